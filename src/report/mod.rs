//! Answers and analyses as text for people, as JSON, as Alloy's XML, as pictures, and in Kodkodi's format.

mod analysis;
mod comparison;
mod count;
mod json;
mod kodkodi;
mod picture;
mod saved;
mod tables;
mod text;
mod trace;
mod xml;

use std::time::Duration;

pub use analysis::analysis;
pub use comparison::comparison;
pub use count::count;
pub use kodkodi::Kodkodi;
pub use picture::page::Page;
pub use saved::{Saved, read_instances};

use crate::alloy::Command;
use crate::base::error::Error;
pub use crate::base::source::printable;
use crate::logic::problem::Problem;
use crate::search::answer::Answer;

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// For people. Its wording may change.
    #[default]
    Text,
    /// One object a line.
    Json,
    /// As Kodkodi answers.
    Kodkodi,
    /// A document for Alloy's visualizer, for each instance of a model.
    Xml,
    /// A digraph for Graphviz, for each instance, or each state of a trace.
    Dot,
    /// A web page. [`answer`] gives a whole one for its answer; a [`Page`] collects many.
    Html,
}

/// Which answer of a file is being reported.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Heading {
    /// The file, if the answers of several go together. JSON then names it.
    pub file: Option<String>,
    /// The command, if the problem comes from a model.
    pub command: Option<Command>,
    /// The problem's position in its file, from 0.
    pub index: usize,
    /// In an enumeration, how many instances came before this answer.
    pub earlier: Option<u64>,
    /// How long the problem took to read.
    pub parse: Duration,
}

impl Heading {
    fn kind(&self) -> &'static str {
        self.command
            .as_ref()
            .map_or("problem", |command| if command.is_check() { "check" } else { "run" })
    }

    fn label(&self) -> String {
        self.command
            .as_ref()
            .map_or_else(|| format!("problem {}", self.index), |command| command.label().to_owned())
    }
}

/// As people know it: `problem 0`, or `check Acyclic`.
impl std::fmt::Display for Heading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.command.is_some() {
            write!(f, "{} {}", self.kind(), printable(&self.label()))
        } else {
            f.write_str(&self.label())
        }
    }
}

/// The text for `answer`, ending in a newline unless it is empty.
pub fn answer(format: Format, heading: &Heading, problem: &Problem, answer: &Answer) -> String {
    match format {
        Format::Text => text::answer(heading, problem, answer),
        Format::Json => json::answer(heading, answer),
        Format::Xml => {
            let document = answer
                .instance
                .as_ref()
                .and_then(|instance| xml::instance(heading, problem, instance));
            document.unwrap_or_default()
        }
        Format::Kodkodi => Kodkodi::default().answer(heading, problem, answer),
        Format::Dot => answer
            .instance
            .as_ref()
            .map_or_else(String::new, |it| picture::dot::instance(heading, problem, it)),
        Format::Html => {
            let mut page = Page::default();
            page.add(
                problem.origin.source.as_ref().map_or("", |it| it.name()),
                heading,
                problem,
                answer,
            );
            page.to_string()
        }
    }
}

/// The verdict alone, as a line for people.
pub fn verdict(heading: &Heading, answer: &Answer) -> String {
    text::verdict(heading, answer)
}

/// What stands among the results for a problem that failed. Only JSON has anything.
pub fn error(format: Format, heading: &Heading, error: &Error) -> String {
    if format == Format::Json { json::error(heading, error) } else { String::new() }
}

/// The text for what [`check`](crate::check) found.
pub fn check(format: Format, heading: &Heading, broken: &[Error]) -> String {
    if format == Format::Json { json::check(heading, broken) } else { text::check(heading, broken) }
}

/// An error or a warning as a line of JSON. One that has no place is put at the start of `file`.
pub(crate) fn diagnostic(file: &str, error: &Error) -> String {
    json::diagnostic(file, error)
}
