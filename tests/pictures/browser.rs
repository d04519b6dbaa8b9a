//! Writes the pages that `viewer.test.js` drives in Chromium, and runs it. The pages and its
//! screenshots stay in `target/tmp/pictures`.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use margay::report::{Heading, Page};
use margay::{Answer, Options, Reason, Source};

use crate::{Solved, hostile, model, problems, read};

fn add(page: &mut Page, file: &str, solved: Vec<Solved>) {
    for (mut heading, result) in solved {
        match result {
            Err(error) => page.add_error(file, Some(&heading), &error),
            Ok((problem, answers)) => {
                for (answer, earlier) in answers.iter().zip(0..) {
                    heading.earlier = (answers.len() > 1).then_some(earlier);
                    page.add(file, &heading, &problem, answer);
                }
            }
        }
    }
}

fn page(file: &str, solved: Vec<Solved>) -> Page {
    let mut page = Page::default();
    add(&mut page, file, solved);
    page
}

/// Several files, with every kind of answer.
fn mixed() -> Page {
    let mut page = page("seating.kki", problems(&read("examples/seating.kki"), 3));
    let (heading, result) = model(&read("examples/folders.als"), 1).remove(1);
    let (problem, mut options) = (result.unwrap().0, Options::default());
    options.encoding = Some("typed,functions,unscoped".parse().unwrap());
    page.add("folders.als", &heading, &problem, &margay::solve(&problem, &options).unwrap());
    let stopped = Answer::abandoned("sat/cadical".into(), Reason::Timeout, Duration::from_secs(2));
    page.add("slow.kki", &Heading::default(), &problem, &stopped);
    let broken = margay::alloy::Model::read(&Source::new("broken.als", "sig {"), "b.als".as_ref());
    page.add_error("broken.als", None, &broken.unwrap_err());
    add(&mut page, "empty.kki", problems(&Source::new("empty.kki", "univ: u1 solve true;"), 9));
    page
}

fn large() -> Page {
    let tree: Vec<_> = (1..140).map(|it| format!("[A{}, A{it}]", (it - 1) / 3)).collect();
    let text = format!(
        "univ: u300 bounds s0: u300 bounds r0 /* tree */: {{{}}} bounds r1 /* dense */: u20 -> u20
         bounds r2 /* huge */: u300 -> u300 solve true;
         univ: u4 bounds s0: {{A0}} bounds r0: [{{}}, u4 -> u4] solve true;
         univ: u1 bounds s0: [{{}}, u1] solve some s0{}&& no s0;",
        tree.join(", "),
        "\n".repeat(500)
    );
    page("large.kki", problems(&Source::new("large.kki", text), 130))
}

#[test]
fn the_viewer_works_in_chromium() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pictures");
    std::fs::create_dir_all(&folder).unwrap();
    let pages = [
        ("lending", page("lending.als", model(&read("fixtures/pictures/lending.als"), 1))),
        ("trace", page("visit.als", model(&read("fixtures/pictures/visit.als"), 1))),
        ("mixed", mixed()),
        ("large", large()),
        ("hostile", page(&hostile::name(), hostile::solved())),
        ("empty", Page::default()),
    ];
    for (name, page) in pages {
        std::fs::write(folder.join(name).with_extension("html"), page.to_string()).unwrap();
    }
    let output = Command::new("timeout")
        .args(["-s", "KILL", "240", "node", "tests/pictures/viewer.test.js"])
        .arg(&folder)
        .output()
        .unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&said));
}
