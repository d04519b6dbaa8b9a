//! How the problems of several files came out, in a few lines at the end.

use std::collections::BTreeMap;
use std::fmt;

use super::terminal::Exit;

/// For each file in turn, how many problems had each outcome.
#[derive(Default)]
pub struct Summary(Vec<(String, BTreeMap<Exit, usize>)>);

impl Summary {
    pub fn begin(&mut self, file: String) {
        self.0.push((file, BTreeMap::new()));
    }

    /// The one that was begun last.
    pub fn file(&self) -> &str {
        self.0.last().map_or("", |(file, _)| file)
    }

    pub fn count(&mut self, outcome: Exit) {
        if let Some((_, counts)) = self.0.last_mut() {
            *counts.entry(outcome).or_default() += 1;
        }
    }
}

fn in_words(counts: &BTreeMap<Exit, usize>) -> String {
    let part = |(outcome, count): (&Exit, &usize)| match outcome {
        Exit::Answered => format!("{count} passed"),
        Exit::NotAsHoped => format!("{count} not as hoped"),
        Exit::BadInput => format!("{count} refused"),
        Exit::NoAnswer => format!("{count} unanswered"),
        Exit::Fault => format!("{count} failed by our fault"),
    };
    let parts: Vec<_> = counts.iter().map(part).collect();
    if parts.is_empty() { "nothing answered".to_owned() } else { parts.join(", ") }
}

/// The files in which something did not pass, and then the total.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut total = BTreeMap::new();
        for (file, counts) in &self.0 {
            if counts.keys().any(|&outcome| outcome != Exit::Answered) {
                writeln!(f, "{}: {}", crate::report::printable(file), in_words(counts))?;
            }
            counts.iter().for_each(|(&outcome, count)| *total.entry(outcome).or_default() += count);
        }
        let plural = if self.0.len() == 1 { "" } else { "s" };
        write!(f, "{} file{plural}: {}", self.0.len(), in_words(&total))
    }
}
