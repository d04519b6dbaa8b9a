//! What any good command line does: help, several files, output files, pipes, colour, watching.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Command, Stdio};
use std::ptr::null_mut;

use crate::limits::ENDLESS_SEARCH;
use crate::processes::program;
use crate::{command, finish, margay, skipped};

const VERBS: [&str; 6] = ["solve", "emit", "analyze", "compare", "count", "check"];
const FOLDERS: &str = "examples/folders.als";

#[test]
fn each_verb_has_examples_completions_and_a_section_of_the_manual() {
    let manual = margay(&["manual"]).stdout;
    let scripts = ["bash", "zsh", "fish"].map(|shell| margay(&["completions", shell]).stdout);
    for verb in VERBS {
        let help = margay(&[verb, "--help"]).stdout;
        assert!(help.split_once("Examples:").unwrap().1.contains(&format!("margay {verb} ")));
        assert!(manual.contains(&format!(".SH \"MARGAY {}\"", verb.to_uppercase())));
        assert!(scripts.iter().all(|script| script.contains(verb)));
    }
}

#[test]
fn bash_completes_a_flag() {
    let script = margay(&["completions", "bash"]).stdout
        + "COMP_WORDS=(margay solve --check); COMP_CWORD=2; _margay margay --check solve; echo $COMPREPLY";
    let output = program("bash").args(["-c", &script]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--checkpoint\n");
}

#[test]
fn the_manual_page_renders_with_no_warning() {
    let page = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&page, margay(&["manual"]).stdout).unwrap();
    let Ok(output) = program("groff").args(["-man", "-ww", "-Tascii"]).arg(page.path()).output()
    else {
        return skipped("no groff");
    };
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(String::from_utf8_lossy(&output.stdout).contains("margay solve model.als --watch"));
}

#[test]
fn several_files_are_all_answered_and_summed_up() {
    let run =
        margay(&["solve", FOLDERS, "missing.als", "examples/seating.kki", "--format", "json"]);
    let files: Vec<_> = run.lines().iter().map(|line| line["file"].clone()).collect();
    assert_eq!(files, [FOLDERS, FOLDERS, "examples/seating.kki"]);
    assert!(
        run.stderr.ends_with("missing.als: 1 refused\n3 files: 3 passed, 1 refused\n"),
        "{}",
        run.stderr
    );
    assert_eq!(run.code, 2);
    assert_eq!(margay(&["solve", FOLDERS, "--format", "json"]).lines()[0].get("file"), None);
}

#[test]
fn an_output_file_is_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("answers").display().to_string();
    let held = || std::fs::read_to_string(path).unwrap();
    std::fs::write(path, "old").unwrap();
    assert_eq!((margay(&["solve", "missing.als", "-o", path]).code, &*held()), (2, "old"));
    assert_eq!((margay(&["solve", path, "-o", path]).code, &*held()), (2, "old"));

    // The error on standard error shows that the first answer has been written.
    let mut killed = command(&["solve", "-", "--engine", "sat", "-o", path]).spawn().unwrap();
    write!(
        killed.stdin.take().unwrap(),
        "univ: u1 solve true; univ: u1 solve r9; {ENDLESS_SEARCH}"
    )
    .unwrap();
    killed.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    killed.kill().unwrap();
    killed.wait().unwrap();
    assert_eq!(held(), "old");

    let run = margay(&["solve", FOLDERS, "--format", "json", "-o", path]);
    assert_eq!((run.code, &*run.stdout, held().lines().count()), (0, "", 2));
}

#[test]
fn no_output_replaces_a_model_or_a_module() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("m.als", "open rules"),
        ("rules.als", "sig A {}"),
        ("bad.als", "open rules fact { no B }"),
    ];
    let [model, module, bad] = files.map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).display().to_string()
    });
    for arguments in [
        &["emit", &model, "--to", "cnf", "-o", &model][..],
        &["emit", &model, "--to", "cnf", "-o", &module],
        &["solve", FOLDERS, &model, "-o", &module],
        &["solve", &bad, "--format", "html", "-o", &module],
    ] {
        let run = margay(arguments);
        assert_eq!((run.code, &*run.stdout), (2, ""), "{arguments:?}");
        assert!(run.stderr.contains("would replace an input"), "{}", run.stderr);
        for (name, text) in files {
            assert_eq!(std::fs::read_to_string(folder.path().join(name)).unwrap(), text);
        }
    }
}

