//! The reader of saved instances, each then checked against a model and a `.kki` problem.

#![no_main]

use std::sync::LazyLock;

use margay::{Options, Problem, Source, alloy, kki, report};
use margay_fuzz::show;

static PROBLEMS: LazyLock<[Problem; 2]> = LazyLock::new(|| {
    let seating = Source::new("seating.kki", include_str!("../../examples/seating.kki"));
    let folders = Source::new("folders.als", include_str!("../../examples/folders.als"));
    let command = alloy::Model::read(&folders, "folders.als".as_ref()).unwrap().commands().next();
    let problems = [
        kki::parse(&seating).next(),
        command.map(|command| command.problem(&alloy::Settings::default())),
    ];
    problems.map(|problem| problem.unwrap().unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let instances = report::read_instances(&Source::decode("saved", bytes)).inspect_err(show);
    for saved in instances.iter().flatten() {
        for problem in &*PROBLEMS {
            let broken = saved.check(problem, &Options::default());
            broken.unwrap_or_else(|error| vec![error]).iter().for_each(show);
        }
    }
});
