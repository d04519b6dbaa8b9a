//! Kodkodi's input language, `.kki`: reading it and writing it.

mod lexer;
mod parser;
mod split;
mod terms;
mod tuples;
mod write_bounds;
mod writer;

use std::io;
use std::time::Instant;

pub use split::split;
pub(crate) use split::{Ending, is_bye, split_at};
pub(crate) use writer::names;

use crate::base::budget::Limits;
use crate::base::error::Error;
use crate::base::source::Source;
use crate::logic::problem::Problem;

/// Reads the problems of a text one at a time. After an error it goes on with the next problem.
///
/// ```
/// let source = margay::Source::new("two.kki", "univ: u1 solve true; univ: u1 solve some s0;");
/// let problems: Vec<_> = margay::kki::parse(&source).collect();
/// assert!(problems[0].is_ok());
/// let error = problems[1].as_ref().unwrap_err();
/// assert_eq!(error.to_string(), "two.kki:1:42: relation `s0` has no bounds");
/// ```
pub fn parse(source: &Source) -> impl Iterator<Item = Result<Problem, Error>> {
    parse_within(source, Limits::default())
}

/// As [`parse`]. A problem that takes more than `limits` to read is an error of the kind
/// [`Limit`](crate::ErrorKind::Limit).
pub fn parse_within(
    source: &Source,
    limits: Limits,
) -> impl Iterator<Item = Result<Problem, Error>> {
    let mut tokens = lexer::Tokens::new(source);
    std::iter::from_fn(move || {
        let start = Instant::now();
        let problem = parser::next_problem(&mut tokens, limits)?;
        Some(problem.inspect(|problem| problem.log_made(start.elapsed())))
    })
}

/// Writes `problem` so that [`parse`] and Kodkodi read the same problem back.
///
/// # Errors
/// Those of `out`.
pub fn write(problem: &Problem, out: &mut dyn io::Write) -> io::Result<()> {
    writer::write(problem, out)
}
