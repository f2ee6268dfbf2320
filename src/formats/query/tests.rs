//! The three query languages against each other, and against the naive solver.

use super::builder::MAX_DEPTH;
use super::*;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, naive};
use crate::formats::fuzz::{NETS, PROPERTIES, sample_net};
use crate::logic::{Comparison, Expr, Formula, Game, Objective, Predicate, Quantifier, Query};
use crate::net::{Net, NetBuilder, PlaceId, Player, TransitionId};

fn read_on(net: &Net, text: &str) -> Result<(Query, Vec<Warning>), Error> {
    let mut queries = read(&Source::from_text("f", text), net, None)?;
    Ok((queries.properties.remove(0).1.query, queries.warnings))
}

fn query(text: &str) -> Query {
    read_on(&sample_net(), text).unwrap_or_else(|error| panic!("{error}")).0
}

fn complaint(text: &str) -> String {
    read_on(&sample_net(), text).unwrap_err().to_string()
}

fn xml(formula: &str) -> String {
    format!("<property-set><property><formula>\n{formula}</formula></property></property-set>")
}

fn holds(text: &str, marking: [u32; 3]) -> bool {
    let Query::Temporal(Formula::State(predicate)) = query(text) else { panic!("{text}") };
    predicate.holds(&sample_net(), &marking).unwrap()
}

#[test]
fn a_game_is_read_as_its_objective_and_predicate() {
    let busy = Predicate::Compare(Expr::Tokens(PlaceId(1)), Comparison::Ge, Expr::Const(1));
    let predicate = Predicate::Or(vec![Predicate::Deadlock.negated(), busy]);
    let expected = Query::Game(Game { objective: Objective::Safety, predicate });
    assert_eq!(query("control: AG (not deadlock or busy >= 1)"), expected);
    for (spelling, plain) in [
        ("not EF deadlock", "AG not deadlock"),
        ("not EG deadlock", "AF not deadlock"),
        ("A not F deadlock", "AG not deadlock"),
        ("A (true) U (deadlock)", "AF deadlock"),
        ("EF true", "AF true"),
        ("false", "AF false"),
    ] {
        assert_eq!(query(&format!("control: {spelling}")), query(&format!("control: {plain}")));
    }
    for other in ["EF deadlock", "not AF deadlock", "AG EF deadlock", "AX true", "deadlock"] {
        assert!(complaint(&format!("control: {other}")).contains("must be AF or AG"), "{other}");
    }
}

#[test]
fn xml_and_text_say_the_same() {
    let texts = [
        "control: AG tokens-count(idle, busy) <= 1",
        "E (!deadlock) U (AX is-fireable(start, finish))",
        "EF 2 * café - busy - -1 > idle + 3",
        "AG (not ((start? and true) or (not start? and false)) or \
         not ((finish? and false) or (not finish? and true)))",
        "forall a . forall b . F (b.start? or a.busy != b.busy)",
        "true",
        "AG (idle <= 1 and busy <= 1 and café <= 1)",
        "(AG EF start?) and (AG EF finish?)",
        "(EF start?) and (EF finish?)",
        "(AG idle = 1) or (AG busy = 0) or (AG café = 3)",
    ];
    let queries = read(&Source::from_text("f", PROPERTIES), &sample_net(), None).unwrap();
    assert_eq!(queries.properties.len(), texts.len());
    for ((_, property), text) in queries.properties.into_iter().zip(texts) {
        match &*property.id {
            "bound" => assert_eq!(property.query, Query::UpperBound(vec![PlaceId(0), PlaceId(2)])),
            _ => assert_eq!(property.query, query(text), "{text}"),
        }
    }
    assert_eq!(query(&xml("<impossibility><deadlock/></impossibility>")), query("AG !deadlock"));
}

