//! Stubborn sets for the product of a net and an automaton.
//!
//! Each component of the automaton uses one of two methods, or both if it is a single state. Either
//! keeps an accepted run, or leads to a pair in a later component from which the full product has
//! one, so they combine by induction on the components. `docs/design/ltl.md` has the arguments.
//!
//! - *Waiting* follows Jensen, Srba, Ulrik and Virenfeldt, "Automata-Driven Partial Order LtlReduction
//!   and Guided Search for LTL Model Checking", 2022. It works for any formula.
//! - *Invisible* is the ample sets of Peled, with the static cycle condition of Kurshan, Levin,
//!   Minea, Peled and Yenigün, "Static Partial Order LtlReduction", 1998. Its set depends on the
//!   marking and the component only. A condition on the search stack of the product would be
//!   unsound (Siegel, "What's Wrong with On-the-Fly Partial Order LtlReduction", 2019).

use std::collections::BTreeSet;
use std::rc::Rc;

use ahash::AHashMap;

use super::LtlReduction;
use super::automaton::{Automaton, Components, Edge, Guard, Simulation, State, Strength};
use crate::budget::{Pacer, Stop};
use crate::net::{Net, TransitionId};
use crate::store::View;
use crate::stubborn::{Closure, Dependencies, Target, Throttle, TransitionSet};

/// How many invisible transitions are tried as the start of a set.
const INVISIBLE_CANDIDATES: usize = 4;
/// Preparing a method takes time in proportion to the net, so only this many are prepared.
const MAX_METHODS: usize = 256;

/// For a state that loops, and gains no mark, until the net reaches some target.
struct Waiting {
    progress: Target,
    /// The markings that the state cannot wait through.
    impatient: Target,
    /// Whether only a set without enabled members counts. That shows there to be no accepted run,
    /// which is safe beside any other method.
    only_empty: bool,
}

/// For a component that cannot count steps.
struct Invisible {
    /// The transitions that may be fired in place of all.
    eligible: Vec<bool>,
    others: TransitionSet,
}

/// What one state of the automaton uses.
struct Method {
    waiting: Option<(Waiting, Throttle)>,
    invisible: Option<(Rc<Invisible>, Throttle)>,
}

/// The method to try in one marking, and which of its parts.
#[derive(Clone, Copy)]
pub struct Due {
    method: usize,
    waiting: bool,
    invisible: bool,
}

pub struct Reducer<'a> {
    planner: Planner<'a>,
    closure: Closure<'a>,
    /// By state, the position of its method once it has been visited.
    plan: Vec<Option<usize>>,
    methods: Vec<Method>,
}

struct Planner<'a> {
    net: &'a Net,
    dependencies: &'a Dependencies,
    automaton: &'a Automaton,
    components: Components,
    simulation: Simulation,
    reduction: LtlReduction,
    /// Under a token bound, the transitions that add tokens: fired earlier, they could pass it.
    growing: Vec<TransitionId>,
    growing_set: TransitionSet,
    /// By component, for those that have been visited.
    invisible: AHashMap<usize, Option<Rc<Invisible>>>,
}

impl<'a> Reducer<'a> {
    pub fn new(
        net: &'a Net,
        dependencies: &'a Dependencies,
        automaton: &'a Automaton,
        reduction: LtlReduction,
        bounded: bool,
        pacer: &mut Pacer,
    ) -> Result<Self, Stop> {
        let grows = |&id: &TransitionId| {
            bounded && net.transition(id).effects().map(|(_, change)| change).sum::<i64>() > 0
        };
        let growing: Vec<_> = net.transition_ids().filter(grows).collect();
        let planner = Planner {
            net,
            dependencies,
            automaton,
            components: Components::new(automaton),
            simulation: Simulation::new(automaton, pacer)?,
            reduction,
            growing_set: growing.iter().copied().collect(),
            growing,
            invisible: AHashMap::new(),
        };
        let plan = vec![None; automaton.states.len()];
        Ok(Self { planner, closure: Closure::new(dependencies), plan, methods: Vec::new() })
    }

