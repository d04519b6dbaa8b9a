//! Range search from the command line, and its checkpoints.

use std::path::Path;
use std::time::Duration;

use num_bigint::BigUint;
use serde_json::Value;

use crate::limits::ENDLESS_SEARCH;
use crate::processes::wait_until;
use crate::{command, fixtures, margay, margay_on, stated_instances, stated_verdict};

const PIGEONS: &str = "fixtures/ranges/pigeons.kki";
const QUEENS: &str = "fixtures/ranges/queens.kki";

#[test]
fn ranges_give_the_stated_verdicts_and_instances() {
    for (_, path) in fixtures("valid") {
        let flags = ["--engine", "ranges", "--threads", "3", "--symmetry", "0", "--format", "json"];
        let run = margay(&[&["solve", &path], &flags[..]].concat());
        assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}");
        assert_eq!(run.lines()[0]["engine"], "ranges/cadical");
        let all = margay(&[&["solve", &path, "--instances", "all"], &flags[..]].concat());
        let found = all.verdicts().iter().filter(|verdict| *verdict == "sat").count();
        assert_eq!(found, stated_instances(&path), "{path}");
    }
}

#[test]
fn ranges_count_as_the_sequential_engine_does() {
    for (_, path) in fixtures("counts") {
        let count = |flags: &[&str]| {
            let line = &margay(&[&["count", &path, "--format", "json"], flags].concat()).lines()[0];
            assert_eq!(line["exact"], true);
            [line["classes"].clone(), line["labelled"].clone()]
        };
        assert_eq!(count(&["--parts", "5", "--threads", "3"]), count(&[]), "{path}");
    }
}

/// The closed ranges of a checkpoint, which must be whole if it is there.
pub fn closed(path: &Path) -> Vec<[BigUint; 2]> {
    let Ok(text) = std::fs::read_to_string(path) else { return Vec::new() };
    let contents: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
    let range = |ends: &Value| [0, 1].map(|end| ends[end].as_str().unwrap().parse().unwrap());
    contents["closed"].as_array().unwrap().iter().map(range).collect()
}

/// Kills a run on some number of workers, a while after it has closed something, and says whether it
/// was still at work. All that was closed must stay so.
fn kill(arguments: &[&str], checkpoint: &Path, random: &mut fastrand::Rng) -> bool {
    let (before, threads) = (closed(checkpoint), random.usize(1..5).to_string());
    let mut child =
        command(arguments).args(["--threads", &threads, "--parts", "100"]).spawn().unwrap();
    wait_until("a range is closed", || {
        closed(checkpoint) != before || child.try_wait().unwrap().is_some()
    });
    std::thread::sleep(Duration::from_micros(random.u64(..30_000)));
    child.kill().unwrap();
    let (status, after) = (child.wait().unwrap(), closed(checkpoint));
    assert!(matches!(status.code(), None | Some(0)), "{status}");
    assert!(before.iter().all(|old| after.iter().any(|new| new[0] <= old[0] && old[1] <= new[1])));
    status.code().is_none()
}

#[test]
fn a_search_that_is_killed_at_work_leaves_what_it_closed() {
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(8));
    let [file, path] = ["endless.kki", "checkpoint"].map(|name| folder.path().join(name));
    std::fs::write(&file, ENDLESS_SEARCH).unwrap();
    let arguments = ["solve", file.to_str().unwrap(), "--checkpoint", path.to_str().unwrap()];
    assert!(kill(&arguments, &path, random) && !closed(&path).is_empty());
}

/// Kills ten runs, and gives the last line of one that is left to finish. A range that was closed
/// again would be a fault.
fn after_ten_kills(verb: &str, file: &str) -> Value {
    let (folder, random) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(8));
    let path = &folder.path().join("checkpoint");
    let arguments = [verb, file, "--checkpoint", path.to_str().unwrap(), "--format", "json"];
    for _ in 0..10 {
        kill(&arguments, path, random);
    }
    let mut last = margay(&arguments).lines().remove(0);
    let again = margay(&arguments).lines().remove(0);
    assert_eq!(again["stats"]["ranges"].as_u64().unwrap_or(0), 0);
    last["stats"] = again["stats"].clone();
    assert_eq!(last, again);
    last
}

#[test]
fn a_search_that_is_killed_ten_times_gives_the_verdict() {
    assert_eq!(after_ten_kills("solve", PIGEONS)["verdict"], "unsat");
}

/// The queens have no symmetry in their bounds, so a range that was counted twice would show.
#[test]
fn a_count_that_is_killed_ten_times_counts_nothing_twice() {
    let count = after_ten_kills("count", QUEENS);
    assert_eq!(count["labelled"], stated_instances(QUEENS).to_string());
}

