//! How SAL's bounded tools share their effort among properties.

use serde_json::Value;

use crate::common::{in_repository, process::run, tools::Tool, z2sal};

/// A search of this invariant to depth 40 would never end.
#[test]
fn induction_does_not_wait_for_a_deep_search() {
    if Tool::Sal.skips("induction before a deep search") {
        return;
    }
    let finished = run(z2sal()
        .args(["check", "--json", "--engine", "sal", "--bmc", "40"])
        .arg(in_repository("z-samples/unbounded/bank.tex")));
    let report: Value = serde_json::from_str(&finished.stdout).expect("a JSON report");
    let [deadlock, invariant] = [0, 1].map(|index| &report["properties"][index]);
    assert_eq!(invariant["verdict"], "holds", "{report}");
    assert_eq!(deadlock["trace"].as_array().map(Vec::len), Some(4));
}
