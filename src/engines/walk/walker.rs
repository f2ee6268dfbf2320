//! One walk after another, each in a style of its own.
//!
//! Uniform choice keeps a walk near the typical markings, so each walk draws a style of its own
//! (after Groce et al., "Swarm Testing", 2012). Lengths follow the [`luby`] sequence.

use std::sync::Arc;

use crate::budget::{Pacer, Stop};
use crate::engines::goal::{Goal, Witness};
use crate::engines::influence::OpenGoals;
use crate::engines::moves::Moves;
use crate::engines::{Counts, NetStatistics, SearchOrder, Task, luby};
use crate::net::{PlaceId, Tokens, TransitionId};
use crate::store::{Lists, View, Wiring};

/// The steps after which the walker looks which goals are still open.
const ROUND_STEPS: u64 = 1 << 16;
/// No walk is longer, since its trace must fit in memory.
const MAX_LENGTH: u64 = 1 << 24;
/// A step of a walk takes about as long as this many steps of a search.
const STEP_COST: u64 = 2;
/// Chances are out of this.
const CERTAIN: u16 = 1024;

/// How one walk chooses its moves.
#[derive(Clone, Copy, Default)]
struct Style {
    preference: Preference,
    /// How many further transitions are drawn for each step, of which the preferred one fires.
    extra_draws: u32,
    /// The chance that a transition fires again if it can.
    persistence: u16,
    /// The chance that a step away from the focus is taken back.
    greed: u16,
    /// The goal whose distance counts.
    focus: usize,
}

#[derive(Clone, Copy, Default)]
enum Preference {
    /// The transitions that all walks so far have fired least.
    #[default]
    Rare,
    /// By a random ranking that this number determines.
    Ranking(u64),
}

pub struct Walker<'a> {
    task: Task<'a>,
    goals: &'a [Goal<'a>],
    effects: Lists<(PlaceId, i64)>,
    view: View,
    moves: Moves,
    firings: Vec<u64>,
    style: Style,
    distance: u64,
    last: Option<TransitionId>,
    /// Steps left in this walk.
    left: u64,
    /// This walk so far, if traces are wanted.
    run: Vec<TransitionId>,
    walks: u64,
    effort: u64,
    random: fastrand::Rng,
    pacer: Pacer,
}

