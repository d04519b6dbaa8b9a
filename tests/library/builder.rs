//! Building, solving and stopping without a file.

use margay::{
    Builder, ErrorKind, Multiplicity, Options, Reason, Source, Target, TupleSet, Verdict,
};

use crate::{ENGINES, options};

#[test]
fn laws_of_the_operators_have_no_counterexample() {
    let b = Builder::new(3);
    b.int_atom(1, 0).int_atom(2, 1).skolem_depth(1);
    let atoms = TupleSet::atoms(0..3);
    let pairs = atoms.product(&atoms).unwrap();
    let (s, p, q) = (b.relation("s", &atoms), b.relation("p", &pairs), b.relation("q", &pairs));
    let (x, y, univ, zero, one) =
        (b.variable("x", 1), b.variable("y", 1), b.univ(), b.int(0), b.int(1));
    let laws = [
        p.union(q).difference(q).is_in(p).and(p.intersection(q).is_in(q)),
        p.overridden_by(q).equals(p.difference(q.join(univ).product(univ)).union(q)),
        p.transpose().equals(p.project(&[one, zero])),
        p.reflexive_closure().equals(p.closure().union(b.iden())),
        p.acyclic().iff(p.closure().intersection(b.iden()).no()),
        s.one().iff(s.some().and(s.lone())).and(s.no().or(s.count().greater_than(zero))),
        p.function(univ, univ)
            .implies(p.partial_function(univ, univ).and(p.count().equals(b.int(3)))),
        p.total_order(univ, s, s).implies(b.truth(false)),
        x.product(y).is_in(p).comprehension(&[(x, univ), (y, univ)]).equals(p),
        x.join(p).count().sum_over(x, univ).equals(p.count()),
        x.is_in(s).for_some(x, univ).iff(!(!x.is_in(s)).for_all(x, univ)),
        x.is_in(s).for_all_subsets(x, Multiplicity::Set, s),
        !x.no().for_some_subset(x, Multiplicity::Some, s),
        s.some().then_else(s.count().at_least(one), s.equals(b.none())),
        s.some().then_else_expr(s, univ).some(),
        s.some().then_else_int(one, zero).at_most(s.count()).and(zero.less_than(one)),
        s.sum().to_bits().equals(s.intersection(b.ints())).and(one.to_atom().equals(b.atom(0))),
    ];
    b.require(!b.all(laws));
    for engine in ENGINES {
        assert_eq!(
            margay::solve(&b.build().unwrap(), &options(engine)).unwrap().verdict,
            Verdict::Unsat
        );
    }
}

#[test]
fn a_partial_instance_is_completed_and_can_be_written_as_kki() {
    let b = Builder::new(3);
    let chosen = b.bounded("chosen ones", &TupleSet::atoms([2]), &TupleSet::atoms(0..3));
    b.require(chosen.count().equals(b.int(2)));
    let (problem, mut text) = (b.build().unwrap(), Vec::new());
    margay::emit(&problem, Target::Kki, &Options::default(), &mut text).unwrap();
    let reread = margay::kki::parse(&Source::decode("written", &text)).next().unwrap().unwrap();
    for (problem, engine) in [(&problem, ENGINES[1]), (&reread, ENGINES[0])] {
        let answers = margay::instances(problem, &options(engine)).unwrap().map(Result::unwrap);
        let values = answers.filter_map(|it| {
            Some(it.instance?.iter().next()?.1.iter().flatten().copied().collect())
        });
        let mut values: Vec<Vec<_>> = values.collect();
        values.sort();
        assert_eq!(values, [[0, 2], [1, 2]]);
    }
}

#[test]
fn the_first_mistake_is_returned() {
    let mistake = |make: fn(&Builder)| {
        let b = Builder::new(2);
        make(&b);
        b.require(b.univ().some());
        let error = b.build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        error.to_string()
    };
    assert!(mistake(|b| _ = b.univ().union(b.iden())).contains("arity mismatch"));
    assert!(mistake(|b| _ = b.atom(2)).contains("outside the universe"));
    assert!(mistake(|b| _ = b.require(b.variable("x", 1).some())).contains("`x`"));
    assert!(mistake(|b| _ = b.bit_width(0)).contains("bit width"));
}

#[test]
fn a_raised_interrupt_stops_the_search() {
    let options = Options::default();
    options.interrupt.raise();
    let answer = margay::solve(&Builder::new(1).build().unwrap(), &options).unwrap();
    assert_eq!(answer.verdict, Verdict::Unknown(Reason::Interrupted));
}
