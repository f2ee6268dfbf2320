use super::*;
use crate::colored::tests::for_small_nets;

const ORDERS: [SearchOrder; 5] = [
    SearchOrder::BestFirst,
    SearchOrder::BreadthFirst,
    SearchOrder::DepthFirst,
    SearchOrder::RandomDepthFirst,
    SearchOrder::RandomPotency,
];

#[test]
fn every_order_answers_as_the_naive_unfolding_and_its_traces_replay() {
    let (budget, mut steps) = (Budget::default(), 0);
    for_small_nets(1500, |net, naive, graph, random| {
        let target = random.predicate(&net.outline());
        let unfolded = target.substitute(naive);
        let distance = graph.distance(&unfolded).unwrap();
        assert_eq!(holds_initially(net, &target, &budget), Ok(distance == Some(0)));
        for order in ORDERS {
            let tunables = crate::tunables::Tunables::for_seed(random.number(0..=999).into());
            let options = Options { order, tunables, trace: true, ..Options::default() };
            let Explored { reached, counts, trace, .. } = search(net, &target, &options, &budget);
            assert_eq!(reached, Ok(distance.is_some()), "{order:?} {target:?}");
            assert_eq!(trace.is_some(), distance.is_some());
            let Some(trace) = trace else {
                let all = graph.state_space();
                assert_eq!((counts.markings, counts.edges), (all.states, all.transitions));
                continue;
            };
            assert!(unfolded.holds(&naive.net, &naive.replay(&trace)).unwrap(), "{order:?}");
            assert!(order != SearchOrder::BreadthFirst || Some(trace.len()) == distance);
            steps += trace.len();
        }
    });
    assert!(steps > 200, "the traces have only {steps} steps");
}

/// The naive unfolding holds every token twice.
#[test]
fn the_figures_of_the_state_space_are_those_of_the_naive_unfolding() {
    for_small_nets(600, |net, naive, graph, _| {
        let found = explore(net, &Budget::default());
        assert_eq!(found.counts.markings, graph.state_space().states);
        assert_eq!(2 * found.counts.max_tokens, graph.max_tokens());
        let in_place = naive.places.iter().flatten().map(|&place| graph.upper_bound(&[place]));
        assert_eq!(u64::from(found.max_tokens_in_place), in_place.max().unwrap());
    });
}
