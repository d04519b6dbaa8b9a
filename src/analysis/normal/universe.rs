//! How much of a large universe the translation needs.
//!
//! Atoms that no bound, constant or integer names differ only in being different. A formula that
//! holds `k` atoms in hand at a time cannot tell `k` of them from more, unless it counts them.
//!
//! So `some x, y: univ - A | x != y` is decided on the atoms of `A` and a few more, though the
//! universe may have a million.

use roaring::RoaringBitmap;

use super::columns::Columns;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, Multiplicity, Op};
use crate::logic::problem::Problem;

/// The atoms that `univ` and `iden` may be cut down to without changing any instance.
pub(super) fn relevant_atoms(problem: &Problem, bounds: &[Columns]) -> RoaringBitmap {
    let (graph, mut all) = (&problem.graph, RoaringBitmap::new());
    all.insert_range(0..problem.universe);
    let mut named: RoaringBitmap = problem.ints.values().copied().collect();
    bounds.iter().flatten().for_each(|atoms| named |= &**atoms);
    if named == all {
        return all;
    }
    // For each expression, the columns that may hold an atom with no name.
    let (mut open, mut in_hand) = (IdVec::filled(graph.len(), 0_u64), 0);
    for node in graph.reachable(problem.constraints.iter().map(|it| it.formula)) {
        let (args, arity) = (graph.args(node), |node| graph.ty(node).arity());
        let (of, every) = (|position: usize| open[args[position]], (1 << arity(node)) - 1);
        open[node] = match graph.op(node) {
            Op::Count | Op::Bind(Binder::Sum, ..) if of(0) != 0 => return all,
            Op::Bind(_, _, each) if each != Multiplicity::One && of(0) != 0 => return all,
            Op::Atoms { start, len } => {
                named.insert_range(start..start + len);
                0
            }
            Op::Univ | Op::Iden | Op::ReflexiveClosure | Op::Variable(_) => every,
            Op::Intersect => args.iter().fold(every, |mask, &arg| mask & open[arg]),
            Op::Difference => of(0),
            Op::Join => {
                of(0) & ((1 << (arity(args[0]) - 1)) - 1) | of(1) >> 1 << (arity(args[0]) - 1)
            }
            _ if args.iter().any(|&arg| open[arg] != 0) => every,
            _ => 0,
        };
        // `lone` compares two tuples, and a closure holds three atoms more.
        let variables: usize =
            graph.free(node).iter().map(|&var| problem.variables[var].arity).sum();
        in_hand = in_hand.max(variables + 2 * arity(node) + 3);
    }
    let kept: Vec<_> = (all - &named).iter().take(in_hand).collect();
    named.extend(kept);
    named
}
