//! Holds the certifying engines and the checker against each other, and both against the naive solver.

use std::fs;
use std::io::{ErrorKind, Write};
use std::process::Command;

use super::*;
use crate::audit::Limits;
use crate::audit::certificates::smtlib::{self, Theorem};
use crate::audit::check::{self, Obligations};
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::evidence::{Clauses, Diagram, DiagramBuilder, Literal, Node, Variable};
use crate::formats::evidence::read_certificates;
use crate::net::{NetBuilder, PlaceId};
use crate::options::Method;
use crate::simplify::samples::{self, at_least, explore, net, reach, verdict};
use crate::tunables::Tunables;

const METHODS: [Method; 4] =
    [Method::Explicit, Method::Symbolic, Method::Equation, Method::Induction];

/// Induction alone need not end, even on a finite net.
const MOST_STEPS: f64 = 2e7;

fn certificate(
    net: &Net,
    query: &Query,
    verdict: Verdict,
    options: &Options,
) -> Result<Certificate, Uncertified> {
    let claim = Claim { verdict, ..Claim::new(1, query, options.token_bound) };
    certificates(net, &[claim], options, &Budget::default(), MOST_STEPS).remove(0)
}

fn passes(net: &Net, query: &Query, certificate: &Certificate) -> bool {
    check::certificate(net, query, certificate, &Limits::markings(10_000)).unwrap().is_ok()
}

fn only(method: Method) -> Options {
    Options { methods: vec![method], ..Options::default() }
}

fn random_query(random: &mut Random, net: &Net) -> Query {
    match random.chance(20) {
        true => Query::UpperBound(random.places(net)),
        false => Query::Temporal(random.reachability(net)),
    }
}

/// A finite random net, a query, its answer, and what one method makes of it.
struct Case {
    random: Random,
    net: Net,
    query: Query,
    verdict: Verdict,
    method: Method,
    certificate: Result<Certificate, Uncertified>,
}

impl Case {
    /// Most queries are drawn again if they hold at once, or need no invariant.
    fn new(seed: u64) -> Option<Self> {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        let graph = explore(&net, None)?;
        let is_dull = |query: &Query| {
            query.as_reachability().is_some_and(|(target, _)| graph.distance(&target) != Ok(None))
        };
        let mut query =
            if random.chance(30) { reach(game.target()) } else { random_query(&mut random, &net) };
        while is_dull(&query) && random.chance(85) {
            query = random_query(&mut random, &net);
        }
        let (verdict, method) = (verdict(&graph, &query), random.pick(&METHODS));
        let options = Options { tunables: Tunables::for_seed(seed), ..only(method) };
        let certificate = certificate(&net, &query, verdict, &options);
        Some(Self { random, net, query, verdict, method, certificate })
    }

    /// The case with another net or query, for which the answer is wrong.
    fn falsified(&mut self) -> Option<(Net, Query)> {
        let (net, query) = match self.random.chance(70) {
            true => (changed_net(&mut self.random, &self.net), self.query.clone()),
            false => (self.net.clone(), random_query(&mut self.random, &self.net)),
        };
        let is_false = verdict(&explore(&net, None)?, &query) != self.verdict;
        is_false.then_some((net, query))
    }
}

#[test]
fn every_certificate_passes_after_being_written_and_read() {
    let mut counts = [(0, 0); METHODS.len()];
    for (seed, case) in (0..cases(1500)).filter_map(|seed| Some((seed, Case::new(seed)?))) {
        let count = &mut counts[METHODS.iter().position(|&it| it == case.method).unwrap()];
        count.1 += 1;
        count.0 += usize::from(case.certificate.is_ok());
        // The methods together find what one of them does not.
        let found = case.certificate.or_else(|why| {
            assert_eq!(why, Uncertified::NotFound, "seed {seed}");
            assert_ne!(case.method, Method::Explicit, "seed {seed}");
            certificate(&case.net, &case.query, case.verdict, &Options::default())
        });
        let found = found.unwrap_or_else(|why| panic!("seed {seed}: {why}"));
        let (certified, mut file) = (vec![(0, found)], Vec::new());
        CertificateDocument::new(&case.net, &certified).write(&mut file).unwrap();
        let read = read_certificates(&file[..], &case.net).unwrap();
        let checked = check::certificate(&case.net, &case.query, &read[0].1, &Limits::markings(0));
        assert_eq!(checked, Ok(Ok(None)), "seed {seed}");
    }
    println!("certified, of all, for each of {METHODS:?}: {counts:?}");
    assert!(counts.iter().all(|&(certified, all)| 10 * certified > 8 * all));
}

