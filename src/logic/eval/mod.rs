//! The meaning of a formula in an instance, computed directly.
//!
//! This is the independent check on both translations, so it shares no code with them, nor with
//! the analysis. This file has the environment and formulas.

mod endless;
mod instants;
mod integers;
mod nameless;
mod quantifiers;
mod sets;

use num_bigint::BigInt;
use std::cell::OnceCell;

use instants::Slots;
use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

use super::graph::{Binder, Graph, Multiplicity, NodeId, Op, Type};
use super::problem::{Problem, Variable};
use super::time::lasso::Lasso;
use super::tuples::TupleSet;
use crate::base::budget::{Budget, Limited, Reason};
use crate::base::deep;
use crate::base::id::IdVec;

/// About the bytes that the caches take for one value.
const SLOT_SIZE: usize = 128;

/// The widest numbers that are all tried, where nothing narrows them.
const WIDEST_LISTED: u32 = 16;

/// An engine's suggestion for the variable of an existential quantifier.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub binder: NodeId,
    /// The enclosing binders, each with a column of its variable, that the value depends on.
    pub keys: Vec<(NodeId, usize)>,
    /// The keys' atoms, then a tuple of the value.
    pub table: TupleSet,
    /// Whether it is the variable's only value, which an instance may show.
    pub is_shown: bool,
}

/// Whether the formula around a subformula is monotone in it, antitone, or neither.
///
/// A witness stands in for the search of a whole domain only in the first two. There a poor witness
/// can turn the constraint from true to false, but never from false to true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    fn negated(self) -> Self {
        match self {
            Self::Positive => Self::Negative,
            Self::Negative => Self::Positive,
            Self::Both => Self::Both,
        }
    }
}

struct Binding {
    binder: NodeId,
    value: TupleSet,
    /// Grows with every binding made. A node's value stands until the greatest stamp among its
    /// free variables changes.
    stamp: u64,
}

