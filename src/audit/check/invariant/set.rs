//! Checks an invariant that is a finite set of markings of some of the places.
//!
//! The set is laid out in layers, one for each of those places. A node has an edge for each number
//! of tokens that its place can hold, to a node of the next layer. Equal nodes are shared.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::{Failure, Gap, Part, require};
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::{Diagram, MOST_PLACES_IN_SET, Node, NodeId, is_within_limits};
use crate::logic::{Comparison, Expr, Linear, Predicate};
use crate::net::{Net, PlaceId, Tokens, Transition, TransitionId};

/// A set of markings of the places from some layer down, by the number of its node.
type Set = usize;
const EMPTY: Set = 0;
/// The set below the last layer that is not empty.
const END: Set = 1;
/// Sorted by tokens. None leads to [`EMPTY`].
type Edges = Rc<[(i128, Set)]>;
/// Two tests can stand for billions of edges. Memory is asked for before more than this are made.
const WIDE_RANGE: i128 = 1 << 16;

pub fn check(
    net: &Net,
    target: &Predicate,
    diagram: &Diagram<bool>,
    budget: &Budget,
) -> Result<(), Failure> {
    let &[root] = diagram.roots() else { return Err(malformed("does not have one root")) };
    let mut sets = Sets::new(net, order(diagram, root), budget)?;
    let invariant = sets.import(diagram, root, 0, &mut AHashMap::new())?;
    let start = |set, place: &PlaceId| sets.child(set, net.place(*place).initial.into());
    require(sets.order.iter().fold(invariant, start) == END, Gap::NotInitially(Part::Set))?;
    let layers = sets.layers(invariant);
    for id in net.transition_ids() {
        require(sets.is_closed(&layers, net.transition(id))?, Gap::NotKept(Part::Set, id))?;
    }
    require(sets.select(invariant, target, true)? == EMPTY, Gap::TargetNotExcluded)
}

fn malformed(cause: &str) -> Failure {
    Gap::Malformed(format!("the diagram {cause}")).into()
}

/// The places that are tested on one path to `true`.
fn order(diagram: &Diagram<bool>, mut at: NodeId) -> Vec<PlaceId> {
    let mut places = Vec::new();
    while let Node::Test(test) = diagram.node(at) {
        places.push(test.place);
        at = if *diagram.node(test.then) == Node::Leaf(false) { test.otherwise } else { test.then };
    }
    places.dedup();
    places
}

/// What a transition asks of the place of one layer, and how it changes it.
struct Touch {
    layer: usize,
    enabling: std::ops::Range<i128>,
    change: i128,
}

/// What a condition on markings says after reading the tokens of some layers.
enum Reading<Memory> {
    Decided(bool),
    /// All that it must remember of them.
    Open(Memory),
}

struct Sets<'a> {
    net: &'a Net,
    order: Vec<PlaceId>,
    layer_of: AHashMap<PlaceId, usize>,
    nodes: Vec<Edges>,
    known: AHashMap<Edges, Set>,
    /// Pairs of which the first is a subset of the second.
    subsets: AHashSet<(Set, Set)>,
    budget: &'a Budget,
    pacer: Pacer,
}

impl<'a> Sets<'a> {
    fn new(net: &'a Net, order: Vec<PlaceId>, budget: &'a Budget) -> Result<Self, Failure> {
        let layer_of: AHashMap<_, _> = order.iter().copied().zip(0..).collect();
        if layer_of.len() < order.len() {
            return Err(malformed("comes back to a place that it has tested before"));
        }
        if order.len() > MOST_PLACES_IN_SET {
            return Err(malformed(&format!("tests more than {MOST_PLACES_IN_SET} places")));
        }
        let none = Edges::default();
        let (nodes, known) = (vec![none.clone(); 2], [(none, EMPTY)].into());
        Ok(Self {
            net,
            order,
            layer_of,
            nodes,
            known,
            subsets: AHashSet::new(),
            budget,
            pacer: budget.pacer(),
        })
    }

    fn node(&mut self, mut edges: Vec<(i128, Set)>) -> Result<Set, Stop> {
        self.pacer.advance(1 + edges.len())?;
        edges.retain(|edge| edge.1 != EMPTY);
        Ok(*self.known.entry(edges.into()).or_insert_with_key(|edges| {
            self.nodes.push(edges.clone());
            self.nodes.len() - 1
        }))
    }

