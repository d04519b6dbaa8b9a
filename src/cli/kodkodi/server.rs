//! A session for each TCP connection.

use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::flags::Flags;
use super::session::Session;
use crate::Options;

/// How long a client may send nothing, and how long it may leave an answer unread.
const SILENCE: Duration = Duration::from_secs(600);
const BACKLOG: Duration = Duration::from_secs(60);
/// How often a client that waits is sent an empty line. Only a write tells one that has left from
/// one that has just finished sending.
const PULSE: Duration = Duration::from_millis(250);

/// Returns only if it cannot listen.
pub fn serve(flags: &Flags) -> io::Error {
    let bound =
        TcpListener::bind((flags.listen, flags.port)).and_then(|it| Ok((it.local_addr()?, it)));
    let (address, listener) = match bound {
        Ok(bound) => bound,
        Err(error) => return error,
    };
    let _ = writeln!(io::stderr(), "Listening on {address}");
    let (options, open) = (&flags.options(), &AtomicUsize::new(0));
    std::thread::scope(|scope| {
        loop {
            let Ok((mut stream, _)) = listener.accept() else {
                // Most likely there is no descriptor to spare, until some connection ends.
                std::thread::sleep(PULSE);
                continue;
            };
            if open.load(Relaxed) >= flags.max_connections {
                let _ = writeln!(
                    stream,
                    "Error: the server takes {} connections at most",
                    flags.max_connections
                );
                continue;
            }
            open.fetch_add(1, Relaxed);
            let connection = move || {
                let _ = converse(flags, options, &stream);
                let is_last = open.fetch_sub(1, Relaxed) == 1;
                let _ = stream.shutdown(Shutdown::Both);
                if is_last {
                    // The other connections' threads give up their pages only as they end.
                    std::thread::sleep(PULSE / 5);
                    crate::cli::allocator::release_memory();
                }
            };
            if std::thread::Builder::new().spawn_scoped(scope, connection).is_err() {
                open.fetch_sub(1, Relaxed);
            }
        }
    })
}

fn converse(flags: &Flags, options: &Options, stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(SILENCE))?;
    stream.set_write_timeout(Some(BACKLOG))?;
    let session = Session::new(flags, options.clone(), Box::new(stream.try_clone()?));
    super::watch(
        || session.run("<input>", BufReader::new(stream)),
        PULSE,
        || {
            if session.is_over() {
                session.options.interrupt.raise();
                let _ = stream.shutdown(Shutdown::Read);
            } else if session.pending.load(Relaxed) > 0
                && let Ok(mut output) = session.output.try_lock()
            {
                session.send(&mut output, "\n");
            }
        },
    )?;
    // Closing with input unread would reset the connection, and lose the last answers.
    stream.shutdown(Shutdown::Write)?;
    stream.set_read_timeout(Some(PULSE))?;
    let (start, mut stream, mut unread) = (Instant::now(), stream, [0; 1 << 14]);
    while start.elapsed() < 4 * PULSE && stream.read(&mut unread)? > 0 {}
    Ok(())
}
