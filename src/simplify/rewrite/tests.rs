use super::*;
use crate::audit::random::{Random, cases};
use crate::simplify::samples::{self, at_least, explore, reach, verdict};

#[test]
fn rewriting_keeps_the_answer_under_either_reading() {
    let (mut settled, mut changed) = (0, 0);
    for seed in 0..cases(4000) {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        let Some(graph) = explore(&net, None) else { continue };
        let query = samples::query(&mut random, &net, &game);
        let answers = |query: &Query| match query {
            Query::Temporal(formula) if verdict_of_a_run(formula).is_some() => {
                [verdict(&graph, query), Verdict::Holds(graph.ltl(formula).unwrap())]
            }
            _ => [verdict(&graph, query); 2],
        };
        match Rewriter::new(&net, Demands::default()).rewrite(&net, &query) {
            Rewritten::Settled(verdict, _) | Rewritten::Untraced(verdict, _) => {
                assert_eq!([verdict; 2], answers(&query), "seed {seed}");
                settled += 1;
            }
            Rewritten::Open(new) => {
                assert_eq!(answers(&new), answers(&query), "seed {seed}");
                changed += u32::from(new != query);
            }
        }
    }
    assert!(settled > 100 && changed > 100, "{settled} settled, {changed} changed");
}

#[test]
fn a_verdict_that_needs_a_lasso_is_left_to_the_search() {
    let net = samples::net(&[1], &["0 > 0"]);
    let always = Formula::Globally(Box::new(Formula::State(at_least(0, 1))));
    let query = |quantifier| Query::Temporal(Formula::Paths(quantifier, Box::new(always.clone())));
    let rewriter = Rewriter::new(&net, Demands { trace: true, ..Demands::default() });
    let holds = |trace| Rewritten::Settled(Verdict::Holds(true), trace);
    let exists = rewriter.rewrite(&net, &query(Quantifier::Exists));
    assert!(matches!(exists, Rewritten::Untraced(Verdict::Holds(true), _)));
    assert_eq!(rewriter.rewrite(&net, &query(Quantifier::All)), holds(None));
    assert_eq!(rewriter.rewrite(&net, &reach(at_least(0, 1))), holds(Some(Trace::default())));
}
