//! Sets of markings as BDDs, with the tokens of each place in binary.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use ahash::{AHashMap, AHashSet};
use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, BddVariableSet, op_function};

use crate::budget::{Budget, Pacer, Stop};
use crate::net::{PlaceId, Tokens};

/// The package numbers variables with 16 bits, and [`Builder::sum_at_least`] recurses on them.
const MAX_VARIABLES: usize = 60_000;
/// The most nodes in one BDD. An operation cannot be interrupted, and needs 100 bytes for each.
const MAX_NODES: usize = 1 << 22;

/// The variables of the places, and the operations on sets, which count their work.
pub struct Bits {
    /// By place, its variables, the most significant first.
    of_place: Vec<Range<usize>>,
    /// By variable, its place.
    places: Vec<PlaceId>,
    variables: BddVariableSet,
    pacer: RefCell<Pacer>,
    steps_left: Cell<usize>,
}

impl Bits {
    /// Gives each of `counters`, from the top, room for its number of tokens.
    pub fn new(
        place_count: usize,
        counters: impl Iterator<Item = (PlaceId, Tokens)>,
        budget: &Budget,
        max_steps: usize,
    ) -> Result<Self, Stop> {
        let (mut of_place, mut places) = (vec![0..0; place_count], Vec::new());
        for (place, most) in counters {
            let end = places.len() + (Tokens::BITS - most.leading_zeros()) as usize;
            of_place[place.index()] = places.len()..end;
            places.resize(end, place);
        }
        if places.len() > MAX_VARIABLES {
            return Err(Stop::GaveUp);
        }
        let variables = BddVariableSet::new_anonymous(places.len() as u16);
        let (pacer, steps_left) = (RefCell::new(budget.pacer()), Cell::new(max_steps));
        Ok(Self { of_place, places, variables, pacer, steps_left })
    }

    /// The variables of `place` from the top, each with the tokens that it stands for.
    pub fn digits(
        &self,
        place: PlaceId,
    ) -> impl DoubleEndedIterator<Item = (BddVariable, Tokens)> + use<> {
        let Range { start, end } = self.of_place[place.index()];
        (start..end).map(move |at| (BddVariable::from_index(at), 1 << (end - 1 - at)))
    }

    pub fn work(&self, steps: usize) -> Result<(), Stop> {
        self.steps_left.set(self.steps_left.get().checked_sub(steps).ok_or(Stop::GaveUp)?);
        self.pacer.borrow_mut().advance(steps)
    }

