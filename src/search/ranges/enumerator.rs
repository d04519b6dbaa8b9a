//! Every model of a range, in the order of their configurations, so that all before the latest is
//! closed and the rest can be split at any time.
//!
//! The range is covered by cubes, from its start. In each, the cells' literals are decided first
//! and in order, so once a model of configuration 7 is found, no earlier one has a model left.

use num_bigint::BigUint;

use super::protocol::Searched;
use super::tally::{Counter, Memo};
use super::vector::{Range, Vector};
use crate::base::budget::{Budget, Effort, Halt};
use crate::cnf::Clauses;
use crate::cnf::enumerator::Enumerator;

/// About how many of the enumerator's steps make a unit of effort, and how many a model is worth.
/// In tests even the smallest problem is to take many turns.
const STEPS: usize = if cfg!(test) { 1 } else { 400 };
const STEPS_A_MODEL: usize = 40;

pub(super) struct RangeEnumerator {
    enumerator: Enumerator,
    vector: Vector,
    primaries: usize,
    /// The end of the cube that the enumerator is in, if it is in one.
    cube_end: Option<BigUint>,
    /// The digits of the last model.
    latest: Vec<usize>,
    memo: Memo,
}

impl RangeEnumerator {
    pub fn new(
        clauses: &Clauses,
        projected: &[u32],
        vector: Vector,
        primaries: usize,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let enumerator =
            Enumerator::new(clauses, projected, budget)?.led_by(&vector.cells.concat());
        let (cube_end, latest, memo) = Default::default();
        Ok(Self { enumerator, vector, primaries, cube_end, latest, memo })
    }

    /// The next turn has nothing to do with the last.
    pub fn restart(&mut self) {
        (self.cube_end, self.memo) = Default::default();
    }

    /// Reports the models that it finds, or with a `counter` their tally.
    pub fn turn(
        &mut self,
        range: &Range,
        effort: Effort,
        counter: Option<&Counter>,
        budget: &Budget,
    ) -> Result<Searched, Halt> {
        let mut searched = Searched { reached: range.start.clone(), ..Searched::default() };
        let (last, mut digits) = (self.vector.digits(&(&range.end - 1_u8)), Vec::new());
        let mut steps = (effort as usize * STEPS).max(1);
        let mut counting = counter.map(|counter| counter.begin(budget));
        while searched.reached < range.end {
            let cube_end = self.cube_end.get_or_insert_with(|| {
                let rest = searched.reached.clone()..range.end.clone();
                let (cube, end) = self.vector.first_cube(&rest);
                self.enumerator.enter(&cube);
                end
            });
            let found = self.enumerator.advance_for(&mut steps, budget)?;
            if found == Some(false) {
                searched.reached = range.end.clone().min(cube_end.clone());
                self.cube_end = None;
                self.memo.settle(&mut searched.tally);
                continue;
            }
            self.vector.least_digits(|literal| self.enumerator.value(literal), &mut digits);
            if digits > self.latest {
                self.memo.settle(&mut searched.tally);
            }
            // A cube outlasts the range if that was split after the cube was entered.
            if digits > last {
                searched.reached.clone_from(&range.end);
            } else if found.is_none() {
                let position = self.vector.configuration(&digits).min(cube_end.clone());
                searched.reached = searched.reached.max(position);
                break;
            } else {
                self.latest.clone_from(&digits);
                steps = steps.saturating_sub(STEPS_A_MODEL);
                let model = &self.enumerator;
                match &mut counting {
                    Some(counting) => {
                        counting.record(model, &mut self.memo, &mut searched.tally)?
                    }
                    None => searched.models.push(
                        (1..=self.primaries as i32).map(|variable| model.holds(variable)).collect(),
                    ),
                }
            }
        }
        Ok(searched)
    }
}
