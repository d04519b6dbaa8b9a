//! Grounding: each binder is expanded over its variable's range, simplifying on the way.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::term::{Binder, Op, TermId, Terms, Var, VarId};
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::tuples::Atom;

/// A term, and the values of its free variables.
type Occasion = (TermId, SmallVec<[TermId; 4]>);
/// For each two atoms, whether a path leads from one to the other.
type Paths = BTreeMap<Atom, BTreeMap<Atom, TermId>>;

/// Up to this many options, `lone` forbids each pair.
const PAIRWISE: usize = 8;

struct Grounder<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    values: IdVec<Var, TermId>,
    worth_caching: IdVec<Op, bool>,
    cache: FxHashMap<Occasion, TermId>,
    closures: FxHashMap<Occasion, Rc<Paths>>,
}

/// Formulas with no variable that mean what `formulas` do.
pub(super) fn ground(
    terms: &mut Terms,
    formulas: &[TermId],
    budget: &Budget,
) -> Limited<Vec<TermId>> {
    let mut grounder = Grounder {
        values: IdVec::filled(terms.vars.len(), Terms::FALSE),
        worth_caching: terms.worth_caching(formulas.iter().copied()),
        terms,
        budget,
        cache: FxHashMap::default(),
        closures: FxHashMap::default(),
    };
    formulas.iter().map(|&formula| grounder.term(formula)).collect()
}

