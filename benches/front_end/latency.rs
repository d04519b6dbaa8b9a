//! The time from an edited text to all its errors and warnings.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::analysis;

const RUNS: usize = 21;
const LINES: usize = 2000;

/// A model with no blank line and no comment, in which four parts at a time overload some names.
fn long_model() -> String {
    let mut text = "open util/ordering[Time]\nsig Time {}\n".to_owned();
    for part in 0.. {
        if text.lines().count() >= LINES {
            break;
        }
        let group = part / 4;
        text += &format!(
            "sig Key{part} {{ rank{group}: Int }}
sig Node{part} {{
  key{group}: one Key{part},
  left{part}, right{part}: Node{part} lone -> Time
}}
fun below{group}[n: Node{part}, t: Time]: set Node{part} {{
  n.^(left{part}.t + right{part}.t)
}}
pred sorted{part}[t: Time] {{
  all n: Node{part}, m: n.(left{part}.t).below{group}[t] | m.key{group}.rank{group} < n.key{group}.rank{group}
  no n: Node{part} | n in n.below{group}[t]
}}
pred link{part}[t, u: Time, parent, child: Node{part}] {{
  no parent.(left{part}.t) and #child.below{group}[t] <= plus[parent.key{group}.rank{group}, 1]
  left{part}.u = left{part}.t + parent -> child
  right{part}.u = right{part}.t
}}
fact {{ all t: Time - last | some disj a, b: Node{part} | link{part}[t, t.next, a, b] }}
assert Safe{part} {{ all t: Time | sorted{part}[first] implies sorted{part}[t] }}
check Safe{part} for 4
"
        );
    }
    text
}

/// The median, with a different edit each time.
fn time(path: &Path, text: &str) -> Duration {
    let run = |edit: usize| {
        let (text, start) = (format!("{text}\nfact {{ no Edit{edit} }}"), Instant::now());
        assert!(analysis(path, &text).has_errors());
        start.elapsed()
    };
    let mut times: Vec<_> = (0..RUNS).map(run).collect();
    times.sort();
    times[RUNS / 2]
}

pub fn report(models: &[(String, PathBuf)]) {
    let mut longest: Vec<_> = models.iter().collect();
    longest.sort_by_key(|(text, _)| std::cmp::Reverse(text.lines().count()));
    let generated = (long_model(), PathBuf::from("generated.als"));
    assert!(!analysis(&generated.1, &generated.0).has_errors());
    for (text, path) in [&generated].into_iter().chain(longest.into_iter().take(3)) {
        let name = path.file_name().unwrap().to_string_lossy();
        println!(
            "{:>6.1} ms for {} lines of {name}",
            time(path, text).as_secs_f64() * 1e3,
            text.lines().count()
        );
    }
}
