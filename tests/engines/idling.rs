//! A machine whose enabledness is too large to write out, so that its model may idle anywhere.

use std::fs;

use serde_json::Value;

use crate::common::{
    process::{Finished, run},
    scratch,
    tools::Tool,
    z2sal,
};

/// Every step makes `y` positive, and the fourth is cut off.
const SPECIFICATION: &str = r"
\begin{zed}
  State \defs [x, y, z: 0 \upto 1000; n: \nat] \also
  Init \defs [State' | x' = 0 \land y' = 0 \land z' = 0 \land n' = 0] \also
  Op \defs [\Delta State | x' + y' \neq x + y \land x' + y' \neq z' \land y' > z' \land n' = n + 1]
\end{zed}";

fn with_property(formula: &str, arguments: &[&str]) -> Finished {
    let folder = scratch();
    let file = folder.path().join("idle.tex");
    fs::write(&file, SPECIFICATION).expect("a writable folder");
    let property = format!("p: {formula}");
    run(z2sal()
        .args(arguments)
        .arg(file)
        .args(["--int", "0..3", "--property", &property]))
}

fn report(formula: &str) -> Value {
    let finished = with_property(formula, &["check", "--json", "--engine", "nusmv"]);
    serde_json::from_str(&finished.stdout).expect("a JSON report")
}

#[test]
fn ctl_that_idling_could_sway_is_refused() {
    for target in ["sal", "smv"] {
        let status = |formula| with_property(formula, &["--target", target]).status;
        for formula in [
            "EG {y = 0}",
            "EX {y = 0}",
            "not AX {y > 0}",
            "AG not AF {y > 0}",
            "not A[true U {y > 0}]",
        ] {
            assert_eq!(status(formula), Some(2), "{formula}");
        }
        assert_eq!(status("AG EF {y > 0}"), Some(0));
    }
}

#[test]
fn a_counterexample_that_only_idles_is_no_verdict_and_no_fault() {
    if Tool::NuSmv.skips("a counterexample that only idles") {
        return;
    }
    let property = &report("F {y > 0}")["properties"][1];
    assert_eq!(property["verdict"], "unknown", "{property}");
    let reason = property["reason"].as_str().expect("a reason");
    assert!(reason.contains("counterexample idles"), "{reason}");
}

#[test]
fn a_bound_that_no_property_watches_counts_as_reached() {
    if Tool::NuSmv.skips("a bound that no property watches") {
        return;
    }
    for (formula, verdict) in [("G {n < 4}", "holds"), ("EF {n = 4}", "violated")] {
        let report = report(formula);
        assert_eq!(report["bound_reached"], true, "{report}");
        assert_eq!(report["properties"][1]["verdict"], verdict, "{report}");
        assert_eq!(report["properties"][1]["within_bounds"], true, "{report}");
    }
}
