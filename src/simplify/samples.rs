//! Nets and queries for the tests of simplification.

use crate::audit::Limits;
use crate::audit::naive::{Answer, Graph};
use crate::audit::random::Random;
use crate::logic::{Comparison, Expr, Formula, Game, Predicate, Query, Verdict};
use crate::net::{Arc, ArcKind, Net, NetBuilder, PlaceId, Player, Tokens, Transition};

/// The naive solver gives up on a sample with more markings.
pub const MOST_MARKINGS: usize = 300;

/// A net with the places `p0`, `p1`, … and a transition for each line such as `0 1 1 > 2 !3`: take
/// one token from `p0` and two from `p1`, and give one to `p2`, unless `p3` is marked.
pub fn net(initial: &[Tokens], transitions: &[&str]) -> Net {
    let mut builder = NetBuilder::default();
    for (index, &tokens) in initial.iter().enumerate() {
        builder.place(format!("p{index}"), tokens, None);
    }
    for (index, line) in transitions.iter().enumerate() {
        let id = builder.transition(format!("t{index}"), Player::Controller, None);
        let mut side = ArcKind::Input;
        for word in line.split_whitespace() {
            let place = |digits: &str| PlaceId(digits.parse().unwrap());
            match word.strip_prefix('!') {
                Some(digits) => builder.arc(ArcKind::Inhibitor, place(digits), id, 1),
                None if word == ">" => side = ArcKind::Output,
                None => builder.arc(side, place(word), id, 1),
            }
        }
    }
    builder.build().unwrap()
}

pub fn at_least(place: u32, tokens: i64) -> Predicate {
    Predicate::Compare(Expr::Tokens(PlaceId(place)), Comparison::Ge, Expr::Const(tokens))
}

pub fn reach(target: Predicate) -> Query {
    Query::Temporal(Formula::reachability(target, true))
}

pub fn explore(net: &Net, token_bound: Option<u64>) -> Option<Graph<'_>> {
    Graph::explore(net, &Limits::markings(MOST_MARKINGS).with_token_bound(token_bound)).ok()
}

pub fn verdict(graph: &Graph, query: &Query) -> Verdict {
    match graph.answer(query).unwrap() {
        Answer::Holds(value) => Verdict::Holds(value),
        Answer::Bound(bound) => Verdict::Bound(bound),
    }
}

/// A random net with two players and a game on it. It has the patterns that the rules look for
/// planted in it, and near misses of them.
pub fn game(random: &mut Random) -> (Net, Game) {
    let (net, game) = loop {
        let (net, game) = random.game();
        if net.places().len() <= 10 || random.chance(20) {
            break (net, game);
        }
    };
    let mut parts = Parts { initial: net.initial_marking(), transitions: net.transitions().into() };
    for _ in 0..random.number(0..=4) {
        parts.plant(random);
    }
    (parts.build(), game)
}

/// A query of any kind that is about one run at a time.
pub fn query(random: &mut Random, net: &Net, game: &Game) -> Query {
    match random.number(0..=7) {
        0..=2 => Query::Temporal(random.reachability(net)),
        3 => Query::UpperBound(random.places(net)),
        4 => Query::Temporal(random.ltl(net)),
        5 => Query::Game(game.clone()),
        _ => Query::Temporal(random.ctl(net)),
    }
}

struct Parts {
    initial: Vec<Tokens>,
    transitions: Vec<Transition>,
}

impl Parts {
    fn plant(&mut self, random: &mut Random) {
        let at = random.number(1..=self.transitions.len() as u32) as usize - 1;
        let old = PlaceId(random.number(1..=self.initial.len() as u32) - 1);
        let weight = random.pick(&[1, 1, 1, 2]);
        let mut new = self.transitions[at].clone();
        if random.chance(25) {
            new.player = new.player.opponent();
        }
        match random.number(0..=6) {
            0 => return self.copy_place(old, weight, random),
            1 => {
                new.inputs.push(Arc { place: old, weight });
                new.outputs.push(Arc { place: old, weight });
            }
            2 => new.outputs.clone_from(&new.inputs),
            3 | 4 => std::mem::swap(&mut new.inputs, &mut new.outputs),
            5 => (new.inputs, new.inhibitors) = (self.detour(at, weight, random), Vec::new()),
            _ => {
                let via = self.detour(at, weight, random);
                self.transitions.push(Transition { inputs: via.clone(), ..new.clone() });
                new.outputs = vec![Arc { place: old, weight: 1 }];
                new.inputs = via;
            }
        }
        self.transitions.push(new);
    }

    /// Sends the output of a transition to a new place instead, and gives an arc from there.
    fn detour(&mut self, at: usize, weight: Tokens, random: &mut Random) -> Vec<Arc> {
        let place = PlaceId::new(self.initial.len());
        self.initial.push(random.pick(&[0, 0, 0, 0, 1]));
        self.transitions[at].outputs = vec![Arc { place, weight }];
        vec![Arc { place, weight: random.pick(&[weight, weight, 1]) }]
    }

    fn copy_place(&mut self, old: PlaceId, times: Tokens, random: &mut Random) {
        let place = PlaceId::new(self.initial.len());
        let nearly = |tokens: Tokens, random: &mut Random| {
            (tokens * times + Tokens::from(random.chance(8)))
                .saturating_sub(random.chance(8).into())
        };
        self.initial.push(nearly(self.initial[old.index()], random));
        for arcs in self.transitions.iter_mut().flat_map(|t| [&mut t.inputs, &mut t.outputs]) {
            if let Some(arc) = arcs.iter().find(|arc| arc.place == old) {
                arcs.push(Arc { place, weight: nearly(arc.weight, random) });
            }
        }
    }

    fn build(self) -> Net {
        let mut builder = NetBuilder::default();
        for (index, tokens) in self.initial.into_iter().enumerate() {
            builder.place(format!("p{index}"), tokens, None);
        }
        for (index, transition) in self.transitions.into_iter().enumerate() {
            let id = builder.transition(format!("t{index}"), transition.player, None);
            let kinds = [ArcKind::Input, ArcKind::Output, ArcKind::Inhibitor];
            let lists = [transition.inputs, transition.outputs, transition.inhibitors];
            for (kind, arcs) in kinds.into_iter().zip(lists) {
                arcs.into_iter().for_each(|arc| builder.arc(kind, arc.place, id, arc.weight));
            }
        }
        builder.build().unwrap()
    }
}
