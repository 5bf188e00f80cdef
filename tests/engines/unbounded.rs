//! SAL's bounded tools, on unbounded numbers.

use serde_json::Value;

use crate::{
    check_in_sal,
    common::{in_repository, read, tools::Tool},
};

/// A search of this invariant to depth 40 would never end.
#[test]
fn induction_does_not_wait_for_a_deep_search() {
    if Tool::Sal.skips("induction before a deep search") {
        return;
    }
    let bank = read(in_repository("z-samples/unbounded/bank.tex"));
    let finished = check_in_sal(&bank, &["--json", "--bmc", "40"]);
    let report: Value = serde_json::from_str(&finished.stdout).expect("a JSON report");
    let [deadlock, invariant] = [0, 1].map(|index| &report["properties"][index]);
    assert_eq!(invariant["verdict"], "holds", "{report}");
    assert_eq!(deadlock["trace"].as_array().map(Vec::len), Some(4));
}

#[test]
fn a_product_of_variables_is_unknown_with_advice() {
    if Tool::Sal.skips("a product of variables") {
        return;
    }
    let text = r"\begin{zed}
  State \defs [n: \nat] \also
  Init \defs [State' | n' = 2] \also
  Square \defs [\Delta State | n' = n * n] \also
  Invariant \defs [State | n > 1]
\end{zed}";
    let finished = check_in_sal(text, &["--unbounded"]);
    assert_eq!(finished.status, Some(3), "{}", finished.describe());
    let advice = "Invariant: unknown: SAL's solver takes only linear arithmetic";
    assert!(finished.stdout.contains(advice), "{}", finished.stdout);
}
