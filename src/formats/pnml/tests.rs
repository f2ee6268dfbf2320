//! Dialects, refusals, and nets read back after writing.

use super::{Error, Net, NetBuilder, Warning};
use crate::audit::random::{Random, cases};
use crate::formats::Source;
use crate::formats::fuzz::{NETS, PROPERTIES, plain_net, sample_net, written_and_read};
use crate::net::{ArcKind, PlaceId, Player, Position};

fn read(text: &str) -> Result<(Net, Vec<Warning>), Error> {
    plain_net(&Source::from_text("f", text))
}

/// A net of a place `p` and a transition `t`, with `more` on its second line.
fn with(more: &str) -> String {
    format!("<pnml><net><place id='p'/><transition id='t'/>\n{more}</net></pnml>")
}

#[test]
fn every_dialect_gives_the_same_net() {
    let mut builder = NetBuilder::default();
    let idle = builder.place("idle", 1, Some(Position { x: 30.0, y: 60.5 }));
    let busy = builder.place("busy", 0, None);
    let cafe = builder.place("café", 3, None);
    let start = builder.transition("start", Player::Controller, None);
    let finish = builder.transition("finish", Player::Environment, None);
    builder.arc(ArcKind::Input, idle, start, 1);
    builder.arc(ArcKind::Input, cafe, start, 2);
    builder.arc(ArcKind::Output, busy, start, 1);
    builder.arc(ArcKind::Inhibitor, busy, start, 1);
    builder.arc(ArcKind::Input, busy, finish, 1);
    builder.arc(ArcKind::Output, idle, finish, 1);
    let expected = builder.build().unwrap();
    let read = NETS.map(|text| read(text).unwrap());
    assert!(read.iter().all(|(net, _)| *net == expected), "{read:#?}");
    assert_eq!(read.map(|(_, warnings)| warnings.is_empty()), [true, true, true, false]);
}

#[test]
fn of_several_nets_the_first_is_read_and_named() {
    let text = "<pnml><net id='one'><place id='p'/></net><net id='two'/></pnml>";
    let (net, warnings) = read(text).unwrap();
    assert_eq!(net.places().len(), 1);
    assert!(warnings[0].to_string().contains("2 nets, and only the first, 'one'"));
}

#[test]
fn a_read_arc_needs_tokens_and_leaves_them() {
    let (net, _) = read(&with("<arc source='p' target='t' type='read' weight='2'/>")).unwrap();
    let transition = &net.transitions()[0];
    assert_eq!((transition.takes(PlaceId(0)), transition.gives(PlaceId(0))), (2, 2));
}

#[test]
fn a_normal_and_an_inhibitor_arc_may_join_one_pair() {
    let arcs = "<arc source='p' target='t'/><inhibitorArc source='p' target='t' weight='3'/>";
    let (net, _) = read(&with(arcs)).unwrap();
    let enabled = [0, 1, 2, 3].map(|tokens| net.transitions()[0].is_enabled(&[tokens]));
    assert_eq!(enabled, [false, true, true, false]);
}

#[test]
fn a_misspelt_label_does_not_pass_in_silence() {
    let place = "<place id='q'><initialmarking><text>1</text></initialmarking></place>";
    let (_, warnings) = read(&with(place)).unwrap();
    assert_eq!(warnings[0].to_string(), "f:2:15: <initialmarking> is unknown and has no effect");
}

#[test]
fn each_kind_of_unknown_attribute_or_tool_data_gets_one_warning() {
    let arc = |inside| format!("<arc source='p' target='t' {inside}</arc>");
    let tool = |inside| format!("<arc source='t' target='p'><toolspecific tool='x'{inside}</arc>");
    for (part, expected) in [
        (arc("kind='read'>"), Some("the attribute 'kind' of <arc> is unknown")),
        (arc("xmlns:x='y' x:type='inhibitor'>"), Some("the attribute 'type' of <arc>")),
        (arc("inscription='[1,2]'>"), Some("without time, but this <arc> has the interval")),
        (arc("inscription='[0,inf)' type='timed'>"), None),
        (tool("><readArc/></toolspecific>"), Some("'readArc' in an arc's <toolspecific> of 'x'")),
        (tool(" kind='reset'/>"), Some("'kind' in an arc's")),
        (tool(">inhibitor</toolspecific>"), Some("'text' in an arc's")),
        (tool(" version='1'><probability>1</probability></toolspecific>"), None),
    ] {
        let (net, warnings) = read(&with(&part.repeat(2))).unwrap();
        let transition = &net.transitions()[0];
        assert_eq!(transition.takes(PlaceId(0)) + transition.gives(PlaceId(0)), 2, "{part}");
        assert_eq!(warnings.len(), usize::from(expected.is_some()), "{part}: {warnings:?}");
        assert!(
            expected.is_none_or(|words| warnings[0].to_string().contains(words)),
            "{warnings:?}"
        );
    }
    let (_, warnings) =
        read(&with("<place id='q' tokens='1'/><transition id='u' owner='1'/>")).unwrap();
    assert_eq!(warnings.len(), 2);
}

