//! Kodkodi's language of tuples and tuple sets.

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token, Tokens};
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};

pub(super) struct TupleReader<'a, 's> {
    pub tokens: &'a mut Tokens<'s>,
    pub problem: &'a Problem,
    /// A tuple register holds a set of one tuple.
    pub registers: &'a mut FxHashMap<&'s str, TupleSet>,
    /// The atoms in all the sets that this problem has made so far.
    pub made: &'a mut usize,
    pub budget: &'a Budget,
}

impl TupleReader<'_, '_> {
    pub fn assignment(&mut self) -> Result<(), Error> {
        let register = self.tokens.advance();
        self.tokens.expect(":=")?;
        let value = match register.kind {
            Kind::SetRegister(arity) => self.set_of_arity(arity)?,
            Kind::TupleRegister(arity) => TupleSet::from_flat(arity, self.tuple_of_arity(arity)?),
            _ => unreachable!("the caller saw a register"),
        };
        self.registers.insert(register.text, value);
        self.tokens.take(";");
        Ok(())
    }

    pub fn set_of_arity(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let start = self.tokens.next.span;
        self.tokens.locate(TupleSet::check_size(arity, 0), start)?;
        let set = self.sum(arity)?;
        self.check_arity(set.arity(), arity, start)?;
        Ok(set)
    }

    fn check_arity(&self, found: usize, wanted: usize, start: Span) -> Result<(), Error> {
        if found == wanted {
            return Ok(());
        }
        let message = format!("arity mismatch: expected arity {wanted}, found arity {found}");
        Err(self.tokens.error(message, self.tokens.since(start)))
    }

    fn charge(&mut self, set: &TupleSet, start: Span) -> Result<(), Error> {
        *self.made += set.len() * set.arity();
        self.tokens.locate(TupleSet::check_total(*self.made), self.tokens.since(start))?;
        self.spend(set, start)
    }

    /// Pays for a pass over the set.
    fn spend(&self, set: &TupleSet, span: Span) -> Result<(), Error> {
        self.tokens.locate(self.budget.spend(1 + set.len()).map_err(Error::from), span)
    }

    fn reserve(&self, arity: usize, len: usize, start: Span) -> Result<(), Error> {
        self.tokens.locate(TupleSet::reserve(arity, len, self.budget), self.tokens.since(start))
    }

    /// Here and below, `arity` only settles what `{}`, `none` and `all` mean.
    fn sum(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let mut parts = vec![self.intersection(arity)?];
        let (arity, mut size) = (parts[0].arity(), parts[0].len());
        while self.tokens.at("+") || self.tokens.at("-") {
            let adding = self.tokens.advance().text == "+";
            let start = self.tokens.next.span;
            let right = self.intersection(arity)?;
            self.check_arity(right.arity(), arity, start)?;
            if adding {
                size += right.len();
                self.tokens.locate(TupleSet::check_size(arity, size), start)?;
                parts.push(right);
            } else {
                parts = vec![TupleSet::union(arity, &parts).filter(|tuple| !right.contains(tuple))];
                size = parts[0].len();
                self.charge(&parts[0], start)?;
            }
        }
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        self.reserve(arity, size, self.tokens.previous)?;
        Ok(TupleSet::union(arity, &parts))
    }

    fn intersection(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let mut left = self.product(arity)?;
        while self.tokens.take("&") {
            let start = self.tokens.next.span;
            let right = self.product(left.arity())?;
            self.check_arity(right.arity(), left.arity(), start)?;
            left = left.filter(|tuple| right.contains(tuple));
            self.charge(&left, start)?;
        }
        Ok(left)
    }

    fn product(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let start = self.tokens.next.span;
        let mut left = self.projection(arity)?;
        while self.tokens.take("->") {
            let right = self.projection(arity.saturating_sub(left.arity()).max(1))?;
            left = self.times(&left, &right, start)?;
        }
        self.charge(&left, start)?;
        Ok(left)
    }

    fn times(&self, left: &TupleSet, right: &TupleSet, start: Span) -> Result<TupleSet, Error> {
        self.reserve(left.arity() + right.arity(), left.len().saturating_mul(right.len()), start)?;
        Ok(left.product_of_any_size(right))
    }

    fn projection(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let outer = self.tokens.descend()?;
        let mut set = deep(|| self.leaf(arity))?;
        self.tokens.nesting = outer;
        while self.tokens.take("[") {
            let start = self.tokens.next.span;
            let column =
                usize::try_from(self.tokens.number()?).ok().filter(|&column| column < set.arity());
            let Some(column) = column else {
                let message = format!("a set of arity {} has no such column", set.arity());
                return Err(self.tokens.error(message, self.tokens.since(start)));
            };
            self.spend(&set, start)?;
            set = set.project(&[column]);
            self.tokens.expect("]")?;
        }
        Ok(set)
    }

