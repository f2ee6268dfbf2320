//! The fuzz targets. `fuzz/run` drives them with libFuzzer, and a test here with random edits.
//!
//! Besides not panicking, whatever is read must survive being written and read again.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Duration;

use super::query::{self, Queries};
use super::xml::Document;
use super::{Error, Model, ModelFile, Source, Warning, colored, evidence, pnml, read_model};
use crate::audit::check;
use crate::budget::Budget;
use crate::logic::{Predicate, Property};
use crate::net::{Net, Player};

/// One net in four dialects.
pub(super) const NETS: [&str; 4] = [
    include_str!("samples/standard.pnml"),
    include_str!("samples/gui.pnml"),
    include_str!("samples/editors.pnml"),
    include_str!("samples/faulty.pnml"),
];
/// Every kind of query about that net.
pub(super) const PROPERTIES: &str = include_str!("samples/properties.xml");
/// A TAPAAL project with every kind of node, arc and stored query.
pub(super) const PROJECT: &str = include_str!("samples/project.tapn");
/// Certificates of every form for that net.
pub(super) const CERTIFICATE: &str = include_str!("samples/certificate.json");

const TEXT_QUERIES: [&str; 4] = [
    "control: AG (not deadlock or tokens-count(idle, \"busy\") * -2 <= café - 1)",
    "E (EX start? && true) U (AF !is-fireable(start, finish) || false)",
    "A X (G idle != 1 U F (busy + 1) == 2)",
    "forall a . forall b . G (a.busy >= b.#tokens(idle) | b.deadlock)",
];
const STRATEGIES: [&str; 2] = [
    "{\n\"idle:1,café:3\":\n\t[\"start\"],\n\"busy:1,caf\\u00e9:1\":\n\t[]\n}\n",
    "Parameters: -x 1\nQuery index 0 was solved\n\
     ##BEGIN STRATEGY##\n{\"idle:1\":[\"start\"]}\n##END STRATEGY##\n",
];
const COMPACT_STRATEGIES: [&str; 2] = [
    r#"{"format":"verifypn-rs strategy","version":1,"player":"controller","permissive":false,
        "rules":{"places":["idle","café"],"leaves":[["start"],[]],
                 "tests":[[0,1,0,1],[1,2,2,0]],"roots":[3,0]}}"#,
    r#"{"format":"verifypn-rs strategy","version":1,"player":"environment","permissive":true,
        "rules":{"places":["busy"],"leaves":[[null],[]],"tests":[[0,1,1,0]],"roots":[2]},
        "proof":{"bounds":[["idle",1],["busy",1],["café",9]],
                 "invariants":[[["idle",1],["busy",1]]],"locations":["idle","busy"],"order":["café"],
                 "region":{"places":["café"],"leaves":[true,false],"tests":[[0,1,0,1]],"roots":[2]}}}"#,
];
const TRACES: [&str; 2] = [
    "FORMULA q TRUE TECHNIQUES\nTrace:\n<trace><transition id=\"start\"><token place=\"idle\" \
     age=\"0\"/></transition><loop/><transition id=\"finish\"/><deadlock/></trace>",
    "<trace-list><trace name=\"a\"><loop/><transition id=\"start\"/></trace>\
     <trace name=\"b\"><loop/><deadlock/></trace></trace-list>",
];

const ASKED: evidence::Asked<'_> = evidence::Asked { index: 0, id: Some("q") };

static NET: LazyLock<Net> = LazyLock::new(sample_net);

