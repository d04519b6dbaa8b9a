//! One stream of problems: each is solved as it arrives, and its answer is written whole.

use std::io::{self, Write};
use std::iter::once;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use super::flags::Flags;
use crate::base::lock;
use crate::base::supervisor::STACK;
use crate::cli::process::is_closed_pipe;
use crate::report::{Heading, Kodkodi};
use crate::search::{enumerate, solve};
use crate::{Answer, Error, Options, Problem, Reason, Source, Verdict};

/// An answer that grows past this many bytes takes the output and streams the rest.
const PIECE: usize = 1 << 16;
/// Once `-max-solutions` is met, other problems have at least this long to finish.
const LEAST_DELAY: Duration = Duration::from_millis(250);

type Output = Box<dyn Write + Send>;
type Answers<'p> = Box<dyn Iterator<Item = Result<Answer, Error>> + 'p>;

/// The first answers of an enumeration, or why there is none.
fn first<'p>(
    most: usize,
    answers: Result<impl Iterator<Item = Result<Answer, Error>> + 'p, Error>,
) -> Answers<'p> {
    match answers {
        Ok(answers) => Box::new(answers.take(most)),
        Err(error) => Box::new(once(Err(error))),
    }
}

pub struct Session<'a> {
    flags: &'a Flags,
    pub options: Options,
    /// When all work ends, where the time is not for each problem.
    pub deadline: Option<Instant>,
    pub output: Mutex<Output>,
    /// The problems that are read and not yet answered.
    pub pending: AtomicUsize,
    solutions: AtomicU64,
    /// When the session is to end, now that it has found enough.
    pub enough: OnceLock<Instant>,
    pub has_failed: AtomicBool,
    pub is_late: AtomicBool,
    /// Why an answer could not be written, unless it is that the reader has seen enough.
    pub write_error: OnceLock<io::Error>,
}

impl<'a> Session<'a> {
    pub fn new(flags: &'a Flags, mut options: Options, output: Output) -> Self {
        options.interrupt = Default::default();
        let deadline = flags
            .time()
            .filter(|_| !flags.server)
            .and_then(|time| Instant::now().checked_add(time));
        let (pending, solutions, enough, has_failed, is_late, write_error) = Default::default();
        Self {
            flags,
            options,
            deadline,
            output: Mutex::new(output),
            pending,
            solutions,
            enough,
            has_failed,
            is_late,
            write_error,
        }
    }

    /// Returns once the input has ended and every problem is answered, or the session is interrupted.
    pub fn run(&self, texts: impl Iterator<Item = Result<Source, Error>>) {
        let threads = self.options.cores.total();
        let (jobs, queue) = mpsc::sync_channel::<(Heading, Problem)>(threads);
        let (queue, mut heading, mut workers) = (&Mutex::new(queue), Heading::default(), 0);
        let work = move || {
            for (heading, problem) in std::iter::from_fn(|| lock(queue).recv().ok()) {
                let answer =
                    std::panic::AssertUnwindSafe(|| self.answer(heading.clone(), &problem));
                if std::panic::catch_unwind(answer).is_err() {
                    self.fail(&heading, "internal fault");
                }
                self.pending.fetch_sub(1, Relaxed);
            }
        };
        std::thread::scope(move |scope| {
            for text in texts.take_while(|_| !self.options.interrupt.is_raised()) {
                let text = match text {
                    Ok(text) => text,
                    Err(error) => return self.fail(&heading, error),
                };
                let start = Instant::now();
                for problem in crate::kki::parse(&text) {
                    heading.parse = start.elapsed();
                    match problem.and_then(|problem| self.permitted(problem)) {
                        Ok(problem) => {
                            if self.pending.fetch_add(1, Relaxed) >= workers && workers < threads {
                                let worker = std::thread::Builder::new().stack_size(STACK);
                                workers += usize::from(worker.spawn_scoped(scope, work).is_ok());
                            }
                            if workers == 0 {
                                return self.fail(&heading, "cannot start a thread");
                            }
                            let _ = jobs.send((heading.clone(), problem));
                        }
                        Err(error) => self.fail(&heading, error),
                    }
                    heading.index += 1;
                }
            }
        });
    }

