use super::*;
use crate::audit::check::holds_on_lasso;
use crate::audit::random::{Random, cases};
use crate::budget::Budget;
use crate::logic::{Buchi, BuchiEdge};
use crate::net::TransitionId;

const ATOMS: u32 = 3;

/// Letters as sets of atoms, of which the last is followed by the one at `loop_start`.
struct Word {
    letters: Vec<u32>,
    loop_start: usize,
}

fn satisfies(letter: u32, predicate: &Predicate) -> bool {
    match predicate {
        Predicate::Const(value) => *value,
        Predicate::Fireable(atom) => letter >> atom.0 & 1 == 1,
        Predicate::Not(inner) => !satisfies(letter, inner),
        Predicate::And(parts) => parts.iter().all(|part| satisfies(letter, part)),
        Predicate::Or(parts) => parts.iter().any(|part| satisfies(letter, part)),
        Predicate::Compare(..) | Predicate::Deadlock => unreachable!("not an atom of these tests"),
    }
}

impl Word {
    fn random(random: &mut Random) -> Self {
        let length = random.number(1..=7);
        let letters = (0..length).map(|_| random.number(0..=(1 << ATOMS) - 1)).collect();
        Self { letters, loop_start: random.number(0..=length - 1) as usize }
    }

    fn satisfies(&self, formula: &Formula) -> bool {
        let mut values = |predicate: &Predicate| {
            Ok(self.letters.iter().map(|&letter| Some(satisfies(letter, predicate))).collect())
        };
        holds_on_lasso::<()>(formula, self.letters.len(), self.loop_start, &mut values).unwrap()
    }

    /// The pairs of a state and a position that follow `start` after one step or more.
    fn reached(&self, buchi: &Buchi, start: (usize, usize)) -> Vec<(usize, usize)> {
        let mut seen = vec![vec![false; self.letters.len()]; buchi.states.len()];
        let (mut open, mut reached) = (vec![start], Vec::new());
        while let Some((state, at)) = open.pop() {
            let holds = |&(proposition, value): &(usize, bool)| {
                satisfies(self.letters[at], &buchi.propositions[proposition]) == value
            };
            let reads = |edge: &&BuchiEdge| edge.guard.iter().any(|cube| cube.iter().all(holds));
            let next = if at + 1 < self.letters.len() { at + 1 } else { self.loop_start };
            for edge in buchi.states[state].edges.iter().filter(reads) {
                if !std::mem::replace(&mut seen[edge.target][next], true) {
                    open.push((edge.target, next));
                    reached.push((edge.target, next));
                }
            }
        }
        reached
    }

    fn is_accepted(&self, buchi: &Buchi) -> bool {
        (self.reached(buchi, (0, 0)).into_iter())
            .any(|pair| buchi.states[pair.0].accepting && self.reached(buchi, pair).contains(&pair))
    }
}

fn atom(number: u32) -> Formula {
    Formula::State(Predicate::Fireable(TransitionId(number)))
}

fn finally(inner: Formula) -> Formula {
    Formula::Finally(Box::new(inner))
}

fn globally(inner: Formula) -> Formula {
    Formula::Globally(Box::new(inner))
}

fn next(inner: Formula) -> Formula {
    Formula::Next(Box::new(inner))
}

fn until(before: Formula, goal: Formula) -> Formula {
    Formula::Until(Box::new(before), Box::new(goal))
}

/// Few atoms and many operators, so that the rewriting rules often apply.
fn formula(random: &mut Random, size: u32) -> Formula {
    let pair = |random: &mut Random| {
        let left = random.number(0..=size - 1);
        [left, size - 1 - left].map(|size| formula(random, size))
    };
    let positive = match if size == 0 { 0 } else { random.number(1..=10) } {
        0 if random.chance(4) => Formula::State(Predicate::Const(true)),
        0 => atom(random.number(0..=ATOMS - 1)),
        1 | 2 => Formula::all(pair(random)),
        3 | 4 => Formula::any(pair(random)),
        5 => next(formula(random, size - 1)),
        6 => finally(formula(random, size - 1)),
        7 => globally(formula(random, size - 1)),
        8 => globally(finally(formula(random, size - 1))),
        _ => {
            let [before, goal] = pair(random);
            until(before, goal)
        }
    };
    if random.chance(30) { positive.negated() } else { positive }
}

fn translate(formula: &Formula, options: &LtlOptions) -> Automaton {
    Automaton::new(formula, options, &mut Budget::default().pacer()).unwrap()
}

#[test]
fn accepts_exactly_the_lasso_words_that_satisfy_the_formula() {
    for seed in 0..cases(4000) {
        let mut random = Random::new(seed);
        let size = random.number(1..=9);
        let formula = formula(&mut random, size);
        let (simplify, compress_propositions) = (random.chance(85), random.chance(20));
        let options = LtlOptions { simplify, compress_propositions, ..LtlOptions::default() };
        let buchi = translate(&formula, &options).to_buchi(&mut Budget::default().pacer()).unwrap();
        for _ in 0..30 {
            let word = Word::random(&mut random);
            assert_eq!(word.is_accepted(&buchi), word.satisfies(&formula), "seed {seed}");
        }
    }
}

#[test]
fn common_formulas_get_their_smallest_automata() {
    let (a, b, c) = (|| atom(0), || atom(1), || atom(2));
    let response = || globally(Formula::any([a().negated(), finally(b())]));
    for (formula, states) in [
        (globally(a()), 1),
        (until(a(), until(a(), finally(b()))), 2),
        (response(), 2),
        (response().negated(), 2),
        (globally(next(finally(a()))), 1),
        (Formula::any([finally(a()), finally(b()), finally(c())]), 2),
        (Formula::all([finally(globally(a())), finally(globally(b()))]), 2),
        (Formula::any([globally(finally(a())), globally(finally(b()))]), 1),
        (until(next(a()), next(b())), 3),
    ] {
        assert_eq!(translate(&formula, &LtlOptions::default()).states.len(), states, "{formula:?}");
    }
}

#[test]
fn a_contradiction_has_no_edge() {
    let formula = Formula::all([globally(finally(atom(0))), finally(globally(atom(0).negated()))]);
    let states = translate(&formula, &LtlOptions::default()).states;
    assert!(matches!(&states[..], [only] if only.edges.is_empty()));
}

#[test]
fn many_fairness_conditions_need_one_edge() {
    for count in [30, 80] {
        let apart = Formula::all((0..count).map(|number| globally(finally(atom(number)))));
        let together = globally(Formula::all((0..count).map(|number| finally(atom(number)))));
        for fair in [apart, together] {
            let automaton = translate(&fair, &LtlOptions::default());
            assert_eq!((automaton.states.len(), automaton.marks), (1, count as usize));
            assert_eq!(automaton.states[0].edges.len(), 1);
        }
    }
}

#[test]
fn an_exponential_translation_can_be_interrupted() {
    let formula = Formula::all((0..40).map(|number| finally(atom(number))));
    let pacer = &mut Budget::of_steps(1000).pacer();
    let result = Automaton::new(&formula, &LtlOptions::default(), pacer);
    assert_eq!(result.err(), Some(Stop::Interrupted));
}
