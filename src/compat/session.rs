//! What every flow of one run has: its options and limits, its files and its output.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::automaton::Automaton;
use super::report::{Label, Printer};
use super::status::Convention;
use super::watch::Watch;
use super::{Failure, Flags};
use crate::budget::Budget;
use crate::formats::query::{self, Names};
use crate::formats::{Error, Model, ModelFile, OutputFile, Source, StoredQueries, Warning, pnml};
use crate::logic::{Property, Query};
use crate::net::Net;
use crate::options::Options;
use crate::verify::{self, Answer, Claim, OnAnswer};

/// The queries of this run, and what the output calls each.
#[derive(Default)]
pub struct Selection {
    pub labels: Vec<Label>,
    pub queries: Vec<Query>,
}

impl Selection {
    pub fn iter(&self) -> impl Iterator<Item = (&Label, &Query)> {
        self.labels.iter().zip(&self.queries)
    }

    /// The options of each query.
    pub fn options(&self, common: &Options) -> Vec<Options> {
        self.labels.iter().map(|it| common.for_stored(it.token_bound, it.is_ltl)).collect()
    }
}

pub struct Session<'a> {
    pub flags: &'a Flags,
    pub options: Options,
    pub budget: Budget,
    pub printer: Arc<Printer>,
    pub watch: Watch,
    stored: StoredQueries,
    /// The queries that `--certificate` is for, without their verdicts.
    pub claims: OnceLock<Vec<Claim>>,
}

impl<'a> Session<'a> {
    /// Starts the clock, and the watch over the limits.
    pub fn start(flags: &'a Flags) -> Self {
        let options = flags.options();
        let budget = options.budget();
        let printer = Arc::new(Printer::new(flags));
        let watch = Watch::new(&budget, &printer, Convention::new(flags, &options));
        // A simulation has no answers to save, and its caller expects a signal to end it at once.
        if !flags.colored.interactive_mode {
            watch.start();
        }
        flags.repairs.iter().for_each(|repair| printer.console.warn(repair));
        let (stored, claims) = Default::default();
        Self { flags, options, budget, printer, watch, stored, claims }
    }

