//! One problem split among workers: every candidate instance has a place in one order, and each
//! worker searches a range of it. `docs/ranges.md` tells how.

mod cells;
pub(crate) mod checkpoint;
mod confine;
mod enumerator;
mod goals;
mod identity;
mod ledger;
mod master;
mod pending;
mod pieces;
mod pool;
mod protocol;
mod scheduler;
mod solver;
mod tally;
#[cfg(test)]
mod tests;
mod threads;
mod vector;
mod worker;

use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub(super) use goals::{Ranged, count};
pub use worker::Worker;

/// How long a cluster's worker may be silent, unless that is set.
const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);

/// When ranges are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Partition {
    /// Whenever workers are idle, or `unsat` answers are rare.
    #[default]
    Recursive,
    /// Once, at the start.
    Flat,
}

/// Settings for [`Engine::Ranges`](crate::Engine::Ranges). Start from the default and set the
/// fields that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ranges {
    /// When ranges are made.
    pub partition: Partition,
    /// How many parts a split makes. By default that follows the number of workers.
    pub parts: Option<NonZeroUsize>,
    /// The `unsat` answers a second below which the oldest range is split.
    pub rate: Option<f64>,
    /// A file that records the closed ranges, and that a search goes on from if it is there.
    /// Setting it implies the engine.
    pub checkpoint: Option<PathBuf>,
    /// Workers to use in place of threads, for one search at a time. Setting it implies the engine.
    /// A count uses threads all the same.
    pub cluster: Option<Arc<dyn Cluster>>,
    /// How long a cluster's worker may be silent before its range goes to another: by default, a
    /// minute.
    pub patience: Option<Duration>,
}

/// The way to some [`Worker`]s, wherever they run. Each message is for [`Worker::answer`], and what
/// that returns is its reply. Messages for one worker must reach it in order. A reply that never
/// comes costs time, but never makes an answer wrong.
///
/// ```
/// use std::collections::VecDeque;
/// use std::sync::{Arc, Mutex};
/// use std::time::Duration;
///
/// /// One worker, which answers on the spot.
/// #[derive(Debug, Default)]
/// struct Here(Mutex<(margay::Worker, VecDeque<Vec<u8>>)>);
///
/// impl margay::Cluster for Here {
///     fn workers(&self) -> usize {
///         1
///     }
///
///     fn send(&self, _: usize, message: Vec<u8>) {
///         let (worker, replies) = &mut *self.0.lock().unwrap();
///         replies.push_back(worker.answer(&message));
///     }
///
///     fn receive(&self, _: Duration) -> Option<(usize, Vec<u8>)> {
///         Some((0, self.0.lock().unwrap().1.pop_front()?))
///     }
/// }
///
/// let text = "univ: u3 bounds r0: [{}, u3 -> u3] solve some r0 && no r0.univ;";
/// let problem = margay::kki::parse(&margay::Source::new("none", text)).next().unwrap()?;
/// let mut options = margay::Options::default();
/// options.ranges.cluster = Some(Arc::new(Here::default()));
/// assert_eq!(margay::solve(&problem, &options)?.verdict, margay::Verdict::Unsat);
/// # Ok::<(), margay::Error>(())
/// ```
pub trait Cluster: Debug + Send + Sync + RefUnwindSafe {
    /// How many there are. They are numbered from 0.
    fn workers(&self) -> usize;

    /// Sends a message on its way. It must not wait on a worker that may be dead.
    fn send(&self, worker: usize, message: Vec<u8>);

    /// The next reply and whose it is, if one comes within `wait`.
    fn receive(&self, wait: Duration) -> Option<(usize, Vec<u8>)>;
}
