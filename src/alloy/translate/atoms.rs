//! Which atoms each signature must have and may have.
//!
//! The signatures' atoms come first, then the strings, then the integers, unless those are numbers.

use crate::logic::numbers::{ANY_NUMBER, small_number};
use roaring::{MultiOps, RoaringBitmap};

use super::scopes::Scopes;
use crate::alloy::model::{Checked, INT, SEQ_INT, STRING, Sig, SigId, UNIV};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::MAX_UNIVERSE;
use crate::logic::tuples::Atom;

pub(super) struct Atoms {
    pub lower: IdVec<Sig, RoaringBitmap>,
    pub upper: IdVec<Sig, RoaringBitmap>,
    /// The sets of interchangeable atoms of which children were given parts, outermost only.
    pub divided: Vec<Vec<Atom>>,
    pub first_string: Atom,
    pub first_integer: Atom,
    /// The number of atoms so far.
    pub end: Atom,
}

impl Atoms {
    /// Nothing if there would be too many.
    pub fn of(model: &Checked, scopes: &Scopes, strings: u32) -> Option<Self> {
        let none = || IdVec::filled(model.sigs.len(), RoaringBitmap::new());
        let mut this = Self {
            lower: none(),
            upper: none(),
            divided: Vec::new(),
            first_string: 0,
            first_integer: 0,
            end: 0,
        };
        for &top in &model.sigs[UNIV].children {
            let spare = this.gather(model, scopes, top)?;
            this.share(model, scopes, top, spare, true);
        }
        this.first_string = this.end;
        this.upper[STRING] = this.fresh(strings)?;
        this.first_integer = this.end;
        let zero = if scopes.has_numbers {
            this.upper[INT].insert(ANY_NUMBER);
            small_number(0)
        } else {
            // Integers may yet prove unused, so too many of them are no error here.
            this.end += 1 << scopes.bit_width >> 1 << 1;
            this.upper[INT].insert_range(this.first_integer..this.end);
            this.first_integer.midpoint(this.end)
        };
        this.upper[SEQ_INT].insert_range(zero..zero + scopes.sequence.min(2 * MAX_UNIVERSE));
        this.upper[UNIV].insert_range(0..this.end);
        this.upper[UNIV] = &this.upper[UNIV] | &this.upper[INT];
        model.declared().for_each(|sig| this.inherit(model, sig));
        Some(this)
    }

    fn fresh(&mut self, count: u32) -> Option<RoaringBitmap> {
        let (mut atoms, end) =
            (RoaringBitmap::new(), self.end.checked_add(count).filter(|&end| end <= MAX_UNIVERSE)?);
        atoms.insert_range(std::mem::replace(&mut self.end, end)..end);
        Some(atoms)
    }

    /// Makes the lower bounds, from the leaves up. Returns the atoms that are a top-level
    /// signature's alone, if its scope is not exact.
    fn gather(&mut self, model: &Checked, scopes: &Scopes, sig: SigId) -> Option<RoaringBitmap> {
        for &child in &model.sigs[sig].children {
            deep(|| self.gather(model, scopes, child))?;
            self.lower[sig] = &self.lower[sig] | &self.lower[child];
        }
        let takes_atoms = scopes.is_exact[sig] || model.parent(sig) == Some(UNIV);
        let own = self.fresh(if takes_atoms { self.wanted(scopes, sig) } else { 0 })?;
        if !scopes.is_exact[sig] {
            return Some(own);
        }
        self.lower[sig] |= own;
        Some(RoaringBitmap::new())
    }

    /// How many atoms the scope allows beyond the lower bound.
    pub fn wanted(&self, scopes: &Scopes, sig: SigId) -> u32 {
        scopes.sizes[sig].unwrap_or(0).saturating_sub(self.lower[sig].len() as u32)
    }

    /// Makes the upper bounds, from the top down. `spare` is what the signature may take from its
    /// parent, and `is_alone` says that no signature beside it is tied to some of that.
    ///
    /// Atoms are interchangeable, so children with small scopes can be given parts of their own,
    /// which spares a constraint on their sizes. An order needs its atoms undivided.
    fn share(
        &mut self,
        model: &Checked,
        scopes: &Scopes,
        sig: SigId,
        spare: RoaringBitmap,
        is_alone: bool,
    ) {
        let Sig { children, is_exact: is_ordered, .. } = &model.sigs[sig];
        self.upper[sig] = &self.lower[sig] | spare;
        let pool = &self.upper[sig] - children.iter().map(|&it| &self.lower[it]).union();
        let wants: Vec<_> =
            children.iter().map(|&child| u64::from(self.wanted(scopes, child))).collect();
        let small: u64 = wants.iter().filter(|&&wanted| wanted < pool.len()).sum();
        let (divides, mut rest) = (is_alone && !is_ordered && small <= pool.len(), pool.iter());
        let is_within =
            |outer: &Vec<Atom>| pool.min().is_some_and(|it| outer.binary_search(&it).is_ok());
        if divides && small > 0 && !self.divided.iter().any(is_within) {
            self.divided.push(pool.iter().collect());
        }
        for (&child, &wanted) in children.iter().zip(&wants) {
            let is_part = wanted == 0 || (divides && wanted < pool.len());
            let spare =
                if is_part { rest.by_ref().take(wanted as usize).collect() } else { pool.clone() };
            let is_alone = (is_part && divides) || scopes.is_exact[child] && wanted == 0;
            deep(|| self.share(model, scopes, child, spare, is_alone && !is_ordered));
        }
    }

    /// A subset signature may have whatever its parents may.
    fn inherit(&mut self, model: &Checked, sig: SigId) {
        if sig != UNIV && model.parent(sig).is_none() && self.upper[sig].is_empty() {
            for &parent in model.sigs[sig].parents.all() {
                deep(|| self.inherit(model, parent));
                self.upper[sig] = &self.upper[sig] | &self.upper[parent];
            }
            if model.sigs[sig].is_meta {
                self.lower[sig] = self.upper[sig].clone();
            }
        }
    }
}
