//! Values that SAL would be too slow to make a circuit of, or would make the wrong one, as Z writes them.

use serde_json::Value;

use crate::{check_in_sal, common::tools::Tool};

/// From 0 the relation reaches 1 and 2, and never 3.
const CLOSURE: &str = r"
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
    let property = r"never: invariant {3 \notin a}";
    let finished = check_in_sal(CLOSURE, &["--json", "--property", property]);
    let report: Value = serde_json::from_str(&finished.stdout).expect("a JSON report");
    let [invariant, never] = [1, 2].map(|index| &report["properties"][index]);
    assert_eq!(invariant["trace"][1]["state"]["a"], "{0, 1, 2}", "{report}");
    assert_eq!(never["verdict"], "holds", "{report}");
}

/// SAL's subtraction overflows at the lowest value of these ranges, or loses a bit.
#[test]
fn negative_numbers_are_subtracted_and_divided_exactly() {
    if Tool::Sal.skips("subtracting negative numbers") {
        return;
    }
    for (low, high) in [(-2, 1), (-4, 3), (-3, 0), (-4, -1), (-1, 0)] {
        let text = format!(
            r"\begin{{zed}}
  State \defs [a, b: ({low}) \upto ({high})] \also
  Init \defs [State' | true] \also
  Op \defs [\Xi State] \also
  Invariant \defs [State | (a - b) + b = a \land (1 - (a - b)) + a = 1 + b \land (-a) + a = 0 \land
    (b \neq 0 \implies (a \div b) * b + a \mod b = a)]
\end{{zed}}"
        );
        let finished = check_in_sal(&text, &[]);
        assert_eq!(finished.status, Some(0), "{}", finished.describe());
    }
}
