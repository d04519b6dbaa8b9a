//! Every model of a range, in the order of their configurations, so that all before the latest is
//! closed and the rest can be split at any time.

use num_bigint::BigUint;

use super::protocol::Searched;
use super::tally::{Counter, Notes};
use super::vector::{Range, Vector};
use crate::base::budget::{Budget, Effort, Halt};
use crate::cnf::Clauses;
use crate::cnf::enumerator::Enumerator;

/// About how many of the enumerator's steps make a unit of effort, and how many a model is worth.
/// In tests even the smallest problem is to take many turns.
const STEPS: usize = if cfg!(test) { 1 } else { 400 };
const STEPS_A_MODEL: usize = 40;

pub(super) struct Lister {
    enumerator: Enumerator,
    vector: Vector,
    primaries: usize,
    /// The end of the cube that the enumerator is in, if it is in one.
    cube_end: Option<BigUint>,
    /// The digits of the last model.
    latest: Vec<usize>,
    notes: Notes,
}

impl Lister {
    pub fn new(
        clauses: &Clauses,
        projected: &[u32],
        vector: Vector,
        primaries: usize,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let enumerator =
            Enumerator::new(clauses, projected, budget)?.led_by(&vector.cells.concat());
        let (cube_end, latest, notes) = Default::default();
        Ok(Self { enumerator, vector, primaries, cube_end, latest, notes })
    }

    /// The next turn has nothing to do with the last.
    pub fn restart(&mut self) {
        (self.cube_end, self.notes) = Default::default();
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
        let mut counting = counter.map(|it| it.begin(budget));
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
                self.notes.settle(&mut searched.tally);
                continue;
            }
            self.vector.least_digits(|it| self.enumerator.value(it), &mut digits);
            if digits > self.latest {
                self.notes.settle(&mut searched.tally);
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
                    Some(counting) => counting.note(model, &mut self.notes, &mut searched.tally)?,
                    None => searched
                        .models
                        .push((1..=self.primaries as i32).map(|it| model.holds(it)).collect()),
                }
            }
        }
        Ok(searched)
    }
}
