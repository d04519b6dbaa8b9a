//! The first word of `margay`'s command line, and what it leads to.

use std::ffi::OsStr;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};

use super::arguments::Verb;
use super::terminal::Terminal;
use super::{documents, kodkodi, run, watch};

const AFTER_HELP: &str = "Examples:
  margay solve model.als                               # every command
  margay solve model.als --watch                       # and again whenever it is saved
  margay solve model.als --format html -o model.html   # pictures
  margay solve --help                                  # a verb's flags

`margay kodkodi [-flags]` is Kodkodi's command line: see `margay kodkodi -help`.

Exit codes: 0 answered, 1 not as hoped, 2 bad input, 3 no answer, 4 our fault.";

/// A relational model finder: Alloy models and Kodkod problems, solved through SAT and SMT.
#[derive(Parser)]
#[command(name = "margay", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    request: Request,
    /// Start again whenever a file, or a module that it opens, is saved
    #[arg(long, global = true, display_order = 100)]
    watch: bool,
}

#[derive(Subcommand)]
enum Request {
    #[command(flatten)]
    Verb(Box<Verb>),
    /// Write a shell's script for completing this program's arguments
    #[command(after_help = "Examples:\n  source <(margay completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual page
    #[command(after_help = "Examples:\n  margay manual | man -l -")]
    Manual,
}

/// Whether the first word is a file, where a verb should be.
fn is_file_name(word: &Path) -> bool {
    let is_known = |extension: &OsStr| {
        ["als", "md", "kki"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    word.extension().is_some_and(is_known) && !word.as_os_str().as_encoded_bytes().starts_with(b"-")
}

/// The `margay` program.
pub fn margay() -> ! {
    if std::env::args_os().nth(1).is_some_and(|verb| verb == "kodkodi") {
        kodkodi::run(std::env::args_os().skip(2));
    }
    if let Some(file) = std::env::args_os().nth(1).filter(|word| is_file_name(word.as_ref())) {
        let file = file.to_string_lossy();
        Terminal::default().refuse(&format!(
            "a verb comes before the file: `margay solve {file}` answers its commands, \
             and `margay check {file}` looks for mistakes"
        ));
    }
    let Arguments { request, watch } =
        Arguments::try_parse().unwrap_or_else(|reply| Terminal::default().usage(&reply));
    let document = match request {
        Request::Verb(verb) if watch => watch::run(&verb),
        Request::Verb(verb) => run(&verb, &verb.options()),
        Request::Completions { shell } => documents::completions(shell, Arguments::command()),
        Request::Manual => documents::manual(Arguments::command()),
    };
    let mut terminal = Terminal::default();
    terminal.print(&document);
    terminal.exit()
}
