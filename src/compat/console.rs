//! The standard streams, shared between the work and the progress line.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

/// Every write clears the progress line first, and is flushed at its end.
#[derive(Default)]
pub struct Console {
    /// The progress line, while it is shown. The lock is held during every write.
    progress: Mutex<Option<ProgressBar>>,
}

impl Console {
    pub fn out<E: From<io::Error>>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        let _screen = self.clear();
        flushed(io::stdout().lock(), write)
    }

    pub fn err<E: From<io::Error>>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        let _screen = self.clear();
        flushed(io::stderr().lock(), write)
    }

    /// It may be called during a write.
    pub fn warn(&self, message: impl Display) {
        let _screen = self.try_clear();
        // A warning that cannot be shown is no reason to stop.
        let _ = flushed(io::stderr().lock(), |err| writeln!(err, "WARNING: {message}"));
    }

    /// Shows `line` if stderr is a terminal and nothing is being written. It never waits.
    pub fn show_progress(&self, line: String) {
        let Ok(mut progress) = self.progress.try_lock() else { return };
        let bar = progress.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is well-formed"))
        });
        bar.set_message(line);
    }

    /// Removes the progress line, and keeps it away while the guard lives.
    fn clear(&self) -> Screen<'_> {
        cleared(self.progress.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same, unless a write is under way. Then there is no progress line.
    pub fn try_clear(&self) -> Option<Screen<'_>> {
        self.progress.try_lock().ok().map(cleared)
    }
}

type Screen<'a> = MutexGuard<'a, Option<ProgressBar>>;

fn cleared(mut progress: Screen) -> Screen {
    if let Some(bar) = progress.take() {
        bar.finish_and_clear();
    }
    progress
}

fn flushed<E: From<io::Error>>(
    stream: impl Write,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let mut buffered = BufWriter::with_capacity(1 << 16, stream);
    let written = write(&mut buffered);
    buffered.flush()?;
    written
}

/// Whether stdout is a pipe whose reader has gone.
#[cfg(unix)]
pub fn stdout_is_closed() -> bool {
    let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`, and with a time-out of 0 the call does not block.
    let ready = unsafe { libc::poll(&raw mut stdout, 1, 0) };
    ready > 0 && stdout.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

/// Elsewhere a closed stdout shows only at the next write.
#[cfg(not(unix))]
pub fn stdout_is_closed() -> bool {
    false
}