    /// Finds a target that cannot be written before the work, not after it.
    pub fn check_targets(&self) -> Result<(), Failure> {
        for path in self.flags.output_files() {
            // To open a pipe and close it again would send its reader away.
            if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
                continue;
            }
            OutputFile::create(path)?;
        }
        Ok(())
    }

    pub fn read_model(&mut self, path: &Path) -> Result<Model, Failure> {
        let ModelFile { model, warnings, stored } = ModelFile::read(&Source::open(path)?)?;
        self.warn_of(&warnings);
        self.stored = stored;
        Ok(model)
    }

    fn warn_of(&self, warnings: &[Warning]) {
        warnings.iter().for_each(|warning| self.printer.console.warn(warning));
    }

    /// Reads the queries that `-x` selects, in the order of their file, and writes the automaton
    /// of one if that is asked for.
    pub fn read_queries(&self, names: &dyn Names) -> Result<Selection, Failure> {
        let Some(path) = self.file_of_queries()? else { return Ok(Selection::default()) };
        let source = self.flags.query.as_ref().map(Source::open).transpose()?;
        let numbers = &self.flags.queries.xml_queries;
        let positions: Vec<_> = numbers.iter().map(|&number| number as usize - 1).collect();
        let wanted = Some(&positions[..]).filter(|wanted| !wanted.is_empty());
        let (all, warnings) = self.stored.select(names, source.as_ref(), wanted)?;
        self.warn_of(&warnings);
        if all.is_empty() && source.is_none() && self.flags.needs_query() {
            let error = Error::new(path.display(), "every stored query is switched off");
            return Err(error.suggest("choose one with -x, or give a query file").into());
        }
        let mut selection = Selection::default();
        for (index, posed) in all.into_iter().enumerate() {
            let (number, Property { id, query }) = (posed.position + 1, posed.property);
            verify::check_answerable(&query)
                .map_err(|why| Error::new(path.display(), format!("query {number} {why}")))?;
            let token_bound = self.flags.token_bound_for(posed.token_bound);
            let is_ltl = posed.is_ltl && self.flags.logic.ctl_algorithm.is_none();
            selection.labels.push(Label { number, index, id, token_bound, is_ltl });
            selection.queries.push(query);
        }
        if let Some(path) = &self.flags.logic.write_buchi {
            let automaton = Automaton::of_first(&selection.queries, &self.budget)?;
            self.write_file(path, |out| {
                automaton.write(out, names, self.flags.logic.buchi_format)
            })?;
        }
        self.printer.note(|out| self.echo_parameters(out))?;
        self.printer.expect(&selection.labels);
        if self.flags.output.certificate.is_some() {
            let claim = |(label, query): (&Label, &Query)| {
                Claim::new(label.number, query, label.token_bound)
            };
            self.claims.get_or_init(|| selection.iter().map(claim).collect());
        }
        Ok(selection)
    }

    /// The query file, or else a project whose stored queries this run has a use for.
    fn file_of_queries(&self) -> Result<Option<&'a Path>, Failure> {
        let flags = self.flags;
        let has_stored = !self.stored.is_empty() && flags.uses_queries();
        let file = flags.query.as_deref().or(flags.model.as_deref().filter(|_| has_stored));
        if file.is_some() || !flags.needs_query() {
            return Ok(file);
        }
        let why = if self.stored.is_project() { "the project stores no query: " } else { "" };
        Err(Failure::Usage(format!("{why}give a query file after the model, or -e")))
    }

    /// Gives `work` a callback that passes answers to `print`. If that fails, the work is interrupted.
    pub fn printing<'n, T>(
        &self,
        print: &mut dyn FnMut(usize, Answer) -> Result<(), Failure>,
        work: impl FnOnce(OnAnswer<'_, 'n>) -> T,
    ) -> Result<T, Failure> {
        let mut printed = Ok(());
        let result = work(&mut |index, answer| {
            if printed.is_ok() {
                printed = print(index, answer);
            }
            if printed.is_err() {
                self.budget.interrupted.store(true, Relaxed);
            }
        });
        printed.map(|()| result)
    }

    /// The GUI takes the bound in force from this line, and `verifypn-audit` the meaning of
    /// `Query index`.
    fn echo_parameters(&self, out: &mut dyn Write) -> io::Result<()> {
        let numbers: Vec<_> = self.flags.queries.xml_queries.iter().map(u32::to_string).collect();
        let list = (!numbers.is_empty()).then(|| format!(" --xml-queries {}", numbers.join(",")));
        let bound = self.flags.token_bound().map(|bound| format!(" --k-bound {bound}"));
        let echo: String = bound.into_iter().chain(list).collect();
        if echo.is_empty() { Ok(()) } else { writeln!(out, "Parameters:{echo}\n") }
    }

    /// Writes a file whole or not at all.
    pub fn write_file(
        &self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        Ok(OutputFile::write_with(path, |file| fill(&mut self.watch.guard(file)))?)
    }

    /// Writes `net` if there is a `path`.
    pub fn write_net(&self, path: Option<&Path>, net: &Net) -> Result<(), Failure> {
        path.map_or(Ok(()), |path| self.write_file(path, |mut out| pnml::write_net(&mut out, net)))
    }

    /// Writes queries over `net`, each with its id.
    pub fn write_queries<'q>(
        &self,
        path: &Path,
        as_binary: bool,
        net: &Net,
        queries: impl Iterator<Item = (&'q Label, &'q Query)>,
    ) -> Result<(), Failure> {
        let property = |(label, query): (&Label, &Query)| Property {
            id: label.id.clone(),
            query: query.clone(),
        };
        let properties: Vec<_> = queries.map(property).collect();
        self.write_file(path, |mut out| match as_binary {
            true => query::write_binary(&mut out, &properties, net),
            false => query::write_xml(&mut out, &properties, net),
        })
    }
}
