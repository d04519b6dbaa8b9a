//! A problem: a universe, bounded relations, and the constraints on them.

use super::numbers::{ANY_NUMBER, Numbers, Tables};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::MAX_UNIVERSE;
use super::graph::{Graph, NodeId, RelId};
use super::origin::Origin;
use super::settings::Settings;
use super::time::Time;
use super::tuples::{Atom, TupleSet, show_tuple};
use super::vocabulary::Vocabulary;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::log;
use crate::base::source::{Span, printable};

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    /// Unique in the problem.
    pub name: String,
    /// What people call it, where the language has no room for that in the name.
    pub label: Option<String>,
    pub lower: TupleSet,
    pub upper: TupleSet,
}

impl Relation {
    pub fn arity(&self) -> usize {
        self.upper.arity()
    }

    pub fn is_exact(&self) -> bool {
        self.lower.len() == self.upper.len()
    }

    pub fn shown_name(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Variable {
    pub name: String,
    /// 0 for an integer.
    pub arity: usize,
}

/// A top-level conjunct: a closed formula.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Constraint {
    pub formula: NodeId,
    pub span: Option<Span>,
}

/// Kodkod's.
pub(crate) const DEFAULT_BIT_WIDTH: u32 = 4;

pub(crate) fn checked_bit_width(bits: i64) -> Result<u32, Error> {
    if !(1..=32).contains(&bits) {
        return Err(Error::input(format!("the bit width must be from 1 to 32, not {bits}")));
    }
    Ok(bits as u32)
}

/// A universe of atoms, relations with lower and upper bounds, and a formula over them.
///
/// Make one with a [`Builder`](crate::Builder), read some with [`kki::parse`](crate::kki::parse),
/// or take one from an [`alloy::Command`](crate::alloy::Command).
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) universe: u32,
    pub(crate) relations: IdVec<Relation>,
    pub(crate) names: FxHashMap<String, RelId>,
    /// The atom that stands for each integer that has one.
    pub(crate) ints: BTreeMap<i64, Atom>,
    /// What `Int` is instead, if integers are no atoms of the universe.
    pub(crate) numbers: Option<Numbers>,
    /// What such a problem has in their place, once it is lowered.
    pub(crate) tables: Option<Tables>,
    /// [`UNBOUNDED`](super::numbers::UNBOUNDED) if arithmetic never wraps.
    pub(crate) bit_width: u32,
    /// The stated bit width, if overflow is forbidden and `bit_width` is wider for that.
    pub(crate) forbidden_past: Option<u32>,
    pub(crate) variables: IdVec<Variable>,
    pub(crate) graph: Graph,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) time: Option<Time>,

    // The fields above are all that it means. These say how to solve it, and how to speak of it.
    pub(crate) settings: Settings,
    pub(crate) origin: Origin,
    pub(crate) vocabulary: Option<Arc<Vocabulary>>,
}

impl Problem {
    pub(crate) fn new(universe: u32) -> Result<Self, Error> {
        if !(1..=MAX_UNIVERSE).contains(&universe) {
            return Err(Error::input(format!(
                "a universe must have from 1 to {MAX_UNIVERSE} atoms"
            )));
        }
        Ok(Self {
            universe,
            relations: IdVec::default(),
            names: FxHashMap::default(),
            ints: BTreeMap::new(),
            numbers: None,
            tables: None,
            bit_width: DEFAULT_BIT_WIDTH,
            forbidden_past: None,
            variables: IdVec::default(),
            graph: Graph::default(),
            constraints: Vec::new(),
            time: None,
            settings: Settings::default(),
            origin: Origin::default(),
            vocabulary: None,
        })
    }

    pub(crate) fn check_atom(&self, atom: Atom) -> Result<(), Error> {
        let is_number = |numbers: &Numbers| atom == ANY_NUMBER || numbers.value(atom).is_some();
        if atom < self.universe || self.numbers.as_ref().is_some_and(is_number) {
            return Ok(());
        }
        let last = self.universe - 1;
        Err(Error::input(format!("atom A{atom} is outside the universe, which ends at A{last}")))
    }

    pub(crate) fn bound(&mut self, relation: Relation) -> Result<RelId, Error> {
        let Relation { name, lower, upper, .. } = &relation;
        if self.names.contains_key(name) {
            return Err(Error::input(format!("relation `{name}` is bound twice")));
        }
        if lower.arity() != upper.arity() {
            return Err(Error::input(format!("arity mismatch between the bounds of `{name}`")));
        }
        if let Some(tuple) = lower.first_outside(upper) {
            let tuple = show_tuple(tuple);
            return Err(Error::input(format!(
                "the lower bound of `{name}` has {tuple}, which is outside its upper bound"
            )));
        }
        upper.largest_atom().map_or(Ok(()), |atom| self.check_atom(atom))?;
        let name = name.clone();
        let id = self.relations.push(relation);
        self.names.insert(name, id);
        Ok(id)
    }

    pub(crate) fn relation_named(&self, name: &str) -> Option<RelId> {
        self.names.get(name).copied()
    }

    /// `error`, placed at `span` if the problem came from a text.
    pub(crate) fn locate(&self, error: Error, span: Option<Span>) -> Error {
        match self.origin.source.as_ref().zip(span) {
            Some((source, span)) => error.at(source, span),
            None => error,
        }
    }

    /// Tells its lines in a log from those of the problems beside it: by its command, or by the
    /// place of its formula.
    pub(crate) fn log_span(&self) -> tracing::Span {
        let place =
            self.origin.source.as_ref().zip(self.constraints.first().and_then(|it| it.span));
        match (&self.vocabulary, place) {
            (Some(words), _) => tracing::info_span!("command", name = %printable(&words.command)),
            (_, Some((source, span))) => tracing::info_span!("problem", name = %source.place(span)),
            _ => tracing::Span::none(),
        }
    }

    /// Logs its size, once it is made.
    pub(crate) fn log_made(&self, time: Duration) {
        tracing::info!(
            parent: &self.log_span(),
            time = %log::Time(time),
            atoms = self.universe,
            relations = self.relations.len(),
            tuples = self.relations.iter().map(|relation| relation.upper.len()).sum::<usize>(),
            constraints = self.constraints.len(),
            "made the problem"
        );
    }

    /// What is allowed but looks like a slip, such as a number that does not fit the bit width.
    pub fn warnings(&self) -> &[Error] {
        &self.origin.warnings
    }

    /// If the text asks for a solver program, the error with which to refuse it. The program is
    /// run only under [`Options::allows_external`](crate::Options::allows_external).
    pub fn external_refusal(&self) -> Option<Error> {
        let external = self.settings.external.as_ref()?;
        let error = Error::input(format!(
            "the problem asks to run `{}`, which is not allowed",
            external.program
        ));
        Some(self.locate(
            error.help("remove the option or, if you trust the file, pass `--allow-external`"),
            Some(external.span),
        ))
    }

    /// Kodkodi's `delay`: how long other problems may go on once this one has an instance.
    pub fn delay(&self) -> Duration {
        self.settings.delay
    }

    /// The length of symmetry-breaking constraints that the problem asks for.
    pub fn symmetry(&self) -> u32 {
        self.settings.symmetry
    }

    /// The number of atoms.
    pub fn universe_size(&self) -> u32 {
        self.universe
    }
}