#[test]
fn no_certificate_of_a_false_claim_passes() {
    let mut refused = 0;
    for (seed, mut case) in (0..cases(1500)).filter_map(|seed| Some((seed, Case::new(seed)?))) {
        let Ok(certificate) = case.certificate.clone() else { continue };
        assert!(
            !passes(&case.net, &case.query, &with_other_answer(&mut case.random, &certificate)),
            "seed {seed}"
        );
        for _ in 0..6 {
            let Some((net, query)) = case.falsified() else { continue };
            let mut forged = certificate.clone();
            for _ in 0..4 {
                assert!(!passes(&net, &query, &forged), "seed {seed}");
                forged = changed_certificate(&mut case.random, &net, &forged);
                refused += 1;
            }
        }
    }
    println!("{refused} false claims were refused");
    assert!(refused > 2000);
}

/// This asks more than a true verdict does: each fact of a changed invariant that passes is true.
#[test]
fn an_invariant_that_passes_holds_in_every_reachable_marking() {
    let (mut passed, mut failed) = (0, 0);
    for (seed, mut case) in (0..cases(800)).filter_map(|seed| Some((seed, Case::new(seed)?))) {
        let Ok(certificate) = &case.certificate else { continue };
        let graph = explore(&case.net, None).unwrap();
        for _ in 0..8 {
            let changed = changed_certificate(&mut case.random, &case.net, certificate);
            let Some(invariant) = changed.invariant() else { continue };
            let is_proof = passes(&case.net, &case.query, &changed);
            assert!(!is_proof || holds_everywhere(&case.net, &graph, invariant), "seed {seed}");
            *(if is_proof { &mut passed } else { &mut failed }) += 1;
        }
    }
    assert!(passed > 200 && failed > 200, "{passed} passed and {failed} failed");
}

/// Facts about firings are taken to hold.
fn holds_everywhere(net: &Net, graph: &Graph, invariant: &Invariant) -> bool {
    (0..graph.len()).map(|state| graph.marking(state)).all(|marking| match invariant {
        Invariant::Set(set) => set.leaves_at(&marking).any(|&inside| inside),
        Invariant::Clauses(Clauses { sums, facts, strides, .. }) => {
            let term = |&(variable, factor): &(Variable, i64)| match variable {
                Variable::Tokens(place) => {
                    Some(i128::from(factor) * i128::from(marking[place.index()]))
                }
                Variable::Firings(_) => None,
            };
            let holds = |literal: &Literal| {
                let (sum, sign, bound) = literal.inequality().unwrap();
                sums[sum]
                    .iter()
                    .map(term)
                    .sum::<Option<i128>>()
                    .is_none_or(|value| sign * value >= bound)
            };
            facts.iter().all(|fact| fact.iter().any(holds))
                && strides
                    .iter()
                    .all(|&(p, by)| marking[p.index()] % by == net.place(p).initial % by)
        }
    })
}

