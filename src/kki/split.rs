//! Cutting a stream after each problem, without waiting for the next.
//!
//! A client may wait for one answer before it sends more, so the parser cannot look ahead for a
//! problem's end. A scanner takes a byte at a time instead, and knows only comments, strings and a
//! few words: in `$f0 := true; solve /* ; */ $f0;` it passes two `;` and stops at the third.

use std::io::{BufRead, ErrorKind};

use super::lexer::Tokens;
use crate::base::error::Error;
use crate::base::source::Source;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Within {
    #[default]
    Code,
    LineComment,
    BlockComment,
    Text,
}

/// Which `;` ends a text. None in a comment or a string does.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The first after `solve`.
    #[default]
    Problem,
    /// That, or that of a client's `Bye;`.
    ProblemOrBye,
    /// Any but one that may end the assignment of a register, so that junk gets its reply too.
    AnyRequest,
}

/// Whether a text is a client's last word to a server.
pub(crate) fn is_bye(text: &Source) -> bool {
    let mut tokens = Tokens::new(text);
    tokens.take("Bye") && tokens.take(";")
}

/// Looks for the end of a text.
#[derive(Default)]
struct Scanner {
    ending: Ending,
    within: Within,
    previous: u8,
    /// The last bytes of the word in hand.
    word: u64,
    /// Whether an earlier word has ended.
    has_words: bool,
    is_solving: bool,
    has_assignment: bool,
}

const SOLVE: u64 = u64::from_be_bytes(*b"\0\0\0solve");
const BYE: u64 = u64::from_be_bytes(*b"\0\0\0\0\0Bye");

impl Scanner {
    fn is_end(&mut self, byte: u8) -> bool {
        let (before, previous) = (self.within, std::mem::replace(&mut self.previous, byte));
        self.within = match (before, previous, byte) {
            (Within::Code, b'/', b'/') => Within::LineComment,
            (Within::Code, b'/', b'*') => Within::BlockComment,
            (Within::Code, _, b'"') => Within::Text,
            (Within::LineComment | Within::Text, _, b'\n' | b'\r')
            | (Within::Text, _, b'"')
            | (Within::BlockComment, b'*', b'/') => Within::Code,
            _ => before,
        };
        if self.within != before {
            self.previous = 0;
        }
        if before == Within::Code && (byte.is_ascii_alphanumeric() || byte == b'_') {
            self.word = self.word << 8 | u64::from(byte);
            return false;
        }
        let word = std::mem::take(&mut self.word);
        let is_bye = word == BYE && !self.has_words;
        self.has_words |= word != 0;
        self.is_solving |= word == SOLVE;
        self.has_assignment |= (before, previous, byte) == (Within::Code, b':', b'=');
        let ends_sooner = match self.ending {
            Ending::Problem => false,
            Ending::ProblemOrBye => is_bye,
            Ending::AnyRequest => !self.has_assignment,
        };
        before == Within::Code && byte == b';' && (self.is_solving || ends_sooner)
    }
}

/// Where the `;` is that ends the first problem of `text`.
pub(super) fn end_of_problem(text: &str) -> Option<usize> {
    let mut scanner = Scanner::default();
    text.bytes().position(|byte| scanner.is_end(byte))
}

/// Cuts a stream into texts for [`parse`](super::parse), each as soon as its `solve …;` has
/// arrived. Errors in them cite `name`, and places in the whole stream. A text of more than
/// `most_bytes`, or a failure to read, is an error and the last item.
pub fn split(
    name: &str,
    input: impl BufRead,
    most_bytes: usize,
) -> impl Iterator<Item = Result<Source, Error>> {
    split_at(Ending::Problem, name, input, most_bytes)
}

pub(crate) fn split_at(
    ending: Ending,
    name: &str,
    mut input: impl BufRead,
    most_bytes: usize,
) -> impl Iterator<Item = Result<Source, Error>> {
    let (name, mut origin, mut has_ended) = (name.to_owned(), (1, 1), false);
    std::iter::from_fn(move || {
        let (mut bytes, mut scanner) = (Vec::new(), Scanner { ending, ..Scanner::default() });
        while !has_ended {
            let piece = match input.fill_buf() {
                Ok(piece) => piece,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => {
                    has_ended = true;
                    return Some(Err(Error::input(format!("cannot read {name}: {error}"))));
                }
            };
            let end = piece.iter().position(|&byte| scanner.is_end(byte));
            let len = end.map_or(piece.len(), |at| at + 1);
            has_ended = len == 0 || bytes.len() + len > most_bytes;
            if has_ended && len > 0 {
                let (line, column) = origin;
                return Some(Err(Error::input(format!(
                    "{name}:{line}:{column}: a problem may have {most_bytes} bytes at most"
                ))));
            }
            bytes.extend_from_slice(&piece[..len]);
            input.consume(len);
            if end.is_some() {
                break;
            }
        }
        let source = Source::decode(&name, &bytes).starting_at(origin);
        origin = source.position(source.text().len());
        (!bytes.is_empty()).then_some(Ok(source))
    })
}
