//! A file's header and paragraphs.

use super::lexer::{Kind, tokenize};
use super::tokens::{Parsed, Parser};
use super::{
    Command, Declaration, File, Function, Goal, Macro, Name, Open, Parents, Qualifiers, Scope,
    Shape, Signature, Sizes,
};
use crate::base::budget::Budget;
use crate::base::source::{Source, Span};

/// The tree of `source`, with its spans moved on by `base`.
pub(in crate::alloy) fn parse(source: &Source, base: usize, budget: &Budget) -> Parsed<File> {
    let (position, nesting, file) = Default::default();
    let tokens = tokenize(source, budget)?;
    let mut parser = Parser { source, base, tokens, position, nesting, file, budget };
    let path = Name { text: "util/integer".to_owned(), span: parser.here() };
    parser.file.opens.push(Open {
        path,
        arguments: Vec::new(),
        alias: Some("integer".to_owned()),
        is_private: false,
    });
    while parser.fixed(0) == "open" || (parser.fixed(0) == "module" && parser.file.name.is_empty())
    {
        if parser.fixed(0) == "open" { parser.open(false)? } else { parser.header()? }
    }
    if parser.file.name == "util/integer" {
        parser.file.opens.remove(0);
    }
    while parser.ahead(0) != Kind::End {
        parser.paragraph()?;
    }
    Ok(parser.file)
}

