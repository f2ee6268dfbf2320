//! The file of certificates: a JSON document, with the nodes of the net by name.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::{CompactStrategy, DiagramDocument, Places, Transitions, Unreadable};
use crate::evidence::{Certificate, Clauses, Invariant, Lemma, Literal, Sum, Variable};
use crate::formats::quoted;
use crate::net::{Net, Player, Tokens, Trace};

const FORMAT: &str = "verifypn-rs certificate";
const VERSION: u32 = 1;
/// With no more bytes than this, a sum has too few terms to overflow in the checker.
const LARGEST_FILE: u64 = 2 << 30;
/// The parser's messages quote the input, so longer ones are cut.
const LONGEST_MESSAGE: usize = 300;

/// A certificate, with the position of its query in the file of queries, counted from 0.
pub type Certified = (usize, Certificate);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a certificate")]
pub struct CertificateDocument {
    #[serde(deserialize_with = "known_format")]
    format: String,
    #[serde(deserialize_with = "known_version")]
    version: u32,
    answers: Vec<AnswerDocument>,
    #[serde(default)]
    invariants: Vec<InvariantDocument>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an answer")]
struct AnswerDocument {
    /// Counted from 1.
    query: usize,
    verdict: Claim,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<Vec<String>>,
    /// A position in `invariants`, which answers may share.
    #[serde(skip_serializing_if = "Option::is_none")]
    invariant: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<CompactStrategy>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "a verdict must be true, false or a number of tokens")]
enum Claim {
    Holds(bool),
    Bound(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum InvariantDocument {
    Clauses(ClausesDocument),
    Set(DiagramDocument<bool>),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "clauses")]
struct ClausesDocument {
    sums: Vec<SumDocument>,
    facts: Vec<Vec<LiteralDocument>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strides: Vec<(String, Tokens)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conjunctions: Vec<Vec<LiteralDocument>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lemmas: Vec<LemmaDocument>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a sum")]
struct SumDocument {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tokens: Vec<(String, i64)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    firings: Vec<(String, i64)>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LiteralDocument {
    #[serde(rename = ">=")]
    AtLeast(usize, i64),
    #[serde(rename = "<=")]
    AtMost(usize, i64),
    All(usize),
    NotAll(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a lemma")]
struct LemmaDocument {
    clause: Vec<LiteralDocument>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    multipliers: Vec<i64>,
}

fn known_format<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    match String::deserialize(input)? {
        format if format == FORMAT => Ok(format),
        other => Err(Error::custom(format!("the format is {}, not '{FORMAT}'", quoted(&other)))),
    }
}

fn known_version<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    match u32::deserialize(input)? {
        VERSION => Ok(VERSION),
        other => Err(Error::custom(format!(
            "only certificates of version {VERSION} can be read, and this is version {other}"
        ))),
    }
}

/// Reads a file of certificates for `net`. It does not buffer.
pub fn read_certificates(input: impl Read, net: &Net) -> Result<Vec<Certified>, Unreadable> {
    read_at_most(LARGEST_FILE, input, net)
}

fn read_at_most(bytes: u64, input: impl Read, net: &Net) -> Result<Vec<Certified>, Unreadable> {
    let mut input = input.take(bytes + 1);
    let parsed = serde_json::from_reader::<_, CertificateDocument>(io::BufReader::new(&mut input));
    if input.limit() == 0 {
        return Err(Unreadable::faulty(format!("a certificate may have at most {bytes} bytes")));
    }
    parsed.map_err(message).and_then(|document| document.resolve(net)).map_err(Unreadable::faulty)
}

fn message(error: serde_json::Error) -> String {
    let text = error.to_string();
    if text.len() <= LONGEST_MESSAGE {
        return text;
    }
    let start = &text[..text.floor_char_boundary(LONGEST_MESSAGE)];
    format!("{start}... at line {} column {}", error.line(), error.column())
}

impl CertificateDocument {
    pub fn new(net: &Net, certificates: &[Certified]) -> Self {
        let mut invariants: Vec<&Invariant> = Vec::new();
        let mut answers = Vec::new();
        for (query, certificate) in certificates {
            let invariant = certificate.invariant().map(|own| {
                invariants.iter().position(|&known| known == own).unwrap_or_else(|| {
                    invariants.push(own);
                    invariants.len() - 1
                })
            });
            answers.push(AnswerDocument::new(net, *query, certificate, invariant));
        }
        let invariants = invariants.iter().map(|it| InvariantDocument::new(net, it)).collect();
        Self { format: FORMAT.into(), version: VERSION, answers, invariants }
    }

