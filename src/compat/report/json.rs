//! Answers as JSON, one object a line. `docs/json.md` is the schema.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::text::ByName;
use super::{Appendix, Report};
use crate::budget::Stop;
use crate::compat::Failure;
use crate::evidence::{Choice, SolvedGame};
use crate::formats::evidence::{CertificateDocument, CompactStrategy, Unwritten};
use crate::logic::Verdict;
use crate::net::{Net, PlaceId, Player, Tokens};
use crate::options::Options;
use crate::verify::{Answer, Kind, Outcome, Technique, Uncertified, tabulate};

/// Raised when a member goes away or changes its meaning.
const SCHEMA: u32 = 1;

pub fn answer(
    out: &mut dyn Write,
    report: &Report,
    time: Duration,
    appendix: Appendix,
) -> Result<(), Failure> {
    let (Report { label, answer, .. }, outcome) = (*report, &report.answer.outcome);
    let (verdict, bound, stop) = match outcome.verdict {
        Verdict::Holds(true) => ("satisfied", None, None),
        Verdict::Holds(false) => ("not-satisfied", None, None),
        Verdict::Bound(bound) => ("bound", Some(bound), None),
        Verdict::Undecided(stop) => ("undecided", None, Some(stop)),
    };
    let has_counts = matches!(outcome.technique, Technique::Search | Technique::ColoredSearch);
    let object = json!({
        "schema": SCHEMA,
        "query": label.map(|label| label.number),
        "id": label.map(|label| &label.id),
        "verdict": verdict,
        "bound": bound,
        "reason": stop.map(reason),
        "method": method(answer),
        "cut_off": outcome.technique != Technique::ColoredSearch && report.exceeded_bound().is_some(),
        "counts": has_counts.then(|| counts(answer)),
        "seconds": seconds(time),
        "traces": traces(report),
        "steps": steps(answer),
    })
    .to_string();
    // The object stays open for the appendix, and is closed even if that fails half-way.
    out.write_all(&object.as_bytes()[..object.len() - 1])?;
    let appended = appendix(out);
    writeln!(out, "}}")?;
    appended
}

pub fn state_space(out: &mut dyn Write, answer: &Answer, time: Duration) -> io::Result<()> {
    let Outcome { verdict, counts: found, .. } = &answer.outcome;
    let stop = verdict.stop();
    let [markings, edges] = found.exact_size();
    let figures = json!({
        "states": found.markings,
        "transitions": found.edges,
        "max_tokens_per_marking": found.max_tokens,
        "max_tokens_in_place": verdict.bound(),
        "exact_states": markings,
        "exact_transitions": edges,
    });
    let object = json!({
        "schema": SCHEMA,
        "verdict": if stop.is_some() { "undecided" } else { "state-space" },
        "state_space": stop.is_none().then_some(figures),
        "reason": stop.map(reason),
        "counts": counts(answer),
        "seconds": seconds(time),
        "steps": steps(answer),
    });
    writeln!(out, "{object}")
}

pub fn certificates(
    out: &mut dyn Write,
    document: Option<&CertificateDocument>,
    missing: &[(usize, Uncertified)],
) -> io::Result<()> {
    let entry = |&(query, why): &(usize, Uncertified)| {
        let why = match why {
            Uncertified::Undecided => "undecided",
            Uncertified::OtherKind => "other-kind",
            Uncertified::TokenBound => "token-bound",
            Uncertified::Contradicted => "contradicted",
            Uncertified::TooManyColors => "too-many-colors",
            Uncertified::NotFound => reason(Stop::GaveUp),
            Uncertified::Limit(stop) => reason(stop),
        };
        json!({ "query": query, "reason": why })
    };
    let missing: Value = missing.iter().map(entry).collect();
    write!(out, r#"{{"schema":{SCHEMA},"uncertified":{missing},"certificate":"#)?;
    serde_json::to_writer(&mut *out, &document)?;
    writeln!(out, "}}")
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn reason(stop: Stop) -> &'static str {
    match stop {
        Stop::Time => "time-limit",
        Stop::Memory => "memory-limit",
        Stop::Interrupted => "interrupted",
        Stop::Overflow => "overflow",
        Stop::Capacity => "capacity",
        Stop::GaveUp => "methods-exhausted",
    }
}

fn method(answer: &Answer) -> Option<&'static str> {
    Some(match answer.outcome.technique {
        Technique::None => return None,
        Technique::Rewriting => "rewriting",
        Technique::StateEquation => "state-equation",
        Technique::SiphonTrap => "siphon-trap",
        Technique::Induction => "induction",
        Technique::ColoredSearch => "colored-search",
        Technique::OverApproximation => "over-approximation",
        Technique::Replay => "replay",
        Technique::Search => match answer.kind {
            Kind::Game => "game",
            Kind::Reachability | Kind::StateSpace => "reachability",
            Kind::Ctl => "ctl",
            Kind::Ltl => "ltl",
        },
    })
}

