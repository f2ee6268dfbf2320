//! Answers `EF` and `AG` without unfolding: by a search of the coloured markings (`-C`), or on the
//! net without its colours (`-c`).

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use crate::budget::Stop;
use crate::colored::{ColoredNet, Firing, OverApproximation};
use crate::compat::Failure;
use crate::compat::report::{Label, Report};
use crate::compat::session::{Selection, Session};
use crate::formats::colored::{write_marking, write_step};
use crate::logic::Query;
use crate::verify::colored::answer_without_unfolding;
use crate::verify::{self, Answer};

pub fn count_states(session: &Session, net: &ColoredNet) -> Result<(), Failure> {
    let Session { flags, options, budget, printer, .. } = session;
    if flags.queries.noverify {
        return Ok(());
    }
    Ok(printer.state_space(&verify::state_space(&net.outline(), Some(net), options, budget))?)
}

pub fn answer(session: &Session, net: &ColoredNet, selection: &Selection) -> Result<(), Failure> {
    let Session { flags, options, budget, printer, .. } = session;
    if flags.queries.trace_replay.is_some() {
        return Err(Failure::Usage(
            "--trace-replay needs the unfolding: leave out -C and -c".into(),
        ));
    }
    let direct = Direct { session, net };
    direct.write_files(selection)?;
    if flags.queries.noverify {
        return Ok(());
    }
    for (label, _) in selection.iter().filter(|(_, query)| query.as_reachability().is_none()) {
        let (flag, number) =
            (if flags.colored.explicit_colored { "-C" } else { "-c" }, label.number);
        printer.console.warn(format_args!(
            "{flag} answers only EF and AG without nesting, which query {number} is not"
        ));
    }
    let (Selection { labels, queries }, outline) = (selection, &net.outline());
    session.printing(
        &mut |index, answer| direct.print(&labels[index], &queries[index], answer),
        |print| answer_without_unfolding((net, outline), queries, options, budget, print),
    )
}

struct Direct<'a> {
    session: &'a Session<'a>,
    net: &'a ColoredNet,
}

impl Direct<'_> {
    /// Under `-c` the net without its colours stands in for the unfolding. Under `-C` nothing does.
    fn write_files(&self, selection: &Selection) -> Result<(), Failure> {
        let Session { flags, printer, .. } = self.session;
        let (net, queries) =
            (&flags.colored.write_unfolded_net, &flags.colored.write_unfolded_queries);
        let skip = |path: &PathBuf, why: &dyn Display| {
            printer.console.warn(format_args!("{} is not written, because {why}", path.display()));
        };
        let not_unfolded = |path| skip(path, &"the net is not unfolded");
        flags.output.write_simplified.iter().for_each(not_unfolded);
        if flags.colored.explicit_colored {
            // The GUI sends `--write-reduced` along, and does not open the file.
            net.iter().chain(queries).for_each(not_unfolded);
            return Ok(());
        }
        let mut nets = net.iter().chain(&flags.output.write_reduced);
        if nets.clone().chain(queries).next().is_none() {
            return Ok(());
        }
        let over = match OverApproximation::new(self.net, &mut self.session.budget.pacer()) {
            Ok(over) => over,
            Err(stop) => {
                let varying = "the numbers of tokens on some arcs vary too much with the binding";
                let why: &dyn Display = if stop == Stop::GaveUp { &varying } else { &stop };
                nets.chain(queries).for_each(|path| skip(path, why));
                return Ok(());
            }
        };
        nets.try_for_each(|path| self.session.write_net(Some(path), &over.net))?;
        let Some(path) = queries else { return Ok(()) };
        let approximated = selection.iter().filter_map(|(label, query)| {
            let (target, if_reached) = query.as_reachability()?;
            Some((label, over.query(&target, if_reached)))
        });
        let approximated: Vec<_> = approximated.collect();
        let properties = approximated.iter().map(|(label, query)| (*label, query));
        self.session.write_queries(path, false, &over.net, properties)
    }

    fn print(&self, label: &Label, query: &Query, mut answer: Answer) -> Result<(), Failure> {
        let Session { flags, printer, .. } = self.session;
        // As text a trace of `-C` has a form of its own.
        let has_own_form = flags.colored.explicit_colored && !flags.output.json;
        let as_text = answer.outcome.firings.take_if(|_| has_own_form);
        answer.outcome.traces.retain(|_| !has_own_form);
        let report = Report::new(label, query, &answer);
        printer.answer_with(&report, &mut |out| {
            let Some(steps) = answer.outcome.firings.as_ref().filter(|_| flags.output.json) else {
                return Ok(());
            };
            let bindings: Value = steps.iter().map(|step| self.binding(step)).collect();
            Ok(write!(out, r#","bindings":{bindings}"#)?)
        })?;
        as_text.map_or(Ok(()), |steps| printer.console.err(|err| self.write_trace(err, &steps)))
    }

    fn binding(&self, step: &Firing) -> Value {
        let values = self.net.transition(step.transition).variables.iter().zip(&step.binding);
        let named = values.map(|(variable, &value)| {
            (variable.name.clone(), json!(self.net.sort(variable.sort).name_of(value)))
        });
        Map::from_iter(named).into()
    }

    fn write_trace(&self, err: &mut dyn Write, steps: &[Firing]) -> Result<(), Failure> {
        let (net, pacer) = (self.net, &mut self.session.budget.pacer());
        let mut marking = net.initial_marking(pacer).map_err(Failure::Unfinished)?;
        writeln!(err, "Trace:\n<trace>")?;
        write_marking(err, net, &marking)?;
        for step in steps {
            net.fire(&mut marking, step.transition, &step.binding, pacer)
                .map_err(Failure::Unfinished)?;
            write_step(err, net, step)?;
            write_marking(err, net, &marking)?;
        }
        Ok(writeln!(err, "</trace>")?)
    }
}
