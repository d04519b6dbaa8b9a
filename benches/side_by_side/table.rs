//! The results, as Markdown.

use std::time::Duration;

use crate::measure::{Bench, Row, Timing};

pub const HEADER: &str = "\
| problem | verdict | translate | Kodkod's | clauses | Kodkod's | `sat` | shipped | tuned | `smt` |
|---|---|--:|--:|--:|--:|--:|--:|--:|--:|";

pub fn show(figure: Option<f64>) -> String {
    match figure {
        Some(figure) if figure < 10.0 && figure.fract() != 0.0 => format!("{figure:.1}"),
        Some(figure) => format!("{figure:.0}"),
        None => "-".to_owned(),
    }
}

pub fn row(Row { name, verdict, sat, smt, shipped, tuned }: &Row) -> String {
    let figures = [
        sat.translate,
        shipped.translate,
        sat.clauses,
        tuned.clauses,
        sat.total,
        shipped.total,
        tuned.total,
        smt.total,
    ];
    format!("| {name} | {verdict} | {} |", figures.map(show).join(" | "))
}

/// The geometric mean of theirs over ours, and the number of problems in it.
pub fn mean(pairs: impl Iterator<Item = Option<(f64, f64)>>) -> String {
    let logs: Vec<_> = pairs.flatten().map(|(theirs, ours)| (theirs / ours).ln()).collect();
    format!("{:.1}x | {}", (logs.iter().sum::<f64>() / logs.len() as f64).exp(), logs.len())
}

/// Both totals under one limit, with a time-out counted as the limit; nothing if both time out.
fn capped(theirs: Timing, ours: Timing, limit: Duration) -> Option<(f64, f64)> {
    let limit = limit.as_secs_f64() * 1000.0;
    let [theirs, ours] = [theirs, ours].map(|it| it.total.map_or(limit, |ms| ms.min(limit)));
    (theirs.min(ours) < limit).then_some((theirs, ours))
}

pub fn summary(rows: &[Row], bench: &Bench) -> String {
    let answered =
        |timing: fn(&Row) -> Timing| rows.iter().filter(|row| timing(row).total.is_some()).count();
    let only_tuned = rows.iter().filter(|row| row.tuned.total.is_some() && row.sat.total.is_none());
    let only_tuned: Vec<_> = only_tuned.map(|row| &*row.name).collect();
    let (long, short) = (bench.limit.as_secs(), bench.short_limit.as_secs());
    [
        "| geometric mean, theirs over ours | ratio | problems |\n|---|--:|--:|".to_owned(),
        format!(
            "| translation time | {} |",
            mean(rows.iter().map(|it| it.shipped.translate.zip(it.sat.translate)))
        ),
        format!(
            "| clauses | {} |",
            mean(rows.iter().map(|it| it.tuned.clauses.zip(it.sat.clauses)))
        ),
        format!(
            "| total time, shipped | {} |",
            mean(rows.iter().map(|it| capped(it.shipped, it.sat, bench.short_limit)))
        ),
        format!(
            "| total time, tuned | {} |",
            mean(rows.iter().map(|it| capped(it.tuned, it.sat, bench.limit)))
        ),
        format!(
            "\nOf {} problems, `sat` answers {} and the tuned baseline {} within {long} s;",
            rows.len(),
            answered(|it| it.sat),
            answered(|it| it.tuned)
        ),
        format!(
            "`smt` answers {} and the shipped baseline {} within {short} s.",
            answered(|it| it.smt),
            answered(|it| it.shipped)
        ),
        format!(
            "Answered by the tuned baseline and not by `sat`: {}.",
            if only_tuned.is_empty() { "none".to_owned() } else { only_tuned.join(", ") }
        ),
    ]
    .join("\n")
}
