//! Strategies in verifypn's format: a JSON object from markings to lists of transitions.
//!
//! A marking is written `place:count,place:count`. Only a name that itself holds `:count,` could
//! be misread, so only there a backslash goes before the comma. In a counter-strategy the empty
//! list means that the environment lets the controller move, and so does `null` among other moves.

use std::collections::HashMap;

use serde::de::{Error, MapAccess};

use crate::evidence::Choice;
use crate::formats::evidence::{Transitions, Vocabulary};
use crate::net::{Net, PlaceId, Tokens, TransitionId};

/// The names as they are written, and the text of the latest entry.
pub struct Writer {
    places: Vec<String>,
    transitions: Vec<String>,
    text: Vec<u8>,
}

impl Writer {
    pub fn new(net: &Net) -> Self {
        let quoted = |name: &str| serde_json::Value::from(name).to_string();
        let in_key = |name| {
            let quoted = quoted(&spelling(name));
            format!("{}:", &quoted[1..quoted.len() - 1])
        };
        Self {
            places: net.places().iter().map(|place| in_key(&place.name)).collect(),
            transitions: net
                .transitions()
                .iter()
                .map(|transition| quoted(&transition.name))
                .collect(),
            text: Vec::new(),
        }
    }

    /// The text of the next entry, for the marking with these marked places, which come in order.
    pub fn entry(&mut self, marking: &[(PlaceId, Tokens)], chosen: &[Choice]) -> &[u8] {
        let text = &mut self.text;
        let opening = if text.is_empty() { b"{\n\"" } else { b",\n\"" };
        text.clear();
        text.extend(opening);
        for (at, &(place, tokens)) in marking.iter().enumerate() {
            text.extend((at > 0).then_some(b','));
            text.extend(self.places[place.index()].as_bytes());
            text.extend(itoa::Buffer::new().format(tokens).as_bytes());
        }
        text.extend(b"\":\n\t[");
        for (at, choice) in chosen.iter().enumerate().filter(|_| chosen != [Choice::Wait]) {
            text.extend((at > 0).then_some(b','));
            text.extend(
                choice.transition().map_or("null", |id| &self.transitions[id.index()]).as_bytes(),
            );
        }
        text.push(b']');
        text
    }

    /// What follows the last entry.
    pub fn end(&self) -> &'static [u8] {
        if self.text.is_empty() { b"{\n\n}\n" } else { b"\n}\n" }
    }
}

/// Splits `place:count` into its parts.
fn split_count(text: &str) -> Option<(&str, &str)> {
    let name = text.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((name.strip_suffix(':')?, &text[name.len()..])).filter(|(_, count)| !count.is_empty())
}

/// How the place `name` is written in a marking. Different names have different spellings.
fn spelling(name: &str) -> String {
    let mut spelled = String::new();
    for character in name.chars() {
        if character == ',' && split_count(spelled.trim_end_matches('\\')).is_some() {
            spelled.push('\\');
        }
        spelled.push(character);
    }
    spelled
}

pub struct Reader<'a> {
    places: HashMap<String, PlaceId>,
    transitions: Transitions<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(names: &'a dyn Vocabulary) -> Self {
        let net = names.net();
        // verifypn writes names as they are, so those are understood too.
        let plain = net.place_ids().map(|id| (net.place(id).name.clone(), id));
        let spelled = plain.clone().map(|(name, id)| (spelling(&name), id));
        Self { places: plain.chain(spelled).collect(), transitions: Transitions::new(names) }
    }

    /// Gives `visit` each move of each entry, and `None` for waiting.
    pub fn read<'de, A: MapAccess<'de>>(
        &self,
        mut entries: A,
        mut visit: impl FnMut(&[(PlaceId, Tokens)], Option<TransitionId>),
    ) -> Result<(), A::Error> {
        let mut marking = Vec::new();
        while let Some(key) = entries.next_key::<String>()? {
            self.parse_marking(&key, &mut marking).map_err(Error::custom)?;
            let names: Vec<Option<String>> = entries.next_value()?;
            if names.is_empty() {
                visit(&marking, None);
            }
            for name in names {
                let transition = name.map(|name| self.transitions.find(&name)).transpose();
                visit(&marking, transition.map_err(Error::custom)?);
            }
        }
        Ok(())
    }

    /// Fills `marking` with the marked places of `key`, in order.
    fn parse_marking(&self, key: &str, marking: &mut Vec<(PlaceId, Tokens)>) -> Result<(), String> {
        marking.clear();
        let mut start = 0;
        for end in key.match_indices(',').map(|(at, _)| at).chain([key.len()]) {
            // A comma that does not end a known place and its count is part of a name.
            let Some((name, count)) = split_count(&key[start..end]) else { continue };
            let Some(&place) = self.places.get(name) else { continue };
            let tokens =
                count.parse().map_err(|_| format!("{count} tokens are too many for '{name}'"))?;
            marking.push((place, tokens));
            start = end + 1;
        }
        if start <= key.len() && !key.is_empty() {
            let rest = key[start..].split(',').next().unwrap_or_default();
            return Err(match split_count(rest) {
                Some((name, _)) => format!("the net has no place '{name}'"),
                None => format!("expected 'place:count', found '{rest}'"),
            });
        }
        marking.sort_unstable();
        if marking.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("the marking '{key}' names a place twice"));
        }
        marking.retain(|&(_, tokens)| tokens > 0);
        Ok(())
    }
}
