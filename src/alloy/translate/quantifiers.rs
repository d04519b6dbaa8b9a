//! Quantifiers, sums and comprehensions, and total orders.

use super::relations::types;
use super::{Extent, Made, Translator};
use crate::alloy::model::{self, Declaration, ExprId, SigId};
use crate::alloy::syntax::{Operator, Quantifier};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::problem::Variable;
use crate::logic::tuples::TupleSet;

struct Bound {
    variable: NodeId,
    domain: NodeId,
    each: Multiplicity,
    span: Span,
}

/// Variables, what their declarations require beyond their domains, and a body.
struct Opened {
    variables: Vec<Bound>,
    guard: NodeId,
    body: NodeId,
}

impl Translator<'_> {
    /// A name that starts with `$` is never shown as a witness.
    pub(super) fn variable(&mut self, name: String, arity: usize) -> Made {
        let var = self.problem.variables.push(Variable { name, arity });
        self.node(Op::Variable(var), &[])
    }

    /// Binds a variable that stands for one tuple.
    pub(super) fn bind(
        &mut self,
        binder: Binder,
        variable: NodeId,
        domain: NodeId,
        body: NodeId,
    ) -> Made {
        self.bind_all(
            binder,
            &[Bound { variable, domain, each: Multiplicity::One, span: self.command.span }],
            body,
        )
    }

    fn bind_all(&mut self, binder: Binder, variables: &[Bound], body: NodeId) -> Made {
        if binder == Binder::All && self.problem.graph.op(body) == Op::Bool(true) {
            return Ok(body);
        }
        variables.iter().rev().try_fold(body, |body, &Bound { variable, domain, each, span }| {
            let Op::Variable(var) = self.problem.graph.op(variable) else {
                unreachable!("not a variable")
            };
            let node = self.node(Op::Bind(binder, var, each), &[domain, body])?;
            self.problem.origin.declarations.entry(node).or_insert(span);
            Ok(node)
        })
    }

    /// Translates the body with new variables.
    fn open(&mut self, declarations: &[Declaration], body: ExprId) -> Result<Opened, Error> {
        let (model, mut variables, mut guards, mut outer) =
            (self.model, Vec::<Bound>::new(), Vec::new(), Vec::new());
        let owner =
            self.callers.last().map_or(&self.command.label, |&it| &model.functions[it].name);
        for Declaration { vars, bound, is_disjoint } in declarations {
            let (domain, first) = (self.set(*bound)?, variables.len());
            let each = if let model::Op::Apply(Operator::Of(each)) = model.exprs[*bound].op {
                each
            } else {
                Multiplicity::Set
            };
            for &var in vars {
                let model::Var { name, span, ty, .. } = &model.vars[var];
                let variable = self.variable(
                    if owner.contains('$') { name.clone() } else { format!("{owner}_{name}") },
                    self.arity(domain),
                )?;
                if let Op::Variable(id) = self.problem.graph.op(variable) {
                    self.vocabulary.types.insert(id, types(ty));
                }
                if !matches!(model.exprs[*bound].op, model::Op::Apply(Operator::Of(_))) {
                    guards.push(self.multiplicities(variable, *bound)?);
                }
                for other in variables[first..].iter().filter(|_| *is_disjoint) {
                    let same = self.node(Op::Equal, &[other.variable, variable])?;
                    guards.push(if each == Multiplicity::One {
                        self.node(Op::Not, &[same])?
                    } else {
                        self.disjoint(&[other.variable, variable])?
                    });
                }
                variables.push(Bound { variable, domain, each, span: *span });
                outer.push((var, self.values[var].replace(variable)));
            }
        }
        let (guard, body) = (self.all_of(guards)?, self.value(body)?);
        outer.into_iter().for_each(|(var, value)| self.values[var] = value);
        Ok(Opened { variables, guard, body })
    }

    fn for_all(&mut self, variables: &[Bound], premise: NodeId, conclusion: NodeId) -> Made {
        let is_plain = self.problem.graph.op(premise) == Op::Bool(true);
        let body =
            if is_plain { conclusion } else { self.node(Op::Implies, &[premise, conclusion])? };
        self.bind_all(Binder::All, variables, body)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        declarations: &[Declaration],
        body: ExprId,
    ) -> Made {
        let Opened { variables, guard, body: value } = self.open(declarations, body)?;
        let many = match quantifier {
            Quantifier::All => return self.for_all(&variables, guard, value),
            Quantifier::Sum => {
                let cases = [guard, self.as_integer(value)?, self.node(Op::Number(0), &[])?];
                let addend = if self.problem.graph.op(guard) == Op::Bool(true) {
                    cases[1]
                } else {
                    self.node(Op::If, &cases)?
                };
                return self.bind_all(Binder::Sum, &variables, addend);
            }
            Quantifier::Counted(many) => many,
            Quantifier::Comprehension => Multiplicity::Set,
        };
        let (holds, are_atoms) = (
            self.all_of(vec![guard, value])?,
            variables.iter().all(|it| it.each == Multiplicity::One),
        );
        match many {
            Multiplicity::Set => self.bind_all(Binder::Gather, &variables, holds),
            Multiplicity::Some => self.bind_all(Binder::Exists, &variables, holds),
            Multiplicity::No => self
                .node(Op::Not, &[value])
                .and_then(|fails| self.for_all(&variables, guard, fails)),
            _ if are_atoms => {
                self.bind_all(Binder::Gather, &variables, holds).and_then(|set| self.has(many, set))
            }
            _ => {
                let twins = self.open(declarations, body)?;
                let same = variables
                    .iter()
                    .zip(&twins.variables)
                    .map(|(a, b)| self.node(Op::Equal, &[a.variable, b.variable]));
                let same = same.collect::<Result<_, _>>()?;
                let (both, same) =
                    (self.all_of(vec![holds, twins.guard, twins.body])?, self.all_of(same)?);
                let inner = self.for_all(&twins.variables, both, same)?;
                let mut parts = vec![self.bind_all(Binder::All, &variables, inner)?];
                if many == Multiplicity::One {
                    parts.push(self.quantified(
                        Quantifier::Counted(Multiplicity::Some),
                        declarations,
                        body,
                    )?);
                }
                self.all_of(parts)
            }
        }
    }

    /// Whether Alloy has several relations for a signature. An abstract one with one child is that child.
    pub(super) fn is_union(&self, mut sig: SigId) -> bool {
        while let ([only], true) =
            (&self.model.sigs[sig].children[..], self.model.sigs[sig].qualifiers.is_abstract)
        {
            sig = *only;
        }
        !self.model.sigs[sig].children.is_empty()
    }

    /// That `next` leads from `first` through all of `set`. `may_be_empty` says whether Alloy lets
    /// the set be empty, which it does unless all three are relations of their own.
    pub(super) fn total_order(
        &mut self,
        [set, first, next]: [NodeId; 3],
        may_be_empty: bool,
    ) -> Made {
        let relation = |node| match self.problem.graph.op(node) {
            Op::Relation(id) if !self.problem.is_mutable(id) => Some(id),
            _ => None,
        };
        let (ordered, steps) =
            (relation(set), relation(next).filter(|_| relation(first).is_some()));
        // The two forms differ only on an empty set, and on steps that are not within it.
        let is_either = |id: &_| {
            let members = &self.problem.relations[*id].lower;
            let is_inside =
                |steps| self.atoms_in(steps).iter().all(|atom| members.contains(&[atom]));
            self.extent != Extent::Any && !members.is_empty() && steps.is_some_and(is_inside)
        };
        let mut parts = match ordered.filter(|id| !may_be_empty || is_either(id)).zip(steps) {
            Some((ordered, steps)) => {
                let (name, upper) = (
                    format!("$last{}", self.vocabulary.orders.len()),
                    TupleSet::atoms(self.atoms_in(ordered)),
                );
                let (id, last) = self.relation(&name, TupleSet::empty(1), upper)?;
                self.vocabulary.orders.push([ordered, steps, id]);
                // The last is defined for certain, or an order that is denied could just get it wrong.
                let (inner, order) =
                    (self.join(next, set)?, self.node(Op::TotalOrder, &[next, set, first, last])?);
                let end = self.node(Op::Difference, &[set, inner])?;
                let defined = self.node(Op::Equal, &[last, end])?;
                self.require(defined, self.command.span);
                vec![order]
            }
            None => self.chain([set, first, next])?,
        };
        // If no step leaves the set, any two are comparable. A prover would need induction to see that.
        if self.extent == Extent::Any {
            let (a, b, later) = (
                self.variable("$a".to_owned(), 1)?,
                self.variable("$b".to_owned(), 1)?,
                self.node(Op::Closure, &[next])?,
            );
            let around = [a, self.join(a, later)?, self.join(later, a)?];
            let (around, loops) = (self.node(Op::Union, &around)?, self.disjoint(&around[..2])?);
            let is_comparable = self.node(Op::Subset, &[b, around])?;
            let both = vec![self.bind(Binder::All, b, set, is_comparable)?, loops];
            let both = self.all_of(both)?;
            let (pairs, is_linear) =
                (self.node(Op::Product, &[set, set])?, self.bind(Binder::All, a, set, both)?);
            let stays_inside = self.node(Op::Subset, &[next, pairs])?;
            parts.push(self.node(Op::Implies, &[stays_inside, is_linear])?);
        }
        self.all_of(parts)
    }

    /// A total order of any expressions.
    fn chain(&mut self, [set, first, next]: [NodeId; 3]) -> Result<Vec<NodeId>, Error> {
        let (member, later, inner) = (
            self.variable("$member".to_owned(), 1)?,
            self.node(Op::Closure, &[next])?,
            self.join(next, set)?,
        );
        let (last, onwards) =
            (self.node(Op::Difference, &[set, inner])?, self.join(member, later)?);
        let mut each = vec![self.disjoint(&[member, onwards])?];
        for (end, neighbours) in
            [(first, self.join(next, member)?), (last, self.join(member, next)?)]
        {
            let cases =
                [self.node(Op::Equal, &[member, end])?, self.has(Multiplicity::One, neighbours)?];
            each.push(self.node(Op::Or, &cases)?);
        }
        let (each, reached, before) =
            (self.all_of(each)?, [first, self.join(first, later)?], self.join(next, first)?);
        let reached = self.node(Op::Union, &reached)?;
        Ok(vec![
            self.bind(Binder::All, member, set, each)?,
            self.node(Op::Subset, &[set, reached])?,
            self.has(Multiplicity::No, before)?,
        ])
    }
}