#[test]
fn what_verifypn_also_takes_means_what_it_does_there() {
    let count = |name| format!("<tokens-count><place>{name}</place></tokens-count>");
    let is_minus_one = |term: String| {
        xml(&format!("<integer-eq>{term}<integer-constant>-1</integer-constant></integer-eq>"))
    };
    let sign = format!("<integer-difference>{}</integer-difference>", count("busy"));
    for (text, meaning, warnings) in [
        (
            xml("<not><or><and><deadlock/><true/></and><false/></or></not>"),
            "!(deadlock & true | false)",
            0,
        ),
        (is_minus_one(sign), "-busy = -1", 0),
        (is_minus_one(count("bu\nsy")), "busy = -1", 1),
        (xml("<deadlock>yes</deadlock>"), "deadlock", 1),
        ("EF busy > 1and idle > 0".into(), "(EF busy > 1) and idle > 0", 1),
        ("EF busy > 1;\nAG true".into(), "EF busy > 1", 1),
        ("EF busy > 1 // all\n/* of */ # them".into(), "EF busy > 1", 1),
    ] {
        let (found, given) = read_on(&sample_net(), &text).unwrap();
        assert_eq!((found, given.len()), (query(meaning), warnings), "{text}");
    }
    // verifypn would answer `EF busy > 1`.
    assert!(complaint("EF busy > 1 / 2").contains("expected an operator"));
    assert!(complaint("EF (busy > 1 // one\n and idle > 0)").contains("expected an operator"));
}

#[test]
fn derived_operators_have_their_truth_tables() {
    for (tag, table) in [
        ("implication", [true, true, false, true]),
        ("equivalence", [true, false, false, true]),
        ("exclusive-disjunction", [false, true, true, false]),
    ] {
        let pairs = [(false, false), (false, true), (true, false), (true, true)];
        let found =
            pairs.map(|(a, b)| holds(&xml(&format!("<{tag}><{a}/><{b}/></{tag}>")), [0; 3]));
        assert_eq!(found, table, "{tag}");
    }
}

#[test]
fn arithmetic_has_its_usual_precedence() {
    for (expression, value) in [
        ("idle + busy * café", 17),
        ("(idle + busy) * café", 25),
        ("café - busy - idle", 0),
        ("café - (busy - idle)", 4),
        ("1 - (2 - (3 - (4 - café))) + 1", 4),
        ("-idle * -busy - -1", 7),
        ("-(idle + busy)", -5),
        ("#tokens(idle, café) * 2 * (3 * busy)", 126),
    ] {
        assert!(holds(&format!("{expression} == {value}"), [2, 3, 5]), "{expression}");
    }
    let comparisons = ["<", "<=", "=", "!=", ">=", ">"].map(|sign| {
        [1, 2, 3].map(|idle| if holds(&format!("idle{sign}2"), [idle, 0, 0]) { 'y' } else { 'n' })
    });
    assert_eq!(comparisons.map(String::from_iter), ["ynn", "yyn", "nyn", "yny", "nyy", "nny"]);
}

#[test]
fn operators_bind_as_in_verifypn_and_surprises_are_reported() {
    for (text, meaning, warning) in [
        ("start? or finish? and true", "(start? or finish?) and true", Some("mixed")),
        ("start? && finish? || true", "(start? and finish?) or true", Some("mixed")),
        ("not start? AND finish?", "(not start?) and finish?", None),
        ("EF busy = 1 and idle = 1", "(EF busy = 1) and idle = 1", Some("ends before")),
        ("EF (start?) | AG (finish?)", "(EF start?) or (AG finish?)", None),
        ("E X start? and finish?", "EX (start? and finish?)", Some("reaches over")),
        ("E (start?) U (finish?) & true", "(E ((start?) U (finish?))) and true", None),
        ("E not (start?) U (finish?)", "E not ((start?) U (finish?))", Some("whole 'U'")),
        ("A (not start? U busy > 0)", "A (not start?) U (busy > 0)", None),
    ] {
        let (found, warnings) = read_on(&sample_net(), text).unwrap();
        assert_eq!((found, Vec::new()), read_on(&sample_net(), meaning).unwrap(), "{text}");
        assert_eq!(warnings.len(), usize::from(warning.is_some()), "{text}");
        assert!(warnings.iter().zip(warning).all(|(found, part)| found.to_string().contains(part)));
    }
}

#[test]
fn hyperltl_has_one_copy_of_the_net_per_path() {
    let Query::Hyper(hyper) = query("exists a . exists b . b.busy > a.café or b.finish?") else {
        panic!()
    };
    let more =
        Predicate::Compare(Expr::Tokens(PlaceId(4)), Comparison::Gt, Expr::Tokens(PlaceId(2)));
    let body = Formula::State(Predicate::Or(vec![more, Predicate::Fireable(TransitionId(3))]));
    assert_eq!((hyper.quantifier, hyper.paths.len(), hyper.body), (Quantifier::Exists, 2, body));
    assert_eq!(
        query("exists a . exists b . F b.deadlock"),
        query("exists a . exists b . F not b.is-fireable(start, finish)")
    );
}

