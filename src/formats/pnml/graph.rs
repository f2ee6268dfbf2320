//! What plain and coloured nets share: nodes and arcs, gathered from all pages.
//!
//! Invariant: the nodes of a [`Graph`] have distinct ids and keep the order of the file, and its
//! arcs join real nodes, never reference nodes.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use ahash::{AHashMap, AHashSet};

use super::{Checker, labels};
use crate::formats::model::swapped;
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};
use crate::net::{ArcKind, PlaceId, Player, Position, Tokens, TransitionId};

pub struct Graph<'a> {
    pub net: Element<'a>,
    /// Every `<declaration>`, inside the net or beside it.
    pub declarations: Vec<Element<'a>>,
    pub places: Vec<PlaceNode<'a>>,
    pub transitions: Vec<TransitionNode<'a>>,
    /// A transport, read or two-way arc appears twice: as an input and as an output.
    pub arcs: Vec<ArcNode<'a>>,
    /// Whether some node or arc has a label of a high-level net.
    pub is_colored: bool,
}

pub struct PlaceNode<'a> {
    pub element: Element<'a>,
    pub id: Cow<'a, str>,
    pub position: Option<Position>,
    /// Read while the element is in the cache. A fault matters only to a caller that asks.
    tokens: Option<Tokens>,
}

pub struct TransitionNode<'a> {
    pub element: Element<'a>,
    pub id: Cow<'a, str>,
    pub player: Player,
    pub position: Option<Position>,
}

pub struct ArcNode<'a> {
    pub element: Element<'a>,
    pub kind: ArcKind,
    pub place: PlaceId,
    pub transition: TransitionId,
    /// Likewise.
    pub weight: Option<Tokens>,
}

impl<'a> PlaceNode<'a> {
    pub fn new(element: Element<'a>, id: Cow<'a, str>, position: Option<Position>) -> Self {
        Self { element, id, position, tokens: None }
    }

    /// The plain initial marking, 0 if there is none.
    pub fn tokens(&self) -> Result<Tokens, Error> {
        self.tokens.map_or_else(|| labels::initial_marking(self.element), Ok)
    }
}

impl ArcNode<'_> {
    /// The plain weight, 1 if there is none.
    pub fn weight(&self) -> Result<Tokens, Error> {
        self.weight.map_or_else(|| labels::weight(self.element), Ok)
    }
}

impl<'a> Graph<'a> {
    /// A graph without nodes.
    pub fn new(net: Element<'a>, declarations: Vec<Element<'a>>) -> Self {
        let (places, transitions, arcs) = Default::default();
        Self { net, declarations, places, transitions, arcs, is_colored: false }
    }

    /// Reads the first net under `root`.
    pub fn read(root: Element<'a>, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let net = first_net(root, warnings)?;
        let beside = root.children().filter(|_| root.name() == "pnml");
        let graph = Self::new(net, beside.filter(|child| child.name() == "declaration").collect());
        let mut reader = Reader {
            graph,
            ids: AHashMap::new(),
            references: Vec::new(),
            arcs: Vec::new(),
            read_arcs: Vec::new(),
            reads_early: true,
            checker: Checker::default(),
        };
        reader.gather()?;
        reader.resolve_references()?;
        for arc in std::mem::take(&mut reader.arcs) {
            reader.arc(arc)?;
        }
        reader.refuse_shared_read_arcs()?;
        warnings.append(&mut reader.checker.warnings);
        Ok(Self { is_colored: reader.checker.saw_colors, ..reader.graph })
    }
}

fn first_net<'a>(root: Element<'a>, warnings: &mut Vec<Warning>) -> Result<Element<'a>, Error> {
    match root.name() {
        "pnml" => {}
        "net" => return Ok(root),
        "property-set" => return Err(swapped(root.error("this is a query file, not a net"))),
        _ => return Err(root.error(format!("this is not a PNML file: it begins with {root}"))),
    }
    let net = root.required_child("net")?;
    let count = root.children().filter(|child| child.name() == "net").count();
    if count > 1 {
        let id = quoted(net.attribute("id").unwrap_or_default());
        let cause = format!("the file holds {count} nets, and only the first, {id}, is read");
        warnings.push(Warning(net.error(cause)));
    }
    Ok(net)
}

#[derive(Clone, Copy)]
enum Node {
    Place(PlaceId),
    Transition(TransitionId),
    /// An index into [`Reader::references`], until that is resolved.
    Reference(u32),
}

