//! Reading files, and the problems that the command line picks from them.

use std::io::Read;
use std::path::Path;
use std::time::Instant;

use margay::report::Heading;
use margay::{Error, Problem, Source};

use crate::arguments::Common;
use crate::terminal::Terminal;

/// The most bytes in a file, so that a device or a runaway pipe cannot fill the memory.
const LARGEST: u64 = 1 << 30;

pub fn read(terminal: &mut Terminal, path: &Path) -> Source {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
    let mut bytes = Vec::new();
    let read = match is_stdin {
        true => std::io::stdin().take(LARGEST + 1).read_to_end(&mut bytes),
        false => std::fs::File::open(path)
            .and_then(|file| file.take(LARGEST + 1).read_to_end(&mut bytes)),
    };
    match read {
        Ok(size) if size as u64 > LARGEST => {
            terminal.refuse(&format!("{name} is larger than 1 GiB"))
        }
        Ok(_) => Source::decode(name, &bytes),
        Err(error) => terminal.refuse(&format!("cannot read {name}: {error}")),
    }
}

pub fn read_model(terminal: &mut Terminal, common: &Common) -> Source {
    let extension = common.file.extension().map(|it| it.to_string_lossy().to_lowercase());
    let source = read(terminal, &common.file);
    if matches!(common.input.as_deref().or(extension.as_deref()), Some("als" | "md")) {
        terminal.refuse("Alloy models are not supported: Margay reads Kodkodi's `.kki` language");
    }
    source
}

/// Calls `each` on the problems of `source`, or on the one that is `wanted`.
pub fn for_each_problem(
    terminal: &mut Terminal,
    source: &Source,
    wanted: Option<usize>,
    mut each: impl FnMut(&mut Terminal, Heading, Result<Problem, Error>),
) {
    let (mut heading, mut start) = (Heading::default(), Instant::now());
    for problem in margay::kki::parse(source) {
        heading.parse = start.elapsed();
        if wanted.is_none_or(|wanted| wanted == heading.index) {
            each(terminal, heading, problem);
            if wanted.is_some() {
                return;
            }
        }
        (heading.index, start) = (heading.index + 1, Instant::now());
    }
    match (heading.index, wanted) {
        (0, _) => terminal.refuse("the input holds no problem"),
        (count, Some(wanted)) => {
            terminal.refuse(&format!(
                "there is no problem {wanted}: they are numbered from 0 to {}",
                count - 1
            ));
        }
        (_, None) => {}
    }
}
