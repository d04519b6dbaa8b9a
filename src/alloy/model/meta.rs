//! The atoms that stand for a model's own signatures and fields: `A$` and `A$f`, which make up
//! `sig$` and `field$`, and also `static$` and `var$`.

use super::declare::Declarer;
use super::names::{ModuleId, ROOT};
use super::{ExprId, NONE, Op, SigId, UNIV};
use crate::alloy::syntax::{Name, Operator, Parents, Qualifiers, TermKind};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// The names that every module shares.
pub(super) const SETS: [&str; 4] = ["sig$", "field$", "static$", "var$"];

impl Declarer<'_> {
    fn meta_sig(
        &mut self,
        module: ModuleId,
        text: String,
        parents: Parents<SigId>,
        span: Span,
    ) -> SigId {
        let parent = if let Parents::Extends(parent) = parents { Some(parent) } else { None };
        let qualifiers = Qualifiers {
            multiplicity: parent.filter(|&parent| parent != UNIV).map(|_| Multiplicity::One),
            is_abstract: parent == Some(UNIV),
            ..Qualifiers::default()
        };
        let own = text.rsplit('/').next().unwrap_or_default().to_owned();
        let sig = self.model.add_sig(&Name { text, span }, qualifiers);
        (self.model.sigs[sig].parents, self.model.sigs[sig].is_meta) = (parents, true);
        match parent {
            Some(parent) => self.model.sigs[parent].children.push(sig),
            None => self.model.vars[self.model.sigs[sig].this].ty = self.model.type_of_parents(sig),
        }
        self.modules.all[module].sigs.insert(own, sig);
        sig
    }

    fn union(
        &mut self,
        sigs: impl IntoIterator<Item = SigId>,
        span: Span,
    ) -> Result<ExprId, Error> {
        let none = self.model.make(Op::Sig(NONE), &[], span)?;
        sigs.into_iter().try_fold(none, |all, sig| {
            let one = self.model.make(Op::Sig(sig), &[], span)?;
            self.model.apply(Operator::Union, &[all, one], span)
        })
    }

    pub(super) fn add_meta(&mut self) -> Result<(), Error> {
        let modules = self.modules.all.entries();
        let sigs: Vec<_> = modules
            .flat_map(|(id, module)| module.sigs.values().map(move |&sig| (id, sig)))
            .collect();
        let mut of_sig = IdVec::filled(self.model.sigs.len(), NONE);
        let mut of_field = IdVec::filled(self.model.fields.len(), NONE);
        let [all_sigs, all_fields] = [0, 1].map(|at| {
            self.meta_sig(ROOT, SETS[at].to_owned(), Parents::Extends(UNIV), Span::default())
        });
        let mut by_mutability = [Vec::new(), Vec::new()];
        for &(module, sig) in &sigs {
            let own = self.model.sigs[sig].clone();
            of_sig[sig] = self.meta_sig(
                module,
                format!("{}$", own.name),
                Parents::Extends(all_sigs),
                own.span,
            );
            by_mutability[usize::from(own.qualifiers.is_mutable)].push(of_sig[sig]);
            for field in own.fields {
                let name = format!("{}${}", own.name, self.model.fields[field].name);
                of_field[field] =
                    self.meta_sig(module, name, Parents::Extends(all_fields), own.span);
                by_mutability[usize::from(self.model.fields[field].is_mutable)]
                    .push(of_field[field]);
            }
        }
        let (mut definitions, is_mutable) = (Vec::new(), self.model.mutable_sigs());
        for &(_, sig) in &sigs {
            let (span, fields) = (self.model.sigs[sig].span, self.model.sigs[sig].fields.clone());
            let is_below = |&field: &_| self.model.extends(self.model.fields[field].sig, sig);
            let below: Vec<_> =
                of_field.ids().filter(is_below).map(|field| of_field[field]).collect();
            let values = [
                ("value", self.model.make(Op::Sig(sig), &[], span)?),
                ("parent", self.union(self.model.parent(sig).map(|parent| of_sig[parent]), span)?),
                ("fields", self.union(fields.iter().map(|&field| of_field[field]), span)?),
                ("subfields", self.union(below, span)?),
            ];
            let varies = |name| name == "value" && is_mutable[sig];
            definitions
                .extend(values.map(|(name, value)| (of_sig[sig], name, value, varies(name))));
            for field in fields {
                definitions.push((
                    of_field[field],
                    "value",
                    self.model.make(Op::Field(field), &[], span)?,
                    self.model.fields[field].is_mutable,
                ));
            }
        }
        for (sig, name, value, varies) in definitions {
            let span = self.model.sigs[sig].span;
            let value = self.model.apply(Operator::Exactly, &[value], span)?;
            let field =
                self.add_field(ROOT, sig, &Name { text: name.to_owned(), span }, value, false)?;
            self.model.fields[field].is_mutable = varies;
        }
        for sig in [all_sigs, all_fields] {
            if self.model.sigs[sig].children.is_empty() {
                let set = self.model.make(Op::Sig(sig), &[], Span::default())?;
                let fact =
                    self.model.apply(Operator::Has(Multiplicity::No), &[set], Span::default())?;
                self.model.facts.push(fact);
            }
        }
        // Saved instances of a model that names neither have no value for them.
        for (name, mut members) in SETS[2..].iter().zip(by_mutability) {
            let mut terms = self.modules.files.iter().flat_map(|file| file.tree.terms.iter());
            if terms.any(|term| matches!(&term.kind, TermKind::Name(text) if text.ends_with(name)))
            {
                members.extend(members.is_empty().then_some(NONE));
                self.meta_sig(ROOT, (*name).to_owned(), Parents::Equals(members), Span::default());
            }
        }
        Ok(())
    }
}
