//! A rank other than 0: its orders go to a worker, and the worker's reports go back.

use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use mpi::topology::SimpleCommunicator;

use crate::ending::{self, STOP};
use crate::messages::Messages;

/// MPI's own waits keep a core busy, so a rank sleeps between looks: briefly when a message is due.
pub const POLL_PERIODS: [Duration; 2] = [Duration::from_micros(50), Duration::from_millis(5)];

/// Starts a worker on a thread, and returns its inbox.
pub fn spawn(report: impl Fn(Vec<u8>) + Send + 'static) -> Sender<Vec<u8>> {
    let (inbox, orders) = mpsc::channel::<Vec<u8>>();
    std::thread::spawn(move || {
        let mut worker = margay::Worker::default();
        orders.iter().for_each(|order| report(worker.answer(&order)));
    });
    inbox
}

pub fn run(world: &SimpleCommunicator) -> i32 {
    // Rank 0 hears of the signal too, writes its verdict, and then ends the run.
    margay::cli::signals::catch();
    let ((outbox, reports), mut messages) = (mpsc::channel(), Messages::new(world));
    let inbox = spawn(move |report| drop(outbox.send(report)));
    let mut period = POLL_PERIODS[0];
    loop {
        match messages.receive() {
            Some((_, order)) if order == STOP => break,
            Some((_, order)) => (_, period) = (inbox.send(order), POLL_PERIODS[1]),
            None => {}
        }
        match reports.recv_timeout(if messages.is_busy() { POLL_PERIODS[0] } else { period }) {
            Ok(report) if report != STOP => {
                (_, period) = (messages.send(0, report), POLL_PERIODS[0])
            }
            Err(mpsc::RecvTimeoutError::Disconnected) => std::thread::sleep(POLL_PERIODS[1]),
            _ => period = POLL_PERIODS[1].min(period + period / 4),
        }
    }
    ending::follow(messages);
    0
}
