//! The formats of a strategy beside verifypn's, through the programs and the library.

use serde_json::{Value, json};
use verifypn_rs::{Model, Options, Player};

use crate::harness::{AUDIT, REROUTE, Run, Sandbox, cases};

const COMPACT: &str = "--strategy-format compact";
/// The flag of each player, and a query on the example that it wins.
const WINNERS: [(&str, &str); 2] = [("strategy", "deliver.q"), ("counter-strategy", "lost.q")];

/// From `start`, `short` and `long` lead to the goal in one and two moves, and `fall` to the pit.
const THREE_WAYS: &str = r#"<net>
  <place id="start" initialMarking="1"/> <place id="halfway"/> <place id="goal"/> <place id="pit"/>
  <transition id="long"/> <arc source="start" target="long"/> <arc source="long" target="halfway"/>
  <transition id="on"/> <arc source="halfway" target="on"/> <arc source="on" target="goal"/>
  <transition id="fall"/> <arc source="start" target="fall"/> <arc source="fall" target="pit"/>
  <transition id="short"/> <arc source="start" target="short"/> <arc source="short" target="goal"/>
</net>"#;

fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.command(AUDIT).arg("check").args(arguments.split(' ')).output().unwrap().into()
}

#[track_caller]
fn assert_checks(sandbox: &Sandbox, arguments: &str) {
    let run = check(sandbox, arguments);
    assert_eq!(run.code, Some(0), "{run:#?}");
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn the_compact_strategy_of_either_player_is_checked_alone_and_in_saved_output() {
    let sandbox = Sandbox::of(REROUTE);
    for (flag, query) in WINNERS {
        for more in ["", "--most-permissive", "-z 2 -s BFS"] {
            let run = |to| {
                sandbox.run(&format!("{COMPACT} {more} --{flag}-output {to} model.pnml {query}"))
            };
            run("alone");
            sandbox.write("saved", run("-").stdout);
            assert_eq!(parsed(&sandbox.read("alone"))["version"], 1);
            for file in ["alone", "saved"] {
                assert_checks(&sandbox, &format!("--{flag} {file} model.pnml {query}"));
            }
        }
    }
}

#[test]
fn what_is_written_for_the_loser_cannot_pass_for_a_winning_strategy() {
    let sandbox = Sandbox::of(REROUTE);
    let written = |format| {
        sandbox
            .run(&format!("--strategy-format {format} --strategy-output file model.pnml lost.q"));
        sandbox.read("file")
    };
    assert_eq!(written("text"), "The controller has no winning strategy.\n");
    assert!(written("c").starts_with("#error"));
    assert_eq!(parsed(&written("compact"))["rules"]["roots"], json!([]));
    assert_eq!(check(&sandbox, "--strategy file model.pnml lost.q").code, Some(1));
}

#[test]
fn the_most_permissive_strategy_has_every_safe_move_or_every_move_that_lowers_the_rank() {
    let sandbox = Sandbox::empty();
    sandbox.write("model.pnml", THREE_WAYS);
    for (query, moves) in [("AG pit = 0", &["long", "short"][..]), ("AF goal = 1", &["short"])] {
        sandbox.write("game.q", format!("control: {query}"));
        let run = |flags| sandbox.run(&format!("--most-permissive {flags} model.pnml game.q"));
        run("--strategy-output table");
        assert_eq!(parsed(&sandbox.read("table"))["start:1"], json!(moves));
        assert_checks(&sandbox, "--strategy table model.pnml game.q");

        run("--strategy-format compact --strategy-output compact");
        let model = Model::parse(THREE_WAYS).unwrap();
        let strategy = model.load_strategy(sandbox.path("compact")).unwrap();
        assert_eq!(json!(strategy.moves([("start", 1)]).unwrap()), json!(moves));

        let listed = &parsed(&run("--json --strategy-output -").stdout)["strategy"]["moves"];
        let at_start = listed.as_array().unwrap().iter().filter(|it| it["marking"]["start"] == 1);
        assert!(at_start.map(|it| it["fire"].as_str().unwrap()).eq(moves.iter().copied()));
        assert!(run("").stderr.contains("--most-permissive does nothing"));
    }
}

#[test]
fn json_holds_the_compact_document_and_no_format_that_is_not_json() {
    let sandbox = Sandbox::of(REROUTE);
    let run = |flags: &str| sandbox.run(&format!("--json {flags} model.pnml deliver.q"));
    run(&format!("{COMPACT} --strategy-output file"));
    let answer = parsed(&run(&format!("{COMPACT} --strategy-output -")).stdout);
    assert_eq!(answer["strategy"], parsed(&sandbox.read("file")));
    for format in ["text", "c", "dot"] {
        let run = run(&format!("--strategy-format {format} --strategy-output -"));
        assert!(run.error().contains("write it to a file"));
    }
}

#[test]
fn a_strategy_with_endless_plays_is_finite_in_the_formats_that_list_none() {
    let sandbox = Sandbox::of("unbounded");
    for format in ["compact", "c", "text"] {
        let flags = format!("--time-limit 60 --strategy-format {format} --strategy-output file");
        let run = sandbox.run(&format!("{flags} model.pnml endless-strategy.q"));
        assert!(run.answers() == ["TRUE"] && run.code == Some(0), "{run:#?}");
    }
    assert!(sandbox.read("file").ends_with("The play goes on.\n"));
}

#[test]
fn a_truncated_cyclic_or_foreign_file_is_refused_by_the_audit_and_the_library() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.run(&format!("{COMPACT} --strategy-output sound model.pnml deliver.q"));
    let sound = sandbox.read("sound");
    let mut cyclic = parsed(&sound);
    cyclic["rules"] =
        json!({"places": ["left_up"], "leaves": [[]], "tests": [[0, 1, 1, 0]], "roots": [1]});
    let model = Model::load(sandbox.path("model.pnml")).unwrap();
    for (text, cause) in [
        (&sound[..sound.len() / 2], "cut short"),
        (&cyclic.to_string(), "rules.tests[0]: node 1 leads to node 1"),
        (&sound.replace("go_", "fly_"), "the net has no transition 'fly_"),
        (r#"{"format": "something else"}"#, "the format is 'something else'"),
    ] {
        sandbox.write("faulty", text);
        let run = check(&sandbox, "--strategy faulty model.pnml deliver.q");
        assert!(run.code == Some(2) && run.stderr.contains("faulty"), "{run:#?}");
        assert!(run.stderr.contains(cause), "{run:#?}");
        let error = model.load_strategy(sandbox.path("faulty")).unwrap_err();
        assert!(error.file().ends_with("faulty") && error.cause().contains(cause), "{error}");
    }
}

#[test]
fn a_loaded_strategy_gives_the_moves_that_are_listed() {
    for (case, goal, winner) in [
        (REROUTE, "AF delivered = 1", Player::Controller),
        (REROUTE, "AF (delivered = 1 and left_up = 1)", Player::Environment),
        ("colored-lock", "AF opened = 1", Player::Controller),
    ] {
        let model = Model::load(cases().join(case).join("model.pnml")).unwrap();
        let (game, options) =
            (model.parse_query(&format!("control: {goal}")).unwrap(), Options::default());
        let mut file = Vec::new();
        game.strategy(&options).unwrap().unwrap().write(&mut file).unwrap();
        let strategy = model.parse_strategy(str::from_utf8(&file).unwrap()).unwrap();
        let mut compared = 0;
        let answer = game.verify_with_strategy(&options, |step| {
            assert_eq!(strategy.moves(step.marking()).unwrap(), [Some(step.transition())]);
            compared += 1;
        });
        assert!(answer.is_ok() && compared > 0 && strategy.player() == winner, "{goal}");
    }
}

#[test]
fn the_library_refuses_a_faulty_marking_and_writes_the_programs_c() {
    let (sandbox, options) = (Sandbox::of(REROUTE), Options::default());
    let model = Model::load(sandbox.path("model.pnml")).unwrap();
    assert!(model.parse_query("EF delivered = 1").unwrap().strategy(&options).unwrap().is_none());
    let game = model.parse_query("control: AF delivered = 1").unwrap();
    let strategy = game.strategy(&options).unwrap().unwrap();
    let error = strategy.moves([("at_sorce", 1)]).unwrap_err();
    assert_eq!(error.suggestion(), Some("did you mean 'at_source'?"));
    assert!(strategy.moves([("left_up", 1); 2]).unwrap_err().cause().contains("two counts"));

    let mut code = Vec::new();
    strategy.write_c(&mut code).unwrap();
    sandbox.run("--strategy-format c --strategy-output file model.pnml deliver.q");
    assert_eq!(code, sandbox.read("file").as_bytes());
}
