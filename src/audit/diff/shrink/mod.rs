//! Cuts a net and its queries down to the least that still shows a difference.
//!
//! Every edit makes the sample smaller, and is kept if the engines still differ in the same way.
//! Shrinking ends when no single edit is kept.

mod nets;
mod queries;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::findings::{Comparison, Finding, Kind};
use super::process::{Ending, scratch_folder};
use super::sample::{FILE_NAMES, Sample};
use super::{Bench, Case};
use crate::audit::problem::Problem;
use crate::audit::{Limits, Trouble};
use crate::budget::{Budget, Stop};
use crate::formats::OutputFile;
use crate::logic::Property;

/// Holds the command line, in the form that `--batch` reads.
const MANIFEST: &str = "manifest.txt";
const MANIFEST_HEADING: &str = "# Shrunk by verifypn-audit";

/// An edit can make the net unbounded. So a variant gets this many times as long as the sample that
/// it stems from, and a little more.
const SLOWDOWN: u32 = 4;
const GRACE: Duration = Duration::from_millis(500);
/// Once the sample has at most this many markings, no variant with more is run at all.
const FEW_MARKINGS: usize = 5000;

/// Smaller versions of something, made as they are asked for.
type Variants<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

pub struct Shrinker {
    pub folder: PathBuf,
    /// The time for one case.
    pub time_limit: Duration,
}

pub struct Shrunk {
    pub folder: PathBuf,
    pub line: String,
    pub places: usize,
    pub transitions: usize,
    /// Whether no single edit is left to try.
    pub is_minimal: bool,
}

/// What makes two differences the same.
struct Symptom {
    kind: Kind,
    at_fault: Vec<usize>,
    endings: Vec<(Ending, String)>,
}

/// How each engine ended, with its message up to the first name or number.
fn endings(comparison: &Comparison) -> Vec<(Ending, String)> {
    let outcomes = comparison.sides.iter().map(|side| &side.outcome);
    let gist = |message: &str| {
        message.chars().take_while(|&c| !c.is_numeric() && !"'\"/".contains(c)).collect()
    };
    outcomes.map(|it| (it.ending, it.message.as_deref().map(gist).unwrap_or_default())).collect()
}

impl Symptom {
    /// A difference that could not be settled may become one that can.
    fn find<'a>(&self, comparison: &'a Comparison) -> Option<&'a Finding> {
        let is_about_ending = matches!(self.kind, Kind::Failure | Kind::TimeOut);
        comparison.findings.iter().find(|finding| {
            finding.kind == self.kind
                && (self.at_fault.is_empty() || finding.at_fault == self.at_fault)
                && (!is_about_ending || endings(comparison) == self.endings)
        })
    }
}

struct Search {
    bench: Bench,
    symptom: Symptom,
    budget: Budget,
    scratch: TempDir,
    best: Sample,
    /// What the best sample shows, in words.
    shown: Vec<String>,
    has_few_markings: bool,
    edits_kept: usize,
}

impl Shrinker {
    /// Shrinks for the gravest finding of `comparison`, and writes the result to `subfolder`.
    pub fn shrink(
        &self,
        bench: &Bench,
        case: &Case,
        comparison: &Comparison,
        subfolder: Option<&str>,
    ) -> Result<Shrunk, Trouble> {
        let folder = subfolder.map_or_else(|| self.folder.clone(), |name| self.folder.join(name));
        refuse_to_overwrite(&folder)?;
        let no_model = || Trouble::cannot("shrink", "there is no model");
        let Problem { model, questions, .. } = case.call.problem().ok_or_else(no_model)??;
        let properties = questions.into_iter().map(|it| Property { id: it.id, query: it.query });
        let original = Sample { model, properties: properties.collect(), call: case.call.clone() };
        let Finding { kind, at_fault, .. } = &comparison.findings[0];
        let mut search = Search {
            bench: bench.clone(),
            symptom: Symptom {
                kind: *kind,
                at_fault: at_fault.clone(),
                endings: endings(comparison),
            },
            budget: bench.limits.budget.within(self.time_limit),
            scratch: scratch_folder()?,
            best: original.clone(),
            shown: Vec::new(),
            has_few_markings: false,
            edits_kept: 0,
        };
        if !search.attempt(original)? {
            let cause = "the difference is gone once the files are written anew";
            return Err(Trouble::cannot("shrink", cause));
        }
        search.run(case.has_random_flags)?;
        search.save(folder)
    }
}

