use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::engines::Options;
use crate::engines::game::tests::{
    at_least, limits, options_for, played, solve, strategy_of, strategy_wins, wheels,
};
use crate::evidence::{Choice, Node};
use crate::logic::{Game, Objective, Predicate};
use crate::net::{ArcKind, Net, NetBuilder, Player, TransitionId};

/// Each legal choice of `player` in a marking, with the markings that may follow it.
fn outcomes(net: &Net, graph: &Graph, state: usize, player: Player) -> Vec<(Choice, Vec<usize>)> {
    let is_own = |&(id, _): &(TransitionId, usize)| net.transition(id).player == player;
    let (own, others): (Vec<_>, Vec<_>) = graph.moves(state).partition(is_own);
    let others = Vec::from_iter(others.into_iter().map(|(_, next)| next));
    let overrides = if player == Player::Controller { &others[..] } else { &[] };
    let fire = |(id, next)| (Choice::Fire(id), [&[next], overrides].concat());
    let mut all = Vec::from_iter(own.into_iter().map(fire));
    if !others.is_empty() && (player == Player::Environment || all.is_empty()) {
        all.push((Choice::Wait, others));
    }
    all
}

/// By marking, the least number of moves within which the reacher forces its win.
fn ranks(net: &Net, game: &Game, graph: &Graph) -> Vec<Option<usize>> {
    let is_won = |(state, holds)| match graph.is_beyond_bound(state) {
        true => (game.reacher() == Player::Environment).then_some(0),
        false => bool::then_some(holds, 0),
    };
    let targets = graph.satisfying(&game.target()).unwrap();
    let mut ranks = Vec::from_iter(targets.into_iter().enumerate().map(is_won));
    for rank in 1.. {
        let joins = |&state: &usize| {
            let forces = |(_, next): &(_, Vec<usize>)| next.iter().all(|&it| ranks[it].is_some());
            ranks[state].is_none() && outcomes(net, graph, state, game.reacher()).iter().any(forces)
        };
        let layer = Vec::from_iter((0..graph.len()).filter(joins));
        if layer.is_empty() {
            break;
        }
        layer.into_iter().for_each(|state| ranks[state] = Some(rank));
    }
    ranks
}

#[test]
fn the_most_permissive_strategy_has_the_choices_of_the_definition() {
    let (mut several, mut restricted) = (0, 0);
    for seed in 0..cases(1500) {
        let mut random = Random::new(seed);
        let (net, game) = if seed % 8 == 0 { wheels(&mut random) } else { random.game() };
        let token_bound = random.chance(30).then(|| net.initial_tokens() + 1);
        let Ok(graph) = Graph::explore(&net, &limits().with_token_bound(token_bound)) else {
            continue;
        };
        // With stubborn sets the controller can win although some plays pass the bound.
        let stubborn_sets = token_bound.is_none();
        let options =
            Options { most_permissive: true, token_bound, stubborn_sets, ..options_for(seed) };
        let solved = solve(&net, &game, &options);
        assert!(strategy_wins(&net, &game, &solved, token_bound), "seed {seed}");
        let (strategy, ranks) = (strategy_of(&solved), ranks(&net, &game, &graph));
        let played = played(&net, &game, strategy, token_bound);
        for state in (0..graph.len()).filter(|&it| played.binary_search(&graph.marking(it)).is_ok())
        {
            let is_good = |&next: &usize| match ranks[state] {
                Some(rank) => ranks[next].is_some_and(|lower| lower < rank),
                None => ranks[next].is_none(),
            };
            let mut legal = outcomes(&net, &graph, state, strategy.player);
            legal.retain(|it| it.0 != Choice::Wait || strategy.player == Player::Environment);
            let good = legal.iter().filter(|(_, next)| next.iter().all(is_good));
            let good = Vec::from_iter(good.map(|&(choice, _)| choice));
            assert_eq!(strategy.choices(&net, &graph.marking(state)), good, "seed {seed}");
            several += usize::from(good.len() > 1);
            restricted += usize::from(good.len() < legal.len());
        }
    }
    assert!(several > 20 && restricted > 20, "{several}, {restricted}");
}

/// The numbers of tests and of listed choices in the winner's strategy.
fn size(net: &Net, game: &Game, most_permissive: bool) -> (usize, usize) {
    let options = Options { strategy: true, most_permissive, ..Options::default() };
    let solved = solve(net, game, &options);
    assert!(strategy_wins(net, game, &solved, None));
    let nodes = strategy_of(&solved).rules.nodes();
    nodes.iter().fold((0, 0), |(tests, choices), node| match node {
        Node::Test(_) => (tests + 1, choices),
        Node::Leaf(list) => (tests, choices + list.len()),
    })
}

#[test]
fn an_order_of_steps_is_one_list_without_tests() {
    // Each step can be taken once, and the environment strikes if one precedes the one before it.
    let mut builder = NetBuilder::default();
    let struck = builder.place("struck".to_owned(), 0, None);
    let mut before = None;
    for at in 0..30 {
        let open = builder.place(format!("open{at}"), 1, None);
        let step = builder.transition(format!("step{at}"), Player::Controller, None);
        builder.arc(ArcKind::Input, open, step, 1);
        if let Some(before) = before.replace(open) {
            let strike = builder.transition(format!("strike{at}"), Player::Environment, None);
            builder.arc(ArcKind::Input, before, strike, 1);
            builder.arc(ArcKind::Inhibitor, open, strike, 1);
            builder.arc(ArcKind::Output, struck, strike, 1);
        }
    }
    let game = Game { objective: Objective::Safety, predicate: at_least(struck, 1).negated() };
    assert_eq!(size(&builder.build().unwrap(), &game, false), (0, 29));
}

#[test]
fn keeping_a_counter_within_limits_takes_one_test_for_each_limit() {
    let mut builder = NetBuilder::default();
    let level = builder.place("level".to_owned(), 300, None);
    for (name, kind) in [("fill", ArcKind::Output), ("drain", ArcKind::Input)] {
        let transition = builder.transition(name.to_owned(), Player::Controller, None);
        builder.arc(kind, level, transition, 1);
    }
    let predicate = Predicate::all([at_least(level, 100), at_least(level, 1500).negated()]);
    let game = Game { objective: Objective::Safety, predicate };
    assert_eq!(size(&builder.build().unwrap(), &game, true), (2, 2));
}
