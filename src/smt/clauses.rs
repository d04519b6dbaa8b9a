//! Quantified formulas as flat clauses, which is how solvers instantiate best.
//!
//! A solver picks triggers for one quantifier at a time, so a nest of quantifiers hides the terms
//! that should trigger it. Here an existential gets a witness of just the variables that it
//! mentions, each clause gets one quantifier, and a variable that a premise equates to a term is
//! replaced by that term. Where distributing would multiply the clauses, a subformula gets a name.
//! The models stay the same, but for the new symbols.
//!
//! So `all x | p(x) => (all y | y = f(x) => q(y))` becomes `all x | !p(x) || q(f(x))`.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::domains::Domains;
use super::signature::Symbol;
use super::term::{Binder, NUMBERS, Op, TermId, Terms, Type, Var, VarId};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;

/// Literals, whose free variables are universal.
type Clause = Vec<TermId>;

/// The most clauses that distributing one disjunction may make.
const MOST_DISTRIBUTED: usize = 8;
/// A formula larger than this, as a tree, is never copied.
const LARGEST_COPIED: u32 = 64;

/// The most seeds of one clause.
const MOST_SEEDS: usize = 150;

#[derive(Clone, Copy, Default)]
struct Shape {
    size: u32,
    has_quantifier: bool,
    is_copied: bool,
}

pub(super) struct Clausifier<'a> {
    terms: &'a mut Terms,
    domains: &'a Domains,
    budget: &'a Budget,
    /// Whether each sort is just its elements.
    is_closed: bool,
    shapes: IdVec<Op, Shape>,
    /// The propositions that the formulas plainly assert or deny.
    known: FxHashMap<TermId, bool>,
    values: FxHashMap<VarId, TermId>,
    instances: FxHashMap<(TermId, SmallVec<[TermId; 4]>), TermId>,
    names: FxHashMap<TermId, TermId>,
    defined: FxHashSet<(TermId, bool)>,
    definitions: Vec<Clause>,
}

impl<'a> Clausifier<'a> {
    pub fn new(
        terms: &'a mut Terms,
        domains: &'a Domains,
        is_closed: bool,
        roots: &[TermId],
        budget: &'a Budget,
    ) -> Self {
        let (uses, mut shapes) =
            (terms.uses(roots.iter().copied()), IdVec::filled(terms.len(), Shape::default()));
        for term in terms.reachable(roots.iter().copied()) {
            let mut shape = Shape {
                size: 1,
                has_quantifier: matches!(terms.op(term), Op::Bind(..)),
                is_copied: uses[term] > 1,
            };
            let has_both_signs = matches!(terms.op(term), Op::Equal | Op::If);
            for &arg in terms.args(term) {
                shapes[arg].is_copied |= has_both_signs;
                shape.has_quantifier |= shapes[arg].has_quantifier;
                shape.size = shape
                    .size
                    .saturating_add(shapes[arg].size.saturating_mul(1 + u32::from(has_both_signs)));
            }
            shapes[term] = shape;
        }
        let (known, (values, instances, names, defined, definitions)) =
            (propositions(terms, roots), Default::default());
        Self {
            terms,
            domains,
            budget,
            is_closed,
            shapes,
            known,
            values,
            instances,
            names,
            defined,
            definitions,
        }
    }

    /// The propositions that the clauses take for granted.
    pub fn granted(&mut self) -> Vec<TermId> {
        let mut known: Vec<_> = self.known.iter().map(|(&term, &value)| (term, value)).collect();
        known.sort_unstable();
        known.into_iter().map(|(term, value)| self.signed(term, value)).collect()
    }

    pub fn formula(&mut self, formula: TermId) -> Limited<TermId> {
        let mut clauses = self.clauses(formula, true)?;
        clauses.append(&mut self.definitions);
        let clauses =
            clauses.iter().map(|clause| self.quantified(clause)).collect::<Limited<Vec<_>>>()?;
        Ok(self.terms.junction(true, &clauses))
    }

