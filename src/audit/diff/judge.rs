//! Finds the differences between the runs of one command line, and rules on each.

use std::collections::BTreeSet;

use super::call::{
    CERTIFICATE, COUNTER_STRATEGY, Call, MOST_PERMISSIVE, REDUCTION, STATE_SPACE, STRATEGY_FORMAT,
};
use super::certificate::Certification;
use super::evidence::{Inquiry, Testimony};
use super::findings::{Comparison, Finding, Kind, Note, Row, Side};
use super::process::{Ending, Run};
use super::{Bench, OURS, project};
use crate::audit::Trouble;
use crate::audit::explain::counted;
use crate::audit::naive::Answer;
use crate::audit::oracle::{Oracle, Truth};
use crate::audit::printed::{Claim, Figure, Subject};
use crate::audit::problem::Problem;
use crate::formats::quoted;
use crate::logic::Query;

/// The truth, or why it is not known.
type Settlement = Result<Truth, String>;

impl Bench {
    pub fn compare(&self, call: &Call) -> Result<Comparison, Trouble> {
        let problem = match call.problem() {
            Some(problem) => problem.map_err(|error| {
                format!("the audit cannot read {}: {}", error.file(), error.cause())
            }),
            None => Err("the command line names no model that exists".to_owned()),
        };
        let problem = problem.as_ref().map_err(String::as_str);
        let questions = problem.map_or(&[][..], |problem| &problem.questions);
        let ids: Vec<_> = questions.iter().map(|question| question.id.as_str()).collect();
        let mut notes = Vec::new();
        let mut calls = vec![call.clone()];
        let project = problem.ok().filter(|problem| problem.is_project && self.engines.len() > 1);
        let exported = project.map(|project| project::exported(project, call)).transpose()?;
        if let Some(other) = self.engines.get(1) {
            let call = exported.as_ref().map_or(call, |(call, _)| call);
            notes.extend(project.map(|_| Note {
                about: None,
                text: format!("{} gets the project as PNML, and its queries as XML", other.name),
            }));
            let has_game = questions.iter().any(|it| matches!(it.query, Query::Game(_)));
            calls.push(for_verifypn(call, has_game, &other.name, &mut notes));
        }
        let runs = self.engines.iter().zip(&calls).map(|(engine, call)| {
            engine.run(call, &ids, &self.limits.budget.within(self.time_limit))
        });
        let runs = runs.collect::<Result<Vec<_>, _>>()?;
        let oracle = problem.ok().map(|problem| {
            let limits = self.limits.with_token_bound(call.token_bound());
            Oracle::new(problem, call.is_ltl(), limits, self.time_limit)
        });
        let (findings, confirmed) = Default::default();
        let mut judge =
            Judge { bench: self, call, problem, runs: &runs, oracle, notes, findings, confirmed };
        let rows = judge.subjects().into_iter().map(|subject| judge.examine(subject));
        let rows = rows.collect::<Result<_, _>>()?;
        judge.examine_endings();
        let Judge { notes, mut findings, .. } = judge;
        findings.sort_by_key(|finding| finding.kind);
        let sides = self.engines.iter().zip(calls).zip(runs).map(|((engine, call), run)| Side {
            name: engine.name.clone(),
            line: call.line(),
            outcome: run.outcome,
        });
        Ok(Comparison { sides: sides.collect(), rows, notes, findings })
    }
}

/// The call in the form that verifypn accepts.
fn for_verifypn(call: &Call, has_game: bool, name: &str, notes: &mut Vec<Note>) -> Call {
    let mut note = |text| notes.push(Note { about: None, text });
    let mut call = call.clone();
    if has_game && call.value(REDUCTION) != Some("0") {
        note(format!("-r 0 is added for {name}, because verifypn refuses a game without it"));
        call = call.without(&[REDUCTION]).with(&["-r", "0"]);
    }
    for flag in [COUNTER_STRATEGY, STRATEGY_FORMAT, MOST_PERMISSIVE, CERTIFICATE] {
        if call.has(flag) {
            note(format!("{} is left out for {name}, because verifypn lacks it", flag[0]));
            call = call.without(&[flag]);
        }
    }
    call
}

struct Judge<'a> {
    bench: &'a Bench,
    call: &'a Call,
    problem: Result<&'a Problem, &'a str>,
    runs: &'a [Run],
    oracle: Option<Oracle<'a>>,
    notes: Vec<Note>,
    findings: Vec<Finding>,
    /// How each answer was confirmed that only a failure kept the other engine from giving.
    confirmed: Vec<Settlement>,
}

