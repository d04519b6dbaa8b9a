//! Keeping to a time limit when the work is slow to notice it.
//!
//! Long loops look at their budget, but a solver that simplifies its clauses, or a table of
//! gigabytes that is freed, does not. So the work runs on a thread of its own, and the caller waits
//! for it only until a moment past the limit. The work has the same limit, so once abandoned it
//! still stops at its next look, and frees what it holds.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Once};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::budget::{Interrupt, Limited, Limits, Reason};
use super::error::Error;

/// How long a supervisor waits between two looks at the limits.
pub(crate) const TICK: Duration = Duration::from_millis(25);
/// How long past a limit the work may take to stop of itself.
const GRACE: Duration = Duration::from_millis(200);
/// Z3 recurses on deep terms.
pub(crate) const STACK: usize = 256 << 20;
/// How many messages the work may be ahead of the caller.
const BACKLOG: usize = 256;
/// How long the C library's `exit` waits for work that was abandoned.
const EXIT_WAIT: Duration = Duration::from_secs(10);

/// The limits of one piece of work, from when it starts.
pub(crate) struct Deadline {
    start: Instant,
    timeout: Option<Duration>,
    interrupt: Interrupt,
    /// The limit that was first seen to be passed, and when.
    passed: Option<(Reason, Instant)>,
}

impl Deadline {
    pub fn new(timeout: Option<Duration>, interrupt: &Interrupt) -> Self {
        Self { start: Instant::now(), timeout, interrupt: interrupt.clone(), passed: None }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Fails once the work is no longer to be waited for.
    pub fn check(&mut self) -> Limited<()> {
        let reason = if self.interrupt.is_raised() {
            Some(Reason::Interrupted)
        } else {
            self.timeout.filter(|&timeout| self.elapsed() >= timeout).map(|_| Reason::Timeout)
        };
        self.passed = self.passed.or(reason.map(|reason| (reason, Instant::now())));
        match self.passed {
            Some((reason, since)) if since.elapsed() >= GRACE => Err(reason),
            _ => Ok(()),
        }
    }
}

/// Starts a thread on which a solver can run.
pub(crate) fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    let spawned = std::thread::Builder::new().stack_size(STACK).spawn(work);
    spawned.map_err(|error| Error::limit(format!("cannot start a thread: {error}")))
}

/// Work on a thread of its own, which sends messages.
pub(crate) struct Supervised<M> {
    messages: Receiver<M>,
    thread: Option<JoinHandle<()>>,
    deadline: Deadline,
    /// Shared with the thread, so it is dropped only when both have let go.
    running: Arc<Running>,
}

impl<M: Send + 'static> Supervised<M> {
    pub fn start(
        deadline: Deadline,
        work: impl FnOnce(SyncSender<M>) + Send + 'static,
    ) -> Result<Self, Error> {
        let ((sender, messages), running) = (mpsc::sync_channel(BACKLOG), Arc::default());
        let held = Arc::clone(&running);
        let thread = spawn(move || {
            work(sender);
            drop(held);
        })?;
        Ok(Self { messages, thread: Some(thread), deadline, running })
    }

    pub fn elapsed(&self) -> Duration {
        self.deadline.elapsed()
    }

    /// The next message, or none once the work has ended; or why it is abandoned. `waiting` is told
    /// the time so far whenever there is no message yet. A panic in the work is passed on.
    pub fn next(&mut self, mut waiting: impl FnMut(Duration)) -> Limited<Option<M>> {
        if let Ok(message) = self.messages.try_recv() {
            return Ok(Some(message));
        }
        loop {
            waiting(self.elapsed());
            match self.messages.recv_timeout(TICK) {
                Ok(message) => return Ok(Some(message)),
                Err(RecvTimeoutError::Timeout) => self.deadline.check()?,
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        if let Some(Err(panic)) = self.thread.take().map(JoinHandle::join) {
            std::panic::resume_unwind(panic);
        }
        Ok(None)
    }

    /// The one message of work that ends with it. The thread is waited for, so none is left running.
    pub fn result(&mut self) -> Limited<M> {
        let message = self.next(drop)?.ok_or(Reason::Incomplete)?;
        let _ = self.next(drop);
        Ok(message)
    }
}

impl Limits {
    /// Makes something from a text within these limits. Only filling a large table takes long
    /// between two looks at the budget, and most work has none. So it is tried on this thread, and
    /// is begun again under a supervisor if it comes to one.
    pub(crate) fn enforce<R: Send + 'static>(
        self,
        work: impl Fn(Self) -> Result<R, Error> + Send + 'static,
    ) -> Result<R, Error> {
        let deadline = Deadline::new(self.timeout, &self.interrupt.cloned().unwrap_or_default());
        match work(Self { is_trial: self.timeout.is_some() || self.interrupt.is_some(), ..self }) {
            Err(error) if error.reason() == Some(Reason::Incomplete) => {}
            result => return result,
        }
        let timeout = self.timeout.map(|time| time.saturating_sub(deadline.elapsed()));
        let work = move |sender: SyncSender<_>| drop(sender.send(work(Self { timeout, ..self })));
        Supervised::start(deadline, work)?.result()?
    }
}

impl<M> Drop for Supervised<M> {
    fn drop(&mut self) {
        if self.thread.is_some() {
            self.running.abandon();
        }
    }
}

/// How many threads are at work with nobody waiting for them.
static ABANDONED: AtomicUsize = AtomicUsize::new(0);

/// Counts among the abandoned from `abandon` until it is dropped.
#[derive(Default)]
struct Running(AtomicBool);

impl Running {
    /// The solvers' static destructors must not run under a thread that is still at work. Handlers
    /// run newest first, so this one comes before them.
    fn abandon(&self) {
        extern "C" fn wait() {
            let start = Instant::now();
            while ABANDONED.load(SeqCst) > 0 && start.elapsed() < EXIT_WAIT {
                std::thread::sleep(Duration::from_micros(200));
            }
        }
        static HANDLER: Once = Once::new();
        // SAFETY: the handler reads only an atomic and the clock.
        HANDLER.call_once(|| _ = unsafe { libc::atexit(wait) });
        self.0.store(true, SeqCst);
        ABANDONED.fetch_add(1, SeqCst);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        ABANDONED.fetch_sub(usize::from(*self.0.get_mut()), SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Work that sends one message and then looks at no budget, until its sender is dropped.
    fn stuck(deadline: Deadline) -> (Supervised<u8>, mpsc::Sender<()>) {
        let (release, released) = mpsc::channel::<()>();
        let work = move |sender: SyncSender<u8>| {
            sender.send(7).unwrap();
            let _ = released.recv_timeout(Duration::from_secs(60));
        };
        (Supervised::start(deadline, work).unwrap(), release)
    }

    #[test]
    fn work_that_never_looks_at_its_limits_is_abandoned() {
        let interrupt = Interrupt::default();
        let (mut late, _release) = stuck(Deadline::new(Some(Duration::from_millis(1)), &interrupt));
        assert_eq!(late.messages.recv(), Ok(7));
        assert_eq!(late.next(drop), Err(Reason::Timeout));

        let (mut stopped, _release) = stuck(Deadline::new(None, &interrupt));
        assert_eq!(stopped.next(drop), Ok(Some(7)));
        interrupt.raise();
        assert_eq!(stopped.next(drop), Err(Reason::Interrupted));
    }

    #[test]
    #[should_panic(expected = "in the work")]
    fn a_panic_reaches_the_caller() {
        let deadline = Deadline::new(None, &Interrupt::default());
        let _ = Supervised::<()>::start(deadline, |_| panic!("in the work")).unwrap().next(drop);
    }
}
