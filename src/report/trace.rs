//! A trace for people: what never changes, the first state, and then only what changes.

use super::tables;
use super::text::{atoms, set, wrapped};
use crate::base::source::printable;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::time::trace::Trace;
use crate::logic::tuples::TupleSet;

/// The relations that may change and are not private, by their names in an instance.
fn mutable(problem: &Problem) -> Vec<&str> {
    let ids: Vec<_> = match &problem.vocabulary {
        Some(words) => {
            let sets =
                words.signatures.iter().filter(|set| set.is_shown).filter_map(|set| set.relation);
            let fields = words.fields.iter().filter(|field| !field.is_private);
            sets.chain(fields.map(|field| field.relation)).collect()
        }
        None => problem.relations.ids().collect(),
    };
    ids.into_iter()
        .filter(|&id| problem.is_mutable(id))
        .map(|id| &*problem.relations[id].name)
        .collect()
}

fn tuples(state: &Instance, value: &TupleSet) -> Vec<String> {
    match &state.named {
        Some(named) => tables::shown(named, value.iter()),
        None => value.iter().map(|tuple| atoms(state, tuple)).collect(),
    }
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}

/// What each relation gains and loses. One that loses all it had is simply given anew.
fn changes(names: &[&str], before: &Instance, after: &Instance) -> String {
    let mut text = String::new();
    for &name in names {
        let Some((old, new)) =
            before.get(name).zip(after.get(name)).filter(|(old, new)| old != new)
        else {
            continue;
        };
        let (lost, gained) =
            (old.filter(|tuple| !new.contains(tuple)), new.filter(|tuple| !old.contains(tuple)));
        if !old.is_empty() && lost.len() == old.len() {
            text += &set(name, tuples(after, new));
            continue;
        }
        for (sign, value) in
            [("-=", lost), ("+=", gained)].into_iter().filter(|(_, value)| !value.is_empty())
        {
            text += &wrapped(&format!("{} {sign}", printable(name)), tuples(after, &value));
        }
    }
    indented(if text.is_empty() { "  nothing changes" } else { &text })
}

/// What never changes, and then the first state under `title`.
fn beginning(problem: &Problem, first: &Instance, title: &str) -> String {
    let names = mutable(problem);
    let whole = |(name, value): (&str, &TupleSet)| set(name, tuples(first, value));
    let (changing, fixed): (Vec<_>, Vec<_>) =
        first.iter().partition(|(name, _)| names.contains(name));
    let text = match problem.vocabulary.as_ref().zip(first.named.as_ref()) {
        Some((words, named)) => tables::instance(words, named, |id| !problem.is_mutable(id)),
        None => fixed.into_iter().map(whole).collect(),
    };
    text + title + &indented(&changing.into_iter().map(whole).collect::<String>())
}

pub(super) fn counterexample_to_induction(
    problem: &Problem,
    [before, after]: &[Instance; 2],
) -> String {
    let states = beginning(problem, before, "  before the step\n")
        + "  after it\n"
        + &changes(&mutable(problem), before, after);
    "  it is not inductive: this step breaks it, from a state that is perhaps unreachable\n"
        .to_owned()
        + &indented(&states)
        + "  if no trace reaches that state, write a check that says why, and the proof will use it\n"
}

pub(super) fn text(problem: &Problem, trace: &Trace) -> String {
    let (names, states) = (mutable(problem), trace.states());
    let title = |state: usize| {
        let remark = if state == trace.loop_start() { ", where the loop starts" } else { "" };
        format!("  state {state}{remark}\n")
    };
    let mut text = beginning(problem, &states[0], &title(0));
    for (earlier, pair) in states.windows(2).enumerate() {
        text += &(title(earlier + 1) + &changes(&names, &pair[0], &pair[1]));
    }
    let (start, last) = (trace.loop_start(), states.len() - 1);
    if start == last {
        return text + &format!("  state {last} repeats for ever\n");
    }
    text + &format!("  back to state {start}\n") + &changes(&names, &states[last], &states[start])
}
