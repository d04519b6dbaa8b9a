//! Reading back instances that were saved as JSON.

use indexmap::IndexMap;
use serde::Deserialize;

use super::json::VERSION;
use crate::base::error::Error;
use crate::base::source::{Source, Span};
use crate::logic::tuples::{Atom, TupleSet};

/// An instance as it was saved, not yet evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saved {
    /// Its problem's position in the file, from 0.
    pub index: usize,
    /// Each relation's name and value.
    pub relations: Vec<(String, TupleSet)>,
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Named(Atom);

impl TryFrom<String> for Named {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let atom = name.strip_prefix('A').and_then(|number| number.parse().ok());
        atom.map(Self).ok_or_else(|| format!("`{name}` is not an atom such as `A3`"))
    }
}

#[derive(Deserialize)]
#[serde(try_from = "Vec<Vec<Named>>")]
struct Tuples(TupleSet);

impl TryFrom<Vec<Vec<Named>>> for Tuples {
    type Error = Error;

    fn try_from(tuples: Vec<Vec<Named>>) -> Result<Self, Error> {
        let atoms = |tuple: &Vec<Named>| tuple.iter().map(|atom| atom.0).collect::<Vec<_>>();
        TupleSet::new(tuples.first().map_or(1, Vec::len), tuples.iter().map(atoms)).map(Self)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "u32")]
struct Version;

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        if version == VERSION {
            Ok(Self)
        } else {
            Err(format!("format {version} is not known to this release"))
        }
    }
}

#[derive(Deserialize)]
struct Line {
    #[serde(rename = "format")]
    _format: Option<Version>,
    #[serde(default)]
    index: usize,
    instance: Option<IndexMap<String, Tuples>>,
}

/// The instances in the output of `--format json`. Objects that have none are passed over.
///
/// # Errors
/// If the text is not of that format, or has no instance.
pub fn read_instances(source: &Source) -> Result<Vec<Saved>, Error> {
    let mut saved = Vec::new();
    for line in serde_json::Deserializer::from_str(source.text()).into_iter::<Line>() {
        let Line { index, instance, .. } = line.map_err(|error| located(source, &error))?;
        let relations =
            instance.map(|it| it.into_iter().map(|(name, tuples)| (name, tuples.0)).collect());
        saved.extend(relations.map(|relations| Saved { index, relations }));
    }
    if saved.is_empty() {
        let error = Error::input(format!("{} holds no instance", source.name()));
        return Err(error.help("save one with `margay solve FILE --format json`"));
    }
    Ok(saved)
}

fn located(source: &Source, error: &serde_json::Error) -> Error {
    let (text, message) = (source.text(), error.to_string());
    let line: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let last = (line + error.column().saturating_sub(1)).min(text.len());
    let start = (0..=last).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    Error::input(format!("not a saved instance: {message}")).at(source, Span { start, end: start })
}