/// A parser under test.
pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
    /// Valid inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub const TARGETS: [Target; 12] = [
    Target { name: "xml-repair", run: xml, seeds: || bytes_of(&NETS) },
    Target { name: "pnml", run: model, seeds: || bytes_of(&NETS) },
    Target { name: "colored-pnml", run: model, seeds: || bytes_of(&[colored::fuzz::NET]) },
    Target {
        name: "project",
        run: project,
        seeds: || bytes_of(&[PROJECT, &colored::fuzz::project()]),
    },
    Target { name: "simulation", run: colored::fuzz::request, seeds: colored::fuzz::requests },
    Target { name: "property-xml", run: queries, seeds: || bytes_of(&[PROPERTIES]) },
    Target { name: "text-query", run: queries, seeds: || bytes_of(&TEXT_QUERIES) },
    Target { name: "binary-query", run: queries, seeds: binary_queries },
    Target { name: "strategy", run: strategy, seeds: || bytes_of(&STRATEGIES) },
    Target { name: "compact-strategy", run: compact, seeds: || bytes_of(&COMPACT_STRATEGIES) },
    Target { name: "certificate", run: certificate, seeds: || bytes_of(&[CERTIFICATE]) },
    Target { name: "trace", run: trace, seeds: || bytes_of(&TRACES) },
];

