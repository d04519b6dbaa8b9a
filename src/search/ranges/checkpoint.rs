//! What a search has closed and counted, and the file that keeps that across runs.
//!
//! The file is a line of JSON and a line with the SHA-256 of that line, as `docs/ranges.md` says.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use atomic_write_file::AtomicWriteFile;
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::cells::Row;
use super::identity::{Identity, hex};
use super::ledger::Ledger;
use super::tally::{Form, Tally};
use super::vector::Range;
use crate::base::error::Error;
use crate::search::interim::Interim;

const FORMAT: u32 = 1;
const START: &str = r#"{"checkpoint":"#;

/// No configuration or orbit that could be searched has more digits.
const LONGEST_NUMBER: usize = 100_000;

/// Saving takes no more than one part in this of the time.
const CONFLICT_LIMIT: u32 = 20;
const PAUSE: Duration = Duration::from_millis(20);

/// Large numbers are in decimal, as strings.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    checkpoint: u32,
    of: Identity,
    cells: Vec<Row>,
    closed: Vec<[String; 2]>,
    rigid: u64,
    orbits: Vec<(Form, String)>,
    merged: Vec<Form>,
}

/// A checkpoint that is whole, though perhaps of another problem.
pub(crate) struct Saved {
    pub(super) of: Identity,
    pub(super) cells: Vec<Row>,
    closed: Vec<Range>,
    tally: Tally,
}

const DAMAGED: &str = "is damaged";

/// What is wrong with the bytes completes "the checkpoint …".
pub(crate) fn parse(bytes: &[u8]) -> Result<Saved, &'static str> {
    let rest = bytes.strip_prefix(START.as_bytes()).ok_or("is damaged, or is some other file")?;
    let (json, sum) =
        std::str::from_utf8(bytes).ok().and_then(|text| text.split_once('\n')).ok_or(DAMAGED)?;
    if hex(&Sha256::digest(json.trim_end())) != sum.trim_end() {
        return Err(DAMAGED);
    }
    if !rest.starts_with(format!("{FORMAT},").as_bytes()) {
        return Err("is in a format of a later release");
    }
    let contents: Contents = serde_json::from_str(json).map_err(|_| DAMAGED)?;
    let number = |digits: &str| {
        (digits.len() <= LONGEST_NUMBER)
            .then(|| digits.parse::<BigUint>().ok())
            .flatten()
            .ok_or(DAMAGED)
    };
    let range = |[start, end]: &[String; 2]| Ok(number(start)?..number(end)?);
    let orbits = contents.orbits.into_iter().map(|(form, size)| Ok((form, number(&size)?)));
    let tally = Tally {
        rigid: contents.rigid,
        orbits: orbits.collect::<Result<_, &str>>()?,
        merged: contents.merged.into_iter().collect(),
    };
    let closed = contents.closed.iter().map(range).collect::<Result<_, &str>>()?;
    Ok(Saved { of: contents.of, cells: contents.cells, closed, tally })
}

pub(super) fn refusal(path: &Path, why: &str) -> Error {
    Error::input(format!("the checkpoint {} {why}", path.display()))
        .help("it was left as it is; name another path to start afresh")
}

/// The checkpoint at `path`, if there is a file there.
pub(super) fn read(path: &Path, most: u64) -> Result<Option<Saved>, Error> {
    let unreadable = |error: io::Error| refusal(path, &format!("cannot be read: {error}"));
    match std::fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(unreadable(error)),
        Ok(it) if !it.is_file() => return Err(refusal(path, "is not a file")),
        Ok(it) if it.len() > most => return Err(refusal(path, "is larger than the memory allows")),
        Ok(_) => {}
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|mut file| file.read_to_end(&mut bytes))
        .map_err(unreadable)?;
    parse(&bytes).map(Some).map_err(|why| refusal(path, why))
}

struct File {
    path: PathBuf,
    of: Identity,
    cells: Vec<Row>,
    is_behind: bool,
    due: Instant,
}

pub(super) struct Record {
    pub ledger: Ledger,
    pub tally: Tally,
    /// Where a count leaves its totals whenever they are saved.
    pub interim: Option<Interim>,
    file: Option<File>,
}

impl Record {
    pub fn new(size: BigUint) -> Self {
        Self { ledger: Ledger::new(size), tally: Tally::default(), interim: None, file: None }
    }

    /// Goes on from `saved`, and keeps itself at `path`. A new file is written at once, so that a
    /// path that will not do is found out before any work is done.
    pub fn keep_at(
        &mut self,
        path: &Path,
        of: Identity,
        cells: Vec<Row>,
        saved: Option<Saved>,
    ) -> Result<(), Error> {
        let is_behind = saved.is_none();
        if let Some(Saved { closed, tally, .. }) = saved {
            if !closed.into_iter().all(|range| self.ledger.close(range)) {
                return Err(refusal(path, DAMAGED));
            }
            self.tally = tally;
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        self.file = Some(File { path, of, cells, is_behind, due: Instant::now() });
        self.save()
    }

    /// Takes in a range, which may be empty, with what was counted on the way.
    pub fn add(&mut self, closed: Range, tally: Tally) -> Result<(), Error> {
        if !closed.is_empty() {
            if !self.ledger.close(closed) {
                return Err(Error::fault("a range was closed twice"));
            }
            self.file.iter_mut().for_each(|file| file.is_behind = true);
        }
        self.tally.add(tally);
        Ok(())
    }

    pub fn save_if_due(&mut self) -> Result<(), Error> {
        if self.file.as_ref().is_some_and(|file| file.is_behind && Instant::now() >= file.due) {
            self.save()
        } else {
            Ok(())
        }
    }

    pub fn save(&mut self) -> Result<(), Error> {
        if let Some(interim) = &self.interim {
            let totals = [self.tally.classes(), self.tally.labelled()];
            interim.keep_lower_bounds(move || totals.clone());
        }
        let Some(file) = self.file.as_mut().filter(|file| file.is_behind) else { return Ok(()) };
        let (start, Tally { rigid, orbits, merged }) = (Instant::now(), &self.tally);
        let contents = Contents {
            checkpoint: FORMAT,
            of: file.of.clone(),
            cells: file.cells.clone(),
            closed: self
                .ledger
                .closed()
                .map(|range| [range.start.to_string(), range.end.to_string()])
                .collect(),
            rigid: *rigid,
            orbits: orbits.iter().map(|(form, size)| (form.clone(), size.to_string())).collect(),
            merged: merged.iter().cloned().collect(),
        };
        replace(&file.path, &contents).map_err(|error| {
            let why = format!("the checkpoint {}: {}", file.path.display(), error.kind());
            io::Error::new(error.kind(), why)
        })?;
        (file.is_behind, file.due) =
            (false, Instant::now() + PAUSE.max(CONFLICT_LIMIT * start.elapsed()));
        Ok(())
    }
}

/// The new file is on the disk before it takes the old one's name, so a crash leaves one or the other.
fn replace(path: &Path, contents: &Contents) -> io::Result<()> {
    let json = serde_json::to_string(contents)?;
    let mut draft = AtomicWriteFile::open(path)?;
    draft.write_all(format!("{json}\n{}\n", hex(&Sha256::digest(&json))).as_bytes())?;
    draft.commit()
}
