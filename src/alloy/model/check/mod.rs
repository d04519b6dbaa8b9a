//! From a term to an expression. This file has the scope of variables, and the walk.

mod binders;
mod calls;

use super::names::{ModuleId, Modules};
use super::types::Type;
use super::{Checked, Declaration, ExprId, FunctionId, Op, SigId, Var, VarId};
use crate::alloy::syntax::{self, Macro, Name, Operator, Shape, TermId};
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// What checking one term is counted as, for the types that it compares.
const STEPS: usize = 64;

/// Where a term stands, which decides what its names may mean.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Paragraph,
    /// A function's parameters or result, where nothing can be called.
    Heading,
    /// A field's bound, which can call nothing and knows only the fields that its signature has.
    Field(SigId),
    /// A signature's own fact.
    Fact(SigId),
}

#[derive(Clone)]
enum Meaning {
    Expr(ExprId),
    /// A function, the arguments that it has so far, and its weight.
    Call(FunctionId, Vec<ExprId>, u32),
}

/// What a term is before its use says whether more arguments follow.
#[derive(Clone)]
enum Value<'a> {
    Expr(ExprId),
    Overloaded(Name, Vec<Meaning>),
    Macro(ModuleId, &'a Macro, Vec<Value<'a>>),
}

pub(super) struct Checker<'a> {
    model: &'a mut Checked,
    modules: &'a Modules,
    module: ModuleId,
    place: Place,
    locals: Vec<(String, Local<'a>)>,
    macro_depth: usize,
}

#[derive(Clone)]
enum Local<'a> {
    Var(VarId),
    Value(Value<'a>),
}

type Made<T> = Result<T, Error>;

impl<'a> Checker<'a> {
    pub fn new(
        model: &'a mut Checked,
        modules: &'a Modules,
        module: ModuleId,
        place: Place,
    ) -> Self {
        let mut locals = Vec::new();
        if let Place::Field(sig) | Place::Fact(sig) = place {
            locals.push(("this".to_owned(), Local::Var(model.sigs[sig].this)));
        }
        Self { model, modules, module, place, locals, macro_depth: 0 }
    }

    pub fn formula(&mut self, term: TermId) -> Made<ExprId> {
        self.expr(term).and_then(|expr| self.model.as_formula(expr))
    }

    /// A declaration's bound. A set with no multiplicity gets `one`.
    pub fn bound(&mut self, term: TermId) -> Made<ExprId> {
        let bound = self.expr(term).and_then(|expr| self.model.as_set(expr))?;
        match self.model.exprs[bound].ty.arity() == Some(1) && !self.model.has_multiplicity(bound) {
            true => self.model.apply(
                Operator::Of(Multiplicity::One),
                &[bound],
                self.model.exprs[bound].span,
            ),
            false => Ok(bound),
        }
    }

    pub fn body(&mut self, function: FunctionId, term: TermId) -> Made<ExprId> {
        let named = |&var: &VarId| (self.model.vars[var].name.clone(), Local::Var(var));
        self.locals.extend(self.model.functions[function].parameters.iter().map(named));
        let Some(result) = self.model.functions[function].result else { return self.formula(term) };
        let (body, declared) = (self.expr(term)?, self.model.exprs[result].ty.clone());
        // As in Alloy, the body alone should say what it means. Where it does not, the result may.
        let body = self
            .model
            .as_set(body)
            .or_else(|error| self.model.resolve(body, &declared).map_err(|_| error))?;
        let found = &self.model.exprs[body];
        if found.ty.arity() != declared.arity() {
            let error = self.model.error(
                format!(
                    "the body is {}, which cannot be the result",
                    self.model.describe(&found.ty)
                ),
                found.span,
            );
            return Err(self.model.with_types(error, &[result]));
        }
        Ok(body)
    }

    fn variable(&mut self, name: &Name, ty: Type) -> VarId {
        let var = self.model.vars.push(Var { name: name.text.clone(), span: name.span, ty });
        self.locals.push((name.text.clone(), Local::Var(var)));
        var
    }

    /// The variables stay in scope.
    pub fn declarations(&mut self, declarations: &[syntax::Declaration]) -> Made<Vec<Declaration>> {
        let declare = |declaration: &syntax::Declaration| {
            let bound = self.bound(declaration.bound)?;
            let vars = declaration
                .names
                .iter()
                .map(|name| self.variable(name, self.model.exprs[bound].ty.clone()))
                .collect();
            Ok(Declaration { vars, bound, is_disjoint: declaration.names_are_disjoint })
        };
        declarations.iter().map(declare).collect()
    }

    fn expr(&mut self, term: TermId) -> Made<ExprId> {
        let value = self.value(term)?;
        self.settled(value, self.modules.tree(self.module).terms[term].span)
    }

    /// The value as it is, with no more arguments.
    fn settled(&mut self, value: Value, span: Span) -> Made<ExprId> {
        let lacking = |name: &str, wanted: usize, given: usize| {
            let error = self.model.error(
                format!(
                    "`{name}` takes {wanted} argument{}, not {given}",
                    if wanted == 1 { "" } else { "s" }
                ),
                span,
            );
            Err(error.help("arguments go in square brackets, as in `f[a, b]`"))
        };
        let (name, meanings) = match value {
            Value::Expr(expr) => return Ok(expr),
            Value::Macro(_, own, given) => {
                return lacking(&own.name.text, own.parameters.len(), given.len());
            }
            Value::Overloaded(name, meanings) => (name, meanings),
        };
        let complete: Vec<_> = meanings
            .iter()
            .filter_map(|it| if let Meaning::Expr(expr) = *it { Some(expr) } else { None })
            .collect();
        match (&complete[..], &meanings[meanings.len() - 1]) {
            ([], Meaning::Call(function, given, _)) => {
                lacking(&name.text, self.model.functions[*function].parameters.len(), given.len())
            }
            (&[only], _) => Ok(only),
            _ => self.model.make(Op::Choice(name.text), &complete, span),
        }
    }

    fn value(&mut self, term: TermId) -> Made<Value<'a>> {
        self.modules.budget.spend(STEPS)?;
        let (syntax::Term { shape, span }, outer) =
            (&self.modules.tree(self.module).terms[term], self.locals.len());
        let expr = match *shape {
            Shape::Name(ref text) => return self.named(&Name { text: text.clone(), span: *span }),
            Shape::Text(ref text) => self.model.make(Op::Text(text.clone()), &[], *span),
            Shape::Apply(Operator::Join, ref sides) => {
                let (left, right) =
                    deep(|| Made::Ok((self.value(sides[0])?, self.value(sides[1])?)))?;
                return self.joined(
                    left,
                    right,
                    self.modules.tree(self.module).terms[sides[0]].span,
                    *span,
                );
            }
            Shape::Apply(operator, ref operands) => {
                let args =
                    operands.iter().map(|&it| deep(|| self.expr(it))).collect::<Made<Vec<_>>>()?;
                self.model.apply(operator, &args, *span)
            }
            Shape::Let(ref name, value, body) => {
                let value = deep(|| self.expr(value))?;
                let value = self.model.resolve(value, &self.model.exprs[value].ty.clone())?;
                let (var, body) = (
                    self.variable(name, self.model.exprs[value].ty.clone()),
                    deep(|| self.expr(body))?,
                );
                self.model.make(Op::Let(var), &[value, body], *span)
            }
            Shape::Quantified(quantifier, ref declarations, body) => {
                deep(|| self.quantified(quantifier, declarations, body, *span))
            }
        };
        self.locals.truncate(outer);
        expr.map(Value::Expr)
    }
}
