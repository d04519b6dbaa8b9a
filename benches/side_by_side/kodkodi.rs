//! Enumeration, and a batch of small problems, beside Kodkod.

#[path = "../../tests/program/nitpick.rs"]
mod nitpick;

use std::process::Command;

use crate::baselines::{SOLVERS, peer_row};
use crate::measure::Bench;
use crate::process::{self, Ran};

/// A name, a problem, and its number of instances.
const ENUMERATIONS: [(&str, &str, usize); 2] = [
    (
        "rooted trees on 7 atoms",
        "univ: u7 bounds r0: [{}, u7 -> u7] solve FUNCTION(r0, univ -> lone univ) && one univ - r0.univ && no ^r0 & iden;",
        117_649,
    ),
    (
        "equivalences on 10 atoms",
        "univ: u10 bounds r0: [{}, u10 -> u10] solve r0 = ~r0 && iden + r0.r0 in r0;",
        115_975,
    ),
];
const BATCH: usize = 1000;

pub fn table(bench: &Bench) {
    let folder = tempfile::tempdir().unwrap();
    let file = &folder.path().join("problems.kki");
    let ours = |flags: &[&str]| {
        let run = |_| {
            process::run(
                Command::new(env!("CARGO_BIN_EXE_kodkodi"))
                    .args(flags)
                    .stdin(std::fs::File::open(file).unwrap()),
            )
        };
        (0..3).map(run).min_by(|a, b| a.ms.total_cmp(&b.ms)).unwrap()
    };
    let peer = |verb: &str, flags: &[&str]| -> Ran {
        let mut command = Command::new("timeout");
        process::run(
            command
                .arg(bench.limit.as_secs().to_string())
                .arg(&bench.peer)
                .arg(verb)
                .arg(file)
                .args(flags),
        )
    };
    let answers = |ran: &Ran| ran.stdout.matches("---OUTCOME---").count();
    println!("| work | `kodkodi`, ms | Kodkod, ms | ratio |\n|---|--:|--:|--:|");
    let row = |name: &str, ours: f64, theirs: f64, over: &str| {
        println!("| {name} | {ours:.0} | {over}{theirs:.0} | {over}{:.1}x |", theirs / ours)
    };
    std::fs::write(file, "univ: u1 solve true;").unwrap();
    let start_up = peer("count", &[]).ms;
    for (name, text, instances) in ENUMERATIONS {
        std::fs::write(file, format!("symmetry_breaking: 0 {text}")).unwrap();
        let (ours, theirs) = (ours(&["-solve-all", "-max-threads", "1"]), peer("count", &[]));
        assert!(
            answers(&ours) == instances
                && (!theirs.succeeded || theirs.stdout.trim() == instances.to_string())
        );
        row(
            &format!("{instances} {name}"),
            ours.ms,
            theirs.ms - start_up,
            if theirs.succeeded { "" } else { "over " },
        );
    }
    let (texts, verdicts): (String, Vec<_>) = (0..BATCH).map(nitpick::problem).unzip();
    std::fs::write(file, texts).unwrap();
    // The peer rounds its own times to milliseconds, so this is what two more rounds cost it.
    let warm = |solver| {
        let [few, more] = ["2", "4"].map(|it| peer("solve", &["--solver", solver, "--repeat", it]));
        // Glucose logs to the same stream, which garbles a few rows in a hundred.
        let rows: Vec<_> = more.stdout.lines().filter_map(peer_row).collect();
        assert!(few.succeeded && more.succeeded && rows.len() > BATCH * 9 / 10, "{solver}");
        for (index, timing) in rows {
            assert_eq!(timing.verdict.unwrap() == "sat", verdicts[index], "{solver} on {index}");
        }
        (more.ms - few.ms) / 2.0
    };
    let theirs = SOLVERS.into_iter().map(warm).reduce(f64::min).unwrap();
    for (cores, flags) in [("all cores", &[][..]), ("one thread", &["-max-threads", "1"])] {
        let ours = ours(flags);
        assert_eq!(answers(&ours), BATCH);
        row(&format!("{BATCH} small problems, {cores}"), ours.ms, theirs, "");
    }
}
