//! Checking a model's paragraphs, in the order in which they may depend on each other.

use petgraph::graph::{DiGraph, NodeIndex};

use super::check::{Checker, Place};
use super::commands::commands;
use super::names::{ModuleId, Modules};
use super::{
    Checked, ExprId, Field, FieldId, Function, FunctionId, INT, NONE, SEQ_INT, STRING, SigId, UNIV,
    meta, warnings,
};
use crate::alloy::syntax::{self, Name, Operator, Parents, Shape, Signature};
use crate::base::error::Error;

/// The longest chain of signatures, each the parent of the next.
const DEEPEST_HIERARCHY: usize = 500;

/// A signature, its module, and its place in that module's file.
type Declared = (SigId, ModuleId, usize);

pub(super) fn declare(model: &mut Checked, modules: &mut Modules) -> Result<(), Error> {
    let sigs = hierarchy(model, modules)?;
    sigs.iter().try_for_each(|&sig| fields(model, modules, sig, false))?;
    let mut functions = Vec::new();
    for module in modules.all.ids() {
        for number in 0..modules.tree(module).functions.len() {
            functions.push((heading(model, modules, module, number)?, module, number));
        }
    }
    sigs.iter().try_for_each(|&sig| fields(model, modules, sig, true))?;
    if modules.files.iter().any(|file| file.tree.is_reflective) {
        meta::add(model, modules)?;
    }
    let mut own = Vec::new();
    for (function, module, number) in functions {
        let body = Checker::new(model, modules, module, Place::Paragraph)
            .body(function, modules.tree(module).functions[number].body)?;
        model.functions[function].body = Some(body);
        own.extend((!modules.is_library(module)).then_some(body));
    }
    for (sig, module, number) in sigs {
        let Some(fact) = modules.tree(module).signatures[number].fact else { continue };
        model.sigs[sig].fact =
            Some(Checker::new(model, modules, module, Place::Fact(sig)).formula(fact)?);
        own.extend(model.sigs[sig].fact);
    }
    for module in modules.all.ids() {
        let formulas = facts_and_assertions(model, modules, module)?;
        own.extend(formulas.into_iter().filter(|_| !modules.is_library(module)));
    }
    model.commands = commands(model, modules)?;
    own.extend(model.commands.iter().map(|it| it.formula));
    model.warnings.extend(warnings::of(model, &own));
    Ok(())
}

/// Links the signatures to their parents, and returns them with parents first.
fn hierarchy(model: &mut Checked, modules: &Modules) -> Result<Vec<Declared>, Error> {
    let (mut graph, mut places) = (DiGraph::<(), ()>::new(), vec![None; model.sigs.len()]);
    model.sigs.iter().for_each(|_| _ = graph.add_node(()));
    for (module, own) in modules.all.entries() {
        for (number, (signature, &sig)) in
            modules.tree(module).signatures.iter().zip(&own.declared).enumerate()
        {
            let all = |names: &[Name]| {
                names
                    .iter()
                    .map(|name| modules.sig(model, module, name))
                    .collect::<Result<Vec<_>, _>>()
            };
            model.sigs[sig].parents = match &signature.parents {
                None => Parents::Extends(UNIV),
                Some(Parents::Extends(name)) => Parents::Extends(modules.sig(model, module, name)?),
                Some(Parents::In(names)) => Parents::In(all(names)?),
                Some(Parents::Equals(names)) => Parents::Equals(all(names)?),
            };
            graph.extend_with_edges(
                model.sigs[sig]
                    .parents
                    .all()
                    .iter()
                    .map(|it| (NodeIndex::new(it.index()), NodeIndex::new(sig.index()))),
            );
            places[sig.index()] = Some((sig, module, number));
        }
    }
    let order = petgraph::algo::toposort(&graph, None).map_err(|cycle| {
        let sig = &model.sigs[SigId::new(cycle.node_id().index())];
        model.error(format!("`{}` is among its own ancestors", sig.name), sig.span)
    })?;
    let (mut sigs, mut depths): (Vec<_>, _) = (
        order.into_iter().filter_map(|node| places[node.index()]).collect(),
        vec![0; places.len()],
    );
    for &(sig, module, number) in &sigs {
        depths[sig.index()] = 1 + model.sigs[sig]
            .parents
            .all()
            .iter()
            .map(|it| depths[it.index()])
            .max()
            .unwrap_or(0);
        if depths[sig.index()] > DEEPEST_HIERARCHY {
            return Err(model.error(
                format!("a hierarchy may be {DEEPEST_HIERARCHY} signatures deep at most"),
                model.sigs[sig].span,
            ));
        }
        check_parents(model, sig, &modules.tree(module).signatures[number])?;
    }
    for sig in model.declared() {
        model.parent(sig).into_iter().for_each(|parent| model.sigs[parent].children.push(sig));
    }
    sigs.sort_by_key(|it| (depths[it.0.index()], it.0));
    Ok(sigs)
}

