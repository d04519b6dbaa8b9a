//! What each engine, solver and encoding come to together.

use margay::{Engine, Options};

/// The engine's name as an answer has it, or the refusal.
fn outcome(engine: &str, solver: &str, encoding: &str) -> String {
    let mut options = Options::default();
    options.engine = engine.parse().unwrap();
    options.solver = (!solver.is_empty()).then(|| solver.to_owned());
    options.encoding = (!encoding.is_empty()).then(|| encoding.parse().unwrap());
    options.engine_name().unwrap_or_else(|error| error.to_string())
}

#[test]
fn options_come_to_one_engine_or_are_refused() {
    let cases = [
        ("auto", "", "", "sat/cadical"),
        ("auto", "glucose", "", "sat/glucose"),
        ("auto", "/opt/cvc4", "", "smt/typed,functions,grounded//opt/cvc4"),
        ("auto", "", "fmf", "smt/typed,functions,fmf/z3"),
        ("auto", "bitwuzla", "fmf", "smt/typed,functions,fmf/bitwuzla"),
        ("auto", "cadical", "fmf", "the `smt` engine takes no SAT solver"),
        ("smt", "kissat", "", "the `smt` engine takes no SAT solver"),
        ("smt", "minisat", "", "the `smt` engine takes no SAT solver"),
        ("sat", "z3", "", "the `sat` engine takes no encoding and no SMT solver"),
        ("sat", "", "fmf", "the `sat` engine takes no encoding and no SMT solver"),
        ("portfolio", "z3", "", "sat/cadical"),
        ("portfolio", "kissat", "", "sat/kissat"),
        ("portfolio", "", "fmf", "the `portfolio` engine chooses its own encodings"),
        ("ranges", "", "", "ranges/cadical"),
    ];
    for (engine, solver, encoding, expected) in cases {
        assert_eq!(outcome(engine, solver, encoding), expected, "{engine} {solver} {encoding}");
    }
    for (solver, encoding) in [("kissat", ""), ("z3", ""), ("", "fmf")] {
        let refusal = outcome("ranges", solver, encoding);
        assert!(refusal.contains("linked in: ") && refusal.ends_with("cadical"), "{refusal}");
    }
}

#[test]
fn each_engine_is_parsed_from_its_name() {
    assert_eq!(Engine::NAMES, ["auto", "sat", "smt", "portfolio", "ranges", "ic3"]);
    for name in Engine::NAMES {
        assert_eq!(name.parse::<Engine>().unwrap().to_string(), *name);
    }
}
