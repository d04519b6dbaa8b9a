//! What a master and its workers say to each other. Each request gets one report.

use num_bigint::BigUint;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::tally::Tally;
use super::vector::{Range, Vector};
use crate::base::budget::Effort;
use crate::base::solvers::Solver;
use crate::cnf::Clauses;

pub(super) type Fingerprint = [u8; 32];

/// All that a worker needs. The clauses carry the problem, its symmetry breaking and each flag that
/// affects its meaning.
#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub clauses: Clauses,
    pub vector: Vector,
    /// A model is the values of the variables from 1 to this.
    pub primaries: usize,
    pub memory: u64,
    pub goal: Goal,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Goal {
    /// One model, by this linked solver.
    Verdict { solver: Solver },
    /// A model for each value of these variables, to be shown or counted.
    Every { projected: Vec<u32> },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// An encoded [`Job`], so that both sides take the fingerprint of the same bytes.
    Begin(Vec<u8>),
    Search {
        range: Range,
        effort: Effort,
        /// Whether the range starts where the worker's last report ended, and that was taken in.
        is_continued: bool,
        /// What others learned.
        lemmas: Clauses,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    Ready(Fingerprint),
    Searched(Box<Searched>),
    OutOfMemory,
    /// A fault, which ends the search.
    Failed(String),
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Searched {
    /// Before this, the range has no model that was not reported.
    pub reached: BigUint,
    pub models: Vec<Vec<bool>>,
    pub tally: Tally,
    /// Clauses that follow from the job's, in any range.
    pub lemmas: Clauses,
    /// How many clauses confined the search.
    pub confining: usize,
}

/// A request or its report, after a number that no other request of the process has.
pub(super) type Numbered<T> = (u64, T);

pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(message).expect("every sequence has a length")
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}

/// Of an encoded job, and of the release that reads it.
pub(super) fn fingerprint(job: &[u8]) -> Fingerprint {
    Sha256::new().chain_update(env!("CARGO_PKG_VERSION")).chain_update(job).finalize().into()
}
