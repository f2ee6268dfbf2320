//! TAPAAL's projects (`.tapn`): the net that the GUI composes of one, and its stored queries.

mod compose;
mod constants;
mod queries;
#[cfg(test)]
mod tests;
mod time;

pub use queries::Project;

use super::xml::Element;
use super::{Error, Model, Warning, pnml};
use crate::net::Player;

/// What a project has beside its components, and PNML has not.
const PARTS: [&str; 6] =
    ["feature", "query", "k-bound", "constant", "shared-place", "shared-transition"];

pub fn is_project(root: Element<'_>) -> bool {
    let Some(net) = root.child("net").filter(|_| root.name() == "pnml") else { return false };
    let has_timed_arc = || net.children().any(|arc| arc.attribute("type") == Some("timed"));
    let has_signs = root.children().any(|child| PARTS.contains(&child.name()))
        || (net.attribute("active").is_some() && has_timed_arc());
    // An arc of a project has its weight in an attribute.
    let is_standard =
        |child: Element<'_>| child.name() == "page" || child.child("inscription").is_some();
    has_signs && !net.children().any(is_standard)
}

pub fn read(root: Element<'_>, warnings: &mut Vec<Warning>) -> Result<(Model, Project), Error> {
    let constants = constants::Constants::read(root)?;
    time::refuse(root, &constants, warnings)?;
    let (mut graph, aliases) = compose::compose(root, &constants, warnings)?;
    graph.is_colored &=
        feature(root, "isColored") == Some(true) || declares_colors(&graph.declarations);
    let has_environment = graph.transitions.iter().any(|it| it.player == Player::Environment);
    let is_game = feature(root, "isGame").unwrap_or(has_environment);
    let model = pnml::model_of(&graph, warnings)?;
    let project = Project::read(root, model.names(), aliases, is_game);
    Ok((model, project))
}

fn children<'a>(parent: Element<'a>, tag: &str) -> impl Iterator<Item = Element<'a>> + Clone {
    parent.children().filter(move |child| child.name() == tag)
}

/// Whether a component or a query is switched on.
fn is_active(element: Element<'_>) -> bool {
    matches!(element.attribute("active"), None | Some("" | "true"))
}

fn active_components(root: Element<'_>) -> impl Iterator<Item = Element<'_>> + Clone {
    children(root, "net").filter(|&component| is_active(component))
}

/// The name of a component or a node. The id stands in for a missing one.
fn name_of(element: Element<'_>) -> Result<&str, Error> {
    element
        .attribute("name")
        .filter(|name| !name.is_empty())
        .map_or_else(|| element.required("id"), Ok)
}

fn is_arc(element: Element<'_>) -> bool {
    matches!(element.name(), "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc")
}

fn feature(root: Element<'_>, name: &str) -> Option<bool> {
    Some(root.child("feature")?.attribute(name)?.eq_ignore_ascii_case("true"))
}

/// The GUI gives dots and their terms also to a net without colours, where only the weights count.
fn declares_colors(declarations: &[Element<'_>]) -> bool {
    declarations.iter().flat_map(|label| label.descendants()).any(|item| match item.name() {
        "namedsort" => item.child("dot").is_none(),
        tag => tag == "variabledecl",
    })
}
