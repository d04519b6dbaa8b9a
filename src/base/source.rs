//! Input text, decoded once, and places in it.

use std::sync::{Arc, OnceLock};

use super::location::{Location, Position};

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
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
pub struct Source {
    own: Arc<File>,
    /// The files that it opens, each with the offset that its spans count from.
    others: Arc<[(usize, Source)]>,
    /// The line and column at which it starts.
    origin: (usize, usize),
}

#[derive(Debug)]
struct File {
    name: String,
    /// With `\n` for every line end.
    text: String,
    /// The offset of each `\n` that stands for `\r\n`.
    shortened: Vec<usize>,
    /// The offset of each line but the first.
    lines: OnceLock<Vec<usize>>,
}

const BUILT_IN: &str = "<built in>/";

impl Source {
    /// Wraps `text`. Errors cite `name`, which is usually a path.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let (mut text, mut shortened) = (text.into(), Vec::new());
        if text.contains('\r') {
            let ends = text.match_indices("\r\n").enumerate();
            shortened = ends.map(|(earlier, (offset, _))| offset - earlier).collect();
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let own = Arc::new(File { name: name.into(), text, shortened, lines: OnceLock::new() });
        Self { own, others: Arc::default(), origin: (1, 1) }
    }

    pub(crate) fn starting_at(self, origin: (usize, usize)) -> Self {
        Self { origin, ..self }
    }

    pub(crate) fn built_in(name: &str, text: &str) -> Self {
        Self::new(format!("{BUILT_IN}{name}.als"), text)
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.name().starts_with(BUILT_IN)
    }

    pub(crate) fn is_built_in_at(&self, span: Span) -> bool {
        self.locate(span).0.is_built_in()
    }

    /// The offset of the next file to follow.
    pub(crate) fn end(&self) -> usize {
        self.others.last().map_or(self.text().len() + 1, |(start, last)| start + last.end())
    }

    pub(crate) fn followed_by(&self, next: Source) -> Self {
        Self {
            own: self.own.clone(),
            origin: self.origin,
            others: self.others.iter().cloned().chain([(self.end(), next)]).collect(),
        }
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &Source> {
        std::iter::once(self).chain(self.others.iter().map(|it| &it.1))
    }

    /// The file that `span` starts in, and the span within that.
    pub(crate) fn locate(&self, span: Span) -> (&Source, Span) {
        let before = &self.others[..self.others.partition_point(|it| it.0 <= span.start)];
        let (offset, file) = before.last().map_or((0, self), |(offset, file)| (*offset, file));
        let start = span.start - offset;
        (file, Span { start, end: span.end.saturating_sub(offset).clamp(start, file.text().len()) })
    }

    pub(crate) fn excerpt(&self, span: Span) -> &str {
        let (file, span) = self.locate(span);
        &file.text()[span.start..span.end]
    }

    /// The file, line and column.
    pub(crate) fn place(&self, span: Span) -> String {
        let (file, span) = self.locate(span);
        let (line, column) = file.position(span.start);
        format!("{}:{line}:{column}", printable(file.name()))
    }

    /// Decodes a file as its byte-order mark says; without one, as UTF-16 if it starts like it,
    /// else as UTF-8 if it mostly is, else as Shift JIS if that gives kana, else as Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Self {
        let guess = match bytes {
            [1..=255, 0, ..] => encoding_rs::UTF_16LE,
            [0, 1..=255, ..] => encoding_rs::UTF_16BE,
            _ if is_mostly_utf8(bytes) => encoding_rs::UTF_8,
            _ if is_japanese(bytes) => encoding_rs::SHIFT_JIS,
            _ => encoding_rs::WINDOWS_1252,
        };
        Self::new(name, guess.decode(bytes).0)
    }

    pub(crate) fn name(&self) -> &str {
        &self.own.name
    }

    pub(crate) fn text(&self) -> &str {
        &self.own.text
    }

    /// The line and column of a byte, from 1.
    pub(crate) fn position(&self, offset: usize) -> (usize, usize) {
        let starts = || self.text().match_indices('\n').map(|(newline, _)| newline + 1).collect();
        let starts = self.own.lines.get_or_init(starts);
        let line = starts.partition_point(|&start| start <= offset);
        let (start, column) =
            line.checked_sub(1).map_or((0, self.origin.1), |before| (starts[before], 1));
        (line + self.origin.0, self.text()[start..offset].chars().count() + column)
    }

    /// Where the line of an offset ends.
    pub(crate) fn end_of_line(&self, offset: usize) -> usize {
        let (file, within) = self.locate(Span { start: offset, end: offset });
        let rest = &file.text()[within.start..];
        offset + rest.find('\n').unwrap_or(rest.len())
    }

    pub(crate) fn location(&self, span: Span) -> Location {
        let (file, span) = self.locate(span);
        file.own_location(span)
    }

    /// Of a span within this file alone.
    pub(crate) fn own_location(&self, span: Span) -> Location {
        let [start, end] = [span.start, span.end].map(|offset| {
            let (line, column) = self.position(offset);
            let returns = self.own.shortened.partition_point(|&newline| newline < offset);
            Position { line, column, offset: offset + returns }
        });
        Location { file: self.name().to_owned(), start, end }
    }

    /// The offset that spans have for the [`Position::offset`] of a point in the file called `name`.
    pub(crate) fn offset_in(&self, name: &str, offset: usize) -> Option<usize> {
        let mut files = std::iter::once((0, self))
            .chain(self.others.iter().map(|(start, file)| (*start, file)));
        let (start, file) = files.find(|(_, file)| file.name() == name)?;
        let returns = file.own.shortened.iter().enumerate();
        let within =
            offset - returns.take_while(|&(earlier, newline)| newline + earlier < offset).count();
        (within <= file.text().len()).then_some(start + within)
    }
}

/// Whether characters of several bytes are no fewer than stray bytes.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let balance = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().filter(|it| !it.is_ascii()).count() as i64
            - chunk.invalid().len() as i64
    };
    std::str::from_utf8(bytes).is_ok() || bytes.utf8_chunks().map(balance).sum::<i64>() >= 0
}

fn is_japanese(bytes: &[u8]) -> bool {
    let text = encoding_rs::SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes);
    text.is_some_and(|text| text.contains(|it| ('ぁ'..='ヶ').contains(&it)))
}

/// Whether a character can steer a terminal, break a line, or reorder the text around it.
pub(crate) fn steers(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with an escape for each character that could steer a terminal, break a line or reorder
/// the text around it.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
