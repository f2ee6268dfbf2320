//! Runs the rows of an `expected.tsv`: a model, a query, flags and the known answer.
//!
//! | variable | effect |
//! |---|---|
//! | `VERIFYPN_RS_CORPUS` | the folder of the corpus, if not `../shared/corpus` |
//! | `VERIFYPN_RS_ROWS` | `all`, or words separated by commas, one of which a row must contain |
//! | `VERIFYPN_RS_FLAGS` | flags added to every run |

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZero;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, hint, thread};

use crate::harness::{ENGINE, Run, cases, corpus};

/// It only keeps a broken engine from hanging the tests. Added flags can override it.
const TIME_LIMIT: &str = "120";
/// Which rows of the corpus run unless others are asked for.
const QUICK_PART: &str = include_str!("quick.txt");
const EXCEPTIONS: &str = include_str!("exceptions.txt");

/// One run of the engine. The figures of a state space share one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Call {
    model: String,
    query: String,
    flags: String,
}

struct Row {
    call: Call,
    answer: String,
    may_stay_open: bool,
    line: String,
}

fn rows(folder: &Path) -> Vec<Row> {
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let row = |line: &str| {
        let [model, query, flags, answer, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row needs four columns: {line}");
        };
        let call = Call { model: model.into(), query: query.into(), flags: flags.into() };
        Row { call, answer: answer.into(), may_stay_open: false, line: line.replace('\t', " ") }
    };
    table.lines().skip(1).filter(|line| !line.is_empty()).map(row).collect()
}

impl Call {
    fn run(&self, folder: &Path, added_flags: &str) -> Run {
        let mut command = Command::new(ENGINE);
        command.current_dir(folder).args(["--time-limit", TIME_LIMIT]);
        command.args(self.flags.split_whitespace()).args(added_flags.split_whitespace());
        command.args([&self.model, &self.query].into_iter().filter(|path| !path.is_empty()));
        command.output().unwrap().into()
    }
}

/// What is wrong with `run` as an answer to `row`.
fn fault(row: &Row, run: &Run) -> Option<String> {
    let found = match row.answer.split_once(' ') {
        Some((name, _)) => run.figure(name).map(|value| format!("{name} {value}")),
        None => Some(run.answers().join(" and ")).filter(|answers| !answers.is_empty()),
    };
    let fault = match found {
        Some(found) if found != row.answer => format!("WRONG ({found})"),
        _ if run.code != Some(0) => format!("FAILED ({:?}: {})", run.code, run.stderr.trim()),
        None if !(row.may_stay_open && run.is_undecided()) => "UNDECIDED".into(),
        _ => return None,
    };
    Some(format!("{fault}: {}", row.line))
}

/// Runs `rows` on every core, and returns the faults.
fn faults(folder: &Path, rows: &[Row], added_flags: &str) -> Vec<String> {
    let mut by_call: BTreeMap<&Call, Vec<&Row>> = BTreeMap::new();
    rows.iter().for_each(|row| by_call.entry(&row.call).or_default().push(row));
    let (waiting, faults) = (Mutex::new(by_call.into_iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(|| {
                while let Some((call, rows)) = next() {
                    let run = call.run(folder, added_flags);
                    for fault in rows.iter().filter_map(|row| fault(row, &run)) {
                        println!("{fault}");
                        faults.lock().unwrap().push(fault);
                    }
                }
            });
        }
    });
    faults.into_inner().unwrap()
}

#[track_caller]
fn check(folder: &Path, rows: &[Row], added_flags: &str) {
    assert!(!rows.is_empty(), "no row was selected");
    let (faults, count) = (faults(folder, rows, added_flags).len(), rows.len());
    println!("{} of {count} rows are right with the flags '{added_flags}'", count - faults);
    assert_eq!(faults, 0, "the rows at fault are printed above");
}

/// The first word and the rest of each line that is no comment.
fn entries(list: &str) -> impl Iterator<Item = (&str, &str)> {
    list.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(' '))
}

fn apply_exceptions(rows: &mut [Row]) {
    for (answer, words) in entries(EXCEPTIONS) {
        let words = format!("{words} ");
        for row in rows.iter_mut().filter(|row| row.line.contains(&words)) {
            println!("exception, {answer}: {}", row.line);
            match answer {
                "UNDECIDED" => row.may_stay_open = true,
                _ => row.answer = answer.into(),
            }
        }
    }
}