    /// The instances of the clauses that have few, on the ground terms of all. They start arguments
    /// that no trigger would, such as one by extensionality.
    pub fn seeds(&mut self, formulas: &[TermId], most_variables: usize) -> Limited<Vec<TermId>> {
        let mut ground = FxHashMap::<Type, Vec<TermId>>::default();
        for term in self.terms.reachable(formulas.iter().copied()) {
            if self.terms.is_closed(term) {
                ground.entry(self.terms.ty(term)).or_default().push(term);
            }
        }
        // No sort is empty, so one that has no ground term can be given a constant.
        for &sort in self.domains.atoms.keys() {
            ground
                .entry(Type::Atom(sort))
                .or_insert_with(|| vec![self.fresh("seed", Terms::TRUE, Type::Atom(sort))]);
        }
        let mut clauses: Vec<_> =
            formulas.iter().flat_map(|&formula| self.terms.flatten(Op::And, formula)).collect();
        clauses.retain(|&clause| matches!(self.terms.op(clause), Op::Bind(Binder::Forall, _)));
        let mut seeds = Vec::new();
        for clause in clauses {
            let (vars, body) = self.terms.prefix(clause);
            let choices: Vec<_> = vars
                .iter()
                .map(|&var| {
                    ground.get(&Type::of(self.terms.vars[var].sort)).map_or(&[][..], Vec::as_slice)
                })
                .collect();
            let count =
                choices.iter().fold(1_usize, |count, terms| count.saturating_mul(terms.len()));
            for mut number in
                0..if count <= MOST_SEEDS && vars.len() <= most_variables { count } else { 0 }
            {
                for (&var, terms) in vars.iter().zip(&choices) {
                    self.values.insert(var, terms[number % terms.len()]);
                    number /= terms.len();
                }
                seeds.push(self.instance(body)?);
            }
            self.values.clear();
        }
        Ok(seeds)
    }

    fn signed(&mut self, term: TermId, is_positive: bool) -> TermId {
        if is_positive { term } else { self.terms.not(term) }
    }

    fn with<R>(&mut self, var: VarId, value: TermId, body: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.values.insert(var, value);
        let result = body(self);
        match outer {
            Some(outer) => self.values.insert(var, outer),
            None => self.values.remove(&var),
        };
        result
    }

    fn value(&mut self, var: VarId) -> TermId {
        self.values.get(&var).copied().unwrap_or_else(|| self.terms.var(var))
    }

    fn free_values(&mut self, term: TermId) -> SmallVec<[TermId; 4]> {
        SmallVec::<[_; 4]>::from_slice(self.terms.free(term))
            .into_iter()
            .map(|var| self.value(var))
            .collect()
    }

    /// `term` with the present values for its variables.
    fn instance(&mut self, term: TermId) -> Limited<TermId> {
        let (op, mut args, key) =
            (self.terms.op(term), self.terms.args_copied(term), (term, self.free_values(term)));
        match (op, self.known.get(&term), self.instances.get(&key)) {
            (Op::Var(_), ..) => return Ok(key.1[0]),
            (_, Some(&value), _) => return Ok(Terms::truth(value)),
            (.., Some(&instance)) => return Ok(instance),
            _ if args.is_empty() => return Ok(term),
            _ => self.budget.spend(4)?,
        }
        let instance = if let Op::Bind(..) = op {
            self.named(term, false)?;
            self.named(term, true)?
        } else {
            for arg in &mut args {
                *arg = deep(|| self.instance(*arg))?;
            }
            if let Op::Apply(_) = op {
                self.terms.make(op, &args, self.terms.ty(term))
            } else {
                self.terms.combine(op, &args)
            }
        };
        self.instances.insert(key, instance);
        Ok(instance)
    }

