//! Every meaning that a name may have, and giving arguments to those meanings and to macros.

use super::{Checker, Local, Made, Meaning, Place, Value};
use crate::alloy::model::names::{Global, ModuleId};
use crate::alloy::model::types::Type;
use crate::alloy::model::{ExprId, FunctionId, INT, Op};
use crate::alloy::syntax::{Macro, Name, Operator};
use crate::base::deep;
use crate::base::source::Span;

/// The most macros that may be expanded one inside another.
const DEEPEST_MACRO: usize = 64;
/// The most uses of macros in a model. A macro that only passes its argument on makes no
/// expression, so the limit on those does not bound this.
const MOST_EXPANSIONS: usize = 2_000_000;

/// How many macros that still lack arguments the values hold. Each is copied with them.
fn macros_in(values: &[Value]) -> usize {
    let own = |value: &Value| match value {
        Value::Macro(_, _, given) => 1 + macros_in(given),
        _ => 0,
    };
    values.iter().map(own).sum()
}

impl<'a> Checker<'a> {
    pub(super) fn named(&mut self, name: &Name) -> Made<Value<'a>> {
        let Name { text, span } = name;
        match self.locals.iter().rfind(|it| it.0 == *text).map(|it| it.1.clone()) {
            Some(Local::Var(var)) => {
                return self.model.make(Op::Var(var), &[], *span).map(Value::Expr);
            }
            Some(Local::Value(value)) => return Ok(value),
            None if text == "iden" => {
                return self.model.apply(Operator::Iden, &[], *span).map(Value::Expr);
            }
            None => {}
        }
        match self.modules.macros(self.module, text)[..] {
            [] => {}
            [(module, own)] => return self.expanded(module, own, Vec::new(), *span),
            _ => {
                return Err(self
                    .model
                    .error(format!("several modules have a macro `{text}`"), *span));
            }
        }
        let meanings = self.meanings(name)?;
        if !meanings.is_empty() {
            return Ok(Value::Overloaded(name.clone(), meanings));
        }
        if let Some(unprimed) = text
            .strip_suffix('\'')
            .filter(|_| self.modules.files.iter().all(|it| it.tree.primed.is_none()))
        {
            let value = deep(|| self.named(&Name { text: unprimed.to_owned(), span: *span }))?;
            return self
                .settled(value, *span)
                .and_then(|it| self.model.apply(Operator::Prime, &[it], *span))
                .map(Value::Expr);
        }
        let (error, plain) = (
            self.model.error(format!("cannot find `{text}`"), *span),
            text.trim_start_matches('@'),
        );
        Err(match self.place {
            Place::Field(_) | Place::Heading if self.modules.known(self.module).any(|it| it == plain) => {
                error.help("a declaration cannot call a function, and a field can use only earlier fields of its signature and its parents")
            }
            _ => error.suggesting(plain, self.locals.iter().map(|it| &*it.0).chain(self.modules.known(self.module))),
        })
    }

    fn meanings(&mut self, &Name { ref text, span }: &Name) -> Made<Vec<Meaning>> {
        let (name, mut meanings) = (text.trim_start_matches('@'), Vec::new());
        let (owner, may_call) = match self.place {
            Place::Field(sig) | Place::Fact(sig) => {
                (Some(sig), matches!(self.place, Place::Fact(_)))
            }
            Place::Paragraph | Place::Heading => (None, matches!(self.place, Place::Paragraph)),
        };
        let this = owner
            .map(|sig| self.model.make(Op::Var(self.model.sigs[sig].this), &[], span))
            .transpose()?;
        for global in self.modules.globals(self.model, self.module, name, may_call) {
            match global {
                Global::Sig(sig) => {
                    meanings.push(Meaning::Expr(self.model.make(Op::Sig(sig), &[], span)?))
                }
                Global::Function(function) => {
                    let first = self.model.functions[function]
                        .parameters
                        .first()
                        .map(|&it| &self.model.vars[it].ty);
                    if let Some(this) = this.filter(|&this| {
                        first.is_some_and(|first| {
                            self.model.overlap(first, &self.model.exprs[this].ty)
                        })
                    }) {
                        meanings.push(self.called(function, vec![this], 1, span)?);
                    }
                    meanings.push(self.called(function, Vec::new(), 0, span)?);
                }
            }
        }
        for field in self.modules.fields(self.module, name) {
            let (whole, sig) =
                (self.model.make(Op::Field(field), &[], span)?, self.model.fields[field].sig);
            match owner.zip(this) {
                Some((owner, this)) if self.model.descends_from(owner, sig) => {
                    meanings.push(Meaning::Expr(if name == text {
                        self.model.apply(Operator::Join, &[this, whole], span)?
                    } else {
                        whole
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
        Ok(meanings)
    }

    fn called(
        &mut self,
        function: FunctionId,
        arguments: Vec<ExprId>,
        weight: u32,
        span: Span,
    ) -> Made<Meaning> {
        if arguments.len() < self.model.functions[function].parameters.len() {
            return Ok(Meaning::Call(function, arguments, weight));
        }
        let call = self.model.make(Op::Call(function), &arguments, span)?;
        self.model.exprs[call].weight = self.model.exprs[call].weight.saturating_add(weight);
        Ok(Meaning::Expr(call))
    }

    fn expanded(
        &mut self,
        module: ModuleId,
        own: &'a Macro,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Made<Value<'a>> {
        let is_complete = arguments.len() == own.parameters.len();
        self.model.expansions += usize::from(is_complete) + macros_in(&arguments);
        if self.model.expansions > MOST_EXPANSIONS {
            let why = format!("macros may be expanded {MOST_EXPANSIONS} times at most");
            return Err(self.model.error(why, span));
        }
        if !is_complete {
            return Ok(Value::Macro(module, own, arguments));
        }
        if self.macro_depth == DEEPEST_MACRO {
            return Err(self.model.error(
                format!(
                    "macros may be nested {DEEPEST_MACRO} deep at most; is this one recursive?"
                ),
                span,
            ));
        }
        let locals = own
            .parameters
            .iter()
            .zip(arguments)
            .map(|(name, value)| (name.text.clone(), Local::Value(value)))
            .collect();
        let outer = (
            std::mem::replace(&mut self.module, module),
            std::mem::replace(&mut self.place, Place::Paragraph),
            std::mem::replace(&mut self.locals, locals),
        );
        self.macro_depth += 1;
        let value = deep(|| self.value(own.body));
        self.macro_depth -= 1;
        (self.module, self.place, self.locals) = outer;
        value
    }

    /// `left.right`, which is also `right[left]`: an argument to a macro or a function, or a join.
    pub(super) fn joined(
        &mut self,
        left: Value<'a>,
        right: Value<'a>,
        left_span: Span,
        span: Span,
    ) -> Made<Value<'a>> {
        let (name, meanings) = match right {
            Value::Macro(module, own, arguments) => {
                return self.expanded(module, own, [arguments, vec![left]].concat(), span);
            }
            Value::Overloaded(name, meanings) => (name, meanings),
            Value::Expr(expr) => (Name { text: String::new(), span }, vec![Meaning::Expr(expr)]),
        };
        let left = self.settled(left, left_span)?;
        let results: Vec<_> =
            meanings.into_iter().map(|meaning| self.given(left, meaning, span)).collect();
        let possible: Vec<_> = results.iter().flatten().cloned().collect();
        match results.into_iter().rev().find_map(Result::err) {
            Some(error) if possible.is_empty() => Err(error),
            _ => Ok(Value::Overloaded(name, possible)),
        }
    }

    fn given(&mut self, argument: ExprId, meaning: Meaning, span: Span) -> Made<Meaning> {
        let (model, ty) = (&*self.model, &self.model.exprs[argument].ty);
        match meaning {
            // `Int[n]` is just `n`.
            Meaning::Expr(right)
                if matches!(model.exprs[right].op, Op::Sig(sig) if sig == INT)
                    && ty.arity() == Some(1)
                    && model.overlap(ty, &Type::int()) =>
            {
                Ok(Meaning::Expr(argument))
            }
            Meaning::Expr(right) => {
                self.model.apply(Operator::Join, &[argument, right], span).map(Meaning::Expr)
            }
            Meaning::Call(function, arguments, weight) => {
                let parameter = &model.vars[model.functions[function].parameters[arguments.len()]];
                if !ty.shares_arity(&parameter.ty)
                    || (ty.has_tuples()
                        && parameter.ty.has_tuples()
                        && !model.overlap(ty, &parameter.ty))
                {
                    let (name, wanted) =
                        (&model.functions[function].name, model.describe(&parameter.ty));
                    let message = format!(
                        "`{name}` takes {wanted} for `{}`, but this is {}",
                        parameter.name,
                        model.describe(ty)
                    );
                    return Err(model.error(message, model.exprs[argument].span));
                }
                self.called(function, [arguments, vec![argument]].concat(), weight, span)
            }
        }
    }
}
