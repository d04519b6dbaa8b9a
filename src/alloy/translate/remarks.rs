//! What is likely a slip in a command: a scope that is too small for what the model says.

use super::scopes::Scopes;
use super::{Extent, Translator, strings};
use crate::alloy::Settings;
use crate::alloy::model::{self, Checked, Command, Field, STRING};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::numbers::width_for;

/// What is wrong with a command's scope, or is likely a slip in it, as far as that needs no translation.
pub(in crate::alloy) fn remark(model: &Checked, command: &Command) -> Option<Error> {
    // A mistake elsewhere may have left a signature with the wrong parent, or a string unread.
    if model.declared().any(|sig| model.is_unknown(sig))
        || (command.span == Span::default() && !model.mistakes.is_empty())
    {
        return None;
    }
    match Scopes::of(model, command, Extent::Stated { step: 0 }, &Settings::default()) {
        Err(error) => Some(error),
        Ok(_) if !model.mistakes.is_empty() => None,
        Ok(scopes) => no_strings(model, command, &scopes),
    }
}

/// A warning if some field needs a string, and the command has none.
fn no_strings(model: &Checked, command: &Command, scopes: &Scopes) -> Option<Error> {
    let is_of_strings = |field: &&Field| field.ty.rows.iter().all(|row| row.contains(&STRING));
    let field = model.fields.iter().find(is_of_strings)?;
    (scopes.sizes[STRING].is_none() && strings(model, command, 0).is_empty()).then(|| {
        let why = format!("in `{}` there is no string, so `{}` is always empty", command.label, field.name);
        model.warning(why, if command.span == Span::default() { field.span } else { command.span }).help(
            "`String` has only the strings that are written, unless a scope such as `exactly 3 String` adds more",
        )
    })
}

impl Translator<'_> {
    pub(super) fn warnings(&self) -> Vec<Error> {
        let (model, width) = (self.model, self.problem.bit_width);
        let (greatest, label) =
            (u64::MAX >> 64_u32.saturating_sub(width) >> 1, &self.command.label);
        let warning = |message: String, span, needed: i64| {
            Error::warning(message).at(&model.source, span).help(format!(
                "widen `{width} Int` to `{} Int`: past {greatest} a number wraps around, or under \
                 `--overflow forbid` is undefined",
                width_for(&needed.into())
            ))
        };
        let literal = |&(start, end, number): &(usize, usize, i64)| {
            let message = format!("in `{label}`, this number does not fit the bit width");
            warning(message, Span { start, end }, number)
        };
        let size = |sig: model::SigId| {
            let own = self.command.scopes.iter().filter(|scope| scope.of == sig);
            let last = own.filter_map(|scope| scope.growth?.last).max();
            last.map_or_else(
                || self.atoms.upper[sig].len().min(self.scopes.sizes[sig].unwrap_or(0).into()),
                u64::from,
            )
        };
        let largest = model
            .declared()
            .max_by_key(|&sig| (size(sig), std::cmp::Reverse(sig)))
            .filter(|&sig| self.counts && size(sig) > greatest);
        let scope = |sig| {
            warning(
                format!(
                    "`{}` may have {} atoms, which is more than `#` can count",
                    model.sigs[sig].name,
                    size(sig)
                ),
                self.command.span,
                size(sig) as i64,
            )
        };
        let mut warnings = Error::abridged(self.large_literals.iter().map(literal).collect());
        warnings.extend(largest.map(scope));
        warnings.extend(no_strings(model, self.command, &self.scopes));
        warnings
    }
}
