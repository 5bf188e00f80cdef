//! Bytes to text: files, positions in them, and diagnostics that point at positions.

mod diagnostic;
mod files;

pub use diagnostic::{Diagnostic, Result, Severity};
pub use files::{FileId, Location, Sources, Span};
