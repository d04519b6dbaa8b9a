//! Spending a class of atoms on a cycle, or on the lack of one.
//!
//! If an instance has a cycle in `r`, some permutation puts a shortest one on the first atoms, in
//! their order. If `r` has none, some permutation makes all its pairs point forwards. Either may be
//! assumed at one place that the instance relies on, or at one in each operand of a disjunction.
//!
//! The permutation is then used up, and the class is withheld from any other symmetry breaking.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Normal;
use super::term::{Op, TermId, Terms};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity};
use crate::logic::tuples::{Atom, TupleSet};

/// A smaller class has few permutations, and the order of a larger one has too many pairs.
const CLASS_SIZES: std::ops::RangeInclusive<usize> = 5..=256;

/// The most relations that are offered as orders.
const MOST_ORDERS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
pub(crate) enum Pin {
    #[strum(to_string = "a cycle")]
    Cycle,
    /// By its rank among the relations that have no cycle.
    #[strum(to_string = "order {0}")]
    Order(usize),
}

/// That `step` has a cycle through an atom of a set, or that it has none.
#[derive(Clone)]
struct Claim {
    step: TermId,
    through: Through,
    has_cycle: bool,
}

#[derive(Clone)]
enum Through {
    Set(TermId),
    /// The atoms that each of these pairs with itself.
    Diagonal(Vec<TermId>),
    /// A set that is one atom, if the claim is to say anything.
    Atom(TermId),
}

