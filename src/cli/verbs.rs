//! What each verb does with one problem.

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Instant;

use super::progress::{result_of, supervise};
use super::terminal::{Exit, Terminal};
use crate::report::{self, Format, Heading, Saved};
use crate::search::supervised::{Piece, send_in_pieces};
use crate::search::{count, emit, enumerate};
use crate::{Accuracy, Answer, Counting, Error, Options, Problem, Target, Verdict};

/// Whoever asks for this many instances at most is to read them, and wants no two of one shape.
const MOST_DISTINCT_BY_DEFAULT: u64 = 20;

/// One problem, and how to treat it.
#[derive(Clone)]
pub struct Task {
    pub problem: Arc<Problem>,
    pub heading: Heading,
    pub options: Options,
    pub format: Format,
}

pub fn fail(terminal: &mut Terminal, format: Format, heading: &Heading, error: &Error) {
    terminal.failure(Some(heading), error);
    terminal.print(report::error(format, heading, error).as_bytes());
}

impl Task {
    pub fn activity(&self, doing: &str) -> String {
        format!("{doing} {}", self.heading)
    }

    pub fn show(&self, terminal: &mut Terminal, heading: &Heading, answer: &Result<Answer, Error>) {
        match answer {
            Ok(answer) => {
                match &mut terminal.page {
                    Some(page) => page.add(terminal.summary.file(), heading, &self.problem, answer),
                    None => terminal.print(
                        report::answer(self.format, heading, &self.problem, answer).as_bytes(),
                    ),
                }
                self.remark(terminal, heading, answer);
            }
            Err(error) => fail(terminal, self.format, heading, error),
        }
    }

    pub fn enumerate(mut self, terminal: &mut Terminal, most: u64, no_distinct: bool) {
        let is_labelled = self.options.symmetry.unwrap_or(self.problem.symmetry()) == 0;
        self.options.distinct |= most <= MOST_DISTINCT_BY_DEFAULT && !is_labelled && !no_distinct;
        let (start, Task { problem, options, .. }) = (Instant::now(), self.clone());
        let work = move |sender: SyncSender<_>| match enumerate::instances(&problem, &options) {
            Ok(answers) => {
                answers.take(most as usize).try_for_each(|answer| sender.send(answer).ok());
            }
            Err(error) => drop(sender.send(Err(error))),
        };
        let mut heading = Heading { earlier: Some(0), ..self.heading.clone() };
        let mut show = |terminal: &mut Terminal, answer: Result<Answer, Error>| {
            self.show(terminal, &heading, &answer);
            heading.earlier = heading.earlier.map(|earlier| earlier + 1);
            match answer {
                Ok(Answer { verdict: Verdict::Sat, .. }) => Continue(()),
                _ => Break(()),
            }
        };
        let (activity, mut left) = (self.activity("solving"), most);
        let ended = supervise(terminal, &activity, &self.options, work, |terminal, answer| {
            left -= 1;
            show(terminal, answer)?;
            if left == 0 { Break(()) } else { Continue(()) }
        });
        if let Err(reason) = ended {
            let _ = show(terminal, self.options.abandoned(reason, start.elapsed()));
        }
    }

    /// What an answer means for the exit code, and what its format has no room for.
    fn remark(&self, terminal: &mut Terminal, heading: &Heading, answer: &Answer) {
        let is_unknown = matches!(answer.verdict, Verdict::Unknown(_));
        let has_no_verdict = matches!(self.format, Format::Xml | Format::Dot);
        if has_no_verdict
            || self.format == Format::Html
            || (self.format == Format::Kodkodi && is_unknown)
        {
            terminal.note(report::verdict(heading, answer).trim_end());
        }
        if has_no_verdict && answer.core.is_some() {
            let text = report::answer(Format::Text, heading, &self.problem, answer);
            terminal.note(text.split_once('\n').unwrap_or_default().1.trim_end());
        }
        if is_unknown {
            terminal.raise(Exit::NoAnswer);
            terminal.summary.count(Exit::NoAnswer);
            return answer.explanation.iter().for_each(|why| terminal.error(why));
        }
        if heading.earlier > Some(0) {
            return;
        }
        let Some(command) = &heading.command else { return terminal.summary.count(Exit::Answered) };
        let is_hoped = command.expects_instance() == (answer.verdict == Verdict::Sat);
        let outcome = if is_hoped { Exit::Answered } else { Exit::NotAsHoped };
        terminal.raise(outcome);
        terminal.summary.count(outcome);
        let warning = match answer.instance.as_ref().filter(|_| answer.verdict == Verdict::Sat) {
            Some(instance) => crate::wrap_warning(&self.problem, instance, &self.options),
            None => answer.explanation.clone(),
        };
        let is_unexplained = answer.verdict == Verdict::Unsat && answer.core.is_none();
        let vacuity = is_unexplained.then(|| crate::vacuity_warning(&self.problem, &self.options));
        warning.into_iter().chain(vacuity.flatten()).for_each(|warning| terminal.warn(&warning));
    }

    /// Runs work that writes a text.
    fn stream(
        self,
        terminal: &mut Terminal,
        doing: &str,
        work: impl FnOnce(&Task, &mut dyn Write) -> Result<Exit, Error> + Send + 'static,
    ) {
        let (task, mut end) = (self.clone(), Ok(Exit::Answered));
        let work = move |sender| send_in_pieces(&sender, |out| work(&task, out));
        let show = |terminal: &mut Terminal, piece| match piece {
            Piece::Text(bytes) => {
                terminal.print(&bytes);
                Continue(())
            }
            Piece::End(result) => {
                end = result;
                Break(())
            }
        };
        let stopped = supervise(terminal, &self.activity(doing), &self.options, work, show);
        match stopped.map_err(Error::from).and(end) {
            Ok(exit) => terminal.raise(exit),
            Err(error) => fail(terminal, self.format, &self.heading, &error),
        }
    }

    pub fn analyze(self, terminal: &mut Terminal) {
        self.stream(terminal, "analyzing", |task, out| {
            let text = report::analysis(task.format, &task.heading, &task.problem, &task.options)?;
            out.write_all(text.as_bytes())?;
            Ok(Exit::Answered)
        });
    }

    pub fn count(self, terminal: &mut Terminal, counting: Counting) {
        let (start, task) = (Instant::now(), self.clone());
        let work = move || count::count(&task.problem, &counting, &task.options);
        let counted = result_of(terminal, &self.activity("counting"), &self.options, work);
        let time = start.elapsed() + self.problem.origin.preparation;
        match counted.unwrap_or_else(|reason| Ok(self.options.interim.count(reason, time))) {
            Ok(count) => {
                terminal.print(report::count(self.format, &self.heading, &count).as_bytes());
                if let Accuracy::AtLeast(_) = count.accuracy {
                    terminal.raise(Exit::NoAnswer);
                }
            }
            Err(error) => fail(terminal, self.format, &self.heading, &error),
        }
    }

    pub fn check(self, terminal: &mut Terminal, saved: Saved) {
        self.stream(terminal, "checking", move |task, out| {
            let broken = saved.check(&task.problem, &task.options)?;
            out.write_all(report::check(task.format, &task.heading, &broken).as_bytes())?;
            Ok(if broken.is_empty() { Exit::Answered } else { Exit::NotAsHoped })
        });
    }

    pub fn emit(self, terminal: &mut Terminal, target: Target) {
        self.stream(terminal, "translating", move |task, out| {
            emit::emit(&task.problem, target, &task.options, out).map(|()| Exit::Answered)
        });
    }
}