    fn child(&self, set: Set, tokens: i128) -> Set {
        let edges = &self.nodes[set];
        edges.binary_search_by_key(&tokens, |edge| edge.0).map_or(EMPTY, |at| edges[at].1)
    }

    fn import(
        &mut self,
        diagram: &Diagram<bool>,
        top: NodeId,
        layer: usize,
        done: &mut AHashMap<(NodeId, usize), Set>,
    ) -> Result<Set, Failure> {
        match (diagram.node(top), done.get(&(top, layer))) {
            (_, Some(&set)) => return Ok(set),
            (Node::Leaf(false), _) => return Ok(EMPTY),
            (Node::Leaf(true), _) if layer == self.order.len() => return Ok(END),
            _ => {}
        }
        let (mut edges, mut open) = (Vec::new(), vec![(top, 0..i128::MAX)]);
        while let Some((at, tokens)) = open.pop() {
            self.pacer.tick()?;
            match diagram.node(at) {
                _ if tokens.is_empty() => {}
                Node::Leaf(false) => {}
                Node::Test(test) if self.order.get(layer) == Some(&test.place) => {
                    let limit = i128::from(test.at_least);
                    open.push((test.then, tokens.start.max(limit)..tokens.end));
                    open.push((test.otherwise, tokens.start..tokens.end.min(limit)));
                }
                _ if tokens.end == i128::MAX => {
                    return Err(malformed("does not bound the same places in turn on every path"));
                }
                _ => {
                    let child = self.import(diagram, at, layer + 1, done)?;
                    if tokens.end - tokens.start > WIDE_RANGE {
                        let count =
                            usize::try_from(tokens.end - tokens.start).unwrap_or(usize::MAX);
                        self.budget.reserve(count.saturating_mul(2 * size_of::<(i128, Set)>()))?;
                    }
                    for tokens in tokens {
                        self.pacer.tick()?;
                        edges.push((tokens, child));
                    }
                }
            }
        }
        let set = self.node(edges)?;
        done.insert((top, layer), set);
        Ok(set)
    }

    /// The nodes of `set` in each layer.
    fn layers(&self, set: Set) -> Vec<Vec<Set>> {
        let below = |layer: &Vec<Set>| {
            let edges = layer.iter().flat_map(|&set| self.nodes[set].iter());
            let mut children: Vec<_> = edges.map(|edge| edge.1).collect();
            children.sort_unstable();
            children.dedup();
            Some(children)
        };
        std::iter::successors(Some(vec![set]), below).take(self.order.len()).collect()
    }

    /// From the top. Arcs of places without a layer are left out, which enables it more often.
    fn touches(&self, transition: &Transition) -> Vec<Touch> {
        let arcs =
            transition.inputs.iter().chain(&transition.outputs).chain(&transition.inhibitors);
        let touch = |place| {
            let inhibitor = transition.inhibitors.iter().find(|arc| arc.place == place);
            let too_many = inhibitor.map_or(i128::MAX, |arc| arc.weight.into());
            Some(Touch {
                layer: *self.layer_of.get(&place)?,
                enabling: transition.takes(place).into()..too_many,
                change: transition.effect_on(place).into(),
            })
        };
        let mut touches: Vec<_> = arcs.filter_map(|arc| touch(arc.place)).collect();
        touches.sort_by_key(|touch| touch.layer);
        touches.dedup_by_key(|touch| touch.layer);
        touches
    }

