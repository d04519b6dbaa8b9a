//! Answers as Kodkodi writes them.

use super::Heading;
use crate::kki;
use crate::logic::problem::Problem;
use crate::logic::tuples::{TupleSet, show_tuple};
use crate::search::answer::{Answer, Verdict};

pub(super) fn answer(heading: &Heading, problem: &Problem, answer: &Answer) -> String {
    let stats = &answer.stats;
    let outcome = match answer.verdict {
        Verdict::Sat => "SATISFIABLE",
        Verdict::Unsat => "UNSATISFIABLE",
        // The format has no word for it: Kodkodi's clients read silence as a time-out.
        Verdict::Unknown(_) => return String::new(),
    };
    let mut text = match heading.earlier {
        None | Some(0) => format!("\n*** PROBLEM {} ***\n", heading.index + 1),
        Some(_) => String::new(),
    };
    text += &format!("\n---OUTCOME---\n{outcome}\n");
    if let Some(instance) = &answer.instance {
        let relation = |(name, (_, tuples)): (&String, &(_, TupleSet))| {
            format!("{name}=[{}]", tuples.iter().map(show_tuple).collect::<Vec<_>>().join(", "))
        };
        let relations: Vec<_> =
            kki::names(problem).iter().zip(&instance.relations).map(relation).collect();
        text += &format!("\n---INSTANCE---\nrelations: {{{}}}\n", relations.join(", "));
    }
    let [variables, clauses, primaries] =
        [stats.variables, stats.clauses, stats.primary_variables].map(|it| it.unwrap_or(0));
    let [parse, translate, solve] =
        [heading.parse, stats.translate, stats.solve].map(|it| it.as_millis());
    text + &format!(
        "\n---STATS---\np cnf {variables} {clauses}\nprimary variables: {primaries}\n\
         parsing time: {parse} ms\ntranslation time: {translate} ms\nsolving time: {solve} ms\n"
    )
}
