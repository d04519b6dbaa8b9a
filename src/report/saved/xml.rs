//! Instances in Alloy's XML. A file may hold several documents, one after another.

use indexmap::IndexMap;
use roxmltree::{Document, Node};

use super::{Relations, Saved, numbered};
use crate::base::error::Error;
use crate::base::source::{Source, Span};
use crate::report::xml::{VERSION, atom_name};

struct Reader<'a> {
    source: &'a Source,
    /// Where the document starts.
    offset: usize,
}

pub(super) fn read(source: &Source) -> Result<Vec<Saved>, Error> {
    let (mut saved, mut offset) = (Vec::new(), 0);
    for part in source.text().split_inclusive("</alloy>") {
        let (reader, text) = (
            Reader { source, offset: offset + part.len() - part.trim_start().len() },
            part.trim_start(),
        );
        offset += part.len();
        if !text.is_empty() {
            let document = Document::parse(text).map_err(|error| {
                let line: usize = text
                    .split_inclusive('\n')
                    .take(error.pos().row as usize - 1)
                    .map(str::len)
                    .sum();
                let column = text[line..]
                    .char_indices()
                    .nth(error.pos().col as usize - 1)
                    .map_or(0, |it| it.0);
                reader.error(&error.to_string(), line + column)
            })?;
            saved.extend(reader.instance(document.root_element())?);
        }
    }
    Ok(saved)
}

fn children<'a, 'b>(node: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

impl Reader<'_> {
    fn error(&self, message: &str, at: usize) -> Error {
        Error::input(format!("not a saved instance: {message}"))
            .at(self.source, Span { start: self.offset + at, end: self.offset + at })
    }

    fn attribute<'a>(&self, node: Node<'a, '_>, name: &str) -> Result<&'a str, Error> {
        node.attribute(name)
            .ok_or_else(|| self.error(&format!("this has no `{name}`"), node.range().start))
    }

    fn atoms(&self, node: Node) -> Result<Vec<String>, Error> {
        let has_escapes = node.document().root_element().attribute("format") == Some("1");
        let name = if has_escapes { str::to_owned } else { atom_name };
        children(node, "atom").map(|atom| self.attribute(atom, "label").map(name)).collect()
    }

    fn instance(&self, root: Node) -> Result<Option<Saved>, Error> {
        if let Some(format) =
            root.attribute("format").filter(|it| !matches!(it.parse(), Ok(1..=VERSION)))
        {
            return Err(self.error(
                &format!("format {format} is not known to this release"),
                root.range().start,
            ));
        }
        let Some(instance) = children(root, "instance").next() else { return Ok(None) };
        let states = children(root, "instance")
            .map(|state| self.state(state))
            .collect::<Result<Vec<_>, _>>()?;
        let loop_start = self.loop_start(instance, states.len())?;
        let lasso = numbered(states, loop_start)
            .map_err(|error| self.error(&error.to_string(), instance.range().start))?;
        let label = instance
            .attribute("command")
            .and_then(|command| command.split_whitespace().nth(1))
            .map(str::to_owned);
        let index = instance.attribute("index").and_then(|index| index.parse().ok());
        Ok(Some(Saved { index, label, lasso }))
    }

    /// Alloy may write more rounds of the loop than one. Earlier releases wrote `backloop`.
    fn loop_start(&self, first: Node, states: usize) -> Result<usize, Error> {
        let number = |name| first.attribute(name).and_then(|text| text.parse::<usize>().ok());
        let period = number("looplength")
            .or_else(|| number("tracelength").unwrap_or(states).checked_sub(number("backloop")?));
        let start = if states == 1 {
            Some(0)
        } else {
            period.and_then(|period| states.checked_sub(period))
        };
        start.ok_or_else(|| {
            self.error("this has no `looplength` that fits its states", first.range().start)
        })
    }

    fn state(&self, instance: Node) -> Result<Relations, Error> {
        let sigs = children(instance, "sig").filter(|sig| !sig.has_attribute("builtin"));
        let sigs: IndexMap<_, _> =
            sigs.map(|sig| Ok((self.attribute(sig, "ID")?, sig))).collect::<Result<_, Error>>()?;
        let name = |sig| {
            self.attribute(sig, "label")
                .map(|label| label.strip_prefix("this/").unwrap_or(label).to_owned())
        };
        let mut relations = Relations::new();
        for &sig in sigs.values() {
            // An atom is listed in the innermost signature, and is in all those above.
            let upwards =
                std::iter::successors(Some(sig), |it| sigs.get(it.attribute("parentID")?).copied());
            for holder in upwards.take(sigs.len()) {
                relations
                    .entry(name(holder)?)
                    .or_default()
                    .extend(self.atoms(sig)?.into_iter().map(|atom| vec![atom]));
            }
        }
        for field in children(instance, "field") {
            let owner = sigs
                .get(self.attribute(field, "parentID")?)
                .ok_or_else(|| self.error("this field is of no signature", field.range().start))?;
            let tuples = children(field, "tuple")
                .map(|tuple| self.atoms(tuple))
                .collect::<Result<_, _>>()?;
            relations
                .insert(format!("{}.{}", name(*owner)?, self.attribute(field, "label")?), tuples);
        }
        Ok(relations)
    }
}
