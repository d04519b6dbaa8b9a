//! Every function and predicate of every `util` module, called in Margay and in Alloy on the same
//! arguments, with overflow allowed and forbidden. It fails on a difference that `docs/alloy.md`
//! does not list.

mod calls;
mod explained;
mod verdicts;
mod worlds;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use verdicts::{Overflow, Peer};

#[derive(Parser)]
struct Arguments {
    /// Only this module, such as `graph`
    #[arg(long)]
    module: Option<String>,
    /// What decides the arguments
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The most calls of each function, in each model
    #[arg(long, default_value_t = 80)]
    calls: usize,
    /// The program that runs Alloy
    #[arg(long, default_value = "../shared/tools/peer")]
    peer: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let Arguments { module, seed, calls, peer, .. } = Arguments::parse();
    fastrand::seed(seed);
    let (peer, mut functions, mut compared, mut unexplained) = (Peer(peer), BTreeSet::new(), 0, 0);
    for world in
        worlds::all().iter().filter(|world| module.as_ref().is_none_or(|name| world.module == name))
    {
        let headings = calls::headings(world);
        let claims: Vec<_> =
            headings.iter().map(|heading| calls::claims(world, heading, calls)).collect();
        functions.extend(
            headings
                .iter()
                .map(|heading| (world.module, heading.name.clone(), heading.parameters.len())),
        );
        for overflow in [Overflow::Wrap, Overflow::Forbid] {
            let differences = verdicts::differences(world, &claims, overflow, &peer);
            compared += claims.iter().map(Vec::len).sum::<usize>();
            for (heading, differing) in headings.iter().zip(differences) {
                let is_listed = |difference| explained::is_listed(world, overflow, difference);
                let Some(example) =
                    differing.iter().min_by_key(|it| (is_listed(it), it.claim.len()))
                else {
                    continue;
                };
                let listed = is_listed(example);
                unexplained += usize::from(!listed);
                println!(
                    "util/{}/{} {}, {overflow:?}: {} calls differ ({})\n  {}\n  Margay: {}, Alloy: {}",
                    world.module,
                    heading.name,
                    world.scope,
                    differing.len(),
                    if listed { "as the manual says" } else { "UNEXPLAINED" },
                    example.claim,
                    example.ours,
                    example.theirs
                );
            }
        }
    }
    println!("{} functions, {compared} calls, {unexplained} unexplained", functions.len());
    if compared > 0 && unexplained == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
