//! Tests of `verifypn-audit`. The other engine is a shell script, so they need no verifypn.

#[cfg(unix)]
mod batch;
mod certificates;
mod check;
#[cfg(unix)]
mod diff;
#[cfg(unix)]
mod fuzz;

use std::process::Command;

use crate::harness::{AUDIT, ENGINE, Run, Sandbox};

const ENGINES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/compat-tests/audit/engines");

/// A symmetric net: three guests take seats, but only while fewer than two are seated, and never
/// the last one. The environment may send a seated guest away.
const GUESTS: &str = include_str!("guests.pnml");

/// The audit with `arguments`, split at white space. `ENGINES` stands for the folder of the fakes.
fn command(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = sandbox.command(AUDIT);
    command.args(arguments.split_whitespace().map(|word| word.replace("ENGINES", ENGINES)));
    command.env("REAL", ENGINE);
    command
}

fn audit(sandbox: &Sandbox, arguments: &str) -> Run {
    command(sandbox, arguments).output().unwrap().into()
}

/// `subcommand` against an engine that runs the shell commands `fake`.
#[cfg(unix)]
fn against(sandbox: &Sandbox, fake: &str, subcommand: &str, arguments: &str) -> Run {
    let arguments = format!("{subcommand} --against ENGINES/fake {arguments}");
    command(sandbox, &arguments).env("FAKE", fake).output().unwrap().into()
}

#[track_caller]
fn expect(run: &Run, code: i32, phrases: &[&str]) {
    let text = format!("{}{}", run.stdout, run.stderr);
    assert_eq!(run.code, Some(code), "{text}");
    for phrase in phrases {
        assert!(text.contains(phrase), "'{phrase}' is not in:\n{text}");
    }
}
