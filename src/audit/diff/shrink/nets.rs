//! Smaller versions of nets, with or without colours.

use std::ops::Range;

use super::{Variants, lower, one_less, one_varied};
use crate::audit::diff::sample::Sample;
use crate::colored::{Bag, ColoredArc, ColoredNet, ColoredPlace, ColoredTransition, Guard};
use crate::formats::Model;
use crate::formats::query::Names;
use crate::logic::{Expr, Predicate, Property, Query, Substitution};
use crate::net::{Arc, ArcKind, Net, NetBuilder, Place, PlaceId, Tokens, Transition, TransitionId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nodes {
    Places,
    Transitions,
}

impl Nodes {
    pub fn count(self, model: &Model) -> usize {
        match self {
            Self::Places => model.names().place_count(),
            Self::Transitions => model.names().transition_count(),
        }
    }
}

/// Takes nodes out of `net`. To a query, a place that is gone keeps its tokens for ever, and a
/// transition that is gone is never enabled.
struct Removal<'a> {
    net: &'a dyn Names,
    places: Range<usize>,
    transitions: Range<usize>,
}

/// What `index` becomes when `gone` is taken out of `count` nodes. In HyperLTL, larger indices
/// name the same nodes on further paths.
fn renumbered(index: usize, count: usize, gone: &Range<usize>) -> Option<usize> {
    let (path, own) = (index / count, index % count);
    let before = if own >= gone.end { gone.len() } else { 0 };
    (!gone.contains(&own)).then(|| path * (count - gone.len()) + own - before)
}

impl Substitution for Removal<'_> {
    fn tokens(&self, place: PlaceId) -> Expr {
        let initial =
            || self.net.initial_tokens(PlaceId::new(place.index() % self.net.place_count()));
        self.place(place)
            .map_or_else(|| Expr::Const(initial().try_into().unwrap_or(0)), Expr::Tokens)
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        renumbered(transition.index(), self.net.transition_count(), &self.transitions)
            .map_or(Predicate::Const(false), |index| Predicate::Fireable(TransitionId::new(index)))
    }
}

impl Removal<'_> {
    fn place(&self, place: PlaceId) -> Option<PlaceId> {
        renumbered(place.index(), self.net.place_count(), &self.places).map(PlaceId::new)
    }

    /// Whether an arc of `place` stays, which is then renumbered.
    fn keeps(&self, place: &mut PlaceId) -> bool {
        self.place(*place).map(|new| *place = new).is_some()
    }

    fn of_model(&self, model: &Model) -> Model {
        match model {
            Model::Plain(net) => {
                let (mut places, mut transitions) =
                    (net.places().to_vec(), net.transitions().to_vec());
                places.drain(self.places.clone());
                transitions.drain(self.transitions.clone());
                for arcs in transitions.iter_mut().flat_map(arc_lists) {
                    arcs.retain_mut(|arc| self.keeps(&mut arc.place));
                }
                assembled(&places, &transitions)
            }
            Model::Colored(net) => {
                let mut net = net.clone();
                net.places.drain(self.places.clone());
                net.transitions.drain(self.transitions.clone());
                for transition in &mut net.transitions {
                    transition.inhibitors.retain_mut(|arc| self.keeps(&mut arc.place));
                    for arcs in colored_arc_lists(transition) {
                        arcs.retain_mut(|arc| self.keeps(&mut arc.place));
                    }
                }
                Model::Colored(net)
            }
        }
    }

    fn of_property(&self, Property { id, query }: &Property) -> Option<Property> {
        let query = match query {
            Query::UpperBound(places) => {
                let kept: Vec<_> = places.iter().filter_map(|&place| self.place(place)).collect();
                (!kept.is_empty()).then_some(Query::UpperBound(kept))?
            }
            _ => query.substitute(self),
        };
        Some(Property { id: id.clone(), query })
    }
}

fn arc_lists(transition: &mut Transition) -> [&mut Vec<Arc>; 3] {
    [&mut transition.inputs, &mut transition.outputs, &mut transition.inhibitors]
}

fn colored_arc_lists(transition: &mut ColoredTransition) -> [&mut Vec<ColoredArc>; 3] {
    [&mut transition.inputs, &mut transition.outputs, &mut transition.color_inhibitors]
}

fn assembled(places: &[Place], transitions: &[Transition]) -> Model {
    let mut builder = NetBuilder::default();
    for place in places {
        builder.place(&place.name, place.initial, place.position);
    }
    for Transition { name, player, inputs, outputs, inhibitors, position } in transitions {
        let id = builder.transition(name, *player, *position);
        for (kind, arcs) in
            [(ArcKind::Input, inputs), (ArcKind::Output, outputs), (ArcKind::Inhibitor, inhibitors)]
        {
            arcs.iter().for_each(|arc| builder.arc(kind, arc.place, id, arc.weight));
        }
    }
    Model::Plain(builder.build().expect("a net has no repeated arcs to add up"))
}

fn removing(sample: &Sample, nodes: Nodes, gone: Range<usize>) -> Option<Sample> {
    let (places, transitions) = if nodes == Nodes::Places { (gone, 0..0) } else { (0..0, gone) };
    let removal = Removal { net: sample.model.names(), places, transitions };
    let properties = sample.properties.iter().map(|property| removal.of_property(property));
    let properties = properties.collect::<Option<_>>()?;
    Some(Sample { model: removal.of_model(&sample.model), properties, call: sample.call.clone() })
}

