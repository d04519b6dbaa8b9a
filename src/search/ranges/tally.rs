//! Counts that add up over ranges. A class may have instances in several, so classes are kept by
//! their canonical forms.
//!
//! If one range has `{a->b}` and another `{b->a}`, both report one form with its two labelled
//! instances, and the union of the reports has it once.

use indexmap::{IndexMap, IndexSet};
use num_bigint::BigUint;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::analysis::isomorphism::{Group, Labeller, Table};
use crate::base::budget::{Budget, Halt, Limited};
use crate::cnf::enumerator::Enumerator;
use crate::logic::problem::Problem;
use crate::search::backend;
use crate::search::space::{Reader, Space};

pub(super) type Form = Vec<u64>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tally {
    /// The instances in closed ranges, where no two are isomorphic.
    pub rigid: u64,
    /// Otherwise each class under the bounds' group, with its number of instances.
    pub orbits: IndexMap<Form, BigUint, FxBuildHasher>,
    /// Each class under the model's group, where that is larger.
    pub merged: IndexSet<Form, FxBuildHasher>,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        self.rigid += other.rigid;
        self.orbits.extend(other.orbits);
        self.merged.extend(other.merged);
    }

    pub fn classes(&self) -> BigUint {
        match self.merged.len() {
            0 => BigUint::from(self.rigid) + self.orbits.len(),
            merged => merged.into(),
        }
    }

    pub fn labelled(&self) -> BigUint {
        self.orbits.values().sum::<BigUint>() + self.rigid
    }
}

/// What tells a model's class.
pub(super) struct Counter {
    pub problem: Problem,
    pub space: Space,
    pub reader: Reader,
    group: Group,
    larger: Option<Group>,
    order: BigUint,
}

/// What a worker remembers from turn to turn.
#[derive(Default)]
pub(super) struct Memo {
    /// The forms that it has reported.
    seen: Table,
    /// The rigid instances of a configuration that is not closed yet.
    unsettled: u64,
}

impl Memo {
    /// The configuration of the last model is closed.
    pub fn settle(&mut self, tally: &mut Tally) {
        tally.rigid += std::mem::take(&mut self.unsettled);
    }
}

/// A counter during one turn.
pub(super) struct Counting<'a> {
    counter: &'a Counter,
    labeller: Labeller<'a>,
    shape: Vec<u32>,
    budget: &'a Budget,
}

impl Counter {
    pub fn new(problem: &Problem, space: Space, budget: &Budget) -> Limited<Self> {
        let group = Group::of(problem, &space.analysis, budget)?;
        let larger = Group::of_model(problem, &space.analysis, budget)?;
        let (reader, order) = (space.reader(&group), group.order());
        Ok(Self { problem: problem.clone(), space, reader, group, larger, order })
    }

    pub fn begin<'a>(&'a self, budget: &'a Budget) -> Counting<'a> {
        let labeller = Labeller::new(&self.group, budget);
        Counting { counter: self, labeller, shape: Vec::new(), budget }
    }

    /// The forms of a few fixed shapes. Saved forms mean the same to a release that agrees on these.
    pub fn samples(&self, budget: &Budget) -> Limited<Vec<Form>> {
        let mut forms = Vec::new();
        for group in [&self.group].into_iter().chain(&self.larger) {
            for period in [2, 3, 5] {
                let edges = 0..group.cells.len().min(64) as u32;
                let shape: Vec<_> =
                    edges.filter(|edge| (edge * edge / 3 + edge) % period == 0).collect();
                forms.push(Labeller::new(group, budget).canonical(&shape)?.to_vec());
            }
        }
        Ok(forms)
    }
}

impl Counting<'_> {
    pub fn record(
        &mut self,
        model: &Enumerator,
        memo: &mut Memo,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        let Counter { problem, space, reader, larger, order, .. } = self.counter;
        if *order == BigUint::from(1_u8) {
            memo.unsettled += 1;
        } else {
            reader.read(model, &mut self.shape);
            let form = self.labeller.canonical(&self.shape)?;
            if !memo.seen.insert(form) {
                return Ok(());
            }
            tally.orbits.insert(form.to_vec(), order / self.labeller.automorphisms());
        }
        let model = space.translation.decode(|literal| model.holds(literal));
        if let Some(larger) = larger {
            let mut labeller = Labeller::new(larger, self.budget);
            tally.merged.insert(labeller.canonical(&larger.shape(&model))?.to_vec());
        }
        backend::verify(problem, &space.analysis, &model, self.budget)
    }
}