impl Judge<'_> {
    fn name(&self, engine: usize) -> &str {
        &self.bench.engines[engine].name
    }

    fn engines_that(&self, test: impl Fn(&Run) -> bool) -> Vec<usize> {
        (0..self.runs.len()).filter(|&engine| test(&self.runs[engine])).collect()
    }

    fn subjects(&self) -> BTreeSet<Subject> {
        let asked = self.problem.map_or(0, |problem| problem.questions.len());
        let figures = Figure::ALL.into_iter().filter(|_| self.call.has(STATE_SPACE));
        let answered = self.runs.iter().flat_map(|run| run.outcome.printed.claims.keys().copied());
        (0..asked).map(Subject::Query).chain(figures.map(Subject::Figure)).chain(answered).collect()
    }

    fn about(&self, subject: Subject) -> String {
        match (subject, self.problem.ok().and_then(|problem| subject.question(problem))) {
            (Subject::Figure(figure), _) => figure.name().to_owned(),
            (_, Some(question)) => match question.asked().id {
                Some(id) => format!("query {} {}", question.number, quoted(id)),
                None => format!("query {}", question.number),
            },
            (Subject::Query(position), None) => format!("answer {}", position + 1),
        }
    }

    /// What each engine says, by `words`.
    fn statements(&self, words: impl Fn(&Run) -> String) -> String {
        let statement = |(engine, run)| format!("{} {}", self.name(engine), words(run));
        self.runs.iter().enumerate().map(statement).collect::<Vec<_>>().join(", ")
    }

    fn find(&mut self, kind: Kind, what: String, at_fault: Vec<usize>, ruling: Option<String>) {
        self.findings.push(Finding { kind, what, at_fault, ruling, play: Vec::new() });
    }

    fn note(&mut self, subject: Subject, text: String) {
        self.notes.push(Note { about: Some(self.about(subject)), text });
    }

    fn examine(&mut self, subject: Subject) -> Result<Row, Trouble> {
        let wrong = self.examine_answers(subject)?;
        for engine in (0..self.runs.len()).filter(|engine| !wrong.contains(engine)) {
            self.examine_evidence(subject, engine)?;
        }
        let claims = self.runs.iter().map(|run| run.claim(subject)).collect();
        Ok(Row { about: self.about(subject), claims })
    }

    /// Gives the engines whose answer is wrong.
    fn examine_answers(&mut self, subject: Subject) -> Result<Vec<usize>, Trouble> {
        let answers: Vec<_> = self.runs.iter().filter_map(|run| run.answer(subject)).collect();
        let is_alone = self.runs.len() == 1;
        let is_expected = !answers.is_empty() || (is_alone && self.call.demands_answers());
        let silent = |test: fn(Ending) -> bool| {
            self.engines_that(|run| {
                is_expected && run.claim(subject).is_none() && test(run.outcome.ending)
            })
        };
        let undecided = silent(Ending::is_success);
        let failed = silent(|ending| matches!(ending, Ending::Error | Ending::Crash));
        let mut wrong = self.engines_that(|run| run.claim(subject) == Some(Claim::Contradiction));
        let is_conflict = answers.iter().any(|answer| *answer != answers[0]);
        let is_agreed =
            !is_conflict && wrong.is_empty() && undecided.is_empty() && failed.is_empty();
        if is_agreed && (!self.bench.is_thorough || answers.is_empty()) {
            return Ok(wrong);
        }
        let settlement = self.settle(subject)?;
        if let Ok(truth) = &settlement {
            wrong.extend((0..self.runs.len()).filter(|&at| self.is_wrong(subject, at, truth)));
        }
        let right = self.engines_that(|run| {
            settlement.as_ref().is_ok_and(|truth| run.answer(subject) == Some(truth.answer))
        });
        let (kind, at_fault) = if !wrong.is_empty() || (is_conflict && settlement.is_err()) {
            (Kind::Answer, wrong.clone())
        } else if is_conflict {
            (Kind::TokenBound, Vec::new())
        } else if !undecided.is_empty() && (!is_alone || settlement.is_ok()) {
            (Kind::Undecided, undecided)
        } else {
            match settlement {
                _ if !failed.is_empty() && !answers.is_empty() => self.confirmed.push(settlement),
                Err(why) => self.note(subject, format!("the answer is not confirmed: {why}")),
                Ok(_) => {}
            }
            return Ok(wrong);
        };
        let said = self.statements(|run| match run.claim(subject) {
            Some(claim) => format!("gives {claim}"),
            None => "gives no answer".to_owned(),
        });
        let ruling = self.ruling(kind, &settlement, &right, &wrong);
        self.find(kind, format!("{}: {said}", self.about(subject)), at_fault, Some(ruling));
        Ok(wrong)
    }

    fn is_wrong(&mut self, subject: Subject, engine: usize, truth: &Truth) -> bool {
        let run = &self.runs[engine];
        run.answer(subject).is_some_and(|answer| {
            let max_tokens = run.outcome.printed.max_tokens();
            let excuses = |oracle: &mut Oracle| oracle.bound_explains(subject, answer, max_tokens);
            answer != truth.answer && !self.oracle.as_mut().is_some_and(excuses)
        })
    }

    fn ruling(
        &self,
        kind: Kind,
        settlement: &Settlement,
        right: &[usize],
        wrong: &[usize],
    ) -> String {
        let because = match settlement {
            Ok(truth) => &truth.because,
            Err(why) => return format!("could not tell who is right: {why}"),
        };
        match (right, wrong) {
            _ if kind == Kind::TokenBound => {
                format!(
                    "neither is wrong, as the token bound cut a search off: without it {because}"
                )
            }
            (&[engine, ..], _) => format!("{} is right: {because}", self.name(engine)),
            (_, &[engine]) => format!("{} is wrong: {because}", self.name(engine)),
            (_, []) => because.clone(),
            _ => format!("both are wrong: {because}"),
        }
    }

    /// Asks the naive solver, and if the net is too large for it, the engines for evidence.
    fn settle(&mut self, subject: Subject) -> Result<Settlement, Trouble> {
        let (Ok(problem), Some(oracle)) = (self.problem, &mut self.oracle) else {
            return Ok(Err(self.problem.err().unwrap_or_default().to_owned()));
        };
        let obstacle = match oracle.truth(subject) {
            Ok(truth) => return Ok(Ok(truth)),
            Err(Trouble::Interrupted) => return Err(Trouble::Interrupted),
            Err(obstacle) => obstacle,
        };
        for (engine, run) in self.runs.iter().enumerate() {
            if let Some(inquiry) = Inquiry::new(self.bench, engine, run, problem, subject)
                && let Testimony::Sound(because) = inquiry.demand_proof()?
            {
                return Ok(Ok(Truth { answer: Answer::Holds(inquiry.verdict), because }));
            }
        }
        if let Some(certification) = self.certification(subject)
            && let Testimony::Sound(because) = certification.demand()?
        {
            return Ok(Ok(Truth { answer: certification.answer, because }));
        }
        Ok(Err(format!("{obstacle}, and no evidence proves an answer")))
    }

    fn certification(&self, subject: Subject) -> Option<Certification<'_>> {
        Certification::new(self.bench, &self.runs[OURS], self.problem.ok()?, subject)
    }

    /// Checks the evidence that the command line itself asks for.
    fn examine_evidence(&mut self, subject: Subject, engine: usize) -> Result<(), Trouble> {
        let run = &self.runs[engine];
        let inquiry =
            self.problem.ok().and_then(|it| Inquiry::new(self.bench, engine, run, it, subject));
        if let Some(inquiry) = inquiry.filter(Inquiry::was_asked_for) {
            self.weigh(subject, engine, inquiry.check_as_asked()?);
        }
        let certification = self.certification(subject).filter(|_| engine == OURS);
        if let Some(certification) = certification.filter(Certification::was_asked_for) {
            self.weigh(subject, engine, certification.check_as_asked()?);
        }
        Ok(())
    }

    fn weigh(&mut self, subject: Subject, engine: usize, testimony: Testimony) {
        let (what, play) = match testimony {
            Testimony::Sound(_) => return,
            Testimony::Faulty { what, play } => (what, play),
            // verifypn has no evidence for what its simplification decides.
            Testimony::Missing(what) if engine == OURS => (what, Vec::new()),
            Testimony::Missing(what) | Testimony::Unchecked(what) => {
                return self.note(subject, what);
            }
        };
        let (kind, what) = (Kind::Evidence, format!("{}: {what}", self.about(subject)));
        self.findings.push(Finding { kind, what, at_fault: vec![engine], ruling: None, play });
    }

    fn examine_endings(&mut self) {
        let ending = |ending| self.engines_that(|run| run.outcome.ending == ending);
        let (crashed, refused, late) =
            (ending(Ending::Crash), ending(Ending::Error), ending(Ending::TimeOut));
        let what = self.statements(|run| match &run.outcome.message {
            Some(message) => format!("ends with {} [{message}]", run.outcome.ending),
            None => format!("ends with {}", run.outcome.ending),
        });
        let is_alone = self.runs.len() == 1;
        let is_alike = !is_alone
            && self.runs.iter().all(|run| run.outcome.ending == self.runs[OURS].outcome.ending);
        if is_alike && crashed.is_empty() {
            return;
        }
        if !crashed.is_empty() {
            self.find(Kind::Failure, what, crashed, self.ruling_on_survivor());
        } else if !refused.is_empty() {
            // An error is right for faulty input, so it is a fault only if there was an answer.
            let was_answerable = is_alone || self.confirmed.iter().any(Result::is_ok);
            let at_fault = if was_answerable { refused } else { Vec::new() };
            self.find(Kind::Failure, what, at_fault, self.ruling_on_survivor());
        } else if !late.is_empty() {
            self.find(Kind::TimeOut, what, late, None);
        } else if !is_alone && self.findings.is_empty() {
            // Under `-C`, only the exit codes differ.
            self.find(Kind::Failure, what, Vec::new(), None);
        }
    }

    /// Whether the answers are right that one engine gave while the other failed.
    fn ruling_on_survivor(&self) -> Option<String> {
        let survivor =
            self.name(*self.engines_that(|run| run.outcome.ending.is_success()).first()?);
        let unknown = self.confirmed.iter().find_map(|settlement| settlement.as_ref().err());
        Some(match (unknown, &self.confirmed[..]) {
            (Some(why), _) => format!("could not tell if {survivor} is right: {why}"),
            (_, []) => return None,
            (_, [Ok(truth)]) => format!("{survivor} is right: {}", truth.because),
            (_, all) => format!("{} of {survivor} are confirmed", counted(all.len(), "answer")),
        })
    }
}
