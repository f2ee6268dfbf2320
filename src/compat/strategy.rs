//! Writes the strategy or counter-strategy of a game after its verdict.

use std::collections::hash_map::{Entry, HashMap};
use std::io::{self, Write};
use std::path::Path;

use super::flags::{self, is_standard_output};
use super::report::{Report, compact_in_json, moves_in_json};
use super::session::Session;
use super::{Failure, Flags};
use crate::budget::Stop;
use crate::evidence::SolvedGame;
use crate::formats::OutputFile;
use crate::formats::evidence::{
    StrategyFormat, strategy_markers, write_no_strategy, write_strategy,
};
use crate::logic::{Game, Verdict};
use crate::net::{Net, Player};
use crate::verify::tabulate;

/// A list of markings gets a warning when it grows past this many bytes.
const LARGE_LIST: usize = 1_000_000_000;
const LARGE_LIST_WARNING: &str = "the strategy has passed 1 GB, because this format lists markings\n  \
     hint: --strategy-format compact tests places instead, and is far smaller";

/// The strategies of one run. Files are created when their first strategy is ready, and appear on
/// [`Strategies::commit`].
pub struct Strategies<'a> {
    session: &'a Session<'a>,
    games: usize,
    files: HashMap<&'a Path, OutputFile>,
}

impl<'a> Strategies<'a> {
    pub fn new(session: &'a Session<'a>, games: usize) -> Self {
        Self { session, games, files: HashMap::new() }
    }

    /// Prints a verdict, and then its strategy.
    pub fn publish(&mut self, report: &Report, game: &Game) -> Result<(), Failure> {
        let (session, net, outcome) = (self.session, report.answer.net(), &report.answer.outcome);
        let Some(winner) = winner(outcome.verdict) else {
            return session.printer.answer(report);
        };
        let (token_bound, budget) = (session.options.token_bound, &session.budget);
        let solved = outcome.winning_strategy();
        let solved = solved.map(|strategy| SolvedGame { net, game, strategy, token_bound, budget });
        let publication = Publication { session, net, winner, solved };
        let targets = targets(session.flags, winner);
        publication.print(report, &targets)?;
        let number = report.label.map(|label| label.number).filter(|_| self.games > 1);
        for &(owner, path) in targets.iter().filter(|(_, path)| !is_standard_output(path)) {
            let file = match self.files.entry(path) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(OutputFile::create(path)?),
            };
            publication.write_to_file(file, owner, number)?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<(), Failure> {
        Ok(self.files.into_values().try_for_each(OutputFile::commit)?)
    }
}

fn winner(verdict: Verdict) -> Option<Player> {
    match verdict {
        Verdict::Holds(true) => Some(Player::Controller),
        Verdict::Holds(false) => Some(Player::Environment),
        Verdict::Bound(_) | Verdict::Undecided(_) => None,
    }
}

/// Whose strategy goes where. The loser's is empty, and yields to the winner's in one target.
fn targets(flags: &Flags, winner: Player) -> Vec<(Player, &Path)> {
    let target = |owner| match owner {
        Player::Controller => Some((owner, flags.output.strategy_output.as_deref()?)),
        Player::Environment => Some((owner, flags.output.counter_strategy_output.as_deref()?)),
    };
    let mut targets: Vec<_> = [winner, winner.opponent()].into_iter().filter_map(target).collect();
    targets.dedup_by(|(_, a), (_, b)| a == b || (is_standard_output(a) && is_standard_output(b)));
    targets
}

/// What is written about one game.
struct Publication<'a> {
    session: &'a Session<'a>,
    net: &'a Net,
    winner: Player,
    /// The error is the limit that kept the winner's strategy from being built.
    solved: Result<SolvedGame<'a>, Stop>,
}

