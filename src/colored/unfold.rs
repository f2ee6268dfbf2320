//! Builds the P/T net that a coloured net stands for, and carries queries over to it.
//!
//! Each place and each transition becomes a run of adjacent nodes. A node is named `name_suffix`,
//! where the suffix has no underscore, so distinct names stay distinct. The suffix is the number of
//! the colour or binding among all conceivable ones, and so does not depend on what is left out.

use std::cell::Cell;
use std::fmt::Write;
use std::ops::Range;

use super::fixpoint::{self, Bindings, Occurring};
use super::quotient::Quotient;
use super::{Bag, Color, ColoredNet, ColoredTransition, Guard, Marking, Multiset, Value};
use super::{inhibition, symmetry};
use crate::budget::{Budget, Pacer, Stop};
use crate::logic::{Expr, Predicate, Query, Substitution};
use crate::net::{ArcKind, Net, NetBuilder, Overflow, PlaceId, Position, Tokens, TransitionId};

/// How far below each other the nodes that stem from one coloured node are drawn.
const SPACING: f64 = 15.0;
/// Longer lists of bindings stay in the order of their discovery: a sort cannot be interrupted.
const MAX_SORTED_BINDINGS: usize = 1 << 20;

/// How to unfold. No choice changes the answer to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnfoldOptions {
    /// Whether to leave out the colours and bindings that cannot occur.
    pub fixpoint: bool,
    /// Whether to merge colours that the net cannot tell apart. Then the unfolding has fewer
    /// markings, and its runs are those of the coloured net only up to such colours.
    pub quotient: bool,
    /// Whether to keep only one of the bindings that differ by the order of symmetric variables.
    pub symmetry: bool,
    /// Whether to copy transitions rather than add places that count tokens for inhibitor arcs.
    pub keep_token_total: bool,
}

impl Default for UnfoldOptions {
    fn default() -> Self {
        Self { fixpoint: true, quotient: true, symmetry: true, keep_token_total: false }
    }
}

/// A P/T net, and where its nodes come from.
#[derive(Debug)]
pub struct Unfolding {
    pub net: Net,
    /// Per coloured place, the places of its colours.
    places: Vec<Range<usize>>,
    /// Per coloured place, the place that repeats its total for inhibitor arcs.
    counters: Vec<Option<PlaceId>>,
    origins: Vec<Origin>,
}

/// What became of one coloured transition.
#[derive(Debug)]
struct Origin {
    transitions: Range<usize>,
    bindings: Bindings,
    /// For each of the transitions, the index of its binding.
    binding_of: Vec<u32>,
}

pub fn unfold(
    net: &ColoredNet,
    options: &UnfoldOptions,
    budget: &Budget,
) -> Result<Unfolding, Stop> {
    let pacer = &mut budget.pacer();
    let quotient = if options.quotient { Quotient::new(net, pacer)? } else { Quotient::default() };
    let mut guards = Vec::new();
    for (id, transition) in net.transition_ids().zip(&net.transitions) {
        let order =
            options.symmetry.then(|| symmetry::ordering(net, transition, pacer)).transpose()?;
        let own = [transition.guard.clone(), quotient.restriction(id)];
        guards.push(Guard::all(own.into_iter().chain(order)));
    }
    let initial = representatives(net.initial_marking(pacer)?, &quotient)?;
    let every_color =
        (!options.fixpoint).then(|| every_color(net, &quotient, pacer)).transpose()?;
    let start = every_color.as_ref().unwrap_or(&initial);
    let occurring = fixpoint::close(net, &guards, &quotient, start, budget)?;
    drop(every_color);

    let counted = inhibition::counters(net, &occurring, options.keep_token_total);
    let Occurring { colors, bindings } = occurring;
    let mut assembly = Assembly {
        net,
        quotient,
        colors,
        builder: NetBuilder::default(),
        places: Vec::new(),
        counters: Vec::new(),
        transition_count: 0,
    };
    assembly.add_places(&initial, pacer)?;
    assembly.add_counters(&initial, &counted)?;
    let origins = (net.transitions.iter().zip(bindings))
        .map(|(transition, bindings)| assembly.add_transitions(transition, bindings, pacer))
        .collect::<Result<_, _>>()?;
    let Assembly { builder, places, counters, .. } = assembly;
    Ok(Unfolding { net: builder.build().map_err(|_| Overflow)?, places, counters, origins })
}

fn representatives(marking: Marking, quotient: &Quotient) -> Result<Marking, Overflow> {
    let places = marking.0.into_iter().enumerate().map(|(place, tokens)| {
        tokens.recolored(|color| quotient.representative(PlaceId::new(place), color))
    });
    places.collect::<Result<_, _>>().map(Marking)
}