#[test]
fn any_name_can_be_written_in_text() {
    let names = ["A", "U", "भंडार", "a \"b\", c: <&>", r"back\slash", r"two\\", "<pnml", "true"];
    let spellings = [
        "A",
        "U",
        "भंडार",
        r#""a \"b\", c: <&>""#,
        r#""back\slash""#,
        r#""two\\""#,
        "\"<pnml\"",
        "\"true\"",
    ];
    let mut builder = NetBuilder::default();
    let places = names.map(|name| builder.place(name, 0, None));
    builder.transition("F", Player::Controller, None);
    let net = builder.build().unwrap();
    for (place, spelling) in places.into_iter().zip(spellings) {
        let (found, _) = read_on(&net, &format!("{spelling} > 0")).unwrap();
        let expected = Predicate::Compare(Expr::Tokens(place), Comparison::Gt, Expr::Const(0));
        assert_eq!(found, Query::Temporal(Formula::State(expected)));
        assert_eq!(in_both_formats(&net, &found), found);
    }
    assert_eq!(read_on(&net, "E F F?"), read_on(&net, "EF is-fireable(F)"));
    assert!(read_on(&net, "EF A - U > 0").unwrap_err().cause().contains("a place or an operator"));
}

#[test]
fn faults_in_text_are_located() {
    for (text, expected) in [
        (
            "EF\n  bussy > 0",
            "f:2:3: unknown place 'bussy'\n  | bussy > 0\n  | ^\n  hint: did you mean 'busy'?",
        ),
        ("EF start > 0", "'start' is a transition"),
        ("EF (busy > 0", "f:1:4: this '(' is never closed"),
        ("EF busy > 0)", "f:1:12: this ')' closes nothing"),
        ("EF busy >", "but found the end of the query"),
        ("EF busy", "a number stands where a formula is needed"),
        ("EF 0 < busy < 2", "f:1:13: a formula stands where a number is needed"),
        ("EF busy > 1.5", "expected an operator, but found '.'"),
        ("EF busy > 9223372036854775808", "at most 9223372036854775807"),
        ("EF \"busy > 0", "no closing quote"),
        ("EF “busy” > 0", "straight double quotes"),
        ("EF shop.busy > 0", "a name with a dot"),
        ("EF true\nEF false", "f:2:1: expected an operator"),
        ("A (true and true U true)", "the operands of 'U'"),
        ("A (true U true and true)", "the operands of 'U'"),
        ("exists a . forall b . F true", "alternating"),
        ("exists a . exists a . F true", "quantified twice"),
        ("exists a . exists b . F busy > 0", "on which path 'busy'"),
        ("exists a . EF true", "must stand at its start"),
        (" ", "the file is empty"),
        (NETS[0], "give the model first"),
    ] {
        assert!(complaint(text).contains(expected), "{}", complaint(text));
    }
}

#[test]
fn faults_in_xml_are_located() {
    for (formula, expected) in [
        ("<conjuction/>", "did you mean 'conjunction'?"),
        ("<is-fireable><transition>stat</transition></is-fireable>", "did you mean 'start'?"),
        ("<is-fireable>start</is-fireable>", "cannot hold text"),
        ("<is-fireable/>", "names no transition"),
        ("<is-fireable><place>idle</place></is-fireable>", "expected <transition>"),
        ("<negation><true/><true/></negation>", "exactly 1 operand, but has 2"),
        ("<until><before><true/></before><true/></until>", "has no <reach>"),
        ("<k-safe><integer-constant>one</integer-constant></k-safe>", "a whole number"),
        ("<negation><liveness/></negation>", "directly inside <formula>"),
        ("<path-scope name='a'><true/></path-scope>", "unknown path 'a'"),
        ("<next><all-paths name='a'><true/></all-paths></next>", "must stand at the start"),
        ("<true/></formula><formula><true/>", "more than one <formula>"),
    ] {
        let message = complaint(&xml(formula));
        assert!(message.starts_with("f:2:") && message.contains(expected), "{message}");
    }
}

