//! Who searches which range, and when one is split. It reads no clock and sends no message, so
//! threads, a cluster and a simulation all follow it alike.
//!
//! If two workers are idle, the oldest range is cut in three: its worker keeps the first part, and
//! the others wait to be taken. A range only ever gives way to parts that tile it, and a lost
//! worker's goes back whole, so every configuration is closed, held or waiting.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use num_bigint::BigUint;

use super::pending::Pending;
use super::pieces::Pieces;
use super::protocol::Goal;
use super::vector::{Range, Vector};
use super::{Partition, Ranges};
use crate::base::budget::Effort;

/// How many ranges a flat partition has for each worker, unless that is set.
const FLAT_PARTS: usize = 8;
/// The effort of a turn. In tests even small problems are to take many.
const TURNS: RangeInclusive<u64> = if cfg!(test) { 5..=100 } else { 50..=300 };
/// The `unsat` answers a second below which the oldest range is split, unless that is set.
const RATE: f64 = 0.1;
/// The rate is taken over this many answers.
const WINDOW: usize = 4;

/// A range that a worker holds.
struct Assignment {
    range: Range,
    /// When it was given or last split.
    since: u64,
    /// The effort spent on it since then.
    spent: u64,
    /// That of the turn that is under way, or was last.
    turn: Effort,
    /// Whether the worker has had a turn at it, or at a range that it is the rest of.
    is_begun: bool,
    /// Whether that turn is on a piece of it only.
    is_in_pieces: bool,
    /// The effort spent on that piece.
    spent_on_piece: u64,
}

/// What a worker is to do next.
pub(super) struct Turn {
    pub range: Range,
    pub effort: Effort,
    pub is_continued: bool,
}

pub(super) struct Scheduler {
    partition: Partition,
    parts: Option<usize>,
    rate: f64,
    pending: Pending,
    pieces: Option<Pieces>,
    assignments: Vec<Option<Assignment>>,
    /// Where each worker's last closed range ended.
    stops: Vec<Option<BigUint>>,
    /// Whether each worker may be given a range.
    present: Vec<bool>,
    /// The effort of all turns so far.
    clock: u64,
    /// When the last few ranges were closed, or split for being slow.
    answers: VecDeque<u64>,
}

impl Scheduler {
    /// No worker is present yet.
    pub fn new(
        settings: &Ranges,
        goal: &Goal,
        vector: &Vector,
        open: Vec<Range>,
        workers: usize,
    ) -> Self {
        let parts = settings.parts.map(usize::from);
        let is_flat = settings.partition == Partition::Flat;
        let first = parts.unwrap_or(if is_flat { FLAT_PARTS * workers } else { workers });
        let is_free = !is_flat && parts.is_none() && matches!(goal, Goal::Verdict { .. });
        let each = first.div_ceil(open.len().max(1));
        let mut pending = Pending::default();
        pending.extend(open.iter().flat_map(|range| vector.split(range, each)));
        Self {
            partition: settings.partition,
            parts,
            rate: settings.rate.unwrap_or(RATE),
            pending,
            pieces: is_free.then(|| Pieces::new(vector, &open, workers)),
            assignments: (0..workers).map(|_| None).collect(),
            stops: vec![None; workers],
            present: vec![false; workers],
            clock: 0,
            answers: VecDeque::from([0; WINDOW]),
        }
    }

    pub fn arrived(&mut self, worker: usize) {
        self.present[worker] = true;
    }

    /// Its range goes back among those that wait. Says whether it had one.
    pub fn lost(&mut self, worker: usize) -> bool {
        self.present[worker] = false;
        self.assignments[worker]
            .take()
            .map(|assignment| self.pending.extend([assignment.range]))
            .is_some()
    }

