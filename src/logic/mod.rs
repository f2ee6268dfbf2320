//! Formulas over a net, and their meaning in one marking.
//!
//! The readers in `formats` bound the nesting depth, so code may recurse on a formula.

mod buchi;
mod formula;
mod linear;
mod normal;
mod operands;
mod predicate;
mod query;

pub use buchi::{Buchi, BuchiEdge, BuchiState, Cube};
pub use formula::{Formula, Quantifier};
pub use linear::Linear;
pub use normal::{Atom, Normal};
pub use predicate::{Comparison, Expr, Predicate, Substitution};
pub use query::{Game, Hyper, Objective, Property, Query, Verdict};
