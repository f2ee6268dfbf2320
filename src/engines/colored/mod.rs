//! Explores the markings of a coloured net without unfolding it.

mod frontier;
mod markings;
mod target;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::Ordering::Relaxed;

use super::{Counts, Engine, Kind, Options, Outcome, SearchOrder, Task, Technique};
use crate::budget::{Budget, Pacer, Stop};
use crate::colored::{ColoredNet, Firing, Marking, Stepper};
use crate::logic::{Predicate, Query, Verdict};
use crate::net::{Tokens, Trace, TransitionId};
use crate::options::Colors;
use frontier::{Expansion, Frontier};
use markings::{Markings, Source, State, Successor, encode, make_room};
use target::Evaluator;

pub const SEARCH: Engine = Engine {
    takes: |kind, query, options| {
        let is_allowed = options.colors != Colors::Ignore && options.search;
        is_allowed && kind != Kind::StateSpace && query.as_reachability().is_some()
    },
    run: |task| task.answer_each(|query| answer(task, query)),
    share: |_, options| options.tunables.colored_search_share,
    is_colored: true,
    ..Engine::DEFAULT
};

pub const STATE_SPACE: Engine = Engine {
    takes: |kind, _, _| kind == Kind::StateSpace,
    run: |task| task.answer_each(|_| state_space(task)),
    is_colored: true,
    ..Engine::DEFAULT
};

fn answer(task: Task, query: &Query) -> Result<Outcome, Stop> {
    let (net, (target, if_found)) =
        task.colored.zip(query.as_reachability()).ok_or(Stop::GaveUp)?;
    let Explored { reached, counts, trace, .. } = search(net, &target, task.options, task.budget);
    let verdict = reached.map_or_else(Verdict::Undecided, |it| Verdict::Holds(it == if_found));
    let plain = |firings: &Vec<Firing>| Trace {
        steps: firings.iter().map(|firing| firing.transition).collect(),
        loop_start: None,
    };
    let traces = trace.iter().map(plain).collect();
    Ok(Outcome {
        counts,
        traces,
        firings: trace,
        ..Outcome::new(verdict, Technique::ColoredSearch)
    })
}

fn state_space(task: Task) -> Result<Outcome, Stop> {
    let Explored { reached, counts, max_tokens_in_place, .. } =
        explore(task.colored.ok_or(Stop::GaveUp)?, task.budget);
    let most = Verdict::Bound(max_tokens_in_place.into());
    Ok(Outcome::searched(reached.map_or_else(Verdict::Undecided, |_| most), counts))
}

/// How a search for a target ended.
#[derive(Debug)]
struct Explored {
    reached: Result<bool, Stop>,
    counts: Counts,
    /// The most tokens of one colour that a place held.
    max_tokens_in_place: Tokens,
    /// The way to the target, if one was found and asked for.
    trace: Option<Vec<Firing>>,
}

/// Looks for a reachable marking that satisfies `target`, whatever the token bound. Breadth
/// first, the trace is a shortest one.
fn search(net: &ColoredNet, target: &Predicate, options: &Options, budget: &Budget) -> Explored {
    let stepper = Stepper::new(net);
    let mut search = Search {
        stepper: &stepper,
        target,
        options,
        budget,
        markings: Markings::default(),
        frontier: Frontier::new(options),
        parents: Vec::new(),
        counts: Counts::default(),
        max_tokens_in_place: 0,
    };
    let mut trace = None;
    let reached = search.run().and_then(|found| {
        trace = found.filter(|_| options.trace).map(|state| search.trace(state)).transpose()?;
        Ok(found.is_some())
    });
    let counts = Counts { configurations: search.counts.markings, ..search.counts };
    Explored { reached, counts, max_tokens_in_place: search.max_tokens_in_place, trace }
}

/// Visits every reachable marking, and fires every binding that it enables once.
fn explore(net: &ColoredNet, budget: &Budget) -> Explored {
    let options = Options { order: SearchOrder::BreadthFirst, ..Options::default() };
    search(net, &Predicate::Const(false), &options, budget)
}

/// Whether the initial marking satisfies `predicate`.
pub fn holds_initially(
    net: &ColoredNet,
    predicate: &Predicate,
    budget: &Budget,
) -> Result<bool, Stop> {
    let pacer = &mut budget.pacer();
    let (stepper, marking) = (&Stepper::new(net), &net.initial_marking(pacer)?);
    Ok(Evaluator { stepper, marking, pacer, guided: false }.distance(predicate, true)? == 0)
}

