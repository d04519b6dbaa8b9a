//! Seeded properties of the parts, and of whole searches in short turns.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fastrand::Rng;
use num_bigint::BigUint;

use super::confine::Confinement;
use super::ledger::Ledger;
use super::protocol::Goal;
use super::scheduler::Scheduler;
use super::vector::{self, Range, Vector};
use super::{Cluster, Partition, Ranges, Worker};
use crate::base::solvers::{Kind, Solver};
use crate::{Cores, Engine, Options, Problem, Reason, Source, Verdict};

/// Cells over the variables from 1 up, with either sign.
fn vector(random: &mut Rng, cells: usize) -> Vector {
    let mut variables = 1..;
    let cell = |_| {
        let literals = variables.by_ref().take(random.usize(1..4));
        literals.map(|it| if random.bool() { it } else { -it }).collect()
    };
    (0..cells).map(cell).collect::<Vec<_>>().into()
}

fn range(random: &mut Rng, vector: &Vector) -> Range {
    let size = vector.whole().end;
    let mut point = || BigUint::from(random.u128(..)).pow(3) % &size;
    let (a, b) = (point(), point());
    a.clone().min(b.clone())..a.max(b) + 1_u8
}

#[test]
fn splits_tile_their_range_in_equal_parts() {
    for seed in 0..2000 {
        let random = &mut Rng::with_seed(seed);
        let vector = vector(random, seed as usize % 150);
        let (range, parts) = (range(random, &vector), random.usize(1..70));
        let len = &range.end - &range.start;
        let exact = vector::split(&range, parts, &1_u8.into());
        for split in [&exact, &vector.split(&range, parts)] {
            assert_eq!(BigUint::from(split.len()), len.clone().min(parts.into()), "seed {seed}");
            assert_eq!((&split[0].start, &split[split.len() - 1].end), (&range.start, &range.end));
            assert!(split.iter().all(|it| it.start < it.end), "seed {seed}");
            assert!(split.windows(2).all(|it| it[0].end == it[1].start), "seed {seed}");
        }
        let lens: BTreeSet<_> = exact.iter().map(|it| &it.end - &it.start).collect();
        assert!(lens.last().unwrap() - lens.first().unwrap() <= 1_u8.into(), "seed {seed}");
    }
}

#[test]
fn clauses_and_cubes_admit_exactly_their_range() {
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let vector = vector(random, seed as usize % 6);
        let range = range(random, &vector);
        let (confinement, (cube, end)) =
            (Confinement::of(&vector, &range), vector.first_cube(&range));
        assert!(range.start < end && end <= range.end);
        for configuration in (0_u32..).map(BigUint::from).take_while(|it| *it < vector.whole().end)
        {
            let digits = vector.digits(&configuration);
            let cells = vector.cells.iter().zip(&digits);
            let model: Vec<_> = cells
                .flat_map(|(cell, &digit)| {
                    (0..cell.len()).map(move |at| if at == digit { cell[at] } else { -cell[at] })
                })
                .collect();
            let holds = |it: &i32| model.contains(it);
            let is_admitted = confinement.literals.iter().all(holds)
                && confinement.clauses.iter().all(|clause| clause.iter().any(holds));
            assert_eq!(is_admitted, range.contains(&configuration), "seed {seed}");
            assert_eq!(cube.iter().all(holds), range.start <= configuration && configuration < end);
            let mut read = Vec::new();
            vector.least_digits(|it| Some(holds(&it)), &mut read);
            assert_eq!(vector.configuration(&read), configuration);
        }
    }
}

#[test]
fn a_ledger_is_tiled_only_when_each_configuration_is_closed_once() {
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        let mut closed = vec![false; random.usize(1..20)];
        let mut ledger = Ledger::new(closed.len().into());
        while closed.contains(&false) {
            assert!(!ledger.is_tiled());
            let start = random.usize(..closed.len());
            let end = start + random.usize(..4);
            let part =
                closed.get_mut(start..end).filter(|it| !it.is_empty() && !it.contains(&true));
            assert_eq!(ledger.close(start.into()..end.into()), part.is_some(), "seed {seed}");
            part.into_iter().for_each(|it| it.fill(true));
            let is_open = |at: usize| ledger.open().iter().any(|it| it.contains(&at.into()));
            assert!((0..closed.len()).all(|at| is_open(at) != closed[at]), "seed {seed}");
        }
        assert!(ledger.is_tiled() && ledger.share() == 10_000);
    }
}

