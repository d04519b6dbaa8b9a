//! A contender's side of a race, on a thread or in a child process: turns in, reports out.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::exchange::News;
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::error::Error;
use crate::cnf::Clauses;
use crate::search::answer::Stats;
use crate::search::contender::{Claim, Running};

pub(super) struct Turn {
    /// With none, the turn lasts until the contender is done or suspended.
    pub effort: Option<Effort>,
    /// What others have learned from the same clauses.
    pub lemmas: Clauses,
    pub budget: Budget,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    /// A child process has tied its life to ours, and so may be suspended.
    Started,
    /// The turn is over, and the contender waits for another.
    Unfinished(Option<News>),
    Claimed(Claim, #[serde(with = "Sizes")] Stats),
    OutOfMemory,
    GaveUp,
    Failed(String),
    Crashed,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Stats")]
struct Sizes {
    primary_variables: Option<usize>,
    variables: Option<usize>,
    clauses: Option<usize>,
    assertions: Option<usize>,
    terms: Option<usize>,
    ranges: Option<usize>,
    range_clauses: Option<usize>,
    translate: Duration,
    solve: Duration,
}

impl From<Halt> for Report {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(Reason::Memory) | Halt::TooLarge(_) => Self::OutOfMemory,
            Halt::Stopped(_) => Self::GaveUp,
            halt => Self::Failed(Error::from(halt).to_string()),
        }
    }
}

/// Starts in the first turn, and reports on each, until the contender is out or the turns end.
pub(super) fn take_turns(
    start: impl FnOnce(&mut Stats, &Budget) -> Result<Running, Halt>,
    turns: impl Iterator<Item = Turn>,
    report: impl Fn(Report),
) {
    let (mut turns, mut stats) = (turns.peekable(), Stats::default());
    let Some(first) = turns.peek() else { return };
    let mut running = match start(&mut stats, &first.budget) {
        Ok(running) => running,
        Err(halt) => return report(halt.into()),
    };
    for Turn { effort, lemmas, budget } in turns {
        match running.adopt(&lemmas, &budget).and_then(|()| running.turn(effort, &budget)) {
            Ok(None) | Err(Halt::Stopped(Reason::Interrupted)) => {
                report(Report::Unfinished(running.news()))
            }
            Ok(Some(claim)) => {
                running.report(&mut stats);
                return report(Report::Claimed(claim, stats));
            }
            Err(halt) => return report(halt.into()),
        }
    }
}
