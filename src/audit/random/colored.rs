//! Seeded small coloured nets. Most are bounded, and have at most a few hundred markings.

use super::Random;
use crate::colored::{
    Bag, ColoredNet, ColoredPlace, ColoredTransition, Domain, Guard, Sort, SortId, SortKind, Term,
    Variable,
};
use crate::logic::Comparison;
use crate::net::{Arc, ArcKind, PlaceId, Player};

const DOT: SortId = SortId(0);
const NAMES: SortId = SortId(1);
const RANGE: SortId = SortId(2);
const BOOL: SortId = SortId(3);
/// A partition of [`RANGE`] into its odd and its even positions.
const PARITY: SortId = SortId(4);

/// A net with at least one place and one transition, some of which are the environment's.
pub fn net(random: &mut Random) -> ColoredNet {
    let size = random.number(2..=4);
    let names = (0..random.number(2..=3)).map(|nth| format!("c{nth}")).collect();
    let members = [0, 1].map(|first| (first..size).step_by(2).collect()).into();
    let elements = vec!["even".to_owned(), "odd".to_owned()];
    let sorts = [
        ("dot", SortKind::Dot),
        ("Names", SortKind::Enumeration(names)),
        ("Range", SortKind::Range { start: i64::from(random.number(0..=4)) - 2, size }),
        ("bool", SortKind::Bool),
        ("Parity", SortKind::Partition { base: RANGE, elements, members }),
    ];
    let sorts = sorts.map(|(name, kind)| Sort::new(name, kind)).into();
    // Nets that seldom look at colours are those in which they can be merged.
    let fuss = random.pick(&[3, 10, 25]);
    let net = ColoredNet { sorts, ..ColoredNet::default() };
    let mut sketch = Sketch { random, net, fuss, variables: Vec::new(), in_marking: true };
    for _ in 0..sketch.random.number(2..=4) {
        sketch.place();
    }
    sketch.in_marking = false;
    for _ in 0..sketch.random.number(1..=4) {
        sketch.transition();
    }
    sketch.net
}

struct Sketch<'a> {
    random: &'a mut Random,
    net: ColoredNet,
    /// The chance, in percent, of each construct that tells colours apart.
    fuss: u32,
    /// Those of the transition being made.
    variables: Vec<Variable>,
    in_marking: bool,
}

impl Sketch<'_> {
    fn is_fussy(&mut self) -> bool {
        self.random.chance(self.fuss)
    }

    fn sort(&mut self) -> SortId {
        self.random.pick(&[DOT, NAMES, NAMES, RANGE, RANGE, RANGE, RANGE, BOOL, PARITY])
    }

    fn place(&mut self) {
        let factors: Vec<_> = (0..self.random.pick(&[1, 1, 1, 2])).map(|_| self.sort()).collect();
        let tokens = self.random.pick(&[0, 1, 2, 2, 3]);
        let initial = Bag::sum((0..tokens).map(|_| self.bag(&factors, 1)));
        let domain = Domain::new(&factors, &self.net.sorts).unwrap();
        let name = format!("p{}", self.net.places.len());
        self.net.places.push(ColoredPlace { name, domain, initial, position: None });
    }

    fn transition(&mut self) {
        let name = format!("t{}", self.net.transitions.len());
        let player = self.random.pick(&[Player::Controller, Player::Environment]);
        let mut transition = ColoredTransition::new(name, player, None);
        let taken = self.random.pick(&[1, 1, 2, 2, 3]);
        let given = taken - u32::from(self.random.chance(30));
        let inhibitors = u32::from(self.is_fussy());
        for (kind, count) in
            [(ArcKind::Input, taken), (ArcKind::Output, given), (ArcKind::Inhibitor, inhibitors)]
        {
            for _ in 0..count {
                let place = self.some_place();
                let bag = self.bag(&self.net.place(place).domain.factors(), 2);
                transition.add_arc(kind, place, bag);
            }
        }
        while self.random.chance(15) {
            let (place, weight) = (self.some_place(), self.random.number(1..=4));
            transition.inhibitors.push(Arc { place, weight });
        }
        if self.random.chance(15 + 2 * self.fuss) {
            transition.guard = self.guard(2);
        }
        transition.variables = std::mem::take(&mut self.variables);
        self.net.transitions.push(transition);
    }

    fn some_place(&mut self) -> PlaceId {
        PlaceId(self.random.number(1..=self.net.places.len() as u32) - 1)
    }

    fn bag(&mut self, factors: &[SortId], depth: u32) -> Bag {
        if depth == 0 || !self.random.chance(8 + self.fuss) {
            return Bag::Tuple(factors.iter().map(|&sort| self.term(sort)).collect());
        }
        match self.random.number(0..=6) {
            0 => Bag::All,
            1 => Bag::All.minus(self.bag(factors, depth - 1)),
            2 => self.bag(factors, depth - 1).minus(self.bag(factors, depth - 1)),
            3 => self.bag(factors, depth - 1).times(self.random.pick(&[0, 2, 2])),
            4 => Bag::sum([self.bag(factors, depth - 1), self.bag(factors, depth - 1)]),
            _ => Bag::product(factors.iter().map(|&f| (1, self.bag(&[f], depth))).collect()),
        }
    }

    fn constant(&mut self, sort: SortId) -> Term {
        Term::Const(self.random.number(1..=self.net.sort(sort).size()) - 1)
    }

    fn term(&mut self, sort: SortId) -> Term {
        if self.in_marking || sort == DOT || self.is_fussy() {
            return self.constant(sort);
        }
        if sort == PARITY && self.random.chance(50) {
            let elements = (0..self.net.sort(RANGE).size()).map(|value| value % 2).collect();
            let of = Box::new(self.variable(RANGE));
            return Term::Element { partition: PARITY, elements, of };
        }
        self.variable(sort)
    }

    fn variable(&mut self, sort: SortId) -> Term {
        let name = format!("{}{}", self.random.pick(&["x", "x", "y", "y", "z"]), sort.index());
        let known = self.variables.iter().position(|variable| variable.name == name);
        let slot = known.unwrap_or(self.variables.len());
        self.variables.extend(known.is_none().then_some(Variable { name, sort }));
        let size = self.net.sort(sort).size();
        let shift = if self.is_fussy() { self.random.number(1..=size) - 1 } else { 0 };
        Term::Variable { slot, shift, size }
    }

    fn guard(&mut self, depth: u32) -> Guard {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        if depth > 0 && self.random.chance(35) {
            let parts = [self.guard(depth - 1), self.guard(depth - 1)];
            return if self.random.chance(50) { Guard::all(parts) } else { Guard::any(parts) };
        }
        let in_use: Vec<_> = self.variables.iter().map(|v| v.sort).chain([RANGE]).collect();
        let sort = self.random.pick(&in_use);
        let mut sides = [self.term(sort), self.constant(sort)];
        if self.random.chance(20 + self.fuss) {
            sides[1] = self.term(sort);
        }
        sides.rotate_left(self.random.pick(&[0, 1]));
        let [left, right] = sides;
        Guard::Compare(sort, left, self.random.pick(&[Eq, Ne, Ne, Lt, Le, Ge, Gt]), right)
    }
}
