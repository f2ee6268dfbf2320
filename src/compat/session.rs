//! One run of the program: its limits, its files, and the flow that its net takes.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::report::{Label, Printer};
use super::status::Convention;
use super::watch::Watch;
use super::{Failure, Flags, automaton, heap};
use crate::budget::Budget;
use crate::budget::machine;
use crate::formats::query::{self, Names, Queries};
use crate::formats::{self, Model, OutputFile, Source, Warning, pnml};
use crate::logic::{Property, Query};
use crate::net::Net;
use crate::verify;

/// A query of this run.
#[derive(Clone, Debug)]
pub struct Question {
    pub label: Label,
    pub query: Query,
}

impl Question {
    /// The path variables of a HyperLTL query.
    pub fn paths(&self) -> &[String] {
        if let Query::Hyper(hyper) = &self.query { &hyper.paths } else { &[] }
    }
}

pub struct Session<'a> {
    pub flags: &'a Flags,
    pub budget: Budget,
    pub printer: Arc<Printer>,
    pub watch: Watch,
}

impl<'a> Session<'a> {
    /// Starts the clock, and the watch over the limits.
    pub fn start(flags: &'a Flags) -> Self {
        let time = flags.limits.time_limit.filter(|time| !time.is_zero());
        let memory = flags.limits.memory_limit.or_else(machine::default_memory_limit);
        let budget = Budget {
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
            memory: memory.filter(|&bytes| bytes > 0),
            ..Budget::default()
        };
        let printer = Arc::new(Printer::new(flags));
        let watch = Watch::new(&budget, &printer, Convention::new(flags));
        // A simulation has no answers to save, and its caller expects a signal to end it at once.
        if !flags.colored.interactive_mode {
            watch.start();
        }
        Self { flags, budget, printer, watch }
    }

    /// Does all that the flags ask of the net in the file `model`, and ends the process.
    pub fn run(&self, model: &Path) -> ! {
        let model = self.check_targets().and_then(|()| self.read_model(model));
        self.watch.finish(match model {
            Ok(Model::Plain(ref net)) => self.run_plain(net),
            Ok(Model::Colored(ref net)) => super::colored::run(self, net),
            Err(failure) => Err(failure),
        })
    }

    /// Finds a target that cannot be written before the work, not after it.
    fn check_targets(&self) -> Result<(), Failure> {
        for path in self.flags.output_files() {
            // To open a pipe and close it again would send its reader away.
            if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
                continue;
            }
            OutputFile::create(path)?;
        }
        Ok(())
    }

    fn read_model(&self, path: &Path) -> Result<Model, Failure> {
        let read = || formats::read_model(&Source::open(path)?);
        let (model, warnings) = heap::with_room_for(path, read)?;
        self.warn_of(&warnings);
        Ok(model)
    }

    fn warn_of(&self, warnings: &[Warning]) {
        warnings.iter().for_each(|warning| self.printer.console.warn(warning));
    }

    fn run_plain(&self, net: &Net) -> Result<(), Failure> {
        let colored = &self.flags.colored;
        if colored.interactive_mode {
            return Err(Failure::Usage("--interactive-mode needs a coloured net".into()));
        }
        if colored.cpn_overapproximation {
            self.printer.console.warn("-c does nothing on a net without colours");
            self.printer.tally().does_not_apply = true;
            return Ok(());
        }
        // A P/T net is its own unfolding.
        self.write_net(colored.write_col_reduced.as_deref(), net)?;
        if colored.nounfold {
            return Ok(());
        }
        self.write_net(colored.write_unfolded_net.as_deref(), net)?;
        if self.flags.queries.state_space_exploration {
            return self.count_states(net);
        }
        let questions = self.questions(net)?;
        if let Some(path) = &colored.write_unfolded_queries {
            let properties = questions.iter().map(|it| (it.label.id.as_str(), &it.query));
            self.write_queries(path, false, net, properties)?;
        }
        self.answer(net, &questions)
    }

    /// Reads the queries that `-x` selects, in the order of their file, and writes the automaton
    /// of one if that is asked for.
    pub fn questions(&self, names: &dyn Names) -> Result<Vec<Question>, Failure> {
        let Some(path) = &self.flags.query else {
            if !self.flags.needs_query() {
                return Ok(Vec::new());
            }
            return Err(Failure::Usage("give a query file after the model, or -e".into()));
        };
        let source = Source::open(path)?;
        let numbers = &self.flags.queries.xml_queries;
        let positions: Vec<_> = numbers.iter().map(|&number| number as usize - 1).collect();
        let wanted = Some(&positions[..]).filter(|wanted| !wanted.is_empty());
        let Queries { properties, warnings } = query::read(&source, names, wanted)?;
        self.warn_of(&warnings);
        let mut questions = Vec::new();
        for (index, (position, Property { id, query })) in properties.into_iter().enumerate() {
            let number = position + 1;
            verify::check_answerable(&query)
                .map_err(|why| source.error(format!("query {number} {why}")))?;
            questions.push(Question { label: Label { number, index, id }, query });
        }
        automaton::write(self, names, &questions)?;
        self.printer.note(|out| self.echo_parameters(out))?;
        self.printer.expect(questions.iter().map(|question| &question.label));
        Ok(questions)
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
        queries: impl Iterator<Item = (&'q str, &'q Query)>,
    ) -> Result<(), Failure> {
        let property =
            |(id, query): (&str, &Query)| Property { id: id.into(), query: query.clone() };
        let properties: Vec<_> = queries.map(property).collect();
        self.write_file(path, |mut out| match as_binary {
            true => query::write_binary(&mut out, &properties, net),
            false => query::write_xml(&mut out, &properties, net),
        })
    }
}
