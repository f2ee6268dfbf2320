//! Symmetric nets in PNML (ISO/IEC 15909-2), and the GUI's XML for their markings and bindings.

mod declarations;
#[cfg(any(test, fuzzing))]
pub(super) mod fuzz;
mod guard;
mod ids;
mod names;
mod protocol;
mod read;
mod signature;
mod terms;
#[cfg(test)]
mod tests;
mod write;

pub use protocol::{Request, Requests, ValidBindings, write_bindings, write_marking, write_step};
pub(super) use read::read_net;
pub use write::write_net;
