//! Answers for people.

use std::time::Duration;

use unicode_width::UnicodeWidthStr;

use super::{Heading, tables, trace};
use crate::base::budget::Reason;
use crate::base::error::Error;
use crate::base::source::printable;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;
use crate::search::answer::{Answer, Unbounded, Verdict};
use crate::search::core::{Core, Place};

const LINE_WIDTH: usize = 100;

pub(super) fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1000.0),
        seconds => format!("{seconds:.2} s"),
    }
}

/// `name = {A0->A1, ..}`, wrapped between tuples.
pub(super) fn set(name: &str, tuples: impl IntoIterator<Item = String>) -> String {
    wrapped(&format!("{} =", printable(name)), tuples)
}

pub(super) fn atoms(instance: &Instance, tuple: &[Atom]) -> String {
    tuple.iter().map(|&atom| instance.atom_name(atom)).collect::<Vec<_>>().join("->")
}

pub(super) fn wrapped(head: &str, tuples: impl IntoIterator<Item = String>) -> String {
    let mut text = format!("  {head} {{");
    let mut width = text.width();
    for (position, tuple) in tuples.into_iter().enumerate() {
        if position > 0 && width + tuple.width() + 3 > LINE_WIDTH {
            text += ",\n      ";
            width = 6;
        } else if position > 0 {
            text += ", ";
            width += 2;
        }
        text += &tuple;
        width += tuple.width();
    }
    text + "}\n"
}

/// The verdict in words, such as `sat, counterexample found`.
pub(super) fn outcome(heading: &Heading, answer: &Answer) -> String {
    let (noun, bounds) = match &heading.command {
        Some(command) => (if command.is_check() { "counterexample" } else { "instance" }, "scope"),
        None => ("instance", "bounds"),
    };
    let mut verdict = match (answer.verdict, heading.earlier) {
        (Verdict::Unsat, _) if answer.unbounded == Some(Unbounded::Sat) => {
            let is_told =
                answer.instance.iter().any(|it| it.scope().is_some() || it.trace().is_some());
            let place = if is_told { "" } else { " with more atoms" };
            format!("unsat, no {noun} within the {bounds}, but there is one{place}")
        }
        (Verdict::Unsat, _) if answer.unbounded.is_some() => {
            format!("unsat, no {noun} at any scope")
        }
        _ if answer.unbounded.is_some() => {
            format!("unknown, but this {noun} lies outside the {bounds}")
        }
        (Verdict::Sat, None) if heading.command.is_some() => format!("sat, {noun} found"),
        (Verdict::Sat, None) => "sat".to_owned(),
        (Verdict::Sat, Some(earlier)) => format!("sat, {noun} {}", earlier + 1),
        (Verdict::Unsat, None | Some(0)) => format!("unsat, no {noun} within the {bounds}"),
        (Verdict::Unsat, Some(earlier)) => format!("no more {noun}s, {earlier} in all"),
        (Verdict::Unknown(Reason::Timeout), _) => "unknown, out of time".to_owned(),
        (Verdict::Unknown(Reason::Memory), _) => "unknown, out of memory".to_owned(),
        (Verdict::Unknown(Reason::Interrupted), _) => "unknown, interrupted".to_owned(),
        (Verdict::Unknown(Reason::Incomplete), _) => "unknown, the solver gave up".to_owned(),
    };
    if answer.any_length && answer.instance.is_none() {
        verdict += ", for traces of any length";
    }
    if let Some(scope) = answer.instance.as_ref().and_then(|instance| instance.scope()) {
        verdict += &format!(" for {}", printable(scope));
    }
    if let Some(trace) = answer.instance.as_ref().and_then(Instance::trace) {
        let states = trace.states().len();
        verdict += &format!(" in {states} state{}", if states == 1 { "" } else { "s" });
        verdict += if trace.is_shortest() { "" } else { ", which may not be the fewest" };
    }
    if let Some(command) = heading
        .command
        .as_ref()
        .filter(|it| it.expects_instance() == it.is_check() && heading.earlier <= Some(0))
    {
        match answer.verdict {
            Verdict::Unknown(_) => {}
            found if (found == Verdict::Sat) == command.expects_instance() => {
                verdict += ", as expected"
            }
            _ => verdict += ", against its `expect`",
        }
    }
    verdict
}

pub(super) fn verdict(heading: &Heading, answer: &Answer) -> String {
    format!(
        "{heading}: {} ({}, {})\n",
        outcome(heading, answer),
        printable(&answer.engine),
        time(answer.stats.translate + answer.stats.solve)
    )
}

