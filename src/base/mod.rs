//! Tools with no knowledge of the logic: ids, shared graphs, budgets, source text and errors.

pub(crate) mod budget;
pub(crate) mod child;
pub(crate) mod cores;
pub(crate) mod dag;
pub(crate) mod error;
pub(crate) mod fork;
pub(crate) mod id;
pub(crate) mod source;

/// Runs one level of a recursion whose depth follows the input, growing the stack when it is short.
#[inline]
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