/// A line `N WORDS` of the quick part takes every Nth of the rows that contain the words.
fn quick_part(mut rows: Vec<Row>) -> Vec<Row> {
    let rule = |(stride, words): (&str, _)| (stride.parse::<usize>().unwrap(), words, 0);
    let mut rules: Vec<_> = entries(QUICK_PART).map(rule).collect();
    rows.retain(|row| {
        let rule = rules.iter_mut().find(|(_, words, _)| row.line.contains(*words));
        rule.is_some_and(|(stride, _, seen)| {
            *seen += 1;
            *stride > 0 && (*seen - 1) % *stride == 0
        })
    });
    rows
}

#[test]
fn our_cases_get_their_answers_however_they_are_searched() {
    for flags in ["", "-q 0 -r 0", "-q 0 -r 0 -p", "-q 0 -s BFS -z 2", "-t -r 2 -s RPFS"] {
        let mut rows = rows(&cases());
        rows.retain(|row| !(flags.contains("-p") && row.line.ends_with("infinite with -p")));
        check(&cases(), &rows, flags);
    }
}

#[test]
fn a_wrong_missing_or_failed_answer_is_a_fault() {
    let mut rows = rows(&cases());
    rows.retain(|row| row.call.query == "two-locks/deadlock.q" || row.answer == "STATES 6");
    let kinds = |rows: &[Row], flags| -> Vec<_> {
        faults(&cases(), rows, flags).iter().map(|fault| fault[..5].to_owned()).collect()
    };
    assert_eq!(kinds(&rows, "--noverify -q 0"), ["UNDEC"; 2]);
    assert_eq!(kinds(&rows, "--no-such-flag"), ["FAILE"; 2]);
    rows.iter_mut().for_each(|row| row.answer.push('0'));
    assert_eq!(kinds(&rows, ""), ["WRONG"; 2]);
}

/// The rows of the corpus that the environment asks for.
fn selected(folder: &Path) -> Vec<Row> {
    let mut rows = rows(folder);
    match env::var("VERIFYPN_RS_ROWS").as_deref() {
        Ok("all") => {}
        Ok(words) => rows.retain(|row| words.split(',').any(|word| row.line.contains(word))),
        Err(_) => rows = quick_part(rows),
    }
    apply_exceptions(&mut rows);
    rows
}

#[test]
fn the_corpus_gets_its_answers() {
    let Some(folder) = corpus() else { return };
    check(&folder, &selected(&folder), &env::var("VERIFYPN_RS_FLAGS").unwrap_or_default());
}

/// Runs the call of each row, with traces and for all queries of its file, first alone and then
/// beside threads that keep every core busy. Both runs must print the same, apart from times.
fn assert_repeats(folder: &Path, rows: &[Row]) {
    let whole_file = |Row { call, .. }: &Row| {
        let flags = call.flags.split_once("-x ").map_or(call.flags.clone(), |(before, rest)| {
            format!("{before}{}", rest.split_once(' ').unwrap_or_default().1)
        });
        Call { flags, ..call.clone() }
    };
    let endless: BTreeSet<_> = rows.iter().filter(|it| it.may_stay_open).map(whole_file).collect();
    let calls = &rows.iter().map(whole_file).collect::<BTreeSet<_>>() - &endless;
    let print = |call: &Call| {
        let Run { code, stdout, stderr } = call.run(folder, "-t");
        let timeless: Vec<_> = stdout.lines().filter(|it| !it.contains("Time (seconds)")).collect();
        (code, timeless.join("\n"), stderr)
    };
    let (alone, is_done) = (calls.iter().map(print).collect::<Vec<_>>(), AtomicBool::new(false));
    let crowded = thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    hint::spin_loop();
                }
            });
        }
        let crowded = scope.spawn(|| calls.iter().map(print).collect::<Vec<_>>()).join();
        is_done.store(true, Relaxed);
        crowded.unwrap()
    });
    for ((call, alone), crowded) in calls.iter().zip(alone).zip(crowded) {
        assert_eq!(alone, crowded, "{} {} {}", call.flags, call.model, call.query);
    }
    println!("{} calls repeat", calls.len());
}

#[test]
fn on_one_thread_our_cases_repeat_beside_busy_threads() {
    assert_repeats(&cases(), &rows(&cases()));
}

#[test]
fn on_one_thread_the_corpus_repeats_beside_busy_threads() {
    let Some(folder) = corpus() else { return };
    let mut rows = selected(&folder);
    if env::var_os("VERIFYPN_RS_ROWS").is_none() {
        rows.retain(|row| row.line.contains("mcc/Peterson") || row.line.contains("mcc/FMS"));
    }
    assert_repeats(&folder, &rows);
}