    /// A new symbol, applied to the universal variables that `term` now mentions.
    fn fresh(&mut self, name: &str, term: TermId, result: Type) -> TermId {
        let values = self.free_values(term);
        let vars: std::collections::BTreeSet<_> =
            values.iter().flat_map(|&value| self.terms.free(value)).copied().collect();
        let args: Vec<_> = vars.into_iter().map(|var| self.terms.var(var)).collect();
        let sorts = args.iter().map(|&arg| self.terms.sort(arg)).collect();
        let mut symbol =
            Symbol::helper(format!("{name}.{}", self.terms.symbols.len()), sorts, result);
        if let Type::Atom(sort) = result {
            symbol.values = (*self.domains.atoms[&sort]).clone();
        }
        let symbol = self.terms.symbols.push(symbol);
        self.terms.apply(symbol, &args)
    }

    /// Makes `name` imply the clauses.
    fn define(&mut self, name: TermId, clauses: Vec<Clause>) {
        let premise = self.terms.not(name);
        self.definitions.extend(clauses.into_iter().map(|clause| [clause, vec![premise]].concat()));
    }

    fn clauses(&mut self, term: TermId, is_positive: bool) -> Limited<Vec<Clause>> {
        self.budget.spend(4)?;
        let Shape { size, has_quantifier, is_copied } = self.shapes[term];
        let is_ground = self.terms.is_closed(term) && !has_quantifier;
        if is_ground || (size > LARGEST_COPIED && !has_quantifier) {
            return self.literal(term, is_positive);
        }
        if size <= LARGEST_COPIED || !is_copied {
            return deep(|| self.of_parts(term, is_positive));
        }
        Ok(vec![vec![self.named(term, is_positive)?]])
    }

    /// A literal that implies `term`, or its negation.
    fn named(&mut self, term: TermId, is_positive: bool) -> Limited<TermId> {
        if self.defined.insert((term, is_positive)) {
            let outer = std::mem::take(&mut self.values);
            let name = self
                .names
                .get(&term)
                .copied()
                .unwrap_or_else(|| self.fresh("part", term, Type::Bool));
            self.names.insert(term, name);
            let (name, clauses) =
                (self.signed(name, is_positive), deep(|| self.of_parts(term, is_positive))?);
            self.define(name, clauses);
            self.values = outer;
        }
        let name = self.instance(self.names[&term])?;
        Ok(self.signed(name, is_positive))
    }

    fn literal(&mut self, term: TermId, is_positive: bool) -> Limited<Vec<Clause>> {
        let instance = self.instance(term)?;
        let literal = self.signed(instance, is_positive);
        Ok(if literal == Terms::TRUE { Vec::new() } else { vec![vec![literal]] })
    }

    fn of_parts(&mut self, term: TermId, is_positive: bool) -> Limited<Vec<Clause>> {
        let (op, args) = (self.terms.op(term), self.terms.args_copied(term));
        let signed = args.iter().map(|&arg| (arg, is_positive));
        let cases = match op {
            Op::Not => return self.clauses(args[0], !is_positive),
            Op::And | Op::Or if (op == Op::And) == is_positive => {
                signed.map(|part| vec![part]).collect()
            }
            Op::And | Op::Or => vec![signed.collect()],
            Op::Equal if self.terms.ty(args[0]) == Type::Bool => {
                vec![
                    vec![(args[0], false), (args[1], is_positive)],
                    vec![(args[0], true), (args[1], !is_positive)],
                ]
            }
            Op::If => vec![
                vec![(args[0], false), (args[1], is_positive)],
                vec![(args[0], true), (args[2], is_positive)],
            ],
            Op::Bind(binder, var) if (binder == Binder::Forall) == is_positive => {
                let Var { sort, range } = self.terms.vars[var].clone();
                let value = self.terms.variable(sort, range);
                return self.with(var, value, |this| this.clauses(args[0], is_positive));
            }
            Op::Bind(_, var) if self.is_closed && self.terms.vars[var].sort != NUMBERS => {
                return self.some_element(var, args[0], is_positive);
            }
            Op::Bind(_, var) => {
                let witness = self.fresh("witness", term, Type::of(self.terms.vars[var].sort));
                return self.with(var, witness, |this| this.clauses(args[0], is_positive));
            }
            _ => return self.literal(term, is_positive),
        };
        Ok(cases.iter().map(|case| self.disjunction(case)).collect::<Limited<Vec<_>>>()?.concat())
    }

