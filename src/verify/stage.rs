//! A net after some reductions, with queries about it.

use std::sync::Arc;

use crate::budget::{Budget, Stop};
use crate::engines::{Outcome, Shortfall};
use crate::logic::Query;
use crate::net::{Net, Trace};
use crate::options::Options;
use crate::simplify::{Demands, Needs, Reduction, reduce};

/// The reductions that lead from the given net to a smaller one, each starting where the last ended.
#[derive(Clone)]
pub struct Stage<'a> {
    given: &'a Net,
    reductions: Vec<Arc<Reduction>>,
    size: usize,
    /// Those of the given net.
    initial_tokens: u64,
    /// Whether the reductions keep the number of tokens, whatever the options.
    keeps_total: bool,
}

impl<'a> Stage<'a> {
    pub fn new(given: &'a Net) -> Self {
        let (size, initial_tokens) = (given.size(), given.initial_tokens());
        Self { given, reductions: Vec::new(), size, initial_tokens, keeps_total: false }
    }

    /// The given net, from which only reductions that keep the number of tokens will lead.
    pub fn keeping_total(given: &'a Net) -> Self {
        Self { keeps_total: true, ..Self::new(given) }
    }

    /// Whether a run that stays within a token bound in the given net may pass it in this one.
    pub fn may_hold_more(&self) -> bool {
        self.reductions.iter().any(|reduction| reduction.may_hold_more)
    }

    pub fn given(&self) -> &'a Net {
        self.given
    }

    fn net_after(&self, reductions: usize) -> &Net {
        self.reductions[..reductions].last().map_or(self.given, |reduction| &reduction.net)
    }

    pub fn net(&self) -> &Net {
        self.net_after(self.reductions.len())
    }

    /// See [`Net::size`].
    pub fn size(&self) -> usize {
        self.size
    }

    /// The stage after a reduction for `queries`, which are carried over to it.
    pub fn reduced(&self, queries: &mut [Query], options: &Options, budget: &Budget) -> Self {
        let (net, mut next) = (self.net(), self.clone());
        let keep_bound = options.simplification().keep_token_bound || self.keeps_total;
        let needs = Needs::of(net, queries, Demands::of(options), keep_bound);
        if let Some(reduction) = needs.and_then(|needs| reduce(net, &needs, options, budget)) {
            queries.iter_mut().for_each(|query| *query = reduction.query(net, query));
            next.size = reduction.net.size();
            next.reductions.push(reduction.into());
        }
        next
    }

    /// `outcome`, which is about `query` in this net, with its traces taken back to the given one.
    pub fn lift(&self, query: &Query, mut outcome: Outcome, budget: &Budget) -> Outcome {
        // The search has not seen the tokens of removed places.
        outcome.counts.max_tokens = outcome.counts.max_tokens.max(self.initial_tokens);
        let traces = std::mem::take(&mut outcome.traces).into_iter();
        match traces.map(|trace| self.lift_trace(query, trace, budget)).collect() {
            Ok(traces) => outcome.traces = traces,
            Err(stop) => outcome.shortfall = Some(Shortfall::Trace(stop)),
        }
        outcome
    }

    /// The run of the given net that `trace`, evidence for `query` in this one, stands for.
    fn lift_trace(&self, query: &Query, mut trace: Trace, budget: &Budget) -> Result<Trace, Stop> {
        if !self.reductions.is_empty() && trace.loop_start.is_some() {
            self.end_at_target(query, &mut trace)?;
        }
        for (at, reduction) in self.reductions.iter().enumerate().rev() {
            trace = reduction.lift(self.net_after(at), &trace, budget)?;
        }
        Ok(trace)
    }

    /// The LTL engine answers even a reachability query with a lasso, but the reductions for such
    /// a query keep only the way to the target.
    fn end_at_target(&self, query: &Query, trace: &mut Trace) -> Result<(), Stop> {
        let Some((target, _)) = query.as_reachability() else { return Ok(()) };
        let (net, mut taken) = (self.net(), 0);
        let mut marking = net.initial_marking();
        while taken < trace.steps.len() && !target.holds(net, &marking)? {
            net.transition(trace.steps[taken]).fire(&mut marking)?;
            taken += 1;
        }
        trace.steps.truncate(taken);
        trace.loop_start = None;
        Ok(())
    }
}
