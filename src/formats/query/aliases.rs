//! The further names that the nodes of a TAPAAL project have in queries.

use ahash::AHashMap;

use super::Names;
use crate::net::{PlaceId, TransitionId};

/// `Component.name` for every node, and `name` alone for one that is shared or has it to itself.
#[derive(Debug, Default)]
pub struct Aliases {
    certain: AHashMap<String, String>,
    /// `None` for a name that several components use.
    local: AHashMap<String, Option<String>>,
}

impl Aliases {
    /// Adds the node that `owner` calls `own`, and the net `name`.
    pub fn add(&mut self, owner: &str, own: &str, name: &str, is_shared: bool) {
        self.add_instance(owner, own, name);
        if is_shared {
            self.certain.insert(own.to_owned(), name.to_owned());
        } else {
            let entry = self.local.entry(own.to_owned());
            entry.and_modify(|only| *only = None).or_insert_with(|| Some(name.to_owned()));
        }
    }

    /// Adds that `component` has the node `name`, and calls it `own`.
    pub fn add_instance(&mut self, component: &str, own: &str, name: &str) {
        self.certain.insert(format!("{component}.{own}"), name.to_owned());
    }

    fn get(&self, alias: &str) -> Option<&str> {
        self.certain.get(alias).or_else(|| self.local.get(alias)?.as_ref()).map(String::as_str)
    }
}

/// A net together with its aliases.
pub struct Aliased<'a> {
    pub net: &'a dyn Names,
    pub aliases: &'a Aliases,
    /// Which counts if a word is both an alias and the name of another node.
    pub prefers_aliases: bool,
}

impl Names for Aliased<'_> {
    fn place_count(&self) -> usize {
        self.net.place_count()
    }

    fn transition_count(&self) -> usize {
        self.net.transition_count()
    }

    fn place_name(&self, place: PlaceId) -> &str {
        self.net.place_name(place)
    }

    fn transition_name(&self, transition: TransitionId) -> &str {
        self.net.transition_name(transition)
    }

    fn initial_tokens(&self, place: PlaceId) -> u64 {
        self.net.initial_tokens(place)
    }

    fn has_components(&self) -> bool {
        true
    }

    fn meanings<'a>(&'a self, word: &'a str) -> [Option<&'a str>; 2] {
        let (name, alias) = (Some(word), self.aliases.get(word));
        if self.prefers_aliases { [alias, name] } else { [name, alias] }
    }
}
