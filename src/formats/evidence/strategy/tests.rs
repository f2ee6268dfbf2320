use std::process::{Command, Stdio};

use super::*;
use crate::audit::examples::{marked_place, net, transition};
use crate::audit::random::{Random, cases};
use crate::budget::Budget;
use crate::evidence::DiagramBuilder;
use crate::formats::evidence::Asked;
use crate::formats::evidence::tests::{AWKWARD, net_of, nth};
use crate::logic::{Comparison, Expr, Game, Objective, Predicate};
use crate::net::{ArcKind, NetBuilder, TransitionId};

type Entry = (Vec<(PlaceId, Tokens)>, Option<TransitionId>);

fn listing(player: Player, list: Vec<Choice>) -> Strategy {
    let mut rules = DiagramBuilder::default();
    let only = rules.leaf(list);
    Strategy { rules: rules.finish([only]), ..Strategy::empty(player) }
}

fn written(net: &Net, game: &Game, strategy: &Strategy, format: StrategyFormat) -> String {
    let solved = SolvedGame { net, game, strategy, token_bound: None, budget: &Budget::default() };
    let mut out = Vec::new();
    write_strategy(&mut out, format, &solved, |take| take(&[], &[Choice::Wait])).unwrap();
    String::from_utf8(out).unwrap()
}

fn json(net: &Net, entries: &[Entry]) -> String {
    let (mut writer, mut text) = (table::Writer::new(net), Vec::new());
    for (marking, chosen) in entries {
        text.extend(writer.entry(marking, &[chosen.map_or(Choice::Wait, Choice::Fire)]));
    }
    String::from_utf8([&text, writer.end()].concat()).unwrap()
}

fn read(text: &str, net: &Net, query: Asked) -> Result<Vec<Entry>, String> {
    let mut entries = Vec::new();
    let visit = |marking: &[_], chosen| entries.push((marking.to_vec(), chosen));
    read_strategy(text.as_bytes(), net, Player::Controller, query, visit)
        .map_err(|error| error.cause)?;
    Ok(entries)
}

#[test]
fn a_strategy_is_laid_out_like_verifypns() {
    let net = net_of(&["a", "b"]);
    let entries =
        [(vec![(PlaceId(0), 1), (PlaceId(1), 205)], Some(TransitionId(1))), (vec![], None)];
    assert_eq!(json(&net, &entries), "{\n\"a:1,b:205\":\n\t[\"b\"],\n\"\":\n\t[]\n}\n");
    assert_eq!(read(&json(&net, &[]), &net, nth(0)), Ok(vec![]));
}

#[test]
fn every_marking_of_awkwardly_named_places_reads_back() {
    let net = net_of(&AWKWARD);
    let entry = |subset: u32| {
        let places = net.place_ids().filter(|place| subset >> place.0 & 1 == 1);
        (places.map(|place| (place, 1)).collect(), Some(TransitionId(subset % 10)))
    };
    let entries: Vec<Entry> = (0..1 << AWKWARD.len()).map(entry).collect();
    assert_eq!(read(&json(&net, &entries), &net, nth(0)), Ok(entries));
}

#[test]
fn unescaped_names_any_order_and_several_moves_are_read() {
    let net = net_of(&["x:1,y", "z", "idle"]);
    let marking = vec![(PlaceId(0), 3), (PlaceId(1), 2)];
    assert_eq!(
        read("\u{feff} {\"z:2,idle:0,x:1,y:3\": [\"z\", \"idle\"]}", &net, nth(0)),
        Ok(vec![(marking.clone(), Some(TransitionId(1))), (marking, Some(TransitionId(2)))])
    );
}

