//! Forbidden overflow, against a direct reading of its rules and against the true integers.
//!
//! Each case is a formula over two sets of three-bit integers. Its instances must be just those
//! that make it surely true by the manual's rules, and each must satisfy it with no bit width at all.

use std::collections::BTreeSet;

use fastrand::Rng;
use margay::{Encoding, Engine, Options, Source, alloy};

const INTEGERS: std::ops::Range<i64> = -4..4;
/// What each of the two sets may hold.
const POOLS: [[i64; 3]; 2] = [[-4, 0, 3], [-1, 2, 3]];

/// An operator, as its text with `@` for each operand; those; and the number for its `?`.
struct Term(&'static str, Vec<Term>, i64);

const FORMULAS: [(&str, &str); 15] = [
    ("(@ < @)", "nn"),
    ("(int[@] = int[@])", "nn"),
    ("(@ in @)", "ns"),
    ("(@ in @)", "ss"),
    ("(@ = @)", "ss"),
    ("(some @)", "s"),
    ("(lone @)", "s"),
    ("(one @)", "s"),
    ("(not @)", "f"),
    ("(@ and @)", "ff"),
    ("(@ or @)", "ff"),
    ("(@ implies @)", "ff"),
    ("(@ iff @)", "ff"),
    ("(all v?: @ | @)", "sF"),
    ("(some v?: @ | @)", "sF"),
];
const SETS: [(&str, &str); 8] = [
    ("{ v?: @ | @ }", "sF"),
    ("{ v?: Int | @ }", "F"),
    ("{ v?: Int | @ }", "F"),
    ("(@ + @)", "ss"),
    ("(@ & @)", "ss"),
    ("(@ - @)", "ss"),
    ("(@.fun/next)", "s"),
    ("(@ => @ else @)", "fss"),
];
const NUMBERS: [(&str, &str); 6] = [
    ("plus[@, @]", "nn"),
    ("minus[@, @]", "nn"),
    ("mul[@, @]", "nn"),
    ("div[@, @]", "nn"),
    ("(#@)", "s"),
    ("(sum v?: @ | @)", "sN"),
];

/// A formula, a set or a number. In capitals, it has one more variable in scope.
fn term(rng: &mut Rng, kind: char, depth: u32, variables: i64) -> Term {
    let variables = variables + i64::from(kind.is_uppercase());
    let operators = match (kind.to_ascii_lowercase(), depth) {
        ('f', 0 | 1) => &FORMULAS[..3],
        ('f', _) => &FORMULAS[..],
        ('s', 0) => return Term(["P", "Q"][rng.usize(..2)], Vec::new(), 0),
        ('s', _) => &SETS[..],
        ('n', 1..) if rng.u8(..4) > 0 => &NUMBERS[..],
        _ if variables > 0 && rng.u8(..3) > 0 => {
            return Term("v?", Vec::new(), rng.i64(0..variables));
        }
        _ => return Term("(?)", Vec::new(), rng.i64(-2..4)),
    };
    let (text, operands) = operators[rng.usize(..operators.len())];
    let operand = |kind: char| {
        // Arithmetic of one step only, which the wide integers always get right.
        let deeper = if NUMBERS.contains(&(text, operands)) && kind != 's' {
            0
        } else {
            depth - depth.min(1)
        };
        let is_compared = kind == 'n' && FORMULAS.contains(&(text, operands));
        term(rng, kind, deeper.max(is_compared.into()), variables)
    };
    Term(text, operands.chars().map(operand).collect(), variables)
}

impl Term {
    fn text(&self) -> String {
        let own = self.0.replace('?', &self.2.to_string());
        let mut operands = self.1.iter().map(Term::text);
        own.split('@')
            .map(|piece| piece.to_owned() + &operands.next().unwrap_or_default())
            .collect()
    }
}

/// Which numbers are defined.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// Those within the bit width.
    Strict,
    /// All of them.
    Exact,
}

type Set = BTreeSet<i64>;
/// The members that are certain, and those that are possible.
type Partial = [Set; 2];

struct World {
    sets: [Set; 2],
    variables: Vec<i64>,
}

