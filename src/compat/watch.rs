//! The thread that watches a run: it shows progress, and enforces the limits.
//!
//! Searches notice a limit themselves and end with their statistics. Some work cannot: parsing,
//! waiting on a pipe, a step of a linear program. The watch then answers "unable to decide" for
//! what is open and ends the process, within a second of the limit.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{process, thread};

use indicatif::{HumanBytes, HumanCount};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::report::Printer;
use super::status::{Convention, ERROR};
use super::{Failure, console};
use crate::budget::{Budget, Stop, resident_bytes};
use crate::formats::OutputFile;

const LONGEST_SLEEP: Duration = Duration::from_millis(50);
const SHORTEST_SLEEP: Duration = Duration::from_millis(1);
/// No work fills memory faster, in bytes per second. Near the limit the watch looks more often.
const FASTEST_GROWTH: f64 = 4e9;
/// The watch ends a run this far below the memory limit. Searches stop further below.
const MEMORY_MARGIN: u64 = 4 << 20;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);
/// How long after a limit output files may still be written.
const TIME_FOR_FILES: Duration = Duration::from_millis(450);
/// How long after that the work may take to end by itself.
const TIME_TO_UNWIND: Duration = Duration::from_millis(150);
/// How long the last lines may wait for a reader.
const TIME_FOR_LAST_WORDS: Duration = Duration::from_millis(150);
/// Added to the number of a signal, this gives the status that shells report for it.
const SIGNAL_STATUS: i32 = 128;

#[derive(Clone)]
pub struct Watch {
    budget: Budget,
    printer: Arc<Printer>,
    convention: Convention,
    /// The signal that interrupted the run, or 0.
    signal: Arc<AtomicUsize>,
    is_overdue: Arc<AtomicBool>,
}

impl Watch {
    pub fn new(budget: &Budget, printer: &Arc<Printer>, convention: Convention) -> Self {
        let (budget, printer) = (budget.clone(), Arc::clone(printer));
        let (signal, is_overdue) = Default::default();
        Self { budget, printer, convention, signal, is_overdue }
    }

    /// Catches Ctrl-C and SIGTERM, and starts the thread. Where the system refuses either, the
    /// run goes on without it.
    pub fn start(&self) {
        let _ = self.budget.interrupt_on(&[SIGINT, SIGTERM], &self.signal);
        let watch = self.clone();
        let _ = thread::Builder::new().spawn(move || watch.abandon(watch.until_overdue()));
    }

    /// Makes writes to `file` fail once the process is about to be ended, so that its draft is
    /// removed in time.
    pub fn guard<'a>(&'a self, file: &'a mut OutputFile) -> Guarded<'a> {
        Guarded { watch: self, file }
    }

    /// Ends the process with the status that fits, without freeing anything first.
    pub fn finish(&self, result: Result<(), Failure>) -> ! {
        let _screen = self.printer.console.try_clear();
        let tally = *self.printer.tally();
        self.exit(result.map_or_else(Failure::report, |()| self.convention.status(tally)))
    }

    /// After a signal the process ends by that signal, so that a shell stops its loop.
    fn exit(&self, status: u8) -> ! {
        match self.signal.load(Relaxed) {
            0 => process::exit(status.into()),
            signal => exit_by(signal as i32),
        }
    }

    /// Returns when a limit is reached and the work has had its time to end.
    fn until_overdue(&self) -> Stop {
        let mut progress = io::stderr().is_terminal().then(Progress::new);
        let mut reached = None;
        let mut room = self.budget.memory;
        loop {
            thread::sleep(room.map_or(LONGEST_SLEEP, time_to_fill));
            let resident = resident_bytes().unwrap_or(0);
            room = self.budget.memory.map(|limit| room_below(limit, resident));
            if room == Some(0) {
                return Stop::Memory;
            }
            if console::stdout_is_closed() {
                self.budget.interrupted.store(true, Relaxed);
            }
            if let Err(stop) = self.budget.check() {
                let waited = reached.get_or_insert_with(Instant::now).elapsed();
                self.is_overdue.store(waited >= TIME_FOR_FILES, Relaxed);
                if waited >= TIME_FOR_FILES + TIME_TO_UNWIND {
                    return stop;
                }
            }
            let markings = self.budget.markings.load(Relaxed);
            if let Some(line) = progress.as_mut().and_then(|p| p.line(markings, resident)) {
                self.printer.console.show_progress(line);
            }
        }
    }

    /// Says what stays undecided, unless that blocks, and ends the process.
    fn abandon(&self, stop: Stop) {
        let watch = self.clone();
        let _ = thread::Builder::new().spawn(move || {
            watch.printer.abandon(stop, |printed| watch.finish(printed));
        });
        thread::sleep(TIME_FOR_LAST_WORDS);
        self.exit(ERROR);
    }
}

pub struct Guarded<'a> {
    watch: &'a Watch,
    file: &'a mut OutputFile,
}

impl Write for Guarded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.watch.is_overdue.load(Relaxed) {
            self.watch.budget.check().map_err(io::Error::other)?;
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn room_below(limit: u64, resident: u64) -> u64 {
    (limit - MEMORY_MARGIN.min(limit / 16)).saturating_sub(resident)
}

fn time_to_fill(bytes: u64) -> Duration {
    Duration::from_secs_f64(bytes as f64 / FASTEST_GROWTH).clamp(SHORTEST_SLEEP, LONGEST_SLEEP)
}

fn exit_by(signal: i32) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    process::exit(SIGNAL_STATUS + signal)
}

/// Ends the process quietly, as the system ends one that writes to a pipe without a reader.
pub fn exit_on_closed_output() -> ! {
    #[cfg(unix)]
    exit_by(signal_hook::consts::SIGPIPE);
    #[cfg(not(unix))]
    process::exit(ERROR.into());
}

/// The state of the progress line.
struct Progress {
    started: Instant,
    shown: Instant,
    markings: u64,
}

impl Progress {
    fn new() -> Self {
        Self { started: Instant::now(), shown: Instant::now(), markings: 0 }
    }

    /// The next line, if one is due.
    fn line(&mut self, markings: u64, resident: u64) -> Option<String> {
        let interval = Some(self.shown.elapsed()).filter(|&time| time >= PROGRESS_INTERVAL)?;
        // A count that fell belongs to a new search.
        let added = markings.checked_sub(self.markings).unwrap_or(markings);
        let rate = (added as f64 / interval.as_secs_f64()) as u64;
        (self.shown, self.markings) = (Instant::now(), markings);
        let (markings, rate, memory) =
            (HumanCount(markings), HumanCount(rate), HumanBytes(resident));
        let seconds = self.started.elapsed().as_secs();
        Some(format!("{markings} markings, {rate} a second, {memory}, {seconds} s"))
    }
}
