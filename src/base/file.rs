//! Reading a text from a file or a pipe, which may have no end.

use std::io::Read;
use std::path::Path;
use std::time::Instant;

use super::budget::{Budget, Limits};
use super::error::Error;
use super::log::Time;
use super::source::{Source, printable};

const LARGEST: u64 = 1 << 30;

/// The bytes, and the text that they become, take up to this many times a file's size.
const GROWTH: u64 = 4;

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Error::input(format!("cannot read {name}: {error}"))
}

fn read(name: &str, reader: impl Read, budget: &Budget) -> Result<Source, Error> {
    let (most, mut bytes) = (LARGEST.min(budget.memory() / GROWTH), Vec::new());
    let start = Instant::now();
    let size =
        reader.take(most + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    tracing::info!(time = %Time::since(start), bytes = size, "read {}", printable(name));
    match size as u64 {
        size if size <= most => Ok(Source::decode(name, &bytes)),
        size if size > LARGEST => Err(Error::input(format!("{name} is larger than 1 GiB"))),
        _ => Err(Error::limit(format!("{name} is larger than a quarter of the memory allowed"))),
    }
}

impl Source {
    /// Reads the file at `path`, or standard input if that is `-`, and [decodes](Self::decode) it.
    ///
    /// # Errors
    /// If it cannot be read, or is larger than 1 GiB or a quarter of the memory that `limits` allow.
    pub fn open(path: &Path, limits: Limits) -> Result<Self, Error> {
        match path == Path::new("-") {
            true => read("<stdin>", std::io::stdin(), &limits.budget()),
            false => Self::read(path, std::fs::File::open(path), &limits.budget()),
        }
    }

    /// The text of the file at `path`, given the outcome of opening it.
    pub(crate) fn read(
        path: &Path,
        file: std::io::Result<impl Read>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let name = path.display().to_string();
        read(&name, file.map_err(|error| unreadable(&name, &error))?, budget)
    }
}