fn bytes_of(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

fn binary_queries() -> Vec<Vec<u8>> {
    let all = query::read(&Source::from_text("seed", PROPERTIES), &*NET, None).unwrap();
    all.properties.into_iter().map(|(_, property)| in_binary(&[property])).collect()
}

fn in_binary(properties: &[Property]) -> Vec<u8> {
    let mut bytes = Vec::new();
    query::write_binary(&mut bytes, properties, &*NET).unwrap();
    bytes
}

/// For samples that are known to have no colours.
pub(super) fn plain_net(source: &Source) -> Result<(Net, Vec<Warning>), Error> {
    let (Model::Plain(net), warnings) = read_model(source)? else {
        panic!("the net is coloured");
    };
    Ok((net, warnings))
}

pub(super) fn sample_net() -> Net {
    plain_net(&Source::from_text("sample", NETS[0])).unwrap().0
}

/// Writes `net` and reads it again, which must change nothing but fill in positions.
pub(super) fn written_and_read(net: &Net) -> Net {
    let mut bytes = Vec::new();
    pnml::write_net(&mut bytes, net).unwrap();
    let (back, warnings) = plain_net(&Source::from_bytes("written", bytes).unwrap()).unwrap();
    assert_eq!(warnings, []);
    let (mut places, mut transitions) = (net.places().to_vec(), net.transitions().to_vec());
    for (place, read) in places.iter_mut().zip(back.places()) {
        place.position = place.position.or(read.position);
    }
    for (transition, read) in transitions.iter_mut().zip(back.transitions()) {
        transition.position = transition.position.or(read.position);
    }
    assert_eq!((back.places(), back.transitions()), (&*places, &*transitions));
    back
}

/// Reads `bytes`, and puts any error into words.
pub(super) fn attempt<T>(
    bytes: &[u8],
    read: impl FnOnce(&Source) -> Result<T, Error>,
) -> Option<T> {
    let result = Source::from_bytes("input", bytes).and_then(|source| read(&source));
    result.map_err(|error| black_box(error.to_string())).ok()
}

fn xml(bytes: &[u8]) {
    attempt(bytes, |source| Ok(Document::parse(source)?.root().error("root").to_string()));
}

fn model(bytes: &[u8]) {
    match attempt(bytes, read_model) {
        Some((Model::Plain(net), _)) => drop(written_and_read(&net)),
        Some((Model::Colored(net), _)) => colored::fuzz::exercise(&net),
        None => {}
    }
}

/// Each stored query, if it is read at all, names only nodes of the net, or it could not be written.
fn project(bytes: &[u8]) {
    const MOST_QUERIES: usize = 4;
    model(bytes);
    let Some(file) = attempt(bytes, ModelFile::read) else { return };
    for position in 0..MOST_QUERIES {
        let Ok((posed, _)) = file.queries(None, Some(&[position])) else { continue };
        let properties = Vec::from_iter(posed.into_iter().map(|it| it.property));
        query::write_binary(&mut Vec::new(), &properties, file.model.names()).unwrap();
    }
}

fn queries(bytes: &[u8]) {
    let read = |source: &Source| query::read(source, &*NET, None);
    let second = attempt(bytes, |source| query::read(source, &*NET, Some(&[1])));
    let Some(Queries { properties, .. }) = attempt(bytes, read) else { return };
    assert_eq!(second.as_ref().map(|it| &it.properties[..]), properties.get(1..2));
    // An id from a text or binary file may be one that XML cannot hold.
    let properties: Vec<_> =
        properties.into_iter().map(|(_, read)| Property { id: "id".into(), ..read }).collect();
    let mut xml = Vec::new();
    query::write_xml(&mut xml, &properties, &*NET).unwrap();
    let [from_xml, from_binary] =
        [xml, in_binary(&properties)].map(|bytes| read(&Source::from_bytes("written", bytes)?));
    match (from_xml, from_binary) {
        (Ok(xml), Ok(binary)) => assert_eq!(xml.properties, binary.properties),
        // Spelt out, a formula at the limit of nesting may pass it.
        (Err(error), _) | (_, Err(error)) => assert!(error.cause().contains("levels"), "{error}"),
    }
}

fn strategy(bytes: &[u8]) {
    let _ = evidence::read_strategy(bytes, &*NET, Player::Controller, ASKED, |marking, chosen| {
        assert!(marking.iter().all(|(place, _)| place.index() < NET.places().len()));
        assert!(chosen.is_none_or(|transition| transition.index() < NET.transitions().len()));
    });
}

fn compact(bytes: &[u8]) {
    let Ok(strategy) = evidence::read_compact(bytes, &*NET) else { return };
    black_box(strategy.choices(&NET, &NET.initial_marking()));
    let document = evidence::CompactStrategy::new(&NET, &strategy);
    let written = serde_json::to_vec(&document).unwrap();
    let back = evidence::read_compact(&written, &*NET).unwrap();
    assert_eq!(serde_json::to_vec(&evidence::CompactStrategy::new(&NET, &back)).unwrap(), written);
}

/// What is read goes on to the checker, which must not panic either.
fn certificate(bytes: &[u8]) {
    let Ok(certified) = evidence::read_certificates(bytes, &NET) else { return };
    let mut written = Vec::new();
    evidence::CertificateDocument::new(&NET, &certified).write(&mut written).unwrap();
    assert_eq!(evidence::read_certificates(&written[..], &NET).unwrap().len(), certified.len());
    let budget = Budget { memory: Some(512 << 20), ..Budget::default() };
    for invariant in certified.iter().filter_map(|(_, certificate)| certificate.invariant()) {
        let budget = budget.within(Duration::from_secs(1));
        let _ = check::invariant(&NET, &Predicate::Deadlock, invariant, &budget);
    }
}

fn trace(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for paths in [&[][..], &["a".to_owned(), "b".to_owned()]] {
        for trace in evidence::read_traces(&text, &*NET, ASKED, paths).unwrap_or_default() {
            assert!(trace.loop_start.is_none_or(|start| start <= trace.steps.len()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::random::cases;

    #[test]
    fn the_compact_strategies_are_valid() {
        for seed in COMPACT_STRATEGIES {
            evidence::read_compact(seed.as_bytes(), &*NET).unwrap();
        }
    }

    #[test]
    fn no_edit_of_a_valid_input_makes_a_reader_panic() {
        let mut random = fastrand::Rng::with_seed(0);
        for target in TARGETS {
            println!("{}", target.name);
            let seeds = (target.seeds)();
            for _ in 0..cases(1000) {
                let mut bytes = random.choice(&seeds).unwrap().clone();
                let [cut, copy] = [(); 2].map(|()| {
                    let start = random.usize(..bytes.len());
                    start..bytes.len().min(start + random.usize(..12))
                });
                let insert = bytes[copy].to_vec();
                bytes.splice(cut, insert);
                (target.run)(&bytes);
            }
        }
    }
}
