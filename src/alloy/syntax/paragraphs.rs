//! A file's header and paragraphs.

use super::expressions::multiplicity;
use super::parser::{Parsed, Parser};
use super::recovery::Paragraph;
use super::token::Kind;
use super::{
    Declaration, Fact, Function, Macro, Name, Open, OpenOrigin, Parents, Qualifiers, Signature,
    TermKind,
};
use crate::logic::graph::Multiplicity;

impl Parser<'_> {
    pub(super) fn paragraphs(&mut self) -> Parsed<()> {
        self.file.opens.push(Open::implied(
            "util/integer",
            Some("integer"),
            Vec::new(),
            self.here(),
        ));
        let mut is_at_top = true;
        while self.next() != Kind::End {
            let start = self.position;
            self.paragraph = Paragraph::at(start);
            self.position += if self.ahead(1) == Kind::Colon { 2 } else { 0 };
            if let Some(keyword) = self.misspelt_keyword(self.position) {
                self.correct(keyword)?;
            }
            self.position = start;
            is_at_top &= matches!(self.next(), Kind::Module | Kind::Open);
            let is_header = self.next() == Kind::Module && is_at_top && self.file.name.is_empty();
            if let Err(error) = if is_header { self.header() } else { self.paragraph() } {
                self.abandon_heading(error, start)?;
            }
        }
        if self.file.name == "util/integer" {
            self.file.opens.remove(0);
        }
        Ok(())
    }

    /// Passes over a paragraph that failed before it had declared anything.
    fn abandon_heading(&mut self, error: crate::Error, start: usize) -> Parsed<()> {
        let keyword = (start..).find(|&at| !self.kind_at(at).is_qualifier()).unwrap_or(start);
        let is_whole = |at| self.kind_at(at) == Kind::Name && self.kind_at(at + 1) != Kind::Invalid;
        self.file.has_unknown_names |= match self.kind_at(keyword) {
            Kind::Open | Kind::Module | Kind::Enum => true,
            Kind::Sig | Kind::Pred | Kind::Fun | Kind::Let | Kind::Assert => !is_whole(keyword + 1),
            _ => false,
        };
        let (failure, end) = (self.position, self.abandon(error)?);
        match self.kind_at(keyword) {
            Kind::Fact | Kind::Run | Kind::Check => {}
            Kind::Pred | Kind::Fun | Kind::Let | Kind::Assert => {
                let has_receiver = self.kind_at(keyword + 2) == Kind::Dot;
                let name = keyword + if has_receiver { 3 } else { 1 };
                self.note_declarations(name..end.min(failure + 1).min(name + 2), true);
            }
            _ => self.note_declarations(keyword..end, true),
        }
        Ok(())
    }

    fn header(&mut self) -> Parsed<()> {
        self.keyword_before_name()?;
        self.file.name = self.path()?.text;
        let start = self.position;
        let parameter = |parser: &mut Self| {
            let is_exact = parser.eat(Kind::Exactly);
            Ok((parser.new_name()?, is_exact))
        };
        let parameters =
            self.eat(Kind::LeftBracket).then(|| self.list(Kind::RightBracket, parameter));
        self.file.parameters =
            match parameters.transpose().and_then(|read| self.end_of_paragraph().map(|()| read)) {
                Ok(parameters) => parameters.unwrap_or_default(),
                Err(error) => self
                    .remaining_names(error, start)?
                    .into_iter()
                    .map(|(_, name)| (name, false))
                    .collect(),
            };
        Ok(())
    }

    fn paragraph(&mut self) -> Parsed<()> {
        let is_private = self.eat(Kind::Private);
        match self.next() {
            Kind::Open => self.open(is_private),
            Kind::Enum => self.enumeration(is_private),
            Kind::Pred | Kind::Fun => self.function(is_private),
            Kind::Let => self.abbreviation(is_private),
            kind if kind == Kind::Sig || kind.is_qualifier() => self.signatures(is_private),
            Kind::Fact | Kind::Assert if !is_private => self.fact(),
            Kind::Run | Kind::Check if !is_private => self.command(None),
            Kind::Name if self.ahead(1) == Kind::Colon && self.ahead(2).is_command() => {
                let label = self.name()?;
                self.position += 1;
                self.command(Some(label))
            }
            Kind::Module => {
                Err(self
                    .error("the `module` line must come once, before any paragraph", self.here()))
            }
            _ => Err(self.no_paragraph()),
        }
    }

    fn fact(&mut self) -> Parsed<()> {
        let (is_fact, keyword) = (self.next() == Kind::Fact, self.take());
        let name = matches!(self.next(), Kind::Name | Kind::Text).then(|| self.take());
        if self.next() != Kind::LeftBrace {
            return Err(self.expected("`{`"));
        }
        let fact = Fact { name, keyword: keyword.span, body: self.last_term(Self::block)? };
        if is_fact { &mut self.file.facts } else { &mut self.file.assertions }.push(fact);
        Ok(())
    }

    pub(super) fn open_once(&mut self, open: Open) -> Parsed<()> {
        let arguments =
            |open: &Open| Vec::from_iter(open.arguments.iter().map(|name| name.text.clone()));
        let mut earlier = self.file.opens.iter();
        match earlier.find(|earlier| open.alias.is_some() && earlier.alias == open.alias) {
            None => self.file.opens.push(open),
            Some(same)
                if same.path.text == open.path.text && arguments(same) == arguments(&open) => {}
            Some(_) => {
                return Err(
                    self.error("another module already has this one's alias", open.path.span)
                );
            }
        }
        Ok(())
    }

    /// A module's name, which may start with steps such as `../`.
    fn path(&mut self) -> Parsed<Name> {
        let (start, mut steps) = (self.here(), String::new());
        while self.eat(Kind::Dot) {
            steps += if self.eat(Kind::Dot) { "../" } else { "./" };
            self.expect(Kind::Slash)?;
        }
        let text = steps + &self.name()?.text;
        Ok(Name { text, span: self.since(start) })
    }

    fn open(&mut self, is_private: bool) -> Parsed<()> {
        self.keyword_before_name()?;
        let path = self.path()?;
        let start = self.position;
        let read = |parser: &mut Self| {
            let arguments =
                parser.eat(Kind::LeftBracket).then(|| parser.list(Kind::RightBracket, Self::name));
            let arguments = arguments.transpose()?.unwrap_or_default();
            let alias = parser.eat(Kind::As).then(|| parser.new_name()).transpose()?;
            parser.end_of_paragraph().map(|()| (arguments, alias))
        };
        let (arguments, alias, origin) = match read(self) {
            Ok((arguments, alias)) => (arguments, alias, OpenOrigin::Written),
            Err(error) => {
                let mut names = self.remaining_names(error, start)?;
                let alias =
                    names.pop_if(|(at, _)| self.kind_at(*at - 1) == Kind::As).map(|(_, name)| name);
                (names.into_iter().map(|(_, name)| name).collect(), alias, OpenOrigin::Guessed)
            }
        };
        let plain = (arguments.is_empty() && !path.text.contains('/')).then(|| path.text.clone());
        let alias = alias.map(|alias| alias.text).or(plain);
        self.open_once(Open { path, arguments, alias, is_private, origin })
    }

    fn enumeration(&mut self, is_private: bool) -> Parsed<()> {
        self.keyword_before_name()?;
        let name = self.new_name()?;
        let start = self.position;
        let read = |parser: &mut Self| {
            parser.expect(Kind::LeftBrace)?;
            let members = parser.separated(Kind::Comma, Self::new_name)?;
            parser.expect(Kind::RightBrace)?;
            parser.end_of_paragraph().map(|()| members)
        };
        let members = match read(self) {
            Ok(members) => members,
            Err(error) => {
                self.remaining_names(error, start)?.into_iter().map(|(_, name)| name).collect()
            }
        };
        let own = Name { text: format!("this/{}", name.text), ..name };
        let plain = Qualifiers { is_private, ..Qualifiers::default() };
        let signature = |name, qualifiers, parents| Signature {
            name,
            qualifiers,
            parents,
            fields: Vec::new(),
            fact: None,
        };
        let whole = Qualifiers { is_abstract: true, is_enum: true, ..plain };
        let member = Qualifiers { multiplicity: Some(Multiplicity::One), ..plain };
        self.file.signatures.push(signature(name, whole, None));
        let member = |name| signature(name, member, Some(Parents::Extends(own.clone())));
        self.file.signatures.extend(members.into_iter().map(member));
        self.open_once(Open::implied("util/ordering", None, vec![own.clone()], own.span))
    }

    fn qualifiers(&mut self, is_private: bool) -> Parsed<Qualifiers> {
        let mut qualifiers = Qualifiers { is_private, ..Qualifiers::default() };
        while !self.eat_or_correct(Kind::Sig, |next| next == Kind::Name)? {
            match self.next() {
                Kind::Abstract if !qualifiers.is_abstract => qualifiers.is_abstract = true,
                Kind::Private if !qualifiers.is_private => qualifiers.is_private = true,
                kind @ (Kind::One | Kind::Lone | Kind::Some)
                    if qualifiers.multiplicity.is_none() =>
                {
                    qualifiers.multiplicity = multiplicity(kind)
                }
                Kind::Var if !qualifiers.is_mutable => {
                    qualifiers.is_mutable = true;
                    self.take_var();
                    continue;
                }
                _ => return Err(self.expected("`sig`")),
            }
            self.position += 1;
        }
        Ok(qualifiers)
    }

    fn signatures(&mut self, is_private: bool) -> Parsed<()> {
        let qualifiers = self.qualifiers(is_private)?;
        let names = self.separated(Kind::Comma, Self::new_name)?;
        let parents = match () {
            () if self.eat_or_correct(Kind::Extends, |next| next == Kind::Name)? => {
                Some(Parents::Extends(self.name()?))
            }
            () if self.eat(Kind::In) => Some(Parents::In(self.separated(Kind::Plus, Self::name)?)),
            () if self.eat(Kind::Equal) => {
                Some(Parents::Equals(self.separated(Kind::Plus, Self::name)?))
            }
            () => None,
        };
        if let Err(error) = self.expect(Kind::LeftBrace) {
            // After a name, any other word may have been meant for `extends`.
            let has_body = self.next() == Kind::RightBrace || self.declares_at(self.position);
            if has_body && self.lacks_an_opener() {
                self.mistakes.report(error)?
            } else {
                return Err(error);
            }
        }
        let mut fields = Vec::new();
        let rest = self.last_part(|parser| {
            parser.fields(&mut fields)?;
            (parser.next() == Kind::LeftBrace).then(|| parser.block()).transpose()
        });
        let fact = rest?.flatten();
        let signature = |name| Signature {
            name,
            qualifiers,
            parents: parents.clone(),
            fields: fields.clone(),
            fact,
        };
        self.file.signatures.extend(names.into_iter().map(signature));
        Ok(())
    }

    fn parameters<T>(&mut self, parameter: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        match () {
            () if self.eat(Kind::LeftBracket) => self.list(Kind::RightBracket, parameter),
            () if self.eat(Kind::LeftParen) => self.list(Kind::RightParen, parameter),
            () => Ok(Vec::new()),
        }
    }

    fn function(&mut self, is_private: bool) -> Parsed<()> {
        let (is_predicate, mut parameters) = (self.next() == Kind::Pred, Vec::new());
        self.keyword_before_name()?;
        if self.ahead(1) == Kind::Dot {
            let receiver = self.name()?;
            parameters.push(Declaration {
                names: vec![Name { text: "this".to_owned(), ..receiver }],
                bound: self.term(TermKind::Name(receiver.text), receiver.span),
                is_mutable: false,
                is_private: false,
                names_are_disjoint: false,
                values_are_disjoint: false,
            });
            self.position += 1;
        }
        let name = self.new_name()?;
        parameters.extend(self.parameters(Self::variables)?);
        let mut result = None;
        if !is_predicate {
            self.expect(Kind::Colon)?;
            let bound = self.expression()?;
            result = Some(self.as_bound(bound));
        }
        if self.next() != Kind::LeftBrace {
            return Err(self.expected("`{`"));
        }
        let body = self.last_term(Self::block)?;
        self.file.functions.push(Function { name, is_private, parameters, result, body });
        Ok(())
    }

    fn abbreviation(&mut self, is_private: bool) -> Parsed<()> {
        self.position += 1;
        let (name, parameters) = (self.new_name()?, self.parameters(Self::new_name)?);
        let body = if self.eat(Kind::Equal) { self.expression()? } else { self.block()? };
        self.end_of_paragraph()?;
        self.file.macros.push(Macro { name, is_private, parameters, body });
        Ok(())
    }
}