    /// Writes the document and a line break. It does not buffer.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }

    /// An error starts with the member that is at fault.
    fn resolve(&self, net: &Net) -> Result<Vec<Certified>, String> {
        let names = Names { net, places: Places::new(net), transitions: Transitions::new(net) };
        let invariants =
            each("invariants", &self.invariants, |it| it.resolve(&names).map(Arc::new))?;
        let mut queries = BTreeSet::new();
        if self.answers.is_empty() {
            return Err("answers: there are none".into());
        }
        each("answers", &self.answers, |answer| match answer.query {
            0 => Err("queries are counted from 1".into()),
            query if !queries.insert(query) => Err(format!("query {query} is answered twice")),
            query => Ok((query - 1, answer.resolve(&names, &invariants)?)),
        })
    }
}

struct Names<'a> {
    net: &'a Net,
    places: Places<'a>,
    transitions: Transitions<'a>,
}

/// Reads the items of the list `member`, and says in an error which one is at fault.
fn each<A, B>(
    member: &str,
    items: &[A],
    mut read: impl FnMut(&A) -> Result<B, String>,
) -> Result<Vec<B>, String> {
    let read = |(at, item)| read(item).map_err(|why| format!("{member}[{at}]: {why}"));
    items.iter().enumerate().map(read).collect()
}

impl AnswerDocument {
    fn new(net: &Net, query: usize, certificate: &Certificate, invariant: Option<usize>) -> Self {
        let (verdict, strategy) = match certificate {
            Certificate::Run { holds, .. } | Certificate::Invariant { holds, .. } => {
                (Claim::Holds(*holds), None)
            }
            Certificate::Bound { tokens, .. } => (Claim::Bound(*tokens), None),
            Certificate::Strategy(strategy) => (
                Claim::Holds(strategy.player == Player::Controller),
                Some(CompactStrategy::new(net, strategy)),
            ),
        };
        let names =
            |run: &Trace| run.steps.iter().map(|&id| net.transition(id).name.clone()).collect();
        Self { query: query + 1, verdict, run: certificate.run().map(names), invariant, strategy }
    }

    fn resolve(&self, names: &Names, invariants: &[Arc<Invariant>]) -> Result<Certificate, String> {
        let steps = |run: &Vec<String>| each("run", run, |name| names.transitions.find(name));
        let run = self.run.as_ref().map(steps).transpose()?;
        let run = run.map(|steps| Trace { steps, loop_start: None });
        let find =
            |at: usize| invariants.get(at).cloned().ok_or(format!("there is no invariant {at}"));
        match (self.verdict, run, self.invariant.map(find).transpose()?, &self.strategy) {
            (Claim::Holds(holds), Some(run), None, None) => Ok(Certificate::Run { holds, run }),
            (Claim::Holds(holds), None, Some(invariant), None) => {
                Ok(Certificate::Invariant { holds, invariant })
            }
            (Claim::Bound(tokens), Some(run), Some(invariant), None) => {
                Ok(Certificate::Bound { tokens, run, invariant })
            }
            (Claim::Holds(holds), None, None, Some(strategy)) => {
                let strategy =
                    strategy.resolve(names.net).map_err(|why| format!("strategy.{why}"))?;
                match holds == (strategy.player == Player::Controller) {
                    true => Ok(Certificate::Strategy(strategy.into())),
                    false => Err("the strategy is that of the loser".into()),
                }
            }
            (Claim::Holds(_), ..) => {
                Err("a verdict needs one of run, invariant and strategy".into())
            }
            (Claim::Bound(_), ..) => {
                Err("a bound needs a run and an invariant, and no more".into())
            }
        }
    }
}

impl InvariantDocument {
    fn new(net: &Net, invariant: &Invariant) -> Self {
        match invariant {
            Invariant::Clauses(clauses) => Self::Clauses(ClausesDocument::new(net, clauses)),
            Invariant::Set(set) => Self::Set(DiagramDocument::new(net, set, |&inside| inside)),
        }
    }

