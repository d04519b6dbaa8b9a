//! Random small problems in `.kki`, rich in the shapes that pass one and symmetry breaking use.

use std::collections::BTreeSet;

use fastrand::Rng;

pub type Tuples = Vec<Vec<u32>>;

/// The most tuples that the bounds of a problem leave open, so that brute force stays quick.
const MOST_OPEN: usize = 11;

pub struct Relation {
    pub name: String,
    pub arity: usize,
    pub lower: Tuples,
    pub open: Tuples,
}

pub struct Case {
    pub text: String,
    pub universe: u32,
    pub relations: Vec<Relation>,
}

struct Generator<'a> {
    rng: Rng,
    universe: u32,
    relations: Vec<Relation>,
    /// The variables in scope, with their arities.
    scope: Vec<(String, usize)>,
    /// Whether nothing but the bounds may tell atoms apart.
    symmetric: bool,
    /// Atoms past `universe`, which nothing names.
    nameless: u32,
    used: &'a mut BTreeSet<&'static str>,
}

/// In a template, `F` is a formula, `I` an integer, `E` an expression of the arity at hand, and a
/// digit after `@` one of that arity.
const FORMULAS: &[&str] =
    &["(! F)", "(F && F)", "(F || F)", "(F => F)", "(F <=> F)", "(if F then F else F)"];
const ATOMIC: &[&str] = &[
    "(E in E)",
    "(E = E)",
    "(no E)",
    "(lone E)",
    "(one E)",
    "(some E)",
    "(@1 = @1)",
    "(@1 -> @1 in @2)",
    "(I = I)",
    "(I < I)",
    "(I <= I)",
    "(I > I)",
    "(I >= I)",
    "(#(E) = 2)",
    "(#(E) < 2)",
    "(1 < #(E))",
];
const EXPRESSIONS: &[&str] =
    &["(E + E)", "(E & E)", "(E - E)", "(E ++ E)", "(if F then E else E)", "(E \\ E)"];
const SETS: &[&str] =
    &["(@1 . @2)", "(@2 . @1)", "(@1 . (@1 . @3))", "Int[I]", "Bits[I]", "(@2[I])", "(@3[1])"];
const PAIRS: &[&str] = &[
    "(~@2)",
    "(^@2)",
    "(*@2)",
    "(@1 -> @1)",
    "(@2 . @2)",
    "(@1 . @3)",
    "(@3 . @1)",
    "(@3[2, 0])",
    "(@2[I, I])",
];
const TRIPLES: &[&str] = &["(@1 -> @2)", "(@2 -> @1)", "(@2 . @3)", "(@3 . @2)", "(@2[0, 1, 0])"];
const INTEGERS: &[&str] = &[
    "#(E)",
    "sum(@1)",
    "(I + I)",
    "(I - I)",
    "(I * I)",
    "(I / I)",
    "(I % I)",
    "(I & I)",
    "(I | I)",
    "(I ^ I)",
    "(I << I)",
    "(I >> I)",
    "(I >>> I)",
    "(~ I)",
    "(- I)",
    "(abs I)",
    "(sgn I)",
    "(if F then I else I)",
];
const BINDERS: &[&str] = &["all", "some", "sum", "comprehension", "higher-order"];
const PREDICATES: &[&str] = &["ACYCLIC", "FUNCTION", "TOTAL_ORDERING"];

/// Everything that [`case`] can record as used.
pub fn operators() -> BTreeSet<&'static str> {
    [FORMULAS, ATOMIC, EXPRESSIONS, SETS, PAIRS, TRIPLES, INTEGERS, BINDERS, PREDICATES]
        .concat()
        .into_iter()
        .collect()
}

