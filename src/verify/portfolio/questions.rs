//! What is known of each query while the engines work.
//!
//! The reachability operands of a CTL formula, such as the thousands of `EF` in quasi-liveness, are
//! asked only of the initial marking. So each becomes a question of its own, which every engine for
//! reachability can take, and its answer is folded into the formula.

use std::ops::{Index, IndexMut, Range};

use crate::budget::Stop;
use crate::engines::{Kind, Outcome};
use crate::logic::{Formula, Query, Verdict};
use crate::options::Options;
use crate::verify::stage::Stage;
use crate::verify::{Answer, Steps};

/// A query, with the net that it is about.
#[derive(Clone)]
pub struct Form<'a> {
    pub stage: Stage<'a>,
    pub query: Query,
}

pub struct Question<'a> {
    pub kind: Kind,
    /// Its simplest known form.
    pub form: Form<'a>,
    /// Whether the net of `form` is reduced for this query alone.
    pub is_reduced: bool,
    /// The temporal operators of the form that its own jobs work on.
    pub operators: usize,
    pub is_open: bool,
    /// For an upper bound, the most tokens seen.
    pub lower_bound: u64,
    pub steps: Steps,
    /// Whether an engine has ended at a limit.
    pub has_met_limit: bool,
    /// The question of which this is an operand.
    pub parent: Option<usize>,
    operands: Option<Operands<'a>>,
    /// The most telling of the outcomes that are no answer.
    undecided: Option<Answer<'a>>,
}

/// The reachability operands of a formula.
struct Operands<'a> {
    stage: Stage<'a>,
    formula: Formula,
    questions: Range<usize>,
    open: usize,
    /// By operand of the formula, its index among `values`, if it is a question.
    positions: Vec<Option<usize>>,
    values: Vec<Option<bool>>,
    /// Of the answers so far, that of the largest search, and the most tokens that any met.
    largest: Option<Answer<'a>>,
    max_tokens: u64,
}

/// The caller's questions come first, under their own indices.
#[derive(Default)]
pub struct Questions<'a> {
    all: Vec<Question<'a>>,
    /// The answers to the caller's questions that it has not been given yet.
    pub answers: Vec<(usize, Answer<'a>)>,
    /// The questions with an operand that was answered since they were last folded.
    unfolded: Vec<usize>,
}

impl<'a> Index<usize> for Questions<'a> {
    type Output = Question<'a>;

    fn index(&self, question: usize) -> &Question<'a> {
        &self.all[question]
    }
}

impl<'a> IndexMut<usize> for Questions<'a> {
    fn index_mut(&mut self, question: usize) -> &mut Question<'a> {
        &mut self.all[question]
    }
}

impl Question<'_> {
    /// Whether its operands decide it, so that no engine needs the whole formula.
    pub fn is_all_operands(&self) -> bool {
        self.operands.as_ref().is_some_and(|it| it.values.len() == it.positions.len())
    }

    pub fn has_open_operands(&self) -> bool {
        self.operands.as_ref().is_some_and(|operands| operands.open > 0)
    }
}

