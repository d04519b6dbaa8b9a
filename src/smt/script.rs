//! Ground formulas as an SMT-LIB script.

use std::collections::BTreeSet;
use std::io::{self, Write};

use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{Command, FunctionDef, Identifier, Index, QualIdentifier, Sort, Term};
use smtlib_lowlevel::lexicon::{Numeral, Symbol};

use super::Translation;
use super::term::{Op, TermId, Terms, Type};
use crate::base::id::IdVec;

/// A term nested deeper than this gets a name, so that no reader needs a deep stack.
const DEEPEST: u8 = 24;
/// Commands written between two releases of their syntax trees.
const BATCH: usize = 1 << 10;

/// Makes syntax trees in one arena.
struct Syntax<'a> {
    storage: &'a Storage,
    terms: &'a Terms,
    /// The terms that are written by name.
    named: &'a IdVec<Op, bool>,
}

pub(crate) fn write(translation: &Translation, out: &mut dyn Write) -> io::Result<()> {
    let Translation { terms, assertions, used, .. } = translation;
    let named = worth_naming(translation);
    let storage = Storage::new();
    let syntax = Syntax { storage: &storage, terms, named: &named };
    let has_ints = used.iter().any(|&term| terms.ty(term) == Type::Int);
    writeln!(
        out,
        "; Encoding typed,functions,grounded. `A3.1` is atom A3 as a member of Sort1. A relation r is"
    )?;
    writeln!(
        out,
        "; the predicate `is.r`, or the function `get.r` wherever the predicate `has.r` holds."
    )?;
    writeln!(out, "{}", Command::SetLogic(Symbol(if has_ints { "QF_UFBV" } else { "QF_UF" })))?;
    let (mut sorts, mut symbols) = (BTreeSet::new(), BTreeSet::new());
    for &term in used {
        if let Type::Atom(sort) = terms.ty(term) {
            sorts.insert(sort.index());
        }
        if let Op::Apply(symbol) = terms.op(term) {
            symbols.insert(symbol);
        }
    }
    for sort in sorts {
        writeln!(
            out,
            "{}",
            Command::DeclareSort(syntax.symbol(&format!("Sort{sort}")), Numeral::from_usize(0))
        )?;
    }
    for elements in translation.elements().values() {
        for &element in elements {
            writeln!(
                out,
                "{}",
                Command::DeclareFun(syntax.name(element), &[], syntax.sort(terms.ty(element)))
            )?;
        }
        if elements.len() > 1 {
            writeln!(out, "{}", Command::Assert(syntax.application(Symbol("distinct"), elements)))?;
        }
    }
    for symbol in symbols.into_iter().map(|id| &terms.symbols[id]) {
        let arguments: Vec<_> =
            symbol.arguments.iter().map(|&it| syntax.sort(Type::Atom(it))).collect();
        writeln!(
            out,
            "{}",
            Command::DeclareFun(Symbol(&symbol.name), &arguments, syntax.sort(symbol.result))
        )?;
    }
    let definitions = used.iter().filter(|&&term| named[term]).map(|&term| (true, term));
    let commands: Vec<_> =
        definitions.chain(assertions.iter().map(|&term| (false, term))).collect();
    for batch in commands.chunks(BATCH) {
        let storage = Storage::new();
        let syntax = Syntax { storage: &storage, terms, named: &named };
        for &(is_definition, term) in batch {
            let command = if is_definition {
                Command::DefineFun(FunctionDef(
                    syntax.name(term),
                    &[],
                    syntax.sort(terms.ty(term)),
                    syntax.spelled(term),
                ))
            } else {
                Command::Assert(syntax.term(term))
            };
            writeln!(out, "{command}")?;
        }
    }
    writeln!(out, "{}", Command::CheckSat)
}

/// The terms that are shared and not tiny, or that lie deep.
fn worth_naming(Translation { terms, assertions, used, .. }: &Translation) -> IdVec<Op, bool> {
    let uses = terms.uses(assertions.iter().copied());
    let (mut named, mut depths) =
        (IdVec::filled(terms.len(), false), IdVec::filled(terms.len(), 0_u8));
    for &term in used.iter().filter(|&&term| uses[term] > 0) {
        let depth = terms.args(term).iter().map(|&arg| depths[arg] + 1).max().unwrap_or(0);
        let is_tiny = depth <= 2 && !matches!(terms.op(term), Op::And | Op::Or);
        named[term] = depth > DEEPEST || (uses[term] > 1 && !is_tiny);
        depths[term] = if named[term] { 0 } else { depth };
    }
    named
}

impl<'a> Syntax<'a> {
    fn symbol(&self, name: &str) -> Symbol<'a> {
        Symbol(self.storage.alloc_str(name))
    }

    fn name(&self, term: TermId) -> Symbol<'a> {
        match self.terms.op(term) {
            Op::Element(sort, atom) => self.symbol(&format!("A{atom}.{}", sort.index())),
            _ => self.symbol(&format!("t{}", term.index())),
        }
    }

    fn of_bit_width(&self, name: &str) -> Identifier<'a> {
        let width = Index::Numeral(Numeral::from_usize(self.terms.bit_width as usize));
        Identifier::Indexed(self.symbol(name), self.storage.alloc_slice(&[width]))
    }

    fn sort(&self, ty: Type) -> Sort<'a> {
        Sort::Sort(match ty {
            Type::Bool => Identifier::Simple(Symbol("Bool")),
            Type::Int => self.of_bit_width("BitVec"),
            Type::Atom(sort) => Identifier::Simple(self.symbol(&format!("Sort{}", sort.index()))),
        })
    }

    fn application(&self, head: Symbol<'a>, args: &[TermId]) -> &'a Term<'a> {
        let head = QualIdentifier::Identifier(Identifier::Simple(head));
        let args: Vec<_> = args.iter().map(|&arg| self.term(arg)).collect();
        self.storage.alloc_term(match args[..] {
            [] => Term::Identifier(head),
            _ => Term::Application(head, self.storage.alloc_slice(&args)),
        })
    }

    fn term(&self, term: TermId) -> &'a Term<'a> {
        if self.named[term] { self.application(self.name(term), &[]) } else { self.spelled(term) }
    }

    fn spelled(&self, term: TermId) -> &'a Term<'a> {
        let head = match self.terms.op(term) {
            Op::Bool(true) => "true",
            Op::Bool(false) => "false",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Equal => "=",
            Op::If => "ite",
            Op::Bv(op) => op.into(),
            Op::Apply(symbol) => &self.terms.symbols[symbol].name,
            Op::Element(..) => self.name(term).0,
            Op::Number(value) => {
                let bits = value as u32 & u32::MAX >> (32 - self.terms.bit_width);
                let literal = QualIdentifier::Identifier(self.of_bit_width(&format!("bv{bits}")));
                return self.storage.alloc_term(Term::Identifier(literal));
            }
            op => unreachable!("{op:?} is not ground"),
        };
        self.application(Symbol(head), self.terms.args(term))
    }
}
