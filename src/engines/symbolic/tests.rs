use super::*;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, naive};
use crate::budget::Budget;
use crate::diagram::groups;
use crate::engines::Outcome;
use crate::engines::testing::*;
use crate::logic::{Atom, Normal, Verdict};
use crate::net::Net;
use crate::options::{Options, SearchOrder};
use crate::tunables::Tunables;

/// What the diagrams answer when they are left alone.
fn answers(
    engine: &Engine,
    net: &Net,
    queries: &[Query],
    options: &Options,
) -> Vec<(usize, Outcome)> {
    let outcomes =
        run_alone(engine, net, queries, options, &Budget::default()).into_iter().enumerate();
    outcomes.filter(|(_, outcome)| outcome.verdict != Verdict::Undecided(Stop::GaveUp)).collect()
}

fn size(net: &Net, options: &Options) -> Option<Outcome> {
    let answers = answers(&STATE_SPACE, net, &[reach(Predicate::Const(false))], options);
    answers.into_iter().next().map(|(_, outcome)| outcome)
}

fn is_linear(predicate: &Predicate) -> bool {
    let mut linear = true;
    Normal::of(predicate)
        .for_each_atom(&mut |atom| linear &= !matches!(atom, Atom::Polynomial(..)));
    linear
}

/// Three processes of three states each that move alone or in pairs, with a few stray arcs.
fn processes(random: &mut Random) -> Net {
    let mut moves = Vec::new();
    for _ in 0..random.pick(&[6, 9, 12]) {
        let mut arcs = [Vec::new(), Vec::new()];
        let first: usize = random.pick(&[0, 3, 6]);
        for process in [first, (first + 3) % 9].into_iter().take(random.pick(&[1, 1, 2])) {
            arcs[0].push(process + random.pick(&[0, 0, 1, 2]));
            arcs[1].extend(random.chance(90).then(|| process + random.pick(&[0, 1, 2])));
        }
        if random.chance(15) {
            arcs[random.pick(&[0, 1])].push(random.pick(&[1, 5, 9, 9]));
        }
        moves.push(arcs);
    }
    let transitions: Vec<_> = moves.iter().map(|[from, to]| (&from[..], &to[..])).collect();
    net_of(&[1, 0, 0, 1, 0, 0, 1, 0, 0, 2], &transitions)
}

/// A few tokens on chains, cycles, forks, joins and drains, to which the counting reductions apply.
fn workflow(random: &mut Random) -> Net {
    let mut moves = Vec::new();
    for _ in 0..random.pick(&[3, 5, 8]) {
        let from = random.number(0..=6) as usize;
        let near = |random: &mut Random| (from + random.pick(&[1, 1, 2, 7])) % 8;
        let [a, b] = [near(random), near(random)];
        moves.push(match random.number(0..=9) {
            0 => [vec![from], vec![]],
            1 | 2 => [vec![from], vec![from + 1, a.max(from + 1)]],
            3 | 4 => [vec![from, a], vec![b]],
            _ => [vec![from], vec![a]],
        });
    }
    let transitions: Vec<_> = moves.iter().map(|[from, to]| (&from[..], &to[..])).collect();
    let marking = [3, 1, 0, 1, 0, 0, 0, 0].map(|most| random.number(0..=most));
    net_of(&marking, &transitions)
}

#[test]
fn a_group_never_holds_two_tokens() {
    let mut found = 0;
    for_each_net(600, |_, net, graph, _| {
        for group in groups(net, &Tunables::TINY, &mut Budget::default().pacer()).unwrap() {
            assert!(graph.upper_bound(&group) <= 1, "{group:?} in {net:?}");
            found += 1;
        }
    });
    assert!(found > 200, "{found}");
}

/// Visits random nets with their graphs, unless those are large.
fn for_each_net(count: u64, mut visit: impl FnMut(&mut Random, &Net, &naive::Graph, Options)) {
    for seed in 0..cases(count) {
        let mut random = Random::new(seed);
        let net = match seed % 4 {
            0 => processes(&mut random),
            1 => workflow(&mut random),
            _ => random.net(),
        };
        let token_bound = random_bound(&mut random, &net);
        let limits = Limits::markings(1000).with_token_bound(token_bound);
        if let Ok(graph) = naive::Graph::explore(&net, &limits) {
            let tunables = Tunables::for_seed(seed);
            visit(
                &mut random,
                &net,
                &graph,
                Options { token_bound, tunables, ..Options::default() },
            );
        }
    }
}

