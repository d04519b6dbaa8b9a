//! `margay solve` with a worker on each MPI rank. Rank 0 also reads, translates, schedules and prints.

mod ending;
mod master;
mod messages;
mod worker;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::time::Duration;

use clap::Parser;
use margay::cli::arguments::{self, Solve};
use margay::cli::process;
use margay::cli::terminal::Terminal;
use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

/// Answer every command of a model, or every problem of a `.kki` file, by ranges over MPI
#[derive(Parser)]
#[command(
    name = "margay-mpi",
    version,
    after_help = "Example:\n  mpirun -n 64 margay-mpi model.als --checkpoint model.ranges"
)]
struct Arguments {
    #[command(flatten)]
    solve: Solve,
    /// How long a rank may be silent before its range goes to another [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = arguments::seconds)]
    patience: Option<Duration>,
}

/// The first rank whose release or command line is not rank 0's.
fn mismatched_rank(world: &SimpleCommunicator) -> Option<usize> {
    let own = (env!("CARGO_PKG_VERSION"), Vec::from_iter(std::env::args_os().skip(1)));
    let own = BuildHasherDefault::<DefaultHasher>::new().hash_one(own);
    let mut all = vec![0_u64; world.size() as usize];
    world.all_gather_into(&own, &mut all[..]);
    all.iter().position(|&hash| hash != all[0])
}

/// This rank's exit code, or what rank 0 is to say in place of a run.
fn run(world: &SimpleCommunicator) -> Result<i32, clap::Error> {
    // Only rank 0 speaks, and only it has an exit code to give.
    let is_master = world.rank() == 0;
    match (mismatched_rank(world), Arguments::try_parse()) {
        (None, Ok(arguments)) if is_master => Ok(master::run(world, arguments)),
        (None, Ok(_)) => Ok(worker::run(world)),
        _ if !is_master => Ok(0),
        (Some(rank), _) => Err(clap::Error::raw(
            clap::error::ErrorKind::ArgumentConflict,
            format!("rank {rank} has other arguments than rank 0, or another release of Margay"),
        )),
        (None, Err(reply)) => Err(reply),
    }
}

fn main() {
    margay::install_allocator!();
    margay::enable_child_processes();
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).expect("MPI is started once");
    let outcome = run(&universe.world());
    drop(universe);
    match outcome {
        Ok(code) => process::exit(code),
        Err(reply) => Terminal::default().usage(&reply),
    }
}
