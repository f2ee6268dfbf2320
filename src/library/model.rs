//! A loaded net, and what is done for several of its queries at once.

use std::io::{self, Write};
use std::path::Path;

use super::{Answer, Query, Simplified, StateSpace};
use crate::budget::{Budget, Stop};
use crate::formats::{self, Error, ModelFile, Posed, Source, StoredQueries, Warning, pnml, query};
use crate::logic::{self, Property};
use crate::net::Net;
use crate::options::{Colors, Options};
use crate::verify::{self, check_answerable, colored};

/// A Petri net or a Petri net game, with or without colours.
#[derive(Debug)]
pub struct Model {
    pub(super) net: formats::Model,
    warnings: Vec<Warning>,
    stored: StoredQueries,
    /// What messages call the file.
    name: String,
}

impl Model {
    /// Reads the first net of a PNML file, or a TAPAAL project. Either may be compressed with gzip.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&Source::open(path)?)
    }

    /// Reads the first net of a PNML document, or a TAPAAL project.
    pub fn parse(pnml: &str) -> Result<Self, Error> {
        Self::read(&Source::from_text("<model>", pnml))
    }

    fn read(source: &Source) -> Result<Self, Error> {
        let ModelFile { model, warnings, stored } = ModelFile::read(source)?;
        Ok(Self { net: model, warnings, stored, name: source.name().into() })
    }

    /// What had to be repaired or assumed to read the net.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Reads one query, such as `control: AF delivered = 1` or `AG not deadlock`.
    pub fn parse_query(&self, text: &str) -> Result<Query<'_>, Error> {
        let source = Source::from_text("<query>", text);
        let queries = <[Query; 1]>::try_from(self.read_queries(Some(&source))?);
        queries
            .map(|[query]| query)
            .map_err(|all| source.error(format!("expected one query, found {}", all.len())))
    }

    /// Reads all queries of a file, in property XML or as text.
    pub fn load_queries(&self, path: impl AsRef<Path>) -> Result<Vec<Query<'_>>, Error> {
        self.read_queries(Some(&Source::open(path)?))
    }

    /// The queries that a TAPAAL project stores and has switched on, each with its
    /// [token bound](Query::token_bound). A PNML file has none.
    pub fn stored_queries(&self) -> Result<Vec<Query<'_>>, Error> {
        self.read_queries(None)
    }

    fn read_queries(&self, source: Option<&Source>) -> Result<Vec<Query<'_>>, Error> {
        let (all, warnings) = self.stored.select(self.net.names(), source, None)?;
        let file = source.map_or(&*self.name, Source::name);
        let bind = |Posed { position, property, token_bound, is_ltl, .. }| {
            let (number, warnings) = (position + 1, warnings.clone());
            check_answerable(&property.query)
                .map_err(|why| Error::new(file, format!("query {number} {why}")))?;
            Ok(Query { model: self, number, property, token_bound, is_ltl, warnings })
        };
        all.into_iter().map(bind).collect()
    }

    /// Answers `queries` together, which shares work and time among them. `on_answer` gets each
    /// answer as soon as it is known, with the index of its query.
    ///
    /// # Panics
    ///
    /// If a query is about another model.
    pub fn verify_all(
        &self,
        queries: &[Query],
        options: &Options,
        mut on_answer: impl FnMut(usize, Answer),
    ) {
        let (asked, budget) = (&self.own(queries), &options.budget());
        let own_options: Vec<_> = queries.iter().map(|query| query.options(options)).collect();
        let on_answer = &mut on_answer;
        let net = match &self.net {
            formats::Model::Plain(net) => {
                return answer_all(net, asked, (options, &own_options), budget, on_answer);
            }
            formats::Model::Colored(net) => net,
        };
        // The widest bound of a stored query, since any bound rules out the same shortcuts.
        let token_bound = own_options.iter().filter_map(|own| own.token_bound).max();
        let (common, mut asked) = (&Options { token_bound, ..options.clone() }, asked.clone());
        let is_unfolded = options.colors == Colors::Unfold;
        let reduced = is_unfolded.then(|| colored::reduce(net, &mut asked, common)).flatten();
        let net = reduced.as_ref().unwrap_or(net);
        let nets = (net, &net.outline());
        let pass_on = &mut |index, it| on_answer(index, Answer::new(it));
        if !is_unfolded {
            return colored::answer_without_unfolding(nets, &asked, options, budget, pass_on);
        }
        let colored::Rest { open, unfolded } =
            colored::unfold_or_answer(nets, &asked, options.trace, common, budget, pass_on);
        let own_options: Vec<_> = open.iter().map(|&index| own_options[index].clone()).collect();
        match unfolded {
            Ok((unfolding, asked)) => {
                let pass_on = &mut |at: usize, answer| on_answer(open[at], answer);
                answer_all(&unfolding.net, &asked, (options, &own_options), budget, pass_on);
            }
            Err(stop) => open.iter().for_each(|&index| on_answer(index, Answer::undecided(stop))),
        }
    }

    /// Counts all reachable markings, whatever the token bound.
    pub fn state_space(&self, options: &Options) -> Result<StateSpace, Stop> {
        let budget = &options.budget();
        let count =
            |net, colored| StateSpace::new(verify::state_space(net, colored, options, budget));
        let net = match &self.net {
            formats::Model::Plain(net) => return count(net, None),
            formats::Model::Colored(net) => net,
        };
        let unfolding = (options.colors != Colors::Search)
            .then(|| colored::unfold_whole(net, options, budget))
            .transpose()?;
        let outline = net.outline();
        match &unfolding {
            Some(it) if it.counted_places().next().is_none() => count(&it.net, None),
            _ => count(&outline, Some(net)),
        }
    }

    /// Unfolds the net if it has colours, simplifies `queries` and reduces the net for them, but
    /// does not search. Without [`Options::simplify`] this only unfolds.
    ///
    /// # Panics
    ///
    /// If a query is about another model.
    pub fn simplify(&self, queries: &[Query], options: &Options) -> Result<Simplified, Stop> {
        let (options, budget) = (&Options { search: false, ..options.clone() }, &options.budget());
        self.on_plain_net(&self.own(queries), false, options, budget, |net, asked| {
            let prepared = verify::prepare(net, asked, options, budget, &mut |_, _| {});
            let simplified = |(index, query): (usize, &Query)| Property {
                id: query.id().into(),
                query: prepared.query(index).clone(),
            };
            let properties: Vec<_> = queries.iter().enumerate().map(simplified).collect();
            Simplified {
                pnml: text(|out| pnml::write_net(out, prepared.net())),
                queries: text(|out| query::write_xml(out, &properties, prepared.net())),
            }
        })
    }

    /// Writes the net in standard PNML.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        match &self.net {
            formats::Model::Plain(net) => pnml::write_net(&mut out, net),
            formats::Model::Colored(net) => formats::colored::write_net(&mut out, net),
        }
    }

    fn own(&self, queries: &[Query]) -> Vec<logic::Query> {
        assert!(
            queries.iter().all(|it| std::ptr::eq(it.model, self)),
            "a query is about another model"
        );
        queries.iter().map(|it| it.property.query.clone()).collect()
    }

    /// Runs `work` on the P/T net that this model stands for, and on `queries` as they read there.
    pub(super) fn on_plain_net<T>(
        &self,
        queries: &[logic::Query],
        true_colors: bool,
        options: &Options,
        budget: &Budget,
        work: impl FnOnce(&Net, &[logic::Query]) -> T,
    ) -> Result<T, Stop> {
        match &self.net {
            formats::Model::Plain(net) => Ok(work(net, queries)),
            formats::Model::Colored(net) => {
                let (unfolding, queries) =
                    colored::unfold(net, queries, true_colors, options, budget)?;
                Ok(work(&unfolding.net, &queries))
            }
        }
    }
}

fn answer_all(
    net: &Net,
    queries: &[logic::Query],
    (options, own_options): (&Options, &[Options]),
    budget: &Budget,
    on_answer: &mut dyn FnMut(usize, Answer),
) {
    let pass_on = &mut |index, it| on_answer(index, Answer::new(it));
    verify::prepare_each(net, queries, options, own_options, budget, pass_on).search(pass_on);
}

pub(super) fn text(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("a write to memory does not fail");
    String::from_utf8(bytes).expect("every format is UTF-8")
}