#[test]
fn z3_agrees_on_true_and_on_false_claims() {
    if Command::new("z3")
        .arg("--version")
        .output()
        .is_err_and(|it| it.kind() == ErrorKind::NotFound)
    {
        assert!(std::env::var_os("VERIFYPN_RS_REQUIRE_Z3").is_none(), "z3 is not in PATH");
        return println!("skipped: z3 is not in PATH");
    }
    let (mut script, mut expected) = (Vec::new(), Vec::new());
    for (seed, mut case) in (0..cases(3000) / 20).filter_map(|seed| Some((seed, Case::new(seed)?)))
    {
        let Ok(certificate) = case.certificate.clone() else { continue };
        let Some(invariant) = certificate.invariant() else { continue };
        let falsified: Vec<_> = (0..4).filter_map(|_| case.falsified()).collect();
        for (at, (net, query)) in [(case.net, case.query)].into_iter().chain(falsified).enumerate()
        {
            let Some(target) = Obligations::of(&query, &certificate).and_then(|it| it.excluded)
            else {
                continue;
            };
            // A bound can also be false by being too high, which is no matter for its invariant.
            if at == 0 || explore(&net, None).unwrap().distance(&target) != Ok(None) {
                smtlib::write(
                    &mut script,
                    &net,
                    &[Theorem { title: String::new(), target, invariant }],
                )
                .unwrap();
                writeln!(script, "(reset)").unwrap();
                expected.push((seed, at == 0));
            }
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, script).unwrap();
    let output = Command::new("z3").arg("-smt2").arg(file.path()).output().unwrap();
    let answers: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert_eq!(answers.len(), 3 * expected.len(), "{answers:?}");
    for (answers, (seed, is_true)) in answers.chunks(3).zip(&expected) {
        assert!(
            if *is_true { answers == ["unsat"; 3] } else { answers.contains(&"sat") },
            "seed {seed}: {answers:?}"
        );
    }
    let true_claims = expected.iter().filter(|it| it.1).count();
    println!(
        "z3 agrees on {true_claims} true claims and {} false ones",
        expected.len() - true_claims
    );
    assert!(true_claims > 50 && expected.len() > true_claims + 20);
}

#[test]
fn the_winner_of_a_game_gets_a_strategy() {
    for seed in 0..cases(200) {
        let (net, game) = Random::new(seed).game();
        let (query, Some(graph)) = (Query::Game(game), explore(&net, None)) else { continue };
        let options = Options { tunables: Tunables::for_seed(seed), ..Options::default() };
        let certificate = certificate(&net, &query, verdict(&graph, &query), &options);
        assert!(passes(&net, &query, &certificate.unwrap()), "seed {seed}");
    }
}

#[test]
fn a_wrong_answer_gets_no_certificate() {
    let (net, query) = (net(&[1, 0, 0], &["0 > 1 1 1", "1 1 1 > 2"]), reach(at_least(2, 1)));
    for method in METHODS {
        let found = |token_bound| {
            certificate(
                &net,
                &query,
                Verdict::Holds(false),
                &Options { token_bound, ..only(method) },
            )
        };
        assert_eq!(found(None), Err(Uncertified::Contradicted), "{method:?}");
        assert_eq!(found(Some(2)), Err(Uncertified::TokenBound), "{method:?}");
    }
}

#[test]
fn places_that_cannot_affect_the_target_may_be_unbounded() {
    let net = net(&[1, 0, 0], &["0 > 1 2", "1 > 0", "> 2"]);
    let query = reach(Predicate::all([at_least(0, 1), at_least(1, 1)]));
    for method in METHODS {
        let certificate = certificate(&net, &query, Verdict::Holds(false), &only(method));
        assert!(passes(&net, &query, &certificate.unwrap()), "{method:?}");
    }
}

/// With one token or one arc more or less.
fn changed_net(random: &mut Random, net: &Net) -> Net {
    let (mut places, mut transitions) = (net.places().to_vec(), net.transitions().to_vec());
    let place = random.places(net)[0];
    let at = random.number(1..=transitions.len() as u32) as usize - 1;
    let (transition, arc) = (&mut transitions[at], crate::net::Arc { place, weight: 1 });
    match random.number(0..=6) {
        0 => places[place.index()].initial += 1,
        1 => places[place.index()].initial /= 2,
        2 => transition.inputs.push(arc),
        3 => transition.outputs.push(arc),
        4 => drop(transition.inputs.pop()),
        5 => drop(transition.outputs.pop()),
        _ => transition.inhibitors.clear(),
    }
    let mut builder = NetBuilder::default();
    places.iter().for_each(|place| _ = builder.place(&place.name, place.initial, None));
    for transition in &transitions {
        let id = builder.transition(&transition.name, transition.player, None);
        transition.arcs().for_each(|(kind, arc)| builder.arc(kind, arc.place, id, arc.weight));
    }
    builder.build().unwrap()
}

fn with_other_answer(random: &mut Random, certificate: &Certificate) -> Certificate {
    let mut changed = certificate.clone();
    match &mut changed {
        Certificate::Run { holds, .. } | Certificate::Invariant { holds, .. } => *holds ^= true,
        Certificate::Bound { tokens, .. } if *tokens > 0 && random.chance(50) => *tokens -= 1,
        Certificate::Bound { tokens, .. } => *tokens += 1,
        Certificate::Strategy(_) => unreachable!("no game is drawn"),
    }
    changed
}

fn changed_certificate(random: &mut Random, net: &Net, certificate: &Certificate) -> Certificate {
    let mut changed = certificate.clone();
    match &mut changed {
        Certificate::Run { run, .. } => drop(run.steps.pop()),
        Certificate::Invariant { invariant, .. } | Certificate::Bound { invariant, .. } => {
            match Arc::make_mut(invariant) {
                Invariant::Clauses(clauses) => change_clauses(random, net, clauses),
                Invariant::Set(set) => *set = changed_set(random, set),
            }
        }
        Certificate::Strategy(_) => unreachable!("no game is drawn"),
    }
    changed
}

fn change_clauses(random: &mut Random, net: &Net, clauses: &mut Clauses) {
    let (place, by): (PlaceId, i64) = (random.places(net)[0], random.pick(&[-2, -1, 1, 1, 2]));
    if clauses.sums.is_empty() || random.chance(20) {
        clauses.sums.push(vec![(Variable::Tokens(place), by)]);
    }
    let sum = random.number(1..=clauses.sums.len() as u32) as usize - 1;
    let literal = random.pick(&[
        Literal::AtLeast(sum, by),
        Literal::AtMost(sum, by),
        Literal::AtMost(sum, 0),
    ]);
    let fact = clauses.facts.len().checked_sub(random.number(1..=3) as usize);
    match (random.number(0..=6), fact) {
        (0, _) => clauses.sums[sum].push((Variable::Tokens(place), by)),
        (1, _) => clauses.strides.push((place, random.number(2..=3))),
        (2, _) => {
            let multipliers = random.pick(&[vec![], vec![by]]);
            clauses.lemmas.insert(0, crate::evidence::Lemma { clause: vec![literal], multipliers });
        }
        (3, Some(at)) => drop(clauses.facts.remove(at)),
        (4, Some(at)) => clauses.facts[at].push(literal),
        (5, Some(at)) => {
            if let [Literal::AtLeast(_, bound) | Literal::AtMost(_, bound), ..] =
                &mut clauses.facts[at][..]
            {
                *bound += by;
            }
        }
        _ => clauses.facts.push(vec![literal]),
    }
}

/// With another threshold or another child at one test.
fn changed_set(random: &mut Random, set: &Diagram<bool>) -> Diagram<bool> {
    let chosen = random.number(1..=set.nodes().len() as u32) as usize - 1;
    let (mut builder, mut copies) = (DiagramBuilder::default(), Vec::new());
    for (at, node) in set.nodes().iter().enumerate() {
        let copy = match node {
            Node::Leaf(inside) => builder.leaf(*inside),
            Node::Test(test) => {
                let (mut limit, mut children) =
                    (test.at_least, [test.then, test.otherwise].map(|it| copies[it.index()]));
                match (at == chosen).then(|| random.number(0..=3)) {
                    Some(0) => limit += 1,
                    Some(1) => limit -= 1,
                    Some(side) => children[side as usize - 2] = random.pick(&copies),
                    None => {}
                }
                builder.test(test.place, limit, children[0], children[1])
            }
        };
        copies.push(copy);
    }
    builder.finish(set.roots().iter().map(|root| copies[root.index()]))
}
