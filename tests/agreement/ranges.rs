//! A search by ranges gives the verdicts, the instances and the counts of the sequential engine.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use fastrand::Rng;
use margay::{Cores, Counting, Engine, Options, Partition, Problem, Verdict};

use crate::{generator, parse};

const SOLVERS: &[&str] =
    if cfg!(feature = "minisat") { &["minisat", "minisat-simp", "cadical"] } else { &["cadical"] };

/// Each instance as text, in order, so that one that came twice shows.
fn listed(problem: &Problem, options: &Options) -> Vec<String> {
    let answers = margay::instances(problem, options).unwrap();
    let instances = answers.filter_map(|answer| answer.unwrap().instance);
    let mut all: Vec<_> =
        instances.map(|instance| format!("{:?}", Vec::from_iter(instance.iter()))).collect();
    all.sort();
    all
}

#[test]
fn verdicts_instances_and_counts_are_the_sequential_ones() {
    let mut long_lists = 0;
    for seed in 0..400 {
        let (random, text) =
            (&mut Rng::with_seed(seed), generator::case(seed, &mut BTreeSet::new()).text);
        let (problem, mut sequential) = (parse(&text), Options::default());
        (sequential.engine, sequential.symmetry) = (Engine::Sat, random.bool().then_some(0));
        let mut options = sequential.clone();
        options.engine = Engine::Ranges;
        options.cores = Cores::new(NonZeroUsize::new(random.usize(1..8)).unwrap());
        options.ranges.partition =
            if random.u8(..4) == 0 { Partition::Flat } else { Partition::Recursive };
        options.ranges.parts = NonZeroUsize::new(random.usize(..6));
        options.ranges.rate = random.bool().then_some(1000.0);
        let [ours, theirs] = [&options, &sequential].map(|options| {
            let count = margay::count(&problem, &Counting::default(), options).unwrap();
            (count.classes, count.labelled, listed(&problem, options))
        });
        assert!(ours == theirs, "seed {seed}: {text}");
        long_lists += usize::from(ours.2.len() > 64);
        let expected = if ours.2.is_empty() { Verdict::Unsat } else { Verdict::Sat };
        for &solver in SOLVERS {
            options.solver = Some(solver.to_owned());
            assert_eq!(margay::solve(&problem, &options).unwrap().verdict, expected, "{text}");
        }
    }
    assert!(long_lists > 10);
}
