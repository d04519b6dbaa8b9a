//! What the `tracing` events of all layers share: the two levels, times, and the way out of a child
//! process.

use std::fmt;
use std::io;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tracing::{Level, Metadata};
use tracing_subscriber::fmt::MakeWriter;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Verbosity {
    /// Each phase, when it ends.
    Phases,
    /// Each turn and each step too.
    Steps,
}

impl Verbosity {
    /// The most that anyone listens to.
    pub fn current() -> Option<Self> {
        let phases = || tracing::enabled!(Level::INFO).then_some(Self::Phases);
        tracing::enabled!(Level::DEBUG).then_some(Self::Steps).or_else(phases)
    }

    pub fn level(self) -> Level {
        match self {
            Self::Phases => Level::INFO,
            Self::Steps => Level::DEBUG,
        }
    }

    pub fn log(self, line: &str) {
        match self {
            Self::Phases => tracing::info!("{line}"),
            Self::Steps => tracing::debug!("{line}"),
        }
    }
}

/// A duration as people read it: `0.3ms`, `1.25s`.
pub(crate) struct Time(pub Duration);

impl Time {
    pub fn since(start: Instant) -> Self {
        Self(start.elapsed())
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.as_secs_f64() {
            seconds @ ..1.0 => write!(f, "{:.1}ms", seconds * 1e3),
            seconds => write!(f, "{seconds:.2}s"),
        }
    }
}

/// Hands each event of this process, up to `most`, to `send` as a line.
pub(crate) fn forward(most: Verbosity, send: impl Fn(Verbosity, String) + Send + Sync + 'static) {
    let bare = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    let subscriber = bare.with_max_level(most.level()).with_writer(Forward(Box::new(send)));
    // A program that set one before it became a child gets the events itself.
    let _ = tracing::subscriber::set_global_default(subscriber.finish());
}

struct Forward(Box<dyn Fn(Verbosity, String) + Send + Sync>);

/// A subscriber writes each event in one piece.
struct Event<'a>(&'a Forward, Verbosity);

impl<'a> MakeWriter<'a> for Forward {
    type Writer = Event<'a>;

    fn make_writer(&'a self) -> Event<'a> {
        Event(self, Verbosity::Phases)
    }

    fn make_writer_for(&'a self, event: &Metadata) -> Event<'a> {
        let is_step = *event.level() > Level::INFO;
        Event(self, if is_step { Verbosity::Steps } else { Verbosity::Phases })
    }
}

impl io::Write for Event<'_> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let Self(Forward(send), verbosity) = self;
        send(*verbosity, String::from_utf8_lossy(line).trim_end().to_owned());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