fn every_color(net: &ColoredNet, quotient: &Quotient, pacer: &mut Pacer) -> Result<Marking, Stop> {
    Ok(representatives(net.marking(std::iter::repeat(&Bag::All), pacer)?, quotient)?)
}

pub(super) fn stacked(position: Option<Position>, rank: usize) -> Option<Position> {
    position.map(|Position { x, y }| Position { x, y: y + SPACING * rank as f64 })
}

/// The id that the node after `count` others gets.
fn next_index(count: usize) -> Result<usize, Stop> {
    if count < u32::MAX as usize { Ok(count) } else { Err(Stop::Capacity) }
}

struct Assembly<'a> {
    net: &'a ColoredNet,
    quotient: Quotient,
    /// Per coloured place, its colours: sorted, once the places are added.
    colors: Vec<Vec<Color>>,
    builder: NetBuilder,
    places: Vec<Range<usize>>,
    counters: Vec<Option<PlaceId>>,
    transition_count: usize,
}

impl Assembly<'_> {
    fn add_places(&mut self, initial: &Marking, pacer: &mut Pacer) -> Result<(), Stop> {
        let mut count = 0;
        for (index, place) in self.net.places.iter().enumerate() {
            let (colors, tokens) = (&mut self.colors[index], &initial.0[index]);
            colors.sort_unstable();
            self.places.push(count..next_index(count + colors.len())?);
            for (rank, &color) in colors.iter().enumerate() {
                pacer.tick()?;
                let name = format!("{}_{color}", place.name);
                self.builder.place(name, tokens.count(color), stacked(place.position, rank));
            }
            count += colors.len();
        }
        next_index(count + self.net.places.len()).map(drop)
    }

    fn add_counters(&mut self, initial: &Marking, needed: &[bool]) -> Result<(), Overflow> {
        for (index, place) in self.net.places.iter().enumerate() {
            let tokens = needed[index].then(|| total(&initial.0[index])).transpose()?;
            let name = format!("{}_sum", place.name);
            let position = stacked(place.position, self.colors[index].len());
            self.counters.push(tokens.map(|tokens| self.builder.counter(&name, tokens, position)));
        }
        Ok(())
    }

    fn add_transitions(
        &mut self,
        transition: &ColoredTransition,
        bindings: Bindings,
        pacer: &mut Pacer,
    ) -> Result<Origin, Stop> {
        let mut order: Vec<_> = (0..next_index(bindings.count)? as u32).collect();
        if order.len() <= MAX_SORTED_BINDINGS {
            let key = |nth: &u32| bindings.get(*nth as usize).iter().rev();
            order.sort_unstable_by(|a, b| key(a).cmp(key(b)));
        }
        let limits = transition.inhibitors.iter().filter(|_| !order.is_empty()).map(|arc| {
            let counter = self.counters[arc.place.index()].map(|c| c.index()..c.index() + 1);
            (counter.unwrap_or_else(|| self.places[arc.place.index()].clone()), arc.weight)
        });
        let alternatives = inhibition::alternatives(limits);
        let first = self.transition_count;
        self.transition_count = next_index(first + order.len() * alternatives.len())?;
        let mut binding_of = Vec::new();
        for nth in order {
            let binding = bindings.get(nth as usize);
            for (copy, inhibitors) in alternatives.iter().enumerate() {
                pacer.advance(1 + inhibitors.len())?;
                let name = self.name(transition, binding, copy);
                let position = stacked(transition.position, binding_of.len());
                let id = self.builder.transition(name, transition.player, position);
                binding_of.push(nth);
                for arc in inhibitors {
                    self.builder.arc(ArcKind::Inhibitor, arc.place, id, arc.weight);
                }
                self.add_arcs(transition, binding, id, pacer)?;
            }
        }
        Ok(Origin { transitions: first..self.transition_count, bindings, binding_of })
    }

    fn name(&self, transition: &ColoredTransition, binding: &[Value], copy: usize) -> String {
        let mut digits = transition.variables.iter().zip(binding).rev();
        let number = digits.try_fold(0_u128, |number, (variable, &value)| {
            number
                .checked_mul(self.net.sort(variable.sort).size().into())?
                .checked_add(value.into())
        });
        let mut name = String::with_capacity(transition.name.len() + size_of::<u64>());
        name.push_str(&transition.name);
        name.push('_');
        // Writing to a string cannot fail.
        let _ = match number {
            Some(number) => write!(name, "{number}"),
            None => binding.iter().try_for_each(|value| write!(name, "x{value}")),
        };
        if copy > 0 {
            let _ = write!(name, "c{copy}");
        }
        name
    }

    fn add_arcs(
        &mut self,
        transition: &ColoredTransition,
        binding: &[Value],
        id: TransitionId,
        pacer: &mut Pacer,
    ) -> Result<(), Stop> {
        for (kind, arcs) in [
            (ArcKind::Input, &transition.inputs),
            (ArcKind::Output, &transition.outputs),
            (ArcKind::Inhibitor, &transition.color_inhibitors),
        ] {
            for arc in arcs {
                let (place, tokens) = (arc.place.index(), self.net.carried(arc, binding, pacer)?);
                for &(color, weight) in tokens.entries() {
                    let color = self.quotient.representative(arc.place, color);
                    // Only an inhibitor arc can name a colour that never occurs.
                    if let Ok(rank) = self.colors[place].binary_search(&color) {
                        let unfolded = PlaceId::new(self.places[place].start + rank);
                        self.builder.arc(kind, unfolded, id, weight);
                    }
                }
                if let Some(counter) = self.counters[place].filter(|_| kind != ArcKind::Inhibitor) {
                    self.builder.arc(kind, counter, id, total(&tokens)?);
                }
            }
        }
        Ok(())
    }
}

