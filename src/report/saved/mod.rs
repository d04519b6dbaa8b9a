//! Reading back instances that were saved, as JSON or as Alloy's XML.

mod json;
mod xml;

use indexmap::{IndexMap, IndexSet};

use crate::base::error::Error;
use crate::base::source::Source;
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::logic::tuples::{Atom, TupleSet};
use crate::logic::vocabulary::{Named, Names, Vocabulary};
use crate::search::check::check_trace;
use crate::search::options::Options;

/// An instance as it was saved, not yet evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saved {
    /// Its problem's or command's position in the file, from 0, if that was saved.
    pub index: Option<usize>,
    /// Its command's label, if that was saved.
    pub label: Option<String>,
    /// One state, unless it is a trace. All have the same atoms.
    lasso: Lasso<Named>,
}

/// Tuples of atoms' names, all of one length.
type Tuples = Vec<Vec<String>>;

type Relations = IndexMap<String, Tuples>;

/// The atoms are numbered alike in all the states.
fn numbered(states: Vec<Relations>, loop_start: usize) -> Result<Lasso<Named>, Error> {
    if loop_start >= states.len() {
        return Err(Error::input("the loop starts outside the trace"));
    }
    let mut names = IndexSet::new();
    let mut relation = |(name, tuples): (String, Tuples)| {
        let arity = tuples.first().map_or(1, Vec::len);
        let tuples = tuples.into_iter().map(|tuple| {
            tuple.into_iter().map(|name| names.insert_full(name).0 as Atom).collect::<Vec<_>>()
        });
        Ok((name, TupleSet::new(arity, tuples)?))
    };
    let states = states.into_iter().map(|state| state.into_iter().map(&mut relation).collect());
    let states: Vec<_> = states.collect::<Result<_, Error>>()?;
    let atoms = Names::new((0..).zip(names).collect());
    let named = |relations| Named { atoms: atoms.clone(), relations, ..Named::default() };
    Ok(Lasso { states: states.into_iter().map(named).collect(), loop_start })
}

impl Saved {
    /// If the scope grows, the instance is right if it is so at any size. Otherwise, what it breaks
    /// is told of the size at which that is least.
    fn check_in_model(
        &self,
        first: &Problem,
        words: &Vocabulary,
        options: &Options,
    ) -> Result<Vec<Error>, Error> {
        let ever = Named::ever(&self.lasso.map(|state| state).states)?;
        let at = |problem: &Problem| {
            let words = problem.vocabulary.as_deref().unwrap_or(words);
            let placed =
                |places| self.lasso.try_map(|state| words.placed_at(problem, state, &places));
            Ok::<_, Error>(match words.places(problem, &ever).and_then(placed) {
                Ok(states) => (false, check_trace(problem, &states, options)?),
                Err(why) => (true, vec![why]),
            })
        };
        // No scope need grow by more than the instance has atoms.
        let total = |words: &Vocabulary, more: usize| -> usize {
            words
                .sizes
                .iter()
                .flat_map(|sizes| &sizes.sizes)
                .map(|&size| size as usize + more)
                .sum()
        };
        let (most, mut best, budget) =
            (total(words, ever.atoms.len()), at(first)?, options.budget());
        for larger in (0..).map_while(|step| first.after_step(step)) {
            let larger = larger?;
            if best.1.is_empty()
                || larger.vocabulary.as_ref().is_some_and(|words| total(words, 0) > most)
            {
                break;
            }
            budget.check()?;
            best = std::cmp::min_by_key(best, at(&larger)?, |(is_too_large, broken)| {
                (*is_too_large, broken.len())
            });
        }
        Ok(best.1)
    }

    /// Evaluates the instance against `problem`, as [`check`](crate::check) does.
    ///
    /// # Errors
    /// Those of [`check`](crate::check).
    pub fn check(&self, problem: &Problem, options: &Options) -> Result<Vec<Error>, Error> {
        if let Some(vocabulary) = &problem.vocabulary {
            return self.check_in_model(problem, vocabulary, options);
        }
        let atom = |atom: &Atom| {
            let name = &self.lasso.states[0].atoms[atom];
            name.strip_prefix('A')
                .and_then(|it| it.parse().ok())
                .ok_or_else(|| Error::input(format!("`{name}` is not an atom such as `A3`")))
        };
        let relation =
            |(name, value): &(String, TupleSet)| Ok((name.clone(), value.renumbered(atom)?));
        let states = self
            .lasso
            .try_map(|state| state.relations.iter().map(relation).collect::<Result<_, Error>>())?;
        check_trace(problem, &states, options)
    }
}

/// The instances in the output of `--format json` or `--format xml`, or in Alloy's own XML.
///
/// # Errors
/// If the text is of neither format, or has no instance.
pub fn read_instances(source: &Source) -> Result<Vec<Saved>, Error> {
    let saved = if source.text().trim_start().starts_with('<') {
        xml::read(source)?
    } else {
        json::read(source)?
    };
    if saved.is_empty() {
        let error = Error::input(format!("{} holds no instance", source.name()));
        return Err(error.help("save one with `margay solve FILE --format json`"));
    }
    Ok(saved)
}
