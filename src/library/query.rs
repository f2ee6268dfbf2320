//! A query, and what is done for it alone.

use std::slice;

use super::model::text;
use super::{Answer, Model, Move};
use crate::budget::Stop;
use crate::formats::buchi::Writer;
use crate::formats::{Error, Source, Warning};
use crate::logic::{self, Property, Verdict};
use crate::net::Player;
use crate::options::Options;
use crate::verify::{self, game};

/// A question about one [`Model`].
#[derive(Clone, Debug)]
pub struct Query<'model> {
    pub(super) model: &'model Model,
    /// Its place in its file, from 1.
    pub(super) number: usize,
    pub(super) property: Property,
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

    /// Answers the query. A limit that is reached gives [`Verdict::Undecided`].
    pub fn verify(&self, options: &Options) -> Answer {
        let mut result = Answer::undecided(Stop::GaveUp);
        self.model.verify_all(slice::from_ref(self), options, |_, answer| result = answer);
        result
    }

    /// Answers the query, and for a game gives `visit` each move of the winner's strategy, in the
    /// order of play. The error is a limit that was reached before the last move.
    ///
    /// A strategy names whole markings, so the game is solved as given, without reductions.
    pub fn verify_with_strategy(
        &self,
        options: &Options,
        mut visit: impl FnMut(Move),
    ) -> Result<Answer, Stop> {
        let (asked, budget) = (slice::from_ref(&self.property.query), &options.budget());
        self.model.on_plain_net(asked, true, options, budget, |net, asked| {
            let logic::Query::Game(game) = &asked[0] else { return Ok(self.verify(options)) };
            let solution = game::solve(net, game, options, budget);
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
            Ok(Answer::new(verify::Answer::unsearched(net, outcome)))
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
