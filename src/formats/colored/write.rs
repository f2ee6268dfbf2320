//! Writes a coloured net as a symmetric net in PNML, in the forms that the GUI opens.

use std::fmt::{self, Display, Formatter, from_fn};
use std::io::{self, Write};

use super::ids::Ids;
use crate::colored::{
    Bag, ColoredNet, ColoredPlace, ColoredTransition, Component, Guard, Sort, SortId, SortKind,
    Term, Value, Variable,
};
use crate::formats::xml::escape;
use crate::logic::Comparison;
use crate::net::{ArcKind, Player, Position, Tokens};

/// Where a node without a position is drawn: in a row for its kind, this far from the one before.
const GRID_STEP: f64 = 90.0;

/// Writes `net` with its names as ids, and with its players and positions.
pub fn write_net(out: &mut impl Write, net: &ColoredNet) -> io::Result<()> {
    let mut writer = Writer { net, ids: Ids::new(net), arc_count: 0 };
    let (net_id, page_id) = (writer.ids.fresh("net"), writer.ids.fresh("page"));
    let grammar = "http://www.pnml.org/version-2009/grammar";
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"{grammar}/pnml\">")?;
    writeln!(out, r#"<net id="{net_id}" type="{grammar}/symmetricnet">"#)?;
    writeln!(out, "<name><text>Net</text></name>\n<declaration><structure><declarations>")?;
    writer.declarations(out)?;
    writeln!(out, "</declarations></structure></declaration>\n<page id=\"{page_id}\">")?;
    for (nth, place) in net.places.iter().enumerate() {
        writer.place(out, place, nth)?;
    }
    for (nth, transition) in net.transitions.iter().enumerate() {
        writer.transition(out, transition, nth)?;
    }
    for transition in &net.transitions {
        writer.arcs(out, transition)?;
    }
    writeln!(out, "</page>\n</net>\n</pnml>")
}

/// `<name>` with each of `operands` in a `<subterm>`.
pub(super) fn operator<T: Display>(
    f: &mut Formatter<'_>,
    name: &str,
    operands: impl IntoIterator<Item = T>,
) -> fmt::Result {
    write!(f, "<{name}>")?;
    operands.into_iter().try_for_each(|operand| write!(f, "<subterm>{operand}</subterm>"))?;
    write!(f, "</{name}>")
}