    fn permitted(&self, problem: Problem) -> Result<Problem, Error> {
        problem
            .external_refusal()
            .filter(|_| !self.options.allows_external)
            .map_or(Ok(problem), Err)
    }

    /// A write that fails ends the session.
    pub fn send(&self, output: &mut Output, text: &str) {
        if let Err(error) = output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            if !is_closed_pipe(&error) {
                let _ = self.write_error.set(error);
            }
            self.options.interrupt.raise();
        }
    }

    fn fail(&self, heading: &Heading, why: impl std::fmt::Display) {
        self.has_failed.store(true, Relaxed);
        if self.flags.server {
            let why = why.to_string().replace("** ", "* * ");
            let text =
                format!("\n*** PROBLEM {} ***\n\n---ERROR---\nError: {why}\n\n", heading.index + 1);
            self.send(&mut lock(&self.output), &text);
        } else {
            let _ = writeln!(std::io::stderr(), "Error: {why}");
        }
    }

    fn answers<'p>(&self, problem: &'p Problem) -> Answers<'p> {
        let time_left = self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let options = &Options { timeout: time_left.or(self.flags.time()), ..self.options.clone() };
        let most = self.flags.max_solutions.map_or(usize::MAX, |most| most as usize);
        // A run on standard input ends at its limit, whatever its solvers do. A server goes on, so
        // there each search needs a supervisor.
        match (self.flags.solve_all, self.flags.server) {
            (false, false) => Box::new(once(solve::solve(problem, options))),
            (false, true) => Box::new(once(crate::solve(problem, options))),
            (true, false) => first(most, enumerate::instances(problem, options)),
            (true, true) => first(most, crate::instances(problem, options)),
        }
    }

    fn answer(&self, mut heading: Heading, problem: &Problem) {
        let mut style = Kodkodi::default();
        (style.is_verbose, style.cleans_up, style.tells_trivial) =
            (self.flags.verbose, self.flags.clean_up_inst, true);
        let (mut text, mut output, mut found, mut last) =
            (String::new(), None, 0, Ok(Verdict::Unsat));
        for answer in self.answers(problem) {
            heading.earlier = Some(found);
            text.extend(answer.as_ref().map(|answer| style.answer(&heading, problem, answer)));
            last = answer.map(|answer| answer.verdict);
            found += u64::from(matches!(last, Ok(Verdict::Sat)));
            if text.len() > PIECE {
                self.send(output.get_or_insert_with(|| lock(&self.output)), &text);
                text.clear();
            }
        }
        if output.is_some() || !text.is_empty() {
            self.send(&mut output.take().unwrap_or_else(|| lock(&self.output)), &(text + "\n"));
        }
        match last {
            Ok(Verdict::Unknown(Reason::Interrupted)) => {}
            Ok(Verdict::Unknown(Reason::Timeout)) if self.flags.server => {
                self.fail(&heading, "ran out of time")
            }
            Ok(Verdict::Unknown(Reason::Timeout)) => self.is_late.store(true, Relaxed),
            Ok(Verdict::Unknown(reason)) => self
                .fail(&heading, format!("no answer to problem {} ({reason})", heading.index + 1)),
            Ok(_) => {}
            Err(error) => self.fail(&heading, error),
        }
        self.count(found, problem);
    }

    fn count(&self, found: u64, problem: &Problem) {
        let total = self.solutions.fetch_add(found, Relaxed) + found;
        let wait = match self.flags.max_solutions {
            _ if found == 0 => return,
            _ if self.flags.exit_on_success => problem.delay(),
            Some(most) if total >= most && !self.flags.server => problem.delay().max(LEAST_DELAY),
            _ => return,
        };
        self.enough.get_or_init(|| Instant::now() + wait);
        if wait.is_zero() {
            self.options.interrupt.raise();
        }
    }

    /// Whether nothing more is to be done, since the reader has gone or enough was found.
    pub fn is_over(&self) -> bool {
        self.options.interrupt.is_raised()
            || self.enough.get().is_some_and(|&end| Instant::now() >= end)
    }
}
