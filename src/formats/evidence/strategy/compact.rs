//! The compact format: a strategy and its proof as a JSON document, with nodes of the net by name.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use crate::evidence::{Choice, Strategy, StrategyProof};
use crate::formats::evidence::{DiagramDocument, Places, Transitions, Vocabulary};
use crate::formats::quoted;
use crate::net::{Net, PlaceId, Player, Tokens};

const FORMAT: &str = "verifypn-rs strategy";
const VERSION: u32 = 1;

/// The members of the document. None of them can be a marking in verifypn's format.
pub(super) const MEMBERS: [&str; 6] =
    ["format", "version", "player", "permissive", "rules", "proof"];

/// The document, which another one may hold as a member.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CompactStrategy {
    #[serde(deserialize_with = "known_format")]
    format: String,
    #[serde(deserialize_with = "known_version")]
    version: u32,
    #[serde(with = "PlayerName")]
    player: Player,
    permissive: bool,
    /// A leaf lists transitions, and has `null` for waiting.
    rules: DiagramDocument<Vec<Option<String>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    proof: Option<Proof>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Player", rename_all = "lowercase")]
enum PlayerName {
    Controller,
    Environment,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Proof {
    bounds: Vec<(String, Tokens)>,
    invariants: Vec<Vec<(String, i64)>>,
    locations: Vec<String>,
    order: Vec<String>,
    region: DiagramDocument<bool>,
}

fn known_format<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    match String::deserialize(input)? {
        format if format == FORMAT => Ok(format),
        other => Err(Error::custom(format!("the format is {}, not '{FORMAT}'", quoted(&other)))),
    }
}

fn known_version<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    match u32::deserialize(input)? {
        VERSION => Ok(VERSION),
        other => Err(Error::custom(format!(
            "only version {VERSION} of the compact format can be read, and this is version {other}"
        ))),
    }
}

impl CompactStrategy {
    pub fn new(net: &Net, strategy: &Strategy) -> Self {
        let name = |choice: &Choice| choice.transition().map(|id| net.transition(id).name.clone());
        Self {
            format: FORMAT.into(),
            version: VERSION,
            player: strategy.player,
            permissive: strategy.permissive,
            rules: DiagramDocument::new(net, &strategy.rules, |it| it.iter().map(name).collect()),
            proof: strategy.proof.as_ref().map(|proof| Proof::new(net, proof)),
        }
    }

    /// The strategy for a net. An error starts with the member that is at fault.
    pub fn resolve(&self, names: &dyn Vocabulary) -> Result<Strategy, String> {
        let (net, player) = (names.net(), self.player);
        let (places, transitions) = (Places::new(net), Transitions::new(names));
        let choice = |name: &Option<String>| match name {
            None if player == Player::Environment => Ok(Choice::Wait),
            None => Err("the controller cannot wait".to_owned()),
            Some(name) => match transitions.find(name)? {
                id if net.transition(id).player == player => Ok(Choice::Fire(id)),
                _ => Err(format!("the transition {} is the other player's", quoted(name))),
            },
        };
        let rules = self.rules.resolve(&places, |list| list.iter().map(choice).collect());
        let rules = rules.map_err(|why| format!("rules.{why}"))?;
        let proof = self.proof.as_ref().map(|proof| proof.resolve(net, &places)).transpose();
        let proof = proof.map_err(|why| format!("proof.{why}"))?;
        Ok(Strategy { player, rules, permissive: self.permissive, proof })
    }
}

impl Proof {
    fn new(net: &Net, proof: &StrategyProof) -> Self {
        let name = |&place: &PlaceId| net.place(place).name.clone();
        let sum = |sum: &Vec<(PlaceId, i64)>| sum.iter().map(|it| (name(&it.0), it.1)).collect();
        Self {
            bounds: net.place_ids().map(|id| (name(&id), proof.bounds[id.index()])).collect(),
            invariants: proof.invariants.iter().map(sum).collect(),
            locations: proof.locations.iter().map(name).collect(),
            order: proof.order.iter().map(name).collect(),
            region: DiagramDocument::new(net, &proof.region, |&inside| inside),
        }
    }

    /// A place without a bound is taken to gain no tokens, which is as little trusted as the rest.
    fn resolve(&self, net: &Net, places: &Places) -> Result<StrategyProof, String> {
        let within = |member: &'static str| move |why| format!("{member}: {why}");
        let mut bounds = net.initial_marking();
        for (name, bound) in &self.bounds {
            bounds[places.find(name).map_err(within("bounds"))?.index()] = *bound;
        }
        let term = |(name, weight): &(String, i64)| Ok((places.find(name)?, *weight));
        let invariants = self.invariants.iter().map(|sum| sum.iter().map(term).collect());
        let region = self.region.resolve(places, |&inside| Ok(inside));
        Ok(StrategyProof {
            bounds,
            invariants: invariants.collect::<Result<_, _>>().map_err(within("invariants"))?,
            locations: places.find_all(&self.locations).map_err(within("locations"))?,
            order: places.find_all(&self.order).map_err(within("order"))?,
            region: region.map_err(|why| format!("region.{why}"))?,
        })
    }
}
