use crate::audit::check::assert_wins;
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::engines::Options;
use crate::engines::game::tests::{
    at_least, games, limits, options_for, solve, strategy_of, strategy_wins,
};
use crate::engines::testing::assert_most_permissive;
use crate::evidence::Node;
use crate::logic::{Game, Objective, Predicate};
use crate::net::{ArcKind, Net, NetBuilder, Player};
use crate::options::Players;

#[test]
fn compact_strategies_pass_the_checker_and_their_mutants_are_ruled_on_rightly() {
    for (seed, net, game, wins) in games(0..cases(400)) {
        let solved = solve(&net, &game, &options_for(seed));
        assert_eq!(strategy_of(&solved).player == Player::Controller, wins, "seed {seed}");
        assert_wins(&net, &game, strategy_of(&solved), &limits(), seed);
    }
}

#[test]
fn the_most_permissive_strategy_has_the_choices_of_the_definition() {
    let (mut several, mut restricted) = (0, 0);
    for seed in 0..cases(1500) {
        let mut random = Random::new(seed);
        let (net, game) = if seed % 8 == 0 { random.wheels() } else { random.game() };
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
        let met = assert_most_permissive(&net, &game, &graph, strategy_of(&solved), &options);
        (several, restricted) = (several + met.0, restricted + met.1);
    }
    assert!(several > 20 && restricted > 20, "{several}, {restricted}");
}

/// The numbers of tests and of listed choices in the winner's strategy.
fn size(net: &Net, game: &Game, most_permissive: bool) -> (usize, usize) {
    let options = Options { strategy_for: Players::BOTH, most_permissive, ..Options::default() };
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
