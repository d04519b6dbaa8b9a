//! What the constraints plainly say of each relation: that it is a function to its last column, or
//! that a column of integers has only a few values.
//!
//! Only conjuncts under universal quantifiers are read. `all x: A | lone x.f` makes `f` a function
//! once another says that the first column of `f` lies in `A`. That `A` may depend on the columns
//! before it, as in `price: items -> one Int`.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::{Comparison, comparisons};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::graph::{Binder, Graph, Multiplicity, NodeId, Op, RelId, VarId};
use crate::logic::numbers::{ANY_NUMBER, UNBOUNDED, size_of_range, wrapped};
use crate::logic::problem::{Problem, Variable};

/// The most integers between two constants that are listed.
const MOST_VALUES: u64 = 1 << 16;

/// The deepest nest of quantifiers, and of operators, that is searched.
const DEEPEST: usize = 16;

type Values = BTreeSet<i64>;

#[derive(Default)]
pub(super) struct Declarations {
    pub functions: BTreeSet<RelId>,
    values: FxHashMap<(RelId, usize), Values>,
}

/// A formula that a conjunct asserts for all values of some variables, each with its domain.
struct Statement {
    variables: Vec<(VarId, NodeId)>,
    body: NodeId,
}

/// A relation, less the columns that its first operands were joined to.
struct View {
    relation: RelId,
    /// The first column of each variable.
    places: Vec<(VarId, usize)>,
    /// The first column of each set that those columns were taken from.
    sets: Vec<(usize, NodeId)>,
    width: usize,
}

struct Reader<'a> {
    problem: &'a Problem,
    graph: &'a Graph,
    /// A relation, a column, a set that holds it, and the columns that the set's variables stand for.
    containers: FxHashSet<(RelId, usize, NodeId, Vec<usize>)>,
    ends: FxHashMap<(RelId, usize), [i64; 2]>,
    found: Declarations,
}

/// That no row of the relation has two values. `domain` gives a set that holds a column.
pub(super) fn function(
    problem: &mut Problem,
    id: RelId,
    domain: impl Fn(&mut Problem, usize) -> Result<NodeId, Error>,
) -> Result<NodeId, Error> {
    let (mut image, mut binders) = (problem.node(Op::Relation(id), &[])?, Vec::new());
    for column in 0..problem.relations[id].arity() - 1 {
        let var = problem.variables.push(Variable { name: "$row".to_owned(), arity: 1 });
        let atom = problem.node(Op::Variable(var), &[])?;
        image = problem.node(Op::Join, &[atom, image])?;
        binders.push((Op::Bind(Binder::All, var, Multiplicity::One), domain(problem, column)?));
    }
    let body = problem.node(Op::Has(Multiplicity::Lone), &[image])?;
    binders.into_iter().rev().try_fold(body, |body, (op, domain)| problem.node(op, &[domain, body]))
}

fn statements(problem: &Problem, budget: &Budget) -> Limited<Vec<Statement>> {
    let top =
        problem.constraints.iter().map(|it| Statement { variables: Vec::new(), body: it.formula });
    let (mut pending, mut found, mut seen) =
        (Vec::from_iter(top), Vec::new(), FxHashSet::default());
    while let Some(Statement { mut variables, body }) = pending.pop() {
        budget.spend(1)?;
        match (problem.graph.op(body), problem.graph.args(body)) {
            _ if variables.len() > DEEPEST || !seen.insert((body, variables.clone())) => {}
            (Op::Bind(Binder::All, var, Multiplicity::One), &[domain, body]) => {
                variables.push((var, domain));
                pending.push(Statement { variables, body });
            }
            (Op::And, parts) => pending
                .extend(parts.iter().map(|&body| Statement { variables: variables.clone(), body })),
            _ => found.push(Statement { variables, body }),
        }
    }
    found.sort_by_key(|statement| statement.variables.len());
    Ok(found)
}

