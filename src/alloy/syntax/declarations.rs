//! Declarations of variables, parameters and fields.

use super::parser::{Parsed, Parser};
use super::token::Kind;
use super::{Declaration, Operator, TermId, TermKind};
use crate::logic::graph::Multiplicity;

impl Parser<'_> {
    /// Whether a declaration starts at the token.
    pub(super) fn declares_at(&self, mut position: usize) -> bool {
        for qualifier in [Kind::Var, Kind::Private, Kind::Disj] {
            position += usize::from(self.kind_at(position) == qualifier);
        }
        while self.kind_at(position) == Kind::Name && self.kind_at(position + 1) == Kind::Comma {
            position += 2;
        }
        self.kind_at(position) == Kind::Name
            && self.kind_at(position + 1) == Kind::Colon
            && !self.kind_at(position + 2).is_command()
    }

    /// In a bound, `one A` is a multiplicity and no formula.
    pub(super) fn as_bound(&mut self, term: TermId) -> TermId {
        if let TermKind::Apply(operator, _) = &mut self.file.terms[term].kind
            && let Operator::Has(multiplicity) = *operator
            && multiplicity != Multiplicity::No
        {
            *operator = Operator::Of(multiplicity);
        }
        term
    }

    /// Takes a `var`, which makes the whole model temporal.
    pub(super) fn take_var(&mut self) {
        self.file.mutable = self.file.mutable.or(Some(self.take().span));
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let is_mutable = self.next() == Kind::Var && self.ahead(1) != Kind::Colon;
        if is_mutable {
            self.take_var();
        }
        let (is_private, names_are_disjoint) = (self.eat(Kind::Private), self.eat(Kind::Disj));
        let (names, start) = (self.separated(Kind::Comma, Self::new_name)?, self.here());
        let is_defined = self.eat(Kind::Equal);
        if !is_defined {
            self.expect(Kind::Colon)?;
        }
        let values_are_disjoint = self.ahead(1) != Kind::LeftBracket && self.eat(Kind::Disj);
        let bound = match (self.single_step()?, is_defined) {
            (value, true) => self.apply(Operator::Exactly, [value], start),
            (bound, false) => self.as_bound(bound),
        };
        Ok(Declaration {
            names,
            bound,
            is_mutable,
            is_private,
            names_are_disjoint,
            values_are_disjoint,
        })
    }

    /// A declaration that is not of fields.
    pub(super) fn variables(&mut self) -> Parsed<Declaration> {
        let (start, declaration) = (self.here(), self.declaration()?);
        if declaration.is_mutable || declaration.is_private || declaration.values_are_disjoint {
            let why = "only a field can be `var` or `private`, or have `disj` after its colon";
            self.mistakes.report(self.error(why, self.since(start)))?;
        }
        Ok(declaration)
    }

    /// One declaration of fields, and what separates it from the next.
    fn field(&mut self) -> Parsed<Declaration> {
        let declaration = self.declaration()?;
        match self.next() {
            Kind::Comma | Kind::RightBrace => {}
            Kind::Semicolon => self.stray_semicolon()?,
            _ if self.declares_at(self.position) && self.starts_line(self.position) => {
                self.mistakes.report(self.expected("`,` or `}`"))?
            }
            _ => return Err(self.expected("`,` or `}`")),
        }
        Ok(declaration)
    }

    /// Adds the declarations up to a signature's closing brace.
    pub(super) fn fields(&mut self, fields: &mut Vec<Declaration>) -> Parsed<()> {
        while !self.eat(Kind::RightBrace) {
            let start = self.position;
            if !self.eat(Kind::Comma) {
                match self.field() {
                    Ok(field) => fields.push(field),
                    Err(error) => self.skip_field(error, start)?,
                }
            }
        }
        Ok(())
    }
}
