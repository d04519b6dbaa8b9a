//! The parser's place among the tokens, and the small steps that it takes.

use super::lexer::{Kind, TEMPORAL_WORDS, Token};
use super::{File, Name, Operator, Shape, Term, TermId};
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::nesting::Nesting;
use crate::base::source::{Source, Span};

pub(super) type Parsed<T> = Result<T, Error>;

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    /// Where this file starts among all the model's files. Spans in the tree count from there.
    pub base: usize,
    pub tokens: Vec<Token>,
    pub position: usize,
    pub nesting: Nesting,
    pub file: File,
    pub budget: &'a Budget,
}

impl Parser<'_> {
    pub fn ahead(&self, distance: usize) -> Kind {
        self.tokens.get(self.position + distance).map_or(Kind::End, |token| token.kind)
    }

    /// The keyword or symbol that far ahead, or nothing.
    pub fn fixed(&self, distance: usize) -> &'static str {
        if let Kind::Fixed(text) = self.ahead(distance) { text } else { "" }
    }

    fn span_at(&self, position: usize) -> Span {
        let Span { start, end } = self.tokens[position].span;
        Span { start: start + self.base, end: end + self.base }
    }

    pub fn here(&self) -> Span {
        self.span_at(self.position)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.span_at(self.position - 1))
    }

    pub fn text(&self) -> &str {
        let Span { start, end } = self.tokens[self.position].span;
        &self.source.text()[start..end]
    }

    pub fn take(&mut self) -> Name {
        let name = Name { text: self.text().to_owned(), span: self.here() };
        self.position += 1;
        name
    }

    pub fn eat(&mut self, fixed: &str) -> bool {
        let is_next = self.fixed(0) == fixed;
        self.position += usize::from(is_next);
        is_next
    }

    pub fn error(&self, message: impl AsRef<str>, span: Span) -> Error {
        Error::input(message)
            .at(self.source, Span { start: span.start - self.base, end: span.end - self.base })
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = if self.ahead(0) == Kind::End {
            "the end of the file".to_owned()
        } else {
            format!("`{}`", self.text())
        };
        let error = self.error(format!("expected {what}, found {found}"), self.here());
        match TEMPORAL_WORDS.contains(&self.fixed(0)) {
            true => error
                .help(format!("{found} is a keyword since Alloy 6; as a name, it must be changed")),
            false => error,
        }
    }

    pub fn expect(&mut self, fixed: &str) -> Parsed<()> {
        if self.eat(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if self.ahead(0) != Kind::Name {
            return Err(self.expected("a name"));
        }
        self.file.is_reflective |= self.text().contains('$');
        Ok(self.take())
    }

    /// A name that is being declared.
    pub fn new_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        if name.text.contains(['/', '$']) {
            return Err(
                self.error("a name that is being declared cannot have `/` or `$`", name.span)
            );
        }
        if ["univ", "none", "iden", "Int", "String", "this"].contains(&&*name.text) {
            return Err(self.error(
                format!("`{}` is a keyword, so it cannot be declared", name.text),
                name.span,
            ));
        }
        self.file.primed = self.file.primed.or(name.text.contains('\'').then_some(name.span));
        Ok(name)
    }

    pub fn number(&mut self) -> Parsed<u32> {
        let Kind::Number(number) = self.ahead(0) else { return Err(self.expected("a number")) };
        self.position += 1;
        Ok(number)
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (outer, span) = (self.nesting, self.tokens[self.position].span);
        self.nesting = outer.deeper().map_err(|error| error.at(self.source, span))?;
        self.budget.spend(1)?;
        let read = deep(|| read(self));
        self.nesting = outer;
        read
    }

    /// One item or more.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any items up to `close`, with commas between them and perhaps more commas.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !self.eat(",") {
                items.push(item(self)?);
                if ![",", close].contains(&self.fixed(0)) {
                    return Err(self.expected(&format!("`,` or `{close}`")));
                }
            }
        }
        Ok(items)
    }

    pub fn term(&mut self, shape: Shape, start: Span) -> TermId {
        self.file.terms.push(Term { shape, span: self.since(start) })
    }

    pub fn apply(
        &mut self,
        operator: Operator,
        operands: impl Into<Vec<TermId>>,
        start: Span,
    ) -> TermId {
        self.term(Shape::Apply(operator, operands.into()), start)
    }
}
