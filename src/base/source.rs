//! Input text, decoded once, and places in it.

use std::sync::Arc;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end }
    }
}

/// A named text. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<(String, String)>);

impl Source {
    /// Wraps `text`. Errors cite `name`, which is usually a path.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self(Arc::new((name.into(), text)))
    }

    /// Decodes a file as its byte-order mark says; without one, as UTF-16 if it starts like it,
    /// else as UTF-8 if it is valid, else as Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Self {
        let guess = match bytes {
            [1..=255, 0, ..] => encoding_rs::UTF_16LE,
            [0, 1..=255, ..] => encoding_rs::UTF_16BE,
            _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
            _ => encoding_rs::WINDOWS_1252,
        };
        Self::new(name, guess.decode(bytes).0)
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.0
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.1
    }

    /// The line and column of a byte, from 1.
    pub(crate) fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text()[..offset];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

/// `text` with each control character written as an escape, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