    pub fn constant(&self, value: bool) -> Bdd {
        if value { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    fn apply(
        &self,
        left: &Bdd,
        right: &Bdd,
        op: impl Fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> Result<Bdd, Stop> {
        let result = Bdd::binary_op_with_limit(MAX_NODES, left, right, op).ok_or(Stop::GaveUp)?;
        self.work(left.size() + right.size() + result.size())?;
        Ok(result)
    }

    pub fn and(&self, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        match (left.as_bool(), right.as_bool()) {
            (Some(false), _) | (_, Some(true)) => Ok(left.clone()),
            (Some(true), _) | (_, Some(false)) => Ok(right.clone()),
            _ => self.apply(left, right, op_function::and),
        }
    }

    pub fn or(&self, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        match (left.as_bool(), right.as_bool()) {
            (Some(true), _) | (_, Some(false)) => Ok(left.clone()),
            (Some(false), _) | (_, Some(true)) => Ok(right.clone()),
            _ => self.apply(left, right, op_function::or),
        }
    }

    pub fn minus(&self, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        if left.is_false() || right.is_false() {
            return Ok(left.clone());
        }
        self.apply(left, right, op_function::and_not)
    }

    pub fn all(&self, sets: Vec<Bdd>) -> Result<Bdd, Stop> {
        self.joined(&sets, true, Self::and)
    }

    pub fn any(&self, sets: Vec<Bdd>) -> Result<Bdd, Stop> {
        self.joined(&sets, false, Self::or)
    }

    /// Joins by halves, since each operation copies its operands.
    fn joined(
        &self,
        sets: &[Bdd],
        unit: bool,
        join: fn(&Self, &Bdd, &Bdd) -> Result<Bdd, Stop>,
    ) -> Result<Bdd, Stop> {
        match sets {
            [] => Ok(self.constant(unit)),
            [only] => Ok(only.clone()),
            _ => {
                let (first, second) = sets.split_at(sets.len() / 2);
                join(self, &self.joined(first, unit, join)?, &self.joined(second, unit, join)?)
            }
        }
    }

    /// The markings that are in `set` once `place` has gained `gain` tokens. The answer is
    /// arbitrary where the new count does not fit the variables of the place.
    pub fn before_gain(&self, mut set: Bdd, place: PlaceId, gain: i64) -> Result<Bdd, Stop> {
        let own = &self.of_place[place.index()];
        if own.is_empty() || !set.pointers().any(|at| own.contains(&set.var_of(at).to_index())) {
            return Ok(set);
        }
        let digits: Vec<_> = self.digits(place).rev().map(|(variable, _)| variable).collect();
        for power in (0..digits.len()).filter(|power| gain.abs() >> power & 1 == 1) {
            // Adding a power of two turns a run of ones into zeros, and the zero above into a one.
            let carries = (power..digits.len()).map(|last| {
                let run = |is_one| -> Vec<_> {
                    (power..=last).map(|at| (digits[at], is_one != (at == last))).collect()
                };
                self.work(set.size())?;
                Ok(set.restrict(&run(gain < 0)).select(&run(gain > 0)))
            });
            set = self.any(carries.collect::<Result<_, Stop>>()?)?;
        }
        Ok(set)
    }

    pub fn contains(&self, set: &Bdd, marking: &[Tokens]) -> bool {
        let mut at = set.root_pointer();
        while !at.is_terminal() {
            let variable = set.var_of(at).to_index();
            let place = self.places[variable].index();
            let is_set = marking[place] >> (self.of_place[place].end - 1 - variable) & 1 == 1;
            at = if is_set { set.high_link_of(at) } else { set.low_link_of(at) };
        }
        at.is_one()
    }
}

/// Makes BDDs node by node. With the package's operations that would take quadratic time.
pub struct Builder<'a> {
    bits: &'a Bits,
    /// Children come first.
    nodes: Vec<BddNode>,
    known: AHashMap<BddNode, BddPointer>,
}

/// A variable of a weighted sum, and the least and the most that it and those below it add.
struct Addend {
    variable: BddVariable,
    weight: i128,
    least: i128,
    most: i128,
}

impl<'a> Builder<'a> {
    pub fn new(bits: &'a Bits) -> Self {
        Self { bits, nodes: bits.constant(true).to_nodes(), known: AHashMap::new() }
    }

    fn node(&mut self, variable: BddVariable, low: BddPointer, high: BddPointer) -> BddPointer {
        if low == high {
            return low;
        }
        *self.known.entry(BddNode::mk_node(variable, low, high)).or_insert_with_key(|&node| {
            self.nodes.push(node);
            BddPointer::from_index(self.nodes.len() - 1)
        })
    }

    /// `if tokens(place) >= at_least { then } else { otherwise }`, unless the place has no room for
    /// that many tokens or a branch tests a place above it.
    pub fn test(
        &mut self,
        place: PlaceId,
        at_least: Tokens,
        branches: [BddPointer; 2],
    ) -> Option<BddPointer> {
        let digits: Vec<_> = self.bits.digits(place).collect();
        let &(top, worth) = digits.first()?;
        let is_ordered = branches.iter().all(|branch| self.nodes[branch.to_index()].var >= top);
        (is_ordered && at_least / 2 < worth).then(|| self.compare(&digits, at_least, branches))
    }

    /// [`Builder::test`], where the digits above `digits` equal those of `at_least`.
    fn compare(
        &mut self,
        digits: &[(BddVariable, Tokens)],
        at_least: Tokens,
        branches: [BddPointer; 2],
    ) -> BddPointer {
        let Some((&(variable, worth), lower)) = digits.split_first() else { return branches[0] };
        let [then, otherwise] = branches.map(|branch| match self.nodes[branch.to_index()] {
            node if node.var == variable => [node.low_link, node.high_link],
            _ => [branch; 2],
        });
        let (low, high) = match at_least & worth {
            0 => (self.compare(lower, at_least, [then[0], otherwise[0]]), then[1]),
            _ => (otherwise[0], self.compare(lower, at_least, [then[1], otherwise[1]])),
        };
        self.node(variable, low, high)
    }

    /// The valuations in which the weights of the true variables add up to `needed` or more.
    pub fn sum_at_least(
        &mut self,
        mut weights: Vec<(BddVariable, i128)>,
        needed: i128,
    ) -> Result<BddPointer, Stop> {
        weights.sort_unstable();
        let (mut least, mut most, mut addends) = (0, 0, Vec::new());
        for (variable, weight) in weights.into_iter().rev() {
            (least, most) = (least + weight.min(0), most + weight.max(0));
            addends.push(Addend { variable, weight, least, most });
        }
        self.sum(&addends, needed, &mut AHashMap::new())
    }

    /// The last of `addends` is the highest.
    fn sum(
        &mut self,
        addends: &[Addend],
        needed: i128,
        known: &mut AHashMap<(usize, i128), BddPointer>,
    ) -> Result<BddPointer, Stop> {
        let (top, lower) = match addends.split_last() {
            Some((top, lower)) if top.least < needed && needed <= top.most => (top, lower),
            Some((top, _)) => return Ok(BddPointer::from_bool(needed <= top.least)),
            None => return Ok(BddPointer::from_bool(needed <= 0)),
        };
        if let Some(&node) = known.get(&(lower.len(), needed)) {
            return Ok(node);
        } else if known.len() > MAX_NODES {
            return Err(Stop::GaveUp);
        }
        self.bits.work(1)?;
        let low = self.sum(lower, needed, known)?;
        let high = self.sum(lower, needed - top.weight, known)?;
        let node = self.node(top.variable, low, high);
        known.insert((lower.len(), needed), node);
        Ok(node)
    }

    pub fn import(&mut self, set: &Bdd) -> BddPointer {
        let mut copies = AHashMap::from([false, true].map(BddPointer::from_bool).map(|p| (p, p)));
        let mut pending = vec![set.root_pointer()];
        while let Some(&at) = pending.last() {
            let children = [set.low_link_of(at), set.high_link_of(at)];
            match children.into_iter().find(|child| !copies.contains_key(child)) {
                Some(child) => pending.push(child),
                None => {
                    let copy =
                        self.node(set.var_of(at), copies[&children[0]], copies[&children[1]]);
                    copies.insert(at, copy);
                    pending.pop();
                }
            }
        }
        copies[&set.root_pointer()]
    }

    pub fn export(&self, root: BddPointer) -> Result<Bdd, Stop> {
        if let Some(value) = root.as_bool() {
            return Ok(self.bits.constant(value));
        }
        let mut used = AHashSet::from([BddPointer::zero(), BddPointer::one()]);
        let mut pending = vec![root];
        while let Some(at) = pending.pop() {
            let node = self.nodes[at.to_index()];
            if used.insert(at) {
                pending.extend([node.low_link, node.high_link]);
            }
        }
        let mut used: Vec<_> = used.into_iter().collect();
        used.sort_unstable();
        self.bits.work(used.len())?;
        let moved = |old| BddPointer::from_index(used.partition_point(|&other| other < old));
        let nodes = used.iter().map(|at| self.nodes[at.to_index()]);
        let nodes =
            nodes.map(|it| BddNode::mk_node(it.var, moved(it.low_link), moved(it.high_link)));
        Ok(Bdd::from_nodes(&nodes.collect::<Vec<_>>()).expect("the nodes respect the order"))
    }
}
