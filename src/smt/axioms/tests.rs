//! Every axiom must be true of the real closures and sums, in random finite structures.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use strum::IntoEnumIterator;

use super::{Group, Kind, Templates};
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::SortId;
use crate::base::budget::Limits;
use crate::logic::numbers::{UNBOUNDED, wrapped};
use crate::smt::domains::Domains;
use crate::smt::signature::{Symbol, SymbolId};
use crate::smt::term::{Arithmetic, Binder, Op, TermId, Terms, Type, VarId};

const SORT: SortId = SortId::new(0);

/// Truths, atoms and integers are all numbers here.
struct Structure<'a> {
    terms: &'a Terms,
    templates: &'a Templates,
    size: i64,
    rng: fastrand::Rng,
    /// Out of 8.
    density: u8,
    /// Whether closures and sums get wrong values, which the axioms must notice.
    is_wrong: bool,
    known: FxHashMap<(SymbolId, Vec<i64>), i64>,
    values: FxHashMap<VarId, i64>,
}

impl Structure<'_> {
    fn at(&mut self, vars: &[TermId], values: &[i64], term: TermId) -> i64 {
        let outer = std::mem::take(&mut self.values);
        self.values
            .extend(vars.iter().map(|&var| self.terms.var_id(var)).zip(values.iter().copied()));
        let value = self.value(term);
        self.values = outer;
        value
    }

    fn value(&mut self, term: TermId) -> i64 {
        let (args, width) = (self.terms.args(term), self.terms.bit_width);
        match self.terms.op(term) {
            Op::Bool(truth) => truth.into(),
            Op::Number(number) => number,
            Op::Var(var) => self.values[&var],
            Op::Not => 1 - self.value(args[0]),
            Op::And => args.iter().all(|&arg| self.value(arg) == 1).into(),
            Op::Or => args.iter().any(|&arg| self.value(arg) == 1).into(),
            Op::Equal => (self.value(args[0]) == self.value(args[1])).into(),
            Op::If if self.value(args[0]) == 1 => self.value(args[1]),
            Op::If => self.value(args[2]),
            Op::Arithmetic(Arithmetic::Add) => {
                wrapped(self.value(args[0]) + self.value(args[1]), width)
            }
            Op::Arithmetic(Arithmetic::Slt) => (self.value(args[0]) < self.value(args[1])).into(),
            Op::Bind(binder, var) => {
                let (outer, decisive) =
                    (self.values.get(&var).copied(), i64::from(binder == Binder::Exists));
                let is_decided = (0..self.size).any(|atom| {
                    self.values.insert(var, atom);
                    self.value(args[0]) == decisive
                });
                self.values.extend(outer.map(|outer| (var, outer)));
                if is_decided { decisive } else { 1 - decisive }
            }
            Op::Apply(symbol) => {
                let key = (symbol, Vec::from_iter(args.iter().map(|&arg| self.value(arg))));
                let value =
                    self.known.get(&key).copied().unwrap_or_else(|| self.applied(symbol, &key.1));
                *self.known.entry(key).or_insert(value)
            }
            op => unreachable!("{op:?} is in no axiom"),
        }
    }

    fn applied(&mut self, symbol: SymbolId, args: &[i64]) -> i64 {
        let (templates, width) = (self.templates, self.terms.bit_width);
        let template = templates.iter().find(|it| it.symbol == symbol || it.fits == Some(symbol));
        let Some(template) = template.filter(|_| !self.is_wrong) else {
            return match self.terms.symbols[symbol].result {
                Type::Bool => (self.rng.u8(..8) < self.density).into(),
                Type::Int => wrapped(self.rng.i64(-1..3), width),
                Type::Atom(_) => self.rng.i64(0..self.size),
            };
        };
        let (own, ends) = args.split_at(template.parameters.len());
        let vars = [&template.parameters[..], &template.bound].concat();
        let (atoms, mut part) =
            (0..self.size, |term, atoms: &[i64]| self.at(&vars, &[own, atoms].concat(), term));
        if template.kind == Kind::Closure {
            let (mut reached, mut pending) = (BTreeSet::new(), vec![ends[0]]);
            while let Some(from) = pending.pop() {
                pending.extend(atoms.clone().filter(|&to| {
                    part(template.condition, &[from, to]) == 1 && reached.insert(to)
                }));
            }
            return reached.contains(&ends[1]).into();
        }
        let members = Vec::from_iter(atoms.filter(|&atom| part(template.condition, &[atom]) == 1));
        if symbol != template.symbol {
            return (wrapped(members.len() as i64, width) == members.len() as i64).into();
        }
        wrapped(members.into_iter().map(|atom| part(template.addend, &[atom])).sum(), width)
    }
}

