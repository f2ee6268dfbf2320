//! Answers in the words that the GUI and scripts look for.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::time::Duration;

use super::{Label, Report, Style};
use crate::budget::Stop;
use crate::compat::flags::Statistics;
use crate::formats::evidence::{write_trace, write_trace_list};
use crate::logic::Verdict;
use crate::net::Net;
use crate::verify::{Answer, Counts, Kind, NetStatistics, Outcome, Technique};

/// The GUI takes a larger number in the statistics for an error.
const LARGEST_FOR_GUI: u64 = i32::MAX as u64;

/// A count that the GUI can read, followed by the true one if that differs.
struct Count(u64);

impl Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            count @ ..=LARGEST_FOR_GUI => write!(f, "{count}"),
            u64::MAX => write!(f, "{LARGEST_FOR_GUI} or more"),
            count => write!(f, "{LARGEST_FOR_GUI} or more (exactly {count})"),
        }
    }
}

fn on_one_line(name: &str) -> Cow<'_, str> {
    if name.contains(char::is_control) {
        name.replace(char::is_control, " ").into()
    } else {
        name.into()
    }
}

pub fn reduction(out: &mut dyn Write, given: &Net, reduced: &Net) -> io::Result<()> {
    let size = |net: &Net| (net.places().len(), net.transitions().len());
    let (before, after) = (size(given), size(reduced));
    for (when, (places, transitions)) in [("before", before), ("after", after)] {
        write!(out, "Size of net {when} structural reductions: ")?;
        writeln!(out, "{places} places, {transitions} transitions")?;
    }
    writeln!(out, "Net reduction is enabled.")?;
    writeln!(out, "Removed transitions: {}", before.1.saturating_sub(after.1))?;
    writeln!(out, "Removed places: {}\n", before.0.saturating_sub(after.0))
}

pub fn answer(
    out: &mut dyn Write,
    report: &Report,
    style: &Style,
    time: Duration,
) -> io::Result<()> {
    let Answer { outcome, kind, .. } = report.answer;
    match outcome.verdict {
        Verdict::Holds(holds) => solved(out, report, style, if holds { "TRUE" } else { "FALSE" })?,
        Verdict::Bound(bound) => solved(out, report, style, bound)?,
        Verdict::Undecided(Stop::GaveUp) if outcome.technique == Technique::OverApproximation => {
            maybe(out, report.label)?;
        }
        Verdict::Undecided(stop) => undecided(out, report.label, stop)?,
    }
    match outcome.technique {
        Technique::None | Technique::Replay | Technique::OverApproximation => return Ok(()),
        Technique::ColoredSearch => return colored_statistics(out, &outcome.counts, style),
        Technique::Rewriting | Technique::StateEquation => {
            return writeln!(out, "Query solved by Query Simplification.\n");
        }
        Technique::SiphonTrap => return writeln!(out, "Query solved by Siphon-Trap Analysis.\n"),
        Technique::Induction => {
            return writeln!(out, "Query solved by Property-Directed Reachability.\n");
        }
        Technique::Search => cut_off(out, report, style)?,
    }
    // The GUI chooses its parser by the block, and the one for CTL needs a verdict.
    if matches!(kind, Kind::Game | Kind::Ctl) && matches!(outcome.verdict, Verdict::Holds(_)) {
        graph_statistics(out, &outcome.counts, style, time)
    } else {
        search_statistics(
            out,
            &outcome.counts,
            style,
            report.answer.net(),
            report.answer.searched(),
        )
    }
}

fn solved(
    out: &mut dyn Write,
    report: &Report,
    style: &Style,
    value: impl Display,
) -> io::Result<()> {
    if let Some(Label { id, index, .. }) = report.label {
        let techniques = techniques(report, style).join(" ");
        writeln!(out, "FORMULA {} {value} TECHNIQUES {techniques}", on_one_line(id))?;
        writeln!(out, "Query index {index} was solved\n")?;
    }
    let not = if report.answer.outcome.verdict == Verdict::Holds(false) { "NOT " } else { "" };
    writeln!(out, "Query is {not}satisfied.\n")
}