fn check_parents(model: &mut Checked, sig: SigId, signature: &Signature) -> Result<(), Error> {
    let span = signature.parents.as_ref().map_or(signature.name.span, |it| it.all()[0].span);
    let why = match model.parent(sig) {
        Some(parent) if [INT, SEQ_INT, STRING, NONE].contains(&parent) => {
            "a built-in signature cannot be extended; use `in`"
        }
        Some(parent) if parent != UNIV && model.parent(parent).is_none() => {
            "a subset signature cannot be extended; use `in`"
        }
        Some(parent)
            if model.sigs[parent].qualifiers.is_enum
                && signature.qualifiers.multiplicity.is_none() =>
        {
            "an `enum` cannot be extended"
        }
        Some(_) => return Ok(()),
        None if signature.qualifiers.is_abstract => "a subset signature cannot be abstract",
        None => {
            let rows = model.sigs[sig]
                .parents
                .all()
                .iter()
                .flat_map(|&parent| model.type_of_sig(parent).rows);
            let (this, ty) = (model.sigs[sig].this, model.type_of_rows(rows));
            model.vars[this].ty = ty;
            return Ok(());
        }
    };
    Err(model.error(why, span))
}

/// Those of the signature's fields that are defined with `=`, or the others.
fn fields(
    model: &mut Checked,
    modules: &mut Modules,
    (sig, module, number): Declared,
    defined: bool,
) -> Result<(), Error> {
    for declaration in modules.tree(module).signatures[number].fields.clone() {
        if matches!(
            modules.tree(module).terms[declaration.bound].shape,
            Shape::Apply(Operator::Exactly, _)
        ) != defined
        {
            continue;
        }
        let place = if defined { Place::Fact(sig) } else { Place::Field(sig) };
        let (bound, mut earlier) =
            (Checker::new(model, modules, module, place).bound(declaration.bound)?, Vec::new());
        for name in &declaration.names {
            let field = add_field(model, modules, module, sig, name, bound)?;
            let Field { is_private, disjoint_from, values_are_disjoint, .. } =
                &mut model.fields[field];
            (*is_private, *values_are_disjoint) =
                (declaration.is_private, declaration.values_are_disjoint);
            disjoint_from.extend(earlier.iter().filter(|_| declaration.names_are_disjoint));
            let named = modules.all[module]
                .fields
                .get_mut(&name.text)
                .and_then(|it| it.last_mut())
                .expect("it was just added");
            named.1 |= declaration.is_private;
            earlier.push(field);
        }
    }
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

pub(super) fn add_field(
    model: &mut Checked,
    modules: &mut Modules,
    module: ModuleId,
    sig: SigId,
    name: &Name,
    bound: ExprId,
) -> Result<FieldId, Error> {
    let (owner, Name { text, span }) = (model.type_of_sig(sig), name.clone());
    let mut namesakes = modules
        .all
        .iter()
        .filter_map(|it| it.fields.get(&text))
        .flatten()
        .map(|it| model.fields[it.0].sig);
    if let Some(other) = namesakes.find(|&other| model.overlap(&owner, &model.type_of_sig(other))) {
        let (own, other) = (&model.sigs[sig].name, &model.sigs[other].name);
        return Err(model.error(format!("`{own}` cannot have a field `{text}`: `{other}` has one, and may share atoms with it"), span));
    }
    let ty = model.product(&owner, &model.exprs[bound].ty);
    model.check_arity(&ty, span)?;
    let field = Field {
        name: text.clone(),
        span,
        sig,
        bound,
        ty,
        is_private: false,
        disjoint_from: Vec::new(),
        values_are_disjoint: false,
    };
    let field = model.fields.push(field);
    model.sigs[sig].fields.push(field);
    modules.all[module]
        .fields
        .entry(text)
        .or_default()
        .push((field, model.sigs[sig].qualifiers.is_private));
    Ok(field)
}

/// A function with no body yet.
fn heading(
    model: &mut Checked,
    modules: &mut Modules,
    module: ModuleId,
    number: usize,
) -> Result<FunctionId, Error> {
    let syntax::Function { name, is_private, parameters, result, .. } =
        &modules.tree(module).functions[number];
    let mut checker = Checker::new(model, modules, module, Place::Heading);
    let (declarations, result) =
        (checker.declarations(parameters)?, result.map(|it| checker.bound(it)).transpose()?);
    let parameters: Vec<_> = declarations.iter().flat_map(|it| it.vars.iter().copied()).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    if let Some(twice) =
        parameters.iter().map(|&it| &model.vars[it]).find(|it| !seen.insert(&it.name))
    {
        return Err(
            model.error(format!("there is already a parameter `{}`", twice.name), twice.span)
        );
    }
    let (Name { text, span }, is_private) = (name.clone(), *is_private);
    let function = model.functions.push(Function {
        name: text.clone(),
        span,
        declarations,
        parameters,
        result,
        body: None,
    });
    modules.all[module].functions.entry(text).or_default().push((function, is_private));
    Ok(function)
}

fn facts_and_assertions(
    model: &mut Checked,
    modules: &mut Modules,
    module: ModuleId,
) -> Result<Vec<ExprId>, Error> {
    let mut checker = Checker::new(model, modules, module, Place::Paragraph);
    let mut formulas = modules
        .tree(module)
        .facts
        .iter()
        .map(|&fact| checker.formula(fact))
        .collect::<Result<Vec<_>, _>>()?;
    model.facts.extend(&formulas);
    for (name, body) in modules.tree(module).assertions.clone() {
        let formula = Checker::new(model, modules, module, Place::Paragraph).formula(body)?;
        if let Some(name) = name.filter(|name| {
            modules.all[module].assertions.insert(name.text.clone(), formula).is_some()
        }) {
            return Err(model.error(
                format!("this module already has an assertion `{}`", name.text),
                name.span,
            ));
        }
        formulas.push(formula);
    }
    Ok(formulas)
}
