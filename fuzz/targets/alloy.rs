//! The Alloy front end: parsing, checking, and the problem of each command.

#![no_main]

use std::path::Path;

use margay::{Source, alloy};
use margay_fuzz::{limits, show};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A module is sought one directory up for each `/` in the text, and then three more. From this
    // far down in directories that do not exist, only the built-in modules can be found.
    let depth = bytes.iter().filter(|&&byte| byte == b'/').count() + 4;
    let name = if bytes.starts_with(b"---") { "fuzz.md" } else { "fuzz.als" };
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("absent/".repeat(depth)).join(name);
    let model = alloy::Model::read_within(&Source::decode(name, bytes), &path, limits());
    let Ok(model) = model.inspect_err(show) else { return };
    model.warnings().iter().for_each(show);
    let mut settings = alloy::Settings::default();
    (settings.unrolls, settings.limits) = (bytes.len().is_multiple_of(2).then_some(2), limits());
    for error in model.commands().filter_map(|command| command.problem(&settings).err()) {
        show(&error);
    }
});
