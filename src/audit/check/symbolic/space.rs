//! The markings that a proof speaks of, and the subsets that predicates and diagrams describe.
//!
//! A set belongs to one location. It is exact within [`View::possible`] and arbitrary outside, and
//! does not test the variables that the intervals of the location fix.

use std::collections::BTreeSet;

use ahash::AHashMap;
use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddPointer};

use super::bits::{Bits, Builder};
use super::intervals::{Analysis, Interval};
use crate::budget::{Budget, Stop};
use crate::evidence::{Diagram, Node, NodeId, StrategyProof};
use crate::logic::{Comparison, Linear, Predicate};
use crate::net::{Net, PlaceId, Tokens, Transition};

pub struct Space<'a> {
    pub net: &'a Net,
    pub analysis: Analysis,
    pub bits: Bits,
    /// By place without variables, its tokens in terms of locations and of places with variables.
    definitions: Vec<Option<Linear>>,
    /// The invariants that define no place, as forms that are 0.
    equations: Vec<Linear>,
    /// By location.
    fixed: Vec<BddPartialValuation>,
}

/// The form that is 0 in every reachable marking, if no transition changes the sum of `weights`.
/// `gains` lists, by place, the transitions that change it.
fn invariant(net: &Net, weights: &[(PlaceId, i64)], gains: &[Vec<(usize, i64)>]) -> Option<Linear> {
    let (mut form, mut changes) = (Linear::default(), AHashMap::<_, i128>::new());
    for &(place, weight) in weights {
        let constant = -i128::from(net.place(place).initial);
        form.add(&Linear { factors: [(place, 1)].into(), constant }, weight.into())?;
        for &(transition, gain) in &gains[place.index()] {
            let change = changes.entry(transition).or_default();
            *change = change.checked_add(i128::from(gain) * i128::from(weight))?;
        }
    }
    (form.is_small() && changes.values().all(|&change| change == 0)).then_some(form)
}

/// The place of `equation` that is not `is_given`, and its value, if there is just one and its
/// factor is 1 or -1.
fn solved(equation: &Linear, is_given: &[bool]) -> Option<(PlaceId, Linear)> {
    let mut unknown = equation.factors.iter().filter(|(place, _)| !is_given[place.index()]);
    let (&place, &factor) = unknown.next().filter(|(_, factor)| factor.abs() == 1)?;
    let mut value = tokens_in(place);
    value.add(equation, -factor)?;
    unknown.next().is_none().then_some((place, value))
}

fn tokens_in(place: PlaceId) -> Linear {
    Linear { factors: [(place, 1)].into(), constant: 0 }
}

impl<'a> Space<'a> {
    /// Hints that do not hold are left out.
    pub fn new(
        net: &'a Net,
        proof: &StrategyProof,
        budget: &Budget,
        max_steps: usize,
    ) -> Result<Self, Stop> {
        let mut gains = vec![Vec::new(); net.places().len()];
        for (index, transition) in net.transitions().iter().enumerate() {
            transition.effects().for_each(|(place, gain)| gains[place.index()].push((index, gain)));
        }
        let invariants = proof.invariants.iter().filter_map(|it| invariant(net, it, &gains));
        let invariants: Vec<_> = invariants.collect();
        let analysis = Analysis::new(net, proof, &invariants, budget)?;
        let (mut is_given, mut order) = (analysis.is_location.clone(), proof.order.clone());
        order.retain(|place| !std::mem::replace(&mut is_given[place.index()], true));
        let (mut definitions, mut equations) = (vec![None; net.places().len()], Vec::new());
        for equation in invariants {
            match solved(&equation, &is_given).filter(|it| definitions[it.0.index()].is_none()) {
                Some((place, value)) => definitions[place.index()] = Some(value),
                None => equations.push(equation),
            }
        }
        let is_left = |place: &PlaceId| definitions[place.index()].is_none();
        order.extend(net.place_ids().filter(|it| !is_given[it.index()]).filter(is_left));
        let most = analysis.most_tokens();
        if most.contains(&Tokens::MAX) {
            return Err(Stop::GaveUp);
        }
        let bits = Bits::new(
            most.len(),
            order.iter().map(|&it| (it, most[it.index()])),
            budget,
            max_steps,
        )?;
        let intervals = analysis.locations.iter().map(|it| it.intervals.as_deref());
        let fixed = intervals.map(|it| fixed_digits(&bits, it.unwrap_or_default())).collect();
        Ok(Self { net, analysis, bits, definitions, equations, fixed })
    }

    /// `None` if no run comes to the location.
    pub fn at(&self, location: usize) -> Option<View<'_>> {
        let intervals = self.analysis.locations[location].intervals.as_ref()?;
        Some(View { space: self, intervals, fixed: &self.fixed[location], fired: None })
    }

    /// The markings at location `from` that `transition` takes into `set`. The answer is arbitrary
    /// where it is disabled or passes a bound.
    pub fn before(&self, from: usize, transition: &Transition, set: &Bdd) -> Result<Bdd, Stop> {
        let shift = |set, (place, gain)| self.bits.before_gain(set, place, gain);
        let shifted = transition.effects().try_fold(set.clone(), shift)?;
        Ok(shifted.restrict_valuation(&self.fixed[from]))
    }
}

