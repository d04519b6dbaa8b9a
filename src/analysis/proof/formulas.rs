//! Making formulas and reading them. Callers pass operands whose arities fit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Theory;
use crate::base::dag::{Args, Operator};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, VarId};
use crate::logic::problem::Variable;

/// A formula with more nodes than this, as a tree, is never walked as one.
const LARGEST_TREE: usize = 2000;

impl Theory {
    pub(super) fn op(&self, node: NodeId) -> Op {
        self.problem.graph.op(node)
    }

    pub(super) fn args(&self, node: NodeId) -> Args<Op> {
        self.problem.graph.args_copied(node)
    }

    pub(super) fn arity(&self, node: NodeId) -> usize {
        self.problem.graph.ty(node).arity()
    }

    pub(super) fn var(&self, variable: NodeId) -> VarId {
        self.op(variable).variable().expect("it is a variable")
    }

    /// The nodes of `roots`, each once, parents first.
    pub(super) fn within(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut pending = Vec::from_iter(roots.iter().rev().copied());
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                found.push(node);
                pending.extend(self.problem.graph.args(node).iter().rev());
            }
        }
        found
    }

    pub(super) fn is_small(&self, root: NodeId) -> bool {
        let mut pending = vec![root];
        let mut nodes = std::iter::from_fn(|| {
            pending.pop().map(|node| pending.extend(self.problem.graph.args(node)))
        });
        nodes.nth(LARGEST_TREE).is_none()
    }

    /// Whether no variable stands for a set, so that it can be denied as well as asserted.
    pub fn is_first_order(&self, formula: NodeId) -> bool {
        let is_higher =
            |node| matches!(self.op(node), Op::Bind(_, _, each) if each != Multiplicity::One);
        !self.within(&[formula]).into_iter().any(is_higher)
    }

    /// The step of a closure, and whether the closure is reflexive.
    pub(super) fn closure_of(&self, node: NodeId) -> Option<(NodeId, bool)> {
        let op = self.op(node);
        matches!(op, Op::Closure | Op::ReflexiveClosure)
            .then(|| (self.args(node)[0], op == Op::ReflexiveClosure))
    }

    pub(super) fn node(&mut self, op: Op, args: &[NodeId]) -> NodeId {
        self.problem.node(op, args).expect("the operands fit")
    }

    /// A new variable that is to range over `domain`.
    pub(super) fn variable(&mut self, name: &str, domain: NodeId) -> NodeId {
        let variable = Variable { name: name.to_owned(), arity: self.arity(domain) };
        let var = self.problem.variables.push(variable);
        self.domains.insert(var, domain);
        self.node(Op::Variable(var), &[])
    }

    pub(super) fn bind(
        &mut self,
        binder: Binder,
        variable: NodeId,
        domain: NodeId,
        body: NodeId,
    ) -> NodeId {
        self.node(Op::Bind(binder, self.var(variable), Multiplicity::One), &[domain, body])
    }

    pub(super) fn quantified(
        &mut self,
        binder: Binder,
        domain: NodeId,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        let variable = self.variable("x", domain);
        let body = body(self, variable);
        self.bind(binder, variable, domain, body)
    }

    pub(super) fn all(
        &mut self,
        domain: NodeId,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        self.quantified(Binder::All, domain, body)
    }

    pub fn not(&mut self, formula: NodeId) -> NodeId {
        match self.op(formula) {
            Op::Not => self.args(formula)[0],
            _ => self.node(Op::Not, &[formula]),
        }
    }

    fn junction(&mut self, op: Op, parts: &[NodeId]) -> NodeId {
        match *parts {
            [] => self.node(Op::Bool(op == Op::And), &[]),
            [only] => only,
            _ => self.node(op, parts),
        }
    }

    pub fn and(&mut self, parts: &[NodeId]) -> NodeId {
        self.junction(Op::And, parts)
    }

    pub fn or(&mut self, parts: &[NodeId]) -> NodeId {
        self.junction(Op::Or, parts)
    }

    pub(super) fn has(&mut self, multiplicity: Multiplicity, set: NodeId) -> NodeId {
        self.node(Op::Has(multiplicity), &[set])
    }

    pub(super) fn subset(&mut self, part: NodeId, whole: NodeId) -> NodeId {
        self.node(Op::Subset, &[part, whole])
    }

    pub(super) fn join(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.node(Op::Join, &[left, right])
    }

    /// `set.relation`, or backwards `relation.set`.
    pub(super) fn image(&mut self, set: NodeId, relation: NodeId, is_forwards: bool) -> NodeId {
        if is_forwards { self.join(set, relation) } else { self.join(relation, set) }
    }

    /// The relation less its first column, or backwards its last.
    pub(super) fn whole_image(&mut self, relation: NodeId, is_forwards: bool) -> NodeId {
        let any = self.node(Op::Univ, &[]);
        self.image(any, relation, is_forwards)
    }

    /// `node` with `value` for each free `var`. No binder in it may bind a variable of `value`.
    pub(super) fn substituted(&mut self, node: NodeId, var: VarId, value: NodeId) -> NodeId {
        let own = self.node(Op::Variable(var), &[]);
        self.substitute(node, var, &mut FxHashMap::from_iter([(own, value)]))
    }

    fn substitute(
        &mut self,
        node: NodeId,
        var: VarId,
        known: &mut FxHashMap<NodeId, NodeId>,
    ) -> NodeId {
        if !self.problem.graph.mentions(node, var) {
            return node;
        }
        if let Some(&value) = known.get(&node) {
            return value;
        }
        let (op, mut args) = (self.op(node), self.args(node));
        let outside = op.binds().filter(|&(bound, _)| bound == var).map_or(args.len(), |it| it.1);
        args[..outside]
            .iter_mut()
            .for_each(|arg| *arg = deep(|| self.substitute(*arg, var, known)));
        let value = self.node(op, &args);
        known.insert(node, value);
        value
    }
}
