//! An answer that stands while the search goes on to say more.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::answer::Answer;
use crate::base::lock;

type Maker = Arc<dyn Fn() -> Answer + Send + Sync>;

/// Where a search leaves its `unsat` while it looks for a proof or a core, for a caller that cannot
/// wait for a solver to stop. Clones share one answer, so give each search a new one.
#[derive(Clone, Default)]
pub struct Interim(Arc<Mutex<Option<Maker>>>);

impl Interim {
    /// The `unsat`, if there is one yet. Its core is the smallest so far, and is not called minimal.
    pub fn answer(&self) -> Option<Answer> {
        let maker = lock(&self.0).clone();
        maker.map(|make| make())
    }

    pub(super) fn keep(&self, make: impl Fn() -> Answer + Send + Sync + 'static) {
        *lock(&self.0) = Some(Arc::new(make));
    }
}

impl fmt::Debug for Interim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interim").finish_non_exhaustive()
    }
}
