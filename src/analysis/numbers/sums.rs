//! Integers, and counts and sums over expressions with numbers.
//!
//! Cases may repeat a tuple, as `A.f` does where two atoms have one value. A tuple is then counted
//! only at the first assignment of the first case that gives it.

use super::cases::{Case, Range};
use super::{Lowerer, Made, Stop, Term};
use crate::logic::graph::{Binder, IntBinary, NodeId, Op};
use crate::logic::numbers::{WIDEST_ATOMS, size_of_range, wrapped};

impl Case {
    /// The variables that the tuple may not tell, or none if no two assignments give one tuple.
    fn choices(&self) -> Vec<usize> {
        let is_free = |at: &usize| !matches!(self.variables[*at].1, Range::Atoms(_, true));
        let free = Vec::from_iter((0..self.variables.len()).filter(is_free));
        if free.iter().all(|&at| self.tuple.contains(&self.variables[at].0)) {
            Vec::new()
        } else {
            free
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn integer(&mut self, node: NodeId) -> Made {
        let (op, args) = (self.op(node), self.args(node));
        let is_over_a_set = matches!(op, Op::Count | Op::SumOfAtoms | Op::Bind(..));
        match op {
            Op::Number(value) => self.node(Op::Number(wrapped(value, self.problem.bit_width)), &[]),
            _ if is_over_a_set && !self.is_closed(args[0])? => self.total(node),
            Op::Bind(..) => self.over_atoms(node, None),
            _ => {
                let args = args.iter().map(|&arg| self.value(arg)).collect::<Made<Vec<_>>>()?;
                self.node(op, &args)
            }
        }
    }

    /// What one tuple adds to a count or a sum.
    fn addend(&mut self, sum: NodeId, tuple: &[Term]) -> Made {
        match self.op(sum) {
            Op::Count => self.node(Op::Number(1), &[]),
            Op::SumOfAtoms => Ok(self.as_number(tuple[0])?[1]),
            _ => self.with(sum, tuple, |this| this.value(this.args(sum)[1])),
        }
    }

    fn total(&mut self, sum: NodeId) -> Made {
        let set = self.args(sum)[0];
        let (any, zero) = (vec![None; self.arity(set)], self.node(Op::Number(0), &[])?);
        let cases = self.separate_cases(set, &any)?;
        self.require_few_numbers(sum, &cases)?;
        let is_lone = any.len() == 1 && self.is_function(set)?;
        let is_distinct =
            (is_lone || cases.len() <= 1) && cases.iter().all(|case| case.choices().is_empty());
        let twins = if is_distinct { Vec::new() } else { self.separate_cases(set, &any)? };
        let mut total = None;
        for (position, case) in cases.iter().enumerate().rev() {
            let mut is_counted = vec![case.guard];
            for (earlier, twin) in twins.iter().enumerate().take(position + 1) {
                let precedes = match earlier == position {
                    true => self.precedes(twin, case)?,
                    false => self.truth(!is_lone)?,
                };
                let repeats = self
                    .same(&twin.tuple, &case.tuple)
                    .and_then(|same| self.and(precedes, same))?;
                is_counted
                    .push(self.over(Binder::Exists, twin, repeats).and_then(|it| self.not(it))?);
            }
            let (is_counted, mut addend) =
                (self.junction(true, &is_counted)?, self.addend(sum, &case.tuple)?);
            if self.zero_unless.get(&addend) != Some(&is_counted) {
                addend = self.choose(is_counted, addend, zero)?;
            }
            let own = self.bind_all(Binder::Sum, case, addend)?;
            total = Some(match total {
                None => own,
                Some(rest) if is_lone => self
                    .some_case(std::slice::from_ref(case))
                    .and_then(|has| self.choose(has, own, rest))?,
                Some(rest) => self.node(Op::Binary(IntBinary::Plus), &[own, rest])?,
            });
        }
        Ok(total.unwrap_or(zero))
    }

    fn require_few_numbers(&self, sum: NodeId, cases: &[Case]) -> Made<()> {
        let is_too_wide = |(_, range): &(Term, Range)| matches!(range, Range::Numbers(range) if range.as_ref().is_none_or(|it| size_of_range(it) > 1 << WIDEST_ATOMS));
        if !cases.iter().flat_map(|case| &case.variables).any(is_too_wide) {
            return Ok(());
        }
        let what = if self.op(sum) == Op::Count {
            "this `#` counts among all of `Int`"
        } else {
            "this sum is over all of `Int`"
        };
        let help = "take the values that the model has, such as `A.field`, or the integers between two constants";
        Err(Stop::Failed(self.blame(sum, what, help)))
    }

    /// That one assignment of a case's variables comes before another, which is that of `case`.
    fn precedes(&mut self, twin: &Case, case: &Case) -> Made {
        case.choices().into_iter().rev().try_fold(self.truth(false)?, |later, at| {
            let pair = [twin.variables[at].0, case.variables[at].0];
            let is_less = if self.is_number(pair[0]) {
                self.node(Op::Less, &pair)?
            } else {
                let sides =
                    [self.node(Op::Product, &pair)?, self.order(&self.ranges[&pair[1]].clone())?];
                self.node(Op::Subset, &sides)?
            };
            let is_tied =
                self.same(&pair[..1], &pair[1..]).and_then(|same| self.and(same, later))?;
            self.junction(false, &[is_less, is_tied])
        })
    }
}
