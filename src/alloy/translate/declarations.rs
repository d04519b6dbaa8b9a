//! What the declarations of signatures and fields require, and what it is to lie in a bound.

use super::{Extent, Made, Translator};
use crate::alloy::model::{self, Expr, ExprId, FieldId, SigId, UNIV};
use crate::alloy::syntax::{Operator, Parents};
use crate::base::error::Error;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};

impl Translator<'_> {
    pub(super) fn declarations(&mut self) -> Result<(), Error> {
        let model = self.model;
        model.declared().try_for_each(|sig| self.signature(sig))?;
        for sig in model.declared() {
            let (own, set) = (&model.sigs[sig], self.sig(sig)?);
            let this =
                if self.is_single(sig) { set } else { self.variable("$this".to_owned(), 1)? };
            self.values[own.this] = Some(this);
            let for_each = move |it: &mut Self, formula| {
                if this == set { Ok(formula) } else { it.bind(Binder::All, this, set, formula) }
            };
            own.fields.iter().try_for_each(|&field| self.field(field, this, &for_each))?;
            own.fact.map_or(Ok(()), |fact| self.require_parts(fact, &for_each))?;
        }
        Ok(())
    }

    fn signature(&mut self, sig: SigId) -> Result<(), Error> {
        let (own, set, mut parts) = (&self.model.sigs[sig], self.sig(sig)?, Vec::new());
        if self.model.parent(sig) != Some(UNIV) {
            let parents = self.union_of(own.parents.all())?;
            parts.push(self.node(
                if matches!(own.parents, Parents::Equals(_)) { Op::Equal } else { Op::Subset },
                &[set, parents],
            )?);
        }
        if own.qualifiers.is_abstract && !own.children.is_empty() {
            let children = self.union_of(&own.children)?;
            parts.push(self.node(Op::Subset, &[set, children])?);
        }
        let may_meet = |it: &&SigId| self.atoms.wanted(&self.scopes, **it) > 0;
        let children: Vec<_> = own
            .children
            .iter()
            .filter(may_meet)
            .map(|&it| self.sigs[it].expect("it is bound"))
            .collect();
        parts.push(self.disjoint(&children)?);
        parts.push(self.has(own.qualifiers.multiplicity.unwrap_or(Multiplicity::Set), set)?);
        if let (Some(size), Extent::Stated { .. }) = (self.scopes.sizes[sig], self.extent) {
            let size = size.max(self.atoms.lower[sig].len() as u32);
            if u64::from(size) < self.atoms.upper[sig].len() {
                let atoms = if own.qualifiers.is_mutable { self.ever(set)? } else { set };
                let formula = self.at_most(size, atoms)?;
                self.require(formula, self.command.span);
            }
        }
        let formula = self.all_of(parts)?;
        self.require(formula, own.span);
        Ok(())
    }

    fn union_of(&mut self, sigs: &[SigId]) -> Made {
        match sigs.iter().map(|&sig| self.sig(sig)).collect::<Result<Vec<_>, _>>()?[..] {
            [only] => Ok(only),
            ref sets => self.node(Op::Union, sets),
        }
    }

    /// With no count, which could wrap.
    fn at_most(&mut self, size: u32, set: NodeId) -> Made {
        if size <= 1 {
            return self.has(if size == 0 { Multiplicity::No } else { Multiplicity::Lone }, set);
        }
        let members = (0..size)
            .map(|_| self.variable("$member".to_owned(), 1))
            .collect::<Result<Vec<_>, _>>()?;
        let (listed, is_empty) =
            (self.node(Op::Union, &members)?, self.has(Multiplicity::No, set)?);
        let is_listed = self.node(Op::Subset, &[set, listed])?;
        let has_list = members
            .iter()
            .try_fold(is_listed, |body, &member| self.bind(Binder::Exists, member, set, body))?;
        self.node(Op::Or, &[is_empty, has_list])
    }

    fn field(
        &mut self,
        id: FieldId,
        this: NodeId,
        for_each: &dyn Fn(&mut Self, NodeId) -> Made,
    ) -> Result<(), Error> {
        let (field, whole, owner) =
            (&self.model.fields[id], self.fields[id], self.sig(self.model.fields[id].sig)?);
        let (image, bound, mut parts) =
            (self.join(this, whole)?, self.set(field.bound)?, Vec::new());
        let is_uniform = self.problem.graph.is_closed(bound);
        if this != owner {
            // Pass one reads the columns from this.
            let any = self.node(Op::Univ, &[])?;
            let rest = (1..self.arity(bound))
                .try_fold(any, |all, _| self.node(Op::Product, &[all, any]))?;
            let rest = if is_uniform { bound } else { rest };
            let columns = self.node(Op::Product, &[owner, rest])?;
            parts.push(self.node(Op::Subset, &[whole, columns])?);
        }
        let mut each = vec![self.multiplicities(image, field.bound)?];
        if this == owner || !is_uniform {
            each.push(self.node(Op::Subset, &[image, bound])?);
        }
        let each = self.all_of(each)?;
        parts.push(for_each(self, each)?);
        for &other in &field.disjoint_from {
            parts.push(self.disjoint(&[self.fields[other], whole])?);
        }
        if field.values_are_disjoint && this != owner {
            let (value, values) =
                (self.variable("$value".to_owned(), self.arity(image))?, self.join(owner, whole)?);
            let holders = self.image(whole, value, false)?;
            let is_held_once = self.has(Multiplicity::Lone, holders)?;
            let values = if self.arity(image) == 1 && is_uniform { bound } else { values };
            parts.push(self.bind(Binder::All, value, values, is_held_once)?);
        }
        let formula = self.all_of(parts)?;
        self.require(formula, field.span.to(self.model.exprs[field.bound].span));
        Ok(())
    }

    pub(super) fn lies_in(&mut self, value: NodeId, bound: ExprId) -> Made {
        let set = self.set(bound)?;
        let parts =
            [self.node(Op::Subset, &[value, self.loose(set)])?, self.multiplicities(value, bound)?];
        self.all_of(parts.into())
    }

    /// What a bound requires of a value that lies in it.
    pub(super) fn multiplicities(&mut self, value: NodeId, bound: ExprId) -> Made {
        let Expr { op, args, .. } = &self.model.exprs[bound];
        let parts = match *op {
            model::Op::Apply(Operator::Of(multiplicity)) => vec![self.has(multiplicity, value)?],
            model::Op::Apply(Operator::Exactly) => {
                vec![self.set(args[0]).and_then(|set| self.node(Op::Equal, &[value, set]))?]
            }
            model::Op::Apply(Operator::Arrow(before, after)) => {
                vec![
                    self.for_each_end(value, [args[0], args[1]], after, true)?,
                    self.for_each_end(value, [args[1], args[0]], before, false)?,
                ]
            }
            model::Op::Apply(Operator::Seq) => {
                let any = self.node(Op::Univ, &[])?;
                let indices =
                    (1..self.arity(value)).try_fold(value, |rest, _| self.join(rest, any))?;
                let forwards =
                    self.for_each_end(value, [args[0], args[1]], Multiplicity::Lone, true)?;
                vec![
                    forwards,
                    self.for_each_end(value, [args[1], args[0]], Multiplicity::Set, false)?,
                    self.has_no_gaps(indices)?,
                ]
            }
            _ => Vec::new(),
        };
        self.all_of(parts)
    }

    /// That each tuple of one side of an arrow leads to so many of the other, as that side declares.
    fn for_each_end(
        &mut self,
        value: NodeId,
        [side, other]: [ExprId; 2],
        many: Multiplicity,
        is_left: bool,
    ) -> Made {
        if many == Multiplicity::Set && !self.model.has_multiplicity(other) {
            return self.all_of(Vec::new());
        }
        let domain = self.set(side)?;
        let tuple = self.variable("$end".to_owned(), self.arity(domain))?;
        let image = self.image(value, tuple, is_left)?;
        let parts = [self.has(many, image)?, self.multiplicities(image, other)?];
        let mut body = self.all_of(parts.into())?;
        // Alloy asks this only of a tuple that, all alone, has its own side's multiplicities.
        if self.model.has_multiplicity(side) {
            let premise = self.multiplicities(tuple, side)?;
            body = self.node(Op::Implies, &[premise, body])?;
        }
        self.bind(Binder::All, tuple, domain, body)
    }

    /// The rest of each tuple of `relation` that has the single `tuple` at its left, or its right.
    fn image(&mut self, relation: NodeId, tuple: NodeId, is_left: bool) -> Made {
        let mut columns = self.columns(tuple)?.into_iter();
        match is_left {
            true => columns.try_fold(relation, |rest, column| self.join(column, rest)),
            false => columns.rev().try_fold(relation, |rest, column| self.join(rest, column)),
        }
    }

    /// Each column of a single tuple.
    fn columns(&mut self, tuple: NodeId) -> Result<Vec<NodeId>, Error> {
        let (any, arity) = (self.node(Op::Univ, &[])?, self.arity(tuple));
        let column = |at: usize| {
            let rest = (0..at).try_fold(tuple, |rest, _| self.join(any, rest))?;
            (at + 1..arity).try_fold(rest, |rest, _| self.join(rest, any))
        };
        (0..arity).map(column).collect()
    }

    /// That each of the integers is 0 or follows another.
    pub(super) fn has_no_gaps(&mut self, indices: NodeId) -> Made {
        let (successor, zero) = (self.successor()?, self.node(Op::Number(0), &[])?);
        let allowed = [self.join(indices, successor)?, self.node(Op::IntAtom, &[zero])?];
        let allowed = self.node(Op::Union, &allowed)?;
        self.node(Op::Subset, &[indices, allowed])
    }

    pub(super) fn has(&mut self, multiplicity: Multiplicity, set: NodeId) -> Made {
        if multiplicity == Multiplicity::Set {
            self.all_of(Vec::new())
        } else {
            self.node(Op::Has(multiplicity), &[set])
        }
    }

    pub(super) fn all_of(&mut self, mut parts: Vec<NodeId>) -> Made {
        parts.retain(|&part| self.problem.graph.op(part) != Op::Bool(true));
        match parts[..] {
            [] => self.node(Op::Bool(true), &[]),
            [only] => Ok(only),
            _ => self.node(Op::And, &parts),
        }
    }

    /// That no two of the sets meet.
    pub(super) fn disjoint(&mut self, sets: &[NodeId]) -> Made {
        let (mut parts, mut earlier) = (Vec::new(), None);
        for &set in sets {
            if let Some(earlier) = &mut earlier {
                let common = self.node(Op::Intersect, &[*earlier, set])?;
                parts.push(self.has(Multiplicity::No, common)?);
                *earlier = self.node(Op::Union, &[*earlier, set])?;
            }
            earlier.get_or_insert(set);
        }
        self.all_of(parts)
    }
}
