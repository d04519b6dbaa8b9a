//! Supervised work, with a progress line while the terminal waits for it.

use std::ops::ControlFlow;
use std::sync::mpsc::SyncSender;

use super::terminal::Terminal;
use crate::base::budget::Limited;
use crate::base::supervisor::Supervised;
use crate::{Error, Options, Reason};

/// A run cannot go on without its threads.
pub fn started<T>(terminal: &mut Terminal, thread: Result<T, Error>) -> T {
    thread.unwrap_or_else(|error| {
        terminal.error(&error);
        terminal.exit()
    })
}

/// Hands each message that `work` sends to `receive`, until that has had the last, or the work
/// ends or is abandoned.
pub fn supervise<M: Send + 'static>(
    terminal: &mut Terminal,
    activity: &str,
    options: &Options,
    work: impl FnOnce(SyncSender<M>) + Send + 'static,
    mut receive: impl FnMut(&mut Terminal, M) -> ControlFlow<()>,
) -> Limited<()> {
    let mut work = started(terminal, Supervised::start(options.deadline(), work));
    while let Some(message) =
        work.next(|elapsed| terminal.progress(activity, &options.progress, elapsed))?
        && receive(terminal, message).is_continue()
    {}
    Ok(())
}

/// What `work` returns, unless it is abandoned.
pub fn result_of<R: Send + 'static>(
    terminal: &mut Terminal,
    activity: &str,
    options: &Options,
    work: impl FnOnce() -> R + Send + 'static,
) -> Limited<R> {
    let (work, mut result) = (|sender: SyncSender<R>| drop(sender.send(work())), None);
    supervise(terminal, activity, options, work, |_, sent| {
        result = Some(sent);
        ControlFlow::Break(())
    })?;
    result.ok_or(Reason::Incomplete)
}
