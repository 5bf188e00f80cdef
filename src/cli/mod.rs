//! The command line: the only place that prints or chooses an exit status.

use std::{ffi::OsString, process::ExitCode};

/// Runs `z2sal` with the given arguments, the first of which is the program's name.
pub fn run(_arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    ExitCode::from(2)
}
