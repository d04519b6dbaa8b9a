//! SymMC's two estimators, which try a sample of the permutations on every instance that lex-leader
//! constraints leave.
//!
//! Two instances are joined if a sampled permutation takes one to the other: the swap of `a` and
//! `b` joins `{a->b}` and `{b->a}`. Only isomorphic instances are ever joined, so the number of
//! sets is an upper bound on the classes. The labelled count scales each set's images under the
//! sample up to the whole group. If the sample is the whole group, both are exact.

use std::ops::ControlFlow::Continue;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use indexmap::IndexSet;
use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;

use super::exact::Forms;
use super::sweep::{Cube, Visited};
use super::{Accuracy, Count};
use crate::analysis::Keep;
use crate::analysis::isomorphism::{Group, Labeller, Table, Vertex};
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::lock;
use crate::cnf::enumerator::Enumerator;
use crate::logic::problem::Problem;
use crate::search::backend;
use crate::search::options::Options;
use crate::search::space::Space;

/// The paper's parameters: the range of a round's sample, and the share of all permutations in the
/// first round and in each later one. It stops after a round that merges no classes.
const SAMPLES: [u64; 2] = [2000, 100_000];
const PERCENT: [u32; 2] = [50, 15];
/// How many classes are labelled, to tell whether automorphisms are common.
const PROBES: usize = 200;

struct Estimator<'a> {
    options: &'a Options,
    budget: &'a Budget,
    group: Group,
    sample: IndexSet<Vec<Vertex>>,
}

fn small(number: &BigUint) -> u64 {
    u64::try_from(number).unwrap_or(u64::MAX)
}

