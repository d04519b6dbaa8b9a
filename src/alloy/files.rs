//! Where the texts of a model's modules come from.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// A provider of files.
pub trait Files {
    /// Whether there is a file at `path`.
    fn exists(&self, path: &Path) -> bool;

    /// Its bytes, which are then [decoded](crate::Source::decode).
    ///
    /// # Errors
    /// If it cannot be read.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>>;
}

/// The files on disk, and texts that stand in for some of them, such as an editor's unsaved ones.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    unsaved: HashMap<PathBuf, String>,
}

impl Workspace {
    /// Lets `text` stand for the file at `path`, which need not exist.
    pub fn insert(&mut self, path: &Path, text: impl Into<String>) {
        self.unsaved.insert(identity(path), text.into());
    }

    /// Goes back to the file on disk.
    pub fn remove(&mut self, path: &Path) {
        self.unsaved.remove(&identity(path));
    }

    fn unsaved(&self, path: &Path) -> Option<&String> {
        (!self.unsaved.is_empty()).then(|| self.unsaved.get(&identity(path)))?
    }
}

impl Files for Workspace {
    fn exists(&self, path: &Path) -> bool {
        self.unsaved(path).is_some() || path.is_file()
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        Ok(match self.unsaved(path) {
            Some(text) => Box::new(text.as_bytes()),
            None => Box::new(std::fs::File::open(path)?),
        })
    }
}

/// The one absolute path of a file, with links followed as far as it exists.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |start: &Path| Some((start.canonicalize().ok()?, path.strip_prefix(start).ok()?));
    let Some((mut whole, rest)) = path.ancestors().find_map(real) else { return path };
    for part in rest.components() {
        if part == Component::ParentDir { _ = whole.pop() } else { whole.push(part) }
    }
    whole
}
