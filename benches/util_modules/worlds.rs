//! Models that open one module as `m`, and in which every atom has a name and nothing is left open.

pub struct World {
    pub module: &'static str,
    pub text: String,
    pub scope: String,
    /// For each type of column in the module's headings, a signature of that type and its atoms.
    pub pools: Vec<(&'static str, &'static str, Vec<String>)>,
}

/// An atom that lies outside the module's parameter and its own signatures.
pub const OUTSIDER: &str = "out";
const ATOMS: &str = "abstract sig Any {} sig In extends Any {} one sig out extends Any {}";

fn named(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

/// Names for the atoms of a signature that `ord` orders.
fn chain(sig: &str, names: &[String]) -> String {
    let steps = names.windows(2).map(|pair| format!(" and {} = {}.ord/next", pair[1], pair[0]));
    format!(
        "one sig {} in {sig} {{}} fact {{ {} = ord/first{} }}\n",
        names.join(", "),
        names[0],
        String::from_iter(steps)
    )
}

fn world(module: &'static str, opens: &str, members: usize, bits: u32) -> World {
    let limit = 1 << (bits - 1);
    let numbers: Vec<_> = (-limit..limit).map(|number| format!("({number})")).collect();
    let members = named("e", members);
    let declared = format!(
        "one sig {0} extends In {{}} fact {{ In = {1} }}",
        members.join(", "),
        members.join(" + ")
    );
    World {
        module,
        text: format!("{opens}\n{ATOMS}\n{declared}\n"),
        scope: format!("for {} but {bits} Int", members.len() + 1),
        pools: vec![
            ("node", "In", members.clone()),
            ("elem", "In", members.clone()),
            ("univ", "In", members),
            ("Int", "Int", numbers),
        ],
    }
}

/// With a signature of the module's own, which it orders.
fn ordered(
    module: &'static str,
    argument: &str,
    own: (&'static str, &'static str),
    size: usize,
    bits: u32,
) -> World {
    let opens = format!("open util/{module}{argument} as m\nopen util/ordering[{}] as ord", own.1);
    let (mut world, atoms) = (world(module, &opens, 2, bits), named("x", size));
    world.text += &chain(own.1, &atoms);
    world.scope += &format!(", {size} {}", own.1);
    world.pools.push((own.0, own.1, atoms));
    world
}

/// With the lists, of the members `0` and `1`, as the only atoms of `Seq`.
fn sequences(lists: &[&str], size: usize, bits: u32) -> World {
    let (mut world, atoms) =
        (ordered("sequence", "[In]", ("SeqIdx", "m/SeqIdx"), size, bits), named("s", lists.len()));
    for (atom, list) in atoms.iter().zip(lists) {
        let pairs = list.chars().enumerate().map(|(at, member)| format!(" + x{at}->e{member}"));
        world.text += &format!(
            "one sig {atom} extends m/Seq {{}} {{ seqElems = none->none{} }}\n",
            String::from_iter(pairs)
        );
    }
    world.scope += &format!(", {} m/Seq", lists.len());
    world.pools.push(("Seq", "m/Seq", atoms));
    world
}

pub fn all() -> Vec<World> {
    let plain = |module, bits| world(module, &format!("open util/{module} as m"), 3, bits);
    let mut boolean = plain("boolean", 3);
    boolean.pools.push(("Bool", "m/Bool", vec!["m/True".to_owned(), "m/False".to_owned()]));
    let atoms = named("x", 4);
    let ordering = World {
        module: "ordering",
        text: format!(
            "open util/ordering[In] as m\nopen util/ordering[In] as ord\n{ATOMS}\n{}",
            chain("In", &atoms)
        ),
        scope: "for 5 but 4 In".to_owned(),
        pools: vec![("elem", "In", atoms)],
    };
    let mut time = ordered("time", "", ("Time", "m/Time"), 3, 3);
    let some = |all: Vec<String>| {
        Vec::from_iter(all.into_iter().filter(|_| fastrand::u8(..5) < 2)).join(" or ")
    };
    for number in 0..8 {
        let pairs = (0..9).map(|pair| format!("t->u = x{}->x{}", pair / 3, pair % 3)).collect();
        let [test, action] = [named("t = x", 3), pairs].map(some);
        time.text += &format!("pred test{number}[t: m/Time] {{ {test} }}\n");
        time.text += &format!("pred action{number}[t, u: m/Time] {{ {action} }}\n");
    }
    time.pools.extend([("test", "", named("test", 8)), ("action", "", named("action", 8))]);
    let mut worlds =
        vec![boolean, ordering, time, world("graph", "open util/graph[In] as m", 3, 3)];
    worlds.extend([
        plain("relation", 3),
        plain("ternary", 3),
        plain("integer", 3),
        plain("integer", 2),
    ]);
    // In the second of each, a position or a sum of two passes the bit width.
    for (size, bits) in [(4, 5), (4, 3), (6, 3)] {
        worlds.push(ordered("natural", "", ("Natural", "m/Natural"), size, bits));
        worlds.push(ordered("seqrel", "[In]", ("SeqIdx", "m/SeqIdx"), size, bits));
    }
    for (length, bits) in [(3, 4), (3, 3), (7, 4)] {
        let mut lists = world("sequniv", "open util/sequniv as m", 2, bits);
        lists.scope += &format!(", {length} seq");
        lists.pools.push(("seq/Int", "Int", (0..length).map(|at| format!("({at})")).collect()));
        worlds.push(lists);
    }
    let short = ["", "0", "1", "00", "01", "10", "11"];
    worlds.extend([sequences(&short, 2, 4), sequences(&short, 2, 2), sequences(&short[1..], 2, 4)]);
    worlds.push(sequences(&["", "0", "1", "01", "10"], 3, 4));
    worlds.push(sequences(
        &["", "0", "1", "01", "10", "11", "010", "011", "101", "0101", "0110"],
        4,
        3,
    ));
    worlds
}
