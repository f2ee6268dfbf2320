//! Reading and writing nets, projects, queries, strategies and traces.
//!
//! A reader takes a [`Source`] and returns what it read with its [`Warning`]s, or an [`Error`] that
//! says where the file is wrong. A writer takes any `io::Write`, usually an [`OutputFile`].

pub mod buchi;
pub mod colored;
mod encoding;
mod error;
pub mod evidence;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod model;
mod number;
mod output;
pub mod pnml;
pub mod query;
mod source;
mod tapn;
#[cfg(test)]
mod tests;
pub mod xml;

pub use error::{Error, Warning, quoted};
#[cfg(any(test, fuzzing))]
pub use model::read_model;
pub use model::{Model, ModelFile, Posed, StoredQueries};
pub use number::whole_number;
pub use output::OutputFile;
pub use source::Source;
