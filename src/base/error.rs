//! The one error type, and its rendering with the line quoted.

use std::fmt;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::budget::{Halt, Reason};
use super::location::Location;
use super::source::{Source, Span, printable, steers};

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
    /// Nothing failed, but the input is likely not what was meant.
    Warning,
    /// A fault in Margay, such as an instance that fails evaluation.
    Fault,
}

/// Something that went wrong, with its place in the source where it has one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    /// The limit that stopped the work, if one did.
    reason: Option<Reason>,
    message: String,
    place: Option<(Source, Span)>,
    /// Parts of the place, with what to say of each.
    labels: Vec<(Span, String)>,
    notes: Vec<String>,
    help: Option<String>,
    modules: Vec<PathBuf>,
    /// Whether a reader that goes on after other errors must stop at this one.
    is_fatal: bool,
    others: Vec<Error>,
}

/// Bytes of a long line that are quoted on each side of the place.
const CONTEXT: usize = 2000;
const MOST_WARNINGS: usize = 100;

impl Error {
    fn new(kind: ErrorKind, message: &str) -> Self {
        Self(Box::new(Details {
            kind,
            reason: None,
            message: printable(message),
            place: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            modules: Vec::new(),
            is_fatal: kind == ErrorKind::Limit,
            others: Vec::new(),
        }))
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

    pub(crate) fn warning(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Warning, message.as_ref())
    }

    pub(crate) fn at(mut self, source: &Source, span: Span) -> Self {
        let (file, span) = source.locate(span);
        self.0.place = Some((file.clone(), span));
        self
    }

    pub(crate) fn or_at(self, source: &Source, span: Span) -> Self {
        if self.0.place.is_some() { self } else { self.at(source, span) }
    }

    /// Says something of a part of the place. Of a part that lies far off, it is said in a note.
    pub(crate) fn label(mut self, source: &Source, span: Span, text: String) -> Self {
        let (file, within) = source.locate(span);
        let is_near = |(own, place): &(Source, Span)| {
            own.name() == file.name() && place.start.abs_diff(within.start) < CONTEXT
        };
        if !self.0.place.as_ref().is_some_and(is_near) {
            return self.note(format!("at {}, {text}", source.place(span)));
        }
        self.0.labels.push((within, printable(&text)));
        self
    }

    pub(crate) fn note(mut self, note: String) -> Self {
        self.0.notes.push(printable(&note));
        self
    }

    pub(crate) fn help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(printable(help.as_ref()));
        self
    }

    pub(crate) fn or_help(self, help: Option<impl AsRef<str>>) -> Self {
        help.into_iter().fold(self, Self::help)
    }

    /// The same words, as a refusal of what was asked.
    pub(crate) fn into_input(mut self) -> Self {
        self.0.kind = ErrorKind::Input;
        self
    }

    pub(crate) fn fatal(mut self) -> Self {
        self.0.is_fatal = true;
        self
    }

    pub(crate) fn is_fatal(&self) -> bool {
        self.0.is_fatal
    }

    pub(crate) fn with_others(mut self, others: Vec<Self>) -> Self {
        self.0.others = others;
        self
    }

    /// Its file, and the byte there at which it starts.
    pub(crate) fn start(&self) -> Option<(&Source, usize)> {
        self.0.place.as_ref().map(|(source, span)| (source, span.start))
    }

    /// The first warnings, and one that counts the rest. Showing each takes a pass over the text.
    pub(crate) fn abridged(mut warnings: Vec<Self>) -> Vec<Self> {
        if warnings.len() > MOST_WARNINGS + 1 {
            let rest = warnings.drain(MOST_WARNINGS..).len();
            warnings.push(Self::warning(format!("{rest} more warnings are not shown")));
        }
        warnings
    }

    /// The message with its place, and the help after it.
    pub(crate) fn with_help(&self) -> String {
        self.0.help.as_ref().map_or_else(|| self.to_string(), |help| format!("{self}; {help}"))
    }

    pub(crate) fn reason(&self) -> Option<Reason> {
        self.0.reason
    }

    pub(crate) fn after_seeking(mut self, modules: Vec<PathBuf>) -> Self {
        self.0.modules = modules;
        self
    }

    /// Of an error in reading a model, the files of the modules that were looked for until then,
    /// found or not. A change to one of them may mend it.
    pub fn modules(&self) -> impl Iterator<Item = &Path> {
        self.0.modules.iter().map(PathBuf::as_path)
    }

    /// Of the first error in a model, the others that the same reading found.
    pub fn others(&self) -> &[Error] {
        &self.0.others
    }

    /// What is wrong, with no place and no help.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What may put it right.
    pub fn hint(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where it is, if it is in a text.
    pub fn location(&self) -> Option<Location> {
        self.0.place.as_ref().map(|(source, span)| source.own_location(*span))
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error as a compiler would show it, with the line quoted; in ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.0.kind == ErrorKind::Warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(&self.0.message));
        if let Some((source, span)) = &self.0.place {
            let (text, starts) =
                (source.text(), || self.0.labels.iter().map(|it| it.0.start).chain([span.start]));
            let (first, last) = (starts().min().unwrap_or(0), starts().max().unwrap_or(0));
            let line_end = |from: usize| {
                let end =
                    text[from..].find('\n').map_or(text.len(), |at| from + at).min(last + CONTEXT);
                (from..=end).rfind(|&at| text.is_char_boundary(at)).unwrap_or(from)
            };
            let start = text[..first].rfind('\n').map_or(0, |newline| newline + 1);
            let marked =
                |span: &Span| span.start - start..span.end.min(line_end(span.start)) - start;
            let labels = self
                .0
                .labels
                .iter()
                .map(|(span, text)| AnnotationKind::Primary.span(marked(span)).label(text));
            let plain =
                self.0.labels.is_empty().then(|| AnnotationKind::Primary.span(marked(span)));
            let snippet =
                Snippet::source(&text[start..line_end(last)]).line_start(source.position(start).0);
            group = group
                .element(snippet.path(printable(source.name())).annotations(labels.chain(plain)));
        }
        group = group.elements(self.0.notes.iter().map(|note| Level::NOTE.message(note)));
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help));
        }
        let shown = if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        // In a quoted line the renderer replaces ASCII's controls, but only some of the others.
        shown.replace(|it: char| !it.is_ascii() && steers(it), "\u{fffd}")
    }
}

/// The known name that `name` is most likely a slip for. What qualifies either is ignored.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let wanted = plain(name);
    let near = known
        .filter(|&other| other != name && other.len().abs_diff(name.len()) < 64 && name.len() < 256)
        .map(|other| (strsim::osa_distance(&wanted, &plain(other)), other));
    near.min()
        .filter(|&(distance, _)| distance <= wanted.chars().count() / 3)
        .map(|(_, other)| other)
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
        let mut error = Self::limit(format!("stopped before the end ({reason})"));
        error.0.reason = Some(reason);
        error
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(reason) => reason.into(),
            Halt::TooLarge(error) | Halt::Crashed(error) | Halt::Failed(error) => error,
        }
    }
}
