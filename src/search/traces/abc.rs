//! ABC's `pdr` on our circuit. Its invariant is read back, and checked like one of our own.

use std::io::{BufWriter, Write};
use std::process::Command;

use super::ic3::Cube;
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::solvers::Solver;
use crate::base::{child, leftovers};
use crate::cnf::transition::{System, aiger};

/// The cubes of a file such as `.ilb lo3 lo7`, `1- 1`, `01 1`. Those that are only of a first state,
/// or of a run that broke the constraints, are left out.
fn cubes(text: &str, latches: usize) -> Option<Vec<Cube>> {
    let names = text.lines().find_map(|line| line.strip_prefix(".ilb")).unwrap_or_default();
    let number = |name: &str| name.strip_prefix("lo")?.parse::<usize>().ok();
    let columns = names.split_whitespace().map(number).collect::<Option<Vec<_>>>()?;
    let mut cubes = Vec::new();
    'rows: for row in text.lines().filter(|line| line.starts_with(['0', '1', '-'])) {
        let mut cube = Vec::new();
        for (&latch, value) in columns.iter().zip(row.chars()).filter(|it| it.1 != '-') {
            match (latch.checked_sub(latches), value == '1') {
                (None, is_set) => {
                    cube.push(if is_set { latch as i32 + 1 } else { -(latch as i32) - 1 })
                }
                (Some(0), true) | (Some(1), false) => {}
                _ => continue 'rows,
            }
        }
        cubes.push(cube);
    }
    Some(cubes)
}

/// The cubes that ABC claims no run reaches, or `None` if it has set the system's last latch.
pub(super) fn invariant(
    program: &Solver,
    system: &System,
    budget: &Budget,
) -> Result<Option<Vec<Cube>>, Halt> {
    let fault = |what: &str| Error::solver(format!("the solver `{program}` {what}"));
    let unwritable = |error| fault(&format!("cannot be given its file: {error}"));
    let (_guard, folder) = leftovers::folder().map_err(unwritable)?;
    let mut file =
        BufWriter::new(std::fs::File::create(folder.join("system.aig")).map_err(unwritable)?);
    aiger::write(system, None, &mut file).and_then(|()| file.flush()).map_err(unwritable)?;
    // A path is from our folder, and it is to run in another.
    let path = std::fs::canonicalize(program.name()).ok().filter(|_| program.name().contains('/'));
    let mut command = Command::new(path.unwrap_or_else(|| program.name().into()));
    command.current_dir(&folder).args([
        "-s",
        "-c",
        "read_aiger system.aig; pdr -d -I invariant.pla",
    ]);
    let finished = child::run(command, budget)?;
    if finished.stdout.contains("was asserted in frame") {
        return Ok(None);
    }
    let text = std::fs::read_to_string(folder.join("invariant.pla")).ok();
    let text = text.filter(|_| finished.stdout.contains("Property proved"));
    let said =
        finished.stderr.lines().chain(finished.stdout.lines().rev()).next().unwrap_or("no output");
    let cubes = text.and_then(|text| cubes(&text, system.roles().len()));
    Ok(Some(
        cubes.ok_or_else(|| fault(&format!("gave no invariant ({}): {said}", finished.status)))?,
    ))
}
