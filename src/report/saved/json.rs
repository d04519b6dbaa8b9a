//! Instances in the output of `--format json`.

use serde::Deserialize;

use super::{Relations, Saved, numbered};
use crate::base::error::Error;
use crate::base::source::{Source, Span};
use crate::report::json::VERSION;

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
    states: Option<Vec<Relations>>,
    r#loop: Option<usize>,
}

impl Line {
    fn saved(self) -> Result<Option<Saved>, Error> {
        let Self { index, label, instance, states, r#loop, .. } = self;
        let lasso = match (states, r#loop, instance) {
            (Some(states), Some(start), _) => numbered(states, start)?,
            (Some(_), None, _) => return Err(Error::input("`states` needs a `loop`")),
            (None, _, Some(only)) => numbered(vec![only], 0)?,
            (None, _, None) => return Ok(None),
        };
        Ok(Some(Saved { index, label, lasso }))
    }
}

/// Objects that have no instance are passed over.
pub(super) fn read(source: &Source) -> Result<Vec<Saved>, Error> {
    let mut saved = Vec::new();
    let mut lines = serde_json::Deserializer::from_str(source.text()).into_iter::<Line>();
    loop {
        let rest = &source.text()[lines.byte_offset()..];
        let start = source.text().len() - rest.trim_start().len();
        let Some(line) = lines.next() else { break };
        let read = line.map_err(|error| located(source, &error))?.saved().map_err(|error| {
            Error::input(format!("not a saved instance: {error}"))
                .at(source, Span { start, end: start })
        })?;
        saved.extend(read);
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