struct Finder<'a> {
    terms: &'a mut Terms,
    classes: &'a [Vec<Atom>],
    /// The relations that a conjunct says are transitive, and so are their own closures.
    transitive: Vec<TermId>,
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
        let terms = &*self.terms;
        let (Op::Subset, &[atom, reached]) = (terms.op(formula), terms.args(formula)) else {
            return None;
        };
        let (Op::Select(_), &[start, paths]) = (terms.op(reached), terms.args(reached)) else {
            return None;
        };
        Some((atom, self.step_of(paths).filter(|_| start == atom)?))
    }

    fn claim(&self, formula: TermId) -> Option<Claim> {
        let (terms, args) = (&*self.terms, self.terms.args(formula));
        match terms.op(formula) {
            Op::Not => self
                .claim(args[0])
                .filter(|it| matches!(it.through, Through::Diagonal(_)))
                .map(|it| Claim { has_cycle: false, ..it }),
            Op::Some if terms.op(args[0]) == Op::Intersect => {
                let mut parts = terms.flatten(Op::Intersect, args[0]);
                parts.remove(parts.iter().position(|&part| matches!(terms.op(part), Op::Iden(_)))?);
                let paths =
                    parts.remove(parts.iter().position(|&part| self.step_of(part).is_some())?);
                let is_square = |&part: &TermId| terms.op(part) == Op::Product;
                let step = self.step_of(paths).filter(|_| parts.iter().all(is_square))?;
                Some(Claim { step, through: Through::Diagonal(parts), has_cycle: true })
            }
            Op::Subset => {
                let (atom, step) = self
                    .returning(formula)
                    .filter(|it| matches!(terms.op(it.0), Op::Relation(_)))?;
                Some(Claim { step, through: Through::Atom(atom), has_cycle: true })
            }
            Op::Bind(Binder::All, var) if terms.op(args[1]) == Op::Not => {
                let (atom, step) = self.returning(terms.args(args[1])[0])?;
                let is_plain = terms.op(atom) == Op::Var(var) && !terms.mentions(step, var);
                is_plain.then_some(Claim { step, through: Through::Set(args[0]), has_cycle: false })
            }
            _ => None,
        }
    }

    /// The class that has every atom of every cycle; or for an order, the largest that has any.
    fn class_of(&self, claim: &Claim) -> Option<usize> {
        let atoms = &*self.terms.columns(claim.step)[0] & &*self.terms.columns(claim.step)[1];
        let shared = |class: &Vec<Atom>| class.iter().filter(|&&atom| atoms.contains(atom)).count();
        let (position, class) = self.classes.iter().enumerate().max_by_key(|it| shared(it.1))?;
        let fits =
            shared(class) == class.len() && (!claim.has_cycle || class.len() as u64 == atoms.len());
        (fits && CLASS_SIZES.contains(&class.len())).then_some(position)
    }

    /// The operands that an instance may rely on in place of `formula`, each for one value at most
    /// of its variables.
    fn parts(&self, formula: TermId) -> &[TermId] {
        match self.terms.op(formula) {
            Op::And | Op::Or => self.terms.args(formula),
            Op::Bind(_, var) if self.terms.vars[var].size() == 1 => &self.terms.args(formula)[1..],
            _ => &[],
        }
    }

    /// Each claim that can be pinned, with its formula and its class.
    fn claims(&self, conjuncts: &[TermId]) -> Vec<(TermId, Claim, usize)> {
        let (mut pending, mut seen, mut found) =
            (conjuncts.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(formula) = pending.pop() {
            if seen.insert(formula) {
                let claim = self
                    .claim(formula)
                    .filter(|it| !it.has_cycle || !self.transitive.contains(&it.step));
                found.extend(
                    claim.and_then(|claim| Some((formula, claim.clone(), self.class_of(&claim)?))),
                );
                pending.extend(self.parts(formula));
            }
        }
        // The more that goes into a relation, the fewer orders it has.
        found.sort_by_cached_key(|it| std::cmp::Reverse(self.terms.reachable([it.1.step]).len()));
        found
    }

    fn constant(&mut self, pairs: impl Iterator<Item = [Atom; 2]>) -> TermId {
        let id = self.terms.add_relation(TupleSet::from_flat(2, pairs.flatten().collect()));
        self.terms.relations[id].lower = self.terms.relations[id].upper.clone();
        self.terms.relation(id)
    }

    fn pinned(&mut self, formula: TermId, claim: &Claim, class: &[Atom]) -> TermId {
        let earlier = class
            .iter()
            .enumerate()
            .flat_map(|(at, &a)| class[at + 1..].iter().map(move |&b| [a, b]));
        let (forwards, all) = (self.constant(earlier), Arc::new(class.iter().copied().collect()));
        let mut sets = vec![self.terms.atoms(all, None)];
        match &claim.through {
            Through::Set(set) | Through::Atom(set) => sets.push(*set),
            Through::Diagonal(squares) => {
                sets.extend(squares.iter().flat_map(|&it| self.terms.args(it)))
            }
        }
        let through = self.terms.intersect(sets);
        if !claim.has_cycle {
            let among = [claim.step, self.terms.product(through, through)];
            let among = self.terms.intersect(among.into());
            let both = [formula, self.terms.subset(among, forwards)];
            return self.terms.junction(true, &both);
        }
        let chain = self.constant(class.windows(2).map(|pair| [pair[0], pair[1]]));
        let terms = &mut *self.terms;
        let members = terms.add_relation(TupleSet::atoms(class.iter().copied()));
        let (members, first) =
            (terms.relation(members), terms.atoms(Arc::new([class[0]].into()), None));
        let (inner, square) = (terms.join(chain, members), terms.product(members, members));
        let (last, path) = (terms.difference(members, inner), terms.intersect(vec![chain, square]));
        let (back, inwards) = (terms.product(last, first), terms.product(members, through));
        // Any other such pair would give a shorter cycle through the set.
        let (cycle, shortcuts) =
            (terms.union(vec![path, back]), terms.union(vec![forwards, inwards]));
        let shortcuts = terms.intersect(vec![claim.step, square, shortcuts]);
        let sides = [
            [first, members],
            [inner, members],
            [first, through],
            [cycle, claim.step],
            [shortcuts, cycle],
        ];
        let parts = sides.map(|[part, whole]| terms.subset(part, whole));
        let pinned = terms.junction(true, &parts);
        let Through::Atom(set) = claim.through else { return pinned };
        // Of any other set, the formula says something else.
        let cases = [true, false].map(|is_one| {
            let both =
                [terms.has(is_one, Multiplicity::One, set), if is_one { pinned } else { formula }];
            terms.junction(true, &both)
        });
        terms.junction(false, &cases)
    }

    /// `formula` with the `pinned` forms of some of its parts, if it has any.
    fn with_pins(
        &mut self,
        formula: TermId,
        pinned: &mut FxHashMap<TermId, Option<TermId>>,
    ) -> Option<TermId> {
        if let Some(&known) = pinned.get(&formula) {
            return known;
        }
        let (op, mut args, mut is_changed) =
            (self.terms.op(formula), self.terms.args_copied(formula), false);
        let start = args.len() - self.parts(formula).len();
        for arg in &mut args[start..] {
            if (op == Op::Or || !is_changed)
                && let Some(own) = deep(|| self.with_pins(*arg, pinned))
            {
                (*arg, is_changed) = (own, true);
            }
        }
        let made = is_changed.then(|| self.terms.make(op, &args, self.terms.ty(formula)));
        pinned.insert(formula, made);
        made
    }
}

