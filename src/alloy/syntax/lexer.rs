//! Alloy's words and symbols, also inside the code blocks of Markdown.

use std::borrow::Cow;
use std::ops::Range;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::token::{Kind, Token};
use super::{hints, literate};
use crate::alloy::mistakes::Mistakes;
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::source::{Source, Span, steers};

/// The most in one file, whose tree is made before its expressions can be counted.
const MOST_TOKENS: usize = 4_000_000;

/// The names of Alloy are Java's, which may have any letter, currency sign or connector.
fn starts_name(character: char) -> bool {
    use GeneralCategory::{ConnectorPunctuation, CurrencySymbol};
    if character.is_ascii() {
        return character.is_ascii_alphabetic() || matches!(character, '$' | '_');
    }
    unicode_ident::is_xid_start(character)
        || character.general_category_group() == GeneralCategoryGroup::Letter
        || matches!(character.general_category(), CurrencySymbol | ConnectorPunctuation)
}

fn continues_name(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || matches!(character, '$' | '_' | '\'' | '"');
    }
    let is_format = character.general_category() == GeneralCategory::Format;
    starts_name(character)
        || unicode_ident::is_xid_continue(character)
        || (is_format && !steers(character) && !is_space(character))
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || is_invisible_space(character)
}

fn is_invisible_space(character: char) -> bool {
    matches!(character, '\u{feff}' | '\u{200b}')
}

/// A space of no width ends a keyword, but may lie inside any other word.
fn word_length(text: &str) -> usize {
    let mut length = 0;
    loop {
        length += text[length..].find(|next| !continues_name(next)).unwrap_or(text.len() - length);
        let rest = text[length..].trim_start_matches(is_invisible_space);
        if !rest.starts_with(continues_name) || Kind::spelt(&text[..length]).is_some() {
            return length;
        }
        length = text.len() - rest.len();
    }
}

/// The text after any spaces and closed comments.
fn significant(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_space);
        text = match text.as_bytes() {
            [b'/', b'/', ..] | [b'-', b'-', ..] => &text[text.find('\n').unwrap_or(text.len())..],
            [b'/', b'*', ..] => match text[2..].find("*/") {
                Some(at) => &text[at + 4..],
                None => return text,
            },
            _ => return text,
        };
    }
}

/// The name that `text` starts with, its parts joined by bare slashes, and its length as written.
pub(super) fn qualified_name(text: &str) -> (Cow<'_, str>, usize) {
    let mut length = word_length(text);
    let mut name = Cow::Borrowed(&text[..length]);
    while let Some(part) = significant(&text[length..]).strip_prefix('/').map(significant)
        && part.starts_with(starts_name)
    {
        let (start, word) = (text.len() - part.len(), &part[..word_length(part)]);
        match &mut name {
            Cow::Borrowed(whole) if start == length + 1 => *whole = &text[..start + word.len()],
            _ => name.to_mut().extend(["/", word]),
        }
        length = start + word.len();
    }
    (name, length)
}

/// What is wrong with a token, and how many bytes to pass over.
type Refusal = (&'static str, usize);

fn number(text: &str) -> Result<(Kind, usize), Refusal> {
    let length =
        text.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(text.len());
    let digits = text[..length].replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ => (&*digits, 10),
    };
    match u64::from_str_radix(digits, radix) {
        Ok(value) => Ok((Kind::Number(value), length)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
            Err(("this number is too large", length))
        }
        Err(_) => Err(("a name cannot start with a digit", length)),
    }
}

fn string(text: &str) -> Result<(Kind, usize), Refusal> {
    let (mut characters, mut has_bad_escape) = (text.char_indices().skip(1).peekable(), false);
    loop {
        match characters.next().unwrap_or((text.len(), '\n')) {
            (1, '"') => return Err(("a string cannot be empty", 2)),
            (at, '"') if has_bad_escape => {
                return Err(("a string's escapes are `\\\\`, `\\\"` and `\\n`", at + 1));
            }
            (at, '"') => return Ok((Kind::Text, at + 1)),
            (at, '\n') => return Err(("this string has no closing quote on its line", at)),
            (_, '\\') => {
                has_bad_escape |= characters.next_if(|next| "\\\"n".contains(next.1)).is_none()
            }
            _ => {}
        }
    }
}

/// The token that `text` starts with, and its length.
fn next(text: &str, first: char) -> Result<(Kind, usize), Refusal> {
    match first {
        '/' if text.starts_with("/*") => Err(("this comment has no end", text.len())),
        '"' => string(text),
        '0'..='9' => number(text),
        _ if starts_name(first) => {
            let (name, length) = qualified_name(text);
            Ok((Kind::spelt(&name).unwrap_or(Kind::Name), length))
        }
        _ => [3, 2, 1]
            .into_iter()
            .find_map(|length| Some((Kind::spelt(text.get(..length)?)?, length)))
            .ok_or(("this character means nothing in Alloy", first.len_utf8())),
    }
}

/// The tokens, and last of all an end. Of what is no token, the first on each line is reported.
pub(super) fn tokenize(
    source: &Source,
    mistakes: &mut Mistakes,
    budget: &Budget,
) -> Result<Vec<Token>, Error> {
    let (mut tokens, mut reported_until) = (Vec::new(), 0);
    for Range { start, end } in literate::code(source) {
        let mut rest = significant(&source.text()[start..end]);
        while let Some(first) = rest.chars().next() {
            let start = end - rest.len();
            let refuse = |why: &str| {
                Error::input(why).at(source, Span { start, end: start + first.len_utf8() })
            };
            budget.spend(1)?;
            if tokens.len() == MOST_TOKENS {
                let why = format!("a file may have {MOST_TOKENS} words and symbols at most");
                return Err(refuse(&why).fatal());
            }
            let (kind, length) = match next(rest, first) {
                Ok(token) => token,
                Err((why, length)) => {
                    if start >= reported_until {
                        reported_until = start + rest.find('\n').unwrap_or(rest.len());
                        mistakes.report(refuse(why).or_help(hints::for_character(first)))?;
                    }
                    (Kind::Invalid, length)
                }
            };
            tokens.push(Token { kind, span: Span { start, end: start + length } });
            rest = significant(&rest[length..]);
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { start: end, end } });
    Ok(tokens)
}
