//! How many atoms each signature may have, by Alloy's rules for what a command leaves out.

use super::Extent;
use crate::alloy::model::{Checked, Command, STRING, Sig, SigId, UNIV};
use crate::alloy::syntax::Scope;
use crate::alloy::{Integers, Settings};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::graph::Multiplicity;
use crate::logic::numbers::{UNBOUNDED, WIDEST_ATOMS, integers_of};
use crate::logic::tuples::TupleSet;

/// How many atoms stand for a number that is left open. The unscoped encodings need just two.
const STAND_INS: u32 = 2;

/// Up to this width, an atom for each integer is as quick as numbers are.
const WIDEST_AS_ATOMS: u32 = 5;

/// The most indices that a proof for every scope gives a sequence.
const MOST_INDICES: u32 = 1 << 12;

pub(super) struct Scopes {
    /// The most atoms of each signature that is no subset. `String` has one if it is stated.
    pub sizes: IdVec<Sig, Option<u32>>,
    pub is_exact: IdVec<Sig, bool>,
    pub bit_width: u32,
    /// Whether integers are held as numbers, and have no atoms.
    pub has_numbers: bool,
    pub sequence: u32,
    /// How many atoms stand for any number of strings beyond those that are written.
    pub open_strings: u32,
}

impl Scopes {
    pub fn of(
        model: &Checked,
        command: &Command,
        extent: Extent,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (sizes, is_exact) = (
            IdVec::filled(model.sigs.len(), None),
            model.sigs.iter().map(|it| it.is_exact).collect(),
        );
        let bit_width = match (settings.integers, command.sizes.bit_width.unwrap_or(4)) {
            (_, 65..) => {
                let error = model.error("the bit width can be 64 at most", command.span);
                return Err(error.help("`--integers unbounded` needs no width"));
            }
            (Integers::Bounded, stated) => stated,
            (Integers::Unbounded, _) => UNBOUNDED,
        };
        let has_numbers =
            bit_width > settings.widest_atoms.unwrap_or(WIDEST_AS_ATOMS).min(WIDEST_ATOMS);
        let mut this =
            Self { sizes, is_exact, bit_width, has_numbers, sequence: 0, open_strings: 0 };
        let longest = this.greatest_integer().unwrap_or(i64::MAX).clamp(0, i32::MAX.into()) as u32;
        this.sequence =
            command.sizes.sequence.unwrap_or(command.sizes.overall.unwrap_or(4).min(longest));
        if this.sequence > longest {
            return Err(model.error(
                format!(
                    "at a bit width of {}, a sequence can have {longest} elements at most",
                    this.bit_width
                ),
                command.span,
            ));
        }
        command.scopes.iter().try_for_each(|scope| this.state(model, scope))?;
        let sigs: Vec<_> = model.declared().filter(|&sig| model.parent(sig).is_some()).collect();
        for &sig in &sigs {
            let Sig { name, qualifiers, is_exact, span, .. } = &model.sigs[sig];
            match qualifiers.multiplicity {
                _ if qualifiers.is_mutable && *is_exact => {
                    let why = format!("`{name}` is `var`, so a module cannot make its scope exact");
                    return Err(model
                        .error(why, *span)
                        .help("order a static signature, and declare this one `in` that"));
                }
                // The scope is of the whole trace, in which it may have one atom after another.
                _ if qualifiers.is_mutable => {}
                Some(Multiplicity::One) => (this.sizes[sig], this.is_exact[sig]) = (Some(1), true),
                Some(Multiplicity::Lone) => this.sizes[sig] = this.sizes[sig].or(Some(1)),
                _ => {}
            }
        }
        this.derive(model, command, &sigs)?;
        // `one` stands in for a child's scope, so in turn it may have any of its parent's atoms.
        for &sig in sigs.iter().filter(|&&sig| model.parent(sig) != Some(UNIV)) {
            let Sig { qualifiers, .. } = &model.sigs[sig];
            if qualifiers.is_mutable
                && qualifiers.multiplicity == Some(Multiplicity::One)
                && this.sizes[sig] > Some(0)
            {
                this.sizes[sig] = Some(u32::MAX);
            }
        }
        if extent == Extent::Any {
            (this.sequence, this.sizes[STRING], this.open_strings) = (longest, None, STAND_INS);
            for &top in model.sigs[UNIV].children.iter() {
                this.leave_open(model, top);
            }
        }
        Ok(this)
    }

    pub fn greatest_integer(&self) -> Option<i64> {
        match self.bit_width {
            0 => Some(-1),
            UNBOUNDED => None,
            width => Some(*integers_of(width).end()),
        }
    }

    /// An error if `seq/Int` has too many members to list.
    pub fn check_indices(&self, extent: Extent) -> Result<(), Error> {
        match extent {
            Extent::Any if self.sequence > MOST_INDICES => Err(Error::input(
                "at every scope, a sequence may have too many indices to be translated",
            )),
            _ => TupleSet::check_size(1, (self.sequence as usize).saturating_mul(4)),
        }
    }

