//! Random hierarchies of signatures with their fields, and scopes for them.

use crate::formulas::arrows;
use crate::names::{INT, Kind, Named, Names, chance, pick};

pub struct Sig {
    pub name: &'static str,
    pub kind: Kind,
    pub multiplicity: &'static str,
    pub is_abstract: bool,
    pub is_mutable: bool,
    /// Such as `extends A` or `in A + B`.
    pub parents: String,
    pub is_subset: bool,
    pub fields: Vec<String>,
    /// Its fields as its own fact sees them, with no first column.
    pub images: Vec<Named>,
}

pub fn hierarchy(is_temporal: bool) -> Vec<Sig> {
    let mut sigs: Vec<Sig> = Vec::new();
    let (tops, others) = (pick(&[1, 2, 2, 3]), fastrand::usize(0..6));
    let names = ["A", "B", "C", "D", "E", "F", "G", "H"];
    for (at, &name) in names[..tops + others].iter().enumerate() {
        let is_subset = at >= tops && chance(25);
        let (kind, parents) =
            match &sigs.iter().filter(|it| is_subset || !it.is_subset).collect::<Vec<_>>()[..] {
                _ if at < tops => (name, String::new()),
                among => {
                    let (parent, other) = (pick(among), pick(among));
                    let word = if is_subset { pick(&["in", "in", "in", "="]) } else { "extends" };
                    let more = if is_subset && chance(40) {
                        format!(" + {}", other.name)
                    } else {
                        String::new()
                    };
                    (parent.kind, format!("{word} {}{more}", parent.name))
                }
            };
        let is_plain = at == 0 || chance(if at < tops { 80 } else { 55 });
        sigs.push(Sig {
            name,
            kind,
            multiplicity: if is_plain { "" } else { pick(&["one", "one", "lone", "some"]) },
            is_abstract: !is_subset && chance(30),
            // The first stays static, for the modules that order it.
            is_mutable: is_temporal && at > 0 && chance(55),
            parents,
            is_subset,
            fields: Vec::new(),
            images: Vec::new(),
        });
    }
    for at in 0..sigs.len() {
        // Alloy lets an abstract signature change with its only child.
        let parents = format!("extends {}", sigs[at].name);
        if let [only] = Vec::from_iter(sigs.iter().filter(|sig| sig.parents == parents))[..] {
            sigs[at].is_abstract &= sigs[at].is_mutable || !only.is_mutable;
        }
        if sigs[at].multiplicity == "one" && !sigs[at].may_be_exact(&sigs) && !sigs[at].is_mutable {
            sigs[at].multiplicity = "some";
        }
    }
    sigs
}

impl Sig {
    /// Alloy refuses that of a `var` signature. It gets it wrong of a concrete one with a `var` child,
    /// and of an abstract one below that.
    pub fn may_be_exact(&self, all: &[Sig]) -> bool {
        let extends =
            |child: &Sig, parent: &Sig| child.parents == format!("extends {}", parent.name);
        let upwards =
            std::iter::successors(Some(self), |sig| all.iter().find(|parent| extends(sig, parent)));
        let has_rest = |sig: &Sig| {
            !sig.is_abstract && all.iter().any(|child| child.is_mutable && extends(child, sig))
        };
        !self.is_mutable
            && !upwards.take(if self.is_abstract { all.len() } else { 1 }).any(has_rest)
    }

