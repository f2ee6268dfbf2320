//! Finds a strategy in a file or in an engine's saved output, and tells its format by its content.

use std::fmt;
use std::io::{self, BufRead, Read};

use serde::de::value::{MapAccessDeserializer, StringDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::compact::{self, CompactStrategy};
use super::{c, strategy_markers, table};
use crate::evidence::Strategy;
use crate::formats::evidence::heading::{Asked, Heading};
use crate::formats::evidence::{Unreadable, Vocabulary};
use crate::net::{PlaceId, Player, Tokens, TransitionId};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// How the formats that cannot be read start, and what each is.
const WRITE_ONLY: [(&str, &str); 5] = [
    ("digraph", "a drawing"),
    (c::OPENING, "C code"),
    ("#error", "C code"),
    ("The controller ", "the text format"),
    ("The environment ", "the text format"),
];

/// Reads the strategy of `owner`. From saved output it takes the one that answers the `asked` query.
///
/// A compact strategy is returned. Of one in verifypn's format, `visit` gets each move of each
/// entry, or `None` for an entry without one.
pub fn read_strategy(
    mut input: impl BufRead,
    names: &dyn Vocabulary,
    owner: Player,
    asked: Asked,
    visit: impl FnMut(&[(PlaceId, Tokens)], Option<TransitionId>),
) -> Result<Option<Strategy>, Unreadable> {
    let mut heading = Heading::default();
    let is_bare = is_bare(&mut input)?;
    let skipped = if is_bare { 0 } else { find_marker(&mut input, owner, asked, &mut heading)? };
    refuse_write_only(&mut input)?;
    // The parser counts lines from the start of what it is given.
    let mut input = io::BufReader::new(io::repeat(b'\n').take(skipped).chain(input));
    let mut parser = serde_json::Deserializer::from_reader(&mut input);
    let document = parser.deserialize_map(EitherFormat { names, visit }).map_err(not_json)?;
    if is_bare {
        parser.end().map_err(not_json)?;
    } else {
        match find_marker(&mut input, owner, asked, &mut heading) {
            Ok(_) => return Err(asked.ambiguity("strategies")),
            Err(error) if error.is_absent => {}
            Err(error) => return Err(error),
        }
    }
    match document.map(|it| it.resolve(names)).transpose().map_err(Unreadable::faulty)? {
        Some(Strategy { player, .. }) if player != owner => Err(Unreadable::faulty(format!(
            "this is a strategy for the {}, not for the {}",
            player.name(),
            owner.name()
        ))),
        strategy => Ok(strategy),
    }
}

/// Reads a compact strategy of either player that stands alone.
pub fn read_compact(mut input: &[u8], names: &dyn Vocabulary) -> Result<Strategy, Unreadable> {
    is_bare(&mut input)?;
    let mut parser = serde_json::Deserializer::from_slice(input);
    let document = parser.deserialize_map(EitherFormat { names, visit: |_: &[_], _| {} });
    match document.and_then(|document| parser.end().map(|()| document)).map_err(not_json)? {
        Some(document) => document.resolve(names).map_err(Unreadable::faulty),
        None => Err(Unreadable::faulty("this is verifypn's format, not the compact one")),
    }
}

fn not_json(error: serde_json::Error) -> Unreadable {
    let summary = if error.is_eof() { "the strategy is cut short: " } else { "" };
    Unreadable::faulty(format!("{summary}{error}"))
}

/// Skips a byte-order mark, and tells whether the strategy stands alone.
fn is_bare(input: &mut impl BufRead) -> Result<bool, Unreadable> {
    if input.fill_buf().map_err(Unreadable::faulty)?.starts_with(BYTE_ORDER_MARK) {
        input.consume(BYTE_ORDER_MARK.len());
    }
    refuse_write_only(input)?;
    Ok(input.fill_buf().map_err(Unreadable::faulty)?.trim_ascii_start().starts_with(b"{"))
}

fn refuse_write_only(input: &mut impl BufRead) -> Result<(), Unreadable> {
    let start = input.fill_buf().map_err(Unreadable::faulty)?.trim_ascii_start();
    match WRITE_ONLY.iter().find(|(opening, _)| start.starts_with(opening.as_bytes())) {
        Some((_, what)) => Err(Unreadable::faulty(format!(
            "this is {what}; only the formats json and compact can be read"
        ))),
        None => Ok(()),
    }
}

/// Skips past the next line that opens a strategy for `asked`. Gives the number of lines skipped.
fn find_marker(
    input: &mut impl BufRead,
    owner: Player,
    asked: Asked,
    heading: &mut Heading,
) -> Result<u64, Unreadable> {
    let [marker, _] = strategy_markers(owner);
    let mut absence = format!("it is not a JSON object and has no line '{marker}'");
    for (line, number) in input.split(b'\n').zip(1..) {
        let line = line.map_err(Unreadable::faulty)?;
        let line = String::from_utf8_lossy(&line);
        heading.read(&line);
        if line.trim() == marker {
            match heading.mismatch(asked) {
                Some(mismatch) => absence = mismatch,
                None => return Ok(number),
            }
        }
    }
    Err(Unreadable::absent(absence))
}

struct EitherFormat<'a, F> {
    names: &'a dyn Vocabulary,
    visit: F,
}

impl<'de, F: FnMut(&[(PlaceId, Tokens)], Option<TransitionId>)> Visitor<'de>
    for EitherFormat<'_, F>
{
    type Value = Option<CompactStrategy>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a strategy, which is a JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut rest: A) -> Result<Self::Value, A::Error> {
        let Some(key) = rest.next_key::<String>()? else { return Ok(None) };
        let is_compact = compact::MEMBERS.contains(&key.as_str());
        let object = Rewound { first_key: Some(key), rest };
        if is_compact {
            CompactStrategy::deserialize(MapAccessDeserializer::new(object)).map(Some)
        } else {
            table::Reader::new(self.names).read(object, self.visit).map(|()| None)
        }
    }
}

/// A JSON object whose first key has been read, and is given again.
struct Rewound<A> {
    first_key: Option<String>,
    rest: A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Rewound<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.first_key.take() {
            Some(key) => seed.deserialize(StringDeserializer::new(key)).map(Some),
            None => self.rest.next_key_seed(seed),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.rest.next_value_seed(seed)
    }
}
