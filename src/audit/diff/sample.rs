//! A net with queries that exists only in memory, until engines are to be run on it.

use std::path::Path;

use super::call::{Call, EXPLICIT_COLORED, STRATEGY};
use crate::audit::naive::Graph;
use crate::audit::problem::Problem;
use crate::audit::{Limits, Trouble};
use crate::formats::{Model, OutputFile, colored, pnml, query};
use crate::logic::Property;

/// The files that a sample is written to.
pub const FILE_NAMES: [&str; 2] = ["model.pnml", "query.xml"];

#[derive(Clone)]
pub struct Sample {
    pub model: Model,
    pub properties: Vec<Property>,
    /// Only its flags count.
    pub call: Call,
}

impl Sample {
    /// The number of markings that an engine may have to search, if it is within `limits`.
    pub fn markings(&self, limits: &Limits) -> Option<usize> {
        // `-C` ignores the token bound, and a strategy covers the plays beyond it.
        let is_unbounded = self.call.has(EXPLICIT_COLORED) || self.call.has(STRATEGY);
        let token_bound = self.call.token_bound().filter(|_| !is_unbounded);
        let problem = Problem::of(self.model.clone());
        let plain = problem.plain(&limits.budget).ok()?;
        let limits = plain.limits(limits).with_token_bound(token_bound);
        Graph::explore(plain.net, &limits).ok().map(|graph| graph.len())
    }

    /// Writes the files, and gives the call that runs on them.
    pub fn write(&self, folder: &Path) -> Result<Call, Trouble> {
        let [model, queries] = FILE_NAMES.map(|name| folder.join(name));
        OutputFile::write_with(model, |out| match &self.model {
            Model::Plain(net) => pnml::write_net(out, net),
            Model::Colored(net) => colored::write_net(out, net),
        })?;
        if !self.properties.is_empty() {
            let net = self.model.names();
            OutputFile::write_with(queries, |out| query::write_xml(out, &self.properties, net))?;
        }
        Ok(self.call.on_files(folder, FILE_NAMES, self.properties.len()))
    }
}
