//! The library's long calls. Each runs under a [supervisor](crate::base::supervisor) if anything
//! but its own end can stop it, and otherwise on the caller's thread, at no cost.

use std::io::{self, BufWriter, Write};
use std::sync::mpsc::{self, Sender, SyncSender};
use std::time::Duration;

use super::answer::{Answer, Verdict};
use super::count::{Count, Counting};
use super::emit::Target;
use super::enumerate::{self, Enumeration};
use super::options::Options;
use crate::base::budget::Reason;
use crate::base::error::Error;
use crate::base::supervisor::{Deadline, Supervised};
use crate::logic::problem::Problem;

/// How many bytes of a text are handed over at a time.
const PIECE: usize = 1 << 16;

impl Options {
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline::new(self.timeout, &self.interrupt)
    }

    /// The answer of a search that was too slow to stop. An `unsat` that lacks only a proof or a
    /// core stands.
    pub(crate) fn abandoned(&self, reason: Reason, elapsed: Duration) -> Result<Answer, Error> {
        match self.interim.answer() {
            Some(answer) => Ok(answer),
            None => Ok(Answer::abandoned(self.engine_name()?, reason, elapsed)),
        }
    }
}

/// Starts `work` on copies of the arguments, and gives the options that it has. Does nothing if
/// there is no limit to keep, or no thread to be had.
fn supervise<M: Send + 'static>(
    problem: &Problem,
    options: &Options,
    work: impl FnOnce(&Problem, &Options, SyncSender<M>) + Send + 'static,
) -> Option<(Supervised<M>, Options)> {
    if options.timeout.is_none() && !options.interrupt.is_shared() {
        return None;
    }
    let options = Options { interim: options.interim.inner(), ..options.clone() };
    let (deadline, problem, own) = (options.deadline(), problem.clone(), options.clone());
    Some((Supervised::start(deadline, move |sender| work(&problem, &own, sender)).ok()?, options))
}

/// Looks for an instance of `problem`. If its scope grows, that is at the smallest size that has one.
/// If it is temporal, the instance is a shortest [`Trace`](crate::Trace).
///
/// # Errors
/// If the problem has a higher-order quantifier that cannot be skolemized, the options contradict
/// each other, or a solver program fails. A limit that is reached is a verdict, not an error.
pub fn solve(problem: &Problem, options: &Options) -> Result<Answer, Error> {
    let started = supervise(problem, options, |problem, options, sender| {
        drop(sender.send(super::solve::solve(problem, options)))
    });
    let Some((mut work, options)) = started else { return super::solve::solve(problem, options) };
    work.result().unwrap_or_else(|reason| options.abandoned(reason, work.elapsed()))
}

/// Counts the instances of `problem`. Two are isomorphic if a permutation within the classes of
/// atoms that the bounds and the formula do not tell apart takes one to the other. Of a temporal
/// problem it counts the infinite traces that fit in its steps, each once.
///
/// ```
/// let text = "univ: u4 bounds r0: [{}, u4 -> u4] solve r0 = ~r0 && no r0 & iden;";
/// let graphs = margay::kki::parse(&margay::Source::new("graphs", text)).next().unwrap()?;
/// let count = margay::count(&graphs, &Default::default(), &Default::default())?;
/// assert_eq!((count.classes, count.labelled), (11_u8.into(), 64_u8.into()));
/// # Ok::<(), margay::Error>(())
/// ```
///
/// # Errors
/// Those of [`solve`](crate::solve), and options that name an SMT engine or a solver. A limit that
/// is reached gives lower bounds, not an error.
pub fn count(problem: &Problem, counting: &Counting, options: &Options) -> Result<Count, Error> {
    let counting = *counting;
    let run = move |problem: &_, options: &_| super::count::count(problem, &counting, options);
    let started = supervise(problem, options, move |problem, options, sender| {
        drop(sender.send(run(problem, options)))
    });
    let Some((mut work, options)) = started else { return run(problem, options) };
    work.result().unwrap_or_else(|reason| {
        Ok(options.interim.count(reason, work.elapsed() + problem.origin.preparation))
    })
}

