//! One stream of problems: each is solved as it arrives, and its answer is written whole.

use std::io::{BufRead, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use super::flags::Flags;
use crate::report::{Heading, Kodkodi};
use crate::{Answer, Error, Options, Problem, Reason, Verdict};

/// Z3 recurses on deep terms.
const STACK: usize = 256 << 20;
/// An answer that grows past this many bytes takes the output and streams the rest.
const PIECE: usize = 1 << 16;
/// Once `-max-solutions` is met, other problems have at least this long to finish.
const LAST_CALL: Duration = Duration::from_millis(250);

type Output = Box<dyn Write + Send>;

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
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Session<'a> {
    pub fn new(flags: &'a Flags, mut options: Options, output: Output) -> Self {
        options.interrupt = Default::default();
        let deadline =
            flags.time().filter(|_| !flags.server).and_then(|it| Instant::now().checked_add(it));
        let (pending, solutions, enough, has_failed, is_late) = Default::default();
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
        }
    }

    /// Returns once the input has ended and every problem is answered, or the session is interrupted.
    pub fn run(&self, name: &str, input: impl BufRead) {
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
            let texts = crate::kki::split(name, input, self.flags.most_bytes());
            for text in texts.take_while(|_| !self.options.interrupt.is_raised()) {
                let text = match text {
                    Ok(text) => text,
                    Err(error) => return self.fail(&heading, error),
                };
                let start = Instant::now();
                for problem in crate::kki::parse(&text) {
                    heading.parse = start.elapsed();
                    match problem.and_then(|it| self.permitted(it)) {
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

    /// A reader that has gone ends the session.
    pub fn send(&self, output: &mut Output, text: &str) {
        if output.write_all(text.as_bytes()).and_then(|()| output.flush()).is_err() {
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

    fn answers<'p>(
        &self,
        problem: &'p Problem,
    ) -> Box<dyn Iterator<Item = Result<Answer, Error>> + 'p> {
        let mut options = self.options.clone();
        options.timeout = self
            .deadline
            .map(|it| it.saturating_duration_since(Instant::now()))
            .or(self.flags.time());
        if !self.flags.solve_all {
            return Box::new(std::iter::once(crate::solve(problem, &options)));
        }
        match crate::instances(problem, &options) {
            Ok(all) => {
                Box::new(all.take(self.flags.max_solutions.map_or(usize::MAX, |it| it as usize)))
            }
            Err(error) => Box::new(std::iter::once(Err(error))),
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
            text.extend(answer.as_ref().map(|it| style.answer(&heading, problem, it)));
            last = answer.map(|it| it.verdict);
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
            Some(most) if total >= most && !self.flags.server => problem.delay().max(LAST_CALL),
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
            || self.enough.get().is_some_and(|&it| Instant::now() >= it)
    }
}
