//! Answers, evidence and files that come from the unfolding.

use serde_json::{Value, json};

use super::{LOCK, POLL, ask, assert_audit_passes, huge_lock};
use crate::gui::colors::bound_transitions;
use crate::gui::nets::Net;
use crate::gui::reading::Reading;
use crate::harness::Sandbox;

const SWITCHES: [&str; 5] = [
    "",
    "--disable-cfp",
    "--disable-partitioning",
    "--disable-symmetry-vars -R 0",
    "--disable-cfp --disable-partitioning --disable-symmetry-vars",
];
const FILES: &str = "--write-unfolded-net net.xml --write-unfolded-queries queries.xml";

#[test]
fn every_kind_of_query_has_one_answer_however_the_net_is_unfolded() {
    for (case, query, answer) in [
        (LOCK, "control: AF opened = 1", "TRUE"),
        (LOCK, "control: AG secret = 0", "FALSE"),
        (LOCK, "AF opened = 1", "FALSE"),
        (LOCK, "AG (is-fireable(open) or secret = 0)", "TRUE"),
        (POLL, "EF booth = 3", "FALSE"),
        (POLL, "EF (spoilt > 0 or is-fireable(void))", "FALSE"),
        (POLL, "AG EF (deadlock and voted = 3)", "TRUE"),
        (POLL, "A F G voted = 3", "TRUE"),
        (POLL, "forall a . forall b . G a.voted = b.voted", "FALSE"),
    ] {
        let sandbox = Sandbox::of(case);
        for switches in SWITCHES {
            let run = ask(&sandbox, &format!("{switches} {FILES}"), query);
            assert_eq!(run.answers(), [answer], "{query} {switches}: {run:#?}");
            assert_eq!(sandbox.run("-q 0 net.xml queries.xml").answers(), [answer], "{query}");
        }
    }
}

#[test]
fn a_bound_is_on_all_colours_of_a_place_even_if_none_occurs() {
    let sandbox = Sandbox::of(POLL);
    for switches in SWITCHES {
        let run = sandbox.run(&format!("-q 0 {switches} {FILES} model.pnml bound.xml"));
        for run in [run, sandbox.run("net.xml queries.xml")] {
            let mut bounds = run.answers();
            bounds.sort_unstable();
            assert_eq!(bounds, ["0", "2"], "{switches}: {run:#?}");
        }
    }
}

#[test]
fn the_state_space_counts_every_colour_and_binding_and_each_token_once() {
    let names = ["STATES", "TRANSITIONS", "MAX_TOKEN_PER_MARKING", "MAX_TOKEN_IN_PLACE"];
    for (case, figures) in [(LOCK, [10, 12, 4, 1]), (POLL, [26, 48, 3, 1])] {
        for flags in SWITCHES.into_iter().chain(["-C"]) {
            let run = Sandbox::of(case).run(&format!("-e {flags} model.pnml"));
            assert_eq!(names.map(|name| run.figure(name)), figures.map(Some), "{flags}: {run:#?}");
        }
    }
}

#[test]
fn an_inhibitor_arc_adds_nothing_to_the_tokens_that_the_bound_check_sees() {
    for switches in SWITCHES {
        let flags = format!("-k 3 -s BFS -r 2 -q 0 -p {switches}");
        let run = ask(&Sandbox::of(POLL), &flags, "AG waiting + booth + voted <= 3");
        assert_eq!(Reading::of(&run.stdout).max_tokens(), Some(3), "{run:#?}");
    }
}

#[test]
fn a_strategy_names_colours_and_bindings_and_wins() {
    let sandbox = Sandbox::of(LOCK);
    sandbox.run("--strategy-output won model.pnml game.q");
    let strategy: Value = serde_json::from_str(&sandbox.read("won")).unwrap();
    for (key, binding) in [(0, "open_0"), (1, "open_4"), (2, "open_8")] {
        let marking = format!("secret_{key}:1,keys_0:1,keys_1:1,keys_2:1");
        assert_eq!(strategy[marking], json!([binding]), "{strategy}");
    }
    assert_audit_passes(&sandbox, "check --strategy won model.pnml game.q");
    ask(&sandbox, "--counter-strategy-output lost", "control: AG secret = 0");
    assert_audit_passes(&sandbox, "check --counter-strategy lost model.pnml asked.q");
}

