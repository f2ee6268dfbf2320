//! The fuzz targets for coloured nets and for the requests of a simulation.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use super::{Request, Requests, write_marking, write_net};
use crate::budget::Budget;
use crate::colored::{
    ColoredNet, Marking, OverApproximation, Stepper, UnfoldOptions, Unfolding, unfold,
};
use crate::formats::fuzz::attempt;
use crate::formats::{Error, Model, Source, read_model};

/// Has every kind of sort, term and guard.
pub const NET: &str = include_str!("../samples/colored.pnml");

const FIRING: &str = r#"<transition id="send"><binding>
    <variable id="s"><color>east</color></variable><variable id="n"><color>-1</color></variable>
    </binding></transition>"#;
/// The steps of work that one input may take.
const MAX_STEPS: u64 = 1 << 14;

static SAMPLE: LazyLock<ColoredNet> = LazyLock::new(|| read(NET).unwrap());

/// [`NET`] as a TAPAAL project.
pub fn project() -> String {
    let flat = NET.replace(r#"<page id="page">"#, "").replace("</page>", "");
    let weighed = flat.replace("><inscription><text>2</text></inscription>", r#" weight="2">"#);
    weighed.replace("</pnml>", r#"<query capacity="1" query="EF post.mail > 0"/></pnml>"#)
}

/// For a text that is known to have colours.
pub(super) fn read(text: &str) -> Result<ColoredNet, Error> {
    match read_model(&Source::from_text("net", text))?.0 {
        Model::Colored(net) => Ok(net),
        Model::Plain(_) => Ok(ColoredNet::default()),
    }
}

pub(super) fn written(net: &ColoredNet) -> String {
    let mut bytes = Vec::new();
    write_net(&mut bytes, net).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn small_budget() -> Budget {
    Budget::of_steps(MAX_STEPS)
}

/// The numbers of places, transitions and arcs when no colour or binding stands for another.
pub fn unfolded_size(net: &ColoredNet) -> Option<[usize; 3]> {
    let options = UnfoldOptions { quotient: false, symmetry: false, ..UnfoldOptions::default() };
    let Unfolding { net, .. } = unfold(net, &options, &small_budget()).ok()?;
    let arcs = net.transitions().iter().map(|t| t.inputs.len() + t.outputs.len());
    Some([net.places().len(), net.transitions().len(), arcs.sum()])
}

/// A net that was read can be unfolded and fired, and is the same when written and read again.
pub fn exercise(net: &ColoredNet) {
    let options = UnfoldOptions { keep_token_total: true, ..UnfoldOptions::default() };
    let _ = unfold(net, &options, &small_budget());
    let _ = OverApproximation::new(net, &mut small_budget().pacer());
    if let Ok(marking) = net.initial_marking(&mut small_budget().pacer()) {
        fire_all(net, &marking);
    }
    match read(&written(net)) {
        Ok(back) if back.places.is_empty() => assert!(net.places.is_empty()),
        Ok(back) => {
            let sizes = unfolded_size(net).zip(unfolded_size(&back));
            assert!(sizes.is_none_or(|(before, after)| before == after), "{sizes:?}");
        }
        // Spelt out, a term at the limit of nesting may pass it.
        Err(error) => assert!(error.cause().contains("levels"), "{error}"),
    }
}

fn fire_all(net: &ColoredNet, marking: &Marking) {
    let (stepper, pacer) = (Stepper::new(net), &mut small_budget().pacer());
    for id in net.transition_ids() {
        let _ = stepper.for_each_binding(marking, id, pacer, |binding, pacer| {
            net.fire(&mut marking.clone(), id, binding, pacer).map(ControlFlow::Continue)
        });
    }
}

fn marking_text(net: &ColoredNet, marking: &Marking) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_marking(&mut bytes, net, marking).unwrap();
    bytes
}

pub fn requests() -> Vec<Vec<u8>> {
    let marking = SAMPLE.initial_marking(&mut small_budget().pacer()).unwrap();
    vec![marking_text(&SAMPLE, &marking), FIRING.into()]
}

/// A marking that was sent is the same when it is written and sent again.
pub fn request(bytes: &[u8]) {
    let (net, pacer) = (&*SAMPLE, &mut small_budget().pacer());
    let read = |bytes: &[u8]| attempt(bytes, |source| Requests::new(net).read(source));
    match read(bytes) {
        Some(Request::Marking(bags)) => {
            let Ok(marking) = net.marking(&bags, pacer) else { return };
            fire_all(net, &marking);
            let Some(Request::Marking(back)) = read(&marking_text(net, &marking)) else {
                panic!("{marking:?} is not read back");
            };
            assert_eq!(net.marking(&back, &mut Budget::default().pacer()), Ok(marking));
        }
        Some(Request::Fire(firing)) => {
            let mut marking = net.initial_marking(pacer).unwrap();
            if net.is_enabled(&marking, &firing, pacer).unwrap() {
                net.fire(&mut marking, firing.transition, &firing.binding, pacer).unwrap();
            }
        }
        None => {}
    }
}
