//! One marking and its enabled transitions, kept up to date as single places change.

use crate::net::{Net, PlaceId, Tokens, TransitionId};

/// An input or inhibitor arc, as its place sees it.
#[derive(Clone, Copy)]
struct Guard {
    weight: Tokens,
    transition: TransitionId,
    is_inhibitor: bool,
}

pub struct Cursor {
    tokens: Vec<Tokens>,
    /// By place, sorted by weight.
    guards: Vec<Vec<Guard>>,
    /// By transition, the number of its arcs that disable it.
    obstacles: Vec<u32>,
    /// In no order.
    enabled: Vec<TransitionId>,
    /// By enabled transition, its position in `enabled`.
    positions: Vec<u32>,
}

impl Cursor {
    /// At the initial marking.
    pub fn new(net: &Net) -> Self {
        let mut cursor = Self {
            tokens: net.initial_marking(),
            guards: vec![Vec::new(); net.places().len()],
            obstacles: vec![0; net.transitions().len()],
            enabled: Vec::new(),
            positions: vec![0; net.transitions().len()],
        };
        for (transition, arcs) in net.transition_ids().zip(net.transitions()) {
            for (arcs, is_inhibitor) in [(&arcs.inputs, false), (&arcs.inhibitors, true)] {
                for arc in arcs {
                    let (place, weight) = (arc.place.index(), arc.weight);
                    cursor.guards[place].push(Guard { weight, transition, is_inhibitor });
                    let disables = (cursor.tokens[place] >= weight) == is_inhibitor;
                    cursor.obstacles[transition.index()] += u32::from(disables);
                }
            }
            if cursor.is_enabled(transition) {
                cursor.positions[transition.index()] = cursor.enabled.len() as u32;
                cursor.enabled.push(transition);
            }
        }
        cursor.guards.iter_mut().for_each(|guards| guards.sort_by_key(|guard| guard.weight));
        cursor
    }

    pub fn tokens(&self) -> &[Tokens] {
        &self.tokens
    }

    /// In no order.
    pub fn enabled(&self) -> &[TransitionId] {
        &self.enabled
    }

    pub fn is_enabled(&self, transition: TransitionId) -> bool {
        self.obstacles[transition.index()] == 0
    }

    /// Puts `tokens` in `place`, and tells `toggled` of each transition that this enables or
    /// disables. Returns the number of arcs concerned.
    pub fn set(
        &mut self,
        place: PlaceId,
        tokens: Tokens,
        mut toggled: impl FnMut(TransitionId),
    ) -> usize {
        let Self { obstacles, enabled, positions, .. } = self;
        let before = std::mem::replace(&mut self.tokens[place.index()], tokens);
        let guards = &self.guards[place.index()];
        let covered_by = |tokens| guards.partition_point(|guard| guard.weight <= tokens);
        let crossed = &guards[covered_by(before.min(tokens))..covered_by(before.max(tokens))];
        for &Guard { transition, is_inhibitor, .. } in crossed {
            let count = &mut obstacles[transition.index()];
            let was_enabled = *count == 0;
            *count = if (tokens > before) == is_inhibitor { *count + 1 } else { *count - 1 };
            if was_enabled {
                let position = positions[transition.index()];
                positions[enabled[enabled.len() - 1].index()] = position;
                enabled.swap_remove(position as usize);
                toggled(transition);
            } else if *count == 0 {
                positions[transition.index()] = enabled.len() as u32;
                enabled.push(transition);
                toggled(transition);
            }
        }
        crossed.len()
    }
}
