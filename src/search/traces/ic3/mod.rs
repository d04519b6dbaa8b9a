//! IC3 (Bradley, 2011; Eén, Mishchenko and Brayton, 2011).
//!
//! Frame `i` has every state that 1 to `i` steps reach, and is a set of cubes that are ruled out. A
//! bad state in the last frame is traced back until it meets a first state or is blocked, and a
//! blocked cube is made as small as it can be. Once two frames are equal, they are an invariant.
//!
//! A first state is in every frame, and no cube speaks of it. States are not widened before they are
//! traced back: a model's steps are constraints, which nearly always hang on the whole state.

mod frames;
mod lemmas;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

pub(crate) use frames::Cube;
use frames::{Frames, Predecessor};

use rustc_hash::FxHashSet;

use super::queries::unless_cut_short;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::solvers::Solver;
use crate::cnf::transition::Safety;

pub(crate) enum Outcome {
    /// No state after the first is in any of these, and one of them has every bad state.
    Invariant(Vec<Cube>),
    /// The states from the first to the one before a bad one.
    Path(Vec<Cube>),
}

/// What kind of invariant is wanted, by latch.
#[derive(Clone, Default)]
pub(crate) struct Preferences {
    /// A lemma does without those of a lower rank, if it can.
    pub ranks: Vec<u8>,
    /// A latch is left out of a state in which one of these literals fails. A path may then be no run.
    /// A lemma does without all the latches of a guard, if it can.
    pub guards: Vec<Vec<i32>>,
    /// The literals that are left out of every state, since the others imply them.
    pub implied: FxHashSet<i32>,
}

/// States that must not be reached, since they lead to their successor.
struct Obligation {
    cube: Cube,
    successor: Option<usize>,
}

pub(crate) struct Ic3 {
    frames: Frames,
    preferences: Preferences,
    obligations: Vec<Obligation>,
    /// The frame of each obligation that is open, and its position. The latest goes first.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// The frame whose lemmas are being pushed on, and those that have yet to be tried.
    pushing: Option<(usize, Vec<Cube>)>,
    /// For each latch, how much it has been in lemmas of late.
    activity: Vec<f64>,
    bump: f64,
}

impl Ic3 {
    pub fn new(
        safety: Arc<Safety>,
        solver: &Solver,
        preferences: Preferences,
        budget: &Budget,
    ) -> Limited<Self> {
        let (obligations, queue, pushing) = Default::default();
        let (activity, bump) = (vec![0.0; safety.next.len()], 1.0);
        let frames = Frames::new(safety, solver, budget)?;
        Ok(Self { frames, preferences, obligations, queue, pushing, activity, bump })
    }

    /// Takes over what another has learned of its first `latches`, which mean the same here.
    pub fn inherit(&mut self, other: &Self, latches: usize) {
        self.frames.inherit(&other.frames, latches);
        self.activity[..latches].copy_from_slice(&other.activity[..latches]);
        self.bump = other.bump;
    }

    pub fn safety(&self) -> &Arc<Safety> {
        &self.frames.safety
    }

    pub fn spent(&self) -> f64 {
        self.frames.spent()
    }

    /// The number of frames, and of lemmas.
    pub fn size(&self) -> (usize, usize) {
        (self.frames.last(), self.frames.from(1).count())
    }

    pub fn turn(&mut self, effort: Effort, budget: &Budget) -> Result<Option<Outcome>, Halt> {
        let end = self.spent() + f64::from(effort);
        while self.spent() < end {
            if let Some(outcome) = unless_cut_short(self.advance(budget), budget)? {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    /// One small piece of work, which can be done again if it is cut short.
    fn advance(&mut self, budget: &Budget) -> Result<Option<Outcome>, Halt> {
        self.frames.renew(budget)?;
        if self.pushing.is_some() {
            return self.push(budget);
        }
        let (bad, last) = (vec![self.safety().bad()], self.frames.last());
        if let Some(&(Reverse(frame), position)) = self.queue.peek() {
            return self.block(frame, position, budget);
        }
        self.obligations.clear();
        if self.frames.blocked_until(&bad, last).is_some() {
            self.frames.extend();
            self.pushing = Some((0, Vec::new()));
        } else {
            self.obligations.push(Obligation { cube: bad, successor: None });
            self.queue.push((Reverse(last), 0));
        }
        Ok(None)
    }

    fn block(
        &mut self,
        frame: usize,
        position: usize,
        budget: &Budget,
    ) -> Result<Option<Outcome>, Halt> {
        let cube = self.obligations[position].cube.clone();
        let blocked = match self.frames.blocked_until(&cube, frame) {
            Some(blocked) => blocked,
            None => match self.predecessor(&cube, frame, budget)? {
                Predecessor::None(core) => {
                    let core = self.with_few_guards(cube, frame, budget)?.unwrap_or(core);
                    self.learn(core, frame, true, budget)?
                }
                Predecessor::First(state) => return Ok(Some(self.path(state, position))),
                Predecessor::Later(cube) => {
                    self.queue.push((Reverse(frame - 1), self.obligations.len()));
                    self.obligations.push(Obligation { cube, successor: Some(position) });
                    return Ok(None);
                }
            },
        };
        self.queue.pop();
        // It is sure to come up again, and may lead to a path that is longer than the frames.
        self.queue
            .extend((blocked < self.frames.last()).then_some((Reverse(blocked + 1), position)));
        Ok(None)
    }

    fn path(&self, first: Cube, position: usize) -> Outcome {
        let later = std::iter::successors(Some(position), |&at| self.obligations[at].successor);
        let mut states = vec![first];
        states.extend(later.map(|at| self.obligations[at].cube.clone()));
        states.pop();
        Outcome::Path(states)
    }

    /// Tries one lemma in the next frame.
    fn push(&mut self, budget: &Budget) -> Result<Option<Outcome>, Halt> {
        let Some((frame, left)) = &mut self.pushing else { return Ok(None) };
        if let Some(cube) = left.last() {
            if self.frames.has(cube, *frame)
                && let Some(core) = self.frames.holds_in_next(cube, *frame, budget)?
            {
                self.frames.add(core, *frame + 1);
            }
            left.pop();
        } else if *frame > 0 && self.frames.only_in(*frame).next().is_none() {
            return Ok(Some(Outcome::Invariant(self.frames.from(*frame).cloned().collect())));
        } else if *frame + 1 < self.frames.last() {
            *frame += 1;
            left.extend(self.frames.only_in(*frame).cloned());
            left.sort_by_key(|cube| Reverse(cube.len()));
        } else {
            self.pushing = None;
        }
        Ok(None)
    }
}
