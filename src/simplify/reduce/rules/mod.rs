//! The reduction rules, one a file.
//!
//! The families are the classical ones of Berthelot and Murata, with the agglomerations in the
//! style of Haddad and Pradat-Peyre and of Thierry-Mieg. Each file gives its own side conditions
//! and the argument for them.

mod dead_transitions;
mod idle_transitions;
mod irrelevant;
mod parallel_places;
mod parallel_transitions;
mod post_agglomeration;
mod pre_agglomeration;
mod redundant_places;
mod token_cycles;

use super::Aspect;
use super::draft::{Draft, Site};
use crate::budget::{Meter, Stop};
use crate::options::Rule;

pub struct Definition {
    /// What the rule keeps, if need be by applying in fewer cases.
    pub keeps: &'static [Aspect],
    /// One pass over the net.
    pub apply: fn(&mut Draft, &mut Meter) -> Result<(), Stop>,
}

pub fn definition(rule: Rule) -> Definition {
    match rule {
        Rule::DeadTransitions => dead_transitions::RULE,
        Rule::RedundantPlaces => redundant_places::RULE,
        Rule::ParallelPlaces => parallel_places::RULE,
        Rule::ParallelTransitions => parallel_transitions::RULE,
        Rule::IdleTransitions => idle_transitions::RULE,
        Rule::Irrelevant => irrelevant::RULE,
        Rule::PostAgglomeration => post_agglomeration::RULE,
        Rule::PreAgglomeration => pre_agglomeration::RULE,
        Rule::TokenCycles => token_cycles::RULE,
    }
}

/// Whether fusing each giver of a place with each taker adds no transitions.
fn fusing_shrinks(site: &Site) -> bool {
    site.givers.len().saturating_mul(site.takers.len()) <= site.givers.len() + site.takers.len()
}

/// The cost of fusing each giver of a place with each taker.
fn fusing_cost(draft: &Draft, site: &Site) -> usize {
    let size = |&id| draft.transition(id).size();
    site.givers.iter().map(size).sum::<usize>() * site.takers.len()
        + site.takers.iter().map(size).sum::<usize>() * site.givers.len()
}
