//! Where the file of a module lies.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::alloy::files::Files;
use crate::alloy::syntax;
use crate::base::budget::Budget;
use crate::base::source::Source;

/// How far up, how far down and among how many entries a misplaced module is looked for.
const LEVELS: usize = 3;
const MOST_ENTRIES: usize = 5000;
const LARGEST_CANDIDATE: u64 = 1 << 20;

/// Where the module `wanted` should lie, given a file and the path that its own `module` line states.
/// A path that starts with `./` or `../` is from the file's directory, whatever that line says.
pub(super) fn beside(file: &Path, own: &str, wanted: &str) -> PathBuf {
    let is_relative = own.starts_with('.') || wanted.starts_with('.');
    let (mut own, mut wanted) =
        (if is_relative { "" } else { own }, wanted.trim_start_matches("./"));
    while let Some(((a, own_rest), (b, wanted_rest))) =
        own.split_once('/').zip(wanted.split_once('/'))
        && a == b
    {
        (own, wanted) = (own_rest, wanted_rest);
    }
    let mut directory = file.parent().unwrap_or(Path::new("")).to_owned();
    for _ in own.matches('/') {
        if directory.file_name().is_none() || !directory.pop() {
            directory.push("..");
        }
    }
    directory.join(format!("{wanted}.als"))
}

/// The one nearest file whose `module` line states the path `wanted`, if that starts with `examples/`
/// or `book/`. Alloy takes those from its own jar, so models that open them lie anywhere.
pub(super) fn nearby(
    file: &Path,
    wanted: &str,
    files: &dyn Files,
    budget: &Budget,
) -> Option<PathBuf> {
    let (_, name) = wanted
        .rsplit_once('/')
        .filter(|_| wanted.starts_with("examples/") || wanted.starts_with("book/"))?;
    let states_it = |path: &Path| {
        let is_small =
            path.metadata().is_ok_and(|file| file.is_file() && file.len() <= LARGEST_CANDIDATE);
        let tree = |source| syntax::parse(&source, 0, &mut Default::default(), budget);
        is_small
            && Source::read(path, files.open(path), budget)
                .and_then(tree)
                .is_ok_and(|tree| tree.name == wanted)
    };
    let (file, name) = (std::path::absolute(file).ok()?, format!("{name}.als"));
    let under = |directory| {
        let entries = WalkDir::new(directory)
            .max_depth(LEVELS)
            .sort_by_file_name()
            .into_iter()
            .take(MOST_ENTRIES)
            .flatten();
        entries
            .filter(|entry| entry.file_name() == &*name && states_it(entry.path()))
            .map(|entry| entry.into_path())
            .collect::<Vec<_>>()
    };
    let mut found =
        file.ancestors().skip(1).take(LEVELS).map(under).find(|found| !found.is_empty())?;
    found.pop().filter(|_| found.is_empty())
}
