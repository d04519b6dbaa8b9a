//! Where a contender runs: a child process or a thread, which is given its turns over a socket.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::base::budget::{Budget, Effort, Halt, Interrupt, Reason};
use crate::base::error::Error;
use crate::base::fork::Fork;
use crate::search::answer::Stats;
use crate::search::contender::{Claim, Running};

/// Z3 recurses on deep terms.
const STACK: usize = 256 << 20;

/// A contender never waits during its turn. One that does so for this long is stuck.
const STUCK: Duration = Duration::from_secs(2);

/// How a turn ended. It crosses the socket as a line of JSON.
#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    Unfinished,
    Claimed(Claim, #[serde(with = "Sizes")] Stats),
    OutOfMemory,
    GaveUp,
    Failed(String),
    Crashed,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Stats")]
struct Sizes {
    primary_variables: Option<usize>,
    variables: Option<usize>,
    clauses: Option<usize>,
    assertions: Option<usize>,
    terms: Option<usize>,
    ranges: Option<usize>,
    range_clauses: Option<usize>,
    translate: Duration,
    solve: Duration,
}

enum Host<'scope> {
    Process(Fork),
    Thread(ScopedJoinHandle<'scope, ()>, Interrupt),
}

/// Dropping it stops the contender and frees its memory.
pub(super) struct Seat<'scope> {
    socket: UnixStream,
    received: Vec<u8>,
    host: Host<'scope>,
    /// When it was last seen at work, while it has a turn.
    awake: Option<Instant>,
    is_suspended: bool,
}

/// The contender's side: a turn for each effort that arrives.
fn serve<'a>(
    mut socket: UnixStream,
    start: impl FnOnce(&mut Stats, &Budget) -> Result<Running<'a>, Halt>,
    budget: &Budget,
) -> io::Result<()> {
    let mut stats = Stats::default();
    let mut running = start(&mut stats, budget);
    loop {
        let mut effort = [0; size_of::<Effort>()];
        socket.read_exact(&mut effort)?;
        let effort = Some(Effort::from_le_bytes(effort)).filter(|&it| it > 0);
        let turn = match &mut running {
            Ok(running) => running.turn(effort, budget),
            Err(halt) => Err(std::mem::replace(halt, Reason::Incomplete.into())),
        };
        running.iter().for_each(|it| it.report(&mut stats));
        let report = match turn {
            Ok(claim) => claim.map_or(Report::Unfinished, |claim| Report::Claimed(claim, stats)),
            Err(Halt::Stopped(Reason::Memory) | Halt::TooLarge(_)) => Report::OutOfMemory,
            Err(Halt::Stopped(_)) => Report::GaveUp,
            Err(halt) => Report::Failed(Error::from(halt).to_string()),
        };
        socket.write_all((serde_json::to_string(&report)? + "\n").as_bytes())?;
    }
}

impl<'scope> Seat<'scope> {
    /// A process if that is wanted and can be had, else a thread.
    pub fn new<'a: 'scope>(
        scope: &'scope Scope<'scope, '_>,
        wants_process: bool,
        budget: &Budget,
        start: impl FnOnce(&mut Stats, &Budget) -> Result<Running<'a>, Halt> + Send + 'scope,
    ) -> io::Result<Self> {
        let ((socket, theirs), stop) = (UnixStream::pair()?, Interrupt::default());
        let mut budget = budget.until(stop.clone());
        let mut work = Some(move |is_process: bool| {
            budget.is_watched_from_outside = is_process;
            let _ = serve(theirs, start, &budget);
        });
        let forked =
            wants_process.then(|| Fork::run(|| work.take().map_or((), |work| work(true))).ok());
        let host = match (forked.flatten(), work) {
            (Some(fork), _) => Host::Process(fork),
            (None, work) => {
                let thread = std::thread::Builder::new().stack_size(STACK);
                Host::Thread(
                    thread.spawn_scoped(scope, || work.map_or((), |work| work(false)))?,
                    stop,
                )
            }
        };
        Ok(Self { socket, received: Vec::new(), host, awake: None, is_suspended: false })
    }

    /// Starts a turn, which is endless if there is no `effort`.
    pub fn go(&mut self, effort: Option<Effort>) {
        let is_new = self.awake.replace(Instant::now()).is_none();
        if let (Host::Process(fork), true) = (&self.host, std::mem::take(&mut self.is_suspended)) {
            fork.signal(libc::SIGCONT);
        }
        if is_new {
            // A contender that is gone is noticed when its report is due.
            let _ = self.socket.write_all(&effort.unwrap_or(0).to_le_bytes());
        }
    }

    /// Halts an endless turn where it is, until the next `go`.
    pub fn suspend(&mut self) {
        if let (Host::Process(fork), false) = (&self.host, self.is_suspended) {
            fork.signal(libc::SIGSTOP);
            self.is_suspended = true;
        }
    }

    /// Waits until one of `seats` has something to say, or for `time`.
    pub fn wait<'s>(seats: impl Iterator<Item = &'s Self>, time: Duration) -> bool
    where
        'scope: 's,
    {
        let entry = |it: &Self| libc::pollfd {
            fd: it.socket.as_raw_fd(),
            events: libc::POLLIN,
            revents: 0,
        };
        let mut entries: Vec<_> = seats.map(entry).collect();
        // SAFETY: the pointer and the length are those of one vector.
        unsafe { libc::poll(entries.as_mut_ptr(), entries.len() as _, time.as_millis() as _) > 0 }
    }

    /// The report of the turn, once all of it is here.
    pub fn report(&mut self) -> Option<Report> {
        let mut has_ended = match &mut self.host {
            Host::Process(fork) => {
                if let Some(awake) = self.awake.as_mut().filter(|it| it.elapsed() > STUCK / 8)
                    && !fork.is_asleep()
                {
                    *awake = Instant::now();
                }
                fork.has_ended()
                    || self.awake.is_some_and(|it| it.elapsed() > STUCK && fork.is_asleep())
            }
            Host::Thread(thread, _) => thread.is_finished(),
        };
        let mut piece = [0; 1 << 14];
        while Self::wait(std::iter::once(&*self), Duration::ZERO) {
            let Ok(len @ 1..) = self.socket.read(&mut piece) else {
                has_ended = true;
                break;
            };
            self.received.extend(&piece[..len]);
        }
        if self.received.ends_with(b"\n") {
            let line = std::mem::take(&mut self.received);
            self.awake = None;
            return Some(serde_json::from_slice(&line).unwrap_or(Report::Crashed));
        }
        has_ended.then_some(Report::Crashed)
    }

    pub fn process(&self) -> Option<&Fork> {
        if let Host::Process(fork) = &self.host { Some(fork) } else { None }
    }

    pub fn stop(&self) {
        let _ = self.socket.shutdown(std::net::Shutdown::Both);
        match &self.host {
            Host::Process(fork) => fork.signal(libc::SIGKILL),
            Host::Thread(_, stop) => stop.raise(),
        }
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.stop();
    }
}
