//! Finding one instance, or one after another.

use std::time::Instant;

use super::answer::{Answer, Stats, Verdict};
use super::backend::{self, Backend, Model};
use super::options::{Choice, Options};
use super::portfolio::Search;
use super::unscoped::Unscoped;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::Error;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::vocabulary::Numbering;

/// Looks for an instance of `problem`.
///
/// # Errors
/// If the problem has a higher-order quantifier that cannot be skolemized, the options contradict
/// each other, or a solver program fails. A limit that is reached is a verdict, not an error.
pub fn solve(problem: &Problem, options: &Options) -> Result<Answer, Error> {
    Instances::new(problem, options, Keep::Verdict)?.advance()
}

/// Enumerates the instances of `problem`, never the same one twice. Symmetry breaking leaves out
/// only instances that are isomorphic to one that is given.
///
/// # Errors
/// If the options contradict each other, or name an unscoped encoding. The errors of [`solve`] come from the iterator.
pub fn instances<'a>(problem: &'a Problem, options: &Options) -> Result<Instances<'a>, Error> {
    if options.encoding.is_some_and(|encoding| !encoding.is_bounded()) {
        return Err(Error::input(
            "an unscoped encoding cannot enumerate the instances within the bounds",
        ));
    }
    Instances::new(problem, options, Keep::Shapes)
}

/// The answers of an enumeration: one for each instance, then a last that is not
/// [`Verdict::Sat`], or is an error. The time limit is for all of them together.
pub struct Instances<'a> {
    problem: &'a Problem,
    choice: Choice,
    options: Options,
    keep: Keep,
    budget: Budget,
    stats: Stats,
    engine: Option<(Analysis, Box<dyn Backend>)>,
    last: Option<Model>,
    finished: bool,
}

impl std::fmt::Debug for Instances<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Instances").field("engine", &self.choice).finish_non_exhaustive()
    }
}

impl Iterator for Instances<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.finished).then(|| self.advance())
    }
}

impl<'a> Instances<'a> {
    fn new(problem: &'a Problem, options: &Options, keep: Keep) -> Result<Self, Error> {
        Ok(Self {
            problem,
            choice: options.choice()?,
            options: options.clone(),
            keep,
            budget: options.budget(),
            stats: Stats::default(),
            engine: None,
            last: None,
            finished: false,
        })
    }

    fn advance(&mut self) -> Result<Answer, Error> {
        let (start, is_first) = (Instant::now(), self.engine.is_none());
        let _core = self.options.cores.own();
        self.stats.translate = Default::default();
        let found = match self.choice {
            Choice::Smt { encoding, ref solver } if !encoding.is_bounded() => Unscoped::solve(
                self.problem,
                encoding,
                solver,
                &self.options,
                &mut self.stats,
                &self.budget,
            ),
            _ if self.keep == Keep::Verdict => {
                let Self { problem, options, budget, choice, stats, .. } = self;
                Search { problem, options, budget, choice, stats }.run()
            }
            _ => self.search(start).map(|instance| (instance, None)),
        };
        self.stats.solve = start.elapsed().saturating_sub(self.stats.translate);
        if is_first {
            self.stats.translate += self.problem.preparation;
        }
        let mut explanation = None;
        let (verdict, (instance, unbounded)) = match found {
            Ok(found @ (None, _)) => (Verdict::Unsat, found),
            Ok(found @ (Some(_), None)) => (Verdict::Sat, found),
            Ok(outside) => (Verdict::Unknown(Reason::Incomplete), outside),
            Err(Halt::Stopped(reason)) => (Verdict::Unknown(reason), (None, None)),
            Err(Halt::TooLarge(why)) => {
                explanation = Some(why);
                (Verdict::Unknown(Reason::Memory), (None, None))
            }
            Err(Halt::Crashed(why)) => {
                explanation = Some(why);
                (Verdict::Unknown(Reason::Incomplete), (None, None))
            }
            Err(Halt::Failed(error)) => {
                self.finished = true;
                return Err(error);
            }
        };
        self.finished = verdict != Verdict::Sat;
        Ok(Answer {
            verdict,
            instance,
            unbounded,
            explanation,
            engine: self.choice.to_string(),
            stats: self.stats,
        })
    }

    fn translate(&mut self) -> Result<(Analysis, Box<dyn Backend>), Halt> {
        let Self { problem, choice, budget, stats, .. } = self;
        let analysis = Analysis::new(problem, self.options.symmetry(problem), self.keep, budget)?;
        let backend = backend::translate(problem, &analysis, choice, true, stats, budget)?;
        Ok((analysis, backend))
    }

    fn search(&mut self, start: Instant) -> Result<Option<Instance>, Halt> {
        self.budget.check()?;
        if self.engine.is_none() {
            let engine = self.translate();
            self.stats.translate = start.elapsed();
            self.engine = Some(engine?);
        }
        let (analysis, backend) = self.engine.as_mut().expect("it was just made");
        // Two instances are the same if the problem's own relations are, whatever the skolems.
        let declared = self.problem.relations.len();
        if let Some(last) = self.last.take() {
            backend.exclude(&(*last)[..declared], &self.budget)?;
        }
        let Some(model) = backend.solve(analysis, None, &self.budget)? else { return Ok(None) };
        let instance =
            backend::evaluated(self.problem, analysis, &model, Numbering::Faithful, &self.budget)?;
        self.last = Some(model);
        Ok(Some(instance))
    }
}
