//! Reads a file of evidence, has it checked, and says what it proves.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::check::{self, Extent, Flaw, Strategy};
use super::explain::{self, counted};
use super::paths::as_existential;
use super::problem::{Plain, Question};
use super::{Limits, Trouble};
use crate::budget::{Pacer, Stop};
use crate::colored::ColoredNet;
use crate::colored::naive::Naive;
use crate::formats::colored::Request;
use crate::formats::evidence::{Unreadable, read_colored_trace, read_strategy, read_traces};
use crate::formats::{Error, Source};
use crate::logic::{Formula, Game, Query};
use crate::net::{PlaceId, Player, Tokens, Trace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// That of the environment is a counter-strategy.
    Strategy(Player),
    Trace,
}

impl Evidence {
    /// What would prove `verdict`, where anything can. `is_ltl` is whether `-ltl` is in force.
    pub fn proving(query: &Query, verdict: bool, is_ltl: bool) -> Option<Self> {
        let by_trace = match query {
            Query::Game(_) if verdict => return Some(Self::Strategy(Player::Controller)),
            Query::Game(_) => return Some(Self::Strategy(Player::Environment)),
            Query::UpperBound(_) | Query::Temporal(Formula::State(_)) => None,
            Query::Hyper(hyper) => Some(super::paths::existential(hyper.quantifier, &hyper.body).1),
            Query::Temporal(formula) if is_ltl || !formula.is_ctl() => {
                as_existential(formula).map(|(_, proved)| proved)
            }
            Query::Temporal(formula) => formula.as_reachability().map(|(_, proved)| proved),
        };
        (by_trace == Some(verdict)).then_some(Self::Trace)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Strategy(Player::Controller) => "strategy",
            Self::Strategy(Player::Environment) => "counter-strategy",
            Self::Trace => "trace",
        }
    }
}

/// What the check of a file found. Each text goes on from the name of the evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    Proves {
        verdict: bool,
        because: String,
    },
    /// `play` is a losing play, if the evidence is a strategy.
    Fails {
        because: String,
        play: Vec<String>,
    },
}

/// Why a file could not be checked.
#[derive(Debug)]
pub enum Unchecked {
    /// It holds no evidence for the query.
    Absent(Error),
    Unreadable(Error),
    Trouble(Trouble),
}

impl From<Unchecked> for Trouble {
    fn from(unchecked: Unchecked) -> Self {
        match unchecked {
            Unchecked::Absent(error) | Unchecked::Unreadable(error) => error.into(),
            Unchecked::Trouble(trouble) => trouble,
        }
    }
}

impl From<Trouble> for Unchecked {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

impl Unchecked {
    pub fn of(path: &Path, unreadable: Unreadable) -> Self {
        let error = Error::new(path.display(), &unreadable);
        if unreadable.is_absent { Self::Absent(error) } else { Self::Unreadable(error) }
    }
}

/// Opens a file that may be too large to hold.
pub fn open(path: &Path) -> Result<BufReader<File>, Error> {
    let unreadable = |error| Error::new(path.display(), format!("cannot read the file: {error}"));
    File::open(path).map(BufReader::new).map_err(unreadable)
}

impl Evidence {
    /// Checks the evidence for `question` in the file at `path`. The token bound in `limits`
    /// matters to strategies only: a run is a run under any bound.
    pub fn check(
        self,
        path: &Path,
        plain: Plain,
        question: &Question,
        limits: &Limits,
    ) -> Result<Proof, Unchecked> {
        let exhibit = Exhibit { path, plain, question };
        let cause = match (self, &plain.query(question)) {
            (Self::Strategy(owner), Query::Game(game)) => {
                return exhibit.strategy(game, owner, &plain.limits(limits));
            }
            (Self::Strategy(_), _) => "it is no game, as it has no 'control'",
            (Self::Trace, Query::Game(_)) => "it is a game, which needs a strategy",
            (Self::Trace, query) => return exhibit.traces(query),
        };
        let action = format!("check a {} for query {}", self.name(), question.number);
        Err(Trouble::cannot(action, cause).into())
    }
}

/// A file of evidence, and what it is for.
struct Exhibit<'a> {
    path: &'a Path,
    plain: Plain<'a>,
    question: &'a Question,
}

/// Input that fails when the budget has run out.
pub struct Paced<R> {
    pub input: R,
    pub pacer: Pacer,
    pub stop: Option<Stop>,
}

impl<R: Read> Read for Paced<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stop = self.stop.or_else(|| self.pacer.advance(buffer.len()).err());
        self.stop.map_or_else(|| self.input.read(buffer), |stop| Err(io::Error::other(stop)))
    }
}

