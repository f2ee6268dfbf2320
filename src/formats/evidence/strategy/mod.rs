//! Strategies and counter-strategies in their five formats. Two of them can be read back.

mod c;
mod compact;
mod dot;
mod read;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::io::{self, Write};

pub use c::write as write_c;
pub use compact::CompactStrategy;
pub use dot::escaped as dot_escaped;
pub use read::{read_compact, read_strategy};

use crate::budget::{Budget, Stop};
use crate::evidence::{Choice, Endings, Play, Strategy};
use crate::logic::Game;
use crate::net::{Net, PlaceId, Player, Tokens};

/// How a strategy is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrategyFormat {
    /// verifypn's format.
    Table,
    Compact,
    /// A drawing of all plays, for Graphviz.
    Dot,
    Text,
    C,
}

/// The lines between which the strategy of `owner` stands on standard output.
pub fn strategy_markers(owner: Player) -> [&'static str; 2] {
    match owner {
        Player::Controller => ["##BEGIN STRATEGY##", "##END STRATEGY##"],
        Player::Environment => ["##BEGIN COUNTER-STRATEGY##", "##END COUNTER-STRATEGY##"],
    }
}

/// Why a strategy was not written to its end.
#[derive(Debug, thiserror::Error)]
pub enum Unwritten {
    #[error(transparent)]
    Limit(#[from] Stop),
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// A game with the strategy of its winner.
#[derive(Clone, Copy)]
pub struct SolvedGame<'a> {
    pub net: &'a Net,
    pub game: &'a Game,
    pub strategy: &'a Strategy,
    pub token_bound: Option<u64>,
    pub budget: &'a Budget,
}

impl<'a> SolvedGame<'a> {
    /// Writes the strategy, up to and including a last line break. It does not buffer.
    pub fn write(&self, out: &mut dyn Write, format: StrategyFormat) -> Result<(), Unwritten> {
        match format {
            StrategyFormat::Table => {
                let mut table = table::Writer::new(self.net);
                self.tabulate(|marking, chosen| out.write_all(table.entry(marking, chosen)))?;
                Ok(out.write_all(table.end())?)
            }
            StrategyFormat::Compact => Ok(write_compact(out, self.net, self.strategy)?),
            StrategyFormat::Dot => dot::write(out, self),
            StrategyFormat::Text => text::write(out, self),
            StrategyFormat::C => Ok(c::write(out, self.net, self.strategy)?),
        }
    }

    /// Visits the entries of verifypn's format, in the order of play.
    pub fn tabulate(
        &self,
        mut visit: impl FnMut(&[(PlaceId, Tokens)], &[Choice]) -> io::Result<()>,
    ) -> Result<(), Unwritten> {
        self.play().tabulate(|marking, chosen| Ok(visit(marking, chosen)?))
    }

    fn play(&self) -> Play<'a> {
        let endings =
            Endings::of_winner(self.net, self.game, self.strategy.player, self.token_bound);
        Play::new(self.net, &endings, self.strategy, self.budget)
    }
}

/// Writes what stands in place of a strategy for `loser`.
pub fn write_no_strategy(
    out: &mut dyn Write,
    format: StrategyFormat,
    net: &Net,
    loser: Player,
) -> io::Result<()> {
    let sentence = format!("The {} has no winning strategy.", loser.name());
    match format {
        StrategyFormat::Table => out.write_all(table::Writer::new(net).end()),
        StrategyFormat::Compact => write_compact(out, net, &Strategy::empty(loser)),
        StrategyFormat::Dot => dot::write_note(out, loser, &sentence),
        StrategyFormat::Text => writeln!(out, "{sentence}"),
        StrategyFormat::C => writeln!(out, "#error \"{sentence}\""),
    }
}

pub fn write_compact(out: &mut dyn Write, net: &Net, strategy: &Strategy) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &CompactStrategy::new(net, strategy))?;
    writeln!(out)
}