/// Some closures or some sums, and formulas that use them.
fn formulas(
    terms: &mut Terms,
    domains: &Domains,
    templates: &mut Templates,
    rng: &mut fastrand::Rng,
) -> Vec<TermId> {
    let atom = Type::Atom(SORT);
    let mut declare = |arity: usize, result| {
        let symbol = Symbol::helper(String::new(), vec![SORT; arity], result);
        terms.symbols.push(Symbol { is_helper: false, ..symbol })
    };
    let [p, q, r, e, f, v] = [
        (1, Type::Bool),
        (1, Type::Bool),
        (2, Type::Bool),
        (3, Type::Bool),
        (1, atom),
        (1, Type::Int),
    ]
    .map(|it| declare(it.0, it.1));
    let [a, b, c] = [(); 3].map(|()| declare(0, atom)).map(|constant| terms.apply(constant, &[]));
    let [x, y] = [(); 2].map(|()| domains.any(terms, SORT));
    let [px, qx, fx, vx, fy] =
        [(p, x), (q, x), (f, x), (v, x), (f, y)].map(|(symbol, it)| terms.apply(symbol, &[it]));
    let [rax, rxy, ryx] = [[a, x], [x, y], [y, x]].map(|ends| terms.apply(r, &ends));
    let ([is_a, is_b, is_c], one) = ([a, b, c].map(|it| terms.equal(x, it)), terms.number(1));
    let (listed, pa) = (terms.junction(false, &[is_a, is_b, is_c]), terms.apply(p, &[a]));
    let (guarded, is_image) = (terms.and(pa, is_a), terms.equal(fy, x));
    let sets = [
        px,
        qx,
        rax,
        Terms::TRUE,
        terms.not(px),
        terms.or(px, qx),
        terms.and(px, qx),
        terms.junction(false, &[guarded, is_b, is_c]),
        terms.bind(Binder::Exists, &[y], is_image),
    ];
    let steps = [
        rxy,
        ryx,
        terms.and(rxy, px),
        terms.equal(fx, y),
        terms.apply(e, &[a, x, y]),
        terms.apply(e, &[b, x, y]),
    ];
    let (is_closure, budget) = (rng.u8(..3) == 0, Limits::default().budget());
    let mut formulas = vec![listed, px, rxy, fx];
    for _ in 0..rng.usize(2..=4) {
        let (bound, parts, ends) = match is_closure {
            true => (vec![x, y], [steps[rng.usize(..steps.len())], Terms::TRUE], vec![b, c]),
            false => (
                vec![x],
                [sets[rng.usize(..sets.len())], if rng.u8(..4) == 0 { vx } else { one }],
                Vec::new(),
            ),
        };
        let (symbol, arguments) = templates.symbol(&bound, parts, terms, domains, &budget).unwrap();
        formulas.push(terms.apply(symbol, &[arguments, ends].concat()));
    }
    formulas
}

#[test]
fn every_axiom_holds_in_random_finite_structures_and_not_of_wrong_values() {
    let mut noticed = BTreeSet::new();
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut terms, mut domains, mut templates) = (
            Terms::new([1, 2, 2, 3, UNBOUNDED][rng.usize(..5)]),
            Domains::default(),
            Templates::default(),
        );
        domains.atoms.insert(SORT, Atoms::new([0, 1].into()));
        let formulas = formulas(&mut terms, &domains, &mut templates, &mut rng);
        let axioms =
            super::of(&templates, &formulas, &mut terms, &domains, &Limits::default().budget())
                .unwrap();
        for (size, is_wrong) in
            [(1, false), (2, false), (3, false), (3, false), (5, false), (2, true)]
        {
            let (known, values) = Default::default();
            let (rng, density) = (rng.fork(), rng.u8(1..8));
            let mut structure = Structure {
                terms: &terms,
                templates: &templates,
                size,
                rng,
                density,
                is_wrong,
                known,
                values,
            };
            for &(group, axiom) in &axioms {
                let is_universal = matches!(terms.op(axiom), Op::Bind(Binder::Forall, _));
                let (vars, body) =
                    if is_universal { terms.prefix(axiom) } else { (Vec::new(), axiom) };
                for _ in 0..1 + 3 * vars.len() {
                    structure
                        .values
                        .extend(vars.iter().map(|&var| (var, structure.rng.i64(0..size))));
                    if structure.value(body) == 0 {
                        assert!(is_wrong, "seed {seed}, {size} atoms: {group}");
                        noticed.insert(group);
                    }
                }
            }
        }
    }
    assert!(noticed.into_iter().eq(Group::iter()));
}
