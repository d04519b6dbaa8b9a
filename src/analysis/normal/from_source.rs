//! From a problem's formulas, as written, to the normal form.
//!
//! One walk from the roots carries the polarity down, so a negation only flips a flag:
//! `!(p => some x: A | q)` comes out as `p && all x: A | !q`. It also knows whether only
//! connectives and quantifiers lie above, which is where a skolem is sound. A shared subformula is
//! rewritten once for each polarity and each binding of its variables.

use crate::base::dag::Operator;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Normal;
use super::skolem::Skolem;
use super::successors::Orders;
use super::term::{Op, TermId, Terms, VarId};
use crate::analysis::symmetry::orders::{FixedOrder, Prepared};
use crate::base::budget::{Budget, Halt};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op as Source, Type};
use crate::logic::problem::{Problem, Variable};

/// Where a subformula stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// Whether the subformula itself is wanted, not its negation.
    pub positive: bool,
    /// Whether only conjunctions, disjunctions and quantifiers lie above, so that a skolem is sound.
    pub monotone: bool,
}

const TOP: Place = Place { positive: true, monotone: true };
/// Inside an expression, an integer or an equivalence.
const INNER: Place = Place { positive: true, monotone: false };

impl Place {
    fn negated(self) -> Self {
        Self { positive: !self.positive, ..self }
    }
}

pub(super) type Made = Result<TermId, Halt>;

pub(super) struct Normalizer<'a> {
    pub problem: &'a Problem,
    pub budget: &'a Budget,
    pub terms: Terms,
    /// The binder, and the column of its variable, that each variable of the source's stands for.
    pub origins: FxHashMap<VarId, (NodeId, usize)>,
    pub skolems: Vec<Skolem>,
    /// What is required of the skolem relations everywhere.
    pub axioms: Vec<TermId>,
    /// The existentials that kept their quantifier somewhere.
    unskolemized: FxHashSet<NodeId>,
    bindings: IdVec<Variable, Vec<TermId>>,
    memo: FxHashMap<(NodeId, Place, SmallVec<[TermId; 4]>), TermId>,
}

pub(crate) fn normalize(
    problem: &Problem,
    prepared: &Prepared,
    budget: &Budget,
) -> Result<Normal, Halt> {
    let mut normalizer = Normalizer {
        problem,
        budget,
        terms: Terms::new(problem, prepared.relations.clone()),
        origins: FxHashMap::default(),
        skolems: Vec::new(),
        axioms: Vec::new(),
        unskolemized: FxHashSet::default(),
        bindings: IdVec::filled(problem.variables.len(), Vec::new()),
        memo: FxHashMap::default(),
    };
    let mut roots: Vec<_> =
        prepared.orders.iter().map(|order| (normalizer.fixed_order(order), None)).collect();
    // Only now, or the orders' own definitions would be rewritten by what they establish.
    normalizer.terms.orders = Orders::new(problem, prepared);
    for conjunct in &prepared.conjuncts {
        roots.push((normalizer.term(conjunct.formula, TOP)?, conjunct.span));
    }
    let Normalizer { terms, mut skolems, axioms, unskolemized, origins, .. } = normalizer;
    skolems.retain(|skolem| !unskolemized.contains(&skolem.binder));
    let mut seen = FxHashSet::default();
    let roots = axioms.into_iter().map(|axiom| (axiom, None)).chain(roots);
    let parts = roots.flat_map(|(root, place)| {
        terms.flatten(Op::And, root).into_iter().map(move |part| (part, place))
    });
    let (conjuncts, places) =
        parts.filter(|&(part, _)| terms.op(part) != Op::Bool(true) && seen.insert(part)).unzip();
    let declared = |(var, (binder, _))| Some((var, *problem.origin.declarations.get(&binder)?));
    let declarations = origins.into_iter().filter_map(declared).collect();
    Ok(Normal { terms, conjuncts, places, declarations, skolems })
}

