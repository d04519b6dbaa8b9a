//! A random model with no commands: modules, signatures, functions and facts.

use crate::library;
use crate::names::{Callable, INT, Kind, Names, STRING, chance, pick};
use crate::signatures::{self, Sig};

pub struct Model {
    pub text: String,
    pub names: Names,
    /// Expressions whose values, together, are an instance.
    pub state: Vec<(String, usize)>,
    sigs: Vec<Sig>,
    has_lists: bool,
}

impl Model {
    pub fn random(is_temporal: bool) -> Self {
        let mut this = Self {
            text: String::new(),
            names: Names { is_temporal, ..Names::default() },
            state: Vec::new(),
            sigs: signatures::hierarchy(is_temporal),
            has_lists: chance(20),
        };
        for sig in &this.sigs {
            this.names.add(sig.name, &[sig.kind]);
            this.names.kinds.extend([sig.kind; 2].iter().filter(|&&it| it == sig.name));
        }
        this.modules();
        this.fields();
        let values = this.names.values.iter().filter(|it| it.text != INT && it.text != STRING);
        this.state.extend(values.map(|it| (it.text.clone(), it.ty.len())));
        (0..fastrand::u32(2..7)).for_each(|number| this.function(number));
        for sig in &this.sigs {
            let fact = chance(12).then(|| format!("{{ {} }}", sig.inside(&this.names).formula(1)));
            this.text += &(sig.declaration(&fact.unwrap_or_default()) + "\n");
        }
        if chance(25) {
            this.text += &format!("fact {{ {} }}\n", this.names.formula(2));
        }
        this
    }

    /// Whether Alloy gives each labelled instance once. It fixes an order, and lists an atom of a
    /// child both in and out of the rest of its parent.
    pub fn is_countable(&self) -> bool {
        let has_rest =
            |sig: &Sig| !sig.is_abstract && self.text.contains(&format!("extends {} ", sig.name));
        let orders = ["util/ordering", "util/natural", "util/seq"];
        !self.names.is_temporal
            && !self.sigs.iter().any(has_rest)
            && !orders.iter().any(|it| self.text.contains(it))
    }

    pub fn scope(&self) -> String {
        signatures::scope(
            &self.sigs,
            self.has_lists,
            self.names.kinds.contains(&STRING),
            self.names.is_temporal,
        )
    }

    fn add_kind(&mut self, kind: Kind) {
        self.names.kinds.push(kind);
        self.names.add(kind, &[kind]);
    }

    fn open(&mut self, module: &str, alias: &str, entries: &str, element: Kind, own: &[Kind]) {
        self.text += &format!("open util/{module} as {alias}\n");
        self.names.import(alias, entries, element, own);
        own.iter().for_each(|&kind| self.add_kind(kind));
    }

    fn modules(&mut self) {
        let plain = self
            .sigs
            .iter()
            .filter(|it| !it.is_subset && !it.is_mutable && it.multiplicity.is_empty());
        let (name, kind) = pick(&plain.map(|it| (it.name, it.kind)).collect::<Vec<_>>());
        let may_be_exact =
            self.sigs.iter().any(|sig| sig.name == name && sig.may_be_exact(&self.sigs));
        if chance(35) && may_be_exact {
            self.open(&format!("ordering[{name}]"), "ord", library::ORDERING, kind, &[]);
            self.state.push(("ord/next".into(), 2));
        }
        match fastrand::u32(0..16) {
            0..2 => self.open("relation", "rel", library::RELATION, "A", &[]),
            2..4 => self.open(&format!("graph[{name}]"), "gr", library::GRAPH, kind, &[]),
            4 => self.open("ternary", "ter", library::TERNARY, "A", &[]),
            5 => {
                self.open("boolean", "bool", library::BOOLEAN, "A", &["bool/Bool"]);
                self.state.push(("bool/True".into(), 1));
            }
            6 => {
                self.open("natural", "nat", library::NATURAL, "A", &["nat/Natural"]);
                self.state.push(("{ a, b: nat/Natural | b = nat/inc[a] }".into(), 2));
            }
            7 => {
                self.open("seqrel[A]", "sr", library::LISTS, "A", &["sr/SeqIdx"]);
                self.state.push(("{ a, b: sr/SeqIdx | a = sr/idxOf[(a + b) -> A, A] }".into(), 2));
            }
            8 => {
                self.open("sequence[A]", "sq", library::SEQUENCE, "A", &["sq/SeqIdx", "sq/Seq"]);
                self.state.extend([("seqElems".into(), 3), ("sq/ord/next".into(), 2)]);
            }
            _ => {}
        }
        self.names.import("integer", library::INTEGER, INT, &[]);
        if self.has_lists {
            self.names.import("seq", library::LISTS, "A", &[INT]);
        }
        if self.has_lists || chance(40) {
            self.add_kind(INT);
        }
        if chance(15) {
            self.add_kind(STRING);
        }
        if chance(20) {
            self.text += "enum Hue { Red, Green, Blue }\n";
            self.add_kind("Hue");
            ["Red", "Green", "Blue"].into_iter().for_each(|it| self.names.add(it, &["Hue"]));
        }
    }

    fn fields(&mut self) {
        let sets = self.names.clone();
        for number in 0..fastrand::u32(1..5) {
            let owner = fastrand::usize(..self.sigs.len()) * usize::from(chance(70));
            let list = (self.has_lists && number == 0).then_some("A");
            self.sigs[owner].add_field(&sets, &mut self.names, list);
        }
        if !self.names.kinds.contains(&INT) {
            self.names.add(INT, &[INT]);
        }
    }

    /// A predicate, a function or a macro.
    fn function(&mut self, number: u32) {
        let short = |mut ty: Vec<Kind>| ty.drain(..).take(3).collect::<Vec<_>>();
        let result = if chance(45) { Vec::new() } else { short(self.names.ty()) };
        let parameters: Vec<_> = (0..fastrand::u32(0..3)).map(|_| short(self.names.ty())).collect();
        let (name, is_macro, mut inner) = (format!("p{number}"), chance(25), self.names.clone());
        let (mut receiver, mut declared) = (String::new(), Vec::new());
        for (at, ty) in parameters.iter().enumerate() {
            if at == 0 && ty.len() == 1 && ty[0].len() == 1 && !is_macro && chance(50) {
                receiver = format!("{}.", ty[0]);
                inner.add("this", ty);
            } else {
                let variable = inner.bind(ty, false);
                let bound = if is_macro { String::new() } else { format!(": {}", plain_bound(ty)) };
                declared.push(variable + &bound);
            }
        }
        let head = format!("{receiver}{name}[{}]", declared.join(", "));
        let body = if result.is_empty() { inner.formula(2) } else { inner.set(&result, 2) };
        self.text += &match () {
            _ if is_macro => format!("let {head} {{ {body} }}\n"),
            _ if result.is_empty() => format!("pred {head} {{ {body} }}\n"),
            _ => format!("fun {head}: {} {{ {body} }}\n", plain_bound(&result)),
        };
        self.names.callables.push(Callable { name, parameters, result });
    }
}

/// Alloy holds no call to its multiplicities, so any will do.
fn plain_bound(ty: &[Kind]) -> String {
    let columns: Vec<_> = ty.iter().map(|it| if chance(30) { "univ" } else { it }).collect();
    format!(
        "{} {}",
        if ty.len() == 1 { pick(&["", "lone", "set"]) } else { "" },
        columns.join(" -> ")
    )
}
