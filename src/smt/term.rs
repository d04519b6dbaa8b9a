//! Typed first-order terms, and the one factory that simplifies and shares them.

use crate::logic::numbers::{UNBOUNDED, wrapped};
use num_bigint::BigInt;
use std::borrow::Cow;
use std::ops::Deref;

use roaring::RoaringBitmap;

use super::signature::{Row, Symbol, SymbolId};
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::SortId;
use crate::base::dag::{Dag, Operator};
use crate::base::id::{Id, IdVec};
use crate::logic::tuples::Atom;

pub(super) type TermId = Id<Op>;
pub(super) type VarId = Id<Var>;

/// The sort of a variable that is an integer. It has no atoms.
pub(super) const NUMBERS: SortId = SortId::new(u32::MAX as usize);

#[derive(Clone)]
pub(super) struct Var {
    pub sort: SortId,
    /// The atoms that a quantifier on it ranges over.
    pub range: Atoms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type {
    Bool,
    /// A bit-vector of the problem's width, or if it has none, an integer.
    Int,
    Atom(SortId),
}

impl Type {
    pub fn of(sort: SortId) -> Self {
        if sort == NUMBERS { Self::Int } else { Self::Atom(sort) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binder {
    Forall,
    Exists,
    /// For one value at most.
    Lone,
    Sum,
    /// The second variable of a [`Op::Reach`].
    Step,
}

/// SMT-LIB's operators on bit-vectors, by their names there, and their counterparts on integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", prefix = "bv")]
pub(super) enum Arithmetic {
    Neg,
    Not,
    Add,
    Sub,
    Mul,
    Sdiv,
    Srem,
    And,
    Or,
    Xor,
    Shl,
    Ashr,
    Lshr,
    Slt,
}

impl Arithmetic {
    /// On integers, a quotient and a remainder are taken only of numbers that are not negative.
    pub fn name(self, bit_width: u32) -> &'static str {
        match self {
            _ if bit_width != UNBOUNDED => self.into(),
            Self::Neg | Self::Sub => "-",
            Self::Add => "+",
            Self::Mul => "*",
            Self::Sdiv => "div",
            Self::Srem => "mod",
            Self::Slt => "<",
            op => unreachable!("{op:?} needs a bit width"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Bool(bool),
    Not,
    And,
    Or,
    Equal,
    If,
    Element(SortId, Atom),
    Apply(SymbolId),
    Number(i64),
    Arithmetic(Arithmetic),

    Var(VarId),
    /// The body of a quantifier, and the terms that trigger it.
    Triggered,

    // Of the rest, expansion leaves only `Forall` and `Exists`.
    /// Whether a term is in a known set.
    Within(Id<Atoms>),
    Bind(Binder, VarId),
    /// Of a value and a body.
    Let(VarId),
    /// Of two terms and a step from this variable to another: whether steps lead from one to the other.
    Reach(VarId),
}

impl Operator for Op {
    type Type = Type;
    type Var = VarId;

    fn variable(self) -> Option<VarId> {
        if let Op::Var(var) = self { Some(var) } else { None }
    }

    fn binds(self) -> Option<(VarId, usize)> {
        match self {
            Op::Bind(_, var) => Some((var, 0)),
            Op::Let(var) => Some((var, 1)),
            Op::Reach(var) => Some((var, 2)),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(super) struct Terms {
    dag: Dag<Op>,
    pub symbols: IdVec<Symbol>,
    pub vars: IdVec<Var>,
    pub sets: IdVec<Atoms>,
    pub bit_width: u32,
}

impl Deref for Terms {
    type Target = Dag<Op>;

    fn deref(&self) -> &Dag<Op> {
        &self.dag
    }
}

impl Terms {
    pub const FALSE: TermId = TermId::new(0);
    pub const TRUE: TermId = TermId::new(1);

    pub fn new(bit_width: u32) -> Self {
        let mut dag = Dag::default();
        for value in [false, true] {
            dag.intern(Op::Bool(value), &[], Type::Bool);
        }
        Self {
            dag,
            symbols: IdVec::default(),
            vars: IdVec::default(),
            sets: IdVec::default(),
            bit_width,
        }
    }

    pub fn truth(value: bool) -> TermId {
        if value { Self::TRUE } else { Self::FALSE }
    }

    /// Stores a term as it is.
    pub fn make(&mut self, op: Op, args: &[TermId], ty: Type) -> TermId {
        self.dag.intern(op, args, ty)
    }

    pub fn element(&mut self, sort: SortId, atom: Atom) -> TermId {
        self.make(Op::Element(sort, atom), &[], Type::Atom(sort))
    }

    pub fn var(&mut self, var: VarId) -> TermId {
        self.make(Op::Var(var), &[], Type::of(self.vars[var].sort))
    }

    /// A new variable.
    pub fn variable(&mut self, sort: SortId, range: Atoms) -> TermId {
        let var = self.vars.push(Var { sort, range });
        self.var(var)
    }

    pub fn var_id(&self, var: TermId) -> VarId {
        let Op::Var(var) = self.op(var) else { unreachable!("not a variable") };
        var
    }

    pub fn bind(&mut self, binder: Binder, vars: &[TermId], body: TermId) -> TermId {
        if let (Binder::Forall, Op::Bool(true)) | (Binder::Exists, Op::Bool(false)) =
            (binder, self.op(body))
        {
            return body;
        }
        vars.iter().rev().fold(body, |body, &var| {
            self.make(Op::Bind(binder, self.var_id(var)), &[body], self.ty(body))
        })
    }

    /// That for all `vars`, the `premises` imply the `conclusion`.
    pub fn rule(&mut self, vars: &[TermId], premises: &[TermId], conclusion: TermId) -> TermId {
        let cases: Vec<_> =
            premises.iter().map(|&premise| self.not(premise)).chain([conclusion]).collect();
        let body = self.junction(false, &cases);
        self.bind(Binder::Forall, vars, body)
    }

    /// The variables of a run of like binders, and what lies under it.
    pub fn prefix(&self, mut term: TermId) -> (Vec<VarId>, TermId) {
        let (mut vars, mut first) = (Vec::new(), None);
        while let Op::Bind(binder, var) = self.op(term)
            && *first.get_or_insert(binder) == binder
        {
            vars.push(var);
            term = self.args(term)[0];
        }
        (vars, term)
    }

    /// The symbols that `roots` apply, in order.
    pub fn applied(&self, roots: &[TermId]) -> Vec<SymbolId> {
        let mut is_applied = IdVec::filled(self.symbols.len(), false);
        for term in self.reachable(roots.iter().copied()) {
            if let Op::Apply(symbol) = self.op(term) {
                is_applied[symbol] = true;
            }
        }
        self.symbols.ids().filter(|&symbol| is_applied[symbol]).collect()
    }

    pub fn atom(&self, term: TermId) -> Option<Atom> {
        if let Op::Element(_, atom) = self.op(term) { Some(atom) } else { None }
    }

    pub fn sort(&self, term: TermId) -> SortId {
        match self.ty(term) {
            Type::Atom(sort) => sort,
            Type::Int => NUMBERS,
            Type::Bool => unreachable!("a formula has no sort"),
        }
    }

    fn row(&self, args: &[TermId]) -> Option<Row> {
        args.iter().map(|&arg| self.atom(arg)).collect()
    }

    /// The atoms that a term may be, wherever it is defined.
    pub fn range(&self, term: TermId) -> Cow<'_, RoaringBitmap> {
        match self.op(term) {
            Op::Element(_, atom) => Cow::Owned([atom].into()),
            Op::Var(var) => Cow::Borrowed(&self.vars[var].range),
            Op::Apply(symbol) => Cow::Borrowed(&self.symbols[symbol].values),
            Op::If => {
                let (mut atoms, mut pending) = (RoaringBitmap::new(), vec![term]);
                let mut seen = rustc_hash::FxHashSet::default();
                while let Some(term) = pending.pop() {
                    match self.op(term) {
                        Op::If => pending
                            .extend(self.args(term)[1..].iter().filter(|&&arg| seen.insert(arg))),
                        _ => atoms |= &*self.range(term),
                    }
                }
                Cow::Owned(atoms)
            }
            op => unreachable!("{op:?} is not an atom"),
        }
    }

    pub fn not(&mut self, formula: TermId) -> TermId {
        match self.op(formula) {
            Op::Bool(value) => Self::truth(!value),
            Op::Not => self.args(formula)[0],
            _ => self.make(Op::Not, &[formula], Type::Bool),
        }
    }

    /// The conjunction of `operands` if `all`, else their disjunction.
    pub fn junction(&mut self, all: bool, operands: &[TermId]) -> TermId {
        let (op, neutral) = (if all { Op::And } else { Op::Or }, Self::truth(all));
        let mut kept: smallvec::SmallVec<[_; 8]> =
            operands.iter().copied().filter(|&operand| operand != neutral).collect();
        kept.sort_unstable();
        kept.dedup();
        let denies = |&operand: &TermId| {
            self.op(operand) == Op::Not && kept.binary_search(&self.args(operand)[0]).is_ok()
        };
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ if kept[0] == Self::truth(!all) || kept.iter().any(denies) => Self::truth(!all),
            _ => self.make(op, &kept, Type::Bool),
        }
    }

    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        self.junction(true, &[a, b])
    }

    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        self.junction(false, &[a, b])
    }

    pub fn implies(&mut self, a: TermId, b: TermId) -> TermId {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    pub fn equal(&mut self, a: TermId, b: TermId) -> TermId {
        let (a, b) = (a.min(b), a.max(b));
        match (self.op(a), self.op(b)) {
            _ if a == b => Self::TRUE,
            (Op::Bool(true), _) => b,
            (Op::Bool(false), _) => self.not(b),
            (Op::Element(..), Op::Element(..)) | (Op::Number(_), Op::Number(_)) => Self::FALSE,
            (Op::Element(_, atom), Op::Apply(_)) if !self.may_be(b, atom) => Self::FALSE,
            (Op::Apply(_), Op::Element(_, atom)) if !self.may_be(a, atom) => Self::FALSE,
            _ => self.make(Op::Equal, &[a, b], Type::Bool),
        }
    }

    fn may_be(&self, application: TermId, atom: Atom) -> bool {
        let Op::Apply(symbol) = self.op(application) else { return true };
        let symbol = &self.symbols[symbol];
        match self.row(self.args(application)).and_then(|row| symbol.table.get(&row)) {
            Some(entry) => entry.values.contains(&atom),
            None => symbol.values.contains(atom),
        }
    }

    pub fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match self.op(condition) {
            Op::Bool(false) => otherwise,
            Op::Bool(true) => then,
            _ if then == otherwise => then,
            _ if otherwise == Self::FALSE => self.and(condition, then),
            _ if otherwise == Self::TRUE => self.implies(condition, then),
            _ => self.make(Op::If, &[condition, then, otherwise], self.ty(then)),
        }
    }

    /// An application, or its value if the bounds give that.
    pub fn apply(&mut self, id: SymbolId, args: &[TermId]) -> TermId {
        let symbol = &self.symbols[id];
        match (self.row(args).map(|row| symbol.table.get(&row)), symbol.result) {
            _ if symbol.is_helper => {}
            (Some(None), Type::Bool) => return Self::FALSE,
            (Some(Some(entry)), Type::Bool) if entry.certain => return Self::TRUE,
            (Some(Some(entry)), Type::Atom(sort)) if entry.values.len() == 1 => {
                return self.element(sort, entry.values[0]);
            }
            (None, Type::Bool) => {
                let within = |(&arg, atoms): (&TermId, &Atoms)| self.range(arg).is_subset(atoms);
                if symbol.is_full && args.iter().zip(&symbol.columns).all(within) {
                    return Self::TRUE;
                }
            }
            _ => {}
        }
        self.make(Op::Apply(id), args, symbol.result)
    }

    /// An operator of SMT-LIB's own on new operands.
    pub fn combine(&mut self, op: Op, args: &[TermId]) -> TermId {
        match op {
            Op::Not => self.not(args[0]),
            Op::And | Op::Or => self.junction(op == Op::And, args),
            Op::Equal => self.equal(args[0], args[1]),
            Op::If => self.choose(args[0], args[1], args[2]),
            Op::Arithmetic(op) => self.arithmetic(op, args),
            op => unreachable!("{op:?} is no operator of SMT-LIB's"),
        }
    }

    /// Whether `term` is in the set, if its range says.
    pub fn decided_within(&self, term: TermId, atoms: &Atoms) -> Option<TermId> {
        let range = self.range(term);
        (range.is_subset(atoms) || range.is_disjoint(atoms))
            .then(|| Self::truth(range.is_subset(atoms)))
    }

    pub fn within(&mut self, term: TermId, atoms: &Atoms) -> TermId {
        self.decided_within(term, atoms).unwrap_or_else(|| {
            let set = self.sets.push(atoms.clone());
            self.make(Op::Within(set), &[term], Type::Bool)
        })
    }

    pub fn one_of(
        &mut self,
        term: TermId,
        sort: SortId,
        atoms: impl IntoIterator<Item = Atom>,
    ) -> TermId {
        let option = |atom| {
            let element = self.element(sort, atom);
            self.equal(term, element)
        };
        let options: Vec<_> = atoms.into_iter().map(option).collect();
        self.junction(false, &options)
    }

    pub fn number(&mut self, value: i64) -> TermId {
        self.make(Op::Number(wrapped(value, self.bit_width)), &[], Type::Int)
    }

    /// A constant of any size.
    pub fn literal(&mut self, value: &BigInt) -> TermId {
        let (sign, digits) = value.to_u32_digits();
        let op = if sign == num_bigint::Sign::Minus { Arithmetic::Sub } else { Arithmetic::Add };
        digits.into_iter().rev().fold(self.number(0), |high, digit| {
            let (base, digit) = (self.number(1 << 32), self.number(digit.into()));
            let shifted = self.arithmetic(Arithmetic::Mul, &[high, base]);
            self.arithmetic(op, &[shifted, digit])
        })
    }

    pub fn arithmetic(&mut self, op: Arithmetic, args: &[TermId]) -> TermId {
        let known = |&arg: &TermId| {
            if let Op::Number(it) = self.op(arg) { Some(i128::from(it)) } else { None }
        };
        let exact = match (op, &args.iter().map(known).collect::<smallvec::SmallVec<[_; 2]>>()[..])
        {
            (Arithmetic::Add, &[Some(a), Some(b)]) => Some(a + b),
            (Arithmetic::Sub, &[Some(a), Some(b)]) => Some(a - b),
            (Arithmetic::Mul, &[Some(a), Some(b)]) => Some(a * b),
            (Arithmetic::Slt, &[Some(a), Some(b)]) => return Self::truth(a < b),
            (Arithmetic::Add, [Some(0), _]) => return args[1],
            (Arithmetic::Add | Arithmetic::Sub, [_, Some(0)]) => return args[0],
            _ => None,
        };
        match exact.filter(|&value| self.bit_width <= 64 || i64::try_from(value).is_ok()) {
            Some(value) => self.number(value as i64),
            None => self.make(
                Op::Arithmetic(op),
                args,
                if op == Arithmetic::Slt { Type::Bool } else { Type::Int },
            ),
        }
    }

    /// Whether a quantifier among `used` ranges over integers.
    pub fn quantifies_numbers(&self, used: &[TermId]) -> bool {
        used.iter().any(
            |&term| matches!(self.op(term), Op::Bind(_, var) if self.vars[var].sort == NUMBERS),
        )
    }

    /// Adds in a balanced tree.
    pub fn sum(&mut self, addends: &[TermId]) -> TermId {
        match *addends {
            [] => self.number(0),
            [only] => only,
            _ => {
                let (left, right) = addends.split_at(addends.len() / 2);
                let halves = [self.sum(left), self.sum(right)];
                self.arithmetic(Arithmetic::Add, &halves)
            }
        }
    }
}
