//! Expansion: each binder is unrolled over its variable's range, simplifying on the way.
//!
//! Grounding unrolls them all. The other scopings keep the quantifiers, and an unscoped encoding
//! approximates what it cannot unroll.
//!
//! Over the range `{a, b}`, `all x | p(x)` becomes `p(a) && p(b)`. That is an equivalence, since
//! the range has every atom that the bounds allow the variable.

mod approximate;
mod estimate;
mod quantified;

use std::collections::BTreeMap;
use std::rc::Rc;

pub(super) use estimate::TooLarge;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::axioms::Templates;
use super::domains::Domains;
use super::encoding::Scoping;
use super::term::{Binder, NUMBERS, Op, TermId, Terms, Var, VarId};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::tuples::Atom;

/// A term, and the values of its free variables.
type CacheKey = (TermId, SmallVec<[TermId; 4]>);
/// For each two atoms, whether a path leads from one to the other.
type Paths = BTreeMap<Atom, BTreeMap<Atom, TermId>>;

/// Up to this many options, `lone` forbids each pair.
const PAIRWISE: usize = 8;

pub(super) struct Expander<'a> {
    progress: estimate::Progress,
    terms: &'a mut Terms,
    domains: &'a mut Domains,
    scoping: Scoping,
    budget: &'a Budget,
    /// Unless all are grounded, a quantifier over more atoms than this stays.
    pub most_unrolled: u64,
    pub templates: Templates,
    approximations: FxHashMap<CacheKey, approximate::Approximation>,
    values: IdVec<Var, TermId>,
    worth_caching: IdVec<Op, bool>,
    /// For each term with four free variables at most, what it came to at their values. A
    /// small table for each term stays in the processor's cache.
    packed: IdVec<Op, FxHashMap<[TermId; 4], TermId>>,
    cache: FxHashMap<CacheKey, TermId>,
    closures: FxHashMap<CacheKey, Rc<Paths>>,
}

impl<'a> Expander<'a> {
    /// `roots` must be all that is to be expanded.
    pub fn new(
        terms: &'a mut Terms,
        domains: &'a mut Domains,
        scoping: Scoping,
        roots: &[TermId],
        budget: &'a Budget,
    ) -> Self {
        Self {
            progress: estimate::Progress::default(),
            values: IdVec::filled(terms.vars.len(), Terms::FALSE),
            packed: IdVec::filled(terms.len(), FxHashMap::default()),
            worth_caching: terms.worth_caching(roots.iter().copied()),
            terms,
            domains,
            scoping,
            budget,
            most_unrolled: 1,
            templates: Templates::default(),
            approximations: FxHashMap::default(),
            cache: FxHashMap::default(),
            closures: FxHashMap::default(),
        }
    }

    /// The formulas in SMT-LIB's own terms.
    pub fn formulas(&mut self, formulas: &[TermId]) -> Limited<Vec<TermId>> {
        let expand = |(number, &formula)| {
            self.begin(number, formula);
            self.term(formula)
        };
        formulas.iter().enumerate().map(expand).collect()
    }

    /// What did not fit, if that is why the expansion stopped.
    pub fn refusal(&mut self) -> Option<TooLarge> {
        self.progress.refusal.take()
    }

