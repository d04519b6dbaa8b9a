//! The signals that ask a program to stop: Ctrl-C's, the one that `kill`, `timeout`, Slurm and
//! `mpirun` send, and that of a terminal that closes.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use libc::{SIGHUP, SIGINT, SIGTERM, c_int};
use signal_hook::iterator::Signals;

use crate::Interrupt;

/// What stops all the work of a run.
pub(super) static INTERRUPT: LazyLock<Interrupt> = LazyLock::new(Interrupt::default);

static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Whether whoever started the program has it ignore the signal, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: with no new action, `sigaction` only writes the old one, for which zeros are valid.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// From here on a signal does not end the process, which must ask what was [`caught`].
pub fn catch() {
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        // Without a handler the signal still ends the process.
        let _ = signal_hook::flag::register_usize(signal, CAUGHT.clone(), signal as usize);
    }
    // SAFETY: no handler is involved. A write past `ulimit -f` then fails as any other does.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// The signal that came last, if any has.
pub fn caught() -> Option<c_int> {
    Some(CAUGHT.load(SeqCst) as c_int).filter(|&signal| signal != 0)
}

/// At the first signal, raises [`INTERRUPT`] and then calls `act`, on a thread of its own. A shell
/// has a job in the background ignore SIGINT, but a script that sends it means it.
pub(super) fn interrupt_and(act: impl FnOnce() + Send + 'static) {
    let heeded = [SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new(heeded.chain([SIGINT])) else { return };
    catch();
    let _ = std::thread::Builder::new().spawn(move || {
        if caught().is_none() {
            signals.forever().next();
        }
        INTERRUPT.raise();
        act();
    });
}
