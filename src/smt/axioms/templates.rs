//! One symbol for all the closures, or sums, that differ only in the atoms that they are given.
//!
//! `^(s.r)` and `^(t.next.r)` are the template `^(p.r)` at two values of `p`. Were they two symbols,
//! no solver could tell that they are equal where `s = t.next`.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::logic::numbers::UNBOUNDED;
use crate::smt::domains::Domains;
use crate::smt::signature::{Symbol, SymbolId};
use crate::smt::term::{Op, TermId, Terms, Type, VarId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Closure,
    Sum,
    /// A sum of ones.
    Count,
}

pub(super) struct Template {
    pub kind: Kind,
    pub symbol: SymbolId,
    /// Of a count at some bit width: that the true count is no more than the greatest integer.
    pub fits: Option<SymbolId>,
    pub sort: SortId,
    /// The two ends of a step, or the atom that is summed over.
    pub bound: Vec<TermId>,
    pub parameters: Vec<TermId>,
    /// The step, or that the atom has an addend.
    pub condition: TermId,
    pub addend: TermId,
}

/// A template at some values of its parameters.
#[derive(Clone)]
pub(super) struct Instance {
    pub template: Rc<Template>,
    pub arguments: Vec<TermId>,
}

#[derive(Default)]
pub(in crate::smt) struct Templates {
    all: IndexMap<[TermId; 3], Rc<Template>, FxBuildHasher>,
    /// The variables that templates are written in, by sort and by order of appearance.
    variables: FxHashMap<(SortId, usize), TermId>,
}

type Memo = FxHashMap<(TermId, SmallVec<[Option<TermId>; 4]>), TermId>;

/// A term on new operands. No application is simplified, since a parameter may be anything.
fn rebuilt(terms: &mut Terms, term: TermId, args: &[TermId]) -> TermId {
    match terms.op(term) {
        op @ (Op::Apply(_) | Op::Bind(..)) => terms.make(op, args, terms.ty(term)),
        op => terms.combine(op, args),
    }
}

/// Writes terms in the templates' own variables.
struct Abstraction<'a> {
    terms: &'a mut Terms,
    domains: &'a Domains,
    budget: &'a Budget,
    variables: &'a mut FxHashMap<(SortId, usize), TermId>,
    taken: usize,
    renamed: FxHashMap<VarId, TermId>,
    /// The parameter for each argument.
    parameters: IndexMap<TermId, TermId, FxBuildHasher>,
    memo: Memo,
}

impl Abstraction<'_> {
    fn variable(&mut self, sort: SortId) -> TermId {
        self.taken += 1;
        let range = self.domains.atoms.get(&sort).cloned().unwrap_or_default();
        *self
            .variables
            .entry((sort, self.taken))
            .or_insert_with(|| self.terms.variable(sort, range))
    }

    fn term(&mut self, term: TermId) -> Limited<TermId> {
        let (op, mut args) = (self.terms.op(term), self.terms.args_copied(term));
        let own = self.terms.free(term).iter().map(|var| self.renamed.get(var).copied());
        let key = (term, SmallVec::from_iter(own));
        if let Some(&known) = self.memo.get(&key) {
            return Ok(known);
        }
        self.budget.spend(4)?;
        let is_outer = key.1.iter().all(Option::is_none);
        let made = match (op, self.terms.ty(term)) {
            (Op::Element(..), _) => term,
            (Op::Var(_), _) | (_, Type::Atom(_)) if is_outer => {
                let parameter = self.variable(self.terms.sort(term));
                self.parameters.insert(term, parameter);
                parameter
            }
            (Op::Var(var), _) => self.renamed[&var],
            _ if args.is_empty() => term,
            (Op::Bind(binder, var), _) => {
                let own = self.variable(self.terms.vars[var].sort);
                let outer = self.renamed.insert(var, own);
                let body = deep(|| self.term(args[0]))?;
                self.renamed.remove(&var);
                self.renamed.extend(outer.map(|outer| (var, outer)));
                self.terms.bind(binder, &[own], body)
            }
            _ => {
                for arg in &mut args {
                    *arg = deep(|| self.term(*arg))?;
                }
                rebuilt(self.terms, term, &args)
            }
        };
        self.memo.insert(key, made);
        Ok(made)
    }
}

