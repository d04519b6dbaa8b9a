//! Checking an invariant, with a solver that shares nothing with the search that found it.

use super::ic3::Cube;
use super::queries::Queries;
use crate::base::budget::{Budget, Halt};
use crate::base::solvers::Solver;
use crate::cnf::transition::Safety;

/// Whether no step enters one of the cubes from a first state, or from a state that is in none; and
/// whether every bad state is in one.
pub(super) fn excludes_bad_states(
    cubes: &[Cube],
    safety: &Safety,
    solver: &Solver,
    budget: &Budget,
) -> Result<bool, Halt> {
    let mut queries = Queries::new(solver, &safety.clauses, None, budget)?.patient();
    for cube in cubes {
        queries.add(&Vec::from_iter(cube.iter().map(|literal| -literal).chain([safety.first()])));
    }
    for cube in cubes.iter().chain([&vec![safety.bad()]]) {
        let next = Vec::from_iter(cube.iter().map(|&literal| safety.primed(literal)));
        if queries.ask(&next, 0, budget)?.is_ok() {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Limits;
    use crate::cnf::Clauses;

    #[test]
    fn only_an_inductive_invariant_passes() {
        // A shift register of three latches, which starts empty and is fed nothing. The last is bad.
        let mut clauses = Clauses { variables: 5, ..Clauses::default() };
        [&[-5][..], &[-4, -1], &[-4, -2]].iter().for_each(|clause| clauses.push(clause));
        let safety = Safety { clauses, next: vec![5, 1, 2], swaps: Vec::new() };
        let passes = |cubes: &[Cube], safety: &Safety| {
            excludes_bad_states(cubes, safety, &Solver::Cadical, &Limits::default().budget())
                .unwrap()
        };
        assert!(passes(&[vec![1], vec![2], vec![3]], &safety));
        for wrong in [&[][..], &[vec![3]], &[vec![2], vec![3]], &[vec![]], &[vec![-1], vec![2]]] {
            assert!(!passes(wrong, &safety), "{wrong:?}");
        }
    }
}