    fn leaf(&mut self, arity: usize) -> Result<TupleSet, Error> {
        let token = self.tokens.next;
        let in_context = |tokens: &Tokens| if tokens.at("->") { 1 } else { arity };
        match token.kind {
            Kind::Atoms { start, len } => {
                self.tokens.advance();
                if len > 0 {
                    self.tokens.locate(
                        self.problem.check_atom(start.saturating_add(len - 1)),
                        token.span,
                    )?;
                }
                Ok(TupleSet::atoms(start..start + len))
            }
            Kind::SetRegister(_) => self.register(),
            _ if self.tokens.take("(") => {
                let set = self.sum(arity)?;
                self.tokens.expect(")").map(|()| set)
            }
            _ if self.tokens.take("none") => Ok(TupleSet::empty(in_context(self.tokens))),
            _ if self.tokens.take("all") => {
                let arity = in_context(self.tokens);
                self.area(&vec![0; arity], &vec![self.problem.universe - 1; arity], token.span)
            }
            _ if self.tokens.take("{") => {
                if self.tokens.take("}") {
                    return Ok(TupleSet::empty(in_context(self.tokens)));
                }
                let set = self.listed(token.span)?;
                self.tokens.expect("}").map(|()| set)
            }
            _ => Err(self.tokens.unexpected("a tuple set")),
        }
    }

    fn register(&mut self) -> Result<TupleSet, Error> {
        let Token { text, span, .. } = self.tokens.advance();
        let value = self.registers.get(text).cloned();
        value.ok_or_else(|| self.tokens.error(format!("register `{text}` has no value"), span))
    }

    fn listed(&mut self, start: Span) -> Result<TupleSet, Error> {
        let mut atoms = self.tuple()?;
        let arity = atoms.len();
        if self.tokens.take("..") {
            let last = self.tuple_of_arity(arity)?;
            return self.range(atoms, &last, self.tokens.since(start));
        }
        if self.tokens.take("#") {
            let corner = self.tuple_of_arity(arity)?;
            return self.area(&atoms, &corner, self.tokens.since(start));
        }
        while self.tokens.take(",") {
            atoms.extend(self.tuple_of_arity(arity)?);
            self.tokens.locate(self.budget.spend(arity).map_err(Error::from), start)?;
        }
        Ok(TupleSet::from_flat(arity, atoms))
    }

    /// The tuples from `tuple` to `last` in lexicographic order.
    fn range(&self, mut tuple: Vec<Atom>, last: &[Atom], span: Span) -> Result<TupleSet, Error> {
        if *tuple > *last {
            return Err(self.tokens.error("this range ends before it starts", span));
        }
        let universe = self.problem.universe;
        let distance = tuple.iter().zip(last).fold(0_i64, |distance, (&from, &to)| {
            distance.saturating_mul(universe.into()).saturating_add(i64::from(to) - i64::from(from))
        });
        self.reserve(last.len(), (distance as usize).saturating_add(1), span)?;
        let mut atoms = tuple.clone();
        for _ in 0..distance {
            for atom in tuple.iter_mut().rev() {
                *atom = (*atom + 1) % universe;
                if *atom != 0 {
                    break;
                }
            }
            atoms.extend(&tuple);
        }
        Ok(TupleSet::from_flat(last.len(), atoms))
    }

    /// The box with the corners `low` and `high`.
    fn area(&self, low: &[Atom], high: &[Atom], span: Span) -> Result<TupleSet, Error> {
        if low.iter().zip(high).any(|(low, high)| low > high) {
            return Err(self.tokens.error("the first corner of an area must be its lowest", span));
        }
        let mut sides = low.iter().zip(high).map(|(&low, &high)| TupleSet::atoms(low..=high));
        let first = sides.next().expect("a tuple has an atom");
        sides.try_fold(first, |area, side| self.times(&area, &side, span))
    }

    fn tuple_of_arity(&mut self, arity: usize) -> Result<Vec<Atom>, Error> {
        let start = self.tokens.next.span;
        let tuple = self.tuple()?;
        self.check_arity(tuple.len(), arity, start).map(|()| tuple)
    }

    fn tuple(&mut self) -> Result<Vec<Atom>, Error> {
        let start = self.tokens.next.span;
        let kind = self.tokens.next.kind;
        match kind {
            Kind::Atom(_) => Ok(vec![self.atom()?]),
            Kind::TupleRegister(_) => Ok(self.register()?.get(0).to_vec()),
            Kind::Tuple(arity) => self.numbered_tuple(arity),
            _ if self.tokens.take("[") => {
                let mut tuple = vec![self.atom()?];
                while self.tokens.take(",") {
                    tuple.push(self.atom()?);
                }
                self.tokens.expect("]")?;
                self.tokens
                    .locate(TupleSet::check_size(tuple.len(), 0), self.tokens.since(start))?;
                Ok(tuple)
            }
            _ => Err(self.tokens.unexpected("a tuple")),
        }
    }

    /// `P27` or `T3_27`: the number's digits, in the base of the universe's size.
    fn numbered_tuple(&mut self, arity: usize) -> Result<Vec<Atom>, Error> {
        let Token { text, span, .. } = self.tokens.advance();
        self.tokens.locate(TupleSet::check_size(arity, 0), span)?;
        let outside = || self.tokens.error(format!("tuple `{text}` is outside the universe"), span);
        let digits = text.split_once('_').map_or(&text[1..], |(_, digits)| digits);
        let mut index: u128 = digits.parse().map_err(|_| outside())?;
        let base = u128::from(self.problem.universe);
        let mut tuple = vec![0; arity];
        for atom in tuple.iter_mut().rev() {
            *atom = (index % base) as Atom;
            index /= base;
        }
        if index == 0 { Ok(tuple) } else { Err(outside()) }
    }

    fn atom(&mut self) -> Result<Atom, Error> {
        let Kind::Atom(atom) = self.tokens.next.kind else {
            return Err(self.tokens.unexpected("an atom such as `A0`"));
        };
        let span = self.tokens.advance().span;
        self.tokens.locate(self.problem.check_atom(atom), span).map(|()| atom)
    }
}