impl Templates {
    /// The symbol, and its first arguments, for the closure of the step `condition` between two
    /// `bound` variables; or for the sum of `addend` over the one, wherever `condition` holds.
    pub fn symbol(
        &mut self,
        bound: &[TermId],
        [condition, addend]: [TermId; 2],
        terms: &mut Terms,
        domains: &Domains,
        budget: &Budget,
    ) -> Limited<(SymbolId, Vec<TermId>)> {
        let (sort, variables, (renamed, parameters, memo)) =
            (terms.sort(bound[0]), &mut self.variables, Default::default());
        let mut abstraction =
            Abstraction { terms, domains, budget, variables, taken: 0, renamed, parameters, memo };
        let rename = |&var: &TermId| {
            let own = abstraction.variable(sort);
            abstraction.renamed.insert(abstraction.terms.var_id(var), own);
            own
        };
        let bound: Vec<_> = bound.iter().map(rename).collect();
        let (condition, addend) = (abstraction.term(condition)?, abstraction.term(addend)?);
        let Abstraction { parameters, .. } = abstraction;
        // Simplifying may have lost some, which the same template need not have had elsewhere.
        let is_kept = |&(_, parameter): &(TermId, TermId)| {
            [condition, addend].iter().any(|&body| terms.mentions(body, terms.var_id(parameter)))
        };
        let (arguments, parameters): (Vec<_>, Vec<_>) =
            parameters.into_iter().filter(is_kept).unzip();
        let number = self.all.len();
        let template = self.all.entry([bound[0], condition, addend]).or_insert_with(|| {
            let mut sorts = Vec::from_iter(parameters.iter().map(|&it| terms.sort(it)));
            let (kind, name) = match terms.op(addend) {
                Op::Bool(_) => (Kind::Closure, "reach"),
                _ if addend == terms.number(1) => (Kind::Count, "count"),
                _ => (Kind::Sum, "sum"),
            };
            let may_wrap = kind == Kind::Count && terms.bit_width != UNBOUNDED;
            sorts.extend([sort; 2].into_iter().filter(|_| kind == Kind::Closure));
            let result = terms.ty(addend);
            let mut declare = |name: &str, result| {
                terms.symbols.push(Symbol::helper(
                    format!("{name}.{number}"),
                    sorts.clone(),
                    result,
                ))
            };
            let (symbol, fits) =
                (declare(name, result), may_wrap.then(|| declare("fits", Type::Bool)));
            Rc::new(Template { kind, symbol, fits, sort, bound, parameters, condition, addend })
        });
        Ok((template.symbol, arguments))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Rc<Template>> {
        self.all.values()
    }

    pub(super) fn bodies(&self) -> impl Iterator<Item = TermId> {
        self.iter().flat_map(|template| [template.condition, template.addend])
    }
}

impl Template {
    pub fn at_variables(self: &Rc<Self>, terms: &mut Terms) -> Instance {
        let twin = |&parameter: &TermId| {
            let own = terms.vars[terms.var_id(parameter)].clone();
            terms.variable(own.sort, own.range)
        };
        Instance { template: self.clone(), arguments: self.parameters.iter().map(twin).collect() }
    }
}

/// `term` with the values that `known` has for some variables, none of which it binds.
fn substituted(terms: &mut Terms, term: TermId, known: &mut FxHashMap<TermId, TermId>) -> TermId {
    if let Some(&value) = known.get(&term) {
        return value;
    }
    let mut args = terms.args_copied(term);
    if args.is_empty() || terms.is_closed(term) {
        return term;
    }
    args.iter_mut().for_each(|arg| *arg = deep(|| substituted(terms, *arg, known)));
    let value = rebuilt(terms, term, &args);
    known.insert(term, value);
    value
}

impl Instance {
    pub fn sort(&self) -> SortId {
        self.template.sort
    }

    /// A part of the template, at these values of its bound variables.
    pub fn part(&self, terms: &mut Terms, part: TermId, atoms: &[TermId]) -> TermId {
        let Template { bound, parameters, .. } = &*self.template;
        let values = bound.iter().zip(atoms).chain(parameters.iter().zip(&self.arguments));
        substituted(terms, part, &mut values.map(|(&var, &value)| (var, value)).collect())
    }

    /// That there is a step between two atoms, or that one has an addend.
    pub fn holds(&self, terms: &mut Terms, atoms: &[TermId]) -> TermId {
        self.part(terms, self.template.condition, atoms)
    }

    /// The sum, or that a path joins two `ends`.
    pub fn value(&self, terms: &mut Terms, ends: &[TermId]) -> TermId {
        terms.apply(self.template.symbol, &[&self.arguments[..], ends].concat())
    }
}
