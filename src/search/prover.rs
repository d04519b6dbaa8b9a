//! The search for a proof for every scope, beside an engine that will find any instance within the
//! bounds.
//!
//! The attempts take turns, and each round gives them half as much effort again. So an attempt that
//! would succeed gets enough in the end, however long the others would go on.

use super::answer::Stats;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::solvers::Solver;
use crate::base::source::Source;
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;
use crate::smt::attempts::Attempt;
use crate::smt::encoding::Encoding;
use crate::smt::solver::Tuning;
use crate::smt::{self, Translation};
use std::io::{self, Write};
use std::time::Duration;

/// The effort of each call of the solver in the first round, as [`Tuning`] counts it.
pub(super) const FIRST_EFFORT: Effort = 60;

/// How one call of the solver ended.
pub(super) enum Outcome {
    Sat(Vec<bool>),
    Unsat,
    GaveUp,
    Unfinished,
}

pub(super) fn call(
    translation: &Translation,
    solver: &Solver,
    tuning: Tuning,
    budget: &Budget,
) -> Result<Outcome, Halt> {
    match smt::solver::start(solver, tuning).solve(translation, budget) {
        Ok(answers) => Ok(answers.map_or(Outcome::Unsat, |answers| Outcome::Sat(answers.truths))),
        Err(Halt::Stopped(Reason::Incomplete)) => Ok(Outcome::GaveUp),
        Err(Halt::Stopped(Reason::Timeout)) if budget.check().is_ok() => Ok(Outcome::Unfinished),
        Err(halt) => Err(halt),
    }
}

/// Makes the first attempt, which then goes last if it is worth more effort. Says whether it found
/// a proof.
pub(super) fn attempt(
    translation: &mut Translation,
    attempts: &mut Vec<Attempt>,
    solver: &Solver,
    effort: Effort,
    budget: &Budget,
) -> Result<bool, Halt> {
    if attempts.is_empty() {
        return Ok(false);
    }
    let attempt = attempts.remove(0);
    translation.prepare(attempt, budget)?;
    tracing::debug!(effort, "trying for a proof from {attempt}");
    match call(translation, solver, attempt.tuning(effort), budget)? {
        Outcome::Unsat => return Ok(true),
        Outcome::Sat(_) => attempts.retain(|&other| !attempt.includes(other)),
        Outcome::GaveUp => {}
        Outcome::Unfinished => attempts.push(attempt),
    }
    Ok(false)
}

#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// A quantifier over this many fixed atoms at most, such as the indices of a sequence, is unrolled.
    most_unrolled: u64,
    first_effort: Effort,
    /// Whether the first attempt is one that leaves paths folded.
    starts_lean: bool,
}

impl Manner {
    /// For a problem as it was written.
    pub const WHOLE: Self =
        Self { most_unrolled: 1, first_effort: FIRST_EFFORT, starts_lean: false };
    /// For one of many goals, most of which lead nowhere.
    pub const PART: Self = Self { most_unrolled: 8, first_effort: 30, starts_lean: true };
}

pub(super) struct Prover {
    translation: Translation,
    solver: Solver,
    attempts: Vec<Attempt>,
    /// The attempts left in this round, and the effort of each.
    round: (usize, Effort),
    turns: usize,
}

impl Prover {
    /// Takes a generalized problem, and the relations for its `blocks`.
    pub fn new(
        Manner { most_unrolled, first_effort, starts_lean }: Manner,
        problem: &Problem,
        blocks: &[RelId],
        encoding: Encoding,
        solver: &Solver,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let analysis = Analysis::new(problem, 0, Keep::Verdict, budget)?;
        let translation =
            Translation::unrolling(most_unrolled, problem, &analysis, encoding, blocks, budget)?;
        (stats.assertions, stats.terms) =
            (Some(translation.assertions()), Some(translation.terms()));
        let (mut attempts, solver) = (translation.attempts(), solver.clone());
        if let Some(lean) = attempts.iter().position(|it| !it.unfolds()).filter(|_| starts_lean) {
            attempts[..=lean].rotate_right(1);
        }
        // A program's effort is time, some of which goes on starting it.
        let effort =
            if solver.is_linked() { first_effort } else { first_effort + 2 * FIRST_EFFORT };
        Ok(Self { round: (attempts.len(), effort), translation, solver, attempts, turns: 0 })
    }

    /// How many attempts it has made.
    pub fn turns(&self) -> usize {
        self.turns
    }

    /// A time that the next attempt passes only if its solver has lost count of its effort.
    pub fn patience(&self) -> Duration {
        Duration::from_millis(500 + 8 * u64::from(self.round.1))
    }

    /// Writes the script of the last attempt.
    pub fn write(&self, source: Option<&Source>, out: &mut dyn Write) -> io::Result<()> {
        smt::script::write(&self.translation, source, out)
    }

    /// Makes attempts until `effort` is spent, and says whether one found a proof.
    pub fn turn(&mut self, mut effort: Option<Effort>, budget: &Budget) -> Result<bool, Halt> {
        while effort != Some(0) {
            if self.attempts.is_empty() {
                return Err(Reason::Incomplete.into());
            }
            let (left, each) = self.round;
            self.turns += 1;
            if attempt(&mut self.translation, &mut self.attempts, &self.solver, each, budget)? {
                return Ok(true);
            }
            effort = effort.map(|effort| effort.saturating_sub(each));
            self.round = if left > 1 {
                (left - 1, each)
            } else {
                (self.attempts.len(), each.saturating_add(each / 2))
            };
        }
        Ok(false)
    }
}
