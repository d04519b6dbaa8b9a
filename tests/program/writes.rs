//! Output that cannot be written is an error in every program, unless its reader has left.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use crate::processes::shell;
use crate::{command, finish};

const SEATING: &str = "examples/seating.kki";

fn full() -> File {
    File::options().write(true).open("/dev/full").unwrap()
}

#[test]
fn a_failed_write_to_standard_output_is_an_error() {
    let problems = || File::open(format!("{}/{SEATING}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for (arguments, code) in [
        (&["solve", SEATING][..], 2),
        (&["solve", SEATING, "--instances", "2"], 2),
        (&["solve", SEATING, "--format", "html"], 2),
        (&["emit", SEATING, "--to", "cnf"], 2),
        (&["analyze", SEATING], 2),
        (&["compare", SEATING], 2),
        (&["count", SEATING], 2),
        (&["manual"], 2),
        (&["completions", "bash"], 2),
        (&["--help"], 2),
        (&["--version"], 2),
        (&["kodkodi"], 1),
        (&["kodkodi", "-solve-all"], 1),
        (&["kodkodi", "-max-solutions", "1"], 1),
        (&["kodkodi", "-help"], 1),
        (&["kodkodi", "-version"], 1),
    ] {
        // The second is not open for writing.
        for output in [full(), problems()] {
            let run = finish(command(arguments).stdin(problems()).stdout(output).spawn().unwrap());
            assert_eq!(run.code, code, "{arguments:?}");
            assert!(run.stderr.contains("rror: cannot write the output"), "{}", run.stderr);
        }
    }
}

#[test]
fn a_verdict_or_a_log_that_cannot_be_written_to_standard_error_is_an_error() {
    for flags in [&["--format", "xml"][..], &["-v"]] {
        let mut command = command(&["solve", "examples/folders.als"]);
        assert_eq!(
            finish(command.args(flags).stderr(full()).spawn().unwrap()).code,
            2,
            "{flags:?}"
        );
    }
}

#[test]
fn a_file_that_outgrows_its_limit_leaves_the_old_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "old").unwrap();
    for verb in ["solve --format html", "emit --to smt2"] {
        let mut shell = shell(&format!(r#"ulimit -f 1; "$0" {verb} {SEATING} -o "$1""#));
        let output = shell.arg(env!("CARGO_BIN_EXE_margay")).arg(file.path()).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{verb}");
        assert_eq!(std::fs::read_to_string(&file).unwrap(), "old");
    }
}

#[test]
fn a_closed_pipe_is_no_error_wherever_it_is() {
    for arguments in [
        &["emit", "-", "--to", "cnf", "-o", "/dev/stdout"][..],
        &["kodkodi"],
        &["kodkodi", "-help"],
        &["--help"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = command(arguments).stdout(Stdio::from(writer)).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(b"univ: u1 solve true;");
        let run = finish(child);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{arguments:?}");
    }
}