    /// Declares one field or two. `sets` has the signatures alone, and the fields go into `names`.
    pub fn add_field(&mut self, sets: &Names, names: &mut Names, list: Option<Kind>) {
        let mut ty: Vec<_> = (0..pick(&[1, 1, 1, 1, 2, 2, 3])).map(|_| sets.kind()).collect();
        // More than one column of integers is slow, and tests nothing more.
        ty.iter_mut().skip(1).filter(|it| **it == INT).for_each(|it| *it = self.kind);
        let mut visible = sets.clone();
        visible.values.extend(self.images.iter().cloned());
        let column = |&kind: &Kind| {
            let one = || visible.value(&[kind]).expect("each kind has a signature");
            match fastrand::u32(0..14) {
                0 => format!("({} {} {})", one(), pick(&["+", "-", "&"]), one()),
                1 if kind == self.kind => format!("({} - this)", one()),
                2 => format!("({} + {})", one(), sets.kind()),
                _ => one(),
            }
        };
        let columns: Vec<_> = ty.iter().map(column).collect();
        let bound = match (list, &columns[..]) {
            (Some(element), _) => {
                ty = vec![INT, element];
                format!("seq {element}")
            }
            (_, [only]) => {
                format!("{} {only}", pick(&["", "one", "lone", "lone", "set", "set", "some"]))
            }
            _ => arrows(&columns),
        };
        let first = names.values.len();
        let fields: Vec<_> =
            (first..first + pick(&[1, 1, 1, 1, 2])).map(|it| format!("f{it}")).collect();
        let disj = |percent| if chance(percent) { "disj " } else { "" };
        let across = disj(if fields.len() > 1 { 60 } else { 0 });
        let mark = if names.is_temporal && (first == sets.values.len() || chance(65)) {
            "var "
        } else {
            ""
        };
        self.fields.push(format!("{mark}{across}{}: {}{bound}", fields.join(", "), disj(12)));
        for text in fields {
            names.add(&text, &[&[self.kind], &ty[..]].concat());
            self.images.push(Named { text, ty: ty.clone(), is_variable: false });
        }
    }

    /// What its fact may mention.
    pub fn inside(&self, names: &Names) -> Names {
        let mut inner = names.clone();
        let fields = inner.values.iter_mut().filter(|it| it.text.starts_with('f'));
        fields.for_each(|it| it.text.insert(0, '@'));
        inner.values.extend(self.images.iter().cloned());
        inner.add("this", &[self.kind]);
        inner
    }

    pub fn declaration(&self, fact: &str) -> String {
        let Self { name, multiplicity, parents, .. } = self;
        let mark = if self.is_abstract { "abstract" } else { "" };
        let var = if self.is_mutable { "var" } else { "" };
        format!(
            "{var} {mark} {multiplicity} sig {name} {parents} {{ {} }} {fact}",
            self.fields.join(", ")
        )
    }
}

/// What follows a command's body.
pub fn scope(sigs: &[Sig], has_lists: bool, has_strings: bool, is_temporal: bool) -> String {
    let mut parts = Vec::new();
    let may_have_one = |sig: &&Sig| !sig.is_subset && (!sig.is_mutable || sig.parents.is_empty());
    for sig in sigs.iter().filter(|sig| may_have_one(sig) && chance(22)) {
        let size = match sig.multiplicity {
            "one" | "lone" if sig.is_mutable => fastrand::u32(1..3),
            "one" => 1,
            "lone" => pick(&[0, 1, 1]),
            "some" => fastrand::u32(1..4),
            _ => pick(&[0, 1, 1, 2, 2, 2, 3, 3, 4]),
        };
        let exactly = if sig.may_be_exact(sigs) { pick(&["", "", "exactly "]) } else { "" };
        parts.push(format!("{exactly}{size} {}", sig.name));
    }
    let width = if chance(45) { pick(&[1, 2, 3, 3, 3, 3, 5]) } else { 4 };
    parts.extend((width != 4).then(|| format!("{width} Int")));
    if has_lists && width > 2 && chance(40) {
        parts.push(format!("{} seq", fastrand::u32(0..4)));
    }
    if has_strings && chance(50) {
        parts.push(format!("exactly {} String", fastrand::u32(1..5)));
    }
    if is_temporal {
        parts.push(format!("{} steps", pick(&["2", "3", "3", "4", "4", "2..4", "exactly 3"])));
    }
    let overall = pick(&[0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4]);
    match parts.join(", ") {
        parts if parts.is_empty() && chance(20) => parts,
        parts if parts.is_empty() => format!("for {overall}"),
        parts if chance(4) => format!("for {parts}"),
        parts => format!("for {overall} but {parts}"),
    }
}
