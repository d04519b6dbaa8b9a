//! Random Alloy models that use integers in every way, as text.

use fastrand::Rng;

/// What a model declares besides `sig A { f: .. Int, r: lone A }`, and the expressions that that adds:
/// sets of integers, and relations from `A` to them.
struct Extra {
    text: &'static str,
    sets: &'static [&'static str],
    relations: &'static [&'static str],
}

const EXTRAS: [Extra; 11] = [
    Extra { text: "", sets: &[], relations: &[] },
    Extra { text: "one sig C { n: Int }", sets: &["(C.n)"], relations: &[] },
    Extra { text: "one sig C { g: A -> lone Int }", sets: &[], relations: &["(C.g)"] },
    Extra {
        text: "one sig C { s: set Int } fact { #C.s < 1 or lone C.s }",
        sets: &["(C.s)"],
        relations: &[],
    },
    Extra { text: "one sig C { s: set (0 + -1) }", sets: &["(C.s)"], relations: &[] },
    Extra {
        text: "sig S in Int {} fact { all i: S | i >= -1 and i < 1 }",
        sets: &["S"],
        relations: &[],
    },
    Extra { text: "lone sig S in Int {}", sets: &["S"], relations: &[] },
    Extra {
        text: "one sig C { m: lone A + Int }",
        sets: &["(C.m & Int)", "(C.m - A)"],
        relations: &[],
    },
    Extra { text: "sig B { on: set A, g: on -> one Int }", sets: &[], relations: &["(B.g)"] },
    Extra {
        text: "one sig C { q: seq A }",
        sets: &["(C.q.inds)", "(C.q.lastIdx)"],
        relations: &["(~(C.q))", "(~(C.q.rest))"],
    },
    Extra {
        text: "one sig C { q: seq Int }",
        sets: &["(C.q.elems)", "(C.q[0])", "(C.q.last)"],
        relations: &["(f.(C.q))"],
    },
];

pub struct Model {
    pub text: String,
    pub width: u32,
    /// Whether it has only `A`, `f` and `r`, and no time.
    pub is_plain: bool,
    /// Whether something may range over all of `Int`.
    pub is_endless: bool,
}

struct Writer {
    random: Rng,
    extra: &'static Extra,
    width: u32,
    is_temporal: bool,
    /// Whether to use what needs a bit width, and whether to range over all of `Int`.
    uses_width: bool,
    is_endless: bool,
    atoms: Vec<String>,
    numbers: Vec<String>,
}

impl Writer {
    fn pick(&mut self, options: &[&str]) -> String {
        options[self.random.usize(..options.len())].to_owned()
    }

    fn literal(&mut self) -> String {
        let limit = 1_i64 << self.width.min(4) >> 1;
        let past = i64::from(self.random.u8(..8) == 0);
        format!("({})", self.random.i64(-limit..limit + past))
    }

    /// `form`, with a random text of the kind that each capital after `%` names.
    fn filled(&mut self, form: &str, depth: u32) -> String {
        let (mut parts, below) = (form.split('%'), depth.saturating_sub(1));
        let (mut text, outer) =
            (parts.next().unwrap().to_owned(), (self.atoms.len(), self.numbers.len()));
        let name = format!("v{}", outer.0 + outer.1);
        for part in parts {
            text += &match &part[..1] {
                "F" => self.formula(below),
                "N" => self.number(below),
                "I" => self.integers(below),
                "A" => self.atoms(below),
                "R" => self.relation(below),
                "P" => self.pairs(below),
                "L" => self.literal(),
                "v" => name.clone(),
                // These bring the variable into scope.
                "a" => (self.atoms.push(name.clone()), String::new()).1,
                _ => (self.numbers.push(name.clone()), String::new()).1,
            };
            text += &part[1..];
        }
        self.atoms.truncate(outer.0);
        self.numbers.truncate(outer.1);
        format!("({text})")
    }

    fn one_of(&mut self, depth: u32, usual: &[&str], endless: &[&str]) -> String {
        let is_endless = self.is_endless && !endless.is_empty() && self.random.u8(..4) == 0;
        let form = self.pick(if is_endless { endless } else { usual });
        self.filled(&form, depth)
    }

    fn variable(&mut self, is_number: bool) -> Option<String> {
        let names = if is_number { &self.numbers } else { &self.atoms };
        self.random.choice(names).filter(|_| self.random.u8(..4) > 0).cloned()
    }

    fn atoms(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.bool() {
            return self.variable(false).unwrap_or_else(|| self.pick(&["A", "(A.r)", "(r.A)"]));
        }
        let usual = [
            "%A.r",
            "%R.%I",
            "%A - %A",
            "%A.*r",
            "{ %v: %A | %a%F }",
            "%R.Int",
            "%R.univ",
            "%A.^(r + %R) & A",
            "%A.%R.~%R",
        ];
        self.one_of(depth, &usual, &["%R.(Int - %I)"])
    }

    fn relation(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.bool() {
            let own = self.random.choice(self.extra.relations).filter(|_| self.random.bool());
            return own
                .unwrap_or(if self.is_temporal && self.random.bool() { &"(f')" } else { &"f" })
                .to_string();
        }
        let usual = [
            "%R + %R",
            "%R & %R",
            "%R - %R",
            "%R ++ %R",
            "%A -> %I",
            "r.%R",
            "%A <: %R",
            "%R :> %I",
            "%R.%P",
            "%F implies %R else %R",
            "{ %v: A, w%v: %a%I | w%v < %N }",
            "^(r + %R) :> Int",
        ];
        self.one_of(depth, &usual, &["%A -> Int"])
    }

