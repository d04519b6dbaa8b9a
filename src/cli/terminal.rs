//! Standard output, standard error, the progress line and the exit code.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

use super::draft::Draft;
use super::process::{self, Stdout, is_closed_pipe};
use super::summary::Summary;
use crate::report::{Heading, Page, printable};
use crate::{Error, ErrorKind, Progress};

/// The exit codes. The highest that applies is the one given.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    #[default]
    Answered = 0,
    NotAsHoped = 1,
    BadInput = 2,
    NoAnswer = 3,
    Fault = 4,
}

impl Exit {
    pub fn of(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Limit => Self::NoAnswer,
            ErrorKind::Fault => Self::Fault,
            _ => Self::BadInput,
        }
    }
}

/// What is to be done once all is written, before the process ends with this code.
pub static BEFORE_EXIT: OnceLock<Box<dyn Fn(Exit) + Send + Sync>> = OnceLock::new();

#[derive(Default)]
pub struct Terminal {
    exit: Exit,
    shows_progress: bool,
    /// Results that are yet to be written.
    unwritten: Vec<u8>,
    warnings: std::collections::HashSet<String>,
    /// Where results go, if not to standard output.
    draft: Option<Draft>,
    /// What collects the results, if they are to be one page.
    pub page: Option<Page>,
    pub summary: Summary,
}

impl Terminal {
    pub fn raise(&mut self, exit: Exit) {
        self.exit = self.exit.max(exit);
    }

    pub fn has_failed(&self) -> bool {
        self.exit >= Exit::BadInput
    }

    /// A terminal with the same output file, for a thread that may have to end the run.
    pub fn sharing_output(&self) -> Self {
        Self { draft: self.draft.clone(), ..Self::default() }
    }

    /// Ends the process at once, without waiting for a solver to free its memory.
    pub fn exit(&mut self) -> ! {
        if let Some(page) = self.page.take() {
            self.print(page.to_string().as_bytes());
        }
        self.flush();
        if let Some(Err(error)) = self.draft.take().map(|draft| draft.commit(self.has_failed())) {
            self.error(&error.into());
        }
        if super::verbose::has_failed() {
            self.raise(Exit::BadInput);
        }
        BEFORE_EXIT.get().inspect(|act| act(self.exit));
        process::exit(self.exit as i32)
    }

    /// Shows the help or the version that was asked for, or what is wrong with the arguments.
    pub fn usage(&mut self, reply: &clap::Error) -> ! {
        let text = reply.render();
        if reply.use_stderr() {
            self.note(text.ansi().to_string().trim_end());
            self.raise(Exit::BadInput);
        } else if anstream::AutoStream::choice(&std::io::stdout()) == anstream::ColorChoice::Never {
            self.print(text.to_string().as_bytes());
        } else {
            self.print(text.ansi().to_string().as_bytes());
        }
        self.exit()
    }

    /// Sends the results to a file, which appears when the run ends.
    pub fn divert(&mut self, path: &Path) {
        match Draft::new(path) {
            Ok(draft) => self.draft = Some(draft),
            Err(error) => self.refuse(&format!("cannot write the output: {error}")),
        }
    }

    /// Gives up the output file, and the results that were meant for it.
    pub fn discard(&mut self) {
        self.draft.take().into_iter().for_each(Draft::discard);
        (self.page, self.unwritten) = (None, Vec::new());
    }

    /// Results are written by `flush`, before anything else is shown, and once there are many.
    pub fn print(&mut self, bytes: &[u8]) {
        self.unwritten.extend_from_slice(bytes);
        if self.unwritten.len() >= 1 << 15 {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        self.clear_progress();
        if self.unwritten.is_empty() {
            return;
        }
        let (mut out, bytes) = (Stdout, std::mem::take(&mut self.unwritten));
        let out: &mut dyn Write = if let Some(draft) = &mut self.draft { draft } else { &mut out };
        match out.write_all(&bytes) {
            Ok(()) => {}
            Err(error) if is_closed_pipe(&error) => self.exit(),
            Err(error) => {
                self.discard();
                self.refuse(&format!("cannot write the output: {error}"))
            }
        }
    }

    pub fn note(&mut self, text: &str) {
        self.flush();
        if writeln!(anstream::stderr(), "{text}").is_err_and(|error| !is_closed_pipe(&error)) {
            // There is nowhere to say so.
            self.raise(Exit::BadInput);
        }
    }

    /// Shows the warning, unless an earlier command had the same.
    pub fn warn(&mut self, warning: &Error) {
        let text = warning.render(true);
        if self.warnings.insert(text.clone()) {
            self.note(&text);
        }
    }

    pub fn error(&mut self, error: &Error) {
        self.note(&error.render(true));
        self.raise(Exit::of(error));
    }

    /// The error of a problem or, with no heading, of a whole file.
    pub fn failure(&mut self, heading: Option<&Heading>, error: &Error) {
        self.error(error);
        self.summary.count(Exit::of(error));
        self.page.iter_mut().for_each(|page| page.add_error(self.summary.file(), heading, error));
    }

    /// One more error of a file that has already failed.
    pub fn further_error(&mut self, error: &Error) {
        self.error(error);
        self.page.iter_mut().for_each(|page| page.add_error(self.summary.file(), None, error));
    }

    /// Says that the command line does not fit the file.
    pub fn complain(&mut self, message: &str) {
        self.note(&format!("error: {}", printable(message)));
        self.raise(Exit::BadInput);
        self.summary.count(Exit::BadInput);
    }

    pub fn refuse(&mut self, message: &str) -> ! {
        self.complain(message);
        self.exit()
    }

    /// For a wait: writes the results so far and, after a second, a line that says what goes on.
    pub fn progress(&mut self, activity: &str, progress: &Progress, elapsed: Duration) {
        if !self.unwritten.is_empty() {
            self.flush();
        }
        if elapsed >= Duration::from_secs(1)
            && std::io::stderr().is_terminal()
            && !super::verbose::is_on()
        {
            self.shows_progress = true;
            let said = progress.to_string();
            let comma = if said.is_empty() { "" } else { ", " };
            let _ = write!(
                std::io::stderr(),
                "\r\x1b[K{activity}, {} s{comma}{said} (Ctrl-C stops)",
                elapsed.as_secs()
            );
        }
    }

    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
    }
}
