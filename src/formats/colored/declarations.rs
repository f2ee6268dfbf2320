//! Finds the declarations of sorts and variables in the `<declaration>` labels of a net.

use ahash::AHashMap;

use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};

/// Each with its id, once, and in the order of the file.
pub struct Declarations<'a> {
    pub sorts: Vec<(&'a str, Element<'a>)>,
    pub variables: Vec<(&'a str, Element<'a>)>,
}

impl<'a> Declarations<'a> {
    /// As in verifypn, a declaration may stand at any depth of its label.
    pub fn gather(labels: &[Element<'a>], warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let (mut sorts, mut variables) = (Vec::new(), Vec::new());
        let mut open: Vec<_> = labels.iter().rev().copied().collect();
        while let Some(element) = open.pop() {
            match element.name() {
                "namedsort" | "partition" => sorts.push(element),
                "variabledecl" => variables.push(element),
                "namedoperator" | "toolspecific" => {}
                _ => open.extend(element.children().rev()),
            }
        }
        Ok(Self {
            sorts: without_repeats(sorts, "sort", warnings)?,
            variables: without_repeats(variables, "variable", warnings)?,
        })
    }
}

/// A declaration may be repeated word for word, but not changed.
fn without_repeats<'a>(
    items: Vec<Element<'a>>,
    kind: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<(&'a str, Element<'a>)>, Error> {
    let (mut seen, mut kept, mut warning) = (AHashMap::new(), Vec::new(), None);
    for item in items {
        let id = item.required("id")?;
        let twice = |how| item.error(format!("the {kind} {} is declared twice{how}", quoted(id)));
        match seen.insert(id, item) {
            None => kept.push((id, item)),
            Some(earlier) if earlier.is_like(item) => {
                warning.get_or_insert_with(|| Warning(twice("")));
            }
            Some(_) => return Err(twice(", in different ways")),
        }
    }
    warnings.extend(warning);
    Ok(kept)
}

/// The one sort in `holder`. If a variable's sort is called `Dot`, the GUI puts a `<namedsort>` in
/// front of it, which means nothing.
pub fn sort_inside(holder: Element<'_>) -> Result<Element<'_>, Error> {
    let mut sorts = holder.children().filter(|child| !matches!(child.name(), "namedsort" | "text"));
    match (sorts.next(), sorts.next()) {
        (Some(sort), None) => Ok(sort),
        _ => Err(holder.error(format!("{holder} must hold one sort"))),
    }
}
