//! Prints answers, as verifypn's text or as JSON. Each is flushed as soon as it is known.

mod json;
mod text;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub use json::{compact_in_json, moves_in_json};

use super::console::Console;
use super::flags::Statistics;
use super::{Failure, Flags};
use crate::budget::Stop;
use crate::formats::evidence::CertificateDocument;
use crate::logic::{Query, Verdict};
use crate::net::Net;
use crate::verify::{Answer, Outcome, Shortfall, Uncertified};

/// What the output calls a query, and the terms on which it is asked.
#[derive(Clone, Debug)]
pub struct Label {
    /// Its place in its file, from 1, as `-x` counts.
    pub number: usize,
    /// Its place among the queries of this run, from 0.
    pub index: usize,
    pub id: String,
    /// That of `-k`, or else the one that it was saved with.
    pub token_bound: Option<u64>,
    /// Whether it was saved as LTL, and no flag says otherwise.
    pub is_ltl: bool,
}

/// One answer, with all that is printed about it.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    /// There is none if the run ended before the queries were read.
    pub label: Option<&'a Label>,
    pub answer: &'a Answer<'a>,
    /// The path variables of a HyperLTL query.
    pub paths: &'a [String],
}

impl<'a> Report<'a> {
    pub fn new(label: &'a Label, query: &'a Query, answer: &'a Answer) -> Self {
        Self { label: Some(label), answer, paths: query.paths() }
    }

    /// The token bound, if the search met a marking beyond it.
    fn exceeded_bound(&self) -> Option<u64> {
        self.label?.token_bound.filter(|&bound| self.answer.outcome.counts.max_tokens > bound)
    }
}

/// Writes what follows a verdict on standard output.
pub type Appendix<'a> = &'a mut dyn FnMut(&mut dyn Write) -> Result<(), Failure>;

/// The flags that shape the output.
struct Style {
    json: bool,
    statistics: Statistics,
    stubborn: bool,
}

/// The queries without an answer so far, by index. `None` until they are known.
type Open = Option<BTreeMap<usize, Label>>;

/// What the exit status may depend on: whether some answer so far was of each kind.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub not_satisfied: bool,
    pub undecided: bool,
    pub lacked_memory: bool,
    /// A number was too large.
    pub overflowed: bool,
    pub ran_out_of_methods: bool,
    /// The method asked for is not one for this net.
    pub does_not_apply: bool,
}

impl Tally {
    fn count(&mut self, verdict: Verdict) {
        self.not_satisfied |= verdict == Verdict::Holds(false);
        self.undecided |= matches!(verdict, Verdict::Undecided(_));
        self.lacked_memory |= verdict == Verdict::Undecided(Stop::Memory);
        self.overflowed |= matches!(verdict.stop(), Some(Stop::Overflow | Stop::Capacity));
        self.ran_out_of_methods |= verdict == Verdict::Undecided(Stop::GaveUp);
    }
}

pub struct Printer {
    pub console: Console,
    style: Style,
    started: Instant,
    /// Locked while an answer is printed, so that none is printed twice.
    open: Mutex<Open>,
    tally: Mutex<Tally>,
    /// Those printed so far, by the number of their query, and whether their searches were cut off.
    verdicts: Mutex<BTreeMap<usize, (Verdict, bool)>>,
}

impl Printer {
    pub fn new(flags: &Flags) -> Self {
        let style = Style {
            json: flags.output.json,
            statistics: flags.output.statistics,
            stubborn: !flags.search.disable_partial_order,
        };
        let (console, open, tally, verdicts) = Default::default();
        Self { console, style, started: Instant::now(), open, tally, verdicts }
    }