impl<'a> Walker<'a> {
    pub fn new(task: Task<'a>, goals: &'a [Goal<'a>]) -> Self {
        let net = task.net;
        Self {
            task,
            goals,
            effects: net.transitions().iter().map(|transition| transition.effects()).collect(),
            view: View::new(Arc::new(Wiring::new(net)), &net.initial_marking()),
            moves: Moves::new(net, task.options.token_bound),
            firings: vec![0; net.transitions().len()],
            style: Style::default(),
            distance: 0,
            last: None,
            left: 0,
            run: Vec::new(),
            walks: 0,
            effort: 0,
            random: fastrand::Rng::with_seed(task.options.seed),
            pacer: task.budget.pacer(),
        }
    }

    /// The size of all walks so far. They have stored no marking.
    pub fn counts(&self) -> Counts {
        let steps: u64 = self.firings.iter().sum();
        let statistics = || {
            let ends = self.task.net.places().iter().zip(self.view.tokens());
            let place_bounds = ends.map(|(place, &tokens)| tokens.max(place.initial)).collect();
            NetStatistics { firings: self.firings.clone(), place_bounds }
        };
        Counts {
            expanded: steps,
            edges: steps,
            max_tokens: self.moves.max_tokens,
            net: self.task.options.net_statistics.then(statistics).map(Into::into),
            ..Counts::default()
        }
    }

    /// Walks until markings settle some of the `open` goals, or for one round.
    pub fn advance(&mut self, open: &OpenGoals) -> Result<Vec<Witness>, Stop> {
        let (mut witnesses, end) = (Vec::new(), self.effort + ROUND_STEPS);
        while self.effort < end && !open.are_enough(witnesses.len()) {
            let before = self.effort;
            let look = if self.left == 0 || self.view.enabled_count() == 0 {
                self.restart(open.all()) && self.walks == 1
            } else {
                self.step(open)
            };
            if look {
                open.for_each_after(self.last, |goal| {
                    self.effort += 1 + self.goals[goal].cost;
                    match self.goals[goal].visit(&self.view) {
                        Ok(false) => {}
                        found => witnesses.push((goal, found.map(|_| self.run.clone()))),
                    }
                });
            }
            self.effort += self.view.take_steps();
            self.pacer.advance((self.effort - before) as usize)?;
        }
        Ok(witnesses)
    }

    /// Begins a walk, and tells whether the initial marking is within the token bound.
    fn restart(&mut self, open: &[usize]) -> bool {
        let (Task { net, options, .. }, goals) = (self.task, self.goals);
        net.place_ids().for_each(|place| self.view.set(place, net.place(place).initial));
        self.effort += 1 + net.places().len() as u64 / 4;
        let focus = open[self.random.usize(..open.len())];
        let length;
        (self.style, length) = match options.order {
            SearchOrder::RandomWalk { depth, increment } => {
                let style = Style { focus, ..Style::default() };
                (style, depth.saturating_add(increment.saturating_mul(self.walks)))
            }
            _ => (self.draw_style(focus), options.tunables.walk_length * luby(self.walks + 1)),
        };
        self.walks += 1;
        self.distance = goals[focus].distance.of(&self.view);
        self.last = None;
        self.run.clear();
        let within = options.token_bound.is_none_or(|bound| self.view.total() <= bound);
        self.left = if within { length.min(MAX_LENGTH) } else { 0 };
        within
    }

    fn draw_style(&mut self, focus: usize) -> Style {
        let random = &mut self.random;
        Style {
            preference: match random.u8(..3) {
                0 => Preference::Rare,
                _ => Preference::Ranking(random.u64(..)),
            },
            extra_draws: [0, 1, 3, 7, 15][random.usize(..5)],
            persistence: [0, 0, 900, 1020][random.usize(..4)],
            greed: [0, 800, 1000, CERTAIN][random.usize(..4)],
            focus,
        }
    }

    /// Tries one move, and tells whether it can have made a target true.
    fn step(&mut self, open: &OpenGoals) -> bool {
        self.left -= 1;
        self.effort += STEP_COST;
        let transition = self.pick();
        self.last = None;
        if !self.moves.admits(&self.view, transition) || !self.fits(transition) {
            return false;
        }
        self.shift(transition, 1);
        if self.style.greed > 0 && open.changes(transition) {
            let focus = &self.goals[self.style.focus];
            let distance = focus.distance.of(&self.view);
            self.effort += STEP_COST + focus.cost;
            if distance > self.distance && self.random.u16(..CERTAIN) < self.style.greed {
                self.shift(transition, -1);
                return false;
            }
            self.distance = distance;
        }
        self.last = Some(transition);
        self.firings[transition.index()] += 1;
        if self.task.options.trace {
            self.run.push(transition);
        }
        open.helps(transition)
    }

    fn pick(&mut self) -> TransitionId {
        let again = self.last.filter(|&last| self.view.is_enabled(last));
        if let Some(last) = again.filter(|_| self.random.u16(..CERTAIN) < self.style.persistence) {
            return last;
        }
        let enabled = &mut self.moves.chosen;
        enabled.clear();
        self.view.push_enabled(enabled);
        self.effort += (enabled.len() as u64 + u64::from(self.style.extra_draws)) / 8;
        let key = |transition: &TransitionId| match self.style.preference {
            Preference::Rare => self.firings[transition.index()],
            Preference::Ranking(salt) => {
                fastrand::Rng::with_seed(salt ^ u64::from(transition.0)).u64(..)
            }
        };
        let drawn =
            (0..=self.style.extra_draws).map(|_| enabled[self.random.usize(..enabled.len())]);
        drawn.min_by_key(key).expect("at least one is drawn")
    }

    /// Whether no token count overflows when `transition` fires.
    fn fits(&self, transition: TransitionId) -> bool {
        let after =
            |&(place, by): &(PlaceId, i64)| i64::from(self.view.tokens()[place.index()]) + by;
        self.effects[transition.index()].iter().all(|effect| after(effect) <= Tokens::MAX.into())
    }

    /// Fires `transition` if `sign` is 1, and takes it back if -1.
    fn shift(&mut self, transition: TransitionId, sign: i64) {
        for &(place, by) in &self.effects[transition.index()] {
            let tokens = i64::from(self.view.tokens()[place.index()]) + sign * by;
            self.view.set(place, tokens as Tokens);
        }
    }
}
