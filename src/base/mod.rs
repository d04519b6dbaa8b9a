//! Tools with no knowledge of the logic: ids, shared graphs, budgets, source text and errors.

pub(crate) mod budget;
pub(crate) mod child;
pub(crate) mod cores;
pub(crate) mod dag;
pub(crate) mod error;
mod file;
pub(crate) mod id;
pub(crate) mod leftovers;
pub(crate) mod location;
pub(crate) mod log;
mod machine;
pub(crate) mod nesting;
pub(crate) mod process;
pub(crate) mod progress;
pub(crate) mod solvers;
pub(crate) mod source;
pub(crate) mod supervisor;
pub(crate) mod wire;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic elsewhere is reported by whoever joins that thread, so it does not poison the lock.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs one level of a recursion whose depth follows the input, growing the stack when it is short.
#[inline]
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
