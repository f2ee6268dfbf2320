use super::*;
use crate::audit::examples::{marked_place, net};
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::budget::Budget;
use crate::engines::game::tests::{limits, options_for, solve, strategy_of};
use crate::engines::testing::played;
use crate::evidence::Strategy;
use crate::logic::{Game, Objective};
use crate::net::{Net, Player};
use crate::stubborn::{Rule, omission::OMITTED};

type Entry = (Vec<Tokens>, Vec<Choice>);

/// Sorted.
fn table(solved: &SolvedGame, options: &Options) -> Result<Vec<Entry>, Stop> {
    let mut entries = Vec::new();
    tabulate(solved, options, |marked, chosen| {
        assert!(marked.is_sorted() && marked.iter().all(|&(_, tokens)| tokens > 0));
        let mut marking = vec![0; solved.net.places().len()];
        marked.iter().for_each(|&(place, tokens)| marking[place.index()] = tokens);
        entries.push((marking, chosen.to_vec()));
        Ok::<_, Stop>(())
    })?;
    entries.sort_unstable();
    Ok(entries)
}

fn naive_table(solved: &SolvedGame) -> Vec<Entry> {
    let SolvedGame { net, game, strategy, .. } = *solved;
    let mut markings = played(net, game, strategy, solved.bound_in_play());
    markings.retain(|at| net.enabled(at).any(|id| net.transition(id).player == strategy.player));
    markings.into_iter().map(|at| (at.clone(), strategy.choices(net, &at))).collect()
}

/// Whether the table for the random game of this seed is the naive one, with and without stubborn
/// sets and the cache. The sets are built without the `omitted` condition.
fn is_tabulated(seed: u64, omitted: Option<Rule>) -> bool {
    let mut random = Random::new(seed);
    let (net, game) = &if random.chance(5) { random.wheels() } else { random.game() };
    if Graph::explore(net, &limits()).is_err() {
        return true;
    }
    let token_bound = random.chance(30).then(|| net.initial_tokens() + 1);
    let options = Options { token_bound, most_permissive: random.chance(30), ..options_for(seed) };
    let (outcome, budget) = (solve(net, game, &options), &Budget::default());
    let solved = SolvedGame { net, game, strategy: strategy_of(&outcome), token_bound, budget };
    OMITTED.set(omitted);
    let switches = [(false, false), (false, true), (true, false), (true, true)];
    let tables = switches.map(|(stubborn_sets, shortcuts)| {
        table(&solved, &Options { stubborn_sets, shortcuts, ..options.clone() })
    });
    OMITTED.set(None);
    let expected = Ok(naive_table(&solved));
    tables.iter().all(|table| *table == expected)
}

#[test]
fn random_tables_have_each_marking_of_the_winner_once() {
    for seed in 0..cases(5000) {
        assert!(is_tabulated(seed, None), "seed {seed}");
    }
}

#[test]
fn leaving_out_a_condition_leaves_out_markings() {
    for rule in [Rule::Safe, Rule::Visible] {
        assert!((0..20_000).any(|seed| !is_tabulated(seed, Some(rule))), "{rule:?}");
    }
}

/// The number of entries for a `winner` who takes its first move, in a game whose controller must
/// keep `bad` empty.
fn entries(
    net: &Net,
    winner: Player,
    token_bound: Option<u64>,
    stubborn_sets: bool,
    steps: u64,
) -> Result<usize, Stop> {
    let game =
        &Game { objective: Objective::Safety, predicate: marked_place(net, "bad").negated() };
    let (strategy, budget) = (&Strategy::any_move(net, winner, false), &Budget::of_steps(steps));
    let options = &Options { stubborn_sets, ..Options::default() };
    Ok(table(&SolvedGame { net, game, strategy, token_bound, budget }, options)?.len())
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn the_losers_independent_moves_are_taken_in_one_order() {
    let net = net(&format!(
        "{}; {} finish: {} > ; never: bad >",
        each(30, |at| format!("todo{at} ")),
        each(30, |at| format!("!do{at}: todo{at} > done{at}; ")),
        each(30, |at| format!("done{at} ")),
    ));
    assert_eq!(entries(&net, Player::Controller, None, true, 100_000), Ok(1));
    assert!(entries(&net, Player::Controller, None, false, 100_000).is_err());
}

#[test]
fn a_play_is_left_where_the_winner_can_never_move_again() {
    let net = net("start; go: start > on; !grow: on > on more; never: bad >");
    assert_eq!(entries(&net, Player::Controller, None, true, 100_000), Ok(1));
    assert!(entries(&net, Player::Controller, None, false, 100_000).is_err());
}

#[test]
fn a_move_that_adds_tokens_is_not_hastened_past_the_bound() {
    let net = net("a b b; grow: a > c d; shrink: b b > e; join: c e > f; !win: f > bad");
    for (omitted, expected) in [(Some(Rule::Bound), 0), (None, 1)] {
        OMITTED.set(omitted);
        assert_eq!(entries(&net, Player::Environment, Some(3), true, 100_000), Ok(expected));
    }
}

/// At each count the environment can stop the counter. To see that the controller is then done for
/// takes a look at all of its transitions, which the one move that is left does not pay for.
#[test]
fn the_steps_grow_with_the_table_and_not_with_the_net() {
    let count = 4000;
    let step = |at| format!("up{at}: n{at} > n{}; !stop{at}: n{at} > end s{at}; ", at + 1);
    let net = net(&format!("n0; {} !tidy: end > ; never: bad >", each(count, step)));
    assert_eq!(entries(&net, Player::Controller, None, true, 100 * count as u64), Ok(count));
}
