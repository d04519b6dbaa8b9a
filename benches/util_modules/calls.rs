//! The functions of a module, random calls of them, and what Margay makes of each call.

use std::collections::{BTreeSet, HashMap};

use crate::verdicts::{Overflow, solve};
use crate::worlds::{OUTSIDER, World};

/// How many more calls of a predicate are tried than are kept, to find those that are true.
const TRIES: usize = 12;

pub struct Heading {
    pub name: String,
    pub parameters: Vec<Parameter>,
    is_predicate: bool,
}

#[derive(Clone)]
pub struct Parameter {
    columns: Vec<String>,
    is_set: bool,
}

fn parameter(bound: &str) -> Parameter {
    let columns =
        bound.trim().trim_start_matches("set ").split("->").map(|column| column.trim().to_owned());
    Parameter { columns: columns.collect(), is_set: bound.contains("set ") }
}

/// `util/time` has macros, which declare no types.
fn macros(source: &str) -> Vec<Heading> {
    let (test, action) = (parameter("test"), parameter("action"));
    let names =
        source.lines().filter_map(|line| line.strip_prefix("let ")?.split([' ', '[']).next());
    let heading = |name: &str| {
        let first = if name == "then" { &action } else { &test };
        let parameters = match name.starts_with("dynamic") {
            true => vec![parameter("set elem")],
            false => vec![first.clone(), action.clone(), parameter("Time"), parameter("Time")],
        };
        Heading { name: name.to_owned(), parameters, is_predicate: true }
    };
    names.map(heading).collect()
}

/// Read from the module's source, so that none is missed.
pub fn headings(world: &World) -> Vec<Heading> {
    let path = format!("{}/src/alloy/util/{}.als", env!("CARGO_MANIFEST_DIR"), world.module);
    let source = std::fs::read_to_string(path).unwrap();
    let heading = |line: &str| {
        let (keyword, rest) =
            line.split_once(' ').filter(|(keyword, _)| ["fun", "pred"].contains(keyword))?;
        let (name, rest) = rest.split_at(rest.find(['[', ':', ' '])?);
        let list = rest.strip_prefix('[').map_or("", |rest| &rest[..rest.find(']').unwrap()]);
        let (mut parameters, mut untyped) = (Vec::new(), 0);
        for part in list.split_terminator(',') {
            untyped += 1;
            if let Some((_, bound)) = part.split_once(':') {
                parameters.extend(vec![parameter(bound); std::mem::take(&mut untyped)]);
            }
        }
        Some(Heading { name: name.to_owned(), parameters, is_predicate: keyword == "pred" })
    };
    source.lines().filter_map(heading).chain(macros(&source)).collect()
}

/// Mostly what the parameter declares. Alloy holds no argument to that, so now and then it has
/// another number of tuples, or an atom from outside.
fn argument(world: &World, Parameter { columns, is_set }: &Parameter) -> String {
    let pool = |column: &str| world.pools.iter().find(|pool| pool.0 == column);
    if let Some((_, "", predicates)) = pool(&columns[0]) {
        return fastrand::choice(predicates).unwrap().clone();
    }
    let is_unusual = fastrand::u8(..4) == 0;
    let indices = pool("seq/Int")
        .filter(|_| columns[0] == "Int" && !is_unusual)
        .or(pool(&columns[0]))
        .unwrap();
    let atom = |(position, column): (usize, &String)| {
        let atoms = if position == 0 { &indices.2 } else { &pool(column).unwrap().2 };
        if is_unusual && fastrand::u8(..4) == 0 {
            OUTSIDER
        } else {
            fastrand::choice(atoms).unwrap()
        }
    };
    let tuple = || columns.iter().enumerate().map(atom).collect::<Vec<_>>().join("->");
    let is_list = columns.len() == 2 && ["Int", "SeqIdx"].contains(&&*columns[0]) && !is_unusual;
    let tuples: BTreeSet<_> = match columns.len() {
        1 if !is_set && !is_unusual => BTreeSet::from([tuple()]),
        _ if is_list => {
            let prefix = &indices.2[..fastrand::usize(..=indices.2.len())];
            prefix.iter().map(|index| format!("{index}->{}", atom((1, &columns[1])))).collect()
        }
        arity => (0..fastrand::usize(..=[3, 9][usize::from(arity > 1 && fastrand::bool())]))
            .map(|_| tuple())
            .collect(),
    };
    // The empty set of the right type comes first, so that the call always has types that fit.
    let whole = columns.iter().map(|column| pool(column).unwrap().1).collect::<Vec<_>>().join("->");
    let set = format!(
        "({whole} - {whole}{})",
        String::from_iter(tuples.iter().map(|tuple| format!(" + {tuple}")))
    );
    match Vec::from_iter(&tuples)[..] {
        [only] if columns.len() == 1 && only != OUTSIDER => only.clone(),
        _ => set,
    }
}

