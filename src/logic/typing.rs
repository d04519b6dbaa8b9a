//! Which operands fit which operator. Every node of a problem is built here.

use super::MAX_ARITY;
use super::graph::{Binder, Multiplicity, NodeId, Op, Type};
use super::problem::Problem;
use super::time::Temporal;
use crate::base::budget::Budget;
use crate::base::error::Error;

fn describe(ty: Type) -> String {
    match ty {
        Type::Formula => "a formula".to_owned(),
        Type::Int => "an integer".to_owned(),
        Type::Relation(arity) => format!("an expression of arity {arity}"),
    }
}

fn expect(found: Type, wanted: Type) -> Result<(), Error> {
    if found == wanted {
        return Ok(());
    }
    let prefix = if found.arity() > 0 && wanted.arity() > 0 { "arity mismatch: " } else { "" };
    Err(Error::input(format!("{prefix}expected {}, found {}", describe(wanted), describe(found))))
}

fn arity(found: Type) -> Result<usize, Error> {
    match found {
        Type::Relation(arity) => Ok(arity.into()),
        _ => Err(Error::input(format!("expected an expression, found {}", describe(found)))),
    }
}

fn relation(arity: usize) -> Result<Type, Error> {
    if arity > MAX_ARITY {
        return Err(Error::input(format!("arity {arity} is over the limit of {MAX_ARITY}")));
    }
    Ok(Type::Relation(arity as u8))
}

const SET: Type = Type::Relation(1);
const PAIRS: Type = Type::Relation(2);

impl Problem {
    /// The node for `op` of `args`. Callers pass the number of operands that `op` takes.
    pub(crate) fn node(&mut self, op: Op, args: &[NodeId]) -> Result<NodeId, Error> {
        let ty = self.type_of(op, args)?;
        if let Op::Temporal(_) = op {
            self.time_mut();
        }
        Ok(self.graph.intern(op, args, ty))
    }

    /// The same, paid for. A node lists its free variables, so a short text can make very large ones.
    pub(crate) fn node_within(
        &mut self,
        op: Op,
        args: &[NodeId],
        budget: &Budget,
    ) -> Result<NodeId, Error> {
        let node = self.node(op, args)?;
        budget.spend(1 + args.len() + self.graph.free(node).len())?;
        Ok(node)
    }

    pub(crate) fn expect_type(&self, node: NodeId, wanted: Type) -> Result<(), Error> {
        expect(self.graph.ty(node), wanted)
    }

    fn type_of(&self, op: Op, args: &[NodeId]) -> Result<Type, Error> {
        let ty = |position: usize| self.graph.ty(args[position]);
        let all = |from: usize, wanted: Type, result: Type| {
            (from..args.len()).try_for_each(|position| expect(ty(position), wanted))?;
            Ok(result)
        };
        match op {
            Op::Bool(_) | Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff => {
                all(0, Type::Formula, Type::Formula)
            }
            Op::Temporal(Temporal::After) => Ok(ty(0)),
            Op::Temporal(_) => all(0, Type::Formula, Type::Formula),
            Op::Equal if ty(0) == Type::Int => all(0, Type::Int, Type::Formula),
            Op::Subset | Op::Equal | Op::Has(_) => all(0, relation(arity(ty(0))?)?, Type::Formula),
            Op::Less | Op::LessEqual => all(0, Type::Int, Type::Formula),
            Op::Acyclic | Op::Function { .. } | Op::TotalOrder => {
                expect(ty(0), PAIRS)?;
                all(1, SET, Type::Formula)
            }
            Op::Bind(binder, var, multiplicity) => {
                let declared = relation(self.variables[var].arity)?;
                expect(ty(0), declared)?;
                match binder {
                    Binder::All | Binder::Exists => all(1, Type::Formula, Type::Formula),
                    _ if multiplicity != Multiplicity::One => Err(Error::input(
                        "the variables of a sum or a comprehension must have multiplicity `one`",
                    )),
                    Binder::Sum => all(1, Type::Int, Type::Int),
                    Binder::Gather if declared != SET => {
                        Err(Error::input("the variables of a comprehension must have arity 1"))
                    }
                    Binder::Gather => relation(1 + ty(1).arity()),
                }
            }
            Op::If => {
                expect(ty(0), Type::Formula)?;
                all(1, ty(1), ty(1))
            }
            Op::Relation(id) => relation(self.relations[id].upper.arity()),
            Op::Variable(var) if self.variables[var].arity == 0 => Ok(Type::Int),
            Op::Variable(var) => relation(self.variables[var].arity),
            Op::Atoms { start, len } => {
                if len > 0 {
                    self.check_atom(start.saturating_add(len - 1))?;
                }
                Ok(SET)
            }
            Op::Univ | Op::None | Op::Ints => Ok(SET),
            Op::Iden | Op::Transpose | Op::Closure | Op::ReflexiveClosure => all(0, PAIRS, PAIRS),
            Op::Union | Op::Intersect | Op::Difference | Op::Override => {
                all(0, relation(arity(ty(0))?)?, ty(0))
            }
            Op::Product => relation(arity(ty(0))? + arity(ty(1))?),
            Op::Join => match arity(ty(0))? + arity(ty(1))? - 2 {
                0 => Err(Error::input("arity mismatch: the join of two sets has no columns")),
                columns => relation(columns),
            },
            Op::Project => {
                arity(ty(0))?;
                all(1, Type::Int, relation(args.len() - 1)?)
            }
            Op::IntAtom | Op::BitAtoms => all(0, Type::Int, SET),
            Op::Count => arity(ty(0)).map(|_| Type::Int),
            Op::SumOfAtoms | Op::Value(_) => all(0, SET, Type::Int),
            Op::BindNumber(..) => all(1, Type::Int, ty(0)),
            Op::Number(_) | Op::Unary(_) | Op::Binary(_) => all(0, Type::Int, Type::Int),
        }
    }
}
