//! Fits the selector's rules, and scores the fit on families that were left out of it.

use std::collections::BTreeMap;

use crate::matrix::{self, Case, SAT_SOLVERS};
use crate::measure::Bench;

/// What an unscoped first choice is given, in ms, with its translation.
const PROOF_MS: f64 = 150.0;
/// A rule must cover this many families, and gain this much in the mean logarithm of the time.
const FEWEST_FAMILIES: usize = 3;
const LEAST_GAIN: f64 = 0.03;
const MOST_RULES: usize = 2;

struct Sample<'a> {
    family: &'a str,
    traits: &'a BTreeMap<String, f64>,
    /// The logarithm of each choice's time.
    costs: BTreeMap<String, f64>,
}

struct Test {
    name: String,
    threshold: f64,
    is_above: bool,
}

impl Test {
    fn holds(&self, sample: &Sample) -> bool {
        (sample.traits[&self.name] > self.threshold) == self.is_above
    }
}

/// The first rule whose test holds decides.
struct Rules {
    rules: Vec<(Test, String)>,
    otherwise: String,
}

/// The best choice for all of `samples`, and its total cost.
fn best(samples: &[&Sample]) -> (String, f64) {
    let total =
        |choice: &String| (choice.clone(), samples.iter().map(|it| it.costs[choice]).sum::<f64>());
    samples[0].costs.keys().map(total).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

fn families(samples: &[&Sample]) -> usize {
    samples.iter().map(|it| it.family).collect::<std::collections::HashSet<_>>().len()
}

impl Rules {
    fn fit(mut samples: Vec<&Sample>, most: usize) -> Self {
        let (mut rules, least_gain) = (Vec::new(), LEAST_GAIN * samples.len() as f64);
        while rules.len() < most {
            let tests = samples.iter().flat_map(|it| it.traits).flat_map(|(name, &threshold)| {
                [true, false].map(|is_above| Test { name: name.clone(), threshold, is_above })
            });
            let scored = |test: Test| {
                let (inside, outside): (Vec<_>, Vec<_>) =
                    samples.iter().partition(|it| test.holds(it));
                let is_fair = FEWEST_FAMILIES <= families(&inside) && inside.len() <= outside.len();
                is_fair
                    .then(|| (best(&inside), best(&outside).1))
                    .map(|((choice, a), b)| (a + b, test, choice))
            };
            match tests.filter_map(scored).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((cost, test, choice)) if cost + least_gain < best(&samples).1 => {
                    samples.retain(|it| !test.holds(it));
                    rules.push((test, choice));
                }
                _ => break,
            }
        }
        Self { rules, otherwise: best(&samples).0 }
    }

    fn cost(&self, sample: &Sample) -> f64 {
        sample.costs
            [self.rules.iter().find(|it| it.0.holds(sample)).map_or(&self.otherwise, |it| &it.1)]
    }
}

/// Each engine alone, and each bounded one after a short try at a proof.
fn sample<'a>(bench: &Bench, case: &'a Case, engines: &[String]) -> Sample<'a> {
    let proof = case.timings["typed,functions,unscoped"].total.filter(|&ms| ms < PROOF_MS);
    let mut costs = BTreeMap::new();
    for engine in engines {
        let ms = case.timings[engine].penalized(bench.short_limit);
        costs.insert(engine.clone(), ms.ln());
        if !engine.ends_with("unscoped") {
            costs.insert(format!("a proof, then {engine}"), proof.unwrap_or(PROOF_MS + ms).ln());
        }
    }
    Sample { family: case.entry.family().0, traits: &case.traits, costs }
}

pub fn refit(bench: &Bench, cases: &[Case]) {
    let twelve: Vec<_> = matrix::encodings().collect();
    let all = [&SAT_SOLVERS.map(String::from)[..], &twelve].concat();
    for (title, engines) in [("all engines", all), ("the twelve encodings", twelve)] {
        let samples: Vec<_> = cases.iter().map(|case| sample(bench, case, &engines)).collect();
        let mean = |cost: &dyn Fn(&Sample) -> f64| {
            (samples.iter().map(cost).sum::<f64>() / samples.len() as f64).exp()
        };
        let fitted = Rules::fit(samples.iter().collect(), MOST_RULES);
        println!("\nAmong {title}:");
        for (Test { name, threshold, is_above }, choice) in &fitted.rules {
            println!("- if {name} {} {threshold}: {choice}", if *is_above { ">" } else { "<=" });
        }
        println!("- otherwise: {}\n", fitted.otherwise);
        let left_out = |sample: &Sample| {
            Rules::fit(samples.iter().filter(|it| it.family != sample.family).collect(), MOST_RULES)
                .cost(sample)
        };
        let single = |engine: &String| (mean(&|it| it.costs[engine]), engine.clone());
        let (single_ms, single) =
            engines.iter().map(single).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        println!(
            "| choice | geometric mean, ms |\n|---|--:|\n| always `{single}` | {single_ms:.0} |"
        );
        println!("| the rules, on their own families | {:.0} |", mean(&|it| fitted.cost(it)));
        println!("| rules fitted without each family | {:.0} |", mean(&left_out));
        println!("| the best with hindsight | {:.0} |", mean(&|it| best(&[it]).1));
    }
}