fn all(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let truths: Vec<_> = truths.into_iter().collect();
    if truths.contains(&Some(false)) {
        Some(false)
    } else {
        truths.into_iter().try_fold(true, |_, truth| truth)
    }
}

fn not(truth: Option<bool>) -> Option<bool> {
    truth.map(|truth| !truth)
}

fn between(is_sure: bool, is_possible: bool) -> Option<bool> {
    (is_sure == is_possible).then_some(is_sure)
}

fn subset(a: &Partial, b: &Partial) -> Option<bool> {
    between(a[1].is_subset(&b[0]), a[0].is_subset(&b[1]))
}

impl World {
    fn with<T>(&mut self, value: i64, body: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.push(value);
        let result = body(self);
        self.variables.pop();
        result
    }

    fn whole(&mut self, set: &Term, reading: Reading) -> Option<Set> {
        let [certain, possible] = self.set(set, reading)?;
        (certain == possible).then_some(certain)
    }

    fn number(&mut self, Term(text, operands, own): &Term, reading: Reading) -> Option<i64> {
        let value = match (*text, &operands[..]) {
            ("(?)", _) => *own,
            ("v?", _) => self.variables[*own as usize],
            ("(#@)", [set]) => self.whole(set, reading)?.len() as i64,
            ("(sum v?: @ | @)", [set, body]) => {
                let members = self.whole(set, reading)?;
                let addend = |member| self.with(member, |world| world.number(body, reading));
                members.into_iter().map(addend).sum::<Option<i64>>()?
            }
            (_, [a, b]) => {
                let (a, b) = (self.number(a, reading)?, self.number(b, reading)?);
                match *text {
                    "plus[@, @]" => a + b,
                    "minus[@, @]" => a - b,
                    "mul[@, @]" => a * b,
                    _ => a.checked_div(b)?,
                }
            }
            _ => unreachable!("{text}"),
        };
        (reading == Reading::Exact || INTEGERS.contains(&value)).then_some(value)
    }

    fn set(&mut self, Term(text, operands, _): &Term, reading: Reading) -> Option<Partial> {
        Some(match (*text, &operands[..]) {
            ("P" | "Q", _) => [(); 2].map(|()| self.sets[usize::from(*text == "Q")].clone()),
            (_, [domain @ .., body]) if text.starts_with('{') => {
                let [mut certain, mut possible] = match domain {
                    [domain] => self.set(domain, reading)?,
                    _ => [INTEGERS.collect(), INTEGERS.collect()],
                };
                certain
                    .retain(|&at| self.with(at, |world| world.truth(body, reading)) == Some(true));
                possible.retain(|&at| {
                    self.with(at, |world| world.truth(body, Reading::Exact)) != Some(false)
                });
                [certain, possible]
            }
            ("(@.fun/next)", [set]) => self.set(set, reading)?.map(|set| {
                set.iter().map(|at| at + 1).filter(|at| INTEGERS.contains(at)).collect()
            }),
            (_, [condition, then, otherwise]) => {
                let branch = if self.truth(condition, reading)? { then } else { otherwise };
                self.set(branch, reading)?
            }
            (_, [a, b]) => {
                let (a, b) = (self.set(a, reading)?, self.set(b, reading)?);
                [0, 1].map(|end| match *text {
                    "(@ + @)" => &a[end] | &b[end],
                    "(@ & @)" => &a[end] & &b[end],
                    _ => &a[end] - &b[1 - end],
                })
            }
            _ => unreachable!("{text}"),
        })
    }

