//! A formula in a model's own words, as Alloy that can be pasted into it.

use rustc_hash::FxHashMap;

use super::graph::{Binder, IntBinary, Multiplicity, NodeId, Op, RelId, Type, VarId};
use super::problem::Problem;
use super::time::Temporal;
use super::vocabulary::Vocabulary;

/// Nobody would read a longer one.
const MOST_NODES: usize = 400;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Quantifier,
    Or,
    Iff,
    Implies,
    And,
    Not,
    Comparison,
    Multiplicity,
    Union,
    Count,
    Override,
    Intersection,
    Product,
    Join,
    Prefix,
    Atom,
}

type Phrase = (String, Level);

struct Writer<'a> {
    problem: &'a Problem,
    vocabulary: &'a Vocabulary,
    names: FxHashMap<VarId, String>,
    nodes: usize,
}

impl Problem {
    /// `formula`, if the model has words for all its parts and it is not too long.
    pub(crate) fn phrase(&self, formula: NodeId) -> Option<String> {
        let (vocabulary, names) = (self.vocabulary.as_deref()?, FxHashMap::default());
        Some(Writer { problem: self, vocabulary, names, nodes: 0 }.signed(formula, true)?.0)
    }

    /// That `formula` always holds.
    pub(crate) fn phrase_always(&self, formula: NodeId) -> Option<String> {
        let (vocabulary, names) = (self.vocabulary.as_deref()?, FxHashMap::default());
        let phrase = Writer { problem: self, vocabulary, names, nodes: 0 }.signed(formula, true)?;
        let least = if phrase.1 == Level::Quantifier { phrase.1 } else { Level::Not };
        Some(format!("always {}", operand(phrase, least)))
    }
}

fn operand((text, own): Phrase, least: Level) -> String {
    if own >= least { text } else { format!("({text})") }
}

