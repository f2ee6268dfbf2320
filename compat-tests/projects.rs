//! TAPAAL projects on the command line, in the audit and in the library.

use std::fs;

use verifypn_rs::{Model, Options, Verdict};

use crate::harness::{AUDIT, ENGINE, Run, Sandbox, cases, corpus};

const CASE: &str = "project";

fn audit(sandbox: &Sandbox, arguments: &str) -> Run {
    let words = arguments.split(' ').map(|word| if word == "ENGINE" { ENGINE } else { word });
    sandbox.command(AUDIT).args(words).output().unwrap().into()
}

/// The id and the answer of each query, sorted.
fn formulas(run: &Run) -> Vec<&str> {
    let lines = run.stdout.lines().filter_map(|line| line.strip_prefix("FORMULA "));
    let mut formulas: Vec<_> = lines.map(|it| it.split_once(" TECHNIQUES").unwrap().0).collect();
    formulas.sort_unstable();
    formulas
}

#[test]
fn each_stored_query_has_its_own_bound_unless_one_is_given() {
    let sandbox = Sandbox::of(CASE);
    for (flags, roomy, tight, cut_off) in [
        ("", "TRUE", "FALSE", 1),
        ("-r 0 -q 0 --trace", "TRUE", "FALSE", 1),
        ("-k 0", "TRUE", "TRUE", 0),
        ("-k 2", "FALSE", "FALSE", 2),
    ] {
        let run = sandbox.run(&format!("{flags} -x 1,2 oven.tapn"));
        assert_eq!(formulas(&run), [format!("Roomy {roomy}"), format!("Tight {tight}")]);
        assert!(run.stdout.matches("was cut off").count() >= cut_off, "{run:#?}");
    }
    assert!(sandbox.run("-x 2 oven.tapn").stdout.contains("more than 3 tokens"));
    assert!(sandbox.run("-x 2 --json oven.tapn").stdout.contains(r#""cut_off":true"#));
}

#[test]
fn a_query_saved_as_ltl_is_read_so_unless_ctl_is_asked_for() {
    let sandbox = Sandbox::of(CASE);
    // The two logics differ only in a deadlock.
    let cold = sandbox.read("oven.tapn").replace(r#"initialMarking="1""#, r#"initialMarking="0""#);
    sandbox.write("cold.tapn", cold);
    assert_eq!(formulas(&sandbox.run("-x 3,4 cold.tapn")), ["As CTL TRUE", "As LTL FALSE"]);
    assert_eq!(sandbox.run("-ctl -x 4 cold.tapn").answers(), ["TRUE"]);
}

#[test]
fn a_query_that_is_switched_off_is_answered_only_on_request() {
    let sandbox = Sandbox::of(CASE);
    let run = sandbox.run("oven.tapn");
    assert!(run.answers().len() == 4 && run.stderr.contains("switched off"), "{run:#?}");
    assert_eq!(formulas(&sandbox.run("-x 5 oven.tapn")), ["Off TRUE"]);
    let project = sandbox.read("oven.tapn");
    sandbox
        .write("off.tapn", project.replace(r#"<query active="true""#, r#"<query active="false""#));
    assert!(sandbox.run("off.tapn").error().contains("every stored query is switched off"));
    sandbox.write("none.tapn", project.replace("<query", "<note").replace("</query", "</note"));
    assert!(sandbox.run("none.tapn").error().contains("stores no query"));
}

#[test]
fn a_query_file_takes_the_place_of_the_stored_queries() {
    let sandbox = Sandbox::of(CASE);
    sandbox.write("q", "EF (Oven.loaves = 9 and Oven__hot = 1)");
    assert_eq!(sandbox.run("oven.tapn q").answers(), ["TRUE"]);
    let run = sandbox.run("--noverify --write-unfolded-net net.pnml oven.tapn");
    assert!(run.code == Some(0) && run.answers().is_empty(), "{run:#?}");
    assert!(sandbox.read("net.pnml").contains("Oven__loaves"));
}

#[test]
fn the_audit_checks_and_compares_stored_queries() {
    let sandbox = Sandbox::of(CASE);
    sandbox.write("trace", sandbox.run("--trace -x 1 oven.tapn").stderr);
    assert_eq!(audit(&sandbox, "check --trace trace -x 1 oven.tapn").code, Some(0));
    assert!(audit(&sandbox, "check --trace trace oven.tapn").stderr.contains("choose one with -x"));
    for arguments in ["-- --trace oven.tapn", "--batch ."] {
        let run = audit(&sandbox, &format!("diff --against ENGINE --json report {arguments}"));
        assert_eq!(run.code, Some(0), "{run:#?}");
        let report = sandbox.read("report");
        assert!(report.contains("-k 3") && report.contains("-ltl"), "{report}");
        assert!(report.contains("model.pnml query.xml"), "{report}");
    }
}

#[test]
fn the_library_answers_stored_queries_on_their_terms() {
    let model = Model::load(cases().join(CASE).join("oven.tapn")).unwrap();
    let (queries, options) = (model.stored_queries().unwrap(), Options::default());
    let mut verdicts = [None; 4];
    model.verify_all(&queries, &options, |at, answer| verdicts[at] = Some(answer.verdict));
    assert_eq!(verdicts, [true, false, false, false].map(|it| Some(Verdict::Holds(it))));
    assert_eq!((queries[1].id(), queries[1].token_bound()), ("Tight", Some(3)));
    let unbounded = queries[1].clone().without_token_bound();
    assert_eq!(unbounded.verify(&options).verdict, Verdict::Holds(true));
}

#[test]
fn the_projects_of_the_corpus_get_the_answers_of_the_gui() {
    let Some(folder) = corpus().map(|it| it.join("tapn")).filter(|it| it.is_dir()) else { return };
    let (sandbox, table) = (Sandbox::of(&folder), fs::read_to_string(folder.join("answers.tsv")));
    for row in table.unwrap().lines().skip(1) {
        let [project, number, answer] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row needs three columns: {row}");
        };
        let run = sandbox.run(&format!("--time-limit 120 -x {number} {project}"));
        match answer {
            "TIMED" => assert!(run.error().contains("is timed"), "{row}: {run:#?}"),
            _ => assert_eq!(run.answers(), [answer], "{row}: {run:#?}"),
        }
    }
}