#[test]
fn output_to_an_open_descriptor_keeps_what_others_wrote_there() {
    for path in ["/dev/stdout", "/dev/fd/1"] {
        let mut log = tempfile::NamedTempFile::new().unwrap();
        writeln!(log, "before").unwrap();
        let mut command = command(&["solve", FOLDERS, "--format", "json", "-o", path]);
        assert!(command.stdout(log.as_file().try_clone().unwrap()).status().unwrap().success());
        writeln!(log, "after").unwrap();
        let held = std::fs::read_to_string(&log).unwrap();
        assert_eq!(held.lines().map(|line| &line[..1]).collect::<String>(), "b{{a", "{held}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let endless = "symmetry_breaking: 0 univ: u30 bounds r0: [{}, u30 -> u30] solve some r0;";
    for arguments in
        [&["solve", "-", "--instances", "all"][..], &["emit", "-", "--to", "cnf"], &["manual"]]
    {
        let mut child = command(arguments).spawn().unwrap();
        drop(child.stdout.take());
        let _ = child.stdin.take().unwrap().write_all(endless.as_bytes());
        let run = finish(child);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{arguments:?}");
    }
}

/// What a terminal gets on standard error, until the program ends or has shown `enough`.
fn on_a_terminal(mut command: Command, enough: Option<&str>) -> String {
    let (mut screen, mut line, mut bytes) = (0, 0, Vec::new());
    // SAFETY: `openpty` writes only the two descriptors, which nothing else then owns.
    let (mut screen, line) = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut line, null_mut(), null_mut(), null_mut()), 0);
        for end in [screen, line] {
            libc::fcntl(end, libc::F_SETFD, libc::FD_CLOEXEC);
        }
        (std::fs::File::from_raw_fd(screen), OwnedFd::from_raw_fd(line))
    };
    let mut child =
        command.env("TERM", "xterm").stdout(Stdio::null()).stderr(line).spawn().unwrap();
    drop(command);
    // On Linux the end of a terminal's output is an error.
    let mut piece = [0; 1024];
    while !enough.is_some_and(|enough| String::from_utf8_lossy(&bytes).contains(enough))
        && let Ok(len @ 1..) = screen.read(&mut piece)
    {
        bytes.extend(&piece[..len]);
    }
    let _ = child.kill();
    child.wait().unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn colour_is_only_for_a_terminal_and_never_under_no_color() {
    let free = || {
        let mut command = command(&["solve", "missing.als"]);
        command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
        command
    };
    assert!(on_a_terminal(free(), None).contains("\x1b["));
    for plain in [
        finish(free().spawn().unwrap()).stderr,
        on_a_terminal(command(&["solve", "missing.als"]), None),
    ] {
        assert!(plain.contains("missing.als") && !plain.contains('\x1b'), "{plain:?}");
    }
}

#[test]
fn a_terminal_shows_the_share_of_the_ranges_that_is_closed() {
    let file = tempfile::NamedTempFile::with_suffix(".kki").unwrap();
    std::fs::write(&file, ENDLESS_SEARCH).unwrap();
    let mut command = command(&["solve", "--engine", "ranges", "--solver", "cadical"]);
    command.arg(file.path());
    assert!(on_a_terminal(command, Some("% closed in ")).contains("% closed in "));
}

#[test]
fn watching_answers_again_when_an_opened_module_is_saved() {
    let folder = tempfile::tempdir().unwrap();
    let [model, module] = ["model.als", "rules.als"].map(|name| folder.path().join(name));
    std::fs::write(&model, "open rules run { some A }").unwrap();
    std::fs::write(&module, "module rules sig A {}").unwrap();
    let mut child = command(&["solve", "--watch", "--format", "json"]).arg(model).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains(r#""verdict":"sat""#));
    std::fs::write(&module, "module rules sig A {} fact { no A }").unwrap();
    assert!(lines.next().unwrap().contains(r#""verdict":"unsat""#));
    drop(lines);
    assert_eq!(finish(child).code, 0, "it ends when its reader does");
    assert_eq!(margay(&["solve", "-", "--watch"]).code, 2);
}

#[test]
fn watching_notices_a_module_that_mends_the_first_error() {
    for faulty in [None, Some("sig B {}")] {
        let folder = tempfile::tempdir().unwrap();
        let [model, module] = ["model.als", "rules.als"].map(|name| folder.path().join(name));
        std::fs::write(&model, "open rules run { some A }").unwrap();
        faulty.into_iter().for_each(|text| std::fs::write(&module, text).unwrap());
        let mut child = command(&["solve", "--watch"]).arg(model).spawn().unwrap();
        child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        std::fs::write(&module, "module rules sig A {}").unwrap();
        let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
        assert!(first.unwrap().unwrap().contains("sat, instance found"));
        finish(child);
    }
}
