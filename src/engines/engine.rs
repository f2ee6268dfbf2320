//! The one interface of the methods.

use std::time::Duration;

use super::Task;
use crate::budget::Stop;
use crate::logic::{Formula, Query};
use crate::options::{Logic, Method, Options};
use crate::tunables::Share;

/// The kinds of question, which differ in the engines that take them and in their statistics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Game,
    /// Also upper bounds.
    Reachability,
    Ctl,
    /// Also HyperLTL.
    Ltl,
    /// The number of reachable markings and firings. Its query is `AG true`, and its verdict the
    /// most tokens in one place.
    StateSpace,
}

impl Kind {
    /// There is none for a formula that is neither CTL nor LTL.
    pub fn of(query: &Query, options: &Options) -> Option<Self> {
        let formula = match query {
            Query::Game(_) => return Some(Self::Game),
            Query::UpperBound(_) => return Some(Self::Reachability),
            Query::Hyper(_) => return Some(Self::Ltl),
            Query::Temporal(Formula::State(_)) => return Some(Self::Ctl),
            Query::Temporal(formula) => formula,
        };
        if !options.no_reachability && formula.as_reachability().is_some() {
            return Some(Self::Reachability);
        }
        let ctl = formula.is_ctl().then_some(Self::Ctl);
        let ltl = is_ltl(formula).then_some(Self::Ltl);
        match options.logic {
            Logic::Ctl => ctl.or(ltl),
            Logic::Ltl => ltl.or(ctl),
        }
    }

    /// Whether a query of this kind is answered by looking for a reachable marking. The CTL engine
    /// records no runs, so that is also how it gives a trace.
    pub fn is_goal(self, query: &Query, options: &Options) -> bool {
        let needs_trace = self == Self::Ctl && options.trace && query.as_reachability().is_some();
        self == Self::Reachability || needs_trace
    }
}

/// Whether `formula` has at most one path quantifier, with only negations above it.
fn is_ltl(formula: &Formula) -> bool {
    match formula {
        Formula::Not(inner) => is_ltl(inner),
        Formula::Paths(_, body) => body.is_path_formula(),
        body => body.is_path_formula(),
    }
}

/// How the queries that an engine takes are divided into tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// One task for each query, on the net as reduced for that query.
    Each,
    /// One task for all. A query also gets its own if the net reduces much further for it alone.
    Joint,
    /// One task for all, and one for each.
    JointAndEach,
}

/// A method as it applies to some kinds of question.
pub struct Engine {
    /// It runs only if this is allowed. An engine that only calls others has none.
    pub method: Option<Method>,
    pub takes: fn(Kind, &Query, &Options) -> bool,
    /// Reports to the task until no query of it is open. It counts its steps on the task's budget,
    /// which suspends it between turns. The queries that it leaves open are undecided, for the
    /// reason that it returns.
    pub run: fn(Task) -> Result<(), Stop>,
    pub share: fn(Kind, &Options) -> Share,
    pub scope: Scope,
    /// Whether it works on a coloured net, and not on a P/T net.
    pub is_colored: bool,
    /// Whether one task can use several threads.
    pub is_parallel: bool,
    /// Whether it can run for ever in little memory. It is then ended once the other engines have
    /// reached a limit.
    pub is_auxiliary: bool,
    /// The most time for its turns: for each query under [`Scope::Each`], and otherwise in all.
    pub time_limit: fn(&Options) -> Option<Duration>,
    /// The stack that it needs for each place of the net, in bytes.
    pub stack_per_place: usize,
}

impl Engine {
    /// What an engine is unless it says otherwise. It takes no query.
    pub const DEFAULT: Self = Self {
        method: Some(Method::Explicit),
        takes: |_, _, _| false,
        run: |_| Ok(()),
        share: |_, _| Share::FULL,
        scope: Scope::Each,
        is_colored: false,
        is_parallel: false,
        is_auxiliary: false,
        time_limit: |_| None,
        stack_per_place: 0,
    };
}
