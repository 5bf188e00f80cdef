//! The reference semantics: core Z and machines to values, steps and verdicts.

mod notation;
mod number;
mod replay;
mod report;
mod value;

pub use notation::show;
pub use replay::{Observation, replay};
pub use report::*;
pub use value::Value;