    fn term(&mut self, term: TermId) -> Limited<TermId> {
        match self.terms.op(term) {
            Op::Var(var) => return Ok(self.values[var]),
            Op::Bool(_) | Op::Element(..) | Op::Number(_) => return Ok(term),
            _ => self.budget.spend(2)?,
        }
        if !self.worth_caching[term] {
            return deep(|| self.compute(term));
        }
        if let free @ ([] | [_] | [_, _] | [_, _, _] | [_, _, _, _]) = self.terms.free(term) {
            let key = std::array::from_fn(|at| {
                free.get(at).map_or(Terms::FALSE, |&var| self.values[var])
            });
            if let Some(&ground) = self.packed[term].get(&key) {
                return Ok(ground);
            }
            let ground = deep(|| self.compute(term))?;
            self.packed[term].insert(key, ground);
            return Ok(ground);
        }
        let cache_key = (term, self.terms.free(term).iter().map(|&var| self.values[var]).collect());
        if let Some(&ground) = self.cache.get(&cache_key) {
            return Ok(ground);
        }
        let ground = deep(|| self.compute(term))?;
        self.cache.insert(cache_key, ground);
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
            Op::Bind(Binder::Sum, var) if self.has_stand_ins(var) => {
                return self.approximate_sum(term, var);
            }
            Op::Bind(binder, var) => {
                let is_many = self.terms.vars[var].range.len() > self.most_unrolled;
                let has_choice = binder != Binder::Sum && (is_many || self.has_stand_ins(var));
                if (self.scoping != Scoping::Grounded && has_choice)
                    || self.terms.vars[var].sort == NUMBERS
                {
                    return self.quantifier(binder, var, args[0]);
                }
                return self.unroll(binder, var, args[0]);
            }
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
            Op::Apply(symbol) => terms.apply(symbol, &args),
            Op::Within(set) => {
                let set = terms.sets[set].clone();
                terms.decided_within(args[0], &set).unwrap_or_else(|| match self.scoping {
                    Scoping::Grounded => {
                        terms.one_of(args[0], terms.sort(args[0]), &*terms.range(args[0]) & &*set)
                    }
                    _ => self.domains.member(terms, args[0], &set),
                })
            }
            _ => terms.combine(op, &args),
        })
    }

    fn has_stand_ins(&self, var: VarId) -> bool {
        !self.terms.vars[var].range.is_disjoint(&self.domains.stand_ins)
    }

    fn unroll(&mut self, binder: Binder, var: VarId, body: TermId) -> Limited<TermId> {
        let (sort, mut cases) = (self.terms.vars[var].sort, Vec::new());
        for (done, atom) in (0..).zip(self.terms.vars[var].range.clone().iter()) {
            self.budget.spend(1)?;
            self.progress.unrolling.push((var, done));
            self.look_ahead()?;
            let element = self.terms.element(sort, atom);
            let case = self.with(var, element, |this| this.term(body))?;
            self.progress.unrolling.pop();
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
        let Op::Bind(_, to) = self.terms.op(step) else { unreachable!("not a step") };
        if self.has_stand_ins(from) || self.has_stand_ins(to) {
            return self.approximate_reach([from, to], [source, target], step);
        }
        let parameters = self.terms.free(step).iter().filter(|&&var| var != from);
        let cache_key = (step, parameters.map(|&var| self.values[var]).collect());
        if !self.closures.contains_key(&cache_key) {
            let paths = self.paths(from, to, step)?;
            self.closures.insert(cache_key.clone(), Rc::new(paths));
        }
        let (paths, sort, mut cases) =
            (self.closures[&cache_key].clone(), self.terms.sort(source), Vec::new());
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
    fn paths(&mut self, from: VarId, to: VarId, step: TermId) -> Limited<Paths> {
        let sort = self.terms.vars[from].sort;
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
        for (done, middle) in (0..).zip(starts.iter()) {
            self.progress.unrolling.push((from, done));
            self.look_ahead()?;
            self.progress.unrolling.pop();
            let Some(onwards) = paths.get(&middle).cloned() else { continue };
            for (_, row) in paths.iter_mut().filter(|(start, _)| **start != middle) {
                self.budget.spend(1)?;
                let Some(&there) = row.get(&middle) else { continue };
                self.budget.spend(onwards.len())?;
                for (&end, &further) in onwards.iter().filter(|&(end, _)| *end != middle) {
                    let (through, path) =
                        (self.terms.and(there, further), row.entry(end).or_insert(Terms::FALSE));
                    *path = self.terms.or(*path, through);
                }
            }
        }
        Ok(paths)
    }
}
