//! Random temporal problems: a search of all lassos, SAT and the encodings must agree on the
//! verdict, on the shortest length, and on the set of infinite traces.

mod any_length;
mod formulas;
mod graph;
mod meaning;

use std::collections::BTreeMap;
use std::time::Duration;

use formulas::{Formula, Place, Terms};
use margay::{Builder, Encoding, Engine, Instance, Onward, Options, Problem, TupleSet, Verdict};
use meaning::{Lasso, Reader};

const MOST_ENUMERATED: usize = 120;

/// The first states of an infinite trace, enough to tell it from every other here.
type Unwound = [u32; 16];

fn unwound(lasso: &Lasso) -> Unwound {
    std::array::from_fn(|instant| lasso.at(instant))
}

/// With the two atoms swapped.
fn renamed(trace: Unwound) -> Unwound {
    trace.map(|state| (state & 0b010101) << 1 | state >> 1 & 0b010101)
}

fn lasso_of(instance: &Instance) -> Lasso {
    let state = |state: &Instance| {
        let bits = |(at, (_, set)): (usize, (_, &TupleSet))| {
            set.iter().map(|atom| 1 << (2 * at as u32 + atom[0])).sum::<u32>()
        };
        state.iter().enumerate().map(bits).sum()
    };
    let trace = instance.trace().unwrap();
    Lasso { states: trace.states().iter().map(state).collect(), loop_start: trace.loop_start() }
}

#[derive(Debug)]
struct Case {
    seed: u64,
    relations: usize,
    steps: [usize; 2],
    forbids_overflow: bool,
    formulas: Vec<Formula>,
}

impl Case {
    /// With each of its traces, and the fewest states in the range that it can have. Formulas are
    /// added until few traces are left, or none.
    fn random(seed: u64) -> (Self, BTreeMap<Unwound, usize>) {
        fastrand::seed(seed);
        let (relations, most) = [(2, 4), (2, 4), (2, 3), (3, 2)][fastrand::usize(..4)];
        let least = if fastrand::u32(..4) == 0 { fastrand::usize(1..=most) } else { 1 };
        let forbids_overflow = fastrand::u32(..4) == 0;
        let mut case =
            Self { seed, relations, steps: [least, most], forbids_overflow, formulas: Vec::new() };
        let (mut lassos, enough) = (case.lassos(), fastrand::usize(0..200));
        let place = Place { relations, variables: 0, past: 0, is_positive: true, may_count: true };
        for _ in 0..12 {
            let (formula, mut left) = (place.formula(fastrand::u32(1..6)), lassos.clone());
            left.retain(|lasso| Reader::new(lasso, forbids_overflow).holds(&formula));
            // One that has no trace of its own accord would mostly test nothing.
            if !left.is_empty() || (case.formulas.len() > 1 && fastrand::bool()) {
                case.formulas.push(formula);
                lassos = left;
            }
            if lassos.len() <= enough {
                break;
            }
        }
        (case, lassos.iter().rev().map(|lasso| (unwound(lasso), lasso.states.len())).collect())
    }

    /// The shortest come first.
    fn lassos(&self) -> Vec<Lasso> {
        let (bits, mut lassos) = (2 * (self.relations - 1), Vec::new());
        for len in self.steps[0]..=self.steps[1] {
            for code in 0..1_u32 << (2 + bits * len) {
                let state =
                    |at: usize| code & 3 | (code >> (2 + bits * at) & ((1 << bits) - 1)) << 2;
                lassos.extend(
                    (0..len).map(|loop_start| Lasso {
                        states: (0..len).map(state).collect(),
                        loop_start,
                    }),
                );
            }
        }
        lassos
    }

    fn problem(&self) -> Problem {
        self.problem_with(Some(self.steps[1] as u32))
    }

    fn problem_with(&self, most: Option<u32>) -> Problem {
        let (builder, none, both) = (&Builder::new(2), TupleSet::atoms([]), TupleSet::atoms(0..2));
        builder.bit_width(2).skolem_depth((self.seed % 3) as u16);
        let least = self.steps[0] as u32;
        most.map_or_else(|| builder.steps_from(least), |most| builder.steps(least, most));
        let mut relations = vec![builder.relation("s", &both)];
        relations.extend(
            ["p", "q"][..self.relations - 1].iter().map(|name| builder.mutable(name, &none, &both)),
        );
        let mut terms = Terms { builder, relations, variables: Vec::new() };
        self.formulas.iter().for_each(|formula| _ = builder.require(terms.formula(formula)));
        let problem = builder.build().unwrap();
        if self.forbids_overflow { problem.forbidding_overflow().unwrap() } else { problem }
    }
}

fn options(encoding: Option<Encoding>, symmetry: u32) -> Options {
    let mut options = Options::default();
    options.engine = if encoding.is_some() { Engine::Smt } else { Engine::Sat };
    (options.encoding, options.symmetry) = (encoding, Some(symmetry));
    options
}

fn cases() -> impl Iterator<Item = (Case, BTreeMap<Unwound, usize>)> {
    crate::seeds().map(Case::random)
}

