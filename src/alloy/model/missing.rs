//! What to say of a name that nothing declares, and when to say nothing since another mistake hid
//! its declaration.

use super::Checked;
use super::library;
use super::names::{ModuleId, Modules};
use crate::alloy::syntax::{Goal, Name, TermKind, hints};
use crate::base::error::{Error, nearest};

fn plain(name: &str) -> &str {
    name.trim_start_matches('@').rsplit('/').next().unwrap_or(name)
}

/// Help for a word of other languages, or of a module that beginners expect to be open.
fn usual_help(name: &str) -> Option<String> {
    let help = match name {
        "if" | "then" => hints::CONDITIONAL,
        "Bool" | "bool" | "Boolean" | "boolean" | "True" | "False" | "true" | "false" => {
            "`open util/boolean` gives `Bool`, `True` and `False`, which are sets and no formulas; \
             a subset such as `sig Locked in Door {}` is often simpler"
        }
        "first" | "last" => {
            return Some(format!(
                "`open util/ordering[A]` orders a signature `A`, and gives it `{name}`"
            ));
        }
        "Integer" | "integer" | "Nat" | "Number" => "the integers are `Int`",
        "null" | "nil" | "empty" => "the empty set is `none`, and `no x` says that `x` is empty",
        _ => return None,
    };
    Some(help.to_owned())
}

impl Modules {
    /// Whether a declaration with a mistake in it may have been of this name.
    pub(super) fn is_damaged(&self, from: ModuleId, name: &str) -> bool {
        self.visible(from).iter().any(|&module| self.tree(module).damaged.contains(plain(name)))
    }

    /// Whether a module or a paragraph is lost, so that any name may have been declared.
    pub(super) fn has_unknown_names(&self, from: ModuleId) -> bool {
        let has_lost_part = |&module: &ModuleId| {
            self.all[module].lacks_module || self.tree(module).has_unknown_names
        };
        self.visible(from).iter().any(has_lost_part)
    }

    fn is_mentioned(&self, name: &str) -> bool {
        self.files.iter().map(|file| &file.tree).any(|tree| {
            let is_term =
                |kind: &TermKind| matches!(kind, TermKind::Name(text) if plain(text) == name);
            let is_goal =
                |goal: &Goal| matches!(goal, Goal::Named(goal) if plain(&goal.text) == name);
            let parents = tree.signatures.iter().flat_map(|sig| &sig.parents);
            tree.terms.iter().any(|term| is_term(&term.kind))
                || tree.commands.iter().any(|command| is_goal(&command.goal))
                || parents.flat_map(|parents| parents.all()).any(|parent| parent.text == name)
        })
    }
}

impl Checked {
    /// Reports `error`, of a name that was not found among `known`, with what help there is.
    pub(super) fn report_missing<'a>(
        &mut self,
        modules: &Modules,
        from: ModuleId,
        name: &Name,
        error: Error,
        known: impl Iterator<Item = &'a str>,
    ) -> Result<(), Error> {
        let text = name.text.trim_start_matches('@');
        let was_passed_over = modules.tree(from).unread.iter().any(|(span, names)| {
            (span.start..span.end).contains(&name.span.start) && names.contains(text)
        });
        if was_passed_over || modules.is_damaged(from, text) {
            return Ok(());
        }
        if let Some((first, number)) = self.missing.get_mut(text) {
            if name.span.start < *first {
                let reported = &mut self.mistakes.errors[*number];
                (*first, *reported) = (name.span.start, error.or_help(reported.hint()));
            }
            return Ok(());
        }
        let nearest = nearest(text, known);
        let is_plain_slip = |nearest: &str| {
            strsim::osa_distance(plain(text), nearest) == 1 && !library::declares(nearest)
        };
        if modules.has_unknown_names(from) && !nearest.is_some_and(is_plain_slip) {
            return Ok(());
        }
        let is_in_other_case = nearest.is_some_and(|nearest| nearest.eq_ignore_ascii_case(text));
        let is_quotient = text.split_once('/').is_some_and(|(left, _)| {
            left != "this" && !modules.all[from].opens.iter().any(|open| open.alias == left)
        });
        // Where the one mistake is elsewhere, the other uses of the name follow from it.
        let (help, is_elsewhere) = match (usual_help(text).filter(|_| !is_in_other_case), nearest) {
            (Some(help), _) => (Some(help), !["if", "then"].contains(&text)),
            _ if is_quotient => {
                (Some(format!("no module has this alias; {}", hints::DIVISION)), false)
            }
            (None, Some(nearest)) => {
                let is_declared = modules.known(from).any(|global| global == nearest);
                let is_unused =
                    is_declared && !modules.is_mentioned(nearest) && !library::declares(nearest);
                (Some(format!("did you mean `{nearest}`?")), is_unused)
            }
            (None, None) => match library::declaring(text) {
                Some(module) => {
                    (Some(format!("`{module}` declares that name, but is not open")), true)
                }
                None => (None, false),
            },
        };
        let number = self.mistakes.errors.len();
        self.mistakes.report(error.or_help(help))?;
        if is_elsewhere && self.mistakes.errors.len() > number {
            self.missing.insert(text.to_owned(), (name.span.start, number));
        }
        Ok(())
    }
}
