//! What a set of queries needs a reduction to keep.

use crate::logic::{Formula, Objective, Predicate, Query};
use crate::net::{Net, PlaceId};
use crate::simplify::Demands;
use crate::simplify::rewrite::verdict_of_a_run;

/// Something about a net that a rule may keep or lose. All are relative to the observed places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    /// Which markings are reachable.
    Reachability,
    /// Which deadlocks are reachable.
    Deadlock,
    /// LTL without the next-step operator.
    Linear,
    /// CTL without the next-step operator.
    Branching,
    /// Every single step: the two nets are bisimilar.
    Steps,
    /// The winner of `control: AG`.
    SafetyGame,
    /// The winner of `control: AF`.
    ReachGame,
    /// The number of tokens in all places together, along every run.
    TokenBound,
    /// A run can be turned into a run of the original net.
    Trace,
    /// A shortest run is turned into a shortest run.
    ShortestTrace,
    /// A cycle is turned into a cycle.
    Lasso,
}

impl Aspect {
    pub const ALL: &[Self] = &[
        Self::Reachability,
        Self::Deadlock,
        Self::Linear,
        Self::Branching,
        Self::Steps,
        Self::SafetyGame,
        Self::ReachGame,
        Self::TokenBound,
        Self::Trace,
        Self::ShortestTrace,
        Self::Lasso,
    ];
}

/// The aspects to keep, and the places whose tokens the queries count.
#[derive(Clone, Debug)]
pub struct Needs {
    aspects: Vec<Aspect>,
    observed: Vec<bool>,
}

impl Needs {
    /// What it takes to keep the answers to `queries`, and the token bound if `keep_bound`.
    ///
    /// There is no reducing for HyperLTL, whose runs advance in step and whose formulas speak of
    /// several copies of the net, nor for a strategy.
    pub fn of(net: &Net, queries: &[Query], demands: Demands, keep_bound: bool) -> Option<Self> {
        let mut needs = Self { aspects: Vec::new(), observed: vec![false; net.places().len()] };
        for query in queries {
            match query {
                Query::Hyper(_) => return None,
                Query::Game(_) if demands.strategy => return None,
                Query::Temporal(Formula::State(Predicate::Const(_))) => {}
                Query::UpperBound(places) => {
                    needs.add(Aspect::Reachability);
                    places.iter().for_each(|place| needs.observed[place.index()] = true);
                }
                Query::Temporal(formula) => needs.add_formula(net, formula, demands),
                Query::Game(game) => {
                    needs.add(match game.objective {
                        Objective::Reach => Aspect::ReachGame,
                        Objective::Safety => Aspect::SafetyGame,
                    });
                    needs.observe(net, &game.predicate, [Aspect::Steps; 2]);
                }
            }
        }
        if keep_bound && !needs.aspects.is_empty() {
            needs.add(Aspect::TokenBound);
        }
        Some(needs)
    }

    fn add(&mut self, aspect: Aspect) {
        if !self.has(aspect) {
            self.aspects.push(aspect);
        }
    }

    pub fn has(&self, aspect: Aspect) -> bool {
        self.aspects.contains(&aspect)
    }

    pub fn are_within(&self, kept: &[Aspect]) -> bool {
        self.aspects.iter().all(|aspect| kept.contains(aspect))
    }

    /// Whether it matters that a run ends, or goes on for ever.
    pub fn maximal_runs(&self) -> bool {
        [Aspect::Deadlock, Aspect::Linear, Aspect::Branching].into_iter().any(|a| self.has(a))
    }

    pub fn observes(&self, place: PlaceId) -> bool {
        self.observed[place.index()]
    }

    fn add_formula(&mut self, net: &Net, formula: &Formula, demands: Demands) {
        let is_linear = verdict_of_a_run(formula).is_some();
        if demands.trace {
            self.add(Aspect::Trace);
        }
        if let Some((target, _)) = formula.as_reachability() {
            self.add(Aspect::Reachability);
            if demands.trace && demands.shortest {
                self.add(Aspect::ShortestTrace);
            }
            return self.observe(net, &target, [Aspect::Deadlock, Aspect::Steps]);
        }
        if demands.trace && is_linear {
            self.add(Aspect::Lasso);
        }
        self.add(match (formula.has_next(), is_linear) {
            (true, _) => Aspect::Steps,
            (false, true) => Aspect::Linear,
            (false, false) => Aspect::Branching,
        });
        formula.for_each_predicate(&mut |part| self.observe(net, part, [Aspect::Steps; 2]));
    }

    /// `deadlock` has the aspect that the atom calls for as it stands, and the one if negated.
    fn observe(&mut self, net: &Net, predicate: &Predicate, deadlock: [Aspect; 2]) {
        match predicate {
            Predicate::Const(_) => {}
            Predicate::Deadlock => self.add(deadlock[0]),
            Predicate::Compare(left, _, right) => {
                for side in [left, right] {
                    side.for_each_place(&mut |place| self.observed[place.index()] = true);
                }
            }
            Predicate::Fireable(transition) => {
                let transition = net.transition(*transition);
                for arc in transition.inputs.iter().chain(&transition.inhibitors) {
                    self.observed[arc.place.index()] = true;
                }
            }
            Predicate::Not(inner) => self.observe(net, inner, [deadlock[1], deadlock[0]]),
            Predicate::And(parts) | Predicate::Or(parts) => {
                parts.iter().for_each(|part| self.observe(net, part, deadlock));
            }
        }
    }
}
