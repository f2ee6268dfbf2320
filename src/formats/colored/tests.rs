use std::collections::BTreeSet;
use std::ops::ControlFlow::Continue;

use super::fuzz::{NET, read, unfolded_size, written};
use super::{Request, Requests};
use crate::audit::Limits;
use crate::audit::naive::Graph;
use crate::budget::Budget;
use crate::colored::naive::Naive;
use crate::colored::tests::for_small_nets;
use crate::colored::{ColoredNet, Marking, Stepper};
use crate::formats::{Source, read_model};
use crate::net::{Player, TransitionId};

const SITES: &str = r#"<all><usersort declaration="Site"/></all>"#;
const S: &str = r#"<variable refvariable="s"/>"#;
const N: &str = r#"<variable refvariable="n"/>"#;

fn term(name: &str, operands: &[&str]) -> String {
    let operands: String = operands.iter().map(|it| format!("<subterm>{it}</subterm>")).collect();
    format!("<{name}>{operands}</{name}>")
}

fn color(name: &str) -> String {
    format!(r#"<useroperator declaration="{name}"/>"#)
}

fn times(count: u32, what: &str) -> String {
    term("numberof", &[&format!(r#"<numberconstant value="{count}"/>"#), what])
}

/// The sample's declarations, a place `p` of sites, and a transition `t`.
fn net_text(tokens: &str, guard: &str, arcs: &str) -> String {
    format!(
        r#"{}<place id="p"><type><structure><usersort declaration="Site"/></structure></type>
        <hlinitialMarking><structure>{tokens}</structure></hlinitialMarking></place>
        <transition id="t"><condition><structure>{guard}</structure></condition></transition>
        {arcs}</page></net></pnml>"#,
        &NET[..NET.find("<place").unwrap()]
    )
}

fn arc(attributes: &str, labels: &str, bag: &str) -> String {
    format!(
        "<arc {attributes}>{labels}<hlinscription><structure>{bag}</structure></hlinscription></arc>"
    )
}

fn input(bag: &str) -> String {
    arc(r#"source="p" target="t""#, "", bag)
}

fn initial(net: &ColoredNet) -> Marking {
    net.initial_marking(&mut Budget::default().pacer()).unwrap()
}

/// The enabled bindings of the first transition, each as its colours side by side.
fn enabled(net: &ColoredNet) -> String {
    let (mut found, pacer) = (BTreeSet::new(), &mut Budget::default().pacer());
    let visit = |binding: &[u32], _: &mut _| {
        let values = net.transitions[0].variables.iter().zip(binding);
        found.insert(String::from_iter(values.map(|(v, &value)| net.sort(v.sort).name_of(value))));
        Ok(Continue(()))
    };
    let _ =
        Stepper::new(net).for_each_binding(&initial(net), TransitionId(0), pacer, visit).unwrap();
    Vec::from_iter(found).join(" ")
}

#[test]
fn the_sample_means_what_it_says() {
    let net = read(NET).unwrap();
    let tokens: Vec<_> = initial(&net).0.iter().map(|tokens| tokens.entries().to_vec()).collect();
    assert_eq!(tokens, [vec![(0, 1), (2, 1)], vec![], vec![], vec![(0, 2)]]);
    assert_eq!(enabled(&net), "east-1 east0 west-1 west0");
    let lose = &net.transitions[2];
    assert_eq!(lose.player, Player::Environment);
    assert!(lose.variables.iter().map(|variable| &variable.name).eq(["l_1", "l_2"]));
}

#[test]
fn multiset_terms_count_as_the_standard_says() {
    let (east, west) = (&color("east"), &color("west"));
    for (tokens, counts) in [
        (times(2, SITES), [2, 2, 2]),
        (times(0, east), [0, 0, 0]),
        (term("numberof", &[SITES]), [1, 1, 1]),
        (times(3, &format!("{east}{west}")), [3, 0, 3]),
        (term("add", &[east, &term("add", &[east, &color("rim")])]), [3, 0, 1]),
        (term("subtract", &[SITES, &times(5, east), west]), [0, 1, 0]),
        (term("add", &[&term("subtract", &[east, &times(2, east)]), east]), [1, 0, 0]),
        (term("scalarproduct", &[r#"<numberconstant value="2"/>"#, &times(3, west)]), [0, 0, 6]),
        (term("tuple", &[&term("successor", &[west])]), [1, 0, 0]),
        (term("predecessor", &[&term("predecessor", &[east])]), [0, 1, 0]),
        (term("successor", &[SITES]), [1, 1, 1]),
        (term("successor", &[&color("rim")]), [1, 1, 0]),
    ] {
        let marking = initial(&read(&net_text(&tokens, "", "")).unwrap());
        assert_eq!([0, 1, 2].map(|site| marking.0[0].count(site)), counts, "{tokens}");
    }
}

#[test]
fn guards_compare_colours_by_their_order() {
    let (hub, next) = (&color("hub"), &term("successor", &[S]));
    let above = &term("greaterthan", &[S, hub]);
    for (guard, sites) in [
        (term("lessthan", &[S, hub]), "east"),
        (term("lessthanorequal", &[S, hub]), "east hub"),
        (term("greaterthanorequal", &[hub, S]), "east hub"),
        (term("greaterthan", &[S, next]), "west"),
        (term("equality", &[hub, next]), "east"),
        (term("inequality", &[S, &color("rim")]), "hub"),
        (term("not", &[above]), "east hub"),
        (term("or", &[above, &term("equality", &[S, hub])]), "hub west"),
        (term("imply", &[above, r#"<booleanconstant value="false"/>"#]), "east hub"),
        (term("equality", &[&term("tuple", &[S, hub]), &term("tuple", &[hub, S])]), "hub"),
        (term("lessthan", &[&color("west"), hub]), ""),
        (r#"<booleanconstant value="1"/>"#.into(), "east hub west"),
        (r#"<booleanconstant value="0"/>"#.into(), ""),
        (term("equality", &[above, r#"<booleanconstant value="0"/>"#]), "eastfalse hubfalse"),
        (term("inequality", &[above, &term("equality", &[S, hub])]), "hubfalsetrue westtruefalse"),
    ] {
        assert_eq!(enabled(&read(&net_text(SITES, &guard, &input(S))).unwrap()), sites, "{guard}");
    }
}

#[test]
fn a_condition_may_stand_for_a_colour() {
    let is_east = &term("equality", &[S, &color("east")]);
    let constant = term("not", &[&term("lessthan", &[&color("hub"), &color("east")])]);
    let place = format!(
        "<place id='q'><type><structure><bool/></structure></type><hlinitialMarking>\
         <structure>{constant}</structure></hlinitialMarking></place>"
    );
    for (value, bindings) in [(is_east, "easttrue"), (&term("not", &[is_east]), "hubtrue westtrue")]
    {
        let arcs = input(S) + &place + &arc("source='q' target='t'", "", value);
        let net = read(&net_text(SITES, "", &arcs)).unwrap();
        assert_eq!(enabled(&net), bindings);
        assert_eq!(enabled(&read(&written(&net)).unwrap()), bindings);
    }
}

#[test]
fn declarations_are_read_in_the_forms_that_verifypn_takes() {
    let (dot, site) =
        (r#"<namedsort id="dot"><dot/></namedsort>"#, r#"<usersort declaration="Site"/>"#);
    let variable = r#"<variabledecl id="s">"#;
    for (text, warnings) in [
        (NET.replace(variable, &format!("{variable}<namedsort id='s'><dot/></namedsort>")), 0),
        (NET.replace("<declarations>", "").replace("</declarations>", ""), 0),
        (NET.replace(dot, &format!("<group>{dot}</group>")), 0),
        (NET.replace(dot, &dot.repeat(3)), 1),
        (NET.replace("cyclicenumeration", "enumeration"), 0),
        (NET.replace(&format!("<structure>{site}</structure>"), site), 0),
        (NET.replace(&format!("<all>{site}"), &format!("<all><subterm>{site}</subterm>")), 0),
    ] {
        assert_ne!(text, NET);
        assert_eq!(read(&text).unwrap(), read(NET).unwrap(), "{text}");
        assert_eq!(read_model(&Source::from_text("net", text)).unwrap().1.len(), warnings);
    }
}

#[test]
fn a_written_net_has_unique_ids_and_keeps_the_names_of_colours() {
    let named = (NET.replace(r#"<feconstant id="east""#, r#"<feconstant name="Øst" id="east""#))
        .replace(r#"<feconstant id="hub""#, r#"<feconstant name="Midt" id="hub""#)
        .replace(r#"<feconstant id="west""#, r#"<feconstant name="Vest" id="west""#);
    let text = written(&read(&named).unwrap());
    assert!(text.contains(r#"<feconstant id="east" name="Øst">"#), "{text}");

    let clashing = NET.replace("east", "idle").replace("hub", "1 b").replace(r#""s""#, r#""mail""#);
    let net = read(&clashing).unwrap();
    let text = written(&net);
    let ids =
        Vec::from_iter(text.split(" id=\"").skip(1).filter_map(|rest| rest.split('"').next()));
    assert_eq!(BTreeSet::from_iter(&ids).len(), ids.len(), "{text}");
    assert!(text.contains(r#"<feconstant id="_1_b" name="1 b">"#), "{text}");
    assert_eq!(unfolded_size(&read(&text).unwrap()), unfolded_size(&net));
}

#[test]
fn a_variable_with_the_factor_0_is_still_bound_after_writing() {
    let net = read(&net_text(SITES, "", &input(&times(0, S)))).unwrap();
    assert_eq!(enabled(&read(&written(&net)).unwrap()), "east hub west");
}

#[test]
fn only_an_inhibitor_arc_in_the_form_of_greatspn_looks_at_colours() {
    let (ends, tapaal) = (r#"source="p" target="t""#, r#"source="p" target="t" type="inhibitor""#);
    let tokens = &term("add", &[&times(2, &color("east")), &color("hub"), &color("west")]);
    let weight = |weight| format!("<inscription><text>{weight}</text></inscription>");
    for (inhibitor, sites, warnings) in [
        (arc(ends, r#"<type value="inhibitor"/>"#, &times(2, S)), "hub west", 0),
        (arc(tapaal, "", &times(2, S)), "", 1),
        // The GUI leaves a term of an earlier sort on the arc.
        (arc(tapaal, &weight(5), "<dotconstant/>"), "east hub west", 0),
        (arc(tapaal, &weight(4), "<dotconstant/>"), "", 0),
    ] {
        let text = net_text(tokens, "", &(input(S) + &inhibitor));
        assert_eq!(enabled(&read(&text).unwrap()), sites, "{inhibitor}");
        assert_eq!(read_model(&Source::from_text("net", text)).unwrap().1.len(), warnings);
    }
}

#[test]
fn of_several_inhibitor_arcs_from_one_place_the_lightest_is_kept() {
    let arc = |weight| format!(r#"<inhibitorArc source="p" target="t" weight="{weight}"/>"#);
    let net = read(&net_text(SITES, "", &[4, 2, 3].map(arc).concat())).unwrap();
    assert!(net.transitions[0].inhibitors.iter().map(|arc| arc.weight).eq([2]));
}

#[test]
fn an_error_names_the_arc_guard_or_place_and_the_cause() {
    let (on_arc, in_guard) = ("the arc from 'p' to 't'", "the guard of 't'");
    let with_arc = |bag: &str| net_text("", "", &input(bag));
    let with_guard = |guard: &str| net_text("", guard, "");
    let deep = (0..300).fold(S.to_owned(), |inner, _| term("successor", &[&inner]));
    let output = arc(r#"source="t" target="p""#, "", "<dotconstant/>");
    for (text, owner, cause) in [
        (with_arc(N), on_arc, "the variable 'n' has the sort 'Rank', but 'Site' is expected"),
        (with_arc(&term("tuple", &[S, N])), on_arc, "more components than its sort"),
        (with_arc(r#"<all><usersort declaration="Letter"/></all>"#), on_arc, "'Site x Rank'"),
        (with_arc(&color("eats")), on_arc, "'eats' is not a colour of the sort 'Site'"),
        (with_arc(r#"<variable refvariable="z"/>"#), on_arc, "variable 'z'"),
        (with_arc(&term("numberof", &[S, S])), on_arc, "must be a <numberconstant>"),
        (with_arc(&deep), on_arc, "at most 200 levels"),
        (net_text("", "", r#"<arc source="p" target="t"/>"#), on_arc, "no <hlinscription>"),
        (net_text("", "", &output), "the arc from 't' to 'p'", "'dot' is not a colour"),
        (with_guard(&term("equality", &[S, N])), in_guard, "'Rank', but 'Site' is expected"),
        (with_guard(&term("lessthan", &[S])), in_guard, "<lessthan>"),
        (with_guard(&term("contains", &[S, S])), in_guard, "<contains> is not a condition"),
        (with_guard(S), in_guard, "'Site', but 'bool' is expected"),
        (net_text(S, "", ""), "the place 'p'", "cannot depend on the variable 's'"),
        (NET.replace(r#"end="1""#, r#"end="-2""#), "", "from -1 to -2 is empty"),
        (NET.replace(r#"id="hub""#, r#"id="east""#), "", "'east' is declared twice"),
        (NET.replace("<dot/>", r#"<usersort declaration="dot"/>"#), "", "in terms of itself"),
        (
            NET.replace(r#"decl id="n""#, r#"decl id="s""#),
            "",
            "'s' is declared twice, in different",
        ),
        (NET.replace("<dot/>", "<string/>"), "", "<string> is not a sort of a symmetric net"),
    ] {
        let error = read(&text).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(owner) && message.contains(cause), "{message}");
        assert!(error.line().is_some(), "{message}");
    }
}

#[test]
fn a_net_that_is_written_and_read_again_behaves_the_same() {
    for_small_nets(300, |net, naive, graph, _| {
        let back = read(&written(net)).unwrap();
        assert_eq!(initial(&back), initial(net));
        assert!(
            back.transitions.iter().map(|t| t.player).eq(net.transitions.iter().map(|t| t.player))
        );
        let again = Naive::new(&back);
        let graph_again = Graph::explore(&again.net, &Limits::markings(graph.len() + 1)).unwrap();
        assert_eq!(again.net.transitions().len(), naive.net.transitions().len());
        let steps = |graph: &Graph| -> BTreeSet<_> {
            let moves = |from| graph.moves(from).map(move |(_, to)| (from, to));
            let all = (0..graph.len()).flat_map(moves);
            all.map(|(from, to)| (graph.marking(from), graph.marking(to))).collect()
        };
        assert_eq!(again.net.initial_marking(), naive.net.initial_marking());
        assert_eq!(steps(&graph_again), steps(graph));
    });
}

#[test]
fn a_request_that_does_not_fit_the_net_is_refused_with_its_cause() {
    let net = read(NET).unwrap();
    let request = |text: &str| Requests::new(&net).read(&Source::from_text("request", text));
    let send = |variables: &[(&str, &str)]| {
        let one =
            |(id, color): &_| format!(r#"<variable id="{id}"><color>{color}</color></variable>"#);
        let variables: String = variables.iter().map(one).collect();
        format!(r#"<transition id="send"><binding>{variables}</binding></transition>"#)
    };
    let Ok(Request::Fire(firing)) = request(&send(&[("n", "0"), ("s", "west")])) else { panic!() };
    assert_eq!(firing.binding, [2, 1]);
    for (text, cause) in [
        (send(&[("s", "west")]), "must give 'n' one colour"),
        (send(&[("s", "west"), ("n", "2")]), "'2' is not a colour of 'n'"),
        (r#"<transition id="sned"/>"#.into(), "'sned'"),
        (format!(r#"<marking><place id="mail">{SITES}</place></marking>"#), "the place 'mail'"),
        ("<trace/>".into(), "not <trace>"),
    ] {
        let message = request(&text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
