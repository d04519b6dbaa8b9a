//! Finding the formulas that say that a relation has a cycle, or has none.

use rustc_hash::FxHashSet;

use super::ends::Ends;
use crate::analysis::normal::{Normal, Op, TermId, Terms};
use crate::analysis::paths;
use crate::logic::graph::{Binder, RelId};
use crate::logic::tuples::Atom;

/// A smaller class has few permutations, and the order of a larger one has too many pairs.
pub(super) const CLASS_SIZES: std::ops::RangeInclusive<usize> = 5..=256;

/// That `step` has a cycle through an atom of a set, or that it has none.
#[derive(Clone)]
pub(super) struct Claim {
    pub formula: TermId,
    pub step: TermId,
    pub through: Through,
    pub has_cycle: bool,
}

#[derive(Clone)]
pub(super) enum Through {
    Set(TermId),
    /// The atoms that each of these pairs with itself.
    Diagonal(Vec<TermId>),
    /// A set that is one atom, if the claim is to say anything.
    Atom(TermId),
    /// Any atom, and in one step, which is a join.
    Itself,
}

struct Finder<'a> {
    terms: &'a Terms,
    classes: &'a [Vec<Atom>],
    /// The relations that a conjunct says are transitive, and so are their own closures.
    transitive: Vec<TermId>,
}

/// The operands that an instance may rely on in place of `formula`, each for one value at most of its
/// variables.
pub(super) fn parts(terms: &Terms, formula: TermId) -> &[TermId] {
    match terms.op(formula) {
        Op::And | Op::Or => terms.args(formula),
        Op::Bind(_, var) if terms.vars[var].size() == 1 => &terms.args(formula)[1..],
        _ => &[],
    }
}

impl Finder<'_> {
    fn step_of(&self, paths: TermId) -> Option<TermId> {
        match self.terms.op(paths) {
            Op::Closure => Some(self.terms.args(paths)[0]),
            _ => self.transitive.contains(&paths).then_some(paths),
        }
    }

    /// Of `atom in atom.^step`.
    fn returning(&self, formula: TermId) -> Option<(TermId, TermId)> {
        let terms = self.terms;
        let (Op::Subset, &[atom, reached]) = (terms.op(formula), terms.args(formula)) else {
            return None;
        };
        let (Op::Select(_), &[start, paths]) = (terms.op(reached), terms.args(reached)) else {
            return None;
        };
        Some((atom, self.step_of(paths).filter(|_| start == atom)?))
    }

    fn claim(&self, formula: TermId) -> Option<Claim> {
        let (terms, args) = (self.terms, self.terms.args(formula));
        match terms.op(formula) {
            Op::Not => self
                .claim(args[0])
                .filter(|it| matches!(it.through, Through::Diagonal(_)))
                .map(|it| Claim { formula, has_cycle: false, ..it }),
            Op::Some if terms.op(args[0]) == Op::Intersect => {
                let mut parts = terms.flatten(Op::Intersect, args[0]);
                parts.remove(parts.iter().position(|&part| matches!(terms.op(part), Op::Iden(_)))?);
                let Some(paths) = parts.iter().position(|&part| self.step_of(part).is_some())
                else {
                    let step = parts.into_iter().find(|&part| terms.op(part) == Op::Join)?;
                    return Some(Claim {
                        formula,
                        step,
                        through: Through::Itself,
                        has_cycle: true,
                    });
                };
                let paths = parts.remove(paths);
                let is_square = |&part: &TermId| terms.op(part) == Op::Product;
                let step = self.step_of(paths).filter(|_| parts.iter().all(is_square))?;
                Some(Claim { formula, step, through: Through::Diagonal(parts), has_cycle: true })
            }
            Op::Subset => {
                let (atom, step) = self
                    .returning(formula)
                    .filter(|it| matches!(terms.op(it.0), Op::Relation(_)))?;
                Some(Claim { formula, step, through: Through::Atom(atom), has_cycle: true })
            }
            Op::Bind(Binder::All, var) if terms.op(args[1]) == Op::Not => {
                let (atom, step) = self.returning(terms.args(args[1])[0])?;
                let is_plain = terms.op(atom) == Op::Var(var) && !terms.mentions(step, var);
                is_plain.then_some(Claim {
                    formula,
                    step,
                    through: Through::Set(args[0]),
                    has_cycle: false,
                })
            }
            _ => None,
        }
    }

    /// The class that has every atom of every cycle; or for an order, the largest that has any.
    fn class_of(&self, claim: &Claim) -> Option<usize> {
        let Ends { atoms: [starts, ends], has_iden } = Ends::of(self.terms, claim.step);
        let columns = self.terms.columns(claim.step);
        let atoms = if has_iden { &*columns[0] & &*columns[1] } else { starts & ends };
        let shared = |class: &Vec<Atom>| class.iter().filter(|&&atom| atoms.contains(atom)).count();
        let (position, class) = self.classes.iter().enumerate().max_by_key(|it| shared(it.1))?;
        let fits =
            shared(class) == class.len() && (!claim.has_cycle || class.len() as u64 == atoms.len());
        (fits && CLASS_SIZES.contains(&class.len())).then_some(position)
    }
}

