//! Every meaning that a name may have where it stands.

use super::{Checker, Context, Local, Made, Meaning, Value};
use crate::alloy::DefinitionKind;
use crate::alloy::model::names::Global;
use crate::alloy::model::{ExprId, FieldId, FunctionId, Op};
use crate::alloy::syntax::{Name, Operator};
use crate::base::deep;
use crate::base::source::Span;

impl<'a> Checker<'a> {
    pub(super) fn named(&mut self, text: &str, span: Span) -> Made<Value<'a>> {
        match self
            .scope
            .locals
            .iter()
            .rfind(|(name, _)| name == text)
            .map(|(_, local)| local.clone())
        {
            Some(Local::Var(var)) => {
                self.model.note_use(
                    span,
                    (DefinitionKind::Variable, self.model.vars[var].span),
                    None,
                );
                return self.model.make(Op::Var(var), &[], span).map(Value::Expr);
            }
            Some(Local::Value(value, declared)) => {
                self.model.note_use(span, (DefinitionKind::Variable, declared), None);
                return Ok(value);
            }
            None if text == "iden" => {
                return self.model.apply(Operator::Iden, &[], span).map(Value::Expr);
            }
            None => {}
        }
        match self.modules.macros(self.scope.module, text)[..] {
            [] => {}
            [(module, own)] => {
                self.model.note_use(span, (DefinitionKind::Macro, own.name.span), None);
                return self.expanded(module, own, Vec::new(), span);
            }
            _ => {
                let error =
                    self.model.error(format!("several modules have a macro `{text}`"), span);
                return self.recover(Err(error), &[], span).map(Value::Expr);
            }
        }
        let name = Name { text: text.to_owned(), span };
        let Some(meanings) = self.meanings(&name)? else {
            return self.model.unknown(&[], span).map(Value::Expr);
        };
        if !meanings.is_empty() {
            return Ok(Value::Overloaded(name, meanings));
        }
        let primes_are_operators =
            || self.modules.files.iter().all(|file| file.tree.primed.is_none());
        match text.strip_suffix('\'').filter(|_| primes_are_operators()) {
            Some(unprimed) => {
                let value = deep(|| self.named(unprimed, span))?;
                let value = self.settled(value, span)?;
                let primed = self.model.apply(Operator::Prime, &[value], span);
                self.recover(primed, &[value], span)
            }
            None => self.report_missing(&name).and_then(|()| self.model.unknown(&[], span)),
        }
        .map(Value::Expr)
    }

    fn report_missing(&mut self, name: &Name) -> Made<()> {
        if self.unreported.contains(&name.span.start) || !self.missing.insert(name.text.clone()) {
            return Ok(());
        }
        let (modules, module, plain) =
            (self.modules, self.scope.module, name.text.trim_start_matches('@'));
        let error = self.model.error(format!("cannot find `{}`", name.text), name.span);
        if matches!(self.scope.context, Context::Field(_) | Context::Heading)
            && modules.is_declared(module, plain)
        {
            return self.model.mistakes.report(error.help(
                "a declaration cannot call a function, and a field can use only earlier fields of its signature and its parents",
            ));
        }
        if self.expired.contains(&name.text) {
            // The variables that ended with it are missing for the same reason.
            self.missing.extend(self.expired.drain(..));
            return self.model.mistakes.report(
                error.help("a variable lasts for one formula after `|`; put several in braces"),
            );
        }
        self.budget.spend(modules.known(module).count())?;
        let known = self.scope.locals.iter().map(|(name, _)| &**name).chain(modules.known(module));
        self.model.report_missing(modules, module, name, error, known)
    }

    fn has_unknown_heading(&self, function: FunctionId) -> bool {
        let (model, function) = (&*self.model, &self.model.functions[function]);
        function.parameters.iter().any(|&parameter| model.vars[parameter].ty.is_unknown)
            || function.result.is_some_and(|result| model.exprs[result].ty.is_unknown)
    }

    /// Whether a mistake elsewhere leaves it open what the name means.
    fn is_in_doubt(&self, name: &str, globals: &[Global], fields: &[FieldId]) -> bool {
        let (model, modules, module) = (&*self.model, self.modules, self.scope.module);
        if model.mistakes.is_empty() {
            return false;
        }
        let functions: Vec<_> = globals
            .iter()
            .filter_map(|global| {
                if let Global::Function(function) = *global { Some(function) } else { None }
            })
            .collect();
        let is_built_in =
            |&function: &FunctionId| model.source.is_built_in_at(model.functions[function].span);
        let has_unknown_owner = matches!(self.scope.context, Context::Field(sig) | Context::Fact(sig) if model.is_unknown(sig));
        let may_be_member = !functions.is_empty() || !fields.is_empty();
        // A module that is missing may well have its own `next` or `lt`.
        let may_be_rival = !functions.is_empty() && functions.iter().all(is_built_in);
        (may_be_member && has_unknown_owner)
            || (may_be_rival && modules.has_unknown_names(module))
            || (functions.len() == globals.len() && modules.is_damaged(module, name))
            || functions.iter().any(|&function| self.has_unknown_heading(function))
            || fields.iter().any(|&field| model.fields[field].ty.is_unknown)
    }

    /// Nothing if they cannot be known.
    fn meanings(&mut self, &Name { ref text, span }: &Name) -> Made<Option<Vec<Meaning>>> {
        let (name, mut meanings) = (text.trim_start_matches('@'), Vec::new());
        let (owner, may_call) = match self.scope.context {
            Context::Field(sig) => (Some(sig), false),
            Context::Fact(sig) => (Some(sig), true),
            Context::Heading => (None, false),
            Context::Paragraph => (None, true),
        };
        let globals = self.modules.globals(self.model, self.scope.module, name, may_call);
        let fields = self.modules.fields(self.scope.module, name);
        if self.is_in_doubt(name, &globals, &fields) {
            return Ok(None);
        }
        let this = owner
            .map(|sig| self.model.make(Op::Var(self.model.sigs[sig].this), &[], span))
            .transpose()?;
        for global in globals {
            match global {
                Global::Sig(sig) => {
                    let set = self.model.make(Op::Sig(sig), &[], span)?;
                    self.model.note_sig(span, sig, Some(set));
                    meanings.push(Meaning::Expr(set));
                }
                Global::Function(function) => {
                    let takes = |this: &ExprId| {
                        let first = self.model.functions[function].parameters.first();
                        first.is_some_and(|&first| {
                            self.model
                                .overlap(&self.model.vars[first].ty, &self.model.exprs[*this].ty)
                        })
                    };
                    if let Some(this) = this.filter(takes) {
                        meanings.push(self.called(function, vec![this], 1, [span; 2])?);
                    }
                    meanings.push(self.called(function, Vec::new(), 0, [span; 2])?);
                }
            }
        }
        for field in fields {
            let (whole, sig) =
                (self.model.make(Op::Field(field), &[], span)?, self.model.fields[field].sig);
            self.model.note_use(
                span,
                (DefinitionKind::Field, self.model.fields[field].span),
                Some(whole),
            );
            match owner.zip(this) {
                Some((owner, this)) if self.model.descends_from(owner, sig) => {
                    meanings.push(Meaning::Expr(match name == text {
                        true => self.model.apply(Operator::Join, &[this, whole], span)?,
                        false => whole,
                    }));
                }
                Some(_) if !may_call => {}
                _ => {
                    self.model.exprs[whole].weight =
                        (owner.is_some() && !self.model.sigs[sig].is_meta).into();
                    meanings.push(Meaning::Expr(whole));
                }
            }
        }
        Ok(Some(meanings))
    }
}