fn undecided(out: &mut dyn Write, label: Option<&Label>, stop: Stop) -> io::Result<()> {
    writeln!(out, "Unable to decide if query is satisfied.")?;
    match label {
        Some(label) => writeln!(out, "Reason for query {}: {stop}.\n", label.number),
        None => writeln!(out, "Reason: {stop}.\n"),
    }
}

fn maybe(out: &mut dyn Write, label: Option<&Label>) -> io::Result<()> {
    let id = on_one_line(label.map_or("query", |label| &label.id));
    writeln!(out, "Unable to decide if {id} is satisfied.\n\nQuery is MAYBE satisfied.\n")
}

/// The tags of the Model Checking Contest for what was used.
fn techniques(report: &Report, style: &Style) -> Vec<&'static str> {
    let mut tags = vec!["COLLATERAL_PROCESSING"];
    match report.answer.outcome.technique {
        Technique::None | Technique::OverApproximation => {}
        Technique::ColoredSearch => tags.extend(["EXPLICIT", "CPN_EXPLICIT"]),
        Technique::Rewriting => tags.push("QUERY_REDUCTION"),
        Technique::StateEquation => tags.extend(["QUERY_REDUCTION", "LP_APPROX"]),
        Technique::SiphonTrap => tags.extend(["TOPOLOGICAL", "SIPHON_TRAP"]),
        Technique::Induction => tags.push("SAT_SMT"),
        Technique::Replay => tags.push("EXPLICIT"),
        Technique::Search if report.answer.outcome.counts.symbolic => {
            tags.push("DECISION_DIAGRAMS")
        }
        Technique::Search => {
            tags.extend(["EXPLICIT", "STATE_COMPRESSION"]);
            tags.extend(style.stubborn.then_some("STUBBORN_SETS"));
        }
    }
    let size = |net: &Net| net.places().len() + net.transitions().len();
    tags.extend(
        (size(report.answer.searched()) < size(report.answer.net()))
            .then_some("STRUCTURAL_REDUCTION"),
    );
    tags
}

/// Printed even without statistics: a search that the bound cut off must not look exact.
fn cut_off(out: &mut dyn Write, report: &Report, style: &Style) -> io::Result<()> {
    let Some(bound) = report.exceeded_bound() else { return Ok(()) };
    writeln!(
        out,
        "The search was cut off: markings with more than {bound} tokens were not explored."
    )?;
    if style.statistics == Statistics::None {
        writeln!(out, "\tmax tokens:        {}", Count(report.answer.outcome.counts.max_tokens))?;
    }
    writeln!(out)
}

fn graph_statistics(
    out: &mut dyn Write,
    counts: &Counts,
    style: &Style,
    time: Duration,
) -> io::Result<()> {
    if style.statistics == Statistics::None {
        return Ok(());
    }
    writeln!(out, "STATS:")?;
    writeln!(out, "\tTime (seconds)    : {:.6}", time.as_secs_f64())?;
    writeln!(out, "\tConfigurations    : {}", counts.configurations)?;
    writeln!(out, "\tMarkings          : {}", counts.markings)?;
    writeln!(out, "\tEdges             : {}", counts.edges)?;
    writeln!(out, "\tProcessed Edges   : {}", counts.edges)?;
    // Our engines have no negation edges, but the line tells the GUI which block this is.
    writeln!(out, "\tProcessed N. Edges: 0")?;
    writeln!(out, "\tExplored Configs  : {}", counts.expanded)?;
    writeln!(out, "\tmax tokens:       : {}\n", Count(counts.max_tokens))
}

/// Without `max tokens`, from which the GUI would conclude that the bound cut the search off.
fn colored_statistics(out: &mut dyn Write, counts: &Counts, style: &Style) -> io::Result<()> {
    if style.statistics == Statistics::None {
        return Ok(());
    }
    writeln!(out, "STATS:\n\tdiscovered states: {}", Count(counts.edges.saturating_add(1)))?;
    writeln!(out, "\texplored states:   {}\n", Count(counts.markings))
}

