//! The atoms that stand for a model's own signatures and fields: `sig$`, `field$`, `A$` and `A$f`.

use super::declare::add_field;
use super::names::{ModuleId, Modules, ROOT};
use super::{Checked, ExprId, NONE, Op, SigId, UNIV};
use crate::alloy::syntax::{Name, Operator, Parents, Qualifiers};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

fn add_sig(
    model: &mut Checked,
    modules: &mut Modules,
    module: ModuleId,
    text: String,
    parent: SigId,
    span: Span,
) -> SigId {
    let multiplicity = (parent != UNIV).then_some(Multiplicity::One);
    let sig = model.add_sig(
        &Name { text, span },
        Qualifiers { multiplicity, is_abstract: parent == UNIV, ..Qualifiers::default() },
    );
    (model.sigs[sig].parents, model.sigs[sig].is_meta) = (Parents::Extends(parent), true);
    model.sigs[parent].children.push(sig);
    let own = model.sigs[sig].name.rsplit('/').next().unwrap_or_default().to_owned();
    modules.all[module].sigs.insert(own, sig);
    sig
}

fn union(
    model: &mut Checked,
    sigs: impl IntoIterator<Item = SigId>,
    span: Span,
) -> Result<ExprId, Error> {
    let none = model.make(Op::Sig(NONE), &[], span)?;
    sigs.into_iter().try_fold(none, |all, sig| {
        let one = model.make(Op::Sig(sig), &[], span)?;
        model.apply(Operator::Union, &[all, one], span)
    })
}

pub(super) fn add(model: &mut Checked, modules: &mut Modules) -> Result<(), Error> {
    let own = |(module, it): (_, &super::names::Module)| {
        it.sigs.values().map(|&sig| (module, sig)).collect::<Vec<_>>()
    };
    let sigs: Vec<_> = modules.all.entries().flat_map(own).collect();
    let (mut of_sig, mut of_field) =
        (IdVec::filled(model.sigs.len(), NONE), IdVec::filled(model.fields.len(), NONE));
    let [all_sigs, all_fields] = ["sig$", "field$"]
        .map(|name| add_sig(model, modules, ROOT, name.to_owned(), UNIV, Span::default()));
    for &(module, sig) in &sigs {
        let (name, span) = (model.sigs[sig].name.clone(), model.sigs[sig].span);
        of_sig[sig] = add_sig(model, modules, module, format!("{name}$"), all_sigs, span);
        for field in model.sigs[sig].fields.clone() {
            of_field[field] = add_sig(
                model,
                modules,
                module,
                format!("{name}${}", model.fields[field].name),
                all_fields,
                span,
            );
        }
    }
    let mut definitions = Vec::new();
    for &(_, sig) in &sigs {
        let (span, fields) = (model.sigs[sig].span, model.sigs[sig].fields.clone());
        let below: Vec<_> =
            of_field.ids().filter(|&field| model.extends(model.fields[field].sig, sig)).collect();
        definitions.push((of_sig[sig], "value", model.make(Op::Sig(sig), &[], span)?));
        definitions.push((
            of_sig[sig],
            "parent",
            union(model, model.parent(sig).map(|it| of_sig[it]), span)?,
        ));
        definitions.push((
            of_sig[sig],
            "fields",
            union(model, fields.iter().map(|&it| of_field[it]), span)?,
        ));
        definitions.push((
            of_sig[sig],
            "subfields",
            union(model, below.iter().map(|&it| of_field[it]), span)?,
        ));
        for field in fields {
            definitions.push((of_field[field], "value", model.make(Op::Field(field), &[], span)?));
        }
    }
    for (sig, name, value) in definitions {
        let span = model.sigs[sig].span;
        let value = model.apply(Operator::Exactly, &[value], span)?;
        add_field(model, modules, ROOT, sig, &Name { text: name.to_owned(), span }, value)?;
    }
    for empty in [all_sigs, all_fields]
        .into_iter()
        .filter(|&it| model.sigs[it].children.is_empty())
        .collect::<Vec<_>>()
    {
        let set = model.make(Op::Sig(empty), &[], Span::default())?;
        let fact = model.apply(Operator::Has(Multiplicity::No), &[set], Span::default())?;
        model.facts.push(fact);
    }
    Ok(())
}
