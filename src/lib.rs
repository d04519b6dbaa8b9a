//! x
mod base;
pub mod kki;
mod logic;
