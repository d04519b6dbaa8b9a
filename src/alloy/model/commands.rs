//! The root module's commands, and the formula that each is to satisfy.

use super::check::{Checker, Place};
use super::names::{Modules, ROOT};
use super::{Checked, Command, ExprId, Function, Op};
use crate::alloy::syntax::{self, Goal, Name, Operator, Quantifier, Scope, Sizes};
use crate::base::error::Error;
use crate::base::source::Span;

pub(super) fn commands(model: &mut Checked, modules: &Modules) -> Result<Vec<Command>, Error> {
    let mut commands = Vec::new();
    for syntax::Command {
        is_check,
        label,
        goal,
        sizes,
        scopes,
        expects_instance,
        unsupported,
        span,
    } in &modules.tree(ROOT).commands
    {
        let mut formula = match goal {
            Goal::Block(block) => {
                Checker::new(model, modules, ROOT, Place::Paragraph).formula(*block)?
            }
            Goal::Named(name) => named_goal(model, modules, name, *is_check)?,
        };
        if *is_check {
            formula = model.apply(Operator::Not, &[formula], model.exprs[formula].span)?;
        }
        let scope = |it: &Scope<Name>| {
            Ok(Scope {
                of: modules.sig(model, ROOT, &it.of)?,
                size: it.size,
                is_exact: it.is_exact,
                span: it.span,
            })
        };
        let (scopes, label, sizes) =
            (scopes.iter().map(scope).collect::<Result<_, Error>>()?, label.clone(), sizes.clone());
        let (is_check, expects_instance, unsupported, span) =
            (*is_check, *expects_instance, *unsupported, *span);
        commands.push(Command {
            is_check,
            label,
            formula,
            sizes,
            scopes,
            expects_instance,
            unsupported,
            span,
        });
    }
    if commands.is_empty() {
        let (span, label, sizes) =
            (Span::default(), "Default".to_owned(), Sizes { overall: Some(4), ..Sizes::default() });
        let formula = model.apply(Operator::And, &[], span)?;
        commands.push(Command {
            is_check: false,
            label,
            formula,
            sizes,
            scopes: Vec::new(),
            expects_instance: None,
            unsupported: None,
            span,
        });
    }
    Ok(commands)
}

/// The assertion, or that some arguments satisfy the predicate or give the function a fit result.
fn named_goal(
    model: &mut Checked,
    modules: &Modules,
    name: &Name,
    is_check: bool,
) -> Result<ExprId, Error> {
    let own = format!("this/{}", name.text.strip_prefix("this/").unwrap_or(&name.text));
    let assertions = modules.search(ROOT, &own, |module, name| {
        modules.all[module].assertions.get(name).map(|&it| (it, false))
    });
    let functions = modules.search(ROOT, &own, |module, name| {
        modules.all[module].functions.get(name).into_iter().flatten().copied()
    });
    let (kind, count, others) = if is_check {
        ("assertion", assertions.len(), functions.len())
    } else {
        ("predicate or function", functions.len(), assertions.len())
    };
    match (count, functions.first()) {
        (0, _) if others > 0 => Err(model
            .error(format!("`{}` is no {kind}", name.text), name.span)
            .help("`check` takes an assertion, and `run` a predicate")),
        (0, _) => Err(model
            .error(format!("there is no {kind} `{}`", name.text), name.span)
            .suggesting(&name.text, modules.known(ROOT))),
        (1, Some(&function)) if !is_check => {
            let Function { declarations, result, body, span, .. } = &model.functions[function];
            let (declarations, mut formula, span) =
                (declarations.clone(), body.expect("it was checked"), *span);
            if let Some(result) = *result {
                formula = model.apply(Operator::In, &[formula, result], span)?;
            }
            let some = Quantifier::Counted(crate::logic::graph::Multiplicity::Some);
            if declarations.is_empty() {
                Ok(formula)
            } else {
                model.make(Op::Quantified(some, declarations), &[formula], span)
            }
        }
        (1, _) => Ok(assertions[0]),
        _ => Err(model.error(format!("more than one {kind} is called `{}`", name.text), name.span)),
    }
}
