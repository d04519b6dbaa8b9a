//! Instances in the output of `--format json`.

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Saved, Tuples, numbered};
use crate::base::error::Error;
use crate::base::source::{Source, Span};
use crate::logic::vocabulary::Named;
use crate::report::json::VERSION;

#[derive(Deserialize)]
#[serde(try_from = "IndexMap<String, Tuples>")]
struct Relations(Named);

impl TryFrom<IndexMap<String, Tuples>> for Relations {
    type Error = Error;

    fn try_from(relations: IndexMap<String, Tuples>) -> Result<Self, Error> {
        numbered(relations).map(Self)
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
    index: Option<usize>,
    label: Option<String>,
    instance: Option<Relations>,
}

/// Objects that have no instance are passed over.
pub(super) fn read(source: &Source) -> Result<Vec<Saved>, Error> {
    let mut saved = Vec::new();
    for line in serde_json::Deserializer::from_str(source.text()).into_iter::<Line>() {
        let Line { index, label, instance, .. } = line.map_err(|error| located(source, &error))?;
        saved.extend(instance.map(|Relations(named)| Saved { index, label, named }));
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
