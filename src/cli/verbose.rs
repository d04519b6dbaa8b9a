//! `-v` and `-vv`: the library's `tracing` events, as lines on standard error.

use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::format::{Writer, debug_fn};
use tracing_subscriber::fmt::time::FormatTime;

use super::process::is_closed_pipe;
use crate::base::log::Verbosity;

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Standard error, with a note kept of any write that fails.
struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let written = io::stderr().write_all(line);
        HAS_FAILED.fetch_or(written.as_ref().is_err_and(|error| !is_closed_pipe(error)), Relaxed);
        written.map(|()| line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether some of the log could not be written.
pub(super) fn has_failed() -> bool {
    HAS_FAILED.load(Relaxed)
}

/// The seconds since the log began.
struct Clock(Instant);

impl FormatTime for Clock {
    fn format_time(&self, line: &mut Writer) -> fmt::Result {
        write!(line, "{:8.3}", self.0.elapsed().as_secs_f64())
    }
}

/// `flags` is how often `-v` was given. With none there is no subscriber, and an event costs a load.
pub(super) fn start(flags: u8) {
    let verbosity = match flags {
        0 => return,
        1 => Verbosity::Phases,
        _ => Verbosity::Steps,
    };
    let fields = debug_fn(|line, field, value| match field.name() {
        "message" | "name" => write!(line, "{value:?}"),
        key => write!(line, "{key}={value:?}"),
    });
    let subscriber = tracing_subscriber::fmt()
        .fmt_fields(fields.delimited(" "))
        .with_timer(Clock(Instant::now()))
        .with_level(false)
        .with_target(false)
        .with_max_level(verbosity.level())
        .with_writer(|| Log)
        // It would complain on standard error, which is what failed.
        .log_internal_errors(false);
    let _ = tracing::subscriber::set_global_default(subscriber.finish());
}

pub(super) fn is_on() -> bool {
    Verbosity::current().is_some()
}
