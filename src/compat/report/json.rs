//! Answers as JSON, one object a line. `docs/json.md` is the schema.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::text::ByName;
use super::{Appendix, Report, Style};
use crate::budget::Stop;
use crate::compat::Failure;
use crate::logic::Verdict;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use crate::verify::{Answer, Kind, Outcome, Technique};

/// Raised when a member goes away or changes its meaning.
const SCHEMA: u32 = 1;

pub fn answer(
    out: &mut dyn Write,
    report: &Report,
    style: &Style,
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
        "cut_off": outcome.technique != Technique::ColoredSearch && style.exceeded_bound(&outcome.counts).is_some(),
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
    let figures = json!({
        "states": found.markings,
        "transitions": found.edges,
        "max_tokens_per_marking": found.max_tokens,
        "max_tokens_in_place": verdict.bound(),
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

/// Streams the `strategy` member of an answer.
pub struct StrategyInJson<'a> {
    out: &'a mut dyn Write,
    net: &'a Net,
    is_empty: bool,
}

impl<'a> StrategyInJson<'a> {
    pub fn begin(out: &'a mut dyn Write, net: &'a Net, owner: Player) -> io::Result<Self> {
        let player = if owner == Player::Controller { "controller" } else { "environment" };
        write!(out, r#","strategy":{{"player":"{player}","moves":["#)?;
        Ok(Self { out, net, is_empty: true })
    }

    pub fn entry(
        &mut self,
        marking: &[(PlaceId, Tokens)],
        chosen: Option<TransitionId>,
    ) -> io::Result<()> {
        let comma = |is_first| if is_first { "" } else { "," };
        write!(self.out, r#"{}{{"marking":{{"#, comma(std::mem::take(&mut self.is_empty)))?;
        for (at, &(place, tokens)) in marking.iter().enumerate() {
            self.out.write_all(comma(at == 0).as_bytes())?;
            serde_json::to_writer(&mut self.out, &self.net.place(place).name)?;
            write!(self.out, ":{tokens}")?;
        }
        self.out.write_all(br#"},"fire":"#)?;
        serde_json::to_writer(&mut self.out, &chosen.map(|id| &self.net.transition(id).name))?;
        self.out.write_all(b"}")
    }

    pub fn end(self, is_complete: bool) -> io::Result<()> {
        write!(self.out, r#"],"complete":{is_complete}}}"#)
    }
}