/// `count` times `what`, where `name` is the operator that multiplies it.
pub(super) fn multiple(name: &str, count: Tokens, what: impl Display) -> impl Display {
    from_fn(move |f| {
        let sort = if count == 0 { "natural" } else { "positive" };
        let count = format_args!(r#"<numberconstant value="{count}"><{sort}/></numberconstant>"#);
        operator(f, name, [&count as &dyn Display, &what])
    })
}

/// A tuple, unless there is only one component.
pub(super) fn tuple<T: Display>(
    f: &mut Formatter<'_>,
    mut components: impl ExactSizeIterator<Item = T>,
) -> fmt::Result {
    match components.len() {
        1 => components.try_for_each(|only| only.fmt(f)),
        _ => operator(f, "tuple", components),
    }
}

/// The constant for `value`. `escape` makes a name fit for an attribute.
pub(super) fn constant<E: Display>(
    sort: &Sort,
    value: Value,
    escape: impl Fn(&str) -> E,
) -> impl Display {
    from_fn(move |f| {
        let name = escape(&sort.name_of(value));
        match sort.kind {
            SortKind::Dot => f.write_str("<dotconstant/>"),
            SortKind::Bool => write!(f, r#"<booleanconstant value="{name}"/>"#),
            SortKind::Range { .. } => write!(
                f,
                r#"<finiteintrangeconstant value="{name}">{}</finiteintrangeconstant>"#,
                range(sort)
            ),
            _ => write!(f, r#"<useroperator declaration="{name}"/>"#),
        }
    })
}

fn range(sort: &Sort) -> String {
    let (start, end) = (sort.name_of(0), sort.name_of(sort.size() - 1));
    format!(r#"<finiteintrange start="{start}" end="{end}"/>"#)
}

fn label(name: &str, content: impl Display) -> impl Display {
    from_fn(move |f| write!(f, "<{name}><structure>{content}</structure></{name}>"))
}

/// The id, the name and the position of the node that comes `nth` in `row`.
fn node(name: &str, position: Option<Position>, nth: usize, row: f64) -> String {
    let on_grid = Position { x: (nth + 1) as f64 * GRID_STEP, y: row * GRID_STEP };
    let (name, Position { x, y }) = (escape(name), position.unwrap_or(on_grid));
    format!(
        "id=\"{name}\"><name><text>{name}</text></name>\
         <graphics><position x=\"{x}\" y=\"{y}\"/></graphics>"
    )
}

fn declaration(tag: &str, id: &str, name: &str, content: &str) -> String {
    format!(r#"<{tag} id="{id}" name="{}">{content}</{tag}>"#, escape(name))
}

/// The guard of `transition`, with `x = x` for each variable that would otherwise be lost, and
/// with it some of the bindings.
fn guard_with_every_variable(net: &ColoredNet, transition: &ColoredTransition) -> Guard {
    let mentions = transition.unused_slots().into_iter().map(|slot| {
        let sort = transition.variables[slot].sort;
        let term = Term::Variable { slot, shift: 0, size: net.sort(sort).size() };
        Guard::Compare(sort, term.clone(), Comparison::Eq, term)
    });
    Guard::all([transition.guard.clone()].into_iter().chain(mentions))
}

struct Writer<'a> {
    net: &'a ColoredNet,
    ids: Ids<'a>,
    arc_count: usize,
}

impl Writer<'_> {
    fn user_sort(&self, factors: &[SortId]) -> String {
        format!(r#"<usersort declaration="{}"/>"#, self.ids.sort(factors))
    }

    fn constant(&self, sort: SortId, value: Value) -> impl Display {
        let id = self.ids.colors(sort).get(value as usize);
        constant(self.net.sort(sort), value, move |name| id.map_or(name, String::as_str).to_owned())
    }

    fn declarations(&self, out: &mut impl Write) -> io::Result<()> {
        for (factors, name) in &self.ids.sorts {
            let (tag, content) = match factors[..] {
                [sort] => self.definition(sort),
                _ => {
                    let parts: String = factors.iter().map(|&f| self.user_sort(&[f])).collect();
                    ("namedsort", format!("<productsort>{parts}</productsort>"))
                }
            };
            writeln!(out, "{}", declaration(tag, self.ids.sort(factors), name, &content))?;
        }
        for variable in &self.ids.variables {
            let (id, sort) = (self.ids.variable(variable), self.user_sort(&[variable.sort]));
            writeln!(out, "{}", declaration("variabledecl", id, &variable.name, &sort))?;
        }
        Ok(())
    }

    /// The tag that declares a basic sort, and what stands inside it.
    fn definition(&self, id: SortId) -> (&'static str, String) {
        let sort = self.net.sort(id);
        let color = |tag, nth: usize, content: &str| {
            let name = sort.display_names.get(nth).map_or(sort.name_of(nth as Value), Into::into);
            declaration(tag, &self.ids.colors(id)[nth], &name, content)
        };
        let content = match &sort.kind {
            SortKind::Dot => "<dot/>".to_owned(),
            SortKind::Bool => "<bool/>".to_owned(),
            SortKind::Range { .. } => range(sort),
            SortKind::Enumeration(names) => {
                let all: String =
                    (0..names.len()).map(|nth| color("feconstant", nth, "")).collect();
                format!("<cyclicenumeration>{all}</cyclicenumeration>")
            }
            SortKind::Partition { base, members, .. } => {
                let member = |&value| self.constant(*base, value).to_string();
                let elements = members.iter().enumerate().map(|(nth, members)| {
                    color("partitionelement", nth, &String::from_iter(members.iter().map(member)))
                });
                return ("partition", self.user_sort(&[*base]) + &String::from_iter(elements));
            }
        };
        ("namedsort", content)
    }

    fn place(&self, out: &mut impl Write, place: &ColoredPlace, nth: usize) -> io::Result<()> {
        let sort = label("type", self.user_sort(&place.domain.factors()));
        write!(out, "<place {}{sort}", node(&place.name, place.position, nth, 1.0))?;
        if place.initial != Bag::default() {
            let terms = Terms { writer: self, variables: &[] };
            let marking = terms.bag(&place.initial, place.domain.components());
            write!(out, "{}", label("hlinitialMarking", marking))?;
        }
        writeln!(out, "</place>")
    }

    fn transition(
        &self,
        out: &mut impl Write,
        t: &ColoredTransition,
        nth: usize,
    ) -> io::Result<()> {
        write!(out, "<transition {}", node(&t.name, t.position, nth, 2.0))?;
        if t.player == Player::Environment {
            write!(out, "<player><value>1</value></player>")?;
        }
        let guard = guard_with_every_variable(self.net, t);
        if guard != Guard::TRUE {
            let terms = Terms { writer: self, variables: &t.variables };
            write!(out, "{}", label("condition", terms.guard(&guard)))?;
        }
        writeln!(out, "</transition>")
    }

    fn arcs(&mut self, out: &mut impl Write, transition: &ColoredTransition) -> io::Result<()> {
        let (net, own) = (self.net, &*transition.name);
        for (arcs, kind) in [
            (&transition.inputs, ArcKind::Input),
            (&transition.outputs, ArcKind::Output),
            (&transition.color_inhibitors, ArcKind::Inhibitor),
        ] {
            for arc in arcs {
                let place = net.place(arc.place);
                self.open_arc(out, kind, &place.name, own)?;
                if kind == ArcKind::Inhibitor {
                    write!(out, r#"<type value="inhibitor"/>"#)?;
                }
                let terms = Terms { writer: self, variables: &transition.variables };
                let bag = terms.bag(&arc.bag, place.domain.components());
                writeln!(out, "{}</arc>", label("hlinscription", bag))?;
            }
        }
        for arc in &transition.inhibitors {
            self.open_arc(out, ArcKind::Inhibitor, &net.place(arc.place).name, own)?;
            writeln!(out, "<inscription><text>{}</text></inscription></arc>", arc.weight)?;
        }
        Ok(())
    }

    fn open_arc(
        &mut self,
        out: &mut impl Write,
        kind: ArcKind,
        place: &str,
        transition: &str,
    ) -> io::Result<()> {
        self.arc_count += 1;
        let id = self.ids.fresh(&format!("arc{}", self.arc_count));
        let ends = if kind == ArcKind::Output { [transition, place] } else { [place, transition] };
        let [source, target] = ends.map(escape);
        let kind = if kind == ArcKind::Inhibitor { r#" type="inhibitor""# } else { "" };
        write!(out, r#"<arc id="{id}" source="{source}" target="{target}"{kind}>"#)
    }
}

/// Displays the terms of one transition.
#[derive(Clone, Copy)]
struct Terms<'a> {
    writer: &'a Writer<'a>,
    variables: &'a [Variable],
}

type Shown<'a> = Box<dyn Display + 'a>;

impl<'a> Terms<'a> {
    fn bag(self, bag: &'a Bag, components: &'a [Component]) -> Shown<'a> {
        Box::new(from_fn(move |f| match bag {
            Bag::Sum(parts) if parts.is_empty() => {
                multiple("numberof", 0, self.colors(&Bag::All, components)).fmt(f)
            }
            Bag::Sum(parts) => operator(f, "add", parts.iter().map(|p| self.bag(p, components))),
            Bag::Minus(left, right) => {
                operator(f, "subtract", [left, right].map(|part| self.bag(part, components)))
            }
            Bag::Times(factor, inner) => match **inner {
                Bag::Tuple(_) | Bag::All | Bag::Product(_) => {
                    multiple("numberof", *factor, self.colors(inner, components)).fmt(f)
                }
                _ => multiple("scalarproduct", *factor, self.bag(inner, components)).fmt(f),
            },
            _ => multiple("numberof", 1, self.colors(bag, components)).fmt(f),
        }))
    }

    /// A bag as it stands inside a `<numberof>`.
    fn colors(self, bag: &'a Bag, components: &'a [Component]) -> Shown<'a> {
        let all = move |c: &Component| format!("<all>{}</all>", self.writer.user_sort(&[c.sort]));
        Box::new(from_fn(move |f| match bag {
            Bag::Tuple(terms) => {
                tuple(f, terms.iter().zip(components).map(|(term, c)| self.term(term, c.sort)))
            }
            Bag::All => tuple(f, components.iter().map(all)),
            Bag::Product(factors) => {
                let factors = Bag::factors(factors, components);
                operator(f, "tuple", factors.map(|(factor, own)| self.colors(factor, own)))
            }
            _ => self.bag(bag, components).fmt(f),
        }))
    }

    fn term(self, term: &'a Term, sort: SortId) -> Shown<'a> {
        let net = self.writer.net;
        Box::new(from_fn(move |f| match *term {
            Term::Const(value) => self.writer.constant(sort, value).fmt(f),
            Term::Variable { slot, shift, size } => {
                let forward = ("successor", shift);
                let (step, count) =
                    if shift <= size / 2 { forward } else { ("predecessor", size - shift) };
                (0..count).try_for_each(|_| write!(f, "<{step}><subterm>"))?;
                write!(
                    f,
                    r#"<variable refvariable="{}"/>"#,
                    self.writer.ids.variable(&self.variables[slot])
                )?;
                (0..count).try_for_each(|_| write!(f, "</subterm></{step}>"))
            }
            Term::Element { partition, ref of, .. } => {
                let SortKind::Partition { base, .. } = net.sort(partition).kind else {
                    return Err(fmt::Error);
                };
                let (id, of) = (self.writer.ids.sort(&[partition]), self.term(of, base));
                write!(f, r#"<partitionelementof refpartition="{id}">"#)?;
                write!(f, "<subterm>{of}</subterm></partitionelementof>")
            }
        }))
    }

    fn guard(self, guard: &'a Guard) -> Shown<'a> {
        match guard {
            Guard::And(parts) => self.junction("and", parts, true),
            Guard::Or(parts) => self.junction("or", parts, false),
            Guard::Compare(sort, left, op, right) => Box::new(from_fn(move |f| {
                let name = match op {
                    Comparison::Lt => "lessthan",
                    Comparison::Le => "lessthanorequal",
                    Comparison::Eq => "equality",
                    Comparison::Ne => "inequality",
                    Comparison::Ge => "greaterthanorequal",
                    Comparison::Gt => "greaterthan",
                };
                operator(f, name, [left, right].map(|term| self.term(term, *sort)))
            })),
        }
    }

    /// The GUI reads only two operands of an `<and>`, so they form a balanced tree.
    fn junction(self, name: &'a str, parts: &'a [Guard], unit: bool) -> Shown<'a> {
        match parts {
            [] => Box::new(format!(r#"<booleanconstant value="{unit}"/>"#)),
            [only] => self.guard(only),
            _ => Box::new(from_fn(move |f| {
                let halves: [_; 2] = parts.split_at(parts.len() / 2).into();
                operator(f, name, halves.map(|half| self.junction(name, half, unit)))
            })),
        }
    }
}
