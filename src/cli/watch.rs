//! `--watch`: the same command line in a process of its own, again whenever a file is saved.
//!
//! A fresh process gives back all that a solver held. Files are looked at, not subscribed to, since
//! that also works on shared drives and with editors that save by renaming.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, SystemTime};

use super::arguments::Verb;
use super::input::{self, Input};
use super::signals::{self, INTERRUPT};
use super::terminal::Terminal;
use crate::base::child::end_with_this_thread;

const PERIOD: Duration = Duration::from_millis(100);

type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}

/// Each file with its stamp from before it was read, so that no change is missed.
struct Files(Vec<(PathBuf, Stamp)>);

impl Files {
    /// A module stays among them once it was opened, since an error may hide it for a while.
    fn renew(&mut self, verb: &Verb) {
        self.0.iter_mut().for_each(|(path, seen)| *seen = stamp(path));
        for input in verb.files().into_iter().map(|path| Input::read(path, verb.common())) {
            input::modules(&input).into_iter().for_each(|path| self.add(path));
        }
    }

    fn add(&mut self, path: &Path) {
        if self.0.iter().all(|(known, _)| known != path) {
            self.0.push((path.to_owned(), stamp(path)));
        }
    }

    fn have_changed(&self) -> bool {
        self.0.iter().any(|(path, seen)| stamp(path) != *seen)
    }
}

fn start() -> std::io::Result<Child> {
    let mut arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let flags = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
    let rest = arguments.split_off(flags);
    arguments.retain(|argument| argument != "--watch");
    let mut command = Command::new(std::env::current_exe()?);
    end_with_this_thread(&mut command, libc::SIGINT);
    command.args(arguments).args(rest).spawn()
}

/// As Ctrl-C does, so that it saves its checkpoint and ends its own children.
fn stop(mut child: Child) {
    // SAFETY: the child was not yet waited for, so the number is still its own.
    unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) };
    let _ = child.wait();
}

fn is_output_closed() -> bool {
    let mut output = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: `poll` writes only to `output`.
    unsafe { libc::poll(&mut output, 1, 0) };
    output.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

pub fn run(verb: &Verb) -> ! {
    let (mut terminal, mut files) = (Terminal::default(), Files(Vec::new()));
    verb.files().into_iter().for_each(|path| files.add(path));
    if let Verb::Check { instance: Some(instance), .. } = verb {
        files.add(instance);
    }
    let is_stream =
        |path: &Path| path == Path::new("-") || path.metadata().is_ok_and(|file| !file.is_file());
    if files.0.iter().any(|(path, _)| is_stream(path)) {
        terminal.refuse("`--watch` needs files, not standard input or a pipe");
    }
    signals::interrupt_and(|| {});
    let is_over = || INTERRUPT.is_raised() || is_output_closed();
    while !is_over() {
        files.renew(verb);
        if std::io::stdout().is_terminal() {
            terminal.print(b"\x1b[2J\x1b[H");
            terminal.flush();
        }
        let mut child = Some(
            start()
                .unwrap_or_else(|error| terminal.refuse(&format!("cannot start again: {error}"))),
        );
        while !(files.have_changed() || is_over()) {
            if child.take_if(|child| !matches!(child.try_wait(), Ok(None))).is_some() {
                terminal.note("waiting for a change (Ctrl-C stops)");
            }
            std::thread::sleep(PERIOD);
        }
        child.into_iter().for_each(stop);
        // An editor may save in several steps.
        std::thread::sleep(PERIOD / 2);
    }
    terminal.exit()
}
