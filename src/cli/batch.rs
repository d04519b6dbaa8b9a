//! Solving a file's problems side by side, and printing their answers in order.
//!
//! Each problem has a slot in a queue, and an answer is printed once all before it are. Memory is
//! measured for the whole process, so a problem that runs out of it beside others may not be to
//! blame. It runs again alone, in the time that it has left, before any later one starts.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use super::progress::started;
use super::terminal::Terminal;
use super::verbs::{Task, fail};
use crate::base::supervisor::{self, Deadline, TICK};
use crate::report::{Format, Heading};
use crate::search::siblings::Siblings;
use crate::{Answer, Error, Reason, Verdict};

/// The most answers that wait, with their problems, for an earlier one.
const BACKLOG: usize = 256;

enum State {
    Running(Deadline),
    /// It ran out of memory beside others, so it is to run again alone.
    AwaitingRerun,
    Done(Box<Result<Answer, Error>>),
}

enum Slot {
    Refused(Format, Heading, Error),
    Started { task: Box<Task>, state: State, ran_beside_others: bool },
}

/// An answer, after the number of its slot.
type Message = (usize, Result<Answer, Error>);

pub struct Batch {
    width: usize,
    slots: VecDeque<Slot>,
    printed: usize,
    siblings: Arc<Siblings>,
    channel: (Sender<Message>, Receiver<Message>),
}

impl Batch {
    /// For `width` problems at a time.
    pub fn new(width: usize) -> Self {
        let (slots, siblings) = Default::default();
        Self { width, slots, printed: 0, siblings, channel: mpsc::channel() }
    }

    fn count(&self, is_counted: impl Fn(&State) -> bool) -> usize {
        let counted =
            |slot: &&Slot| matches!(slot, Slot::Started { state, .. } if is_counted(state));
        self.slots.iter().filter(counted).count()
    }

    fn running(&self) -> usize {
        self.count(|state| matches!(state, State::Running(_)))
    }

    pub fn refuse(
        &mut self,
        terminal: &mut Terminal,
        format: Format,
        heading: Heading,
        error: Error,
    ) {
        self.slots.push_back(Slot::Refused(format, heading, error));
        self.print(terminal);
    }

    /// Starts `task`, and returns once there is room for another.
    pub fn solve(&mut self, terminal: &mut Terminal, task: Task) {
        let ran_beside_others = self.running() > 0;
        for slot in &mut self.slots {
            if let Slot::Started { ran_beside_others, state: State::Running(_), .. } = slot {
                *ran_beside_others = true;
            }
        }
        let state = self.start(terminal, self.slots.len(), &task);
        self.slots.push_back(Slot::Started { task: Box::new(task), state, ran_beside_others });
        while self.running() >= self.width
            || self.slots.len() >= BACKLOG
            || self.count(|state| matches!(state, State::AwaitingRerun)) > 0
        {
            self.step(terminal);
        }
    }

    pub fn finish(&mut self, terminal: &mut Terminal) {
        while !self.slots.is_empty() {
            self.step(terminal);
        }
    }

    fn start(&self, terminal: &mut Terminal, position: usize, task: &Task) -> State {
        let deadline = task.options.deadline();
        let (number, sender, task) =
            (self.printed + position, self.channel.0.clone(), task.clone());
        let siblings = self.siblings.clone();
        let work =
            move || drop(sender.send((number, siblings.solve(&task.problem, &task.options))));
        started(terminal, supervisor::spawn(work));
        State::Running(deadline)
    }

    fn step(&mut self, terminal: &mut Terminal) {
        let mut message = self.channel.1.recv_timeout(TICK).ok();
        let mut is_first = true;
        for (number, slot) in (self.printed..).zip(&mut self.slots) {
            let Slot::Started { task, state, ran_beside_others } = slot else { continue };
            let State::Running(deadline) = state else { continue };
            if let Some((_, answer)) = message.take_if(|(sender, _)| *sender == number) {
                let is_full = answer
                    .as_ref()
                    .is_ok_and(|answer| answer.verdict == Verdict::Unknown(Reason::Memory));
                if is_full {
                    crate::cli::allocator::release_memory();
                }
                *state = if is_full && *ran_beside_others {
                    let spent = deadline.elapsed();
                    task.options.timeout =
                        task.options.timeout.map(|time| time.saturating_sub(spent));
                    State::AwaitingRerun
                } else {
                    State::Done(answer.into())
                };
            } else if let Err(reason) = deadline.check() {
                *state = State::Done(task.options.abandoned(reason, deadline.elapsed()).into());
            } else if std::mem::take(&mut is_first) {
                terminal.progress(
                    &task.activity("solving"),
                    &task.options.progress,
                    deadline.elapsed(),
                );
            }
        }
        self.print(terminal);
        while self.running() == 0 {
            let Some(Slot::Started { task, state: State::AwaitingRerun, .. }) = self.slots.front()
            else {
                break;
            };
            let (task, state) = (task.clone(), self.start(terminal, 0, task));
            self.slots[0] = Slot::Started { task, state, ran_beside_others: false };
            // Nothing else may start until it is done.
            while self.running() > 0 {
                self.step(terminal);
            }
        }
    }

    fn print(&mut self, terminal: &mut Terminal) {
        while let Some(slot) = self.slots.pop_front() {
            match slot {
                Slot::Refused(format, heading, error) => fail(terminal, format, &heading, &error),
                Slot::Started { task, state: State::Done(answer), .. } => {
                    task.show(terminal, &task.heading, &answer);
                }
                waiting => return self.slots.push_front(waiting),
            }
            terminal.flush();
            self.printed += 1;
        }
    }
}
