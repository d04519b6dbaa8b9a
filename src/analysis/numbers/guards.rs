//! What a binder's body leaves of `Int` for its variable.
//!
//! In `all i: Int | i in x.f => p` only the values of `x.f` matter, and in
//! `some i: Int | i >= 0 and i < #s and p` only a few numbers do. The guards stay in the body.

use rustc_hash::FxHashSet;

use super::{Lowerer, Made};
use crate::base::deep;
use crate::logic::graph::{Binder, Graph, IntBinary, Multiplicity, NodeId, Op, VarId};
use crate::logic::numbers::{integers_of, wrapped};

/// How many operators deep a bound is sought.
const DEEPEST: usize = 8;

/// That a variable's value is at least another integer, or at most, or both.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    pub other: NodeId,
    is_above: bool,
    is_below: bool,
    is_strict: bool,
}

impl Comparison {
    /// The variable's least and greatest values, given those of the other integer.
    pub fn narrow(self, [least, greatest]: [i64; 2], other: [i64; 2]) -> [i64; 2] {
        let gap = i64::from(self.is_strict);
        [
            if self.is_above { least.max(other[0].saturating_add(gap)) } else { least },
            if self.is_below { greatest.min(other[1].saturating_sub(gap)) } else { greatest },
        ]
    }
}

/// The conjuncts, each with its truth, of the claim that `formula` has the given truth. Those under
/// an existential may have its variable.
fn conjuncts(graph: &Graph, formula: NodeId, truth: bool) -> Vec<(NodeId, bool)> {
    let (mut seen, mut found) = (FxHashSet::default(), vec![(formula, truth)]);
    let mut position = 0;
    while let Some(&(formula, truth)) = found.get(position) {
        let args = graph.args(formula).iter().enumerate();
        let parts = args.filter_map(|(at, &arg)| match graph.op(formula) {
            Op::Not => Some((arg, !truth)),
            op @ (Op::And | Op::Or) => ((op == Op::And) == truth).then_some((arg, truth)),
            Op::Implies => (!truth).then_some((arg, at == 0)),
            Op::Bind(kind, ..) => {
                (at == 1 && (kind == Binder::All) != truth).then_some((arg, truth))
            }
            _ => None,
        });
        found.extend(parts.filter(|&part| seen.insert(part)));
        position += 1;
    }
    found
}

/// What follows for the value of `var` from `formula`'s having the given truth.
pub(super) fn comparisons(
    graph: &Graph,
    var: VarId,
    formula: NodeId,
    truth: bool,
) -> Vec<Comparison> {
    let is_value = |node| {
        graph.op(node) == Op::SumOfAtoms && graph.op(graph.args(node)[0]) == Op::Variable(var)
    };
    let mut found = Vec::new();
    for (conjunct, truth) in conjuncts(graph, formula, truth) {
        let (op, &[left, right]) = (graph.op(conjunct), graph.args(conjunct)) else { continue };
        for (own, other) in [(left, right), (right, left)].into_iter().filter(|it| is_value(it.0)) {
            let is_below = (own == left) == truth;
            found.extend(match op {
                Op::Equal if truth => {
                    Some(Comparison { other, is_above: true, is_below: true, is_strict: false })
                }
                Op::Less | Op::LessEqual => Some(Comparison {
                    other,
                    is_above: !is_below,
                    is_below,
                    is_strict: (op == Op::Less) == truth,
                }),
                _ => None,
            });
        }
    }
    found
}

