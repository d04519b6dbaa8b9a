//! Kodkodi's tokens, and a cursor over them.

use crate::base::error::Error;
use crate::base::nesting::Nesting;
use crate::base::source::{Source, Span};
use crate::logic::graph::Type;
use crate::logic::tuples::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword or an operator: its text tells which.
    Word,
    Number,
    Text,
    Atom(Atom),
    /// `u5` or `u5@2`.
    Atoms {
        start: Atom,
        len: u32,
    },
    /// `P5` or `T3_5`, with its arity.
    Tuple(usize),
    Relation(usize),
    Variable(usize),
    TupleRegister(usize),
    SetRegister(usize),
    /// With the type that it holds; for an expression, the arity is not known.
    Register(Type),
    Unclosed(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub kind: Kind,
    pub text: &'s str,
    pub span: Span,
}

const OPERATORS: [&str; 13] =
    ["<=>", ">>>", ":=", "..", "->", "=>", "<=", ">=", "<<", ">>", "&&", "||", "++"];

/// A natural number, saturated: whoever uses it has a lower limit to report.
fn natural(text: &str) -> Option<u32> {
    let digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    digits.then(|| text.parse().unwrap_or(u32::MAX))
}

/// The arity in a name of the family that `letters` spell: `s0`, `r0`, `m3_0` for "srm".
fn arity(name: &str, letters: &str) -> Option<usize> {
    let rest = name.get(1..)?;
    match letters.find(&name[..1])? {
        2 => {
            let (arity, index) = rest.split_once('_')?;
            natural(index)
                .and(natural(arity))
                .filter(|&arity| arity >= 3)
                .map(|arity| arity as usize)
        }
        position => natural(rest).map(|_| position + 1),
    }
}

pub(super) fn classify(word: &str) -> Option<Kind> {
    if let Some(name) = word.strip_prefix('$') {
        let register = match name.split_at_checked(1)? {
            ("f", index) => natural(index).map(|_| Type::Formula),
            ("e", index) => natural(index).map(|_| Type::Relation(0)),
            ("i", index) => natural(index).map(|_| Type::Int),
            _ => None,
        };
        return (register.map(Kind::Register))
            .or_else(|| arity(name, "APT").map(Kind::TupleRegister))
            .or_else(|| arity(name, "apt").map(Kind::SetRegister));
    }
    let unprimed = word.strip_suffix('\'').unwrap_or(word);
    match word.split_at_checked(1)? {
        ("A", index) => natural(index).map(Kind::Atom),
        ("u", rest) => {
            let (len, start) = rest.split_once('@').unwrap_or((rest, "0"));
            Some(Kind::Atoms { start: natural(start)?, len: natural(len)? })
        }
        ("P" | "T", _) => arity(word, "APT").map(Kind::Tuple),
        ("S" | "R" | "M", _) => arity(unprimed, "SRM").map(Kind::Variable),
        _ => arity(unprimed, "srm").map(Kind::Relation),
    }
}

/// The first token at or after `at`.
fn scan(text: &str, mut at: usize) -> Token<'_> {
    let token = |kind, start: usize, len: usize| Token {
        kind,
        text: &text[start..start + len],
        span: Span { start, end: start + len },
    };
    loop {
        let rest = text[at..].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        at = text.len() - rest.len();
        if rest.starts_with("//") {
            at += rest.find('\n').unwrap_or(rest.len());
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let Some(len) = comment.find("*/") else {
                return token(Kind::Unclosed("comment"), at, rest.len());
            };
            at += len + 4;
        } else {
            break;
        }
    }
    let rest = &text[at..];
    let run =
        |part: fn(u8) -> bool| 1 + rest.bytes().skip(1).take_while(|&byte| part(byte)).count();
    match rest.chars().next() {
        None => token(Kind::End, at, 0),
        Some('0'..='9') => token(Kind::Number, at, run(|byte| byte.is_ascii_digit())),
        Some('a'..='z' | 'A'..='Z' | '_' | '$') => {
            let len = run(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'@');
            let len = len + usize::from(rest[len..].starts_with('\''));
            token(classify(&rest[..len]).unwrap_or(Kind::Word), at, len)
        }
        Some('"') => {
            match rest[1..].find(['"', '\n']).filter(|&len| rest[1 + len..].starts_with('"')) {
                Some(len) => token(Kind::Text, at, len + 2),
                None => token(Kind::Unclosed("string"), at, 1),
            }
        }
        Some(other) => {
            let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
            token(Kind::Word, at, operator.map_or(other.len_utf8(), |operator| operator.len()))
        }
    }
}

#[derive(Clone)]
pub(super) struct Tokens<'s> {
    pub source: &'s Source,
    pub next: Token<'s>,
    /// The span of the token before `next`.
    pub previous: Span,
    pub nesting: Nesting,
}

impl<'s> Tokens<'s> {
    pub fn new(source: &'s Source) -> Self {
        Self::after(source, Span::default())
    }

    /// The tokens that follow the one at `previous`.
    pub fn after(source: &'s Source, previous: Span) -> Self {
        Self {
            source,
            next: scan(source.text(), previous.end),
            previous,
            nesting: Nesting::default(),
        }
    }

    /// Goes a level deeper, and returns the level to come back to.
    pub fn descend(&mut self) -> Result<Nesting, Error> {
        let inner = self.locate(self.nesting.deeper(), self.next.span)?;
        Ok(std::mem::replace(&mut self.nesting, inner))
    }

    pub fn advance(&mut self) -> Token<'s> {
        let token = self.next;
        self.previous = token.span;
        self.next = scan(self.source.text(), token.span.end);
        token
    }

    /// The token after `next`.
    pub fn second(&self) -> Token<'s> {
        scan(self.source.text(), self.next.span.end)
    }

    pub fn at(&self, word: &str) -> bool {
        self.next.text == word
    }

    pub fn take(&mut self, word: &str) -> bool {
        let found = self.at(word);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Error> {
        if self.take(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let (message, span) = match self.next.kind {
            Kind::End => (format!("expected {wanted}, but the file ends here"), self.previous),
            Kind::Unclosed(what) => (format!("this {what} is never closed"), self.next.span),
            _ => {
                let found: String = self.next.text.chars().take(40).collect();
                (format!("expected {wanted}, found `{found}`"), self.next.span)
            }
        };
        self.error(message, span)
    }

    pub fn error(&self, message: impl AsRef<str>, span: Span) -> Error {
        Error::input(message).at(self.source, span)
    }

    /// Places the error of `result` at `span`.
    pub fn locate<T>(&self, result: Result<T, Error>, span: Span) -> Result<T, Error> {
        result.map_err(|error| error.at(self.source, span))
    }

    /// From `start` to the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    /// A 32-bit number, with its sign if it has one.
    pub fn number(&mut self) -> Result<i32, Error> {
        let start = self.next.span;
        let negative = !self.take("+") && self.take("-");
        if self.next.kind != Kind::Number {
            return Err(self.unexpected("a number"));
        }
        let size = self.advance().text.parse::<i64>().ok();
        let value = size.and_then(|size| i32::try_from(if negative { -size } else { size }).ok());
        value.ok_or_else(|| self.error("this number does not fit in 32 bits", self.since(start)))
    }

    /// The text of a block comment that directly follows the last token read.
    pub fn trailing_comment(&self) -> Option<String> {
        let gap = &self.source.text()[self.previous.end..self.next.span.start];
        let (comment, _) = gap.trim_start().strip_prefix("/*")?.split_once("*/")?;
        let words: Vec<&str> = comment.split_whitespace().collect();
        (!words.is_empty()).then(|| words.join(" "))
    }
}
