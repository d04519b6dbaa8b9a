//! The axioms of a closure over a set of any finite size.
//!
//! The plain ones say what a path is made of. The inductive ones are the cases of induction on a
//! path that everyday arguments use: over the problem's own sets, relations and other closures.
//!
//! One says that what no step leaves, no path leaves: from `A.r in A` follows `A.^r in A`. Each is
//! true of the real closure in every finite structure, so none can make an `unsat` wrong.

use super::Expander;
use crate::analysis::sorts::SortId;
use crate::base::budget::Limited;
use crate::smt::signature::SymbolId;
use crate::smt::term::{Binder, TermId, Type, VarId};

/// The most sets, relations and closures that one closure's paths are compared with.
const MOST_COMPARED: usize = 8;

#[derive(Clone)]
pub(super) struct Closure {
    symbol: SymbolId,
    sort: SortId,
    parameters: Vec<VarId>,
    /// The step, as a formula of two variables.
    from: VarId,
    to: VarId,
    body: TermId,
}

impl Expander<'_> {
    fn step(&mut self, closure: &Closure, a: TermId, b: TermId) -> Limited<TermId> {
        let range = self.terms.vars[closure.from].range.clone();
        let starts = self.domains.member(self.terms, a, &range);
        let (arrives, edge) =
            self.with(closure.from, a, |this| this.guarded(closure.to, b, closure.body))?;
        Ok(self.terms.junction(true, &[starts, arrives, edge]))
    }

    fn path(&mut self, closure: &Closure, a: TermId, b: TermId) -> TermId {
        self.applied(closure.symbol, &closure.parameters, &[a, b])
    }

    fn three_of(&mut self, sort: SortId) -> [TermId; 3] {
        [(); 3].map(|()| self.domains.any(self.terms, sort))
    }

    pub(super) fn approximate_reach(
        &mut self,
        [from, to]: [VarId; 2],
        ends: [TermId; 2],
        step: TermId,
    ) -> Limited<TermId> {
        let (sort, body) = (self.terms.vars[from].sort, self.terms.args(step)[0]);
        let parameters: Vec<_> =
            self.terms.free(step).iter().copied().filter(|&var| var != from).collect();
        if !self.helpers.contains_key(&step) {
            let symbol = self.declare("reach", &parameters, &[sort; 2], Type::Bool);
            self.helpers.insert(step, symbol);
            let closure = Closure { symbol, sort, parameters: parameters.clone(), from, to, body };
            let axioms = self.for_all(&parameters, |this| this.plain_axioms(&closure))?;
            self.axioms.extend(axioms);
            self.approximated.push(closure);
        }
        Ok(self.applied(self.helpers[&step], &parameters, &ends))
    }

    /// A step is a path; paths compose; and a path has a first step and a last.
    fn plain_axioms(&mut self, closure: &Closure) -> Limited<Vec<TermId>> {
        let [x, y, z] = self.three_of(closure.sort);
        let [step_xy, step_xz, step_zy] =
            [self.step(closure, x, y)?, self.step(closure, x, z)?, self.step(closure, z, y)?];
        let [path_xy, path_xz, path_zy] =
            [[x, y], [x, z], [z, y]].map(|[a, b]| self.path(closure, a, b));
        let terms = &mut *self.terms;
        let mut axioms = vec![
            terms.rule(&[x, y], &[step_xy], path_xy),
            terms.rule(&[x, y, z], &[path_xz, path_zy], path_xy),
        ];
        for (first, rest) in [(step_xz, path_zy), (path_xz, step_zy)] {
            let through = terms.and(first, rest);
            let longer = terms.bind(Binder::Exists, &[z], through);
            let unfolded = terms.or(step_xy, longer);
            axioms.push(terms.rule(&[x, y], &[path_xy], unfolded));
        }
        Ok(axioms)
    }

    /// The inductive axioms of every closure that was approximated, given the predicates in use.
    pub fn inductive_axioms(&mut self, formulas: &[TermId]) -> Limited<Vec<TermId>> {
        let (closures, symbols, mut axioms) =
            (self.approximated.clone(), self.terms.applied(formulas), Vec::new());
        for closure in &closures {
            let is_alike = |other: &&Closure| {
                other.sort == closure.sort
                    && (other.symbol != closure.symbol || !other.parameters.is_empty())
            };
            let is_relation = |&id: &SymbolId| {
                !self.terms.symbols[id].is_helper && self.terms.symbols[id].result == Type::Bool
            };
            let sorts = |id: SymbolId| self.terms.symbols[id].arguments.iter().copied();
            let columns = |id| {
                sorts(id)
                    .enumerate()
                    .filter(|&(_, sort)| sort == closure.sort)
                    .map(move |(column, _)| (id, column))
            };
            let mut sets: Vec<_> =
                symbols.iter().copied().filter(is_relation).flat_map(columns).collect();
            sets.sort_by_key(|&(id, _)| {
                (sorts(id).filter(|&sort| sort == closure.sort).count(), sorts(id).len())
            });
            sets.truncate(MOST_COMPARED);
            let relations = symbols
                .iter()
                .copied()
                .filter(is_relation)
                .filter(|&id| sorts(id).eq([closure.sort; 2]));
            let relations: Vec<_> = relations.take(MOST_COMPARED).collect();
            let wider = closures
                .iter()
                .filter(is_alike)
                .take(MOST_COMPARED)
                .map(|other| (other.symbol, other.parameters.clone()));
            let wider: Vec<_> =
                wider.chain(relations.into_iter().map(|symbol| (symbol, Vec::new()))).collect();
            axioms.extend(self.for_all(&closure.parameters, |this| {
                let mut axioms = Vec::new();
                for is_forwards in [true, false] {
                    axioms.extend(this.shape_axioms(closure, is_forwards)?);
                    for &set in &sets {
                        axioms.push(this.invariant(closure, set, is_forwards)?);
                    }
                    for (symbol, parameters) in &wider {
                        axioms.push(this.least(closure, *symbol, parameters, is_forwards)?);
                    }
                }
                Ok(axioms)
            })?);
        }
        Ok(axioms)
    }

    /// Every path leads on to an end or a cycle; and where no atom has two steps, paths do not fork.
    fn shape_axioms(&mut self, closure: &Closure, is_forwards: bool) -> Limited<[TermId; 2]> {
        let [x, y, z] = self.three_of(closure.sort);
        let turned = |[a, b]: [TermId; 2]| if is_forwards { [a, b] } else { [b, a] };
        let [step_xy, step_xz, step_yz] =
            [[x, y], [x, z], [y, z]].map(turned).map(|[a, b]| self.step(closure, a, b));
        let [path_xy, path_xz, path_yz, path_zy] =
            [[x, y], [x, z], [y, z], [z, y]].map(turned).map(|[a, b]| self.path(closure, a, b));
        let terms = &mut *self.terms;
        let (returns, stays, same) =
            (terms.rule(&[z], &[step_yz?], path_zy), terms.equal(x, y), terms.equal(y, z));
        let reached = terms.or(stays, path_xy);
        let is_end = terms.and(reached, returns);
        let has_end = terms.bind(Binder::Exists, &[y], is_end);
        let (is_function, in_line) = (
            terms.rule(&[x, y, z], &[step_xy?, step_xz?], same),
            terms.junction(false, &[same, path_yz, path_zy]),
        );
        let never_forks = terms.rule(&[x, y, z], &[path_xy, path_xz], in_line);
        Ok([terms.bind(Binder::Forall, &[x], has_end), terms.implies(is_function, never_forks)])
    }

    /// What no step leaves, no path leaves. The set is a column of a relation, for any other columns.
    fn invariant(
        &mut self,
        closure: &Closure,
        (symbol, column): (SymbolId, usize),
        is_forwards: bool,
    ) -> Limited<TermId> {
        let [x, y, _] = self.three_of(closure.sort);
        let sorts = self.terms.symbols[symbol].arguments.clone();
        let mut others: Vec<_> =
            sorts.into_iter().map(|sort| self.domains.any(self.terms, sort)).collect();
        others.remove(column);
        let (step, path, terms) =
            (self.step(closure, x, y)?, self.path(closure, x, y), &mut *self.terms);
        let holds =
            |end| terms.apply(symbol, &[&others[..column], &[end], &others[column..]].concat());
        let [before, after] = if is_forwards { [x, y] } else { [y, x] }.map(holds);
        let [by_steps, by_paths] = [step, path]
            .map(|way| terms.rule(&[&others[..], &[x, y]].concat(), &[way, before], after));
        Ok(terms.implies(by_steps, by_paths))
    }

    /// A transitive relation that has every step has every path.
    fn least(
        &mut self,
        closure: &Closure,
        other: SymbolId,
        parameters: &[VarId],
        is_forwards: bool,
    ) -> Limited<TermId> {
        let [x, y, z] = self.three_of(closure.sort);
        let (step, path) = (self.step(closure, x, y)?, self.path(closure, x, y));
        let axioms = self.for_all(parameters, |this| {
            let turned = |[a, b]: [TermId; 2]| if is_forwards { [a, b] } else { [b, a] };
            let [xy, xz, zy] =
                [[x, y], [x, z], [z, y]].map(|ends| this.applied(other, parameters, &turned(ends)));
            let terms = &mut *this.terms;
            let [has_steps, has_paths] = [step, path].map(|way| terms.rule(&[x, y], &[way], xy));
            let is_closure = terms.symbols[other].is_helper;
            let is_transitive = (!is_closure).then(|| terms.rule(&[x, y, z], &[xz, zy], xy));
            Ok(vec![terms.rule(&[], &[has_steps, is_transitive.unwrap_or(has_steps)], has_paths)])
        })?;
        Ok(axioms[0])
    }
}
