//! Instances in the XML that Alloy's visualizer opens.

use crate::logic::numbers::{UNBOUNDED, width_for};
use std::fmt::{self, Write};
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Heading;
use crate::alloy::{Constant, identity};
use crate::base::source::{Source, steers};
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};
use crate::logic::vocabulary::{Named, Types, Vocabulary};

/// The version of the format. In 1, a string's label kept the escapes that the model wrote.
pub(super) const VERSION: u32 = 2;

/// An atom's name as Alloy has it: a string has its quotes, and no escapes between them.
fn label(name: &str) -> String {
    let mut characters = name.chars();
    let plain = || match characters.next()? {
        '\\' => characters.next().map(|it| if it == 'n' { '\n' } else { it }),
        other => Some(other),
    };
    Escaped(&std::iter::from_fn(plain).collect::<String>()).to_string()
}

/// The inverse, for a label that was read from XML.
pub(super) fn atom_name(label: &str) -> String {
    let Some(text) = label.strip_prefix('"').and_then(|it| it.strip_suffix('"')) else {
        return label.to_owned();
    };
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// Text for an attribute's value. What XML cannot hold becomes U+FFFD.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\0'..'\t' | '\u{b}'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char('\u{fffd}'),
            _ if steers(character) => write!(f, "&#x{:04x};", u32::from(character)),
            _ => f.write_char(character),
        })
    }
}

/// The path by which Alloy's evaluator knows a file, wherever it was started.
fn path(file: &Source) -> String {
    let name = if file.name() == "<stdin>" { "stdin.als" } else { file.name() };
    Escaped(&identity(Path::new(name)).to_string_lossy()).to_string()
}

/// One `<instance>`, of which a trace has one for each state.
struct State<'a> {
    problem: &'a Problem,
    vocabulary: &'a Vocabulary,
    named: &'a Named,
    /// Those of the element, which are the same in every state.
    attributes: &'a str,
    skolems: Vec<Constant>,
}

/// Nothing unless the problem comes from a model.
pub(super) fn instance(
    heading: &Heading,
    problem: &Problem,
    instance: &Instance,
) -> Option<String> {
    let vocabulary = &**problem.vocabulary.as_ref()?;
    let lasso = instance.states().try_map(|&state| state.named.as_ref().ok_or(())).ok()?;
    let files = problem.origin.source.iter().flat_map(|source| source.files());
    let files: Vec<_> = files.filter(|file| !file.is_built_in()).collect();
    let steps = problem
        .time
        .as_ref()
        .map(|time| (time.least.into(), time.most.map_or(i32::MAX.into(), i64::from)));
    let ((least, most), Vocabulary { command, bit_width, sequence, .. }) =
        (steps.unwrap_or((-1_i64, -1)), vocabulary);
    // Alloy knows only bit widths, so unbounded integers get one that holds them.
    let numbers = lasso.states[0].atoms.values().filter_map(|name| name.parse().ok());
    let needed =
        || numbers.map(|it| width_for(&it)).fold(width_for(&(*sequence).into()).max(4), u32::max);
    let bit_width = if *bit_width == UNBOUNDED { needed() } else { *bit_width };
    let attributes = &format!(
        "bitwidth=\"{bit_width}\" maxseq=\"{sequence}\" mintrace=\"{least}\" maxtrace=\"{most}\" \
         tracelength=\"{}\" looplength=\"{}\" command=\"{}\" index=\"{}\" filename=\"{}\"",
        lasso.states.len(),
        lasso.period(),
        Escaped(command),
        heading.index,
        files.first().map(|root| path(root)).unwrap_or_default(),
    );
    let mut functions =
        heading.command.iter().flat_map(|command| command.constants(vocabulary, &lasso));
    let state = |&named| State {
        problem,
        vocabulary,
        named,
        attributes,
        skolems: functions.next().unwrap_or_default(),
    };
    let mut states: Vec<_> = lasso.states.iter().map(state).collect();
    states.iter_mut().for_each(State::add_witnesses);
    let ever = Named::ever(&lasso.states).ok()?;
    let homes = homes(vocabulary, &ever);
    for position in 0..states[0].skolems.len() {
        let declared = states[0].skolems[position].types.clone();
        let types = states.iter().fold(declared, |types, state| {
            state.covering(types, &state.skolems[position].tuples, &homes)
        });
        states.iter_mut().for_each(|state| state.skolems[position].types.clone_from(&types));
    }
    let mut text = format!("<alloy builddate=\"Margay\" format=\"{VERSION}\">\n");
    text.extend(states.iter().map(State::to_string));
    let source = |file: &&Source| {
        format!("<source filename=\"{}\" content=\"{}\"/>\n", path(file), Escaped(file.text()))
    };
    text.extend(files.iter().map(source));
    Some(text + "</alloy>\n")
}

