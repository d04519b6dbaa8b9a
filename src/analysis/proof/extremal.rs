//! Extremal elements, and the pigeonhole principle.
//!
//! A finite set that is not empty has a least member and a greatest under any preorder: one with
//! nothing strictly beyond it. That goes for the set of counterexamples too, which is induction
//! along any relation that is acyclic or transitive.

use super::{Argument, Case, Theory};
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, Type, VarId};

/// The most relations of each kind, and sets, that preorders are made of and applied to.
const MOST_OF_A_KIND: usize = 4;

/// A way to compare two atoms that is transitive whatever the structure.
#[derive(Clone, Copy)]
enum Preorder {
    /// By a path of this closure.
    Paths(NodeId),
    /// By inclusion of their images under a relation, forwards or backwards.
    Images(NodeId, bool),
    /// By an integer expression of this variable.
    Numbers(NodeId, VarId),
}

impl Theory {
    fn at_most(&mut self, preorder: Preorder, pair: [NodeId; 2]) -> NodeId {
        match preorder {
            Preorder::Paths(closure) => {
                let later = self.join(pair[0], closure);
                self.subset(pair[1], later)
            }
            Preorder::Images(relation, is_forwards) => {
                let images = pair.map(|atom| self.image(atom, relation, is_forwards));
                self.node(Op::Subset, &images)
            }
            Preorder::Numbers(number, var) => {
                let numbers = pair.map(|atom| self.substituted(number, var, atom));
                self.node(Op::LessEqual, &numbers)
            }
        }
    }

    /// That `other` lies strictly below `atom`, or above it. Both are new variables.
    fn is_beyond(
        &mut self,
        preorder: Preorder,
        other: NodeId,
        atom: NodeId,
        is_below: bool,
    ) -> NodeId {
        let [low, high] = if is_below { [other, atom] } else { [atom, other] };
        let returns = self.at_most(preorder, [high, low]);
        let both = [self.at_most(preorder, [low, high]), self.not(returns)];
        self.and(&both)
    }

    /// Whether it compares atoms of `set`.
    fn compares(&mut self, preorder: Preorder, set: NodeId) -> bool {
        let column = match preorder {
            Preorder::Paths(relation) | Preorder::Images(relation, true) => (relation, 0),
            Preorder::Images(relation, false) => (relation, 1),
            Preorder::Numbers(_, var) => (self.node(Op::Variable(var), &[]), 0),
        };
        !self.has_numbers(set, 0) && self.meet(column, (set, 0))
    }

    fn variables_of(&self, preorder: Preorder) -> Vec<VarId> {
        let (Preorder::Paths(node) | Preorder::Images(node, _) | Preorder::Numbers(node, _)) =
            preorder;
        let is_own = |var| matches!(preorder, Preorder::Numbers(_, own) if own == var);
        self.problem.graph.free(node).iter().copied().filter(|&var| !is_own(var)).collect()
    }

    /// The fields among `terms` that have two columns, or have two left once a witness is joined.
    fn relations(&mut self, terms: &[NodeId]) -> Vec<NodeId> {
        let is_leaf = |node| matches!(self.op(node), Op::Relation(_) | Op::Variable(_));
        let is_field = |&node: &NodeId| {
            self.arity(node) == 2
                && (is_leaf(node)
                    || (self.op(node) == Op::Join && self.args(node).into_iter().all(is_leaf)))
                && self.orders.iter().all(|order| order.next != node)
        };
        let mut fields = Vec::from_iter(terms.iter().copied().filter(is_field));
        fields.retain(|&node| !self.has_numbers(node, 0) && !self.has_numbers(node, 1));
        fields
    }

    /// Each with its promise.
    fn preorders(&mut self, case: &Case, terms: &[NodeId]) -> Vec<(Preorder, f64)> {
        let mut closures = Vec::new();
        for &term in terms {
            let Some((step, _)) = self.closure_of(term) else { continue };
            let closure = self.node(Op::Closure, &[step]);
            if !closures.contains(&closure) && !self.has_numbers(closure, 0) {
                closures.push(closure);
            }
        }
        let mut relations = self.relations(terms);
        relations.retain(|&relation| self.meet((relation, 0), (relation, 1)));
        let known = Vec::from_iter(case.witnesses.iter().map(|it| self.var(it.variable)));
        let is_comparison = |&node: &NodeId| matches!(self.op(node), Op::Less | Op::LessEqual);
        let measure = |number: NodeId| {
            let free = self.problem.graph.free(number);
            let bound = Vec::from_iter(free.iter().filter(|var| !known.contains(var)));
            let var = bound.first().copied().filter(|_| bound.len() == 1);
            let var = var.filter(|&&var| self.problem.variables[var].arity == 1)?;
            (self.problem.graph.ty(number) == Type::Int).then_some(Preorder::Numbers(number, *var))
        };
        let compared = self.within(&case.parts()).into_iter().filter(is_comparison);
        let numbers = compared.filter_map(|node| self.args(node).into_iter().find_map(measure));
        let paths = closures.into_iter().take(MOST_OF_A_KIND).map(|it| (Preorder::Paths(it), 0.35));
        let images = relations.into_iter().take(MOST_OF_A_KIND);
        let images = images.flat_map(|it| {
            [(Preorder::Images(it, true), 0.25), (Preorder::Images(it, false), 0.2)]
        });
        paths.chain(numbers.take(MOST_OF_A_KIND).map(|it| (it, 0.2))).chain(images).collect()
    }

