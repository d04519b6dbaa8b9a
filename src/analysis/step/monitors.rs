//! Reading a formula within one step, with monitors for what lies beyond it.
//!
//! `a until b` is `b or (a and M')`, where `M` is the obligation that `a until b` holds. A fairness
//! condition keeps that from being put off for ever. `a since b` is `b or (a and P)`, where `P`
//! remembers what it was in the last step. An obligation may be taken on without need, which harms
//! no formula that is only wanted true. Anywhere else the monitor is made exact.

use super::{Made, Predicate, Stepper};
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::MAX_ARITY;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId, Type};
use crate::logic::numbers::ANY_NUMBER;
use crate::logic::problem::Constraint;
use crate::logic::time::Temporal;
use crate::logic::tuples::TupleSet;

/// How a formula is needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    /// True, at finitely many instants.
    Once,
    /// True, perhaps again and again.
    Again,
    /// True or false, as it may be.
    Exact,
}

/// What a monitor says of its formula.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Watch {
    Holds,
    Held,
    Failed,
    /// That an `always eventually` holds. This one never changes.
    Recurs,
}

impl Mode {
    fn repeated(self) -> Self {
        if self == Self::Once { Self::Again } else { self }
    }
}

impl Stepper<'_> {
    /// The static node that stands for `node`, `offset` instants from now.
    pub(super) fn at(&mut self, node: NodeId, offset: u32, mode: Mode) -> Made {
        let traits = self.traits(node);
        let offset = if traits.varies { offset } else { 0 };
        let mode = if traits.has_obligations() { mode } else { Mode::Exact };
        if let Some(&read) = self.read.get(&(node, offset, mode)) {
            return Ok(read);
        }
        self.budget.spend(16)?;
        let read = deep(|| self.read(node, offset, mode))?;
        self.read.insert((node, offset, mode), read);
        Ok(read)
    }

    fn read(&mut self, node: NodeId, offset: u32, mode: Mode) -> Made {
        let (op, mut args, varies) = (self.op(node), self.args(node), self.traits(node).varies);
        match op {
            Op::Temporal(_) if !varies => return self.at(args[args.len() - 1], 0, mode),
            Op::Temporal(op) => return self.temporal(op, node, offset, mode),
            Op::Relation(id) => return self.later(id, offset),
            _ => {}
        }
        for (position, arg) in args.iter_mut().enumerate() {
            let is_monotone = match op {
                Op::Bind(Binder::All | Binder::Exists, ..) => position == 1,
                op => matches!(op, Op::And | Op::Or),
            };
            *arg = self.at(*arg, offset, if is_monotone { mode } else { Mode::Exact })?;
        }
        let read = match op {
            Op::Univ | Op::Iden | Op::ReflexiveClosure if self.hides_flag => {
                self.formulas.problem.among_first(self.step.flag, op, &args)?
            }
            // Symmetry is spent on an order that is a conjunct, but this one differs from state to state.
            Op::Acyclic | Op::TotalOrder if varies => {
                let order = self.node(op, &args);
                self.node(Op::Or, &[order])
            }
            _ => self.node(op, &args),
        };
        let places = &mut self.problem.origin.declarations;
        places.extend(places.get(&node).map(|&span| (read, span)));
        Ok(read)
    }

    /// A relation, `offset` instants from now. Past the next, that takes more of the state.
    fn later(&mut self, mut id: RelId, offset: u32) -> Made {
        for remaining in (0..offset).rev() {
            id = self.step.next.get(&id).copied().unwrap_or(id);
            if remaining == 0 {
                break;
            }
            if !self.ahead.contains_key(&id) {
                let own = self.problem.relations[id].clone();
                let ahead = self.bound(&format!("${}", own.name), own.lower, own.upper)?;
                self.let_change(ahead)?;
                let sides = [self.relation(id), self.relation(ahead)];
                let formula = self.node(Op::Equal, &sides);
                self.step.always.push(Constraint { formula, span: None });
                self.ahead.insert(id, ahead);
            }
            id = self.ahead[&id];
        }
        Ok(self.relation(id))
    }

    fn temporal(&mut self, op: Temporal, node: NodeId, offset: u32, mode: Mode) -> Made {
        let operand = self.args(node)[0];
        match op {
            Temporal::After => {
                let is_formula = self.problem.graph.ty(node) == Type::Formula;
                if is_formula && self.traits(operand).has_next && !self.may_have_a_free_set(operand)
                {
                    return self.monitored(operand, Watch::Holds, offset + 1, mode);
                }
                self.at(operand, offset + 1, mode)
            }
            Temporal::Before if offset > 0 => self.at(operand, offset - 1, mode),
            Temporal::Before => self.monitored(operand, Watch::Held, 0, mode.repeated()),
            _ if op.is_past() => {
                let watch = if op.is_universal() { Watch::Failed } else { Watch::Held };
                let earlier = self.monitored(node, watch, offset, mode.repeated())?;
                let earlier = if op.is_universal() { self.not(earlier) } else { earlier };
                self.unfolded(op, node, offset, mode.repeated(), earlier)
            }
            _ if mode != Mode::Exact && self.is_recurrence(node) => {
                self.monitored(node, Watch::Recurs, 0, Mode::Again)
            }
            _ => {
                let mode = if op.is_universal() { mode.repeated() } else { mode };
                let later = self.monitored(node, Watch::Holds, offset.max(1), mode)?;
                if offset > 0 { Ok(later) } else { self.unfolded(op, node, 0, mode, later) }
            }
        }
    }

    fn may_have_a_free_set(&self, node: NodeId) -> bool {
        let graph = &self.problem.graph;
        let binds_a_set = |binder| matches!(graph.op(binder), Op::Bind(_, var, each) if each != Multiplicity::One && graph.mentions(node, var));
        !graph.is_closed(node) && (0..graph.len()).map(NodeId::new).any(binds_a_set)
    }

    /// The operator, given its value at the next instant or, looking back, the last.
    fn unfolded(
        &mut self,
        op: Temporal,
        node: NodeId,
        offset: u32,
        mode: Mode,
        mut beyond: NodeId,
    ) -> Made {
        let args = self.args(node);
        let [inner, outer] = if op.is_universal() { [Op::Or, Op::And] } else { [Op::And, Op::Or] };
        if let [left, _] = args[..] {
            let left = self.at(left, offset, mode.repeated())?;
            beyond = self.node(inner, &[left, beyond]);
        }
        let right = self.at(args[args.len() - 1], offset, mode)?;
        Ok(self.node(outer, &[right, beyond]))
    }

    pub(super) fn variables_of(&mut self, formula: NodeId) -> Vec<NodeId> {
        let free = self.problem.graph.free(formula).to_vec();
        free.into_iter().map(|var| self.node(Op::Variable(var), &[])).collect()
    }

    /// Every tuple that the product of `sets` may have. With no sets, that is the flag.
    pub(super) fn possible_tuples(&mut self, sets: &[NodeId]) -> Made<TupleSet> {
        let columns = Vec::from_iter(sets.iter().flat_map(|&set| self.columns(set)));
        if columns.len() > MAX_ARITY {
            return Err(Error::limit("a temporal operator has too many free variables"));
        }
        let has_numbers = self.problem.numbers.is_some();
        let mut columns = columns.iter().map(|atoms| {
            TupleSet::atoms(atoms.iter().filter(|&atom| has_numbers || atom != ANY_NUMBER))
        });
        let first = columns.next().unwrap_or_else(|| TupleSet::atoms([self.step.flag]));
        columns.try_fold(first, |all, column| {
            TupleSet::reserve(
                all.arity() + 1,
                all.len().saturating_mul(column.len()),
                self.budget,
            )?;
            all.product(&column)
        })
    }

    /// A set that never changes, and has every value of the variable.
    pub(super) fn range(&mut self, variable: NodeId) -> Made {
        if let Some(&range) = self.ranges.get(&variable) {
            return Ok(range);
        }
        let mut factors = Vec::new();
        for atoms in self.columns(variable) {
            let set = TupleSet::atoms(atoms.iter().filter(|&atom| atom != ANY_NUMBER));
            let same = self
                .problem
                .relations
                .entries()
                .find(|(_, it)| it.name.starts_with("$range") && it.upper == set);
            let id = match same {
                Some((id, _)) => id,
                None => self.bound("$range", set.clone(), set)?,
            };
            let mut parts = vec![self.relation(id)];
            if self.problem.numbers.is_some() && atoms.contains(ANY_NUMBER) {
                parts.push(self.node(Op::Ints, &[]));
            }
            factors.push(if let [only] = parts[..] { only } else { self.node(Op::Union, &parts) });
        }
        let range = self.product(&factors);
        self.ranges.insert(variable, range);
        Ok(range)
    }

    pub(super) fn for_all(&mut self, variables: &[NodeId], body: NodeId) -> Made {
        variables.iter().rev().try_fold(body, |body, &variable| {
            let range = self.range(variable)?;
            Ok(self.bind(Binder::All, variable, range, body))
        })
    }

    /// That `set` has the values of the variables.
    pub(super) fn has_values(&mut self, set: NodeId, variables: &[NodeId]) -> NodeId {
        if variables.is_empty() {
            return self.has(Multiplicity::Some, set);
        }
        let tuple = self.product(variables);
        self.subset(tuple, set)
    }

    /// What the monitor of `formula` says, `offset` instants from now.
    fn monitored(&mut self, formula: NodeId, watch: Watch, offset: u32, mode: Mode) -> Made {
        let variables = self.variables_of(formula);
        let mode = if self.traits(formula).is_known_now() && watch != Watch::Holds {
            Mode::Exact
        } else {
            mode
        };
        if !self.watched.contains_key(&(formula, watch, mode)) {
            let upper = self.possible_tuples(&variables)?;
            let name = match (self.op(formula), watch) {
                (Op::Temporal(op), _) => format!("${op:?}").to_lowercase(),
                (_, Watch::Holds) => "$after".to_owned(),
                _ => "$before".to_owned(),
            };
            let id = self.bound(&name, TupleSet::empty(upper.arity()), upper)?;
            if watch != Watch::Recurs {
                self.let_change(id)?;
            }
            let said = if watch == Watch::Failed { self.not(formula) } else { formula };
            let said = match watch {
                Watch::Holds | Watch::Recurs => said,
                Watch::Held | Watch::Failed => self.node(Op::Temporal(Temporal::Before), &[said]),
            };
            self.step
                .monitors
                .insert(id, Predicate { variables: variables.clone(), formula: said });
            self.watched.insert((formula, watch, mode), id);
            self.pending.push((formula, watch, mode));
        }
        let monitor = self.later(self.watched[&(formula, watch, mode)], offset)?;
        Ok(self.has_values(monitor, &variables))
    }

    pub(super) fn define_monitors(&mut self) -> Made<()> {
        while let Some(key @ (formula, watch, mode)) = self.pending.pop() {
            let (id, variables) = (self.watched[&key], self.variables_of(formula));
            let [whole, whole_next] = [self.later(id, 0)?, self.later(id, 1)?];
            let [now, next] = [whole, whole_next].map(|it| self.has_values(it, &variables));
            if watch == Watch::Recurs {
                let awaited = self.at(self.args(self.args(formula)[0])[0], 0, mode)?;
                let condition = self.implies(now, awaited);
                self.step.fairness.push((variables, condition));
                continue;
            }
            let claimed = match watch {
                Watch::Held => next,
                Watch::Failed => self.not(next),
                _ => now,
            };
            let value = self.at(formula, 0, mode)?;
            let definition = self
                .node(if mode == Mode::Exact { Op::Iff } else { Op::Implies }, &[claimed, value]);
            let definition = self.for_all(&variables, definition)?;
            self.step.always.push(Constraint { formula: definition, span: None });
            match (watch, self.op(formula)) {
                (Watch::Held | Watch::Failed, _) => {
                    let formula = self.has(Multiplicity::No, whole);
                    self.step.initially.push(Constraint { formula, span: None });
                }
                _ if mode == Mode::Once => {
                    let is_met = self.has(Multiplicity::No, whole_next);
                    self.step.settled.push(is_met);
                }
                (_, Op::Temporal(op))
                    if op != Temporal::After
                        && !op.is_past()
                        && (mode == Mode::Exact || !op.is_universal()) =>
                {
                    let right =
                        self.at(*self.args(formula).last().expect("it has one"), 0, mode)?;
                    let sides = if op.is_universal() { [right, next] } else { [next, right] };
                    let condition = self.node(Op::Implies, &sides);
                    self.step.fairness.push((variables, condition));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
