//! Each prover alone, on random transition relations, against a search of all states.

use std::sync::Arc;

use super::ic3::{Ic3, Outcome, Preferences};
use super::induction::Induction;
use super::invariant::excludes_bad_states;
use crate::base::budget::{Effort, Limits};
use crate::base::solvers::Solver;
use crate::cnf::Clauses;
use crate::cnf::transition::Safety;

const LATCHES: i32 = 5;
const FIRST: i32 = LATCHES + 1;

/// The next values are the variables after [`FIRST`]. As in every reduction, the bad latch is not
/// read in the first step.
fn random(rng: &mut fastrand::Rng) -> Safety {
    let mut clauses = Clauses { variables: FIRST + LATCHES, ..Clauses::default() };
    let literal = |rng: &mut fastrand::Rng, base: i32| {
        (base + rng.i32(1..LATCHES)) * if rng.bool() { 1 } else { -1 }
    };
    for _ in 0..rng.usize(2..6) {
        clauses.push(&[-FIRST, literal(rng, 0)]);
    }
    for _ in 0..rng.usize(6..16) {
        clauses.push(&[literal(rng, 0), literal(rng, 0), literal(rng, FIRST)]);
    }
    for _ in 0..3 {
        clauses.push(&[-(FIRST + LATCHES), literal(rng, 0)]);
    }
    Safety { clauses, next: (FIRST + 1..=FIRST + LATCHES).collect(), swaps: Vec::new() }
}

fn is_step(safety: &Safety, now: u32, is_first: bool, next: u32) -> bool {
    let bits = now | u32::from(is_first) << LATCHES | next << FIRST;
    let holds = |literal: &i32| (bits >> (literal.abs() - 1) & 1 == 1) == (*literal > 0);
    safety.clauses.iter().all(|clause| clause.iter().any(holds))
}

fn reaches_a_bad_state(safety: &Safety) -> bool {
    let states = 0..1_u32 << LATCHES;
    let mut pending = Vec::from_iter(states.clone().map(|state| (state, true)));
    let mut reached = Vec::new();
    while let Some((now, is_first)) = pending.pop() {
        for next in states.clone().filter(|&next| is_step(safety, now, is_first, next)) {
            if !reached.contains(&next) {
                reached.push(next);
                pending.push((next, false));
            }
        }
    }
    reached.iter().any(|state| state >> (LATCHES - 1) == 1)
}

#[test]
fn ic3_and_induction_agree_with_a_search_of_all_states() {
    let (budget, mut rng) = (&Limits::default().budget(), fastrand::Rng::with_seed(19));
    let (mut unsafe_ones, mut deepest) = (0, 0);
    for solver in [Solver::for_short_searches(), Solver::Cadical].iter().cycle().take(600) {
        let safety = Arc::new(random(&mut rng));
        let is_unsafe = reaches_a_bad_state(&safety);
        unsafe_ones += usize::from(is_unsafe);
        let mut ic3 = Ic3::new(safety.clone(), solver, Preferences::default(), budget).unwrap();
        match ic3.turn(Effort::MAX, budget).unwrap().unwrap() {
            Outcome::Invariant(cubes) => {
                assert!(!is_unsafe && excludes_bad_states(&cubes, &safety, solver, budget).unwrap())
            }
            Outcome::Path(path) => {
                let bits = |cube: &Vec<i32>| {
                    cube.iter().filter(|&&it| it > 0).map(|it| 1 << (it - 1)).sum()
                };
                let states = Vec::<u32>::from_iter(path.iter().map(bits));
                assert!(
                    is_unsafe
                        && (1..states.len()).all(|at| is_step(
                            &safety,
                            states[at - 1],
                            at == 1,
                            states[at]
                        ))
                );
            }
        }
        let mut induction = Induction::new(safety, solver, budget).unwrap();
        if let Ok(Some(depth)) = induction.turn(Effort::MAX, budget) {
            assert!(!is_unsafe && induction.is_confirmed(solver, budget).unwrap());
            deepest = deepest.max(depth);
        }
    }
    assert!((100..500).contains(&unsafe_ones) && deepest > 2, "{unsafe_ones}, {deepest}");
}
