//! What stands of a search that has not returned: an `unsat` that lacks only its proof or its core,
//! a trace that may not be the shortest, or a count so far.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use num_bigint::BigUint;

use super::answer::Answer;
use super::count::{Accuracy, Count};
use crate::base::budget::Reason;
use crate::base::lock;

type Slot<T> = Mutex<Option<Arc<dyn Fn() -> T + Send + Sync>>>;

#[derive(Default)]
struct Slots {
    answer: Slot<Answer>,
    /// Lower bounds on the classes and on the labelled instances.
    bounds: Slot<[BigUint; 2]>,
    count: Slot<Count>,
}

fn read<T>(slot: &Slot<T>) -> Option<T> {
    let maker = lock(slot).clone();
    maker.map(|make| make())
}

/// Where a search leaves its `unsat` while it looks for a proof or a core, for a caller that cannot
/// wait for a solver to stop. Clones share one answer, so give each search a new one.
#[derive(Clone, Default)]
pub struct Interim {
    own: Arc<Slots>,
    /// The caller's, which is told the answer too.
    outer: Option<Arc<Slots>>,
}

impl Interim {
    /// The `unsat`, if there is one yet. Its core is the smallest so far, and is not called minimal.
    /// Of a temporal problem it may also be a trace, while a shorter one is sought.
    pub fn answer(&self) -> Option<Answer> {
        read(&self.own.answer)
    }

    /// One for a single search, which cannot hold what an earlier search left in this one.
    pub(crate) fn inner(&self) -> Self {
        Self { own: Arc::default(), outer: Some(self.own.clone()) }
    }

    pub(super) fn keep(&self, make: impl Fn() -> Answer + Send + Sync + 'static) {
        let make = Arc::new(make);
        for slots in self.outer.iter().chain([&self.own]) {
            *lock(&slots.answer) = Some(make.clone());
        }
    }

    pub(super) fn keep_lower_bounds(
        &self,
        make: impl Fn() -> [BigUint; 2] + Send + Sync + 'static,
    ) {
        *lock(&self.own.bounds) = Some(Arc::new(make));
    }

    /// A count that lacks only its pruning.
    pub(super) fn keep_count(&self, count: Count) {
        *lock(&self.own.count) = Some(Arc::new(move || count.clone()));
    }

    /// The result of a count that was abandoned for `reason`, after `time`.
    pub(crate) fn count(&self, reason: Reason, time: Duration) -> Count {
        let count = read(&self.own.count).unwrap_or_else(|| {
            let [classes, labelled] = read(&self.own.bounds).unwrap_or_default();
            Count { classes, labelled, accuracy: Accuracy::AtLeast(reason), unpruned: None, time }
        });
        Count { time, ..count }
    }
}

impl fmt::Debug for Interim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interim").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::count::{Counting, count};
    use crate::{Engine, Options, Source, kki};

    #[test]
    fn every_kind_of_count_leaves_its_lower_bounds_for_a_supervisor() {
        let source = Source::new(
            "graphs",
            "univ: u4 bounds r0: [{}, u4 -> u4] solve r0 = ~r0 && no r0 & iden;",
        );
        let graphs = kki::parse(&source).next().unwrap().unwrap();
        // An estimate knows only that 64 instances, in classes of 24 at most, make three classes.
        for (engine, approximate, classes) in
            [(Engine::Auto, false, 11_u8), (Engine::Ranges, false, 11), (Engine::Auto, true, 3)]
        {
            let options = Options { engine, symmetry: Some(0), ..Options::default() };
            count(&graphs, &Counting { approximate, ..Counting::default() }, &options).unwrap();
            let left = options.interim.count(Reason::Timeout, Duration::ZERO);
            assert_eq!((left.classes, left.labelled), (classes.into(), 64_u8.into()));
            assert_eq!(left.accuracy, Accuracy::AtLeast(Reason::Timeout));
        }
    }
}
