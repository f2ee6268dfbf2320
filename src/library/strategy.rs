//! A strategy that can be asked for its moves, saved and loaded.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use super::Model;
use crate::evidence::{self, Choice};
use crate::formats::evidence::{read_compact, write_c, write_compact};
use crate::formats::{self, Error, Source, quoted};
use crate::net::{Net, PlaceId, Player};
use crate::options::Options;
use crate::verify::colored;

/// How one player moves in a game. It keeps its own copy of the net, and can outlive the [`Model`].
///
/// On a coloured net it uses the names of the unfolding.
///
/// ```
/// use verifypn_rs::{Model, Options};
///
/// let model = Model::load("examples/reroute/model.pnml")?;
/// let game = model.parse_query("control: AF delivered = 1")?;
/// let mut file = Vec::new();
/// game.strategy(&Options::default())?.expect("it is a game").write(&mut file)?;
///
/// let strategy = model.parse_strategy(str::from_utf8(&file)?)?;
/// assert_eq!(strategy.moves([("at_source", 1), ("right_up", 1)])?, [Some("go_right")]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Strategy {
    net: Net,
    places: HashMap<String, PlaceId>,
    rules: evidence::Strategy,
}

impl Strategy {
    pub(super) fn new(net: Net, rules: evidence::Strategy) -> Self {
        let places = net.place_ids().map(|id| (net.place(id).name.clone(), id)).collect();
        Self { net, places, rules }
    }

    /// Whose strategy it is.
    pub fn player(&self) -> Player {
        self.rules.player
    }

    /// The transitions that the player may fire in `marking`, where places that are left out are
    /// empty. `None` means that the environment lets the controller move.
    ///
    /// There is at most one move unless the strategy is [most
    /// permissive](Options::most_permissive), and none where the player cannot move. The moves win
    /// only in markings that the strategy leads to. The error is a place that the net lacks, or
    /// one that is named twice.
    pub fn moves(
        &self,
        marking: impl IntoIterator<Item = (impl AsRef<str>, u32)>,
    ) -> Result<Vec<Option<&str>>, Error> {
        let mut given = vec![None; self.net.places().len()];
        for (name, tokens) in marking {
            let name = name.as_ref();
            let error = |fault| Error::new("<marking>", format!("{fault} {}", quoted(name)));
            let Some(place) = self.places.get(name) else {
                let known = self.net.places().iter().map(|place| place.name.as_str());
                return Err(error("the net has no place").suggest_nearest(name, known));
            };
            if given[place.index()].replace(tokens).is_some() {
                return Err(error("there are two counts for"));
            }
        }
        let marking: Vec<_> = given.into_iter().map(Option::unwrap_or_default).collect();
        let name = |choice: Choice| Some(self.net.transition(choice.transition()?).name.as_str());
        Ok(self.rules.choices(&self.net, &marking).into_iter().map(name).collect())
    }

    /// Writes the compact format, which [`Model::load_strategy`] and `verifypn-audit check` read.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        write_compact(&mut out, &self.net, &self.rules)
    }

    /// Writes one C function without dependencies, which gives the same moves.
    pub fn write_c(&self, mut out: impl Write) -> io::Result<()> {
        write_c(&mut out, &self.net, &self.rules)
    }
}

impl Model {
    /// Reads a file of `--strategy-format compact` for this net. It does not check that the
    /// strategy wins.
    pub fn load_strategy(&self, path: impl AsRef<Path>) -> Result<Strategy, Error> {
        self.read_strategy(&Source::open(path)?)
    }

    /// Like [`Self::load_strategy`], from the content of the file.
    pub fn parse_strategy(&self, json: &str) -> Result<Strategy, Error> {
        self.read_strategy(&Source::from_text("<strategy>", json))
    }

    fn read_strategy(&self, source: &Source) -> Result<Strategy, Error> {
        let net = match &self.net {
            formats::Model::Plain(net) => net.clone(),
            formats::Model::Colored(net) => {
                let options = Options::default();
                let unfolding = colored::unfold_whole(net, &options, &options.budget());
                unfolding
                    .map_err(|stop| source.error(format!("cannot unfold the net: {stop}")))?
                    .net
            }
        };
        let rules =
            read_compact(source.text().as_bytes(), &net).map_err(|why| source.error(why))?;
        Ok(Strategy::new(net, rules))
    }
}
