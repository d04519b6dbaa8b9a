//! The Alloy front end: parsing, checking, and the problem of each command.

#![no_main]

use std::io;
use std::path::Path;

use margay::{Source, alloy};
use margay_fuzz::{limits, show};

/// Only the built-in modules can be found.
struct NoFiles;

impl alloy::Files for NoFiles {
    fn exists(&self, _: &Path) -> bool {
        false
    }

    fn open(&self, _: &Path) -> io::Result<Box<dyn io::Read + '_>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = if bytes.starts_with(b"---") { "fuzz.md" } else { "fuzz.als" };
    // A sample model is looked for three directories up, none of which exists.
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("absent/".repeat(4)).join(name);
    let Ok(analysis) =
        alloy::Analysis::new(&Source::decode(name, bytes), &path, &NoFiles, limits())
    else {
        return;
    };
    analysis.diagnostics().iter().for_each(show);
    std::hint::black_box((
        analysis.definition(name, bytes.len() / 2),
        analysis.type_at(name, bytes.len() / 2),
    ));
    let Ok(model) = analysis.model() else { return };
    let mut settings = alloy::Settings::default();
    (settings.unrolls, settings.limits) = (bytes.len().is_multiple_of(2).then_some(2), limits());
    for error in model.commands().filter_map(|command| command.problem(&settings).err()) {
        show(&error);
    }
});
