//! Looks at every label and attribute, so that none that changes the behaviour of the net goes
//! unnoticed. It is read, or refused, or known to be harmless, or gets one warning for its kind.

use std::borrow::Cow;
use std::fmt::Display;

use super::labels::{find, is_harmless, text_of, wrapper};
use super::time;
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};

/// No more kinds of warning than this are reported.
const MAX_KINDS: usize = 32;

#[derive(Default)]
pub struct Checker<'a> {
    pub warnings: Vec<Warning>,
    /// Whether there was a label of a high-level net.
    pub saw_colors: bool,
    /// The reader of a project looks at time itself.
    is_project: bool,
    reported: Vec<Kind<'a>>,
    /// The `priority` and `timed` labels of the first transition that has them.
    priority: Option<Cow<'a, str>>,
    timed: Option<Cow<'a, str>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind<'a> {
    Element(&'a str),
    /// The tag of its owner, and its name.
    Attribute(&'a str, &'a str),
    /// The tool, and the name of what it wrote.
    ToolSpecific(&'a str, &'a str),
    Time,
    ImmediateTransitions,
}

impl<'a> Checker<'a> {
    pub fn for_project() -> Self {
        Self { is_project: true, ..Self::default() }
    }

    pub fn check_place(&mut self, place: Element<'a>) -> Result<(), Error> {
        refuse_capacity(place)?;
        self.check_attributes(place, |name| {
            matches!(name, "initialMarking" | "marking" | "capacity" | "placeCapacity")
        });
        for label in place.children() {
            match label.name() {
                "initialMarking" | "marking" => self.check_number(label),
                "capacity" | "initialMarkingAge" => {}
                "colorinvariant" if self.is_project => {}
                "hlinitialMarking" => self.saw_colors = true,
                "type" if label.child("structure").or(label.child("usersort")).is_some() => {
                    self.saw_colors = true;
                }
                "toolspecific" => refuse_capacity(label)?,
                _ => self.check_other(label),
            }
        }
        Ok(())
    }

    pub fn check_transition(&mut self, transition: Element<'a>) -> Result<(), Error> {
        let refuse = |at: Element<'_>, what| Err(at.error(format!("{what} are not supported")));
        if transition.attribute("guard").is_some_and(|guard| !["", "true"].contains(&guard)) {
            return refuse(transition, "guards on data");
        }
        // TAPAAL saves a priority and makes no use of it.
        let is_project = self.is_project;
        self.check_attributes(transition, |name| match name {
            "priority" => is_project || transition.attribute(name) == Some("0"),
            _ => matches!(name, "player" | "guard") || is_stochastic_setting(name),
        });
        for label in transition.children() {
            match label.name() {
                "player" => self.check_number(label),
                "condition" => self.saw_colors = true,
                "conditions" | "guard" => return refuse(label, "guards on data"),
                "assignments" => return refuse(label, "assignments"),
                "delay" => return refuse(label, "time intervals"),
                "priority" if differs(&mut self.priority, label)? => {
                    return refuse(label, "priorities between transitions");
                }
                "timed" if differs(&mut self.timed, label)? => self.warn(
                    Kind::ImmediateTransitions,
                    label,
                    "the net is read without time: immediate transitions get no priority over \
                     timed ones",
                ),
                "type" if text_of(label)?.eq_ignore_ascii_case("xor") => {
                    return refuse(label, "XOR transitions");
                }
                "priority" | "timed" => {}
                _ => self.check_other(label),
            }
        }
        Ok(())
    }

    pub fn check_arc(&mut self, arc: Element<'a>) {
        self.check_attributes(arc, |name| match name {
            "source" | "target" | "type" | "weight" | "arctype" | "arcType" => true,
            _ => matches!(name, "transition" | "transportID" | "tagged"),
        });
        for label in arc.children() {
            match label.name() {
                "inscription" | "weight" => self.check_number(label),
                "type" | "arctype" | "arcType" => {}
                "colorinterval" if self.is_project => {}
                "hlinscription" => self.saw_colors = true,
                "toolspecific" => self.check_tool_specific(label),
                _ => self.check_other(label),
            }
        }
    }

    /// Checks a child of a net or page that is neither a node nor an arc.
    pub fn check_container(&mut self, element: Element<'a>) {
        let is_like_node =
            ["place", "transition", "arc"].map(|name| element.name().eq_ignore_ascii_case(name));
        if is_like_node.contains(&true) || element.attribute("source").is_some() {
            self.check_other(element);
        }
    }

    pub fn check_other(&mut self, element: Element<'a>) {
        if !is_harmless(element.name()) {
            self.unknown(Kind::Element(element.name()), element, element);
        }
    }

    fn check_number(&mut self, label: Element<'a>) {
        if let Some(wrapper) = wrapper(label) {
            self.unknown(Kind::Element(wrapper.name()), wrapper, wrapper);
        }
    }

    #[inline]
    fn check_attributes(&mut self, owner: Element<'a>, is_known: impl Fn(&str) -> bool) {
        for (name, has_prefix) in owner.attribute_names() {
            match name {
                "id" if !has_prefix => {}
                "invariant" | "urgent" | "inscription" if !has_prefix => self.check_time(owner),
                _ if (!has_prefix && is_known(name)) || is_for_display(name) => {}
                _ => {
                    let what = format_args!("the attribute {} of {owner}", quoted(name));
                    self.unknown(Kind::Attribute(owner.name(), name), owner, what);
                }
            }
        }
    }

    fn check_time(&mut self, owner: Element<'a>) {
        if !self.is_project
            && let Some(constraint) = time::constraint(owner, |from| from == "0")
        {
            let cause = format_args!("the net is read without time, but this {owner} {constraint}");
            self.warn(Kind::Time, owner, cause);
        }
    }

    /// Tools keep the kind of an arc here, since the standard has no other place for it.
    fn check_tool_specific(&mut self, label: Element<'a>) {
        let tool = label.attribute("tool").unwrap_or_default();
        let attributes = label.attribute_names().map(|(name, _)| (name, label));
        let elements = label.children().map(|child| (child.name(), child));
        let text = label.has_text().then_some(("text", label));
        for (name, at) in attributes.chain(elements).chain(text) {
            if !is_harmless_on_an_arc(name) {
                let (shown, author) = (quoted(name), quoted(tool));
                let what = format_args!("{shown} in an arc's <toolspecific> of {author}");
                self.unknown(Kind::ToolSpecific(tool, name), at, what);
            }
        }
    }

    fn unknown(&mut self, kind: Kind<'a>, at: Element<'a>, what: impl Display) {
        self.warn(kind, at, format_args!("{what} is unknown and has no effect"));
    }

    fn warn(&mut self, kind: Kind<'a>, at: Element<'a>, cause: impl Display) {
        if self.reported.len() > MAX_KINDS || self.reported.contains(&kind) {
            return;
        }
        self.reported.push(kind);
        self.warnings.push(Warning(match self.reported.len() {
            ..=MAX_KINDS => at.error(cause),
            _ => at.error("from here on, further unknown parts of the net are not listed"),
        }));
    }
}

fn is_for_display(attribute: &str) -> bool {
    matches!(
        attribute,
        "name"
            | "displayName"
            | "positionX"
            | "positionY"
            | "nameOffsetX"
            | "nameOffsetY"
            | "markingOffsetX"
            | "markingOffsetY"
            | "angle"
            | "id"
            | "lang"
            | "space"
    )
}

/// What TAPAAL and PIPE keep for a simulation, with the parameters of its distributions.
fn is_stochastic_setting(attribute: &str) -> bool {
    const SETTINGS: [&str; 6] =
        ["weight", "firingMode", "distribution", "distributionName", "infiniteServer", "timed"];
    const PARAMETERS: [&str; 12] = [
        "value",
        "a",
        "b",
        "c",
        "rate",
        "mean",
        "stddev",
        "shape",
        "scale",
        "p",
        "logMean",
        "logStddev",
    ];
    SETTINGS.contains(&attribute) || PARAMETERS.contains(&attribute)
}

/// The parts of `<toolspecific>` that the standard, ProM and WoPeD give every arc.
fn is_harmless_on_an_arc(name: &str) -> bool {
    matches!(
        name,
        "tool"
            | "version"
            | "graphics"
            | "name"
            | "localNodeID"
            | "probability"
            | "displayProbabilityOn"
            | "displayProbabilityPosition"
    )
}

/// Editors write a capacity of 0 for none.
fn refuse_capacity(owner: Element<'_>) -> Result<(), Error> {
    match find(owner, ["capacity", "placeCapacity"])? {
        Some((holder, capacity)) if capacity != "0" => Err(holder
            .error("place capacities are not supported")
            .suggest("model the capacity with a complementary place or an inhibitor arc")),
        _ => Ok(()),
    }
}

/// Whether the text of `label` is not that of the `first` of its kind.
fn differs<'a>(first: &mut Option<Cow<'a, str>>, label: Element<'a>) -> Result<bool, Error> {
    let text = text_of(label)?;
    Ok(*first.get_or_insert_with(|| text.clone()) != text)
}
