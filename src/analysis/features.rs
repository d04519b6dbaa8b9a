//! The eight characteristics by which the Astra thesis compares models.

use super::Analysis;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, Op};
use crate::logic::problem::Problem;

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Features {
    pub types: usize,
    /// The deepest nest of joins in the arguments of joins.
    pub application_depth: usize,
    /// The most joins in one chain.
    pub join_length: usize,
    pub forall_depth: usize,
    pub exists_depth: usize,
    /// The most columns in a relation.
    pub arity: usize,
    pub functions: usize,
    /// Relations of two columns or more that are not functions.
    pub relations: usize,
}

#[derive(Clone, Copy, Default)]
struct Depths {
    /// Of universal and of existential quantifiers, once negations are pushed inwards.
    quantifiers: [usize; 2],
    application: usize,
    chain: usize,
}

impl Features {
    pub fn of(problem: &Problem, analysis: &Analysis, types: usize) -> Self {
        let mut features = Self { types, ..Self::default() };
        for (id, relation) in problem.relations.entries() {
            features.arity = features.arity.max(relation.arity());
            match analysis.multiplicities.value_column(id) {
                _ if relation.arity() == 1 => {}
                Some(_) => features.functions += 1,
                None => features.relations += 1,
            }
        }
        let graph = &problem.graph;
        let roots = || problem.constraints.iter().map(|constraint| constraint.formula);
        let mut depths = IdVec::filled(graph.len(), Depths::default());
        for node in graph.reachable(roots()) {
            let (op, args) = (graph.op(node), graph.args(node));
            let mut own = Depths::default();
            for (position, &arg) in args.iter().enumerate() {
                let Depths { quantifiers: [all, some], application, chain } = depths[arg];
                let seen = match (op, position) {
                    (Op::Not, _) | (Op::Implies, 0) => [some, all],
                    (Op::Iff, _) | (Op::If, 0) => [all.max(some); 2],
                    _ => [all, some],
                };
                own.quantifiers = [0, 1].map(|kind| own.quantifiers[kind].max(seen[kind]));
                // The operand with fewer columns is the argument, and the other is applied to it.
                let is_argument = op == Op::Join && {
                    let arity = |position: usize| graph.ty(args[position]).arity();
                    (arity(position), position) < (arity(1 - position), 1 - position)
                };
                own.application = own.application.max(application + usize::from(is_argument));
                if op == Op::Join {
                    own.chain = own.chain.max(1).saturating_add(chain);
                }
            }
            match op {
                Op::Bind(Binder::All, ..) => own.quantifiers[0] += 1,
                Op::Bind(Binder::Exists, ..) => own.quantifiers[1] += 1,
                _ => {}
            }
            features.application_depth = features.application_depth.max(own.application);
            features.join_length = features.join_length.max(own.chain);
            depths[node] = own;
        }
        let deepest =
            |kind: usize| roots().map(|root| depths[root].quantifiers[kind]).max().unwrap_or(0);
        Self { forall_depth: deepest(0), exists_depth: deepest(1), ..features }
    }
}
