//! Closures that need not be computed.
//!
//! Where more paths can only harm, new variables stand for some transitive relation that has every
//! step. Where there is no cycle, it is just the closure once each of its pairs starts with a step. The
//! solver then learns about pairs, and not about the stages of a computation.

use super::Translator;
use crate::analysis::normal::{Op, Polarity, TermId};
use crate::analysis::paths::Fact;
use crate::base::budget::Limited;
use crate::cnf::circuit::{Lit, Lits};
use crate::cnf::matrix::{Key, Matrix, get, is_known, matrix, rows};

/// With fewer atoms that have a step, the closure itself is as good.
const FEWEST_ATOMS: usize = 5;

/// With more known steps, the whole closure is not made for the sake of one row.
const MANY_STEPS: usize = 200;

enum Paths<K> {
    /// There is no cycle, and nothing has been made of that yet.
    Unmade,
    AtLeast(Matrix<K>),
    Exactly(Matrix<K>),
}

/// Steps of which a conjunct says something, by their matrices. Several terms may have one.
pub(super) struct Known<'a, K> {
    /// Those that are yet to be translated.
    facts: &'a [Fact],
    steps: Vec<(Matrix<K>, Paths<K>)>,
}

impl<'a, K> Known<'a, K> {
    pub fn new(facts: &'a [Fact]) -> Self {
        Self { facts, steps: Vec::new() }
    }
}

impl<K: Key> Translator<'_, K> {
    /// Whether there are enough atoms with a step that is not known.
    pub(super) fn is_open(&self, steps: &Matrix<K>) -> bool {
        let bits = self.algebra.bits;
        let rows = steps.chunk_by(|a, b| a.0 >> bits == b.0 >> bits);
        rows.filter(|row| row.iter().any(|entry| entry.1 != Lit::TRUE)).count() >= FEWEST_ATOMS
    }

    /// Takes in a fact, if its variables surely have their values.
    fn learn(&mut self, Fact { variables, step, is_transitive }: &Fact) -> Limited<()> {
        for &(var, domain) in variables {
            let [(atom, Lit::TRUE)] = *self.matrix(domain)? else { return Ok(()) };
            // It has no other, so this disturbs no binder that is under way.
            self.values[var] = atom.atom();
        }
        let steps = self.matrix(*step)?;
        let paths = if *is_transitive { Paths::Exactly(steps.clone()) } else { Paths::Unmade };
        self.closures.steps.push((steps, paths));
        Ok(())
    }

    /// The closure, or where that is as good, a relation that has all its pairs.
    pub(super) fn closure(&mut self, term: TermId) -> Limited<Matrix<K>> {
        let steps = self.matrix(self.terms.args(term)[0])?;
        if !self.is_open(&steps) {
            return self.algebra.closure(&steps);
        }
        std::mem::take(&mut self.closures.facts).iter().try_for_each(|fact| self.learn(fact))?;
        let only_harms = self.polarities[term] == Polarity::NEGATIVE;
        let Some(at) = self.closures.steps.iter().position(|known| known.0 == steps) else {
            return if only_harms {
                self.transitive(&steps, true)
            } else {
                self.algebra.closure(&steps)
            };
        };
        let paths = match &self.closures.steps[at].1 {
            Paths::Exactly(paths) => return Ok(paths.clone()),
            Paths::AtLeast(paths) => paths.clone(),
            Paths::Unmade => self.transitive(&steps, false)?,
        };
        self.closures.steps[at].1 = match only_harms {
            true => Paths::AtLeast(paths.clone()),
            false => self.support(&steps, &paths).map(|()| Paths::Exactly(paths.clone()))?,
        };
        Ok(paths)
    }

    /// Some transitive relation that has every step.
    fn transitive(&mut self, steps: &Matrix<K>, may_loop: bool) -> Limited<Matrix<K>> {
        let bits = self.algebra.bits;
        let is_loop = |key: K| key >> bits == key.low(bits);
        let possible =
            self.algebra.closure(&steps.iter().map(|entry| (entry.0, Lit::TRUE)).collect())?;
        let mut path = |&(key, _): &(K, Lit)| match get(steps, key) {
            _ if is_loop(key) && !may_loop => (key, Lit::FALSE),
            Lit::TRUE => (key, Lit::TRUE),
            _ => (key, self.circuit().variable()),
        };
        let paths = matrix(possible.iter().map(&mut path).collect());
        for &(key, step) in steps.iter() {
            let implied = self.circuit().or(!step, get(&paths, key));
            self.definitions.push(implied);
        }
        for &(key, first) in paths.iter().filter(|entry| !is_loop(entry.0)) {
            let onwards = rows(&paths, key.low(bits), bits);
            self.algebra.spend(onwards.len())?;
            for &(end, second) in onwards.iter().filter(|entry| !is_loop(entry.0)) {
                let whole = get(&paths, key >> bits << bits | end.low(bits));
                let implied = !self.circuit().all(&mut Lits::from_slice(&[first, second, !whole]));
                self.definitions.push(implied);
            }
        }
        Ok(paths)
    }

    /// Requires that each path is a step, or a step and a path.
    fn support(&mut self, steps: &Matrix<K>, paths: &Matrix<K>) -> Limited<()> {
        let longer = self.algebra.join(steps, paths, 2, false)?;
        for &(key, path) in paths.iter() {
            let reasons = [!path, get(steps, key), get(&longer, key)];
            let supported = self.circuit().any(&mut Lits::from_slice(&reasons));
            self.definitions.push(supported);
        }
        Ok(())
    }

    /// `set.^r` or `^r.set`, if `r` is a large relation whose bounds are exact, and the set is known.
    pub(super) fn reached(
        &mut self,
        column: usize,
        set: TermId,
        paths: TermId,
    ) -> Limited<Option<Matrix<K>>> {
        let terms = self.terms;
        let is_data = |step| matches!(terms.op(step), Op::Relation(id) if terms.relations[id].is_exact() && terms.relations[id].upper.len() > MANY_STEPS);
        if terms.op(paths) != Op::Closure
            || !is_data(terms.args(paths)[0])
            || !(column == 0 || terms.is_closed(set))
        {
            return Ok(None);
        }
        let (starts, mut steps) = (self.matrix(set)?, self.matrix(terms.args(paths)[0])?);
        if !is_known(&starts) {
            return Ok(None);
        }
        if column == 1 {
            steps = self.algebra.transpose(&steps);
        }
        let ends =
            self.algebra.reached(&Vec::from_iter(starts.iter().map(|entry| entry.0)), &steps)?;
        Ok(Some(ends.into_iter().map(|end| (end, Lit::TRUE)).collect()))
    }
}
