//! Comprehensions on which arithmetic overflows, and the sets that are made from them.
//!
//! Such a set is known only to lie between two others. At four bits, `{ i: Int | i + 1 > 6 }`
//! certainly has 6 and possibly has 7, so `some` of it is true and `one` of it is undefined. A
//! candidate that true arithmetic rules out is not even possible: `{ i: Int | i + 1 = 3 }` is just 2.

use super::{Made, Meaning, Reading, Rewriter};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, VarId};

#[derive(Clone, Copy)]
pub(super) struct Partial {
    pub certain: NodeId,
    pub possible: NodeId,
    /// That nothing at all is known of it.
    pub undefined: Option<NodeId>,
}

impl Partial {
    pub fn of(set: Meaning) -> Self {
        let (certain, possible) = (set.value(), set.value());
        match set {
            Meaning::Partial(partial) => partial,
            Meaning::Value(_, undefined) => Self { certain, possible, undefined: Some(undefined) },
            _ => Self { certain, possible, undefined: None },
        }
    }
}

impl Rewriter {
    fn between(&mut self, [certain, possible]: [NodeId; 2], reasons: &[NodeId]) -> Made<Meaning> {
        let undefined = (!reasons.is_empty()).then(|| self.node(Op::Or, reasons)).transpose()?;
        Ok(match undefined {
            _ if certain != possible => Meaning::Partial(Partial { certain, possible, undefined }),
            Some(undefined) => Meaning::Value(certain, undefined),
            None => Meaning::Total(certain),
        })
    }

    fn is_ruled_out(&mut self, formula: NodeId) -> Made {
        let outer = std::mem::replace(&mut self.reading, Reading::Exact);
        let surely = self.surely(formula);
        self.reading = outer;
        Ok(surely?[1])
    }

    /// The conjuncts of a comprehension's body that have none of `vars`, nor any inner variable.
    fn guards(&self, body: NodeId, vars: &mut Vec<VarId>) -> Vec<NodeId> {
        let graph = &self.problem.graph;
        if let Op::Bind(Binder::Gather, var, _) = graph.op(body) {
            vars.push(var);
            return deep(|| self.guards(graph.args(body)[1], vars));
        }
        let mut conjuncts = graph.flatten(Op::And, body);
        conjuncts.retain(|&conjunct| !vars.iter().any(|&var| graph.mentions(conjunct, var)));
        conjuncts
    }

    pub(super) fn comprehension(&mut self, node: NodeId, args: &[NodeId]) -> Made<Meaning> {
        let (domain, body) = (Partial::of(self.meaning(args[0])?), self.meaning(args[1])?);
        let body = match body {
            Meaning::Formula(certain, _) => {
                let is_out = self.is_ruled_out(args[1])?;
                Partial { certain, possible: self.node(Op::Not, &[is_out])?, undefined: None }
            }
            _ => Partial::of(body),
        };
        let ends = [
            self.bind(Binder::Gather, node, domain.certain, body.certain)?,
            self.bind(Binder::Gather, node, domain.possible, body.possible)?,
        ];
        let mut reasons = Vec::new();
        if let Some(undefined) = domain.undefined {
            // In `{ a: Int, b: a + 1 | a < 7 }`, the domain does not matter where the guard fails.
            let mut needs = vec![undefined];
            for guard in self.guards(node, &mut Vec::new()) {
                let is_out = self.is_ruled_out(guard)?;
                needs.push(self.node(Op::Not, &[is_out])?);
            }
            reasons.push(if needs.len() == 1 { undefined } else { self.node(Op::And, &needs)? });
        }
        if let Some(undefined) = body.undefined {
            reasons.push(self.bind(Binder::Exists, node, domain.possible, undefined)?);
        }
        self.between(ends, &reasons)
    }

    /// What an operator makes of partial sets. Nothing if it has none, or needs them whole.
    pub(super) fn of_partial_sets(
        &mut self,
        op: Op,
        args: &[NodeId],
        operands: &[Meaning],
    ) -> Made<Option<Meaning>> {
        if !operands.iter().any(|operand| matches!(operand, Meaning::Partial(_))) {
            return Ok(None);
        }
        let sets: Vec<_> = operands.iter().map(|&operand| Partial::of(operand)).collect();
        let mut reasons: Vec<_> = sets.iter().filter_map(|set| set.undefined).collect();
        let (certain, possible): (Vec<_>, Vec<_>) =
            sets.iter().map(|set| (set.certain, set.possible)).unzip();
        let ends = match op {
            Op::Union
            | Op::Intersect
            | Op::Product
            | Op::Join
            | Op::Transpose
            | Op::Closure
            | Op::ReflexiveClosure
            | Op::Project => [self.node(op, &certain)?, self.node(op, &possible)?],
            Op::Difference => [
                self.node(op, &[certain[0], possible[1]])?,
                self.node(op, &[possible[0], certain[1]])?,
            ],
            Op::Override => {
                let overridden = self.node(op, &[certain[0], possible[1]])?;
                let kept = self.node(Op::Difference, &[overridden, possible[1]])?;
                let may_be_kept = self.node(op, &[possible[0], certain[1]])?;
                [
                    self.node(Op::Union, &[kept, certain[1]])?,
                    self.node(Op::Union, &[may_be_kept, possible[1]])?,
                ]
            }
            Op::If => {
                let cases = self.surely(args[0])?;
                reasons = Vec::from_iter(self.undefined(operands[0])?);
                for (is_taken, branch) in cases.into_iter().zip(&sets[1..]) {
                    let Some(undefined) = branch.undefined else { continue };
                    reasons.push(self.node(Op::And, &[is_taken, undefined])?);
                }
                [self.node(op, &certain)?, self.node(op, &possible)?]
            }
            Op::Subset | Op::Equal | Op::Has(_) => {
                let both = self.compared(op, &sets)?;
                return self.unless(&reasons, both).map(Some);
            }
            _ => return Ok(None),
        };
        self.between(ends, &reasons).map(Some)
    }

    /// That a test of partial sets surely passes, and that it surely fails.
    fn compared(&mut self, op: Op, sets: &[Partial]) -> Made<[NodeId; 2]> {
        let mut test = |easiest: &[NodeId], hardest: &[NodeId]| {
            let may_pass = self.node(op, easiest)?;
            Ok([self.node(op, hardest)?, self.node(Op::Not, &[may_pass])?])
        };
        let both = match (op, sets) {
            (Op::Subset, [a, b]) => {
                return test(&[a.certain, b.possible], &[a.possible, b.certain]);
            }
            (Op::Equal, &[a, b]) => {
                [self.compared(Op::Subset, &[a, b])?, self.compared(Op::Subset, &[b, a])?]
            }
            (Op::Has(Multiplicity::One), _) => [
                self.compared(Op::Has(Multiplicity::Some), sets)?,
                self.compared(Op::Has(Multiplicity::Lone), sets)?,
            ],
            (Op::Has(Multiplicity::Some), _) => {
                return test(&[sets[0].possible], &[sets[0].certain]);
            }
            _ => return test(&[sets[0].certain], &[sets[0].possible]),
        };
        self.junction(true, &both)
    }
}
