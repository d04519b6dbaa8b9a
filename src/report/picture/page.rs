//! One HTML file for many answers: their data, and the viewer that shows it.

use std::fmt;
use std::time::Duration;

use serde::{Serialize, Serializer};

use super::listing::{Listing, listings};
use super::views::Views;
use crate::base::error::Error;
use crate::base::source::printable;
use crate::logic::problem::Problem;
use crate::report::{Heading, text};
use crate::search::answer::{Answer, Unbounded, Verdict};

/// Of one command. Large instances reach the cost sooner.
const MOST_INSTANCES: usize = 100;
const MOST_COST: usize = 200_000;

/// The viewer's modules, each after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("viewer/dom.js"),
    include_str!("viewer/graph.js"),
    include_str!("viewer/tables.js"),
    include_str!("viewer/legend.js"),
    include_str!("viewer/stepper.js"),
    include_str!("viewer/timeline.js"),
    include_str!("viewer/core.js"),
    include_str!("viewer/instances.js"),
    include_str!("viewer/main.js"),
];

/// Answers and errors of any number of files, as one web page that needs no network. Its
/// [`Display`](fmt::Display) is the HTML.
///
/// ```
/// use margay::report::{Heading, Page};
///
/// let source = margay::Source::new("loop.kki", "univ: u2 bounds r0: [{}, u2 -> u2] solve some r0;");
/// let problem = margay::kki::parse(&source).next().unwrap()?;
/// let answer = margay::solve(&problem, &margay::Options::default())?;
/// let mut page = Page::default();
/// page.add("loop.kki", &Heading::default(), &problem, &answer);
/// assert!(page.to_string().starts_with("<!doctype html>"));
/// # Ok::<(), margay::Error>(())
/// ```
#[derive(Default)]
pub struct Page {
    entries: Vec<Entry>,
}

/// A command or a problem, or a file that could not be read.
#[derive(Default, Serialize)]
struct Entry {
    file: String,
    #[serde(skip)]
    index: Option<usize>,
    title: String,
    verdict: &'static str,
    /// Whether a command's author hoped for the verdict.
    hoped: Option<bool>,
    outcome: String,
    engine: String,
    #[serde(serialize_with = "time")]
    time: Duration,
    notes: Vec<String>,
    errors: Vec<String>,
    listings: Vec<Listing>,
    instances: Vec<Views>,
    /// How many instances there were, kept or not.
    found: u64,
}

fn time<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&text::time(*time))
}

fn rendered(error: &Error) -> String {
    error.render(false).lines().map(printable).collect::<Vec<_>>().join("\n")
}

impl Entry {
    fn open(&mut self, heading: &Heading, problem: &Problem, answer: &Answer) {
        self.verdict = match answer.verdict {
            Verdict::Sat => "sat",
            Verdict::Unsat => "unsat",
            Verdict::Unknown(_) => "unknown",
        };
        let command = heading.command.as_ref().filter(|_| self.verdict != "unknown");
        self.hoped = command.map(|it| it.expects_instance() == (answer.verdict == Verdict::Sat));
        let earlier = heading.earlier.filter(|_| answer.verdict != Verdict::Sat);
        self.outcome = text::outcome(&Heading { earlier, ..heading.clone() }, answer);
        self.engine = printable(&answer.engine);
        self.notes.extend(text::other_scopes(heading, answer));
        if let Some(Unbounded::Unsat { names, .. }) = &answer.unbounded {
            let staying = format!("atoms that stay: {}", printable(&names.join(", ")));
            self.notes.extend((!names.is_empty()).then_some(staying));
        }
        if let Some(core) = &answer.core {
            self.notes.extend(text::core_remarks(core).map(str::to_owned));
            let placeless = core.conjuncts.iter().filter(|it| it.place.is_none());
            self.notes.extend(placeless.map(|it| format!("constraint {}", it.constraint + 1)));
            self.listings = listings(problem, core);
        }
    }
}

impl Page {
    /// Adds an answer to a problem of `file`. One with [`Heading::earlier`] instances joins those.
    /// Of a long enumeration the page keeps the first instances, and says how many there were.
    pub fn add(&mut self, file: &str, heading: &Heading, problem: &Problem, answer: &Answer) {
        let entry = self.entry(file, Some(heading));
        if entry.verdict.is_empty() {
            entry.open(heading, problem, answer);
        } else if answer.verdict != Verdict::Sat {
            entry.notes.push(text::outcome(heading, answer));
        }
        entry.time += answer.stats.translate + answer.stats.solve;
        entry.errors.extend(answer.explanation.as_ref().map(rendered));
        let Some(instance) = &answer.instance else { return };
        entry.found += 1;
        if entry.instances.len() < MOST_INSTANCES
            && entry.instances.iter().map(|it| it.cost).sum::<usize>() < MOST_COST
        {
            entry.instances.push(Views::of(problem, instance));
        }
    }

    /// Adds the error of a problem of `file` or, with no heading, of the whole file.
    pub fn add_error(&mut self, file: &str, heading: Option<&Heading>, error: &Error) {
        let entry = self.entry(file, heading);
        (entry.verdict, entry.hoped, entry.outcome) = ("error", None, "error".to_owned());
        entry.errors.push(rendered(error));
    }

    /// The enumeration that `heading` continues, or else a new entry.
    fn entry(&mut self, file: &str, heading: Option<&Heading>) -> &mut Entry {
        let (file, index) = (printable(file), heading.map(|it| it.index));
        let continued = heading
            .filter(|it| it.earlier > Some(0))
            .and_then(|_| self.entries.iter().rposition(|it| it.file == file && it.index == index));
        let position = continued.unwrap_or_else(|| {
            let title = heading.map_or_else(|| file.clone(), Heading::to_string);
            self.entries.push(Entry { file, index, title, ..Entry::default() });
            self.entries.len() - 1
        });
        &mut self.entries[position]
    }
}

impl fmt::Debug for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Page").field("entries", &self.entries.len()).finish_non_exhaustive()
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = serde_json::to_string(&self.entries).expect("every key is a string");
        // A file cannot import from itself, so the modules become one.
        let script =
            MODULES.iter().flat_map(|it| it.lines()).filter(|it| !it.starts_with("import "));
        write!(
            f,
            include_str!("viewer/page.html"),
            style = include_str!("viewer/style.css"),
            script = script.collect::<Vec<_>>().join("\n"),
            // With no `<`, nothing in the data can end its element or open a comment.
            data = entries.replace('<', r"\u003c"),
        )
    }
}
