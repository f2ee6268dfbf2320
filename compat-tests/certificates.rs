//! `--certificate`, from the engine to the checker.

use serde_json::{Value, json};

use crate::harness::{AUDIT, MUTEX, REROUTE, Run, Sandbox};

const GUESTS: &str = include_str!("audit/guests.pnml");

fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    let mut command = sandbox.command(AUDIT);
    let run: Run = command
        .args(["check", "--certificate", "proof"])
        .args(arguments.split(' '))
        .output()
        .unwrap()
        .into();
    assert_eq!(run.code, Some(0), "{run:#?}");
    run
}

/// Property XML with these formulas.
fn properties(formulas: &[String]) -> String {
    let property =
        |(at, formula)| format!("<property><id>q{at}</id><formula>{formula}</formula></property>");
    format!(
        "<property-set>{}</property-set>",
        formulas.iter().enumerate().map(property).collect::<String>()
    )
}

fn four_queries() -> String {
    let enabled = "<is-fireable><transition>leave_1</transition></is-fireable>";
    properties(&[
        "<exists-path><finally><deadlock/></finally></exists-path>".into(),
        format!("<exists-path><globally>{enabled}</globally></exists-path>"),
        format!("<exists-path><finally>{enabled}</finally></exists-path>"),
        "<place-bound><place>critical_1</place><place>critical_2</place></place-bound>".into(),
    ])
}

#[test]
fn the_example_is_explained_by_its_lock() {
    let sandbox = Sandbox::of(MUTEX);
    assert_eq!(sandbox.run("--certificate proof model.pnml exclusive.q").answers(), ["TRUE"]);
    let explained = check(&sandbox, "--explain model.pnml exclusive.q").stdout;
    assert!(explained.contains("critical_1 + critical_2 + lock = 1"), "{explained}");
    assert!(include_str!("../docs/certificates.md").contains(&explained), "{explained}");
}

#[test]
fn one_file_holds_several_queries_from_each_method() {
    let sandbox = Sandbox::of(MUTEX);
    sandbox.write("all.xml", four_queries());
    for flags in
        ["", "--methods explicit", "--methods symbolic", "--methods equation,walk", "-tar -z 2"]
    {
        let run = sandbox.run(&format!("{flags} --certificate proof model.pnml all.xml"));
        assert!(run.stderr.contains("query 2 has no certificate"), "{flags}: {run:#?}");
        let report = check(&sandbox, "model.pnml all.xml").stdout;
        for line in [
            "1: the certificate proves FALSE",
            "2 has no",
            "3: the certificate proves TRUE by a run",
            "4: the certificate proves 1 by",
        ] {
            assert!(report.contains(line), "{flags}: {report}");
        }
    }
    sandbox.run("-x 4 --certificate proof model.pnml all.xml");
    assert_eq!(check(&sandbox, "-x 4 model.pnml all.xml").stdout.lines().count(), 1);
}

#[test]
fn a_game_is_certified_for_either_winner() {
    let sandbox = Sandbox::of(REROUTE);
    for (query, verdict) in [("deliver.q", "TRUE"), ("lost.q", "FALSE")] {
        sandbox.run(&format!("--certificate proof model.pnml {query}"));
        let report = check(&sandbox, &format!("model.pnml {query}")).stdout;
        assert!(report.contains(&format!("proves {verdict} by a winning strategy")), "{report}");
    }
}

#[test]
fn a_coloured_net_is_certified_on_its_plain_unfolding() {
    let sandbox = Sandbox::empty();
    sandbox.write("model.pnml", GUESTS);
    for (query, verdict) in [("AG seated <= 2", "TRUE"), ("AG seated <= 1", "FALSE")] {
        for flags in ["", "-C"] {
            sandbox.write("q", query).run(&format!("{flags} --certificate proof model.pnml q"));
            assert!(check(&sandbox, "model.pnml q").stdout.contains(&format!("proves {verdict}")));
        }
    }
}

#[test]
fn without_a_certificate_the_run_says_why_and_leaves_the_file_alone() {
    let sandbox = Sandbox::of(MUTEX);
    sandbox
        .write("proof", "old")
        .write("ctl.q", "AG EF lock = 1")
        .write("far.q", "EF critical_1 = 1");
    for (arguments, why) in [
        ("ctl.q", "only EF, AG, upper bounds and games"),
        ("far.q -k 2", "only within the token bound"),
        ("far.q -s OverApprox -q 0", "it has no answer"),
        ("-e", "no query is asked"),
    ] {
        let run = sandbox.run(&format!("--certificate proof model.pnml {arguments}"));
        assert!(run.code == Some(0) && run.stderr.contains(why), "{run:#?}");
        assert_eq!(sandbox.read("proof"), "old");
    }
    let run = sandbox.run("--certificate missing/proof model.pnml far.q");
    assert!(run.error().contains("missing/proof") && run.answers().is_empty());
}

#[test]
fn json_ends_with_the_certificates() {
    let sandbox = Sandbox::of(MUTEX);
    let run =
        sandbox.write("all.xml", four_queries()).run("--json --certificate - model.pnml all.xml");
    let lines: Vec<Value> =
        run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.len(), 5);
    assert_eq!(lines[4]["uncertified"], json!([{"query": 2, "reason": "other-kind"}]));
    check(sandbox.write("proof", lines[4]["certificate"].to_string()), "model.pnml all.xml");
}

#[test]
fn the_library_gives_the_same_file() {
    let sandbox = Sandbox::of(MUTEX);
    sandbox.write("all.xml", four_queries()).run("--certificate proof model.pnml all.xml");
    let model = verifypn_rs::Model::load(sandbox.path("model.pnml")).unwrap();
    let queries = model.load_queries(sandbox.path("all.xml")).unwrap();
    let certificates = model.certify(&queries, &verifypn_rs::Options::default(), |_, _| {});
    assert_eq!(certificates.missing, [(1, verifypn_rs::Uncertified::OtherKind)]);
    assert_eq!(certificates.json, Some(sandbox.read("proof")));
}

#[test]
fn a_search_that_only_the_token_bound_ends_is_not_repeated_without_it() {
    let run = Sandbox::of("unbounded").run("-k 3 -q 0 -p --certificate - model.pnml endless.q");
    assert!(run.stderr.contains("may hold only within the token bound"), "{run:#?}");
}
