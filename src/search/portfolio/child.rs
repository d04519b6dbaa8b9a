//! A contender in a child process: both ends of the socket between it and the race.
//!
//! The child says that it has started, reads a [`Job`], and then answers each turn with a report.

use std::borrow::Cow;
use std::io;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::turns::{Report, Turn, take_turns};
use crate::base::budget::{Budget, Halt, Interrupt};
use crate::base::log::{self, Verbosity};
use crate::base::supervisor::STACK;
use crate::base::{process, wire};
use crate::logic::graph::RelId;
use crate::logic::portable::Portable;
use crate::logic::problem::Problem;
use crate::search::answer::Stats;
use crate::search::contender::{Contender, Input};

#[derive(Serialize, Deserialize)]
struct Job<'a> {
    contender: Contender,
    problem: Portable<'a>,
    blocks: Vec<RelId>,
    /// The time that it took to make those.
    preparation: Duration,
    memory: u64,
    verbosity: Option<Verbosity>,
}

#[derive(Serialize, Deserialize)]
enum Message {
    Report(Report),
    Log(Verbosity, String),
}

/// Lets searches that set [`Options::child_processes`](crate::Options::child_processes) start this
/// program again, once for each contender. Call it first in `main`.
///
/// In such a child it does the contender's work and never returns. Otherwise it returns at once,
/// having started nothing. Without this call a race runs on threads.
pub fn enable_child_processes() {
    if let Some(socket) = process::parent() {
        let served = stacker::grow(STACK, || serve(Box::leak(Box::new(socket))));
        // SAFETY: all that the child had to say was written to the socket.
        unsafe { libc::_exit(served.is_err().into()) }
    }
}

fn serve(socket: &'static UnixStream) -> io::Result<()> {
    // If the parent is gone, the next read says so.
    let send = move |message| drop(wire::send(socket, &message));
    send(Message::Report(Report::Started));
    let Job { contender, problem, blocks, preparation, memory, verbosity } = wire::receive(socket)?;
    if let Some(verbosity) = verbosity {
        log::forward(verbosity, move |level, line| send(Message::Log(level, line)));
    }
    // The parent keeps the time, and ends this process at any limit.
    let mut budget = Budget::new(None, Some(memory), Interrupt::default());
    budget.is_watched_from_outside = true;
    let start = |stats: &mut Stats, budget: &Budget| {
        stats.translate = preparation;
        let input = Input { problem: Cow::Owned(problem.into_problem()), blocks };
        contender.translate(&input, stats, budget)
    };
    let efforts = std::iter::from_fn(|| wire::receive(socket).ok());
    let turns = efforts.map(|(effort, lemmas)| Turn { effort, lemmas, budget: budget.clone() });
    take_turns(start, turns, |report| send(Message::Report(report)));
    Ok(())
}

/// The parent's end, which has a thread of its own, so that the race never waits for a child.
pub(super) fn relay(
    socket: &UnixStream,
    contender: &Contender,
    problem: &Problem,
    turns: impl Iterator<Item = Turn>,
    report: impl Fn(Report),
) {
    let mut turns = turns.peekable();
    let Some(first) = turns.peek() else { return };
    let sent = match send_job(socket, contender, problem, &first.budget) {
        Ok(sent) => sent,
        Err(halt) => return report(halt.into()),
    };
    if sent.and_then(|()| relay_turns(socket, turns, &report)).is_err() {
        report(Report::Crashed);
    }
}

fn send_job(
    socket: &UnixStream,
    contender: &Contender,
    problem: &Problem,
    budget: &Budget,
) -> Result<io::Result<()>, Halt> {
    let (start, verbosity) = (Instant::now(), Verbosity::current());
    let Input { problem, blocks } = contender.input(problem, budget)?;
    let job = Job {
        contender: contender.clone(),
        problem: Portable::of(&problem, verbosity.is_some(), budget)?,
        blocks,
        preparation: start.elapsed(),
        memory: budget.memory(),
        verbosity,
    };
    Ok(wire::send(socket, &job))
}

fn relay_turns(
    socket: &UnixStream,
    turns: impl Iterator<Item = Turn>,
    report: impl Fn(Report),
) -> io::Result<()> {
    for Turn { effort, lemmas, .. } in turns {
        wire::send(socket, &(effort, lemmas))?;
        loop {
            match wire::receive(socket)? {
                Message::Log(level, line) => level.log(&line),
                Message::Report(Report::Started) => report(Report::Started),
                Message::Report(ended) => break report(ended),
            }
        }
    }
    Ok(())
}
