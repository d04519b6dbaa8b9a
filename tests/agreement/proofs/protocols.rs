//! Random small protocols in Alloy, each with one safety check.

use fastrand::Rng;

fn pick<'a>(rng: &mut Rng, among: &[&'a str]) -> &'a str {
    among[rng.usize(..among.len())]
}

/// Of the atoms `x` and `y`.
fn literal(rng: &mut Rng) -> String {
    let (atom, set) =
        (pick(rng, &["x", "y"]), pick(rng, &["P", "Q", "P", "Q", "B", "x.r", "y.r", "y.s", "r.A"]));
    match rng.u8(..10) {
        0..3 => format!("{atom} in {set}"),
        3..6 => format!("{atom} not in {set}"),
        6 => format!("no {set}"),
        7 => format!("{} {set}", pick(rng, &["some", "lone"])),
        8 => format!("{set} in {}", pick(rng, &["P", "Q", "x + y"])),
        _ => pick(rng, &["x != y", "x = y", "y in x.^r", "#P < 2"]).to_owned(),
    }
}

fn action(rng: &mut Rng) -> String {
    let mut parts = Vec::from_iter((0..rng.usize(..3)).map(|_| literal(rng)));
    for name in ["P", "Q"] {
        let changes = ["", "", "", " + x", " + x", " - x", " + y", " - x + y", " & y.s"];
        parts.push(format!("{name}' = {name}{}", pick(rng, &changes)));
    }
    parts.push(format!(
        "r' = r{}",
        pick(rng, &["", "", "", " + x -> y", " ++ x -> y", " - x -> A"])
    ));
    format!("(some x, y: A | {})", parts.join(" and "))
}

fn claim(rng: &mut Rng) -> String {
    let [a, b, c] = [0; 3].map(|_| literal(rng));
    match rng.u8(..13) {
        0 | 12 => format!(
            "always {}",
            pick(
                rng,
                &["lone P", "no P & Q", "P in Q", "r.A in P", "no iden & ^r", "A' in A", "B' = B"]
            )
        ),
        1 => format!("always all x, y: A | {a} or {b}"),
        2 | 3 => format!("always all x, y: A | {a} and {b} implies {c}"),
        4 => format!("always all x, y: A | {a} implies after {b}"),
        5 => format!("always all x, y: A | {a} and {b} implies always {c}"),
        6 => format!("always all x: P, y: A | {a} implies after always {b}"),
        7 => format!(
            "always all x, y: A | {a} implies {} {b}",
            pick(rng, &["once", "before", "historically"])
        ),
        8 => format!("all x, y: A | always ({a} implies ({b} releases {c}))"),
        9 => format!("all x, y: A | always ({a} implies ({b} since {c}))"),
        10 => format!("all x, y: A | (always {a}) implies always ({b} or after after {c})"),
        _ => format!("all x: A | some y: A | always ({a} or {b})"),
    }
}

/// All but the scope.
pub fn model(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let signatures = pick(
        rng,
        &[
            "sig A { s: set A, var r: set A } sig B in A {}",
            "sig A { s: lone A, var r: lone A } sig B extends A {}",
            "var sig A { var s: set A, var r: set A } var one sig B extends A {}",
            "sig A { s: set A, var r: set A } var lone sig B {}",
            "sig A { s: one A, var r: set A } one sig B extends A {}",
            "var sig A { var s: set A, var r: set A } var sig B in A {} fact { always (A' in A and s' in s and B' = B & A') }",
            "open util/ordering[A] sig A { s: set A, var r: set A } sig B in A {} fact { s = next and B = first }",
        ],
    );
    let first = pick(
        rng,
        &[
            "no P + Q and no r",
            "no P + Q and no r",
            "one P and no Q and no r",
            "P = B and Q = A and r = s",
        ],
    );
    let mut actions = Vec::from_iter((0..rng.usize(1..4)).map(|_| action(rng)));
    actions.extend((rng.u8(..5) > 0).then(|| "(P' = P and Q' = Q and r' = r)".to_owned()));
    let (actions, claim) = (actions.join("\n  or "), claim(rng));
    format!(
        "{signatures}\nvar sig P, Q in A {{}}\nfact {{ {first} }}\nfact {{ always ({actions}) }}\ncheck {{ {claim} }}"
    )
}
