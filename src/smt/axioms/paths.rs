//! The axioms of a closure.
//!
//! The plain ones say what a path is made of. The inductive ones are the cases of induction on a
//! path that everyday arguments use: over the problem's own sets, relations and other closures. One
//! says that what no step leaves, no path leaves: from `A.r in A` follows `A.^r in A`.

use super::{Group, Instance, Kind, Writer};
use crate::base::budget::Limited;
use crate::smt::signature::SymbolId;
use crate::smt::term::{Binder, Op, TermId, Type};

/// The most sets, relations and closures that one closure's paths are compared with.
const MOST_COMPARED: usize = 8;

/// The most closures with no variable in their step that are compared edge by edge.
const MOST_GROUND: usize = 5;

fn turned([a, b]: [TermId; 2], is_forwards: bool) -> [TermId; 2] {
    if is_forwards { [a, b] } else { [b, a] }
}

impl Writer<'_> {
    pub(super) fn paths(&mut self) -> Limited<()> {
        let closures = self.each(|kind| kind == Kind::Closure);
        for closure in &closures {
            self.add(Group::Paths, |this| this.plain_axioms(closure))?;
            self.add(Group::Unfolding, |this| this.unfolded(closure))?;
            self.add(Group::Inclusions, |this| this.ends(closure))?;
            self.add(Group::Induction, |this| this.induction(closure, &closures))?;
        }
        let ground = self.ground_closures(&closures);
        for (position, closure) in ground.iter().enumerate() {
            for other in ground[..position].iter().filter(|other| other.sort() == closure.sort()) {
                for [a, b] in [[closure, other], [other, closure]] {
                    let wider = (b.template.symbol, b.arguments.clone());
                    self.add(Group::Inclusions, |this| [this.least(a, &wider, true)])?;
                    self.add(Group::NewSteps, |this| {
                        [true, false].map(|way| this.first_new_step(a, b, way))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// The last few that the formulas apply, since the claim comes last.
    fn ground_closures(&self, closures: &[Instance]) -> Vec<Instance> {
        let mut found: Vec<Instance> = Vec::new();
        for &term in self.used.iter().rev() {
            let is_applied = |it: &&Instance| self.terms.op(term) == Op::Apply(it.template.symbol);
            let Some(Instance { template, arguments }) = closures.iter().find(is_applied) else {
                continue;
            };
            let arguments = self.terms.args(term)[..arguments.len()].to_vec();
            let is_same =
                |it: &Instance| it.template.symbol == template.symbol && it.arguments == arguments;
            if found.len() < MOST_GROUND
                && arguments.iter().all(|&argument| self.terms.is_closed(argument))
                && !found.iter().any(is_same)
            {
                found.push(Instance { template: template.clone(), arguments });
            }
        }
        found
    }

    /// A step is a path, and paths compose.
    fn plain_axioms(&mut self, closure: &Instance) -> [TermId; 2] {
        let ([x, y, z], terms) = (self.any(closure.sort()), &mut *self.terms);
        let step = closure.holds(terms, &[x, y]);
        let [path_xy, path_xz, path_zy] =
            [[x, y], [x, z], [z, y]].map(|ends| closure.value(terms, &ends));
        [
            terms.rule(&[x, y], &[step], path_xy),
            terms.rule(&[x, y, z], &[path_xz, path_zy], path_xy),
        ]
    }

    /// A path is a step, or a step and a path. Each instance gives a path to trigger another.
    fn unfolded(&mut self, closure: &Instance) -> [TermId; 2] {
        let ([x, y, z], terms) = (self.any(closure.sort()), &mut *self.terms);
        let pairs = [[x, y], [x, z], [z, y]];
        let [step_xy, step_xz, step_zy] = pairs.map(|ends| closure.holds(terms, &ends));
        let [path_xy, path_xz, path_zy] = pairs.map(|ends| closure.value(terms, &ends));
        [[step_xz, path_zy], [path_xz, step_zy]].map(|parts| {
            let longer = self.exists(&[z], &parts);
            let unfolded = self.terms.or(step_xy, longer);
            self.terms.rule(&[x, y], &[path_xy], unfolded)
        })
    }

    /// Some step leaves the start of a path, and some step enters its end.
    fn ends(&mut self, closure: &Instance) -> [TermId; 2] {
        let [x, y, z] = self.any(closure.sort());
        [[x, z], [z, y]].map(|ends| {
            let (path, step) =
                (closure.value(self.terms, &[x, y]), closure.holds(self.terms, &ends));
            let has_step = self.exists(&[z], &[step]);
            self.terms.rule(&[x, y], &[path], has_step)
        })
    }

    /// A path that `other` lacks has a first step that `other` lacks, or backwards a last.
    fn first_new_step(
        &mut self,
        closure: &Instance,
        other: &Instance,
        is_forwards: bool,
    ) -> TermId {
        let [x, y, from, to] = self.any(closure.sort());
        let (ends, terms) = (|a, b| turned([a, b], is_forwards), &mut *self.terms);
        let leads = [(closure, x, from), (other, x, from), (closure, to, y)].map(|(by, a, b)| {
            let (stays, path) = (terms.equal(a, b), by.value(terms, &ends(a, b)));
            terms.or(stays, path)
        });
        let [step, other_step] = [closure, other].map(|by| by.holds(terms, &ends(from, to)));
        let [path, other_path] = [closure, other].map(|by| by.value(terms, &ends(x, y)));
        let is_new = [step, terms.not(other_step)];
        let has_new_step = self.exists(&[from, to], &[&leads[..], &is_new].concat());
        let cases = self.terms.or(other_path, has_new_step);
        self.terms.rule(&[x, y], &[path], cases)
    }

    fn induction(&mut self, closure: &Instance, closures: &[Instance]) -> Vec<TermId> {
        let (sort, symbols) = (closure.sort(), &self.terms.symbols);
        let predicates =
            self.relations.iter().copied().filter(|&id| symbols[id].result == Type::Bool);
        let columns = |id: SymbolId| {
            let own = symbols[id].arguments.iter().enumerate().filter(|&(_, &it)| it == sort);
            own.map(move |(column, _)| (id, column))
        };
        let mut sets: Vec<_> = predicates.clone().flat_map(columns).collect();
        sets.sort_by_key(|&(id, _)| (columns(id).count(), symbols[id].arguments.len()));
        sets.truncate(MOST_COMPARED);
        let relations = predicates.filter(|&id| symbols[id].arguments == [sort; 2]);
        let mut wider = Vec::from_iter(relations.take(MOST_COMPARED).map(|id| (id, Vec::new())));
        let is_alike = |other: &&Instance| {
            other.sort() == sort
                && (other.template.symbol != closure.template.symbol || !other.arguments.is_empty())
        };
        for other in closures.iter().filter(is_alike).take(MOST_COMPARED) {
            wider.push((other.template.symbol, self.twin(other).arguments));
        }
        let mut axioms = Vec::new();
        for is_forwards in [true, false] {
            axioms.extend(self.shape_axioms(closure, is_forwards));
            axioms.extend(sets.iter().map(|&set| self.invariant(closure, set, is_forwards)));
            axioms.extend(wider.iter().map(|other| self.least(closure, other, is_forwards)));
        }
        axioms
    }

    /// Every path leads on to an end or a cycle; and where no atom has two steps, paths do not fork.
    fn shape_axioms(&mut self, closure: &Instance, is_forwards: bool) -> [TermId; 2] {
        let [x, y, z] = self.any(closure.sort());
        let terms = &mut *self.terms;
        let [step_xy, step_xz, step_yz] =
            [[x, y], [x, z], [y, z]].map(|ends| closure.holds(terms, &turned(ends, is_forwards)));
        let [path_xy, path_xz, path_yz, path_zy] = [[x, y], [x, z], [y, z], [z, y]]
            .map(|ends| closure.value(terms, &turned(ends, is_forwards)));
        let (returns, stays, same) =
            (terms.rule(&[z], &[step_yz], path_zy), terms.equal(x, y), terms.equal(y, z));
        let reached = terms.or(stays, path_xy);
        let is_end = terms.and(reached, returns);
        let has_end = terms.bind(Binder::Exists, &[y], is_end);
        let (is_function, in_line) = (
            terms.rule(&[x, y, z], &[step_xy, step_xz], same),
            terms.junction(false, &[same, path_yz, path_zy]),
        );
        let never_forks = terms.rule(&[x, y, z], &[path_xy, path_xz], in_line);
        [terms.bind(Binder::Forall, &[x], has_end), terms.implies(is_function, never_forks)]
    }

    /// What no step leaves, no path leaves. The set is a column of a relation, for any other columns.
    fn invariant(
        &mut self,
        closure: &Instance,
        (symbol, column): (SymbolId, usize),
        is_forwards: bool,
    ) -> TermId {
        let [x, y] = self.any(closure.sort());
        let sorts = self.terms.symbols[symbol].arguments.clone();
        let mut others = Vec::from_iter(sorts.into_iter().flat_map(|sort| self.any::<1>(sort)));
        others.remove(column);
        let terms = &mut *self.terms;
        let (step, path) = (closure.holds(terms, &[x, y]), closure.value(terms, &[x, y]));
        let holds =
            |end| terms.apply(symbol, &[&others[..column], &[end], &others[column..]].concat());
        let [before, after] = turned([x, y], is_forwards).map(holds);
        let [by_steps, by_paths] = [step, path]
            .map(|way| terms.rule(&[&others[..], &[x, y]].concat(), &[way, before], after));
        terms.implies(by_steps, by_paths)
    }

    /// A transitive relation that has every step has every path.
    fn least(
        &mut self,
        closure: &Instance,
        (other, arguments): &(SymbolId, Vec<TermId>),
        is_forwards: bool,
    ) -> TermId {
        let [x, y, z] = self.any(closure.sort());
        let terms = &mut *self.terms;
        let (step, path) = (closure.holds(terms, &[x, y]), closure.value(terms, &[x, y]));
        let [xy, xz, zy] = [[x, y], [x, z], [z, y]].map(|ends| {
            terms.apply(*other, &[&arguments[..], &turned(ends, is_forwards)].concat())
        });
        let [has_steps, has_paths] = [step, path].map(|way| terms.rule(&[x, y], &[way], xy));
        let is_closure = terms.symbols[*other].is_helper;
        let is_transitive = (!is_closure).then(|| terms.rule(&[x, y, z], &[xz, zy], xy));
        terms.rule(&[], &[has_steps, is_transitive.unwrap_or(has_steps)], has_paths)
    }
}