pub(crate) struct Evaluator<'a> {
    problem: &'a Problem,
    graph: &'a Graph,
    lasso: &'a Lasso,
    /// The instant at which formulas are being read.
    now: usize,
    slots: Slots,
    witnesses: FxHashMap<NodeId, Vec<&'a Witness>>,
    budget: &'a Budget,
    bindings: IdVec<Variable, Vec<Binding>>,
    clock: u64,
    /// The atoms that the instance or the formula mentions.
    named: OnceCell<RoaringBitmap>,
    truths: Vec<[Option<(u64, bool)>; 3]>,
    /// Exact truths of quantifiers, by the tuples of their few free variables. Without these, nested
    /// conditions would take exponential time.
    quantifiers: FxHashMap<(usize, Vec<TupleSet>), bool>,
    sets: Vec<Option<(u64, TupleSet)>>,
    numbers: Vec<Option<(u64, BigInt)>>,
    endless: IdVec<Op, bool>,
    /// Whether `Int` may be listed, in a problem with numbers.
    lists_numbers: bool,
    /// Whether some subformula could not be evaluated, and was given its least favourable truth.
    gave_up: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        problem: &'a Problem,
        lasso: &'a Lasso,
        witnesses: &'a [Witness],
        budget: &'a Budget,
    ) -> Limited<Self> {
        let mut by_binder: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for witness in witnesses {
            by_binder.entry(witness.binder).or_default().push(witness);
        }
        let slots = Slots::new(problem, lasso);
        if problem.is_temporal() {
            budget.reserve(slots.len, SLOT_SIZE)?;
        }
        Ok(Self {
            problem,
            graph: &problem.graph,
            lasso,
            now: 0,
            witnesses: by_binder,
            budget,
            bindings: problem.variables.iter().map(|_| Vec::new()).collect(),
            clock: 0,
            named: OnceCell::new(),
            truths: vec![[None; 3]; slots.len],
            quantifiers: FxHashMap::default(),
            sets: vec![None; slots.len],
            numbers: vec![None; slots.len],
            slots,
            endless: endless::endless(problem),
            lists_numbers: false,
            gave_up: false,
        })
    }

    /// Whether the closed `formula` holds. `true` is always right; `false` is, given no witnesses.
    /// [`Reason::Incomplete`] says that that depends on more integers than can be tried.
    pub fn holds(&mut self, formula: NodeId) -> Limited<bool> {
        let truth = self.truth(formula, Polarity::Positive)?;
        if truth || !self.gave_up {
            return Ok(truth);
        }
        self.truths.fill([None; 3]);
        self.gave_up = false;
        if self.lists_numbers || self.problem.stated_width() > WIDEST_LISTED {
            return Err(Reason::Incomplete);
        }
        self.lists_numbers = true;
        self.holds(formula)
    }

    fn stamp(&self, node: NodeId) -> u64 {
        let bindings = self.graph.free(node).iter().filter_map(|&var| self.bindings[var].last());
        bindings.map(|binding| binding.stamp).max().unwrap_or(0)
    }

    fn truth(&mut self, node: NodeId, polarity: Polarity) -> Limited<bool> {
        let (slot, stamp) = (self.slot(node), self.stamp(node));
        if let Some((_, truth)) =
            self.truths[slot][polarity as usize].filter(|&(at, _)| at == stamp)
        {
            return Ok(truth);
        }
        self.budget.spend(1)?;
        let truth = match deep(|| self.compute_truth(node, polarity)) {
            Err(Reason::Incomplete) if polarity != Polarity::Both => {
                self.gave_up = true;
                polarity == Polarity::Negative
            }
            truth => truth?,
        };
        self.truths[slot][polarity as usize] = Some((stamp, truth));
        Ok(truth)
    }

    fn compute_truth(&mut self, node: NodeId, polarity: Polarity) -> Limited<bool> {
        let args = self.graph.args(node);
        Ok(match self.graph.op(node) {
            Op::Bool(truth) => truth,
            Op::Not => !self.truth(args[0], polarity.negated())?,
            op @ (Op::And | Op::Or) => {
                let decisive = op == Op::Or;
                for &arg in args {
                    if self.truth(arg, polarity)? == decisive {
                        return Ok(decisive);
                    }
                }
                !decisive
            }
            Op::Implies => {
                !self.truth(args[0], polarity.negated())? || self.truth(args[1], polarity)?
            }
            Op::Iff => {
                self.truth(args[0], Polarity::Both)? == self.truth(args[1], Polarity::Both)?
            }
            Op::If => {
                let branch = self.branch(args)?;
                self.truth(branch, polarity)?
            }
            Op::Temporal(op) => self.temporal(op, node, polarity)?,
            Op::Subset => self.is_subset(args[0], args[1])?,
            Op::Equal if self.graph.ty(args[0]) == Type::Int => {
                self.number(args[0])? == self.number(args[1])?
            }
            Op::Equal => {
                self.size(args[0])? == self.size(args[1])?
                    && self.set(args[0])? == self.set(args[1])?
            }
            Op::Less => self.number(args[0])? < self.number(args[1])?,
            Op::LessEqual => self.number(args[0])? <= self.number(args[1])?,
            Op::Has(each @ (Multiplicity::No | Multiplicity::Some))
                if self.graph.op(args[0]) == Op::Difference =>
            {
                let sides = self.graph.args(args[0]);
                self.is_subset(sides[0], sides[1])? == (each == Multiplicity::No)
            }
            Op::Has(multiplicity) => admits(multiplicity, self.size(args[0])?),
            Op::Acyclic => {
                let pairs = self.set(args[0])?;
                self.closure(&pairs)?.iter().all(|pair| pair[0] != pair[1])
            }
            Op::Function { total } => self.is_function(args, total)?,
            Op::TotalOrder => self.is_total_order(args)?,
            Op::Bind(binder, ..) => {
                let key = (polarity == Polarity::Both).then(|| self.cache_key(node)).flatten();
                if let Some(&truth) = key.as_ref().and_then(|key| self.quantifiers.get(key)) {
                    return Ok(truth);
                }
                let truth = self.quantified(node, binder == Binder::Exists, polarity)?;
                self.quantifiers.extend(key.map(|key| (key, truth)));
                truth
            }
            op => unreachable!("{op:?} is not a formula"),
        })
    }

    /// The node's slot and its free variables' values, if those are two single tuples at most.
    fn cache_key(&self, node: NodeId) -> Option<(usize, Vec<TupleSet>)> {
        let free = self.graph.free(node);
        let value =
            |&var| Some(self.bindings[var].last()?.value.clone()).filter(|it| it.len() == 1);
        (free.len() <= 2)
            .then(|| Some((self.slot(node), free.iter().map(value).collect::<Option<_>>()?)))?
    }

    /// The branch of an `if` that is taken.
    fn branch(&mut self, args: &[NodeId]) -> Limited<NodeId> {
        Ok(if self.truth(args[0], Polarity::Both)? { args[1] } else { args[2] })
    }

    fn is_function(&mut self, args: &[NodeId], total: bool) -> Limited<bool> {
        let (pairs, domain, range) = (self.set(args[0])?, self.set(args[1])?, self.set(args[2])?);
        let each = if total { Multiplicity::One } else { Multiplicity::Lone };
        Ok(pairs.iter().all(|pair| domain.contains(&pair[..1]) && range.contains(&pair[1..]))
            && domain.iter().all(|atom| admits(each, pairs.starting_with(atom).len() as u128)))
    }

    /// As in Kodkod, pairs that start outside the ordered set are free, unless they end at `first`.
    fn is_total_order(&mut self, args: &[NodeId]) -> Limited<bool> {
        let (next, ordered) = (self.set(args[0])?, self.set(args[1])?);
        let (first, last) = (self.set(args[2])?, self.set(args[3])?);
        if first.len() != 1 || last.len() != 1 || next.iter().any(|pair| first.contains(&pair[1..]))
        {
            return Ok(false);
        }
        // A walk that first meets `last` after exactly this many steps has met no atom twice.
        let mut at = first.get(0);
        for steps_left in (0..ordered.len()).rev() {
            let successors = next.starting_with(at);
            if !ordered.contains(at) || (at == last.get(0)) != (steps_left == 0) {
                return Ok(false);
            }
            if steps_left == 0 {
                return Ok(successors.is_empty());
            }
            if successors.len() != 1 {
                return Ok(false);
            }
            at = &next.get(successors.start)[1..];
        }
        Ok(false)
    }
}

fn admits(multiplicity: Multiplicity, size: u128) -> bool {
    match multiplicity {
        Multiplicity::No => size == 0,
        Multiplicity::Lone => size <= 1,
        Multiplicity::One => size == 1,
        Multiplicity::Some => size >= 1,
        Multiplicity::Set => true,
    }
}