pub fn case(seed: u64, used: &mut BTreeSet<&'static str>) -> Case {
    let mut rng = Rng::with_seed(seed);
    let (universe, symmetric) = (rng.u32(1..=4).max(rng.u32(1..=4)), rng.u8(..3) > 0);
    let nameless = if seed % 16 == 5 { 16 } else { 0 };
    let mut this = Generator {
        rng,
        universe,
        relations: Vec::new(),
        scope: Vec::new(),
        symmetric,
        nameless,
        used,
    };
    let mut text = this.header();
    let mut conjuncts = Vec::new();
    for _ in 0..this.rng.usize(..4) {
        conjuncts.push(this.declaration());
    }
    for _ in 0..this.rng.usize(1..3) {
        let depth = this.rng.u32(1..if nameless > 0 { 3 } else { 5 });
        conjuncts.push(if this.rng.u8(..10) == 0 && nameless == 0 {
            this.higher_order(depth)
        } else {
            this.formula(depth)
        });
    }
    text += &format!("solve {};\n", conjuncts.join("\n  && "));
    Case { text, universe, relations: this.relations }
}

pub fn show(tuples: &Tuples) -> String {
    let tuple = |tuple: &Vec<u32>| {
        format!("[{}]", tuple.iter().map(|atom| format!("A{atom}")).collect::<Vec<_>>().join(", "))
    };
    format!("{{{}}}", tuples.iter().map(tuple).collect::<Vec<_>>().join(", "))
}

fn name(prefixes: [&str; 3], arity: usize, number: usize) -> String {
    format!("{}{number}", prefixes[arity - 1])
}

