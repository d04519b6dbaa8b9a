//! From a cube that is blocked to lemmas: a smaller cube, in a later frame, under every renaming.
//!
//! Where a literal cannot be dropped, the state that is in the way is itself blocked if it can be
//! (Hassan, Bradley and Somenzi, 2013). Symmetry only suggests lemmas. Each is put to the solver,
//! since the constraints that break symmetry can make an image false.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::Ic3;
use super::frames::{Cube, Predecessor, includes};
use crate::base::budget::{Budget, Halt};

pub fn knob(name: &str, default: usize) -> usize {
    std::env::var(name).ok().and_then(|it| it.parse().ok()).unwrap_or(default)
}
/// The most states in the way that are blocked for one literal.
static MOST_OBSTACLES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| knob("CTG", 3));
/// The most images of one lemma that are tried.
static MOST_IMAGES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| knob("IMG", 120));
static FAILS: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| knob("FAILS", 1000));
static JOINS: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| knob("JOINS", 1));
static POS: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| knob("POS", 0));
const DECAY: f64 = 0.98;

fn latch(literal: i32) -> usize {
    literal.unsigned_abs() as usize - 1
}

impl Ic3 {
    /// The literals that a lemma is likeliest to need come first.
    fn by_worth(&self, cube: &[i32]) -> Vec<i32> {
        let worth = |&it: &i32| {
            (
                self.preferences.ranks.get(latch(it)).copied(),
                *POS == 1 && it > 0,
                self.activity[latch(it)],
                it > 0,
            )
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
        let (mut needed, mut fails) = (Vec::new(), 0);
        for literal in self.by_worth(&cube).into_iter().rev() {
            if cube.contains(&literal) && fails < *FAILS {
                let rest = cube.iter().copied().filter(|&other| other != literal).collect();
                match self.blocked_part(rest, frame, &needed, is_thorough, budget)? {
                    Some(part) => (cube, fails) = (part, 0),
                    None => {
                        needed.push(literal);
                        fails += 1
                    }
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

    /// A part of the cube that is blocked in `frame`, if one is found that has the `needed` literals.
    fn blocked_part(
        &mut self,
        mut cube: Cube,
        frame: usize,
        needed: &[i32],
        is_thorough: bool,
        budget: &Budget,
    ) -> Result<Option<Cube>, Halt> {
        let mut obstacles = 0;
        loop {
            let state = match self.predecessor(&cube, frame, budget)? {
                Predecessor::None(core) => return Ok(Some(core)),
                Predecessor::Later(state) if is_thorough => state,
                _ => return Ok(None),
            };
            if obstacles < *MOST_OBSTACLES
                && let Predecessor::None(core) = self.predecessor(&state, frame - 1, budget)?
            {
                obstacles += 1;
                self.learn(core, frame - 1, false, budget)?;
                continue;
            }
            let is_lost = |literal: &i32| !includes(&state, &[*literal]);
            if *JOINS == 0
                || cube.iter().any(|literal| needed.contains(literal) && is_lost(literal))
            {
                return Ok(None);
            }
            cube.retain(|literal| !is_lost(literal));
            obstacles = 0;
        }
    }

    fn add_images(&mut self, cube: Cube, frame: usize, budget: &Budget) -> Result<(), Halt> {
        let (safety, mut seen) = (self.safety().clone(), FxHashSet::from_iter([cube.clone()]));
        let mut pending = VecDeque::from([cube]);
        while let Some(cube) = pending.pop_front().filter(|_| seen.len() <= *MOST_IMAGES) {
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
