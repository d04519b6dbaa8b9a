//! The four hypotheses of the Astra thesis, on our encodings.

use crate::matrix::{self, Case};
use crate::measure::Bench;
use crate::table::{geometric_mean, mean};

/// Each figure's place among the others, with ties sharing theirs.
fn ranks(figures: &[f64]) -> Vec<f64> {
    let count = |test: &dyn Fn(f64) -> bool| figures.iter().filter(|&&it| test(it)).count() as f64;
    figures.iter().map(|&own| count(&|it| it < own) + count(&|it| it == own) / 2.0).collect()
}

/// Spearman's coefficient.
fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let middle = a.len() as f64 / 2.0;
    let dot = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).map(|(a, b)| (a - middle) * (b - middle)).sum::<f64>()
    };
    let (a, b) = (ranks(a), ranks(b));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

pub fn retest(bench: &Bench, cases: &[Case]) {
    let ms = |case: &Case, encoding: &str| case.timings[encoding].penalized(bench.short_limit);
    println!("\n| engine | answers, of {} | geometric mean, ms |\n|---|--:|--:|", cases.len());
    for engine in cases[0].timings.keys() {
        let answers = cases.iter().filter(|it| it.timings[engine].total.is_some()).count();
        println!(
            "| `{engine}` | {answers} | {:.0} |",
            geometric_mean(cases.iter().map(|it| ms(it, engine)))
        );
    }
    // Encodings that differ in one word, on the problems that either answers.
    let speed_up = |word: &str, other: &str, within: &str, verdict: Option<&str>| {
        let cases = cases.iter().filter(|case| verdict.is_none_or(|it| case.entry.verdict == it));
        mean(cases.flat_map(|case| {
            let has =
                |it: &String| [word, within].iter().all(|word| it.split(',').any(|it| it == *word));
            matrix::encodings().filter(has).map(move |ours| {
                let theirs = ours.replace(word, other);
                case.timings[&ours].total.or(case.timings[&theirs].total)?;
                Some((ms(case, &theirs), ms(case, &ours)))
            })
        }))
    };
    println!("\n| hypothesis | among | speed-up | pairs |\n|---|---|--:|--:|");
    for scoping in ["grounded", "fmf", "unscoped"] {
        println!(
            "| H1: typed beats untyped | {scoping} | {} |",
            speed_up("typed", "untyped", scoping, None)
        );
    }
    for scoping in ["grounded", "fmf", "unscoped"] {
        let ratio = speed_up("predicates", "functions", scoping, Some("unsat"));
        println!("| H2: predicates beat functions on `unsat` | {scoping} | {ratio} |");
    }
    for other in ["grounded", "fmf"] {
        println!(
            "| H3: unscoped beats {other} | all | {} |",
            speed_up("unscoped", other, "unscoped", None)
        );
    }
    println!("\n| H4: characteristic | grounded | fmf | unscoped |\n|---|--:|--:|--:|");
    for name in cases[0].traits.keys() {
        let figures: Vec<_> = cases.iter().map(|it| it.traits[name]).collect();
        let with = |scoping| {
            let times: Vec<_> =
                cases.iter().map(|it| ms(it, &format!("typed,functions,{scoping}"))).collect();
            format!("{:.2}", correlation(&figures, &times))
        };
        println!("| {name} | {} |", ["grounded", "fmf", "unscoped"].map(with).join(" | "));
    }
}