    fn state(
        &mut self,
        model: &Checked,
        &Scope { of, size, is_exact, span, .. }: &Scope<SigId>,
    ) -> Result<(), Error> {
        let Sig { name, qualifiers, .. } = &model.sigs[of];
        let why = match (qualifiers.multiplicity, self.sizes[of]) {
            _ if of == STRING && !is_exact => "it must be exact".to_owned(),
            _ if of != STRING && model.declared().next().is_none_or(|first| of < first) => {
                "it is built in".to_owned()
            }
            _ if model.parent(of).is_none() => "it is a subset signature".to_owned(),
            _ if qualifiers.is_enum => "it is an `enum`".to_owned(),
            _ if qualifiers.is_mutable && is_exact => {
                "it is `var`, so it cannot be exact".to_owned()
            }
            _ if qualifiers.is_mutable && model.parent(of) != Some(UNIV) => {
                "it is `var`, and extends another".to_owned()
            }
            (Some(Multiplicity::One), _) if size != 1 && !qualifiers.is_mutable => {
                "it is a `one sig`".to_owned()
            }
            (Some(Multiplicity::Lone), _) if size > 1 && !qualifiers.is_mutable => {
                "it is a `lone sig`".to_owned()
            }
            (Some(Multiplicity::Some), _) if size == 0 => "it is a `some sig`".to_owned(),
            (_, Some(other)) if other != size => format!("it already has the scope {other}"),
            _ => {
                self.sizes[of] = Some(size);
                self.is_exact[of] |= is_exact;
                return Ok(());
            }
        };
        Err(model.error(format!("`{name}` cannot have this scope: {why}"), span))
    }

    /// An abstract signature is the sum of its children. Failing that, a top-level one takes the
    /// overall scope; and failing that, a child takes its parent's.
    fn derive(&mut self, model: &Checked, command: &Command, sigs: &[SigId]) -> Result<(), Error> {
        let overall = command.sizes.overall.or(command.scopes.is_empty().then_some(3));
        while sigs.iter().filter(|&&sig| self.balance(model, sig)).count() > 0 {}
        for &sig in model.sigs[UNIV]
            .children
            .iter()
            .filter(|&&sig| self.sizes[sig].is_none())
            .collect::<Vec<_>>()
        {
            let error = || {
                model.error(
                    format!("this command gives `{}` no scope", model.sigs[sig].name),
                    command.span,
                )
            };
            self.sizes[sig] = Some(overall.ok_or_else(|| {
                error().help("name it too, or give all signatures a scope, as in `for 3 but ..`")
            })?);
        }
        while sigs.iter().filter(|&&sig| self.balance(model, sig)).count() > 0 {}
        let mut pending = model.sigs[UNIV].children.clone();
        while let Some(parent) = pending.pop() {
            for &child in &model.sigs[parent].children {
                self.sizes[child] = self.sizes[child].or(self.sizes[parent]);
                pending.push(child);
            }
        }
        Ok(())
    }

    /// Fills in the one scope that is missing among an abstract signature and its children.
    fn balance(&mut self, model: &Checked, sig: SigId) -> bool {
        let Sig { qualifiers, children, .. } = &model.sigs[sig];
        let missing: Vec<_> =
            children.iter().copied().filter(|&it| self.sizes[it].is_none()).collect();
        let sum = children.iter().filter_map(|&it| self.sizes[it]).fold(0, u32::saturating_add);
        match (self.sizes[sig], &missing[..]) {
            _ if !qualifiers.is_abstract || children.is_empty() => return false,
            (None, []) => self.sizes[sig] = Some(sum),
            (Some(whole), &[child]) => self.sizes[child] = Some(whole.saturating_sub(sum)),
            _ => return false,
        }
        true
    }

    /// Keeps only what the declarations say. Returns the number of atoms that `one` names in the
    /// signature, and whether it can have others.
    fn leave_open(&mut self, model: &Checked, sig: SigId) -> (u32, bool) {
        let Sig { qualifiers, children, .. } = &model.sigs[sig];
        let below: Vec<_> = children.iter().map(|&child| self.leave_open(model, child)).collect();
        // One that changes may have another atom in each state, and need have none in all.
        let is_one = qualifiers.multiplicity == Some(Multiplicity::One) && !qualifiers.is_mutable;
        let is_top = model.parent(sig) == Some(UNIV);
        let named = below.iter().map(|it| it.0).sum::<u32>().max(is_one.into());
        let is_open = !is_one
            && (!qualifiers.is_abstract || children.is_empty() || below.iter().any(|it| it.1));
        let size = if !is_open {
            named
        } else if is_top {
            named + STAND_INS
        } else {
            u32::MAX
        };
        (self.sizes[sig], self.is_exact[sig]) =
            (Some(size), is_one || (is_top && !qualifiers.is_mutable));
        (named, is_open)
    }
}