    fn pairs(&mut self, depth: u32) -> String {
        let usual =
            ["%I -> %I", "~%R.%R", "%I <: integer/next", "%I <: iden", "integer/prev :> %I"];
        self.one_of(
            depth,
            &usual,
            &["integer/next", "^(integer/next)", "*(integer/prev)", "^(~f.r.f)", "Int <: iden"],
        )
    }

    fn integers(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.u8(..3) == 0 {
            let own = self.random.choice(self.extra.sets).filter(|_| self.random.bool());
            return match (self.variable(true), own) {
                (Some(variable), _) => variable,
                (_, Some(own)) => own.to_string(),
                _ => self.one_of(0, &["%A.%R", "%A.f", "%L"], &[]),
            };
        }
        let usual = [
            "%A.%R",
            "%I + %I",
            "%I & %I",
            "%I - %I",
            "%N",
            "%I.%P",
            "%F implies %I else %I",
            "{ %v: %I | %n%F }",
            "integer/max[%I]",
            "integer/min[%I]",
            "%I.(integer/next)",
            "%I & integer/prevs[%I]",
        ];
        self.one_of(
            depth,
            &usual,
            &[
                "Int",
                "{ %v: Int | %n%F }",
                "integer/nexts[%I]",
                "univ - A - %I & Int",
                "{ %v: Int | %v = %N }",
            ],
        )
    }

    fn number(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.u8(..4) == 0 {
            return self.one_of(0, &["%L", "sum %I"], &[]);
        }
        if self.uses_width && self.random.u8(..8) == 0 {
            return self.one_of(
                depth,
                &["%N << %N", "%N >> %N", "%N >>> %N", "sum fun/max", "sum fun/min"],
                &[],
            );
        }
        let usual = [
            "plus[%N, %N]",
            "minus[%N, %I]",
            "mul[%N, %L]",
            "mul[%N, %N]",
            "div[%N, %N]",
            "rem[%N, %N]",
            "#%I",
            "#%R",
            "#%A",
            "sum %I",
            "sum %v: %A | %a%N",
            "sum %v: %I | %n%N",
        ];
        self.one_of(depth, &usual, &["sum %v: { %v: Int | %v >= -2 and %v < 2 } | %n%N"])
    }

    fn formula(&mut self, depth: u32) -> String {
        let atomic = [
            "%N < %N",
            "%N <= %N",
            "%N = %N",
            "%I = %I",
            "%I in %I",
            "%R in %R",
            "%R = %R",
            "some %I",
            "lone %I",
            "one %I",
            "no %R",
            "lone %R",
            "%A in %A",
            "some %P",
            "%I -> %I in %P",
        ];
        if depth == 0 || self.random.u8(..3) == 0 {
            return self.one_of(
                depth.max(2),
                &atomic,
                &["%R in A -> lone Int", "%R in A lone -> Int"],
            );
        }
        if self.is_temporal && self.random.u8(..4) == 0 {
            return self.one_of(
                depth,
                &["always %F", "eventually %F", "after %F", "%F until %F", "once %F"],
                &[],
            );
        }
        let usual = [
            "not %F",
            "%F and %F",
            "%F or %F",
            "%F implies %F",
            "%F iff %F",
            "all %v: %A | %a%F",
            "some %v: %A | %a%F",
            "all %v: %I | %n%F",
            "some %v: %I | %n%F",
            "one %v: %I | %n%F",
        ];
        let endless = [
            "all %v: Int | %n%F",
            "some %v: Int | %n%F",
            "lone %v: Int | %n%F",
            "all %v: Int | %v in %I implies %n%F",
            "all %v: Int | %v >= %L and %v < #A implies %n%F",
            "some %v: Int | %v = %N and %n%F",
            "all %v: univ | %v in %I + A or %F",
        ];
        self.one_of(depth, &usual, &endless)
    }
}

/// Its one command has no width: the caller adds `, N Int`.
pub fn model(seed: u64) -> Model {
    let mut random = Rng::with_seed(seed);
    let (width, which) = (random.u32(1..=5), random.usize(..EXTRAS.len() + 4).saturating_sub(4));
    let extra = &EXTRAS[if width < 3 && EXTRAS[which].text.contains("seq") { 0 } else { which }];
    let (is_temporal, uses_width, is_endless) = (random.u8(..6) == 0, random.bool(), random.bool());
    let mut writer = Writer {
        random,
        extra,
        width,
        is_temporal,
        uses_width,
        is_endless,
        atoms: Vec::new(),
        numbers: Vec::new(),
    };
    let (formula, each) = (writer.formula(3), writer.pick(&["one", "lone"]));
    // With few values there are few instances, so that all of them can be compared.
    let values = if width > 1 { writer.filled("%L + %L", 0) } else { "Int".to_owned() };
    let kept = extra
        .sets
        .iter()
        .map(|set| set.to_string())
        .chain(extra.relations.iter().map(|it| format!("A.({it})")));
    let kept =
        kept.filter(|set| !set.contains("Idx") && !set.contains("inds") && !set.contains('~'));
    let kept =
        format!("{} in {values}", kept.fold("A.f".to_owned(), |all, set| format!("{all} + {set}")));
    let (var, always, steps) =
        if is_temporal { ("var ", "always ", ", 2 steps") } else { ("", "", "") };
    let scope = writer.pick(&["2 A", "exactly 2 A", "exactly 2 A"]);
    let sequence = if extra.text.contains("seq") { ", 2 seq" } else { "" };
    let text = format!(
        "sig A {{ {var}f: {each} Int, r: lone A }}\n{}\nfact {{ {always}{kept} and no r & iden }}\nrun {{ {formula} }} for 1 but {scope}{sequence}{steps}",
        extra.text
    );
    let is_endless = is_endless || extra.text.contains("set Int");
    Model { text, width, is_plain: extra.text.is_empty() && !is_temporal, is_endless }
}
