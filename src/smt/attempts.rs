//! The ways to put one unscoped encoding to a solver. Each proves what the others miss.
//!
//! The formulas go as they were written, as flat clauses, or as clauses with some instances; each time
//! with only some groups of the axioms. Each form has a model if the encoding has one,
//! so an `unsat` from any is a proof.

use super::axioms::Group;
use super::clauses::Clausifier;
use super::encoding::Scoping;
use super::solver::Tuning;
use super::triggers::Markers;
use super::{Origin, Translation, conjuncts, from};
use crate::base::budget::{Budget, Limited};
use strum::IntoEnumIterator;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// Quantifiers nested as they were written.
    Nested,
    Clauses,
    /// Clauses, and their instances on the problem's own ground terms.
    Seeded,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Attempt {
    form: Form,
    /// A bit for each [`Group`] of axioms that it has.
    groups: u16,
    is_shallow: bool,
}

impl std::fmt::Display for Attempt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let form = match self.form {
            Form::Nested => "nested formulas",
            Form::Clauses => "clauses",
            Form::Seeded => "clauses and their instances",
        };
        write!(f, "{form}")?;
        Group::iter().filter(|&group| self.has(group)).try_for_each(|group| write!(f, "; {group}"))
    }
}

impl Attempt {
    /// Whether it has every axiom of `other`, so that a model of it leaves that no hope.
    pub fn includes(self, other: Self) -> bool {
        other.groups & !self.groups == 0
    }

    /// Whether its axioms of paths let a solver make ever more terms.
    pub fn unfolds(self) -> bool {
        self.has(Group::Unfolding)
    }

    fn has(self, group: Group) -> bool {
        self.groups & bits([group]) != 0
    }

    pub fn tuning(self, effort: u32) -> Tuning {
        Tuning { effort: Some(effort), is_shallow: self.is_shallow }
    }
}

fn bits(groups: impl IntoIterator<Item = Group>) -> u16 {
    groups.into_iter().fold(0, |bits, group| bits | 1 << group as u8)
}

impl Translation {
    /// The attempts that are worth making, the likeliest first.
    pub fn attempts(&self) -> Vec<Attempt> {
        use Form::{Clauses, Nested, Seeded};
        use Group::*;
        let group =
            |&(origin, _): &_| if let Origin::Axioms(group) = origin { Some(group) } else { None };
        let (present, mut attempts) = (bits(self.nested.iter().filter_map(group)), Vec::new());
        let choices: [(&[Group], &[Form]); 12] = [
            (&[SmallSums, Unfolding], &[Clauses, Seeded, Nested]),
            (&[SmallSums, Inclusions], &[Clauses]),
            (&[Order, Inclusions], &[Clauses, Seeded]),
            (&[SmallSums, Differences, Inclusions], &[Clauses]),
            (&[SmallSums, Unfolding, NewSteps], &[Clauses]),
            (&[SmallSums, Inclusions, Induction], &[Clauses]),
            (&[SmallSums, Unfolding, Induction], &[Seeded, Nested]),
            (&[Order, Parts, Inclusions], &[Clauses]),
            (&[Order, Matchings, Inclusions], &[Clauses]),
            (&[Order, Differences, Inclusions], &[Clauses]),
            (&[SmallSums, Inclusions, NewSteps], &[Clauses, Seeded]),
            (&Vec::from_iter(Group::iter()), &[Seeded]),
        ];
        for (groups, forms) in choices {
            let groups = present & bits(groups.iter().copied().chain([Paths]));
            let each =
                forms.iter().map(|&form| Attempt { form, groups, is_shallow: form == Seeded });
            attempts.extend(Vec::from_iter(each.filter(|attempt| !attempts.contains(attempt))));
        }
        attempts
    }

    /// Whether triggers make every instance of every clause, which they cannot for an integer.
    pub(super) fn has_markers(&self) -> bool {
        self.encoding.scoping == Scoping::Fmf && !self.quantifies_numbers
    }

    /// Makes the assertions those of `attempt`.
    pub fn prepare(&mut self, attempt: Attempt, budget: &Budget) -> Limited<()> {
        let mut formulas = self.nested.clone();
        formulas
            .retain(|&(origin, _)| !matches!(origin, Origin::Axioms(group) if !attempt.has(group)));
        if attempt.form != Form::Nested {
            let roots: Vec<_> = formulas.iter().map(|&(_, formula)| formula).collect();
            let mut clausifier = Clausifier::new(
                &mut self.terms,
                &self.domains,
                self.encoding.is_bounded(),
                &roots,
                budget,
            );
            for (_, formula) in &mut formulas {
                *formula = clausifier.formula(*formula)?;
            }
            formulas.splice(0..0, from(Origin::Other, clausifier.granted()));
            // A second round reaches the ends of paths, which the first only names.
            let is_inductive =
                formulas.iter().any(|&(origin, _)| origin == Origin::Axioms(Group::Induction));
            let rounds =
                if attempt.form == Form::Seeded { 1 + usize::from(is_inductive) } else { 0 };
            for most_variables in [usize::MAX, 1].into_iter().take(rounds) {
                let clauses: Vec<_> = formulas.iter().map(|&(_, clause)| clause).collect();
                formulas.extend(from(Origin::Other, clausifier.seeds(&clauses, most_variables)?));
            }
        }
        if self.has_markers() {
            let mut markers = Markers::default();
            formulas
                .iter_mut()
                .for_each(|(_, clauses)| *clauses = markers.attach(&mut self.terms, *clauses));
            formulas.splice(0..0, from(Origin::Bounds, markers.facts(&mut self.terms)));
        }
        (self.assertions, self.origins) = conjuncts(&self.terms, formulas);
        if !self.encoding.is_bounded() {
            (self.is_closed, self.questions) = (false, Vec::new());
        }
        Ok(())
    }

    /// Makes the assertions those that a script holds.
    pub(super) fn prepare_in_full(&mut self, budget: &Budget) -> Limited<()> {
        let is_flat = self.has_markers() || !self.encoding.is_bounded();
        let form = if is_flat { Form::Clauses } else { Form::Nested };
        let attempt = Attempt { form, groups: u16::MAX, is_shallow: false };
        self.prepare(attempt, budget)
    }
}
