//! Who searches which range, and when one is split. It reads no clock and sends no message, so
//! threads, a cluster and a simulation all take their orders from it alike.

use std::collections::VecDeque;

use num_bigint::BigUint;

use super::vector::{Range, Vector};
use super::{Partition, Ranges};
use crate::base::budget::Effort;

/// How many ranges a flat partition has for each worker, unless that is set.
const FLAT_PARTS: usize = 8;
/// The `unsat` answers a second below which the oldest range is split, unless that is set.
const RATE: f64 = 0.1;
/// The rate is taken over this many answers.
const WINDOW: usize = 4;

/// A range that a worker holds.
struct Post {
    range: Range,
    /// When it was given or last split.
    since: u64,
    /// The effort spent on it since then.
    spent: u64,
    /// That of the turn that is under way, or was last.
    turn: Effort,
    /// Whether the worker has had a turn at it, or at a range that it is the rest of.
    is_begun: bool,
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
    pending: VecDeque<Range>,
    posts: Vec<Option<Post>>,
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
        vector: &Vector,
        open: Vec<Range>,
        workers: usize,
    ) -> Self {
        let parts = settings.parts.map(usize::from);
        let first = match settings.partition {
            Partition::Flat => parts.unwrap_or(FLAT_PARTS * workers),
            Partition::Recursive => parts.unwrap_or(workers * super::knob("FIRST", 1)),
        };
        let each = first.div_ceil(open.len().max(1));
        Self {
            partition: settings.partition,
            parts,
            rate: settings.rate.unwrap_or(RATE * super::knob("RATE", 1) as f64),
            pending: open.iter().flat_map(|range| vector.split(range, each)).collect(),
            posts: (0..workers).map(|_| None).collect(),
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
        self.posts[worker].take().map(|post| self.pending.push_front(post.range)).is_some()
    }

    /// The next turn of a worker that is not in one. A range that is new or newly split gets short
    /// turns, since that is when others are soon idle.
    pub fn next(&mut self, worker: usize) -> Option<Turn> {
        if self.posts[worker].is_none() && self.present[worker] {
            let (range, since) = (self.take_pending(worker)?, self.clock);
            self.posts[worker] = Some(Post { range, since, spent: 0, turn: 0, is_begun: false });
        }
        let post = self.posts[worker].as_mut()?;
        post.turn = (post.spent / 2).clamp(super::knob("T0", 5) as u64, super::knob("T1", 100) as u64) as Effort;
        let is_continued = std::mem::replace(&mut post.is_begun, true);
        Some(Turn { range: post.range.clone(), effort: post.turn, is_continued })
    }

    /// What a worker learned is of most use next door, so it goes on where it stopped if it can.
    /// Otherwise it takes the largest range, which leaves the others their neighbours.
    fn take_pending(&mut self, worker: usize) -> Option<Range> {
        if super::knob("NEAR", 1) == 0 { return self.pending.pop_front(); }
        let next_door = self.pending.iter().position(|it| Some(&it.start) == self.stops[worker].as_ref());
        let at = next_door.or_else(|| {
            // The middle of the longest run, or its start if nobody is coming to it.
            self.pending.make_contiguous().sort_by(|a, b| a.start.cmp(&b.start));
            let mut best = None;
            let mut at = 0;
            for run in self.pending.as_slices().0.chunk_by(|a, b| a.end == b.start) {
                let is_claimed = self.posts.iter().flatten().any(|it| it.range.end == run[0].start);
                let skipped = if is_claimed { run.len() / 2 } else { 0 };
                best = best.max(Some((run.len() - skipped, at + skipped)));
                at += run.len();
            }
            best.map(|it| it.1)
        })?;
        self.pending.remove(at)
    }

    /// Ends a turn in which the worker closed its range up to `reached`, and returns that part. If
    /// `reached` is not in its range, nothing is returned.
    pub fn ended(&mut self, worker: usize, reached: &BigUint, vector: &Vector) -> Option<Range> {
        let post = self.posts[worker].as_mut()?;
        if !(post.range.contains(reached) || post.range.end == *reached) {
            return None;
        }
        let closed = std::mem::replace(&mut post.range.start, reached.clone())..reached.clone();
        post.spent += u64::from(post.turn);
        self.clock += u64::from(post.turn);
        if post.range.is_empty() {
            (self.posts[worker], self.stops[worker]) = (None, Some(reached.clone()));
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
        let Some(post) = &self.posts[worker] else { return };
        let can_split = |it: &&Post| &it.range.start + 1_u8 < it.range.end;
        let older =
            self.posts.iter().flatten().filter(can_split).filter(|it| it.since < post.since);
        let (older, workers) = (older.count(), self.present.iter().filter(|&&it| it).count());
        let idle =
            (workers - self.posts.iter().flatten().count()).saturating_sub(self.pending.len());
        let seconds = (self.clock - self.answers[0]) as f64 / 1000.0 / workers as f64;
        let parts = if older < idle {
            (idle + 1).max(super::knob("IDLE", 2))
        } else if older == 0 && self.rate * seconds > WINDOW as f64 {
            super::knob("SLOW", 2)
        } else {
            return;
        };
        let mut parts = vector.split(&post.range, self.parts.unwrap_or(parts).max(2));
        parts.drain(1..).rev().for_each(|range| self.pending.push_front(range));
        let post = self.posts[worker].as_mut().expect("it was there above");
        (post.range, post.since, post.spent) = (parts.remove(0), self.clock, 0);
        if older >= idle {
            self.answered();
        }
    }
}
