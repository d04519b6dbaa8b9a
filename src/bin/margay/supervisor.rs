//! Runs work on a thread, so that the main one can show progress and keep to the limits even
//! while a solver is slow to notice them.

use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use margay::{Options, Reason};

use crate::terminal::{Exit, Terminal};

const TICK: Duration = Duration::from_millis(50);
/// How long past a limit the work may take to stop of itself.
const GRACE: Duration = Duration::from_millis(200);
/// Z3 recurses on deep terms.
const STACK: usize = 256 << 20;

/// Hands each message that `work` sends to `receive`, until the work drops its sender. If the work
/// had to be given up on, says why.
pub fn supervise<M: Send + 'static>(
    terminal: &mut Terminal,
    activity: &str,
    options: &Options,
    work: impl FnOnce(SyncSender<M>) + Send + 'static,
    mut receive: impl FnMut(&mut Terminal, M),
) -> Option<Reason> {
    let (start, (sender, messages)) = (Instant::now(), mpsc::sync_channel(16));
    if let Err(error) = std::thread::Builder::new().stack_size(STACK).spawn(move || work(sender)) {
        terminal.note(&format!("error: cannot start a thread: {error}"));
        terminal.raise(Exit::NoAnswer);
        terminal.exit();
    }
    let mut overdue: Option<(Reason, Instant)> = None;
    loop {
        match messages.recv_timeout(TICK) {
            Ok(message) => receive(terminal, message),
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) => match overdue {
                Some((reason, since)) if since.elapsed() >= GRACE => return Some(reason),
                Some(_) => {}
                None if options.interrupt.is_raised() => {
                    overdue = Some((Reason::Interrupted, Instant::now()))
                }
                None if options.timeout.is_some_and(|it| start.elapsed() >= it) => {
                    overdue = Some((Reason::Timeout, Instant::now()));
                }
                None => terminal.progress(activity, start.elapsed()),
            },
        }
    }
}
