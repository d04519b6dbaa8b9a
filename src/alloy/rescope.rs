//! A command at other scopes than it states, for `--prove` to look for an instance there.

use super::model::{Checked, Command, SEQ_INT, Sig, SigId};
use super::syntax::Scope;
use crate::logic::graph::Multiplicity;
use crate::logic::numbers::integers_of;

/// Alloy's, for a signature and for a sequence.
const DEFAULT_SCOPE: u32 = 3;
const DEFAULT_SEQUENCE: u32 = 4;

impl Command {
    /// With `more` atoms for each signature that can have more, and sequences as much longer.
    pub(super) fn raised(&self, model: &Checked, more: u32) -> Self {
        let mut command = self.clone();
        let overall = self.sizes.overall.or(self.scopes.is_empty().then_some(DEFAULT_SCOPE));
        let longest = match self.sizes.bit_width.unwrap_or(4) {
            0 => 0,
            width => *integers_of(width.min(32)).end() as u32,
        };
        // With no overall scope, a sequence would not grow with the rest.
        let sequence = self
            .sizes
            .sequence
            .or((overall.is_none() && model.has_sequences()).then_some(DEFAULT_SEQUENCE));
        command.sizes.overall = overall.map(|size| size.saturating_add(more));
        command.sizes.sequence = sequence.map(|size| {
            size.saturating_add(more).min(longest.max(size.min(self.sizes.sequence.unwrap_or(0))))
        });
        for scope in &mut command.scopes {
            let qualifiers = &model.sigs[scope.of].qualifiers;
            let is_single =
                matches!(qualifiers.multiplicity, Some(Multiplicity::One | Multiplicity::Lone));
            scope.growth = None;
            if !is_single || qualifiers.is_mutable {
                scope.size = scope.size.saturating_add(more);
            }
        }
        command
    }

    /// With `size` for one of the signatures whose scope is exact, or for all of several.
    pub(super) fn lowered(&self, model: &Checked, which: Option<usize>, size: u32) -> Option<Self> {
        let stated = |sig| self.scopes.iter().find(|scope| scope.of == sig);
        let is_exact = |&sig: &SigId| {
            let Sig { is_exact, qualifiers, .. } = &model.sigs[sig];
            (*is_exact || stated(sig).is_some_and(|scope| scope.is_exact))
                && !qualifiers.is_enum
                && qualifiers.multiplicity != Some(Multiplicity::One)
        };
        let exact = Vec::from_iter(model.declared().filter(is_exact));
        let chosen = match which {
            Some(position) => exact.get(position..=position)?,
            None => Some(&exact[..]).filter(|all| all.len() > 1)?,
        };
        let mut command = self.raised(model, 0);
        for &of in chosen {
            let (is_exact, span) = (stated(of).is_some_and(|scope| scope.is_exact), self.span);
            command.scopes.retain(|scope| scope.of != of);
            command.scopes.push(Scope { of, size, growth: None, is_exact, span });
        }
        Some(command)
    }

    /// What would follow `for`, if a trace has `least` steps or any number more.
    pub(super) fn scope_text(&self, model: &Checked, least: Option<u32>) -> String {
        let own = self.scopes.iter().map(|scope| {
            format!(
                "{}{} {}",
                if scope.is_exact { "exactly " } else { "" },
                scope.size,
                model.sigs[scope.of].name
            )
        });
        let others = [(self.sizes.bit_width, "Int"), (self.sizes.sequence, "seq")];
        let others =
            others.into_iter().filter_map(|(size, name)| Some(format!("{} {name}", size?)));
        let parts =
            Vec::from_iter(own.chain(others).chain(least.map(|least| format!("{least}.. steps"))))
                .join(", ");
        match self.sizes.overall {
            Some(overall) if parts.is_empty() => overall.to_string(),
            Some(overall) => format!("{overall} but {parts}"),
            None => parts,
        }
    }
}

impl Checked {
    fn has_sequences(&self) -> bool {
        self.fields.iter().flat_map(|field| &field.ty.rows).any(|row| row.contains(&SEQ_INT))
    }
}
