//! Core Z to a bounded state machine: roles, constants, bounds and explicit definitions.
//!
//! The machine has exactly the states and steps of the specification that lie within its bounds,
//! and every bound that the specification does not set is listed.

mod advice;
mod bounds;
mod build;
mod commands;
mod constants;
pub mod describe;
mod facts;
mod footprint;
mod formula;
pub mod lookup;
mod options;
mod parts;
pub mod plan;
mod properties;
pub mod refinement;
pub mod roles;
mod terms;

pub use advice::advise;
pub use build::{Demands, build, close};
pub use commands::is_slip;
pub use footprint::Footprint;
pub use options::{Framing, Interval, Options};
pub use parts::*;
pub use properties::property_name;
pub use roles::Roles;
