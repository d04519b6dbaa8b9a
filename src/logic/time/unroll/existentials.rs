//! One witness for the whole trace, where a constraint asks for one at some instant.
//!
//! `eventually some x: D | p` is `some x: E | eventually (x in D and p)`, where `E` has what `D` has
//! in any state. That takes one skolem and not one a state, and the skolem can be shown. A denied
//! `always all`, which most checks come to, is the same.

use super::{Made, START, Unroller};
use crate::base::deep;
use crate::logic::graph::{Binder, NodeId, Op};
use crate::logic::time::Temporal;

impl Unroller<'_> {
    /// The formula at the first instant, where it is to be true if `positive`, else false.
    pub(super) fn goal(&mut self, node: NodeId, positive: bool) -> Made {
        if let Some(&made) = self.goals.get(&(node, positive)) {
            return Ok(made);
        }
        let (op, args) = (self.problem.graph.op(node), self.problem.graph.args_copied(node));
        let (some_time, some_atom) = match positive {
            true => (Temporal::Eventually, Binder::Exists),
            false => (Temporal::Always, Binder::All),
        };
        let made = deep(|| match op {
            _ if self.depths.get(node).is_none() => self.at(node, START),
            Op::Not | Op::And | Op::Or | Op::Implies => {
                let is_denied = |position| position == 0 && matches!(op, Op::Not | Op::Implies);
                let each = args
                    .iter()
                    .enumerate()
                    .map(|(position, &arg)| self.goal(arg, positive != is_denied(position)));
                each.collect::<Result<Vec<_>, _>>().and_then(|args| self.node(op, &args))
            }
            Op::Bind(binder, ..) if binder == some_atom => {
                let (domain, body) = (self.at(args[0], START)?, self.goal(args[1], positive)?);
                self.bind(node, domain, body)
            }
            Op::Temporal(op) if op == some_time => {
                self.with_binders_outside(op, some_atom, args[0])
            }
            _ => self.at(node, START),
        })?;
        self.goals.insert((node, positive), made);
        Ok(made)
    }

    fn with_binders_outside(&mut self, op: Temporal, kind: Binder, mut body: NodeId) -> Made {
        let (mut binders, mut guards) = (Vec::new(), Vec::new());
        while let Op::Bind(binder, var, _) = self.problem.graph.op(body) {
            let graph = &self.problem.graph;
            let (domain, inner) = (graph.args(body)[0], graph.args(body)[1]);
            let would_capture =
                guards.iter().chain([&domain]).any(|&node| graph.mentions(node, var));
            if binder != kind || would_capture || self.depths.get(domain) > Some(0) {
                break;
            }
            if self.depths.get(domain).is_some() {
                let variable = self.node(Op::Variable(var), &[])?;
                guards.push(self.node(Op::Subset, &[variable, domain])?);
            }
            binders.push((body, domain));
            body = inner;
        }
        if !guards.is_empty() {
            let guard = self.node(Op::And, &guards)?;
            body =
                self.node(if kind == Binder::All { Op::Implies } else { Op::And }, &[guard, body])?;
        }
        let inner = self.node(Op::Temporal(op), &[body])?;
        self.depths.extend(&self.problem.graph, |id| self.time.mutable.contains(&id));
        let inner = self.at(inner, START)?;
        binders.into_iter().rev().try_fold(inner, |body, (binder, domain)| {
            let mut sets = self.in_each_state(domain, 0)?;
            sets.dedup();
            let domain = if let [only] = sets[..] { only } else { self.node(Op::Union, &sets)? };
            self.bind(binder, domain, body)
        })
    }
}
