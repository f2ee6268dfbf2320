//! Learns a small diagram of tests on places that labels given markings correctly.
//!
//! It tries a decision tree (Breiman, Friedman, Olshen and Stone, "Classification and Regression
//! Trees", 1984) and a disjunction of conjunctions, which is far smaller where a label has many
//! independent reasons (Quinlan, "Learning Logical Definitions from Relations", 1990). Both learn
//! from a window of the examples, which grows by those that they get wrong until there are none
//! (Quinlan, "Induction of Decision Trees", 1986).

use super::table::{Condition, Reader, Table, Tally};
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::{Diagram, DiagramBuilder, Node, NodeId};
use crate::net::{PlaceId, Tokens};
use crate::store::{StateId, Store};
use crate::tunables::Tunables;

/// What an even split is worth, beside 1 for a split by label. A tree for labels that alternate
/// along a counter thus stays shallow.
const BALANCE_WEIGHT: f64 = 0.1;
/// The factor by which the window grows.
const WINDOW_GROWTH: usize = 4;

#[derive(Clone, Copy)]
pub struct Example {
    pub state: StateId,
    pub label: bool,
}

pub struct Classifier<'a> {
    reader: Reader<'a>,
    tunables: &'static Tunables,
    pacer: Pacer,
}

impl<'a> Classifier<'a> {
    pub fn new(store: &'a Store<'a>, tunables: &'static Tunables, budget: &Budget) -> Self {
        Self { reader: Reader::new(store), tunables, pacer: budget.pacer() }
    }

    /// The examples must be distinct markings.
    pub fn learn(&mut self, mut examples: Vec<Example>) -> Result<Diagram<bool>, Stop> {
        fastrand::Rng::with_seed(0).shuffle(&mut examples);
        let mut window = self.tunables.strategy_first_window.min(examples.len());
        let mut covered_labels = vec![true, false];
        loop {
            // Neighbours in the store differ in few places.
            examples[..window].sort_unstable_by_key(|example| example.state);
            let guess = self.guess(&examples[..window], &mut covered_labels)?;
            let wider = examples.len().min(window * WINDOW_GROWTH);
            if self.gather_errors(&guess, &mut examples[window..], wider - window)? == 0 {
                return Ok(guess);
            }
            window = wider;
        }
    }

    /// The smallest of a tree and a cover of each of `labels`. A label whose cover is much larger
    /// than the tree is removed.
    fn guess(&mut self, window: &[Example], labels: &mut Vec<bool>) -> Result<Diagram<bool>, Stop> {
        let mut table = Table::new(&mut self.reader, window, &mut self.pacer)?;
        let mut smallest = Learner::new(&mut table, &mut self.pacer).tree()?;
        // Tests on one place single out intervals, for which a tree needs no more.
        if !table.has_one_place() {
            let most_tests = self.tunables.strategy_cover_tests.min(2 * smallest.nodes().len());
            for label in std::mem::take(labels) {
                let cover = Learner::new(&mut table, &mut self.pacer).cover(label, most_tests)?;
                labels.extend(cover.is_some().then_some(label));
                if let Some(cover) = cover.filter(|it| it.nodes().len() < smallest.nodes().len()) {
                    smallest = cover;
                }
            }
        }
        Ok(smallest)
    }

    /// Moves up to `most` examples that `guess` gets wrong to the front, and counts them.
    fn gather_errors(
        &mut self,
        guess: &Diagram<bool>,
        examples: &mut [Example],
        most: usize,
    ) -> Result<usize, Stop> {
        let mut errors = 0;
        for at in 0..examples.len() {
            let (label, tests) = evaluate(guess, self.reader.packed(examples[at]));
            self.pacer.advance(2 + tests / 4)?;
            if label != examples[at].label {
                examples.swap(errors, at);
                errors += 1;
                if errors == most {
                    break;
                }
            }
        }
        Ok(errors)
    }
}

/// The label of a marking, and the number of tests that lead to it.
fn evaluate(diagram: &Diagram<bool>, tokens: impl Fn(PlaceId) -> Tokens) -> (bool, usize) {
    let (mut at, mut tests) = (diagram.roots()[0], 0);
    loop {
        at = match diagram.node(at) {
            Node::Leaf(label) => return (*label, tests),
            Node::Test(test) if tokens(test.place) >= test.at_least => test.then,
            Node::Test(test) => test.otherwise,
        };
        tests += 1;
    }
}

/// Builds one diagram that is right on all rows of a table.
struct Learner<'a> {
    table: &'a mut Table,
    builder: DiagramBuilder<bool>,
    pacer: &'a mut Pacer,
}

impl<'a> Learner<'a> {
    fn new(table: &'a mut Table, pacer: &'a mut Pacer) -> Self {
        Self { table, builder: DiagramBuilder::default(), pacer }
    }

