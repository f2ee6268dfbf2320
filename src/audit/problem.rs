//! A model and its queries as read from their files, and the P/T net that they stand for.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::{Limits, Trouble};
use crate::budget::{Budget, Stop};
use crate::colored::ColoredNet;
use crate::colored::naive::Naive;
use crate::formats::evidence::{Asked, Vocabulary};
use crate::formats::{Error, Model, ModelFile, Posed, Source, Warning};
use crate::logic::{Property, Query};
use crate::net::Net;

pub struct Files {
    pub model: PathBuf,
    /// Without one, the queries are those that a project stores.
    pub query: Option<PathBuf>,
    /// The queries to take, counted from 1. None means all.
    pub numbers: Vec<usize>,
}

pub struct Question {
    /// Its position in the file, counted from 1.
    pub number: usize,
    pub id: String,
    pub query: Query,
    /// What a project stores with it.
    pub token_bound: Option<u64>,
    pub is_ltl: bool,
    /// Each engine makes up its own id for a text query.
    has_own_id: bool,
}

impl Question {
    pub fn asked(&self) -> Asked<'_> {
        Asked { index: self.number - 1, id: self.has_own_id.then_some(&self.id) }
    }
}

pub struct Problem {
    pub model: Model,
    /// In the order of the file.
    pub questions: Vec<Question>,
    pub warnings: Vec<Warning>,
    pub is_project: bool,
    unfolding: OnceCell<Result<Naive, Stop>>,
}

impl Problem {
    /// A model that nothing is asked of.
    pub fn of(model: Model) -> Self {
        let (questions, warnings, unfolding) = Default::default();
        Self { model, questions, warnings, is_project: false, unfolding }
    }

    pub fn load(files: &Files) -> Result<Self, Error> {
        let file = ModelFile::read(&Source::open(&files.model)?)?;
        let source = files.query.as_ref().map(Source::open).transpose()?;
        let wanted: Vec<_> = files.numbers.iter().filter_map(|n| n.checked_sub(1)).collect();
        let wanted = Some(&wanted[..]).filter(|wanted| !wanted.is_empty());
        let (posed, warnings) = file.queries(source.as_ref(), wanted)?;
        let question = |Posed { position, property, has_own_id, token_bound, is_ltl }| {
            let Property { id, query } = property;
            Question { number: position + 1, id, query, token_bound, is_ltl, has_own_id }
        };
        Ok(Self {
            questions: posed.into_iter().map(question).collect(),
            warnings: [file.warnings, warnings].concat(),
            is_project: file.stored.is_project(),
            ..Self::of(file.model)
        })
    }

    /// The model in `path`, without the queries that it may store.
    pub fn load_model(path: &Path) -> Result<Self, Error> {
        let ModelFile { model, warnings, stored } = ModelFile::read(&Source::open(path)?)?;
        Ok(Self { warnings, is_project: stored.is_project(), ..Self::of(model) })
    }

    pub fn is_colored(&self) -> bool {
        matches!(self.model, Model::Colored(_))
    }

    /// A coloured net is unfolded on the first call.
    pub fn plain(&self, budget: &Budget) -> Result<Plain<'_>, Trouble> {
        let colored = match &self.model {
            Model::Plain(net) => return Ok(Plain { net, origin: None }),
            Model::Colored(net) => net,
        };
        match self.unfolding.get_or_init(|| Naive::unfold(colored, &mut budget.pacer())) {
            Ok(unfolding) => Ok(Plain { net: &unfolding.net, origin: Some((colored, unfolding)) }),
            Err(Stop::Capacity) => {
                Err(Trouble::cannot("unfold the net", "it has too many colours or bindings"))
            }
            Err(stop) => Err(Trouble::stopped("unfold the net", *stop)),
        }
    }
}

/// The P/T net of a problem.
#[derive(Clone, Copy)]
pub struct Plain<'a> {
    pub net: &'a Net,
    pub origin: Option<(&'a ColoredNet, &'a Naive)>,
}

impl Plain<'_> {
    pub fn query(self, question: &Question) -> Query {
        let query = &question.query;
        self.origin.map_or_else(|| query.clone(), |(_, unfolding)| unfolding.query(query))
    }

    /// The number of places that hold tokens of their own. They come first.
    pub fn counted_places(self) -> usize {
        self.origin.map_or(self.net.places().len(), |(_, unfolding)| unfolding.color_count())
    }

    pub fn limits(self, limits: &Limits) -> Limits {
        Limits { counted_places: self.counted_places(), ..limits.clone() }
    }
}

impl Vocabulary for Plain<'_> {
    fn net(&self) -> &Net {
        self.net
    }

    /// To unfold an inhibitor arc, the engine may make copies `t_3c1`, `t_3c2` of the binding `t_3`.
    fn transition_name<'a>(&self, name: &'a str) -> &'a str {
        let is_digit = |character: char| character.is_ascii_digit();
        let original = name.strip_suffix(is_digit).filter(|_| self.origin.is_some());
        original.and_then(|name| name.trim_end_matches(is_digit).strip_suffix('c')).unwrap_or(name)
    }
}
