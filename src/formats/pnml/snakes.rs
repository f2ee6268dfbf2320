//! The labels in which SNAKES writes Python objects, as far as they stand for black tokens.

use crate::formats::Error;
use crate::formats::xml::Element;
use crate::net::Tokens;

/// What SNAKES puts in a label in place of a `<text>`.
pub fn content(label: Element<'_>) -> Option<Element<'_>> {
    let inside = label.children().next()?;
    let is_object = match inside.name() {
        "inhibitor" | "test" | "multiarc" | "variable" | "multiset" => true,
        _ => is_black_token(inside),
    };
    is_object.then_some(inside)
}

/// The type of an arc whose inscription has this content.
pub fn arc_type(content: Element<'_>) -> Option<&str> {
    Some(content.name()).filter(|name| matches!(*name, "inhibitor" | "test"))
}

pub fn weight(content: Element<'_>) -> Result<Tokens, Error> {
    let annotation = match content.name() {
        "inhibitor" => {
            refuse_condition(content)?;
            content.required_child("annotation")?.exactly::<1>()?[0]
        }
        "test" => content.exactly::<1>()?[0],
        _ => content,
    };
    match annotation.name() {
        "multiarc" => annotation.children().try_fold(0, |sum, part| Ok(sum + one_token(part)?)),
        _ => one_token(annotation),
    }
}

pub fn marking(multiset: Element<'_>) -> Result<Tokens, Error> {
    multiset.children().try_fold(0, |sum: Tokens, item| {
        one_token(item.required_child("value")?)?;
        let count = item.required_child("multiplicity")?;
        let sum = sum.checked_add(count.number(&count.text(), "the initial marking")?);
        sum.ok_or_else(|| item.error(format!("a place holds at most {} tokens", Tokens::MAX)))
    })
}

fn is_black_token(value: Element<'_>) -> bool {
    value.name() == "value" && value.children().map(Element::name).eq(["token"])
}

/// No other value is read, so a variable can only be bound to a black token.
fn one_token(annotation: Element<'_>) -> Result<Tokens, Error> {
    if annotation.name() == "variable" || is_black_token(annotation) {
        return Ok(1);
    }
    Err(annotation.error(format!("{annotation} is not supported: tokens cannot carry data")))
}

fn refuse_condition(inhibitor: Element<'_>) -> Result<(), Error> {
    let Some(condition) = inhibitor.child("condition") else { return Ok(()) };
    if condition.child("expression").is_some_and(|expression| expression.text() == "True") {
        return Ok(());
    }
    Err(condition.error("a condition on an inhibitor arc is not supported"))
}
