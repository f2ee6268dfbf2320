//! Strategies, traces, automata and JSON, as they reach the user.

use serde_json::{Value, json};

use crate::harness::{AUDIT, REROUTE, Run, Sandbox};

/// The goal gets one token at most, while the controller can fill another place for ever.
const BESIDE_A_SOURCE: &str = r#"<net>
  <place id="start" initialMarking="1"/> <place id="goal"/> <place id="heap"/>
  <transition id="go"/> <transition id="grow"/>
  <arc source="start" target="go"/> <arc source="go" target="goal"/>
  <arc source="grow" target="heap"/>
</net>"#;

fn audit(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.command(AUDIT).args(arguments.split(' ')).output().unwrap().into()
}

#[track_caller]
fn assert_checks(sandbox: &Sandbox, arguments: &str) {
    let run = audit(sandbox, &format!("check {arguments}"));
    assert_eq!(run.code, Some(0), "{run:#?}");
}

fn objects(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_strategy_stands_alone_in_a_file_and_between_markers_after_the_verdict() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.run("--strategy-output file model.pnml deliver.q");
    assert_checks(&sandbox, "--strategy file model.pnml deliver.q");
    let strategy = sandbox.read("file");
    assert!(strategy.starts_with("{\n\"at_source:1,left_up:1,right_up:1,may_cut:1\":\n\t[\"go_"));
    for target in ["-", "_"] {
        let run = sandbox.run(&format!("--strategy-output {target} model.pnml deliver.q"));
        let (before, after) = run.stdout.split_once("##BEGIN STRATEGY##\n").unwrap();
        assert!(before.contains("Query is satisfied."));
        assert_eq!(after, format!("{strategy}##END STRATEGY##\n"));
    }
}

#[test]
fn the_loser_has_an_empty_strategy_that_yields_to_the_winner_in_a_shared_file() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.write("ours", "stale");
    sandbox.run("--strategy-output ours --counter-strategy-output theirs model.pnml lost.q");
    assert_eq!(sandbox.read("ours"), "{\n\n}\n");
    assert_checks(&sandbox, "--counter-strategy theirs model.pnml lost.q");
    sandbox.run("--strategy-output both --counter-strategy-output both model.pnml lost.q");
    assert_eq!(sandbox.read("both"), sandbox.read("theirs"));
}

#[test]
fn a_game_that_is_trivially_won_still_gets_its_strategy() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.write("trivial.q", "control: AG true");
    sandbox.run("--strategy-output file model.pnml trivial.q");
    assert_checks(&sandbox, "--strategy file model.pnml trivial.q");
}

#[test]
fn asking_for_a_strategy_does_not_cost_a_verdict_that_needs_simplification() {
    let sandbox = Sandbox::empty();
    sandbox.write("model.pnml", BESIDE_A_SOURCE).write("lost.q", "control: AF goal = 2");
    let run = |flags| sandbox.run(&format!("{flags} --strategy-output file model.pnml lost.q"));
    assert!(run("--memory-limit 30M -q 0 -r 0 -p").is_undecided());
    assert_eq!(run("--memory-limit 30M -p").answers(), ["FALSE"]);
    assert_eq!(sandbox.read("file"), "{\n\n}\n");
}

#[test]
fn every_game_of_a_list_gets_its_strategy() {
    let sandbox = Sandbox::of("gui-workshop");
    assert_eq!(
        sandbox.run("--strategy-output file -x 1,4,7 model.pnml queries.xml").answers(),
        ["TRUE"; 3]
    );
    sandbox
        .write("saved", sandbox.run("--strategy-output - -x 1,4,7 model.pnml queries.xml").stdout);
    for (file, query) in [("file", 4), ("file", 7), ("saved", 4), ("saved", 7)] {
        assert_checks(&sandbox, &format!("--strategy {file} -x {query} model.pnml queries.xml"));
    }
}

#[test]
fn both_kinds_of_strategy_can_be_drawn() {
    let sandbox = Sandbox::of(REROUTE);
    for (flag, query, label) in
        [("strategy", "deliver.q", "deliver_"), ("counter-strategy", "lost.q", "cut_left")]
    {
        sandbox.run(&format!("--strategy-format dot --{flag}-output file model.pnml {query}"));
        let drawing = sandbox.read("file");
        assert!(drawing.starts_with("digraph") && drawing.contains(label), "{drawing}");
    }
}

