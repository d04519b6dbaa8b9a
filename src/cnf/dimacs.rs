//! Clauses as DIMACS text.

use std::io::{self, Write};

use super::{Clauses, Presence, Translation};
use crate::analysis::Analysis;
use crate::base::source::printable;
use crate::logic::tuples::show_tuple;

/// Writes the clauses, after a comment for each tuple that the bounds leave open. The variables of
/// the first `declared` relations are marked for projected model counters.
pub(crate) fn write_explained(
    translation: &Translation,
    analysis: &Analysis,
    declared: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "c Each line gives a literal, or `true`, and the tuple that is present when it holds."
    )?;
    writeln!(
        out,
        "c Tuples of an upper bound that are not listed are absent. Names with `$` are helpers."
    )?;
    for (id, relation) in analysis.normal.terms.relations.entries() {
        let name = printable(&relation.name);
        for (position, tuple) in relation.upper.iter().enumerate() {
            match translation.presence((id, position)) {
                Presence::Literal(literal) => {
                    writeln!(out, "c {literal} {name} {}", show_tuple(tuple))?
                }
                Presence::Known(true) => writeln!(out, "c true {name} {}", show_tuple(tuple))?,
                Presence::Known(false) => {}
            }
        }
    }
    write_header(&translation.clauses, out)?;
    let shown: String =
        translation.projection(declared).iter().map(|variable| format!("{variable} ")).collect();
    writeln!(out, "c p show {shown}0")?;
    write_body(&translation.clauses, out)
}

pub(super) fn write(clauses: &Clauses, out: &mut dyn Write) -> io::Result<()> {
    write_header(clauses, out).and_then(|()| write_body(clauses, out))
}

fn write_header(clauses: &Clauses, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "p cnf {} {}", clauses.variables, clauses.len)
}

fn write_body(clauses: &Clauses, out: &mut dyn Write) -> io::Result<()> {
    let (mut digits, mut text) = (itoa::Buffer::new(), Vec::new());
    for literals in clauses.literals.chunks(1 << 14) {
        text.clear();
        for &literal in literals {
            text.extend_from_slice(digits.format(literal).as_bytes());
            text.push(if literal == 0 { b'\n' } else { b' ' });
        }
        out.write_all(&text)?;
    }
    Ok(())
}