    fn test(&mut self, condition: Condition, met: NodeId, failed: NodeId) -> NodeId {
        let (place, at_least) = self.table.value(condition.value);
        let (then, otherwise) = if condition.holds { (met, failed) } else { (failed, met) };
        self.builder.test(place, at_least, then, otherwise)
    }

    fn tree(mut self) -> Result<Diagram<bool>, Stop> {
        let root = self.subtree(self.table.all_rows())?;
        Ok(self.builder.finish([root]))
    }

    /// Recursive in the smaller side of each split only.
    fn subtree(&mut self, mut rows: Vec<u32>) -> Result<NodeId, Stop> {
        let mut branches = Vec::new();
        let label = loop {
            let total = self.table.tally(&rows);
            if total.contains(&0) {
                break total[1] > 0;
            }
            let score = |side| split_score(total, side);
            let condition = self.table.best_condition(&rows, self.pacer, score)?;
            let smaller =
                rows.extract_if(.., |row| self.table.satisfies(*row, condition)).collect();
            branches.push((condition, self.subtree(smaller)?));
        };
        let last = self.builder.leaf(label);
        Ok(branches.into_iter().rfold(last, |rest, (when, branch)| self.test(when, branch, rest)))
    }

    /// A disjunction of conjunctions for the rows with `label`, unless it needs too many tests.
    fn cover(mut self, label: bool, mut most_tests: usize) -> Result<Option<Diagram<bool>>, Stop> {
        let (mut open, others): (Vec<_>, Vec<_>) =
            self.table.all_rows().into_iter().partition(|&row| self.table.label(row) == label);
        let mut conjunctions = Vec::new();
        while !open.is_empty() {
            let conjunction = self.conjunction(label, [&open[..], &others].concat())?;
            let conjunction = self.without_needless_tests(conjunction, &others)?;
            let Some(left) = most_tests.checked_sub(conjunction.len()) else { return Ok(None) };
            open.retain(|&row| !conjunction.iter().all(|&it| self.table.satisfies(row, it)));
            conjunctions.push(conjunction);
            most_tests = left;
        }
        let [met, mut root] = [label, !label].map(|leaf| self.builder.leaf(leaf));
        for conjunction in conjunctions.into_iter().rev() {
            root = conjunction.into_iter().rfold(met, |rest, when| self.test(when, rest, root));
        }
        Ok(Some(self.builder.finish([root])))
    }

    /// Conditions that many of `rows` with `label` satisfy, and none of the others.
    fn conjunction(&mut self, label: bool, mut rows: Vec<u32>) -> Result<Vec<Condition>, Stop> {
        let mut conditions = Vec::new();
        loop {
            let total = self.table.tally(&rows);
            if total[usize::from(!label)] == 0 {
                return Ok(conditions);
            }
            let score = |kept| cover_score(total, kept, label);
            let condition = self.table.best_condition(&rows, self.pacer, score)?;
            rows.retain(|&row| self.table.satisfies(row, condition));
            conditions.push(condition);
        }
    }

    /// Leaves out each condition without which the conjunction still excludes all of `others`.
    fn without_needless_tests(
        &mut self,
        mut conditions: Vec<Condition>,
        others: &[u32],
    ) -> Result<Vec<Condition>, Stop> {
        for _ in 0..conditions.len() {
            self.pacer.advance(others.len())?;
            let tried = conditions.remove(0);
            let passes = |&row: &u32| conditions.iter().all(|&it| self.table.satisfies(row, it));
            if others.iter().any(passes) {
                conditions.push(tried);
            }
        }
        Ok(conditions)
    }
}

/// The share of the Gini impurity that splitting off `side` removes, with a bonus for an even
/// split. Of the two sides of a split, the larger scores less.
fn split_score(total: Tally, side: Tally) -> f64 {
    let ([no, yes], [side_no, side_yes]) = (total.map(f64::from), side.map(f64::from));
    let (all, inside) = (no + yes, side_no + side_yes);
    if 2.0 * inside > all {
        return f64::NEG_INFINITY;
    }
    let (skew, sizes) = (side_yes * no - side_no * yes, inside * (all - inside));
    skew * skew / (sizes * no * yes) + BALANCE_WEIGHT * 4.0 * sizes / (all * all)
}

/// FOIL's information gain for a conjunction that is narrowed from `total` to `kept`.
fn cover_score(total: Tally, kept: Tally, label: bool) -> f64 {
    let own = |tally: Tally| f64::from(tally[usize::from(label)]);
    let purity = |tally: Tally| own(tally) / (f64::from(tally[0]) + f64::from(tally[1]));
    if own(kept) == 0.0 {
        f64::NEG_INFINITY
    } else {
        own(kept) * (purity(kept) / purity(total)).ln()
    }
}
