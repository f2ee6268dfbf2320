//! A play in words, a step to a line.

use crate::net::{Net, Tokens, Trace};

/// The most places named on one line.
const PLACES_SHOWN: usize = 40;

/// `name`, with escapes for whatever would break its line or move a terminal's cursor.
pub fn printable(name: &str) -> String {
    let spell = |it: char| if it.is_control() { it.escape_debug().to_string() } else { it.into() };
    name.chars().map(spell).collect()
}

/// The token counts of `places` in `marking`.
fn counts(
    net: &Net,
    marking: &[Tokens],
    mut places: impl Iterator<Item = usize>,
    if_none: &str,
) -> String {
    let count = |at: usize| format!("{}:{}", printable(&net.places()[at].name), marking[at]);
    let mut counts: Vec<_> = places.by_ref().take(PLACES_SHOWN).map(count).collect();
    counts.extend(Some(places.count()).filter(|&rest| rest > 0).map(|it| format!("and {it} more")));
    if counts.is_empty() { if_none.into() } else { counts.join(", ") }
}

/// Each step of `play`, which must be a run, with what it changes among the first `shown` places.
/// Of a longer play, only `steps_at_each_end` are given at each end.
pub fn play_lines(net: &Net, shown: usize, play: &Trace, steps_at_each_end: usize) -> Vec<String> {
    let whole = |marking: &[Tokens]| {
        counts(net, marking, (0..shown).filter(|&place| marking[place] > 0), "no tokens")
    };
    let Trace { steps, loop_start } = play;
    let mut marking = net.initial_marking();
    let mut lines = vec![format!("start: {}", whole(&marking))];
    let hidden = steps_at_each_end..steps.len().saturating_sub(steps_at_each_end);
    for (step, &id) in steps.iter().enumerate() {
        let transition = net.transition(id);
        transition.fire(&mut marking).expect("the play has been fired before");
        if *loop_start == Some(step) {
            lines.push(format!("loop, from step {} to the last:", step + 1));
        }
        if !hidden.contains(&step) {
            let changed = transition.effects().map(|(place, _)| place.index());
            let changes = counts(net, &marking, changed.filter(|&it| it < shown), "no change");
            let (player, name) = (transition.player.name(), printable(&transition.name));
            lines.push(format!("{:>4}. {player} fires {name} -> {changes}", step + 1));
        } else if step == hidden.start {
            let plural = if hidden.len() == 1 { "" } else { "s" };
            lines.push(format!("      ({} step{plural} left out)", hidden.len()));
        }
    }
    if !steps.is_empty() {
        lines.push(format!("end: {}", whole(&marking)));
    }
    lines
}
