//! Building formulas, simplified, with each quantifier's scope as narrow as it can be.
//!
//! `all x: A | p(x) && (q || r(x))` becomes `(all x: A | p(x)) && (q || all x: A | r(x))`, so that
//! `q` is translated once and each conjunct can be read alone. Every rule is an equivalence, also
//! for an empty domain: `all x: A | q` becomes `no A || q`.

use super::term::{Op, TermId, Terms, VarId};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, Type};

/// An operand with more operands than this is not merged into its parent, or a long chain of
/// implications would take quadratic space.
const WIDEST_MERGED: usize = 64;

impl Terms {
    fn formula(&mut self, op: Op, args: &[TermId]) -> TermId {
        self.make(op, args, Type::Formula)
    }

    pub(super) fn truth(&mut self, value: bool) -> TermId {
        self.formula(Op::Bool(value), &[])
    }

    /// `formula` if `positive`, else its negation, which is not pushed inwards.
    pub(super) fn signed(&mut self, positive: bool, formula: TermId) -> TermId {
        match self.op(formula) {
            _ if positive => formula,
            Op::Bool(value) => self.truth(!value),
            Op::Not => self.args(formula)[0],
            _ => self.formula(Op::Not, &[formula]),
        }
    }

    /// The conjunction of `operands` if `all`, else their disjunction.
    pub(super) fn junction(&mut self, all: bool, operands: &[TermId]) -> TermId {
        let op = if all { Op::And } else { Op::Or };
        let mut kept = Vec::with_capacity(operands.len());
        for &operand in operands {
            match self.op(operand) {
                Op::Bool(value) if value == all => {}
                Op::Bool(_) => return operand,
                same if same == op && self.args(operand).len() <= WIDEST_MERGED => {
                    kept.extend_from_slice(self.args(operand));
                }
                _ => kept.push(operand),
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let denies = |&operand: &TermId| {
            self.op(operand) == Op::Not && kept.binary_search(&self.args(operand)[0]).is_ok()
        };
        match kept[..] {
            [] => self.truth(all),
            [only] => only,
            _ if kept.iter().any(denies) => self.truth(!all),
            _ => self.formula(op, &kept),
        }
    }

    pub(super) fn iff(&mut self, left: TermId, right: TermId) -> TermId {
        match (self.op(left), self.op(right)) {
            (Op::Bool(value), _) => self.signed(value, right),
            (_, Op::Bool(value)) => self.signed(value, left),
            _ if left == right => self.truth(true),
            _ => self.formula(Op::Iff, &[left.min(right), left.max(right)]),
        }
    }

    fn is_closure_of(&self, paths: TermId, step: TermId) -> bool {
        self.op(paths) == Op::Closure && self.args(paths) == [step]
    }

    pub(super) fn subset(&mut self, left: TermId, right: TermId) -> TermId {
        if left == right || self.is_empty(left) || self.surely_holds(right, self.columns(left)) {
            return self.truth(true);
        }
        if self.surely_disjoint(left, right) {
            let some = self.some(left);
            return self.signed(false, some);
        }
        if self.is_closure_of(left, right) {
            let twice = self.join(right, right);
            return self.subset(twice, right);
        }
        if self.op(left) == Op::Union && self.op(right) != Op::Union {
            let parts =
                self.args_copied(left).into_iter().map(|part| deep(|| self.subset(part, right)));
            let parts: Vec<_> = parts.collect();
            return self.junction(true, &parts);
        }
        self.formula(Op::Subset, &[left, right])
    }

    pub(super) fn equal(&mut self, left: TermId, right: TermId) -> TermId {
        match (self.op(left), self.op(right)) {
            _ if left == right => self.truth(true),
            (Op::Number(_), Op::Number(_)) => self.truth(false),
            _ if self.is_closure_of(left, right) => self.subset(left, right),
            _ if self.is_closure_of(right, left) => self.subset(right, left),
            _ if self.surely_disjoint(left, right) => {
                let both = [self.subset(left, right), self.subset(right, left)];
                self.junction(true, &both)
            }
            _ => self.formula(Op::Equal, &[left.min(right), left.max(right)]),
        }
    }

    pub(super) fn less(&mut self, left: TermId, right: TermId) -> TermId {
        match (self.op(left), self.op(right)) {
            (Op::Number(left), Op::Number(right)) => self.truth(left < right),
            _ => self.formula(Op::Less, &[left, right]),
        }
    }

    pub(super) fn some(&mut self, set: TermId) -> TermId {
        if let Some(&formula) = self.nonempty.get(&set) {
            return formula;
        }
        let formula = deep(|| self.some_of_parts(set));
        self.nonempty.insert(set, formula);
        formula
    }

    fn some_of_parts(&mut self, set: TermId) -> TermId {
        match (self.op(set), self.args(set)) {
            (Op::Empty(_), _) => self.truth(false),
            (Op::Var(_) | Op::Constant(_) | Op::Iden(_), _) => self.truth(true),
            (Op::Transpose | Op::Closure, &[pairs]) => self.some(pairs),
            (Op::Product, &[left, right]) => {
                let both = [self.some(left), self.some(right)];
                self.junction(true, &both)
            }
            (Op::Union, parts) if parts.iter().all(|&part| self.op(part) != Op::Union) => {
                let parts: Vec<_> =
                    self.args_copied(set).into_iter().map(|part| self.some(part)).collect();
                self.junction(false, &parts)
            }
            _ => self.formula(Op::Some, &[set]),
        }
    }

    fn lone(&mut self, set: TermId) -> TermId {
        match (self.op(set), self.args(set)) {
            (Op::Var(_), _) => self.truth(true),
            _ if self.columns(set).iter().all(|atoms| atoms.len() <= 1) => self.truth(true),
            (Op::Constant(_) | Op::Iden(_), _) => self.truth(false),
            (Op::Product, &[left, right]) => {
                let (both, some) = ([self.lone(left), self.lone(right)], self.some(set));
                let either = [self.junction(true, &both), self.signed(false, some)];
                self.junction(false, &either)
            }
            _ => self.formula(Op::Lone, &[set]),
        }
    }

    /// That `set` has the multiplicity, or if not `positive`, that it has not.
    pub(super) fn has(
        &mut self,
        positive: bool,
        multiplicity: Multiplicity,
        set: TermId,
    ) -> TermId {
        let (formula, positive) = match multiplicity {
            Multiplicity::No => (self.some(set), !positive),
            Multiplicity::Some => (self.some(set), positive),
            Multiplicity::Lone => (self.lone(set), positive),
            Multiplicity::Set => (self.truth(true), positive),
            Multiplicity::One => {
                let both = [Multiplicity::Some, Multiplicity::Lone]
                    .map(|half| self.has(positive, half, set));
                return self.junction(positive, &both);
            }
        };
        self.signed(positive, formula)
    }

    /// `all var: domain | body` if `all`, else `some var: domain | body`.
    pub(super) fn quantify(
        &mut self,
        all: bool,
        var: VarId,
        domain: TermId,
        body: TermId,
    ) -> TermId {
        if self.is_empty(domain) || !self.mentions(body, var) {
            let some = self.some(domain);
            let guard = self.signed(!all, some);
            return self.junction(!all, &[guard, body]);
        }
        // One level only: junctions may share operands, and each level would double the work.
        if self.op(body) == if all { Op::And } else { Op::Or } {
            let parts = self.args_copied(body).into_iter();
            let parts: Vec<_> =
                parts.map(|part| self.quantify_whole(all, var, domain, part)).collect();
            return self.junction(all, &parts);
        }
        self.quantify_whole(all, var, domain, body)
    }

    /// As `quantify`, but only moves out of the scope what does not depend on `var`.
    fn quantify_whole(&mut self, all: bool, var: VarId, domain: TermId, body: TermId) -> TermId {
        if !self.mentions(body, var) {
            return self.quantify(all, var, domain, body);
        }
        if self.op(body) != if all { Op::Or } else { Op::And } {
            return self.bind(all, var, domain, body);
        }
        let (inside, mut outside): (Vec<_>, Vec<_>) =
            self.args(body).iter().partition(|&&part| self.mentions(part, var));
        let inside = self.junction(!all, &inside);
        outside.push(self.bind(all, var, domain, inside));
        self.junction(!all, &outside)
    }

    fn bind(&mut self, all: bool, var: VarId, domain: TermId, body: TermId) -> TermId {
        let binder = if all { Binder::All } else { Binder::Exists };
        self.formula(Op::Bind(binder, var), &[domain, body])
    }
}
