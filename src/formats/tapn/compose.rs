//! Composes the active components of a project into the one net that the GUI sends to an engine.
//!
//! The nodes have the GUI's names and its order: shared places, the other places, transitions.

use ahash::{AHashMap, AHashSet};

use super::constants::Constants;
use super::{active_components, children, is_arc, name_of};
use crate::formats::pnml::{ArcNode, Checker, Graph, PlaceNode, TransitionNode, labels, time};
use crate::formats::query::Aliases;
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};
use crate::net::{ArcKind, PlaceId, Position, Tokens, TransitionId};

/// What stands for the component in the name of a shared node.
const SHARED: &str = "Shared";
/// The space between components, which are drawn side by side.
const GAP: f64 = 120.0;

pub fn compose<'a>(
    root: Element<'a>,
    constants: &Constants<'a>,
    warnings: &mut Vec<Warning>,
) -> Result<(Graph<'a>, Aliases), Error> {
    let declarations =
        children(root, "net").chain([root]).flat_map(|it| children(it, "declaration"));
    let mut composer = Composer {
        graph: Graph::new(root.required_child("net")?, declarations.collect()),
        constants,
        shared: shared_nodes(root)?,
        names: AHashSet::new(),
        aliases: Aliases::default(),
        checker: Checker::for_project(),
        warnings,
        left_edge: 0.0,
    };
    composer.add_shared_places(root)?;
    for component in active_components(root) {
        composer.add_component(component)?;
    }
    let Composer { mut graph, aliases, mut checker, .. } = composer;
    // The order of the arcs gives the variables of a transition theirs, and so numbers its bindings.
    graph.arcs.sort_by_key(|arc| (is_transport(arc.element), arc.kind as u8));
    graph.is_colored = checker.saw_colors;
    warnings.append(&mut checker.warnings);
    Ok((graph, aliases))
}

pub fn is_inhibitor(arc: Element<'_>) -> bool {
    arc.name() == "inhibitorArc"
        || matches!(arc.attribute("type"), Some("tapnInhibitor" | "inhibitor"))
}

fn is_transport(arc: Element<'_>) -> bool {
    arc.name() == "transportArc" || arc.attribute("type") == Some("transport")
}

#[derive(Clone, Copy)]
enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

struct Shared<'a> {
    declaration: Element<'a>,
    /// Whether it has an arc in some component, active or not.
    is_connected: bool,
    node: Option<Node>,
}

