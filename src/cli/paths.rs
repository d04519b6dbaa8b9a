//! The files that a run writes, and keeping its output off those that it needs.

use std::path::{Path, PathBuf};

use super::arguments::Verb;
use super::terminal::Terminal;
use crate::Options;

/// The checkpoint of a command other than the first.
pub fn numbered(checkpoint: &Path, index: usize) -> PathBuf {
    let mut path = checkpoint.to_owned();
    path.as_mut_os_string().push(format!(".{index}"));
    path
}

/// Where a file is, or would be if it were made.
fn resolved(path: &Path) -> Option<PathBuf> {
    let unmade = || {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(unmade)
}

/// Ends the run if the output is one of `files`.
pub fn protect<'a>(
    terminal: &mut Terminal,
    verb: &Verb,
    files: impl IntoIterator<Item = &'a Path>,
) {
    let output = verb.output().and_then(resolved);
    if output.is_some() && files.into_iter().any(|file| resolved(file) == output) {
        terminal.discard();
        terminal.refuse("the output would replace an input or a checkpoint");
    }
}

/// The checkpoints that could have the output's name.
pub fn checkpoints(verb: &Verb, options: &Options) -> Vec<PathBuf> {
    let (output, first) = (verb.output().and_then(resolved), options.ranges.checkpoint.clone());
    let index = output.and_then(|path| path.extension()?.to_str()?.parse().ok());
    let later = first.as_ref().zip(index).map(|(path, index)| numbered(path, index));
    first.into_iter().chain(later).collect()
}