fn steps(answer: &Answer) -> Map<String, Value> {
    answer.steps.iter().map(|(method, &steps)| (method.name().into(), steps.into())).collect()
}

fn counts(answer: &Answer) -> Value {
    let (counts, given, searched) = (&answer.outcome.counts, answer.net(), answer.searched());
    let by_name = counts.net.as_ref().map(|net| ByName::new(net, given, searched));
    let object = |figures: &[(&str, Option<u64>)]| -> Map<_, _> {
        figures.iter().map(|&(name, figure)| (name.to_owned(), figure.into())).collect()
    };
    json!({
        "markings": counts.markings,
        "expanded": counts.expanded,
        "edges": counts.edges,
        "configurations": counts.configurations,
        "max_tokens": counts.max_tokens,
        "places": searched.places().len(),
        "transitions": searched.transitions().len(),
        "firings": by_name.as_ref().map(|nodes| object(&nodes.firings)),
        "place_bounds": by_name.as_ref().map(|nodes| object(&nodes.place_bounds)),
    })
}

fn traces(report: &Report) -> Vec<Value> {
    let name = |&step| &report.answer.net().transition(step).name;
    let traces = report.answer.outcome.traces.iter().enumerate().map(|(path, trace)| {
        let steps: Vec<_> = trace.steps.iter().map(name).collect();
        json!({ "path": report.paths.get(path), "steps": steps, "loop_start": trace.loop_start })
    });
    traces.collect()
}

/// Writes the `strategy` member of an answer as the compact document.
pub fn compact_in_json(out: &mut dyn Write, solved: &SolvedGame) -> io::Result<()> {
    out.write_all(br#","strategy":"#)?;
    Ok(serde_json::to_writer(out, &CompactStrategy::new(solved.net, solved.strategy))?)
}

/// Streams the `strategy` member of an answer as a list of moves, which a limit may cut short.
pub fn moves_in_json(
    out: &mut dyn Write,
    owner: Player,
    solved: Result<SolvedGame, Stop>,
    options: &Options,
) -> Result<(), Failure> {
    write!(out, r#","strategy":{{"player":"{}","moves":["#, owner.name())?;
    let listed = solved.map(|solved| list_moves(out, &solved, options));
    write!(out, r#"],"complete":{}}}"#, matches!(listed, Ok(Ok(()))))?;
    Ok(listed.map_err(Failure::Strategy)??)
}

fn list_moves(
    out: &mut dyn Write,
    solved: &SolvedGame,
    options: &Options,
) -> Result<(), Unwritten> {
    let (mut separator, mut text) = ("", Vec::new());
    tabulate(solved, options, |marking, chosen| {
        chosen.iter().try_for_each(|&choice| {
            text.clear();
            text.extend(std::mem::replace(&mut separator, ",").bytes());
            write_move(&mut text, solved.net, marking, choice)?;
            Ok(out.write_all(&text)?)
        })
    })
}

fn write_move(
    out: &mut Vec<u8>,
    net: &Net,
    marking: &[(PlaceId, Tokens)],
    choice: Choice,
) -> io::Result<()> {
    out.extend(br#"{"marking":{"#);
    for (at, &(place, tokens)) in marking.iter().enumerate() {
        out.extend((at > 0).then_some(b','));
        serde_json::to_writer(&mut *out, &net.place(place).name)?;
        write!(out, ":{tokens}")?;
    }
    out.extend(br#"},"fire":"#);
    serde_json::to_writer(&mut *out, &choice.transition().map(|id| &net.transition(id).name))?;
    out.write_all(b"}")
}
