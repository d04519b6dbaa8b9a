//! The one error type, and its rendering with the line quoted.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::budget::{Halt, Reason};
use super::source::{Source, Span, printable};

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The problem, the instance or the options are wrong, or ask for what is not supported.
    Input,
    /// A solver program could not be run, or did not answer.
    Solver,
    /// Output could not be written.
    Output,
    /// A limit or an interrupt stopped work that has no verdict to say so with.
    Limit,
    /// A fault in Margay, such as an instance that fails evaluation.
    Fault,
}

/// Something that went wrong, with its place in the source where it has one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<(Source, Span)>,
    help: Option<String>,
}

/// Bytes of a long line that are quoted on each side of the place.
const CONTEXT: usize = 2000;

impl Error {
    fn new(kind: ErrorKind, message: &str) -> Self {
        Self(Box::new(Details { kind, message: printable(message), place: None, help: None }))
    }

    pub(crate) fn input(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Input, message.as_ref())
    }

    pub(crate) fn solver(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Solver, message.as_ref())
    }

    pub(crate) fn limit(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Limit, message.as_ref())
    }

    pub(crate) fn fault(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Fault, &format!("internal fault: {}", message.as_ref()))
    }

    pub(crate) fn at(mut self, source: &Source, span: Span) -> Self {
        self.0.place = Some((source.clone(), span));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The message with its place, and the help after it.
    pub(crate) fn with_help(&self) -> String {
        self.0.help.as_ref().map_or_else(|| self.to_string(), |help| format!("{self}; {help}"))
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error as a compiler would show it, with the line quoted; in ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.0.message));
        if let Some((source, span)) = &self.0.place {
            let text = source.text();
            let start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
            let mut end = text[span.start..].find('\n').map_or(text.len(), |at| span.start + at);
            end = end.min(span.start + CONTEXT);
            while !text.is_char_boundary(end) {
                end -= 1;
            }
            let marked = span.start - start..span.end.min(end) - start;
            group = group.element(
                Snippet::source(&text[start..end])
                    .line_start(source.position(start).0)
                    .path(printable(source.name()))
                    .annotation(AnnotationKind::Primary.span(marked)),
            );
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((source, span)) = &self.0.place {
            let (line, column) = source.position(span.start);
            write!(f, "{}:{line}:{column}: ", printable(source.name()))?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// A failure to write.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Output, &format!("cannot write the output: {error}"))
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Self {
        Self::limit(format!("stopped before the end ({reason})"))
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(reason) => reason.into(),
            Halt::TooLarge(error) | Halt::Failed(error) => error,
        }
    }
}