    /// That some element is a witness. A solver does far better with this than with a function
    /// that must choose one.
    fn some_element(
        &mut self,
        var: VarId,
        body: TermId,
        is_positive: bool,
    ) -> Limited<Vec<Clause>> {
        let Var { sort, range } = self.terms.vars[var].clone();
        let value = self.terms.variable(sort, range.clone());
        let (is_witness, clauses) = self.with(var, value, |this| {
            (this.fresh("witness", body, Type::Bool), this.clauses(body, is_positive))
        });
        self.define(is_witness, clauses?);
        let case = |atom| {
            let element = self.terms.element(sort, atom);
            self.with(self.terms.var_id(value), element, |this| this.instance(is_witness))
        };
        Ok(vec![range.iter().map(case).collect::<Limited<_>>()?])
    }

    fn disjunction(&mut self, parts: &[(TermId, bool)]) -> Limited<Vec<Clause>> {
        let (mut product, mut has_own_variables) = (vec![Vec::new()], false);
        for &(part, is_positive) in parts {
            let first_new = VarId::new(self.terms.vars.len());
            let mut clauses = self.clauses(part, is_positive)?;
            // The variables of two disjuncts would be instantiated in all their combinations.
            let is_open = clauses
                .iter()
                .flatten()
                .any(|&literal| self.terms.free(literal).last() >= Some(&first_new));
            let is_many = clauses.len() > 1
                && product.len() > 1
                && clauses.len() * product.len() > MOST_DISTRIBUTED;
            if is_many || (is_open && has_own_variables) {
                let name = self.fresh("part", part, Type::Bool);
                self.define(name, std::mem::replace(&mut clauses, vec![vec![name]]));
            }
            has_own_variables |= is_open;
            self.budget.spend(product.len() * clauses.len())?;
            match &clauses[..] {
                [only] => product.iter_mut().for_each(|clause| clause.extend(only)),
                _ => {
                    product = product
                        .iter()
                        .flat_map(|a| clauses.iter().map(move |b| [&a[..], b].concat()))
                        .collect()
                }
            }
        }
        Ok(product)
    }

    /// A variable and a term, if the literal says that they differ and the term is free of it.
    fn premise(&self, literal: TermId) -> Option<(VarId, TermId)> {
        let equation =
            *self.terms.args(literal).first().filter(|_| self.terms.op(literal) == Op::Not)?;
        let (Op::Equal, &[a, b]) = (self.terms.op(equation), self.terms.args(equation)) else {
            return None;
        };
        [(a, b), (b, a)].into_iter().find_map(|(var, value)| match self.terms.op(var) {
            Op::Var(var) if !self.terms.mentions(value, var) => Some((var, value)),
            _ => None,
        })
    }

    fn quantified(&mut self, clause: &[TermId]) -> Limited<TermId> {
        let mut body = self.terms.junction(false, clause);
        while let Some((var, value)) =
            self.terms.flatten(Op::Or, body).into_iter().find_map(|literal| self.premise(literal))
        {
            body = self.with(var, value, |this| this.instance(body))?;
        }
        let vars = self.free_values(body);
        Ok(self.terms.bind(Binder::Forall, &vars, body))
    }
}

/// The symbols of no arguments that are conjuncts of `roots`, or whose negations are.
fn propositions(terms: &Terms, roots: &[TermId]) -> FxHashMap<TermId, bool> {
    let mut pending: Vec<_> = roots.iter().map(|&root| (root, true)).collect();
    let (mut known, mut seen) = (FxHashMap::default(), FxHashSet::default());
    while let Some((term, value)) = pending.pop() {
        match (terms.op(term), value) {
            _ if !seen.insert(term) => {}
            (Op::Not, _) => pending.push((terms.args(term)[0], !value)),
            (Op::And, true) | (Op::Or, false) | (Op::Bind(..), _) => {
                pending.extend(terms.args(term).iter().map(|&arg| (arg, value)))
            }
            (Op::Apply(_), _) if terms.args(term).is_empty() => drop(known.insert(term, value)),
            _ => {}
        }
    }
    known
}
