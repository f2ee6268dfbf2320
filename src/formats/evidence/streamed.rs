//! Writes a strategy that an engine streams marking by marking.

use std::io::{self, Write};

use super::dot::Drawing;
use super::strategy::table::Writer;
use crate::evidence::Choice;
use crate::logic::Game;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};

/// How a strategy is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StrategyFormat {
    /// verifypn's format.
    #[default]
    Json,
    /// A drawing of all plays, for Graphviz.
    Dot,
}

/// Writes a strategy entry by entry. It does not buffer: give it a buffered `out`.
pub struct StrategyWriter<'a, W> {
    out: W,
    form: Form<'a>,
}

enum Form<'a> {
    Json(Writer),
    Dot(Drawing<'a>),
}

impl<'a, W: Write> StrategyWriter<'a, W> {
    /// For the strategy of `owner`: the controller, or for a counter-strategy the environment.
    pub fn new(
        out: W,
        format: StrategyFormat,
        net: &'a Net,
        game: &'a Game,
        owner: Player,
        token_bound: Option<u64>,
    ) -> Self {
        let form = match format {
            StrategyFormat::Json => Form::Json(Writer::new(net)),
            StrategyFormat::Dot => Form::Dot(Drawing::new(net, game, owner, token_bound)),
        };
        Self { out, form }
    }

    /// Adds the move in the marking with these marked places, which come in order.
    pub fn entry(
        &mut self,
        marking: &[(PlaceId, Tokens)],
        chosen: Option<TransitionId>,
    ) -> io::Result<()> {
        match &mut self.form {
            Form::Json(json) => self
                .out
                .write_all(json.entry(marking, &[chosen.map_or(Choice::Wait, Choice::Fire)])),
            Form::Dot(drawing) => {
                drawing.add(marking, chosen);
                Ok(())
            }
        }
    }

    /// Writes the rest, up to and including a last line break.
    pub fn finish(mut self) -> io::Result<W> {
        match self.form {
            Form::Json(json) => self.out.write_all(json.end())?,
            Form::Dot(drawing) => drawing.write(&mut self.out)?,
        }
        Ok(self.out)
    }
}
