//! Every model of a translation within some cubes, on all the cores that are free.
//!
//! A cube is a conjunction of literals. When a worker is idle, a busy one gives away the untried
//! side of one of its decisions: searching `x` after deciding `y`, it hands over `x && !y`. The two
//! parts are disjoint and cover the cube, so each model is visited once.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};

use crate::analysis::isomorphism::{Group, Labeller};
use crate::base::budget::{Budget, Halt};
use crate::base::cores::Cores;
use crate::base::lock;
use crate::cnf::enumerator::Enumerator;
use crate::search::space::{Reader, Space};

pub(super) type Cube = Vec<i32>;

/// A worker is joined by others only after this many models, so a small sweep starts no thread.
const MODELS_BEFORE_THREADS: u64 = 300;

impl Space {
    /// Visits each model of each cube once, telling them apart by what `reader` reads. Each worker
    /// has its own visitor. Says whether all were seen.
    pub(super) fn sweep<V: FnMut(&Enumerator) -> Visited>(
        &self,
        reader: &Reader,
        cubes: Vec<Cube>,
        layer: Option<Layer>,
        cores: &Cores,
        budget: &Budget,
        visitor: impl Fn(Budget) -> V + Sync,
    ) -> Result<bool, Halt> {
        let enumerator = Enumerator::new(&self.translation.clauses, &reader.variables(), budget)?;
        let enumerator = &enumerator.with_conflict_limit(self.most_conflicts);
        let shared =
            &Shared { queue: Mutex::new(Queue { cubes, ..Queue::default() }), ..Shared::default() };
        std::thread::scope(|scope| {
            let (visitor, mut own, mut seen) = (&visitor, visitor(budget.clone()), 0_u64);
            shared.work(enumerator.clone(), layer, budget, |model| {
                seen += 1;
                while seen.is_multiple_of(MODELS_BEFORE_THREADS)
                    && let Some(core) = cores.spare()
                {
                    let budget = budget.clone();
                    let help = move || {
                        shared.work(enumerator.clone(), layer, &budget, visitor(budget.clone()));
                        drop(core);
                    };
                    if std::thread::Builder::new().spawn_scoped(scope, help).is_err() {
                        break;
                    }
                }
                own(model)
            });
        });
        lock(&shared.queue).end.take().map_or(Ok(true), |end| end.map(|()| false))
    }
}

/// Wants only the models in which the atom of `class` that was placed last is one to have been.
#[derive(Clone, Copy)]
pub(super) struct Layer<'a> {
    pub group: &'a Group,
    pub reader: &'a Reader,
    pub class: usize,
}

/// What a worker does with each model. To break ends the whole sweep.
pub(super) type Visited = Result<ControlFlow<()>, Halt>;

#[derive(Default)]
struct Queue {
    cubes: Vec<Cube>,
    busy: usize,
    /// Why the sweep ended early.
    end: Option<Result<(), Halt>>,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
    is_wanted: AtomicBool,
    has_ended: AtomicBool,
}

impl Shared {
    fn take(&self) -> Option<Cube> {
        let mut queue = lock(&self.queue);
        while queue.end.is_none() {
            if let Some(cube) = queue.cubes.pop() {
                queue.busy += 1;
                return Some(cube);
            }
            if queue.busy == 0 {
                break;
            }
            self.is_wanted.store(true, Relaxed);
            queue = self.changed.wait(queue).unwrap_or_else(std::sync::PoisonError::into_inner);
        }
        self.changed.notify_all();
        None
    }

    fn work(
        &self,
        mut model: Enumerator,
        layer: Option<Layer>,
        budget: &Budget,
        mut visit: impl FnMut(&Enumerator) -> Visited,
    ) {
        let (mut layer, mut shape) =
            (layer.map(|layer| (layer, Labeller::new(layer.group, budget))), Vec::new());
        let mut is_wanted = |model: &Enumerator| {
            layer.as_mut().is_none_or(|(layer, labeller)| {
                layer.reader.read(model, &mut shape);
                labeller.favours_last(&shape, layer.class)
            })
        };
        while let Some(cube) = self.take() {
            model.enter(&cube);
            let mut exhaust = || -> Visited {
                while model.advance_to(budget, &mut is_wanted)? {
                    if self.has_ended.load(Relaxed) || visit(&model)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    if self.is_wanted.load(Relaxed)
                        && let Some(cube) = model.give_away()
                    {
                        lock(&self.queue).cubes.push(cube);
                        self.is_wanted.store(false, Relaxed);
                        self.changed.notify_all();
                    }
                }
                Ok(ControlFlow::Continue(()))
            };
            let (ended, mut queue) = (exhaust(), lock(&self.queue));
            queue.busy -= 1;
            if !matches!(ended, Ok(ControlFlow::Continue(()))) && !matches!(queue.end, Some(Err(_)))
            {
                queue.end = Some(ended.map(drop));
                self.has_ended.store(true, Relaxed);
            }
        }
    }
}
