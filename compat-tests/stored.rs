//! Files that a released build has written still open. Each folder `stored-COMMIT` of our cases
//! holds what that commit wrote for other cases, and is never regenerated.

use crate::harness::{AUDIT, REROUTE, Run, Sandbox, cases};

/// The files of one case, and those that the first release wrote.
fn with_stored(case: &str) -> Sandbox {
    let sandbox = Sandbox::of(case);
    for entry in cases().join("stored-3dc4dc3").read_dir().unwrap().map(Result::unwrap) {
        let name = format!("stored-{}", entry.file_name().display());
        sandbox.write(&name, std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.command(AUDIT).arg("check").args(arguments.split(' ')).output().unwrap().into()
}

#[test]
fn strategies_of_both_players_pass_the_check() {
    let sandbox = with_stored(REROUTE);
    for (evidence, query, code) in [
        ("--strategy stored-strategy.json", "deliver.q", 0),
        ("--strategy stored-strategy.json", "lost.q", 1),
        ("--counter-strategy stored-counter-strategy.json", "lost.q", 0),
    ] {
        let run = check(&sandbox, &format!("{evidence} model.pnml {query}"));
        assert_eq!(run.code, Some(code), "{run:#?}");
    }
}

#[test]
fn a_trace_and_a_lasso_are_replayed_and_pass_the_check() {
    let sandbox = with_stored("two-locks");
    for (files, answer) in [
        ("stored-trace.txt model.pnml deadlock.q", "TRUE"),
        ("stored-lasso.txt model.pnml starvation.q", "FALSE"),
    ] {
        assert_eq!(sandbox.run(&format!("--trace-replay {files}")).answers(), [answer]);
        assert_eq!(check(&sandbox, &format!("--trace {files}")).code, Some(0));
    }
}

#[test]
fn a_written_net_and_its_xml_and_binary_queries_give_the_answers_of_their_sources() {
    let sandbox = with_stored("two-locks");
    for (number, answer) in (1..).zip(["TRUE", "FALSE", "2", "FALSE", "FALSE"]) {
        for queries in ["stored-queries.xml", "stored-queries.bin"] {
            let run = sandbox.run(&format!("-x {number} stored-net.pnml {queries}"));
            assert_eq!(run.answers(), [answer], "{run:#?}");
        }
    }
}

#[test]
fn a_written_coloured_net_has_the_state_space_and_the_winner_of_its_source() {
    let sandbox = with_stored("colored-lock");
    let facts = |model| {
        let (space, game) =
            (sandbox.run(&format!("-e {model}")), sandbox.run(&format!("{model} game.q")));
        let figures = ["STATES", "TRANSITIONS"].map(|name| space.figure(name).unwrap());
        (figures, game.answers()[0].to_owned())
    };
    assert_eq!(facts("stored-colored.pnml"), facts("model.pnml"));
}