impl Normalizer<'_> {
    pub fn term(&mut self, node: NodeId, place: Place) -> Made {
        let graph = &self.problem.graph;
        let bound = graph.free(node).iter().filter_map(|&var| self.bindings[var].last().copied());
        let key = (node, place, bound.collect());
        if let Some(&term) = self.memo.get(&key) {
            return Ok(self.terms.occurrence(term));
        }
        self.budget.spend(16)?;
        let term = deep(|| match graph.ty(node) {
            Type::Formula => self.formula(node, place),
            _ => self.value(node),
        })?;
        self.memo.insert(key, term);
        Ok(term)
    }

    fn each(&mut self, nodes: &[NodeId], place: Place) -> Result<Vec<TermId>, Halt> {
        nodes.iter().map(|&node| self.term(node, place)).collect()
    }

    /// The body of `binder`, with `value` for its variable.
    pub fn body(&mut self, binder: NodeId, value: TermId, place: Place) -> Made {
        let graph = &self.problem.graph;
        let (var, position) = graph.op(binder).binds().expect("it is a binder");
        self.bindings[var].push(value);
        let body = self.term(graph.args(binder)[position], place);
        self.bindings[var].pop();
        body
    }

    fn formula(&mut self, node: NodeId, place: Place) -> Made {
        let (graph, positive) = (&self.problem.graph, place.positive);
        let args = graph.args(node);
        Ok(match graph.op(node) {
            Source::Not => self.term(args[0], place.negated())?,
            op @ (Source::And | Source::Or) => {
                let operands = self.each(&graph.flatten(op, node), place)?;
                self.terms.junction((op == Source::And) == positive, &operands)
            }
            Source::Implies => {
                let operands = [self.term(args[0], place.negated())?, self.term(args[1], place)?];
                self.terms.junction(!positive, &operands)
            }
            Source::If => {
                let condition = self.term(args[0], INNER)?;
                let then = [self.terms.signed(false, condition), self.term(args[1], place)?];
                let otherwise = [condition, self.term(args[2], place)?];
                let cases = [then, otherwise].map(|case| self.terms.junction(false, &case));
                self.terms.junction(true, &cases)
            }
            Source::Bind(binder, _, each) => {
                self.quantifier(node, (binder == Binder::All) == positive, each, place)?
            }
            Source::BindNumber(binder, _) => {
                let all = (binder == Binder::All) == positive;
                let arguments = self.arguments(node);
                if !all
                    && place.monotone
                    && let Some(formula) = self.skolemize_number(node, &arguments, place)?
                {
                    return Ok(formula);
                }
                self.over_numbers(node, if all { Binder::All } else { Binder::Exists }, place)?
            }
            op => {
                let args = self.each(args, INNER)?;
                let is_refuted = op == Source::Subset && place == TOP.negated();
                if is_refuted && self.is_worth_a_witness(args[0], args[1]) {
                    return Ok(self.counterexample(args[0], args[1]));
                }
                self.atomic(op, &args, positive)
            }
        })
    }

    fn atomic(&mut self, op: Source, args: &[TermId], positive: bool) -> TermId {
        let terms = &mut self.terms;
        let formula = match op {
            Source::Has(multiplicity) => return terms.has(positive, multiplicity, args[0]),
            Source::Bool(value) => terms.truth(value),
            Source::Iff => terms.iff(args[0], args[1]),
            Source::Subset => terms.subset(args[0], args[1]),
            Source::Equal => terms.equal(args[0], args[1]),
            Source::Less => terms.less(args[0], args[1]),
            Source::LessEqual => {
                let greater = terms.less(args[1], args[0]);
                terms.signed(false, greater)
            }
            Source::Acyclic => {
                let loops = vec![terms.closure(args[0]), terms.iden()];
                let loops = terms.intersect(loops);
                terms.has(true, Multiplicity::No, loops)
            }
            Source::Function { total } => {
                let each = if total { Multiplicity::One } else { Multiplicity::Lone };
                let pairs = terms.product(args[1], args[2]);
                let both = [terms.subset(args[0], pairs), terms.images(each, args[1], args[0])];
                terms.junction(true, &both)
            }
            Source::TotalOrder => terms.total_order(args[0], args[1], args[2], args[3]),
            op => unreachable!("{op:?} is not an atomic formula"),
        };
        terms.signed(positive, formula)
    }

    /// The variables that `node` depends on at present.
    fn arguments(&self, node: NodeId) -> Vec<VarId> {
        let bound =
            self.problem.graph.free(node).iter().filter_map(|&var| self.bindings[var].last());
        let mut arguments: Vec<_> =
            bound.flat_map(|&value| self.terms.free(value)).copied().collect();
        arguments.sort_unstable();
        arguments.dedup();
        arguments
    }

    /// A binder whose variable is an integer, and stays.
    fn over_numbers(&mut self, node: NodeId, binder: Binder, place: Place) -> Made {
        let graph = &self.problem.graph;
        let ends = graph.args(node)[1..].iter().map(|&end| graph.op(end));
        let range = match Vec::from_iter(ends)[..] {
            [Source::Number(least), Source::Number(greatest)] => Some(least..=greatest),
            _ => None,
        };
        let (var, number) = self.terms.number_variable(range);
        self.origins.insert(var, (node, 0));
        let body = self.body(node, number, place)?;
        Ok(match binder == Binder::Sum || self.terms.mentions(body, var) {
            true => self.terms.make(Op::BindNumber(binder, var), &[body], graph.ty(node)),
            false => body,
        })
    }

    fn quantifier(&mut self, node: NodeId, all: bool, each: Multiplicity, place: Place) -> Made {
        let domain = self.term(self.problem.graph.args(node)[0], INNER)?;
        if !all && place.monotone {
            let arguments = self.arguments(node);
            if let Some(formula) = self.skolemize(node, each, domain, &arguments, place)? {
                return Ok(formula);
            }
            self.unskolemized.insert(node);
        }
        if each != Multiplicity::One {
            return Err(self.higher_order(node).into());
        }
        let (columns, tuple) = self.tuple_over(node, domain);
        let body = self.body(node, tuple, place)?;
        let quantify = |body, (var, domain)| self.terms.quantify(all, var, domain, body);
        Ok(columns.into_iter().rev().fold(body, quantify))
    }

    /// A variable and its domain for each column of `domain`, and the tuple of those variables.
    fn tuple_over(&mut self, binder: NodeId, domain: TermId) -> (Vec<(VarId, TermId)>, TermId) {
        let terms = &mut self.terms;
        let (mut columns, mut factors, mut rest) = (Vec::new(), Vec::new(), domain);
        for column in 0..terms.arity(domain) {
            if let Some(&previous) = factors.last() {
                rest = terms.select(0, previous, rest);
            }
            let heads = (1..terms.arity(rest)).rev().fold(rest, |set, last| {
                let any = terms.atoms(terms.columns(set)[last].clone(), None);
                terms.select(last, any, set)
            });
            let (var, term) = terms.variable(heads);
            self.origins.insert(var, (binder, column));
            columns.push((var, heads));
            factors.push(term);
        }
        let tuple =
            factors[1..].iter().fold(factors[0], |tuple, &factor| terms.product(tuple, factor));
        (columns, tuple)
    }

    /// An expression or an integer.
    fn value(&mut self, node: NodeId) -> Made {
        let graph = &self.problem.graph;
        let (op, ty) = (graph.op(node), graph.ty(node));
        let args = match op {
            Source::Variable(var) => return Ok(*self.bindings[var].last().expect("it is bound")),
            Source::Bind(binder, ..) => {
                let domain = self.term(graph.args(node)[0], INNER)?;
                let (columns, tuple) = self.tuple_over(node, domain);
                let body = self.body(node, tuple, INNER)?;
                let bind = |body, (var, domain)| {
                    self.terms.make(Op::Bind(binder, var), &[domain, body], ty)
                };
                return Ok(columns.into_iter().rev().fold(body, bind));
            }
            Source::BindNumber(binder, _) => return self.over_numbers(node, binder, INNER),
            Source::Union | Source::Intersect => self.each(&graph.flatten(op, node), INNER)?,
            _ => self.each(graph.args(node), INNER)?,
        };
        let terms = &mut self.terms;
        Ok(match op {
            Source::If => terms.choose(args[0], args[1], args[2]),
            Source::Relation(id) => terms.relation(id),
            Source::Atoms { start, len } => {
                terms.atoms(Arc::new((start..start + len).collect()), None)
            }
            Source::Univ => terms.atoms(terms.all_atoms.clone(), None),
            Source::Ints => terms.atoms(terms.int_atoms.clone(), None),
            Source::None => terms.empty(1),
            Source::Iden => terms.iden(),
            Source::Union => terms.union(args),
            Source::Intersect => terms.intersect(args),
            Source::Difference => terms.difference(args[0], args[1]),
            Source::Override => terms.overridden(args[0], args[1]),
            Source::Product => terms.product(args[0], args[1]),
            Source::Join => terms.join(args[0], args[1]),
            Source::Transpose => terms.transpose(args[0]),
            Source::Closure => terms.closure(args[0]),
            Source::ReflexiveClosure => terms.reflexive_closure(args[0]),
            Source::Project => terms.make(Op::Project, &args, ty),
            Source::IntAtom => terms.int_atom(args[0]),
            Source::BitAtoms => terms.make(Op::BitAtoms, &args, ty),
            Source::Number(value) => terms.number(value),
            Source::Value(table) => terms.entry(table, &args),
            Source::Count => terms.count(args[0]),
            Source::SumOfAtoms => terms.make(Op::SumOfAtoms, &args, ty),
            Source::Unary(op) => terms.make(Op::Unary(op), &args, ty),
            Source::Binary(op) => terms.make(Op::Binary(op), &args, ty),
            op => unreachable!("{op:?} is a formula"),
        })
    }

    fn fixed_order(&mut self, order: &FixedOrder) -> TermId {
        let FixedOrder { next, ordered, first, last, chain } = *order;
        let [next, ordered, first, last, chain] =
            [next, ordered, first, last, chain].map(|id| self.terms.relation(id));
        self.terms.order_along(chain, next, ordered, first, last)
    }
}
