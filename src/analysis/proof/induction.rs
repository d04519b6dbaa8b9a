//! Induction along an order, and on the length of a path.
//!
//! If there is a counterexample there is an earliest. Either nothing comes before it, which is the
//! base; or something does and is no counterexample, which is the step.

use super::cases::Witness;
use super::{Argument, Case, Order, Theory};
use crate::logic::graph::{Multiplicity, NodeId, Op, VarId};

/// That a witness is reached from `start` by any number of `step`s, none included.
struct Path {
    at: usize,
    start: NodeId,
    step: NodeId,
    is_forwards: bool,
}

impl Theory {
    pub(super) fn inductions(&mut self, case: &Case, terms: &[NodeId]) -> Vec<Argument> {
        let mut arguments = Vec::new();
        for at in self.atoms_of(case) {
            let atom = case.witnesses[at].variable;
            for Order { next, set, .. } in self.orders.clone() {
                if self.meet((atom, 0), (set, 0)) {
                    let (earlier, own) =
                        (self.before(atom, next, set), self.node(Op::Intersect, &[atom, set]));
                    let later = self.join(own, next);
                    for (neighbour, promise) in [(earlier, 1.0), (later, 0.2)] {
                        let is_end = self.has(Multiplicity::No, neighbour);
                        arguments.push(Argument {
                            promise,
                            goals: self.base_and_step(case, at, is_end, neighbour, &[]),
                        });
                    }
                }
            }
        }
        for path in self.paths(case) {
            let promise = if path.is_forwards { 0.8 } else { 0.5 };
            arguments.push(Argument { promise, goals: self.along(case, path).0 });
        }
        for path in self.paths_from_ends(case, terms) {
            let atom = case.witnesses[path.at].variable;
            let (mut goals, reached) = self.along(case, path);
            let is_reached = self.subset(atom, reached);
            let is_apart = case.with(&[self.not(is_reached)]);
            goals.insert(0, ("what an induction does not reach", self.goal_of(&is_apart)));
            arguments.push(Argument { promise: 0.35, goals });
        }
        arguments
    }

    /// The goals for a witness that is reached, and the set of what is.
    fn along(
        &mut self,
        case: &Case,
        Path { at, start, step, is_forwards }: Path,
    ) -> (Vec<(&'static str, NodeId)>, NodeId) {
        let (atom, any_steps) =
            (case.witnesses[at].variable, self.node(Op::ReflexiveClosure, &[step]));
        let reached = self.image(start, any_steps, is_forwards);
        let both = [self.image(atom, step, !is_forwards), reached];
        let (earlier, is_start) = (self.node(Op::Intersect, &both), self.subset(atom, start));
        let fixed = self.problem.graph.free(reached).to_vec();
        (self.base_and_step(case, at, is_start, earlier, &fixed), reached)
    }

    /// For the first closures among `terms`: from the atoms with no step in, and back from those with none out.
    fn paths_from_ends(&mut self, case: &Case, terms: &[NodeId]) -> Vec<Path> {
        let steps = indexmap::IndexSet::<_>::from_iter(
            terms.iter().filter_map(|&it| Some(self.closure_of(it)?.0)),
        );
        let mut paths = Vec::new();
        for step in steps.into_iter().take(2) {
            let ends = [true, false].map(|is_forwards| self.whole_image(step, is_forwards));
            for at in self.atoms_of(case) {
                let atom = case.witnesses[at].variable;
                let is_fit = !self.problem.graph.mentions(step, self.var(atom))
                    && !self.has_numbers(atom, 0);
                if is_fit
                    && self.meet((atom, 0), (step, 0))
                    && self.orders.iter().all(|it| it.next != step)
                {
                    let domain = case.witnesses[at].domain;
                    let own = Some(domain).filter(|&it| self.problem.graph.is_closed(it));
                    for (inner, outer, is_forwards) in
                        [(ends[1], ends[0], false), (ends[0], ends[1], true)]
                    {
                        let all = own.map_or(outer, |own| self.node(Op::Union, &[outer, own]));
                        paths.push(Path {
                            at,
                            start: self.node(Op::Difference, &[all, inner]),
                            step,
                            is_forwards,
                        });
                    }
                }
            }
        }
        paths
    }

    fn base_and_step(
        &mut self,
        case: &Case,
        at: usize,
        is_base: NodeId,
        earlier: NodeId,
        fixed: &[VarId],
    ) -> Vec<(&'static str, NodeId)> {
        let variable = self.variable("earlier", earlier);
        let mut step = case.with(&[self.holds_at(case, at, variable, fixed)]);
        step.witnesses.push(Witness { variable, domain: earlier, each: Multiplicity::One });
        vec![
            ("the step of an induction", self.goal_of(&step)),
            ("the base of an induction", self.goal_of(&case.with(&[is_base]))),
        ]
    }

    /// Each witness that the case says is in some set, and that set.
    fn memberships(&self, case: &Case) -> Vec<(NodeId, NodeId)> {
        let is_atom =
            |node| self.atoms_of(case).iter().any(|&at| case.witnesses[at].variable == node);
        let stated = case.literals.iter().filter(|&&literal| self.op(literal) == Op::Subset);
        let stated = stated.map(|&literal| (self.args(literal)[0], self.args(literal)[1]));
        let declared = case.witnesses.iter().map(|it| (it.variable, it.domain));
        let (mut pending, mut found): (Vec<_>, _) =
            (declared.chain(stated).filter(|it| is_atom(it.0)).collect(), Vec::new());
        while let Some((atom, set)) = pending.pop() {
            match self.op(set) {
                Op::Intersect => pending.extend(
                    self.problem
                        .graph
                        .flatten(Op::Intersect, set)
                        .into_iter()
                        .map(|set| (atom, set)),
                ),
                Op::Difference => pending.push((atom, self.args(set)[0])),
                _ => found.push((atom, set)),
            }
        }
        found
    }

    fn paths(&mut self, case: &Case) -> Vec<Path> {
        let (atoms, mut paths) = (self.atoms_of(case), Vec::new());
        for (member, set) in self.memberships(case).into_iter().rev() {
            let (Op::Join, &[left, right]) = (self.op(set), &self.args(set)[..]) else { continue };
            let (other, closure, is_onwards) =
                if self.arity(left) == 1 { (left, right, true) } else { (right, left, false) };
            let Some((step, is_reflexive)) = self.closure_of(closure) else { continue };
            // `y in x.^r` also says that `x` is reached from `y`, backwards.
            for (end, start, is_forwards) in
                [(member, other, is_onwards), (other, member, !is_onwards)]
            {
                let Some(&at) = atoms.iter().find(|&&at| case.witnesses[at].variable == end) else {
                    continue;
                };
                if [start, step].iter().all(|&it| !self.problem.graph.mentions(it, self.var(end))) {
                    let start =
                        if is_reflexive { start } else { self.image(start, step, is_forwards) };
                    paths.push(Path { at, start, step, is_forwards });
                }
            }
        }
        paths
    }

    pub(super) fn has_paths(&mut self, case: &Case) -> bool {
        !self.paths(case).is_empty()
    }
}