impl Node {
    fn is_real(&self) -> bool {
        !matches!(self, Self::Reference(_))
    }
}

struct Reader<'a> {
    graph: Graph<'a>,
    ids: AHashMap<&'a str, Node>,
    references: Vec<Element<'a>>,
    /// From the first arc that comes before a node that it joins, all wait here.
    arcs: Vec<Element<'a>>,
    /// Where the input halves of read arcs stand in [`Graph::arcs`].
    read_arcs: Vec<usize>,
    reads_early: bool,
    checker: Checker<'a>,
}

impl<'a> Reader<'a> {
    fn gather(&mut self) -> Result<(), Error> {
        let mut open = vec![self.graph.net.children()];
        while let Some(siblings) = open.last_mut() {
            let Some(element) = siblings.next() else {
                open.pop();
                continue;
            };
            match element.name() {
                "place" => self.place(element)?,
                "transition" => self.transition(element)?,
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => {
                    if !(self.arcs.is_empty() && self.arc_between_known_nodes(element)?) {
                        self.arcs.push(element);
                    }
                }
                "referencePlace" | "referenceTransition" => {
                    self.declare(element, Node::Reference(self.references.len() as u32))?;
                    self.references.push(element);
                }
                "declaration" => self.graph.declarations.push(element),
                "net" => {
                    return Err(element.error("a net inside a net (a subprocess) is not supported"));
                }
                "variable" | "instance" | "priority" | "resetArc" => {
                    return Err(element.error(format!("{element} in a net is not supported")));
                }
                "query" | "k-bound" => self.checker.check_other(element),
                "toolspecific" | "finalmarkings" | "finalMarkings" | "queries" | "name"
                | "graphics" => {}
                _ => {
                    self.checker.check_container(element);
                    open.push(element.children());
                }
            }
        }
        Ok(())
    }