/// The leading digits on which the ends of each interval agree.
fn fixed_digits(bits: &Bits, intervals: &[Interval]) -> BddPartialValuation {
    let mut fixed = BddPartialValuation::empty();
    for (place, &Interval { least, most }) in intervals.iter().enumerate() {
        let digits = bits.digits(PlaceId::new(place));
        for (variable, worth) in digits.take_while(|&(_, worth)| (least ^ most) & worth == 0) {
            fixed.set_value(variable, least & worth != 0);
        }
    }
    fixed
}

/// The markings of one location.
#[derive(Clone, Copy)]
pub struct View<'a> {
    space: &'a Space<'a>,
    intervals: &'a [Interval],
    fixed: &'a BddPartialValuation,
    /// Conditions are read in the marking after this transition.
    fired: Option<&'a Transition>,
}

impl<'a> View<'a> {
    /// Reads conditions in the marking after `transition`, even where that passes the bounds.
    pub fn after(self, transition: &'a Transition) -> Self {
        Self { fired: Some(transition), ..self }
    }

    /// The markings within the intervals that satisfy the invariants.
    pub fn possible(&self) -> Result<Bdd, Stop> {
        let Space { net, bits, definitions, equations, .. } = self.space;
        let mut conditions = Vec::new();
        let mut between = |form: &Linear, least: Tokens, most: Tokens| {
            conditions.push(self.encoded(form, least.into())?);
            conditions.push(self.encoded(form, i128::from(most) + 1)?.into_not());
            Ok::<_, Stop>(())
        };
        for (place, &Interval { least, most }) in net.place_ids().zip(self.intervals) {
            let free = bits.digits(place).filter(|&(variable, _)| !self.fixed.has_value(variable));
            if let Some(definition) = &definitions[place.index()] {
                between(definition, least, most)?;
            } else if most - least != free.map(|(_, worth)| worth).sum::<Tokens>() {
                between(&tokens_in(place), least, most)?;
            }
        }
        equations.iter().try_for_each(|equation| between(equation, 0, 0))?;
        conditions.retain(|condition| !condition.is_true());
        bits.all(conditions)
    }

    fn gain(&self, place: PlaceId) -> i128 {
        self.fired.map_or(0, |transition| transition.effect_on(place).into())
    }

    /// Whether `place` holds `tokens` or more, if the intervals tell.
    fn known_at_least(&self, place: PlaceId, tokens: i128) -> Option<bool> {
        let Interval { least, most } = self.intervals[place.index()];
        let tokens = tokens - self.gain(place);
        (tokens <= least.into() || tokens > most.into()).then_some(tokens <= least.into())
    }

    pub fn tokens_at_least(&self, place: PlaceId, tokens: i128) -> Result<Bdd, Stop> {
        match self.known_at_least(place, tokens) {
            Some(known) => Ok(self.space.bits.constant(known)),
            None => self.at_least(&tokens_in(place), tokens),
        }
    }

    fn at_least(&self, form: &Linear, value: i128) -> Result<Bdd, Stop> {
        let gains = form.factors.iter().map(|(&place, factor)| factor * self.gain(place));
        self.encoded(form, value - gains.sum::<i128>())
    }

    /// Where `form`, which must be small, is `value` or more before any transition has fired.
    fn encoded(&self, form: &Linear, value: i128) -> Result<Bdd, Stop> {
        let Space { bits, definitions, analysis, .. } = self.space;
        let mut plain = Linear { constant: form.constant, ..Linear::default() };
        for (&place, &factor) in &form.factors {
            let added = match &definitions[place.index()] {
                Some(definition) => plain.add(definition, factor),
                None => plain.add(&tokens_in(place), factor),
            };
            added.ok_or(Stop::GaveUp)?;
        }
        if !plain.is_small() {
            return Err(Stop::GaveUp);
        }
        let (mut needed, mut weights) = (value - plain.constant, Vec::new());
        for (&place, &factor) in &plain.factors {
            if analysis.is_location[place.index()] {
                needed -= factor * i128::from(self.intervals[place.index()].least);
            }
            for (variable, worth) in bits.digits(place) {
                match self.fixed.get_value(variable) {
                    Some(is_set) => needed -= factor * i128::from(worth) * i128::from(is_set),
                    None => weights.push((variable, factor * i128::from(worth))),
                }
            }
        }
        bits.work(form.factors.len())?;
        let mut builder = Builder::new(bits);
        let root = builder.sum_at_least(weights, needed)?;
        builder.export(root)
    }

