//! The programs `margay` and `kodkodi`, and what `margay-mpi` shares with them: the only code that
//! prints or exits. It is no part of the library's interface, and may change in any release.

pub mod allocator;
pub mod arguments;
mod batch;
mod compare;
mod diagnostics;
mod documents;
mod draft;
mod examples;
mod input;
mod kodkodi;
mod paths;
pub mod process;
mod progress;
mod request;
mod run;
pub mod signals;
mod summary;
pub mod terminal;
mod verbose;
mod verbs;
mod watch;

pub use kodkodi::run as kodkodi;
pub use request::margay;
pub use run::run;
