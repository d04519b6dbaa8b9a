//! Every argument must be valid in random finite structures: where its goal holds, one of its own does.

use std::collections::BTreeSet;

use super::Theory;
use crate::base::budget::Limits;
use crate::logic::eval::Evaluator;
use crate::logic::graph::{NodeId, Op};
use crate::logic::instance::Values;
use crate::logic::time::lasso::Lasso;
use crate::logic::tuples::TupleSet;
use crate::{Source, alloy};

const MODEL: &str = "
open util/ordering[S]
sig S { on: set N, link: N -> N, pick: set N }
sig N { r, g: set N, home: set S, size: set Int }
sig P in N {}
check { all s: S | lone s.on }
check { all s: S, t: s.nexts | s.on in t.on }
check { all s: S, n: s.on | some n.(s.link) and n in s.pick }
check { all s: S | no iden & ^(s.link) }
check { all s: S, n: N, m: n.^(s.link) | m in s.on iff n in s.on }
check { all a: N, b, c: a.*r | some b.*r & c.*g }
check { all a: P, b: ^r.a - P | some a.g & b.g }
check { all a, b: N | b in a.^r implies a in b.*g }
check { P.*r = P.*g }
check { ^r in ^g }
check { some n: N | N in n + n.r + n.r.r }
check { some n: P | all m: P | n.size >= m.size and m in n.g }
check { all n: N | #n.r > #n.g }
check { N.r = N }
check { N.home.pick = N }
check { (some P and all n: N | lone n.r) implies all n: N | n in n.*g.r }
check { all s: S | some t: S | s.on = t.pick }
check { no n: N - P | n in n.^(r + g) or some n.home }";

/// Any relations at all, but for the order. Some are permutations, as pigeons need.
fn structure(theory: &Theory, rng: &mut fastrand::Rng) -> Values {
    let random = |relation: &crate::logic::problem::Relation| {
        let (density, shift) = (rng.u8(..6), rng.u32(..3));
        let is_kept = |tuple: &[u32]| match (density, tuple) {
            (0, &[a, b]) => (a + shift) % 3 == b % 3,
            _ => rng.u8(..6) < density,
        };
        TupleSet::union(relation.arity(), [&relation.upper.filter(is_kept), &relation.lower])
    };
    let mut values: Values = theory.problem.relations.iter().map(random).collect();
    let id =
        |node| if let Op::Relation(id) = theory.op(node) { id } else { unreachable!("it is one") };
    let order = &theory.orders[0];
    let mut atoms = Vec::from_iter(values[id(order.set)].iter().map(|it| it[0]));
    rng.shuffle(&mut atoms);
    values[id(order.next)] = TupleSet::from_flat(2, atoms.windows(2).flatten().copied().collect());
    values[id(order.first)] = TupleSet::atoms(atoms.first().copied());
    values[id(order.last)] = TupleSet::atoms(atoms.last().copied());
    values
}

#[test]
fn every_argument_is_valid_in_random_finite_structures() {
    let (mut names, mut rng) = (BTreeSet::new(), fastrand::Rng::with_seed(7));
    for scope in ["1 S, 1 N", "2 S, 3 N", "3 S, 3 N"] {
        let text = MODEL.replace(" }\ncheck", &format!(" }} for {scope}, 2 Int\ncheck"))
            + &format!(" for {scope}, 2 Int");
        let model =
            alloy::Model::read(&Source::new("random.als", text), "random.als".as_ref()).unwrap();
        for command in model.commands() {
            let mut theory = Theory::new(command.problem(&alloy::Settings::default()).unwrap());
            let (order, cases) = (theory.orders[0].clone(), theory.cases(theory.goal));
            let goals = Vec::from_iter(cases.iter().map(|case| theory.goal_of(case)));
            // Each is a premise, and conclusions of which one follows.
            let mut claims: Vec<(NodeId, Vec<_>)> =
                vec![(theory.goal, goals.iter().map(|&it| ("a case", it)).collect())];
            claims.extend(
                order
                    .steps
                    .iter()
                    .chain(&order.paths)
                    .map(|&it| (order.whole, vec![("an order", it)])),
            );
            let mut invariants = Vec::from_iter(
                cases.iter().filter_map(|case| theory.claim_as_invariant(case, &order)),
            );
            let guesses = theory.guesses(&order);
            invariants.extend(rng.choose_multiple(guesses, 2));
            let always = Vec::from_iter(invariants.iter().map(|&it| theory.always(&order, it)));
            let always = theory.and(&always);
            claims.push((theory.not(always), theory.joint_induction(&order, &invariants).goals));
            for (case, goal) in cases.iter().zip(goals) {
                let terms = theory.ground_terms(case, &[]);
                let all = [
                    theory.inductions(case, &terms),
                    theory.extremal_arguments(case, &terms),
                    theory.pigeonholes(case, &terms),
                ];
                claims.extend(all.into_iter().flatten().map(|argument| (goal, argument.goals)));
            }
            for _ in 0..60 {
                let (lasso, budget) =
                    (Lasso::constant(structure(&theory, &mut rng)), Limits::default().budget());
                let mut evaluator = Evaluator::new(&theory.problem, &lasso, &[], &budget).unwrap();
                let mut holds = |formula| evaluator.holds(formula).unwrap();
                assert!(holds(order.whole));
                for (premise, conclusions) in &claims {
                    if holds(*premise) {
                        let found = conclusions.iter().find(|it| holds(it.1));
                        names.insert(
                            found
                                .unwrap_or_else(|| {
                                    panic!("{command:?} for {scope}: {}", conclusions[0].0)
                                })
                                .0,
                        );
                    }
                }
            }
        }
    }
    assert_eq!(names.len(), 10, "{names:?}");
}