fn proves_nothing(flaw: &str) -> Proof {
    Proof::Fails { because: format!("proves nothing: {flaw}"), play: Vec::new() }
}

impl Exhibit<'_> {
    fn strategy(&self, game: &Game, owner: Player, limits: &Limits) -> Result<Proof, Unchecked> {
        let (net, mut strategy) = (self.plain.net, Strategy::default());
        let input = open(self.path).map_err(Unchecked::Absent)?;
        let mut input = BufReader::new(Paced { input, pacer: limits.budget.pacer(), stop: None });
        let insert = |marking: &[(PlaceId, Tokens)], chosen| {
            let is_counted = |(place, _): &(PlaceId, _)| place.index() < limits.counted_places;
            strategy.insert(&marking[..marking.partition_point(is_counted)], chosen);
        };
        let read = read_strategy(&mut input, &self.plain, owner, self.question.asked(), insert);
        if let Some(stop) = input.get_ref().stop {
            return Err(Trouble::stopped("read the strategy", stop).into());
        }
        let outcome = match read.map_err(|unreadable| Unchecked::of(self.path, unreadable))? {
            Some(compact) => check::compact(net, game, &compact, limits),
            None => check::strategy(net, game, owner, &strategy, limits)
                .map(|ruling| ruling.map(Extent::Markings)),
        };
        Ok(match outcome.map_err(|stop| Trouble::stopped("follow every play", stop))? {
            Ok(extent) => Proof::Proves {
                verdict: owner == Player::Controller,
                because: format!("wins every play ({})", explain::extent(extent)),
            },
            Err(loss) => Proof::Fails {
                because: format!("loses by {}", explain::fault(net, game, owner, loss.fault)),
                play: explain::play(self.plain, &loss),
            },
        })
    }

    fn traces(&self, query: &Query) -> Result<Proof, Unchecked> {
        let source = Source::open(self.path).map_err(Unchecked::Absent)?;
        let (text, asked) = (source.text(), self.question.asked());
        let unreadable = |error| Unchecked::of(self.path, error);
        let paths = if let Query::Hyper(hyper) = query { &hyper.paths[..] } else { &[] };
        let mut traces = Vec::new();
        if let Some((net, unfolding)) = self.plain.origin
            && let Some(parts) = read_colored_trace(text, net, asked).map_err(unreadable)?
        {
            match unfolded_run(net, unfolding, &parts) {
                Ok(trace) => traces.push(trace),
                Err(flaw) => return Ok(proves_nothing(&flaw)),
            }
        } else {
            traces = read_traces(text, &self.plain, asked, paths).map_err(unreadable)?;
        }
        let words = |flaw| explain::flaw(self.plain.net, paths, flaw);
        match check::traces(self.plain.net, query, &traces) {
            Ok(verdict) => {
                let steps = counted(traces.iter().map(|trace| trace.steps.len()).sum(), "step");
                Ok(Proof::Proves {
                    verdict,
                    because: format!("is a run that decides the query ({steps})"),
                })
            }
            Err(flaw @ (Flaw::NoSuchEvidence | Flaw::TooLarge)) => {
                Err(Trouble::cannot("check the trace", words(flaw)).into())
            }
            Err(flaw) => Ok(proves_nothing(&words(flaw))),
        }
    }
}

/// The run of `unfolding` that a coloured trace stands for, if each of its steps can be fired and
/// each of its markings is the one reached.
fn unfolded_run(net: &ColoredNet, unfolding: &Naive, parts: &[Request]) -> Result<Trace, String> {
    let (mut trace, mut marking) = (Trace::default(), unfolding.net.initial_marking());
    for part in parts {
        let done = trace.steps.len();
        match part {
            Request::Marking(bags) => {
                if !unfolding.colors_of(net, bags).is_ok_and(|shown| marking.starts_with(&shown)) {
                    return Err(format!(
                        "the marking after {} is not the one reached",
                        counted(done, "step")
                    ));
                }
            }
            Request::Fire(firing) => {
                let name = &net.transition(firing.transition).name;
                let flaw =
                    |why| format!("step {} fires '{name}' in a binding that {why}", done + 1);
                let id = unfolding.transition(firing).ok_or_else(|| flaw("its guard forbids"))?;
                let transition = unfolding.net.transition(id);
                if !transition.is_enabled(&marking) {
                    return Err(flaw("is not enabled"));
                }
                transition.fire(&mut marking).map_err(|_| flaw("overflows a place"))?;
                trace.steps.push(id);
            }
        }
    }
    Ok(trace)
}
