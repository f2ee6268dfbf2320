//! Tries to put the firings of a solution into an order in which they can happen.

use crate::budget::{Meter, Stop};
use crate::logic::Predicate;
use crate::net::{Net, Trace, TransitionId};

/// The longest run that is tried.
const MOST_FIRINGS: f64 = 4e6;

pub struct Target {
    pub predicate: Predicate,
    /// The most tokens on the way.
    pub token_bound: Option<u64>,
}

/// A run into `target` that fires each transition about as often as `firings` says.
pub fn find(
    net: &Net,
    target: &Target,
    firings: &[f64],
    attempts: usize,
    random: &mut fastrand::Rng,
    meter: &mut Meter,
) -> Result<Option<Trace>, Stop> {
    if firings.iter().sum::<f64>() > MOST_FIRINGS {
        return Ok(None);
    }
    let counts = net.transition_ids().zip(firings).map(|(id, count)| (id, count.round() as u64));
    let mut counts: Vec<_> = counts.filter(|&(_, count)| count > 0).collect();
    for attempt in 0..attempts {
        meter.spend(net.places().len() + counts.len())?;
        random.shuffle(&mut counts);
        let burst = if attempt % 2 == 0 { 1 } else { u64::MAX };
        if let Some(trace) = fire_all(net, target, counts.clone(), burst, meter)? {
            return Ok(Some(trace));
        }
    }
    Ok(None)
}

/// Goes round the transitions, firing each up to `burst` times, until none that is due can fire.
fn fire_all(
    net: &Net,
    target: &Target,
    mut due: Vec<(TransitionId, u64)>,
    burst: u64,
    meter: &mut Meter,
) -> Result<Option<Trace>, Stop> {
    let mut marking = net.initial_marking();
    let mut tokens = net.initial_tokens();
    let mut steps = Vec::new();
    loop {
        let before = steps.len();
        for (id, count) in &mut due {
            let transition = net.transition(*id);
            meter.spend(1)?;
            for _ in 0..burst.min(*count) {
                if !transition.is_enabled(&marking) {
                    break;
                }
                let after = tokens.wrapping_add_signed(net.growth(transition));
                if target.token_bound.is_some_and(|bound| after > bound) {
                    break;
                }
                tokens = after;
                meter.spend(transition.size())?;
                if transition.fire(&mut marking).is_err() {
                    return Ok(None);
                }
                steps.push(*id);
                *count -= 1;
            }
        }
        due.retain(|&(_, count)| count > 0);
        if steps.len() == before {
            let arrived = target.predicate.holds(net, &marking) == Ok(true);
            return Ok(arrived.then_some(Trace { steps, loop_start: None }));
        }
    }
}
