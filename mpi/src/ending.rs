//! How a run ends, even if a rank is frozen. The answer and the checkpoint are written before.
//!
//! `MPI_Finalize` waits for every rank, and Open MPI's `mpirun` may crash or hang if it must kill a
//! job while some ranks wait there. So no rank goes in until all are known to be able to, as in a
//! two-phase commit: rank 0 says `STOP`, each other rank says it back, and once all have, rank 0
//! says it again. If one does not answer, rank 0 aborts the job, with no rank inside MPI's ending.

use std::time::{Duration, Instant};

use margay::cli::{process, signals};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::messages::Messages;

/// No order or report is empty, so that is free to mean this.
pub const STOP: Vec<u8> = Vec::new();

const POLL_PERIOD: Duration = Duration::from_micros(500);
/// How long the other ranks get to say that they have stopped.
const REPLY_WAIT: Duration = Duration::from_secs(2);
/// How long the rest of the ending may take, should a rank freeze in the midst of it.
const END_WAIT: Duration = Duration::from_secs(30);

/// Ends the process with `code` if it has not ended in good time.
fn set_deadline(code: i32) {
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(END_WAIT);
        process::exit(code)
    });
}

fn flush(messages: &mut Messages) {
    while messages.is_sending() {
        messages.receive();
    }
}

/// Rank 0's part. It returns only if every rank is going to finalize.
pub fn lead(world: &SimpleCommunicator, mut messages: Messages, code: i32) {
    set_deadline(code);
    let (start, others) = (Instant::now(), 1..world.size() as usize);
    // A launcher that sends a signal is ending the job itself.
    if signals::caught().is_some() {
        process::exit(code)
    }
    others.clone().for_each(|rank| messages.send(rank, STOP));
    let mut awaited = others.len();
    while awaited > 0 || messages.is_busy() {
        match messages.receive() {
            Some((_, report)) => awaited -= usize::from(report == STOP),
            None if start.elapsed() > REPLY_WAIT => world.abort(code),
            None => std::thread::sleep(POLL_PERIOD),
        }
    }
    others.for_each(|rank| messages.send(rank, STOP));
    flush(&mut messages);
}

/// Another rank's part, once it was told to stop. It returns only if every rank is going to finalize.
pub fn follow(mut messages: Messages) {
    set_deadline(0);
    messages.send(0, STOP);
    while messages.receive().is_none() {
        std::thread::sleep(POLL_PERIOD);
    }
    flush(&mut messages);
}
