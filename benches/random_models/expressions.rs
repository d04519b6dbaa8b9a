//! Random relations and integers of a given type.

use crate::names::{INT, Kind, Names, STRING, chance, pick};

impl Names {
    pub fn set(&self, ty: &[Kind], depth: u32) -> String {
        if self.is_temporal && chance(12) {
            return format!("(({})')", self.set(ty, depth));
        }
        if depth == 0 {
            return self.leaf(ty);
        }
        (0..).find_map(|_| self.compound(ty, depth - 1)).expect("a union always fits")
    }

    fn leaf(&self, ty: &[Kind]) -> String {
        match ty {
            [INT] if chance(35) => return literal(),
            [STRING] if chance(50) => return pick(&["\"a\"", "\"b\"", "\"c\""]).into(),
            [INT] if chance(2) => return "none".into(),
            [_] if chance(2) => return pick(&["none", "univ"]).into(),
            [a, b] if a == b && chance(5) => return "iden".into(),
            _ => {}
        }
        let named = self.value(ty).filter(|_| chance(75));
        named.or_else(|| self.navigation(ty, 0)).or_else(|| self.value(ty)).unwrap_or_else(|| {
            let cut = fastrand::usize(1..ty.len());
            format!("({} -> {})", self.leaf(&ty[..cut]), self.leaf(&ty[cut..]))
        })
    }

    /// A join of a set with a declared relation.
    fn navigation(&self, ty: &[Kind], depth: u32) -> Option<String> {
        let longer = self.values.iter().filter(|it| it.ty.len() == ty.len() + 1);
        let fitting: Vec<_> =
            longer.filter(|it| it.ty.ends_with(ty) || it.ty.starts_with(ty)).collect();
        let relation = fastrand::choice(fitting)?;
        let set =
            |kind| if depth == 0 { self.value(&[kind]) } else { Some(self.set(&[kind], depth)) };
        let (name, columns) = (&relation.text, &relation.ty);
        Some(match columns.ends_with(ty) && (!columns.starts_with(ty) || chance(70)) {
            true if chance(25) => format!("({name}[{}])", set(columns[0])?),
            true => format!("(({}).{name})", set(columns[0])?),
            false => format!("({name}.({}))", set(columns[ty.len()])?),
        })
    }

    fn compound(&self, ty: &[Kind], depth: u32) -> Option<String> {
        let of = |ty: &[Kind]| self.set(ty, fastrand::u32(0..=depth));
        let operator = || pick(&["+", "+", "-", "-", "&", "++"]);
        let is_square = ty.len() == 2 && ty[0] == ty[1];
        Some(match fastrand::u32(0..30) {
            0..4 => format!("({} {} {})", of(ty), operator(), of(ty)),
            // With no brackets, to test precedence.
            4 => format!("({} {} {} {} {})", of(ty), operator(), of(ty), operator(), of(ty)),
            5..8 => self.navigation(ty, depth)?,
            8..10 if ty.len() < 4 => {
                let ((left, right), middle) =
                    (ty.split_at(fastrand::usize(0..=ty.len())), [self.kind()]);
                format!(
                    "(({}).({}))",
                    of(&[left, &middle].concat()),
                    of(&[&middle, right].concat())
                )
            }
            10..12 if ty.len() > 1 => {
                let (left, right) = ty.split_at(fastrand::usize(1..ty.len()));
                format!("({} -> {})", of(left), of(right))
            }
            12 => format!("({} <: {})", of(&ty[..1]), of(ty)),
            13 => format!("({} :> {})", of(ty), of(&ty[ty.len() - 1..])),
            14..16 if ty.len() == 2 => format!("(~{})", of(&[ty[1], ty[0]])),
            16..20 if is_square => format!("({}{})", pick(&["^", "*", "^~"]), of(ty)),
            16 if ty.len() == 1 => {
                format!("(({}).{}{})", of(ty), pick(&["^", "*"]), of(&[ty[0]; 2]))
            }
            17..20 if ty == [INT] => self.number(depth + 1),
            20 => format!("({} => {} else {})", self.formula(depth), of(ty), of(ty)),
            21..23 if ty.len() < 4 => {
                let (inner, declarations) = self.declare(ty, depth);
                format!("{{ {declarations} | {} }}", inner.formula(depth))
            }
            23 => self.with_let(depth, |inner| inner.set(ty, depth)),
            24 if ty.len() == 1 => format!("({} + {})", of(ty), of(&[self.kind()])),
            25..30 => self.call(ty, depth)?,
            _ => return None,
        })
    }

    pub fn number(&self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match fastrand::u32(0..10) {
                0..4 => literal(),
                4..7 if self.kinds.contains(&INT) => self.integers(0),
                _ => self.size(0),
            };
        };
        let of = || self.number(fastrand::u32(0..=depth));
        match fastrand::u32(0..16) {
            0..4 => self.size(depth),
            4..8 => {
                let name = pick(&["plus", "minus", "mul", "div", "rem"]);
                format!("(integer/{name}[{}, {}])", of(), of())
            }
            8 => format!("({} {} {})", of(), pick(&["<<", ">>", ">>>"]), of()),
            9..11 => {
                let kinds: Vec<_> = (0..pick(&[1, 1, 2])).map(|_| self.kind()).collect();
                let (inner, declarations) = self.declare(&kinds, depth);
                format!("(sum {declarations} | {})", inner.number(depth))
            }
            11 => format!("({} => {} else {})", self.formula(depth), of(), of()),
            12 => format!("({}[{}])", pick(&["sum", "int"]), self.integers(depth)),
            13 => self.with_let(depth, |inner| inner.number(depth)),
            _ => self.integers(depth),
        }
    }

    /// Alloy may take `#n` for `n` where that is a number, so no bare number is counted.
    pub fn size(&self, depth: u32) -> String {
        let ty = self.ty();
        format!("(#({}{}))", self.set(&ty, depth), if ty == [INT] { " + none" } else { "" })
    }

    /// Alloy takes a set for a number only if its type has `Int`, which that of `univ` has not.
    fn integers(&self, depth: u32) -> String {
        let set = self.set(&[INT], depth);
        let is_plain = !set.contains(['(', '{']) && set != "none" && set != "univ";
        if is_plain { set } else { format!("((Int & {set}) + {})", pick(&["(Int - Int)", "0"])) }
    }

    pub fn with_let(&self, depth: u32, body: impl Fn(&Self) -> String) -> String {
        let (ty, mut inner) = (self.ty(), self.clone());
        let (value, name) = (self.set(&ty, depth), inner.bind(&ty, true));
        format!("(let {name} = {value} | {})", body(&inner))
    }
}

fn literal() -> String {
    match if chance(80) { fastrand::i32(0..4) } else { fastrand::i32(-9..18) } {
        number @ ..0 => format!("({number})"),
        number => number.to_string(),
    }
}