#[test]
fn a_replayed_trace_gives_its_verdict_or_its_flaw() {
    let sandbox = Sandbox::of("two-locks");
    for (query, answer) in [("deadlock.q", "TRUE"), ("starvation.q", "FALSE")] {
        sandbox.write("trace", sandbox.run(&format!("-t model.pnml {query}")).stderr);
        assert_eq!(
            sandbox.run(&format!("--trace-replay trace model.pnml {query}")).answers(),
            [answer]
        );
    }
    for (step, flaw) in [("second1", "not enabled"), ("first1", "neither")] {
        sandbox.write("trace", format!("<trace><transition id=\"{step}\"/></trace>"));
        let run = sandbox.run("--trace-replay trace model.pnml deadlock.q");
        assert!(run.error().contains(flaw), "{run:#?}");
    }
}

#[test]
fn the_automaton_of_an_ltl_query_is_written_in_each_format() {
    let sandbox = Sandbox::of("two-locks");
    for (format, start) in
        [("", "digraph"), ("dot", "digraph"), ("hoa", "HOA: v1"), ("spin", "never")]
    {
        let run = sandbox.run(&format!("-ltl --write-buchi file {format} model.pnml starvation.q"));
        assert_eq!(run.answers(), ["FALSE"]);
        assert!(sandbox.read("file").contains(start) && sandbox.read("file").contains("busy1"));
    }
}

#[test]
fn json_has_one_object_for_each_query_and_nothing_else() {
    let mut answers = objects(
        &Sandbox::of("two-locks").run("--json -t -q 0 -s BFS -x 1,2,3 model.pnml queries.xml"),
    );
    answers.sort_by_key(|answer| answer["query"].as_u64());
    let summary = |it: &Value| json!([it["query"], it["id"], it["verdict"], it["bound"]]);
    let expected = [
        json!([1, "can-block", "satisfied", null]),
        json!([2, "both-busy", "not-satisfied", null]),
        json!([3, "locks-held", "bound", 2]),
    ];
    assert_eq!(answers.iter().map(summary).collect::<Vec<_>>(), expected);
    assert_eq!(answers[0]["traces"][0]["steps"].as_array().unwrap().len(), 2);
    assert!(answers[0]["counts"]["markings"].as_u64() > Some(1) && answers[0]["seconds"].is_f64());
}

#[test]
fn json_holds_the_strategy_with_names_as_they_are() {
    let run = Sandbox::of("awkward-names").run("--json --strategy-output - model.pnml game.q");
    let moves = json!([{"marking": {"a:1,b": 2}, "fire": "Tracer"}, {"marking": {"größe\\": 1}, "fire": "\"fin\""}]);
    assert_eq!(
        objects(&run)[0]["strategy"],
        json!({"player": "controller", "moves": moves, "complete": true})
    );
}

#[test]
fn json_tells_why_there_is_no_verdict_and_when_a_search_was_cut_off() {
    let sandbox = Sandbox::of("unbounded");
    let answer = &objects(&sandbox.run("--json --time-limit 50ms model.pnml endless.q"))[0];
    assert_eq!([&answer["verdict"], &answer["reason"]], ["undecided", "time-limit"]);
    assert_eq!(objects(&sandbox.run("--json -k 3 -q 0 model.pnml endless.q"))[0]["cut_off"], true);
}

#[test]
fn the_json_page_names_every_member() {
    fn check(object: &Value) {
        for (name, value) in object.as_object().into_iter().flatten() {
            assert!(include_str!("../docs/json.md").contains(&format!("| `{name}` |")), "{name}");
            if !["firings", "place_bounds", "marking", "steps"].contains(&name.as_str()) {
                check(value.get(0).unwrap_or(value));
            }
        }
    }
    let sandbox = Sandbox::of("gui-workshop");
    for flags in ["-e", "-t -q 0 --strategy-output -"] {
        let objects = objects(&sandbox.run(&format!("--json {flags} model.pnml queries.xml")));
        assert!(!objects.is_empty());
        objects.iter().for_each(check);
    }
}
