//! The `margay` program.

#[path = "../shared/allocator.rs"]
mod allocator;
#[path = "../kodkodi/program/mod.rs"]
mod kodkodi;
mod program;

use clap::Parser;

fn main() {
    if std::env::args_os().nth(1).is_some_and(|it| it == "kodkodi") {
        kodkodi::run(std::env::args_os().skip(2));
    }
    let verb = program::Arguments::parse().verb;
    program::run(&verb, &verb.options())
}
