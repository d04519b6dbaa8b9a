//! More workers than the machine has cores: the real scheduler and real workers, one turn at a
//! time, on a clock that runs as if each worker had a core and messages took no time.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use margay::{Cluster, Limits, Options, Problem, Source, Verdict, Worker, alloy, kki};
use serde::{Deserialize, Serialize};

use crate::corpus::Entry;

#[derive(Debug)]
struct Simulated(Mutex<State>);

#[derive(Debug)]
struct State {
    workers: Vec<Worker>,
    now: Duration,
    /// Since when the master has been at work, which takes simulated time too.
    resumed: Instant,
    /// Each worker's reply and how long it took, by when it is due.
    replies: BTreeMap<(Duration, usize), (Vec<u8>, Duration)>,
    /// The time of the turns that have ended.
    busy: Duration,
}

impl Cluster for Simulated {
    fn workers(&self) -> usize {
        self.0.lock().unwrap().workers.len()
    }

    fn send(&self, worker: usize, message: Vec<u8>) {
        let (state, start) = (&mut *self.0.lock().unwrap(), Instant::now());
        state.now += start - state.resumed;
        let reply = state.workers[worker].answer(&message);
        state.resumed = Instant::now();
        let taken = state.resumed - start;
        state.replies.insert((state.now + taken, worker), (reply, taken));
    }

    fn receive(&self, _: Duration) -> Option<(usize, Vec<u8>)> {
        let state = &mut *self.0.lock().unwrap();
        let ((due, worker), (reply, taken)) = state.replies.pop_first()?;
        state.now = due.max(state.now + state.resumed.elapsed());
        (state.resumed, state.busy) = (Instant::now(), state.busy + taken);
        Some((worker, reply))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// From the parsed problem to the verdict.
    pub ms: f64,
    /// The share of that in which the mean worker was solving.
    pub busy: f64,
}

fn problem(entry: &Entry) -> Problem {
    let source = Source::open(&entry.file, Limits::default()).unwrap();
    if !entry.is_model() {
        return kki::parse(&source).nth(entry.command).unwrap().unwrap();
    }
    let command = alloy::Model::read(&source, &entry.file).unwrap().commands().nth(entry.command);
    command.unwrap().problem(&alloy::Settings::default()).unwrap()
}

/// Of a problem that has no instance.
pub fn run(entry: &Entry, workers: usize) -> Outcome {
    let (problem, (now, replies, busy)) = (problem(entry), Default::default());
    let all = (0..workers).map(|_| Worker::default()).collect();
    let state = State { workers: all, now, resumed: Instant::now(), replies, busy };
    let (cluster, mut options) = (Arc::new(Simulated(state.into())), Options::default());
    options.ranges.cluster = Some(cluster.clone());
    assert_eq!(margay::solve(&problem, &options).unwrap().verdict, Verdict::Unsat);
    let State { now, busy, .. } = *cluster.0.lock().unwrap();
    Outcome { ms: now.as_secs_f64() * 1000.0, busy: busy.div_duration_f64(now) / workers as f64 }
}
