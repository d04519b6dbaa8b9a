//! Commands and their scopes.

use super::parser::{Parsed, Parser};
use super::token::Kind;
use super::{Command, Goal, Growth, Name, Scope, Sizes, Steps};

fn starts_scope(kind: Kind) -> bool {
    matches!(kind, Kind::Number(_) | Kind::Exactly)
}

impl Parser<'_> {
    pub(super) fn command(&mut self, label: Option<Name>) -> Parsed<()> {
        let mut command = self.one_command(label)?;
        while self.next() == Kind::Implies && self.ahead(1).is_command() {
            self.position += 1;
            let start = command.chain.unwrap_or(command.span);
            command = self.one_command(None)?;
            command.chain = Some(start.to(command.span));
        }
        self.end_of_paragraph()?;
        self.file.commands.push(command);
        Ok(())
    }

    fn one_command(&mut self, mut label: Option<Name>) -> Parsed<Command> {
        let (is_check, keyword) = (self.next() == Kind::Check, self.take());
        let names_goal = self.ahead(1) == Kind::Name
            && self.ahead(2) != Kind::Colon
            && !starts_scope(self.ahead(2))
            && self.misspelt_keyword(self.position + 1).is_none();
        if self.next() == Kind::Name && (self.ahead(1) == Kind::LeftBrace || names_goal) {
            label = Some(self.take());
        }
        let (goal, own) = match self.next() {
            Kind::LeftBrace => {
                let verb = if is_check { "check" } else { "run" };
                (Goal::Block(self.block()?), format!("{verb}${}", self.file.commands.len() + 1))
            }
            _ => self.name().map(|name| (Goal::Named(name.clone()), name.text))?,
        };
        let mut command = Command {
            is_check,
            label: label.map_or(own, |label| label.text),
            goal,
            sizes: Sizes::default(),
            scopes: Vec::new(),
            expects_instance: None,
            chain: None,
            span: keyword.span,
        };
        if self.eat_or_correct(Kind::For, starts_scope)? {
            self.scopes(&mut command)?;
        }
        if self.eat_or_correct(Kind::Expect, |next| matches!(next, Kind::Number(_)))? {
            // A negative number expects nothing.
            let (is_negative, count) = (self.eat(Kind::Minus), self.number()?);
            command.expects_instance = (!is_negative || count == 0).then_some(count > 0);
        }
        command.span = self.since(keyword.span);
        Ok(command)
    }

    fn scopes(&mut self, command: &mut Command) -> Parsed<()> {
        let is_overall = match self.ahead(1) {
            _ if self.next() == Kind::Exactly => false,
            Kind::Name => {
                self.ahead(2) == Kind::Colon
                    || starts_scope(self.ahead(2))
                    || (self.starts_line(self.position + 1)
                        && self.misspelt_keyword(self.position + 1).is_some())
            }
            next => !matches!(next, Kind::Int | Kind::Seq | Kind::Steps | Kind::Dot | Kind::Colon),
        };
        command.sizes.overall = is_overall.then(|| self.number()).transpose()?;
        if !is_overall || self.eat_or_correct(Kind::But, starts_scope)? {
            self.separated(Kind::Comma, |parser| parser.scope(command))?;
        }
        Ok(())
    }

    /// Such as `3 A`, `exactly 3 A`, `2..8 A`, `2.. A`, or `2..8:2 A` for every second size.
    fn scope(&mut self, command: &mut Command) -> Parsed<()> {
        let (start, is_exact, size) = (self.here(), self.eat(Kind::Exactly), self.number()?);
        let (mut last, mut step, is_range) = (Some(size), 1, self.eat(Kind::Dot));
        if is_range {
            self.expect(Kind::Dot)?;
            last = self.number().ok();
        }
        if self.eat(Kind::Colon) {
            (step, last) = (self.number()?, last.filter(|_| is_range));
        }
        let kind = self.next();
        let of = if matches!(kind, Kind::Int | Kind::Seq | Kind::Steps) {
            self.take()
        } else {
            self.name()?
        };
        let (span, grows) = (self.since(start), last != Some(size));
        let is_exact = is_exact || (is_range && !grows);
        let why = match kind {
            _ if step == 0 => "a scope cannot grow by 0".to_owned(),
            _ if last.is_some_and(|last| last < size) => {
                "this scope ends below its start".to_owned()
            }
            Kind::Steps => {
                let least = if grows || is_exact { size } else { 1 };
                match command.sizes.steps.replace(Steps { least, most: last, span }) {
                    Some(_) => "`steps` already has a scope",
                    None if size == 0 => "a trace has at least one step",
                    None if step > 1 => "`steps` cannot grow by more than 1",
                    None if last.is_none() && size > 1 => {
                        "a range of `steps` with no end must start at 1"
                    }
                    None => return Ok(()),
                }
                .to_owned()
            }
            _ if kind != Kind::Name || of.text == "Int" => {
                let sizes = &mut command.sizes;
                let own =
                    if kind == Kind::Seq { &mut sizes.sequence } else { &mut sizes.bit_width };
                let is_plain = !grows && (is_range || !is_exact);
                if is_plain && own.replace(size).is_none() {
                    return Ok(());
                }
                format!("the scope of `{}` must be one plain number, given once", of.text)
            }
            _ => {
                let growth = grows.then_some(Growth { last, step });
                command.scopes.push(Scope { of, size, growth, is_exact, span });
                return Ok(());
            }
        };
        self.mistakes.report(self.error(why, span))
    }
}