#[test]
fn saved_output_gives_the_strategy_of_the_chosen_query() {
    let net = net_of(&["a", "b"]);
    let answer = |index, name| {
        format!(
            "Query index {index} was solved\r\n##BEGIN STRATEGY##\r\n{{\"\": [\"{name}\"]}}\r\n##END STRATEGY##\r\n"
        )
    };
    let answers = answer(0, "a") + &answer(1, "b") + &answer(2, "c");
    let output = format!("Parameters: -x 4,2,3 m q\n{answers}");
    assert_eq!(read(&output, &net, nth(2)), Ok(vec![(vec![], Some(TransitionId(1)))]));
    assert_eq!(read(&output, &net, nth(0)).unwrap_err(), "it answers query 4, not query 1");
    assert!(read(&output, &net, nth(3)).unwrap_err().contains("no transition 'c' at line 12"));
    assert!(read(&answers, &net, nth(0)).unwrap_err().contains("several strategies"));
    assert!(read(&answer(0, "a"), &net, nth(7)).is_ok());

    let named = |id, name| format!("FORMULA {id} TRUE TECHNIQUES X\n{}", answer(0, name));
    let output = named("the first", "a") + &named("the second", "b");
    let by_id = |id| read(&output, &net, Asked { index: 5, id: Some(id) });
    assert_eq!(by_id("the second"), Ok(vec![(vec![], Some(TransitionId(1)))]));
    assert_eq!(by_id("third").unwrap_err(), "it answers 'the second', not 'third'");
}

