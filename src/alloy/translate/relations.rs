//! A relation for each signature, field and string, and the names that instances give them.

use std::collections::BTreeSet;

use roaring::{MultiOps, RoaringBitmap};

use super::scopes::Scopes;
use super::{Constraints, Extent, Made, Translator};
use crate::alloy::model::types::{Row, Type};
use crate::alloy::model::{Checked, Command, FieldId, INT, NONE, SEQ_INT, STRING, SigId, UNIV};
use crate::alloy::syntax::{Parents, Scope};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId};
use crate::logic::problem::Relation;
use crate::logic::tuples::TupleSet;
use crate::logic::vocabulary::{Field, Signature, Sizes, Types, Vocabulary};

/// A signature's place in the vocabulary, where `univ` stands in for `none`.
fn position(&sig: &SigId) -> usize {
    if sig == NONE { UNIV } else { sig }.index()
}

pub(super) fn types(ty: &Type) -> Types {
    ty.rows.iter().map(|row| row.iter().map(position).collect()).collect()
}

fn sizes(model: &Checked, command: &Command, step: usize) -> Sizes {
    let growing = || command.scopes.iter().filter(|scope| scope.growth.is_some());
    let text = |scope: &Scope<SigId>| {
        let exactly = if scope.is_exact { "exactly " } else { "" };
        format!("{exactly}{} {}", scope.size, model.sigs[scope.of].name)
    };
    let text = growing().map(text).collect::<Vec<_>>().join(", ");
    Sizes { step, text, sizes: growing().map(|scope| scope.size).collect() }
}

pub(super) fn empty_vocabulary(
    model: &Checked,
    command: &Command,
    scopes: &Scopes,
    extent: Extent,
    allowed_unrolls: Option<u32>,
) -> Vocabulary {
    let describe = |(id, sig): (_, &crate::alloy::model::Sig)| Signature {
        name: sig.name.clone(),
        relation: None,
        parents: sig.parents.all().iter().map(position).collect(),
        is_subset: id != UNIV && model.parent(id).is_none(),
        is_shown: !sig.qualifiers.is_private && !sig.is_meta,
        marks: [
            (sig.qualifiers.is_abstract, "abstract"),
            (sig.qualifiers.multiplicity == Some(Multiplicity::One), "one"),
            (sig.qualifiers.multiplicity == Some(Multiplicity::Lone), "lone"),
            (sig.qualifiers.multiplicity == Some(Multiplicity::Some), "some"),
            (sig.qualifiers.is_private, "private"),
            (sig.qualifiers.is_enum, "enum"),
            (sig.is_meta, "meta"),
            (sig.qualifiers.is_mutable, "var"),
            (matches!(sig.parents, Parents::Equals(_)), "exact"),
        ]
        .into_iter()
        .filter_map(|(holds, mark)| holds.then_some(mark))
        .collect(),
    };
    let scope = model
        .source
        .excerpt(command.span)
        .rsplit_once(" for ")
        .map(|it| it.1)
        .filter(|it| !it.contains('}'));
    let (verb, scope) = (
        if command.is_check { "Check" } else { "Run" },
        scope.map_or_else(String::new, |it| format!(" for {it}")),
    );
    Vocabulary {
        command: format!("{verb} {}{scope}", command.label),
        bit_width: scopes.bit_width,
        sequence: scopes.sequence,
        signatures: model.sigs.entries().map(describe).collect(),
        allowed_unrolls,
        sizes: match extent {
            Extent::Stated { step } if command.grows() => Some(sizes(model, command, step)),
            _ => None,
        },
        ..Vocabulary::default()
    }
}

