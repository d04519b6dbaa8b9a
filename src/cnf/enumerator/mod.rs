//! Every model of some clauses, once for each value of the projected variables, with no blocking
//! clauses.
//!
//! This is conflict-driven search in which the projected variables are decided first. After a
//! model, the last such decision is made the other way and its level is marked as final. Nothing
//! jumps back past a final level, so no part of the space is entered twice. Each stays a decision,
//! so what is learned follows from the clauses alone.
//!
//! With the clause `x || y`, deciding `!x` gives the model `!x, y`. Then `x` is decided for good,
//! and `y` is tried both ways.

mod order;
mod trail;

use trail::{DECIDED, Lit, Trail};

use super::Clauses;
use crate::base::budget::{Budget, Limited, Reason};

const RESTART_PERIOD: u64 = 100;
/// How many conflicts each model adds to a limit on them.
const CONFLICTS_PER_MODEL: u64 = 8;
const FIRST_REDUCTION: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Searching,
    AtModel,
    /// The cube has no more models.
    Exhausted,
    /// Nor has any other.
    Contradictory,
}

#[derive(Clone)]
pub(crate) struct Enumerator {
    trail: Trail,
    /// The levels whose decisions have no other way left to try, in order.
    finals: Vec<usize>,
    /// The literals of the cube that are yet to be decided.
    pending: Vec<Lit>,
    /// These are decided before all others, in this order, and true first.
    leading: Vec<Lit>,
    state: State,
    conflicts: u64,
    /// It gives up at this many conflicts, which each model raises.
    most_conflicts: u64,
    most_learned: usize,
}