#[test]
fn a_faulty_strategy_is_refused_with_its_cause() {
    let net = net_of(&["a", "b"]);
    for (text, cause) in [
        ("{\n\"a:1,c:1\": []}", "no place 'c' at line 2"),
        ("{\"a\": []}", "expected 'place:count', found 'a'"),
        ("{\"a:1,\": []}", "expected 'place:count', found ''"),
        ("{\"a:1,a:2\": []}", "names a place twice"),
        ("{\"a:4294967296\": []}", "too many"),
        ("{\"a:1\": \"a\"}", "expected a sequence"),
        ("{\"a:1\": [\"a\"],", "cut short"),
        ("{} {}", "trailing characters"),
        ("digraph strategy {}", "drawing"),
        ("", "no line '##BEGIN STRATEGY##'"),
    ] {
        let error = read(text, &net, nth(0)).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_drawing_tells_players_apart_and_shows_only_what_changes() {
    let mut builder = NetBuilder::default();
    let [start, end, _] =
        [("start", 1), ("end", 0), ("constant", 7)].map(|(name, n)| builder.place(name, n, None));
    for (name, player) in [
        ("mine", Player::Controller),
        ("unused", Player::Controller),
        ("\"its\"", Player::Environment),
    ] {
        let transition = builder.transition(name, player, None);
        builder.arc(ArcKind::Input, start, transition, 1);
        builder.arc(ArcKind::Output, end, transition, 1);
    }
    let net = builder.build().unwrap();
    let predicate = Predicate::Compare(Expr::Tokens(end), Comparison::Eq, Expr::Const(1));

    let game = Game { objective: Objective::Reach, predicate: predicate.clone() };
    let strategy = listing(Player::Controller, vec![Choice::Fire(TransitionId(0))]);
    let dot = written(&net, &game, &strategy, StrategyFormat::Dot);
    assert!(dot.contains(r#"m1 [label="start: 0\nend: 1\n(goal)""#), "{dot}");
    assert!(dot.contains(r#"m0 -> m1 [label="mine", color=blue"#), "{dot}");
    assert!(dot.contains(r#"m0 -> m1 [label="\"its\"", color=red"#), "{dot}");
    assert!(!dot.contains("unused") && !dot.contains("constant"), "{dot}");

    let game = Game { objective: Objective::Safety, predicate: predicate.negated() };
    let dot = written(
        &net,
        &game,
        &listing(Player::Environment, vec![Choice::Wait]),
        StrategyFormat::Dot,
    );
    assert!(dot.contains("(bad)") && dot.contains("unused") && !dot.contains("its"), "{dot}");
}

#[test]
fn waiting_among_other_moves_is_null() {
    let net = net_of(&["a"]);
    let (mut writer, chosen) =
        (table::Writer::new(&net), [Choice::Fire(TransitionId(0)), Choice::Wait]);
    let text = String::from_utf8(writer.entry(&[], &chosen).to_vec()).unwrap() + "}";
    assert_eq!(text, "{\n\"\":\n\t[\"a\",null]}");
    assert_eq!(read(&text, &net, nth(0)), Ok(chosen.map(|it| (vec![], it.transition())).into()));
}

/// The controller must see on which side the environment has put the ball.
fn guessing() -> (Net, Game, Strategy) {
    let net = net("ball; !hide_left: ball > left turn; !hide_right: ball > right turn; \
                   say_left: turn > said; say_right: turn > found; confirm: said left > found");
    let [left, right] = ["say_left", "say_right"].map(|it| Choice::Fire(transition(&net, it)));
    let mut rules = DiagramBuilder::default();
    let [then, otherwise] = [left, right].map(|choice| rules.leaf(vec![choice]));
    let root = rules.test(PlaceId(1), 1, then, otherwise);
    let strategy = Strategy { rules: rules.finish([root]), ..Strategy::empty(Player::Controller) };
    let game = Game { objective: Objective::Reach, predicate: marked_place(&net, "found") };
    (net, game, strategy)
}

/// Version 1 must be read for ever.
const GUESSING: &str = concat!(
    r#"{"format":"verifypn-rs strategy","version":1,"player":"controller","permissive":false,"#,
    r#""rules":{"places":["left"],"leaves":[["say_left"],["say_right"]],"#,
    r#""tests":[[0,1,0,1]],"roots":[2]}}"#,
    "\n"
);

#[test]
fn the_compact_format_is_as_documented() {
    let (net, game, strategy) = guessing();
    assert_eq!(written(&net, &game, &strategy, StrategyFormat::Compact), GUESSING);
    let reordered = GUESSING.replace(r#""version":1,"#, "").replacen('{', r#"{"version":1,"#, 1);
    let saved = format!("words\n##BEGIN STRATEGY##\n{GUESSING}##END STRATEGY##\n");
    for text in [GUESSING, &reordered, &saved] {
        let read =
            read_strategy(text.as_bytes(), &net, Player::Controller, nth(0), |_, _| panic!());
        assert_eq!(read, Ok(Some(strategy.clone())));
    }
}

#[test]
fn a_faulty_compact_strategy_is_refused_with_its_cause() {
    let (net, game, strategy) = guessing();
    let error = |text: &str| read(text, &net, nth(0)).unwrap_err();
    for (sound, faulty, cause) in [
        ("[0,1,0,1]", "[0,1,2,1]", "rules.tests[0]: node 2 leads to node 2, but"),
        ("[0,1,0,1]", "[1,1,0,1]", "rules.tests[0]: there is no place 1"),
        ("[0,1,0,1]", "[0,-1,0,1]", "expected u32 at line 1"),
        ("[2]", "[3]", "rules.roots: there is no node 3"),
        ("\"left\"", "\"up\"", "rules.places: the net has no place 'up'"),
        ("say_left", "say_up", "rules.leaves[0]: the net has no transition 'say_up'"),
        ("say_right", "hide_right", "rules.leaves[1]: the transition 'hide_right' is the other"),
        ("\"say_left\"", "null", "the controller cannot wait"),
        ("\"version\":1", "\"version\":2", "this is version 2"),
        ("rs strategy", "rs certificate", "the format is 'verifypn-rs certificate'"),
        ("\"permissive\":false,", "", "missing field `permissive`"),
    ] {
        let error = error(&GUESSING.replace(sound, faulty));
        assert!(error.contains(cause), "{faulty}: {error}");
    }
    for end in 1..GUESSING.trim_end().len() {
        assert!(error(&GUESSING[..end]).contains("cut short"), "{end}");
    }
    let foreign =
        written(&net, &game, &Strategy::empty(Player::Environment), StrategyFormat::Compact);
    assert_eq!(error(&foreign), "this is a strategy for the environment, not for the controller");
    for format in [StrategyFormat::Dot, StrategyFormat::Text, StrategyFormat::C] {
        assert!(error(&written(&net, &game, &strategy, format)).contains("json and compact"));
    }
    let table = written(&net, &game, &strategy, StrategyFormat::Table);
    assert!(read_compact(table.as_bytes(), &net).unwrap_err().cause.contains("verifypn's format"));
}

#[test]
fn the_text_format_has_the_rules_and_a_play() {
    let (net, game, strategy) = guessing();
    let expected = "\
The controller wins: every play reaches the goal.
Where it has a choice, it takes the first possible move that these rules list.

rule 1
  if left >= 1
    fire say_left
  else
    fire say_right

One play, in which the controller moves whenever it is let:
  start: ball:1
     1. environment fires hide_left -> ball:0, left:1, turn:1
     2. controller fires say_left -> turn:0, said:1
     3. controller fires confirm -> left:0, said:0, found:1
  end: found:1
The goal is reached.
";
    assert_eq!(written(&net, &game, &strategy, StrategyFormat::Text), expected);
}

/// Prints the moves for each marking on standard input, and then the names of the transitions.
const C_DRIVER: &str = r#"
#include <stdio.h>
int main(void)
{
    unsigned long marking[STRATEGY_PLACES + 1];
    long moves[STRATEGY_MAX_MOVES], at, count;
    while (scanf("%lu", &marking[0]) == 1) {
        for (at = 1; at < STRATEGY_PLACES; at++)
            if (scanf("%lu", &marking[at]) != 1)
                return 1;
        for (count = strategy(marking, moves), at = 0; at < count; at++)
            printf("%ld ", moves[at]);
        printf("\n");
    }
    for (at = 0; at < STRATEGY_TRANSITIONS; at++)
        printf("%s|", strategy_transition_names[at]);
    return 0;
}
"#;

/// What the C function and [`C_DRIVER`] print for `markings`, if there is a C compiler.
fn run_in_c(net: &Net, strategy: &Strategy, markings: &[Vec<Tokens>]) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    let [source, program, input] = ["s.c", "s.exe", "in"].map(|name| folder.path().join(name));
    let mut code = Vec::new();
    c::write(&mut code, net, strategy).unwrap();
    std::fs::write(&source, [&code, C_DRIVER.as_bytes()].concat()).unwrap();
    let strict = ["-std=c89", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o"];
    assert!(Command::new("cc").args(strict).args([&program, &source]).status().ok()?.success());
    let numbers: String = markings.iter().flatten().map(|tokens| format!("{tokens} ")).collect();
    std::fs::write(&input, numbers).unwrap();
    let input = Stdio::from(std::fs::File::open(input).unwrap());
    Some(String::from_utf8(Command::new(program).stdin(input).output().unwrap().stdout).unwrap())
}

#[test]
fn the_c_function_plays_as_the_strategy_does() {
    for seed in 0..cases(12).min(500) {
        let mut random = Random::new(seed);
        let (net, _) = random.game();
        let player = random.pick(&[Player::Controller, Player::Environment]);
        let strategy = random.strategy(&net, player);
        let mut markings = vec![net.initial_marking()];
        while markings.len() < 200 {
            let mut marking = random.pick(&markings);
            match &net.enabled(&marking).collect::<Vec<_>>()[..] {
                [] => marking[random.places(&net)[0].index()] += 1,
                enabled => net.transition(random.pick(enabled)).fire(&mut marking).unwrap(),
            }
            markings.push(marking);
        }
        let Some(output) = run_in_c(&net, &strategy, &markings) else { return };
        assert_eq!(output.lines().count(), markings.len() + 1);
        for (marking, line) in markings.iter().zip(output.lines()) {
            let choice =
                |word: &str| word.parse().map_or(Choice::Wait, |it| Choice::Fire(TransitionId(it)));
            let mut moves: Vec<_> = line.split_whitespace().map(choice).collect();
            moves.sort_unstable();
            assert_eq!(moves, strategy.choices(&net, marking), "seed {seed}");
        }
    }
}

#[test]
fn names_stay_text_in_every_format() {
    let names =
        [&AWKWARD[..], &["*/ int x; /*", "??/", "\\", "%s", "\u{1b}[2J", "format"]].concat();
    let net = net_of(&names);
    let strategy = listing(Player::Controller, net.transition_ids().map(Choice::Fire).collect());
    let game = Game { objective: Objective::Reach, predicate: Predicate::Deadlock };
    let compact = written(&net, &game, &strategy, StrategyFormat::Compact);
    assert_eq!(read_compact(compact.as_bytes(), &net).as_ref(), Ok(&strategy));
    let text = written(&net, &game, &strategy, StrategyFormat::Text);
    assert!(text.contains("  fire say \"hi\"\\n\n") && !text.contains('\u{1b}'), "{text}");
    if let Some(output) = run_in_c(&net, &strategy, &[]) {
        assert_eq!(output, names.join("|") + "|");
    }
}
