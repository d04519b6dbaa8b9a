//! Answers and analyses as text for people, as JSON, and in Kodkodi's format.

mod analysis;
mod comparison;
mod json;
mod kodkodi;
mod saved;
mod text;

use std::time::Duration;

pub use analysis::analysis;
pub use comparison::comparison;
pub use saved::{Saved, read_instances};

use crate::base::error::Error;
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
}

/// Which answer of a file is being reported.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Heading {
    /// The problem's position in its file, from 0.
    pub index: usize,
    /// In an enumeration, how many instances came before this answer.
    pub earlier: Option<u64>,
    /// How long the problem took to read.
    pub parse: Duration,
}

impl Heading {
    fn label(&self) -> String {
        format!("problem {}", self.index)
    }
}

/// The text for `answer`, ending in a newline unless it is empty.
pub fn answer(format: Format, heading: Heading, problem: &Problem, answer: &Answer) -> String {
    match format {
        Format::Text => text::answer(heading, problem, answer),
        Format::Json => json::answer(heading, answer),
        Format::Kodkodi => kodkodi::answer(heading, problem, answer),
    }
}

/// What stands among the results for a problem that failed. Only JSON has anything.
pub fn error(format: Format, heading: Heading, error: &Error) -> String {
    if format == Format::Json { json::error(heading, error) } else { String::new() }
}

/// The text for what [`check`](crate::check) found.
pub fn check(format: Format, heading: Heading, broken: &[Error]) -> String {
    if format == Format::Json { json::check(heading, broken) } else { text::check(heading, broken) }
}