    fn open(&self) -> MutexGuard<'_, Open> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Names the queries that [`Printer::abandon`] reports unless they have been answered.
    pub fn expect<'a>(&self, labels: impl IntoIterator<Item = &'a Label>) {
        *self.open() = Some(labels.into_iter().map(|label| (label.index, label.clone())).collect());
    }

    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn verdicts(&self) -> MutexGuard<'_, BTreeMap<usize, (Verdict, bool)>> {
        self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What was printed for the query of this number, and whether its search was cut off.
    pub fn verdict(&self, number: usize) -> (Verdict, bool) {
        self.verdicts().get(&number).copied().unwrap_or((Verdict::Undecided(Stop::GaveUp), false))
    }

    /// Prints text that is no answer. JSON output has none.
    pub fn note(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        if self.style.json { Ok(()) } else { self.console.out(write) }
    }

    pub fn reduction(&self, given: &Net, reduced: &Net) -> io::Result<()> {
        if self.style.statistics == Statistics::None {
            return Ok(());
        }
        self.note(|out| text::reduction(out, given, reduced))
    }

    pub fn answer(&self, report: &Report) -> Result<(), Failure> {
        self.answer_with(report, &mut |_| Ok(()))
    }

    /// In JSON, `appendix` writes further members of the answer's object.
    pub fn answer_with(&self, report: &Report, appendix: Appendix) -> Result<(), Failure> {
        let mut open = self.open();
        if let (Some(open), Some(label)) = (&mut *open, report.label) {
            open.remove(&label.index);
        }
        self.print(report, appendix)
    }

    /// Prints that a query has no answer, although nothing searched for one.
    pub fn undecided(&self, label: Option<&Label>, stop: Stop) -> Result<(), Failure> {
        with_undecided(label, stop, |report| self.answer(report))
    }

    fn print(&self, report: &Report, appendix: Appendix) -> Result<(), Failure> {
        self.tally().count(report.answer.outcome.verdict);
        let printed = (report.answer.outcome.verdict, report.exceeded_bound().is_some());
        self.verdicts().extend(report.label.map(|label| (label.number, printed)));
        self.warn_of_shortfall(report);
        if self.style.json {
            return self.console.out(|out| json::answer(out, report, self.time(), appendix));
        }
        self.console.out(|out| {
            text::answer(out, report, &self.style, self.time())?;
            out.flush()?;
            appendix(out)
        })?;
        if !report.answer.outcome.traces.is_empty() {
            self.console.err(|err| text::traces(err, report))?;
        }
        Ok(())
    }

    fn warn_of_shortfall(&self, Report { label, answer, .. }: &Report) {
        let (Some(label), Some(shortfall)) = (label, answer.outcome.shortfall) else { return };
        let (what, stop) = match shortfall {
            Shortfall::Trace(stop) => ("it has no trace", stop),
            Shortfall::MaxTokens(stop) => ("'max tokens' covers only some markings", stop),
        };
        let number = label.number;
        let because = if stop == Stop::GaveUp { "none was found".into() } else { stop.to_string() };
        self.console.warn(format_args!(
            "the verdict on query {number} stands, but {what}, because {because}"
        ));
    }

    pub fn state_space(&self, answer: &Answer) -> io::Result<()> {
        let mut open = self.open();
        *open = Some(BTreeMap::new());
        self.tally().count(answer.outcome.verdict);
        self.console.out(|out| match self.style.json {
            true => json::state_space(out, answer, self.time()),
            false => text::state_space(out, answer, &self.style),
        })
    }

    /// Prints `document`, if there is one. JSON also lists the queries that have no certificate.
    pub fn certificates(
        &self,
        document: Option<&CertificateDocument>,
        missing: &[(usize, Uncertified)],
    ) -> io::Result<()> {
        self.console.out(|out| match self.style.json {
            true => json::certificates(out, document, missing),
            false => document.map_or(Ok(()), |document| document.write(out)),
        })
    }

    /// Reports every open query as undecided. No other answer is printed until `then` returns.
    pub fn abandon(&self, stop: Stop, then: impl FnOnce(Result<(), Failure>)) {
        let open = self.open();
        let print = |label| with_undecided(label, stop, |it| self.print(it, &mut |_| Ok(())));
        then(match &*open {
            None => print(None),
            Some(open) if open.is_empty() => Err(Failure::Unfinished(stop)),
            Some(open) => open.values().try_for_each(|label| print(Some(label))),
        });
    }

    fn time(&self) -> Duration {
        self.started.elapsed()
    }
}

fn with_undecided<T>(label: Option<&Label>, stop: Stop, then: impl FnOnce(&Report) -> T) -> T {
    let net = &Net::default();
    then(&Report { label, answer: &Answer::unsearched(net, Outcome::undecided(stop)), paths: &[] })
}
