//! The net of a file, whatever its format, and the queries that are asked of it.

use super::query::{self, Names};
use super::tapn::{self, Project};
use super::xml::Document;
use super::{Error, Source, Warning, pnml};
use crate::colored::ColoredNet;
use crate::logic::Property;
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

/// What was read from the file of a model.
#[derive(Debug)]
pub struct ModelFile {
    pub model: Model,
    pub warnings: Vec<Warning>,
    pub stored: StoredQueries,
}

/// The queries that a project stores, and the names that it adds for others. PNML has neither.
#[derive(Debug, Default)]
pub struct StoredQueries(Option<Project>);

/// A query, with what its file says of how to answer it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Posed {
    /// In its file, counted from 0.
    pub position: usize,
    pub property: Property,
    /// The id of a text query is made up.
    pub has_own_id: bool,
    pub token_bound: Option<u64>,
    /// Whether it was saved as LTL. That matters for a formula that is CTL too.
    pub is_ltl: bool,
}

/// The net of a file, without its queries.
#[cfg(any(test, fuzzing))]
pub fn read_model(source: &Source) -> Result<(Model, Vec<Warning>), Error> {
    ModelFile::read(source).map(|file| (file.model, file.warnings))
}

impl ModelFile {
    pub fn read(source: &Source) -> Result<Self, Error> {
        refuse_other_text(source)?;
        let document = Document::parse(source)?;
        let (root, mut warnings) = (document.root(), document.warnings.clone());
        let (model, project) = if tapn::is_project(root) {
            tapn::read(root, &mut warnings).map(|(model, project)| (model, Some(project)))?
        } else {
            (pnml::read_net(root, &mut warnings)?, None)
        };
        Ok(Self { model, warnings, stored: StoredQueries(project) })
    }

    /// See [`StoredQueries::select`].
    pub fn queries(
        &self,
        file: Option<&Source>,
        wanted: Option<&[usize]>,
    ) -> Result<(Vec<Posed>, Vec<Warning>), Error> {
        self.stored.select(self.model.names(), file, wanted)
    }
}

impl StoredQueries {
    pub fn is_project(&self) -> bool {
        self.0.is_some()
    }

    pub fn is_empty(&self) -> bool {
        !self.0.as_ref().is_some_and(Project::has_queries)
    }

    /// The queries of `file`, or without one those that are stored with `net`.
    ///
    /// `wanted` has positions counted from 0, and `None` means all.
    pub fn select(
        &self,
        net: &dyn Names,
        file: Option<&Source>,
        wanted: Option<&[usize]>,
    ) -> Result<(Vec<Posed>, Vec<Warning>), Error> {
        match (file, &self.0) {
            (Some(file), Some(project)) => posed_in(file, &project.names(net), wanted),
            (Some(file), None) => posed_in(file, net, wanted),
            (None, Some(project)) => project.queries(net, wanted),
            (None, None) => Ok(Default::default()),
        }
    }
}

fn posed_in(
    file: &Source,
    net: &dyn Names,
    wanted: Option<&[usize]>,
) -> Result<(Vec<Posed>, Vec<Warning>), Error> {
    let query::Queries { properties, warnings } = query::read(file, net, wanted)?;
    let has_own_id = file.text().contains("<property");
    let posed = properties.into_iter().map(|(position, property)| Posed {
        position,
        property,
        has_own_id,
        token_bound: None,
        is_ltl: false,
    });
    Ok((posed.collect(), warnings))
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
        Err(source.error_at(0, "this is not a PNML file or a TAPAAL project"))
    }
}

/// Adds the advice for a query given as the model, or the other way round.
pub(super) fn swapped(error: Error) -> Error {
    error.suggest("give the model first and the query second")
}