struct Search<'a> {
    stepper: &'a Stepper<'a>,
    target: &'a Predicate,
    options: &'a Options,
    budget: &'a Budget,
    markings: Markings,
    frontier: Frontier,
    /// For a trace: how each marking but the first was reached.
    parents: Vec<(State, TransitionId)>,
    counts: Counts,
    max_tokens_in_place: Tokens,
}

impl Search<'_> {
    /// The target, if it is reachable.
    fn run(&mut self) -> Result<Option<State>, Stop> {
        let (net, pacer) = (self.stepper.net(), &mut self.budget.pacer());
        let initial = net.initial_marking(pacer)?;
        self.markings.insert(&encode(&initial), self.budget)?;
        let mut flow = self.admit(0, &initial, pacer)?;
        let (mut source, mut successor) = (Source::new(net), Successor::new(net));
        while flow.is_continue()
            && let Some(expansion) = self.frontier.take()
        {
            source.load(self.markings.code(expansion.state));
            flow = self.expand(expansion, &source, &mut successor, pacer)?;
            self.budget.markings.store(self.counts.markings, Relaxed);
        }
        Ok(flow.break_value())
    }

    /// Breaks at the target.
    fn expand(
        &mut self,
        expansion: Expansion,
        source: &Source,
        successor: &mut Successor,
        pacer: &mut Pacer,
    ) -> Result<ControlFlow<State>, Stop> {
        self.counts.expanded += u64::from(expansion.round == 0);
        let (stepper, share) = (self.stepper, self.frontier.share(expansion));
        let mut has_more = false;
        for id in stepper.net().transition_ids() {
            let (mut seen, mut flow) = (0, Continue(()));
            let _ = stepper.for_each_binding(&source.marking, id, pacer, |binding, pacer| {
                if seen == share.end {
                    has_more = true;
                    return Ok(Break(()));
                }
                seen += 1;
                if seen > share.start {
                    successor.fire(source, id, binding, pacer)?;
                    flow = self.arrive((expansion.state, id), source, successor, pacer)?;
                }
                Ok(flow.map_break(drop))
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        if has_more {
            self.frontier.again(expansion, self.budget)?;
        }
        Ok(Continue(()))
    }

    fn arrive(
        &mut self,
        parent: (State, TransitionId),
        source: &Source,
        successor: &mut Successor,
        pacer: &mut Pacer,
    ) -> Result<ControlFlow<State>, Stop> {
        self.counts.edges += 1;
        let Some(state) = self.markings.insert(&successor.code, self.budget)? else {
            return Ok(Continue(()));
        };
        if self.options.trace {
            make_room(&mut self.parents, 1, self.budget)?;
            self.parents.push(parent);
        }
        self.admit(state, successor.marking(source), pacer)
    }

    /// Tests a new marking, and lets it wait to be expanded.
    fn admit(
        &mut self,
        state: State,
        marking: &Marking,
        pacer: &mut Pacer,
    ) -> Result<ControlFlow<State>, Stop> {
        self.counts.max_tokens = self.counts.max_tokens.max(marking.total());
        self.counts.markings += 1;
        let counts = marking.0.iter().flat_map(|tokens| tokens.entries()).map(|entry| entry.1);
        self.max_tokens_in_place = counts.fold(self.max_tokens_in_place, Tokens::max);
        let (stepper, guided) = (self.stepper, self.frontier.is_guided());
        let distance = Evaluator { stepper, marking, pacer, guided }.distance(self.target, true)?;
        if distance == 0 {
            return Ok(Break(state));
        }
        self.frontier.add(state, if guided { distance } else { 0 }, self.budget).map(Continue)
    }

    /// Bindings are not stored: each is found again among those of its transition.
    fn trace(&self, mut state: State) -> Result<Vec<Firing>, Stop> {
        let (net, pacer) = (self.stepper.net(), &mut self.budget.pacer());
        let (mut source, mut successor) = (Source::new(net), Successor::new(net));
        let mut steps = Vec::new();
        while let Some(step) = state.checked_sub(1) {
            let (parent, transition) = self.parents[step as usize];
            source.load(self.markings.code(parent));
            let leads_here = |binding: &[_], pacer: &mut Pacer| {
                successor.fire(&source, transition, binding, pacer)?;
                if successor.code != self.markings.code(state) {
                    return Ok(Continue(()));
                }
                steps.push(Firing { transition, binding: binding.to_vec() });
                Ok(Break(()))
            };
            let _ =
                self.stepper.for_each_binding(&source.marking, transition, pacer, leads_here)?;
            state = parent;
        }
        steps.reverse();
        Ok(steps)
    }
}
