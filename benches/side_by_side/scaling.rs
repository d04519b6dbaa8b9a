//! How the time and memory of translation grow beside its output.

use std::process::Command;

use crate::process;

/// A name, a problem in which `N` is the size, and a usual size and ten times that.
const FAMILIES: [(&str, &str, [u32; 2]); 4] = [
    (
        "colouring",
        "bounds r0: [{}, uN -> uN] bounds r1: [{}, uN -> u4@N] solve some r0 && (all [S0 : one uN] | one S0.r1) && no r0 & r1.~r1;",
        [60, 600],
    ),
    (
        "permutation",
        "bounds r0: [{}, uN -> uN] solve all [S0 : one uN] | one S0.r0 && one r0.S0 && !(S0 in S0.r0);",
        [80, 800],
    ),
    ("reachability", "bounds r0: [{}, uN -> uN] solve some r0 && no ^r0 & iden;", [16, 160]),
    (
        "transitivity",
        "bounds r0: [{}, uN -> uN] solve some r0 && r0.r0 in r0 && no r0 & ~r0;",
        [20, 200],
    ),
];

pub fn table() {
    println!("| problem | sizes | output | time | memory |\n|---|---|--:|--:|--:|");
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["problem.kki", "output"].map(|it| folder.path().join(it));
    for (name, text, sizes) in FAMILIES {
        let run = |size: u32| {
            std::fs::write(
                &input,
                format!("univ: u{} {}", size + 4, text.replace('N', &size.to_string())),
            )
            .unwrap();
            let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
            let ran = process::run(
                command.arg("emit").arg(&input).args(["--to", "cnf", "-o"]).arg(&output),
            );
            assert!(ran.succeeded);
            [std::fs::metadata(&output).unwrap().len() as f64, ran.ms, ran.megabytes]
        };
        let [usual, large] = sizes.map(run);
        let growth = [0, 1, 2].map(|at| format!("{:.0}x", large[at] / usual[at]));
        println!("| {name} | {}, {} | {} |", sizes[0], sizes[1], growth.join(" | "));
    }
}
