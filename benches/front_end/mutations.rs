//! Slips of the kind that people make, each a small edit of one word or symbol.

use std::ops::Range;

const PARAGRAPHS: [&str; 10] =
    ["module", "open", "sig", "enum", "fact", "pred", "fun", "assert", "run", "check"];
const QUALIFIERS: [&str; 6] = ["abstract", "one", "lone", "some", "private", "var"];
const KEYWORDS: [&str; 14] = [
    "all", "no", "in", "and", "or", "not", "implies", "iff", "let", "set", "extends", "for", "but",
    "disj",
];

pub struct Mutation {
    pub kind: &'static str,
    pub place: Range<usize>,
    pub text: String,
}

/// The words and symbols, without comments. This shares no code with the lexer under test.
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    let is_word = |character: char| character.is_alphanumeric() || "_'$\"".contains(character);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let until = |end: &str| {
            rest[first.len_utf8()..].find(end).map_or(rest.len(), |at| at + 1 + end.len())
        };
        let is_blank =
            first.is_whitespace() || ["//", "--", "/*"].iter().any(|mark| rest.starts_with(mark));
        let length = match first {
            _ if first.is_whitespace() => first.len_utf8(),
            _ if is_blank => until(if rest.starts_with("/*") { "*/" } else { "\n" }),
            '"' => until("\""),
            _ if is_word(first) => {
                let is_end = |&(at, next): &(usize, char)| {
                    !(is_word(next) || next == '/' && rest[at + 1..].starts_with(is_word))
                };
                rest.char_indices().find(is_end).map_or(rest.len(), |(at, _)| at)
            }
            _ => ["<=>", "->", "=>", "<=", "=<", ">=", "!=", "&&", "||", "++", "<:", ":>"]
                .iter()
                .find(|symbol| rest.starts_with(**symbol))
                .map_or(first.len_utf8(), |symbol| symbol.len()),
        };
        tokens.extend((!is_blank).then_some(start..start + length));
        start += length;
    }
    tokens
}

/// The tokens of each paragraph.
pub fn paragraphs<'a>(text: &str, tokens: &'a [Range<usize>]) -> Vec<&'a [Range<usize>]> {
    let word = |at: usize| tokens.get(at).map_or("", |token| &text[token.clone()]);
    let (mut starts, mut depth) = (Vec::new(), 0);
    for at in 0..tokens.len() {
        depth += i32::from(word(at) == "{") - i32::from(word(at) == "}");
        if depth == 0 && (PARAGRAPHS.contains(&word(at)) || word(at) == "let") {
            let qualifiers =
                (0..at).rev().take_while(|&before| QUALIFIERS.contains(&word(before))).count();
            starts.push(at - if at > 1 && word(at - 1) == ":" { 2 } else { qualifiers });
        }
    }
    starts.push(tokens.len());
    starts.windows(2).map(|ends| &tokens[ends[0]..ends[1]]).collect()
}

fn misspelt(word: &str) -> String {
    let mut letters: Vec<_> = word.chars().collect();
    let at = fastrand::usize(..letters.len());
    match fastrand::u8(..3) {
        0 if at > 0 => letters.swap(at - 1, at),
        1 if letters.len() > 2 => _ = letters.remove(at),
        _ => letters.insert(at + 1, fastrand::lowercase()),
    }
    String::from_iter(letters)
}

/// A slip of a random kind, if the paragraph has a place for it. `is_use` says of a word's offset
/// whether it names what is declared elsewhere.
pub fn random(
    text: &str,
    paragraph: &[Range<usize>],
    is_use: &dyn Fn(usize) -> bool,
) -> Option<Mutation> {
    let is_keyword =
        |word: &str| [&PARAGRAPHS[..], &QUALIFIERS, &KEYWORDS].concat().contains(&word);
    let is_name = |token: &Range<usize>| {
        text[token.clone()].starts_with(char::is_alphabetic) && is_use(token.start)
    };
    let among = |words: &'static str| {
        move |token: &Range<usize>| words.split(' ').any(|word| word == &text[token.clone()])
    };
    let edit = |kind, fits: &dyn Fn(&Range<usize>) -> bool, change: &dyn Fn(&str) -> String| {
        let place =
            fastrand::choice(Vec::from_iter(paragraph.iter().filter(|token| fits(token))))?.clone();
        Some(Mutation { kind, text: change(&text[place.clone()]), place })
    };
    let dropped = |_: &str| " ".to_owned();
    match fastrand::u8(..11) {
        0 | 1 => edit("a name misspelt", &is_name, &misspelt),
        2 => edit("a keyword misspelt", &|token| is_keyword(&text[token.clone()]), &misspelt),
        3 => edit("a closing bracket dropped", &among("} ] )"), &dropped),
        4 => edit("an opening bracket dropped", &among("{ [ ("), &dropped),
        5 => edit("a separator dropped", &among(", : |"), &dropped),
        6 => edit("an operator dropped", &among("= != in . + & -> and or implies => &&"), &dropped),
        7 => edit("an operand dropped", &is_name, &dropped),
        8 => edit("a stray symbol", &|_| true, &|word| {
            format!(
                "{word} {} ",
                fastrand::choice([")", "}", "]", ",", "|", "?", "=", "&"]).unwrap()
            )
        }),
        9 => edit("a wrong arity", &is_name, &|name| format!("({name} + {name}->{name})")),
        _ => edit("another language's spelling", &among("= all some"), &|word| {
            [("=", "=="), ("all", "forall"), ("some", "exists")]
                .iter()
                .find(|pair| pair.0 == word)
                .unwrap()
                .1
                .to_owned()
        }),
    }
}
