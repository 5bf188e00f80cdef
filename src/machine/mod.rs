//! Core Z to a bounded state machine: roles, constants, bounds and explicit definitions.

mod options;
mod parts;
pub mod plan;

pub use options::{Framing, Interval, Options};
pub use parts::*;
