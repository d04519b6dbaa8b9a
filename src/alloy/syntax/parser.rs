//! The parser's place among the tokens, and the small steps that it takes.

use std::borrow::Cow;

use super::recovery::Paragraph;
use super::token::{Kind, Token};
use super::{File, Name, Operator, Term, TermId, TermKind, hints, lexer};
use crate::alloy::mistakes::Mistakes;
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::nesting::Nesting;
use crate::base::source::{Source, Span};

/// An error goes up to the nearest formula, field or paragraph, where the parser reports it and goes on.
pub(super) type Parsed<T> = Result<T, Error>;

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    /// Where this file starts among all the model's files. Spans in the tree count from there.
    base: usize,
    pub tokens: Vec<Token>,
    pub position: usize,
    pub paragraph: Paragraph,
    nesting: Nesting,
    pub file: File,
    pub mistakes: &'a mut Mistakes,
    budget: &'a Budget,
}

impl<'a> Parser<'a> {
    pub fn new(
        source: &'a Source,
        base: usize,
        mistakes: &'a mut Mistakes,
        budget: &'a Budget,
    ) -> Parsed<Self> {
        let tokens = lexer::tokenize(source, mistakes, budget)?;
        let (position, paragraph, nesting, file) = Default::default();
        Ok(Self { source, base, tokens, position, paragraph, nesting, file, mistakes, budget })
    }

    pub fn kind_at(&self, position: usize) -> Kind {
        self.tokens.get(position).map_or(Kind::End, |token| token.kind)
    }

    pub fn ahead(&self, distance: usize) -> Kind {
        self.kind_at(self.position + distance)
    }

    pub fn next(&self) -> Kind {
        self.ahead(0)
    }

    pub fn span_at(&self, position: usize) -> Span {
        let Span { start, end } = self.tokens[position].span;
        Span { start: start + self.base, end: end + self.base }
    }

    pub fn here(&self) -> Span {
        self.span_at(self.position)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        let end = self.span_at(self.position.saturating_sub(1)).end;
        Span { start: start.start, end: end.max(start.start) }
    }

    pub fn text_at(&self, position: usize) -> Cow<'a, str> {
        let Token { kind, span } = self.tokens[position];
        let written = &self.source.text()[span.start..span.end];
        match kind == Kind::Name && written.contains('/') {
            true => lexer::qualified_name(written).0,
            false => written.into(),
        }
    }

    pub fn take(&mut self) -> Name {
        let name = Name { text: self.text_at(self.position).into_owned(), span: self.here() };
        self.position += 1;
        name
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_next = self.next() == kind;
        self.position += usize::from(is_next);
        is_next
    }

    pub fn error(&self, message: impl AsRef<str>, span: Span) -> Error {
        Error::input(message)
            .at(self.source, Span { start: span.start - self.base, end: span.end - self.base })
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.next() {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.text_at(self.position)),
        };
        let error = self.error(format!("expected {what}, found {found}"), self.here());
        let is_name = what == "a name";
        match self.next() {
            kind if kind.is_temporal_word() => error
                .help(format!("{found} is a keyword since Alloy 6; as a name, it must be changed")),
            Kind::Slash => error.help(hints::DIVISION),
            kind if is_name && kind.spelling().starts_with(char::is_alphabetic) => {
                error.help(format!("{found} is a keyword, so it cannot be a name"))
            }
            _ => error,
        }
    }

    pub fn expect(&mut self, kind: Kind) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(&format!("`{}`", kind.spelling()))) }
    }

    /// Takes the next word as the keyword that it was meant to be, and reports it.
    pub fn correct(&mut self, keyword: Kind) -> Parsed<()> {
        let (word, spelling) = (self.text_at(self.position), keyword.spelling());
        let error = self.error(format!("`{word}` is no keyword of Alloy"), self.here());
        self.tokens[self.position].kind = keyword;
        self.mistakes.report(error.help(format!("did you mean `{spelling}`?")))
    }

    /// Takes `keyword`, or a word that is nearly it and stands before a token that fits.
    pub fn eat_or_correct(&mut self, keyword: Kind, fits: fn(Kind) -> bool) -> Parsed<bool> {
        if self.next() == Kind::Name
            && fits(self.ahead(1))
            && hints::nearest(&self.text_at(self.position), &[keyword]).is_some()
        {
            self.correct(keyword)?;
        }
        Ok(self.eat(keyword))
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if self.next() != Kind::Name {
            return Err(self.expected("a name"));
        }
        let name = self.take();
        self.file.is_reflective |= name.text.contains('$');
        Ok(name)
    }

    /// A name that is being declared.
    pub fn new_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        if name.text.contains(['/', '$']) {
            let why = "a name that is being declared cannot have `/` or `$`";
            return Err(self.error(why, name.span));
        }
        if ["univ", "none", "iden", "Int", "String", "this"].contains(&&*name.text) {
            let why = format!("`{}` is a keyword, so it cannot be declared", name.text);
            return Err(self.error(why, name.span));
        }
        self.file.primed = self.file.primed.or(name.text.contains('\'').then_some(name.span));
        Ok(name)
    }

    /// One that counts something, as a scope does.
    pub fn number(&mut self) -> Parsed<u32> {
        Ok(self.signed::<i32>(1)?.unsigned_abs())
    }

    /// The next number, times `sign`.
    pub fn signed<T: TryFrom<i128>>(&mut self, sign: i128) -> Parsed<T> {
        let Kind::Number(number) = self.next() else { return Err(self.expected("a number")) };
        let span = self.tokens[self.position].span;
        let value = T::try_from(sign * i128::from(number));
        let value = value.map_err(|_| self.error("this number is too large", span))?;
        self.position += 1;
        Ok(value)
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (outer, span) = (self.nesting, self.tokens[self.position].span);
        self.nesting = outer.deeper().map_err(|error| error.at(self.source, span).fatal())?;
        self.budget.spend(1)?;
        let read = deep(|| read(self));
        self.nesting = outer;
        read
    }

    /// One item or more.
    pub fn separated<T>(
        &mut self,
        separator: Kind,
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
        close: Kind,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !self.eat(Kind::Comma) {
                items.push(item(self)?);
                if ![Kind::Comma, close].contains(&self.next()) {
                    return Err(self.expected(&format!("`,` or `{}`", close.spelling())));
                }
            }
        }
        Ok(items)
    }

    pub fn term(&mut self, kind: TermKind, start: Span) -> TermId {
        self.file.terms.push(Term { kind, span: self.since(start) })
    }

    pub fn apply(
        &mut self,
        operator: Operator,
        operands: impl Into<Vec<TermId>>,
        start: Span,
    ) -> TermId {
        self.term(TermKind::Apply(operator, operands.into()), start)
    }
}
