//! Nets in PNML (ISO/IEC 15909-2), and in the dialects of the TAPAAL GUI and other editors.

mod checker;
mod graph;
pub(super) mod labels;
mod snakes;
#[cfg(test)]
mod tests;
pub(super) mod time;
mod write;

pub(super) use checker::Checker;
pub(super) use graph::{ArcNode, Graph, PlaceNode, TransitionNode};
pub use write::write_net;

use super::xml::Element;
use super::{Error, Model, Warning, colored};
use crate::net::{Net, NetBuilder};

/// Reads the first net of a PNML document.
pub(super) fn read_net(root: Element<'_>, warnings: &mut Vec<Warning>) -> Result<Model, Error> {
    model_of(&Graph::read(root, warnings)?, warnings)
}

pub(super) fn model_of(graph: &Graph<'_>, warnings: &mut Vec<Warning>) -> Result<Model, Error> {
    if graph.is_colored {
        return Ok(Model::Colored(colored::read_net(graph, warnings)?));
    }
    Ok(Model::Plain(plain_net(graph)?))
}

fn plain_net(graph: &Graph<'_>) -> Result<Net, Error> {
    let mut builder = NetBuilder::default();
    for place in &graph.places {
        builder.place(&*place.id, place.tokens()?, place.position);
    }
    for transition in &graph.transitions {
        builder.transition(&*transition.id, transition.player, transition.position);
    }
    for arc in &graph.arcs {
        builder.arc(arc.kind, arc.place, arc.transition, arc.weight()?);
    }
    builder.build().map_err(|overflow| {
        let culprit = graph.transitions.iter().find(|node| node.id == overflow.transition);
        Element::error(culprit.map_or(graph.net, |node| node.element), overflow)
    })
}
