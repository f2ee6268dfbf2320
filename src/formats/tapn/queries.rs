//! The queries that a project stores, with those of their options that bear on the answer.

use super::{children, is_active};
use crate::formats::model::Posed;
use crate::formats::query::{Aliased, Aliases, Names, StoredReader, choose};
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};
use crate::logic::{Property, Query};
use crate::net::PlaceId;

/// What a project holds beside its net.
#[derive(Debug)]
pub struct Project {
    file: String,
    aliases: Aliases,
    queries: Vec<Stored>,
}

#[derive(Debug)]
struct Stored {
    id: String,
    is_active: bool,
    /// A fault matters only if the query is asked for.
    content: Result<Content, Error>,
}

#[derive(Debug)]
struct Content {
    query: Query,
    is_ltl: bool,
    /// How many tokens more than the initial ones a marking may have.
    capacity: Option<u32>,
    warning: Option<Warning>,
}

impl Project {
    pub(super) fn read(
        root: Element<'_>,
        net: &dyn Names,
        aliases: Aliases,
        is_game: bool,
    ) -> Self {
        let file = root.file();
        let names = Aliased { net, aliases: &aliases, prefers_aliases: true };
        let mut reader = StoredReader::new(file, &names);
        let stored = |(index, element): (usize, Element<'_>)| {
            let name = element.attribute("name").filter(|name| !name.is_empty());
            let id = name.map_or_else(|| format!("query-{}", index + 1), one_line);
            let content = content(element, &mut reader, is_game)
                .map_err(|error| error.within(format_args!("query {}", index + 1)));
            Stored { id, is_active: is_active(element), content }
        };
        let queries = children(root, "query").enumerate().map(stored).collect();
        Self { file: file.to_owned(), aliases, queries }
    }

    /// `net`, with the further names that a query file may use for its nodes.
    pub fn names<'a>(&'a self, net: &'a dyn Names) -> impl Names {
        Aliased { net, aliases: &self.aliases, prefers_aliases: false }
    }

    pub fn has_queries(&self) -> bool {
        !self.queries.is_empty()
    }

    /// The queries at the `wanted` positions, or else those that are switched on.
    pub fn queries(
        &self,
        net: &dyn Names,
        wanted: Option<&[usize]>,
    ) -> Result<(Vec<Posed>, Vec<Warning>), Error> {
        let places = (0..net.place_count()).map(PlaceId::new);
        let initial = places.map(|place| net.initial_tokens(place)).fold(0, u64::saturating_add);
        let (mut posed, mut warnings) = (Vec::new(), Vec::new());
        for position in choose(&self.file, self.queries.len(), wanted)? {
            let Stored { id, is_active, content } = &self.queries[position];
            if !is_active && wanted.is_none() {
                let (number, id) = (position + 1, quoted(id));
                let cause = format!("query {number}, {id}, is switched off and is not answered");
                warnings.push(Warning(Error::new(&self.file, cause)));
                continue;
            }
            let Content { query, is_ltl, capacity, warning } =
                content.as_ref().map_err(Error::clone)?;
            warnings.extend(warning.clone());
            // The GUI sends a bound of 0 as it is, and that means none.
            let bound = capacity.map(|more| initial.saturating_add(more.into()));
            posed.push(Posed {
                position,
                property: Property { id: id.clone(), query: query.clone() },
                has_own_id: true,
                token_bound: bound.filter(|&bound| bound > 0),
                is_ltl: *is_ltl,
            });
        }
        Ok((posed, warnings))
    }
}

/// An answer has the id of its query on one line.
fn one_line(name: &str) -> String {
    name.replace(char::is_control, " ")
}

fn content(
    element: Element<'_>,
    reader: &mut StoredReader<'_>,
    is_game: bool,
) -> Result<Content, Error> {
    let logic = element.attribute("type").unwrap_or_default();
    if logic == "SMC" || element.child("smc").is_some() {
        return Err(element.error("statistical model checking is not supported"));
    }
    let is_ltl = matches!(logic, "LTL" | "HyperLTL");
    let (is_game, formula) = (is_game && !is_ltl, element.child("formula"));
    let query = match formula {
        Some(formula) => reader.xml(formula, is_game)?,
        None => {
            reader.text(element.required("query")?, is_game).map_err(|it| element.locate(it))?
        }
    };
    let control = formula.and_then(|formula| formula.child("control")).filter(|_| !is_game);
    let ignored = "<control> has no effect in a project that is not a game, as in TAPAAL";
    let capacity = element.attribute("capacity").map(|text| element.number(text, "the capacity"));
    let warning = control.map(|control| Warning(control.error(ignored)));
    Ok(Content { query, is_ltl, capacity: capacity.transpose()?, warning })
}
