//! `margay check FILE`: a file's errors and warnings, with nothing solved.

use std::path::Path;

use super::arguments::Common;
use super::input::is_model;
use super::terminal::{Exit, Terminal};
use crate::alloy::{Analysis, Workspace};
use crate::report::{self, Format, printable};
use crate::{Error, ErrorKind, Source, kki};

fn found(path: &Path, common: &Common) -> Result<Vec<Error>, Error> {
    let source = Source::open(path, common.limits())?;
    if is_model(path, common) {
        return Ok(Analysis::new(&source, path, &Workspace::default(), common.limits())?
            .diagnostics()
            .to_vec());
    }
    let each: Vec<_> = kki::parse_within(&source, common.limits())
        .map(|problem| {
            problem.map_or_else(|error| vec![error], |problem| problem.warnings().to_vec())
        })
        .collect();
    if each.is_empty() {
        Err(Error::input("the input holds no problem"))
    } else {
        Ok(each.concat())
    }
}

pub fn check(terminal: &mut Terminal, path: &Path, common: &Common, format: Format) {
    let (all, file) =
        (found(path, common).unwrap_or_else(|error| vec![error]), path.display().to_string());
    let mut counts = [0, 0];
    for error in &all {
        let is_warning = error.kind() == ErrorKind::Warning;
        counts[usize::from(is_warning)] += 1;
        terminal.raise(if is_warning { Exit::Answered } else { Exit::of(error) });
        match format {
            Format::Json => terminal.print(report::diagnostic(&file, error).as_bytes()),
            _ => terminal.note(&error.render(true)),
        }
    }
    if format != Format::Json {
        let [errors, warnings] =
            [("error", counts[0]), ("warning", counts[1])].map(|(what, count)| match count {
                0 => format!("no {what}s"),
                1 => format!("1 {what}"),
                _ => format!("{count} {what}s"),
            });
        let name = if file == "-" { "<stdin>" } else { &file };
        terminal.print(format!("{}: {errors}, {warnings}\n", printable(name)).as_bytes());
    }
}
