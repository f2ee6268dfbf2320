//! Gives the nodes and arcs of a PNML file their colours.

use super::signature::{Signature, Variables};
use super::terms::Scope;
use crate::colored::{Bag, Color, ColoredNet, ColoredPlace, ColoredTransition, Domain, Guard};
use crate::formats::pnml::{ArcNode, Graph, PlaceNode, TransitionNode};
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};
use crate::net::{ArcKind, Tokens};

pub fn read_net(graph: &Graph<'_>, warnings: &mut Vec<Warning>) -> Result<ColoredNet, Error> {
    warnings.extend(ignored_colors(graph));
    let (mut signature, variables) = Signature::read(&graph.declarations, warnings)?;
    let places = graph.places.iter().map(|node| {
        let owner = format_args!("the place {}", quoted(&node.id));
        place(node, &mut signature).map_err(|error| error.within(owner))
    });
    let places: Vec<_> = places.collect::<Result<_, _>>()?;
    let mut arcs = vec![Vec::new(); graph.transitions.len()];
    graph.arcs.iter().for_each(|arc| arcs[arc.transition.index()].push(arc));
    let transitions = (graph.transitions.iter().zip(arcs))
        .map(|(node, arcs)| transition(node, &arcs, &places, &mut signature, &variables))
        .collect::<Result<_, _>>()?;
    Ok(ColoredNet { sorts: signature.sorts, named_sorts: signature.named, places, transitions })
}

/// The term or sort in the label `name` of `owner`. The text beside it is only for display.
fn label<'e>(owner: Element<'e>, name: &str) -> Result<Option<Element<'e>>, Error> {
    let mut labels = owner.children().filter(|child| child.name() == name);
    let Some(label) = labels.next() else { return Ok(None) };
    if let Some(second) = labels.next() {
        return Err(second.error(format!("there is more than one {label}")));
    }
    match label.child("structure").filter(|structure| structure.children().next().is_some()) {
        Some(structure) => structure.exactly().map(|[content]| Some(content)),
        None if label.child("usersort").is_some() => Ok(label.child("usersort")),
        None if label.child("text").unwrap_or(label).text().is_empty() => Ok(None),
        None => Err(label.error(format!("{label} has a text, but no <structure> to define it"))),
    }
}

fn place(node: &PlaceNode<'_>, signature: &mut Signature) -> Result<ColoredPlace, Error> {
    let factors = match label(node.element, "type")? {
        Some(sort) => signature.factors(sort)?,
        None => vec![signature.dot()],
    };
    let domain = Domain::new(&factors, &signature.sorts)
        .ok_or_else(|| node.element.error(format!("there are more than {} colours", Color::MAX)))?;
    let initial = match label(node.element, "hlinitialMarking")? {
        Some(term) => Scope::new(signature, None).bag(term, domain.components())?,
        None => plain(node.element, node.tokens()?, &domain, "hlinitialMarking")?,
    };
    Ok(ColoredPlace { name: node.id.to_string(), domain, initial, position: node.position })
}

/// A bare number of tokens, which makes sense only where there is no choice of colour.
fn plain(owner: Element<'_>, count: Tokens, domain: &Domain, lacks: &str) -> Result<Bag, Error> {
    if count > 0 && domain.components().iter().any(|component| component.size > 1) {
        return Err(owner.error(format!("there is no <{lacks}> to give the tokens their colours")));
    }
    Ok(Bag::All.times(count))
}

fn transition(
    node: &TransitionNode<'_>,
    arcs: &[&ArcNode<'_>],
    places: &[ColoredPlace],
    signature: &mut Signature,
    variables: &Variables<'_>,
) -> Result<ColoredTransition, Error> {
    let mut transition = ColoredTransition::new(node.id.to_string(), node.player, node.position);
    let mut scope = Scope::new(signature, Some(variables));
    for arc in arcs {
        let place = &places[arc.place.index()];
        add_arc(&mut transition, arc, place, &mut scope).map_err(|error| {
            let mut ends = [quoted(&place.name), quoted(&node.id)];
            ends.rotate_left(usize::from(arc.kind == ArcKind::Output));
            error.within(format_args!("the arc from {} to {}", ends[0], ends[1]))
        })?;
    }
    let guard = label(node.element, "condition")
        .and_then(|condition| condition.map_or(Ok(Guard::TRUE), |term| scope.guard(term)))
        .map_err(|error| error.within(format_args!("the guard of {}", quoted(&node.id))))?;
    transition.guard = Guard::all(scope.definitions.into_iter().chain([guard]));
    transition.variables = scope.variables;
    Ok(transition)
}

/// TAPAAL's inhibitor arcs have no colours, although its export gives them an `<hlinscription>`.
/// GreatSPN's have, and differ in that their type is an element, not an attribute.
fn is_tapaal_inhibitor(arc: &ArcNode<'_>) -> bool {
    arc.kind == ArcKind::Inhibitor && arc.element.child("type").is_none()
}

/// The GUI calls even a coloured net a P/T net, so a symmetric net with such an arc is not its own.
fn ignored_colors(graph: &Graph<'_>) -> Option<Warning> {
    graph.net.attribute("type").filter(|kind| kind.ends_with("symmetricnet"))?;
    let arcs = graph.arcs.iter().filter(|arc| is_tapaal_inhibitor(arc)).map(|arc| arc.element);
    let mut unweighted = arcs.filter(|arc| arc.child("inscription").is_none());
    let label = unweighted.find_map(|arc| arc.child("hlinscription"))?;
    let warning =
        label.error("this inhibitor arc ignores colours: any token in its place inhibits");
    Some(Warning(
        warning.suggest(r#"to test each colour, give the arc a <type value="inhibitor"/>"#),
    ))
}

fn add_arc(
    transition: &mut ColoredTransition,
    arc: &ArcNode<'_>,
    place: &ColoredPlace,
    scope: &mut Scope<'_>,
) -> Result<(), Error> {
    let term = if is_tapaal_inhibitor(arc) { None } else { label(arc.element, "hlinscription")? };
    let bag = match term {
        None if arc.kind == ArcKind::Inhibitor => {
            transition.add_inhibitor(arc.place, arc.weight()?);
            return Ok(());
        }
        Some(term) => scope.bag(term, place.domain.components())?,
        None => plain(arc.element, arc.weight()?, &place.domain, "hlinscription")?,
    };
    transition.add_arc(arc.kind, arc.place, bag);
    Ok(())
}
