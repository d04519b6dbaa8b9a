//! Whether formulas have a trace of any length, by a search of the whole graph of their states.
//!
//! They are first made propositional. A state then has a bit for each tuple, and one for what each
//! temporal operator says of the instant after or before. There is a trace if a first state leads
//! to a strongly connected component in which every `until` ends.

use indexmap::{IndexMap, IndexSet};
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::formulas::{Binary, Formula, Set, Unary};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    True,
    Tuple(usize),
    Not(usize),
    And(usize, usize),
    After(usize),
    Before(usize),
    Until(usize, usize),
    Since(usize, usize),
}

const TRUE: usize = 0;
const FALSE: usize = 1;

pub struct Graph {
    nodes: IndexSet<Node>,
    variables: Vec<[usize; 2]>,
    tuples: usize,
    forbids_overflow: bool,
    root: usize,
}

impl Graph {
    pub fn new(formulas: &[Formula], relations: usize, forbids_overflow: bool) -> Self {
        let (nodes, tuples) = ([Node::True, Node::Not(TRUE)].into(), 2 * relations);
        let mut this = Self { nodes, variables: Vec::new(), tuples, forbids_overflow, root: TRUE };
        for formula in formulas {
            let own = this.formula(formula, false);
            this.root = this.and(this.root, own);
        }
        this
    }

    fn make(&mut self, node: Node) -> usize {
        match node {
            Node::After(it @ (TRUE | FALSE)) | Node::Until(_, it @ (TRUE | FALSE)) => it,
            Node::Since(_, it @ (TRUE | FALSE)) | Node::Before(it @ FALSE) => it,
            _ => self.nodes.insert_full(node).0,
        }
    }

    fn not(&mut self, a: usize) -> usize {
        if let Node::Not(inner) = self.nodes[a] { inner } else { self.make(Node::Not(a)) }
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        match (a.min(b), a.max(b)) {
            (TRUE, other) => other,
            (FALSE, _) => FALSE,
            (a, b) => self.make(Node::And(a, b)),
        }
    }

    fn or(&mut self, a: usize, b: usize) -> usize {
        let [a, b] = [a, b].map(|it| self.not(it));
        let neither = self.and(a, b);
        self.not(neither)
    }

    fn implies(&mut self, a: usize, b: usize) -> usize {
        let a = self.not(a);
        self.or(a, b)
    }

    fn set(&mut self, set: &Set) -> [usize; 2] {
        match set {
            Set::Relation(at) => [0, 1].map(|atom| self.make(Node::Tuple(2 * at + atom))),
            Set::Variable(at) => self.variables[*at],
            Set::Univ => [TRUE; 2],
            Set::Prime(set) => self.set(set).map(|it| self.make(Node::After(it))),
            Set::Union(both) | Set::Difference(both) => {
                let (a, b) = (self.set(&both[0]), self.set(&both[1]));
                [0, 1].map(|atom| match set {
                    Set::Union(_) => self.or(a[atom], b[atom]),
                    _ => {
                        let is_not_left = self.implies(a[atom], b[atom]);
                        self.not(is_not_left)
                    }
                })
            }
            Set::Comprehension(body) => [1, 2].map(|atom| self.with(atom, body, false)),
        }
    }

    fn with(&mut self, atoms: u32, body: &Formula, undefined: bool) -> usize {
        self.variables.push([1, 2].map(|atom| if atoms & atom == 0 { FALSE } else { TRUE }));
        let node = self.formula(body, undefined);
        self.variables.pop();
        node
    }

    fn subset(&mut self, a: [usize; 2], b: [usize; 2]) -> usize {
        let [one, other] = [0, 1].map(|atom| self.implies(a[atom], b[atom]));
        self.and(one, other)
    }

    fn fewer(&mut self, a: [usize; 2], b: [usize; 2], undefined: bool) -> usize {
        let [a_wraps, b_wraps] = [a, b].map(|it| self.and(it[0], it[1]));
        let [a_has, b_has] = [a, b].map(|it| self.or(it[0], it[1]));
        let [a_lacks, b_fits] = [a_has, b_wraps].map(|it| self.not(it));
        let is_zero_and_one = self.and(a_lacks, b_has);
        let is_low = self.or(a_wraps, is_zero_and_one);
        let (less, wraps) = (self.and(is_low, b_fits), self.or(a_wraps, b_wraps));
        let fits = self.not(wraps);
        match (self.forbids_overflow, undefined) {
            (false, _) => less,
            (true, false) => self.and(less, fits),
            (true, true) => self.or(less, wraps),
        }
    }

    /// `until` or `since`, or if it `is_dual` then `releases` or `triggered`.
    fn reaches(
        &mut self,
        make: fn(usize, usize) -> Node,
        both: [usize; 2],
        is_dual: bool,
    ) -> usize {
        let [a, b] = both.map(|it| if is_dual { self.not(it) } else { it });
        let node = self.make(make(a, b));
        if is_dual { self.not(node) } else { node }
    }

