//! Alloy's text as a tree, with no name resolved.
//!
//! Every text has a tree. What cannot be read is reported, and left out or made an error term.

mod commands;
mod declarations;
mod expressions;
pub(super) mod hints;
mod lexer;
mod literate;
mod paragraphs;
mod parser;
mod recovery;
mod token;
mod tree;

pub(super) use literate::skipped_blocks;
use parser::Parser;
pub(super) use tree::*;

use super::mistakes::Mistakes;
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::source::Source;

/// The tree of `source`, with its spans moved on by `base`. It fails only if reading cannot go on.
pub(super) fn parse(
    source: &Source,
    base: usize,
    mistakes: &mut Mistakes,
    budget: &Budget,
) -> Result<File, Error> {
    let no_code = literate::without_code(source);
    let is_lost = no_code.map(|error| mistakes.report(error)).transpose()?.is_some();
    let mut parser = Parser::new(source, base, mistakes, budget)?;
    parser.file.has_unknown_names = is_lost;
    parser.paragraphs()?;
    Ok(parser.file)
}

/// The same for a text that is one expression.
pub(super) fn parse_expression(
    source: &Source,
    base: usize,
    mistakes: &mut Mistakes,
    budget: &Budget,
) -> Result<(File, TermId), Error> {
    let mut parser = Parser::new(source, base, mistakes, budget)?;
    let term = parser.last_term(|parser| {
        let term = parser.expression()?;
        match parser.next() {
            token::Kind::End => Ok(term),
            _ => Err(parser.expected("an operator, or the end of the expression")),
        }
    })?;
    Ok((parser.file, term))
}
