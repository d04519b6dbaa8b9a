//! Random formulas, and the declarations of their variables.

use crate::names::{Kind, Names, chance, pick};

pub fn arrow() -> String {
    let end = || pick(&["", "", "", "", "set", "lone", "lone", "one", "some"]);
    format!("{} -> {}", end(), end())
}

/// Joins columns by arrows with multiplicities, nested at random.
pub fn arrows(columns: &[String]) -> String {
    if let [only] = columns {
        return only.clone();
    }
    let (left, right) = columns.split_at(fastrand::usize(1..columns.len()));
    let text = format!("{} {} {}", arrows(left), arrow(), arrows(right));
    if chance(60) { format!("({text})") } else { text }
}

impl Names {
    pub fn formula(&self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.comparison(0) };
        let of = || self.formula(fastrand::u32(0..=below));
        let connective = || pick(&["and", "or", "=>", "<=>", "&&", "||", "implies not", "or !"]);
        if self.is_temporal && chance(40) {
            let prefix =
                || pick(&["always", "eventually", "after", "before", "once", "historically"]);
            let infix = || pick(&["until", "releases", "since", "triggered", ";"]);
            return match fastrand::u32(0..10) {
                0..6 => format!("({} {})", prefix(), of()),
                6..9 => format!("({} {} {})", of(), infix(), of()),
                _ => format!(
                    "({} {} {} {} {} {})",
                    prefix(),
                    of(),
                    infix(),
                    of(),
                    connective(),
                    of()
                ),
            };
        }
        match fastrand::u32(0..22) {
            0..2 => format!("({} {} {})", of(), connective(), of()),
            // With no brackets, to test precedence.
            2 => format!("({} {} {} {} {})", of(), connective(), of(), connective(), of()),
            3 => format!("(not {})", of()),
            4 => format!("({} => {} else {})", of(), of(), of()),
            5..12 => {
                let kind = self.kind();
                let other = || if chance(60) { kind } else { self.kind() };
                let kinds: Vec<_> = (0..pick(&[1, 1, 1, 2, 2, 3])).map(|_| other()).collect();
                let (inner, declarations) = self.declare(&kinds, below);
                let quantifier = pick(&["all", "all", "some", "some", "no", "one", "lone"]);
                format!("({quantifier} {declarations} | {})", inner.formula(below))
            }
            12 => self.with_let(below, |inner| inner.formula(below)),
            13..16 => self.call(&[], below).unwrap_or_else(of),
            _ => self.comparison(depth),
        }
    }

    fn comparison(&self, depth: u32) -> String {
        let variables: Vec<_> = self.values.iter().filter(|it| it.is_variable).collect();
        let ty = fastrand::choice(variables).filter(|_| chance(60));
        let ty = ty.map_or_else(|| self.ty(), |it| it.ty.clone());
        let of = || self.set(&ty, fastrand::u32(0..=depth));
        let two = || {
            let first = of();
            (first.clone(), (0..4).map(|_| of()).find(|it| *it != first).unwrap_or(first))
        };
        match fastrand::u32(0..20) {
            0..5 => format!("({} {})", pick(&["some", "no", "one", "lone"]), self.set(&ty, depth)),
            5..13 => {
                let (left, right) = two();
                format!("({left} {} {right})", pick(&["in", "in", "=", "=", "!=", "not in"]))
            }
            13 => format!("(disj[{}, {}, {}])", of(), of(), of()),
            14..16 if ty.len() > 1 => format!("({} in {})", of(), self.bound(&ty, 0)),
            _ => {
                let operator = pick(&["=", "=", "!=", "<", ">", "=<", ">=", "!<", "not >="]);
                format!("({} {operator} {})", self.number(depth), self.number(depth / 2))
            }
        }
    }

    /// What may follow the colon of a variable that stands for a set or a relation.
    pub fn bound(&self, ty: &[Kind], depth: u32) -> String {
        let columns: Vec<_> = ty.iter().map(|&it| self.set(&[it], depth)).collect();
        match &columns[..] {
            [only] => format!("{} {only}", pick(&["set", "set", "lone", "some", "one"])),
            _ => arrows(&columns),
        }
    }

    /// Variables for one atom of each kind.
    pub fn declare(&self, kinds: &[Kind], depth: u32) -> (Self, String) {
        let (mut inner, mut declarations) = (self.clone(), Vec::new());
        for group in kinds.chunk_by(|a, b| a == b && chance(70)) {
            let domain = inner.set(&group[..1], if chance(70) { 0 } else { depth.min(1) });
            let names: Vec<_> =
                group.iter().map(|&it| inner.bind(&[it], kinds.len() == 1)).collect();
            let disj = if names.len() > 1 && chance(50) { "disj " } else { "" };
            declarations.push(format!("{disj}{}: {domain}", names.join(", ")));
        }
        (inner, declarations.join(", "))
    }

    /// A conjunct of a command, where a higher-order quantifier can be skolemized.
    pub fn conjunct(&self) -> String {
        match fastrand::u32(0..20) {
            0 if self.is_temporal => {
                format!("({} {})", pick(&["after", "eventually"]), self.higher_order())
            }
            // Most formulas have a trace of one state, and these call for more.
            3..10 if self.is_temporal => {
                let (changing, when) = (
                    self.set(&self.ty(), 0),
                    pick(&["", "after", "always", "eventually", "always eventually"]),
                );
                format!("({when} ({changing})' {} {changing})", pick(&["!=", "not in"]))
            }
            0..2 => self.higher_order(),
            2 => {
                let (inner, declarations) = self.declare(&[self.kind()], 0);
                format!("(all {declarations} | {})", inner.higher_order())
            }
            3..6 => format!("({} > {})", self.size(0), fastrand::u32(0..3)),
            _ => self.formula(fastrand::u32(1..4)),
        }
    }

    fn higher_order(&self) -> String {
        let (mut ty, mut inner) = (self.ty(), self.clone());
        ty.truncate(3);
        let names: Vec<_> = (0..pick(&[1, 1, 2])).map(|_| inner.bind(&ty, false)).collect();
        let disj = if names.len() > 1 && chance(60) { "disj " } else { "" };
        let declaration = format!("{disj}{}: {}", names.join(", "), self.bound(&ty, 0));
        let (first, second) = (inner.formula(1), inner.formula(2));
        match chance(70) {
            true => format!("(some {declaration} | {first} and {second})"),
            false => format!("(not (all {declaration} | {first} => {second}))"),
        }
    }
}
