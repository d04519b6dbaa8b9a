//! Answers for people.

use std::time::Duration;

use super::Heading;
use crate::base::budget::Reason;
use crate::base::error::Error;
use crate::base::source::printable;
use crate::logic::problem::Problem;
use crate::logic::tuples::TupleSet;
use crate::search::answer::{Answer, Unbounded, Verdict};

const LINE_WIDTH: usize = 100;

fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1000.0),
        seconds => format!("{seconds:.2} s"),
    }
}

/// `name = {A0->A1, ..}`, wrapped between tuples.
fn relation(name: &str, tuples: &TupleSet) -> String {
    let mut text = format!("  {} = {{", printable(name));
    let mut width = text.chars().count();
    for (position, tuple) in tuples.iter().enumerate() {
        let tuple = tuple.iter().map(|atom| format!("A{atom}")).collect::<Vec<_>>().join("->");
        if position > 0 && width + tuple.len() + 3 > LINE_WIDTH {
            text += ",\n      ";
            width = 6;
        } else if position > 0 {
            text += ", ";
            width += 2;
        }
        text += &tuple;
        width += tuple.len();
    }
    text + "}\n"
}

pub(super) fn answer(heading: Heading, problem: &Problem, answer: &Answer) -> String {
    let verdict = match (answer.verdict, heading.earlier) {
        (Verdict::Unsat, _) if answer.unbounded.is_some() => {
            "unsat, no instance at any scope".to_owned()
        }
        _ if answer.unbounded.is_some() => {
            "unknown, but this instance lies outside the bounds".to_owned()
        }
        (Verdict::Sat, None) => "sat".to_owned(),
        (Verdict::Sat, Some(earlier)) => format!("sat, instance {}", earlier + 1),
        (Verdict::Unsat, None | Some(0)) => "unsat, no instance within the bounds".to_owned(),
        (Verdict::Unsat, Some(earlier)) => format!("no more instances, {earlier} in all"),
        (Verdict::Unknown(Reason::Timeout), _) => "unknown, out of time".to_owned(),
        (Verdict::Unknown(Reason::Memory), _) => "unknown, out of memory".to_owned(),
        (Verdict::Unknown(Reason::Interrupted), _) => "unknown, interrupted".to_owned(),
        (Verdict::Unknown(Reason::Incomplete), _) => "unknown, the solver gave up".to_owned(),
    };
    let (engine, total) =
        (printable(&answer.engine), time(answer.stats.translate + answer.stats.solve));
    let mut text = format!("{}: {verdict} ({engine}, {total})\n", heading.label());
    if let Some(Unbounded::Unsat { fixed }) = &answer.unbounded {
        text += &format!(
            "  each sort may have any finite size, but the bit width stays {}\n",
            problem.settings.bit_width
        );
        text += &relation("atoms that stay", fixed);
    }
    for (declared, (_, tuples)) in
        problem.relations.iter().zip(answer.instance.iter().flat_map(|it| it.iter()))
    {
        text += &relation(declared.shown_name(), tuples);
    }
    text
}

pub(super) fn check(heading: Heading, broken: &[Error]) -> String {
    if broken.is_empty() {
        return format!("{}: the instance is valid\n", heading.label());
    }
    let details: String = broken.iter().map(|error| error.render(false) + "\n").collect();
    format!("{}: the instance is wrong\n{details}", heading.label())
}
