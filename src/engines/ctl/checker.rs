//! Evaluates a subformula in a marking, on demand.
//!
//! Evaluation recurses on the formula only. Each temporal operator remembers its value in every
//! marking that it was decided in, so a pass is linear in markings times operators.

use std::sync::atomic::Ordering::Relaxed;

use super::labels::{Label, Labels};
use super::plan::{Node, Plan};
use super::until::Stacks;
use crate::budget::{Budget, Pacer, Stop};
use crate::engines::moves::{Moves, Pruner};
use crate::engines::{Counts, NetStatistics, Options};
use crate::net::Net;
use crate::store::{Space, StateId, View};
use crate::stubborn::{Dependencies, Target};
use crate::tunables::Tunables;

/// This many words of labels are cleared in the time of one step.
const WORDS_PER_STEP: usize = 64;
/// Expansions between two updates of the progress count.
const PROGRESS_INTERVAL: u64 = 1 << 12;

/// How one pass over the formula goes. It is abandoned with [`Stop::GaveUp`].
#[derive(Clone, Copy, Default)]
pub struct Pass {
    /// The pass is abandoned after this many steps.
    pub effort: u64,
    /// Markings with more tokens are not explored.
    pub horizon: u64,
    /// The verdict that the pass tries to prove, by assuming the worst of the markings over the
    /// horizon. With none, it is abandoned when it gets there.
    pub claim: Option<bool>,
    /// Whether successors are ordered by their distance to the goal.
    pub guided: bool,
    /// Whether successors and operands are taken in random order.
    pub shuffled: bool,
    /// Whether `A U` looks at its first operand only as it leaves a marking. A path that never gets
    /// to the goal refutes it whatever that operand is.
    pub defers: bool,
}

pub struct Checker<'net> {
    space: Space<'net>,
    loaded: StateId,
    moves: Moves,
    pruner: Option<Pruner<'net>>,
    pub(super) labels: Vec<Labels>,
    pub(super) stacks: Stacks,
    /// Those of the marking expanded last.
    pub(super) successors: Vec<StateId>,
    pub(super) pass: Pass,
    /// Whether this pass has met the horizon.
    touched: bool,
    pub(super) counts: Counts,
    statistics: Option<NetStatistics>,
    random: fastrand::Rng,
    pub(super) pacer: Pacer,
    budget: Budget,
    pub(super) tunables: &'static Tunables,
}

