//! Alloy's words and symbols, also inside the code blocks of Markdown.

use std::ops::Range;

use super::literate;
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::source::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number(u32),
    Text,
    /// A keyword or a symbol. Of two spellings, this is the symbol.
    Fixed(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The most in one file, whose tree is made before its expressions can be counted.
const MOST_TOKENS: usize = 4_000_000;

/// The longer first.
const SYMBOLS: [&str; 40] = [
    "<=>", ">>>", "=>", "=<", "<=", ">=", "->", "<:", ":>", "<<", ">>", "++", "&&", "||", "{", "}",
    "[", "]", "(", ")", ",", ":", ".", "|", "!", "=", "<", ">", "+", "-", "&", "~", "^", "*", "#",
    "@", ";", "'", "’", "‘",
];

const KEYWORDS: [&str; 40] = [
    "sig",
    "all",
    "in",
    "one",
    "set",
    "some",
    "no",
    "lone",
    "let",
    "pred",
    "fun",
    "fact",
    "abstract",
    "as",
    "assert",
    "but",
    "check",
    "disj",
    "else",
    "enum",
    "exactly",
    "expect",
    "extends",
    "for",
    "int",
    "module",
    "open",
    "private",
    "run",
    "seq",
    "sum",
    "pred/totalOrder",
    "fun/add",
    "fun/sub",
    "fun/mul",
    "fun/div",
    "fun/rem",
    "fun/min",
    "fun/max",
    "fun/next",
];

/// The keywords that came with Alloy 6.
pub(super) const TEMPORAL_WORDS: [&str; 12] = [
    "var",
    "steps",
    "always",
    "eventually",
    "after",
    "before",
    "historically",
    "once",
    "until",
    "releases",
    "since",
    "triggered",
];

fn word(text: &str) -> Kind {
    Kind::Fixed(match text {
        "and" => "&&",
        "or" => "||",
        "not" => "!",
        "iff" => "<=>",
        "implies" => "=>",
        "disjoint" => "disj",
        _ => {
            return KEYWORDS
                .iter()
                .chain(&TEMPORAL_WORDS)
                .find(|it| **it == text)
                .map_or(Kind::Name, |it| Kind::Fixed(it));
        }
    })
}

fn starts_name(character: char) -> bool {
    unicode_ident::is_xid_start(character) || "$_¢£¥€".contains(character)
}

fn continues_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character) || "$'\"¢£¥€".contains(character)
}

/// The length of a name, with the modules that qualify it.
fn name_length(text: &str) -> usize {
    let mut length = 0;
    loop {
        length += text[length..].find(|it| !continues_name(it)).unwrap_or(text.len() - length);
        match text[length..].strip_prefix('/') {
            Some(rest) if rest.starts_with(starts_name) => length += 1,
            _ => return length,
        }
    }
}

fn number(text: &str) -> Result<Kind, &'static str> {
    let digits = text.replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ => (&*digits, 10),
    };
    match i32::from_str_radix(digits, radix) {
        Ok(value) => Ok(Kind::Number(value as u32)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
            Err("this number is too large")
        }
        Err(_) => Err("a name cannot start with a digit"),
    }
}

fn string_length(text: &str) -> Result<usize, &'static str> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next() {
            Some((1, '"')) => return Err("a string cannot be empty"),
            Some((at, '"')) => return Ok(at + 1),
            Some((_, '\\')) if !matches!(characters.next(), Some((_, '\\' | '"' | 'n'))) => {
                return Err("a string's escapes are `\\\\`, `\\\"` and `\\n`");
            }
            None | Some((_, '\n')) => return Err("this string has no closing quote on its line"),
            Some(_) => {}
        }
    }
}

/// What the text starts with, unless that is a space or a comment, and its length.
fn next(text: &str, first: char) -> Result<(Option<Kind>, usize), &'static str> {
    Ok(match first {
        _ if first.is_whitespace() || "\u{feff}\u{200b}".contains(first) => {
            (None, first.len_utf8())
        }
        '/' | '-' if text.starts_with("//") || text.starts_with("--") => {
            (None, text.find('\n').unwrap_or(text.len()))
        }
        '/' if text.starts_with("/*") => {
            (None, text[2..].find("*/").ok_or("this comment has no end")? + 4)
        }
        '"' => (Some(Kind::Text), string_length(text)?),
        '0'..='9' => {
            let length =
                text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len());
            (Some(number(&text[..length])?), length)
        }
        _ if starts_name(first) => {
            let length = name_length(text);
            (Some(word(&text[..length])), length)
        }
        _ => match *SYMBOLS
            .iter()
            .find(|it| text.starts_with(**it))
            .ok_or("this character means nothing in Alloy")?
        {
            "=<" => (Some(Kind::Fixed("<=")), 2),
            "’" | "‘" => (Some(Kind::Fixed("'")), first.len_utf8()),
            symbol => (Some(Kind::Fixed(symbol)), symbol.len()),
        },
    })
}

/// The tokens, and last of all an end.
pub(super) fn tokenize(source: &Source, budget: &Budget) -> Result<Vec<Token>, Error> {
    let mut tokens = Vec::new();
    for Range { mut start, end } in literate::code(source) {
        while let Some(first) = source.text()[start..end].chars().next() {
            let refuse = |why: &str| {
                Error::input(why).at(source, Span { start, end: start + first.len_utf8() })
            };
            let (kind, length) = next(&source.text()[start..end], first).map_err(refuse)?;
            budget.spend(1)?;
            if kind.is_some() && tokens.len() == MOST_TOKENS {
                return Err(refuse(&format!(
                    "a file may have {MOST_TOKENS} words and symbols at most"
                )));
            }
            tokens
                .extend(kind.map(|kind| Token { kind, span: Span { start, end: start + length } }));
            start += length;
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { start: end, end } });
    Ok(tokens)
}
