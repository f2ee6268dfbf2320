//! What a query needs to know of a net, plain or coloured.

use std::cell::OnceCell;

use ahash::AHashMap;

use crate::logic::Query;
use crate::net::{Net, PlaceId, TransitionId};

/// The nodes that queries can name. In a coloured net a place stands for all its tokens, and a
/// transition for any of its bindings.
pub trait Names {
    fn place_count(&self) -> usize;
    fn transition_count(&self) -> usize;
    fn place_name(&self, place: PlaceId) -> &str;
    fn transition_name(&self, transition: TransitionId) -> &str;
    fn initial_tokens(&self, place: PlaceId) -> u64;

    /// Whether a name may have the form `Component.name`.
    fn has_components(&self) -> bool {
        false
    }

    /// The names that `word` may stand for in a query, the likelier first.
    fn meanings<'a>(&'a self, word: &'a str) -> [Option<&'a str>; 2] {
        [Some(word), None]
    }
}

impl Names for Net {
    fn place_count(&self) -> usize {
        self.places().len()
    }

    fn transition_count(&self) -> usize {
        self.transitions().len()
    }

    fn place_name(&self, place: PlaceId) -> &str {
        &self.place(place).name
    }

    fn transition_name(&self, transition: TransitionId) -> &str {
        &self.transition(transition).name
    }

    fn initial_tokens(&self, place: PlaceId) -> u64 {
        self.place(place).initial.into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Place,
    Transition,
}

impl NodeKind {
    /// The word for it, in messages and as an XML tag.
    pub fn word(self) -> &'static str {
        match self {
            Self::Place => "place",
            Self::Transition => "transition",
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Place => Self::Transition,
            Self::Transition => Self::Place,
        }
    }

    pub fn count(self, net: &dyn Names) -> usize {
        match self {
            Self::Place => net.place_count(),
            Self::Transition => net.transition_count(),
        }
    }

    fn name(self, net: &dyn Names, index: usize) -> &str {
        match self {
            Self::Place => net.place_name(PlaceId::new(index)),
            Self::Transition => net.transition_name(TransitionId::new(index)),
        }
    }

    /// The path and the name of the node that a query knows by `index`. Outside HyperLTL the path
    /// is 0.
    pub fn locate(self, net: &dyn Names, index: usize) -> (usize, &str) {
        let count = self.count(net);
        (index / count, self.name(net, index % count))
    }
}

/// The path variables of `query`. Only HyperLTL has any.
pub fn paths_of(query: &Query) -> &[String] {
    match query {
        Query::Hyper(hyper) => &hyper.paths,
        Query::Game(_) | Query::Temporal(_) | Query::UpperBound(_) => &[],
    }
}

/// Finds nodes by name. The table for a kind of node is built when it is first needed.
pub struct Directory<'a> {
    pub net: &'a dyn Names,
    tables: [OnceCell<AHashMap<&'a str, u32>>; 2],
}

impl<'a> Directory<'a> {
    pub fn new(net: &'a dyn Names) -> Self {
        Self { net, tables: Default::default() }
    }

    pub fn names(&self, kind: NodeKind) -> impl Iterator<Item = &'a str> + use<'a> {
        let net = self.net;
        (0..kind.count(net)).map(move |index| kind.name(net, index))
    }

    pub fn find(&self, kind: NodeKind, name: &str) -> Option<usize> {
        let table = self.tables[kind as usize].get_or_init(|| {
            self.names(kind).enumerate().map(|(index, name)| (name, index as u32)).collect()
        });
        let mut meanings = self.net.meanings(name).into_iter().flatten();
        meanings.find_map(|name| table.get(name)).map(|&index| index as usize)
    }
}