    fn truth(&mut self, Term(text, operands, _): &Term, reading: Reading) -> Option<bool> {
        let is_number = |term: &Term| {
            ["(?)", "v?"].contains(&term.0) || NUMBERS.iter().any(|known| known.0 == term.0)
        };
        match (*text, &operands[..]) {
            ("(@ < @)", [a, b]) => Some(self.number(a, reading)? < self.number(b, reading)?),
            ("(int[@] = int[@])", [a, b]) => {
                Some(self.number(a, reading)? == self.number(b, reading)?)
            }
            ("(@ in @)", [a, b]) if is_number(a) => {
                let member = Set::from([self.number(a, reading)?]);
                subset(&[member.clone(), member], &self.set(b, reading)?)
            }
            ("(@ in @)" | "(@ = @)", [a, b]) => {
                let (a, b) = (self.set(a, reading)?, self.set(b, reading)?);
                all([subset(&a, &b), if *text == "(@ = @)" { subset(&b, &a) } else { Some(true) }])
            }
            ("(not @)", [formula]) => not(self.truth(formula, reading)),
            (_, [set]) => {
                let [least, most] = self.set(set, reading)?.map(|set| set.len());
                let (some, lone) = (between(least > 0, most > 0), between(most < 2, least < 2));
                match *text {
                    "(some @)" => some,
                    "(lone @)" => lone,
                    _ => all([some, lone]),
                }
            }
            (_, [domain, body]) if text.contains("v?") => {
                let ([certain, possible], is_all) =
                    (self.set(domain, reading)?, text.contains("all"));
                let flipped = |truth| if is_all { truth } else { not(truth) };
                let case = |at: i64| {
                    let truth = flipped(self.with(at, |world| world.truth(body, reading)));
                    truth.filter(|&holds| holds || certain.contains(&at))
                };
                flipped(all(possible.iter().copied().map(case)))
            }
            (_, [a, b]) => {
                let (a, b) = (self.truth(a, reading), self.truth(b, reading));
                match *text {
                    "(@ and @)" => all([a, b]),
                    "(@ or @)" => not(all([not(a), not(b)])),
                    "(@ implies @)" => not(all([a, not(b)])),
                    _ => Some(a? == b?),
                }
            }
            _ => unreachable!("{text}"),
        }
    }
}

fn found(text: &str, options: &Options) -> BTreeSet<[Set; 2]> {
    let model = alloy::Model::read(&Source::new("random.als", text), "random.als".as_ref());
    let command =
        model.unwrap_or_else(|error| panic!("{error}: {text}")).commands().next().unwrap();
    let problem = command.problem(&Default::default()).unwrap().forbidding_overflow().unwrap();
    let answers = margay::instances(&problem, options).unwrap();
    let instances = answers
        .filter_map(|answer| answer.unwrap_or_else(|error| panic!("{error}: {text}")).instance);
    let sets = |instance: margay::Instance| {
        let number = |tuple: &[u32]| instance.atom_name(tuple[0]).parse::<i64>().unwrap();
        ["P", "Q"].map(|name| instance.get(name).unwrap().iter().map(number).collect())
    };
    instances.map(sets).collect()
}

#[test]
fn forbidden_overflow_follows_its_rules_and_the_true_integers() {
    let (mut undefined, mut sure) = (0, 0);
    for seed in crate::seeds() {
        let formula = term(&mut Rng::with_seed(seed), 'f', 3 + seed as u32 % 3, 0);
        let mut expected = BTreeSet::new();
        for choices in 0..64 {
            let chosen = |set: usize| {
                (0..3)
                    .filter(|at| choices >> (3 * set + at) & 1 == 1)
                    .map(|at| POOLS[set][at])
                    .collect()
            };
            let mut world = World { sets: [0, 1].map(chosen), variables: Vec::new() };
            let Some(truth) = world.truth(&formula, Reading::Strict) else {
                undefined += 1;
                continue;
            };
            assert_eq!(world.truth(&formula, Reading::Exact), Some(truth), "{}", formula.text());
            sure += 1;
            expected.extend(truth.then_some(world.sets));
        }
        let [p, q] = POOLS.map(|pool| pool.map(|number| format!("({number})")).join(" + "));
        let text = format!(
            "sig P, Q in Int {{}} fact {{ P in {p} and Q in {q} }} run {{ {} }} for 3 Int",
            formula.text()
        );
        let mut options = Options::default();
        (options.engine, options.symmetry) = (Engine::Sat, Some(0));
        if seed % 8 == 0 {
            (options.engine, options.encoding) =
                (Engine::Smt, Encoding::all().nth(seed as usize / 8 % 4));
        }
        assert_eq!(found(&text, &options), expected, "seed {seed}: {text}");
    }
    assert!(
        undefined * 20 > sure && sure > undefined,
        "lopsided: {undefined} undefined, {sure} sure"
    );
}
