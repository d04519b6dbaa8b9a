//! Counting instances, up to isomorphism and labelled.

mod burnside;
mod estimate;
pub(super) mod exact;
mod sweep;

use std::ops::ControlFlow::Continue;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use burnside::Burnside;
use exact::ExactCount;
use num_bigint::BigUint;
use sweep::{Cube, Visited};

use super::engine::Engine;
use super::options::Options;
use super::ranges;
use super::space::Space;
use crate::analysis::Keep;
use crate::analysis::isomorphism::Group;
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::Error;
use crate::base::lock;
use crate::base::log::Time;
use crate::cnf::enumerator::Enumerator;
use crate::logic::problem::Problem;
use crate::logic::time::unroll::Lassos;

/// How to count. Start from the default, which is exact, and set the fields that matter.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Counting {
    /// Use SymMC's estimators, which sample permutations.
    pub approximate: bool,
    /// What decides their sample.
    pub seed: u64,
    /// Measure the pruning even where that takes a second enumeration.
    pub pruning: bool,
}

/// What the numbers of a [`Count`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// Both are exact.
    Exact,
    /// The classes are an upper bound. The labelled count is an estimate that errs high.
    #[non_exhaustive]
    Estimated {
        /// How many permutations were tried.
        sampled: u64,
        /// Whether automorphisms are so common that the labelled count may be far too high.
        is_inflated: bool,
    },
    /// Both are lower bounds, since the count was stopped.
    AtLeast(Reason),
}

/// How many instances a problem has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Count {
    /// Up to isomorphism.
    pub classes: BigUint,
    /// With every atom told from every other.
    pub labelled: BigUint,
    /// Whether those are exact.
    pub accuracy: Accuracy,
    /// How many instances the options' symmetry breaking leaves, if that was measured.
    pub unpruned: Option<u64>,
    /// How long it took, translation included.
    pub time: Duration,
}

impl Count {
    /// SymMC's measure of symmetry breaking: the classes over the instances that it leaves. At 1 it
    /// leaves no two that are isomorphic.
    pub fn pruning(&self) -> Option<f64> {
        let (classes, left) = (u64::try_from(&self.classes).ok()?, self.unpruned?);
        Some(if left == 0 { 1.0 } else { classes as f64 / left as f64 })
    }
}

/// [`crate::count`], on this thread.
pub(crate) fn count(
    problem: &Problem,
    counting: &Counting,
    options: &Options,
) -> Result<Count, Error> {
    if options.engine == Engine::Smt || options.encoding.is_some() || options.solver.is_some() {
        return Err(Error::input(
            "counting has its own search, and takes no encoding and no solver",
        ));
    }
    options.choice()?;
    problem.require_one_size("counting")?;
    if problem.time.as_ref().is_some_and(|time| time.most.is_none()) {
        let error = Error::input("traces cannot be counted if their steps have no end");
        return Err(error.help("give the steps one, such as `exactly 4 steps`"));
    }
    if counting.approximate && options.is_ranged() {
        return Err(Error::input("only an exact count can use ranges or a checkpoint"));
    }
    let _span = problem.log_span().entered();
    let (start, budget, _core) = (Instant::now(), &options.budget(), options.cores.own());
    let problem = &*options.resumable(problem)?;
    let problem = &*problem.at_longest(Lassos::Distinct, budget)?;
    let problem = &*options.lowered(problem, budget)?;
    let (classes, labelled, unpruned, time) = Default::default();
    let mut count = Count { classes, labelled, accuracy: Accuracy::Exact, unpruned, time };
    let counted = match counting.approximate {
        true => estimate::estimate(problem, options, counting.seed, &mut count, budget),
        false if options.is_ranged() => by_ranges(problem, options, &mut count, budget),
        false => exact(problem, options, &mut count, budget),
    };
    match counted {
        Err(Halt::Stopped(reason)) => count.accuracy = Accuracy::AtLeast(reason),
        Err(halt) => return Err(halt.into()),
        Ok(()) if counting.pruning && count.unpruned.is_none() => {
            options.interim.keep_count(count.clone());
            match unpruned_instances(problem, options, budget) {
                Err(Halt::Stopped(_)) => {}
                measured => count.unpruned = Some(measured?),
            }
        }
        Ok(()) => {}
    }
    tracing::info!(time = %Time::since(start), classes = %count.classes, "the count ended");
    Ok(Count { time: start.elapsed() + problem.origin.preparation, ..count })
}

fn exact(
    problem: &Problem,
    options: &Options,
    count: &mut Count,
    budget: &Budget,
) -> Result<(), Halt> {
    let burnside = Burnside::new(problem);
    let on_visit = &|budget: &Budget| burnside.visit(budget);
    let counter = ExactCount { on_visit, ..ExactCount::new(problem, options) };
    let (classes, labelled) = (counter.classes.clone(), counter.labelled.clone());
    let so_far = move || [classes.load(Relaxed).into(), lock(&labelled).clone()];
    counter.options.interim.keep_lower_bounds(so_far.clone());
    let unpruned = counter.run(budget);
    [count.classes, count.labelled] = so_far();
    // So every count in the tests is made in both ways, where the second is quick.
    if cfg!(debug_assertions) && unpruned.is_ok() {
        _ = burnside.turn(burnside::FIRST_STEPS / 8, budget);
    }
    let counts = burnside.counts()?;
    let is_done = counts[0].is_some();
    for (visited, counted) in [&mut count.classes, &mut count.labelled].into_iter().zip(counts) {
        let Some(counted) = counted else { continue };
        if counted < *visited || (unpruned.is_ok() && counted != *visited) {
            return Err(
                Error::fault(format!("{visited} were visited, but {counted} counted")).into()
            );
        }
        *visited = counted;
    }
    count.unpruned = match unpruned {
        Err(Halt::Stopped(_)) if is_done => None,
        unpruned => unpruned?,
    };
    Ok(())
}

fn by_ranges(
    problem: &Problem,
    options: &Options,
    count: &mut Count,
    budget: &Budget,
) -> Result<(), Halt> {
    let space = Space::new(
        problem,
        options.symmetry(problem).max(exact::LONG),
        Keep::ResumableShapes,
        budget,
    )?;
    ranges::count(problem, space, options, [&mut count.classes, &mut count.labelled], budget)
}

fn unpruned_instances(problem: &Problem, options: &Options, budget: &Budget) -> Result<u64, Halt> {
    options.progress.tell("measuring the pruning".to_owned());
    let (space, seen) =
        (Space::new(problem, options.symmetry(problem), Keep::Shapes, budget)?, AtomicU64::new(0));
    let reader = space.reader(&Group::of(problem, &space.analysis, budget)?);
    let visit = |_: &Enumerator| -> Visited {
        seen.fetch_add(1, Relaxed);
        Ok(Continue(()))
    };
    space.sweep(&reader, vec![Cube::new()], None, &options.cores, budget, |_| visit)?;
    Ok(seen.into_inner())
}