impl<'a> Questions<'a> {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, kind: Kind, form: Form<'a>, parent: Option<usize>) -> usize {
        self.all.push(Question {
            kind,
            operators: form.query.temporal_operators(),
            form,
            is_reduced: false,
            is_open: true,
            lower_bound: 0,
            steps: Steps::new(),
            has_met_limit: false,
            parent,
            operands: None,
            undecided: None,
        });
        self.all.len() - 1
    }

    /// Makes questions of the reachability operands of a CTL formula, and returns them.
    pub fn split(&mut self, parent: usize, options: &Options) -> Range<usize> {
        let (question, first) = (&self[parent], self.len());
        let applies = question.kind == Kind::Ctl
            && question.operands.is_none()
            && options.stubborn_sets
            && !options.no_reachability;
        let Query::Temporal(formula) = &question.form.query else { return first..first };
        if !applies {
            return first..first;
        }
        let (stage, formula) = (question.form.stage.clone(), formula.clone());
        let mut positions = Vec::new();
        for operand in formula.operands() {
            positions.push(operand.as_reachability().map(|_| {
                let form = Form { stage: stage.clone(), query: Query::Temporal(operand.clone()) };
                self.add(Kind::Reachability, form, Some(parent)) - first
            }));
        }
        let (questions, open) = (first..self.len(), self.len() - first);
        self[parent].operands = (open > 0).then(|| Operands {
            stage,
            formula,
            questions: questions.clone(),
            open,
            positions,
            values: vec![None; open],
            largest: None,
            max_tokens: 0,
        });
        questions
    }

    /// How much of a query's share the question gets. Operands divide that of their formula.
    pub fn demand(&self, question: usize, options: &Options) -> f64 {
        let Some(parent) = self[question].parent.map(|parent| &self[parent]) else { return 1.0 };
        let whole = if parent.is_all_operands() { 1.0 } else { options.tunables.operands_demand };
        whole / parent.operands.as_ref().map_or(1, |operands| operands.open.max(1)) as f64
    }

    /// Takes note of an engine's outcome. One that is no answer leaves the question open.
    pub fn record(&mut self, question: usize, answer: Answer<'a>) {
        let Verdict::Undecided(_) = answer.outcome.verdict else {
            return self.close(question, answer);
        };
        let rank = |answer: &Answer| {
            let Outcome { verdict, counts, .. } = &answer.outcome;
            (*verdict != Verdict::Undecided(Stop::GaveUp), counts.markings)
        };
        let kept = &mut self[question].undecided;
        if kept.as_ref().is_none_or(|kept| rank(kept) <= rank(&answer)) {
            *kept = Some(answer);
        }
    }

    /// Closes a question that no engine works on any more. `limit` is why the whole run ends.
    pub fn give_up(&mut self, question: usize, limit: Option<Stop>) {
        let Question { undecided, kind, form, .. } = &mut self[question];
        let nothing = || Answer::new(Outcome::undecided(Stop::GaveUp), *kind, form.stage.clone());
        let mut answer = undecided.take().unwrap_or_else(nothing);
        answer.outcome.verdict = limit.map_or(answer.outcome.verdict, Verdict::Undecided);
        self.close(question, answer);
    }

    fn close(&mut self, index: usize, mut answer: Answer<'a>) {
        let question = &mut self[index];
        if !std::mem::take(&mut question.is_open) {
            return;
        }
        let (parent, steps) = (question.parent, std::mem::take(&mut question.steps));
        if let Some(operands) = question.operands.take() {
            let counts = &mut answer.outcome.counts;
            counts.max_tokens = counts.max_tokens.max(operands.max_tokens);
            self.all[operands.questions].iter_mut().for_each(|operand| operand.is_open = false);
        }
        match parent {
            Some(parent) => self.record_operand(parent, index, answer),
            None => self.answers.push((index, Answer { steps, ..answer })),
        }
    }

    fn record_operand(&mut self, parent: usize, operand: usize, mut answer: Answer<'a>) {
        let Some(operands) = &mut self.all[parent].operands else { return };
        operands.open -= 1;
        let Verdict::Holds(value) = answer.outcome.verdict else {
            return self.record(parent, answer);
        };
        operands.values[operand - operands.questions.start] = Some(value);
        operands.max_tokens = operands.max_tokens.max(answer.outcome.counts.max_tokens);
        answer.outcome.traces.clear();
        let edges = |answer: &Answer| answer.outcome.counts.edges;
        if operands.largest.as_ref().is_none_or(|largest| edges(largest) <= edges(&answer)) {
            operands.largest = Some(answer);
        }
        if !self.unfolded.contains(&parent) {
            self.unfolded.push(parent);
        }
    }

    /// Folds the answers to operands into their formulas. Those that this decides are closed, and
    /// what is left of the others is returned.
    pub fn fold(&mut self) -> Vec<(usize, Form<'a>)> {
        let mut forms = Vec::new();
        for parent in std::mem::take(&mut self.unfolded) {
            let is_all_operands = self[parent].is_all_operands();
            let Some(operands) = &mut self[parent].operands else { continue };
            let mut known = operands.positions.iter().map(|at| operands.values[(*at)?]);
            let rest = operands.formula.with_operands(&mut |_| known.next().flatten());
            if let Some(value) = rest.as_constant()
                && let Some(mut answer) = operands.largest.take()
            {
                answer.outcome.verdict = Verdict::Holds(value);
                self.close(parent, answer);
            } else if !is_all_operands {
                let stage = operands.stage.clone();
                forms.push((parent, Form { stage, query: Query::Temporal(rest) }));
            }
        }
        forms
    }
}