    fn declare(&mut self, element: Element<'a>, node: Node) -> Result<&'a str, Error> {
        let id = element.required("id")?;
        let first = match self.ids.entry(id) {
            Entry::Vacant(entry) => {
                entry.insert(node);
                return Ok(id);
            }
            Entry::Occupied(entry) => match *entry.get() {
                Node::Place(place) => self.graph.places[place.index()].element,
                Node::Transition(transition) => self.graph.transitions[transition.index()].element,
                Node::Reference(index) => self.references[index as usize],
            },
        };
        let (id, line) = (quoted(id), first.error("").line().unwrap_or_default());
        Err(element.error(format!("duplicate id {id}: the {first} on line {line} has it too")))
    }

    fn place(&mut self, element: Element<'a>) -> Result<(), Error> {
        let id = self.declare(element, Node::Place(PlaceId::new(self.graph.places.len())))?;
        self.checker.check_place(element)?;
        let (position, tokens) =
            (labels::position(element), self.early(element, labels::initial_marking));
        self.graph.places.push(PlaceNode { element, id: id.into(), position, tokens });
        Ok(())
    }

    fn transition(&mut self, element: Element<'a>) -> Result<(), Error> {
        let node = Node::Transition(TransitionId::new(self.graph.transitions.len()));
        let id = self.declare(element, node)?;
        self.checker.check_transition(element)?;
        let (player, position) = (labels::player(element)?, labels::position(element));
        self.graph.transitions.push(TransitionNode { element, id: id.into(), player, position });
        Ok(())
    }

    /// A number that may never be asked for. Describing a fault takes long, so after one, no more
    /// are read early.
    fn early(
        &mut self,
        element: Element<'a>,
        read: fn(Element<'_>) -> Result<Tokens, Error>,
    ) -> Option<Tokens> {
        let number = self.reads_early.then(|| read(element).ok()).flatten();
        self.reads_early = number.is_some();
        number
    }

    /// The node that an attribute of `element` names.
    fn node(&self, element: Element<'a>, attribute: &str) -> Result<Node, Error> {
        let id = element.required(attribute)?;
        self.ids.get(id).copied().ok_or_else(|| {
            let name = quoted(id);
            let cause = format!("the {attribute} {name} of {element} is no place or transition");
            element.error(cause).suggest_nearest(id, self.ids.keys().copied())
        })
    }

    /// Makes the id of each reference node name the real node at the end of its chain.
    fn resolve_references(&mut self) -> Result<(), Error> {
        for &start in &self.references {
            let mut chain = vec![start];
            let mut node = self.node(start, "ref")?;
            while let Node::Reference(index) = node {
                if chain.len() > self.references.len() {
                    return Err(start.error("reference nodes refer to each other in a circle"));
                }
                let link = self.references[index as usize];
                chain.push(link);
                node = self.node(link, "ref")?;
            }
            for link in chain {
                if (link.name() == "referencePlace") != matches!(node, Node::Place(_)) {
                    return Err(link.error(format!("{link} refers to a node of the other kind")));
                }
                self.ids.insert(link.required("id")?, node);
            }
        }
        Ok(())
    }

    /// Adds the arc if the real nodes at its ends have been read, and says whether it did.
    fn arc_between_known_nodes(&mut self, element: Element<'a>) -> Result<bool, Error> {
        let ends = [element.attribute("source"), element.attribute("target")];
        let known = ends.map(|id| self.ids.get(id?).copied().filter(Node::is_real));
        match known {
            [Some(source), Some(target)] if element.name() != "transportArc" => {
                self.arc_between(element, source, target).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    fn arc(&mut self, element: Element<'a>) -> Result<(), Error> {
        self.arc_between(element, self.node(element, "source")?, self.node(element, "target")?)
    }

    fn arc_between(
        &mut self,
        element: Element<'a>,
        source: Node,
        target: Node,
    ) -> Result<(), Error> {
        use ArcKind::{Inhibitor, Input, Output};
        self.checker.check_arc(element);
        if element.name() == "transportArc" {
            let middle = self.node(element, "transition")?;
            self.graph
                .arcs
                .extend([join(element, source, middle)?, join(element, middle, target)?]);
            return Ok(());
        }
        let weight = self.early(element, labels::weight);
        let arc = ArcNode { weight, ..join(element, source, target)? };
        let mut add = |kinds: &[ArcKind]| {
            self.graph.arcs.extend(kinds.iter().map(|&kind| ArcNode { kind, ..arc }));
        };
        match &*labels::arc_type(element)? {
            "" | "normal" | "regular" | "ordinary" | "standard" | "timed" | "transport" => {
                add(&[arc.kind])
            }
            "inhibitor" | "inhibition" | "inhibit" | "tapninhibitor" => add(&[Inhibitor]),
            "biflow" => add(&[Output, Input]),
            "test" if arc.kind == Output && labels::snakes_inscription(element).is_some() => {
                return Err(element.error("a test arc to a place is not supported"));
            }
            "read" | "test" => {
                add(&[Output, Input]);
                self.read_arcs.push(self.graph.arcs.len() - 1);
            }
            "reset" => return Err(element.error("reset arcs are not supported")),
            other => {
                let error =
                    element.error(format!("arcs of type {} are not supported", quoted(other)));
                return Err(error.suggest_nearest(other, ["normal", "inhibitor", "read"]));
            }
        }
        Ok(())
    }

    /// Tools disagree on whether a transition may consume the very tokens that it reads.
    fn refuse_shared_read_arcs(&self) -> Result<(), Error> {
        if self.read_arcs.is_empty() {
            return Ok(());
        }
        let ends = |arc: &ArcNode<'_>| (arc.place, arc.transition);
        let read: AHashSet<_> =
            self.read_arcs.iter().map(|&at| ends(&self.graph.arcs[at])).collect();
        let mut seen = AHashSet::new();
        let mut inputs = self.graph.arcs.iter().filter(|arc| arc.kind == ArcKind::Input);
        match inputs.find(|arc| read.contains(&ends(arc)) && !seen.insert(ends(arc))) {
            Some(arc) => Err((arc.element)
                .error("a read arc beside another arc from the same place is not supported")),
            None => Ok(()),
        }
    }
}

/// The input or output arc from `source` to `target`.
fn join(element: Element<'_>, source: Node, target: Node) -> Result<ArcNode<'_>, Error> {
    let (kind, place, transition) = match (source, target) {
        (Node::Place(place), Node::Transition(transition)) => (ArcKind::Input, place, transition),
        (Node::Transition(transition), Node::Place(place)) => (ArcKind::Output, place, transition),
        (Node::Place(_), _) => return Err(element.error("the arc joins two places")),
        _ => return Err(element.error("the arc joins two transitions")),
    };
    Ok(ArcNode { element, kind, place, transition, weight: None })
}
