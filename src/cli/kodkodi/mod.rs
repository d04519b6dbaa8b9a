//! Kodkodi's protocol, on standard input or over TCP.

mod flags;
mod server;
mod session;

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use flags::Flags;
use session::Session;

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
    let _ = io::stderr().write_all(message.as_bytes());
    // SAFETY: all output is flushed. Running the solvers' static destructors under a thread that is
    // still at work would not be safe.
    unsafe { libc::_exit(code as i32) }
}

/// Runs `work` on a thread, and calls `tick` now and then until it is done.
fn watch(work: impl FnOnce() + Send, period: Duration, mut tick: impl FnMut()) -> io::Result<()> {
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || (work(), drop(done)))?;
        while finished.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
            tick();
        }
        Ok(())
    })
}

pub fn run(arguments: impl Iterator<Item = OsString>) -> ! {
    let flags = Flags::read(arguments).unwrap_or_else(|(text, is_error)| {
        if is_error {
            exit(Exit::Error, &text)
        }
        let _ = io::stdout().write_all(text.as_bytes());
        exit(Exit::Normal, "")
    });
    if flags.server {
        let error = server::serve(&flags);
        exit(
            Exit::Error,
            &format!("Error: cannot listen on port {} of {}: {error}\n", flags.port, flags.listen),
        );
    }
    let session = &Session::new(&flags, flags.options(), Box::new(io::stdout()));
    let end = |is_late: bool| -> ! {
        session.options.interrupt.raise();
        // An answer that is being written is finished first, unless nobody reads it.
        let start = Instant::now();
        let tries = std::iter::repeat_with(|| {
            session.output.try_lock().inspect_err(|_| std::thread::sleep(TICK))
        });
        let _output = tries.take_while(|_| start.elapsed() < 10 * GRACE).find_map(Result::ok);
        match (is_late || session.is_late.load(Relaxed), session.has_failed.load(Relaxed)) {
            (true, _) if session.enough.get().is_none() => {
                exit(Exit::OutOfTime, "Ran out of time\n")
            }
            (_, true) => exit(Exit::Error, ""),
            _ => exit(Exit::Normal, ""),
        }
    };
    let tick = || {
        let is_late = session.deadline.is_some_and(|it| it.elapsed() > GRACE);
        if is_late || session.is_over() {
            end(is_late)
        }
    };
    match watch(|| session.run("<stdin>", io::stdin().lock()), TICK, tick) {
        Ok(()) => end(false),
        Err(error) => exit(Exit::Error, &format!("Error: cannot start a thread: {error}\n")),
    }
}
