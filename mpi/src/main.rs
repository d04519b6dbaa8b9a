//! `margay solve` with a worker on each MPI rank. Rank 0 also reads, translates, schedules and prints.

mod master;
mod post;
mod relay;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::time::Duration;

use clap::Parser;
use margay::cli::arguments::{self, Solve};
use margay::cli::terminal::Exit;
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
fn dissenter(world: &SimpleCommunicator) -> Option<usize> {
    let own = (env!("CARGO_PKG_VERSION"), Vec::from_iter(std::env::args_os().skip(1)));
    let own = BuildHasherDefault::<DefaultHasher>::new().hash_one(own);
    let mut all = vec![0_u64; world.size() as usize];
    world.all_gather_into(&own, &mut all[..]);
    all.iter().position(|&it| it != all[0])
}

fn run(world: &SimpleCommunicator) -> i32 {
    let (is_master, dissenter) = (world.rank() == 0, dissenter(world));
    // Only rank 0 speaks, and only it has an exit code to give.
    match (dissenter, Arguments::try_parse()) {
        (None, Ok(arguments)) if is_master => master::run(world, arguments),
        (None, Ok(_)) => relay::run(world),
        _ if !is_master => 0,
        (Some(rank), _) => {
            eprintln!(
                "error: rank {rank} has other arguments than rank 0, or another release of Margay"
            );
            Exit::BadInput as i32
        }
        (None, Err(error)) => {
            let _ = error.print();
            error.exit_code()
        }
    }
}

fn main() {
    margay::install_allocator!();
    margay::enable_child_processes();
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).expect("MPI is started once");
    let code = run(&universe.world());
    drop(universe);
    // SAFETY: all output is flushed. Running the solvers' static destructors under a thread that is
    // still at work would not be safe.
    unsafe { libc::_exit(code) }
}
