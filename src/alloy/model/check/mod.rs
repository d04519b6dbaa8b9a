//! From a term to an expression. This file has the scope of variables, and the walk.
//!
//! A term with a mistake is reported and becomes an expression of the unknown type, as does
//! everything around it. No operator objects to that type, so one mistake gives one error, while the
//! other operands are checked as usual. The methods here fail only if reading cannot go on.

mod binders;
mod calls;
mod meanings;

use rustc_hash::FxHashSet;

use super::names::{ModuleId, Modules};
use super::{Checked, Declaration, ExprId, FunctionId, Op, SigId, Var, VarId};
use crate::alloy::syntax::{self, Macro, Name, Operator, Term, TermId, TermKind};
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// What checking one term is counted as, for the types that it compares.
const STEPS: usize = 64;

/// Where a term stands, which decides what its names may mean.
#[derive(Clone, Copy)]
pub(super) enum Context {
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

#[derive(Clone)]
enum Local<'a> {
    Var(VarId),
    /// What a name that is declared at the span stands for, such as a macro's argument.
    Value(Value<'a>, Span),
}

/// What names can mean. A macro's body has its own.
struct Scope<'a> {
    module: ModuleId,
    terms: &'a IdVec<Term>,
    context: Context,
    locals: Vec<(String, Local<'a>)>,
}

/// For one paragraph.
pub(super) struct Checker<'a> {
    model: &'a mut Checked,
    modules: &'a Modules,
    budget: &'a Budget,
    scope: Scope<'a>,
    macro_depth: usize,
    /// The names that were not found, each of which is reported once.
    missing: FxHashSet<String>,
    /// The rest of the line after a piece of a formula, as after `a` in `a b` that lacks its `=`.
    /// What is wrong there follows from that.
    unreported: std::ops::Range<usize>,
    /// The end of the line of the last formula that had a mistake. A piece after it is part of that.
    faulty_line_end: usize,
    /// The variables whose scope has ended.
    expired: Vec<String>,
}

type Made<T> = Result<T, Error>;

impl<'a> Checker<'a> {
    pub fn new(
        model: &'a mut Checked,
        modules: &'a Modules,
        module: ModuleId,
        context: Context,
        budget: &'a Budget,
    ) -> Self {
        let mut locals = Vec::new();
        if let Context::Field(sig) | Context::Fact(sig) = context {
            locals.push(("this".to_owned(), Local::Var(model.sigs[sig].this)));
        }
        let scope = Scope { module, terms: &modules.tree(module).terms, context, locals };
        Self {
            model,
            modules,
            budget,
            scope,
            macro_depth: 0,
            missing: FxHashSet::default(),
            unreported: 0..0,
            faulty_line_end: 0,
            expired: Vec::new(),
        }
    }

    fn root(&mut self, expr: ExprId) -> ExprId {
        self.model.roots.push(expr);
        expr
    }

    pub fn formula(&mut self, term: TermId) -> Made<ExprId> {
        self.truth(term).map(|formula| self.root(formula))
    }

    pub fn bound(&mut self, term: TermId) -> Made<ExprId> {
        self.domain(term).map(|bound| self.root(bound))
    }

    /// A formula or a set that is no part of any file of the model.
    pub fn alone(&mut self, terms: &'a IdVec<Term>, term: TermId) -> Made<ExprId> {
        self.scope.terms = terms;
        let expr = self.expr(term)?;
        let resolved = self.model.resolve(expr, &self.model.exprs[expr].ty.clone());
        self.recover(resolved, &[expr], terms[term].span)
    }

    pub fn heading(
        &mut self,
        parameters: &[syntax::Declaration],
        result: Option<TermId>,
    ) -> Made<(Vec<Declaration>, Option<ExprId>)> {
        let declarations = self.declarations(parameters)?;
        self.model.roots.extend(declarations.iter().map(|declaration| declaration.bound));
        Ok((declarations, result.map(|result| self.bound(result)).transpose()?))
    }

    pub fn body(&mut self, function: FunctionId, term: TermId) -> Made<ExprId> {
        let named = |&var: &VarId| (self.model.vars[var].name.clone(), Local::Var(var));
        self.scope.locals.extend(self.model.functions[function].parameters.iter().map(named));
        let Some(result) = self.model.functions[function].result else { return self.formula(term) };
        let body = self.expr(term)?;
        let fitted = self.model.as_result(body, result);
        self.recover(fitted, &[body], self.scope.terms[term].span).map(|body| self.root(body))
    }

    fn recover(&mut self, made: Made<ExprId>, parts: &[ExprId], span: Span) -> Made<ExprId> {
        match made {
            Err(error) if self.unreported.contains(&span.start) && !error.is_fatal() => {
                self.model.unknown(parts, span)
            }
            _ => self.model.recover(made, parts, span),
        }
    }

