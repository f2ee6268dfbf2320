//! A loaded net, and the queries that are read against it.

use std::path::Path;

use super::colored::unfold_options;
use super::schedule::{Answer as Scheduled, Sequel};
use super::{Answer, Job, Move, Options, check_answerable};
use crate::budget::{Budget, Stop};
use crate::colored::unfold;
use crate::engines::Verdict;
use crate::engines::game;
use crate::formats::{self, Error, Source, Warning, query};
use crate::logic::{self, Property};
use crate::net::{Net, Player};

/// A Petri net or a Petri net game, with or without colours.
#[derive(Debug)]
pub struct Model {
    net: formats::Model,
    warnings: Vec<Warning>,
}

impl Model {
    /// Reads the first net of a PNML file, which may be compressed with gzip.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&Source::open(path)?)
    }

    /// Reads the first net of a PNML document.
    pub fn parse(pnml: &str) -> Result<Self, Error> {
        Self::read(&Source::from_text("<model>", pnml))
    }

    fn read(source: &Source) -> Result<Self, Error> {
        let (net, warnings) = formats::read_model(source)?;
        Ok(Self { net, warnings })
    }

    /// What had to be repaired or assumed to read the net.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Reads one query, such as `control: AF delivered = 1` or `AG not deadlock`.
    pub fn parse_query(&self, text: &str) -> Result<Query<'_>, Error> {
        let source = Source::from_text("<query>", text);
        let queries = <[Query; 1]>::try_from(self.read_queries(&source)?);
        queries
            .map(|[query]| query)
            .map_err(|all| source.error(format!("expected one query, found {}", all.len())))
    }

    /// Reads all queries of a file, in property XML or as text.
    pub fn load_queries(&self, path: impl AsRef<Path>) -> Result<Vec<Query<'_>>, Error> {
        self.read_queries(&Source::open(path)?)
    }

    fn read_queries(&self, source: &Source) -> Result<Vec<Query<'_>>, Error> {
        let query::Queries { properties, warnings } = query::read(source, self.net.names(), None)?;
        let bind = |(index, property): (usize, Property)| match check_answerable(&property.query) {
            Ok(()) => Ok(Query { model: self, property, warnings: warnings.clone() }),
            Err(why) => Err(source.error(format!("query {} {why}", index + 1))),
        };
        properties.into_iter().map(bind).collect()
    }
}

/// A question about one [`Model`].
#[derive(Clone, Debug)]
pub struct Query<'model> {
    model: &'model Model,
    property: Property,
    warnings: Vec<Warning>,
}

impl Query<'_> {
    /// The name that its file gives the query.
    pub fn id(&self) -> &str {
        &self.property.id
    }

    /// What may be misread in the text that the query came from, such as `and` mixed with `or`.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Answers the query. A limit that is reached gives [`Verdict::Undecided`].
    pub fn verify(&self, options: &Options) -> Answer {
        let budget = options.budget();
        let answer = self.on_plain_net(options, options.trace, &budget, |net, query| {
            let (engine, simplify) = (&options.engine(), &options.simplification());
            let job = Job { net, queries: &[query], engine, simplify };
            let mut outcome = None;
            let mut keep = |_, answer: Scheduled| outcome = Some(answer.outcome);
            let prepared = job.prepare(Sequel::Search, &budget, &mut keep);
            job.finish(prepared, &budget, &mut keep);
            Ok(Answer::new(net, outcome.ok_or(Stop::GaveUp)?))
        });
        answer.unwrap_or_else(Answer::undecided)
    }

    /// Answers the query, and for a game gives `visit` each move of the winner's strategy, in the
    /// order of play. The error is a limit that was reached before the last move.
    ///
    /// A strategy names whole markings, so the game is solved as given, without simplification.
    pub fn verify_with_strategy(
        &self,
        options: &Options,
        mut visit: impl FnMut(Move),
    ) -> Result<Answer, Stop> {
        let budget = options.budget();
        self.on_plain_net(options, true, &budget, |net, query| {
            let logic::Query::Game(game) = query else { return Ok(self.verify(options)) };
            let solution = game::solve(net, game, &options.engine().search, &budget);
            let outcome = solution.outcome();
            if let Verdict::Holds(controller_wins) = outcome.verdict {
                let player = if controller_wins { Player::Controller } else { Player::Environment };
                solution.play(|marking, chosen| {
                    if let Some(transition) = chosen {
                        visit(Move { net, player, marking, transition });
                    }
                    Ok::<_, Stop>(())
                })?;
            }
            Ok(Answer::new(net, outcome))
        })
    }

    /// Runs `work` on the P/T net and the query that this one stands for.
    fn on_plain_net<T>(
        &self,
        options: &Options,
        with_evidence: bool,
        budget: &Budget,
        work: impl FnOnce(&Net, &logic::Query) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        match &self.model.net {
            formats::Model::Plain(net) => work(net, &self.property.query),
            formats::Model::Colored(net) => {
                let options = unfold_options(&options.engine().search, with_evidence);
                let unfolding = unfold(net, &options, budget)?;
                work(&unfolding.net, &unfolding.query(&self.property.query, budget)?)
            }
        }
    }
}