/// A part of a text that supervised work writes, or the work's result.
pub(crate) enum Piece<R> {
    Text(Vec<u8>),
    End(Result<R, Error>),
}

struct Pieces<'a, R>(&'a SyncSender<Piece<R>>);

impl<R> Write for Pieces<'_, R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Piece::Text(bytes.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends what `write` writes, and then its result.
pub(crate) fn send_in_pieces<R>(
    sender: &SyncSender<Piece<R>>,
    write: impl FnOnce(&mut dyn Write) -> Result<R, Error>,
) {
    let mut out = BufWriter::with_capacity(PIECE, Pieces(sender));
    let result = write(&mut out);
    let flushed = out.flush().map_err(Error::from);
    let _ = sender.send(Piece::End(flushed.and(result)));
}

/// Writes `problem` in `target`. Nothing is written until the translation is complete.
///
/// # Errors
/// Those of [`solve`](crate::solve) and of `out`, and a limit that is reached.
pub fn emit(
    problem: &Problem,
    target: Target,
    options: &Options,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let started = supervise(problem, options, move |problem, options, sender| {
        send_in_pieces(&sender, |out| super::emit::emit(problem, target, options, out))
    });
    let Some((mut work, _)) = started else {
        return super::emit::emit(problem, target, options, out);
    };
    let mut result = Ok(());
    while let Some(piece) = work.next(drop)? {
        match piece {
            Piece::Text(bytes) => out.write_all(&bytes)?,
            Piece::End(end) => result = end,
        }
    }
    result
}

/// Enumerates the instances of `problem`, never the same one twice. Symmetry breaking leaves out
/// only instances that are isomorphic to one that is given. If its scope grows, they are those of the
/// smallest size that has any. Traces come shortest first, and no two are one infinite trace.
///
/// # Errors
/// If the options contradict each other, or name an unscoped encoding. The errors of
/// [`solve`](crate::solve) come from the iterator.
pub fn instances<'a>(problem: &'a Problem, options: &Options) -> Result<Instances<'a>, Error> {
    // Nothing is searched until an answer is asked for, so this only checks the options.
    drop(enumerate::instances(problem, options)?);
    let (requests, requested) = mpsc::channel();
    let started = supervise(problem, options, move |problem, options, sender| {
        match enumerate::instances(problem, options) {
            Ok(answers) => {
                _ = requested
                    .iter()
                    .zip(answers)
                    .try_for_each(|((), answer)| sender.send(answer).ok());
            }
            Err(error) => drop(sender.send(Err(error))),
        }
    });
    Ok(Instances(match started {
        Some((work, options)) => Answers::Supervised { requests, work, options: options.into() },
        None => Answers::Direct(enumerate::instances(problem, options)?.into()),
    }))
}

/// The answers of an enumeration: one for each instance, then a last that is not
/// [`Verdict::Sat`], or is an error. The time limit is for all of them together.
pub struct Instances<'a>(Answers<'a>);

enum Answers<'a> {
    Direct(Box<Enumeration<'a>>),
    /// The work finds one answer for each request, and ends when no more can come.
    Supervised {
        requests: Sender<()>,
        work: Supervised<Result<Answer, Error>>,
        options: Box<Options>,
    },
    Ended,
}

impl Iterator for Instances<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let answer = match &mut self.0 {
            Answers::Direct(answers) => return answers.next(),
            Answers::Supervised { requests, work, options } => {
                let _ = requests.send(());
                work.next(drop)
                    .unwrap_or_else(|reason| Some(options.abandoned(reason, work.elapsed())))
            }
            Answers::Ended => None,
        };
        if !matches!(answer, Some(Ok(Answer { verdict: Verdict::Sat, .. }))) {
            self.0 = Answers::Ended;
        }
        answer
    }
}

impl std::fmt::Debug for Instances<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Instances").finish_non_exhaustive()
    }
}
