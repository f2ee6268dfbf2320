//! `verifypn-audit check --certificate`, on certificates that are spelt out here.

use super::{audit, expect};
use crate::harness::{MUTEX, Sandbox};

const GOOD: &str = r#"{"format": "verifypn-rs certificate", "version": 1,
  "answers": [{"query": 1, "verdict": true, "invariant": 0}],
  "invariants": [{"clauses": {
    "sums": [{"tokens": [["critical_1", 1], ["critical_2", 1], ["lock", 1]]}],
    "facts": [[{"<=": [0, 1]}]]}}]}"#;

#[test]
fn an_invariant_is_explained_in_the_words_of_the_net() {
    let sandbox = Sandbox::of(MUTEX);
    let run = audit(
        sandbox.write("proof", GOOD),
        "check --certificate proof --explain model.pnml exclusive.q",
    );
    expect(
        &run,
        0,
        &["proves TRUE by an inductive invariant", "critical_1 + critical_2 + lock = 1"],
    );
}

#[test]
fn a_failure_names_the_condition_and_the_transition() {
    let sandbox = Sandbox::of(MUTEX);
    for (good, bad, code, phrase) in [
        ("[0, 1]", "[0, 0]", 1, "does not hold initially"),
        (r#", ["lock", 1]"#, "", 1, "'enter_1' may break fact 0, critical_1 + critical_2 <= 1"),
        ("[0, 1]", "[0, 2]", 1, "does not exclude"),
        ("true", "false", 1, "cannot show that this query is FALSE"),
        (
            r#""query": 1"#,
            r#""query": 2"#,
            2,
            "it answers query 2, which exclusive.q does not have",
        ),
        ("lock", "key", 2, "proof: invariants[0]: sums[0]: the net has no place 'key'"),
        ("]}}]}", "", 2, "line 5"),
    ] {
        sandbox.write("proof", GOOD.replace(good, bad));
        expect(
            &audit(&sandbox, "check --certificate proof model.pnml exclusive.q"),
            code,
            &[phrase],
        );
    }
}

#[test]
fn the_conditions_are_exported_whether_or_not_they_hold() {
    let sandbox = Sandbox::of(MUTEX);
    sandbox.write("proof", GOOD.replace("[0, 1]", "[0, 2]"));
    let run =
        audit(&sandbox, "check --certificate proof --export-smtlib out model.pnml exclusive.q");
    expect(&run, 1, &["does not exclude"]);
    assert_eq!(sandbox.read("out").matches("(check-sat)").count(), 3);
    expect(
        &audit(&sandbox, "check --trace proof --explain model.pnml exclusive.q"),
        2,
        &["--explain"],
    );
}
