//! Making formulas and reading them. Callers pass operands whose arities fit.

mod columns;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::normal::Atoms;
use crate::base::dag::{Args, Operator};
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId, VarId};
use crate::logic::problem::{Problem, Variable};

/// A formula with more nodes than this, as a tree, is never walked as one.
const LARGEST_TREE: usize = 2000;

/// A problem whose graph is still growing.
#[derive(Clone)]
pub(crate) struct Formulas {
    pub problem: Problem,
    /// Every domain that each variable is given.
    domains: FxHashMap<VarId, Vec<NodeId>>,
    columns: FxHashMap<NodeId, Vec<Atoms>>,
}

impl Formulas {
    pub fn new(problem: Problem) -> Self {
        let (graph, mut domains) = (&problem.graph, FxHashMap::<_, Vec<_>>::default());
        for node in (0..graph.len()).map(NodeId::new) {
            if let Op::Bind(_, var, _) = graph.op(node) {
                domains.entry(var).or_default().push(graph.args(node)[0]);
            }
        }
        Self { problem, domains, columns: FxHashMap::default() }
    }

    pub fn op(&self, node: NodeId) -> Op {
        self.problem.graph.op(node)
    }

    pub fn args(&self, node: NodeId) -> Args<Op> {
        self.problem.graph.args_copied(node)
    }

    pub fn arity(&self, node: NodeId) -> usize {
        self.problem.graph.ty(node).arity()
    }

    pub fn var(&self, variable: NodeId) -> VarId {
        self.op(variable).variable().expect("it is a variable")
    }

    /// The nodes of `roots`, each once, parents first.
    pub fn within(&self, roots: &[NodeId]) -> Vec<NodeId> {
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

    pub fn is_small(&self, root: NodeId) -> bool {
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
    pub fn closure_of(&self, node: NodeId) -> Option<(NodeId, bool)> {
        let op = self.op(node);
        matches!(op, Op::Closure | Op::ReflexiveClosure)
            .then(|| (self.args(node)[0], op == Op::ReflexiveClosure))
    }

    pub fn node(&mut self, op: Op, args: &[NodeId]) -> NodeId {
        self.problem.node(op, args).expect("the operands fit")
    }

    /// A new variable that is to range over `domain`.
    pub fn variable(&mut self, name: &str, domain: NodeId) -> NodeId {
        let variable = Variable { name: name.to_owned(), arity: self.arity(domain) };
        let var = self.problem.variables.push(variable);
        self.domains.insert(var, vec![domain]);
        self.node(Op::Variable(var), &[])
    }

    pub fn bind(
        &mut self,
        binder: Binder,
        variable: NodeId,
        domain: NodeId,
        body: NodeId,
    ) -> NodeId {
        self.node(Op::Bind(binder, self.var(variable), Multiplicity::One), &[domain, body])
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

    pub fn implies(&mut self, premise: NodeId, conclusion: NodeId) -> NodeId {
        self.node(Op::Implies, &[premise, conclusion])
    }

    pub fn relation(&mut self, id: RelId) -> NodeId {
        self.node(Op::Relation(id), &[])
    }

    /// Of one factor or more.
    pub fn product(&mut self, factors: &[NodeId]) -> NodeId {
        factors[1..].iter().fold(factors[0], |all, &it| self.node(Op::Product, &[all, it]))
    }

    pub fn has(&mut self, multiplicity: Multiplicity, set: NodeId) -> NodeId {
        self.node(Op::Has(multiplicity), &[set])
    }

    pub fn subset(&mut self, part: NodeId, whole: NodeId) -> NodeId {
        self.node(Op::Subset, &[part, whole])
    }

    pub fn join(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.node(Op::Join, &[left, right])
    }

    /// `set.relation`, or backwards `relation.set`.
    pub fn image(&mut self, set: NodeId, relation: NodeId, is_forwards: bool) -> NodeId {
        if is_forwards { self.join(set, relation) } else { self.join(relation, set) }
    }

    /// The relation less its first column, or backwards its last.
    pub fn whole_image(&mut self, relation: NodeId, is_forwards: bool) -> NodeId {
        let any = self.node(Op::Univ, &[]);
        self.image(any, relation, is_forwards)
    }

    /// `node` with `value` for each free `var`. No binder in it may bind a variable of `value`.
    pub fn substituted(&mut self, node: NodeId, var: VarId, value: NodeId) -> NodeId {
        let own = self.node(Op::Variable(var), &[]);
        self.substitute(node, var, &mut FxHashMap::from_iter([(own, value)]))
    }

    /// `node` with each relation that is a key of `others` replaced by its value.
    pub fn with_relations(
        &mut self,
        node: NodeId,
        others: &IndexMap<RelId, RelId, FxBuildHasher>,
    ) -> NodeId {
        let (mut nodes, mut made) = (self.within(&[node]), FxHashMap::default());
        nodes.sort_unstable();
        for part in nodes {
            let args = Vec::from_iter(self.args(part).iter().map(|arg| made[arg]));
            let op = match self.op(part) {
                Op::Relation(id) => Op::Relation(others.get(&id).copied().unwrap_or(id)),
                op => op,
            };
            made.insert(part, self.node(op, &args));
        }
        made[&node]
    }

    /// A closed node of another translation of the same model, if this one has its relations.
    pub fn imported(&mut self, from: &Self, node: NodeId) -> Option<NodeId> {
        let (mut nodes, mut made) = (from.within(&[node]), FxHashMap::default());
        let mut variables = FxHashMap::default();
        nodes.sort_unstable();
        for part in nodes {
            let mut own = |var: VarId| {
                *variables.entry(var).or_insert_with(|| {
                    self.problem.variables.push(from.problem.variables[var].clone())
                })
            };
            let op = match from.op(part) {
                Op::Variable(var) => Op::Variable(own(var)),
                Op::Bind(binder, var, each) => Op::Bind(binder, own(var), each),
                Op::Relation(id) => {
                    let name =
                        Some(&from.problem.relations[id].name).filter(|it| !it.starts_with('$'));
                    Op::Relation(self.problem.relation_named(name?)?)
                }
                Op::Atoms { .. } => return None,
                op => op,
            };
            let args = Vec::from_iter(from.args(part).iter().map(|arg| made[arg]));
            made.insert(part, self.problem.node(op, &args).ok()?);
        }
        Some(made[&node])
    }

    /// The relations in `node`, each once.
    pub fn relations_in(&self, node: NodeId) -> impl Iterator<Item = RelId> {
        let relation = |node| if let Op::Relation(id) = self.op(node) { Some(id) } else { None };
        self.within(&[node]).into_iter().filter_map(relation)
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
