//! Core Z to a bounded state machine: roles, constants, bounds and explicit definitions.

mod parts;
pub mod plan;

pub use parts::*;