impl Estimator<'_> {
    /// Draws a round's permutations, none of them twice.
    fn draw(&mut self, percent: u32, random: &mut fastrand::Rng) -> Limited<()> {
        let order = self.group.order();
        let size = small(&(&order * percent / 100_u8)).clamp(SAMPLES[0], SAMPLES[1]);
        let wanted = (self.sample.len() as u64 + size).min(small(&order));
        while (self.sample.len() as u64) < wanted {
            let mut permutation = self.group.identity();
            self.budget.spend(1 + permutation.len())?;
            self.group.classes().for_each(|class| {
                random.shuffle(&mut permutation[class.start as usize..class.end as usize])
            });
            self.sample.insert(permutation);
        }
        Ok(())
    }

    /// Calls `work` on each of the first `len` numbers, on the cores that are free.
    fn each(&self, len: usize, cost: usize, work: impl Fn(usize) + Sync) -> Limited<()> {
        let (next, progress) = (AtomicUsize::new(0), &self.options.progress);
        let run = |budget: Budget| -> Limited<()> {
            while let at = next.fetch_add(1, Relaxed)
                && at < len
            {
                budget.spend(cost)?;
                work(at);
                if at.is_multiple_of(64) {
                    progress.tell(format!("{cost} permutations tried on {at} of {len} instances"));
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let helpers: Vec<_> = std::iter::from_fn(|| self.options.cores.spare())
                .map_while(|core| {
                    let budget = self.budget.clone();
                    std::thread::Builder::new().spawn_scoped(scope, || (run(budget), core).0).ok()
                })
                .collect();
            let own = run(self.budget.clone());
            helpers
                .into_iter()
                .try_for_each(|helper| {
                    helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .and(own)
        })
    }

    /// One instance of each set that the sample connects: the paper's Algorithm 1.
    fn classes(&mut self, shapes: &[Vec<u32>], seed: u64) -> Limited<Vec<usize>> {
        let (mut table, mut image, identity) =
            (Table::default(), Vec::new(), self.group.identity());
        for shape in shapes {
            self.budget.spend(shape.len())?;
            self.group.image(shape, &identity, &mut image);
            table.insert(&image);
        }
        let (sets, mut random) =
            (Mutex::new(UnionFind::<u32>::new(shapes.len())), fastrand::Rng::with_seed(seed));
        loop {
            let (tried, merged) = (self.sample.len(), AtomicU64::new(0));
            self.draw(PERCENT[usize::from(tried > 0)], &mut random)?;
            self.each(shapes.len(), self.sample.len() - tried, |at| {
                let (mut image, mut others) = (Vec::new(), Vec::new());
                for permutation in &self.sample[tried..] {
                    self.group.image(&shapes[at], permutation, &mut image);
                    others.extend(table.find(&image));
                }
                let mut sets = lock(&sets);
                merged.fetch_add(
                    others.into_iter().filter(|&other| sets.union(at as u32, other)).count() as u64,
                    Relaxed,
                );
            })?;
            if merged.into_inner() == 0 || self.is_exhaustive() {
                let (sets, mut seen) = (lock(&sets), vec![false; shapes.len()]);
                let is_first = |&at: &usize| {
                    !std::mem::replace(&mut seen[sets.find(at as u32) as usize], true)
                };
                return Ok((0..shapes.len()).filter(is_first).collect());
            }
        }
    }

    fn is_exhaustive(&self) -> bool {
        self.group.order() == self.sample.len().into()
    }

    /// The distinct images under the sample, scaled up to the group: the paper's Algorithm 3.
    fn labelled(&self, shapes: &[&[u32]]) -> Limited<BigUint> {
        let (images, Self { group, sample, .. }) = (AtomicU64::new(0), self);
        self.each(shapes.len(), self.sample.len(), |at| {
            let (mut table, mut image) = (Table::default(), Vec::new());
            let is_new = |permutation: &&Vec<Vertex>| {
                group.image(shapes[at], permutation, &mut image);
                table.insert(&image)
            };
            images.fetch_add(sample.iter().filter(is_new).count() as u64, Relaxed);
        })?;
        Ok(self.group.order() * images.into_inner() / self.sample.len())
    }

    /// Whether the average class has under half of the labellings that it could. A sample seldom
    /// has two permutations that differ by an automorphism, so the estimate overlooks them.
    fn is_inflated(&self, shapes: &[&[u32]]) -> Limited<bool> {
        let (mut labeller, mut excess) = (Labeller::new(&self.group, self.budget), 0.0);
        for shape in shapes.iter().step_by(shapes.len().div_ceil(PROBES).max(1)) {
            labeller.canonical(shape)?;
            excess += 0.5 - 1.0 / small(&labeller.automorphisms()) as f64;
        }
        Ok(excess > 0.0)
    }
}

/// Fills in `count`. If it is stopped, that has lower bounds.
pub(super) fn estimate(
    problem: &Problem,
    options: &Options,
    seed: u64,
    count: &mut Count,
    budget: &Budget,
) -> Result<(), Halt> {
    let space = &Space::new(problem, options.symmetry(problem), Keep::Shapes, budget)?;
    let group = Group::of(problem, &space.analysis, budget)?;
    let larger = Group::of_model(problem, &space.analysis, budget)?;
    let (reader, shapes) = (&space.reader(&group), &Mutex::new(Vec::new()));
    let (seen, largest_class) =
        (Arc::new(AtomicU64::new(0)), larger.as_ref().unwrap_or(&group).order());
    let lower_bounds = {
        let seen = seen.clone();
        move || {
            let labelled = BigUint::from(seen.load(Relaxed));
            [(&labelled + &largest_class - 1_u8) / &largest_class, labelled]
        }
    };
    options.interim.keep_lower_bounds(lower_bounds.clone());
    let seen = &seen;
    let swept = space.sweep(reader, vec![Cube::new()], None, &options.cores, budget, |budget| {
        move |model: &Enumerator| -> Visited {
            backend::verify(
                problem,
                &space.analysis,
                &space.translation.decode(|literal| model.holds(literal)),
                &budget,
            )?;
            let mut shape = Vec::new();
            reader.read(model, &mut shape);
            let mut shapes = lock(shapes);
            shapes.push(shape);
            seen.fetch_add(1, Relaxed);
            if shapes.len().is_multiple_of(1024) {
                options.progress.tell(format!("{} instances so far", shapes.len()));
            }
            Ok(Continue(()))
        }
    });
    let mut shapes = std::mem::take(&mut *lock(shapes));
    // These stand until the last step that can be stopped is over.
    [count.classes, count.labelled] = lower_bounds();
    swept?;
    // So that a seed gives one result, whichever thread found what.
    shapes.sort_unstable();
    let mut estimator = Estimator { options, budget, group, sample: IndexSet::new() };
    let classes: Vec<_> =
        estimator.classes(&shapes, seed)?.into_iter().map(|at| &shapes[at][..]).collect();
    let accuracy = match estimator.is_exhaustive() || shapes.is_empty() {
        true => Accuracy::Exact,
        false => Accuracy::Estimated {
            sampled: estimator.sample.len() as u64,
            is_inflated: estimator.is_inflated(&classes)?,
        },
    };
    let (labelled, mut distinct) = (estimator.labelled(&classes)?, classes.len());
    if let Some(larger) = larger {
        // The sample is of the bounds' group, which cannot join these.
        let forms = Forms::default();
        for shape in classes {
            let mut model = space.translation.decode(|_| false);
            for (edge, cell) in (0..).zip(&estimator.group.cells) {
                cell.inspect(|&(id, at)| model[id][at] = shape.binary_search(&edge).is_ok());
            }
            distinct -= usize::from(!forms.admits(&larger, &model, budget)?);
        }
    }
    (count.labelled, count.classes, count.accuracy) = (labelled, distinct.into(), accuracy);
    count.unpruned = Some(shapes.len() as u64);
    Ok(())
}