    /// What is worth a try in `state`. If `idle`, it can only loop here, and gains no mark.
    #[inline]
    pub fn due(&mut self, state: usize, idle: bool) -> Option<Due> {
        let method = self.plan[state].or_else(|| self.prepare(state))?;
        let Method { waiting, invisible } = &mut self.methods[method];
        let waiting = idle && waiting.as_mut().is_some_and(|(_, throttle)| throttle.is_due());
        let invisible = invisible.as_mut().is_some_and(|(_, throttle)| throttle.is_due());
        (waiting || invisible).then_some(Due { method, waiting, invisible })
    }

    /// Appends the transitions that are enough to fire, and returns true, if they are not all.
    #[inline]
    pub fn reduce(&mut self, due: Due, view: &View, out: &mut Vec<TransitionId>) -> bool {
        let (method, closure) = (&mut self.methods[due.method], &mut self.closure);
        let mut settle = |(reduced, work), closure: &Closure, throttle: &mut Throttle| {
            if reduced {
                out.extend(closure.enabled(view));
            }
            throttle.record(work, if reduced { view.enabled_count() - out.len() } else { 0 });
            reduced
        };
        if let Some((waiting, throttle)) = method.waiting.as_mut().filter(|_| due.waiting)
            && view.enabled_count() > 0
            && settle(waiting.reduce(closure, view, &self.planner.growing_set), closure, throttle)
        {
            return true;
        }
        let invisible = method.invisible.as_mut().filter(|_| due.invisible);
        invisible.is_some_and(|(invisible, throttle)| {
            view.enabled_count() > 1 && settle(invisible.reduce(closure, view), closure, throttle)
        })
    }

    /// The steps that stubborn sets have taken since the last call.
    #[inline]
    pub fn take_steps(&mut self) -> usize {
        self.closure.take_steps()
    }

    #[cold]
    fn prepare(&mut self, state: usize) -> Option<usize> {
        if self.methods.len() < MAX_METHODS {
            self.plan[state] = Some(self.methods.len());
            self.methods.push(self.planner.method(state));
        }
        self.plan[state]
    }
}

impl Waiting {
    /// Whether it found a set, and the work that took.
    #[inline]
    fn reduce(&self, closure: &mut Closure, view: &View, growing: &TransitionSet) -> (bool, usize) {
        closure.clear();
        self.progress.add_interesting(closure, view);
        let found = if self.only_empty {
            closure.saturate_below(view, 1)
        } else {
            closure.saturate(view)
                && self.impatient.is_not_hastened(closure, view, false)
                && !closure.explores_any(view, growing)
        };
        (found, closure.work())
    }
}

impl Invisible {
    /// Whether it found a set, and the work that took.
    #[inline]
    fn reduce(&self, closure: &mut Closure, view: &View) -> (bool, usize) {
        let mut work = 1;
        let candidates = view.enabled().filter(|id| self.eligible[id.index()]);
        let found = candidates.take(INVISIBLE_CANDIDATES).any(|key| {
            closure.clear();
            closure.add_transition(view, key);
            closure.add_key(view);
            let is_ample = |closure: &Closure| !closure.explores_any(view, &self.others);
            let found = is_ample(closure) && closure.saturate(view) && is_ample(closure);
            work += closure.work();
            found
        });
        (found, work)
    }
}

