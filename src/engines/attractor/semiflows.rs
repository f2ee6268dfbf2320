//! Sums of places, with positive weights, that no transition changes.
//!
//! They are found by the Farkas algorithm (Martínez and Silva, "A Simple and Fast Algorithm to
//! Obtain All Invariants of a Generalised Petri Net", 1982). There can be exponentially many, so it
//! drops combinations past a limit. Each sum that is left still holds.

use std::collections::BTreeSet;

use num_integer::Integer;

use crate::budget::{Pacer, Stop};
use crate::net::{Net, PlaceId};

/// The most rows at any time, for each place of the net.
const ROWS_PER_PLACE: usize = 4;

pub struct Semiflow {
    pub weights: Vec<(PlaceId, i32)>,
    /// Its value in every reachable marking.
    pub value: i128,
}

/// The entries that are not 0, sorted by index.
type Vector = Vec<(usize, i32)>;

/// A sum of places, and what each transition adds to it.
struct Row {
    weights: Vector,
    effects: Vector,
}

struct Table {
    /// `None` once a row has been combined with others.
    rows: Vec<Option<Row>>,
    live_rows: usize,
    /// By transition, the rows that it lowers and those that it raises.
    changed: Vec<[BTreeSet<usize>; 2]>,
    /// The transitions that change a row, by how many rows their elimination adds.
    queue: BTreeSet<(i64, usize)>,
    /// By place, the rows whose first place it is.
    starting_at: Vec<BTreeSet<usize>>,
}

/// Those with the fewest places come first.
pub fn semiflows(net: &Net, pacer: &mut Pacer) -> Result<Vec<Semiflow>, Stop> {
    let mut table = Table::new(net);
    while let Some(&(_, transition)) = table.queue.first() {
        table.eliminate(transition, ROWS_PER_PLACE * net.places().len(), pacer)?;
    }
    let semiflow = |row: Row| {
        let weights: Vec<_> = row.weights.iter().map(|&(at, by)| (PlaceId::new(at), by)).collect();
        let terms =
            weights.iter().map(|&(it, by)| i128::from(net.place(it).initial) * i128::from(by));
        Semiflow { value: terms.sum(), weights }
    };
    let mut found: Vec<_> = table.rows.into_iter().flatten().map(semiflow).collect();
    found.sort_by_key(|semiflow| semiflow.weights.len());
    Ok(found)
}

impl Table {
    fn new(net: &Net) -> Self {
        let mut effects = vec![Some(Vector::new()); net.places().len()];
        for (at, transition) in net.transitions().iter().enumerate() {
            for (place, change) in transition.effects() {
                match (&mut effects[place.index()], i32::try_from(change)) {
                    (Some(effects), Ok(change)) => effects.push((at, change)),
                    (effects, _) => *effects = None,
                }
            }
        }
        let mut table = Self {
            rows: Vec::new(),
            live_rows: 0,
            changed: vec![Default::default(); net.transitions().len()],
            queue: BTreeSet::new(),
            starting_at: vec![BTreeSet::new(); net.places().len()],
        };
        let row = |(place, effects): (_, Option<_>)| {
            Some(Row { weights: vec![(place, 1)], effects: effects? })
        };
        effects.into_iter().enumerate().filter_map(row).for_each(|row| table.insert(row));
        table
    }

    /// Replaces the rows that `transition` changes by their combinations that it does not.
    fn eliminate(
        &mut self,
        transition: usize,
        max_rows: usize,
        pacer: &mut Pacer,
    ) -> Result<(), Stop> {
        let [lowered, raised] = self.changed[transition].clone().map(|rows| {
            let mut rows: Vec<_> = rows.into_iter().filter_map(|row| self.remove(row)).collect();
            rows.sort_by_key(|row| row.weights.len());
            rows
        });
        pacer
            .advance(lowered.iter().chain(&raised).map(|row| 8 * (1 + row.effects.len())).sum())?;
        let pairs = lowered.iter().flat_map(|a| raised.iter().map(move |b| (a, b)));
        let mut combined = Vec::new();
        for (a, b) in pairs.take(max_rows) {
            pacer.advance([a, b].iter().map(|row| row.weights.len() + row.effects.len()).sum())?;
            combined.extend(Row::cancelling(a, b, transition));
        }
        combined.sort_by_key(|row| row.weights.len());
        for row in combined {
            if self.live_rows < max_rows && self.is_minimal(&row, pacer)? {
                self.insert(row);
            }
        }
        Ok(())
    }

    /// Whether no row has only places of `new`.
    fn is_minimal(&self, new: &Row, pacer: &mut Pacer) -> Result<bool, Stop> {
        let candidates = new.weights.iter().flat_map(|&(place, _)| &self.starting_at[place]);
        for row in candidates.filter_map(|&row| self.rows[row].as_ref()) {
            pacer.advance(1 + row.weights.len() / 8)?;
            if row.weights.iter().all(|&(place, _)| entry(&new.weights, place) != 0) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn insert(&mut self, row: Row) {
        let number = self.rows.len();
        self.index(&row, |rows| rows.insert(number));
        self.rows.push(Some(row));
        self.live_rows += 1;
    }

    fn remove(&mut self, number: usize) -> Option<Row> {
        let row = self.rows[number].take()?;
        self.index(&row, |rows| rows.remove(&number));
        self.live_rows -= 1;
        Some(row)
    }

    /// Applies `update` to each set that lists `row`.
    fn index(&mut self, row: &Row, update: impl Fn(&mut BTreeSet<usize>) -> bool) {
        let growth = |sides: &[BTreeSet<usize>; 2]| {
            let [lowered, raised] = [sides[0].len() as i64, sides[1].len() as i64];
            lowered * raised - lowered - raised
        };
        update(&mut self.starting_at[row.weights[0].0]);
        for &(transition, change) in &row.effects {
            let sides = &mut self.changed[transition];
            self.queue.remove(&(growth(sides), transition));
            update(&mut sides[usize::from(change > 0)]);
            if sides.iter().any(|rows| !rows.is_empty()) {
                self.queue.insert((growth(sides), transition));
            }
        }
    }
}

impl Row {
    /// The least sum of multiples of two rows on which `transition` has no effect, if it fits.
    fn cancelling(a: &Self, b: &Self, transition: usize) -> Option<Self> {
        let factors = [b, a].map(|row| i64::from(entry(&row.effects, transition)).abs());
        let (weights, effects) =
            (sum([&a.weights, &b.weights], factors), sum([&a.effects, &b.effects], factors));
        let divisor = weights.iter().fold(0, |divisor, (_, weight)| weight.gcd(&divisor));
        let reduced = |vector: Vec<(usize, i128)>| {
            let reduce =
                |(at, value): (usize, i128)| Some((at, i32::try_from(value / divisor).ok()?));
            vector.into_iter().map(reduce).collect::<Option<Vector>>()
        };
        Some(Self { weights: reduced(weights)?, effects: reduced(effects)? })
    }
}

fn entry(vector: &Vector, index: usize) -> i32 {
    vector.binary_search_by_key(&index, |entry| entry.0).map_or(0, |at| vector[at].1)
}

fn sum(vectors: [&Vector; 2], factors: [i64; 2]) -> Vec<(usize, i128)> {
    let scaled = vectors.into_iter().zip(factors).flat_map(|(vector, factor)| {
        vector.iter().map(move |&(at, value)| (at, i128::from(value) * i128::from(factor)))
    });
    let mut entries: Vec<_> = scaled.collect();
    entries.sort_by_key(|entry| entry.0);
    let totals =
        entries.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|it| it.1).sum()));
    totals.filter(|&(_, total)| total != 0).collect()
}
