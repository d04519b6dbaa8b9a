//! Checking a model's paragraphs, in the order in which they may depend on each other.

use super::check::{Checker, Context};
use super::names::{ModuleId, Modules};
use super::types::Type;
use super::{Checked, ExprId, Field, FieldId, Function, FunctionId, SigId, warnings};
use crate::alloy::syntax::{self, Fact, Name, Operator, TermKind};
use crate::base::budget::Budget;
use crate::base::error::Error;

#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub sig: SigId,
    pub module: ModuleId,
    /// Its place among the signatures of that module's file.
    pub number: usize,
}

/// Its methods report mistakes and go on. They fail only if reading cannot.
pub(super) struct Declarer<'a> {
    pub model: &'a mut Checked,
    pub modules: &'a mut Modules,
    pub budget: &'a Budget,
}

impl Declarer<'_> {
    pub(super) fn checker(&mut self, module: ModuleId, context: Context) -> Checker<'_> {
        Checker::new(self.model, self.modules, module, context, self.budget)
    }

    pub fn declare(&mut self) -> Result<(), Error> {
        let sigs = self.hierarchy()?;
        sigs.iter().try_for_each(|&sig| self.fields(sig, false))?;
        let mut functions = Vec::new();
        for module in self.modules.all.ids() {
            for number in 0..self.modules.tree(module).functions.len() {
                functions.push((self.heading(module, number)?, module, number));
            }
        }
        sigs.iter().try_for_each(|&sig| self.fields(sig, true))?;
        if self.modules.files.iter().any(|file| file.tree.is_reflective) {
            self.add_meta()?;
        }
        for (function, module, number) in functions {
            let term = self.modules.tree(module).functions[number].body;
            self.model.functions[function].body =
                Some(self.checker(module, Context::Paragraph).body(function, term)?);
        }
        for Declared { sig, module, number } in sigs {
            let Some(fact) = self.modules.tree(module).signatures[number].fact else { continue };
            self.model.sigs[sig].fact =
                Some(self.checker(module, Context::Fact(sig)).formula(fact)?);
        }
        self.modules.all.ids().try_for_each(|module| self.facts_and_assertions(module))?;
        self.commands()?;
        let found = warnings::of(self.model, self.modules);
        self.model.warnings.extend(found);
        Ok(())
    }

    /// Those of the signature's fields that are defined with `=`, or the others.
    fn fields(
        &mut self,
        Declared { sig, module, number }: Declared,
        defined: bool,
    ) -> Result<(), Error> {
        for declaration in self.modules.tree(module).signatures[number].fields.clone() {
            let bound = &self.modules.tree(module).terms[declaration.bound].kind;
            if matches!(bound, TermKind::Apply(Operator::Exactly, _)) != defined {
                continue;
            }
            let context = if defined { Context::Fact(sig) } else { Context::Field(sig) };
            let (bound, mut earlier) =
                (self.checker(module, context).bound(declaration.bound)?, Vec::new());
            for name in &declaration.names {
                let id = self.add_field(module, sig, name, bound, declaration.is_private)?;
                let field = &mut self.model.fields[id];
                field.is_mutable = declaration.is_mutable;
                field.values_are_disjoint = declaration.values_are_disjoint;
                field
                    .disjoint_from
                    .extend(earlier.iter().filter(|_| declaration.names_are_disjoint));
                earlier.push(id);
            }
        }
        let (model, modules) = (&mut *self.model, &*self.modules);
        if let ("util/ordering", &[ordered], &[first, next]) = (
            &*modules.tree(module).name,
            &modules.all[module].arguments[..],
            &model.sigs[sig].fields[..],
        ) && model.sigs[ordered].qualifiers.is_enum
            && defined
        {
            model.enum_orders.push((ordered, [first, next]));
        }
        Ok(())
    }

    fn type_of_field(&self, sig: SigId, name: &Name, bound: ExprId) -> Result<Type, Error> {
        let (model, Name { text, span }) = (&*self.model, name);
        let (owner, bound) = (model.type_of_sig(sig), &model.exprs[bound].ty);
        let namesakes =
            self.modules.all.iter().filter_map(|module| module.fields.get(text)).flatten();
        let mut owners = namesakes.map(|&(field, _)| model.fields[field].sig);
        if let Some(other) = owners.find(|&other| model.overlap(&owner, &model.type_of_sig(other)))
        {
            let (own, other) = (&model.sigs[sig].name, &model.sigs[other].name);
            let why = format!(
                "`{own}` cannot have a field `{text}`: `{other}` has one, and may share atoms with it"
            );
            return Err(model.error(why, *span));
        }
        let ty = if owner.is_unknown || bound.is_unknown {
            Type::unknown()
        } else {
            model.product(&owner, bound)
        };
        model.check_arity(&ty, *span).map(|()| ty)
    }

    pub(super) fn add_field(
        &mut self,
        module: ModuleId,
        sig: SigId,
        name: &Name,
        bound: ExprId,
        is_private: bool,
    ) -> Result<FieldId, Error> {
        let ty = match self.type_of_field(sig, name, bound) {
            Ok(ty) => ty,
            Err(error) => self.model.mistakes.report(error).map(|()| Type::unknown())?,
        };
        let field = self.model.fields.push(Field {
            name: name.text.clone(),
            span: name.span,
            sig,
            bound,
            ty,
            is_mutable: false,
            is_private,
            disjoint_from: Vec::new(),
            values_are_disjoint: false,
        });
        self.model.sigs[sig].fields.push(field);
        let is_private = is_private || self.model.sigs[sig].qualifiers.is_private;
        self.modules.all[module]
            .fields
            .entry(name.text.clone())
            .or_default()
            .push((field, is_private));
        Ok(field)
    }

    /// A function with no body yet.
    fn heading(&mut self, module: ModuleId, number: usize) -> Result<FunctionId, Error> {
        let (model, modules) = (&mut *self.model, &*self.modules);
        let syntax::Function { name, is_private, parameters, result, .. } =
            &modules.tree(module).functions[number];
        let mut checker = Checker::new(model, modules, module, Context::Heading, self.budget);
        let (declarations, result) = checker.heading(parameters, *result)?;
        let parameters: Vec<_> =
            declarations.iter().flat_map(|own| own.vars.iter().copied()).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        for &parameter in &parameters {
            let var = &model.vars[parameter];
            if !seen.insert(var.name.clone()) {
                let error =
                    model.error(format!("there is already a parameter `{}`", var.name), var.span);
                model.mistakes.report(error)?;
                model.vars[parameter].ty = Type::unknown();
            }
        }
        let (text, is_private) = (name.text.clone(), *is_private);
        let function = model.functions.push(Function {
            name: text.clone(),
            module: modules.all[module].prefix.clone(),
            span: name.span,
            is_private,
            declarations,
            parameters,
            result,
            body: None,
        });
        self.modules.all[module].functions.entry(text).or_default().push((function, is_private));
        Ok(function)
    }

    fn facts_and_assertions(&mut self, module: ModuleId) -> Result<(), Error> {
        for number in 0..self.modules.tree(module).facts.len() {
            let body = self.modules.tree(module).facts[number].body;
            let formula = self.checker(module, Context::Paragraph).formula(body)?;
            self.model.facts.push(formula);
        }
        for Fact { name, body, .. } in self.modules.tree(module).assertions.clone() {
            let formula = self.checker(module, Context::Paragraph).formula(body)?;
            let Some(Name { text, span }) = name else { continue };
            if self.modules.all[module].assertions.insert(text.clone(), (formula, span)).is_some() {
                let error = self
                    .model
                    .error(format!("this module already has an assertion `{text}`"), span);
                self.model.mistakes.report(error)?;
            }
        }
        Ok(())
    }
}
