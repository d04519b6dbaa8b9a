//! A translation as a script of SMT-LIB 2.6, written as it is made.

mod bits;
mod formulas;
mod syntax;

use std::collections::BTreeSet;
use std::fmt::{self, Write as _};
use std::io::{self, Write};

pub(super) use formulas::Formulas;
use rustc_hash::FxHashMap;
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::Command;
use smtlib_lowlevel::lexicon::{Numeral, Symbol};
use syntax::{Names, Syntax};

use super::term::{Op, TermId, Type};
use super::{Origin, Translation};
use crate::base::id::IdVec;
use crate::base::source::{Source, printable};

/// A term nested deeper than this gets a name, so that no reader needs a deep stack.
const DEEPEST: u8 = 24;
/// Commands written between two releases of their syntax trees.
const BATCH: usize = 1 << 10;
/// The most characters of a constraint that a comment quotes.
const QUOTED: usize = 80;

struct Script<'a> {
    translation: &'a Translation,
    formulas: &'a Formulas<'a>,
    /// The terms that are written by name.
    named: IdVec<Op, bool>,
    names: Names,
}

/// Writes the script, with comments that tie its assertions to `source`.
pub(crate) fn write(
    translation: &Translation,
    source: Option<&Source>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "; Encoding {}. `A3.1` is atom A3 as a member of Sort1. A relation r is",
        translation.encoding
    )?;
    writeln!(
        out,
        "; the predicate `is.r`, or the function `get.r` wherever the predicate `has.r` holds."
    )?;
    Script::new(translation, &Formulas::asserted(translation)).write(source, out)
}

/// Writes the script of `formulas`, which are the translation's, and asks for the value of each
/// question.
pub(super) fn write_with_questions(
    translation: &Translation,
    formulas: &Formulas,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "(set-option :produce-models true)")?;
    let (script, storage) = (Script::new(translation, formulas), Storage::new());
    script.write(None, out)?;
    let syntax = script.syntax(&storage);
    let questions: Vec<_> =
        formulas.questions.iter().map(|&question| syntax.term(question)).collect();
    if questions.is_empty() { Ok(()) } else { writeln!(out, "{}", Command::GetValue(&questions)) }
}

/// Writes a text for each item, a batch at a time.
fn in_batches<T>(
    items: &[T],
    out: &mut dyn Write,
    write: impl Fn(&Storage, &T, &mut String) -> fmt::Result,
) -> io::Result<()> {
    let mut text = String::new();
    items.chunks(BATCH).try_for_each(|batch| {
        let storage = Storage::new();
        text.clear();
        batch
            .iter()
            .try_for_each(|item| write(&storage, item, &mut text))
            .map_err(io::Error::other)?;
        out.write_all(text.as_bytes())
    })
}

impl<'a> Script<'a> {
    /// Names the terms that are shared and not tiny, or that lie deep.
    fn new(translation: &'a Translation, formulas: &'a Formulas<'a>) -> Self {
        let (terms, used) = (&*formulas.terms, &formulas.used);
        let uses = terms.uses(formulas.assertions.iter().chain(&formulas.questions).copied());
        let (mut named, mut depths) =
            (IdVec::filled(terms.len(), false), IdVec::filled(terms.len(), 0_u8));
        for &term in used {
            let depth = terms.args(term).iter().map(|&arg| depths[arg] + 1).max().unwrap_or(0);
            let is_tiny = depth <= 2 && !matches!(terms.op(term), Op::And | Op::Or);
            named[term] = terms.op(term) != Op::Triggered
                && (depth > DEEPEST || (uses[term] > 1 && !is_tiny));
            depths[term] = if named[term] { 0 } else { depth };
        }
        Self { translation, formulas, names: Names::new(terms, used), named }
    }

    fn syntax<'s>(&'s self, storage: &'s Storage) -> Syntax<'s> {
        Syntax { storage, terms: &self.formulas.terms, named: &self.named, names: &self.names }
    }

