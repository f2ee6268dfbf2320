//! What every flow of one run has: its options and limits, its files and its output.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::automaton::Automaton;
use super::report::{Label, Printer};
use super::status::Convention;
use super::watch::Watch;
use super::{Failure, Flags};
use crate::budget::Budget;
use crate::formats::query::{self, Names, Queries};
use crate::formats::{self, Model, OutputFile, Source, Warning, pnml};
use crate::logic::{Property, Query};
use crate::net::Net;
use crate::options::Options;
use crate::verify::{self, Answer, OnAnswer};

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
}

pub struct Session<'a> {
    pub flags: &'a Flags,
    pub options: Options,
    pub budget: Budget,
    pub printer: Arc<Printer>,
    pub watch: Watch,
}

impl<'a> Session<'a> {
    /// Starts the clock, and the watch over the limits.
    pub fn start(flags: &'a Flags) -> Self {
        let options = flags.options();
        let budget = options.budget();
        let printer = Arc::new(Printer::new(flags));
        let watch = Watch::new(&budget, &printer, Convention::new(flags));
        // A simulation has no answers to save, and its caller expects a signal to end it at once.
        if !flags.colored.interactive_mode {
            watch.start();
        }
        Self { flags, options, budget, printer, watch }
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

    pub fn read_model(&self, path: &Path) -> Result<Model, Failure> {
        let (model, warnings) = formats::read_model(&Source::open(path)?)?;
        self.warn_of(&warnings);
        Ok(model)
    }

    fn warn_of(&self, warnings: &[Warning]) {
        warnings.iter().for_each(|warning| self.printer.console.warn(warning));
    }

    /// Reads the queries that `-x` selects, in the order of their file, and writes the automaton
    /// of one if that is asked for.
    pub fn read_queries(&self, names: &dyn Names) -> Result<Selection, Failure> {
        let Some(path) = &self.flags.query else {
            if !self.flags.needs_query() {
                return Ok(Selection::default());
            }
            return Err(Failure::Usage("give a query file after the model, or -e".into()));
        };
        let source = Source::open(path)?;
        let numbers = &self.flags.queries.xml_queries;
        let positions: Vec<_> = numbers.iter().map(|&number| number as usize - 1).collect();
        let wanted = Some(&positions[..]).filter(|wanted| !wanted.is_empty());
        let Queries { properties, warnings } = query::read(&source, names, wanted)?;
        self.warn_of(&warnings);
        let mut selection = Selection::default();
        for (index, (position, Property { id, query })) in properties.into_iter().enumerate() {
            let number = position + 1;
            verify::check_answerable(&query)
                .map_err(|why| source.error(format!("query {number} {why}")))?;
            selection.labels.push(Label { number, index, id });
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
        Ok(selection)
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
