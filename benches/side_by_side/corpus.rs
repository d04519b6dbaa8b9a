//! The problems and commands of the corpus, with what it says of each.

use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone)]
pub struct Entry {
    /// The file within the corpus; for Kodkod's problems, less its extension.
    pub name: String,
    pub file: PathBuf,
    pub command: usize,
    pub verdict: String,
    pub is_check: bool,
    /// One cold run of the peer, if that ended in time: good only for telling easy from hard.
    pub peer_ms: Option<u64>,
}

impl Entry {
    /// The model and its scope. Copies of an Alloy model in several folders are one family.
    pub fn family(&self) -> (&str, u32) {
        let file = self.name.rsplit('/').next().unwrap_or_default();
        let scoped = file.rsplit_once('-').and_then(|(it, scope)| Some((it, scope.parse().ok()?)));
        scoped.unwrap_or((file, 0))
    }

    pub fn is_model(&self) -> bool {
        self.file.extension().is_some_and(|it| it != "kki")
    }

    /// Whether the corpus has a verdict or a time-out for it, and not an error or a referral.
    pub fn is_accepted(&self) -> bool {
        ["sat", "unsat", "unknown"].contains(&&*self.verdict)
    }
}

fn rows(folder: &Path) -> Vec<Vec<String>> {
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap_or_default();
    expected.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

/// Kodkod's problems, each family from its smallest scope up.
pub fn problems(corpus: &Path) -> Vec<Entry> {
    let entry = |row: Vec<String>| Entry {
        name: row[0].replace(".kki", ""),
        file: corpus.join("kki").join(&row[0]),
        command: 0,
        verdict: row[2].clone(),
        is_check: false,
        peer_ms: row[3].parse().ok(),
    };
    let mut entries: Vec<_> = rows(&corpus.join("kki")).into_iter().map(entry).collect();
    entries.sort_by(|a, b| a.family().cmp(&b.family()));
    entries
}

pub fn temporal(corpus: &Path) -> Vec<Entry> {
    temporal_in(corpus.join("temporal"))
}

pub fn temporal_corners(corpus: &Path) -> Vec<Entry> {
    temporal_in(corpus.join("temporal/corners"))
}

fn temporal_in(folder: PathBuf) -> Vec<Entry> {
    let entry = |row: Vec<String>| Entry {
        name: row[0].trim_start_matches("../alloy/").to_owned(),
        file: folder.join(&row[0]),
        command: row[1].parse().unwrap_or(0),
        verdict: row[2].clone(),
        is_check: false,
        peer_ms: row[3].parse().ok(),
    };
    rows(&folder)
        .into_iter()
        .map(entry)
        .filter(|it| it.is_accepted() || it.verdict == "unbounded")
        .collect()
}

/// Each command in a folder of our own models, which need no corpus.
pub fn own(folder: &str) -> Vec<Entry> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(folder);
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.iter().flat_map(|file| commands_in(file)).collect()
}

/// With the verdicts that they expect.
pub fn commands_in(file: &Path) -> Vec<Entry> {
    let source = margay::Source::open(file, Default::default()).unwrap();
    let entry = |(index, command): (_, margay::alloy::Command)| Entry {
        name: format!("{} {}", file.file_stem().unwrap().display(), command.label()),
        file: file.to_owned(),
        command: index,
        verdict: if command.expects_instance() { "sat" } else { "unsat" }.to_owned(),
        is_check: command.is_check(),
        peer_ms: None,
    };
    margay::alloy::Model::read(&source, file).unwrap().commands().enumerate().map(entry).collect()
}

/// The commands of a copy of the corpus in which primes are quotes, so that Alloy 6 reads them too.
pub fn commands(corpus: &Path, copy: &Path) -> Vec<Entry> {
    let folder = corpus.join("alloy");
    let copied = Command::new("cp").arg("-r").arg(folder.join(".")).arg(copy).status();
    assert!(copied.unwrap().success());
    let entry = |row: Vec<String>| {
        let file = copy.join(&row[0]);
        if row[5] == "primes" {
            quote_primes(file.parent().unwrap());
        }
        Entry {
            name: row[0].clone(),
            file,
            command: row[1].parse().unwrap_or(0),
            verdict: row[3].clone(),
            is_check: row[2].starts_with("check"),
            peer_ms: row[4].parse().ok(),
        }
    };
    rows(&folder).into_iter().map(entry).collect()
}

fn quote_primes(folder: &Path) {
    let paths = std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    for path in paths.filter(|it| it.extension().is_some_and(|it| it == "als")) {
        let mut bytes = std::fs::read(&path).unwrap();
        bytes.iter_mut().filter(|it| **it == b'\'').for_each(|it| *it = b'"');
        std::fs::write(path, bytes).unwrap();
    }
}
