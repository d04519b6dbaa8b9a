//! What a script asserts and asks, and the logic that that needs.

use crate::logic::numbers::UNBOUNDED;
use std::borrow::Cow;

use super::bits;
use crate::base::budget::{Budget, Limited};
use crate::smt::Translation;
use crate::smt::term::{Arithmetic, Op, TermId, Terms, Type};

pub(in crate::smt) struct Formulas<'a> {
    /// The translation's, and perhaps more after them.
    pub(super) terms: Cow<'a, Terms>,
    pub(super) assertions: Vec<TermId>,
    pub(super) questions: Vec<TermId>,
    /// The terms that those reach, children first.
    pub(super) used: Vec<TermId>,
}

impl<'a> Formulas<'a> {
    fn new(terms: Cow<'a, Terms>, assertions: Vec<TermId>, questions: Vec<TermId>) -> Self {
        let used = terms.reachable(assertions.iter().chain(&questions).copied());
        Self { terms, assertions, questions, used }
    }

    /// The assertions alone.
    pub(super) fn asserted(translation: &'a Translation) -> Self {
        Self::new(Cow::Borrowed(&translation.terms), translation.assertions.clone(), Vec::new())
    }

    /// The assertions, each question that is not a constant, and the numbers.
    pub fn of(translation: &'a Translation) -> Self {
        let is_open = |&question: &TermId| !matches!(translation.terms.op(question), Op::Bool(_));
        let questions = translation
            .questions
            .iter()
            .copied()
            .filter(is_open)
            .chain(translation.numbers.iter().copied())
            .collect();
        Self::new(Cow::Borrowed(&translation.terms), translation.assertions.clone(), questions)
    }

    pub fn can_do_without_bit_vectors(&self) -> bool {
        self.logic() == "UFBV" && !self.terms.quantifies_numbers(&self.used)
    }

    /// The same, with a formula for each bit of each integer.
    pub fn without_bit_vectors(self, budget: &Budget) -> Limited<Self> {
        let mut terms = self.terms.into_owned();
        let images = bits::blast(&mut terms, &self.used, budget)?;
        let [assertions, questions] = [self.assertions, self.questions]
            .map(|roots| roots.iter().map(|root| images[root][0]).collect());
        Ok(Self::new(Cow::Owned(terms), assertions, questions))
    }

    /// The narrowest logic of SMT-LIB's that has them.
    pub fn logic(&self) -> &'static str {
        let (terms, used) = (&self.terms, || self.used.iter().copied());
        let has_quantifiers = used().any(|term| matches!(terms.op(term), Op::Bind(..)));
        let is_known = |&arg: &TermId| matches!(terms.op(arg), Op::Number(_));
        let is_linear = |term| match terms.op(term) {
            Op::Arithmetic(Arithmetic::Mul) => terms.args(term).iter().any(is_known),
            Op::Arithmetic(Arithmetic::Sdiv | Arithmetic::Srem) => false,
            _ => true,
        };
        match (has_quantifiers, used().any(|term| terms.ty(term) == Type::Int)) {
            (_, true) if terms.bit_width == UNBOUNDED => {
                match (has_quantifiers, used().all(is_linear)) {
                    (true, true) => "UFLIA",
                    (true, false) => "UFNIA",
                    (false, true) => "QF_UFLIA",
                    (false, false) => "QF_UFNIA",
                }
            }
            (true, true) => "UFBV",
            (true, false) => "UF",
            (false, true) if used().any(|term| matches!(terms.ty(term), Type::Atom(_))) => {
                "QF_UFBV"
            }
            (false, true) => "QF_BV",
            (false, false) => "QF_UF",
        }
    }
}
