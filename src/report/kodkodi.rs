//! Answers as Kodkodi writes them.

use std::fmt::Write;

use super::Heading;
use crate::base::source::printable;
use crate::kki;
use crate::logic::problem::Problem;
use crate::logic::tuples::TupleSet;
use crate::search::answer::{Answer, Verdict};

/// What the `kodkodi` program may add to an answer in [`Format::Kodkodi`](super::Format), or leave out.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Kodkodi {
    /// Start with the universe, the bounds and the formula.
    pub is_verbose: bool,
    /// Leave out the relations that their bounds decide.
    pub cleans_up: bool,
    /// Say `TRIVIALLY_` where translation alone gave the verdict.
    pub tells_trivial: bool,
}

/// A user's text on one line, with nothing that a client could take for a marker.
fn inert(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" "))
        .replace("** ", "* * ")
        .replace("---", "- - -")
}

fn push_tuples(text: &mut String, tuples: &TupleSet) {
    let mut digits = itoa::Buffer::new();
    text.push('[');
    for (position, tuple) in tuples.iter().enumerate() {
        for (column, &atom) in tuple.iter().enumerate() {
            text.push_str(if column > 0 {
                ", A"
            } else if position > 0 {
                ", [A"
            } else {
                "[A"
            });
            text.push_str(digits.format(atom));
        }
        text.push(']');
    }
    text.push(']');
}

fn statement(problem: &Problem) -> String {
    let mut text =
        format!("\n---UNIVERSE---\nu{}\n\n---BOUNDS---\nrelation bounds:\n", problem.universe);
    for (name, relation) in kki::names(problem).iter().zip(problem.relations.iter()) {
        text += &format!(" {name}: [");
        push_tuples(&mut text, &relation.lower);
        if !relation.is_exact() {
            text += ", ";
            push_tuples(&mut text, &relation.upper);
        }
        text += "]\n";
    }
    let written = problem
        .constraints
        .iter()
        .filter_map(|it| Some(problem.origin.source.as_ref()?.excerpt(it.span?)));
    text + &format!("\n---FORMULA---\n{}\n", written.map(inert).collect::<Vec<_>>().join("\n&& "))
}

impl Kodkodi {
    /// The text for `answer`, which is empty where the format has no word for it.
    pub fn answer(&self, heading: &Heading, problem: &Problem, answer: &Answer) -> String {
        let (stats, is_first) = (&answer.stats, heading.earlier <= Some(0));
        let (outcome, trivial_clauses) = match answer.verdict {
            Verdict::Sat => ("SATISFIABLE", 0),
            Verdict::Unsat if is_first => ("UNSATISFIABLE", 1),
            // Clients read silence as a time-out, and any `UNSATISFIABLE` as the problem's verdict.
            _ => return String::new(),
        };
        let mut text = String::with_capacity(512);
        if is_first {
            text += &format!("\n*** PROBLEM {} ***\n", heading.index + 1);
            text.extend(self.is_verbose.then(|| statement(problem)));
        }
        let is_trivial = self.tells_trivial && is_first && stats.clauses == Some(trivial_clauses);
        text.extend([
            "\n---OUTCOME---\n",
            if is_trivial { "TRIVIALLY_" } else { "" },
            outcome,
            "\n",
        ]);
        if let Some(instance) =
            answer.instance.as_ref().filter(|_| answer.verdict != Verdict::Unsat)
        {
            text += "\n---INSTANCE---\nrelations: {";
            let (names, mut separator) = (kki::names(problem), "");
            for (id, (_, tuples)) in problem.relations.ids().zip(&instance.relations) {
                if !(self.cleans_up && problem.relations[id].is_exact()) {
                    text.extend([std::mem::replace(&mut separator, ", "), &names[id], "="]);
                    push_tuples(&mut text, tuples);
                }
            }
            text += "}\n";
        }
        if let Some(core) = &answer.core {
            let written = core.conjuncts.iter().map(|it| {
                it.place.as_ref().map_or_else(
                    || format!("constraint {}", it.constraint + 1),
                    |it| inert(&it.text),
                )
            });
            let title = if core.is_minimal {
                "minimal unsatisfiable core"
            } else {
                "unsatisfiable core, which may not be minimal"
            };
            text +=
                &format!("\n---PROOF---\n{title}:\n[{}]\n", written.collect::<Vec<_>>().join(", "));
        }
        let [variables, clauses, primaries] =
            [stats.variables, stats.clauses, stats.primary_variables].map(|it| it.unwrap_or(0));
        let [parse, translate, solve] =
            [heading.parse, stats.translate, stats.solve].map(|it| it.as_millis());
        let _ = write!(
            text,
            "\n---STATS---\np cnf {variables} {clauses}\nprimary variables: {primaries}\n\
             parsing time: {parse} ms\ntranslation time: {translate} ms\nsolving time: {solve} ms\n"
        );
        text
    }
}
