//! The private readers, for the targets in `fuzz/`. Only `cargo fuzz` compiles this.

use sha2::{Digest, Sha256};

use crate::logic::external::Markers;
use crate::search::ranges::checkpoint::parse;
use crate::{cnf, smt};

/// Reads `bytes` as a checkpoint, and their first line again with the sum that makes it whole.
pub fn checkpoint(bytes: &[u8]) {
    let _ = parse(bytes);
    let text = String::from_utf8_lossy(bytes);
    let line = text.lines().next().unwrap_or_default().trim_end();
    let sum: String = Sha256::digest(line).iter().map(|it| format!("{it:02x}")).collect();
    if parse(format!("{line}\n{sum}\n").as_bytes()).is_ok() {
        assert!(parse(format!("{line}\n{}\n", &sum[1..]).as_bytes()).is_err());
    }
}

/// Reads `text` as the output of a SAT solver, plain and marked, and of an SMT solver.
pub fn solver_output(text: &str) {
    let mut clauses = cnf::Clauses::default();
    clauses.variables = 3;
    clauses.push(&[1, -2]);
    clauses.push(&[2, 3]);
    let mut words = text.split(' ').map(str::to_owned);
    let [output, sat, values, unsat] = std::array::from_fn(|_| words.next().unwrap_or_default());
    let markers = Markers { output, sat, values, unsat };
    use cnf::solver::program::Reply;
    for reply in [Reply::read(text), Reply::read_marked(text, &markers)] {
        if let Some(values) = reply.values(&clauses) {
            assert!((values[0] || !values[1]) && (values[1] || values[2]));
        }
    }
    smt::solver::program::Reply::read(text);
}
