//! The ways to put one unscoped encoding to a solver. Each proves what the others miss.
//!
//! The formulas go as they were written, as flat clauses, or as clauses with some instances; first
//! with the plain axioms alone, then with those of comparison and of induction. Each form has a model if the encoding has one,
//! so an `unsat` from any is a proof.

use super::clauses::Clausifier;
use super::encoding::Scoping;
use super::solver::Tuning;
use super::triggers::Markers;
use super::{Origin, Translation, conjuncts, from};
use crate::base::budget::{Budget, Limited};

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
    /// Without these axioms a proof that needs none comes sooner.
    has_comparisons: bool,
    has_induction: bool,
    is_shallow: bool,
}

impl std::fmt::Display for Attempt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let form = match self.form {
            Form::Nested => "nested formulas",
            Form::Clauses => "clauses",
            Form::Seeded => "clauses and their instances",
        };
        let without = match (self.has_comparisons, self.has_induction) {
            (true, true) => "",
            (true, false) => ", without induction",
            (false, true) => ", without comparisons",
            (false, false) => ", without comparisons or induction",
        };
        write!(f, "{form}{without}")
    }
}

impl Attempt {
    /// Whether it has every axiom of `other`, so that a model of it leaves that no hope.
    pub fn includes(self, other: Self) -> bool {
        self.has_comparisons >= other.has_comparisons && self.has_induction >= other.has_induction
    }

    pub fn tuning(self, effort: u32) -> Tuning {
        Tuning { effort: Some(effort), is_shallow: self.is_shallow }
    }
}

impl Translation {
    /// The attempts that are worth making, the likeliest first.
    pub fn attempts(&self) -> Vec<Attempt> {
        let lacks = |wanted| self.nested.iter().all(|&(origin, _)| origin != wanted);
        let all = [(Form::Clauses, false), (Form::Seeded, true), (Form::Nested, false)];
        let (mut attempts, mut seen) = (Vec::new(), Vec::new());
        for (compares, inducts, forms) in [
            (false, false, &all[..]),
            (true, false, &all),
            (false, true, &all[1..]),
            (true, true, &all[1..2]),
        ] {
            let (has_comparisons, has_induction) =
                (compares || lacks(Origin::Comparison), inducts || lacks(Origin::Induction));
            if !seen.contains(&(has_comparisons, has_induction)) {
                seen.push((has_comparisons, has_induction));
                let attempt = |&(form, is_shallow)| Attempt {
                    form,
                    has_comparisons,
                    has_induction,
                    is_shallow,
                };
                attempts.extend(forms.iter().map(attempt));
            }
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
        formulas.retain(|(origin, _)| match origin {
            Origin::Comparison => attempt.has_comparisons,
            Origin::Induction => attempt.has_induction,
            _ => true,
        });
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
            let is_inductive = formulas.iter().any(|&(origin, _)| origin == Origin::Induction);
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
        let attempt =
            Attempt { form, has_comparisons: true, has_induction: true, is_shallow: false };
        self.prepare(attempt, budget)
    }
}
