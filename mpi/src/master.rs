//! Rank 0: the `margay` program on one thread, a worker on another, and MPI on the main one.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use margay::cli::arguments::Verb;
use margay::cli::{self, terminal};
use margay::{Cluster, Engine};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::messages::Messages;
use crate::worker::{self, POLL_PERIODS};
use crate::{Arguments, ending};

/// How long a report may wait to be noticed.
const POLL_PERIOD: Duration = Duration::from_micros(500);

enum Request {
    Send(usize, Vec<u8>),
    End(i32),
}

/// Worker `n` is on rank `n`.
#[derive(Debug)]
struct Ranks {
    len: usize,
    own: Sender<Vec<u8>>,
    requests: Sender<Request>,
    reports: Mutex<Receiver<(usize, Vec<u8>)>>,
}

impl Cluster for Ranks {
    fn workers(&self) -> usize {
        self.len
    }

    fn send(&self, worker: usize, message: Vec<u8>) {
        match worker {
            0 => drop(self.own.send(message)),
            _ => drop(self.requests.send(Request::Send(worker, message))),
        }
    }

    fn receive(&self, wait: Duration) -> Option<(usize, Vec<u8>)> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(wait).ok()
    }
}

pub fn run(world: &SimpleCommunicator, arguments: Arguments) -> i32 {
    let ((requests, todo), (outbox, reports)) = (mpsc::channel(), mpsc::channel());
    let (ending, own_outbox) = (requests.clone(), outbox.clone());
    terminal::BEFORE_EXIT.get_or_init(|| {
        Box::new(move |exit| {
            let _ = ending.send(Request::End(exit as i32));
            loop {
                std::thread::park();
            }
        })
    });
    let own = worker::spawn(move |report| drop(own_outbox.send((0, report))));
    let ranks = Ranks { len: world.size() as usize, own, requests, reports: reports.into() };
    let verb = Verb::Solve(arguments.solve);
    let mut options = verb.options();
    options.ranges.cluster = Some(Arc::new(ranks));
    options.ranges.patience = arguments.patience;
    if options.engine == Engine::Auto {
        options.engine = Engine::Ranges;
    }
    std::thread::spawn(move || cli::run(&verb, &options));

    let mut messages = Messages::new(world);
    loop {
        match todo.recv_timeout(if messages.is_busy() { POLL_PERIODS[0] } else { POLL_PERIOD }) {
            Ok(Request::Send(rank, order)) => messages.send(rank, order),
            Ok(Request::End(code)) => {
                ending::lead(world, messages, code);
                return code;
            }
            Err(_) => {}
        }
        std::iter::from_fn(|| messages.receive()).for_each(|report| drop(outbox.send(report)));
    }
}
