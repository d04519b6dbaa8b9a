//! What pass one recovered, and which engine would answer.

use serde::Serialize;

use super::{Format, Heading, json};
use crate::analysis::estimates::Estimates;
use crate::analysis::summary::Summary;
use crate::base::error::Error;
use crate::base::source::printable;
use crate::logic::problem::Problem;
use crate::logic::time::unroll::Lassos;
use crate::search::options::Options;
use crate::search::select::Selection;

#[derive(Serialize)]
struct Choice {
    engine: String,
    reason: &'static str,
    /// The engines that follow it or race against it, best first.
    others: Vec<String>,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    summary: Summary,
    estimates: Estimates,
    choice: Choice,
}

/// Analyzes `problem` and describes its sorts, hierarchy, multiplicities, orderings, symmetry
/// classes and features: as JSON if that is the format, else as text.
///
/// # Errors
/// Those of [`solve`](crate::solve), and a limit that is reached.
pub fn analysis(
    format: Format,
    heading: &Heading,
    problem: &Problem,
    options: &Options,
) -> Result<String, Error> {
    let (symmetry, budget) = (options.symmetry(problem), options.budget());
    let problem = &*problem.at_longest(Lassos::All, &budget)?;
    let problem = &*problem.lowered(&budget)?;
    let analysis = Selection::analysis(problem, options, &budget)?;
    let Selection { contenders, reason, .. } = Selection::of(problem, &analysis, options)?;
    let mut others: Vec<_> =
        contenders.iter().map(|contender| contender.choice.to_string()).collect();
    others.dedup();
    let report = Report {
        summary: Summary::of(problem, symmetry, &budget)?,
        estimates: Estimates::of(&analysis),
        choice: Choice { engine: others.remove(0), reason, others },
    };
    Ok(if format == Format::Json {
        json::line(heading, report)
    } else {
        text(heading, problem, &report)
    })
}

/// A titled table with aligned columns; nothing if there are no rows.
fn section<const N: usize>(title: &str, rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().map(|row| row.map(|cell| printable(&cell))).collect();
    let widths: [usize; N] = std::array::from_fn(|at| {
        rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(60)
    });
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("  {}\n", cells.trim_end())
    };
    if rows.is_empty() {
        String::new()
    } else {
        format!("  {title}\n{}", rows.iter().map(line).collect::<String>())
    }
}

fn text(
    heading: &Heading,
    problem: &Problem,
    Report { summary, estimates, choice }: &Report,
) -> String {
    let shown = |name: &String| {
        let (set, number) = name.split_at(name.find('#').unwrap_or(name.len()));
        problem.relation_named(set).map_or(set, |id| problem.relations[id].shown_name()).to_owned()
            + number
    };
    let sorts = summary.sorts.iter().map(|sort| {
        [
            shown(&sort.name),
            format!("{} {}", if sort.exact { "exactly" } else { "up to" }, sort.size),
            sort.atoms.clone(),
        ]
    });
    let hierarchy = summary.hierarchy.iter().map(|set| {
        let place = set.parent.as_ref().map_or_else(
            || format!("of sort {}", shown(&set.sort)),
            |it| format!("in {}", shown(it)),
        );
        let scope = if set.exact {
            format!("exactly {}", set.max)
        } else {
            format!("{} to {}", set.min, set.max)
        };
        [shown(&set.name), place, scope]
    });
    let relations = summary.relations.iter().map(|relation| {
        let column = relation.value_column.filter(|column| column + 1 < relation.sorts.len());
        let column = column.map_or_else(String::new, |column| format!(" to column {column}"));
        let sorts: Vec<_> = relation.sorts.iter().map(shown).collect();
        let exact = if relation.exact { ", exact" } else { "" };
        [
            shown(&relation.name),
            sorts.join(" -> "),
            format!("{}{column}{exact}", relation.multiplicity),
        ]
    });
    let orderings = summary.orderings.iter().map(|ordering| {
        let on = ordering.on.as_ref().map_or_else(String::new, |set| format!(" on {}", shown(set)));
        let fixed = if ordering.breaks_symmetry { ", fixed by symmetry" } else { "" };
        [shown(&ordering.relation), format!("{}{on}{fixed}", ordering.kind)]
    });
    let numbers =
        summary.numbers.iter().map(|it| [shown(&it.relation), format!("column {}", it.column)]);
    let figures = |figures: serde_json::Value| {
        let figures = figures.as_object().into_iter().flatten();
        figures.map(|(name, value)| [name.replace('_', " "), value.to_string()]).collect::<Vec<_>>()
    };
    let others = choice.others.iter().map(|it| [format!("then {it}")]);
    [
        format!("{}\n", heading),
        section("sorts", sorts),
        section("hierarchy", hierarchy),
        section("relations", relations),
        section("numbers", numbers),
        section("orderings", orderings),
        section("symmetry classes", summary.symmetry_classes.iter().map(|class| [class.clone()])),
        section("features", figures(serde_json::json!(summary.features))),
        section("estimates", figures(serde_json::json!(estimates))),
        section(
            "choice",
            [[format!("{}: {}", choice.engine, choice.reason)]].into_iter().chain(others),
        ),
    ]
    .concat()
}