impl Normal {
    fn finder<'a>(&'a mut self, classes: &'a [Vec<Atom>]) -> (Finder<'a>, &'a mut Vec<TermId>) {
        let terms = &self.terms;
        let transitive = |&conjunct: &TermId| match (terms.op(conjunct), terms.args(conjunct)) {
            (Op::Subset, &[twice, once])
                if terms.op(twice) == Op::Join && terms.args(twice) == [once, once] =>
            {
                Some(once)
            }
            _ => None,
        };
        let transitive = self.conjuncts.iter().filter_map(transitive).collect();
        (Finder { terms: &mut self.terms, classes, transitive }, &mut self.conjuncts)
    }

    /// The ways in which a class could be spent, the likeliest first.
    pub fn pins(&mut self, classes: &[Vec<Atom>]) -> Vec<Pin> {
        if !classes.iter().any(|class| CLASS_SIZES.contains(&class.len())) {
            return Vec::new();
        }
        let (finder, conjuncts) = self.finder(classes);
        let (cycles, orders): (Vec<_>, Vec<_>) =
            finder.claims(conjuncts).into_iter().partition(|it| it.1.has_cycle);
        let orders = (0..orders.len().min(MOST_ORDERS)).map(Pin::Order);
        cycles.first().map(|_| Pin::Cycle).into_iter().chain(orders).collect()
    }

    /// Spends one of the `classes` in this way, if it can.
    pub fn pin(&mut self, pin: Pin, classes: &mut Vec<Vec<Atom>>) {
        let (mut finder, conjuncts) = self.finder(classes);
        let mut claims = finder.claims(conjuncts);
        claims.retain(|it| it.1.has_cycle == (pin == Pin::Cycle));
        if let Pin::Order(rank) = pin {
            claims = Vec::from_iter(claims.into_iter().nth(rank));
        }
        let Some(class) = claims.first().map(|it| it.2) else { return };
        let own = claims.iter().filter(|it| it.2 == class);
        let mut pinned = own
            .map(|(formula, claim, _)| {
                (*formula, Some(finder.pinned(*formula, claim, &classes[class])))
            })
            .collect();
        // The claim that a check denies comes last.
        let changed = (0..conjuncts.len())
            .rev()
            .find_map(|at| Some((at, finder.with_pins(conjuncts[at], &mut pinned)?)));
        let (at, formula) = changed.expect("each claim is within a conjunct");
        let parts = self.terms.flatten(Op::And, formula);
        self.places.splice(at..=at, vec![self.places[at]; parts.len()]);
        self.conjuncts.splice(at..=at, parts);
        classes.remove(class);
    }
}