#[test]
fn a_trace_replays_on_the_written_net_or_else_on_the_coloured_one() {
    let (sandbox, query) = (Sandbox::of(POLL), "EF voted = 3");
    for switches in SWITCHES {
        let run = ask(&sandbox, &format!("-k 5 --trace --bindings {FILES} {switches}"), query);
        let replays = Net::read_back(&sandbox.read("net.xml")).replay(&run.stderr);
        let bound = bound_transitions(&run.stdout);
        assert!(
            replays[0].steps.len() == 6 && replays[0].steps.iter().all(|it| bound.contains(it))
        );

        sandbox.write("trace", ask(&sandbox, &format!("--trace {switches}"), query).stderr);
        assert_audit_passes(&sandbox, "check --trace trace model.pnml asked.q");
        let replayed = ask(&sandbox, &format!("--trace-replay trace {switches}"), query);
        assert_eq!(replayed.answers(), ["TRUE"], "{replayed:#?}");
    }
}

#[test]
fn the_unfolding_has_only_what_can_occur_where_its_origin_was_drawn() {
    let sandbox = Sandbox::of(POLL);
    for (switches, size) in
        [("", [3, 2]), ("--disable-partitioning", [10, 6]), (SWITCHES[4], [13, 9])]
    {
        let run =
            sandbox.run(&format!("{switches} --noverify --write-unfolded-net net.xml model.pnml"));
        let net = Net::read_back(&sandbox.read("net.xml"));
        assert_eq!(net.size(), size, "{switches}");
        assert!(run.stdout.contains(&format!("unfolded net: {} places, {} tr", size[0], size[1])));
        assert_eq!(net.positions["booth_0"], [180.0, 60.0]);
        let mut spots: Vec<_> = net.positions.values().map(|it| it.map(|c| c as i64)).collect();
        spots.sort_unstable();
        spots.dedup();
        assert_eq!(spots.len() as u64, size[0] + size[1], "nodes lie on top of each other");
    }
}

#[test]
fn the_coloured_net_can_be_written_without_unfolding_it() {
    let sandbox = huge_lock();
    let run = sandbox.run("--nounfold --write-col-reduced copy.xml model.pnml game.q");
    assert!(run.code == Some(0) && run.answers().is_empty(), "{run:#?}");

    let sandbox = Sandbox::of(LOCK);
    sandbox.run("--nounfold --write-col-reduced copy.xml model.pnml");
    sandbox.write("model.pnml", sandbox.read("copy.xml"));
    assert_eq!(sandbox.run("-e model.pnml").figure("STATES"), Some(10));
    assert_eq!(sandbox.run("model.pnml game.q").answers(), ["TRUE"]);
}

#[test]
fn an_unfolding_too_large_for_the_memory_limit_says_so_and_leaves_no_file() {
    let sandbox = huge_lock();
    let run = sandbox.run("--memory-limit 80M model.pnml game.q");
    assert!(run.code == Some(0) && run.is_undecided(), "{run:#?}");
    assert!(run.stderr.contains("too large to unfold: the memory limit"), "{run:#?}");
    let run = sandbox.run(&format!("--memory-limit 80M --noverify {FILES} model.pnml game.q"));
    assert!(run.error().contains("memory limit") && !sandbox.path("net.xml").exists(), "{run:#?}");
}

#[test]
fn with_default_flags_other_methods_answer_while_the_net_is_too_large_to_unfold() {
    let sandbox = huge_lock();
    for (query, answer) in [
        ("EF alarm = 1", "TRUE"),
        ("AG opened + alarm <= 1", "TRUE"),
        ("AG EF opened = 2", "FALSE"),
    ] {
        let run = ask(&sandbox, "--memory-limit 200M", query);
        assert_eq!(run.answers(), [answer], "{query}: {run:#?}");
    }
    let run = ask(&sandbox, "-p --memory-limit 80M", "EF alarm = 1");
    assert!(run.is_undecided(), "{run:#?}");
}

#[test]
fn a_type_error_names_the_file_the_line_and_the_arc() {
    let sandbox = Sandbox::of(LOCK);
    let model = sandbox.read("model.pnml");
    sandbox.write("model.pnml", model.replace(r#"target="opened""#, r#"target="alarm""#));
    let run = sandbox.run("model.pnml game.q");
    for part in ["model.pnml:21:", "the arc from 'open' to 'alarm'", "'x' has the sort 'Key'"] {
        assert!(run.error().contains(part), "{run:#?}");
    }
}
