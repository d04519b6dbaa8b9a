//! From a term to an expression: variables, macros, calls, and every meaning that a name may have.

use super::names::{Global, ModuleId, Modules};
use super::types::Type;
use super::{Checked, Declaration, ExprId, FunctionId, INT, NONE, Op, SigId, Var, VarId};
use crate::alloy::syntax::{self, Macro, Name, Operator, Quantifier, Shape, TermId};
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// The most macros that may be expanded one inside another.
const DEEPEST_MACRO: usize = 64;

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
            return Err(error.label(
                &self.model.source,
                self.model.exprs[result].span,
                format!("this is {}", self.model.describe(&declared)),
            ));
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

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        written: &[syntax::Declaration],
        body: TermId,
        span: Span,
    ) -> Made<ExprId> {
        let declarations = self.declarations(written)?;
        let is_scalar = |it: &&Declaration| {
            matches!(self.model.exprs[it.bound].op, Op::Apply(Operator::Of(Multiplicity::One)))
        };
        match (quantifier, declarations.iter().find(|it| !is_scalar(it))) {
            (Quantifier::Sum | Quantifier::Comprehension, Some(other)) => {
                let bound = &self.model.exprs[other.bound];
                let message = format!(
                    "the variable of a sum or a comprehension must be one atom of a set, but this is {}",
                    self.model.describe(&bound.ty)
                );
                return Err(self.model.error(message, bound.span));
            }
            (
                Quantifier::All
                | Quantifier::Counted(Multiplicity::Some)
                | Quantifier::Comprehension,
                None,
            ) => {
                if let [Declaration { vars, bound, .. }] = &declarations[..]
                    && let (&[var], Some(atoms)) = (&vars[..], self.meta_atoms(*bound))
                {
                    return self.case_by_case(
                        quantifier,
                        var,
                        self.model.exprs[*bound].args[0],
                        &atoms,
                        body,
                        span,
                    );
                }
            }
            _ => {}
        }
        let body = self.expr(body)?;
        self.model.make(Op::Quantified(quantifier, declarations), &[body], span)
    }

    /// The signatures for signatures and fields that `bound` may hold, if it holds nothing else.
    fn meta_atoms(&self, bound: ExprId) -> Option<Vec<SigId>> {
        let (model, ty) = (&*self.model, &self.model.exprs[bound].ty);
        let is_atom = |&sig: &SigId| {
            model.sigs[sig].qualifiers.multiplicity.is_some()
                && ty.rows.iter().any(|row| model.extends(sig, row[0]))
        };
        ty.rows
            .iter()
            .all(|row| model.sigs[row[0]].is_meta)
            .then(|| model.declared().filter(is_atom).collect())
    }

    /// The body is checked for each atom, so that `f.value` has the type of each field in turn.
    fn case_by_case(
        &mut self,
        quantifier: Quantifier,
        var: VarId,
        set: ExprId,
        atoms: &[SigId],
        body: TermId,
        span: Span,
    ) -> Made<ExprId> {
        let (none, mut cases) = (self.model.make(Op::Sig(NONE), &[], span)?, Vec::new());
        for &sig in atoms {
            let atom = self.model.make(Op::Sig(sig), &[], span)?;
            self.locals.push((self.model.vars[var].name.clone(), Local::Value(Value::Expr(atom))));
            let parts = [self.model.apply(Operator::In, &[atom, set], span)?, self.expr(body)?];
            let case = self.model.apply(
                if quantifier == Quantifier::All { Operator::Implies } else { Operator::And },
                &parts,
                span,
            )?;
            cases.push(if quantifier == Quantifier::Comprehension {
                self.model.apply(Operator::If, &[case, atom, none], span)?
            } else {
                case
            });
        }
        match quantifier {
            Quantifier::Comprehension => cases
                .into_iter()
                .try_fold(none, |all, case| self.model.apply(Operator::Union, &[all, case], span)),
            _ => self.model.apply(
                if quantifier == Quantifier::All { Operator::And } else { Operator::Or },
                &cases,
                span,
            ),
        }
    }

    fn named(&mut self, name: &Name) -> Made<Value<'a>> {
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
        if arguments.len() < own.parameters.len() {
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
    fn joined(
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
