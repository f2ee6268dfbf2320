use super::*;
use crate::net::{ArcKind, NetBuilder, Player, Trace};

pub const AWKWARD: [&str; 10] =
    ["a", "b", "a:1,b", "a:1\\,b", "a,b", "a:1", ",", "say \"hi\"\n", "Tracer <&> \u{e5}", ""];

pub fn nth(index: usize) -> Asked<'static> {
    Asked { index, id: None }
}

/// A place and a transition of each name. Each transition takes two tokens from its place.
pub fn net_of(names: &[&str]) -> Net {
    let mut builder = NetBuilder::default();
    for &name in names {
        let place = builder.place(name, 2, None);
        let transition = builder.transition(name, Player::Controller, None);
        builder.arc(ArcKind::Input, place, transition, 2);
        builder.arc(ArcKind::Inhibitor, place, transition, 9);
    }
    builder.build().unwrap()
}

fn trace(steps: &[u32], loop_start: Option<usize>) -> Trace {
    Trace { steps: steps.iter().map(|&step| TransitionId(step)).collect(), loop_start }
}

fn xml(net: &Net, trace: &Trace) -> String {
    let mut out = Vec::new();
    write_trace(&mut out, net, trace).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn a_step_has_a_token_for_each_one_consumed() {
    let token = "\t\t<token place=\"&#84;racer\" age=\"0\"/>\n";
    assert_eq!(
        xml(&net_of(&["Tracer"]), &trace(&[0], Some(0))),
        format!(
            "<trace>\n\t<loop/>\n\t<transition id=\"&#84;racer\">\n{token}{token}\t</transition>\n</trace>\n"
        )
    );
}

#[test]
fn traces_read_back_from_saved_output() {
    let net = net_of(&AWKWARD);
    let steps: Vec<u32> = (0..10).collect();
    for trace in
        [trace(&[], None), trace(&steps, None), trace(&steps, Some(3)), trace(&steps, Some(10))]
    {
        let xml = xml(&net, &trace);
        assert!(xml.is_ascii() && !xml.contains("Trace"));
        assert_eq!(
            read_traces(&format!("a <tracer> & co\nTrace:\n{xml}bye"), &net, nth(5), &[]),
            Ok(vec![trace])
        );
    }
}

#[test]
fn a_trace_list_is_read_in_the_order_of_the_path_variables() {
    let net = net_of(&["a", "b"]);
    let (mut paths, mut traces) =
        (["T1".to_string(), "Trace".into()], vec![trace(&[0], Some(1)), trace(&[1], None)]);
    let mut out = Vec::new();
    write_trace_list(&mut out, &net, &paths, &traces).unwrap();
    let text = String::from_utf8(out).unwrap();
    paths.reverse();
    traces.reverse();
    assert_eq!(read_traces(&text, &net, nth(0), &paths), Ok(traces));
    assert!(read_traces(&text, &net, nth(0), &["T1".into(), "T2".into()]).is_err());
}

#[test]
fn of_several_traces_the_one_after_the_chosen_answer_is_read() {
    let net = net_of(&["a", "b"]);
    let [first, second] = [0, 1].map(|step| xml(&net, &trace(&[step], None)));
    let output = format!(
        "Parameters: --xml-queries 3,5\nQuery index 1 was solved\n{first}Query index 0 was solved\n{second}"
    );
    assert_eq!(read_traces(&output, &net, nth(2), &[]), Ok(vec![trace(&[1], None)]));
    assert!(
        read_traces(&(first + &second), &net, nth(0), &[])
            .unwrap_err()
            .cause
            .contains("several traces")
    );
}

#[test]
fn a_faulty_trace_is_refused_with_its_cause() {
    for (text, cause) in [
        ("x\n<trace>\n<transition id='c'/></trace>", "no transition 'c' at line 3"),
        ("<trace><transition/></trace>", "no id"),
        ("<trace><loop/><loop/></trace>", "second <loop/>"),
        ("<trace><deadlock/><transition id='a'/></trace>", "follows the <deadlock/>"),
        ("<trace><marking/></trace>", "coloured"),
        ("<trace><transition id='a'/>", "never closed"),
        ("Query is satisfied.", "no <trace>"),
    ] {
        let error = read_traces(text, &net_of(&["a"]), nth(0), &[]).unwrap_err().cause;
        assert!(error.contains(cause), "{text}: {error}");
    }
}
