//! Evidence for a verdict: strategies, counter-strategies, traces and certificates.
//!
//! The readers take our files and verifypn's, alone or inside an engine's saved output.

mod certificate;
mod diagram;
mod heading;
mod play;
mod strategy;
#[cfg(test)]
mod tests;
mod trace;

use std::collections::HashMap;

pub use certificate::{CertificateDocument, Certified, read_certificates};
pub use diagram::DiagramDocument;
pub use heading::{Asked, formula_line, solved_index};
pub use play::{play_lines, printable};
pub(super) use strategy::dot_escaped;
pub use strategy::{
    CompactStrategy, StrategyFormat, Unwritten, read_compact, read_strategy, strategy_markers,
    write_c, write_compact, write_no_strategy, write_strategy,
};
pub(super) use trace::escaped;
pub use trace::{read_colored_trace, read_traces, write_trace, write_trace_list};

use super::quoted;
use crate::net::{Net, PlaceId, TransitionId};

/// Evidence that cannot be read, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Unreadable {
    pub cause: String,
    /// Whether there is no evidence at all, as opposed to faulty evidence.
    pub is_absent: bool,
}

impl Unreadable {
    fn faulty(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), is_absent: false }
    }

    fn absent(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), is_absent: true }
    }
}

/// The names that evidence may use.
pub trait Vocabulary {
    fn net(&self) -> &Net;

    /// The name in the net of the transition that evidence calls `name`.
    fn transition_name<'a>(&self, name: &'a str) -> &'a str {
        name
    }
}

impl Vocabulary for Net {
    fn net(&self) -> &Net {
        self
    }
}

/// Finds the places that evidence names.
pub struct Places<'a>(HashMap<&'a str, PlaceId>);

impl<'a> Places<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self(net.place_ids().map(|id| (net.place(id).name.as_str(), id)).collect())
    }

    pub fn find(&self, name: &str) -> Result<PlaceId, String> {
        self.0.get(name).copied().ok_or_else(|| format!("the net has no place {}", quoted(name)))
    }

    pub fn find_all(&self, names: &[String]) -> Result<Vec<PlaceId>, String> {
        names.iter().map(|name| self.find(name)).collect()
    }
}

/// Finds the transitions that evidence names.
struct Transitions<'a> {
    names: &'a dyn Vocabulary,
    ids: HashMap<&'a str, TransitionId>,
}

impl<'a> Transitions<'a> {
    fn new(names: &'a dyn Vocabulary) -> Self {
        let net = names.net();
        let ids = net.transition_ids().map(|id| (net.transition(id).name.as_str(), id)).collect();
        Self { names, ids }
    }

    fn find(&self, name: &str) -> Result<TransitionId, String> {
        let found = self.ids.get(self.names.transition_name(name));
        found.copied().ok_or_else(|| format!("the net has no transition '{name}'"))
    }
}
