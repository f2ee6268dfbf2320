//! Inputs on which engines have gone wrong: ours, and the rows of the corpus's `faults/cases.tsv`.

use std::fs;

use crate::harness::{Run, Sandbox, corpus};

/// The controller wins at once, and may then add tokens for ever.
const PUMP: &str = "<net><place id='start' initialMarking='1'/><place id='won'/><place id='heap'/>\
    <transition id='win'/><arc source='start' target='win'/><arc source='win' target='won'/>\
    <transition id='add'/><arc source='won' target='add'/><arc source='add' target='won'/>\
    <arc source='add' target='heap'/></net>";

fn ask(net: &str, flags: &str, query: &str) -> Run {
    Sandbox::empty().write("net", net).write("query", query).run(&format!("{flags} net query"))
}

#[test]
fn a_verdict_stands_if_the_count_of_tokens_after_it_does_not_end() {
    let run = ask(PUMP, "-k 4000000000 -r 2 -p -q 0 --time-limit 500ms", "control: AF won = 1");
    assert!(run.answers() == ["TRUE"] && run.stderr.contains("'max tokens' covers"), "{run:#?}");
}

#[test]
fn what_the_initial_marking_decides_needs_neither_search_nor_simplification() {
    for (query, answers) in [
        ("EF true", &["TRUE"][..]),
        ("AG won = 1", &["FALSE"]),
        ("control: AF start = 1", &["TRUE"]),
        ("EF won = 1", &[]),
    ] {
        let run = ask(PUMP, "-s OverApprox -r 0 -q 0", query);
        assert_eq!((run.code, &run.answers()[..]), (Some(0), answers), "{query}");
    }
}

#[test]
fn undecided_is_a_success_only_if_the_user_caused_it() {
    let full = PUMP.replace("id='heap'", "id='heap' initialMarking='4294967290'");
    for (flags, status) in [("", 2), ("--time-limit 60 --memory-limit 1G", 2), ("-s OverApprox", 0)]
    {
        let run = ask(&full, &format!("-r 0 -q 0 --methods explicit {flags}"), "EF heap * won = 1");
        assert!(run.is_undecided() && run.code == Some(status), "{flags}: {run:#?}");
    }
    let run = ask(PUMP, "-r 0 -q 0 --methods equation", "EF won = 1");
    assert!(run.is_undecided() && run.code == Some(0), "{run:#?}");
}

#[test]
fn a_flag_value_that_verifypn_tolerates_is_repaired_if_its_meaning_is_plain() {
    let run = ask(PUMP, "-r 3 0,1, -d -1 -k 9,", "EF heap = 2");
    assert!(run.answers() == ["TRUE"] && run.stderr.matches("is read as").count() == 2, "{run:#?}");
    assert!(ask(PUMP, "-k 1e3", "EF heap = 2").error().contains("--k-bound"));
}

#[test]
fn the_faults_of_the_corpus_are_mended() {
    let Some(folder) = corpus().map(|it| it.join("faults")).filter(|it| it.is_dir()) else {
        return;
    };
    let table = fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let fails = |row: &&str| {
        let [case, arguments, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row needs three columns: {row}");
        };
        let run = Sandbox::of(folder.join(case)).run(&format!("--time-limit 120 {arguments}"));
        !match expected {
            "WARNING" => run.stderr.contains("WARNING: ") || run.stderr.contains("ERROR: "),
            "NOT STATUS 0" => run.code != Some(0) || !run.answers().is_empty(),
            "TRUE" | "FALSE" => run.code == Some(0) && run.answers() == [expected],
            figure => run.stdout.contains(&format!("STATE_SPACE {figure} ")),
        }
    };
    let failed: Vec<_> = table.lines().skip(1).filter(fails).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}
