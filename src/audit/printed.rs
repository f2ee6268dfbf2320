//! Reads an engine's standard output as a caller would.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, BufRead};
use std::num::IntErrorKind;

use super::naive::{Answer, StateSpace};
use super::problem::{Problem, Question};
use crate::formats::evidence::{formula_line, solved_index};

/// The labels of the search counts that are shown, in both kinds of statistics block.
const COUNT_LABELS: [&str; 5] =
    ["discovered states", "explored states", "Markings", "Configurations", MAX_TOKENS];
const MAX_TOKENS: &str = "max tokens";

/// A figure of the state space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure {
    States,
    Transitions,
    MaxTokensPerMarking,
    MaxTokensInPlace,
}

impl Figure {
    pub const ALL: [Self; 4] =
        [Self::States, Self::Transitions, Self::MaxTokensPerMarking, Self::MaxTokensInPlace];

    pub fn name(self) -> &'static str {
        match self {
            Self::States => "STATES",
            Self::Transitions => "TRANSITIONS",
            Self::MaxTokensPerMarking => "MAX_TOKEN_PER_MARKING",
            Self::MaxTokensInPlace => "MAX_TOKEN_IN_PLACE",
        }
    }

    pub fn of(self, space: &StateSpace) -> u64 {
        match self {
            Self::States => space.states,
            Self::Transitions => space.transitions,
            Self::MaxTokensPerMarking => space.max_tokens_per_marking,
            Self::MaxTokensInPlace => space.max_tokens_in_place.into(),
        }
    }
}

/// What an answer is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// By its position among the queries that `-x` chose.
    Query(usize),
    Figure(Figure),
}

