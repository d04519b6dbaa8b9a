//! The differences that `docs/alloy.md` explains, each recognised as narrowly as it can be.

use crate::programs::Answer;

const AS_NUMBER: &str = "Alloy takes no number of this type";

pub fn explanation(ours: &Answer, theirs: &Answer) -> Option<&'static str> {
    let (Answer::Sat(_) | Answer::Unsat, Answer::Refused(why)) = (ours, theirs) else {
        return None;
    };
    let known = [
        ("Cannot bind field", "Alloy takes no field of an empty type"),
        ("NullPointerException", "Alloy crashes"),
        ("could not be skolemized", "Alloy cannot skolemize"),
        ("integer expression. Instead, it has the following possible type(s): {univ}", AS_NUMBER),
        (
            "integer expression. Instead, it has the following possible type(s): {seq/Int}",
            AS_NUMBER,
        ),
        ("integer expression. Instead, it has the following possible type(s): {none}", AS_NUMBER),
    ];
    known.into_iter().find(|it| why.contains(it.0)).map(|it| it.1)
}
