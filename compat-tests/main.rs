//! Tests that run the real binaries, as the GUI and scripts do.

mod audit;
mod certificates;
mod colored;
mod command_line;
mod evidence;
mod faults;
mod gui;
mod harness;
mod imports;
mod library;
mod limits;
mod pipelines;
mod projects;
mod stored;
mod strategies;
mod table;
#[cfg(unix)]
mod tutorial;
mod wiring;
