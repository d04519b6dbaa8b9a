//! A problem in a form that can be sent to another process: its logic and its settings.
//!
//! Every relation, variable and node keeps its number, so an analysis of the copy is the analysis of
//! the original, and a model of one can be evaluated against the other.

use super::numbers::Tables;
use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::origin::Origin;
use super::problem::{Constraint, Problem, Relation, Variable};
use super::settings::Settings;
use super::tuples::{Atom, TupleSet};
use crate::base::budget::{Budget, Limited};
use crate::base::id::IdVec;
use crate::base::source::Source;

#[derive(Serialize, Deserialize)]
pub(crate) struct Portable<'a> {
    universe: u32,
    relations: Vec<Bounds<'a>>,
    ints: Cow<'a, BTreeMap<i64, Atom>>,
    tables: Option<Tables>,
    bit_width: u32,
    forbidden_past: Option<u32>,
    variables: Cow<'a, [Variable]>,
    graph: Cow<'a, Graph>,
    constraints: Cow<'a, [Constraint]>,
    settings: Settings,
    files: Vec<File<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Bounds<'a> {
    name: Cow<'a, str>,
    label: Option<String>,
    arity: usize,
    /// Absent if it is the upper bound.
    lower: Option<Cow<'a, [Atom]>>,
    upper: Cow<'a, [Atom]>,
}

#[derive(Serialize, Deserialize)]
struct File<'a> {
    name: Cow<'a, str>,
    text: Cow<'a, str>,
    /// The line and column at which it starts.
    start: (usize, usize),
}

impl<'a> Portable<'a> {
    /// The text goes along only `with_source`, for a log that cites it.
    pub fn of(problem: &'a Problem, with_source: bool, budget: &Budget) -> Limited<Self> {
        let Problem {
            universe,
            relations,
            names: _,
            ints,
            tables,
            bit_width,
            forbidden_past,
            variables,
            graph,
            constraints,
            // Only what is unrolled and lowered is sent.
            numbers: _,
            time: _,
            settings,
            origin,
            vocabulary: _,
        } = problem;
        // Bounds that share their tuples here are each written out.
        let atoms = relations.iter().map(|relation| relation.upper.flat().len()).sum();
        budget.reserve(atoms, size_of::<Atom>())?;
        let bounds = |relation: &'a Relation| Bounds {
            name: (&relation.name).into(),
            label: relation.label.clone(),
            arity: relation.arity(),
            lower: (!relation.is_exact()).then(|| relation.lower.flat().into()),
            upper: relation.upper.flat().into(),
        };
        let file = |file: &'a Source| File {
            name: file.name().into(),
            text: file.text().into(),
            start: file.position(0),
        };
        let source = origin.source.iter().filter(|_| with_source);
        Ok(Self {
            universe: *universe,
            relations: relations.iter().map(bounds).collect(),
            ints: Cow::Borrowed(ints),
            tables: tables.clone(),
            bit_width: *bit_width,
            forbidden_past: *forbidden_past,
            variables: Cow::Borrowed(variables),
            graph: Cow::Borrowed(graph),
            constraints: Cow::Borrowed(constraints),
            settings: settings.clone(),
            files: source.flat_map(Source::files).map(file).collect(),
        })
    }

    pub fn into_problem(self) -> Problem {
        let relation = |Bounds { name, label, arity, lower, upper }| {
            let set = |atoms: Cow<[Atom]>| TupleSet::from_flat(arity, atoms.into_owned());
            let upper = set(upper);
            let lower = lower.map_or_else(|| upper.clone(), set);
            Relation { name: name.into_owned(), label, lower, upper }
        };
        let file = |File { name, text, start }| Source::new(name, text).starting_at(start);
        let source = self.files.into_iter().map(file).reduce(|all, next| all.followed_by(next));
        let relations: IdVec<_> = self.relations.into_iter().map(relation).collect();
        Problem {
            universe: self.universe,
            names: relations.entries().map(|(id, relation)| (relation.name.clone(), id)).collect(),
            relations,
            ints: self.ints.into_owned(),
            numbers: None,
            tables: self.tables,
            bit_width: self.bit_width,
            forbidden_past: self.forbidden_past,
            variables: self.variables.iter().cloned().collect(),
            graph: self.graph.into_owned(),
            constraints: self.constraints.into_owned(),
            time: None,
            settings: self.settings,
            origin: Origin { source, ..Origin::default() },
            vocabulary: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::base::wire;
    use crate::{Limits, Options, Target, alloy, emit, kki};

    fn problems() -> Vec<Problem> {
        let mut problems = Vec::new();
        for folder in ["valid", "scopes", "models", "declarations"] {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(folder);
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                let source = Source::open(&path, Limits::default()).unwrap();
                if path.extension().is_some_and(|suffix| suffix == "kki") {
                    problems.extend(kki::parse(&source).map(Result::unwrap));
                } else {
                    let model = alloy::Model::read(&source, &path).unwrap();
                    problems
                        .extend(model.commands().flat_map(|it| it.problem(&Default::default())));
                }
            }
        }
        problems.retain(|problem| {
            problem.origin.growth.is_none() && !problem.is_temporal() && problem.numbers.is_none()
        });
        problems
    }

    #[test]
    fn a_copy_has_the_text_the_clauses_and_the_places_of_its_original() {
        let problems = problems();
        assert!(problems.len() > 50);
        for original in problems {
            let (mut bytes, budget) = (Vec::new(), Limits::default().budget());
            wire::send(&mut bytes, &Portable::of(&original, true, &budget).unwrap()).unwrap();
            let copy = wire::receive::<Portable>(&bytes[..]).unwrap().into_problem();
            let written = |problem: &Problem| {
                let mut text = Vec::new();
                for target in [Target::Kki, Target::Cnf] {
                    emit(problem, target, &Options::default(), &mut text).unwrap();
                }
                let places = problem.constraints.iter().map(|it| problem.origin.cite(it.span));
                (String::from_utf8(text).unwrap(), Vec::from_iter(places))
            };
            assert_eq!(written(&copy), written(&original));
        }
    }
}
