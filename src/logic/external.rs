//! A solver program that a problem's text asks for.

use crate::base::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct External {
    pub program: String,
    /// The file for the clauses; a temporary one if this is empty.
    pub input: String,
    /// The arguments before the file's name, and those after it.
    pub arguments: [Vec<String>; 2],
    /// How it answers, if not as in the SAT competitions.
    pub reply: Option<Markers>,
    pub span: Span,
}

/// What starts each kind of line in a solver's answer.
#[derive(Clone, Debug)]
pub(crate) struct Markers {
    /// The file that it answers in; its standard output if this is empty.
    pub output: String,
    pub sat: String,
    pub values: String,
    pub unsat: String,
}