impl Generator<'_> {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn header(&mut self) -> String {
        let (width, depth, sharing) =
            (self.rng.u32(1..=5), self.rng.i32(-1..3), self.rng.u32(1..5));
        let length = self.pick(&[1, 3, 20, 20]);
        let mut text = format!(
            "bit_width: {width}\nskolem_depth: {depth}\nsharing: {sharing}\nsymmetry_breaking: {length}\nuniv: u{}\n",
            self.universe + self.nameless
        );
        let split = self.rng.u32(1..=self.universe);
        let blocks = [0..split, 0..split, split % self.universe..self.universe, 0..self.universe];
        let mut open = 0;
        // Now and then the four relations of a total order come first, on one block.
        let mut planned = if self.rng.u8(..6) == 0 { vec![1, 1, 1, 2] } else { Vec::new() };
        let order = (!planned.is_empty()).then(|| 0..split.min(2 + self.rng.u32(..2)));
        for _ in 0..6 {
            let is_planned = !planned.is_empty();
            let arity = planned.pop().unwrap_or_else(|| self.pick(&[1, 1, 1, 2, 2, 2, 3]));
            let mut tuples = vec![Vec::new()];
            for _ in 0..arity {
                let block =
                    order.clone().filter(|_| is_planned).unwrap_or_else(|| self.pick(&blocks));
                let longer =
                    |tuple: Vec<u32>| block.clone().map(move |atom| [&tuple[..], &[atom]].concat());
                tuples = tuples.into_iter().flat_map(longer).collect();
            }
            let is_exact = self.rng.u8(..if arity == 1 { 4 } else { 12 }) == 0;
            let is_ragged = !self.symmetric && self.rng.bool();
            tuples.retain(|_| !is_ragged || self.rng.u8(..3) > 0);
            let (lower, free): (Tuples, Tuples) = tuples
                .iter()
                .cloned()
                .partition(|_| is_exact || (is_ragged && self.rng.u8(..5) == 0));
            if open + free.len() <= if self.nameless > 0 { MOST_OPEN / 2 } else { MOST_OPEN } {
                open += free.len();
                let name = name(["s", "r", "m3_"], arity, self.relations.len());
                text += &format!("bounds {name}: [{}, {}]\n", show(&lower), show(&tuples));
                self.relations.push(Relation { name, arity, lower, open: free });
            }
        }
        if !self.symmetric || self.rng.u8(..4) == 0 {
            let (first, count) = (self.rng.i32(-3..3), self.rng.u32(1..=4));
            let atoms: Vec<_> =
                (0..count).map(|_| format!("{{A{}}}", self.rng.u32(..self.universe))).collect();
            text += &format!("int_bounds: {first}: [{}]\n", atoms.join(", "));
        }
        text
    }

    fn relation(&mut self, arity: usize) -> Option<String> {
        let fitting =
            self.relations.iter().filter(|it| it.arity == arity).map(|it| it.name.clone());
        self.rng.choice(fitting.collect::<Vec<_>>())
    }

    /// A conjunct such as models use to declare multiplicities.
    fn declaration(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.leaf(1));
        let (pairs, triples, each) =
            (self.leaf(2), self.leaf(3), self.pick(&["one", "one", "lone", "some"]));
        match self.rng.u8(..12) {
            0 | 1 => format!("({each} {a})"),
            2 => format!("({a} in {b})"),
            3 => format!("({pairs} in {a} -> {b}) && (all [S0: one {a}] | {each} S0.{pairs})"),
            4 => format!(
                "({pairs}.univ in {a}) && (all [S0: one {b}] | {each} S0.{pairs} && S0.{pairs} in {c})"
            ),
            5 => format!("(all [S0: one {a}] | {each} {pairs}.S0)"),
            6 => format!("(all [S0: one {a}, S1: one univ] | {each} S1.(S0.{triples}))"),
            7 => format!("(all [S0: one univ, S1: one {a}] | {each} (S0.{triples}).S1)"),
            8 => format!("(~{pairs}.{pairs} in iden)"),
            _ => self.predicate(),
        }
    }

    fn predicate(&mut self) -> String {
        let Some(pairs) = self.relation(2) else { return "true".to_owned() };
        let sets: Vec<_> =
            self.relations.iter().filter(|it| it.arity == 1).map(|it| it.name.clone()).collect();
        let predicate = self.pick(&PREDICATES[..if sets.is_empty() { 2 } else { 3 }]);
        self.used.insert(predicate);
        match (predicate, &sets[..]) {
            ("ACYCLIC", _) => format!("ACYCLIC({pairs})"),
            ("FUNCTION", _) => {
                let (domain, each, range) =
                    (self.leaf(1), self.pick(&["one", "lone"]), self.leaf(1));
                format!("FUNCTION({pairs}, {domain} -> {each} {range})")
            }
            (_, [a, b, c, ..]) if self.rng.u8(..4) > 0 => {
                format!("TOTAL_ORDERING({pairs}, {a}, {b}, {c})")
            }
            _ => format!(
                "TOTAL_ORDERING({pairs}, {})",
                [(); 3].map(|()| self.pick(&sets)).join(", ")
            ),
        }
    }

    fn leaf(&mut self, arity: usize) -> String {
        let variables = self.scope.iter().filter(|it| it.1 == arity).map(|it| it.0.clone());
        let variable =
            self.rng.choice(variables.collect::<Vec<_>>()).filter(|_| self.rng.u8(..3) > 0);
        let relation = self.relation(arity).filter(|_| self.rng.u8(..5) > 0);
        variable.or(relation).unwrap_or_else(|| match arity {
            1 if !self.symmetric && self.rng.bool() => {
                format!("A{}", self.rng.u32(..self.universe))
            }
            1 => self.pick(&["univ", "univ", "univ", "none", "ints"]).to_owned(),
            2 if self.rng.bool() => "iden".to_owned(),
            _ => format!("({} -> {})", self.leaf(1), self.leaf(arity - 1)),
        })
    }

    fn fill(&mut self, templates: &[&'static str], arity: usize, depth: u32) -> String {
        let template = self.pick(templates);
        self.used.insert(template);
        let (mut text, mut characters) = (String::new(), template.chars().peekable());
        while let Some(character) = characters.next() {
            let depth = depth.saturating_sub(self.rng.u32(1..3));
            text += &match character {
                'F' => self.formula(depth),
                'I' if characters.peek() != Some(&'n') => self.integer(depth),
                'E' => self.expression(arity, depth),
                '@' => self.expression(characters.next().unwrap() as usize - '0' as usize, depth),
                _ => character.to_string(),
            };
        }
        text
    }

    /// A declaration, and what `body` makes in its scope. Names repeat, so variables get shadowed.
    fn binding(
        &mut self,
        arity: usize,
        each: &str,
        depth: u32,
        body: impl FnOnce(&mut Self) -> String,
    ) -> (String, String) {
        let variable = name(["S", "R", "M3_"], arity, self.rng.usize(..3));
        let declaration = format!("{variable}: {each} {}", self.expression(arity, depth / 2));
        self.scope.push((variable, arity));
        let body = body(self);
        self.scope.pop();
        (declaration, body)
    }

    fn higher_order(&mut self, depth: u32) -> String {
        self.used.insert("higher-order");
        let (arity, each) = (
            if self.universe < 3 { self.rng.usize(1..3) } else { 1 },
            self.pick(&["set", "some", "lone"]),
        );
        let shape = self.rng.u8(..3);
        let inner = |this: &mut Self| {
            let (declaration, body) = this.binding(arity, each, depth, |this| this.formula(depth));
            if shape == 0 {
                format!("(! (all [{declaration}] | {body}))")
            } else {
                format!("(some [{declaration}] | {body})")
            }
        };
        if self.rng.bool() {
            return inner(self);
        }
        let (declaration, body) = self.binding(1, "one", 0, inner);
        format!("(all [{declaration}] | {body})")
    }

    fn formula(&mut self, depth: u32) -> String {
        let arity = self.pick(&[1, 1, 1, 1, 2, 2, 3]);
        match self.rng.u8(..20) {
            0 => self.predicate(),
            1..7 if depth > 0 => self.fill(FORMULAS, arity, depth),
            7..14 if depth > 0 => {
                let quantifier = self.pick(&BINDERS[..2]);
                self.used.insert(quantifier);
                let (declaration, body) =
                    self.binding(arity.min(2), "one", depth, |this| this.formula(depth - 1));
                format!("({quantifier} [{declaration}] | {body})")
            }
            14..16 => self.fill(ATOMIC, arity, depth + 2),
            _ => self.fill(&ATOMIC[..8], arity, depth + 2),
        }
    }

    fn expression(&mut self, arity: usize, depth: u32) -> String {
        match self.rng.u8(..16) {
            _ if depth == 0 => self.leaf(arity),
            0 if arity < 3 => {
                self.used.insert("comprehension");
                let (first, rest) = self.binding(1, "one", depth, |this| match arity {
                    1 => format!("] | {}", this.formula(depth - 1)),
                    _ => {
                        let (second, body) =
                            this.binding(1, "one", depth, |this| this.formula(depth - 1));
                        format!(", {second}] | {body}")
                    }
                });
                format!("{{[{first}{rest}}}")
            }
            0..5 => self.fill(EXPRESSIONS, arity, depth),
            5..9 => self.fill(&[SETS, PAIRS, TRIPLES][arity - 1][..3], arity, depth),
            _ => self.fill([SETS, PAIRS, TRIPLES][arity - 1], arity, depth),
        }
    }

    fn integer(&mut self, depth: u32) -> String {
        let arity = self.rng.usize(1..3);
        match self.rng.u8(..8) {
            0..3 => self.fill(&INTEGERS[..2], arity, depth),
            _ if depth == 0 => format!("({})", self.rng.i32(-4..6)),
            3 => {
                self.used.insert("sum");
                let (declaration, body) =
                    self.binding(arity, "one", depth, |this| this.integer(depth - 1));
                format!("(sum [{declaration}] | {body})")
            }
            _ => self.fill(INTEGERS, arity, depth),
        }
    }
}