fn search_statistics(
    out: &mut dyn Write,
    counts: &Counts,
    style: &Style,
    given: &Net,
    searched: &Net,
) -> io::Result<()> {
    if style.statistics == Statistics::None {
        return Ok(());
    }
    writeln!(out, "STATS:")?;
    writeln!(out, "\tdiscovered states: {}", Count(counts.edges.saturating_add(1)))?;
    writeln!(out, "\texplored states:   {}", Count(counts.markings))?;
    writeln!(out, "\texpanded states:   {}", Count(counts.expanded))?;
    writeln!(out, "\tmax tokens:        {}\n", Count(counts.max_tokens))?;
    let Some(statistics) = &counts.net else { return Ok(()) };
    let ByName { firings, place_bounds } = ByName::new(statistics, given, searched);
    for (title, separator, figures) in
        [("TRANSITION", ':', firings), ("PLACE-BOUND", ';', place_bounds)]
    {
        writeln!(out, "{title} STATISTICS")?;
        for (name, figure) in figures {
            write!(out, "<{}{separator}", on_one_line(name))?;
            match figure {
                Some(figure) => write!(out, "{}>", figure.min(LARGEST_FOR_GUI))?,
                None => write!(out, "?>")?,
            }
        }
        writeln!(out, "\n")?;
    }
    Ok(())
}

/// A figure for each node of the given net, unless reductions removed the node.
pub(super) struct ByName<'a> {
    pub firings: Vec<(&'a str, Option<u64>)>,
    pub place_bounds: Vec<(&'a str, Option<u64>)>,
}

impl<'a> ByName<'a> {
    pub fn new(statistics: &NetStatistics, given: &'a Net, searched: &'a Net) -> Self {
        let transitions = |net: &'a Net| net.transitions().iter().map(|node| node.name.as_str());
        let places = |net: &'a Net| net.places().iter().map(|node| node.name.as_str());
        let firings = statistics.firings.iter().copied();
        let bounds = statistics.place_bounds.iter().map(|&bound| bound.into());
        Self {
            firings: look_up(transitions(given), transitions(searched).zip(firings)),
            place_bounds: look_up(places(given), places(searched).zip(bounds)),
        }
    }
}

fn look_up<'a>(
    names: impl Iterator<Item = &'a str>,
    known: impl Iterator<Item = (&'a str, u64)>,
) -> Vec<(&'a str, Option<u64>)> {
    let known: HashMap<_, _, ahash::RandomState> = known.collect();
    names.map(|name| (name, known.get(name).copied())).collect()
}

pub fn traces(mut err: &mut dyn Write, report: &Report) -> io::Result<()> {
    writeln!(err, "Trace:")?;
    match (report.paths, &report.answer.outcome.traces[..]) {
        ([], [trace]) => write_trace(&mut err, report.answer.net(), trace),
        (paths, traces) => write_trace_list(&mut err, report.answer.net(), paths, traces),
    }
}

pub fn state_space(out: &mut dyn Write, answer: &Answer, style: &Style) -> io::Result<()> {
    let (Outcome { verdict, counts, .. }, net) = (&answer.outcome, answer.net());
    let [markings, edges] = counts.exact_size();
    let figures = [
        ("STATES", markings),
        ("TRANSITIONS", edges),
        ("MAX_TOKEN_PER_MARKING", counts.max_tokens.to_string()),
        ("MAX_TOKEN_IN_PLACE", verdict.bound().unwrap_or(0).to_string()),
    ];
    if let Some(stop) = verdict.stop() {
        undecided(out, None, stop)?;
    } else {
        let tags = if counts.symbolic { "DECISION_DIAGRAMS" } else { "EXPLICIT STATE_COMPRESSION" };
        for (name, figure) in figures {
            writeln!(out, "STATE_SPACE {name} {figure} TECHNIQUES {tags}")?;
        }
        writeln!(out)?;
    }
    search_statistics(out, counts, style, net, net)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_past_31_bits_stay_readable_for_the_gui_and_exact_for_people() {
        let statistics = Statistics::Search;
        let style = Style { json: false, statistics, stubborn: true };
        let counts = Counts { markings: 1 << 31, expanded: (1 << 31) - 1, ..Counts::default() };
        let mut out = Vec::new();
        search_statistics(&mut out, &counts, &style, &Net::default(), &Net::default()).unwrap();
        let text = String::from_utf8(out).unwrap();
        assert!(text.contains("explored states:   2147483647 or more (exactly 2147483648)\n"));
        assert!(text.contains("expanded states:   2147483647\n"));
    }
}
