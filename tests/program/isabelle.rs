//! Isabelle's use of `kodkodi`: its component, its command line, and Nitpick's default solver.
//! Isabelle itself is not run.

use std::path::Path;

use crate::kodkodi::read;
use crate::nitpick;
use crate::processes::shell;
use crate::solvers::installed;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/isabelle-component");

/// The exit code of the script.
fn make(original: &Path, new: &Path) -> Option<i32> {
    let mut command = shell(r#""$0" "$@""#);
    command.arg(SCRIPT).args([original, new]).arg(env!("CARGO_BIN_EXE_kodkodi"));
    command.output().unwrap().status.code()
}

/// A folder with an `original` component in the manner of Isabelle's, and a `new one` made from it.
fn components() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("etc/settings", "KODKODI=/elsewhere\nKODKODI_CLASSPATH=\"$COMPONENT/jar/kodkodi.jar\""),
        ("bin/kodkodi", "exec java"),
        ("jar/kodkodi.jar", ""),
        ("examples/weber3.kki", "univ: u1 solve true;"),
    ] {
        let path = folder.path().join("original").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    assert_eq!(make(&folder.path().join("original"), &folder.path().join("new one")), Some(0));
    folder
}

/// Runs `script` in `folder`, with the settings of the new component.
fn with_settings(folder: &Path, script: &str) -> std::process::Command {
    let settings = r#"COMPONENT="$PWD/new one"; . "$COMPONENT/etc/settings""#;
    let mut command = shell(&format!("{settings}; {script}"));
    command.current_dir(folder);
    command
}

#[test]
fn the_component_has_all_that_isabelle_reads_and_the_original_is_untouched() {
    let folder = components();
    let check = r#"test -f "$KODKODI/examples/weber3.kki" -a -f "$KODKODI_CLASSPATH" && "$KODKODI/bin/kodkodi" -version"#;
    assert!(with_settings(folder.path(), check).output().unwrap().stdout.starts_with(b"kodkodi "));
    let [original, new, other] =
        ["original", "new one", "other"].map(|name| folder.path().join(name));
    assert_eq!(std::fs::read_to_string(original.join("bin/kodkodi")).unwrap(), "exec java");
    assert_eq!(make(&original, &new), Some(1), "it replaces nothing");
    assert_eq!((make(&original.join("jar"), &other), other.exists()), (Some(1), false));
}

/// Two calls at once, as from parallel proofs, whose problems all name the file `out` in one folder.
#[test]
fn nitpicks_default_solver_answers_on_isabelles_command_line() {
    let Some(minisat) = installed("minisat") else { return };
    let folder = components();
    let temporary = folder.path().join("tmp");
    std::fs::create_dir(&temporary).unwrap();
    let call = |serial: usize| {
        let problem = |number: usize| {
            let (text, is_sat) = nitpick::problem(number);
            let solver = format!(
                r#"solver: "ExternalV2", "{minisat}", "MiniSat{number}.cnf", "out", "SAT", "", "UNSAT", "-cpu-lim=30""#
            );
            let own = text.lines().find(|line| line.starts_with("solver:")).unwrap();
            (text.replace(own, &solver), is_sat)
        };
        let (text, verdicts): (String, Vec<_>) =
            (30 * serial..30 * serial + 30).map(problem).unzip();
        let name = format!("kodkodi{serial}");
        std::fs::write(temporary.join(&name).with_extension("kki"), text).unwrap();
        let line = format!(
            "cd tmp;\n\"$KODKODI/bin/kodkodi\" -max-msecs 200000 -max-solutions 1000 \
             -max-threads 2 < {name}.kki > {name}.out 2> {name}.err"
        );
        let status = with_settings(folder.path(), &line).status().unwrap();
        let [output, errors] = ["out", "err"].map(|kind| {
            std::fs::read_to_string(temporary.join(&name).with_extension(kind)).unwrap()
        });
        assert_eq!((status.code(), &*errors), (Some(0), ""));
        let answers = read(&output);
        assert_eq!(answers.unsat, Vec::from_iter((0..30).filter(|&at| !verdicts[at])));
        assert_eq!(answers.sat.len() + answers.unsat.len(), 30);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| call(1));
        call(2);
    });
    assert_eq!(std::fs::read_dir(&temporary).unwrap().count(), 6, "the solver's files are removed");

    let problem = format!(
        r#"solver: "ExternalV2", "{minisat}", "MiniSat7.cnf", "out", "SAT", "", "UNSAT", "-cpu-lim=30"
        univ: u3 bounds r0: [{{}}, u3 -> u3] solve FUNCTION(r0, univ -> one univ) && no r0 & iden;"#
    );
    std::fs::write(temporary.join("first.kki"), problem).unwrap();
    let line = "cd tmp;\n\"$KODKODI/bin/kodkodi\" -max-msecs 29750 -max-solutions 1 < first.kki";
    let output = with_settings(folder.path(), line).output().unwrap();
    let answers = read(&String::from_utf8(output.stdout).unwrap());
    assert_eq!((output.status.code(), answers.sat[0].1[0].1.len()), (Some(0), 3));
}
