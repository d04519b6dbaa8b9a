//! A rank other than 0: its orders go to a worker, and the worker's reports go back.

use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use mpi::topology::SimpleCommunicator;

use crate::post::Post;

/// No order or report is empty, so that is free to mean "the run is over", and "understood".
pub const FAREWELL: Vec<u8> = Vec::new();

/// MPI's own waits keep a core busy, so a rank sleeps between looks: briefly when a message is due.
pub const NAPS: [Duration; 2] = [Duration::from_micros(50), Duration::from_millis(5)];

/// Starts a worker on a thread, and returns its inbox.
pub fn worker(report: impl Fn(Vec<u8>) + Send + 'static) -> Sender<Vec<u8>> {
    let (inbox, orders) = mpsc::channel::<Vec<u8>>();
    std::thread::spawn(move || {
        let mut worker = margay::Worker::default();
        orders.iter().for_each(|order| report(worker.answer(&order)));
    });
    inbox
}

pub fn run(world: &SimpleCommunicator) -> i32 {
    // Rank 0 hears of the signal too, writes its verdict, and then ends the run.
    let _ = ctrlc::set_handler(|| {});
    let ((outbox, reports), mut post) = (mpsc::channel(), Post::new(world));
    let inbox = worker(move |report| drop(outbox.send(report)));
    let mut nap = NAPS[0];
    loop {
        match post.receive() {
            Some((_, order)) if order == FAREWELL => break,
            Some((_, order)) => (_, nap) = (inbox.send(order), NAPS[1]),
            None => {}
        }
        match reports.recv_timeout(if post.is_busy() { NAPS[0] } else { nap }) {
            Ok(report) if report != FAREWELL => (_, nap) = (post.send(0, report), NAPS[0]),
            Err(mpsc::RecvTimeoutError::Disconnected) => std::thread::sleep(NAPS[1]),
            _ => nap = NAPS[1].min(nap + nap / 4),
        }
    }
    post.send(0, FAREWELL);
    while post.is_busy() {
        post.receive();
    }
    0
}
