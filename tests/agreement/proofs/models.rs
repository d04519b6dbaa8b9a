//! Random checks with orderings, closures and counts. Their facts and claims are made of the same
//! few expressions, so that many are true, and many others nearly so.

use fastrand::Rng;

struct Writer {
    rng: Rng,
    /// The variables that are nodes, and the one that is a state.
    nodes: Vec<String>,
    state: Option<&'static str>,
}

impl Writer {
    fn pick(&mut self, options: &[&str]) -> String {
        options[self.rng.usize(..options.len())].to_owned()
    }

    fn relation(&mut self) -> String {
        match self.state {
            Some(state) if self.rng.u8(..4) == 0 => format!("({state}.link)"),
            _ => self.pick(&["r", "r", "r", "g", "f", "~r", "~f", "(r + g)", "(P <: r)"]),
        }
    }

    fn set(&mut self, depth: u32) -> String {
        match (self.rng.u8(..if depth == 0 { 5 } else { 12 }), self.state) {
            (0..=2, _) if !self.nodes.is_empty() && self.rng.bool() => {
                self.nodes[self.rng.usize(..self.nodes.len())].clone()
            }
            (0..=3, Some(state)) => format!("{state}.{}", self.pick(&["a", "b"])),
            (0..=4, _) => self.pick(&["N", "P", "P", "Q"]),
            (5..=8, _) => format!(
                "{}.{}{}",
                self.set(depth - 1),
                self.pick(&["", "", "^", "*"]),
                self.relation()
            ),
            _ => format!(
                "({} {} {})",
                self.set(depth - 1),
                self.pick(&["+", "&", "-"]),
                self.set(depth - 1)
            ),
        }
    }

    fn number(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.pick(&["0", "1"]),
            1 => format!("plus[#{}, {}]", self.set(1), self.number()),
            2 => format!("(sum y: {} | {})", self.set(0), self.pick(&["y.v", "#y.r"])),
            _ => format!("#{}", self.set(1)),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 8 } else { 14 }) {
            0..=3 => format!(
                "{} {} {}",
                self.set(1),
                self.pick(&["in", "in", "in", "=", "not in"]),
                self.set(2)
            ),
            4 | 5 => format!("{} {}", self.pick(&["no", "lone", "some"]), self.set(2)),
            6 | 7 => format!(
                "{} {} {}",
                self.number(),
                self.pick(&["<=", ">=", "=", "<"]),
                self.number()
            ),
            8..=10 => format!(
                "({} {} {})",
                self.formula(depth - 1),
                self.pick(&["implies", "or", "and"]),
                self.formula(depth - 1)
            ),
            _ => {
                let (name, domain) = (format!("x{}", self.nodes.len()), self.set(1));
                self.nodes.push(name.clone());
                let body = self.formula(depth - 1);
                self.nodes.pop();
                format!("({} {name}: {domain} | {body})", self.pick(&["all", "all", "some"]))
            }
        }
    }

    fn fact(&mut self) -> String {
        let shapes = [
            "no iden & ^r",
            "r.r in r and no iden & r",
            "g in r",
            "all x: N | lone f.x",
            "all x: N | lone r.x",
            "N in P.*r",
            "P.r in P",
            "Q in P",
            "all x: N | some x.r",
            "all x: N | x.v >= 0",
            "some x, y, z: N | N = x + y + z",
        ];
        if self.rng.u8(..4) == 0 { self.formula(2) } else { self.pick(&shapes) }
    }

    fn trace(&mut self) -> String {
        let start = self.pick(&[
            "no first.a and no first.b",
            "first.a = P and no first.b",
            "lone first.a and first.b = N - first.a",
        ]);
        (self.state, self.nodes) = (Some("s"), vec!["n".to_owned()]);
        let mut change = |field: &str| match self.rng.u8(..4) {
            0 => format!("s.{field}"),
            1 => self.set(1),
            _ => format!("s.{field} {} {}", self.pick(&["+", "-"]), self.set(0)),
        };
        let [a, b] = ["a", "b"].map(&mut change);
        let link =
            self.pick(&["s.link", "s.link + n -> n.r", "s.link - n -> N", "s.link + n -> s.a"]);
        self.nodes.clear();
        format!(
            "open util/ordering[S]\nsig S {{ a, b: set N, link: N -> N }}\nfact {{ {start} and no first.link }}\n\
             fact {{ all s: S - last | some n: N | s.next.a = {a} and s.next.b = {b} and s.next.link = {link} }}\n"
        )
    }
}

/// A model whose last command is a check, up to its `for`; and its bit width.
pub fn model(seed: u64) -> (String, u32) {
    let mut writer = Writer { rng: Rng::with_seed(seed), nodes: Vec::new(), state: None };
    let mut text = if seed.is_multiple_of(3) { writer.trace() } else { String::new() };
    let state = writer.state.take();
    text += "sig N { r, g: set N, f: one N, v: one Int }\nsig P, Q in N {}\n";
    for _ in 0..writer.rng.u8(..3) {
        text += &format!("fact {{ {} }}\n", writer.fact());
    }
    writer.state = state;
    let each = if state.is_some() { "all s: S | " } else { "" };
    if writer.rng.u8(..8) == 0 {
        text += &format!("check {{ {each}{} }}\n", writer.formula(0));
    }
    let depth = writer.rng.u32(..3);
    (text + &format!("check {{ {each}{} }}", writer.formula(depth)), writer.rng.u32(2..=3))
}
