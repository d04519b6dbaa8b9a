//! Formulas and quantifiers. One that has only closed expressions keeps its form.

use super::cases::{Case, Range};
use super::{Lowerer, Made, Term};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, Type};

impl Lowerer<'_> {
    /// A formula, an integer, or the plain part of an expression.
    pub(super) fn value(&mut self, node: NodeId) -> Made {
        self.formula(node, None)
    }

    /// `top` says whether the formula is wanted true or false, if only connectives and existentials
    /// lie above it. There a witness is worth finding, to be shown.
    pub(super) fn formula(&mut self, node: NodeId, top: Option<bool>) -> Made {
        let key = (self.key(node), top);
        if let Some(&lowered) = self.lowered.get(&key) {
            return Ok(lowered);
        }
        let lowered = deep(|| match self.problem.graph.ty(node) {
            Type::Formula => self.compute_formula(node, top),
            Type::Int => self.integer(node),
            Type::Relation(_) => self.plain(node),
        })?;
        self.lowered.insert(key, lowered);
        Ok(lowered)
    }

    fn compute_formula(&mut self, node: NodeId, top: Option<bool>) -> Made {
        let (op, args, negated) = (self.op(node), self.args(node), top.map(|truth| !truth));
        let is_open = |this: &mut Self, at: usize| {
            Made::Ok(this.arity(args[at]) > 0 && !this.is_closed(args[at])?)
        };
        match op {
            Op::Not => self.formula(args[0], negated).and_then(|inner| self.not(inner)),
            Op::And | Op::Or => {
                let parts =
                    args.iter().map(|&arg| self.formula(arg, top)).collect::<Made<Vec<_>>>()?;
                self.junction(op == Op::And, &parts)
            }
            Op::Implies => {
                let (premise, conclusion) =
                    (self.formula(args[0], negated)?, self.formula(args[1], top)?);
                self.implies(premise, conclusion)
            }
            Op::Bind(kind, _, each) => self.quantifier(node, kind, each, top),
            Op::Subset => self.subset(args[0], args[1]),
            Op::Equal if is_open(self, 0)? || is_open(self, 1)? => {
                let both = [self.subset(args[0], args[1])?, self.subset(args[1], args[0])?];
                self.junction(true, &both)
            }
            Op::Has(multiplicity) if is_open(self, 0)? => self.has(multiplicity, args[0]),
            _ => {
                let why = [
                    "this orders any of the integers",
                    "order a signature whose atoms each have an integer",
                ];
                let operand = |&arg: &NodeId| match self.arity(arg) {
                    0 => self.value(arg),
                    _ => self.whole(arg, node, why),
                };
                let args = args.iter().map(operand).collect::<Made<Vec<_>>>()?;
                self.node(op, &args)
            }
        }
    }

    fn subset(&mut self, left: NodeId, right: NodeId) -> Made {
        let (mut parts, mut has_plain) = (Vec::new(), self.is_closed(left)?);
        for case in
            if has_plain { Vec::new() } else { self.cases(left, &vec![None; self.arity(left)])? }
        {
            if case.tuple.iter().any(|&term| self.is_number(term)) {
                let is_in = self.holds(right, &case.tuple)?;
                parts.push(self.over(Binder::All, &case, is_in)?);
            } else {
                has_plain = true;
            }
        }
        if has_plain {
            let sides = [self.value(left)?, self.value(right)?];
            parts.push(self.node(Op::Subset, &sides)?);
        }
        self.junction(true, &parts)
    }

    fn has(&mut self, multiplicity: Multiplicity, set: NodeId) -> Made {
        let any = vec![None; self.arity(set)];
        let (cases, mut parts) = (self.cases(set, &any)?, Vec::new());
        let is_some = self.some_case(&cases)?;
        match multiplicity {
            Multiplicity::No => parts.push(self.not(is_some)?),
            Multiplicity::One | Multiplicity::Some => parts.push(is_some),
            Multiplicity::Lone | Multiplicity::Set => {}
        }
        let is_lone = matches!(multiplicity, Multiplicity::Lone | Multiplicity::One);
        if is_lone && !(any.len() == 1 && self.is_function(set)?) {
            let twins = self.cases(set, &any)?;
            for (position, case) in cases.iter().enumerate() {
                for twin in &twins[position..] {
                    let same = self.same(&case.tuple, &twin.tuple)?;
                    let agree = self.over(Binder::All, twin, same)?;
                    parts.push(self.over(Binder::All, case, agree)?);
                }
            }
        }
        self.junction(true, &parts)
    }

    pub(super) fn some_case(&mut self, cases: &[Case]) -> Made {
        let truth = self.truth(true)?;
        let parts = cases.iter().map(|case| self.over(Binder::Exists, case, truth));
        let parts = parts.collect::<Made<Vec<_>>>()?;
        self.junction(false, &parts)
    }

    /// That `body` holds for all the tuples of the case, or for some.
    pub(super) fn over(&mut self, kind: Binder, case: &Case, body: NodeId) -> Made {
        let guarded = if kind == Binder::All {
            self.implies(case.guard, body)?
        } else {
            self.and(case.guard, body)?
        };
        if self.op(guarded) == Op::Bool(kind == Binder::All) {
            return Ok(guarded);
        }
        self.bind_all(kind, case, guarded)
    }

    pub(super) fn bind_all(&mut self, kind: Binder, case: &Case, body: NodeId) -> Made {
        case.variables.iter().rev().try_fold(body, |body, (variable, range)| {
            let var = self.var_of(*variable);
            let node = match range {
                &Range::Atoms(set, _) => {
                    self.node(Op::Bind(kind, var, Multiplicity::One), &[set, body])?
                }
                // An empty range has a guard that is false.
                Range::Numbers(_)
                    if kind != Binder::Sum && !self.problem.graph.mentions(body, var) =>
                {
                    return Ok(body);
                }
                Range::Numbers(range) => {
                    let ends = range.iter().flat_map(|range| [*range.start(), *range.end()]);
                    let ends = ends
                        .map(|end| self.node(Op::Number(end), &[]))
                        .collect::<Made<Vec<_>>>()?;
                    self.node(Op::BindNumber(kind, var), &[&[body], &ends[..]].concat())?
                }
            };
            self.problem.origin.declarations.extend(self.span.map(|span| (node, span)));
            Ok(node)
        })
    }

    /// The source's `binder` again, for another variable.
    pub(super) fn bind(
        &mut self,
        binder: NodeId,
        variable: Term,
        domain: NodeId,
        body: NodeId,
    ) -> Made {
        let Op::Bind(kind, _, each) = self.op(binder) else { unreachable!("not a binder") };
        let node = self.node(Op::Bind(kind, self.var_of(variable), each), &[domain, body])?;
        self.stands_for(node, binder, true);
        Ok(node)
    }

    fn stands_for(&mut self, node: NodeId, binder: NodeId, is_whole: bool) {
        self.binders.insert(node, (binder, is_whole));
        let place = self.source.origin.declarations.get(&binder);
        self.problem.origin.declarations.extend(place.map(|&span| (node, span)));
    }

    /// A binder whose variable holds only atoms.
    pub(super) fn over_atoms(&mut self, binder: NodeId, top: Option<bool>) -> Made {
        let (Op::Bind(_, _, each), args) = (self.op(binder), self.args(binder)) else {
            unreachable!("not a binder")
        };
        let why = [
            "this variable stands for a set of any of the integers",
            "let it range over a signature whose atoms each have an integer, or over a few integers",
        ];
        let (domain, shapes) = (self.whole(args[0], binder, why)?, self.shapes(args[0])?);
        let arity = self.arity(domain);
        let shape = self.plain_shape(&shapes).unwrap_or_else(|| {
            vec![super::shapes::Column::Atoms(Default::default()); arity].into()
        });
        let variable = if each == Multiplicity::One && arity == 1 {
            self.atom_variable(self.atoms_of(&shape[0]))?
        } else {
            let variable = self.variable(arity)?;
            self.sets.insert(variable, (shape, each == Multiplicity::One));
            variable
        };
        let body = self.with(binder, &[variable], |this| this.formula(args[1], top))?;
        self.bind(binder, variable, domain, body)
    }

    fn quantifier(
        &mut self,
        binder: NodeId,
        kind: Binder,
        each: Multiplicity,
        top: Option<bool>,
    ) -> Made {
        let (args, top) =
            (self.args(binder), top.filter(|&truth| truth == (kind == Binder::Exists)));
        if each != Multiplicity::One || self.is_closed(args[0])? {
            return self.over_atoms(binder, top);
        }
        let cases = match top.is_some() && self.has_only_numbers(args[0])? {
            true => vec![self.ends(binder).and_then(|ends| self.each_number_in(args[0], ends))?],
            false => self.domain_cases(binder)?,
        };
        let mut parts = Vec::new();
        for case in &cases {
            let body = self.with(binder, &case.tuple, |this| this.formula(args[1], top))?;
            let part = self.over(kind, case, body)?;
            if let (Op::BindNumber(_, var), &[own]) = (self.op(part), &case.tuple[..])
                && self.op(own) == Op::Variable(var)
            {
                self.stands_for(part, binder, cases.len() == 1);
            }
            parts.push(part);
        }
        self.junction(kind == Binder::All, &parts)
    }
}
