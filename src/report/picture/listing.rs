//! A core as marks on the lines of its source files.

use std::ops::Range;

use indexmap::IndexMap;
use serde::Serialize;

use super::layout::clipped;
use crate::base::source::{Source, printable};
use crate::logic::problem::Problem;
use crate::search::core::{Core, Place};

/// Of a longer file, only the lines near a mark are listed.
const WHOLE_FILE: usize = 150;
const NEAR: usize = 4;
const MOST_LINES: usize = 2000;
const LONGEST_PIECE: usize = 1000;

#[derive(Serialize)]
struct Line {
    number: usize,
    /// Plain and marked by turns.
    pieces: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Listing {
    file: String,
    lines: Vec<Line>,
    /// How many lines are not listed.
    omitted: usize,
}

/// The bytes of `source` at `place`, given where its lines start.
fn bytes(source: &Source, starts: &[usize], place: &Place) -> Option<Range<usize>> {
    let (first_line, first_column) = source.position(0);
    let line = place.line.checked_sub(first_line)?;
    let column = place.column.checked_sub(if line == 0 { first_column } else { 1 })?;
    let start = *starts.get(line)?;
    let start = start + source.text()[start..].char_indices().nth(column)?.0;
    source.text()[start..].starts_with(&place.text).then(|| start..start + place.text.len())
}

fn pieces(text: &str, line: Range<usize>, marks: &[Range<usize>]) -> Vec<String> {
    let mut cuts = vec![line.start];
    for mark in marks.iter().filter(|it| it.start < line.end && it.end > line.start) {
        let done = cuts[cuts.len() - 1];
        let indent = line.end - text[line.clone()].trim_start().len();
        cuts.extend([mark.start, mark.end].map(|it| it.max(indent).clamp(done, line.end)));
    }
    cuts.push(line.end);
    let piece = |cut: &[usize]| clipped(&text[cut[0]..cut[1]], LONGEST_PIECE).replace('\t', "    ");
    cuts.windows(2).map(|cut| printable(&piece(cut))).collect()
}

fn listing(source: &Source, places: &[&Place]) -> Listing {
    let text = source.text().trim_end();
    let starts: Vec<_> =
        [0].into_iter().chain(text.match_indices('\n').map(|it| it.0 + 1)).collect();
    let mut marks: Vec<_> = places.iter().filter_map(|it| bytes(source, &starts, it)).collect();
    marks.sort_by_key(|it| it.start);
    let end = |line: usize| starts.get(line + 1).map_or(text.len(), |next| next - 1);
    let is_listed = |&line: &usize| {
        let (from, to) = (starts[line.saturating_sub(NEAR)], end(line + NEAR));
        (starts.len() <= WHOLE_FILE && !source.is_built_in())
            || marks.iter().any(|it| it.start <= to && it.end > from)
    };
    let first = source.position(0).0;
    let line = |at| Line { number: first + at, pieces: pieces(text, starts[at]..end(at), &marks) };
    let lines: Vec<_> = (0..starts.len()).filter(is_listed).take(MOST_LINES).map(line).collect();
    Listing { file: printable(source.name()), omitted: starts.len() - lines.len(), lines }
}

/// One for each file that has a part of the core.
pub(super) fn listings(problem: &Problem, core: &Core) -> Vec<Listing> {
    let mut places = IndexMap::<&str, Vec<_>>::new();
    for place in core.conjuncts.iter().filter_map(|it| it.place.as_ref()) {
        places.entry(&place.file).or_default().push(place);
    }
    let source = |name| problem.origin.source.as_ref()?.files().find(|it| it.name() == name);
    places.iter().filter_map(|(&name, places)| Some(listing(source(name)?, places))).collect()
}
