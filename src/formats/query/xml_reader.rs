//! Reads the property XML of the Model Checking Contest, with TAPAAL's games and HyperLTL.

use super::builder::{Builder, Global};
use super::names::NodeKind;
use super::operator::{OPERATORS, Operator};
use super::{Queries, choose};
use crate::formats::model::swapped;
use crate::formats::xml::{Document, Element};
use crate::formats::{Error, Source, Warning};
use crate::logic::{Property, Quantifier, Query};
use crate::net::PlaceId;

/// Tags that can only be the whole of a formula.
const WHOLE_QUERIES: [&str; 6] =
    ["control", "place-bound", "k-safe", "liveness", "quasi-liveness", "stable-marking"];
const ATOMS: [&str; 6] =
    ["true", "false", "deadlock", "is-fireable", "tokens-count", "integer-constant"];
/// Old names for pairs of operators, with those from the outermost inwards.
const SHORTHANDS: [(&str, &[Operator]); 3] = [
    ("invariant", &[Operator::Paths(Quantifier::All), Operator::Globally]),
    ("possibility", &[Operator::Paths(Quantifier::Exists), Operator::Finally]),
    ("impossibility", &[Operator::Paths(Quantifier::All), Operator::Globally, Operator::Not]),
];

pub fn read(
    source: &Source,
    builder: &mut Builder<'_>,
    wanted: Option<&[usize]>,
) -> Result<Queries, Error> {
    let document = Document::parse(source)?;
    let elements = property_elements(document.root())?;
    let mut reader = Reader { builder, repairs: Vec::new() };
    let mut properties = Vec::new();
    for index in choose(source.name(), elements.len(), wanted)? {
        let element = expect_tag(elements[index], "property")?;
        let id = element.child("id").map(Element::text).filter(|id| !id.is_empty());
        let id = id.map_or_else(|| format!("query-{}", index + 1), Into::into);
        let query = reader.query(only_operand(element.only_child("formula")?)?)?;
        properties.push((index, Property { id, query }));
    }
    let repairs = reader.repairs.into_iter().map(|(at, what)| Warning(at.error(what)));
    let warnings = document.warnings.iter().cloned().chain(repairs).collect();
    Ok(Queries { properties, warnings })
}

/// Reads the `<formula>` of a project, where a `<control>` makes no difference.
pub fn read_stored(
    formula: Element<'_>,
    builder: &mut Builder<'_>,
    is_game: bool,
) -> Result<Query, Error> {
    let top = only_operand(formula)?;
    let top = if top.name() == "control" { only_operand(top)? } else { top };
    let mut reader = Reader { builder, repairs: Vec::new() };
    if is_game { reader.game(top) } else { reader.query(top) }
}

fn property_elements(root: Element<'_>) -> Result<Vec<Element<'_>>, Error> {
    match root.name() {
        "property-set" => Ok(root.children().collect()),
        "property" => Ok(vec![root]),
        "pnml" | "net" => Err(swapped(root.error("this is a net, not a query file"))),
        _ => Err(root.error(format!("a query file begins with <property-set>, not with {root}"))),
    }
}

fn expect_tag<'a>(element: Element<'a>, tag: &str) -> Result<Element<'a>, Error> {
    if element.name() == tag {
        Ok(element)
    } else {
        Err(element.error(format!("expected <{tag}>, but found {element}")))
    }
}

/// Text among operands is most likely a name that has lost its tags, so it is not skipped.
fn refuse_text(element: Element<'_>) -> Result<(), Error> {
    if element.has_text() {
        return Err(element.error(format!("{element} cannot hold text")));
    }
    Ok(())
}

fn operands<const N: usize>(element: Element<'_>) -> Result<[Element<'_>; N], Error> {
    refuse_text(element)?;
    element.exactly()
}

fn only_operand(element: Element<'_>) -> Result<Element<'_>, Error> {
    operands(element).map(|[only]| only)
}

/// Declares the named quantifiers at the start of a formula, and returns what is inside them.
fn declare_paths<'a>(
    mut top: Element<'a>,
    builder: &mut Builder<'_>,
) -> Result<Element<'a>, Error> {
    while let Some(Operator::Paths(quantifier)) = Operator::from_tag(top.name())
        && let Some(path) = path_name(top)
    {
        builder.quantify(quantifier, path).map_err(|error| top.locate(error))?;
        top = only_operand(top)?;
    }
    Ok(top)
}

fn path_name(quantifier: Element<'_>) -> Option<&str> {
    quantifier.attribute("name").filter(|name| !name.is_empty())
}

enum Task<'a> {
    /// Read an element, in the scope of a path if there is one.
    Read(Element<'a>, Option<usize>),
    /// Apply the operator of an element to that many operands.
    Apply(Element<'a>, Operator, usize),
}

struct Reader<'a, 'b, 'net> {
    builder: &'b mut Builder<'net>,
    /// Where each kind of repair was first made.
    repairs: Vec<(Element<'a>, &'static str)>,
}

impl<'a> Reader<'a, '_, '_> {
    fn query(&mut self, top: Element<'a>) -> Result<Query, Error> {
        let global = |property| operands::<0>(top).map(|[]| self.builder.global(property));
        let finished = match top.name() {
            "liveness" => return global(Global::Liveness),
            "quasi-liveness" => return global(Global::QuasiLiveness),
            "stable-marking" => return global(Global::StableMarking),
            "place-bound" => return self.upper_bound(top),
            "control" => return self.game(only_operand(top)?),
            "k-safe" => {
                self.feed(only_operand(top)?)?;
                self.builder.finish_safeness()
            }
            _ => {
                let body = declare_paths(top, self.builder)?;
                self.feed(body)?;
                self.builder.finish()
            }
        };
        finished.map_err(|error| top.locate(error))
    }

