//! The named constants of a project.

use ahash::AHashMap;

use super::children;
use crate::formats::xml::Element;
use crate::formats::{Error, quoted};
use crate::net::Tokens;

/// The declarations by their names. A value is read where it is used, since those of a simulation
/// need not be whole numbers.
pub struct Constants<'a>(AHashMap<&'a str, Element<'a>>);

impl<'a> Constants<'a> {
    pub fn read(root: Element<'a>) -> Result<Self, Error> {
        let mut constants = AHashMap::new();
        for constant in children(root, "constant") {
            let name = constant.required("name")?;
            if constants.insert(name, constant).is_some() {
                let cause = format!("the constant {} is declared twice", quoted(name));
                return Err(constant.error(cause));
            }
        }
        Ok(Self(constants))
    }

    /// Whether `text` is 0, or the name of a constant that is.
    pub fn is_zero(&self, text: &str) -> bool {
        self.0.get(text).and_then(|constant| constant.attribute("value")).unwrap_or(text) == "0"
    }

    /// The weight that `arc` gives as `text`: a number, or the name of a constant.
    pub fn weight(&self, arc: Element<'_>, text: &str) -> Result<Tokens, Error> {
        let weight = match self.0.get(text) {
            Some(&constant) => value(constant, text)?,
            None if text.starts_with(|first: char| first.is_alphabetic() || first == '_') => {
                return Err(arc.unknown("constant", text, self.0.keys().copied()));
            }
            None => arc.number(text, "the weight of an arc")?,
        };
        if weight == 0 {
            return Err(arc.error("the weight of an arc must be at least 1, but is 0"));
        }
        Ok(weight)
    }
}

fn value(constant: Element<'_>, name: &str) -> Result<Tokens, Error> {
    let (text, what) = (constant.required("value")?, format!("the constant {}", quoted(name)));
    if text.contains(',') {
        let error = constant.error(format!("{what} is a weight, and has several values"));
        return Err(error.suggest("save the project with one of them"));
    }
    constant.number(text, &what)
}