#[test]
fn every_engine_finds_a_shortest_trace_or_none() {
    let (encodings, mut lengths) = (Vec::from_iter(Encoding::all()), [0; 5]);
    for (case, traces) in cases() {
        let (problem, shortest) = (case.problem(), traces.values().min().copied());
        lengths[shortest.unwrap_or(0)] += 1;
        let encoding =
            (case.seed % 2 == 0).then(|| encodings[case.seed as usize / 2 % encodings.len()]);
        for mut options in [options(None, 0), options(None, 20)]
            .into_iter()
            .chain(encoding.map(|encoding| options(Some(encoding), 20)))
        {
            let is_unscoped =
                options.encoding.is_some_and(|encoding| encoding.to_string().ends_with("unscoped"));
            options.timeout = is_unscoped.then_some(Duration::from_millis(100));
            let context = || format!("{:?}, {case:?}", options.encoding);
            let answer = margay::solve(&problem, &options)
                .unwrap_or_else(|error| panic!("{error}: {}", context()));
            assert_eq!(answer.unbounded, None, "{}", context());
            if let Some(instance) = &answer.instance {
                let lasso = lasso_of(instance);
                assert!(traces.contains_key(&unwound(&lasso)), "{lasso:?}: {}", context());
                let is_shortest = instance.trace().unwrap().is_shortest();
                assert!(
                    if is_shortest { Some(lasso.states.len()) == shortest } else { is_unscoped },
                    "{}",
                    context()
                );
            } else if answer.verdict == Verdict::Unsat {
                assert_eq!(shortest, None, "{}", context());
            } else {
                assert!(is_unscoped, "{}", context());
            }
        }
    }
    assert!(lengths.iter().all(|&cases| cases > 0), "{lengths:?}");
}

#[test]
fn each_infinite_trace_is_listed_and_counted_once() {
    for (case, traces) in cases().step_by(3).filter(|(_, traces)| traces.len() <= MOST_ENUMERATED) {
        let (problem, mut distinct) = (case.problem(), options(None, 20));
        distinct.distinct = true;
        let listed = |options: &Options| {
            let answers = margay::instances(&problem, options).unwrap().map(Result::unwrap);
            let lassos: Vec<_> =
                answers.filter_map(|answer| Some(lasso_of(&answer.instance?))).collect();
            assert!(lassos.is_sorted_by_key(|lasso| lasso.states.len()), "{case:?}");
            Vec::from_iter(lassos.iter().map(|lasso| (unwound(lasso), lasso.states.len())))
        };
        let mut all = listed(&options(None, 0));
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(traces.clone()), "{case:?}");

        let shapes =
            Vec::from_iter(traces.keys().copied().filter(|&trace| trace <= renamed(trace)));
        let mut found: Vec<_> =
            listed(&distinct).iter().map(|&(trace, _)| trace.min(renamed(trace))).collect();
        found.sort_unstable();
        assert_eq!(found, shapes, "{case:?}");

        let count = margay::count(&problem, &Default::default(), &Options::default()).unwrap();
        assert_eq!(
            (count.classes, count.labelled),
            (shapes.len().into(), traces.len().into()),
            "{case:?}"
        );
    }
}

#[test]
fn each_way_onward_leads_to_every_other_trace_and_no_further() {
    for (case, traces) in cases().step_by(3).filter(|(_, traces)| (1..40).contains(&traces.len())) {
        let (problem, options) = (case.problem(), options(None, 20));
        let first = margay::solve(&problem, &options).unwrap().instance.unwrap();
        let start = unwound(&lasso_of(&first));
        // Each way, with how many states stay and how many tell traces apart, beyond the static part.
        for (way, kept, told) in [
            (Onward::Configuration, None, 0),
            (Onward::FirstState, Some(0), 1),
            (Onward::Fork(2), Some(2), 3),
            (Onward::Trace, Some(0), start.len()),
        ] {
            let part = |trace: &Unwound, states: usize| (trace[0] & 3, trace[..states].to_vec());
            let fits =
                |trace: &Unwound| kept.is_none_or(|kept| part(trace, kept) == part(&start, kept));
            let (mut seen, mut parts) = (vec![first.clone()], vec![part(&start, told)]);
            while let Some(next) = {
                let (current, earlier) = seen.split_last().unwrap();
                margay::solve(&problem.onward(way, current, earlier).unwrap(), &options)
                    .unwrap()
                    .instance
            } {
                let trace = unwound(&lasso_of(&next));
                assert!(
                    traces.contains_key(&trace)
                        && fits(&trace)
                        && !parts.contains(&part(&trace, told)),
                    "{way:?}, {case:?}"
                );
                parts.push(part(&trace, told));
                seen.push(next);
            }
            let is_shown = |&trace: &Unwound| {
                [trace, renamed(trace)].iter().any(|trace| parts.contains(&part(trace, told)))
            };
            assert!(traces.keys().filter(|trace| fits(trace)).all(is_shown), "{way:?}, {case:?}");
        }
    }
}