    /// With each undefined comparison read as `undefined`.
    fn formula(&mut self, formula: &Formula, undefined: bool) -> usize {
        match formula {
            Formula::Inhabited(set) => {
                let [a, b] = self.set(set);
                self.or(a, b)
            }
            Formula::Subset([a, b]) | Formula::Equal([a, b]) => {
                let (a, b) = (self.set(a), self.set(b));
                let back = if let Formula::Equal(_) = formula { self.subset(b, a) } else { TRUE };
                let forth = self.subset(a, b);
                self.and(forth, back)
            }
            Formula::Fewer([a, b]) => {
                let (a, b) = (self.set(a), self.set(b).map(|it| self.make(Node::After(it))));
                self.fewer(a, b, undefined)
            }
            Formula::Unary(op, operand) => {
                let a = self.formula(operand, undefined != matches!(op, Unary::Not));
                match op {
                    Unary::Not => self.not(a),
                    Unary::After => self.make(Node::After(a)),
                    Unary::Before => self.make(Node::Before(a)),
                    Unary::Eventually => self.reaches(Node::Until, [TRUE, a], false),
                    Unary::Always => self.reaches(Node::Until, [FALSE, a], true),
                    Unary::Once => self.reaches(Node::Since, [TRUE, a], false),
                    Unary::Historically => self.reaches(Node::Since, [FALSE, a], true),
                }
            }
            Formula::Binary(op, both) => {
                let [a, b] = [0, 1].map(|at| self.formula(&both[at], undefined));
                match op {
                    Binary::And => self.and(a, b),
                    Binary::Or => self.or(a, b),
                    Binary::Iff => {
                        let [if_a, if_b] = [0, 1].map(|at| self.formula(&both[at], !undefined));
                        let ways = [self.implies(if_a, b), self.implies(if_b, a)];
                        self.and(ways[0], ways[1])
                    }
                    Binary::Until => self.reaches(Node::Until, [a, b], false),
                    Binary::Releases => self.reaches(Node::Until, [a, b], true),
                    Binary::Since => self.reaches(Node::Since, [a, b], false),
                    Binary::Triggered => self.reaches(Node::Since, [a, b], true),
                }
            }
            Formula::ForAll(domain, body) => {
                let (domain, bodies) =
                    (self.set(domain), [1, 2].map(|it| self.with(it, body, undefined)));
                self.subset(domain, bodies)
            }
            Formula::ForSome(domain, body) | Formula::ForSomeSubset(domain, body) => {
                let [first, second] = self.set(domain);
                let values = [(1, first), (2, second), (0, TRUE), (3, self.and(first, second))];
                let values = &values[..if let Formula::ForSome(..) = formula { 2 } else { 4 }];
                values.iter().fold(FALSE, |any, &(atoms, fits)| {
                    let holds = self.with(atoms, body, undefined);
                    let both = self.and(fits, holds);
                    self.or(any, both)
                })
            }
        }
    }

    fn temporal(&self) -> impl Iterator<Item = (usize, Node)> {
        let is_temporal = |it: &(usize, Node)| {
            !matches!(it.1, Node::True | Node::Tuple(_) | Node::Not(_) | Node::And(..))
        };
        self.nodes.iter().copied().enumerate().filter(is_temporal)
    }

    /// There are two to the power of this many states.
    pub fn bits(&self) -> usize {
        self.tuples + self.temporal().count()
    }

    fn values(&self, state: u32) -> Vec<bool> {
        let (mut values, mut bits) = (
            Vec::<bool>::with_capacity(self.nodes.len()),
            (self.tuples..).map(|bit| state >> bit & 1 == 1),
        );
        for &node in &self.nodes {
            values.push(match node {
                Node::True => true,
                Node::Tuple(bit) => state >> bit & 1 == 1,
                Node::Not(a) => !values[a],
                Node::And(a, b) => values[a] && values[b],
                Node::After(_) | Node::Before(_) => bits.next().unwrap(),
                Node::Until(a, b) | Node::Since(a, b) => {
                    bits.next().unwrap() & values[a] | values[b]
                }
            });
        }
        values
    }

    pub fn has_trace(&self) -> bool {
        // A state is an edge, from what the one before must agree to, to what the next must.
        let (mut graph, mut ends, mut firsts) =
            (DiGraph::<(), u32>::new(), IndexMap::new(), Vec::new());
        for state in 0..1_u32 << self.bits() {
            let (values, mut keys) = (self.values(state), [state & 3; 2]);
            let (mut is_first, mut is_met) = (values[self.root], u32::MAX);
            for (bit, (number, node)) in (self.tuples..).zip(self.temporal()) {
                let own = state >> bit & 1;
                let said = u32::from(
                    values[if let Node::After(a) | Node::Before(a) = node { a } else { number }],
                );
                let looks_back = matches!(node, Node::Before(_) | Node::Since(..));
                keys[usize::from(looks_back)] |= said << bit;
                keys[usize::from(!looks_back)] |= own << bit;
                is_first &= !looks_back || own == 0;
                if matches!(node, Node::Until(_, b) if values[number] && !values[b]) {
                    is_met &= !(1 << bit);
                }
            }
            let [from, to] = keys.map(|key| *ends.entry(key).or_insert_with(|| graph.add_node(())));
            graph.add_edge(from, to, is_met);
            firsts.extend(is_first.then_some(to));
        }
        let mut is_reached = vec![false; graph.node_count()];
        while let Some(end) = firsts.pop() {
            if !std::mem::replace(&mut is_reached[end.index()], true) {
                firsts.extend(graph.neighbors(end));
            }
        }
        let (components, mut component_of) = (tarjan_scc(&graph), vec![0; graph.node_count()]);
        for (number, ends) in components.iter().enumerate() {
            ends.iter().for_each(|end| component_of[end.index()] = number);
        }
        let (mut met, of) = (vec![0; components.len()], |end: NodeIndex| component_of[end.index()]);
        for edge in graph
            .raw_edges()
            .iter()
            .filter(|it| is_reached[it.source().index()] && of(it.source()) == of(it.target()))
        {
            met[of(edge.source())] |= edge.weight;
        }
        met.contains(&u32::MAX)
    }
}