impl Lowerer<'_> {
    /// The variable, the body, and the truth of the body at the values that matter.
    fn sought(&self, binder: NodeId) -> (VarId, NodeId, bool) {
        let Op::Bind(kind, var, _) = self.op(binder) else { unreachable!("not a binder") };
        (var, self.args(binder)[1], kind != Binder::All)
    }

    /// Whether `node` can be lowered outside `binder`.
    fn is_outside(&self, node: NodeId, binder: NodeId) -> bool {
        let graph = &self.problem.graph;
        graph.free(node).iter().all(|&var| graph.mentions(binder, var))
    }

    /// The binder's domain, as a node of the source, less what a guard rules out of an endless one.
    pub(super) fn narrowed_domain(&mut self, binder: NodeId) -> Made {
        let (domain, (_, body, truth)) = (self.args(binder)[0], self.sought(binder));
        if self.arity(domain) > 1 || self.is_listable(domain)? {
            return Ok(domain);
        }
        match self.candidates(binder, body, truth, DEEPEST)? {
            Some(candidates) => self.node(Op::Intersect, &[candidates, domain]),
            None => Ok(domain),
        }
    }

    /// A set that is not endless, and has the variable whenever `formula` has the given truth.
    fn candidates(
        &mut self,
        binder: NodeId,
        formula: NodeId,
        truth: bool,
        depth: usize,
    ) -> Made<Option<NodeId>> {
        for (conjunct, truth) in conjuncts(&self.problem.graph, formula, truth) {
            let is_disjunction = self.op(conjunct) == if truth { Op::Or } else { Op::And };
            let set = if is_disjunction && depth > 0 {
                let parts = self
                    .args(conjunct)
                    .into_iter()
                    .map(|part| deep(|| self.candidates(binder, part, truth, depth - 1)));
                let parts =
                    parts.collect::<Made<Option<Vec<_>>>>()?.filter(|parts| !parts.is_empty());
                parts.map(|parts| self.node(Op::Union, &parts)).transpose()?
            } else if truth {
                self.holder(binder, conjunct)?
            } else {
                None
            };
            if let Some(set) = set.filter(|&set| self.is_outside(set, binder))
                && self.is_listable(set)?
            {
                return Ok(Some(set));
            }
        }
        Ok(None)
    }

    /// A set that has the variable if the atomic `formula` holds.
    fn holder(&mut self, binder: NodeId, formula: NodeId) -> Made<Option<NodeId>> {
        let (variable, args) = (Op::Variable(self.sought(binder).0), self.args(formula));
        let is_own = |this: &Self, node| this.op(node) == variable;
        let is_value =
            |this: &Self, node| this.op(node) == Op::SumOfAtoms && is_own(this, this.args(node)[0]);
        let sides = match (self.op(formula), &args[..]) {
            (Op::Subset, &[left, right]) => vec![[left, right]],
            (Op::Equal, &[left, right]) => vec![[left, right], [right, left]],
            (Op::Has(Multiplicity::Some | Multiplicity::One), &[set])
                if self.op(set) == Op::Join =>
            {
                return match self.args(set)[..] {
                    [left, right] if is_own(self, left) => self.column(right, 0).map(Some),
                    [left, right] if is_own(self, right) => {
                        self.column(left, self.arity(left) - 1).map(Some)
                    }
                    _ => Ok(None),
                };
            }
            _ => Vec::new(),
        };
        for [own, other] in sides {
            if is_own(self, own) {
                return Ok(Some(other));
            }
            // An atom that is no integer has the value 0.
            if is_value(self, own) && self.has_only_numbers(self.args(binder)[0])? {
                return self.node(Op::IntAtom, &[other]).map(Some);
            }
        }
        Ok(None)
    }

    /// The least and the greatest number that the guards leave for the binder's variable.
    pub(super) fn ends(&mut self, binder: NodeId) -> Made<[Option<i64>; 2]> {
        let ((var, body, truth), whole) = (self.sought(binder), [i64::MIN, i64::MAX]);
        let mut ends = whole;
        for comparison in comparisons(&self.problem.graph, var, body, truth) {
            if self.is_outside(comparison.other, binder)
                && let Some(other) = self.interval(comparison.other, DEEPEST)?
            {
                ends = comparison.narrow(ends, other);
            }
        }
        Ok([0, 1].map(|end| Some(ends[end]).filter(|&value| value != whole[end])))
    }

    /// The least and the greatest value of an integer of the source, if it has those.
    fn interval(&mut self, node: NodeId, depth: usize) -> Made<Option<[i64; 2]>> {
        let (op, args, width) = (self.op(node), self.args(node), self.problem.bit_width.min(64));
        let mut of = |position: usize| match depth {
            0 => Ok(None),
            _ => self.interval(args[position], depth - 1),
        };
        let hull = |a: [i64; 2], b: [i64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let ends = match op {
            Op::Number(value) => Some([wrapped(value, width); 2]),
            Op::If => of(1)?.zip(of(2)?).map(|(a, b)| hull(a, b)),
            Op::Binary(IntBinary::Plus) => of(0)?
                .zip(of(1)?)
                .and_then(|(a, b)| Some([a[0].checked_add(b[0])?, a[1].checked_add(b[1])?])),
            Op::Binary(IntBinary::Minus) => of(0)?
                .zip(of(1)?)
                .and_then(|(a, b)| Some([a[0].checked_sub(b[1])?, a[1].checked_sub(b[0])?])),
            Op::Count if !self.is_open() => self.most_tuples(args[0])?.map(|most| [0, most]),
            Op::SumOfAtoms => self.values_of(args[0])?.map(|ends| hull(ends, [0, 0])),
            _ => None,
        };
        Ok(ends.filter(|ends| ends.iter().all(|end| integers_of(width).contains(end))))
    }

    /// The least and the greatest integer in a set of one member at most.
    fn values_of(&mut self, set: NodeId) -> Made<Option<[i64; 2]>> {
        if let Op::Variable(var) = self.op(set)
            && let Some(interval) = self.intervals.get(&self.bound(var)[0])
        {
            return Ok(Some([*interval.start(), *interval.end()]));
        }
        if !self.is_closed(set)? || !self.is_function(set)? {
            return Ok(None);
        }
        let values = || self.problem.ints.keys().copied();
        Ok(Some([values().next().unwrap_or(0), values().next_back().unwrap_or(0)]))
    }
}
