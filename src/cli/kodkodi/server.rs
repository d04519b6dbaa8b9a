//! A session for each TCP connection.

use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::flags::Flags;
use super::session::Session;
use crate::cli::process::{self, is_closed_pipe};
use crate::cli::signals;
use crate::kki::{Ending, is_bye, split_at};
use crate::{Error, Options, Source};

/// How long a client may send nothing, and how long it may leave an answer unread.
const READ_TIMEOUT: Duration = Duration::from_secs(600);
const WRITE_TIMEOUT: Duration = Duration::from_secs(60);
/// How often a client that waits is sent an empty line. Only a write tells one that has left from
/// one that has just finished sending.
const HEARTBEAT: Duration = Duration::from_millis(250);

const GREETING: &str = "Say 'Bye;', or ask me a semicolon-terminated problem\n";

fn listen(flags: &Flags) -> io::Result<TcpListener> {
    let listener = TcpListener::bind((flags.listen, flags.port))?;
    // A client may have left again by the time that it is accepted.
    listener.set_nonblocking(true)?;
    match writeln!(io::stderr(), "Listening on {}", listener.local_addr()?) {
        Err(error) if !is_closed_pipe(&error) => Err(error),
        _ => Ok(listener),
    }
}

/// Returns only if it cannot listen.
pub fn serve(flags: &Flags) -> io::Error {
    let listener = match listen(flags) {
        Ok(listener) => listener,
        Err(error) => return error,
    };
    let (options, open) = (&flags.options(), &AtomicUsize::new(0));
    std::thread::scope(|scope| {
        loop {
            if !has_client(&listener) {
                continue;
            }
            let Ok((mut stream, _)) = listener.accept() else {
                // Most likely there is no descriptor to spare, until some connection ends.
                std::thread::sleep(HEARTBEAT);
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
                    std::thread::sleep(HEARTBEAT / 5);
                    crate::cli::allocator::release_memory();
                }
            };
            if std::thread::Builder::new().spawn_scoped(scope, connection).is_err() {
                open.fetch_sub(1, Relaxed);
            }
        }
    })
}

/// Waits a moment for a client. A signal ends the process here.
fn has_client(listener: &TcpListener) -> bool {
    let mut entry = libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: `poll` writes only to `entry`.
    let ready = unsafe { libc::poll(&mut entry, 1, HEARTBEAT.as_millis() as _) };
    signals::caught().inspect(|&signal| process::die_of(signal));
    ready > 0
}

/// Answers each problem as soon as it is solved.
fn answer_freely(
    session: &Session,
    requests: impl Iterator<Item = Result<Source, Error>> + Send,
    stream: &TcpStream,
) -> io::Result<()> {
    let tick = || {
        if session.is_over() {
            session.options.interrupt.raise();
            let _ = stream.shutdown(Shutdown::Read);
        } else if session.pending.load(Relaxed) > 0
            && let Ok(mut output) = session.output.try_lock()
        {
            session.send(&mut output, "\n");
        }
    };
    super::run_with_ticks(|| session.run(requests), HEARTBEAT, tick)
}

/// A reply's text, in which no `;` may seem to be its end.
struct Reply(TcpStream);

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mended = bytes.iter().map(|&byte| if byte == b';' { b',' } else { byte });
        self.0.write(&mended.collect::<Vec<_>>())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Kodkodi's own protocol: a greeting, and then one reply to each request, as if it were the first.
fn answer_in_turn(
    flags: &Flags,
    options: &Options,
    requests: impl Iterator<Item = Result<Source, Error>>,
    mut stream: &TcpStream,
) -> io::Result<()> {
    stream.write_all(GREETING.as_bytes())?;
    let is_blank = |text: &Source| text.text().trim().is_empty();
    for request in requests.filter(|request| !request.as_ref().is_ok_and(is_blank)) {
        let session = Session::new(flags, options.clone(), Box::new(Reply(stream.try_clone()?)));
        session.run(std::iter::once(request));
        stream.write_all(b";\n")?;
        if session.enough.get().is_some() || session.is_over() {
            break;
        }
    }
    Ok(())
}

fn converse(flags: &Flags, options: &Options, mut stream: &TcpStream) -> io::Result<()> {
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(READ_TIMEOUT))?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
    let ending = if flags.original_protocol { Ending::AnyRequest } else { Ending::ProblemOrBye };
    let mut said_bye = false;
    let requests = split_at(ending, "<input>", BufReader::new(stream), flags.most_bytes())
        .take_while(|request| {
            said_bye = request.as_ref().is_ok_and(is_bye);
            !said_bye
        });
    if flags.original_protocol {
        answer_in_turn(flags, options, requests, stream)?;
    } else {
        let session = Session::new(flags, options.clone(), Box::new(stream.try_clone()?));
        answer_freely(&session, requests, stream)?;
    }
    if said_bye {
        stream.write_all(b"Bye;\n")?;
    }
    // Closing with input unread would reset the connection, and lose the last answers.
    stream.shutdown(Shutdown::Write)?;
    stream.set_read_timeout(Some(HEARTBEAT))?;
    let (start, mut unread) = (Instant::now(), [0; 1 << 14]);
    while start.elapsed() < 4 * HEARTBEAT && stream.read(&mut unread)? > 0 {}
    Ok(())
}
