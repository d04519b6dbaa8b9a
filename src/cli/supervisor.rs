//! Runs work on a thread, so that the main one can show progress and keep to the limits even
//! while a solver is slow to notice them.

use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use super::terminal::{Exit, Terminal};
use crate::{Options, Reason};

pub const TICK: Duration = Duration::from_millis(50);
/// How long past a limit the work may take to stop of itself.
const GRACE: Duration = Duration::from_millis(200);
/// Z3 recurses on deep terms.
const STACK: usize = 256 << 20;

/// The clock of one piece of work.
pub struct Watch {
    start: Instant,
    overdue: Option<(Reason, Instant)>,
}

impl Watch {
    pub fn new() -> Self {
        Self { start: Instant::now(), overdue: None }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Why the work is no longer to be waited for.
    pub fn given_up(&mut self, options: &Options) -> Option<Reason> {
        let is_late = options.timeout.is_some_and(|it| self.elapsed() >= it);
        let reason = if options.interrupt.is_raised() {
            Some(Reason::Interrupted)
        } else {
            is_late.then_some(Reason::Timeout)
        };
        self.overdue = self.overdue.or(reason.map(|it| (it, Instant::now())));
        self.overdue.filter(|(_, since)| since.elapsed() >= GRACE).map(|it| it.0)
    }
}

pub fn spawn(terminal: &mut Terminal, work: impl FnOnce() + Send + 'static) {
    if let Err(error) = std::thread::Builder::new().stack_size(STACK).spawn(work) {
        terminal.note(&format!("error: cannot start a thread: {error}"));
        terminal.raise(Exit::NoAnswer);
        terminal.exit();
    }
}

/// Hands each message that `work` sends to `receive`, until the work drops its sender. If the work
/// had to be given up on, says why.
pub fn supervise<M: Send + 'static>(
    terminal: &mut Terminal,
    activity: &str,
    options: &Options,
    work: impl FnOnce(SyncSender<M>) + Send + 'static,
    mut receive: impl FnMut(&mut Terminal, M),
) -> Option<Reason> {
    let (mut watch, (sender, messages)) = (Watch::new(), mpsc::sync_channel(256));
    spawn(terminal, move || work(sender));
    loop {
        let waited = |_| {
            terminal.flush();
            messages.recv_timeout(TICK)
        };
        match messages.try_recv().or_else(waited) {
            Ok(message) => receive(terminal, message),
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) => match watch.given_up(options) {
                None => terminal.progress(activity, &options.progress, watch.elapsed()),
                reason => return reason,
            },
        }
    }
}
