//! The `verifypn-audit` program.

mod certificates;
mod comparing;
mod flags;
mod listing;

use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::{panic, thread};

use clap::Parser;

use super::naive::Answer;
use super::problem::{Files, Problem};
use super::proof::{Evidence, Proof};
use super::{Limits, STACK_SIZE, Trouble};
use crate::budget::{Budget, machine};
use crate::formats::Error;
use crate::net::Player;
use flags::{Check, Command, Memory};

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Good = 0,
    Bad = 1,
    Trouble = 2,
}

pub fn main() -> ExitCode {
    panic::set_hook(Box::new(|panic| {
        complain("ERROR", format_args!("this is a fault in verifypn-audit, which {panic}"));
        process::exit(Exit::Trouble as i32);
    }));
    let command = Command::parse();
    let run = move || match command {
        Command::Check(flags) => check(&flags),
        Command::Diff(flags) => comparing::diff(&flags),
        Command::Fuzz(flags) => comparing::fuzz(&flags),
        Command::Cases(flags) => listing::cases(&flags),
    };
    let result = match thread::Builder::new().stack_size(STACK_SIZE).spawn(run) {
        Ok(thread) => thread.join().unwrap_or_else(|fault| panic::resume_unwind(fault)),
        Err(error) => Err(Trouble::cannot("start a thread", error)),
    };
    let exit = result.inspect_err(|trouble| complain("ERROR", trouble)).unwrap_or(Exit::Trouble);
    ExitCode::from(exit as u8)
}

fn complain(level: &str, message: impl std::fmt::Display) {
    // There is nowhere to report that this failed.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

/// A reader that has gone away changes nothing about what was found.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Trouble> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Trouble::cannot("write the report", error))
        }
        _ => Ok(()),
    }
}

fn limits(max_markings: usize, Memory { memory_limit }: &Memory) -> Limits {
    let memory = memory_limit.or_else(machine::default_memory_limit).filter(|&bytes| bytes > 0);
    Limits { budget: Budget { memory, ..Budget::default() }, ..Limits::markings(max_markings) }
}

fn check(flags: &Check) -> Result<Exit, Trouble> {
    let mut limits = limits(flags.max_markings.unwrap_or(usize::MAX), &flags.memory);
    limits.uses_stubborn_sets = !flags.disable_partial_order;
    if let Some(time) = flags.time_limit {
        limits.budget = limits.budget.within(time);
    }
    let numbers = flags.number.map(usize::from).into_iter().collect();
    let problem =
        Problem::load(&Files { model: flags.model.clone(), query: flags.query.clone(), numbers })?;
    problem.warnings.iter().for_each(|warning| complain("WARNING", warning));
    if let Some(path) = &flags.certificate {
        return certificates::check(path, &problem, flags, &limits);
    }
    let given = [
        (Evidence::Strategy(Player::Controller), &flags.strategy),
        (Evidence::Strategy(Player::Environment), &flags.counter_strategy),
        (Evidence::Trace, &flags.trace),
    ];
    let given = given.into_iter().find_map(|(evidence, path)| Some((evidence, path.as_ref()?)));
    let (evidence, path) = given.expect("the flags demand one kind of evidence");
    let [question] = &problem.questions[..] else {
        let cause = match problem.questions.len() {
            0 if flags.query.is_none() => "give a query file after the model".to_owned(),
            count => format!("the file holds {count} queries; choose one with -x"),
        };
        let file = flags.query.as_ref().unwrap_or(&flags.model);
        return Err(Error::new(file.display(), cause).into());
    };
    // A strategy wins whatever the bound. A counter-strategy may win by it.
    let stored = question.token_bound.filter(|_| flags.counter_strategy.is_some());
    limits.token_bound = flags.k_bound.or(stored).filter(|&bound| bound > 0);
    let name = evidence.name();
    match evidence.check(path, problem.plain(&limits.budget)?, question, &limits)? {
        Proof::Proves { verdict, because } => {
            let verdict = Answer::Holds(verdict);
            print(|out| writeln!(out, "The {name} {because}, so the query is {verdict}."))?;
            Ok(Exit::Good)
        }
        Proof::Fails { because, play } => {
            print(|out| {
                writeln!(out, "The {name} {because}.")?;
                play.iter().try_for_each(|line| writeln!(out, "  {line}"))
            })?;
            Ok(Exit::Bad)
        }
    }
}
