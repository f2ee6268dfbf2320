//! Lets the unfolding take turns with the engines that do without it, since it may never end.

use std::sync::mpsc::channel;
use std::thread;

use super::{answer_without_unfolding, unfold};
use crate::budget::{Budget, Stop};
use crate::colored::{ColoredNet, Unfolding};
use crate::engines::Technique;
use crate::logic::Query;
use crate::net::Net;
use crate::options::Options;
use crate::tunables::Share;
use crate::verify::scheduler::{Claim, Scheduler};
use crate::verify::stage::Stage;
use crate::verify::{Answer, OnAnswer};

/// What is left to the engines for P/T nets.
pub struct Rest {
    /// The indices of the queries without an answer.
    pub open: Vec<usize>,
    /// The unfolding, and those queries as they read on it.
    pub unfolded: Result<(Unfolding, Vec<Query>), Stop>,
}

#[derive(Clone, Copy)]
enum Work {
    Unfold,
    Answer,
}

enum Found<'a> {
    Unfolded(Result<(Unfolding, Vec<Query>), Stop>),
    Answer(usize, Box<Answer<'a>>),
}

/// Like [`unfold`], but gives `on_answer` the verdicts that are found before that ends. The other
/// engines know no token bound and give no evidence on the unfolding, so those rule them out.
pub fn unfold_or_answer<'a>(
    (net, outline): (&'a ColoredNet, &'a Net),
    queries: &'a [Query],
    true_colors: bool,
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) -> Rest {
    let mut open: Vec<_> = (0..queries.len()).collect();
    let has_evidence = true_colors || options.trace || options.strategy_for.any();
    let is_plain = options.search && options.stubborn_sets && options.token_bound.is_none();
    if has_evidence || !is_plain || queries.is_empty() {
        return Rest { open, unfolded: unfold(net, queries, true_colors, options, budget) };
    }
    let (sender, found) = channel();
    let run = |work, budget: &Budget| match work {
        Work::Unfold => {
            _ = sender.send(Found::Unfolded(unfold(net, queries, false, options, budget)));
            Ok(())
        }
        Work::Answer => {
            let send = &mut |index, Answer { mut outcome, kind, steps, .. }: Answer| {
                if outcome.technique == Technique::ColoredSearch {
                    outcome.technique = Technique::Search;
                }
                let answer = Answer { steps, ..Answer::new(outcome, kind, Stage::new(outline)) };
                _ = sender.send(Found::Answer(index, Box::new(answer)));
            };
            answer_without_unfolding((net, outline), queries, options, budget, send);
            Ok(())
        }
    };
    let mut unfolded = Err(Stop::Memory);
    take_turns(options, budget, &run, || {
        for news in found.try_iter() {
            match news {
                Found::Unfolded(result) => unfolded = result,
                Found::Answer(_, answer) if answer.outcome.verdict.stop().is_some() => {}
                Found::Answer(index, answer) => {
                    open.retain(|&other| other != index);
                    on_answer(index, *answer);
                }
            }
        }
        unfolded.is_ok() || open.is_empty()
    });
    let keep_open = |(unfolding, all): (Unfolding, Vec<Query>)| {
        let all = all.into_iter().enumerate();
        (unfolding, all.filter(|(index, _)| open.contains(index)).map(|it| it.1).collect())
    };
    Rest { unfolded: unfolded.map(keep_open), open }
}

/// Runs both kinds of work until they end, or `is_done` after a turn.
fn take_turns(
    options: &Options,
    budget: &Budget,
    run: &(impl Fn(Work, &Budget) -> Result<(), Stop> + Sync),
    mut is_done: impl FnMut() -> bool,
) {
    thread::scope(|scope| {
        let mut scheduler =
            Scheduler::new(options.threads, f64::INFINITY, budget, options.tunables);
        let claim = |share| Claim { share, demand: 1.0, is_parallel: false, is_auxiliary: false };
        scheduler.add(Work::Unfold, claim(Share::FULL), 0.0);
        scheduler.add(Work::Answer, claim(options.tunables.beside_unfolding_share), 0.0);
        loop {
            if let Some(stop) = is_done().then_some(Stop::Interrupted).or(budget.check().err()) {
                scheduler.cancel(stop, |_| true);
            }
            if let Some(id) = scheduler.next() {
                let work = scheduler.job(id).work;
                let is_started = scheduler.job(id).is_started()
                    || scheduler.start(id, scope, 0, move |budget| run(work, budget)).is_ok();
                if is_started { scheduler.resume(id) } else { scheduler.remove(id) }
            } else if let Some(turn) = scheduler.wait() {
                turn.result.iter().for_each(|_| scheduler.remove(turn.job));
            } else {
                break;
            }
        }
    });
}
