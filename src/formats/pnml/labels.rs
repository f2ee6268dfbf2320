//! Reads the labels of nodes and arcs.

use std::borrow::Cow;

use super::{snakes, time};
use crate::formats::xml::Element;
use crate::formats::{Error, quoted};
use crate::net::{Player, Position, Tokens};

/// Whether a label is only for display, or for the timing of a stochastic simulation.
pub(super) fn is_harmless(label: &str) -> bool {
    matches!(
        label,
        "name"
            | "graphics"
            | "toolspecific"
            | "description"
            | "label"
            | "orientation"
            | "arcpath"
            | "tagged"
            | "rate"
            | "infiniteServer"
            | "placeHolder"
    )
}

/// The text of a label, which may stand in `<text>`, in `<value>`, in a `value` attribute or
/// directly inside.
pub(super) fn text_of(label: Element<'_>) -> Result<Cow<'_, str>, Error> {
    let holder = label.children().find(|&child| holds_text(child));
    let holder = holder.or_else(|| wrapped_text(label)).unwrap_or(label);
    if let Some(odd) = holder.children().find(|child| !is_harmless(child.name())) {
        return Err(odd.error(format!("{odd} in {label} is not supported")));
    }
    Ok(holder.attribute("value").map_or_else(|| holder.text(), Cow::Borrowed))
}

fn holds_text(element: Element<'_>) -> bool {
    matches!(element.name(), "text" | "value")
}

/// The `<text>` or `<value>` at the bottom of unknown elements that hold nothing else.
fn wrapped_text(mut element: Element<'_>) -> Option<Element<'_>> {
    while !holds_text(element) {
        let mut inside = element.children().filter(|child| !is_harmless(child.name()));
        element = inside.next().filter(|_| inside.next().is_none())?;
    }
    Some(element)
}

/// The unknown element in `label` that its text is taken from.
pub(super) fn wrapper(label: Element<'_>) -> Option<Element<'_>> {
    let first = label.children().find(|child| !is_harmless(child.name()))?;
    let is_known = holds_text(first) || snakes::content(label).is_some();
    (!is_known).then_some(first)
}

/// The text of the label of `owner` that has one of `names`, or else of such an attribute, with
/// the element that holds it. An empty label counts as none.
#[inline(always)]
pub(super) fn find<'a, const N: usize>(
    owner: Element<'a>,
    names: [&str; N],
) -> Result<Option<(Element<'a>, Cow<'a, str>)>, Error> {
    let mut labels = owner.children().filter(|child| is_among(child.name(), names));
    if let Some(label) = labels.next() {
        if let Some(second) = labels.next() {
            return Err(second.error(format!("{owner} has more than one {label}")));
        }
        let text = text_of(label)?;
        if !text.is_empty() {
            return Ok(Some((label, text)));
        }
    }
    let value = names.into_iter().find_map(|name| owner.attribute(name));
    Ok(value.filter(|value| !value.is_empty()).map(|value| (owner, value.into())))
}

/// Inlined, the comparisons are with constants and need no calls.
#[inline(always)]
fn is_among<const N: usize>(name: &str, names: [&str; N]) -> bool {
    names.map(|known| known == name).contains(&true)
}

/// A number of tokens. PIPE writes it after the name of their class: `Default,3`.
fn tokens(holder: Element<'_>, text: &str, what: &str) -> Result<Tokens, Error> {
    match text.strip_prefix("Default,") {
        Some(counts) if counts.contains(',') => {
            Err(holder.error("several classes of tokens are not supported"))
        }
        count => holder.number(count.unwrap_or(text), what),
    }
}

pub fn initial_marking(place: Element<'_>) -> Result<Tokens, Error> {
    if let Some(multiset) = place.child("initialMarking").and_then(snakes::content) {
        return snakes::marking(multiset);
    }
    let marking = find(place, ["initialMarking", "marking"])?;
    marking.map_or(Ok(0), |(holder, text)| tokens(holder, &text, "the initial marking"))
}

pub fn weight(arc: Element<'_>) -> Result<Tokens, Error> {
    let number =
        |holder, text: &str| tokens(holder, text, "the weight of an arc").map(|n| (holder, n));
    let (holder, weight) = match (arc.attribute("weight"), snakes_inscription(arc)) {
        (Some(text), _) => number(arc, text)?,
        (None, Some(content)) => (content, snakes::weight(content)?),
        (None, None) => match find(arc, ["inscription", "weight"])? {
            Some((holder, text)) if !is_interval(arc, &text) => number(holder, &text)?,
            _ => return Ok(1),
        },
    };
    if weight == 0 {
        return Err(holder.error("the weight of an arc must be at least 1, but is 0"));
    }
    Ok(weight)
}

/// TAPAAL's `inscription` attribute has the time interval of an arc.
fn is_interval(arc: Element<'_>, text: &str) -> bool {
    time::is_interval(text) && arc.attribute("inscription") == Some(text)
}

pub(super) fn snakes_inscription(arc: Element<'_>) -> Option<Element<'_>> {
    snakes::content(arc.child("inscription")?)
}

pub fn player(transition: Element<'_>) -> Result<Player, Error> {
    let Some((holder, text)) = find(transition, ["player"])? else {
        return Ok(Player::Controller);
    };
    match holder.number(&text, "the player") {
        Ok(0_u8) => Ok(Player::Controller),
        Ok(1) => Ok(Player::Environment),
        _ => Err(holder.error(format!(
            "the player must be 0 (controller) or 1 (environment), but is {}",
            quoted(&text)
        ))),
    }
}

/// The type of an arc in lower case, or nothing.
pub fn arc_type(arc: Element<'_>) -> Result<Cow<'_, str>, Error> {
    if arc.name() == "inhibitorArc" {
        return Ok("inhibitor".into());
    }
    if let Some(kind) = snakes_inscription(arc).and_then(snakes::arc_type) {
        return Ok(kind.into());
    }
    let text = find(arc, ["type", "arctype", "arcType"])?.map(|(_, text)| text).unwrap_or_default();
    Ok(if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        text.to_lowercase().into()
    } else {
        text
    })
}

/// Where a node is drawn. A position that makes no sense is dropped, as no answer depends on it.
pub fn position(node: Element<'_>) -> Option<Position> {
    let position = node.child("graphics")?.child("position")?;
    let coordinate = |name| position.attribute(name)?.parse().ok().filter(|c: &f64| c.is_finite());
    Some(Position { x: coordinate("x")?, y: coordinate("y")? })
}