#[test]
fn the_inhibitor_and_test_arcs_of_other_tools_are_read() {
    let token = "<value><token/></value>";
    let two = format!("<multiarc>{token}{token}</multiarc>");
    let snakes = |inside: &str| format!("><inscription>{inside}</inscription>");
    let inhibitor =
        |inside| snakes(&format!("<inhibitor><annotation>{inside}</annotation></inhibitor>"));
    for (arc, enabled, change) in [
        (inhibitor(token), [true, false, false], 0),
        (inhibitor(&two), [true, true, false], 0),
        (snakes(&format!("<test>{two}</test>")), [false, false, true], 0),
        (snakes(&two), [false, false, true], 2),
        ("type='tapnInhibitor' inscription='[0,inf)' weight='2'>".into(), [true, true, false], 0),
    ] {
        let (net, warnings) =
            read(&with(&format!("<arc source='p' target='t' {arc}</arc>"))).unwrap();
        let transition = &net.transitions()[0];
        assert_eq!([0, 1, 2].map(|tokens| transition.is_enabled(&[tokens])), enabled, "{arc}");
        assert_eq!(transition.takes(PlaceId(0)) - transition.gives(PlaceId(0)), change, "{arc}");
        assert_eq!(warnings, []);
    }
}

#[test]
fn a_stochastic_net_is_read_without_time_and_says_so_once() {
    let transition =
        |id, timed| format!("<transition id='{id}'><timed>{timed}</timed></transition>");
    let mixed = transition("u", true) + &transition("v", false) + &transition("w", false);
    let (_, warnings) = read(&with(&mixed)).unwrap();
    assert!(warnings.len() == 1 && warnings[0].to_string().contains("no priority"), "{warnings:?}");
}

#[test]
fn faults_and_what_cannot_be_modelled_are_refused_at_their_line() {
    for (more, cause) in [
        ("<place id='t'/>", "duplicate id 't': the <transition> on line 1"),
        ("<place/>", "<place> has no 'id'"),
        ("<arc source='p' target='tt'/>", "did you mean 't'?"),
        ("<arc source='p' target='p'/>", "joins two places"),
        ("<place id='q' initialMarking='one'/>", "a whole number, but is 'one'"),
        ("<place id='q' initialMarking='-1'/>", "at least 0"),
        ("<place id='q' initialMarking='4294967296'/>", "at most 4294967295"),
        ("<place id='q'><marking>1</marking><marking>2</marking></place>", "more than one"),
        ("<place id='q' initialMarking='Default,1,Red,2'/>", "several classes"),
        ("<arc source='p' target='t' weight='0'/>", "at least 1"),
        ("<transition id='u' player='2'/>", "0 (controller) or 1 (environment)"),
        ("<referencePlace id='a' ref='b'/><referencePlace id='b' ref='a'/>", "circle"),
        ("<referencePlace id='a' ref='t'/>", "other kind"),
        ("<arc source='p' target='t'><type value='reset'/></arc>", "reset arcs"),
        ("<arc source='p' target='t' type='inhibiter'/>", "did you mean 'inhibitor'?"),
        ("<arc source='p' target='t' type='read'/><arc source='p' target='t'/>", "read arc"),
        ("<place id='q'><capacity><value>2</value></capacity></place>", "capacities"),
        ("<transition id='u' guard='x > 1'/>", "guards on data"),
        (
            "<transition id='u'><priority>1</priority></transition>\
             <transition id='v'><priority>2</priority></transition>",
            "priorities",
        ),
        (
            "<arc source='p' target='t'><inscription><value><object/></value></inscription></arc>",
            "<object>",
        ),
    ] {
        let error = read(&with(more)).unwrap_err();
        assert!(error.to_string().contains(cause) && error.line() == Some(2), "{error}");
    }
}

#[test]
fn other_files_are_recognised() {
    for (text, expected) in [
        (PROPERTIES, "give the model first"),
        ("control: AF true", "give the model first"),
        (" \n", "the file is empty"),
        ("net shop\ntr t p -> q", "not a PNML file"),
        ("<svg/>", "it begins with <svg>"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn pages_nest_to_any_depth() {
    let (open, close) = ("<page>".repeat(100_000), "</page>".repeat(100_000));
    assert_eq!(read(&with(&format!("{open}<place id='q'/>{close}"))).unwrap().0.places().len(), 2);
}

#[test]
fn a_written_net_reads_back_with_its_names_and_positions() {
    assert_eq!(written_and_read(&sample_net()).places()[0].position.map(|at| at.y), Some(60.5));
    let mut builder = NetBuilder::default();
    let transition = builder.transition("arc1", Player::Environment, None);
    for name in ["a\"b'c", "x,y:z", "<&amp;>", "]]>", "tab\tand\nline", "倉庫", "net", "page"] {
        let place = builder.place(name, 2, None);
        builder.arc(ArcKind::Input, place, transition, 3);
    }
    written_and_read(&builder.build().unwrap());
    written_and_read(&Net::default());
    for seed in 0..cases(200) {
        written_and_read(&Random::new(seed).net());
    }
}