#[test]
fn only_the_wanted_queries_are_read() {
    let source = Source::from_text("f", PROPERTIES.replace("<liveness/>", "<nonsense/>"));
    let pick = |wanted: &[usize]| read(&source, &sample_net(), Some(wanted));
    let found = pick(&[5, 0, 5]).unwrap().properties;
    let found: Vec<_> = found.iter().map(|(index, property)| (*index, &*property.id)).collect();
    assert_eq!(found, [(0, "game"), (5, "bound")]);
    assert_eq!(pick(&[10]).unwrap_err().cause(), "there is no query 11: the file holds 10");
    assert!(pick(&[7]).is_err());
}

#[test]
fn chains_may_be_of_any_length_but_nesting_is_limited() {
    const LONG: usize = 30_000;
    let nested = |open: &str, core: &str, close: &str, depth| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let flat = query(&nested("start? and ", "start?", "", LONG));
    assert_eq!(query(&nested("(", "start?", " and start?)", LONG)), flat);
    assert_eq!(query(&nested("(start? and ", "start?", ")", LONG)), flat);
    assert!(holds(
        &xml(&nested("<conjunction><true/>", "<true/>", "</conjunction>", LONG)),
        [0; 3]
    ));
    assert!(holds(&format!("{} = 1", nested("(1 - ", "1", ")", LONG)), [0; 3]));
    let deepest = query(&nested("X ", "true", "", MAX_DEPTH));
    assert_eq!(in_both_formats(&sample_net(), &deepest), deepest);
    for text in [
        nested("X ", "true", "", MAX_DEPTH + 1),
        xml(&nested("<next>", "<true/>", "</next>", LONG)),
    ] {
        assert!(complaint(&text).contains("limit of 1000 levels"));
    }
    let doubling = nested("<equivalence><deadlock/>", "<deadlock/>", "</equivalence>", 40);
    assert!(complaint(&xml(&doubling)).contains("subformulas"));
}

/// `query` after a round through each written format, which must agree.
fn in_both_formats(net: &Net, query: &Query) -> Query {
    let properties = [Property { id: "a <&> \"b\"".to_owned(), query: query.clone() }];
    let (mut xml, mut binary) = (Vec::new(), Vec::new());
    write_xml(&mut xml, &properties, net).unwrap();
    write_binary(&mut binary, &properties, net).unwrap();
    let [from_xml, from_binary] = [xml, binary].map(|bytes| {
        read(&Source::from_bytes("f", bytes).unwrap(), net, None).unwrap().properties.remove(0).1
    });
    assert_eq!((&from_xml, &from_xml.id), (&from_binary, &properties[0].id));
    from_xml.query
}

#[test]
fn written_queries_keep_their_answers() {
    let mut compared = 0;
    for seed in 0..cases(300) {
        let mut random = Random::new(seed);
        let (net, query) = match (seed % 5, random.net()) {
            (0, _) => {
                let (net, game) = random.game();
                (net, Query::Game(game))
            }
            (1, net) => (net.clone(), Query::Temporal(random.ctl(&net))),
            (2, net) => (net.clone(), Query::Temporal(random.ltl(&net))),
            (3, net) => (net.clone(), Query::Hyper(random.hyper(&net))),
            (_, net) => (net.clone(), Query::UpperBound(random.places(&net))),
        };
        let back = in_both_formats(&net, &query);
        let answer = |query| naive::answer(&net, query, &Limits::markings(2000));
        if let (Ok(before), Ok(after)) = (answer(&query), answer(&back)) {
            assert_eq!(before, after, "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn the_binary_format_is_fixed_and_damage_is_noticed() {
    const VERSION_1: &[u8] = b"\x89VPNRSQ\n\x01\x01\xb6\xd8\xbd\xe7\x02\x13\
        \x01q\x00\x04\x00\x04busy\x03\xac\x02\x06\x0d\x02\x06\x09\x01";
    let net = sample_net();
    let properties = [Property { id: "q".to_owned(), query: query("F busy <= 300") }];
    let mut written = Vec::new();
    write_binary(&mut written, &properties, &net).unwrap();
    assert_eq!(written, VERSION_1);
    let read = |bytes: &[u8]| read(&Source::from_bytes("f", bytes)?, &net, None);
    for at in 0..written.len() {
        let mut damaged = written.clone();
        damaged[at] ^= 1;
        assert!(read(&damaged).is_err() && read(&written[..at]).is_err(), "byte {at}");
    }
    written[BINARY_SIGNATURE.len()] = 2;
    assert!(read(&written).unwrap_err().cause().contains("has version 2"));
}