impl<'net> Checker<'net> {
    pub fn new(
        net: &'net Net,
        plan: &Plan,
        dependencies: Option<&'net Dependencies>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let statistics = || NetStatistics {
            firings: vec![0; net.transitions().len()],
            place_bounds: net.initial_marking(),
        };
        Ok(Self {
            space: Space::new(net, budget)?,
            loaded: StateId::INITIAL,
            moves: Moves::new(net, options.token_bound),
            pruner: dependencies
                .map(|dependencies| Pruner::new(dependencies, options.token_bound.is_some())),
            labels: vec![Labels::default(); plan.tables],
            stacks: Stacks::new(plan.levels),
            successors: Vec::new(),
            pass: Pass::default(),
            touched: false,
            counts: Counts::default(),
            statistics: options.net_statistics.then(statistics),
            random: fastrand::Rng::with_seed(options.seed),
            pacer: budget.pacer(),
            budget: budget.clone(),
            tunables: options.tunables,
        })
    }

    pub fn counts(&self) -> Counts {
        let (markings, max_tokens) = (self.markings() as u64, self.moves.max_tokens);
        let net = self.statistics.clone().map(Into::into);
        Counts { markings, max_tokens, net, ..self.counts.clone() }
    }

    pub fn markings(&self) -> usize {
        self.space.len()
    }

    /// The value of `root` in the initial marking, if this pass shows it.
    pub fn decide(&mut self, root: &Node, pass: Pass) -> Result<Option<bool>, Stop> {
        self.pacer
            .advance(self.labels.iter_mut().map(Labels::clear).sum::<usize>() / WORDS_PER_STEP)?;
        self.stacks.clear();
        self.counts.configurations += 1;
        (self.pass, self.touched) = (pass, false);
        match self.holds(root, StateId::INITIAL, pass.claim == Some(false)) {
            Ok(value) => Ok((!self.touched || pass.claim == Some(value)).then_some(value)),
            Err(Stop::GaveUp) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// The value of `node` in `state`, if it is `assumed` in the markings over the horizon.
    pub(super) fn holds(
        &mut self,
        node: &Node,
        state: StateId,
        assumed: bool,
    ) -> Result<bool, Stop> {
        match node {
            Node::State(condition) => Ok(condition.holds(self.view(state))?),
            Node::Not(inner) => Ok(!self.holds(inner, state, !assumed)?),
            Node::Junction { decisive, parts } => self.junction(*decisive, parts, state, assumed),
            Node::Next(table, inner) => match self.labels[*table].get(state).value() {
                Some(value) => Ok(value),
                None => {
                    let value = self.next(inner, state, assumed)?;
                    self.labels[*table].set(state, Label::of(value));
                    Ok(value)
                }
            },
            Node::Search(search) => match self.labels[search.table].get(state).value() {
                Some(value) => Ok(value),
                None => self.search(search, state, assumed),
            },
        }
    }

    fn junction(
        &mut self,
        decisive: bool,
        parts: &[Node],
        state: StateId,
        assumed: bool,
    ) -> Result<bool, Stop> {
        let cheap = parts.iter().take_while(|part| matches!(part, Node::State(_))).count();
        let first = if self.pass.shuffled && cheap < parts.len() {
            self.random.usize(cheap..parts.len())
        } else {
            cheap
        };
        for part in parts[..cheap].iter().chain(&parts[first..]).chain(&parts[cheap..first]) {
            if self.holds(part, state, assumed)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn next(&mut self, inner: &Node, state: StateId, assumed: bool) -> Result<bool, Stop> {
        self.counts.configurations += 1;
        let mut found = self.expand(state, None)? && assumed;
        let base = self.stacks.pending.len();
        self.stacks.pending.extend_from_slice(&self.successors);
        for at in base..self.stacks.pending.len() {
            found = found || self.holds(inner, self.stacks.pending[at], assumed)?;
        }
        self.stacks.pending.truncate(base);
        Ok(found)
    }

    #[inline]
    pub(super) fn view(&mut self, state: StateId) -> &View {
        if std::mem::replace(&mut self.loaded, state) != state {
            self.space.load(state);
        }
        match &mut self.statistics {
            None => self.space.view(),
            Some(net) => self.space.view_noting(|place, tokens| {
                net.place_bounds[place.index()] = net.place_bounds[place.index()].max(tokens);
            }),
        }
    }

    /// Finds the successors of `state`, or enough of them to reach `target`. Tells whether others
    /// lie over the horizon.
    #[inline]
    pub(super) fn expand(&mut self, state: StateId, target: Option<&Target>) -> Result<bool, Stop> {
        self.view(state);
        let view = self.space.view();
        match (&mut self.pruner, target) {
            (Some(pruner), Some(target)) => self.moves.choose_stubborn(view, pruner, [target]),
            _ => self.moves.choose(view),
        }
        let over = self.moves.drop_above(view, self.pass.horizon);
        self.touched |= over;
        self.pacer.charge(self.moves.take_steps(view) as usize);
        let chosen = &mut self.moves.chosen;
        let steps = 1 + chosen.len();
        self.pass.effort = self.pass.effort.checked_sub(steps as u64).ok_or(Stop::GaveUp)?;
        if over && self.pass.claim.is_none() {
            return Err(Stop::GaveUp);
        }
        self.pacer.advance(steps)?;
        if self.pass.shuffled {
            self.random.shuffle(chosen);
        }
        self.successors.clear();
        self.successors.extend(self.space.successors(chosen)?.iter().map(|&(next, _)| next));
        self.counts.expanded += 1;
        self.counts.edges += chosen.len() as u64;
        if let Some(net) = &mut self.statistics {
            chosen.iter().for_each(|fired| net.firings[fired.index()] += 1);
        }
        if self.counts.expanded.is_multiple_of(PROGRESS_INTERVAL) {
            self.budget.markings.store(self.space.len() as u64, Relaxed);
        }
        Ok(over)
    }
}