impl Planner<'_> {
    fn method(&mut self, state: usize) -> Method {
        let component = self.components.of[state];
        if !self.invisible.contains_key(&component) {
            self.invisible.insert(component, self.invisible(component).map(Rc::new));
        }
        let invisible = self.invisible[&component].clone();
        let waiting = self.waiting(state, invisible.is_some() && !self.combines(component));
        Method {
            waiting: waiting.map(|method| (method, Throttle::default())),
            invisible: invisible.map(|method| (method, Throttle::default())),
        }
    }

    /// Whether `component` is one state, from which on no state can count steps.
    fn combines(&self, component: usize) -> bool {
        self.components.members[component].len() == 1
            && self.onward(component).all(|state| state.stutters)
    }

    /// Whether to use a method with `eligible` transitions, though it may rule out waiting.
    fn prefers_invisible(&self, component: usize, eligible: usize) -> bool {
        let members = &self.components.members[component];
        self.reduction == LtlReduction::Classic
            || self.combines(component)
            || members.iter().all(|&state| self.progress(state) == Guard::ALWAYS)
            || self.components.strengths[component] != Strength::Rejecting
                && 2 * eligible >= self.net.transitions().len()
    }

    /// The letters on which `state` can do more than loop without a mark.
    fn progress(&self, state: usize) -> Guard {
        let advance = |edge: &Edge| {
            if edge.target == state { Guard::any(&edge.marks) } else { edge.guard.clone() }
        };
        let edges = &self.automaton.states[state].edges;
        edges.iter().fold(Guard::NEVER, |letters, edge| letters.or(&advance(edge)))
    }

    fn waiting(&self, state: usize, only_empty: bool) -> Option<Waiting> {
        let (edges, of) = (&self.automaton.states[state].edges, &self.components.of);
        let progress = self.progress(state);
        let idles = |edge: &Edge| edge.target == state && !edge.guard.implies(&progress);
        if self.reduction == LtlReduction::Classic || !edges.iter().any(idles) {
            return None;
        }
        let loses_nothing = |edge: &&Edge| {
            edge.target == state
                || of[edge.target] != of[state] && self.simulation.simulates(edge.target, state)
        };
        let patient = Guard::any(edges.iter().filter(loses_nothing).map(|edge| &edge.guard));
        let impatient = patient.negated().predicate(&self.automaton.propositions)?;
        let progress = progress.predicate(&self.automaton.propositions)?;
        Some(Waiting {
            progress: Target::new(self.net, self.dependencies, &progress),
            impatient: Target::new(self.net, self.dependencies, &impatient),
            only_empty,
        })
    }

    fn invisible(&self, component: usize) -> Option<Invisible> {
        let mut members = self.components.members[component].iter();
        if members.any(|&state| !self.automaton.states[state].stutters)
            || self.components.inner(self.automaton, component).is_empty()
        {
            return None;
        }
        let mut eligible = vec![true; self.net.transitions().len()];
        self.growing.iter().for_each(|id| eligible[id.index()] = false);
        for proposition in self.observed(component) {
            let proposition = &self.automaton.propositions[proposition];
            let target = Target::new(self.net, self.dependencies, proposition);
            target.movers().for_each(|id| eligible[id.index()] = false);
        }
        break_cycles(self.net, &mut eligible);
        let others = self.net.transition_ids().filter(|id| !eligible[id.index()]).collect();
        let count = eligible.iter().filter(|&&is| is).count();
        (count > 0 && self.prefers_invisible(component, count))
            .then_some(Invisible { eligible, others })
    }

    /// The states that a run can visit from `component` on.
    fn onward(&self, component: usize) -> impl Iterator<Item = &State> {
        let reached = self.automaton.reached_from(self.components.members[component].clone());
        self.automaton.states.iter().zip(reached).filter_map(|(state, is)| is.then_some(state))
    }

    /// The propositions that a run can read from `component` on.
    fn observed(&self, component: usize) -> BTreeSet<usize> {
        let edges = self.onward(component).flat_map(|state| &state.edges);
        let guards = edges.flat_map(|edge| edge.marks.iter().chain([&edge.guard]));
        guards.flat_map(Guard::support).collect()
    }
}

/// Shrinks a set of transitions until no infinite run lies within it.
///
/// A member fires only finitely often in such a run if it drains a place whose feeders all do.
/// Whenever that settles no more members, one is removed.
fn break_cycles(net: &Net, members: &mut [bool]) {
    let mut open = members.to_vec();
    let mut feeders = vec![0_usize; net.places().len()];
    let mut drainers = vec![Vec::new(); net.places().len()];
    for id in net.transition_ids().filter(|id| members[id.index()]) {
        for (place, change) in net.transition(id).effects() {
            if change > 0 { feeders[place.index()] += 1 } else { drainers[place.index()].push(id) }
        }
    }
    let unfed = drainers.iter().zip(&feeders).filter(|&(_, &feeders)| feeders == 0);
    let mut finite: Vec<_> = unfed.flat_map(|(drainers, _)| drainers).copied().collect();
    let mut candidates = net.transition_ids();
    while let Some(id) = finite.pop().or_else(|| {
        candidates.find(|id| open[id.index()]).inspect(|id| members[id.index()] = false)
    }) {
        if !std::mem::take(&mut open[id.index()]) {
            continue;
        }
        for (place, _) in net.transition(id).effects().filter(|&(_, change)| change > 0) {
            feeders[place.index()] -= 1;
            if feeders[place.index()] == 0 {
                finite.extend(&drainers[place.index()]);
            }
        }
    }
}