/// Each atom's innermost signature, by its name.
fn homes<'a>(vocabulary: &Vocabulary, named: &'a Named) -> FxHashMap<&'a str, usize> {
    let mut sets: Vec<_> =
        vocabulary.signatures.iter().enumerate().filter(|(_, set)| !set.is_subset).collect();
    sets.sort_by_key(|(_, set)| vocabulary.depth(set));
    let (values, mut homes) = (named.by_name(), FxHashMap::default());
    for (id, set) in sets {
        let atoms = values.get(&*set.name).into_iter().flat_map(|value| value.iter().flatten());
        homes.extend(atoms.map(|atom| (&*named.atoms[atom], id)));
    }
    homes
}

impl State<'_> {
    fn names(&self, value: &TupleSet) -> Vec<Vec<String>> {
        let tuple =
            |tuple: &[Atom]| tuple.iter().map(|atom| self.named.atoms[atom].clone()).collect();
        value.iter().map(tuple).collect()
    }

    /// The declared types, and those of any tuples outside them: Alloy holds no call to its
    /// parameters' types or its result's, and its viewer drops a tuple that has no type.
    fn covering(
        &self,
        mut types: Types,
        tuples: &[Vec<String>],
        homes: &FxHashMap<&str, usize>,
    ) -> Types {
        let signatures = &self.vocabulary.signatures;
        let home = |atom: &String| {
            let built_in = if atom.starts_with('"') { "String" } else { "Int" };
            let found = || signatures.iter().position(|set| set.name == built_in);
            homes.get(&**atom).copied().or_else(found).unwrap_or(0)
        };
        let lies_in = |(&set, outer): (&usize, &usize)| {
            std::iter::successors(Some(set), |&set| signatures[set].parents.first().copied())
                .any(|above| above == *outer)
        };
        for tuple in tuples {
            let own: Vec<_> = tuple.iter().map(home).collect();
            if !types.iter().any(|row| own.iter().zip(row).all(lies_in)) {
                types.push(own);
            }
        }
        types
    }

    /// They go before the functions that take no argument.
    fn add_witnesses(&mut self) {
        let witnesses = self
            .named
            .relations
            .iter()
            .filter_map(|(name, value)| Some((name.strip_prefix('$')?, value)));
        let witness = |((name, value), var): ((&str, &TupleSet), _)| Constant {
            name: name.to_owned(),
            is_private: false,
            types: self
                .vocabulary
                .types
                .get(var)
                .filter(|types| types[0].len() == value.arity())
                .cloned()
                .unwrap_or_default(),
            tuples: self.names(value),
        };
        let witnesses: Vec<_> = witnesses.zip(&self.named.witnesses).map(witness).collect();
        self.skolems.splice(..0, witnesses);
    }

    fn skolems(&self, f: &mut fmt::Formatter<'_>, ids: impl Iterator<Item = usize>) -> fmt::Result {
        for (Constant { name, is_private, types, tuples }, id) in self.skolems.iter().zip(ids) {
            let private = if *is_private { " private=\"yes\"" } else { "" };
            writeln!(f, "<skolem label=\"${}\" ID=\"{id}\"{private}>", Escaped(name))?;
            Self::tuples(f, tuples, types)?;
            writeln!(f, "</skolem>")?;
        }
        Ok(())
    }

    fn tuples(
        f: &mut fmt::Formatter<'_>,
        tuples: &[Vec<String>],
        types: &[Vec<usize>],
    ) -> fmt::Result {
        for tuple in tuples {
            let atoms: String =
                tuple.iter().map(|atom| format!(" <atom label=\"{}\"/>", label(atom))).collect();
            writeln!(f, "  <tuple>{atoms} </tuple>")?;
        }
        types.iter().try_for_each(|row| {
            writeln!(
                f,
                "  <types>{} </types>",
                row.iter().map(|id| format!(" <type ID=\"{id}\"/>")).collect::<String>()
            )
        })
    }

    fn signatures(
        &self,
        f: &mut fmt::Formatter<'_>,
        values: &FxHashMap<&str, &TupleSet>,
    ) -> fmt::Result {
        let signatures = &self.vocabulary.signatures;
        for (id, signature) in signatures.iter().enumerate().filter(|it| it.1.name != "none") {
            let prefix = if signature.relation.is_some() && !signature.name.contains('/') {
                "this/"
            } else {
                ""
            };
            write!(f, "<sig label=\"{prefix}{}\" ID=\"{id}\"", Escaped(&signature.name))?;
            signature
                .parents
                .iter()
                .filter(|_| !signature.is_subset)
                .try_for_each(|parent| write!(f, " parentID=\"{parent}\""))?;
            let built_in = signature.relation.is_none().then_some(&"builtin");
            signature
                .marks
                .iter()
                .chain(built_in)
                .try_for_each(|mark| write!(f, " {mark}=\"yes\""))?;
            writeln!(f, ">")?;
            // An atom is listed in the innermost signature only.
            let children = signatures
                .iter()
                .filter(|it| !it.is_subset && it.parents == [id])
                .filter_map(|it| values.get(&*it.name));
            let inner: FxHashSet<_> = children.flat_map(|it| it.iter().flatten()).collect();
            let own = values
                .get(&*signature.name)
                .into_iter()
                .flat_map(|it| it.iter().flatten())
                .filter(|atom| !inner.contains(atom));
            let is_string = |name: &&String| signature.name == "String" && name.starts_with('"');
            let strings = self.named.atoms.values().filter(is_string);
            own.map(|atom| &self.named.atoms[atom])
                .chain(strings)
                .try_for_each(|name| writeln!(f, "  <atom label=\"{}\"/>", label(name)))?;
            signature
                .parents
                .iter()
                .filter(|_| signature.is_subset)
                .try_for_each(|parent| writeln!(f, "  <type ID=\"{parent}\"/>"))?;
            writeln!(f, "</sig>")?;
        }
        Ok(())
    }
}

impl fmt::Display for State<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Vocabulary { signatures, fields, .. }, values) =
            (self.vocabulary, self.named.by_name());
        writeln!(f, "<instance {}>", self.attributes)?;
        self.signatures(f, &values)?;
        let mut ids = signatures.len()..;
        for (field, id) in fields.iter().zip(&mut ids) {
            let owner = &signatures[field.owner];
            let marks = [
                (field.is_private, " private=\"yes\""),
                (owner.marks.contains(&"meta"), " meta=\"yes\""),
                (self.problem.is_mutable(field.relation), " var=\"yes\""),
            ];
            let marks: String = marks.iter().filter(|it| it.0).map(|it| it.1).collect();
            writeln!(
                f,
                "<field label=\"{}\" ID=\"{id}\" parentID=\"{}\"{marks}>",
                Escaped(&field.name),
                field.owner
            )?;
            Self::tuples(
                f,
                &self.names(values[&*format!("{}.{}", owner.name, field.name)]),
                &field.types,
            )?;
            writeln!(f, "</field>")?;
        }
        self.skolems(f, ids)?;
        writeln!(f, "</instance>")
    }
}
