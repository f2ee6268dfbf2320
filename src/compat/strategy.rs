//! Streams the strategy or counter-strategy of a game after its verdict.
//!
//! A strategy names whole markings of the net as given, so it is found on that net, whatever
//! found the verdict.

use std::collections::hash_map::{Entry, HashMap};
use std::io::{self, Write};
use std::path::Path;

use super::flags::{self, is_standard_output};
use super::report::{Report, StrategyInJson};
use super::session::Session;
use super::{Failure, Flags};
use crate::budget::Stop;
use crate::formats::OutputFile;
use crate::formats::evidence::{StrategyFormat, StrategyWriter, strategy_markers};
use crate::logic::{Game, Verdict};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use crate::verify::game::{self, Solution};

/// Why a strategy ended early.
enum Halt {
    Limit(Stop),
    Write(io::Error),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Limit(stop)
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Limit(stop) => Self::Strategy(stop),
            Halt::Write(error) => Self::Write(error),
        }
    }
}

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
        let (session, net, solution) = (self.session, report.answer.net(), None);
        let Some(winner) = winner(report.answer.outcome.verdict) else {
            return session.printer.answer(report);
        };
        let mut solved = Solved { session, net, game, winner, solution };
        let targets = targets(session.flags, winner);
        solved.print(report, &targets)?;
        let number = report.label.map(|label| label.number).filter(|_| self.games > 1);
        for &(owner, path) in targets.iter().filter(|(_, path)| !is_standard_output(path)) {
            let file = match self.files.entry(path) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(OutputFile::create(path)?),
            };
            solved.write_to_file(file, owner, number)?;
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

struct Solved<'a> {
    session: &'a Session<'a>,
    net: &'a Net,
    game: &'a Game,
    winner: Player,
    /// Of the game as it was given. It is found only once the winner's moves are wanted.
    solution: Option<Solution<'a>>,
}

impl Solved<'_> {
    /// Prints the verdict, and after it the strategy that goes to standard output.
    fn print(&mut self, report: &Report, targets: &[(Player, &Path)]) -> Result<(), Failure> {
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
        &mut self,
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

    fn write_between_markers(&mut self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        let [begin, end] = strategy_markers(owner);
        writeln!(out, "{begin}")?;
        self.write(out, owner)?;
        Ok(writeln!(out, "{end}")?)
    }

    fn write(&mut self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        let flags = self.session.flags;
        let format = match flags.output.strategy_format {
            flags::StrategyFormat::Json => StrategyFormat::Json,
            flags::StrategyFormat::Dot => StrategyFormat::Dot,
        };
        let mut writer =
            StrategyWriter::new(out, format, self.net, self.game, owner, flags.token_bound());
        self.play(owner, |marking, chosen| writer.entry(marking, chosen))?;
        writer.finish()?;
        Ok(())
    }

    fn write_member(&mut self, out: &mut dyn Write, owner: Player) -> Result<(), Failure> {
        if self.winner != owner {
            return Ok(());
        }
        let mut member = StrategyInJson::begin(out, self.net, owner)?;
        let played = self.play(owner, |marking, chosen| member.entry(marking, chosen));
        member.end(played.is_ok())?;
        Ok(played?)
    }

    fn play(
        &mut self,
        owner: Player,
        mut entry: impl FnMut(&[(PlaceId, Tokens)], Option<TransitionId>) -> io::Result<()>,
    ) -> Result<(), Halt> {
        if self.winner != owner {
            return Ok(());
        }
        let Self { session: Session { options, budget, .. }, net, game, .. } = *self;
        let known = || game::won_by(owner, net, game, options, budget);
        let solution = self.solution.get_or_insert_with(known);
        solution.play(|marking, chosen| entry(marking, chosen).map_err(Halt::Write))
    }
}
