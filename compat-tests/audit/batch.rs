//! `verifypn-audit diff --batch`, and its reports.

use std::fs;

use serde_json::{Value, json};

use super::{GUESTS, against, audit, expect};
use crate::harness::Sandbox;

#[test]
fn a_folder_gives_a_case_for_each_query_of_each_model() {
    let sandbox = Sandbox::of("two-locks");
    fs::create_dir(sandbox.path("more")).unwrap();
    sandbox
        .write("more/a.pnml", GUESTS)
        .write("more/a.q", "EF seated = 1")
        .write("more/b.xml", GUESTS);
    sandbox.write("more/notes.xml", "<notes/>");
    let run = against(&sandbox, r#"real "$@""#, "diff", "--batch . -j 3 -- -s BFS");
    let cases = [
        "-x 5 model.pnml queries.xml",
        "-ltl model.pnml starvation.q",
        "more/a.pnml more/a.q",
        "-e more/b.xml",
    ];
    expect(&run, 0, &cases);
    expect(&run, 0, &["12 cases: 12 same", "geometric mean of 12 cases"]);
}

#[test]
fn a_manifest_with_every_kind_of_result_is_reported_as_text_json_and_junit() {
    let sandbox = Sandbox::of("two-locks");
    sandbox.write("a <b> & c.q", "EF busy1 = 1").write("broken.q", "EF (");
    let manifest = "# A comment.\n\nmodel.pnml deadlock.q\nmodel.pnml 'a <b> & c.q'\nmodel.pnml home.q\nmodel.pnml broken.q\n";
    sandbox.write("list", manifest);
    let fake = r#"case "$*" in *c.q) lie "$@";; *home.q) kill -KILL $$;; *) real "$@";; esac"#;
    let run = against(&sandbox, fake, "diff", "--batch list -j 2 --json r.json --junit r.xml");
    let totals = [
        "4 cases: 1 same, 1 both-refuse, 2 different",
        "1  wrong answer from fake",
        "1  error or crash of fake",
    ];
    expect(&run, 1, &totals);

    let report: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let statuses: Vec<_> =
        report["cases"].as_array().unwrap().iter().map(|case| &case["status"]).collect();
    assert_eq!(statuses, ["same", "different", "different", "both-refuse"]);
    assert_eq!(report["summary"]["different"], 2);
    assert_eq!(report["cases"][1]["answers"][0]["values"], json!([true, false]));
    assert_eq!(report["cases"][1]["findings"][0]["at_fault"], json!(["fake"]));
    assert_eq!(report["cases"][2]["engines"][1]["ending"], "crash");

    let junit = sandbox.read("r.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    assert_eq!(junit.root_element().attribute("failures"), Some("2"));
    let failed = junit.descendants().filter(|node| node.has_tag_name("failure"));
    let failed: Vec<_> = failed.filter_map(|node| node.parent()?.attribute("name")).collect();
    assert_eq!(failed, ["model.pnml 'a <b> & c.q'", "model.pnml home.q"]);
}

#[test]
fn a_table_is_read_by_its_headings_and_relative_to_its_folder() {
    let sandbox = Sandbox::empty();
    fs::create_dir(sandbox.path("in")).unwrap();
    sandbox.write("in/net", GUESTS).write("in/q", "EF seated = 1");
    sandbox.write(
        "in/table",
        "note\tmodel\tquery\tflags\nx\tnet\tq\t-s BFS\ny\tnet\t\t-e\nz\tnet\t\t-e\n",
    );
    expect(&against(&sandbox, r#"real "$@""#, "diff", "--batch in/table"), 0, &["2 cases: 2 same"]);
}

#[test]
fn the_list_of_cases_tells_which_words_are_files() {
    let sandbox = Sandbox::empty();
    fs::create_dir(sandbox.path("in")).unwrap();
    sandbox.write("in/net", GUESTS).write("in/q", "EF seated = 1").write("in/run", "<trace/>");
    sandbox.write("in/list", "--trace-replay=run --write-buchi b hoa net q\n");
    let run = audit(&sandbox, "cases in/list -- --strategy-output - --write-reduced=q");
    let words =
        "--trace-replay run --write-buchi b hoa net q --strategy-output - --write-reduced q";
    let expected = json!({
        "schema": 1,
        "name": "--trace-replay=run --write-buchi b hoa net q",
        "folder": "in",
        "arguments": Vec::from_iter(words.split(' ')),
        "inputs": [1, 5, 6],
        "outputs": [3, 10],
    });
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap(), expected);
}

#[test]
fn a_batch_that_would_compare_nothing_is_trouble() {
    let sandbox = Sandbox::empty();
    sandbox.write("typo", "\nmodle.pnml query.q\n").write("quote", "'model");
    for (batch, phrase) in [
        (".", "holds no case"),
        ("absent", "cannot read"),
        ("typo", "typo:2:1"),
        ("quote", "not closed"),
    ] {
        expect(&against(&sandbox, "", "diff", &format!("--batch {batch}")), 2, &[phrase]);
    }
}