fn call(world: &World, heading: &Heading) -> String {
    let arguments: Vec<_> =
        heading.parameters.iter().map(|parameter| argument(world, parameter)).collect();
    match &*heading.name {
        _ if arguments.is_empty() => format!("m/{}", heading.name),
        // These are bounds, which Alloy takes only in a declaration.
        "dynamic" | "dynamicSet" => {
            format!(
                "({} in m/{}[{}])",
                argument(world, &parameter("elem -> Time")),
                heading.name,
                arguments[0]
            )
        }
        name => format!("m/{name}[{}]", arguments.join(", ")),
    }
}

/// Formulas that each state Margay's value for one call, with integers that wrap.
pub fn claims(world: &World, heading: &Heading, most: usize) -> Vec<String> {
    // Each round of `whileN` multiplies Alloy's time by the number of instants.
    let rounds = heading.name.strip_prefix("while").and_then(|rounds| rounds.parse::<u32>().ok());
    let most = (most >> rounds.unwrap_or(0).saturating_sub(2)).max(2);
    let tries = if heading.is_predicate { most * TRIES } else { most };
    let mut calls =
        Vec::from_iter((0..tries).map(|_| call(world, heading)).collect::<BTreeSet<_>>());
    fastrand::shuffle(&mut calls);
    let witness = |(number, call): (usize, &String)| {
        let value = if heading.is_predicate {
            format!("({call} => {OUTSIDER} else none)")
        } else {
            call.clone()
        };
        format!("(some v{number}: set ({value}) | v{number} = ({value}))")
    };
    let witnesses: Vec<_> = calls.iter().enumerate().map(witness).collect();
    let instance = solve(world, &witnesses, Overflow::Wrap).expect("each call has a value");
    let mut names = HashMap::new();
    for name in world.pools.iter().flat_map(|pool| &pool.2).map(String::as_str).chain([OUTSIDER]) {
        names.extend(
            instance
                .get(name)
                .into_iter()
                .flat_map(|set| set.iter())
                .map(|atom| (atom[0], name.to_owned())),
        );
    }
    let (mut claims, mut kept) = (Vec::new(), [0, 0]);
    for (number, call) in calls.iter().enumerate() {
        let value = instance.get(&format!("$v{number}")).expect("it has a witness");
        if heading.is_predicate {
            let count = &mut kept[usize::from(value.is_empty())];
            *count += 1;
            claims.extend(
                (*count <= most / 2)
                    .then(|| format!("{}{call}", if value.is_empty() { "not " } else { "" })),
            );
            continue;
        }
        let atom = |atom: &u32| {
            names.get(atom).cloned().unwrap_or_else(|| format!("({})", instance.atom_name(*atom)))
        };
        let tuples: Vec<_> = value
            .iter()
            .map(|tuple| tuple.iter().map(atom).collect::<Vec<_>>().join("->"))
            .collect();
        claims.push(if tuples.is_empty() {
            format!("no {call}")
        } else {
            format!("{call} = {}", tuples.join(" + "))
        });
    }
    claims
}
