//! The commands `diff` and `fuzz`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, slice};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::flags::{Comparing, Diff, Fuzz};
use super::{Exit, limits, print};
use crate::audit::Trouble;
use crate::audit::diff::report::{Listing, write_batch, write_json, write_junit, write_record};
use crate::audit::diff::{
    Bench, Call, Case, Engine, Fuzzer, Record, Shrinker, Status, find_cases, run_all,
};
use crate::formats::OutputFile;

const OUR_ENGINE: &str = env!("CARGO_PKG_NAME");
/// Enough for any random net that is finite, and soon reached in one that is not.
const FUZZ_MARKINGS: usize = 30_000;

type Format = fn(&mut dyn Write, &[Record]) -> io::Result<()>;

pub fn diff(flags: &Diff) -> Result<Exit, Trouble> {
    let against = Some(flags.against.as_path());
    Session::run(&flags.comparing, against, flags.max_markings, flags.thorough, |session| {
        if let Some(path) = &flags.batch {
            let cases = find_cases(path, &flags.arguments)?;
            return session.batch(cases.len(), &|index| Ok(cases[index].clone()), Listing::All);
        }
        let call = Call::new(Path::new(""), flags.arguments.iter().cloned())?;
        let mut cases = Case::split(call.line(), call);
        if cases.len() > 1 {
            return session.batch(cases.len(), &|index| Ok(cases[index].clone()), Listing::All);
        }
        let case = cases.remove(0);
        let record = Record::of(&session.bench, &case, session.shrinker.as_ref(), None);
        print(|out| write_record(out, &record))?;
        let trouble = record.comparison.as_ref().err().cloned();
        let exit = session.conclude(slice::from_ref(&record))?;
        trouble.map_or(Ok(exit), Err)
    })
}

pub fn fuzz(flags: &Fuzz) -> Result<Exit, Trouble> {
    let fuzzer = Fuzzer {
        kinds: flags.kind.clone(),
        is_colored: flags.colored,
        varies_flags: flags.vary,
        suits_verifypn: flags.against.is_some(),
        flags: flags.arguments.clone(),
    };
    Session::run(&flags.comparing, flags.against.as_deref(), FUZZ_MARKINGS, true, |session| {
        let case = |index| fuzzer.case(flags.seed.wrapping_add(index as u64));
        session.batch(flags.cases.get(), &case, Listing::None)
    })
}

fn engines(ours: Option<&Path>, other: Option<&Path>) -> Result<Vec<Engine>, Trouble> {
    let file_name = format!("{OUR_ENGINE}{}", env::consts::EXE_SUFFIX);
    let beside = env::current_exe().map(|own| own.with_file_name(&file_name));
    let default =
        beside.ok().filter(|path| path.is_file()).unwrap_or_else(|| PathBuf::from(file_name));
    let mut engines = vec![Engine::find(OUR_ENGINE.into(), ours.unwrap_or(&default))?];
    if let Some(path) = other {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = if name.trim_end_matches(".exe") == OUR_ENGINE {
            format!("other-{name}")
        } else {
            name.into()
        };
        engines.push(Engine::find(name, path)?);
    }
    Ok(engines)
}

struct Session {
    bench: Bench,
    shrinker: Option<Shrinker>,
    jobs: usize,
    /// Opened before the first run, so that a wrong path does not cost a whole batch.
    reports: Vec<(OutputFile, Format)>,
}

impl Session {
    /// After a signal, the engines are ended and the files removed, and then it takes its course.
    fn run(
        flags: &Comparing,
        against: Option<&Path>,
        max_markings: usize,
        is_thorough: bool,
        work: impl FnOnce(Self) -> Result<Exit, Trouble>,
    ) -> Result<Exit, Trouble> {
        let limits = limits(max_markings, &flags.memory);
        let received = Arc::new(AtomicUsize::new(0));
        let signals = [
            SIGINT,
            SIGTERM,
            #[cfg(unix)]
            signal_hook::consts::SIGHUP,
        ];
        (limits.budget.interrupt_on(&signals, &received))
            .map_err(|error| Trouble::cannot("listen for signals", error))?;
        let engines = engines(flags.engine.as_deref(), against)?;
        let bench = Bench { engines, time_limit: flags.time_limit, limits, is_thorough };
        let shrinker =
            flags.shrink.clone().map(|folder| Shrinker { folder, time_limit: flags.shrink_limit });
        let mut reports = Vec::new();
        for (path, format) in [(&flags.json, write_json as Format), (&flags.junit, write_junit)] {
            reports.extend(
                path.as_ref().map(OutputFile::create).transpose()?.map(|file| (file, format)),
            );
        }
        let result = work(Self { bench, shrinker, jobs: flags.jobs.get(), reports });
        match received.load(Relaxed) {
            0 => result,
            signal => {
                // If the process outlives this, it still ends with trouble.
                let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
                Err(Trouble::Interrupted)
            }
        }
    }

    fn batch(
        self,
        count: usize,
        case: &(dyn Fn(usize) -> Result<Case, Trouble> + Sync),
        listing: Listing,
    ) -> Result<Exit, Trouble> {
        let records = run_all(&self.bench, self.shrinker.as_ref(), self.jobs, count, case)?;
        let names: Vec<_> = self.bench.engines.iter().map(|engine| engine.name.as_str()).collect();
        print(|out| {
            write_batch(out, &records, &names, listing)?;
            match count - records.len() {
                0 => Ok(()),
                left => writeln!(out, "interrupted: {left} of {count} cases were not run"),
            }
        })?;
        self.conclude(&records)
    }

    /// Writes the reports, unless they would pass for those of a whole run.
    fn conclude(self, records: &[Record]) -> Result<Exit, Trouble> {
        self.bench.limits.budget.check().map_err(|_| Trouble::Interrupted)?;
        for (mut file, format) in self.reports {
            format(&mut file, records).map_err(|error| file.error(&error))?;
            file.commit()?;
        }
        let exit = |record: &Record| match record.status() {
            Status::Same | Status::Refused | Status::Unfinished => Exit::Good,
            Status::Different => Exit::Bad,
            Status::Trouble => Exit::Trouble,
        };
        Ok(records.iter().map(exit).max().unwrap_or(Exit::Good))
    }
}
