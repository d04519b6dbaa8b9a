//! What a minimal core costs, beside the verdict alone. Times are of whole processes.

use serde_json::Value;

use crate::corpus::Entry;
use crate::measure::{Bench, margay};
use crate::process;

pub fn table(bench: &Bench, entries: &[Entry], every: usize) {
    let timeout = bench.short_limit.as_secs().to_string();
    let mut ratios = Vec::new();
    for entry in entries.iter().filter(|it| it.verdict == "unsat").step_by(every) {
        let run = |flags: &[&str]| {
            let mut command = margay("solve", entry);
            command.args(["--command", &entry.command.to_string(), "--timeout", &timeout]);
            let ran = process::run(command.args(flags));
            (ran.ms, serde_json::from_str::<Value>(&ran.stdout).unwrap())
        };
        let ((verdict, _), (core, answer)) = (run(&[]), run(&["--core"]));
        let own = ["translate_ms", "solve_ms"].map(|it| answer["stats"][it].as_f64().unwrap());
        // The start of a process would flatter us, so it is taken from both.
        let own = own[0] + own[1];
        ratios.push((own + (core - verdict).max(0.0)) / own);
    }
    ratios.sort_by(f64::total_cmp);
    let [median, worst] = [5, 9].map(|tenths| ratios[ratios.len() * tenths / 10]);
    println!(
        "Of {} cores, half take at most {median:.1}x the verdict, and nine in ten {worst:.1}x.",
        ratios.len()
    );
}
