//! Expressions made from `Int`, where that is too large to list.
//!
//! Such an expression is asked for the tuples that match a pattern, and passes on what it learns from
//! one operand to the other. So `x.f - Int` and `3.next` never list `Int`. Where nothing narrows it,
//! evaluation stops with [`Reason::Incomplete`].

use num_bigint::BigInt;

use super::{Evaluator, Polarity};
use crate::base::budget::{Limited, Reason};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, NodeId, Op, Type};
use crate::logic::numbers::Numbers;
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};

/// For each column, the atom that it must hold, if any.
type Pattern<'a> = &'a [Option<Atom>];

/// The most numbers that two bounds may leave for a variable to try.
const MOST_TRIED: u32 = 1 << 20;

/// Which expressions are made from all the integers. None is, if they are atoms.
pub(super) fn endless(problem: &Problem) -> IdVec<Op, bool> {
    let (graph, mut endless) = (&problem.graph, IdVec::<Op, bool>::default());
    let Some(numbers) = &problem.numbers else { return endless };
    for node in (0..graph.len()).map(NodeId::new) {
        endless.push(match graph.op(node) {
            Op::Ints | Op::Univ | Op::Iden | Op::ReflexiveClosure => true,
            Op::Relation(id) => numbers.successor == Some(id),
            _ => graph.ty(node).arity() > 0 && graph.args(node).iter().any(|&arg| endless[arg]),
        });
    }
    endless
}

fn matches(tuple: &[Atom], pattern: Pattern) -> bool {
    tuple.iter().zip(pattern).all(|(atom, wanted)| wanted.is_none_or(|wanted| wanted == *atom))
}

fn filtered(set: &TupleSet, pattern: Pattern) -> TupleSet {
    let prefix: Vec<_> = pattern.iter().map_while(|&atom| atom).collect();
    let rows = set.starting_with(&prefix).map(|row| set.get(row));
    let atoms = rows.filter(|tuple| matches(tuple, pattern)).flatten();
    TupleSet::from_flat(set.arity(), atoms.copied().collect())
}

fn exactly(tuple: &[Atom]) -> Vec<Option<Atom>> {
    tuple.iter().copied().map(Some).collect()
}

impl<'a> Evaluator<'a> {
    pub(super) fn is_endless(&self, node: NodeId) -> bool {
        self.endless.get(node.index()) == Some(&true)
    }