/// The lines that go before a core's conjuncts.
pub(super) fn core_remarks(core: &Core) -> impl Iterator<Item = &'static str> {
    let vacuous = "the check passed vacuously: the facts alone have no instance at this scope";
    let title = match (core.conjuncts.is_empty(), core.is_minimal) {
        (true, _) => "the bounds alone allow no instance",
        (false, true) => "minimal core, in which each constraint is needed:",
        (false, false) => "core, which may not be minimal since a limit was reached:",
    };
    (core.is_vacuous == Some(true)).then_some(vacuous).into_iter().chain([title])
}

/// What a proof for every scope leaves open and what it uses, or else how far the scope was raised.
pub(super) fn other_scopes(heading: &Heading, answer: &Answer) -> Vec<String> {
    let Some(Unbounded::Unsat {
        unrolls,
        bit_width,
        any_integer,
        longest_sequence,
        lemmas,
        checks,
        ..
    }) = &answer.unbounded
    else {
        let raised = |scope| {
            format!("not proved for every scope, but there is none for {} either", printable(scope))
        };
        return Vec::from_iter(answer.raised_to.as_deref().map(raised));
    };
    let sort = if heading.command.is_some() { "signature" } else { "sort" };
    let sizes = match any_integer {
        true => format!("each {sort} may have any finite size, and each integer any value"),
        false => {
            format!("each {sort} may have any finite size, but the bit width stays {bit_width}")
        }
    };
    let sequences =
        longest_sequence.map(|most| format!("so a sequence has {most} elements at most"));
    let recursion = unrolls.map(|depth| format!("recursion stays cut off at a depth of {depth}"));
    let checks =
        checks.iter().map(|label| format!("the proof uses the check {}", printable(label)));
    let lemmas = lemmas.iter().map(|text| format!("lemma: {}", printable(text)));
    [sizes].into_iter().chain(sequences).chain(recursion).chain(checks).chain(lemmas).collect()
}

fn core(core: &Core) -> String {
    let mut text: String = core_remarks(core).map(|line| format!("  {line}\n")).collect();
    for conjunct in &core.conjuncts {
        let Some(Place { file, line, column, text: written }) = &conjunct.place else {
            text += &format!("    constraint {}\n", conjunct.constraint + 1);
            continue;
        };
        let lines: Vec<_> =
            written.lines().map(|it| printable(&it.trim().replace('\t', " "))).collect();
        text += &format!("    {}:{line}:{column}: {}\n", printable(file), lines.join("\n        "));
    }
    text
}

pub(super) fn answer(heading: &Heading, problem: &Problem, answer: &Answer) -> String {
    let mut text = verdict(heading, answer);
    text.extend(other_scopes(heading, answer).iter().map(|line| format!("  {line}\n")));
    if let Some(Unbounded::Unsat { names, .. }) = &answer.unbounded {
        text.extend(
            (!names.is_empty())
                .then(|| set("atoms that stay", names.iter().map(|name| printable(name)))),
        );
    }
    let step = answer.counterexample_to_induction.as_ref();
    text.extend(step.map(|states| trace::counterexample_to_induction(problem, states)));
    text.extend(answer.core.as_ref().map(core));
    let Some(instance) = &answer.instance else { return text };
    if let Some(trace) = instance.trace() {
        return text + &trace::text(problem, trace);
    }
    if let Some((vocabulary, named)) = problem.vocabulary.as_ref().zip(instance.named.as_ref()) {
        return text + &tables::instance(vocabulary, named, |_| true);
    }
    for (declared, (_, tuples)) in problem.relations.iter().zip(instance.iter()) {
        text += &set(declared.shown_name(), tuples.iter().map(|tuple| atoms(instance, tuple)));
    }
    text
}

pub(super) fn check(heading: &Heading, broken: &[Error]) -> String {
    let is_check = heading.command.as_ref().is_some_and(|command| command.is_check());
    if broken.is_empty() {
        let verdict = if is_check { "a counterexample, so the check fails" } else { "valid" };
        return format!("{heading}: the instance is {verdict}\n");
    }
    let details: String = broken.iter().map(|error| error.render(false) + "\n").collect();
    let verdict = if is_check { "wrong, and no counterexample" } else { "wrong" };
    format!("{heading}: the instance is {verdict}\n{details}")
}
