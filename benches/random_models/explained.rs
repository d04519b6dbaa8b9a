//! The differences that `docs/alloy.md` explains, each recognised as narrowly as it can be.

use crate::programs::Answer;

pub fn explanation(ours: &Answer, theirs: &Answer) -> Option<&'static str> {
    let (Answer::Sat | Answer::Unsat, Answer::Refused(why)) = (ours, theirs) else { return None };
    let known = [
        ("could not be skolemized", "Alloy cannot skolemize"),
        (
            "integer expression. Instead, it has the following possible type(s): {univ}",
            "`univ` as a number",
        ),
    ];
    known.into_iter().find(|it| why.contains(it.0)).map(|it| it.1)
}