    /// The next turn of a worker that is not in one. A range that is new or newly split gets short
    /// turns, since that is when others are soon idle.
    pub fn next(&mut self, worker: usize, vector: &Vector) -> Option<Turn> {
        if self.assignments[worker].is_none() && self.present[worker] {
            let is_awaited = |start: &BigUint| {
                self.assignments.iter().flatten().any(|held| held.range.end == *start)
            };
            let (range, since) =
                (self.pending.take(self.stops[worker].as_ref(), is_awaited)?, self.clock);
            self.assignments[worker] = Some(Assignment {
                range,
                since,
                spent: 0,
                turn: 0,
                is_begun: false,
                is_in_pieces: false,
                spent_on_piece: 0,
            });
        }
        let assignment = self.assignments[worker].as_mut()?;
        let is_continued = std::mem::replace(&mut assignment.is_begun, true);
        let piece = self.pieces.as_ref().and_then(|it| it.next(vector, &assignment.range));
        assignment.is_in_pieces = piece.is_some();
        // A piece is measured in turns, so those must be short beside it.
        let spent = if piece.is_some() { assignment.spent_on_piece } else { assignment.spent };
        assignment.turn = (spent / 2).clamp(*TURNS.start(), *TURNS.end()) as Effort;
        let range = piece.unwrap_or_else(|| assignment.range.clone());
        Some(Turn { range, effort: assignment.turn, is_continued })
    }

    /// Ends a turn in which the worker closed its range up to `reached`, and returns that part. If
    /// `reached` is not in its range, nothing is returned.
    pub fn ended(&mut self, worker: usize, reached: &BigUint, vector: &Vector) -> Option<Range> {
        let assignment = self.assignments[worker].as_mut()?;
        if !(assignment.range.contains(reached) || assignment.range.end == *reached) {
            return None;
        }
        let closed =
            std::mem::replace(&mut assignment.range.start, reached.clone())..reached.clone();
        assignment.spent += u64::from(assignment.turn);
        self.clock += u64::from(assignment.turn);
        if let Some(pieces) = &mut self.pieces {
            pieces.ended(assignment.is_in_pieces, assignment.turn.into(), &closed);
        }
        if !closed.is_empty() {
            assignment.spent_on_piece = 0;
        } else if assignment.is_in_pieces {
            assignment.spent_on_piece += u64::from(assignment.turn);
        }
        if assignment.range.is_empty() {
            (self.assignments[worker], self.stops[worker]) = (None, Some(reached.clone()));
        }
        if !closed.is_empty() {
            self.answered();
        }
        if self.partition == Partition::Recursive {
            self.split_if_due(worker, vector);
        }
        Some(closed)
    }

    fn answered(&mut self) {
        self.answers.pop_front();
        self.answers.push_back(self.clock);
    }

    /// The oldest ranges are split, one for each idle worker, or the very oldest if answers are rare.
    fn split_if_due(&mut self, worker: usize, vector: &Vector) {
        let Some(assignment) = &self.assignments[worker] else { return };
        let can_split = |held: &&Assignment| &held.range.start + 1_u8 < held.range.end;
        let older = self
            .assignments
            .iter()
            .flatten()
            .filter(can_split)
            .filter(|held| held.since < assignment.since);
        let (older, workers) =
            (older.count(), self.present.iter().filter(|&&is_present| is_present).count());
        let idle = (workers - self.assignments.iter().flatten().count())
            .saturating_sub(self.pending.len());
        let seconds = (self.clock - self.answers[0]) as f64 / 1000.0 / workers as f64;
        let parts = if older < idle {
            idle + 1
        } else if older == 0 && self.rate * seconds > WINDOW as f64 {
            2
        } else {
            return;
        };
        let mut parts = vector.split(&assignment.range, self.parts.unwrap_or(parts).max(2));
        self.pending.extend(parts.drain(1..));
        let assignment = self.assignments[worker].as_mut().expect("it was there above");
        (assignment.range, assignment.since, assignment.spent) = (parts.remove(0), self.clock, 0);
        if older >= idle {
            self.answered();
        }
    }
}
