//! The denial of a safety claim, as one bad step.
//!
//! `eventually (a and eventually b)` holds just if `b and once a` does at some instant. So what the
//! denial awaits becomes what a step remembers, and a lemma can speak of that with past operators.

use super::{Made, Stepper};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::time::Temporal::{self, After, Always, Before, Eventually, Once, Since, Until};

impl Stepper<'_> {
    /// What a denied claim assumes; and unless it asks for more than a finite run, a formula that
    /// then holds at some instant.
    pub(super) fn split_claim(&mut self, denial: NodeId) -> Made<(Vec<NodeId>, Option<NodeId>)> {
        let mut denial = self.normalized(denial, true);
        if self.last_conjunct(denial).1.is_none() {
            denial = self.with_witnesses(denial)?;
        }
        Ok(self.last_conjunct(denial))
    }

    /// The same formula for another check, whatever that assumes.
    pub(super) fn conclusion(&mut self, denial: NodeId) -> Option<NodeId> {
        let denial = self.normalized(denial, true);
        self.last_conjunct(denial).1.filter(|&bad| self.traits(bad).is_known_now())
    }

    fn last_conjunct(&mut self, denial: NodeId) -> (Vec<NodeId>, Option<NodeId>) {
        let mut parts = self.problem.graph.flatten(Op::And, denial);
        parts.extend(parts.is_empty().then_some(denial));
        // What is assumed holds always, or comes before the conclusion.
        let is_awaited = |&part: &NodeId| {
            self.traits(part).has_obligations() && self.under(Always, part).is_none()
        };
        let last = parts.iter().rposition(is_awaited);
        let conclusion = parts.remove(last.unwrap_or(parts.len() - 1));
        let bad = match self.under(Eventually, conclusion) {
            Some(awaited) => self.reached(awaited, &[]),
            None => {
                let is_first = self.is_first();
                self.reached(conclusion, &[is_first])
            }
        };
        (parts, bad.filter(|&bad| !self.has_a_lasting_set(bad)))
    }

    fn has_a_lasting_set(&mut self, bad: NodeId) -> bool {
        let traits = self.traits(bad);
        traits.is_higher_order && traits.has_past
    }

    /// Whether it says only that something happens, once or again and again.
    pub(super) fn is_only_a_promise(&self, mut formula: NodeId) -> bool {
        while let Op::Bind(Binder::All, ..) = self.op(formula) {
            formula = self.args(formula)[1];
        }
        self.is_recurrence(formula) || self.under(Eventually, formula).is_some()
    }

    /// What holds at some instant just if `formula` and the `conditions` do at some one.
    fn reached(&mut self, formula: NodeId, conditions: &[NodeId]) -> Option<NodeId> {
        let traits = self.traits(formula);
        if !traits.has_future && !traits.looks_further {
            return Some(self.and(&[conditions, &[formula]].concat()));
        }
        self.budget.spend(16).ok()?;
        let (op, args, now) = (self.op(formula), self.args(formula), self.and(conditions));
        let past =
            |this: &mut Self, op: Temporal, args: &[NodeId]| this.node(Op::Temporal(op), args);
        let (rest, conditions) = match op {
            Op::Or => {
                let cases = args.iter().map(|&arg| deep(|| self.reached(arg, conditions)));
                return cases.collect::<Option<Vec<_>>>().map(|cases| self.or(&cases));
            }
            Op::And => {
                let parts = self.problem.graph.flatten(Op::And, formula).into_iter();
                let (later, present): (Vec<_>, Vec<_>) = parts.partition(|&it| {
                    let traits = self.traits(it);
                    traits.has_future || traits.looks_further
                });
                let [only] = later[..] else { return None };
                (only, [conditions, &present].concat())
            }
            Op::Bind(Binder::Exists, var, Multiplicity::One)
                if !self.problem.graph.mentions(now, var) =>
            {
                let (variable, domain) = (self.node(Op::Variable(var), &[]), self.traits(args[0]));
                let mut conditions = conditions.to_vec();
                conditions.extend(domain.varies.then(|| self.subset(variable, args[0])));
                let range = if domain.varies { self.range(variable).ok()? } else { args[0] };
                let body = deep(|| self.reached(args[1], &conditions))
                    .filter(|_| domain.is_known_now())?;
                return Some(self.bind(Binder::Exists, variable, range, body));
            }
            Op::Temporal(Eventually) => (args[0], vec![past(self, Once, &[now])]),
            Op::Temporal(After) => (args[0], vec![past(self, Before, &[now])]),
            Op::Temporal(Until) if self.traits(args[0]).is_known_now() => {
                let start = self.and(&[now, args[0]]);
                let since = past(self, Since, &[args[0], start]);
                let cases = [now, past(self, Before, &[since])];
                (args[1], vec![self.or(&cases)])
            }
            _ => return None,
        };
        deep(|| self.reached(rest, &conditions))
    }
}
