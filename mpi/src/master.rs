//! Rank 0: the `margay` program on one thread, a worker on another, and MPI on the main one.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use margay::cli::arguments::Verb;
use margay::cli::{self, terminal};
use margay::{Cluster, Engine};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::Arguments;
use crate::post::Post;
use crate::relay::{self, FAREWELL, NAPS};

/// How long a report may wait to be noticed.
const NAP: Duration = Duration::from_micros(500);

/// How long the other ranks get to say that they have stopped, before MPI is told to kill them.
const LAST_CALL: Duration = Duration::from_secs(2);

enum Errand {
    Send(usize, Vec<u8>),
    End(i32),
}

/// Worker `n` is on rank `n`.
#[derive(Debug)]
struct Ranks {
    len: usize,
    own: Sender<Vec<u8>>,
    errands: Sender<Errand>,
    reports: Mutex<Receiver<(usize, Vec<u8>)>>,
}

impl Cluster for Ranks {
    fn workers(&self) -> usize {
        self.len
    }

    fn send(&self, worker: usize, message: Vec<u8>) {
        match worker {
            0 => drop(self.own.send(message)),
            _ => drop(self.errands.send(Errand::Send(worker, message))),
        }
    }

    fn receive(&self, wait: Duration) -> Option<(usize, Vec<u8>)> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(wait).ok()
    }
}

pub fn run(world: &SimpleCommunicator, arguments: Arguments) -> i32 {
    let ((errands, todo), (outbox, reports)) = (mpsc::channel(), mpsc::channel());
    let (ending, own_outbox) = (errands.clone(), outbox.clone());
    terminal::LAST_ACT.get_or_init(|| {
        Box::new(move |exit| {
            let _ = ending.send(Errand::End(exit as i32));
            loop {
                std::thread::park();
            }
        })
    });
    let own = relay::worker(move |report| drop(own_outbox.send((0, report))));
    let ranks = Ranks { len: world.size() as usize, own, errands, reports: reports.into() };
    let verb = Verb::Solve(arguments.solve);
    let mut options = verb.options();
    options.ranges.cluster = Some(Arc::new(ranks));
    options.ranges.patience = arguments.patience;
    if options.engine == Engine::Auto {
        options.engine = Engine::Ranges;
    }
    std::thread::spawn(move || cli::run(&verb, &options));

    let mut post = Post::new(world);
    loop {
        match todo.recv_timeout(if post.is_busy() { NAPS[0] } else { NAP }) {
            Ok(Errand::Send(rank, order)) => post.send(rank, order),
            Ok(Errand::End(code)) => return dismiss(world, post, code),
            Err(_) => {}
        }
        std::iter::from_fn(|| post.receive()).for_each(|report| drop(outbox.send(report)));
    }
}

/// MPI ends in good order only if every rank takes part.
fn dismiss(world: &SimpleCommunicator, mut post: Post, code: i32) -> i32 {
    let (start, mut left) = (Instant::now(), world.size() as usize - 1);
    (1..=left).for_each(|rank| post.send(rank, FAREWELL));
    while left > 0 || post.is_busy() {
        match post.receive() {
            Some((_, report)) => left -= usize::from(report == FAREWELL),
            None if start.elapsed() > LAST_CALL => world.abort(code),
            None => std::thread::sleep(NAP),
        }
    }
    code
}