    fn write(&self, source: Option<&Source>, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", Command::SetLogic(Symbol(self.formulas.logic())))?;
        self.declare(out)?;
        let definitions: Vec<_> =
            self.formulas.used.iter().copied().filter(|&term| self.named[term]).collect();
        in_batches(&definitions, out, |storage, &term, out| {
            writeln!(out, "{}", self.syntax(storage).definition(term))
        })?;
        let line_ends = |file: &Source| {
            (file.name().to_owned(), file.text().match_indices('\n').map(|(end, _)| end).collect())
        };
        let line_ends: FxHashMap<_, Vec<_>> =
            source.iter().flat_map(|root| root.files()).map(line_ends).collect();
        let assertions: Vec<_> = self.formulas.assertions.iter().enumerate().collect();
        in_batches(&assertions, out, |storage, &(position, &assertion), out| {
            match self.translation.origins.get(&position) {
                Some(Origin::Bounds) => writeln!(out, "; The bounds.")?,
                Some(Origin::Other) => writeln!(out, "; Constraints with no text of their own.")?,
                Some(Origin::Axioms(group)) => {
                    writeln!(out, "; True of every finite structure: {group}.")?
                }
                Some(Origin::Helpers) => {
                    writeln!(out, "; Helper relations, for shared expressions.")?
                }
                Some(Origin::Symmetry) => writeln!(out, "; Symmetry breaking.")?,
                Some(&Origin::Constraint(span)) => {
                    if let Some((root, (file, within))) =
                        source.map(|root| (root, root.locate(span)))
                    {
                        let words = root
                            .excerpt(span)
                            .split_whitespace()
                            .flat_map(|word| word.chars().chain([' ']));
                        let line =
                            line_ends[file.name()].partition_point(|&end| end < within.start) + 1;
                        let place = if file.name() == root.name() {
                            format!("Line {line}")
                        } else {
                            format!("Line {line} of {}", file.name())
                        };
                        writeln!(
                            out,
                            "; {}",
                            printable(
                                format!("{place}: {}", words.take(QUOTED).collect::<String>())
                                    .trim_end()
                            )
                        )?;
                    }
                }
                _ => {}
            }
            writeln!(out, "{}", Command::Assert(self.syntax(storage).term(assertion)))
        })?;
        writeln!(out, "{}", Command::CheckSat)
    }

    fn declare(&self, out: &mut dyn Write) -> io::Result<()> {
        let (terms, storage) = (&self.formulas.terms, Storage::new());
        let (syntax, mut sorts, mut symbols) =
            (self.syntax(&storage), BTreeSet::new(), BTreeSet::new());
        for &term in &self.formulas.used {
            if let Type::Atom(sort) = terms.ty(term) {
                sorts.insert(sort);
            }
            if let Op::Apply(symbol) = terms.op(term) {
                symbols.insert(symbol);
            }
        }
        for sort in sorts {
            writeln!(
                out,
                "{}",
                Command::DeclareSort(syntax.sort_name(sort), Numeral::from_usize(0))
            )?;
        }
        let is_element = |term: &TermId| terms.atom(*term).is_some();
        let elements: Vec<_> = self.formulas.used.iter().copied().filter(is_element).collect();
        for elements in self.translation.elements(&elements).values() {
            for &element in elements {
                writeln!(
                    out,
                    "{}",
                    Command::DeclareFun(syntax.name(element), &[], syntax.sort(terms.ty(element)))
                )?;
            }
            if elements.len() > 1 {
                writeln!(
                    out,
                    "{}",
                    Command::Assert(syntax.application(Symbol("distinct"), elements))
                )?;
            }
        }
        for (id, symbol) in symbols.into_iter().map(|id| (id, &terms.symbols[id])) {
            let arguments: Vec<_> =
                symbol.arguments.iter().map(|&sort| syntax.sort(Type::of(sort))).collect();
            writeln!(
                out,
                "{}",
                Command::DeclareFun(syntax.symbol(id), &arguments, syntax.sort(symbol.result))
            )?;
        }
        Ok(())
    }
}
