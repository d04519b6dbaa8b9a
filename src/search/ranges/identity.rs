//! What a checkpoint is tied to. None of it depends on how the clauses are written or numbered.

use std::io;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::protocol::encode;
use super::tally::Form;
use crate::analysis::Analysis;
use crate::analysis::symmetry::plan::Cell;
use crate::kki;
use crate::logic::problem::Problem;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Identity {
    /// `solve` or `count`.
    goal: String,
    /// Of the problem as `.kki`, which spells out scopes, bit width, overflow and unrolling.
    problem: String,
    /// Of the bounds that pass one leaves, skolems included, and of its symmetry-breaking predicate.
    symmetry: String,
    /// Of how classes are named, in a count.
    forms: String,
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Default)]
struct Hasher(Sha256);

impl io::Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Identity {
    /// A count has `samples` of its canonical forms.
    pub fn of(problem: &Problem, analysis: &Analysis, samples: Option<Vec<Form>>) -> Self {
        let (mut text, mut symmetry) = (Hasher::default(), Sha256::new());
        kki::write(problem, &mut text).expect("hashing does not fail");
        for relation in analysis.normal.terms.relations.iter() {
            let bounds =
                [&relation.lower, &relation.upper].map(|bound| Vec::from_iter(bound.iter()));
            symmetry.update(encode(&bounds));
        }
        let plain = |&(relation, position): &Cell| (relation.index(), position);
        let mut absent: Vec<_> = analysis.plan.absent.iter().map(plain).collect();
        absent.sort_unstable();
        symmetry.update(encode(&absent));
        for chain in &analysis.plan.chains {
            symmetry.update(encode(&Vec::from_iter(
                chain.pairs.iter().map(|(cell, image)| [plain(cell), plain(image)]),
            )));
        }
        Self {
            goal: if samples.is_some() { "count" } else { "solve" }.to_owned(),
            problem: hex(&text.0.finalize()),
            symmetry: hex(&symmetry.finalize()),
            forms: samples.map_or_else(String::new, |forms| hex(&Sha256::digest(encode(&forms)))),
        }
    }

    /// How a checkpoint of `saved` differs, in words that complete "the checkpoint …".
    pub fn difference(&self, saved: &Self) -> Option<&'static str> {
        let differences = [
            (
                self.problem != saved.problem,
                "is of another problem, or of other flags that affect its meaning",
            ),
            (
                self.goal != saved.goal,
                "is of another verb: `solve` and `count` each need their own",
            ),
            (self.symmetry != saved.symmetry, "was made under other symmetry breaking"),
            (self.forms != saved.forms, "names its classes in another way"),
        ];
        differences.into_iter().find(|&(differs, _)| differs).map(|(_, how)| how)
    }
}
