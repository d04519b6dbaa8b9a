//! The differences that `docs/alloy.md` explains, each recognised as narrowly as it can be.

use crate::programs::Answer;

pub fn explanation(ours: &Answer, theirs: &Answer) -> Option<&'static str> {
    let (Answer::Sat | Answer::Unsat, Answer::Refused(why)) = (ours, theirs) else { return None };
    why.contains("could not be skolemized").then_some("Alloy cannot skolemize")
}
