//! Giving arguments to the meanings of a name, and to macros.

use super::{Checker, Context, Local, Made, Meaning, Scope, Value};
use crate::alloy::model::names::ModuleId;
use crate::alloy::model::types::Type;
use crate::alloy::model::{ExprId, FunctionId, INT, Op};
use crate::alloy::syntax::{Macro, Name, Operator};
use crate::base::deep;
use crate::base::error::Error;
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
    /// The value as it is, with no more arguments.
    pub(super) fn settled(&mut self, value: Value, span: Span) -> Made<ExprId> {
        let lacking = |name: &str, wanted: usize, given: usize| {
            let plural = if wanted == 1 { "" } else { "s" };
            let error = self
                .model
                .error(format!("`{name}` takes {wanted} argument{plural}, not {given}"), span);
            Err(error.help("arguments go in square brackets, as in `f[a, b]`"))
        };
        let made = match value {
            Value::Expr(expr) => return Ok(expr),
            Value::Macro(_, own, given) => {
                lacking(&own.name.text, own.parameters.len(), given.len())
            }
            Value::Overloaded(name, meanings) => {
                let complete = |meaning: &Meaning| {
                    if let Meaning::Expr(expr) = *meaning { Some(expr) } else { None }
                };
                let complete: Vec<_> = meanings.iter().filter_map(complete).collect();
                match (&complete[..], &meanings[meanings.len() - 1]) {
                    ([], Meaning::Call(function, given, _)) => lacking(
                        &name.text,
                        self.model.functions[*function].parameters.len(),
                        given.len(),
                    ),
                    (&[only], _) => Ok(only),
                    _ => self.model.make(Op::Choice(name.text), &complete, span),
                }
            }
        };
        self.recover(made, &[], span)
    }

    /// The spans are of the function's name, and of the call.
    pub(super) fn called(
        &mut self,
        function: FunctionId,
        arguments: Vec<ExprId>,
        weight: u32,
        [name, span]: [Span; 2],
    ) -> Made<Meaning> {
        if arguments.len() < self.model.functions[function].parameters.len() {
            return Ok(Meaning::Call(function, arguments, weight));
        }
        let call = self.model.make(Op::Call(function), &arguments, span)?;
        self.model.exprs[call].weight = self.model.exprs[call].weight.saturating_add(weight);
        self.model.note_function(name, function, Some(call));
        Ok(Meaning::Expr(call))
    }

    pub(super) fn expanded(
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
            return Err(self.model.error(why, span).fatal());
        }
        if !is_complete {
            return Ok(Value::Macro(module, own, arguments));
        }
        if self.model.endless_macros.contains(&own.name.span) {
            return self.model.unknown(&[], span).map(Value::Expr);
        }
        if self.macro_depth == DEEPEST_MACRO {
            self.model.endless_macros.push(own.name.span);
            let why = format!(
                "macros may be nested {DEEPEST_MACRO} deep at most; is this one recursive?"
            );
            return self.recover(Err(self.model.error(why, span)), &[], span).map(Value::Expr);
        }
        let local = |(name, value): (&Name, _)| (name.text.clone(), Local::Value(value, name.span));
        let locals = own.parameters.iter().zip(arguments).map(local).collect();
        let terms = &self.modules.tree(module).terms;
        let inner = Scope { module, terms, context: Context::Paragraph, locals };
        let outer = std::mem::replace(&mut self.scope, inner);
        self.macro_depth += 1;
        let value = deep(|| self.value(own.body));
        self.macro_depth -= 1;
        self.scope = outer;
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
            // What is not known may have been a macro, which takes anything.
            Value::Expr(expr) if self.model.exprs[expr].ty.is_unknown => {
                let parts = match left {
                    Value::Expr(left) => vec![left, expr],
                    Value::Overloaded(_, ref meanings)
                        if matches!(meanings[..], [Meaning::Expr(_)]) =>
                    {
                        vec![self.settled(left, left_span)?, expr]
                    }
                    _ => vec![expr],
                };
                return self.model.unknown(&parts, span).map(Value::Expr);
            }
            Value::Expr(expr) => (Name { text: String::new(), span }, vec![Meaning::Expr(expr)]),
        };
        let left = self.settled(left, left_span)?;
        let (mut possible, mut failure, mut misfit) = (Vec::new(), None, None);
        for meaning in meanings {
            if let Meaning::Call(function, given, _) = &meaning
                && !self.fits(left, *function, given.len())
            {
                (misfit, failure) = (Some((*function, given.len())), None);
                continue;
            }
            match self.given(left, meaning, [name.span, span]) {
                Ok(meaning) => possible.push(meaning),
                Err(error) if error.is_fatal() => return Err(error),
                Err(error) => failure = Some(error),
            }
        }
        if !possible.is_empty() {
            return Ok(Value::Overloaded(name, possible));
        }
        let error = failure
            .or_else(|| misfit.map(|(function, position)| self.misfit(left, function, position)));
        self.recover(Err(error.expect("a name has a meaning")), &[left], span).map(Value::Expr)
    }

    fn fits(&self, argument: ExprId, function: FunctionId, position: usize) -> bool {
        let (model, ty) = (&*self.model, &self.model.exprs[argument].ty);
        let wanted = &model.vars[model.functions[function].parameters[position]].ty;
        let is_apart = ty.has_tuples() && wanted.has_tuples() && !model.overlap(ty, wanted);
        ty.is_unknown || (ty.shares_arity(wanted) && !is_apart)
    }

    fn misfit(&self, argument: ExprId, function: FunctionId, position: usize) -> Error {
        let (model, own) = (&*self.model, &self.model.functions[function]);
        let (parameter, argument) = (&model.vars[own.parameters[position]], &model.exprs[argument]);
        let [wanted, found] = [&parameter.ty, &argument.ty].map(|ty| model.describe(ty));
        let message =
            format!("`{}` takes {wanted} for `{}`, but this is {found}", own.name, parameter.name);
        model.error(message, argument.span).or_help(model.order_help(function))
    }

    fn given(&mut self, argument: ExprId, meaning: Meaning, spans: [Span; 2]) -> Made<Meaning> {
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
                self.model.apply(Operator::Join, &[argument, right], spans[1]).map(Meaning::Expr)
            }
            Meaning::Call(function, arguments, weight) => {
                self.called(function, [arguments, vec![argument]].concat(), weight, spans)
            }
        }
    }
}
