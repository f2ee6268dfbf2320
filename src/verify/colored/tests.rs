use super::*;
use crate::audit::Limits;
use crate::audit::naive::Graph;
use crate::colored::tests::{every_kind_of_query, for_small_nets};
use crate::simplify::samples::verdict;
use crate::tunables::Tunables;

/// Without its colours a finite net may be unbounded, so the engines get a number of steps.
#[test]
fn what_is_answered_without_unfolding_is_right() {
    let mut answered = [0; 4];
    for_small_nets(400, |net, naive, graph, random| {
        let (outline, budget) = (&net.outline(), &Budget::default());
        let options = &Options { tunables: &Tunables::TINY, ..Options::default() };
        let mut queries = every_kind_of_query(random, outline, false);
        queries.truncate(answered.len());
        let stage = Stage::new(outline);
        let setup =
            Setup { colored: Some(net), most_steps: 2e4, ..Setup::new(stage, options, budget) };
        let posed = queries.iter().map(|it| (kind_of(it, options), it.clone(), Steps::new()));
        portfolio::run(setup, posed.collect(), &mut |index, answer| {
            if answer.outcome.verdict.stop().is_none() {
                let expected = verdict(graph, &naive.query(&queries[index]));
                assert_eq!(answer.outcome.verdict, expected, "{:?}", queries[index]);
                answered[index] += 1;
            }
        });
    });
    assert!(answered.iter().all(|&count| count > 50), "{answered:?}");
}

#[test]
fn each_query_is_answered_once_or_left_to_the_unfolding() {
    let (mut early, mut late) = (0, 0);
    for_small_nets(300, |net, naive, graph, random| {
        let (outline, budget) = (&net.outline(), &Budget::default());
        let threads = random.pick(&[1, 2]);
        let options = &Options { tunables: &Tunables::TINY, threads, ..Options::default() };
        let queries = &every_kind_of_query(random, outline, false);
        let mut verdicts = Vec::new();
        let note = &mut |index, answer: crate::verify::Answer| {
            verdicts.push((index, answer.outcome.verdict));
        };
        let Rest { open, unfolded } =
            unfold_or_answer((net, outline), queries, false, options, budget, note);
        (early, late) = (early + verdicts.len(), late + open.len());
        let (unfolding, rest) = unfolded.unwrap();
        let own = Graph::explore(&unfolding.net, &Limits::markings(1000)).unwrap();
        verdicts.extend(open.into_iter().zip(rest.iter().map(|query| verdict(&own, query))));
        verdicts.sort_by_key(|&(index, _)| index);
        let expected = queries.iter().map(|query| verdict(graph, &naive.query(query)));
        assert_eq!(verdicts, expected.enumerate().collect::<Vec<_>>());
    });
    assert!(early > 20 && late > 20, "{early} before the unfolding, {late} after it");
}
