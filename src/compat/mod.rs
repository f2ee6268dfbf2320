//! verifypn's flags and output. No other module knows verifypn, and no other prints.

mod automaton;
mod certificates;
mod colored;
mod console;
mod failure;
mod flags;
mod information;
mod plain;
mod report;
mod session;
mod status;
mod strategy;
mod watch;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::{env, panic, thread};

use failure::Failure;
use flags::Flags;
use session::Session;

use crate::formats::Model;

const WINDOWS_STACK: usize = 16 << 20;

/// The whole of the `verifypn-rs` program.
pub fn main() -> ExitCode {
    panic::set_hook(Box::new(failure::exit_on_panic));
    let result = with_deep_stack(|| run(env::args_os().skip(1).collect()));
    result.map_or_else(|failure| failure.report().into(), |()| ExitCode::SUCCESS)
}

/// Formulas are walked by recursion, for which the first thread on Windows has too little room.
fn with_deep_stack(
    work: impl FnOnce() -> Result<(), Failure> + Send + 'static,
) -> Result<(), Failure> {
    if !cfg!(windows) {
        return work();
    }
    let thread = thread::Builder::new().stack_size(WINDOWS_STACK).spawn(work)?;
    thread.join().unwrap_or_else(|fault| panic::resume_unwind(fault))
}

fn run(arguments: Vec<OsString>) -> Result<(), Failure> {
    let flags = match Flags::from_arguments(arguments) {
        Ok(flags) => flags,
        Err(help) if !help.use_stderr() => return Ok(help.print()?),
        Err(misuse) => return Err(misuse.into()),
    };
    match &flags.model {
        Some(model) if !information::is_wanted(&flags) => run_on(Session::start(&flags), model),
        _ => information::print(&flags),
    }
}

/// Does all that the flags ask of the net in the file `model`, and ends the process.
fn run_on(mut session: Session, model: &Path) -> ! {
    let model = session.check_targets().and_then(|()| session.read_model(model));
    session.watch.finish(match model {
        Ok(ref model) => answer(&session, model),
        Err(failure) => Err(failure),
    })
}

fn answer(session: &Session, model: &Model) -> Result<(), Failure> {
    match model {
        Model::Plain(net) => plain::run(session, net)?,
        Model::Colored(net) => colored::run(session, net)?,
    }
    certificates::write(session, model)
}
