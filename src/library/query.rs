//! A query, and what is done for it alone.

use std::slice;

use super::model::text;
use super::{Answer, Model, Move, Strategy};
use crate::budget::{Budget, Stop};
use crate::evidence::SolvedGame;
use crate::formats::buchi::Writer;
use crate::formats::{Error, Source, Warning};
use crate::logic::{self, Game, Property};
use crate::options::{Options, Players};
use crate::verify::{self, Outcome};

/// A question about one [`Model`].
#[derive(Clone, Debug)]
pub struct Query<'model> {
    pub(super) model: &'model Model,
    /// Its place in its file, from 1.
    pub(super) number: usize,
    pub(super) property: Property,
    pub(super) token_bound: Option<u64>,
    pub(super) is_ltl: bool,
    pub(super) warnings: Vec<Warning>,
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

    /// The bound that a project stores with the query. It applies unless the options have one.
    pub fn token_bound(&self) -> Option<u64> {
        self.token_bound
    }

    /// The same query without the bound that it was stored with.
    pub fn without_token_bound(self) -> Self {
        Self { token_bound: None, ..self }
    }

    pub(super) fn options(&self, common: &Options) -> Options {
        common.for_stored(self.token_bound, self.is_ltl)
    }

    /// Answers the query. A limit that is reached gives [`Verdict::Undecided`].
    pub fn verify(&self, options: &Options) -> Answer {
        let mut result = Answer::undecided(Stop::GaveUp);
        self.model.verify_all(slice::from_ref(self), options, |_, answer| result = answer);
        result
    }

    /// Solves a game, and returns the winner's strategy. Any other query has none. The error is
    /// the limit that was reached.
    pub fn strategy(&self, options: &Options) -> Result<Option<Strategy>, Stop> {
        self.solve_game(options, |_, answer, _| {
            Ok(Strategy::new(answer.net().clone(), answer.outcome.winning_strategy()?.clone()))
        })
    }

    /// Answers the query, and for a game gives `visit` each move of the winner's strategy, in the
    /// order of play. The error is a limit that was reached before the last move.
    ///
    /// The moves can be far too many to list, where [`Self::strategy`] is small.
    pub fn verify_with_strategy(
        &self,
        options: &Options,
        mut visit: impl FnMut(Move),
    ) -> Result<Answer, Stop> {
        let options = &self.options(options);
        let answer = self.solve_game(options, |game, answer, budget| {
            if answer.outcome.verdict.stop().is_none() {
                let (net, strategy) = (answer.net(), answer.outcome.winning_strategy()?);
                let (player, token_bound) = (strategy.player, options.token_bound);
                let solved = SolvedGame { net, game, strategy, token_bound, budget };
                verify::tabulate(&solved, options, |marking, chosen| {
                    for transition in chosen.iter().filter_map(|choice| choice.transition()) {
                        visit(Move { net, player, marking, transition });
                    }
                    Ok::<_, Stop>(())
                })?;
            }
            Ok(Answer::new(answer))
        })?;
        Ok(answer.unwrap_or_else(|| self.verify(options)))
    }

    /// If this is a game, gives `then` the game on the P/T net, and its answer with the strategy.
    fn solve_game<T>(
        &self,
        options: &Options,
        then: impl FnOnce(&Game, verify::Answer, &Budget) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let asked @ logic::Query::Game(_) = &self.property.query else { return Ok(None) };
        let (options, budget) =
            (&Options { strategy_for: Players::BOTH, ..self.options(options) }, &options.budget());
        self.model.on_plain_net(slice::from_ref(asked), true, options, budget, |net, asked| {
            let [logic::Query::Game(game)] = asked else { return Ok(None) };
            let mut answer = verify::Answer::unsearched(net, Outcome::undecided(Stop::GaveUp));
            verify::answer(net, asked, options, budget, &mut |_, found| answer = found);
            then(game, answer, budget).map(Some)
        })?
    }

    /// Answers the query by a trace in verifypn's format. The error says why that proves nothing.
    pub fn replay(&self, trace: &str, options: &Options) -> Result<Answer, Error> {
        let (source, asked) = (Source::from_text("<trace>", trace), &self.property.query);
        let replayed = self.model.on_plain_net(
            slice::from_ref(asked),
            true,
            options,
            &options.budget(),
            |net, asked| {
                verify::replay(&source, net, (self.number, self.id()), &asked[0]).map(Answer::new)
            },
        );
        replayed.unwrap_or_else(|stop| Ok(Answer::undecided(stop)))
    }

    /// For an LTL query, the Büchi automaton of its witnesses or counterexamples, in the HOA format.
    pub fn automaton(&self, options: &Options) -> Result<Option<String>, Stop> {
        let (query, names) = (&self.property.query, self.model.net.names());
        let automaton = verify::buchi(query, &options.budget())?;
        Ok(automaton.map(|it| text(|out| Writer::new(&it, names, query.paths()).hoa(out))))
    }
}