impl Writer<'_> {
    fn at(&mut self, node: NodeId, least: Level) -> Option<String> {
        Some(operand(self.signed(node, true)?, least))
    }

    /// Operands that bind no more tightly are in brackets, but for the first of a union or a join.
    fn infix(&mut self, args: &[NodeId], between: &str, level: Level) -> Option<Phrase> {
        let mut parts = Vec::new();
        for (position, &arg) in args.iter().enumerate() {
            let (text, own) = self.signed(arg, true)?;
            let is_leading = position == 0 && matches!(level, Level::Union | Level::Join);
            parts.push(if own > level || (own == level && is_leading) {
                text
            } else {
                format!("({text})")
            });
        }
        Some((parts.join(between), level))
    }

    fn relation(&self, id: RelId) -> Option<Phrase> {
        let Vocabulary { signatures, fields, strings, orders, .. } = self.vocabulary;
        let Some(field) = fields.iter().find(|field| field.relation == id) else {
            let name = &self.problem.relations[id].name;
            let is_named = signatures.iter().any(|it| it.relation == Some(id) && it.is_shown)
                || strings.contains(&id)
                || ["String", "seq/Int"].contains(&&**name);
            return is_named.then(|| (name.clone(), Level::Atom));
        };
        let (name, owner) = (&field.name, &signatures[field.owner].name);
        if field.is_private {
            let word = ["Next", "First"].contains(&&**name).then(|| name.to_lowercase())?;
            let is_free = orders.len() == 1 && fields.iter().all(|other| other.name != word);
            let module = owner.rsplit_once('/').map(|it| it.0);
            return Some((if is_free { word } else { format!("{}/{word}", module?) }, Level::Atom));
        }
        let is_shared = fields.iter().filter(|other| other.name == *name).count() > 1
            || (!orders.is_empty() && ["next", "prev", "first", "last"].contains(&&**name));
        Some(match (field.is_single, is_shared) {
            (true, _) => (format!("{owner}.{name}"), Level::Join),
            (false, true) => (format!("({owner} <: {name})"), Level::Atom),
            (false, false) => (name.clone(), Level::Atom),
        })
    }

    /// The variable's own name, or one like it that hides nothing.
    fn name(&mut self, var: VarId) -> String {
        // A witness is named after its paragraph too, as in `Acyclic_n`.
        let whole = self.problem.variables[var].name.trim_start_matches('$');
        let own =
            whole.split_once('_').map(|it| it.1).filter(|it| it.starts_with(char::is_alphabetic));
        let stem = own.unwrap_or(whole).replace("this", "it");
        let Vocabulary { signatures, fields, .. } = self.vocabulary;
        let taken = signatures.iter().map(|it| &it.name).chain(fields.iter().map(|it| &it.name));
        let taken = Vec::from_iter(taken.chain(self.names.values()));
        let mut names =
            std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}{number}")));
        names.find(|name| !taken.contains(&name)).expect("there is no last")
    }

    fn binder(&mut self, node: NodeId, word: &str, holds: bool) -> Option<Phrase> {
        let graph = &self.problem.graph;
        let (mut declarations, mut outer, mut body) = (Vec::new(), Vec::new(), node);
        let Op::Bind(first, ..) = graph.op(node) else { return None };
        while let Op::Bind(binder, var, Multiplicity::One) = graph.op(body)
            && binder == first
        {
            let (domain, name) = (self.at(graph.args(body)[0], Level::Union)?, self.name(var));
            (self.problem.variables[var].arity == 1).then_some(())?;
            declarations.push(format!("{name}: {domain}"));
            outer.push((var, self.names.insert(var, name)));
            body = graph.args(body)[1];
        }
        let body = self.signed(Some(body).filter(|&body| body != node)?, holds)?.0;
        for (var, name) in outer.into_iter().rev() {
            self.names.remove(&var);
            self.names.extend(name.map(|name| (var, name)));
        }
        let text = format!("{} | {body}", declarations.join(", "));
        Some(match first {
            Binder::Gather => (format!("{{ {text} }}"), Level::Atom),
            _ => (format!("{word} {text}"), Level::Quantifier),
        })
    }

    /// The node if it `holds`, and else its negation, which goes as far in as it can.
    fn signed(&mut self, node: NodeId, holds: bool) -> Option<Phrase> {
        self.nodes += 1;
        (self.nodes <= MOST_NODES).then_some(())?;
        let (op, args) = (self.problem.graph.op(node), self.problem.graph.args(node));
        let either = |yes, no| if holds { yes } else { no };
        match op {
            Op::Not => self.signed(args[0], !holds),
            Op::Bool(value) => Some((
                if value == holds { "no none" } else { "some none" }.to_owned(),
                Level::Multiplicity,
            )),
            Op::And | Op::Or if !args.is_empty() => {
                let (between, level) = if (op == Op::And) == holds {
                    (" and ", Level::And)
                } else {
                    (" or ", Level::Or)
                };
                let parts = args.iter().map(|&arg| Some(operand(self.signed(arg, holds)?, level)));
                Some((parts.collect::<Option<Vec<_>>>()?.join(between), level))
            }
            Op::Bind(Binder::All, ..) => self.binder(node, either("all", "some"), holds),
            Op::Bind(Binder::Exists, ..) => self.binder(node, either("some", "all"), holds),
            Op::Subset => self.infix(args, either(" in ", " not in "), Level::Comparison),
            Op::Equal => self.infix(args, either(" = ", " != "), Level::Comparison),
            Op::Less => self.infix(args, either(" < ", " >= "), Level::Comparison),
            Op::LessEqual => self.infix(args, either(" <= ", " > "), Level::Comparison),
            Op::Has(many @ (Multiplicity::No | Multiplicity::Some)) => {
                let word = if (many == Multiplicity::Some) == holds { "some" } else { "no" };
                Some((format!("{word} {}", self.at(args[0], Level::Union)?), Level::Multiplicity))
            }
            Op::Implies if !holds => {
                let parts = [self.signed(args[0], true)?, self.signed(args[1], false)?];
                Some((parts.map(|it| operand(it, Level::And)).join(" and "), Level::And))
            }
            _ if !holds => Some((format!("not {}", self.at(node, Level::Not)?), Level::Not)),
            _ => self.plain(node, op, args),
        }
    }

    fn plain(&mut self, node: NodeId, op: Op, args: &[NodeId]) -> Option<Phrase> {
        let word = |text: &str| Some((text.to_owned(), Level::Atom));
        let is_formula = self.problem.graph.ty(node) == Type::Formula;
        let mut prefix =
            |text: &str, least, level| Some((format!("{text}{}", self.at(args[0], least)?), level));
        match op {
            Op::Has(Multiplicity::Lone) => prefix("lone ", Level::Union, Level::Multiplicity),
            Op::Has(Multiplicity::One) => prefix("one ", Level::Union, Level::Multiplicity),
            Op::Count => prefix("#", Level::Join, Level::Count),
            Op::Transpose => prefix("~", Level::Prefix, Level::Prefix),
            Op::Closure => prefix("^", Level::Prefix, Level::Prefix),
            Op::ReflexiveClosure => prefix("*", Level::Prefix, Level::Prefix),
            Op::Temporal(Temporal::After) if !is_formula => {
                Some((format!("{}'", self.at(args[0], Level::Atom)?), Level::Atom))
            }
            Op::Temporal(op) if args.len() == 1 => {
                let word = format!("{op:?} ").to_lowercase();
                prefix(&word, Level::Not, Level::Not)
            }
            Op::Temporal(op) => {
                let text = self.infix(args, &format!(" {op:?} ").to_lowercase(), Level::Not)?.0;
                Some((format!("({text})"), Level::Atom))
            }
            Op::Implies => self.infix(args, " implies ", Level::Implies),
            Op::Iff => self.infix(args, " iff ", Level::Iff),
            Op::Union => self.infix(args, " + ", Level::Union),
            Op::Difference => self.infix(args, " - ", Level::Union),
            Op::Override => self.infix(args, " ++ ", Level::Override),
            Op::Intersect => self.infix(args, " & ", Level::Intersection),
            Op::Product => self.infix(args, " -> ", Level::Product),
            Op::Join => self.infix(args, ".", Level::Join),
            Op::Binary(op @ (IntBinary::Plus | IntBinary::Minus)) => {
                let between = if op == IntBinary::Plus { " fun/add " } else { " fun/sub " };
                Some((format!("({})", self.infix(args, between, Level::Count)?.0), Level::Atom))
            }
            Op::Bind(..) => self.binder(node, "sum", true),
            // Alloy converts as the context needs.
            Op::IntAtom | Op::SumOfAtoms => self.signed(args[0], true),
            Op::Relation(id) => self.relation(id),
            Op::Variable(var) => word(self.names.get(&var)?),
            Op::Number(value) => {
                Some((value.to_string(), if value < 0 { Level::Union } else { Level::Atom }))
            }
            Op::Univ => word("univ"),
            Op::None => word("none"),
            Op::Iden => word("iden"),
            Op::Ints => word("Int"),
            _ => None,
        }
    }
}
