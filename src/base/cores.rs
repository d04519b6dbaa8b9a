//! The cores that searches share.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// The most threads that one search starts, however many cores are claimed.
pub(crate) const MOST_THREADS: usize = 1024;

/// A number of cores, shared by every search that is given a clone. A search always has one of
/// its own, and uses more only while the others leave them idle. The default is the machine's.
#[derive(Clone, Debug, Default)]
pub struct Cores(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    /// Asking the system reads files, so it waits until the number is needed.
    total: OnceLock<usize>,
    busy: AtomicUsize,
}

/// One busy core, until it is dropped.
#[derive(Debug)]
pub(crate) struct Core(Cores);

impl Cores {
    /// This many. With one, a search takes the same course on every run.
    pub fn new(total: NonZeroUsize) -> Self {
        Self(Arc::new(Shared { total: total.get().into(), busy: 0.into() }))
    }

    /// How many there are.
    pub fn total(&self) -> usize {
        *self.0.total.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// A search's own core, whether or not one is idle.
    pub(crate) fn own(&self) -> Core {
        self.0.busy.fetch_add(1, Ordering::Relaxed);
        Core(self.clone())
    }

    pub(crate) fn spare(&self) -> Option<Core> {
        let take = |busy| (busy < self.total()).then_some(busy + 1);
        self.0.busy.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).ok()?;
        Some(Core(self.clone()))
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        self.0.0.busy.fetch_sub(1, Ordering::Relaxed);
    }
}
