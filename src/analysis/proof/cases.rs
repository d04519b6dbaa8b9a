//! A goal as cases, each of which names the parts of a counterexample.
//!
//! `not (all s: S | a[s] and s.f in B)` has two: some `s` with `not a[s]`; and some `s`, and some `x`
//! in `s.f`, with `x not in B`. The goal holds just if one of them does.

use super::Theory;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, Type, VarId};

/// Past this many cases, a disjunction is left whole.
const MOST_CASES: usize = 24;
const MOST_WITNESSES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub variable: NodeId,
    /// It may mention the witnesses before this one.
    pub domain: NodeId,
    pub each: Multiplicity,
}

/// That some values of the witnesses satisfy all the literals.
#[derive(Clone, Default)]
pub(crate) struct Case {
    pub(super) witnesses: Vec<Witness>,
    pub(super) literals: Vec<NodeId>,
}

impl Case {
    pub(super) fn with(&self, literals: &[NodeId]) -> Self {
        Self { literals: [&self.literals, literals].concat(), ..self.clone() }
    }

    pub fn len(&self) -> usize {
        self.literals.len()
    }

    /// A case that this one implies.
    pub fn keeping(&self, literals: &[usize]) -> Self {
        Self { literals: literals.iter().map(|&at| self.literals[at]).collect(), ..self.clone() }
    }

    /// The domains, then the literals.
    pub(super) fn parts(&self) -> Vec<NodeId> {
        self.witnesses.iter().map(|it| it.domain).chain(self.literals.iter().copied()).collect()
    }
}

/// A formula, and whether it is asserted or denied.
type Signed = (NodeId, bool);

impl Theory {
    pub fn cases(&mut self, goal: NodeId) -> Vec<Case> {
        let (mut open, mut cases) = (vec![(Case::default(), vec![(goal, true)])], Vec::new());
        while let Some((mut case, mut pending)) = open.pop() {
            while let Some(signed @ (formula, holds)) = pending.pop() {
                let room = MOST_CASES - (cases.len() + open.len());
                if let Some(parts) = self.parts_of(signed, &mut case) {
                    pending.extend(parts.into_iter().rev());
                } else if let Some(ways) =
                    self.ways_to_fail(signed).filter(|ways| (1..=room).contains(&ways.len()))
                {
                    let others = ways[1..].iter().rev();
                    open.extend(
                        others.map(|&way| (case.clone(), [&pending[..], &[(way, false)]].concat())),
                    );
                    pending.push((ways[0], false));
                } else {
                    let literal = if holds { formula } else { self.not(formula) };
                    case.literals.extend(self.conjuncts(literal, &mut Default::default()));
                }
            }
            cases.push(case);
        }
        cases
    }

    /// The conjuncts of a formula that is denied.
    fn ways_to_fail(&mut self, (formula, holds): Signed) -> Option<Vec<NodeId>> {
        let args = self.args(formula);
        let one_way = match self.op(formula) {
            _ if holds => return None,
            Op::And => return Some(self.problem.graph.flatten(Op::And, formula)),
            Op::Iff => Op::Implies,
            Op::Equal
                if self.problem.graph.ty(args[0]) != Type::Int && self.has_closure(formula) =>
            {
                Op::Subset
            }
            _ => return None,
        };
        Some(vec![self.node(one_way, &args), self.node(one_way, &[args[1], args[0]])])
    }

    fn has_closure(&self, node: NodeId) -> bool {
        self.within(&[node]).into_iter().any(|node| self.closure_of(node).is_some())
    }

    /// What must all hold for the formula to, of the witnesses that this adds to `case`.
    fn parts_of(&mut self, (formula, holds): Signed, case: &mut Case) -> Option<Vec<Signed>> {
        let args = self.args(formula);
        Some(match (self.op(formula), holds) {
            (Op::Not, _) => vec![(args[0], !holds)],
            (op @ Op::And, true) | (op @ Op::Or, false) if self.is_small(formula) => self
                .problem
                .graph
                .flatten(op, formula)
                .into_iter()
                .map(|part| (part, holds))
                .collect(),
            (Op::Implies, false) => vec![(args[0], true), (args[1], false)],
            _ if case.witnesses.len() >= MOST_WITNESSES => return None,
            (Op::Bind(Binder::Exists, var, each), true)
            | (Op::Bind(Binder::All, var, each), false) => {
                let name = self.problem.variables[var].name.clone();
                let variable = self.variable(&name, args[0]);
                case.witnesses.push(Witness { variable, domain: args[0], each });
                vec![(self.substituted(args[1], var, variable), holds)]
            }
            (Op::Has(Multiplicity::Some), true) | (Op::Has(Multiplicity::No), false) => {
                self.member(args[0], formula, case)?;
                Vec::new()
            }
            (Op::Subset, false) => {
                let member = self.member(args[0], formula, case)?;
                vec![(self.subset(member, args[1]), false)]
            }
            _ => return None,
        })
    }

