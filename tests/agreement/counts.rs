//! Enumeration and both counts against brute force, over all instances and all permutations.

use std::collections::{BTreeSet, HashSet};

use margay::report::{self, Format, Heading};
use margay::{Accuracy, Counting, Options, Problem};

use crate::generator::{Case, Tuples};
use crate::{Values, parse, values};

/// The classes that `analyze` gives, as `A0..A3, A7`.
fn symmetry_classes(problem: &Problem) -> Vec<Vec<u32>> {
    let text = report::analysis(Format::Json, &Heading::default(), problem, &Options::default());
    let analysis: serde_json::Value = serde_json::from_str(&text.unwrap()).unwrap();
    let run = |run: &str| {
        let ends: Vec<u32> = run.split("..").map(|it| it[1..].parse().unwrap()).collect();
        ends[0]..=ends[ends.len() - 1]
    };
    let classes = analysis["symmetry_classes"].as_array().unwrap();
    classes.iter().map(|it| it.as_str().unwrap().split(", ").flat_map(run).collect()).collect()
}

fn permutations(problem: &Problem) -> Vec<Vec<u32>> {
    let mut all = vec![Vec::from_iter(0..problem.universe_size())];
    for class in symmetry_classes(problem) {
        for (at, &atom) in class.iter().enumerate() {
            let swapped = |(map, &other): (&Vec<u32>, &u32)| {
                let mut map = map.clone();
                map.swap(atom as usize, other as usize);
                map
            };
            all = all
                .iter()
                .flat_map(|map| class[..=at].iter().map(move |it| (map, it)))
                .map(swapped)
                .collect();
        }
    }
    all
}

fn least_image(values: &Values, permutations: &[Vec<u32>]) -> Vec<BTreeSet<Vec<u32>>> {
    let image = |map: &Vec<u32>| {
        let mapped = |tuples: &Tuples| {
            tuples.iter().map(|it| it.iter().map(|&it| map[it as usize]).collect()).collect()
        };
        values.iter().map(mapped).collect()
    };
    permutations.iter().map(image).min().unwrap()
}

fn enumerated(problem: &Problem, options: &Options) -> Vec<Values> {
    let instances =
        margay::instances(problem, options).unwrap().filter_map(|it| it.unwrap().instance);
    instances.map(|it| values(it.iter().map(|it| it.1))).collect()
}

pub fn agree(case: &Case, problem: &Problem, truth: &HashSet<Values>) {
    let (mut options, text, permutations) = (Options::default(), &case.text, permutations(problem));
    let shapes: HashSet<_> = truth.iter().map(|it| least_image(it, &permutations)).collect();
    for approximate in [false, true] {
        let mut counting = Counting::default();
        counting.approximate = approximate;
        let count = margay::count(problem, &counting, &options).unwrap();
        assert_eq!(
            (count.classes, count.labelled),
            (shapes.len().into(), truth.len().into()),
            "{text}"
        );
        assert_eq!(count.accuracy, Accuracy::Exact);
    }
    options.symmetry = Some(0);
    let all = enumerated(problem, &options);
    assert_eq!((all.len(), &HashSet::from_iter(all)), (truth.len(), truth), "{text}");
    (options.symmetry, options.distinct) = (None, true);
    let distinct: Vec<_> =
        enumerated(problem, &options).iter().map(|it| least_image(it, &permutations)).collect();
    assert_eq!((distinct.len(), &HashSet::from_iter(distinct)), (shapes.len(), &shapes), "{text}");
}

/// Too many instances for brute force, and enough that the count goes on an atom at a time. By
/// Burnside's lemma, the classes are the mean number of instances that a permutation keeps.
#[test]
fn large_counts_obey_burnside() {
    let problems = [
        "univ: u4 bounds r0: [{}, u4 -> u4] bounds s1: [{}, u4] solve some r0 & iden && s1.r0 in s1;",
        "univ: u7 bounds r0: [{}, u3 -> u4@3] bounds s1: [{}, u7] solve #(r0) > #(s1);",
        "univ: u5 bounds m3_0: [{}, u2 -> u2 -> u3@2] bounds r1: [{}, {A4} -> u4] solve some m3_0 || some r1;",
        "univ: u6 bounds r0: [{}, u3 -> u3] bounds r1: [{}, u3 -> u3@3] bounds s2: [{}, u3@3] solve ACYCLIC(r0) && some r1.s2;",
    ];
    for text in problems {
        let (problem, mut options) = (parse(text), Options::default());
        options.symmetry = Some(0);
        let (all, permutations) = (enumerated(&problem, &options), permutations(&problem));
        let keeps = |map: &Vec<u32>, tuples: &Tuples| {
            tuples.iter().all(|tuple| {
                tuples.iter().any(|it| tuple.iter().map(|&it| &map[it as usize]).eq(it))
            })
        };
        let kept = |map| all.iter().filter(|values| values.iter().all(|it| keeps(map, it))).count();
        let classes = permutations.iter().map(kept).sum::<usize>() / permutations.len();
        let count = margay::count(&problem, &Counting::default(), &options).unwrap();
        assert_eq!((count.classes, count.labelled), (classes.into(), all.len().into()), "{text}");
        assert_eq!(count.unpruned, None, "{text}");
    }
}
