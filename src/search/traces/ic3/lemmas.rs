//! From a cube that is blocked to lemmas: a smaller cube, in a later frame, under every renaming.
//!
//! Where a literal cannot be dropped, the state that is in the way is itself blocked if it can be
//! (Hassan, Bradley and Somenzi, 2013). Symmetry only suggests lemmas. Each is put to the solver,
//! since the constraints that break symmetry can make an image false.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::Ic3;
use super::frames::{Cube, Predecessor};
use crate::base::budget::{Budget, Halt};

/// The most states in the way that are blocked for one literal.
const MOST_OBSTACLES: usize = 3;
/// After so many literals in a row that cannot be dropped, the rest seldom can.
const MOST_FAILURES: usize = 6;
/// The most images of one lemma that are tried.
const MOST_IMAGES: usize = 120;
const DECAY: f64 = 0.98;

fn latch(literal: i32) -> usize {
    literal.unsigned_abs() as usize - 1
}

impl Ic3 {
    /// The literals that a lemma is likeliest to need come first.
    fn by_worth(&self, cube: &[i32]) -> Vec<i32> {
        let worth = |&it: &i32| {
            (self.preferences.ranks.get(latch(it)).copied(), self.activity[latch(it)], it > 0)
        };
        let mut literals = cube.to_vec();
        literals.sort_by(|a, b| worth(b).partial_cmp(&worth(a)).expect("each is a number"));
        literals
    }

    pub(super) fn predecessor(
        &mut self,
        cube: &[i32],
        frame: usize,
        budget: &Budget,
    ) -> Result<Predecessor, Halt> {
        let mut found = self.frames.predecessor(&self.by_worth(cube), frame, true, budget)?;
        if let (Predecessor::Later(state), false) = (&mut found, self.preferences.guards.is_empty())
        {
            let whole = state.clone();
            let is_guarded = |guards: &Vec<i32>| guards.iter().all(|&it| whole[latch(it)] == it);
            state.retain(|&literal| {
                !self.preferences.implied.contains(&literal)
                    && self.preferences.guards.get(latch(literal)).is_none_or(is_guarded)
            });
        }
        Ok(found)
    }

    /// A part of a blocked cube that is still blocked, and depends on fewer guards, if there is one.
    pub(super) fn with_few_guards(
        &mut self,
        mut cube: Cube,
        frame: usize,
        budget: &Budget,
    ) -> Result<Option<Cube>, Halt> {
        let guards_of = |this: &Self, literal| {
            this.preferences.guards.get(latch(literal)).cloned().unwrap_or_default()
        };
        let (guards, mut least) =
            (BTreeSet::from_iter(cube.iter().flat_map(|&it| guards_of(self, it))), None);
        for guard in guards.into_iter().rev() {
            let mut rest = cube.clone();
            rest.retain(|&literal| !guards_of(self, literal).contains(&guard));
            if let Predecessor::None(core) = self.predecessor(&rest, frame, budget)? {
                (cube, least) = (rest, Some(core));
            }
        }
        Ok(least)
    }

    /// Adds lemmas for a cube that is blocked in `frame`, and gives the last frame that they reach.
    pub(super) fn learn(
        &mut self,
        mut cube: Cube,
        mut frame: usize,
        is_thorough: bool,
        budget: &Budget,
    ) -> Result<usize, Halt> {
        // A lemma that is to hold at other scopes must have nothing to spare.
        let patience = if self.preferences.ranks.is_empty() { MOST_FAILURES } else { usize::MAX };
        let mut failures = 0;
        for literal in self.by_worth(&cube).into_iter().rev() {
            if cube.contains(&literal) && failures < patience {
                let rest = Vec::from_iter(cube.iter().copied().filter(|&other| other != literal));
                match self.blocked_part(&rest, frame, is_thorough, budget)? {
                    Some(part) => (cube, failures) = (part, 0),
                    None => failures += 1,
                }
            }
        }
        while frame < self.frames.last()
            && let Predecessor::None(core) = self.predecessor(&cube, frame + 1, budget)?
        {
            (cube, frame) = (core, frame + 1);
        }
        self.bump /= DECAY;
        if self.bump > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
        cube.iter().for_each(|&literal| self.activity[latch(literal)] += self.bump);
        self.frames.add(cube.clone(), frame);
        self.add_images(cube, frame, budget)?;
        Ok(frame)
    }

    /// A part of the cube that is blocked in `frame`, if the cube is or can soon be made so.
    fn blocked_part(
        &mut self,
        cube: &[i32],
        frame: usize,
        is_thorough: bool,
        budget: &Budget,
    ) -> Result<Option<Cube>, Halt> {
        for obstacles in 0.. {
            let state = match self.predecessor(cube, frame, budget)? {
                Predecessor::None(core) => return Ok(Some(core)),
                Predecessor::Later(state) if is_thorough && obstacles < MOST_OBSTACLES => state,
                _ => break,
            };
            let Predecessor::None(core) = self.predecessor(&state, frame - 1, budget)? else {
                break;
            };
            self.learn(core, frame - 1, false, budget)?;
        }
        Ok(None)
    }

    fn add_images(&mut self, cube: Cube, frame: usize, budget: &Budget) -> Result<(), Halt> {
        let (safety, mut seen) = (self.safety().clone(), FxHashSet::from_iter([cube.clone()]));
        let mut pending = VecDeque::from([cube]);
        while let Some(cube) = pending.pop_front().filter(|_| seen.len() <= MOST_IMAGES) {
            for image in safety.swaps.iter().filter_map(|swap| swap.image(&cube)) {
                if !seen.insert(image.clone()) {
                    continue;
                }
                if self.frames.blocked_until(&image, frame).is_none() {
                    let Predecessor::None(core) = self.predecessor(&image, frame, budget)? else {
                        continue;
                    };
                    self.frames.add(core, frame);
                }
                pending.push_back(image);
            }
        }
        Ok(())
    }
}
