//! What exchanging two atoms does to the latches.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Role, System};
use crate::analysis::symmetry::plan::Cell;
use crate::base::budget::{Budget, Limited};
use crate::base::id::IdVec;
use crate::cnf::Presence;
use crate::logic::problem::Relation;
use crate::logic::tuples::Atom;

/// More would take much room, and could not all be used.
const MOST_SWAPS: usize = 64;

#[derive(Clone)]
pub(crate) struct Swap {
    /// For each latch, the literal that it becomes, or 0 if that is no latch.
    latches: Vec<i32>,
    fair: FxHashMap<Cell, Cell>,
}

impl Swap {
    /// Of literals in the order of their latches.
    pub fn image(&self, cube: &[i32]) -> Option<Vec<i32>> {
        let moved =
            |literal: &i32| self.latches[literal.unsigned_abs() as usize - 1] * literal.signum();
        let mut image = Vec::from_iter(cube.iter().map(moved));
        image.sort_unstable_by_key(|literal| literal.abs());
        let is_cube =
            image.first() != Some(&0) && image.windows(2).all(|pair| pair[0].abs() < pair[1].abs());
        is_cube.then_some(image)
    }

    /// Takes in the latches that a reduction has added. Each role has this number.
    pub(super) fn extend(
        &mut self,
        roles: impl Iterator<Item = Role>,
        numbers: &FxHashMap<Role, i32>,
    ) {
        for role in roles.skip(self.latches.len()) {
            let image = match role {
                Role::Met(cell) => self.fair.get(&cell).map(|&cell| Role::Met(cell)),
                Role::Copy(latch) => usize::try_from(self.latches[latch] - 1).ok().map(Role::Copy),
                role => Some(role),
            };
            self.latches.push(image.and_then(|role| numbers.get(&role).copied()).unwrap_or(0));
        }
    }
}

/// One for each two neighbours in a class.
pub(super) fn of(
    system: &System,
    relations: &IdVec<Relation>,
    classes: &[Vec<Atom>],
    budget: &Budget,
) -> Limited<Vec<Swap>> {
    let swap = |pair: &[Atom]| {
        budget.spend(system.latches.len())?;
        let moved = |(id, position): Cell| {
            let other = |&atom: &Atom| {
                pair.iter().position(|&it| it == atom).map_or(atom, |at| pair[1 - at])
            };
            let tuple: SmallVec<[Atom; 4]> =
                relations[id].upper.get(position).iter().map(other).collect();
            Some((id, relations[id].upper.position(&tuple)?))
        };
        let image = |role| {
            let Role::Tuple(cell, sign) = role else { return 0 };
            match moved(cell).map(|cell| system.presence(cell)) {
                Some(Presence::Literal(literal)) => {
                    if sign {
                        literal
                    } else {
                        -literal
                    }
                }
                _ => 0,
            }
        };
        let fair = system.fair.iter().filter_map(|&(cell, _)| Some((cell, moved(cell)?))).collect();
        Ok(Swap { latches: system.roles().map(image).collect(), fair })
    };
    classes.iter().flat_map(|class| class.windows(2)).take(MOST_SWAPS).map(swap).collect()
}
