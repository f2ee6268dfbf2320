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

use crate::budget::Stop;
use crate::evidence::{Choice, SolvedGame, Strategy};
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

/// Takes an entry of verifypn's format: the marked places in order, and what the owner of the
/// strategy allows itself there.
pub type TakeEntry<'a> = dyn FnMut(&[(PlaceId, Tokens)], &[Choice]) -> Result<(), Unwritten> + 'a;

/// Writes the strategy, up to and including a last line break. It does not buffer. Only
/// verifypn's format calls `tabulate`, for its entries.
pub fn write_strategy(
    out: &mut dyn Write,
    format: StrategyFormat,
    solved: &SolvedGame,
    tabulate: impl FnOnce(&mut TakeEntry) -> Result<(), Unwritten>,
) -> Result<(), Unwritten> {
    match format {
        StrategyFormat::Table => {
            let mut table = table::Writer::new(solved.net);
            tabulate(&mut |marking, chosen| Ok(out.write_all(table.entry(marking, chosen))?))?;
            Ok(out.write_all(table.end())?)
        }
        StrategyFormat::Compact => Ok(write_compact(out, solved.net, solved.strategy)?),
        StrategyFormat::Dot => dot::write(out, solved),
        StrategyFormat::Text => text::write(out, solved),
        StrategyFormat::C => Ok(c::write(out, solved.net, solved.strategy)?),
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
