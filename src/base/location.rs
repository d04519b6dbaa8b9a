//! Places in a text, for people and for editors.

/// A point between two characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1. A line ends at `\n`, `\r\n` or `\r`.
    pub line: usize,
    /// The column, in characters from 1.
    pub column: usize,
    /// The bytes of UTF-8 before it, with the text's own line ends.
    pub offset: usize,
}

/// A stretch of a text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The name of the [`Source`](crate::Source), which is usually a path.
    pub file: String,
    /// Before its first character.
    pub start: Position,
    /// After its last character.
    pub end: Position,
}
