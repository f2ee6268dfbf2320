//! Queries as property XML, as text and in binary.
//!
//! The three readers only recognise syntax. They feed one stack machine, [`builder::Builder`],
//! which resolves names, checks types and enforces the limits, so none of them recurses.

mod aliases;
mod binary;
mod builder;
mod lexer;
mod names;
mod operator;
mod skim;
mod stored;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod text_writer;
mod xml_reader;
mod xml_writer;

pub(super) use aliases::{Aliased, Aliases};
pub(super) use binary::SIGNATURE as BINARY_SIGNATURE;
pub use binary::write_binary;
pub use names::Names;
pub(super) use stored::StoredReader;
pub(super) use text::looks_like_query;
pub(super) use text_writer::Speller;
pub use xml_writer::write_xml;

use super::{Error, Source, Warning};
use crate::logic::Property;
use builder::Builder;

/// The queries that were asked for.
#[derive(Debug)]
pub struct Queries {
    /// Each with its position in the file, counted from 0, and in that order.
    pub properties: Vec<(usize, Property)>,
    pub warnings: Vec<Warning>,
}

/// Reads queries in whichever of the three formats `source` is in.
///
/// `wanted` has positions counted from 0, and `None` means all. The other queries of the file are
/// not looked at, so a fault in them does no harm.
pub fn read(source: &Source, net: &dyn Names, wanted: Option<&[usize]>) -> Result<Queries, Error> {
    let mut builder = Builder::new(source.name(), net);
    let text = source.text().trim_start();
    if let Some(bytes) = source.binary_queries() {
        binary::read(source, bytes, &mut builder, wanted)
    } else if text.is_empty() {
        Err(source.error("the file is empty"))
    } else if is_xml(text) {
        let quickly = wanted.and_then(|wanted| read_skimmed(source, net, wanted));
        quickly.map_or_else(|| xml_reader::read(source, &mut builder, wanted), Ok)
    } else {
        let chosen = choose(source.name(), 1, wanted)?;
        let (property, warnings) = text::read(source, &mut builder)?;
        Ok(Queries { properties: chosen.into_iter().zip([property]).collect(), warnings })
    }
}

/// Whatever is to be reported needs its place in the whole file, and so gives `None`.
fn read_skimmed(source: &Source, net: &dyn Names, wanted: &[usize]) -> Option<Queries> {
    let skimmed = Source::from_text(source.name(), skim::without_others(source.text(), wanted)?);
    let read =
        xml_reader::read(&skimmed, &mut Builder::new(source.name(), net), Some(wanted)).ok()?;
    read.warnings.is_empty().then(|| Queries { warnings: source.warnings(), ..read })
}

/// Other text may stand before XML, and a text query may have a tag in a quoted name.
fn is_xml(text: &str) -> bool {
    let start =
        || ["<?xml", "<property-set", "<pnml"].iter().filter_map(|tag| text.find(tag)).min();
    text.starts_with('<')
        || start().is_some_and(|at| text[..at].matches('"').count().is_multiple_of(2))
}

/// The positions of the `wanted` ones among `count` queries, ascending and each once.
pub(super) fn choose(
    file: &str,
    count: usize,
    wanted: Option<&[usize]>,
) -> Result<Vec<usize>, Error> {
    let mut chosen = wanted.map_or_else(|| (0..count).collect(), <[_]>::to_vec);
    chosen.sort_unstable();
    chosen.dedup();
    match chosen.last() {
        Some(&last) if last >= count => {
            let number = last as u128 + 1;
            Err(Error::new(file, format!("there is no query {number}: the file holds {count}")))
        }
        _ => Ok(chosen),
    }
}