    /// A transition leaves the layers above its first alone, so each node of that layer must be
    /// closed under it.
    fn is_closed(&mut self, layers: &[Vec<Set>], transition: &Transition) -> Result<bool, Stop> {
        let touches = self.touches(transition);
        if touches.iter().all(|touch| touch.change == 0) {
            return Ok(true);
        }
        let (layer, mut done) = (touches[0].layer, AHashSet::new());
        for &set in &layers[layer] {
            if !self.leads_into(set, set, layer, &touches, &mut done)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether every marking of `from` that `touches` enable is changed by them to one of `to`.
    /// A pair is noted before it is known to pass, since the first that fails ends the check.
    fn leads_into(
        &mut self,
        from: Set,
        to: Set,
        layer: usize,
        touches: &[Touch],
        done: &mut AHashSet<(Set, Set)>,
    ) -> Result<bool, Stop> {
        if touches.is_empty() && (from == to || to == EMPTY) {
            return Ok(from == to);
        }
        if !(if touches.is_empty() { &mut self.subsets } else { &mut *done }).insert((from, to)) {
            return Ok(true);
        }
        self.pacer.advance(self.nodes[from].len())?;
        let here = touches.first().filter(|touch| touch.layer == layer);
        let rest = &touches[usize::from(here.is_some())..];
        for &(tokens, child) in self.nodes[from].clone().iter() {
            let after = self.child(to, tokens + here.map_or(0, |touch| touch.change));
            if here.is_none_or(|touch| touch.enabling.contains(&tokens))
                && !self.leads_into(child, after, layer + 1, rest, done)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The markings of `set` in which `predicate` may have the value `wanted`.
    fn select(&mut self, set: Set, predicate: &Predicate, wanted: bool) -> Result<Set, Stop> {
        match predicate {
            _ if set == EMPTY => Ok(EMPTY),
            Predicate::Const(value) => Ok(if *value == wanted { set } else { EMPTY }),
            Predicate::Not(inner) => self.select(set, inner, !wanted),
            Predicate::Fireable(id) => self.enabling(set, *id, wanted),
            Predicate::Deadlock => {
                let some =
                    Predicate::Or(self.net.transition_ids().map(Predicate::Fireable).collect());
                self.select(set, &some, !wanted)
            }
            Predicate::And(parts) | Predicate::Or(parts) => {
                if matches!(predicate, Predicate::And(_)) == wanted {
                    return parts
                        .iter()
                        .try_fold(set, |rest, part| self.select(rest, part, wanted));
                }
                parts.iter().try_fold(EMPTY, |all, part| {
                    let selected = self.select(set, part, wanted)?;
                    self.union(all, selected, &mut AHashMap::new())
                })
            }
            Predicate::Compare(left, comparison, right) => self.compare(
                set,
                left,
                if wanted { *comparison } else { comparison.negated() },
                right,
            ),
        }
    }

    fn enabling(&mut self, set: Set, id: TransitionId, wanted: bool) -> Result<Set, Stop> {
        let transition = self.net.transition(id);
        let mut guard = transition.inputs.iter().chain(&transition.inhibitors);
        if !wanted && guard.any(|arc| !self.layer_of.contains_key(&arc.place)) {
            return Ok(set);
        }
        let touches = self.touches(transition);
        let read = |layer, tokens, _, _| match touches.iter().find(|touch| touch.layer >= layer) {
            Some(touch) if touch.layer > layer || touch.enabling.contains(&tokens) => {
                if touches.last().is_some_and(|last| last.layer == layer) {
                    Reading::Decided(wanted)
                } else {
                    Reading::Open(())
                }
            }
            touch => Reading::Decided(touch.is_none() == wanted),
        };
        if touches.is_empty() {
            return Ok(if wanted { set } else { EMPTY });
        }
        self.filter(set, 0, (), &read, &mut AHashMap::new())
    }

    fn compare(
        &mut self,
        set: Set,
        left: &Expr,
        op: Comparison,
        right: &Expr,
    ) -> Result<Set, Stop> {
        let Some(Linear { mut factors, constant }) =
            Linear::difference(left, right).filter(is_within_limits)
        else {
            return self.compare_by_values(set, left, op, right);
        };
        if factors.is_empty() {
            return Ok(if op.holds(constant, 0) { set } else { EMPTY });
        }
        if factors.keys().any(|place| !self.layer_of.contains_key(place)) {
            return Ok(set);
        }
        let factors: Vec<_> = self.order.iter().map(|p| factors.remove(p).unwrap_or(0)).collect();
        let extremes = self.extremes(set, &factors)?;
        let read = |layer: usize, tokens: i128, child, so_far: i128| {
            let sum = so_far + factors[layer] * tokens;
            let [least, most] = extremes[&child].map(|rest: i128| (sum + rest).signum());
            let is_decided = (least..=most).all(|sign| op.holds(sign, 0) == op.holds(least, 0));
            if is_decided { Reading::Decided(op.holds(least, 0)) } else { Reading::Open(sum) }
        };
        self.filter(set, 0, constant, &read, &mut AHashMap::new())
    }

    /// For a product of places: remembers the tokens of each, and works the comparison out.
    fn compare_by_values(
        &mut self,
        set: Set,
        left: &Expr,
        op: Comparison,
        right: &Expr,
    ) -> Result<Set, Stop> {
        let mut named = AHashSet::new();
        [left, right].iter().for_each(|side| side.for_each_place(&mut |it| _ = named.insert(it)));
        if named.iter().any(|place| !self.layer_of.contains_key(place)) {
            return Ok(set);
        }
        let may_hold = |seen: &BTreeMap<PlaceId, Tokens>| {
            let [left, right] = [left, right].map(|side| side.value_with(&|it| seen[&it]).ok());
            left.zip(right).is_none_or(|(left, right)| op.holds(left, right))
        };
        if named.is_empty() {
            return Ok(if may_hold(&BTreeMap::new()) { set } else { EMPTY });
        }
        let order = self.order.clone();
        let read = |layer: usize, tokens, _, mut seen: BTreeMap<_, _>| {
            seen.extend(named.contains(&order[layer]).then_some((order[layer], tokens as Tokens)));
            match seen.len() == named.len() {
                true => Reading::Decided(may_hold(&seen)),
                false => Reading::Open(seen),
            }
        };
        self.filter(set, 0, BTreeMap::new(), &read, &mut AHashMap::new())
    }

    /// For each node of `set`, the least and the most that its markings weigh.
    fn extremes(&mut self, set: Set, factors: &[i128]) -> Result<AHashMap<Set, [i128; 2]>, Stop> {
        let mut extremes = AHashMap::from([(END, [0, 0])]);
        for (nodes, factor) in self.layers(set).into_iter().zip(factors).rev() {
            for node in nodes {
                self.pacer.advance(self.nodes[node].len())?;
                let widen = |[least, most]: [i128; 2], &(tokens, child): &(i128, Set)| {
                    let [low, high] = extremes[&child].map(|rest| rest + factor * tokens);
                    [least.min(low), most.max(high)]
                };
                let range = self.nodes[node].iter().fold([i128::MAX, i128::MIN], widen);
                extremes.insert(node, range);
            }
        }
        Ok(extremes)
    }

    /// The markings of `set` that `read` accepts. It is given each edge, as a layer, tokens and a
    /// child, with what it has remembered, and must decide in the last layer at the latest.
    fn filter<Memory: Clone + Eq + Hash>(
        &mut self,
        set: Set,
        layer: usize,
        memory: Memory,
        read: &impl Fn(usize, i128, Set, Memory) -> Reading<Memory>,
        done: &mut AHashMap<(Set, Memory), Set>,
    ) -> Result<Set, Stop> {
        if let Some(&result) = done.get(&(set, memory.clone())) {
            return Ok(result);
        }
        let mut edges = self.nodes[set].to_vec();
        for (tokens, child) in &mut edges {
            *child = match read(layer, *tokens, *child, memory.clone()) {
                Reading::Decided(true) => *child,
                Reading::Decided(false) => EMPTY,
                Reading::Open(memory) => self.filter(*child, layer + 1, memory, read, done)?,
            };
        }
        let result = if *edges == *self.nodes[set] { set } else { self.node(edges)? };
        self.pacer.tick()?;
        done.insert((set, memory), result);
        Ok(result)
    }

    fn union(&mut self, a: Set, b: Set, done: &mut AHashMap<(Set, Set), Set>) -> Result<Set, Stop> {
        if a == b || a.min(b) == EMPTY {
            return Ok(a.max(b));
        }
        if let Some(&result) = done.get(&(a, b)) {
            return Ok(result);
        }
        let mut edges = [&*self.nodes[a], &*self.nodes[b]].concat();
        edges.sort_unstable();
        edges.dedup_by_key(|edge| edge.0);
        for (tokens, child) in &mut edges {
            *child = self.union(self.child(a, *tokens), self.child(b, *tokens), done)?;
        }
        let result = self.node(edges)?;
        done.insert((a, b), result);
        Ok(result)
    }
}