    /// The sets among `terms` of all of whose members the literals say something.
    fn sets(&self, case: &Case, terms: &[NodeId]) -> Vec<NodeId> {
        let is_about_members = |&node: &NodeId| {
            matches!(self.op(node), Op::Bind(..) | Op::Subset | Op::Equal | Op::Difference)
        };
        let sets = self
            .within(&case.literals)
            .into_iter()
            .filter(is_about_members)
            .map(|node| self.args(node)[0]);
        let is_one_atom =
            |set| self.atoms_of(case).iter().any(|&at| case.witnesses[at].variable == set);
        let sets =
            sets.filter(|&set| self.arity(set) == 1 && terms.contains(&set) && !is_one_atom(set));
        indexmap::IndexSet::<_>::from_iter(sets).into_iter().take(MOST_OF_A_KIND).collect()
    }

    pub(super) fn extremal_arguments(&mut self, case: &Case, terms: &[NodeId]) -> Vec<Argument> {
        let (sets, mut arguments) = (self.sets(case, terms), Vec::new());
        for (preorder, promise) in self.preorders(case, terms) {
            let fixed = self.variables_of(preorder);
            for at in self.atoms_of(case) {
                let atom = case.witnesses[at].variable;
                if fixed.contains(&self.var(atom)) || !self.compares(preorder, atom) {
                    continue;
                }
                for is_below in [true, false] {
                    let is_least = self.is_least_counterexample(case, at, preorder, is_below);
                    let goals =
                        vec![("a least counterexample", self.goal_of(&case.with(&[is_least])))];
                    arguments.push(Argument { promise, goals });
                }
            }
            for &set in &sets {
                if self.compares(preorder, set) {
                    let ends = [true, false].map(|is_below| self.has_end(set, preorder, is_below));
                    let goals =
                        vec![("a least and a greatest member", self.goal_of(&case.with(&ends)))];
                    arguments.push(Argument { promise: promise * 1.2, goals });
                }
            }
        }
        arguments
    }

    fn is_least_counterexample(
        &mut self,
        case: &Case,
        at: usize,
        preorder: Preorder,
        is_below: bool,
    ) -> NodeId {
        let (atom, mut domain) = (case.witnesses[at].variable, case.witnesses[at].domain);
        // Any set will do, since this says only that certain atoms are no counterexamples.
        if let Preorder::Paths(closure) = preorder {
            domain = self.image(atom, closure, !is_below);
        }
        // The witness goes by a new name, which no binder in the preorder can have.
        self.all(atom, |this, own| {
            this.all(domain, |this, other| {
                let fixed = this.variables_of(preorder);
                let sides = [
                    this.is_beyond(preorder, other, own, is_below),
                    this.holds_at(case, at, other, &fixed),
                ];
                this.node(Op::Implies, &sides)
            })
        })
    }

    /// That `set` is empty or has a member with none strictly beyond it.
    fn has_end(&mut self, set: NodeId, preorder: Preorder, is_below: bool) -> NodeId {
        let has_end = self.quantified(Binder::Exists, set, |this, end| {
            this.all(set, |this, other| {
                let is_beyond = this.is_beyond(preorder, other, end, is_below);
                this.not(is_beyond)
            })
        });
        let cases = [self.has(Multiplicity::No, set), has_end];
        self.or(&cases)
    }

    /// A relation that takes a set into itself, and no two members to one, is a permutation of it.
    fn is_permutation(&mut self, relation: NodeId, is_forwards: bool) -> NodeId {
        let [sources, targets] =
            [!is_forwards, is_forwards].map(|way| self.whole_image(relation, way));
        let [is_injective, is_function] =
            [(targets, !is_forwards), (sources, is_forwards)].map(|(set, way)| {
                self.all(set, |this, atom| {
                    let image = this.image(atom, relation, way);
                    this.has(Multiplicity::Lone, image)
                })
            });
        let (premises, conclusions) = (
            [is_injective, self.subset(targets, sources)],
            [is_function, self.subset(sources, targets)],
        );
        let sides = [self.and(&premises), self.and(&conclusions)];
        self.node(Op::Implies, &sides)
    }

    pub(super) fn pigeonholes(&mut self, case: &Case, terms: &[NodeId]) -> Vec<Argument> {
        let mut relations = self.relations(terms);
        relations.truncate(2 * MOST_OF_A_KIND);
        let (mut maps, mut round_trips) = (Vec::new(), Vec::new());
        for &there in &relations {
            if self.meet((there, 0), (there, 1)) {
                maps.push(there);
                continue;
            }
            for &back in &relations {
                if self.meet((there, 1), (back, 0)) && self.meet((back, 1), (there, 0)) {
                    round_trips.push(self.join(there, back));
                } else if there != back && self.are_alike(there, back) {
                    let back = self.node(Op::Transpose, &[back]);
                    round_trips.push(self.join(there, back));
                }
            }
        }
        let argument = |map| {
            let axioms = [true, false].map(|is_forwards| self.is_permutation(map, is_forwards));
            Argument {
                promise: 0.35,
                goals: vec![("the pigeonhole principle", self.goal_of(&case.with(&axioms)))],
            }
        };
        maps.into_iter().chain(round_trips).take(MOST_OF_A_KIND).map(argument).collect()
    }
}
