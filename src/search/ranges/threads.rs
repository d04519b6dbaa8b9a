//! A cluster of this process's threads.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::tally::Counter;
use super::{Cluster, Worker};
use crate::base::budget::Interrupt;
use crate::base::cores::{Core, Cores, MOST_THREADS};
use crate::base::error::Error;
use crate::base::lock;

/// Dropping it stops the workers and frees their memory.
#[derive(Debug)]
pub(super) struct Threads {
    inboxes: Vec<Sender<Vec<u8>>>,
    replies: Mutex<Receiver<(usize, Vec<u8>)>>,
    /// In a lock only so that the whole may be shared across a caught panic.
    handles: Mutex<Vec<JoinHandle<()>>>,
    stop: Interrupt,
    _spares: Vec<Core>,
}

impl Threads {
    /// A worker for the search's own core, and one for each that is idle.
    pub fn new(cores: &Cores, counter: Option<&Arc<Counter>>) -> Result<Self, Error> {
        let mut spares: Vec<_> = std::iter::from_fn(|| cores.spare())
            .take(cores.total().min(MOST_THREADS) - 1)
            .collect();
        let ((outbox, replies), stop) = (mpsc::channel(), Interrupt::default());
        let (mut inboxes, mut handles) = (Vec::new(), Vec::new());
        for index in 0..=spares.len() {
            let ((inbox, requests), outbox) =
                (mpsc::channel::<Vec<u8>>(), Outbox(index, outbox.clone()));
            let mut worker = Worker::new(stop.clone(), counter.cloned());
            let work =
                move || requests.iter().for_each(|request| outbox.send(worker.answer(&request)));
            match std::thread::Builder::new().spawn(work) {
                Ok(handle) => handles.push(handle),
                Err(_) if index > 0 => break,
                Err(error) => return Err(Error::limit(format!("cannot start a thread: {error}"))),
            }
            inboxes.push(inbox);
        }
        spares.truncate(inboxes.len() - 1);
        Ok(Self {
            inboxes,
            replies: replies.into(),
            handles: handles.into(),
            stop,
            _spares: spares,
        })
    }
}

struct Outbox(usize, Sender<(usize, Vec<u8>)>);

impl Outbox {
    fn send(&self, reply: Vec<u8>) {
        let _ = self.1.send((self.0, reply));
    }
}

/// A worker that panics leaves a reply that cannot be read, and so is not waited for.
impl Drop for Outbox {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.send(Vec::new());
        }
    }
}

impl Cluster for Threads {
    fn workers(&self) -> usize {
        self.inboxes.len()
    }

    fn send(&self, worker: usize, message: Vec<u8>) {
        let _ = self.inboxes[worker].send(message);
    }

    fn receive(&self, wait: Duration) -> Option<(usize, Vec<u8>)> {
        lock(&self.replies).recv_timeout(wait).ok()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.stop.raise();
        self.inboxes.clear();
        lock(&self.handles).drain(..).for_each(|handle| drop(handle.join()));
    }
}