    /// A term that must be a formula.
    fn truth(&mut self, term: TermId) -> Made<ExprId> {
        let (Term { kind, span }, errors) =
            (&self.scope.terms[term], self.model.mistakes.errors.len());
        let follows_mistake = span.start < self.faulty_line_end;
        let expr = deep(|| self.expr(term))?;
        let formula = self.model.as_formula(expr);
        let is_piece = match formula {
            Ok(_) => matches!(kind, TermKind::Name(_)) && self.model.exprs[expr].ty.is_unknown,
            Err(_) => !self.model.exprs[expr].ty.is_formula,
        };
        let formula = match formula {
            Err(_) if is_piece && follows_mistake => self.model.unknown(&[expr], *span)?,
            _ => self.recover(formula, &[expr], *span)?,
        };
        if self.model.mistakes.errors.len() > errors {
            self.faulty_line_end = self.model.source.end_of_line(span.end);
        }
        if is_piece && (self.model.mistakes.errors.len() > errors || self.unreported.is_empty()) {
            self.unreported = span.end..self.model.source.end_of_line(span.end);
        }
        Ok(formula)
    }

    /// A declaration's bound. A set with no multiplicity gets `one`.
    fn domain(&mut self, term: TermId) -> Made<ExprId> {
        let (written, span) = (self.expr(term)?, self.scope.terms[term].span);
        let bound = self.model.as_set(written).and_then(|bound| {
            let own = &self.model.exprs[bound];
            match own.ty.arity() == Some(1) && !self.model.has_multiplicity(bound) {
                true => self.model.apply(Operator::Of(Multiplicity::One), &[bound], own.span),
                false => Ok(bound),
            }
        });
        self.recover(bound, &[written], span)
    }

    /// One with the type of `value`, which is its bound unless it is that of a `let`.
    fn variable(&mut self, name: &Name, value: ExprId, is_bound: bool) -> VarId {
        let (ty, bound) = (self.model.exprs[value].ty.clone(), is_bound.then_some(value));
        let var = self.model.vars.push(Var { name: name.text.clone(), span: name.span, ty, bound });
        self.scope.locals.push((name.text.clone(), Local::Var(var)));
        var
    }

    /// The variables stay in scope.
    fn declarations(&mut self, declarations: &[syntax::Declaration]) -> Made<Vec<Declaration>> {
        let declare = |declaration: &syntax::Declaration| {
            let bound = self.domain(declaration.bound)?;
            let variable = |name| self.variable(name, bound, true);
            let vars = declaration.names.iter().map(variable).collect();
            Ok(Declaration { vars, bound, is_disjoint: declaration.names_are_disjoint })
        };
        declarations.iter().map(declare).collect()
    }

    fn expr(&mut self, term: TermId) -> Made<ExprId> {
        let value = self.value(term)?;
        self.settled(value, self.scope.terms[term].span)
    }

    fn value(&mut self, term: TermId) -> Made<Value<'a>> {
        self.budget.spend(STEPS)?;
        let (&Term { ref kind, span }, outer) = (&self.scope.terms[term], self.scope.locals.len());
        let expr = match *kind {
            TermKind::Error => self.model.unknown(&[], span),
            TermKind::Name(ref text) => return self.named(text, span),
            TermKind::Text(ref text) => self.model.make(Op::Text(text.clone()), &[], span),
            TermKind::Apply(Operator::Join, ref sides) => {
                let (left, right) =
                    deep(|| Made::Ok((self.value(sides[0])?, self.value(sides[1])?)))?;
                return self.joined(left, right, self.scope.terms[sides[0]].span, span);
            }
            TermKind::Apply(operator, ref operands) => {
                let formulas = operator.formula_operands(operands.len());
                let operand = |(position, &term): (usize, &TermId)| match position < formulas {
                    true => self.truth(term),
                    false => deep(|| self.expr(term)),
                };
                let args = operands.iter().enumerate().map(operand).collect::<Made<Vec<_>>>()?;
                let made = self.model.apply(operator, &args, span);
                self.recover(made, &args, span)
            }
            TermKind::Let(ref name, value, body) => {
                let written = deep(|| self.expr(value))?;
                let resolved = self.model.resolve(written, &self.model.exprs[written].ty.clone());
                let value = self.recover(resolved, &[written], self.scope.terms[value].span)?;
                let var = self.variable(name, value, false);
                let args = [value, deep(|| self.expr(body))?];
                let made = self.model.make(Op::Let(var), &args, span);
                self.recover(made, &args, span)
            }
            TermKind::Quantified(quantifier, ref declarations, body) => {
                let made = deep(|| self.quantified(quantifier, declarations, body, span));
                self.recover(made, &[], span)
            }
        };
        self.expired.extend(self.scope.locals.drain(outer..).map(|(name, _)| name));
        expr.map(Value::Expr)
    }
}
