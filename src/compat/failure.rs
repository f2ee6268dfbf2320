//! The ways in which a run ends without doing all that it was asked to.

use std::io::{self, Write};
use std::panic::PanicHookInfo;
use std::process;

use super::status::ERROR;
use super::watch;
use crate::budget::Stop;
use crate::formats;
use crate::formats::evidence::Unwritten;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    File(#[from] formats::Error),
    /// The flags are wrong, or do not fit the files.
    #[error("{0}")]
    Usage(String),
    /// A write failed. One to a named file becomes [`Failure::File`] on the way up.
    #[error("cannot write the output: {0}")]
    Write(#[from] io::Error),
    #[error("the output is incomplete, because {0}")]
    Unfinished(Stop),
    #[error(
        "the verdict stands, but the strategy is incomplete, because {0}\n  \
         hint: a list of markings can be huge, and on an unbounded net infinite; \
         --strategy-format compact lists none"
    )]
    UnlistedStrategy(Stop),
    #[error("the verdict stands, but there is no strategy, because {0}")]
    Strategy(Stop),
}

impl From<Unwritten> for Failure {
    fn from(unwritten: Unwritten) -> Self {
        match unwritten {
            Unwritten::Limit(stop) => Self::UnlistedStrategy(stop),
            Unwritten::Write(error) => Self::Write(error),
        }
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        let text = error.to_string();
        Self::Usage(text.trim_start_matches("error: ").trim_end().to_owned())
    }
}

impl Failure {
    /// Tells the user, and returns the exit status.
    pub fn report(self) -> u8 {
        if matches!(&self, Self::Write(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            watch::exit_on_closed_output();
        }
        // There is nowhere to report that this failed.
        let _ = writeln!(io::stderr(), "ERROR: {self}");
        ERROR
    }
}

/// A fault of ours ends the run as any error does, on whichever thread it happens.
pub fn exit_on_panic(panic: &PanicHookInfo) {
    let _ = writeln!(io::stderr(), "ERROR: this is a fault in verifypn-rs, which {panic}");
    process::exit(ERROR.into());
}
