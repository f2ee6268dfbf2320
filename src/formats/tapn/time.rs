//! Tells a project that uses time from one that only has the attributes for it.

use std::iter;

use ahash::AHashSet;

use super::compose::is_inhibitor;
use super::constants::Constants;
use super::{active_components, feature, is_active, is_arc, name_of};
use crate::formats::pnml::time::constraint;
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};

/// Fails at the first interval, invariant or urgent transition that is part of the composed net.
pub fn refuse(
    root: Element<'_>,
    constants: &Constants<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<(), Error> {
    let mut inhibitor = None;
    for part in parts_in_use(root) {
        let Some(constraint) = constraint_of(part, constants) else { continue };
        if !is_inhibitor(part) {
            let cause = format!("the project is timed: {} {constraint}", describe(part));
            return Err(part.error(cause).suggest("verify it with a timed engine of TAPAAL"));
        }
        inhibitor.get_or_insert(part);
    }
    let ignored = "the interval of an inhibitor arc has no effect, as in TAPAAL";
    warnings.extend(inhibitor.map(|arc| Warning(arc.error(ignored))));
    if let Some(features) = root.child("feature").filter(|_| feature(root, "isTimed") == Some(true))
    {
        warnings.push(Warning(features.error(
            "the project is marked as timed but constrains no time, so it is read as an untimed \
             net, in which a run cannot wait for ever",
        )));
    }
    Ok(())
}

/// The nodes and arcs of the active components and the shared nodes there, in the order of the file.
fn parts_in_use(root: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let nodes = active_components(root).flat_map(Element::children).filter(|&it| !is_arc(it));
    let names: AHashSet<_> = nodes.filter_map(|node| node.attribute("name")).collect();
    root.children().flat_map(move |child| match child.name() {
        "net" if is_active(child) => child.children().collect(),
        "shared-place" | "shared-transition"
            if child.attribute("name").is_some_and(|name| names.contains(name)) =>
        {
            vec![child]
        }
        _ => Vec::new(),
    })
}

/// Single colours may have an interval or an invariant of their own.
fn constraint_of(part: Element<'_>, constants: &Constants<'_>) -> Option<String> {
    let of_colors = (part.children())
        .filter(|label| matches!(label.name(), "colorinterval" | "colorinvariant"))
        .filter_map(|label| label.child("inscription"));
    let mut holders = iter::once(part).chain(of_colors);
    holders.find_map(|holder| constraint(holder, |from| constants.is_zero(from)))
}

fn describe(part: Element<'_>) -> String {
    if is_arc(part) {
        let [source, target] =
            ["source", "target"].map(|end| quoted(part.attribute(end).unwrap_or_default()));
        return format!("the arc from {source} to {target}");
    }
    format!("the {} {}", part.name().replace('-', " "), quoted(name_of(part).unwrap_or_default()))
}
