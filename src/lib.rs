//! Margay finds instances of problems in Kodkod's relational logic, through SAT or through SMT.
//!
//! Take a [`Problem`] from an [`alloy`] model or from [`kki::parse`], or make one with a
//! [`Builder`]; then [`solve`] it,
//! enumerate its [`instances`], [`count`] them, or [`emit`] its translation. Every instance is
//! evaluated against the problem before it is returned.
//!
//! ```
//! use margay::{Options, Source, Verdict};
//!
//! let text = "univ: u3 bounds r0: [{}, u3 -> u3] solve FUNCTION(r0, univ -> one univ) && no r0 & iden;";
//! for problem in margay::kki::parse(&Source::new("moves.kki", text)) {
//!     let answer = margay::solve(&problem?, &Options::default())?;
//!     assert_eq!(answer.verdict, Verdict::Sat);
//!     assert_eq!(answer.instance.unwrap().get("r0").unwrap().len(), 3);
//! }
//! # Ok::<(), margay::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub mod alloy;
mod analysis;
mod base;
#[doc(hidden)]
pub mod cli;
mod cnf;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod kki;
mod logic;
pub mod report;
mod search;
mod smt;

pub use base::budget::{Interrupt, Limits, Reason};
pub use base::cores::Cores;
pub use base::error::{Error, ErrorKind};
pub use base::location::{Location, Position};
pub use base::progress::Progress;
pub use base::source::Source;
pub use logic::builder::{Builder, Expr, Formula, Int, Var};
pub use logic::graph::Multiplicity;
pub use logic::instance::Instance;
pub use logic::problem::Problem;
pub use logic::time::onward::Onward;
pub use logic::time::trace::Trace;
pub use logic::tuples::{Atom, TupleSet};
pub use search::answer::{Answer, Stats, Unbounded, Verdict};
pub use search::check::{check, wrap_warning};
pub use search::core::{Conjunct, Core, Place};
pub use search::count::{Accuracy, Count, Counting};
pub use search::emit::Target;
pub use search::engine::Engine;
pub use search::interim::Interim;
pub use search::options::Options;
pub use search::portfolio::child::enable_child_processes;
pub use search::ranges::{Cluster, Partition, Ranges, Worker};
pub use search::supervised::{Instances, count, emit, instances, solve};
pub use search::traces::vacuity::vacuity_warning;
pub use smt::encoding::Encoding;