    fn game(&mut self, objective: Element<'a>) -> Result<Query, Error> {
        self.feed(objective)?;
        self.builder.finish_game().map_err(|error| objective.locate(error))
    }

    fn upper_bound(&mut self, list: Element<'a>) -> Result<Query, Error> {
        let mut places = Vec::new();
        self.for_each_name(list, NodeKind::Place, |builder, name| {
            places.push(PlaceId::new(builder.resolve(NodeKind::Place, name)?));
            Ok(())
        })?;
        Ok(Query::UpperBound(places))
    }

    /// Visits the names in a list of places or transitions, and counts them.
    fn for_each_name(
        &mut self,
        list: Element<'a>,
        kind: NodeKind,
        mut visit: impl FnMut(&mut Builder<'_>, &str) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        refuse_text(list)?;
        list.children().try_fold(0, |count, item| {
            let [] = expect_tag(item, kind.word())?.exactly()?;
            let name = item.text();
            if let Err(error) = visit(self.builder, &name) {
                let joined: String = name.split_whitespace().collect();
                visit(self.builder, &joined).map_err(|_| item.locate(error))?;
                self.repaired(item, "white space inside a name was left out");
            }
            Ok(count + 1)
        })
    }

    /// Leaves the value of `top` on the builder's stack.
    fn feed(&mut self, top: Element<'a>) -> Result<(), Error> {
        let mut tasks = vec![Task::Read(top, None)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Read(element, path) if ATOMS.contains(&element.name()) => {
                    self.atom(element, path)?;
                }
                Task::Read(element, path) => plan(element, path, self.builder, &mut tasks)?,
                Task::Apply(element, operator, count) => {
                    self.builder.apply(operator, count).map_err(|error| element.locate(error))?;
                }
            }
        }
        Ok(())
    }

    fn atom(&mut self, element: Element<'a>, path: Option<usize>) -> Result<(), Error> {
        let (kind, operator) = match element.name() {
            "tokens-count" => (NodeKind::Place, Operator::Sum),
            "is-fireable" => (NodeKind::Transition, Operator::Or),
            "integer-constant" => {
                let [] = element.exactly()?;
                self.builder.number(element.number(&element.text(), "an integer constant")?);
                return Ok(());
            }
            _ => return self.word(element, path),
        };
        match self.for_each_name(element, kind, |builder, name| builder.node(kind, name, path))? {
            0 => Err(element.error(format!("{element} names no {}", kind.word()))),
            1 => Ok(()),
            count => self.builder.apply(operator, count).map_err(|error| element.locate(error)),
        }
    }

    /// Reads `<true/>`, `<false/>` or `<deadlock/>`.
    fn word(&mut self, element: Element<'a>, path: Option<usize>) -> Result<(), Error> {
        let [] = element.exactly()?;
        if element.has_text() {
            self.repaired(element, "the text inside this element has no effect");
        }
        if element.name() == "deadlock" {
            return self.builder.deadlock(path).map_err(|error| element.locate(error));
        }
        self.builder.truth(element.name() == "true");
        Ok(())
    }

    fn repaired(&mut self, at: Element<'a>, what: &'static str) {
        if self.repairs.iter().all(|&(_, earlier)| earlier != what) {
            self.repairs.push((at, what));
        }
    }
}

/// Adds the tasks that read an operator and its operands. The last task is done first.
fn plan<'a>(
    element: Element<'a>,
    path: Option<usize>,
    builder: &mut Builder<'_>,
    tasks: &mut Vec<Task<'a>>,
) -> Result<(), Error> {
    let tag = element.name();
    match Operator::from_tag(tag) {
        Some(Operator::Until) => {
            let [_, _] = operands(element)?;
            tasks.push(Task::Apply(element, Operator::Until, 2));
            for side in ["reach", "before"] {
                tasks.push(Task::Read(only_operand(element.required_child(side)?)?, path));
            }
        }
        Some(Operator::Paths(_)) if path_name(element).is_some() => {
            return Err(element.error("a quantifier with a name must stand at the start"));
        }
        // With one operand it is a sign.
        Some(Operator::Difference) if element.children().count() == 1 => {
            builder.number(0);
            tasks.push(Task::Apply(element, Operator::Difference, 2));
            tasks.push(Task::Read(only_operand(element)?, path));
        }
        Some(operator) => {
            refuse_text(element)?;
            tasks.push(Task::Apply(element, operator, element.children().count()));
            tasks.extend(element.children().rev().map(|child| Task::Read(child, path)));
        }
        None if tag == "path-scope" => {
            let path = builder.path(element.required("name")?);
            let path = path.map_err(|error| element.locate(error))?;
            tasks.push(Task::Read(only_operand(element)?, Some(path)));
        }
        None => {
            let shorthand = SHORTHANDS.iter().find(|(known, _)| *known == tag);
            let (_, operators) = shorthand.ok_or_else(|| no_operator(element))?;
            tasks.extend(operators.iter().map(|&operator| Task::Apply(element, operator, 1)));
            tasks.push(Task::Read(only_operand(element)?, path));
        }
    }
    Ok(())
}

fn no_operator(element: Element<'_>) -> Error {
    let tag = element.name();
    if WHOLE_QUERIES.contains(&tag) {
        return element.error(format!("{element} must stand directly inside <formula>"));
    }
    let operators = OPERATORS.map(|(_, tag)| tag).into_iter().chain(SHORTHANDS.map(|(tag, _)| tag));
    element.unknown("operator", tag, operators.chain(ATOMS).chain(WHOLE_QUERIES))
}
