//! What the methods that prove invariants share: linear constraints, a solver for them, facts
//! that are cheap to find, and the step from a method's findings to a certificate.

mod completion;
pub mod constraint;
pub mod facts;
pub mod pairs;
pub mod restating;
mod slice;
pub mod solver;

pub use completion::{Sketch, complete};
pub use slice::Slice;
