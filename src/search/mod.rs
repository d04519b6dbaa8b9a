//! Driving the back ends: choosing, racing, splitting, enumerating, counting, emitting and checking.

pub(crate) mod answer;
mod backend;
pub(crate) mod check;
mod contender;
pub(crate) mod core;
pub(crate) mod count;
mod distinct;
pub(crate) mod emit;
pub(crate) mod engine;
pub(crate) mod enumerate;
mod growth;
pub(crate) mod interim;
pub(crate) mod options;
pub(crate) mod portfolio;
mod proof;
mod prover;
mod racer;
pub(crate) mod ranges;
pub(crate) mod select;
pub(crate) mod siblings;
pub(crate) mod solve;
mod space;
pub(crate) mod supervised;
mod switched;
pub(crate) mod traces;
mod unscoped;
