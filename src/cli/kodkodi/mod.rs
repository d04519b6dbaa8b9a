//! Kodkodi's protocol, on standard input or over TCP.

mod flags;
mod server;
mod session;

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::TryLockError;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use flags::Flags;
use session::Session;

use super::process::{self, Stdout, is_closed_pipe};
use super::signals;

const TICK: Duration = Duration::from_millis(5);
/// How long past the time limit the answers in hand may take to be written.
const GRACE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
enum Exit {
    Normal = 0,
    Error = 1,
    OutOfTime = 2,
}

fn exit(code: Exit, message: &str) -> ! {
    // Only a failure has a message, so the code tells of one even if this write fails too.
    let _ = io::stderr().write_all(message.as_bytes());
    process::exit(code as i32)
}

fn exit_unwritten(error: &io::Error) -> ! {
    exit(Exit::Error, &format!("Error: cannot write the output: {error}\n"))
}

/// Runs `work` on a thread, and calls `tick` now and then until it is done.
fn run_with_ticks(
    work: impl FnOnce() + Send,
    period: Duration,
    mut tick: impl FnMut(),
) -> io::Result<()> {
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || (work(), drop(done)))?;
        while finished.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
            tick();
        }
        Ok(())
    })
}

/// Ends the process, once an answer that is being written is whole. Past the time limit, or after a
/// signal, a reader that takes no more is not waited for.
fn end(session: &Session, is_late: bool) -> ! {
    session.options.interrupt.raise();
    let mut hurried_since = None;
    let output = loop {
        match session.output.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(TICK),
            output => break Some(output),
        }
        if (is_overdue(session) || signals::caught().is_some())
            && hurried_since.get_or_insert_with(Instant::now).elapsed() > 10 * GRACE
        {
            break None;
        }
    };
    signals::caught().inspect(|&signal| process::die_of(signal));
    session.write_error.get().inspect(|error| exit_unwritten(error));
    let is_late = (is_late || session.is_late.load(Relaxed)) && session.enough.get().is_none();
    if is_late || output.is_none() {
        exit(Exit::OutOfTime, "Ran out of time\n")
    }
    exit(if session.has_failed.load(Relaxed) { Exit::Error } else { Exit::Normal }, "")
}

fn is_overdue(session: &Session) -> bool {
    session.deadline.is_some_and(|deadline| deadline.elapsed() > GRACE)
}

/// The `kodkodi` program, given the arguments after its name.
pub fn run(arguments: impl Iterator<Item = OsString>) -> ! {
    let flags = Flags::read(arguments).unwrap_or_else(|(text, is_error)| {
        if is_error {
            exit(Exit::Error, &text)
        }
        match Stdout.write_all(text.as_bytes()) {
            Err(error) if !is_closed_pipe(&error) => exit_unwritten(&error),
            _ => exit(Exit::Normal, ""),
        }
    });
    signals::catch();
    if flags.server {
        let error = server::serve(&flags);
        exit(
            Exit::Error,
            &format!("Error: cannot listen on port {} of {}: {error}\n", flags.port, flags.listen),
        );
    }
    let session = &Session::new(&flags, flags.options(), Box::new(Stdout));
    let tick = || {
        let is_late = is_overdue(session);
        if is_late || session.is_over() || signals::caught().is_some() {
            end(session, is_late)
        }
    };
    let work = || session.run(crate::kki::split("<stdin>", io::stdin().lock(), flags.most_bytes()));
    match run_with_ticks(work, TICK, tick) {
        Ok(()) => end(session, false),
        Err(error) => exit(Exit::Error, &format!("Error: cannot start a thread: {error}\n")),
    }
}