impl Translator<'_> {
    pub(super) fn relation(
        &mut self,
        name: &str,
        lower: TupleSet,
        upper: TupleSet,
    ) -> Result<(RelId, NodeId), Error> {
        let id =
            self.problem.bound(Relation { name: name.to_owned(), label: None, lower, upper })?;
        Ok((id, self.node(Op::Relation(id), &[])?))
    }

    /// How many atoms the signature may have.
    pub(super) fn size(&self, sig: SigId) -> Result<usize, Error> {
        if sig == SEQ_INT {
            self.scopes.check_indices(self.extent)?;
        }
        if self.atoms.upper[sig].max() >= Some(self.atoms.first_integer) {
            self.check_integers()?;
        }
        Ok(self.atoms.upper[sig].len() as usize)
    }

    pub(super) fn possible(&self, sig: SigId) -> Result<TupleSet, Error> {
        TupleSet::reserve(1, self.size(sig)?, &self.budget)?;
        Ok(TupleSet::atoms(&self.atoms.upper[sig]))
    }

    /// The products whose union is the upper bound of a field's relation.
    pub(super) fn rows<'m>(&self, model: &'m Checked, id: FieldId) -> &'m [Row] {
        let field = &model.fields[id];
        &if self.is_single(field.sig) { &model.exprs[field.bound].ty } else { &field.ty }.rows
    }

    /// Every atom that the relation may hold, even if its bounds wait for the facts.
    pub(super) fn atoms_in(&self, id: RelId) -> RoaringBitmap {
        match self.unbound.get(&id) {
            Some(&field) => self
                .rows(self.model, field)
                .iter()
                .flatten()
                .map(|&sig| &self.atoms.upper[sig])
                .union(),
            None => self.problem.relations[id].upper.iter().flatten().collect(),
        }
    }

    fn tuples_in(&self, rows: &[Row]) -> Result<usize, Error> {
        let times = |all: usize, &sig: &SigId| self.size(sig).map(|it| all.saturating_mul(it));
        rows.iter()
            .try_fold(0, |all: usize, row| Ok(all.saturating_add(row.iter().try_fold(1, times)?)))
    }

    /// Whether a field that may have `len` tuples is bound only once the facts are known.
    fn awaits_data(&self, id: FieldId, len: usize) -> bool {
        let has_numbers = self.scopes.has_numbers
            && self
                .rows(self.model, id)
                .iter()
                .flatten()
                .any(|&sig| self.atoms.upper[sig].max() >= Some(self.atoms.first_integer));
        self.constraints == Constraints::LessData
            && len >= super::data::FEWEST_TUPLES
            && !(has_numbers || self.model.fields[id].is_mutable || self.enum_order(id).is_some())
    }

    /// Refuses bounds that are too large before any of them is made.
    fn check_sizes(&self) -> Result<(), Error> {
        let model = self.model;
        let mut total = model.declared().map(|it| self.size(it)).sum::<Result<usize, _>>()?;
        for (id, field) in model.fields.entries() {
            let rows = self.rows(model, id);
            let (arity, len) = (rows[0].len(), self.tuples_in(rows)?);
            if self.awaits_data(id, len) {
                continue;
            }
            TupleSet::check_size(arity, len).map_err(|it| it.at(&model.source, field.span))?;
            total += arity * len;
        }
        TupleSet::check_total(total).map_err(|it| it.at(&model.source, self.command.span))
    }

    pub(super) fn bind_relations(&mut self, strings: BTreeSet<String>) -> Result<(), Error> {
        let model = self.model;
        self.check_sizes()?;
        for sig in model.declared() {
            let (id, node) = self.relation(
                &model.sigs[sig].name,
                TupleSet::atoms(&self.atoms.lower[sig]),
                self.possible(sig)?,
            )?;
            self.place(node, model.sigs[sig].span);
            if self.is_mutable[sig] {
                self.problem.time_mut().mutable.insert(id);
            }
            (self.vocabulary.signatures[sig.index()].relation, self.sigs[sig]) =
                (Some(id), Some(node));
        }
        for (atom, text) in (self.atoms.first_string..).zip(strings) {
            let (id, node) =
                self.relation(&text, TupleSet::atoms([atom]), TupleSet::atoms([atom]))?;
            self.vocabulary.strings.push(id);
            self.strings.insert(text, node);
        }
        for field in model.fields.ids() {
            let node = self
                .bind_field(field)
                .map_err(|error| error.or_at(&model.source, model.fields[field].span))?;
            self.fields.push(node);
        }
        Ok(())
    }

    /// Whether the signature's fields leave out their first column, which can hold just one atom.
    pub(super) fn is_single(&self, sig: SigId) -> bool {
        self.model.sigs[sig].qualifiers.multiplicity == Some(Multiplicity::One)
            && !self.is_mutable[sig]
    }

    fn bind_field(&mut self, id: FieldId) -> Made {
        let (model, field) = (self.model, &self.model.fields[id]);
        let (owner, is_single) = (&model.sigs[field.sig], self.is_single(field.sig));
        let rows = self.rows(model, id);
        let (arity, len) = (rows[0].len(), self.tuples_in(rows)?);
        let awaits_data = self.awaits_data(id, len);
        let (rows, len) = if awaits_data { (&[][..], 0) } else { (rows, len) };
        TupleSet::reserve(arity, len, &self.budget)?;
        let product = |row: &Row| {
            row[1..]
                .iter()
                .try_fold(self.possible(row[0])?, |all, &it| all.product(&self.possible(it)?))
        };
        let parts = rows.iter().map(product).collect::<Result<Vec<_>, _>>()?;
        TupleSet::reserve(arity, len, &self.budget)?;
        let (lower, upper) = self.enum_order(id).map_or_else(
            || (TupleSet::empty(arity), TupleSet::union(arity, &parts)),
            |it| (it.clone(), it),
        );
        let (relation, node) =
            self.relation(&format!("{}.{}", owner.name, field.name), lower, upper)?;
        self.place(node, field.span);
        self.unbound.extend(awaits_data.then_some((relation, id)));
        if field.is_mutable {
            self.problem.time_mut().mutable.insert(relation);
        }
        let types = types(&field.ty);
        let is_private = field.is_private || owner.qualifiers.is_private;
        self.vocabulary.fields.push(Field {
            name: field.name.clone(),
            owner: field.sig.index(),
            relation,
            is_single,
            is_private,
            types,
        });
        if is_single {
            self.sig(field.sig).and_then(|owner| self.node(Op::Product, &[owner, node]))
        } else {
            Ok(node)
        }
    }

    /// The field's value, if it is part of the order of an `enum`, which is as that is written.
    fn enum_order(&self, field: FieldId) -> Option<TupleSet> {
        let &(sig, [first, _]) = self.model.enum_orders.iter().find(|it| it.1.contains(&field))?;
        let members: Vec<_> = self.model.sigs[sig]
            .children
            .iter()
            .filter_map(|&it| self.atoms.lower[it].min())
            .collect();
        Some(if field == first {
            TupleSet::atoms([members[0]])
        } else {
            TupleSet::from_flat(2, members.windows(2).flatten().copied().collect())
        })
    }

    pub(super) fn sig(&mut self, sig: SigId) -> Made {
        if let Some(node) = self.sigs[sig] {
            return Ok(node);
        }
        let node = match sig {
            _ if sig == NONE => self.node(Op::None, &[])?,
            _ if sig == INT => self.node(Op::Ints, &[])?,
            _ if sig == SEQ_INT => self.indices()?,
            _ if sig == STRING => {
                self.relation("String", self.possible(STRING)?, self.possible(STRING)?)?.1
            }
            _ => {
                let tops = self.model.sigs[UNIV].children.iter().copied().chain([INT, STRING]);
                let parts = tops.map(|top| self.sig(top)).collect::<Result<Vec<_>, _>>()?;
                let (live, all) = (self.node(Op::Union, &parts)?, self.node(Op::Univ, &[])?);
                self.loosen(live, all);
                live
            }
        };
        self.sigs[sig] = Some(node);
        Ok(node)
    }

    /// `seq/Int`, which with no scope is any run of integers from 0.
    fn indices(&mut self) -> Made {
        let upper = self.possible(SEQ_INT)?;
        let (_, node) = self.relation(
            "seq/Int",
            if self.extent == Extent::Any { TupleSet::empty(1) } else { upper.clone() },
            upper,
        )?;
        if self.extent == Extent::Any {
            let formula = self.has_no_gaps(node)?;
            self.require(formula, Span::default());
        }
        Ok(node)
    }

    pub(super) fn successor(&mut self) -> Made {
        if self.successor.is_none() {
            self.check_integers()?;
            let pairs = TupleSet::from_flat(
                2,
                (self.atoms.first_integer + 1..self.atoms.end)
                    .flat_map(|it| [it - 1, it])
                    .collect(),
            );
            let (id, node) = self.relation("Int/next", pairs.clone(), pairs)?;
            self.problem.numbers.iter_mut().for_each(|numbers| numbers.successor = Some(id));
            self.successor = Some(node);
        }
        Ok(self.successor.expect("it was just made"))
    }
}
