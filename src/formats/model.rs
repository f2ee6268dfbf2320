//! The net of a file, whatever its format.

use super::query::{self, Names};
use super::xml::Document;
use super::{Error, Source, Warning, pnml};
use crate::colored::ColoredNet;
use crate::net::Net;

#[derive(Clone, Debug)]
pub enum Model {
    Plain(Net),
    Colored(ColoredNet),
}

impl Model {
    /// The nodes that its queries speak of.
    pub fn names(&self) -> &dyn Names {
        match self {
            Self::Plain(net) => net,
            Self::Colored(net) => net,
        }
    }
}

/// Reads the first net of a PNML file.
pub fn read_model(source: &Source) -> Result<(Model, Vec<Warning>), Error> {
    refuse_other_text(source)?;
    let document = Document::parse(source)?;
    let mut warnings = document.warnings.clone();
    Ok((pnml::read_net(document.root(), &mut warnings)?, warnings))
}

fn refuse_other_text(source: &Source) -> Result<(), Error> {
    let text = source.text().trim_start();
    if source.binary_queries().is_some() {
        Err(swapped(source.error("this is a binary query file, not a net")))
    } else if text.is_empty() {
        Err(source.error("the file is empty"))
    } else if text.starts_with('<') || text.contains("<pnml") || text.contains("<?xml") {
        Ok(())
    } else if query::looks_like_query(source) {
        Err(swapped(source.error_at(0, "this is a query, not a net")))
    } else {
        Err(source.error_at(0, "this is not a PNML file"))
    }
}

/// Adds the advice for a query given as the model, or the other way round.
pub(super) fn swapped(error: Error) -> Error {
    error.suggest("give the model first and the query second")
}
