//! Every integer operator on every operand at small widths, and on the corners at large ones,
//! against arithmetic written out here.

use margay::{Builder, Int, TupleSet, Verdict};

use crate::{ENGINES, options};

type Operator = for<'b> fn(Int<'b>, Int<'b>) -> Int<'b>;
/// Of two operands and the width, before wrapping.
type Meaning = fn(i64, i64, u32) -> i64;

/// Kodkod reads as many bits of a distance as it takes to count the width's bits.
fn distance(b: i64, width: u32) -> i64 {
    b.rem_euclid(width.next_power_of_two().into())
}

const OPERATORS: [(&str, Operator, Meaning); 15] = [
    ("+", |a, b| a.plus(b), |a, b, _| a + b),
    ("-", |a, b| a.minus(b), |a, b, _| a - b),
    ("*", |a, b| a.times(b), |a, b, _| a * b),
    ("/", |a, b| a.divided_by(b), |a, b, _| a.checked_div(b).unwrap_or(-a.signum())),
    ("%", |a, b| a.remainder(b), |a, b, _| a.checked_rem(b).unwrap_or(a)),
    ("&", |a, b| a.bit_and(b), |a, b, _| a & b),
    ("|", |a, b| a.bit_or(b), |a, b, _| a | b),
    ("^", |a, b| a.bit_xor(b), |a, b, _| a ^ b),
    ("<<", |a, b| a.shift_left(b), |a, b, width| a << distance(b, width)),
    (">>", |a, b| a.shift_right(b), |a, b, width| a >> distance(b, width)),
    (
        ">>>",
        |a, b| a.shift_right_unsigned(b),
        |a, b, width| a.rem_euclid(1 << width) >> distance(b, width),
    ),
    ("negate", |a, _| a.negate(), |a, _, _| -a),
    ("~", |a, _| a.complement(), |a, _, _| !a),
    ("abs", |a, _| a.abs(), |a, _, _| a.abs()),
    ("sgn", |a, _| a.signum(), |a, _, _| a.signum()),
];

/// Picks two of `values` freely, and claims that the operator's result is, or is not, the table's.
fn holds_on(width: u32, values: &[i32]) {
    let atoms = TupleSet::atoms(0..values.len() as u32);
    for (name, operator, meaning) in OPERATORS {
        let b = Builder::new(values.len() as u32);
        b.bit_width(width);
        for (atom, &value) in (0..).zip(values) {
            b.int_atom(value, atom);
        }
        let (left, right) = (b.relation("left", &atoms), b.relation("right", &atoms));
        let result = operator(left.sum(), right.sum());
        let cases = (0..).zip(values).flat_map(|x| (0..).zip(values).map(move |y| (x, y)));
        let mistakes = cases.map(|((i, &x), (j, &y))| {
            let expected = b.int(meaning(x.into(), y.into(), width) as i32);
            left.equals(b.atom(i)).and(right.equals(b.atom(j))).and(!result.equals(expected))
        });
        b.require(left.one().and(right.one())).require(b.any(mistakes));
        let problem = b.build().unwrap();
        for engine in ENGINES {
            let verdict = margay::solve(&problem, &options(engine)).unwrap().verdict;
            assert_eq!(verdict, Verdict::Unsat, "{name} at width {width}, {engine}");
        }
        for pair in atoms.product(&atoms).unwrap().iter() {
            let picked = [("left", pair[0]), ("right", pair[1])]
                .map(|(it, atom)| (it.to_owned(), TupleSet::atoms([atom])));
            let broken = margay::check(&problem, &picked, &Default::default()).unwrap();
            assert_eq!(broken.len(), 1, "the evaluator on {name} of {pair:?} at width {width}");
        }
    }
}

#[test]
fn every_operator_is_right_on_every_operand_at_widths_1_to_4() {
    for width in 1..=4 {
        holds_on(width, &(-(1 << (width - 1))..1 << (width - 1)).collect::<Vec<_>>());
    }
}

#[test]
fn every_operator_is_right_on_the_corners_of_wide_integers() {
    holds_on(5, &[-16, -1, 0, 5, 7, 15]);
    holds_on(32, &[i32::MIN, -1, 0, 33, i32::MAX]);
}
