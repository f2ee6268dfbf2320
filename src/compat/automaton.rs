//! `--write-buchi`.

use std::io::{self, Write};

use super::Failure;
use super::flags::BuchiFormat;
use crate::budget::Budget;
use crate::formats::buchi::Writer;
use crate::formats::query::Names;
use crate::logic::{Buchi, Query};
use crate::verify;

/// The automaton of a query as it was asked.
pub struct Automaton<'a> {
    buchi: Buchi,
    paths: &'a [String],
}

impl<'a> Automaton<'a> {
    /// That of the first LTL query.
    pub fn of_first(queries: &'a [Query], budget: &Budget) -> Result<Self, Failure> {
        for query in queries {
            if let Some(buchi) = verify::buchi(query, budget).map_err(Failure::Unfinished)? {
                return Ok(Self { buchi, paths: query.paths() });
            }
        }
        Err(Failure::Usage("--write-buchi needs an LTL query, and none was given".into()))
    }

    pub fn write(
        &self,
        out: &mut dyn Write,
        net: &dyn Names,
        format: BuchiFormat,
    ) -> io::Result<()> {
        let writer = Writer::new(&self.buchi, net, self.paths);
        match format {
            BuchiFormat::Dot => writer.dot(out),
            BuchiFormat::Hoa => writer.hoa(out),
            BuchiFormat::Spin => writer.promela(out),
        }
    }
}
