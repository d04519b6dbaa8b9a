//! Terms as SMT-LIB syntax trees.

use crate::logic::numbers::UNBOUNDED;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{
    Attribute, AttributeValue, Command, FunctionDef, Identifier, Index, QualIdentifier, Sort,
    SortedVar, Term,
};
use smtlib_lowlevel::lexicon::{Keyword, Numeral, Symbol};

use crate::analysis::sorts::SortId;
use crate::base::id::IdVec;
use crate::smt::signature::{self, SymbolId};
use crate::smt::term::{Binder, Op, TermId, Terms, Type, VarId};

/// Makes syntax trees in one arena.
pub(super) struct Syntax<'a> {
    pub storage: &'a Storage,
    pub terms: &'a Terms,
    /// The terms that are written by name, applied to their free variables.
    pub named: &'a IdVec<Op, bool>,
    pub names: &'a Names,
}

/// The text of what is written again and again.
pub(super) struct Names {
    symbols: IdVec<signature::Symbol, String>,
    /// Elements, and symbols applied to elements.
    leaves: FxHashMap<TermId, String>,
}

impl Names {
    pub fn new(terms: &Terms, used: &[TermId]) -> Self {
        // A name starts with a letter, is no reserved word, and has no bar or backslash.
        let quoted = |signature::Symbol { name, .. }: &_| {
            let is_simple =
                name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._$@".contains(&byte));
            if is_simple { name.clone() } else { format!("|{name}|") }
        };
        let mut names = Self {
            symbols: terms.symbols.iter().map(quoted).collect(),
            leaves: FxHashMap::default(),
        };
        let unnamed = IdVec::filled(terms.len(), false);
        for &term in used {
            let text = match terms.op(term) {
                Op::Element(sort, atom) => format!("A{atom}.{}", sort.index()),
                Op::Apply(_) if terms.args(term).iter().all(|&arg| terms.atom(arg).is_some()) => {
                    Syntax { storage: &Storage::new(), terms, named: &unnamed, names: &names }
                        .spelled(term)
                        .to_string()
                }
                _ => continue,
            };
            names.leaves.insert(term, text);
        }
        names
    }
}

