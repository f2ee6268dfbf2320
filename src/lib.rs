//! Verification of Petri nets and Petri net games.
//!
//! Load a [`Model`], read a [`Query`] against it, verify that with [`Options`], and look at the
//! [`Answer`]. The library prints nothing and installs no signal handler.
//!
//! ```
//! use verifypn_rs::{Model, Options, Verdict};
//!
//! let model = Model::load("examples/reroute/model.pnml")?;
//! let query = model.parse_query("control: AF delivered = 1")?;
//! assert_eq!(query.verify(&Options::default()).verdict, Verdict::Holds(true));
//! # Ok::<(), verifypn_rs::Error>(())
//! ```

mod audit;
mod budget;
mod colored;
mod compat;
mod diagram;
mod engines;
mod evidence;
mod formats;
mod invariants;
mod library;
mod logic;
mod net;
mod options;
mod simplify;
mod store;
mod stubborn;
mod tunables;
mod verify;

#[doc(hidden)]
pub use audit::main as audit_main;
pub use budget::Stop;
#[doc(hidden)]
pub use compat::main as engine_main;
pub use formats::{Error, Warning};
pub use library::{
    Answer, Certificates, Model, Move, Query, Simplified, StateSpace, Strategy, Trace,
};
pub use logic::Verdict;
pub use net::Player;
pub use options::{Colors, Logic, Method, Options, SearchOrder};
pub use verify::Uncertified;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use formats::fuzz;
