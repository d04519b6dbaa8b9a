//! What each verb does with one problem.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use super::draft::Draft;
use super::supervisor::supervise;
use super::terminal::{Exit, Terminal};
use crate::report::{self, Format, Heading, Saved};
use crate::{Accuracy, Answer, Counting, Error, Options, Problem, Reason, Target, Verdict};

/// Whoever asks for this many instances at most is to read them, and wants no two of one shape.
const HANDFUL: u64 = 20;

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

    /// The answer of work that was too slow to stop. An `unsat` that lacks only a proof or a core stands.
    pub fn abandoned(&self, reason: Reason, elapsed: Duration) -> Result<Answer, Error> {
        match self.options.interim.answer() {
            Some(answer) => Ok(answer),
            None => Ok(Answer::abandoned(self.options.engine_name()?, reason, elapsed)),
        }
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
        self.options.distinct |= most <= HANDFUL && !is_labelled && !no_distinct;
        let (start, Task { problem, options, .. }) = (Instant::now(), self.clone());
        let work = move |answers: SyncSender<Result<Answer, Error>>| match crate::instances(
            &problem, &options,
        ) {
            Ok(all) => {
                let _ = all.take(most as usize).try_for_each(|it| answers.send(it).map_err(drop));
            }
            Err(error) => drop(answers.send(Err(error))),
        };
        let (mut heading, mut is_complete) = (self.heading.clone(), false);
        heading.earlier = Some(0);
        let mut show = |terminal: &mut Terminal, answer: Result<Answer, Error>| {
            if !is_complete {
                self.show(terminal, &heading, &answer);
                heading.earlier = heading.earlier.map(|earlier| earlier + 1);
                is_complete = heading.earlier == Some(most)
                    || !answer.is_ok_and(|it| it.verdict == Verdict::Sat);
            }
        };
        if let Some(reason) =
            supervise(terminal, &self.activity("solving"), &self.options, work, &mut show)
        {
            show(terminal, self.abandoned(reason, start.elapsed()));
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
        let warning = answer
            .instance
            .as_ref()
            .and_then(|it| crate::wrap_warning(&self.problem, it, &self.options));
        warning.iter().for_each(|warning| terminal.warn(warning));
    }

    /// Runs work that yields text in pieces.
    fn stream(
        self,
        terminal: &mut Terminal,
        doing: &str,
        work: impl FnOnce(&Task, &mut Pipe) -> Result<Exit, Error> + Send + 'static,
    ) {
        let task = self.clone();
        let work = move |sender| {
            let mut pipe = Pipe(sender);
            let end = work(&task, &mut pipe);
            let _ = pipe.0.send(Piece::End(end));
        };
        let show = |terminal: &mut Terminal, piece| match piece {
            Piece::Text(bytes) => terminal.print(&bytes),
            Piece::End(Ok(exit)) => terminal.raise(exit),
            Piece::End(Err(error)) => fail(terminal, self.format, &self.heading, &error),
        };
        if let Some(reason) = supervise(terminal, &self.activity(doing), &self.options, work, show)
        {
            fail(terminal, self.format, &self.heading, &reason.into());
        }
    }

    pub fn analyze(self, terminal: &mut Terminal) {
        self.stream(terminal, "analyzing", |task, pipe| {
            let text = report::analysis(task.format, &task.heading, &task.problem, &task.options)?;
            pipe.write_all(text.as_bytes())?;
            Ok(Exit::Answered)
        });
    }

    pub fn count(self, terminal: &mut Terminal, counting: Counting) {
        self.stream(terminal, "counting", move |task, pipe| {
            let count = crate::count(&task.problem, &counting, &task.options)?;
            pipe.write_all(report::count(task.format, &task.heading, &count).as_bytes())?;
            Ok(if let Accuracy::AtLeast(_) = count.accuracy {
                Exit::NoAnswer
            } else {
                Exit::Answered
            })
        });
    }

    pub fn check(self, terminal: &mut Terminal, saved: Saved) {
        self.stream(terminal, "checking", move |task, pipe| {
            let broken = saved.check(&task.problem, &task.options)?;
            pipe.write_all(report::check(task.format, &task.heading, &broken).as_bytes())?;
            Ok(if broken.is_empty() { Exit::Answered } else { Exit::NotAsHoped })
        });
    }

    pub fn emit(self, terminal: &mut Terminal, target: Target, output: Option<PathBuf>) {
        self.stream(terminal, "translating", move |task, pipe| {
            let write = |out: &mut dyn Write| {
                let mut out = BufWriter::with_capacity(1 << 16, out);
                crate::emit(&task.problem, target, &task.options, &mut out)?;
                out.flush().map_err(Error::from)
            };
            match output {
                None => write(pipe)?,
                Some(path) => {
                    let mut draft = Draft::new(&path)?;
                    write(&mut draft)?;
                    draft.commit()?;
                }
            }
            Ok(Exit::Answered)
        });
    }
}

enum Piece {
    Text(Vec<u8>),
    End(Result<Exit, Error>),
}

/// Standard output, as a worker sees it.
struct Pipe(SyncSender<Piece>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Piece::Text(bytes.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
