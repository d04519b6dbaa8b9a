//! Models in Markdown: which parts of a text are Alloy.

use std::ops::Range;

use crate::base::error::Error;
use crate::base::source::{Source, Span};

const FENCE: &str = "```";

/// The parts that are read, and the opening lines of the blocks that only look as if they were.
fn blocks(source: &Source) -> (Vec<Range<usize>>, Vec<Span>) {
    let text = source.text();
    // Alloy reads only Markdown that has front matter, and there it knows just one spelling.
    let is_strict = text.starts_with("---");
    let is_markdown =
        source.name().to_lowercase().ends_with(".md") || (is_strict && text.contains("\n```alloy"));
    let (mut read, mut skipped) = (Vec::new(), Vec::new());
    let (mut start, mut offset) = ((!is_markdown).then_some(0), 0);
    for line in text.split_inclusive('\n').filter(|_| is_markdown) {
        match (start, line.trim().strip_prefix(FENCE).map(str::trim)) {
            (None, Some("alloy")) if is_strict && line.trim_end_matches('\n') != "```alloy" => {
                skipped.push(Span { start: offset, end: offset + line.trim_end().len() })
            }
            (None, Some("alloy")) => start = Some(offset + line.len()),
            (Some(_), Some("")) => read.extend(start.take().map(|start| start..offset)),
            _ => {}
        }
        offset += line.len();
    }
    read.extend(start.map(|start| start..text.len()));
    (read, skipped)
}

/// All of the text, or in Markdown the blocks that are marked `alloy`.
pub(super) fn code(source: &Source) -> Vec<Range<usize>> {
    blocks(source).0
}

/// The error for Markdown that has no model in it.
pub(super) fn without_code(source: &Source) -> Option<Error> {
    let (read, skipped) = blocks(source);
    let place = skipped.first().copied().unwrap_or_default();
    read.is_empty().then(|| {
        let error = Error::input("this Markdown file has no block of Alloy").at(source, place);
        error.help("put the model between a line that is just ```alloy and one that is just ```")
    })
}

/// A warning for each block that its author may think is read.
pub(in crate::alloy) fn skipped_blocks(source: &Source) -> Vec<Error> {
    let warning = |span| {
        let warning = Error::warning("this block is skipped, as it is by Alloy").at(source, span);
        warning.help("to have it read, take the spaces out of this line")
    };
    Error::abridged(blocks(source).1.into_iter().map(warning).collect())
}