/// The sample without each run of `chunk` nodes.
pub fn without(sample: &Sample, nodes: Nodes, chunk: usize) -> Variants<'_, Sample> {
    let count = nodes.count(&sample.model);
    let runs = (0..count).step_by(chunk).map(move |start| start..count.min(start + chunk));
    Box::new(runs.filter_map(move |gone| removing(sample, nodes, gone)))
}

/// The sample with fewer tokens, with fewer or lighter arcs, or a step further on.
pub fn lighter(sample: &Sample) -> Variants<'_, Sample> {
    let with =
        |model| Sample { model, properties: sample.properties.clone(), call: sample.call.clone() };
    match &sample.model {
        Model::Plain(net) => {
            let advanced = net.transition_ids().filter_map(move |id| {
                removing(&with(after(net, id)?), Nodes::Transitions, id.index()..id.index() + 1)
            });
            Box::new(advanced.chain(lighter_plain(net).map(with)))
        }
        Model::Colored(net) => Box::new(lighter_colored(net).map(Model::Colored).map(with)),
    }
}

/// The net that starts where firing `transition` leads.
fn after(net: &Net, transition: TransitionId) -> Option<Model> {
    let mut marking = net.initial_marking();
    Some(net.transition(transition))
        .filter(|it| it.is_enabled(&marking))?
        .fire(&mut marking)
        .ok()?;
    let places =
        net.places().iter().zip(marking).map(|(place, initial)| Place { initial, ..place.clone() });
    Some(assembled(&places.collect::<Vec<_>>(), net.transitions()))
}

fn fewer_tokens(tokens: Tokens, least: Tokens) -> impl Iterator<Item = Tokens> {
    lower(tokens.into(), least.into()).map(|tokens| tokens as Tokens)
}

fn lighter_arcs(arcs: &[Arc]) -> impl Iterator<Item = Vec<Arc>> {
    let lighter =
        |&Arc { place, weight }| fewer_tokens(weight, 1).map(move |weight| Arc { place, weight });
    one_less(arcs).chain(one_varied(arcs, lighter))
}

fn lighter_plain(net: &Net) -> impl Iterator<Item = Model> {
    let places = one_varied(net.places(), |place| {
        fewer_tokens(place.initial, 0).map(|initial| Place { initial, ..place.clone() })
    });
    let transitions = one_varied(net.transitions(), |own| {
        let inputs = lighter_arcs(&own.inputs).map(|inputs| Transition { inputs, ..own.clone() });
        let outputs =
            lighter_arcs(&own.outputs).map(|outputs| Transition { outputs, ..own.clone() });
        let inhibitors = lighter_arcs(&own.inhibitors);
        inputs
            .chain(outputs)
            .chain(inhibitors.map(|inhibitors| Transition { inhibitors, ..own.clone() }))
    });
    (places.map(|places| assembled(&places, net.transitions())))
        .chain(transitions.map(|transitions| assembled(net.places(), &transitions)))
}

fn smaller_bags(bag: &Bag) -> Variants<'_, Bag> {
    match bag {
        Bag::Tuple(_) | Bag::All | Bag::Product(_) => Box::new([].into_iter()),
        Bag::Sum(parts) => {
            Box::new(one_less(parts).chain(one_varied(parts, smaller_bags)).map(Bag::sum))
        }
        Bag::Times(_, inner) | Bag::Minus(inner, _) => Box::new([(**inner).clone()].into_iter()),
    }
}

fn lighter_colored_arcs(arcs: &[ColoredArc]) -> impl Iterator<Item = Vec<ColoredArc>> {
    one_less(arcs).chain(one_varied(arcs, |arc| {
        smaller_bags(&arc.bag).map(|bag| ColoredArc { place: arc.place, bag })
    }))
}

fn lighter_transitions(own: &ColoredTransition) -> impl Iterator<Item = ColoredTransition> {
    let parts =
        if let Guard::And(parts) | Guard::Or(parts) = &own.guard { &parts[..] } else { &[] };
    let guards =
        Some(Guard::TRUE).filter(|guard| *guard != own.guard).into_iter().chain(parts.to_vec());
    let lists = [&own.inputs, &own.outputs, &own.color_inhibitors].into_iter().enumerate();
    let colored = lists.flat_map(move |(list, arcs)| {
        lighter_colored_arcs(arcs).map(move |arcs| {
            let mut variant = own.clone();
            *colored_arc_lists(&mut variant)[list] = arcs;
            variant
        })
    });
    (guards.map(|guard| ColoredTransition { guard, ..own.clone() }).chain(colored)).chain(
        lighter_arcs(&own.inhibitors)
            .map(|inhibitors| ColoredTransition { inhibitors, ..own.clone() }),
    )
}

fn lighter_colored(net: &ColoredNet) -> impl Iterator<Item = ColoredNet> {
    let places = one_varied(&net.places, |place| {
        let empty = Some(Bag::default()).filter(|empty| *empty != place.initial);
        let bags = empty.into_iter().chain(smaller_bags(&place.initial));
        bags.map(|initial| ColoredPlace { initial, ..place.clone() })
    });
    let transitions = one_varied(&net.transitions, lighter_transitions);
    (places.map(|places| ColoredNet { places, ..net.clone() }))
        .chain(transitions.map(|transitions| ColoredNet { transitions, ..net.clone() }))
}