/// The folder may hold the user's own model, under the very name that ours would get.
fn refuse_to_overwrite(folder: &Path) -> Result<(), Trouble> {
    let is_ours = fs::read_to_string(folder.join(MANIFEST))
        .is_ok_and(|text| text.starts_with(MANIFEST_HEADING));
    let mut paths = FILE_NAMES.into_iter().chain([MANIFEST]).map(|name| folder.join(name));
    match paths.find(|path| !is_ours && path.exists()) {
        Some(path) => {
            Err(Trouble::cannot("shrink", format!("'{}' would be overwritten", path.display())))
        }
        None => Ok(()),
    }
}

impl Search {
    fn run(&mut self, may_drop_flags: bool) -> Result<(), Trouble> {
        let mut settled_at = 0;
        while std::mem::replace(&mut settled_at, self.edits_kept) != self.edits_kept {
            self.pass(queries::fewer)?;
            for kind in [nets::Nodes::Transitions, nets::Nodes::Places] {
                let mut chunk = kind.count(&self.best.model);
                while chunk > 0 {
                    self.pass(move |sample| nets::without(sample, kind, chunk))?;
                    chunk = if chunk == 1 { 0 } else { chunk.div_ceil(2) };
                }
            }
            self.pass(queries::simpler)?;
            self.pass(nets::lighter)?;
            if may_drop_flags {
                self.pass(|sample| {
                    Box::new(
                        sample
                            .call
                            .with_a_flag_less()
                            .map(|call| Sample { call, ..sample.clone() }),
                    )
                })?;
            }
        }
        Ok(())
    }

    /// Tries each variant once. After one is kept, it goes on from the same position.
    fn pass(&mut self, variants: impl Fn(&Sample) -> Variants<Sample>) -> Result<(), Trouble> {
        let mut position = 0;
        'sample: loop {
            let current = self.best.clone();
            for variant in variants(&current).skip(position) {
                match self.budget.check() {
                    Err(Stop::Interrupted) => return Err(Trouble::Interrupted),
                    Err(_) => break,
                    Ok(()) if self.attempt(variant)? => continue 'sample,
                    Ok(()) => position += 1,
                }
            }
            return Ok(());
        }
    }

    /// Keeps `sample` if it shows the symptom.
    fn attempt(&mut self, sample: Sample) -> Result<bool, Trouble> {
        let few = Limits { budget: self.budget.clone(), ..Limits::markings(FEW_MARKINGS) };
        let has_few_markings = || sample.markings(&few).is_some();
        if self.has_few_markings && !has_few_markings() {
            return Ok(false);
        }
        let start = Instant::now();
        let comparison = self.bench.compare(&sample.write(self.scratch.path())?)?;
        let Some(finding) = self.symptom.find(&comparison) else { return Ok(false) };
        self.shown = [finding.what.clone()].into_iter().chain(finding.ruling.clone()).collect();
        if self.symptom.kind != Kind::TimeOut {
            self.bench.time_limit = self.bench.time_limit.min(start.elapsed() * SLOWDOWN + GRACE);
        }
        self.has_few_markings = self.has_few_markings || has_few_markings();
        self.best = sample;
        self.edits_kept += 1;
        Ok(true)
    }

    fn save(self, folder: PathBuf) -> Result<Shrunk, Trouble> {
        fs::create_dir_all(&folder).map_err(|error| {
            Trouble::cannot(format!("make the folder '{}'", folder.display()), error)
        })?;
        let line = self.best.write(&folder)?.line();
        OutputFile::write_with(folder.join(MANIFEST), |out| {
            writeln!(out, "{MANIFEST_HEADING}")?;
            self.shown
                .iter()
                .flat_map(|text| text.lines())
                .try_for_each(|text| writeln!(out, "# {text}"))?;
            writeln!(out, "{line}")
        })?;
        let net = self.best.model.names();
        let (places, transitions) = (net.place_count(), net.transition_count());
        Ok(Shrunk { folder, line, places, transitions, is_minimal: self.budget.check().is_ok() })
    }
}

/// Each copy of `items` that lacks one of them.
fn one_less<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat())
}

/// Each copy of `items` in which one is replaced by a variant of it.
fn one_varied<'a, T: Clone, I: Iterator<Item = T> + 'a>(
    items: &'a [T],
    vary: impl Fn(&'a T) -> I + 'a,
) -> impl Iterator<Item = Vec<T>> + 'a {
    items.iter().enumerate().flat_map(move |(at, item)| {
        vary(item).map(move |variant| [&items[..at], &[variant], &items[at + 1..]].concat())
    })
}

/// Numbers nearer to `least` than `number` is.
fn lower(number: u64, least: u64) -> impl Iterator<Item = u64> {
    let mut lower = vec![least, number / 2, number.saturating_sub(1)];
    lower.retain(|candidate| (least..number).contains(candidate));
    lower.dedup();
    lower.into_iter()
}