fn shared_nodes(root: Element<'_>) -> Result<AHashMap<&str, Shared<'_>>, Error> {
    let mut shared = AHashMap::new();
    for declaration in children(root, "shared-place").chain(children(root, "shared-transition")) {
        let name = name_of(declaration)?;
        if shared.insert(name, Shared { declaration, is_connected: false, node: None }).is_some() {
            return Err(declaration.error(format!("two shared nodes are called {}", quoted(name))));
        }
    }
    for component in children(root, "net") {
        let ends = arc_ends(component);
        for node in children(component, "transition").filter(|&node| is_among(node, &ends)) {
            shared.entry(name_of(node)?).and_modify(|shared| shared.is_connected = true);
        }
    }
    Ok(shared)
}

/// The ids that the arcs of `component` name.
fn arc_ends(component: Element<'_>) -> AHashSet<&str> {
    let arcs = component.children().filter(|&child| is_arc(child));
    let ends =
        arcs.flat_map(|arc| ["source", "transition", "target"].map(|end| arc.attribute(end)));
    ends.flatten().collect()
}

/// What an arc calls `node`.
fn id_of(node: Element<'_>) -> Option<&str> {
    node.attribute("id").filter(|id| !id.is_empty()).or_else(|| node.attribute("name"))
}

fn is_among(node: Element<'_>, ids: &AHashSet<&str>) -> bool {
    id_of(node).is_some_and(|id| ids.contains(id))
}

struct Composer<'a, 'b> {
    graph: Graph<'a>,
    constants: &'b Constants<'a>,
    shared: AHashMap<&'a str, Shared<'a>>,
    /// The names of the nodes so far.
    names: AHashSet<String>,
    aliases: Aliases,
    checker: Checker<'a>,
    warnings: &'b mut Vec<Warning>,
    /// Where the next component is drawn.
    left_edge: f64,
}

impl<'a> Composer<'a, '_> {
    /// Adds those that some active component has.
    fn add_shared_places(&mut self, root: Element<'a>) -> Result<(), Error> {
        let places = active_components(root).flat_map(|component| children(component, "place"));
        let used = places.map(name_of).collect::<Result<AHashSet<_>, _>>()?;
        for place in children(root, "shared-place") {
            let name = name_of(place)?;
            if used.contains(name) {
                let node = self.add_place(None, place)?;
                self.shared.entry(name).and_modify(|shared| shared.node = Some(node));
            }
        }
        Ok(())
    }

    fn add_component(&mut self, component: Element<'a>) -> Result<(), Error> {
        let (name, ends) = (name_of(component)?, arc_ends(component));
        let mut nodes = AHashMap::new();
        for element in component.children().filter(|&child| !is_arc(child)) {
            let node = match element.name() {
                "place" => Some(self.place(name, element)?),
                "transition" => self.transition(name, element, is_among(element, &ends))?,
                "labels" | "declaration" => continue,
                _ => {
                    self.checker.check_other(element);
                    continue;
                }
            };
            let id = id_of(element).unwrap_or_default();
            if node.is_some_and(|node| nodes.insert(id, node).is_some()) {
                let (id, name) = (quoted(id), quoted(name));
                return Err(element.error(format!("duplicate id {id} in the component {name}")));
            }
        }
        for arc in component.children().filter(|&child| is_arc(child)) {
            self.add_arc(arc, &nodes)?;
        }
        let positions = component.children().filter_map(|node| self.position(node));
        self.left_edge = positions.map(|at| at.x + GAP).fold(self.left_edge, f64::max);
        Ok(())
    }

    fn position(&self, node: Element<'_>) -> Option<Position> {
        let coordinate = |name| node.attribute(name)?.parse::<f64>().ok();
        let (x, y) = (coordinate("positionX")? + self.left_edge, coordinate("positionY")?);
        (x.is_finite() && y.is_finite()).then_some(Position { x, y })
    }

    /// The shared node that `element` is an instance of.
    fn shared(&self, element: Element<'a>) -> Result<Option<&Shared<'a>>, Error> {
        let name = name_of(element)?;
        match self.shared.get(name) {
            Some(Shared { declaration, .. }) if !declaration.name().ends_with(element.name()) => {
                Err(element.error(format!("{} is the name of a {declaration}", quoted(name))))
            }
            shared => Ok(shared),
        }
    }

    fn place(&mut self, component: &str, element: Element<'a>) -> Result<Node, Error> {
        let Some(&Shared { node: Some(Node::Place(place)), .. }) = self.shared(element)? else {
            return self.add_place(Some(component), element);
        };
        let position = self.position(element);
        let shared = &mut self.graph.places[place.index()];
        shared.position = shared.position.or(position);
        self.aliases.add_instance(component, name_of(element)?, &shared.id);
        Ok(Node::Place(place))
    }

    fn add_place(&mut self, component: Option<&str>, element: Element<'a>) -> Result<Node, Error> {
        self.checker.check_place(element)?;
        let name = self.name(component, element)?;
        self.graph.places.push(PlaceNode::new(element, name.into(), self.position(element)));
        Ok(Node::Place(PlaceId::new(self.graph.places.len() - 1)))
    }

    /// The GUI leaves out a transition without arcs.
    fn transition(
        &mut self,
        component: &str,
        element: Element<'a>,
        has_arc: bool,
    ) -> Result<Option<Node>, Error> {
        self.checker.check_transition(element)?;
        let (name, shared) = (name_of(element)?, self.shared(element)?);
        if !shared.map_or(has_arc, |shared| shared.is_connected) {
            let cause = format!("{} has no arcs, and is left out as in TAPAAL", quoted(name));
            self.warn(element, &cause, "has no arcs");
            return Ok(None);
        }
        let Some(&Shared { declaration, node, .. }) = shared else {
            return self.add_transition(Some(component), element).map(Some);
        };
        let node = node.map_or_else(|| self.add_transition(None, element), Ok)?;
        self.shared.entry(name).and_modify(|shared| shared.node = Some(node));
        if let Node::Transition(id) = node {
            self.compare_instances(id, element, declaration)?;
            self.aliases.add_instance(component, name, &self.graph.transitions[id.index()].id);
        }
        Ok(Some(node))
    }

    fn add_transition(
        &mut self,
        component: Option<&str>,
        element: Element<'a>,
    ) -> Result<Node, Error> {
        let (id, player) = (self.name(component, element)?.into(), labels::player(element)?);
        let position = self.position(element);
        self.graph.transitions.push(TransitionNode { element, id, player, position });
        Ok(Node::Transition(TransitionId::new(self.graph.transitions.len() - 1)))
    }

    /// The first instance of a shared transition gives it its player and its guard.
    fn compare_instances(
        &mut self,
        id: TransitionId,
        instance: Element<'a>,
        declaration: Element<'a>,
    ) -> Result<(), Error> {
        let first = &self.graph.transitions[id.index()];
        let guards = [first.element, instance].map(|it| it.child("condition")?.child("structure"));
        let has_same_guard = match guards {
            [Some(one), Some(other)] => one.is_like(other),
            [one, other] => one.is_none() && other.is_none(),
        };
        let declared = declaration.attribute("player").map(|_| labels::player(declaration));
        let players = [labels::player(instance)?, declared.unwrap_or(Ok(first.player))?];
        if !has_same_guard || players != [first.player; 2] {
            let name = quoted(name_of(instance)?);
            let cause = format!(
                "the shared transition {name} has different players or guards, and those of its \
                 first instance count, as in TAPAAL"
            );
            self.warn(instance, &cause, "different players");
        }
        Ok(())
    }

    /// The GUI's name for a node of `component`, or for a shared node.
    fn name(&mut self, component: Option<&str>, element: Element<'a>) -> Result<String, Error> {
        let (owner, own) = (component.unwrap_or(SHARED), name_of(element)?);
        let is_reserved = ["true", "false"].iter().any(|word| own.eq_ignore_ascii_case(word));
        let escape = if is_reserved && element.name() != "transition" { "_" } else { "" };
        let (own, name) = (format!("{escape}{own}"), format!("{owner}__{escape}{own}"));
        if !self.names.insert(name.clone()) {
            return Err(element.error(format!("two nodes get the name {}", quoted(&name))));
        }
        self.aliases.add(owner, &own, &name, component.is_none());
        Ok(name)
    }

    fn add_arc(&mut self, arc: Element<'a>, nodes: &AHashMap<&str, Node>) -> Result<(), Error> {
        self.checker.check_arc(arc);
        let end = |attribute| {
            let id = arc.required(attribute)?;
            nodes.get(id).copied().ok_or_else(|| arc.unknown("node", id, nodes.keys().copied()))
        };
        let mut ends = vec![end("source")?, end("target")?];
        if arc.attribute("transition").is_some_and(|middle| !middle.is_empty()) {
            ends.insert(1, end("transition")?);
        }
        let weight = match arc.attribute("weight") {
            Some(text) => self.constants.weight(arc, text)?,
            None => self.default_weight(arc),
        };
        for pair in ends.windows(2) {
            let (kind, place, transition) = match (pair[0], pair[1]) {
                (Node::Place(from), Node::Transition(to)) => (ArcKind::Input, from, to),
                (Node::Transition(from), Node::Place(to)) => (ArcKind::Output, to, from),
                _ => return Err(arc.error("the arc joins two nodes of one kind")),
            };
            let kind = kind_of(arc, kind)?;
            self.graph.arcs.push(ArcNode {
                element: arc,
                kind,
                place,
                transition,
                weight: Some(weight),
            });
        }
        Ok(())
    }

    fn default_weight(&mut self, arc: Element<'a>) -> Tokens {
        let is_odd = |text| !(matches!(text, "" | "1") || time::is_interval(text));
        if arc.attribute("inscription").is_some_and(is_odd) || arc.child("inscription").is_some() {
            let cause = "an arc of a project has the weight 1 unless it has a 'weight' attribute";
            self.warn(arc, cause, cause);
        }
        1
    }

    /// Warns, unless an earlier warning has the words `kind`.
    fn warn(&mut self, at: Element<'_>, cause: &str, kind: &str) {
        if !self.warnings.iter().any(|warning| warning.0.cause().contains(kind)) {
            self.warnings.push(Warning(at.error(cause)));
        }
    }
}

/// The kind of `arc`, which would be `plain` by its direction.
fn kind_of(arc: Element<'_>, plain: ArcKind) -> Result<ArcKind, Error> {
    const TYPES: [&str; 4] = ["normal", "timed", "transport", "tapnInhibitor"];
    match &*labels::arc_type(arc)? {
        "inhibitor" | "tapninhibitor" => Ok(ArcKind::Inhibitor),
        "" | "normal" | "timed" | "transport" => Ok(plain),
        other => Err(arc.unknown("type of arc", other, TYPES)),
    }
}
