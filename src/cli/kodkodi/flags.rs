//! Kodkodi's command line, whose long flags have one dash.

use std::ffi::OsString;
use std::net::IpAddr;
use std::num::NonZeroUsize;
use std::time::Duration;

use clap::Parser;
use clap::error::ErrorKind;

use crate::{Cores, Options};

/// Answers the Kodkod problems on standard input, as Kodkodi does.
#[derive(Parser)]
#[command(
    name = "kodkodi",
    version,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    after_help = "Exit codes: 0 normal, 1 an error, 2 out of time."
)]
pub struct Flags {
    /// Show this and exit
    #[arg(long, action = clap::ArgAction::Help)]
    help: (),
    /// Show the version and exit
    #[arg(long, action = clap::ArgAction::Version)]
    version: (),
    /// Show each problem's universe, bounds and formula
    #[arg(long)]
    pub verbose: bool,
    /// Give every solution of each problem
    #[arg(long)]
    pub solve_all: bool,
    /// Give a minimal unsatisfiable core
    #[arg(long)]
    prove: bool,
    /// Give at most N solutions of a problem, and end soon after N have been given in all
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub max_solutions: Option<u64>,
    /// Leave out the relations that their bounds decide
    #[arg(long)]
    pub clean_up_inst: bool,
    /// The time for the whole run; in a server, for each problem [server's default: 60000]
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        hide_default_value = true,
        allow_negative_numbers = true
    )]
    max_msecs: i64,
    /// How many problems are solved at a time; in a server, for each connection [default: the cores]
    #[arg(long, value_name = "N")]
    max_threads: Option<usize>,
    /// End after the first solution, and its problem's `delay`
    #[arg(long)]
    pub exit_on_success: bool,
    /// Answer over TCP
    #[arg(long)]
    pub server: bool,
    /// Serve as Kodkodi 1.5.7 does: a greeting, and then one reply to each request, ended by `;`
    #[arg(long, requires = "server")]
    pub original_protocol: bool,
    /// The server's port; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 9128)]
    pub port: u16,
    /// The address that the server listens on
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    pub listen: IpAddr,
    /// The most connections at a time
    #[arg(long, value_name = "N", default_value_t = 128)]
    pub max_connections: usize,
    /// The most bytes in a problem [default: 1 GiB; in a server, 16 MiB]
    #[arg(long, value_name = "N")]
    max_bytes: Option<usize>,
    /// Let the server's clients run the programs that `solver: "External"` names
    #[arg(long)]
    allow_external: bool,
}

const SERVER_TIME: Duration = Duration::from_secs(60);

impl Flags {
    /// The flags; or what to print, and whether that is an error.
    pub fn read(arguments: impl Iterator<Item = OsString>) -> Result<Self, (String, bool)> {
        let doubled =
            arguments.map(|word| match word.to_str().and_then(|word| word.strip_prefix('-')) {
                Some(name) if name.starts_with(char::is_alphabetic) => format!("--{name}").into(),
                _ => word,
            });
        let single = |text: String| text.replace("      --", "   -").replace("--", "-");
        Self::try_parse_from(std::iter::once("kodkodi".into()).chain(doubled)).map_err(|error| {
            let text = single(error.to_string());
            if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) {
                return (text, false);
            }
            let why = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
            let usage = single(<Self as clap::CommandFactory>::command().render_help().to_string());
            (format!("Error: {why}\n\n{usage}"), true)
        })
    }

    pub fn time(&self) -> Option<Duration> {
        let given = u64::try_from(self.max_msecs).ok().filter(|&ms| ms > 0);
        given.map(Duration::from_millis).or(self.server.then_some(SERVER_TIME))
    }

    pub fn most_bytes(&self) -> usize {
        self.max_bytes.unwrap_or(if self.server { 16 << 20 } else { 1 << 30 })
    }

    pub fn options(&self) -> Options {
        Options {
            cores: self.max_threads.and_then(NonZeroUsize::new).map(Cores::new).unwrap_or_default(),
            core: self.prove,
            child_processes: true,
            allows_external: !self.server || self.allow_external,
            ..Options::default()
        }
    }
}
