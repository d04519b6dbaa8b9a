//! What each name of a model means, and where each expression is, for tools to look up.
//!
//! The checker notes every meaning that it tries for a name, with the expression that it made for
//! it. The one that was chosen is the one whose expression is still part of a paragraph at the end.

use super::names::Modules;
use super::{Checked, ExprId, FunctionId, SigId};
use crate::alloy::syntax::Fact;
use crate::alloy::{DefinitionKind, Expression};
use crate::base::id::IdVec;
use crate::base::source::Span;

/// What is declared, and the place of its name.
pub(in crate::alloy) type Target = (DefinitionKind, Span);

#[derive(Clone)]
pub(super) struct Use {
    name: Span,
    target: Target,
    /// The expression of this meaning, if the name may have others.
    expr: Option<ExprId>,
}

pub(in crate::alloy) struct Index {
    /// With fields, in the order of the text.
    pub paragraphs: Vec<Target>,
    /// Declarations too, in the order of the text.
    names: Vec<(Span, Target)>,
    exprs: Vec<ExprId>,
}

impl Checked {
    pub(super) fn note_use(&mut self, name: Span, target: Target, expr: Option<ExprId>) {
        self.uses.push(Use { name, target, expr });
    }

    pub(super) fn note_sig(&mut self, name: Span, sig: SigId, expr: Option<ExprId>) {
        let declared = self.sigs[sig].span;
        if declared != Span::default() {
            self.note_use(name, (DefinitionKind::Signature, declared), expr);
        }
    }

    pub(super) fn note_function(&mut self, name: Span, function: FunctionId, expr: Option<ExprId>) {
        let function = &self.functions[function];
        self.note_use(name, (function_kind(function.result.is_some()), function.span), expr);
    }

    pub fn expression(&self, expr: ExprId) -> Expression {
        let (ty, location) = (&self.exprs[expr].ty, self.source.location(self.exprs[expr].span));
        let text = if ty.is_formula { "formula".to_owned() } else { self.spell(ty) };
        Expression { location, arity: ty.arity().unwrap_or(0), ty: text }
    }
}

fn function_kind(has_result: bool) -> DefinitionKind {
    if has_result { DefinitionKind::Function } else { DefinitionKind::Predicate }
}

fn paragraphs(modules: &Modules) -> Vec<Target> {
    let mut found = Vec::new();
    for tree in modules.files.iter().map(|file| &file.tree) {
        let parameters = tree.parameters.iter().map(|parameter| &parameter.0);
        let sigs = tree.signatures.iter().map(|sig| &sig.name).chain(parameters);
        found.extend(sigs.map(|name| (DefinitionKind::Signature, name.span)));
        let fields =
            tree.signatures.iter().flat_map(|sig| &sig.fields).flat_map(|field| &field.names);
        found.extend(fields.map(|name| (DefinitionKind::Field, name.span)));
        found.extend(
            tree.functions.iter().map(|own| (function_kind(own.result.is_some()), own.name.span)),
        );
        found.extend(tree.macros.iter().map(|own| (DefinitionKind::Macro, own.name.span)));
        let name = |fact: &Fact| fact.name.as_ref().map_or(fact.keyword, |name| name.span);
        found.extend(tree.facts.iter().map(|fact| (DefinitionKind::Fact, name(fact))));
        found.extend(tree.assertions.iter().map(|fact| (DefinitionKind::Assertion, name(fact))));
    }
    found.sort_by_key(|target| target.1.start);
    found.dedup();
    found
}

impl Index {
    pub fn of(model: &Checked, modules: &Modules) -> Self {
        let mut exprs = model.reachable(model.roots.iter().copied(), false);
        let mut is_kept = IdVec::filled(model.exprs.len(), false);
        exprs.iter().for_each(|&expr| is_kept[expr] = true);
        // Below a mistake, a name may have been left with several meanings.
        exprs.retain(|&expr| !model.exprs[expr].ty.is_unknown && !model.exprs[expr].has_choice);
        let paragraphs = paragraphs(modules);
        let variables = model.vars.iter().filter(|var| var.name != "this");
        let declared = paragraphs
            .iter()
            .copied()
            .chain(variables.map(|var| (DefinitionKind::Variable, var.span)));
        let chosen =
            model.uses.iter().filter(|meaning| meaning.expr.is_none_or(|expr| is_kept[expr]));
        let mut names: Vec<_> = declared.map(|target| (target.1, target)).collect();
        names.extend(chosen.map(|meaning| (meaning.name, meaning.target)));
        names.sort_by_key(|(name, _)| name.start);
        names.dedup();
        Self { paragraphs, names, exprs }
    }

    pub fn definition(&self, offset: usize) -> Option<&Target> {
        let before = &self.names[..self.names.partition_point(|(name, _)| name.start <= offset)];
        let start = before.last().filter(|(name, _)| offset <= name.end)?.0.start;
        Some(&before[before.partition_point(|(name, _)| name.start < start)].1)
    }

    pub fn references(
        &self,
        kind: DefinitionKind,
        declared_at: usize,
    ) -> impl Iterator<Item = Span> {
        let is_of_it =
            move |(_, target): &&(Span, Target)| (target.0, target.1.start) == (kind, declared_at);
        self.names.iter().filter(is_of_it).map(|(name, _)| *name)
    }

    /// Of those at one place, the outermost: `f` in a signature's fact is `this.f`.
    pub fn expression(&self, model: &Checked, offset: usize) -> Option<ExprId> {
        let span = |expr: ExprId| model.exprs[expr].span;
        let around = self
            .exprs
            .iter()
            .copied()
            .filter(|&expr| (span(expr).start..span(expr).end).contains(&offset));
        around.min_by_key(|&expr| (span(expr).end - span(expr).start, std::cmp::Reverse(expr)))
    }
}
