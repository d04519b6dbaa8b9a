//! Margay beside Alloy on other people's models, and how many of their checks are proved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use crate::measure::Bench;
use crate::table::mean;

/// A file, and for each command that Alloy answers, its verdict and whether it is a check.
pub struct Model {
    file: PathBuf,
    commands: BTreeMap<usize, (String, bool)>,
    /// Whether Alloy refuses or times out on some other command.
    has_others: bool,
}

/// The models of a copy of the corpus in which primes are quotes, so that Alloy 6 reads them too.
pub fn models(corpus: &Path, copy: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<Model> {
    assert!(
        Command::new("cp").arg("-r").arg(corpus.join(".")).arg(copy).status().unwrap().success()
    );
    let (expected, mut models) =
        (std::fs::read_to_string(corpus.join("expected.tsv")).unwrap(), BTreeMap::new());
    for row in expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let file = copy.join(row[0]);
        let siblings =
            std::fs::read_dir(file.parent().unwrap()).unwrap().map(|it| it.unwrap().path());
        for path in
            siblings.filter(|it| row[5] == "primes" && it.extension().is_some_and(|it| it == "als"))
        {
            let bytes: Vec<_> = std::fs::read(&path)
                .unwrap()
                .into_iter()
                .map(|it| if it == b'\'' { b'"' } else { it })
                .collect();
            std::fs::write(path, bytes).unwrap();
        }
        let model = models.entry(row[0]).or_insert(Model {
            file,
            commands: BTreeMap::new(),
            has_others: false,
        });
        match row[3] {
            "sat" | "unsat" if !row[4].is_empty() => {
                drop(model.commands.insert(
                    row[1].parse().unwrap(),
                    (row[3].to_owned(), row[2].starts_with("check")),
                ))
            }
            _ => model.has_others = true,
        }
    }
    models
        .into_iter()
        .filter(|(name, model)| is_wanted(name) && !model.commands.is_empty())
        .map(|it| it.1)
        .collect()
}

/// The output, and the milliseconds that the whole process took.
fn timed(command: &mut Command) -> (String, f64) {
    let (start, output) = (Instant::now(), command.output().unwrap());
    (String::from_utf8_lossy(&output.stdout).into_owned(), start.elapsed().as_secs_f64() * 1000.0)
}

fn margay(bench: &Bench, file: &Path, flags: &[&str]) -> (Vec<Value>, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
    command.arg("solve").arg(file).args([
        "--format",
        "json",
        "--timeout",
        &bench.short_limit.as_secs().to_string(),
    ]);
    let (text, ms) = timed(command.args(flags));
    (text.lines().map(|line| serde_json::from_str(line).unwrap()).collect(), ms)
}

/// Each command's time, translation included, and the whole process's.
fn alloy(bench: &Bench, file: &Path, flags: &[&str]) -> (BTreeMap<usize, f64>, f64) {
    let (text, ms) = timed(
        Command::new(&bench.peer)
            .arg("solve")
            .arg(file)
            .args(["--timeout", &bench.short_limit.as_secs().to_string()])
            .args(flags),
    );
    let time = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        Some((fields[0].parse().ok()?, fields.get(7)?.parse::<f64>().ok()?.max(0.5)))
    };
    (text.lines().filter_map(time).collect(), ms)
}

/// Files on which Alloy fails some command are left out, since its process stops there.
pub fn speed(bench: &Bench, models: &[Model], every: usize) {
    let (mut commands, mut processes, mut worst) = (Vec::new(), Vec::new(), (0.0, String::new()));
    for Model { file, commands: expected, .. } in
        models.iter().filter(|it| !it.has_others).step_by(every)
    {
        let mut runs = vec![margay(bench, file, &[])];
        if runs[0].1 < 300.0 {
            runs.extend((0..2).map(|_| margay(bench, file, &[])));
        }
        processes.push(Some((
            alloy(bench, file, &[]).1,
            runs.iter().map(|it| it.1).fold(f64::MAX, f64::min),
        )));
        let warm = ["glucose", "minisat", "sat4j"]
            .map(|solver| alloy(bench, file, &["--solver", solver, "--repeat", "2"]).0);
        for (&index, (verdict, _)) in expected {
            let ms = |line: &Value| {
                line["stats"]["translate_ms"].as_f64().unwrap()
                    + line["stats"]["solve_ms"].as_f64().unwrap()
            };
            assert!(
                [verdict, "unknown"].contains(&runs[0].0[index]["verdict"].as_str().unwrap()),
                "{}: {index}",
                file.display()
            );
            let ours = runs.iter().map(|run| ms(&run.0[index])).fold(f64::MAX, f64::min);
            let Some(theirs) =
                warm.iter().filter_map(|it| it.get(&index).copied()).reduce(f64::min)
            else {
                continue;
            };
            commands.push(Some((theirs, ours)));
            if theirs > 1000.0 && ours / theirs > worst.0 {
                worst = (
                    ours / theirs,
                    format!("command {index} of {}", file.file_name().unwrap().display()),
                );
            }
            eprintln!("{}\t{index}\t{theirs}\t{ours:.2}", file.display());
        }
    }
    println!("| geometric mean, Alloy's over ours | ratio | of |\n|---|--:|--:|");
    println!(
        "| a command, Alloy warm | {} |\n| a file, whole process | {} |",
        mean(commands.into_iter()),
        mean(processes.into_iter())
    );
    println!(
        "\nOf the commands that take Alloy over a second, our worst takes {:.2} of its time: {}.",
        worst.0, worst.1
    );
}

pub fn proofs(bench: &Bench, models: &[Model]) {
    let (mut proved, mut all) = (0, 0);
    for Model { file, commands, .. } in models {
        for index in commands
            .iter()
            .filter(|(_, (verdict, is_check))| *is_check && verdict == "unsat")
            .map(|it| it.0)
        {
            let (lines, ms) =
                margay(bench, file, &["--encoding", "unscoped", "--command", &index.to_string()]);
            assert_ne!(lines[0]["verdict"], "sat", "{}: {index}", file.display());
            eprintln!("{}\t{index}\t{}\t{ms:.0}", file.display(), lines[0]["unbounded"]);
            (proved, all) = (proved + usize::from(lines[0]["unbounded"] == "unsat"), all + 1);
        }
    }
    println!(
        "{proved} of {all} checks with no counterexample are proved for every scope within {} s.",
        bench.short_limit.as_secs()
    );
}