impl Normal {
    /// Each claim that can be pinned, with its class.
    pub(super) fn claims(&self, classes: &[Vec<Atom>]) -> Vec<(Claim, usize)> {
        let terms = &self.terms;
        let finder = Finder { terms, classes, transitive: self.stated(paths::transitive) };
        let (mut pending, mut seen, mut found) =
            (self.conjuncts.clone(), FxHashSet::default(), Vec::new());
        while let Some(formula) = pending.pop() {
            if seen.insert(formula) {
                let claim = finder
                    .claim(formula)
                    .filter(|it| !it.has_cycle || !finder.transitive.contains(&it.step));
                found.extend(claim.and_then(|it| finder.class_of(&it).map(|class| (it, class))));
                pending.extend(parts(terms, formula));
            }
        }
        // The more that goes into a relation, the fewer orders it has.
        found.sort_by_cached_key(|it| std::cmp::Reverse(terms.reachable([it.0.step]).len()));
        found
    }

    /// The expressions of which a conjunct says what `read` looks for, for each value of their variables.
    fn stated(&self, read: fn(&Terms, TermId) -> Option<TermId>) -> Vec<TermId> {
        let terms = &self.terms;
        let subject = |&conjunct: &TermId| {
            let (mut body, mut bound) = (conjunct, Vec::new());
            while let Op::Bind(Binder::All, var) = terms.op(body) {
                bound.push(var);
                body = terms.args(body)[1];
            }
            read(terms, body).filter(|&it| bound.iter().all(|&var| terms.mentions(it, var)))
        };
        self.conjuncts.iter().filter_map(subject).collect()
    }

    /// The relations that are symmetric and transitive, or whose rows are.
    pub fn equivalences(&self) -> Vec<RelId> {
        let (terms, transitive) = (&self.terms, self.stated(paths::transitive));
        let relation = |mut term: TermId| {
            while matches!(terms.op(term), Op::Select(_)) {
                term = terms.args(term)[1];
            }
            if let Op::Relation(id) = terms.op(term) { Some(id) } else { None }
        };
        let both = self.stated(symmetric).into_iter().filter(|it| transitive.contains(it));
        both.filter_map(relation).collect()
    }
}

/// Of `pairs = ~pairs`, or of either half of that.
fn symmetric(terms: &Terms, formula: TermId) -> Option<TermId> {
    let (Op::Equal | Op::Subset, &[a, b]) = (terms.op(formula), terms.args(formula)) else {
        return None;
    };
    let (pairs, mirror) = (a.min(b), a.max(b));
    (terms.op(mirror) == Op::Transpose && terms.args(mirror) == [pairs]).then_some(pairs)
}