    fn numbers(&self) -> &'a Numbers {
        self.problem.numbers.as_ref().expect("else nothing is endless")
    }

    /// `atom` if it is a number; or with none given, every number.
    fn numbers_like(&self, atom: Option<Atom>) -> Limited<Vec<Atom>> {
        let numbers = self.numbers();
        if let Some(atom) = atom {
            return Ok(Vec::from_iter(numbers.value(atom).map(|_| atom)));
        }
        let range = numbers.range().filter(|_| self.lists_numbers).ok_or(Reason::Incomplete)?;
        Ok(range.filter_map(|value| numbers.atom(&value.into())).collect())
    }

    fn atoms_like(&self, atom: Option<Atom>) -> Limited<Vec<Atom>> {
        match atom {
            Some(atom) => Ok(vec![atom]),
            None => Ok((0..self.problem.universe).chain(self.numbers_like(None)?).collect()),
        }
    }

    fn identity_like(&self, pattern: Pattern) -> Limited<TupleSet> {
        let atoms = self.atoms_like(pattern[0].or(pattern[1]))?;
        let pairs = TupleSet::from_flat(2, atoms.into_iter().flat_map(|atom| [atom; 2]).collect());
        Ok(filtered(&pairs, pattern))
    }

    fn successors_like(&self, pattern: Pattern) -> Limited<TupleSet> {
        let (numbers, is_forwards) = (self.numbers(), pattern[1].is_none());
        let pair = |atom| match is_forwards {
            true => Some([atom, numbers.atom(&(numbers.value(atom)? + 1))?]),
            false => Some([numbers.atom(&(numbers.value(atom)? - 1))?, atom]),
        };
        let pairs = self.numbers_like(pattern[1].or(pattern[0]))?.into_iter().filter_map(pair);
        Ok(filtered(&TupleSet::from_flat(2, pairs.flatten().collect()), pattern))
    }

    pub(super) fn has_tuple(&mut self, node: NodeId, tuple: &[Atom]) -> Limited<bool> {
        Ok(!self.matching(node, &exactly(tuple))?.is_empty())
    }

    fn matching(&mut self, node: NodeId, pattern: Pattern) -> Limited<TupleSet> {
        if !self.is_endless(node) || pattern.iter().all(Option::is_none) {
            return Ok(filtered(&self.set(node)?, pattern));
        }
        let set = deep(|| self.compute_matching(node, pattern))?;
        self.budget.spend(1 + set.len())?;
        Ok(set)
    }

    pub(super) fn compute_matching(&mut self, node: NodeId, pattern: Pattern) -> Limited<TupleSet> {
        let (graph, arity) = (self.graph, pattern.len());
        let args = graph.args(node);
        Ok(match graph.op(node) {
            Op::Ints => TupleSet::atoms(self.numbers_like(pattern[0])?),
            Op::Univ => TupleSet::atoms(self.atoms_like(pattern[0])?),
            Op::Iden => self.identity_like(pattern)?,
            Op::Relation(_) => self.successors_like(pattern)?,
            Op::Temporal(_) => self.at(self.now + 1, |this| this.matching(args[0], pattern))?,
            Op::If => {
                let branch = self.branch(args)?;
                self.matching(branch, pattern)?
            }
            Op::Union => {
                let parts = args.iter().map(|&arg| self.matching(arg, pattern));
                TupleSet::union(arity, &parts.collect::<Limited<Vec<_>>>()?)
            }
            Op::Intersect => self.common(args, pattern)?,
            Op::Difference => {
                let kept = self.matching(args[0], pattern)?;
                self.keep(&kept, args[1], false)?
            }
            Op::Override => {
                let (old, mut kept) = (self.matching(args[0], pattern)?, Vec::<Atom>::new());
                for tuple in old.iter() {
                    let row = [&[Some(tuple[0])], &vec![None; arity - 1][..]].concat();
                    if self.matching(args[1], &row)?.is_empty() {
                        kept.extend(tuple);
                    }
                }
                let parts = [TupleSet::from_flat(arity, kept), self.matching(args[1], pattern)?];
                TupleSet::union(arity, &parts)
            }
            Op::Product => {
                let (head, tail) = pattern.split_at(graph.ty(args[0]).arity());
                match [self.matching(args[0], head), self.matching(args[1], tail)] {
                    parts if parts.iter().flatten().any(TupleSet::is_empty) => {
                        TupleSet::empty(arity)
                    }
                    [head, tail] => {
                        let (head, tail) = (head?, tail?);
                        self.budget.reserve(head.len().saturating_mul(tail.len()), 4 * arity)?;
                        head.product_of_any_size(&tail)
                    }
                }
            }
            Op::Join => {
                let (head, tail) = pattern.split_at(graph.ty(args[0]).arity() - 1);
                let cost = |node, pattern: Pattern| {
                    (self.is_endless(node), pattern.iter().all(Option::is_none))
                };
                let is_forwards = cost(args[0], head) <= cost(args[1], tail);
                match self.joined(args, [head, tail], is_forwards) {
                    Err(Reason::Incomplete) => self.joined(args, [head, tail], !is_forwards)?,
                    set => set?,
                }
            }
            Op::Transpose => self.matching(args[0], &[pattern[1], pattern[0]])?.project(&[1, 0]),
            Op::Closure => self.paths_like(args[0], pattern)?,
            Op::ReflexiveClosure => TupleSet::union(
                2,
                &[self.identity_like(pattern)?, self.paths_like(args[0], pattern)?],
            ),
            Op::Bind(..) => self.gathered(node, pattern)?,
            op => unreachable!("{op:?} is not made from the integers"),
        })
    }

    fn common(&mut self, operands: &[NodeId], pattern: Pattern) -> Limited<TupleSet> {
        let mut operands = operands.to_vec();
        operands.sort_by_key(|&operand| self.is_endless(operand));
        for &listed in &operands {
            let mut set = match self.matching(listed, pattern) {
                Err(Reason::Incomplete) => continue,
                set => set?,
            };
            for &other in operands.iter().filter(|&&other| other != listed) {
                set = self.keep(&set, other, true)?;
            }
            return Ok(set);
        }
        Err(Reason::Incomplete)
    }

    fn joined(
        &mut self,
        sides: &[NodeId],
        [head, tail]: [Pattern; 2],
        is_forwards: bool,
    ) -> Limited<TupleSet> {
        let side = |is_left: bool, link: Option<Atom>| match is_left {
            true => (sides[0], [head, &[link]].concat()),
            false => (sides[1], [&[link], tail].concat()),
        };
        let ((first, pattern), mut atoms) = (side(is_forwards, None), Vec::new());
        for one in self.matching(first, &pattern)?.iter() {
            let link = if is_forwards { one[head.len()] } else { one[0] };
            let (second, pattern) = side(!is_forwards, Some(link));
            for other in self.matching(second, &pattern)?.iter() {
                let (left, right) = if is_forwards { (one, other) } else { (other, one) };
                atoms.extend(left[..head.len()].iter().chain(&right[1..]));
            }
        }
        Ok(TupleSet::from_flat(head.len() + tail.len(), atoms))
    }

    fn paths_like(&mut self, step: NodeId, pattern: Pattern) -> Limited<TupleSet> {
        let numbers = self.numbers();
        let is_successor = |node| Some(self.graph.op(node)) == numbers.successor.map(Op::Relation);
        let is_back =
            self.graph.op(step) == Op::Transpose && is_successor(self.graph.args(step)[0]);
        if let (true, &[Some(from), Some(to)]) = (is_back || is_successor(step), pattern) {
            let ends = numbers.value(from).zip(numbers.value(to));
            let leads = ends.is_some_and(|(from, to)| if is_back { from > to } else { from < to });
            return Ok(TupleSet::from_flat(2, if leads { vec![from, to] } else { Vec::new() }));
        }
        let pairs = self.set(step)?;
        Ok(filtered(&self.closure(&pairs)?, pattern))
    }

    fn gathered(&mut self, binder: NodeId, pattern: Pattern) -> Limited<TupleSet> {
        let &[domain, body] = self.graph.args(binder) else { unreachable!("not a binder") };
        let heads = match pattern[0] {
            Some(_) => self.matching(domain, &pattern[..1])?,
            None => self.domain(binder, true)?,
        };
        let mut atoms = Vec::new();
        for head in heads.iter() {
            self.with(binder, TupleSet::atoms([head[0]]), |this| {
                if this.graph.ty(body) != Type::Formula {
                    let tails = this.matching(body, &pattern[1..])?;
                    atoms.extend(tails.iter().flat_map(|tail| head.iter().chain(tail)));
                } else if this.truth(body, Polarity::Both)? {
                    atoms.push(head[0]);
                }
                Limited::Ok(())
            })?;
        }
        Ok(TupleSet::from_flat(pattern.len(), atoms))
    }

    /// The binder's domain, or enough of it to hold each value that gives its body the truth `sought`.
    pub(super) fn domain(&mut self, binder: NodeId, sought: bool) -> Limited<TupleSet> {
        let domain = self.graph.args(binder)[0];
        match self.set(domain) {
            Err(Reason::Incomplete) if self.graph.ty(domain).arity() == 1 => {
                let candidates = self.candidates(binder, sought)?;
                self.keep(&candidates, domain, true)
            }
            whole => whole,
        }
    }

    /// The formulas, with their truths, that follow from the body's having the truth `sought`.
    fn consequences(&self, binder: NodeId, sought: bool) -> Limited<Vec<(NodeId, bool)>> {
        let (mut pending, mut found) = (vec![(self.graph.args(binder)[1], sought)], Vec::new());
        while let Some((node, truth)) = pending.pop() {
            self.budget.spend(1)?;
            match (self.graph.op(node), self.graph.args(node), truth) {
                (Op::Not, &[inner], _) => pending.push((inner, !truth)),
                (Op::And, parts, true) | (Op::Or, parts, false) => {
                    pending.extend(parts.iter().map(|&part| (part, truth)))
                }
                (Op::Implies, &[a, b], false) => pending.extend([(a, true), (b, false)]),
                (Op::Bind(Binder::Exists | Binder::Gather, ..), &[_, body], true)
                | (Op::Bind(Binder::All, ..), &[_, body], false) => pending.push((body, truth)),
                _ => found.push((node, truth)),
            }
        }
        Ok(found)
    }

    /// What a guard in the body leaves for a variable of one atom: a set, or the numbers between two.
    fn candidates(&mut self, binder: NodeId, sought: bool) -> Limited<TupleSet> {
        let (graph, numbers) = (self.graph, self.numbers());
        let variable = Op::Variable(self.declaration(binder).0);
        let is_known = |node| graph.free(node).iter().all(|var| graph.free(binder).contains(var));
        let is_value =
            |node| graph.op(node) == Op::SumOfAtoms && graph.op(graph.args(node)[0]) == variable;
        let (mut least, mut greatest) = (None::<BigInt>, None::<BigInt>);
        for (formula, truth) in self.consequences(binder, sought)? {
            let (op, &[left, right]) = (graph.op(formula), graph.args(formula)) else { continue };
            for (own, other, is_left) in [(left, right, true), (right, left, false)] {
                let is_within = truth && (op == Op::Equal || (op == Op::Subset && is_left));
                if !is_known(other) {
                } else if is_within && graph.op(own) == variable {
                    match self.set(other) {
                        Err(Reason::Incomplete) => {}
                        set => return set,
                    }
                } else if is_value(own) && (is_within || matches!(op, Op::Less | Op::LessEqual)) {
                    let bound = Some(self.number(other)?);
                    if is_within || is_left != truth {
                        least = least.max(bound.clone());
                    }
                    if is_within || is_left == truth {
                        greatest = greatest.into_iter().chain(bound).min();
                    }
                }
            }
        }
        let (least, greatest) = least.zip(greatest).ok_or(Reason::Incomplete)?;
        let size = u32::try_from((greatest - &least).max(BigInt::ZERO)).unwrap_or(u32::MAX);
        if size > MOST_TRIED {
            return Err(Reason::Incomplete);
        }
        let between = (0..=size).filter_map(|step| numbers.atom(&(&least + step)));
        Ok(TupleSet::atoms((0..self.problem.universe).chain(between)))
    }
}