impl Parser<'_> {
    fn header(&mut self) -> Parsed<()> {
        self.position += 1;
        self.file.name = self.name()?.text;
        if self.eat("[") {
            let parameters = self.list("]", |it| Ok((it.eat("exactly"), it.new_name()?)))?;
            self.file.parameters =
                parameters.into_iter().map(|(is_exact, name)| (name, is_exact)).collect();
        }
        Ok(())
    }

    fn paragraph(&mut self) -> Parsed<()> {
        let is_private = self.eat("private");
        match self.fixed(0) {
            "open" => self.open(is_private),
            "enum" => self.enumeration(is_private),
            "pred" | "fun" => self.function(is_private),
            "let" => self.abbreviation(is_private),
            "sig" | "abstract" | "one" | "lone" | "some" | "var" => self.signatures(is_private),
            "fact" | "assert" if !is_private => {
                let is_fact = self.take().text == "fact";
                let (name, body) = (
                    matches!(self.ahead(0), Kind::Name | Kind::Text).then(|| self.take()),
                    self.block()?,
                );
                if is_fact {
                    self.file.facts.push(body)
                } else {
                    self.file.assertions.push((name, body))
                }
                Ok(())
            }
            "run" | "check" if !is_private => self.command(None),
            "" if self.fixed(1) == ":" && ["run", "check"].contains(&self.fixed(2)) => {
                let label = self.name()?;
                self.position += 1;
                self.command(Some(label))
            }
            "module" => {
                Err(self
                    .error("the `module` line must come once, before any paragraph", self.here()))
            }
            _ => Err(self.expected(
                "a paragraph, such as `sig`, `fact`, `pred`, `fun`, `assert`, `run` or `check`",
            )),
        }
    }

    pub(super) fn open_once(&mut self, open: Open) -> Parsed<()> {
        let arguments =
            |open: &Open| open.arguments.iter().map(|it| it.text.clone()).collect::<Vec<_>>();
        match self.file.opens.iter().find(|it| open.alias.is_some() && it.alias == open.alias) {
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

    fn open(&mut self, is_private: bool) -> Parsed<()> {
        self.position += 1;
        let path = self.name()?;
        let arguments = if self.eat("[") { self.list("]", Self::name)? } else { Vec::new() };
        let plain = (arguments.is_empty() && !path.text.contains('/')).then(|| path.text.clone());
        let alias = if self.eat("as") { Some(self.new_name()?.text) } else { plain };
        self.open_once(Open { path, arguments, alias, is_private })
    }

    fn enumeration(&mut self, is_private: bool) -> Parsed<()> {
        self.position += 1;
        let name = self.new_name()?;
        self.expect("{")?;
        let members = self.separated(",", Self::new_name)?;
        self.expect("}")?;
        let (own, plain) = (
            Name { text: format!("this/{}", name.text), ..name },
            Qualifiers { is_private, ..Qualifiers::default() },
        );
        let signature = |name, qualifiers, parents| Signature {
            name,
            qualifiers,
            parents,
            fields: Vec::new(),
            fact: None,
        };
        let member =
            Qualifiers { multiplicity: Some(crate::logic::graph::Multiplicity::One), ..plain };
        self.file.signatures.push(signature(
            name,
            Qualifiers { is_abstract: true, is_enum: true, ..plain },
            None,
        ));
        self.file.signatures.extend(
            members
                .into_iter()
                .map(|name| signature(name, member, Some(Parents::Extends(own.clone())))),
        );
        let path = Name { text: "util/ordering".to_owned(), span: own.span };
        self.open_once(Open { path, arguments: vec![own], alias: None, is_private: false })
    }

    fn signatures(&mut self, is_private: bool) -> Parsed<()> {
        let mut qualifiers = Qualifiers { is_private, ..Qualifiers::default() };
        while !self.eat("sig") {
            match self.fixed(0) {
                "abstract" if !qualifiers.is_abstract => qualifiers.is_abstract = true,
                "private" if !qualifiers.is_private => qualifiers.is_private = true,
                word @ ("one" | "lone" | "some") if qualifiers.multiplicity.is_none() => {
                    qualifiers.multiplicity = word.parse().ok()
                }
                "var" => self.file.mutable = self.file.mutable.or(Some(self.here())),
                _ => return Err(self.expected("`sig`")),
            }
            self.position += 1;
        }
        let names = self.separated(",", Self::new_name)?;
        let parents = match () {
            () if self.eat("extends") => Some(Parents::Extends(self.name()?)),
            () if self.eat("in") => Some(Parents::In(self.separated("+", Self::name)?)),
            () if self.eat("=") => Some(Parents::Equals(self.separated("+", Self::name)?)),
            () => None,
        };
        self.expect("{")?;
        let fields = self.list("}", Self::declaration)?;
        let fact = (self.fixed(0) == "{").then(|| self.block()).transpose()?;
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
            () if self.eat("[") => self.list("]", parameter),
            () if self.eat("(") => self.list(")", parameter),
            () => Ok(Vec::new()),
        }
    }

    fn function(&mut self, is_private: bool) -> Parsed<()> {
        let (is_predicate, mut parameters) = (self.take().text == "pred", Vec::new());
        if self.fixed(1) == "." {
            let receiver = self.name()?;
            let (names, bound) = (
                vec![Name { text: "this".to_owned(), ..receiver }],
                self.term(Shape::Name(receiver.text), receiver.span),
            );
            parameters.push(Declaration {
                names,
                bound,
                is_private: false,
                names_are_disjoint: false,
                values_are_disjoint: false,
            });
            self.position += 1;
        }
        let name = self.new_name()?;
        parameters.extend(self.parameters(Self::variables)?);
        let result = (!is_predicate)
            .then(|| self.expect(":").and_then(|()| self.expression()))
            .transpose()?;
        let (result, body) = (result.map(|it| self.as_bound(it)), self.block()?);
        self.file.functions.push(Function { name, is_private, parameters, result, body });
        Ok(())
    }

    fn abbreviation(&mut self, is_private: bool) -> Parsed<()> {
        self.position += 1;
        let (name, parameters) = (self.new_name()?, self.parameters(Self::new_name)?);
        let body = if self.eat("=") { self.expression()? } else { self.block()? };
        self.file.macros.push(Macro { name, is_private, parameters, body });
        Ok(())
    }

    fn command(&mut self, mut label: Option<Name>) -> Parsed<()> {
        let keyword = self.take();
        if self.ahead(0) == Kind::Name
            && (self.fixed(1) == "{" || (self.ahead(1) == Kind::Name && self.fixed(2) != ":"))
        {
            label = Some(self.take());
        }
        let (goal, own) = match self.fixed(0) {
            "{" => (
                Goal::Block(self.block()?),
                format!("{}${}", keyword.text, self.file.commands.len() + 1),
            ),
            _ => self.name().map(|name| (Goal::Named(name.clone()), name.text))?,
        };
        let (is_check, label, span) =
            (keyword.text == "check", label.map_or(own, |it| it.text), keyword.span);
        let (sizes, scopes) = (Sizes::default(), Vec::new());
        let mut command = Command {
            is_check,
            label,
            goal,
            sizes,
            scopes,
            expects_instance: None,
            unsupported: None,
            span,
        };
        if self.eat("for") {
            let names_a_set = self.ahead(1) == Kind::Name && self.fixed(2) != ":";
            let is_overall = self.fixed(0) != "exactly"
                && !names_a_set
                && !["int", "seq", "steps", ".", ":"].contains(&self.fixed(1));
            command.sizes.overall = is_overall.then(|| self.number()).transpose()?;
            if !is_overall || self.eat("but") {
                self.separated(",", |it| it.scope(&mut command))?;
            }
        }
        command.expects_instance =
            self.eat("expect").then(|| self.number()).transpose()?.map(|count| count > 0);
        command.span = self.since(span);
        if self.eat("=>") && ["run", "check"].contains(&self.fixed(0)) {
            self.command(None)?;
            let last = self.file.commands.last_mut().expect("it was just read");
            last.unsupported =
                Some(("commands that are chained with `=>` are not supported", span.to(last.span)));
        } else {
            self.file.commands.push(command);
        }
        Ok(())
    }

    fn scope(&mut self, command: &mut Command) -> Parsed<()> {
        let (start, is_exact, size) = (self.here(), self.eat("exactly"), self.number()?);
        let mut last = Some(size);
        let is_range = self.eat(".");
        if is_range {
            self.expect(".")?;
            last = self.number().ok();
        }
        if self.eat(":") {
            last = self.number().map(|_| last.filter(|_| is_range))?;
        }
        let of = if ["int", "seq", "steps"].contains(&self.fixed(0)) {
            self.take()
        } else {
            self.name()?
        };
        let (grows, span): (_, Span) = (last != Some(size), self.since(start));
        match &*of.text {
            "steps" => {
                command.unsupported =
                    Some(("a scope on `steps` is temporal, which is not supported yet", span))
            }
            "Int" | "int" | "seq" => {
                let own = if of.text == "seq" {
                    &mut command.sizes.sequence
                } else {
                    &mut command.sizes.bit_width
                };
                if grows || is_exact || own.replace(size).is_some() {
                    return Err(self.error(
                        format!("the scope of `{}` must be one plain number, given once", of.text),
                        span,
                    ));
                }
            }
            _ if grows => command.unsupported = Some(("a scope that grows is not supported", span)),
            _ => command.scopes.push(Scope { of, size, is_exact: is_exact || is_range, span }),
        }
        Ok(())
    }
}
