//! Models with three mistakes in different paragraphs. A model counts if there is exactly one error
//! in each of those paragraphs, and none elsewhere.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use margay::{Error, ErrorKind};

use crate::analysis;
use crate::mutations::{self, Mutation};

const MISTAKES: usize = 3;

/// Mistakes in the order of the text, each with the bytes of its paragraph.
type Mistakes = Vec<(Mutation, Range<usize>)>;

fn edited<'a>(text: &str, mutations: impl DoubleEndedIterator<Item = &'a Mutation>) -> String {
    let mut text = text.to_owned();
    mutations.rev().for_each(|mutation| text.replace_range(mutation.place.clone(), &mutation.text));
    text
}

/// An edit is a mistake if the model has any error with it alone. How many is not asked.
fn mistakes(path: &Path, text: &str) -> Option<Mistakes> {
    let (tokens, original, name) =
        (mutations::tokens(text), analysis(path, text), path.display().to_string());
    let is_use = |offset| {
        original.definition(&name, offset).is_some_and(|found| {
            found.location.file != name || found.location.start.offset != offset
        })
    };
    let mut paragraphs = mutations::paragraphs(text, &tokens);
    fastrand::shuffle(&mut paragraphs);
    let mistake = |paragraph: &[Range<usize>]| {
        let is_mistake =
            |edit: &Mutation| analysis(path, &edited(text, [edit].into_iter())).has_errors();
        let found =
            (0..20).filter_map(|_| mutations::random(text, paragraph, &is_use)).find(is_mistake)?;
        Some((found, paragraph.first()?.start..paragraph.last()?.end))
    };
    let mut found: Vec<_> = paragraphs.into_iter().filter_map(mistake).take(MISTAKES).collect();
    found.sort_by_key(|(mutation, _)| mutation.place.start);
    (found.len() == MISTAKES).then_some(found)
}

/// How many of the errors lie in each mistake's paragraph.
fn errors_in_each(path: &Path, mistakes: &Mistakes, errors: &[&Error]) -> Vec<usize> {
    let mut shift = 0;
    let count = |(mutation, paragraph): &(Mutation, Range<usize>)| {
        let start = paragraph.start.wrapping_add_signed(shift);
        shift += mutation.text.len() as isize - mutation.place.len() as isize;
        let places = errors
            .iter()
            .filter_map(|error| error.location())
            .filter(|place| Path::new(&place.file) == path);
        places
            .filter(|place| {
                (start..=paragraph.end.wrapping_add_signed(shift)).contains(&place.start.offset)
            })
            .count()
    };
    mistakes.iter().map(count).collect()
}

pub fn report(models: &[(String, PathBuf)], most: usize, shows_misses: bool) {
    let (mut exact, mut all, mut kinds) = (0, 0, BTreeMap::<_, [usize; 2]>::new());
    let cases = models.iter().filter_map(|(text, path)| Some((text, path, mistakes(path, text)?)));
    for (text, path, mistakes) in cases.take(most) {
        let broken = analysis(path, &edited(text, mistakes.iter().map(|(mutation, _)| mutation)));
        let errors: Vec<_> = broken
            .diagnostics()
            .iter()
            .filter(|error| error.kind() != ErrorKind::Warning)
            .collect();
        let counts = errors_in_each(path, &mistakes, &errors);
        for ((mutation, _), &count) in mistakes.iter().zip(&counts) {
            let [once, made] = kinds.entry(mutation.kind).or_default();
            (*once, *made) = (*once + usize::from(count == 1), *made + 1);
        }
        let is_exact = counts == [1; MISTAKES] && errors.len() == MISTAKES;
        (exact, all) = (exact + usize::from(is_exact), all + 1);
        if shows_misses && !is_exact {
            println!("{}", path.display());
            for ((Mutation { kind, place, text: new }, _), count) in mistakes.iter().zip(counts) {
                let (before, after) =
                    (&text[..place.start], text[place.end..].lines().next().unwrap_or(""));
                let (line, start) = (
                    before.matches('\n').count() + 1,
                    before.rsplit('\n').next().unwrap_or("").trim_start(),
                );
                println!(
                    "  {count} for {kind} at {line}: {start}«{}→{new}»{after}",
                    &text[place.clone()]
                );
            }
            for error in errors.iter().take(8) {
                println!(
                    "    {}: {}",
                    error.location().map_or(0, |place| place.start.line),
                    error.message()
                );
            }
        }
    }
    for (kind, [once, made]) in kinds {
        println!("{once:>4} of {made:>3} have one error in their paragraph: {kind}");
    }
    println!("{exact:>4} of {all:>3} models have all three mistakes reported, and nothing else");
}
