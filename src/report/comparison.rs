//! One engine's row in a comparison of engines.

use super::{Format, Heading, json};
use crate::base::source::printable;
use crate::search::answer::{Answer, Unbounded, Verdict};

fn columns([engine, size, translate, solve, verdict]: [&str; 5]) -> String {
    format!("  {engine:38} {size:>16} {translate:>12} {solve:>10}  {verdict}\n")
}

/// The row for `answer`, with no instance. In text, the table's head goes above the `first`.
pub fn comparison(format: Format, heading: &Heading, first: bool, answer: &Answer) -> String {
    if format == Format::Json {
        return json::answer(heading, &Answer { instance: None, ..answer.clone() });
    }
    let size = match (answer.stats.clauses, answer.stats.terms) {
        (Some(clauses), _) => format!("{clauses} clauses"),
        (None, Some(terms)) => format!("{terms} terms"),
        (None, None) => "-".to_owned(),
    };
    let [translate, solve] = [answer.stats.translate, answer.stats.solve]
        .map(|it| format!("{:.1}", it.as_secs_f64() * 1000.0));
    let verdict = match (answer.verdict, &answer.unbounded) {
        (_, Some(Unbounded::Unsat { .. })) => "unsat at every scope".to_owned(),
        (_, Some(Unbounded::Sat)) => "unknown, sat outside the bounds".to_owned(),
        (Verdict::Sat, None) => "sat".to_owned(),
        (Verdict::Unsat, None) => "unsat".to_owned(),
        (Verdict::Unknown(reason), None) => format!("unknown, {reason}"),
    };
    let row = columns([&printable(&answer.engine), &size, &translate, &solve, &verdict]);
    if first {
        return format!(
            "{}\n{}{row}",
            heading,
            columns(["engine", "size", "translate ms", "solve ms", "verdict"])
        );
    }
    row
}