impl Grounder<'_> {
    fn term(&mut self, term: TermId) -> Limited<TermId> {
        match self.terms.op(term) {
            Op::Var(var) => return Ok(self.values[var]),
            Op::Bool(_) | Op::Element(..) | Op::Number(_) => return Ok(term),
            _ => self.budget.spend(2)?,
        }
        if !self.worth_caching[term] {
            return deep(|| self.compute(term));
        }
        let occasion = (term, self.terms.free(term).iter().map(|&var| self.values[var]).collect());
        if let Some(&ground) = self.cache.get(&occasion) {
            return Ok(ground);
        }
        let ground = deep(|| self.compute(term))?;
        self.cache.insert(occasion, ground);
        Ok(ground)
    }

    fn with<R>(&mut self, var: VarId, value: TermId, body: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.values[var], value);
        let result = body(self);
        self.values[var] = outer;
        result
    }

    fn compute(&mut self, term: TermId) -> Limited<TermId> {
        let (op, mut args) = (self.terms.op(term), self.terms.args_copied(term));
        match op {
            Op::Bind(binder, var, sort) => return self.expand(binder, var, sort, args[0]),
            Op::Reach(from) => return self.reach(from, &args),
            Op::Let(var) => {
                let value = self.term(args[0])?;
                return self.with(var, value, |this| this.term(args[1]));
            }
            _ => {}
        }
        for position in 0..args.len() {
            args[position] = self.term(args[position])?;
            match (op, position, self.terms.op(args[position])) {
                (Op::And, _, Op::Bool(false)) | (Op::Or, _, Op::Bool(true)) => {
                    return Ok(args[position]);
                }
                (Op::If, 0, Op::Bool(holds)) => return self.term(args[if holds { 1 } else { 2 }]),
                _ => {}
            }
        }
        let terms = &mut *self.terms;
        Ok(match op {
            Op::Not => terms.not(args[0]),
            Op::And | Op::Or => terms.junction(op == Op::And, &args),
            Op::Equal => terms.equal(args[0], args[1]),
            Op::If => terms.choose(args[0], args[1], args[2]),
            Op::Apply(symbol) => terms.apply(symbol, &args),
            Op::Bv(op) => terms.bv(op, &args),
            Op::Within(set) => terms.within(args[0], &terms.sets[set].clone()),
            op => unreachable!("{op:?} was handled"),
        })
    }

    fn expand(
        &mut self,
        binder: Binder,
        var: VarId,
        sort: SortId,
        body: TermId,
    ) -> Limited<TermId> {
        let mut cases = Vec::new();
        for atom in self.terms.vars[var].range.clone().iter() {
            self.budget.spend(1)?;
            let element = self.terms.element(sort, atom);
            let case = self.with(var, element, |this| this.term(body))?;
            match (binder, self.terms.op(case)) {
                (Binder::Forall, Op::Bool(false)) | (Binder::Exists, Op::Bool(true)) => {
                    return Ok(case);
                }
                (_, Op::Bool(false)) => {}
                _ => cases.push(case),
            }
        }
        Ok(match binder {
            Binder::Forall | Binder::Exists => {
                self.terms.junction(binder == Binder::Forall, &cases)
            }
            Binder::Lone => self.at_most_one(&cases),
            Binder::Sum => self.terms.sum(&cases),
            Binder::Step => unreachable!("a step is expanded with its closure"),
        })
    }

    fn at_most_one(&mut self, options: &[TermId]) -> TermId {
        let (terms, mut clashes, mut earlier) = (&mut *self.terms, Vec::new(), Terms::FALSE);
        for group in options.chunks(PAIRWISE) {
            for (position, &option) in group.iter().enumerate() {
                clashes.extend(
                    group[..position]
                        .iter()
                        .chain([&earlier])
                        .map(|&other| terms.and(option, other)),
                );
            }
            earlier = terms.junction(false, &[group, &[earlier]].concat());
        }
        let clash = terms.junction(false, &clashes);
        terms.not(clash)
    }

    fn reach(&mut self, from: VarId, args: &[TermId]) -> Limited<TermId> {
        let (source, target, step) = (self.term(args[0])?, self.term(args[1])?, args[2]);
        let parameters = self.terms.free(step).iter().filter(|&&var| var != from);
        let occasion = (step, parameters.map(|&var| self.values[var]).collect());
        if !self.closures.contains_key(&occasion) {
            let paths = self.paths(from, step)?;
            self.closures.insert(occasion.clone(), Rc::new(paths));
        }
        let (paths, sort, mut cases) =
            (self.closures[&occasion].clone(), self.terms.sort(source), Vec::new());
        let candidates = |term| self.terms.atom(term).map_or(0..=Atom::MAX, |atom| atom..=atom);
        let (sources, targets) = (candidates(source), candidates(target));
        for (&start, row) in paths.range(sources) {
            for (&end, &path) in row.range(targets.clone()) {
                self.budget.spend(1)?;
                let case = [
                    self.terms.one_of(source, sort, [start]),
                    self.terms.one_of(target, sort, [end]),
                    path,
                ];
                cases.push(self.terms.junction(true, &case));
            }
        }
        Ok(self.terms.junction(false, &cases))
    }

    /// Warshall's algorithm, on formulas.
    fn paths(&mut self, from: VarId, step: TermId) -> Limited<Paths> {
        let Op::Bind(_, to, sort) = self.terms.op(step) else { unreachable!("not a step") };
        let (step, mut paths) = (self.terms.args(step)[0], Paths::new());
        let [starts, ends] = [from, to].map(|var| self.terms.vars[var].range.clone());
        for (start, end) in starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)))
        {
            self.budget.spend(1)?;
            let (a, b) = (self.terms.element(sort, start), self.terms.element(sort, end));
            let edge = self.with(from, a, |this| this.with(to, b, |this| this.term(step)))?;
            if edge != Terms::FALSE {
                paths.entry(start).or_default().insert(end, edge);
            }
        }
        for middle in starts.iter() {
            let Some(onwards) = paths.get(&middle).cloned() else { continue };
            for (_, row) in paths.iter_mut().filter(|it| *it.0 != middle) {
                self.budget.spend(1)?;
                let Some(&there) = row.get(&middle) else { continue };
                self.budget.spend(onwards.len())?;
                for (&end, &further) in onwards.iter().filter(|it| *it.0 != middle) {
                    let (through, path) =
                        (self.terms.and(there, further), row.entry(end).or_insert(Terms::FALSE));
                    *path = self.terms.or(*path, through);
                }
            }
        }
        Ok(paths)
    }
}