impl<'a> Syntax<'a> {
    pub fn symbol(&self, id: SymbolId) -> Symbol<'a> {
        Symbol(&self.names.symbols[id])
    }

    fn numbered(&self, prefix: &str, number: usize) -> Symbol<'a> {
        let mut name = SmallVec::<[u8; 32]>::from_slice(prefix.as_bytes());
        name.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        Symbol(self.storage.alloc_str(std::str::from_utf8(&name).expect("both parts are text")))
    }

    pub fn name(&self, term: TermId) -> Symbol<'a> {
        match self.terms.op(term) {
            Op::Element(..) => Symbol(&self.names.leaves[&term]),
            _ => self.numbered("t", term.index()),
        }
    }

    pub fn sort_name(&self, sort: SortId) -> Symbol<'a> {
        self.numbered("Sort", sort.index())
    }

    fn variable(&self, var: VarId) -> Symbol<'a> {
        self.numbered("x", var.index())
    }

    fn declared(&self, vars: &[VarId]) -> &'a [SortedVar<'a>] {
        let sorted = |&var: &VarId| {
            SortedVar(self.variable(var), self.sort(Type::of(self.terms.vars[var].sort)))
        };
        self.storage.alloc_slice(&vars.iter().map(sorted).collect::<Vec<_>>())
    }

    fn of_bit_width(&self, name: &str) -> Identifier<'a> {
        let width = Index::Numeral(Numeral::from_usize(self.terms.bit_width as usize));
        Identifier::Indexed(
            Symbol(self.storage.alloc_str(name)),
            self.storage.alloc_slice(&[width]),
        )
    }

    pub fn sort(&self, ty: Type) -> Sort<'a> {
        Sort::Sort(match ty {
            Type::Bool => Identifier::Simple(Symbol("Bool")),
            Type::Int if self.terms.bit_width == UNBOUNDED => Identifier::Simple(Symbol("Int")),
            Type::Int => self.of_bit_width("BitVec"),
            Type::Atom(sort) => Identifier::Simple(self.sort_name(sort)),
        })
    }

    fn applied(&self, head: Symbol<'a>, args: impl Iterator<Item = &'a Term<'a>>) -> &'a Term<'a> {
        let (head, args) = (
            QualIdentifier::Identifier(Identifier::Simple(head)),
            args.collect::<SmallVec<[_; 8]>>(),
        );
        self.storage.alloc_term(match args[..] {
            [] => Term::Identifier(head),
            _ => Term::Application(head, self.storage.alloc_slice(&args)),
        })
    }

    pub fn application(&self, head: Symbol<'a>, args: &[TermId]) -> &'a Term<'a> {
        self.applied(head, args.iter().map(|&arg| self.term(arg)))
    }

    pub fn definition(&self, term: TermId) -> Command<'a> {
        let (parameters, sort) =
            (self.declared(self.terms.free(term)), self.sort(self.terms.ty(term)));
        Command::DefineFun(FunctionDef(self.name(term), parameters, sort, self.spelled(term)))
    }

    pub fn term(&self, term: TermId) -> &'a Term<'a> {
        if !self.named[term] {
            return self.spelled(term);
        }
        let free = self.terms.free(term).iter();
        self.applied(self.name(term), free.map(|&var| self.application(self.variable(var), &[])))
    }

    fn spelled(&self, term: TermId) -> &'a Term<'a> {
        if let Op::Element(..) | Op::Apply(_) = self.terms.op(term)
            && let Some(text) = self.names.leaves.get(&term)
        {
            return self.application(Symbol(text), &[]);
        }
        let head = match self.terms.op(term) {
            Op::Bool(true) => "true",
            Op::Bool(false) => "false",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Equal => "=",
            Op::If => "ite",
            Op::Arithmetic(op) => op.name(self.terms.bit_width),
            Op::Apply(symbol) => self.symbol(symbol).0,
            Op::Var(var) => self.variable(var).0,
            Op::Number(value) if self.terms.bit_width == UNBOUNDED => {
                let digits = Symbol(self.storage.alloc_str(&value.unsigned_abs().to_string()));
                let magnitude = self.application(digits, &[]);
                return if value < 0 {
                    self.applied(Symbol("-"), [magnitude].into_iter())
                } else {
                    magnitude
                };
            }
            Op::Number(value) => {
                let bits = BigInt::from(value) & ((BigInt::from(1) << self.terms.bit_width) - 1);
                let literal = QualIdentifier::Identifier(self.of_bit_width(&format!("bv{bits}")));
                return self.storage.alloc_term(Term::Identifier(literal));
            }
            Op::Triggered => {
                let (body, markers) = self.terms.args(term).split_first().expect("it has a body");
                let markers: Vec<_> =
                    markers.iter().map(|&marker| self.spelled(marker).to_string()).collect();
                // The crate has no value for a list of several terms, and writes a symbol as it is.
                let list = Symbol(self.storage.alloc_str(&format!("({})", markers.join(" "))));
                let pattern =
                    Attribute::WithValue(Keyword(":pattern"), AttributeValue::Symbol(list));
                return self.storage.alloc_term(Term::Annotation(
                    self.term(*body),
                    self.storage.alloc_slice(&[pattern]),
                ));
            }
            Op::Bind(binder, _) => {
                let (vars, body) = self.terms.prefix(term);
                let quantify = if binder == Binder::Forall { Term::Forall } else { Term::Exists };
                return self.storage.alloc_term(quantify(self.declared(&vars), self.term(body)));
            }
            op => unreachable!("{op:?} is expanded"),
        };
        self.application(Symbol(head), self.terms.args(term))
    }
}