impl Publication<'_> {
    fn format(&self) -> StrategyFormat {
        match self.session.flags.output.strategy_format {
            flags::StrategyFormat::Json => StrategyFormat::Table,
            flags::StrategyFormat::Compact => StrategyFormat::Compact,
            flags::StrategyFormat::Text => StrategyFormat::Text,
            flags::StrategyFormat::C => StrategyFormat::C,
            flags::StrategyFormat::Dot => StrategyFormat::Dot,
        }
    }

    /// Prints the verdict, and after it the strategy that goes to standard output.
    fn print(&self, report: &Report, targets: &[(Player, &Path)]) -> Result<(), Failure> {
        let session = self.session;
        let shown = targets.iter().find(|(_, path)| is_standard_output(path));
        session.printer.answer_with(report, &mut |out| match shown {
            Some(&(owner, _)) if session.flags.output.json => self.write_member(out, owner),
            Some(&(owner, _)) => self.write_between_markers(out, owner),
            None => Ok(()),
        })
    }

    /// Among several, each strategy stands as in the output of a run on its query alone, which
    /// has this `number`.
    fn write_to_file(
        &self,
        file: &mut OutputFile,
        owner: Player,
        number: Option<usize>,
    ) -> Result<(), Failure> {
        let out = &mut self.session.watch.guard(file);
        let written = match number {
            Some(number) => {
                writeln!(out, "Parameters: --xml-queries {number}\nQuery index 0 was solved")
                    .map_err(Failure::from)
                    .and_then(|()| self.write_between_markers(out, owner))
            }
            None => self.write(out, owner),
        };
        written.map_err(|failure| match failure {
            Failure::Write(error) => file.error(&error).into(),
            other => other,
        })
    }

    fn write_between_markers(&self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        let [begin, end] = strategy_markers(owner);
        writeln!(out, "{begin}")?;
        self.write(out, owner)?;
        Ok(writeln!(out, "{end}")?)
    }

    fn write(&self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        if owner != self.winner {
            return Ok(write_no_strategy(out, self.format(), self.net, owner)?);
        }
        let (solved, out) = (&self.solved.map_err(Failure::Strategy)?, &mut self.metered(out));
        let options = &self.session.options;
        Ok(write_strategy(out, self.format(), solved, |take| tabulate(solved, options, take))?)
    }

    fn write_member(&self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        match self.format() {
            _ if owner != self.winner => Ok(()),
            StrategyFormat::Table => {
                moves_in_json(&mut self.metered(out), owner, self.solved, &self.session.options)
            }
            _ => Ok(compact_in_json(out, &self.solved.map_err(Failure::Strategy)?)?),
        }
    }

    /// `out`, with the warning for a large list of markings.
    fn metered<'o>(&'o self, out: &'o mut dyn Write) -> impl Write + 'o {
        let warn = || self.session.printer.console.warn(LARGE_LIST_WARNING);
        let on_excess = (self.format() == StrategyFormat::Table).then_some(warn);
        Metered { out, room: LARGE_LIST, on_excess }
    }
}

/// Calls `on_excess` once, when more than `room` bytes have been written.
struct Metered<W, F> {
    out: W,
    room: usize,
    on_excess: Option<F>,
}

impl<W: Write, F: FnOnce()> Write for Metered<W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        if let Some(on_excess) = self.on_excess.take_if(|_| written > self.room) {
            on_excess();
        }
        self.room = self.room.saturating_sub(written);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn the_warning_comes_once_with_the_first_byte_too_many() {
        let warnings = Cell::new(0);
        let on_excess = Some(|| warnings.set(warnings.get() + 1));
        let mut metered = Metered { out: Vec::new(), room: 5, on_excess };
        for (text, expected) in [("abc", 0), ("de", 0), ("f", 1), ("ghijkl", 1)] {
            metered.write_all(text.as_bytes()).unwrap();
            assert_eq!(warnings.get(), expected, "{text}");
        }
        assert_eq!(metered.out, b"abcdefghijkl");
    }
}