fn total(tokens: &Multiset) -> Result<Tokens, Overflow> {
    tokens.total().try_into().map_err(|_| Overflow)
}

impl Unfolding {
    /// Each transition of the unfolding, with the coloured transition and the binding behind it.
    pub fn bindings(&self) -> impl Iterator<Item = (TransitionId, TransitionId, &[Value])> {
        self.origins.iter().enumerate().flat_map(|(colored, origin)| {
            origin.transitions.clone().zip(&origin.binding_of).map(move |(unfolded, &nth)| {
                let binding = origin.bindings.get(nth as usize);
                (TransitionId::new(unfolded), TransitionId::new(colored), binding)
            })
        })
    }

    /// The coloured places whose tokens the unfolding holds twice, for the sake of inhibitor arcs.
    pub fn counted_places(&self) -> impl Iterator<Item = PlaceId> {
        let counters = self.counters.iter().enumerate();
        counters.filter_map(|(place, counter)| counter.map(|_| PlaceId::new(place)))
    }

    /// The same question about the unfolding: a place stands for all its tokens, and a transition
    /// for any of its bindings.
    pub fn query(&self, query: &Query, budget: &Budget) -> Result<Query, Stop> {
        budget.check()?;
        if let Query::UpperBound(places) = query {
            let colors = places.iter().flat_map(|&place| self.places_of(place));
            return Ok(Query::UpperBound(colors.map(PlaceId::new).collect()));
        }
        let measure = Measure { unfolding: self, atoms: Cell::new(0) };
        query.substitute(&measure);
        budget.reserve(measure.atoms.get().saturating_mul(size_of::<Predicate>()))?;
        Ok(query.substitute(self))
    }

    /// Also for the ids beyond the net's, with which HyperLTL names its further paths.
    fn places_of(&self, place: PlaceId) -> Range<usize> {
        let (path, own) = (place.index() / self.places.len(), place.index() % self.places.len());
        moved(&self.places[own], path * self.net.places().len())
    }

    fn transitions_of(&self, id: TransitionId) -> Range<usize> {
        let (path, own) = (id.index() / self.origins.len(), id.index() % self.origins.len());
        moved(&self.origins[own].transitions, path * self.net.transitions().len())
    }
}

fn moved(range: &Range<usize>, by: usize) -> Range<usize> {
    range.start + by..range.end + by
}

impl Substitution for Unfolding {
    fn tokens(&self, place: PlaceId) -> Expr {
        Expr::total(self.places_of(place).map(PlaceId::new))
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        let bindings = self.transitions_of(transition).map(TransitionId::new);
        Predicate::any(bindings.map(Predicate::Fireable))
    }
}

/// Changes nothing, but counts the atoms that unfolding a query would make.
struct Measure<'a> {
    unfolding: &'a Unfolding,
    atoms: Cell<usize>,
}

impl Substitution for Measure<'_> {
    fn tokens(&self, place: PlaceId) -> Expr {
        self.atoms.update(|atoms| atoms + self.unfolding.places_of(place).len());
        Expr::Tokens(place)
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        self.atoms.update(|atoms| atoms + self.unfolding.transitions_of(transition).len());
        Predicate::Fireable(transition)
    }
}
