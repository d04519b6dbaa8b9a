//! A problem: a universe, bounded relations, and the constraints on them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::MAX_UNIVERSE;
use super::external::External;
use super::graph::{Graph, NodeId, RelId};
use super::tuples::{Atom, TupleSet, show_tuple};
use super::vocabulary::Vocabulary;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::{Source, Span};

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

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub arity: usize,
}

/// A top-level conjunct: a closed formula.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub formula: NodeId,
    pub span: Option<Span>,
}

/// Kodkod's options, with its defaults. Only the bit width affects meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    pub bit_width: u32,
    pub symmetry: u32,
    pub sharing: u32,
    /// Negative where only what must be skolemized is.
    pub skolem_depth: i32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { bit_width: 4, symmetry: 20, sharing: 3, skolem_depth: 0 }
    }
}

impl Settings {
    pub fn set_bit_width(&mut self, bits: i64) -> Result<(), Error> {
        if !(1..=32).contains(&bits) {
            return Err(Error::input(format!("the bit width must be from 1 to 32, not {bits}")));
        }
        self.bit_width = bits as u32;
        Ok(())
    }
}

/// What in a problem comes from a choice of scope.
#[derive(Clone)]
pub(crate) enum Scope {
    /// The bounds, and none of the formula.
    Bounds,
    /// Both. This makes the problem again, `Open`.
    Stated(Arc<dyn Fn() -> Result<Problem, Error> + Send + Sync>),
    /// Only how many atoms there are of each kind that has two or more.
    Open,
}

impl std::fmt::Debug for Scope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Bounds => "Bounds",
            Self::Stated(_) => "Stated",
            Self::Open => "Open",
        })
    }
}

/// A universe of atoms, relations with lower and upper bounds, and a formula over them.
///
/// Make one with a [`Builder`](crate::Builder), read some with [`kki::parse`](crate::kki::parse),
/// or take one from an [`alloy::Command`](crate::alloy::Command).
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) universe: u32,
    pub(crate) relations: IdVec<Relation>,
    /// The atom that stands for each integer that has one.
    pub(crate) ints: BTreeMap<i32, Atom>,
    pub(crate) variables: IdVec<Variable>,
    pub(crate) graph: Graph,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) settings: Settings,
    pub(crate) source: Option<Source>,
    /// Where each binder was first declared.
    pub(crate) declarations: FxHashMap<NodeId, Span>,
    /// For cores, the operands of each conjunction in each place where it is written. A block or a
    /// call of one formula is its own operand.
    pub(crate) conjunctions: FxHashMap<NodeId, Vec<Vec<Constraint>>>,
    /// Of a check: how many constraints come before the negated assertion.
    pub(crate) facts: Option<usize>,
    pub(crate) external: Option<Arc<External>>,
    pub(crate) delay: Duration,
    pub(crate) scope: Scope,
    pub(crate) vocabulary: Option<Arc<Vocabulary>>,
    /// The stated bit width, if overflow is forbidden and the settings have a wider one for that.
    pub(crate) forbidden_past: Option<u32>,
    pub(crate) warnings: Vec<Error>,
    /// The time that it took to make from a model, which counts as translation.
    pub(crate) preparation: Duration,
    names: FxHashMap<String, RelId>,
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
            ints: BTreeMap::new(),
            variables: IdVec::default(),
            graph: Graph::default(),
            constraints: Vec::new(),
            settings: Settings::default(),
            source: None,
            declarations: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            facts: None,
            external: None,
            delay: Duration::ZERO,
            scope: Scope::Bounds,
            vocabulary: None,
            forbidden_past: None,
            warnings: Vec::new(),
            preparation: Duration::ZERO,
            names: FxHashMap::default(),
        })
    }

    pub(crate) fn check_atom(&self, atom: Atom) -> Result<(), Error> {
        if atom < self.universe {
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
        match self.source.as_ref().zip(span) {
            Some((source, span)) => error.at(source, span),
            None => error,
        }
    }

    /// What is allowed but looks like a slip, such as a number that does not fit the bit width.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// If the text asks for a solver program, the error with which to refuse it. The program is
    /// run only under [`Options::allows_external`](crate::Options::allows_external).
    pub fn external_refusal(&self) -> Option<Error> {
        let external = self.external.as_ref()?;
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
        self.delay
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
