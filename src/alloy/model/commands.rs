//! The root module's commands, and the formula that each is to satisfy.

use super::check::Context;
use super::declare::Declarer;
use super::names::ROOT;
use super::{Command, ExprId, Function, FunctionId, Op};
use crate::alloy::DefinitionKind;
use crate::alloy::syntax::{self, Goal, Name, Operator, Quantifier, Scope, Sizes};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

impl Declarer<'_> {
    pub(super) fn commands(&mut self) -> Result<(), Error> {
        let written = self.modules.tree(ROOT).commands.clone();
        if written.is_empty() {
            let formula = self.model.apply(Operator::And, &[], Span::default())?;
            self.model.commands.push(Command {
                is_check: false,
                label: "Default".to_owned(),
                formula,
                sizes: Sizes::default(),
                scopes: Vec::new(),
                expects_instance: None,
                chain: None,
                span: Span::default(),
            });
        }
        written.into_iter().try_for_each(|command| self.command(command))
    }

    /// One whose scope names no signature is left out, so that nothing more is said of its scope.
    fn command(&mut self, command: syntax::Command) -> Result<(), Error> {
        let syntax::Command { is_check, label, goal, sizes, scopes, expects_instance, chain, span } =
            command;
        let mut formula = match goal {
            Goal::Block(block) => self.checker(ROOT, Context::Paragraph).formula(block)?,
            Goal::Named(name) => {
                let goal = self.named_goal(&name, is_check);
                self.model.recover(goal, &[], name.span)?
            }
        };
        if is_check {
            formula =
                self.model.apply(Operator::Not, &[formula], self.model.exprs[formula].span)?;
        }
        let scope = |Scope { of, size, growth, is_exact, span }: Scope<Name>| {
            let sig = self.model.find_sig(self.modules, ROOT, &of)?;
            Ok(sig.map(|of| Scope { of, size, growth, is_exact, span }))
        };
        let scopes = scopes.into_iter().map(scope).collect::<Result<Vec<_>, Error>>()?;
        if let Some(scopes) = scopes.into_iter().collect() {
            let command =
                Command { is_check, label, formula, sizes, scopes, expects_instance, chain, span };
            self.model.commands.push(command);
        }
        Ok(())
    }

    fn named_goal(&mut self, name: &Name, is_check: bool) -> Result<ExprId, Error> {
        let (model, modules) = (&mut *self.model, &*self.modules);
        let own = format!("this/{}", name.text.strip_prefix("this/").unwrap_or(&name.text));
        let assertions = modules.search(ROOT, &own, |module, name| {
            modules.all[module].assertions.get(name).map(|&assertion| (assertion, false))
        });
        let functions = modules.search(ROOT, &own, |module, name| {
            modules.all[module].functions.get(name).into_iter().flatten().copied()
        });
        let (kind, count, others) = match is_check {
            true => ("assertion", assertions.len(), functions.len()),
            false => ("predicate or function", functions.len(), assertions.len()),
        };
        match count {
            _ if modules.is_damaged(ROOT, &name.text) => model.unknown(&[], name.span),
            0 if others > 0 => Err(model
                .error(format!("`{}` is no {kind}", name.text), name.span)
                .help("`check` takes an assertion, and `run` a predicate")),
            0 => {
                let error = model.error(format!("there is no {kind} `{}`", name.text), name.span);
                model.report_missing(modules, ROOT, name, error, modules.known(ROOT))?;
                model.unknown(&[], name.span)
            }
            1 if is_check => {
                model.note_use(name.span, (DefinitionKind::Assertion, assertions[0].1), None);
                Ok(assertions[0].0)
            }
            1 => {
                model.note_function(name.span, functions[0], None);
                self.run_goal(functions[0])
            }
            _ => {
                Err(model
                    .error(format!("more than one {kind} is called `{}`", name.text), name.span))
            }
        }
    }

    /// That some arguments satisfy the predicate, or give the function a fit result.
    fn run_goal(&mut self, function: FunctionId) -> Result<ExprId, Error> {
        let Function { declarations, result, body, span, .. } = &self.model.functions[function];
        let (declarations, mut formula, span) =
            (declarations.clone(), body.expect("it was checked"), *span);
        if let Some(result) = *result {
            formula = self.model.apply(Operator::In, &[formula, result], span)?;
        }
        if declarations.is_empty() {
            return Ok(formula);
        }
        let some = Quantifier::Counted(Multiplicity::Some);
        self.model.make(Op::Quantified(some, declarations), &[formula], span)
    }
}