#[test]
fn the_counts_are_those_of_the_naive_solver_unless_the_bound_is_passed() {
    let mut answered = 0;
    for_each_net(2000, |random, net, graph, options| {
        let simplify = random.chance(80);
        // Without the ceiling of the bound, the diagram of an unbounded net takes long to give up.
        if graph.is_cut() && naive::Graph::explore(net, &Limits::markings(1000)).is_err() {
            return;
        }
        let got = size(net, &Options { net_statistics: true, simplify, ..options });
        assert_eq!(got.is_none(), graph.is_cut(), "{net:?}");
        let Some(Outcome { verdict, counts, .. }) = got else { return };
        let (all, statistics) = (graph.state_space(), counts.net.unwrap());
        assert_eq!((counts.markings, counts.edges), (all.states, all.transitions), "{net:?}");
        assert_eq!(verdict, Verdict::Bound(all.max_tokens_in_place.into()), "{net:?}");
        assert_eq!(counts.max_tokens, all.max_tokens_per_marking, "{net:?}");
        let mut firings = vec![0; net.transitions().len()];
        (0..graph.len()).flat_map(|at| graph.moves(at)).for_each(|it| firings[it.0.index()] += 1);
        assert_eq!(statistics.firings, firings, "{net:?}");
        let bounds = net.place_ids().map(|place| graph.upper_bound(&[place]));
        assert!(bounds.eq(statistics.place_bounds.clone().into_iter().map(u64::from)), "{net:?}");
        answered += 1;
    });
    assert!(answered > 200, "{answered}");
}

#[test]
fn goals_agree_with_the_naive_solver_and_traces_are_shortest() {
    let mut traces = 0;
    for_each_net(800, |random, net, graph, options| {
        let queries: Vec<Query> = random_queries(random, net);
        let order = SearchOrder::BreadthFirst;
        let options = Options { order, trace: true, ..options };
        let got = answers(&QUERIES, net, &queries, &options);
        let is_hard =
            |query: &&Query| query.as_reachability().is_some_and(|(target, _)| !is_linear(&target));
        assert!(
            graph.is_cut() || got.len() + queries.iter().filter(is_hard).count() >= queries.len()
        );
        for (at, outcome) in &got {
            assert_agrees(net, graph, &queries[*at], &options, outcome);
            traces += outcome.traces.iter().filter(|trace| trace.steps.len() > 1).count();
        }
    });
    assert!(traces > 20, "{traces}");
}

#[test]
fn ctl_agrees_with_the_naive_solver() {
    let mut verdicts = [0; 2];
    for_each_net(2000, |random, net, graph, options| {
        let formula = random.ctl(net);
        for (_, outcome) in answers(&QUERIES, net, &[Query::Temporal(formula.clone())], &options) {
            let expected = graph.ctl(&formula).unwrap()[0];
            assert_eq!(outcome.verdict, Verdict::Holds(expected), "{formula:?} on {net:?}");
            verdicts[usize::from(expected)] += 1;
        }
    });
    assert!(verdicts.iter().all(|&seen| seen > 200), "{verdicts:?}");
}

/// So many switches that go on and off by themselves.
fn switches(count: usize) -> Net {
    let arcs: Vec<_> = (0..2 * count).map(|place| ([place], [place ^ 1])).collect();
    let transitions: Vec<_> = arcs.iter().map(|(from, to)| (&from[..], &to[..])).collect();
    net_of(&[1, 0].repeat(count), &transitions)
}

#[test]
fn a_regular_net_is_counted_without_storing_its_markings() {
    let count = |net| size(&net, &Options::default()).unwrap();
    let counts = count(switches(50)).counts;
    assert_eq!((counts.markings, counts.edges), (1 << 50, 50 << 50));
    let large = count(switches(70)).counts;
    assert_eq!(large.markings, u64::MAX);
    assert_eq!(large.exact_size(), [1_u128 << 70, 70 << 70].map(|count| count.to_string()));
}

#[test]
fn a_chain_with_many_tokens_is_counted_in_closed_form() {
    let net = net_of(&[1_000_000, 0, 0], &[(&[0], &[1]), (&[1], &[2])]);
    let counts = size(&net, &Options::default()).unwrap().counts;
    assert_eq!((counts.markings, counts.edges), (1_000_001 * 1_000_002 / 2, 1_000_000 * 1_000_001));
}

#[test]
fn a_tall_diagram_answers_beyond_what_can_be_counted() {
    let goals = [
        reach(Predicate::all([at_least(0, 1), at_least(1, 1)])),
        Query::UpperBound((0..1000).map(PlaceId::new).collect()),
    ];
    let got = answers(&QUERIES, &switches(500), &goals, &Options::default());
    let verdicts: Vec<_> = got.iter().map(|(at, outcome)| (*at, outcome.verdict)).collect();
    assert!(verdicts.contains(&(0, Verdict::Holds(false))));
    assert!(verdicts.contains(&(1, Verdict::Bound(500))));
}

#[test]
fn an_unbounded_net_is_given_up() {
    assert_eq!(size(&net_of(&[0], &[(&[], &[0])]), &Options::default()), None);
}
