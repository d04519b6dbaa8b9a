//! What Alloy has for the words and symbols that people bring from other notations.

use super::token::Kind;

pub(in crate::alloy) const CONDITIONAL: &str =
    "Alloy has no `if`: write `condition implies this else that`";
pub(in crate::alloy) const DIVISION: &str =
    "`/` only follows a module's name; to divide, write `div[a, b]`";

pub(super) fn for_character(character: char) -> Option<&'static str> {
    Some(match character {
        '∀' => "write `all x: A | formula`",
        '∃' => "write `some x: A | formula`",
        '∈' | '⊆' => "write `in`",
        '∉' => "write `not in`",
        '∧' => "write `and`",
        '∨' => "write `or`",
        '¬' => "write `not`",
        '⇒' => "write `implies`",
        '⇔' | '↔' => "write `iff`",
        '→' => "write `->` for a product, or `implies`",
        '∪' => "write `+`",
        '∩' => "write `&`",
        '∅' => "write `none`",
        '≠' => "write `!=`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '–' | '—' | '−' => "write a plain `-`",
        '“' | '”' => "a string has plain quotes, as in `\"text\"`",
        '%' => "a remainder is `rem[a, b]`, and a comment starts with `//`",
        _ => return None,
    })
}

/// The one of `keywords` that `word` is most likely a slip for.
pub(super) fn nearest(word: &str, keywords: &[Kind]) -> Option<Kind> {
    let word = (word.len() < 16).then(|| word.to_lowercase())?;
    let distance = |kind: &Kind| strsim::damerau_levenshtein(&word, kind.spelling());
    let nearest = keywords.iter().copied().min_by_key(distance)?;
    (distance(&nearest) <= 1 + word.len() / 7 && word.len() > 1).then_some(nearest)
}

/// The quantifier that a word before a declaration stands for.
pub(super) fn quantifier(word: &str) -> Option<Kind> {
    match &*word.to_lowercase() {
        "forall" | "foreach" | "each" | "every" => Some(Kind::All),
        "exists" | "exist" | "any" => Some(Kind::Some),
        "none" => Some(Kind::No),
        _ => nearest(word, &[Kind::All, Kind::Some, Kind::Lone, Kind::One, Kind::No, Kind::Sum]),
    }
}

/// The keyword that a word at the start of a paragraph stands for.
pub(super) fn paragraph(word: &str) -> Option<Kind> {
    use Kind::*;
    match &*word.to_lowercase() {
        "signature" | "class" | "struct" => Option::Some(Sig),
        "predicate" => Option::Some(Pred),
        "function" | "func" => Option::Some(Fun),
        "assertion" => Option::Some(Assert),
        "import" | "include" => Option::Some(Open),
        _ => nearest(
            word,
            &[
                Sig, Fact, Pred, Fun, Assert, Run, Check, Open, Module, Enum, Abstract, One, Lone,
                Some, Private,
            ],
        ),
    }
}
