//! The library, from outside the crate.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use verifypn_rs::{Colors, Logic, Method, Model, Options, Player, SearchOrder, Stop, Verdict};

use crate::harness::{REROUTE, Sandbox, cases};

fn model(case: &str) -> Model {
    Model::load(cases().join(case).join("model.pnml")).unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

#[test]
fn a_file_of_queries_is_answered_with_and_without_simplification() {
    let model = model("two-locks");
    let queries = model.load_queries(cases().join("two-locks/queries.xml")).unwrap();
    assert_eq!(queries[2].id(), "locks-held");
    for simplify in [true, false] {
        let options = options(|it| it.simplify = simplify);
        let verdicts: Vec<_> = queries[..3].iter().map(|it| it.verify(&options).verdict).collect();
        assert_eq!(verdicts, [Verdict::Holds(true), Verdict::Holds(false), Verdict::Bound(2)]);
    }
}

#[test]
fn a_trace_names_its_steps() {
    let options = options(|it| (it.trace, it.order) = (true, SearchOrder::BreadthFirst));
    let answer = model("two-locks").parse_query("EF busy1 = 1").unwrap().verify(&options);
    assert_eq!(answer.traces[0].steps, ["first1", "second1"]);
}

#[test]
fn the_logic_decides_what_follows_a_deadlock() {
    let model = model("stuck");
    let query = model.parse_query("A X here = 0").unwrap();
    let verdicts =
        [Logic::Ctl, Logic::Ltl].map(|logic| query.verify(&options(|it| it.logic = logic)).verdict);
    assert_eq!(verdicts, [Verdict::Holds(true), Verdict::Holds(false)]);
}

#[test]
fn the_strategy_is_the_winners() {
    let model = model(REROUTE);
    let games = [
        ("delivered = 1", Player::Controller, "go_"),
        ("(delivered = 1 and left_up = 1)", Player::Environment, "cut_left"),
    ];
    for (goal, winner, a_move) in games {
        let query = model.parse_query(&format!("control: AF {goal}")).unwrap();
        let mut moves = Vec::new();
        let answer = query.verify_with_strategy(&Options::default(), |step| {
            assert!(step.player() == winner && step.marking().all(|(_, tokens)| tokens == 1));
            moves.push(step.transition().to_owned());
        });
        assert_eq!(answer.unwrap().verdict, Verdict::Holds(winner == Player::Controller));
        assert!(moves.iter().any(|name| name.starts_with(a_move)), "{moves:?}");
    }
}

#[test]
fn limits_end_a_call() {
    let model = model("unbounded");
    let query = model.parse_query("EF (x > 0 and x * x = 2 * y * y)").unwrap();
    let verdict = |change: fn(&mut Options)| query.verify(&options(change)).verdict;
    assert_eq!(
        verdict(|it| it.time_limit = Some(Duration::from_millis(20))),
        Verdict::Undecided(Stop::Time)
    );
    assert_eq!(verdict(|it| it.memory_limit = Some(1)), Verdict::Undecided(Stop::Memory));
    assert_eq!(
        verdict(|it| it.interrupt = Some(Arc::new(AtomicBool::new(true)))),
        Verdict::Undecided(Stop::Interrupted)
    );
    assert_eq!(query.verify(&options(|it| it.token_bound = Some(4))).max_tokens, 5);
}

#[test]
fn errors_are_values_that_know_their_place() {
    assert_eq!(Model::parse("<pnml>\n<net>\n<place/></net></pnml>").unwrap_err().line(), Some(3));
    let error = model("two-locks").parse_query("EF bussy1 = 1").unwrap_err();
    assert!(error.column() == Some(4) && error.suggestion().unwrap().contains("busy1"), "{error}");
}

#[test]
fn a_list_of_queries_gets_one_answer_each_from_the_allowed_methods() {
    let model = model("two-locks");
    let queries = model.load_queries(cases().join("two-locks/queries.xml")).unwrap();
    let options = options(|it| (it.methods, it.simplify) = (vec![Method::Symbolic], false));
    let mut verdicts = [None; 3];
    model.verify_all(&queries[..3], &options, |index, answer| {
        assert!(answer.steps.keys().eq(&[Method::Symbolic]));
        assert_eq!(verdicts[index].replace(answer.verdict), None);
    });
    assert_eq!(
        verdicts,
        [Verdict::Holds(true), Verdict::Holds(false), Verdict::Bound(2)].map(Some)
    );
}

#[test]
fn a_state_space_is_counted_with_and_without_unfolding() {
    let space = model("two-locks").state_space(&Options::default()).unwrap();
    assert_eq!((space.max_tokens_in_marking, space.max_tokens_in_place), (4, 1));
    let [unfolded, searched] = [Colors::Unfold, Colors::Search]
        .map(|colors| model("colored-poll").state_space(&options(|it| it.colors = colors)));
    assert_eq!(unfolded.unwrap(), searched.unwrap());
}

#[test]
fn a_simplified_net_and_its_queries_have_the_given_answers() {
    let model = model("two-locks");
    let queries = ["EF deadlock", "EF busy1 + busy2 = 2"].map(|it| model.parse_query(it).unwrap());
    let simplified = model.simplify(&queries, &Options::default()).unwrap();
    let (smaller, sandbox) = (Model::parse(&simplified.pnml).unwrap(), Sandbox::empty());
    let path = sandbox.write("queries.xml", simplified.queries).path("queries.xml");
    let queries = smaller.load_queries(path).unwrap();
    let verdicts = queries.iter().map(|query| query.verify(&Options::default()).verdict);
    assert!(verdicts.eq([Verdict::Holds(true), Verdict::Holds(false)]));
}

#[test]
fn a_trace_is_replayed_and_an_automaton_is_written() {
    let (model, options) = (model("two-locks"), Options::default());
    let trace = include_str!("cases/stored-3dc4dc3/trace.txt");
    let replay = |query| model.parse_query(query).unwrap().replay(trace, &options);
    assert_eq!(replay("EF deadlock").unwrap().verdict, Verdict::Holds(true));
    assert!(replay("EF busy1 = 1").is_err());
    let automaton = model.parse_query("A G F busy1 = 1").unwrap().automaton(&options);
    assert!(automaton.unwrap().unwrap().starts_with("HOA: v1"));
}

#[test]
fn options_are_read_from_the_flags_of_the_program() {
    let options = Options::from_flags(["-k", "3", "--methods", "walk,equation"]).unwrap();
    assert_eq!(options.token_bound, Some(3));
    assert_eq!(options.methods, [Method::Walk, Method::Equation]);
    assert!(Options::from_flags(["--methods", "guess"]).is_err());
}