/// The ranges that one worker is given, if it closes none.
fn ranges_given(settings: &Ranges, workers: usize) -> BTreeSet<BigUint> {
    let vector = vector(&mut Rng::with_seed(0), 40);
    let mut scheduler = Scheduler::new(
        settings,
        &Goal::Every { projected: Vec::new() },
        &vector,
        vec![vector.whole()],
        workers,
    );
    (0..workers).for_each(|worker| scheduler.arrived(worker));
    let turn = |_| {
        let range = scheduler.next(0, &vector).unwrap().range;
        scheduler.ended(0, &range.start, &vector);
        range.end
    };
    (0..100).map(turn).collect()
}

#[test]
fn each_trigger_splits_and_a_flat_partition_has_neither() {
    let one = Ranges { parts: NonZeroUsize::new(1), rate: Some(0.0), ..Ranges::default() };
    let eager = Ranges { rate: Some(10.0), ..one.clone() };
    assert_eq!(ranges_given(&one, 1).len(), 1);
    assert_eq!(ranges_given(&one, 2).len(), 2, "an idle worker");
    assert!(ranges_given(&eager, 1).len() > 2, "rare answers");
    assert_eq!(ranges_given(&Ranges { partition: Partition::Flat, ..eager }, 2).len(), 1);
}

/// Of 2,000 turns of one worker, how many are on all of its range, if a piece takes so many to close.
fn whole_turns(turns_a_piece: usize) -> usize {
    let vector = Vector::from(Vec::from_iter((1..40).map(|variable| vec![variable])));
    let (goal, whole) = (Goal::Verdict { solver: Solver::Cadical }, vector.whole());
    let settings = Ranges { rate: Some(0.0), ..Ranges::default() };
    let mut scheduler = Scheduler::new(&settings, &goal, &vector, vec![whole.clone()], 1);
    scheduler.arrived(0);
    let (mut on_pieces, mut on_whole) = (0, 0);
    for _ in 0..2000 {
        let Some(turn) = scheduler.next(0, &vector) else { break };
        let is_piece = &turn.range.end - &turn.range.start <= &whole.end / 256_u16;
        *if is_piece { &mut on_pieces } else { &mut on_whole } += 1;
        let closes = is_piece && on_pieces % turns_a_piece == 0;
        scheduler
            .ended(0, if closes { &turn.range.end } else { &turn.range.start }, &vector)
            .unwrap();
    }
    on_whole
}

#[test]
fn a_range_is_searched_in_pieces_only_while_those_prove_easy() {
    assert!((1..30).contains(&whole_turns(3)), "{}", whole_turns(3));
    assert!((1500..1950).contains(&whole_turns(100)), "{}", whole_turns(100));
}

fn parse(text: &str) -> Problem {
    crate::kki::parse(&Source::new("test.kki", text)).next().unwrap().unwrap()
}

/// Turns are short in this build, so these ranges are split and taken up again many times.
#[test]
fn an_enumeration_and_a_count_in_short_turns_miss_nothing_and_repeat_nothing() {
    let permutations = parse(
        "symmetry_breaking: 0 univ: u7 bounds r0: [{}, u7 -> u7]
        solve all [S0: one univ] | one S0.r0 && one r0.S0;",
    );
    for (workers, partition) in
        [(1, Partition::Recursive), (3, Partition::Flat), (6, Partition::Recursive)]
    {
        let cores = Cores::new(NonZeroUsize::new(workers).unwrap());
        let ranges = Ranges { partition, rate: Some(1000.0), ..Ranges::default() };
        let options = Options { engine: Engine::Ranges, cores, ranges, ..Options::default() };
        let answers = crate::instances(&permutations, &options).unwrap();
        let found = answers.filter_map(|answer| answer.unwrap().instance?.get("r0").cloned());
        let found: Vec<_> = found.collect();
        assert_eq!((found.len(), HashSet::<_>::from_iter(&found).len()), (5040, 5040));
        // A class for each partition of seven.
        let count = crate::count(&permutations, &Default::default(), &options).unwrap();
        assert_eq!((count.classes, count.labelled), (15_u8.into(), 5040_u16.into()));
    }
}