    pub fn enabled(&self, transition: &Transition) -> Result<Bdd, Stop> {
        let inputs = transition.inputs.iter().map(|arc| (arc, true));
        let arcs = inputs.chain(transition.inhibitors.iter().map(|arc| (arc, false)));
        let arcs = arcs.map(|(arc, covers)| (arc.place, i128::from(arc.weight), covers));
        if arcs.clone().any(|(at, weight, covers)| self.known_at_least(at, weight) == Some(!covers))
        {
            return Ok(self.space.bits.constant(false));
        }
        let conditions = arcs.map(|(place, weight, covers)| {
            self.tokens_at_least(place, weight).map(|set| if covers { set } else { set.into_not() })
        });
        self.space.bits.all(conditions.collect::<Result<_, _>>()?)
    }

    /// Gives up on a product of places.
    pub fn satisfying(&self, predicate: &Predicate) -> Result<Bdd, Stop> {
        let Space { net, bits, .. } = self.space;
        let each = |parts: &[Predicate]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.satisfying(part)).collect()
        };
        match predicate {
            Predicate::Const(value) => Ok(bits.constant(*value)),
            Predicate::Not(inner) => Ok(self.satisfying(inner)?.into_not()),
            Predicate::And(parts) => bits.all(each(parts)?),
            Predicate::Or(parts) => bits.any(each(parts)?),
            Predicate::Fireable(transition) => self.enabled(net.transition(*transition)),
            Predicate::Deadlock => {
                let enabled = net.transitions().iter().map(|it| self.enabled(it));
                let enabled = enabled.filter(|set| !set.as_ref().is_ok_and(Bdd::is_false));
                Ok(bits.any(enabled.collect::<Result<_, _>>()?)?.into_not())
            }
            Predicate::Compare(left, op, right) => {
                let form = Linear::difference(left, right).filter(Linear::is_small);
                self.compared(&form.ok_or(Stop::GaveUp)?, *op)
            }
        }
    }

    /// Where `form` compares with 0 as `op` says.
    fn compared(&self, form: &Linear, op: Comparison) -> Result<Bdd, Stop> {
        match op {
            Comparison::Ge => self.at_least(form, 0),
            Comparison::Gt => self.at_least(form, 1),
            Comparison::Eq => {
                self.space.bits.minus(&self.at_least(form, 0)?, &self.at_least(form, 1)?)
            }
            _ => Ok(self.compared(form, op.negated())?.into_not()),
        }
    }

    /// The first node from `at` that the intervals do not decide.
    fn undecided<L>(&self, diagram: &Diagram<L>, mut at: NodeId) -> NodeId {
        while let Node::Test(test) = diagram.node(at)
            && let Some(passes) = self.known_at_least(test.place, test.at_least.into())
        {
            at = if passes { test.then } else { test.otherwise };
        }
        at
    }

    /// The undecided nodes to which `root` leads, children first.
    pub fn nodes_below<L>(&self, diagram: &Diagram<L>, root: NodeId) -> Vec<NodeId> {
        let mut waiting = BTreeSet::from([self.undecided(diagram, root)]);
        let mut nodes = Vec::new();
        while let Some(at) = waiting.pop_last() {
            nodes.push(at);
            if let Node::Test(test) = diagram.node(at) {
                waiting.extend([test.then, test.otherwise].map(|it| self.undecided(diagram, it)));
            }
        }
        nodes.reverse();
        nodes
    }

    /// The markings that lead from the last of [`View::nodes_below`] to the leaf `wanted`.
    pub fn leading_to<L>(
        &self,
        diagram: &Diagram<L>,
        nodes: &[NodeId],
        wanted: NodeId,
    ) -> Result<Bdd, Stop> {
        let bits = &self.space.bits;
        let (mut builder, mut sets) = (Builder::new(bits), AHashMap::new());
        let mut latest = BddPointer::zero();
        for &at in nodes {
            bits.work(1)?;
            latest = BddPointer::from_bool(at == wanted);
            if let Node::Test(test) = diagram.node(at) {
                let branches =
                    [test.then, test.otherwise].map(|it| sets[&self.undecided(diagram, it)]);
                latest = match builder.test(test.place, test.at_least, branches) {
                    Some(set) => set,
                    None => {
                        let passes = self.tokens_at_least(test.place, test.at_least.into())?;
                        let then = bits.and(&builder.export(branches[0])?, &passes)?;
                        let otherwise = bits.minus(&builder.export(branches[1])?, &passes)?;
                        builder.import(&bits.or(&then, &otherwise)?)
                    }
                };
            }
            sets.insert(at, latest);
        }
        Ok(builder.export(latest)?.restrict_valuation(self.fixed))
    }

    pub fn members(&self, set: &Diagram<bool>) -> Result<Bdd, Stop> {
        let mut parts = Vec::new();
        for &root in set.roots() {
            let nodes = self.nodes_below(set, root);
            for &leaf in nodes.iter().filter(|&&at| *set.node(at) == Node::Leaf(true)) {
                parts.push(self.leading_to(set, &nodes, leaf)?);
            }
        }
        self.space.bits.any(parts)
    }
}