impl Subject {
    pub fn question(self, problem: &Problem) -> Option<&Question> {
        let Self::Query(position) = self else { return None };
        problem.questions.get(position)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    Answer(Answer),
    /// Two lines give different answers.
    Contradiction,
    /// The figure is printed as -1, which verifypn does for one that it does not count.
    Uncounted,
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Answer(answer) => answer.fmt(f),
            Self::Contradiction => f.write_str("two answers"),
            Self::Uncounted => f.write_str("no count"),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Printed {
    pub claims: BTreeMap<Subject, Claim>,
    /// Every technique tag, once.
    pub techniques: Vec<String>,
    /// Per label, the largest count.
    pub counts: BTreeMap<&'static str, u64>,
}

/// The lines that announce one answer. Any of them may be missing.
#[derive(Default)]
struct Announcement {
    id: Option<String>,
    position: Option<usize>,
    answers: Vec<Answer>,
}

fn parse_answer(word: &str) -> Option<Answer> {
    match word {
        "TRUE" => Some(Answer::Holds(true)),
        "FALSE" => Some(Answer::Holds(false)),
        _ => word.parse().ok().map(Answer::Bound),
    }
}

fn verdict_line(line: &str) -> Option<Answer> {
    let verdicts = [("Query is satisfied", true), ("Query is NOT satisfied", false)];
    verdicts.into_iter().find(|(text, _)| line.contains(text)).map(|(_, is)| Answer::Holds(is))
}

impl Printed {
    /// `ids` are those of the chosen queries. They place an answer that does not give its index.
    pub fn read(input: impl BufRead, ids: &[&str]) -> io::Result<Self> {
        let mut printed = Self::default();
        let mut latest = Announcement::default();
        for line in input.split(b'\n') {
            let line = line?;
            let line = String::from_utf8_lossy(&line);
            if let Some([id, answer, techniques]) = formula_line(&line) {
                printed.record(std::mem::take(&mut latest), ids);
                latest.id = Some(id.to_owned());
                latest.answers.extend(parse_answer(answer));
                printed.add_techniques(techniques);
            } else if let Some(position) = solved_index(&line) {
                if latest.position.is_some() {
                    printed.record(std::mem::take(&mut latest), ids);
                }
                latest.position = Some(position);
            } else if let Some(verdict) = verdict_line(&line) {
                // A bound is followed by "Query is satisfied." as well.
                if !matches!(latest.answers[..], [Answer::Bound(_)]) {
                    latest.answers.push(verdict);
                }
                printed.record(std::mem::take(&mut latest), ids);
            } else {
                printed.read_figure(&line).or_else(|| printed.read_count(&line));
            }
        }
        printed.record(latest, ids);
        Ok(printed)
    }

    pub fn max_tokens(&self) -> Option<u64> {
        self.counts.get(MAX_TOKENS).copied()
    }

    fn record(&mut self, announcement: Announcement, ids: &[&str]) {
        let is_open = |position: &usize| !self.claims.contains_key(&Subject::Query(*position));
        let named = (0..ids.len()).filter(|&at| announcement.id.as_deref() == Some(ids[at].trim()));
        let position = (announcement.position)
            .or_else(|| named.clone().find(is_open).or(named.clone().next()))
            .or_else(|| (0..).find(is_open));
        for answer in announcement.answers {
            self.claim(Subject::Query(position.unwrap_or_default()), Claim::Answer(answer));
        }
    }

    fn claim(&mut self, subject: Subject, claim: Claim) {
        let earlier = self.claims.entry(subject).or_insert(claim);
        if *earlier != claim {
            *earlier = Claim::Contradiction;
        }
    }

    fn add_techniques(&mut self, tags: &str) {
        for tag in tags.split_whitespace() {
            if !self.techniques.iter().any(|known| known == tag) {
                self.techniques.push(tag.to_owned());
            }
        }
    }

    fn read_figure(&mut self, line: &str) -> Option<()> {
        let mut words = line.strip_prefix("STATE_SPACE ")?.split_whitespace();
        let name = words.next()?;
        let figure = Figure::ALL.into_iter().find(|figure| figure.name() == name)?;
        let claim = match words.next()? {
            "-1" => Claim::Uncounted,
            number => match number.parse() {
                Ok(count) => Claim::Answer(Answer::Bound(count)),
                Err(error) if *error.kind() == IntErrorKind::PosOverflow => Claim::Uncounted,
                Err(_) => return None,
            },
        };
        self.claim(Subject::Figure(figure), claim);
        words.skip(1).for_each(|tag| self.add_techniques(tag));
        Some(())
    }

    fn read_count(&mut self, line: &str) -> Option<()> {
        let (label, count) = line.rsplit_once(':')?;
        let label = label.trim_matches([' ', '\t', ':']);
        let label = COUNT_LABELS.into_iter().find(|&known| known == label)?;
        let count = count.trim().parse().ok()?;
        let largest = self.counts.entry(label).or_default();
        *largest = (*largest).max(count);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claims(text: &str) -> Vec<String> {
        let claims = Printed::read(text.as_bytes(), &["first", "the second"]).unwrap().claims;
        claims.iter().map(|(subject, claim)| format!("{subject:?} {claim}")).collect()
    }

    #[test]
    fn an_answer_is_placed_by_its_index_or_its_id_or_its_turn() {
        for text in [
            "FORMULA x 7 TECHNIQUES A\r\nQuery index 1 was solved\r\nQuery is satisfied.\r\n\
             FORMULA x FALSE TECHNIQUES\r\nQuery index 0 was solved\r\nQuery is NOT satisfied.",
            "FORMULA the second 7 TECHNIQUES A B\nFORMULA first FALSE\n",
            "Query is NOT satisfied\nFORMULA other 7 TECHNIQUES A",
        ] {
            assert_eq!(claims(text), ["Query(0) FALSE", "Query(1) 7"], "{text}");
        }
    }

    #[test]
    fn maybe_is_no_answer_and_two_answers_are_a_contradiction() {
        let undecided = "FORMULA first CANNOT_COMPUTE TECHNIQUES\nQuery is MAYBE satisfied.\n\
                         Unable to decide if query is satisfied.";
        assert_eq!(claims(undecided), [""; 0]);
        assert_eq!(claims("FORMULA first TRUE\nQuery is NOT satisfied."), ["Query(0) two answers"]);
    }

    #[test]
    fn figures_counts_and_techniques_are_read() {
        let text = "STATE_SPACE STATES 12 TECHNIQUES A B\nSTATE_SPACE TRANSITIONS -1 TECHNIQUES B\n\
                    \tmax tokens:       : 6\n\tmax tokens:    4\n\tMarkings     : 24\n";
        assert_eq!(claims(text), ["Figure(States) 12", "Figure(Transitions) no count"]);
        let printed = Printed::read(text.as_bytes(), &[]).unwrap();
        assert_eq!((printed.max_tokens(), printed.counts["Markings"]), (Some(6), 24));
        assert_eq!(printed.techniques, ["A", "B"]);
    }
}
