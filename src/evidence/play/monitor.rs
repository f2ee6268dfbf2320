//! The truth of a predicate, kept up to date as single places change.
//!
//! The predicate is a tree of gates, each of which counts its true inputs. Only the atoms that a
//! change concerns are evaluated again, so a sum over many places costs nothing for the others.

use super::cursor::Cursor;
use crate::logic::{Comparison, Expr, Linear, Predicate};
use crate::net::{Net, Overflow, PlaceId, TransitionId};

/// Where a truth value goes.
#[derive(Clone, Copy)]
struct Wire {
    gate: usize,
    is_negated: bool,
}

struct Gate {
    /// The true inputs beyond those that it needs. The gate is true unless this is negative.
    surplus: isize,
    /// The first gate has none.
    output: Option<Wire>,
}

enum Condition {
    /// The present value of a linear form, and how it must compare with 0.
    Linear(i128, Comparison),
    Nonlinear(Expr, Comparison, Expr),
    Fireable(TransitionId),
    Deadlock,
}

struct Atom {
    condition: Condition,
    output: Wire,
    /// What the gates take it for.
    value: bool,
    is_stale: bool,
}

pub struct Monitor {
    gates: Vec<Gate>,
    atoms: Vec<Atom>,
    stale: Vec<usize>,
    /// By place, the atoms that read it, with its factor in them.
    of_place: Vec<Vec<(usize, i128)>>,
    of_transition: Vec<Vec<usize>>,
    deadlocks: Vec<usize>,
}

impl Monitor {
    /// At the initial marking.
    pub fn new(net: &Net, predicate: &Predicate) -> Self {
        let mut monitor = Self {
            gates: vec![Gate { surplus: -1, output: None }],
            atoms: Vec::new(),
            stale: Vec::new(),
            of_place: vec![Vec::new(); net.places().len()],
            of_transition: vec![Vec::new(); net.transitions().len()],
            deadlocks: Vec::new(),
        };
        monitor.add(net, predicate, Wire { gate: 0, is_negated: false });
        monitor
    }

    fn add(&mut self, net: &Net, predicate: &Predicate, output: Wire) {
        let atom = self.atoms.len();
        let condition = match predicate {
            Predicate::Not(inner) => {
                return self.add(net, inner, Wire { is_negated: !output.is_negated, ..output });
            }
            Predicate::Const(value) => return self.add_gate(net, &[], usize::from(!value), output),
            Predicate::And(parts) => return self.add_gate(net, parts, parts.len(), output),
            Predicate::Or(parts) => return self.add_gate(net, parts, 1, output),
            Predicate::Compare(left, op, right) => self.comparison(net, left, *op, right),
            Predicate::Fireable(transition) => {
                self.of_transition[transition.index()].push(atom);
                Condition::Fireable(*transition)
            }
            Predicate::Deadlock => {
                self.deadlocks.push(atom);
                Condition::Deadlock
            }
        };
        // A wire starts out false, and so must its source behind a negation start out true.
        self.atoms.push(Atom { condition, output, value: output.is_negated, is_stale: true });
        self.stale.push(atom);
    }

    fn add_gate(&mut self, net: &Net, parts: &[Predicate], needed: usize, output: Wire) {
        let gate = self.gates.len();
        self.gates.push(Gate { surplus: -(needed as isize), output: Some(output) });
        if (needed == 0) != output.is_negated {
            self.flip(output, needed == 0);
        }
        parts.iter().for_each(|part| self.add(net, part, Wire { gate, is_negated: false }));
    }

    /// The condition of the next atom.
    fn comparison(&mut self, net: &Net, left: &Expr, op: Comparison, right: &Expr) -> Condition {
        let atom = self.atoms.len();
        let Some(form) = Linear::difference(left, right).filter(Linear::is_small) else {
            for side in [left, right] {
                side.for_each_place(&mut |place| self.of_place[place.index()].push((atom, 0)));
            }
            return Condition::Nonlinear(left.clone(), op, right.clone());
        };
        let mut value = form.constant;
        for (place, factor) in form.factors {
            self.of_place[place.index()].push((atom, factor));
            value += factor * i128::from(net.place(place).initial);
        }
        Condition::Linear(value, op)
    }

    /// Passes on that the source of `wire` has turned to `value`.
    fn flip(&mut self, wire: Wire, value: bool) {
        let mut next = Some((wire, value));
        while let Some((wire, value)) = next {
            let gate = &mut self.gates[wire.gate];
            let was_true = gate.surplus >= 0;
            gate.surplus += if value != wire.is_negated { 1 } else { -1 };
            let has_turned = was_true != (gate.surplus >= 0);
            next = gate.output.filter(|_| has_turned).map(|output| (output, !was_true));
        }
    }

    /// Notes that `place` has gained `gain` tokens. Returns the number of atoms concerned.
    pub fn place_changed(&mut self, place: PlaceId, gain: i64) -> usize {
        let readers = &self.of_place[place.index()];
        for &(index, factor) in readers {
            let atom = &mut self.atoms[index];
            if let Condition::Linear(value, _) = &mut atom.condition {
                *value += factor * i128::from(gain);
            }
            self.stale.extend(atom.outdate().then_some(index));
        }
        readers.len()
    }

    pub fn transition_toggled(&mut self, transition: TransitionId) {
        for &index in &self.of_transition[transition.index()] {
            self.stale.extend(self.atoms[index].outdate().then_some(index));
        }
    }

    /// Whether the predicate holds at `cursor`, of whose changes the monitor has been told.
    pub fn holds(&mut self, cursor: &Cursor) -> Result<bool, Overflow> {
        self.stale.extend(&self.deadlocks);
        while let Some(index) = self.stale.pop() {
            let atom = &mut self.atoms[index];
            let value = match &atom.condition {
                Condition::Linear(value, op) => op.holds(*value, 0),
                Condition::Nonlinear(left, op, right) => {
                    op.holds(left.value(cursor.tokens())?, right.value(cursor.tokens())?)
                }
                Condition::Fireable(transition) => cursor.is_enabled(*transition),
                Condition::Deadlock => cursor.enabled().is_empty(),
            };
            atom.is_stale = false;
            if std::mem::replace(&mut atom.value, value) != value {
                let output = atom.output;
                self.flip(output, value);
            }
        }
        Ok(self.gates[0].surplus >= 0)
    }
}

impl Atom {
    /// Marks the atom as stale, and tells whether it was fresh.
    fn outdate(&mut self) -> bool {
        !std::mem::replace(&mut self.is_stale, true)
    }
}
