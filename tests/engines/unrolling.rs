//! A value that SAL could never unroll as it is written, and which reaches it as a circuit.

use std::fs;

use serde_json::Value;

use crate::common::{process::run, scratch, tools::Tool, z2sal};

/// From 0 the relation reaches 1 and 2, and never 3.
const SPECIFICATION: &str = r"
\begin{zed}
  State \defs [a: \power (0 \upto 3)] \also
  Init \defs [State | a = \{0\}] \also
  Op \defs [\Delta State | a' = \{(0, 1), (1, 2), (3, 0), (-2, -2)\} \star \limg a \rimg] \also
  Invariant \defs [State | a \neq \{0, 1, 2\}]
\end{zed}";

#[test]
fn an_assignment_of_a_closure_is_checked() {
    if Tool::Sal.skips("an assignment of a closure") {
        return;
    }
    let folder = scratch();
    let file = folder.path().join("closure.tex");
    fs::write(&file, SPECIFICATION).expect("a writable folder");
    let finished = run(z2sal()
        .args(["check", "--json", "--engine", "sal"])
        .args(["--property", r"never: invariant {3 \notin a}"])
        .arg(file));
    let report: Value = serde_json::from_str(&finished.stdout).expect("a JSON report");
    let [invariant, never] = [1, 2].map(|index| &report["properties"][index]);
    assert_eq!(invariant["trace"][1]["state"]["a"], "{0, 1, 2}", "{report}");
    assert_eq!(never["verdict"], "holds", "{report}");
}