    fn resolve(&self, names: &Names) -> Result<Invariant, String> {
        match self {
            Self::Clauses(clauses) => clauses.resolve(names).map(Invariant::Clauses),
            Self::Set(set) => set.resolve(&names.places, |&inside| Ok(inside)).map(Invariant::Set),
        }
    }
}

impl ClausesDocument {
    fn new(net: &Net, clauses: &Clauses) -> Self {
        let list = |literals: &Vec<Literal>| literals.iter().map(|&it| it.into()).collect();
        let lemma = |lemma: &Lemma| LemmaDocument {
            clause: list(&lemma.clause),
            multipliers: lemma.multipliers.clone(),
        };
        Self {
            sums: clauses.sums.iter().map(|sum| SumDocument::new(net, sum)).collect(),
            facts: clauses.facts.iter().map(list).collect(),
            strides: clauses
                .strides
                .iter()
                .map(|&(p, by)| (net.place(p).name.clone(), by))
                .collect(),
            conjunctions: clauses.conjunctions.iter().map(list).collect(),
            lemmas: clauses.lemmas.iter().map(lemma).collect(),
        }
    }

    fn resolve(&self, names: &Names) -> Result<Clauses, String> {
        let list = |literals: &Vec<LiteralDocument>| literals.iter().map(|&it| it.into()).collect();
        let lemma = |lemma: &LemmaDocument| Lemma {
            clause: list(&lemma.clause),
            multipliers: lemma.multipliers.clone(),
        };
        let clauses = Clauses {
            sums: each("sums", &self.sums, |sum| sum.resolve(names))?,
            facts: self.facts.iter().map(list).collect(),
            strides: each("strides", &self.strides, |(name, by)| {
                Ok((names.places.find(name)?, *by))
            })?,
            conjunctions: self.conjunctions.iter().map(list).collect(),
            lemmas: self.lemmas.iter().map(lemma).collect(),
        };
        clauses.validate().map(|()| clauses)
    }
}

impl SumDocument {
    fn new(net: &Net, sum: &Sum) -> Self {
        let mut document = Self::default();
        for &(variable, factor) in sum {
            let list = match variable {
                Variable::Tokens(_) => &mut document.tokens,
                Variable::Firings(_) => &mut document.firings,
            };
            list.push((variable.name(net).to_owned(), factor));
        }
        document
    }

    fn resolve(&self, Names { places, transitions, .. }: &Names) -> Result<Sum, String> {
        let tokens =
            self.tokens.iter().map(|(name, by)| Ok((Variable::Tokens(places.find(name)?), *by)));
        let firings = self
            .firings
            .iter()
            .map(|(name, by)| Ok((Variable::Firings(transitions.find(name)?), *by)));
        tokens.chain(firings).collect()
    }
}

impl From<Literal> for LiteralDocument {
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::AtLeast(sum, bound) => Self::AtLeast(sum, bound),
            Literal::AtMost(sum, bound) => Self::AtMost(sum, bound),
            Literal::All(conjunction) => Self::All(conjunction),
            Literal::NotAll(conjunction) => Self::NotAll(conjunction),
        }
    }
}

impl From<LiteralDocument> for Literal {
    fn from(literal: LiteralDocument) -> Self {
        match literal {
            LiteralDocument::AtLeast(sum, bound) => Self::AtLeast(sum, bound),
            LiteralDocument::AtMost(sum, bound) => Self::AtMost(sum, bound),
            LiteralDocument::All(conjunction) => Self::All(conjunction),
            LiteralDocument::NotAll(conjunction) => Self::NotAll(conjunction),
        }
    }
}
