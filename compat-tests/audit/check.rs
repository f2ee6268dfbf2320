//! `verifypn-audit check`.

use std::fmt::Write;

use super::{GUESTS, audit, expect};
use crate::harness::{REROUTE, Sandbox};

const START: &str = "at_source:1,left_up:1,right_up:1,may_cut:1";

#[test]
fn both_kinds_of_strategy_are_read_from_a_file_and_from_saved_output() {
    let sandbox = Sandbox::of(REROUTE);
    for (kind, query, verdict) in
        [("strategy", "deliver.q", "TRUE"), ("counter-strategy", "lost.q", "FALSE")]
    {
        sandbox.run(&format!("--{kind}-output file model.pnml {query}"));
        sandbox
            .write("saved", sandbox.run(&format!("--{kind}-output - model.pnml {query}")).stdout);
        for file in ["file", "saved"] {
            let run = audit(&sandbox, &format!("check --{kind} {file} model.pnml {query}"));
            expect(&run, 0, &["wins every play", verdict]);
        }
    }
    let run = audit(&sandbox, "check --counter-strategy file model.pnml deliver.q");
    expect(&run, 1, &["the controller has reached its goal"]);
}

#[test]
fn a_losing_strategy_gets_its_fault_and_its_shortest_play() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.write("never-left.q", "control: AG at_left = 0");
    sandbox.run("--strategy-output good model.pnml deliver.q");
    let good = sandbox.read("good");
    // A later entry for the same marking adds moves, and each of them must win.
    let with =
        |marking: &str, moves: &str| good.replace("\n}", &format!(",\"{marking}\":{moves}}}"));
    let on_the_right = "at_right:1,left_up:1,right_up:1,may_cut:1";
    let looping = with(START, r#"["go_right"]"#)
        .replace("]}", &format!(r#"],"{on_the_right}":["back_from_right"]}}"#));
    for (strategy, arguments, phrases) in [
        ("{}".to_owned(), "deliver.q", &["a hole", "start: at_source:1, left_up:1"][..]),
        (
            with(START, r#"["deliver_left"]"#),
            "deliver.q",
            &["an illegal move: 'deliver_left' is not enabled"],
        ),
        (with(START, r#"["cut_left"]"#), "deliver.q", &["'cut_left' is the other player's"]),
        (
            with(START, r#"["go_left"]"#),
            "never-left.q",
            &["a bad marking", "1. controller fires go_left"],
        ),
        (good.clone(), "lost.q", &["a deadlock", "environment fires cut_left"]),
        (good.clone(), "deliver.q -k 3", &["more tokens than the bound"]),
        (
            looping,
            "deliver.q",
            &["a loop", "loop, from step 1", "2. controller fires back_from_right"],
        ),
    ] {
        sandbox.write("strategy", strategy);
        expect(
            &audit(&sandbox, &format!("check --strategy strategy model.pnml {arguments}")),
            1,
            phrases,
        );
    }
}

#[test]
fn what_cannot_be_checked_is_trouble() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.write("plain.q", "EF delivered = 1").write("empty", "{}");
    sandbox.write("cut", "{\n\"at_source:1\":\n\t[\"go_").write("alien", r#"{"moon:1": []}"#);
    for (arguments, phrase) in [
        ("--strategy absent model.pnml deliver.q", "absent: cannot read"),
        ("--strategy cut model.pnml deliver.q", "line 3"),
        ("--strategy alien model.pnml deliver.q", "no place 'moon'"),
        ("--strategy empty model.pnml plain.q", "it is no game"),
        ("--trace empty model.pnml deliver.q", "needs a strategy"),
        ("--trace empty model.pnml plain.q", "holds no <trace>"),
        ("--strategy empty deliver.q model.pnml", "give the model first"),
        ("--strategy empty -x 2 model.pnml deliver.q", "there is no query 2"),
        ("--strategy empty --trace empty model.pnml deliver.q", "cannot be used with"),
        ("model.pnml deliver.q", "required"),
    ] {
        expect(&audit(&sandbox, &format!("check {arguments}")), 2, &[phrase]);
    }
}

#[test]
fn endless_plays_end_at_a_limit() {
    let sandbox = Sandbox::empty();
    let net =
        r#"<place id="p"/><transition id="t" player="1"/><arc id="a" source="t" target="p"/>"#;
    sandbox.write("net", format!("<pnml><net id=\"n\">{net}</net></pnml>"));
    sandbox.write("query", "control: AG p >= 0").write("empty", "{}");
    for (limit, value) in
        [("--max-markings", "100"), ("--time-limit", "50ms"), ("--memory-limit", "30M")]
    {
        expect(
            &audit(&sandbox, &format!("check --strategy empty {limit} {value} net query")),
            2,
            &[limit],
        );
    }
}

#[test]
fn without_stubborn_sets_every_order_of_the_opponents_moves_is_played() {
    // The environment takes twelve independent steps, and then the controller can finish.
    let mut net = r#"<place id="done"/><transition id="finish" player="0"/>
        <arc id="last" source="finish" target="done"/>"#
        .to_owned();
    for i in 0..12 {
        write!(
            net,
            r#"<place id="a{i}"><initialMarking><text>1</text></initialMarking></place>
            <place id="b{i}"/><transition id="t{i}" player="1"/>
            <arc id="x{i}" source="a{i}" target="t{i}"/><arc id="y{i}" source="t{i}" target="b{i}"/>
            <arc id="z{i}" source="b{i}" target="finish"/>"#
        )
        .unwrap();
    }
    let sandbox = Sandbox::empty();
    sandbox.write("net", format!("<pnml><net id=\"n\">{net}</net></pnml>"));
    sandbox.write("query", "control: AF done = 1");
    // The explicit search writes no proof, so the check has to play.
    sandbox.run("--methods explicit --strategy-format compact --strategy-output file net query");
    let check = |flags: &str| audit(&sandbox, &format!("check --strategy file {flags} net query"));
    expect(&check("--max-markings 100"), 0, &["wins every play"]);
    expect(&check("--max-markings 100 -p"), 2, &["--max-markings"]);
    expect(&check("--max-markings 5000 -p"), 0, &["wins every play"]);
}

#[test]
fn traces_lassos_and_trace_lists_that_we_write_are_accepted() {
    let sandbox = Sandbox::of("two-locks");
    sandbox.write("hyper.q", "exists a . exists b . F (a.busy1 = 1 and b.busy2 = 1)");
    for (query, verdict) in [
        ("deadlock.q", "TRUE"),
        ("starvation.q", "FALSE"),
        ("hyper.q", "TRUE"),
        ("queries.xml -x 1", "TRUE"),
    ] {
        sandbox.write("saved", sandbox.run(&format!("-t model.pnml {query}")).stderr);
        let run = audit(&sandbox, &format!("check --trace saved model.pnml {query}"));
        expect(&run, 0, &["decides the query", verdict]);
    }
    expect(
        &audit(&sandbox, "check --trace saved model.pnml queries.xml"),
        2,
        &["choose one with -x"],
    );
    expect(&audit(&sandbox, "check --trace saved model.pnml hyper.q"), 1, &["needs 2 traces"]);
    expect(&audit(&sandbox, "check --trace saved model.pnml home.q"), 2, &["no trace can decide"]);
}

#[test]
fn a_faulty_trace_gets_its_flaw() {
    let sandbox = Sandbox::of("two-locks");
    for (steps, query, phrase) in [
        ("first1 release1", "deadlock.q", "step 2 fires 'release1', which is not enabled"),
        ("first1", "deadlock.q", "does not decide"),
        ("loop first2 second2", "starvation.q", "does not end in the marking in which it starts"),
        ("loop first1 second1 release1", "starvation.q", "does not decide"),
        ("first2 loop", "starvation.q", "does not end in a deadlock"),
    ] {
        let element = |step| {
            if step == "loop" { "<loop/>".into() } else { format!("<transition id=\"{step}\"/>") }
        };
        sandbox.write(
            "trace",
            format!("<trace>{}</trace>", steps.split(' ').map(element).collect::<String>()),
        );
        expect(&audit(&sandbox, &format!("check --trace trace model.pnml {query}")), 1, &[phrase]);
    }
}

#[test]
fn evidence_for_a_coloured_net_is_checked_on_that_net() {
    let sandbox = Sandbox::empty();
    sandbox.write("net", GUESTS).write("full.q", "EF seated = 2");
    sandbox.write("won.q", "control: AF standing = 1").write("lost.q", "control: AF seated = 2");
    // With a token bound, the engine unfolds the inhibitor arc in another way.
    for bound in ["", "-k 3"] {
        for (kind, query) in [("strategy", "won.q"), ("counter-strategy", "lost.q")] {
            sandbox.run(&format!("--{kind}-output file {bound} net {query}"));
            expect(&audit(&sandbox, &format!("check --{kind} file {bound} net {query}")), 0, &[]);
        }
        sandbox.write("trace", sandbox.run(&format!("-t {bound} net full.q")).stderr);
        expect(&audit(&sandbox, "check --trace trace net full.q"), 0, &["2 steps"]);
    }
    let trace = sandbox.run("-t -C -s BFS net full.q").stderr;
    for (from, to, code, phrase) in [
        ("", "", 0, "2 steps"),
        ("<color>bob", "<color>cy", 1, "its guard forbids"),
        (
            "declaration=\"cy\"",
            "declaration=\"ann\"",
            1,
            "the marking after 0 steps is not the one reached",
        ),
        ("<color>bob", "<color>dan", 2, "'dan' is not a colour"),
    ] {
        sandbox.write("trace", trace.replace(from, to));
        expect(&audit(&sandbox, "check --trace trace net full.q"), code, &[phrase]);
    }
}

/// The controller empties `a` while the environment may empty `b`.
#[test]
fn a_million_entries_take_less_than_two_hundred_bytes_each() {
    const SIDE: u32 = 1000;
    let sandbox = Sandbox::empty();
    let part = |place, tokens, player| {
        format!(
            r#"<place id="{place}" initialMarking="{tokens}"/><transition id="take_{place}" player="{player}"/>
               <arc id="from_{place}" source="{place}" target="take_{place}"/>"#
        )
    };
    let net = format!(
        "<pnml><net id=\"n\">{}{}</net></pnml>",
        part('a', SIDE, 0),
        part('b', SIDE - 1, 1)
    );
    let mut strategy = String::from("{");
    for (a, b) in (1..=SIDE).flat_map(|a| (0..SIDE).map(move |b| (a, b))) {
        write!(strategy, r#""a:{a},b:{b}":["take_a"],"#).unwrap();
    }
    strategy.replace_range(strategy.len() - 1.., "}");
    sandbox.write("net", net).write("query", "control: AF a = 0").write("strategy", strategy);
    let run = |limit| {
        audit(&sandbox, &format!("check --strategy strategy --memory-limit {limit} net query"))
    };
    expect(&run("190M"), 0, &["1001000 markings"]);
    expect(&run("20M"), 2, &["read the strategy", "--memory-limit"]);
}