/// Nine pigeons in eight holes, unless the last one may share the last hole and does. Either way
/// it takes many turns, and the instances are in a small part of the space.
fn pigeons(may_share: bool) -> Problem {
    let sharing = if may_share { "|| (S0 = s1 && r0.S0 = s2)" } else { "" };
    parse(&format!(
        "symmetry_breaking: 0 univ: u17 bounds r0: [{{}}, u9 -> u8@9] bounds s1: {{A16}} bounds s2: {{A3, A8}}
        solve FUNCTION(r0, u9 -> one univ) && (all [S0: one u8@9] | lone r0.S0 {sharing});"
    ))
}

#[test]
fn what_workers_learn_and_trade_loses_no_instance() {
    for (workers, solver) in (2..).zip(Solver::linked(Kind::Sat).cycle()).take(6) {
        let cores = Cores::new(NonZeroUsize::new(workers).unwrap());
        let solver = Some(solver.to_string());
        let options = Options { engine: Engine::Ranges, cores, solver, ..Options::default() };
        let unsat = crate::solve(&pigeons(false), &options).unwrap();
        assert_eq!(unsat.verdict, Verdict::Unsat);
        assert!(unsat.stats.ranges >= Some(workers));
        assert_eq!(crate::solve(&pigeons(true), &options).unwrap().verdict, Verdict::Sat);
    }
}

#[derive(Clone, Copy, Debug)]
enum Failure {
    Silence,
    Garbage,
    /// It says again what it said last.
    Echo,
}

#[derive(Debug, Default)]
struct Node {
    worker: Worker,
    requests: usize,
    last: Vec<u8>,
}

/// Workers of which the first `failing` carry out only so many requests.
#[derive(Debug)]
struct Unreliable {
    failure: Failure,
    failing: usize,
    requests: usize,
    nodes: Mutex<[Node; 3]>,
    replies: Mutex<VecDeque<(usize, Vec<u8>)>>,
}

impl Cluster for Unreliable {
    fn workers(&self) -> usize {
        3
    }

    fn send(&self, worker: usize, message: Vec<u8>) {
        let node = &mut self.nodes.lock().unwrap()[worker];
        node.requests += 1;
        match self.failure {
            _ if worker >= self.failing || node.requests <= self.requests => {
                node.last = node.worker.answer(&message);
            }
            Failure::Silence => return,
            Failure::Garbage => node.last = vec![0xff; 30],
            Failure::Echo => {}
        }
        self.replies.lock().unwrap().push_back((worker, node.last.clone()));
    }

    fn receive(&self, wait: Duration) -> Option<(usize, Vec<u8>)> {
        let reply = self.replies.lock().unwrap().pop_front();
        if reply.is_none() {
            std::thread::sleep(wait);
        }
        reply
    }
}

#[test]
fn a_dead_or_silent_worker_never_makes_an_unsat() {
    for failure in [Failure::Silence, Failure::Garbage, Failure::Echo] {
        for (failing, requests) in [(2, 0), (2, 1), (2, 3), (3, 0), (3, 2)] {
            let verdict = |may_share| {
                let (nodes, replies) = Default::default();
                let mut options = Options::default();
                options.ranges.cluster =
                    Some(Arc::new(Unreliable { failure, failing, requests, nodes, replies }));
                options.ranges.patience = Some(Duration::from_millis(20));
                crate::solve(&pigeons(may_share), &options).unwrap().verdict
            };
            let context = format!("{failure:?} of {failing} after {requests}");
            if failing < 3 {
                assert_eq!([false, true].map(verdict), [Verdict::Unsat, Verdict::Sat], "{context}");
            } else {
                assert_eq!(verdict(false), Verdict::Unknown(Reason::Incomplete), "{context}");
                assert_ne!(verdict(true), Verdict::Unsat, "{context}");
            }
        }
    }
}