#[test]
fn a_checkpoint_of_something_else_is_refused_and_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint").display().to_string();
    let model = "fixtures/ranges/two-checks.als";
    assert_eq!(margay(&["solve", model, "--checkpoint", &path]).code, 0);
    assert_eq!(closed(Path::new(&format!("{path}.1"))).len(), 1);
    assert_eq!(margay(&["solve", model, "--command", "1", "--checkpoint", &path]).code, 0);
    for output in [path.clone(), format!("{path}.1"), format!("{path}.7")] {
        assert_eq!(margay(&["solve", model, "--checkpoint", &path, "-o", &output]).code, 2);
    }
    std::fs::remove_file(format!("{path}.1")).unwrap();
    let whole = std::fs::read_to_string(&path).unwrap();
    let refused = |text: &str, arguments: &[&str], why: &str| {
        std::fs::write(&path, text).unwrap();
        let run = margay(&[arguments, &["--checkpoint", &path, "--format", "json"]].concat());
        assert_eq!((run.code, &*run.verdicts()[0]), (2, "error"), "{arguments:?}");
        assert!(run.stderr.contains(why), "{}", run.stderr);
        assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
    };
    refused(&whole, &["solve", model, "--command", "1"], "another problem");
    refused(&whole, &["solve", model, "--overflow", "forbid"], "another problem");
    refused(&whole, &["solve", model, "--symmetry", "0"], "other symmetry breaking");
    refused(&whole, &["count", model], "another verb");
    let changed = whole.replace(r#""closed":[["0""#, r#""closed":[["1""#);
    for damaged in [&changed, &whole[..whole.len() / 2], &whole[..whole.len() - 9], "", "notes"] {
        refused(damaged, &["solve", model], "damaged");
    }
}

#[test]
fn checkpoints_of_format_1_still_open() {
    let folder = tempfile::tempdir().unwrap();
    let resumed = |verb: &str, file: &str, saved: &str| {
        let path = folder.path().join(saved);
        std::fs::copy(format!("{}/fixtures/saved/{saved}", env!("CARGO_MANIFEST_DIR")), &path)
            .unwrap();
        assert!(!closed(&path).is_empty());
        margay(&[verb, file, "--checkpoint", path.to_str().unwrap(), "--format", "json"])
            .lines()
            .remove(0)
    };
    assert_eq!(
        resumed("solve", "fixtures/ranges/two-checks.als", "solve.v1.checkpoint")["verdict"],
        "unsat"
    );
    let count = resumed("count", "fixtures/ranges/graphs.als", "count.v1.checkpoint");
    // OEIS A000088, and two to the number of pairs.
    assert_eq!([&count["classes"], &count["labelled"]], ["1044", "2097152"]);
}

#[test]
fn flags_that_do_not_go_with_ranges_are_refused() {
    for flags in [
        &["--engine", "sat", "--checkpoint", "unwritten"][..],
        &["--engine", "ranges", "--solver", "z3"],
        &["--checkpoint", "unwritten", "--instances", "2"],
        &["--checkpoint", "no/such/folder"],
        &["--parts", "0"],
    ] {
        assert_eq!(margay(&[&["solve", PIGEONS], flags].concat()).code, 2, "{flags:?}");
    }
}

#[test]
fn auto_searches_by_ranges_only_with_cores_to_spare() {
    for (threads, is_ranged) in [("3", false), ("4", true)] {
        let run = margay(&["analyze", PIGEONS, "--threads", threads, "--format", "json"]);
        assert_eq!(run.lines()[0]["choice"]["others"].to_string().contains("ranges/"), is_ranged);
    }
    let run = margay(&["solve", PIGEONS, "--threads", "5", "--format", "json"]);
    assert_eq!(run.verdicts(), ["unsat"]);
}

#[test]
#[cfg(feature = "minisat")]
fn a_turn_is_long_enough_to_assign_two_million_variables() {
    let flags = "solve - --symmetry 0 --threads 1 --engine ranges --solver minisat --timeout 200 --format json";
    let run = margay_on(
        "univ: u1400 bounds r0: [{}, u1400 -> u1400] solve some r0;",
        &Vec::from_iter(flags.split(' ')),
    );
    assert_eq!(run.verdicts(), ["sat"]);
}

#[test]
fn a_long_enumeration_leaves_a_named_solver_for_the_enumerator() {
    let flags =
        "solve - --symmetry 0 --engine ranges --solver cadical --instances all --format json";
    let run = margay_on(
        "univ: u3 bounds r0: [{}, u3 -> u3] solve some r0;",
        &Vec::from_iter(flags.split(' ')),
    );
    assert_eq!(
        (run.lines().len(), &run.lines()[510]["engine"]),
        (511, &"ranges/enumerator".into())
    );
}