fn packed(literal: i32) -> Lit {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

fn unpacked(lit: Lit) -> i32 {
    if lit % 2 == 1 { -((lit / 2) as i32) } else { (lit / 2) as i32 }
}

impl Enumerator {
    /// `projected` has each of its variables once, in the order in which they are first decided.
    pub fn new(clauses: &Clauses, projected: &[u32], budget: &Budget) -> Limited<Self> {
        let (mut trail, mut state) =
            (Trail::new(clauses.variables as u32, projected), State::Searching);
        let mut lits = Vec::new();
        for clause in clauses.iter() {
            budget.spend(clause.len())?;
            lits.clear();
            lits.extend(clause.iter().map(|&literal| packed(literal)));
            lits.sort_unstable();
            lits.dedup();
            match lits[..] {
                [unit] if trail.value(unit) == 0 => trail.assign(unit, DECIDED),
                [unit] if trail.value(unit) > 0 => {}
                [] | [_] => state = State::Contradictory,
                _ if lits.windows(2).any(|pair| pair[0] ^ 1 == pair[1]) => {}
                _ => _ = trail.add(&lits, 0),
            }
        }
        let (finals, pending, leading) = Default::default();
        Ok(Self {
            trail,
            finals,
            pending,
            leading,
            state,
            conflicts: 0,
            most_conflicts: u64::MAX,
            most_learned: FIRST_REDUCTION,
        })
    }

    /// The same, but it stops as incomplete once conflicts pass `most` and far outnumber models.
    pub fn with_conflict_limit(self, most: u64) -> Self {
        Self { most_conflicts: most, ..self }
    }

    /// The same, but models come in the order of `literals`, which must be of projected variables:
    /// at the first on which two differ, the one in which it holds is earlier.
    pub fn led_by(self, literals: &[i32]) -> Self {
        Self { leading: literals.iter().map(|&literal| packed(literal)).collect(), ..self }
    }

    /// Starts again, on the models in which all of `cube` holds.
    pub fn enter(&mut self, cube: &[i32]) {
        // Cubes in a row start alike, so their decisions stay. The last level may have a conflict.
        let (mut kept, mut cube) = (0, cube.iter().map(|&literal| packed(literal)).peekable());
        while let Some(&lit) = cube.peek() {
            if kept + 1 < self.trail.level() && self.trail.decision(kept + 1) == lit {
                kept += 1;
            } else if self.trail.value(lit) <= 0 || self.trail.level_of(lit) > kept {
                break;
            }
            cube.next();
        }
        self.trail.backtrack(kept);
        self.finals = (1..=kept).collect();
        self.pending = cube.rev().collect();
        if self.state != State::Contradictory {
            self.state = State::Searching;
        }
    }

    /// Whether the literal holds in the model that was found last.
    #[inline]
    pub fn holds(&self, literal: i32) -> bool {
        self.trail.value(packed(literal)) > 0
    }

    /// The literal's value in the search so far.
    pub fn value(&self, literal: i32) -> Option<bool> {
        Some(self.trail.value(packed(literal))).filter(|&sign| sign != 0).map(|sign| sign > 0)
    }

    /// Just after a model: a cube for about half of the work that is left, which is then not ours.
    pub fn give_away(&mut self) -> Option<Vec<i32>> {
        let level = (1..=self.projected_levels())
            .find(|&level| self.finals.get(level - 1) != Some(&level))?;
        self.finals.insert(level - 1, level);
        let decision = |at| unpacked(self.trail.decision(at) ^ u32::from(at == level));
        Some((1..=level).map(decision).collect())
    }

    fn projected_levels(&self) -> usize {
        let is_projected =
            |&level: &usize| self.trail.order.is_projected(self.trail.decision(level) / 2);
        (1..=self.trail.level()).rev().find(is_projected).unwrap_or(0)
    }

    /// Leaves all that lies under the first `level` decisions, for the next branch.
    fn move_on(&mut self, mut level: usize) {
        self.finals.truncate(self.finals.partition_point(|&last| last <= level));
        while self.finals.pop_if(|last| *last == level).is_some() {
            level -= 1;
        }
        if level == 0 {
            self.state = State::Exhausted;
            return;
        }
        let other = self.trail.decision(level) ^ 1;
        self.trail.backtrack(level - 1);
        self.trail.decide(other);
        self.finals.push(level);
        self.state = State::Searching;
    }

    /// Finds the next model, if there is one.
    pub fn advance(&mut self, budget: &Budget) -> Limited<bool> {
        self.advance_to(budget, |_| true)
    }

    /// Finds the next model whose projection `is_wanted`. That is asked before the other variables
    /// are decided, so one that is not wanted costs little.
    pub fn advance_to(
        &mut self,
        budget: &Budget,
        is_wanted: impl FnMut(&Self) -> bool,
    ) -> Limited<bool> {
        Ok(self.search(&mut { usize::MAX }, budget, is_wanted)? == Some(true))
    }

    /// As `advance`, but it says nothing if `steps` run out first, and may then be called again.
    pub fn advance_for(&mut self, steps: &mut usize, budget: &Budget) -> Limited<Option<bool>> {
        self.search(steps, budget, |_| true)
    }

    #[inline]
    fn search(
        &mut self,
        steps: &mut usize,
        budget: &Budget,
        mut is_wanted: impl FnMut(&Self) -> bool,
    ) -> Limited<Option<bool>> {
        if self.state == State::AtModel {
            self.move_on(self.projected_levels());
        }
        while self.state == State::Searching {
            budget.spend(8)?;
            let Some(left) = steps.checked_sub(1) else { return Ok(None) };
            *steps = left;
            if let Some(conflict) = self.trail.propagate() {
                self.resolve(conflict);
                if self.conflicts > self.most_conflicts {
                    return Err(Reason::Incomplete);
                }
            } else if let Some(lit) = self.pending.pop() {
                match self.trail.value(lit) {
                    0 => {
                        self.trail.decide(lit);
                        self.finals.push(self.trail.level());
                    }
                    1 => {}
                    _ => self.state = State::Exhausted,
                }
            } else if let Some(&lit) = self.leading.iter().find(|&&lit| self.trail.value(lit) == 0)
            {
                self.trail.decide(lit);
            } else {
                let (choice, level) = (self.trail.choose(), self.trail.level());
                let is_projected = |lit: Lit| self.trail.order.is_projected(lit / 2);
                let is_fresh = !choice.is_some_and(is_projected)
                    && (level == 0 || is_projected(self.trail.decision(level)));
                if is_fresh && !is_wanted(self) {
                    self.earn();
                    self.move_on(level);
                    continue;
                }
                match choice {
                    Some(lit) => self.trail.decide(lit),
                    None => {
                        self.earn();
                        self.state = State::AtModel;
                    }
                }
            }
        }
        Ok(Some(self.state == State::AtModel))
    }

    fn earn(&mut self) {
        self.most_conflicts = self.most_conflicts.saturating_add(CONFLICTS_PER_MODEL);
    }

    fn resolve(&mut self, conflict: trail::Clause) {
        let (level, floor) = (self.trail.level(), self.finals.last().copied().unwrap_or(0));
        if level == 0 {
            self.state = State::Contradictory;
            return;
        }
        let lits = self.trail.analyze(conflict);
        let glue = lits.chunk_by(|&a, &b| self.trail.level_of(a) == self.trail.level_of(b)).count();
        let target = lits.get(1).map_or(0, |&lit| self.trail.level_of(lit));
        let clause = self.trail.add(&lits, glue as u32);
        self.conflicts += 1;
        if level == floor {
            self.move_on(level);
        } else if self.conflicts.is_multiple_of(RESTART_PERIOD) && target > floor {
            self.trail.backtrack(floor);
        } else {
            self.trail.backtrack(target.max(floor));
            self.trail.assign(lits[0], clause);
        }
        if self.trail.learned() > self.most_learned {
            self.trail.reduce();
            self.most_learned = (self.most_learned + 20).max(self.trail.learned() * 3 / 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Every model's projection, by cubes that the search gives away at random.
    fn enumerated(clauses: &Clauses, projected: u32, random: &mut fastrand::Rng) -> Vec<u32> {
        let (budget, variables) =
            (Budget::new(None, None, Default::default()), Vec::from_iter(1..=projected));
        let mut enumerator = Enumerator::new(clauses, &variables, &budget).unwrap();
        let (mut found, mut cubes) = (Vec::new(), vec![Vec::new()]);
        enumerator.most_learned = 2;
        while let Some(cube) = cubes.pop() {
            enumerator.enter(&cube);
            while enumerator.advance(&budget).unwrap() {
                assert!(
                    clauses
                        .iter()
                        .all(|clause| clause.iter().any(|&literal| enumerator.holds(literal)))
                );
                found.push(
                    (0..projected)
                        .map(|bit| u32::from(enumerator.holds(bit as i32 + 1)) << bit)
                        .sum(),
                );
                cubes.extend((random.u8(..8) == 0).then(|| enumerator.give_away()).flatten());
            }
        }
        found.sort_unstable();
        found
    }

    #[test]
    fn each_projection_of_a_model_comes_once() {
        for seed in 0..1500 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut clauses = Clauses { variables: random.i32(1..=13), ..Clauses::default() };
            for _ in 0..random.i32(0..=clauses.variables * 6) {
                let len = [1, 2, 3, 3, 4, 4, 4, 5][random.usize(usize::from(seed % 4 > 0) * 2..8)];
                let literal = |_| random.i32(1..=clauses.variables) * [1, -1][random.usize(..2)];
                let clause: Vec<_> = (0..len).map(literal).collect();
                clauses.push(&clause);
            }
            let projected = random.u32(0..=clauses.variables as u32);
            let holds =
                |bits: u32, literal: i32| (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0);
            let is_model = |&bits: &u32| {
                clauses.iter().all(|clause| clause.iter().any(|&literal| holds(bits, literal)))
            };
            let all: BTreeSet<_> = (0..1 << clauses.variables)
                .filter(is_model)
                .map(|bits| bits % (1 << projected))
                .collect();
            assert_eq!(enumerated(&clauses, projected, random), Vec::from_iter(all), "seed {seed}");
        }
    }
}