impl Declarations {
    pub fn of(problem: &Problem, budget: &Budget) -> Limited<Self> {
        let (containers, ends, found) = Default::default();
        let mut reader = Reader { problem, graph: &problem.graph, containers, ends, found };
        let statements = statements(problem, budget)?;
        // What one statement says may let an earlier one be read.
        for statement in statements.iter().cycle().take(3 * statements.len()) {
            budget.spend(16)?;
            reader.read(statement);
        }
        Ok(reader.found)
    }

    /// The integers that the column may hold, if they are few.
    pub fn values(&self, relation: RelId, column: usize) -> Option<&Values> {
        self.values.get(&(relation, column))
    }
}

impl Reader<'_> {
    fn arity(&self, node: NodeId) -> usize {
        self.graph.ty(node).arity()
    }

    /// The factors of a product, each with its first column.
    fn factors(&self, product: NodeId, mut column: usize) -> Vec<(usize, NodeId)> {
        let (mut pending, mut factors) = (vec![product], Vec::new());
        while let Some(factor) = pending.pop() {
            if self.graph.op(factor) == Op::Product {
                pending.extend(self.graph.args(factor).iter().rev());
            } else {
                factors.push((column, factor));
                column += self.arity(factor);
            }
        }
        factors
    }

    /// The variable and the column of it that `set` is.
    fn column_of_variable(&self, mut set: NodeId) -> Option<(VarId, usize)> {
        let mut column = 0;
        loop {
            match (self.graph.op(set), self.graph.args(set)) {
                (Op::Variable(var), _) => return Some((var, column)),
                (Op::Join, &[any, rest]) if self.graph.op(any) == Op::Univ => {
                    (set, column) = (rest, column + 1)
                }
                (Op::Join, &[rest, any]) if self.graph.op(any) == Op::Univ => set = rest,
                _ => return None,
            }
        }
    }

    /// `node` as a view that uses each column of each variable once, and sees every row.
    fn view(&self, variables: &[(VarId, NodeId)], mut node: NodeId) -> Option<View> {
        let mut selectors = Vec::new();
        while let (Op::Join, &[selector, rest]) = (self.graph.op(node), self.graph.args(node)) {
            selectors.push((self.arity(selector) == 1).then_some(selector)?);
            node = rest;
        }
        let Op::Relation(relation) = self.graph.op(node) else { return None };
        let mut view = View { relation, places: Vec::new(), sets: Vec::new(), width: 0 };
        while let Some(&selector) = selectors.last() {
            let mut domain = selector;
            if self.graph.is_closed(selector) {
                selectors.pop();
            } else {
                let var;
                (var, domain) = *variables.get(view.places.len())?;
                let mut is_next = |column| {
                    selectors.pop().and_then(|it| self.column_of_variable(it))
                        == Some((var, column))
                };
                (0..self.arity(domain)).all(&mut is_next).then_some(())?;
                view.places.push((var, view.width));
            }
            view.sets.extend(self.factors(domain, view.width));
            view.width += self.arity(domain);
        }
        let is_covered = |&(column, set): &(usize, NodeId)| {
            self.graph.op(set) == Op::Univ
                || self
                    .container(&view, column, set)
                    .is_some_and(|it| self.containers.contains(&it))
        };
        (view.places.len() == variables.len() && view.sets.iter().all(is_covered)).then_some(view)
    }

    fn container(
        &self,
        view: &View,
        column: usize,
        set: NodeId,
    ) -> Option<(RelId, usize, NodeId, Vec<usize>)> {
        let place = |var: &VarId| Some(view.places.iter().find(|(bound, _)| bound == var)?.1);
        let places = self.graph.free(set).iter().map(place).collect::<Option<_>>()?;
        Some((view.relation, column, set, places))
    }

    fn read(&mut self, Statement { variables, body }: &Statement) {
        match (self.graph.op(*body), self.graph.args(*body)) {
            (Op::Has(Multiplicity::Lone | Multiplicity::One | Multiplicity::No), &[set]) => {
                self.found.functions.extend(self.view(variables, set).map(|view| view.relation));
            }
            (Op::Subset, &[left, right]) => self.contain(variables, left, right),
            (Op::Equal, &[left, right]) if self.arity(left) > 0 => {
                self.contain(variables, left, right);
                self.contain(variables, right, left);
            }
            _ => {}
        }
        if let Some((&(var, domain), outer)) = variables.split_last()
            && let Some(View { relation, width, .. }) =
                self.view(outer, domain).filter(|_| self.arity(domain) == 1)
        {
            let known = self.ends.get(&(relation, width)).copied().unwrap_or([i64::MIN, i64::MAX]);
            let ends = self.narrowed(known, var, *body);
            self.ends.insert((relation, width), ends);
            self.restrict(relation, width, self.between(ends));
        }
    }

    fn contain(&mut self, variables: &[(VarId, NodeId)], left: NodeId, right: NodeId) {
        let Some(view) = self.view(variables, left) else { return };
        for (column, set) in self.factors(right, view.width) {
            self.containers.extend(self.container(&view, column, set));
            if self.arity(set) == 1 {
                self.restrict(view.relation, column, self.members(set, DEEPEST));
            }
        }
    }

    fn restrict(&mut self, relation: RelId, column: usize, values: Option<Values>) {
        if let Some(values) = values {
            let known = self.found.values.entry((relation, column));
            known
                .and_modify(|known| known.retain(|value| values.contains(value)))
                .or_insert(values);
        }
    }

    /// The least and greatest value of `var` that the constants in `formula` leave.
    fn narrowed(&self, ends: [i64; 2], var: VarId, formula: NodeId) -> [i64; 2] {
        let narrow = |ends, comparison: Comparison| match self.graph.op(comparison.other) {
            Op::Number(value) => {
                comparison.narrow(ends, [wrapped(value, self.problem.bit_width); 2])
            }
            _ => ends,
        };
        comparisons(self.graph, var, formula, true).into_iter().fold(ends, narrow)
    }

    /// The integers that the last column of `node` may hold, if they are few.
    fn members(&self, node: NodeId, depth: usize) -> Option<Values> {
        let (args, below) = (self.graph.args(node), depth.checked_sub(1)?);
        let members = |&node: &NodeId| deep(|| self.members(node, below));
        match self.graph.op(node) {
            Op::None => Some(Values::new()),
            Op::IntAtom => match self.graph.op(args[0]) {
                Op::Number(value) => Some([wrapped(value, self.problem.bit_width)].into()),
                _ => None,
            },
            Op::Union => {
                let parts = self.graph.flatten(Op::Union, node);
                Some(
                    parts
                        .iter()
                        .map(members)
                        .collect::<Option<Vec<_>>>()?
                        .into_iter()
                        .flatten()
                        .collect(),
                )
            }
            Op::Intersect => args.iter().find_map(members),
            Op::Difference => members(&args[0]),
            Op::Join | Op::Product
                if self.graph.op(node) == Op::Product || self.arity(args[1]) > 1 =>
            {
                members(&args[1])
            }
            Op::Bind(_, var, _) if self.arity(node) == 1 => self
                .between(self.narrowed([i64::MIN, i64::MAX], var, args[1]))
                .or_else(|| members(&args[0])),
            Op::Relation(id) => {
                let (numbers, upper) =
                    (self.problem.numbers.as_ref()?, &self.problem.relations[id].upper);
                let last = upper.project(&[upper.arity() - 1]);
                if last.contains(&[ANY_NUMBER]) || numbers.successor == Some(id) {
                    return self.found.values(id, upper.arity() - 1).cloned();
                }
                last.iter()
                    .filter_map(|it| numbers.value(it[0]))
                    .map(|it| it.try_into().ok())
                    .collect()
            }
            _ => None,
        }
    }

    /// With no bit width, an end of `i64` stands for no end at all.
    fn between(&self, [least, greatest]: [i64; 2]) -> Option<Values> {
        let is_endless =
            self.problem.bit_width == UNBOUNDED && (least == i64::MIN || greatest == i64::MAX);
        let is_few = !is_endless && size_of_range(&(least..=greatest)) <= MOST_VALUES;
        is_few.then(|| (least..=greatest).collect())
    }
}
