//! The `util` modules that are built in.

macro_rules! library {
    ($($name:literal),*) => { [$((concat!("util/", $name), include_str!(concat!("../util/", $name, ".als")))),*] };
}

/// Each module's path and text. Of two that declare a name, the likelier to be meant comes first.
pub(super) const MODULES: [(&str, &str); 11] = library![
    "integer", "ordering", "boolean", "relation", "graph", "natural", "time", "sequniv",
    "sequence", "seqrel", "ternary"
];

pub(super) fn text(path: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == path).map(|module| module.1)
}

/// The first module that declares `name` in public.
pub(super) fn declaring(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let mut words =
            line.split(|next: char| !next.is_alphanumeric()).filter(|word| !word.is_empty());
        let keyword = words.find(|word| !["one", "lone", "abstract"].contains(word));
        matches!(keyword, Some("fun" | "pred" | "sig")) && words.next() == Some(name)
    };
    MODULES.iter().find(|module| module.1.lines().any(declares)).map(|module| module.0)
}

/// Whether `name` is built into Alloy or its modules.
pub(super) fn declares(name: &str) -> bool {
    super::BUILT_IN.contains(&name) || declaring(name).is_some()
}
