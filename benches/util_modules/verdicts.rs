//! Asking Margay and Alloy whether claims can hold. Many are asked at once, and apart if they cannot.

use std::path::PathBuf;
use std::process::Command;

use margay::{Engine, Instance, Options, Source, alloy};

use crate::worlds::World;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Wrap,
    Forbid,
}

pub struct Difference {
    pub claim: String,
    pub ours: &'static str,
    pub theirs: String,
}

fn command(world: &World, claims: &[String]) -> String {
    format!("run {{\n  ({})\n}} {}\n", claims.join(")\n  ("), world.scope)
}

pub fn solve(world: &World, claims: &[String], overflow: Overflow) -> Option<Instance> {
    let source = Source::new("calls.als", world.text.clone() + &command(world, claims));
    let model = alloy::Model::read(&source, "calls.als".as_ref())
        .unwrap_or_else(|error| panic!("{}", error.render(false)));
    let mut problem = model.commands().next().unwrap().problem(&Default::default()).unwrap();
    if overflow == Overflow::Forbid {
        problem = problem.forbidding_overflow().unwrap();
    }
    let mut options = Options::default();
    options.engine = Engine::Sat;
    margay::solve(&problem, &options).unwrap().instance
}

fn ours(world: &World, claims: &[String], overflow: Overflow) -> Vec<bool> {
    let holds = claims.is_empty() || solve(world, claims, overflow).is_some();
    if holds || claims.len() == 1 {
        return vec![holds; claims.len()];
    }
    claims.chunks(claims.len().div_ceil(2)).flat_map(|half| ours(world, half, overflow)).collect()
}

pub struct Peer(pub PathBuf);

impl Peer {
    /// The verdict on each list of claims.
    fn verdicts(&self, world: &World, lists: &[Vec<String>], overflow: Overflow) -> Vec<String> {
        if lists.is_empty() {
            return Vec::new();
        }
        let path = format!("{}/util-{}.als", env!("CARGO_TARGET_TMPDIR"), world.module);
        let commands: String = lists.iter().map(|claims| command(world, claims)).collect();
        std::fs::write(&path, world.text.clone() + &commands).unwrap();
        let mut peer = Command::new(&self.0);
        peer.args(["solve", &path]).args((overflow == Overflow::Forbid).then_some("--no-overflow"));
        let output =
            peer.output().unwrap_or_else(|why| panic!("cannot run {}: {why}", self.0.display()));
        let rows = String::from_utf8_lossy(&output.stdout);
        let verdicts: Vec<_> =
            rows.lines().filter_map(|row| Some(row.split('\t').nth(2)?.to_owned())).collect();
        assert_eq!(
            verdicts.len(),
            lists.len(),
            "{path}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        verdicts
    }
}

/// For each function, the claims on which the two differ.
pub fn differences(
    world: &World,
    claims: &[Vec<String>],
    overflow: Overflow,
    peer: &Peer,
) -> Vec<Vec<Difference>> {
    let holding: Vec<_> = claims.iter().map(|claims| ours(world, claims, overflow)).collect();
    let those_that_hold = |(claims, holds): (&Vec<String>, &Vec<bool>)| {
        let held =
            claims.iter().zip(holds).filter(|(_, holds)| **holds).map(|(claim, _)| claim.clone());
        held.chain(["no none".to_owned()]).collect()
    };
    let together = peer.verdicts(
        world,
        &Vec::from_iter(claims.iter().zip(&holding).map(those_that_hold)),
        overflow,
    );
    let mut doubtful = Vec::new();
    for (function, verdict) in together.iter().enumerate() {
        let each = claims[function].iter().zip(&holding[function]);
        doubtful.extend(
            each.filter(|(_, holds)| !**holds || verdict != "sat")
                .map(|(claim, holds)| (function, claim, *holds)),
        );
    }
    let apart = peer.verdicts(
        world,
        &Vec::from_iter(doubtful.iter().map(|(_, claim, _)| vec![(*claim).clone()])),
        overflow,
    );
    let mut differences = Vec::from_iter(claims.iter().map(|_| Vec::new()));
    for ((function, claim, holds), theirs) in doubtful.into_iter().zip(apart) {
        let ours = if holds { "sat" } else { "unsat" };
        differences[function].extend((ours != theirs).then(|| Difference {
            claim: claim.clone(),
            ours,
            theirs,
        }));
    }
    differences
}
