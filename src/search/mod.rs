//! Driving the back ends: solving, enumerating, emitting and checking.

pub(crate) mod answer;
mod backend;
pub(crate) mod check;
pub(crate) mod emit;
pub(crate) mod options;
pub(crate) mod solve;
mod unscoped;