    /// A tuple of new witnesses in `set`, if an induction on the paths in `formula` could use one.
    fn member(&mut self, set: NodeId, formula: NodeId, case: &mut Case) -> Option<NodeId> {
        let mut witness = |this: &mut Self, domain| {
            let variable = this.variable("x", domain);
            case.witnesses.push(Witness { variable, domain, each: Multiplicity::One });
            variable
        };
        match (self.op(set), self.arity(set)) {
            _ if !self.has_closure(formula) || self.has_numbers(set, 0) => None,
            (Op::Variable(_), _) => None,
            (_, 1) => Some(witness(self, set)),
            (Op::Closure, _) => {
                let step = self.args(set)[0];
                let starts = self.whole_image(step, false);
                let start = witness(self, starts);
                let ends = self.join(start, set);
                let end = witness(self, ends);
                Some(self.node(Op::Product, &[start, end]))
            }
            _ => None,
        }
    }

    pub fn goal_of(&mut self, case: &Case) -> NodeId {
        let body = self.and(&case.literals);
        case.witnesses.iter().rev().fold(body, |body, &Witness { variable, domain, each }| {
            let binder = Op::Bind(Binder::Exists, self.var(variable), each);
            self.node(binder, &[domain, body])
        })
    }

    pub fn goal_without(&mut self, case: &Case, literals: &[NodeId]) -> NodeId {
        let kept =
            Vec::from_iter((0..case.len()).filter(|&at| !literals.contains(&case.literals[at])));
        self.goal_of(&case.keeping(&kept))
    }

    /// The literals that have no witness in them and are in every case: what the claim assumes.
    pub fn assumptions(&self, cases: &[Case]) -> Vec<NodeId> {
        let is_shared = |literal: &NodeId| {
            self.problem.graph.is_closed(*literal)
                && cases.iter().all(|case| case.literals.contains(literal))
        };
        // With no witness, the last is what the claim concludes.
        let own = &cases[0].literals
            [..cases[0].len().saturating_sub(cases[0].witnesses.is_empty().into())];
        own.iter().copied().filter(is_shared).collect()
    }

    /// The positions of the witnesses that are one atom each.
    pub(super) fn atoms_of(&self, case: &Case) -> Vec<usize> {
        let is_atom = |it: &Witness| it.each == Multiplicity::One && self.arity(it.domain) == 1;
        (0..case.witnesses.len()).filter(|&at| is_atom(&case.witnesses[at])).collect()
    }

    /// That the case has no counterexample with `atom` for the witness `at`. The witnesses that are
    /// `fixed`, or stand for sets, stay as they are, and the others may be anything. `atom` is a new variable.
    pub(super) fn holds_at(
        &mut self,
        case: &Case,
        at: usize,
        atom: NodeId,
        fixed: &[VarId],
    ) -> NodeId {
        let mut rest = Case::default();
        for (position, &witness) in case.witnesses.iter().enumerate() {
            let is_free =
                witness.each == Multiplicity::One && !fixed.contains(&self.var(witness.variable));
            if position != at && is_free {
                rest.witnesses.push(witness);
            } else if position == at || !self.problem.graph.is_closed(witness.domain) {
                rest.literals.push(self.subset(witness.variable, witness.domain));
            }
        }
        // A literal of the fixed witnesses alone is known to hold.
        let varying = Vec::from_iter(
            rest.witnesses.iter().chain([&case.witnesses[at]]).map(|it| self.var(it.variable)),
        );
        let varies = |&&literal: &&NodeId| {
            self.problem.graph.free(literal).iter().any(|var| varying.contains(var))
        };
        rest.literals.extend(case.literals.iter().filter(varies));
        let fails = self.goal_of(&rest);
        let fails = self.substituted(fails, varying[varying.len() - 1], atom);
        self.not(fails)
    }

    /// The expressions of the case, and then of the facts, that have no variable but its witnesses.
    pub(super) fn ground_terms(
        &self,
        case: &Case,
        facts: &[crate::logic::problem::Constraint],
    ) -> Vec<NodeId> {
        let known = Vec::from_iter(case.witnesses.iter().map(|it| self.var(it.variable)));
        let roots =
            Vec::from_iter(case.parts().into_iter().chain(facts.iter().map(|it| it.formula)));
        let is_ground =
            |&node: &NodeId| self.problem.graph.free(node).iter().all(|var| known.contains(var));
        self.within(&roots)
            .into_iter()
            .filter(|&node| self.arity(node) > 0)
            .filter(is_ground)
            .collect()
    }
}
