//! Standard output, standard error, the progress line and the exit code.

use std::io::{ErrorKind as IoErrorKind, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::Duration;

use margay::{Error, ErrorKind, Progress};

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

/// What is to be done once all is written, before the process ends with this code.
pub static LAST_ACT: OnceLock<Box<dyn Fn(Exit) + Send + Sync>> = OnceLock::new();

#[derive(Default)]
pub struct Terminal {
    exit: Exit,
    shows_progress: bool,
    /// Results that are yet to be written.
    unwritten: Vec<u8>,
    warnings: std::collections::HashSet<String>,
}

impl Terminal {
    pub fn raise(&mut self, exit: Exit) {
        self.exit = self.exit.max(exit);
    }

    /// Ends the process at once, without waiting for a solver to free its memory.
    pub fn exit(&mut self) -> ! {
        self.flush();
        LAST_ACT.get().inspect(|act| act(self.exit));
        // SAFETY: all output is flushed. Running the solvers' static destructors under a thread
        // that was given up on would not be safe.
        unsafe { libc::_exit(self.exit as i32) }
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
        let (mut out, bytes) = (std::io::stdout().lock(), std::mem::take(&mut self.unwritten));
        match out.write_all(&bytes).and_then(|()| out.flush()) {
            Ok(()) => {}
            // The reader has seen enough.
            Err(error) if error.kind() == IoErrorKind::BrokenPipe => self.exit(),
            Err(error) => self.refuse(&format!("cannot write the output: {error}")),
        }
    }

    pub fn note(&mut self, text: &str) {
        self.flush();
        let _ = writeln!(anstream::stderr(), "{text}");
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
        self.raise(match error.kind() {
            ErrorKind::Limit => Exit::NoAnswer,
            ErrorKind::Fault => Exit::Fault,
            _ => Exit::BadInput,
        });
    }

    pub fn refuse(&mut self, message: &str) -> ! {
        let escaped =
            |it: char| if it.is_control() { it.escape_default().collect() } else { it.to_string() };
        self.note(&format!("error: {}", message.chars().map(escaped).collect::<String>()));
        self.raise(Exit::BadInput);
        self.exit()
    }

    pub fn progress(&mut self, activity: &str, progress: &Progress, elapsed: Duration) {
        if elapsed >= Duration::from_secs(1) && std::io::stderr().is_terminal() {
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
