//! The three choices that make an encoding.

use std::fmt;
use std::str::FromStr;

use strum::{Display, EnumIter, EnumString, IntoEnumIterator};

use crate::base::error::Error;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumIter, EnumString)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Typing {
    /// An SMT sort for each sort that pass one found.
    #[default]
    Typed,
    /// One sort for all atoms.
    Untyped,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumIter, EnumString)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Style {
    /// An SMT function for each function that pass one found.
    #[default]
    Functions,
    /// A predicate for every relation; the formula's own multiplicities are its axioms.
    Predicates,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumIter, EnumString)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Scoping {
    /// Sorts of any size.
    Unscoped,
    /// Quantifiers over sorts that are closed to the bounds.
    Fmf,
    /// No quantifiers.
    #[default]
    Grounded,
}

/// One of the twelve ways to write a problem as SMT.
///
/// Parse it from a word for each axis: `typed` or `untyped`, `functions` or `predicates`, and
/// `unscoped`, `fmf` or `grounded`. An axis that is left out is Margay's choice.
///
/// ```
/// let encoding: margay::Encoding = "fmf,untyped".parse()?;
/// assert_eq!(encoding.to_string(), "untyped,functions,fmf");
/// # Ok::<(), margay::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Encoding {
    pub(crate) typing: Typing,
    pub(crate) style: Style,
    pub(crate) scoping: Scoping,
}

impl Encoding {
    /// Every encoding.
    pub fn all() -> impl Iterator<Item = Self> {
        Scoping::iter().rev().flat_map(|scoping| {
            Typing::iter().flat_map(move |typing| {
                Style::iter().map(move |style| Self { typing, style, scoping })
            })
        })
    }

    /// Whether it has just the problem's instances, and not also those of other scopes.
    pub fn is_bounded(self) -> bool {
        self.scoping != Scoping::Unscoped
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{},{},{}", self.typing, self.style, self.scoping))
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        fn choose<T: FromStr + PartialEq + Copy + fmt::Display>(
            axis: &mut Option<T>,
            word: &str,
        ) -> Result<bool, Error> {
            let Ok(choice) = word.parse() else { return Ok(false) };
            match axis.replace(choice) {
                Some(other) if other != choice => Err(Error::input(format!(
                    "an encoding cannot be both `{other}` and `{choice}`"
                ))),
                _ => Ok(true),
            }
        }
        let (mut typing, mut style, mut scoping) = (None, None, None);
        for word in text.split(',').map(str::trim).filter(|word| !word.is_empty()) {
            if !(choose(&mut typing, word)?
                || choose(&mut style, word)?
                || choose(&mut scoping, word)?)
            {
                return Err(Error::input(format!(
                    "`{word}` is none of typed, untyped, functions, predicates, unscoped, fmf and grounded"
                )));
            }
        }
        Ok(Self {
            typing: typing.unwrap_or_default(),
            style: style.unwrap_or_default(),
            scoping: scoping.unwrap_or_default(),
        })
    }
}
