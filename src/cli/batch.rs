//! Solving a file's problems side by side, and printing their answers in order.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};

use super::supervisor::{self, TICK, Watch};
use super::terminal::Terminal;
use super::verbs::{Task, fail};
use crate::report::{Format, Heading};
use crate::{Answer, Error, Reason, Verdict};

/// The most answers that wait, with their problems, for an earlier one.
const BACKLOG: usize = 256;

enum State {
    Running(Watch),
    /// It ran out of memory beside others, so it is to run again alone.
    Crowded,
    Done(Box<Result<Answer, Error>>),
}

enum Slot {
    Refused(Format, Heading, Error),
    Started { task: Box<Task>, state: State, had_company: bool },
}

/// An answer, after the number of its slot.
type Message = (usize, Result<Answer, Error>);

pub struct Batch {
    width: usize,
    slots: VecDeque<Slot>,
    printed: usize,
    channel: (Sender<Message>, Receiver<Message>),
}

impl Batch {
    /// For `width` problems at a time.
    pub fn new(width: usize) -> Self {
        Self { width, slots: VecDeque::new(), printed: 0, channel: mpsc::channel() }
    }

    fn count(&self, is_counted: impl Fn(&State) -> bool) -> usize {
        let counted =
            |slot: &&Slot| matches!(slot, Slot::Started { state, .. } if is_counted(state));
        self.slots.iter().filter(counted).count()
    }

    fn running(&self) -> usize {
        self.count(|it| matches!(it, State::Running(_)))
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
        let had_company = self.running() > 0;
        for slot in &mut self.slots {
            if let Slot::Started { had_company, state: State::Running(_), .. } = slot {
                *had_company = true;
            }
        }
        let state = self.start(terminal, self.slots.len(), &task);
        self.slots.push_back(Slot::Started { task: Box::new(task), state, had_company });
        while self.running() >= self.width
            || self.slots.len() >= BACKLOG
            || self.count(|it| matches!(it, State::Crowded)) > 0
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
        let (number, sender, task) =
            (self.printed + position, self.channel.0.clone(), task.clone());
        supervisor::spawn(terminal, move || {
            drop(sender.send((number, crate::solve(&task.problem, &task.options))))
        });
        State::Running(Watch::new())
    }

    fn step(&mut self, terminal: &mut Terminal) {
        let mut message = self.channel.1.recv_timeout(TICK).ok();
        let mut is_first = true;
        for (number, slot) in (self.printed..).zip(&mut self.slots) {
            let Slot::Started { task, state, had_company } = slot else { continue };
            let State::Running(watch) = state else { continue };
            if let Some((_, answer)) = message.take_if(|it| it.0 == number) {
                let is_full =
                    answer.as_ref().is_ok_and(|it| it.verdict == Verdict::Unknown(Reason::Memory));
                if is_full {
                    crate::cli::allocator::release_memory();
                }
                *state = if is_full && *had_company {
                    State::Crowded
                } else {
                    State::Done(answer.into())
                };
            } else if let Some(reason) = watch.given_up(&task.options) {
                *state = State::Done(task.abandoned(reason, watch.elapsed()).into());
            } else if std::mem::take(&mut is_first) {
                terminal.progress(
                    &task.activity("solving"),
                    &task.options.progress,
                    watch.elapsed(),
                );
            }
        }
        self.print(terminal);
        while self.running() == 0 {
            let Some(Slot::Started { task, state: State::Crowded, .. }) = self.slots.front() else {
                break;
            };
            let (task, state) = (task.clone(), self.start(terminal, 0, task));
            self.slots[0] = Slot::Started { task, state, had_company: false };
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
