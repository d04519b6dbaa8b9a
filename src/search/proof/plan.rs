//! The ways to refute a goal, as a tree of queries, and which query has the next turn.

use std::sync::Arc;
use std::time::Duration;

use super::query::Query;
use crate::logic::graph::NodeId;
use crate::search::answer::Stats;

/// What a query is taken to have spent before its first turn.
const FIRST_TURN: Duration = Duration::from_millis(40);

/// A query that was `unsat`.
#[derive(Clone)]
pub(super) struct Step {
    pub title: String,
    pub engine: String,
    pub stats: Stats,
    pub script: String,
    pub lemmas: Vec<Arc<Lemma>>,
}

#[derive(Clone, Default)]
pub(super) struct Proof {
    /// Those of a lemma come before those that use it.
    pub steps: Vec<Step>,
    /// What had to be guessed, as Alloy.
    pub lemmas: Vec<String>,
    /// The labels of the other checks that it uses.
    pub checks: Vec<String>,
}

/// A formula that the facts imply in every finite structure, and why.
pub(super) struct Lemma {
    pub formula: NodeId,
    pub proof: Proof,
}

pub(super) enum Plan {
    /// With the time that it has had. The query is away during its turn.
    Query {
        query: Option<Box<Query>>,
        spent: Duration,
    },
    Proved(Box<Step>),
    Failed,
    /// All of these, one after another, which show on the way the lemmas and the checks of this proof.
    All(Vec<Plan>, Proof),
    /// Any of these, each with its share of the time.
    Any(Vec<(f64, Plan)>),
}

/// The position of a plan among its parent's parts, and so on from the root.
pub(super) type Address = Vec<usize>;

impl Proof {
    fn extend(&mut self, other: &Self) {
        self.steps.extend_from_slice(&other.steps);
        for (own, others) in [(&mut self.lemmas, &other.lemmas), (&mut self.checks, &other.checks)]
        {
            let new = Vec::from_iter(others.iter().filter(|it| !own.contains(it)).cloned());
            own.extend(new);
        }
    }

    /// With the proofs of the lemmas that its steps use, and that theirs do.
    pub fn whole(&self) -> Self {
        let mut whole = Self::default();
        self.gather(&mut Vec::new(), &mut whole);
        whole
    }

    fn gather(&self, seen: &mut Vec<NodeId>, whole: &mut Self) {
        for lemma in self.steps.iter().flat_map(|step| &step.lemmas) {
            if !seen.contains(&lemma.formula) {
                seen.push(lemma.formula);
                lemma.proof.gather(seen, whole);
            }
        }
        whole.extend(self);
    }
}

impl Plan {
    pub fn of(query: Query) -> Self {
        Self::Query { query: Some(Box::new(query)), spent: FIRST_TURN }
    }

    /// `true` if it is proved, and `false` if it never will be.
    fn outcome(&self) -> Option<bool> {
        let (outcomes, decisive): (Vec<_>, _) = match self {
            Self::Query { .. } => return None,
            Self::Proved(_) => return Some(true),
            Self::Failed => return Some(false),
            Self::All(parts, _) => (parts.iter().map(Self::outcome).collect(), false),
            Self::Any(parts) => (parts.iter().map(|part| part.1.outcome()).collect(), true),
        };
        match outcomes.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!outcomes.contains(&None)).then_some(!decisive),
        }
    }

    /// Its own steps, if it is proved.
    pub fn proof(&self) -> Option<Proof> {
        match self {
            Self::Proved(step) => {
                Some(Proof { steps: vec![Step::clone(step)], ..Proof::default() })
            }
            _ if self.outcome() != Some(true) => None,
            Self::Any(parts) => parts.iter().find_map(|part| part.1.proof()),
            Self::All(parts, credit) => {
                let mut all = credit.clone();
                parts.iter().try_for_each(|part| part.proof().map(|proof| all.extend(&proof)))?;
                Some(all)
            }
            Self::Query { .. } | Self::Failed => None,
        }
    }

    /// The idle query that has had the least time for its share, and that time over that share.
    pub fn next(&self) -> Option<(f64, Address)> {
        let within = |position: usize, share: f64, part: &Self| {
            let (time, address) = part.next()?;
            Some((time / share, [&[position], &address[..]].concat()))
        };
        match self {
            Self::Query { query: Some(_), spent } => Some((spent.as_secs_f64(), Vec::new())),
            _ if self.outcome().is_some() => None,
            Self::All(parts, _) => {
                let position = parts.iter().position(|part| part.outcome().is_none())?;
                // Each part that is proved makes the rest more promising.
                within(position, 1.0 + position.min(3) as f64, &parts[position])
            }
            Self::Any(parts) => {
                let each = parts
                    .iter()
                    .enumerate()
                    .filter_map(|(at, (share, part))| within(at, *share, part));
                each.min_by(|a, b| a.0.total_cmp(&b.0))
            }
            _ => None,
        }
    }

    pub fn at(&mut self, address: &[usize]) -> &mut Self {
        address.iter().fold(self, |plan, &position| match plan {
            Self::All(parts, _) => &mut parts[position],
            Self::Any(parts) => &mut parts[position].1,
            _ => unreachable!("a query has no parts"),
        })
    }
}
