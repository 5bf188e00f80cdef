//! Temporal formulas on which SAL goes wrong: those with constant parts, and negated CTL untils.

use serde_json::Value;

use crate::common::{in_repository, process::run, tools::Tool, z2sal};

/// Each with whether it holds of `dead_end.tex`, which may spin for ever.
const FORMULAS: [(&str, bool); 8] = [
    (r"not ({phase \neq stuck} W false)", false),
    (r"not ({phase \neq stuck} W {1 = 2})", false),
    (r"{phase \neq stuck \lor phase \neq spin} W false", true),
    (r"G ([Slip] => X true)", true),
    (r"G ([Slip] => X false)", false),
    (r"G ({phase = spin} => X ([Spin] or not [Spin]))", true),
    (r"G ([Slip] => X (G e(Spin) => G e(Spin)))", true),
    (r"G ({phase = doomed} => {phase = doomed} U false)", false),
];

fn assert_verdicts(tool: Tool, engine: &str) {
    if tool.skips("formulas with constant parts") {
        return;
    }
    let mut command = z2sal();
    command.args(["check", "--json", "--engine", engine]);
    for (index, (formula, _)) in FORMULAS.iter().enumerate() {
        command.args(["--property", &format!("p{index}: {formula}")]);
    }
    let finished = run(command.arg(in_repository("z-samples/dead_end.tex")));
    let report: Value = serde_json::from_str(&finished.stdout).expect("a JSON report");
    let properties = report["properties"].as_array().expect("a list");
    for (index, (formula, holds)) in FORMULAS.into_iter().enumerate() {
        let is_it = |property: &&Value| property["name"] == format!("p{index}");
        let property = properties.iter().find(is_it).expect("a verdict");
        let verdict = if holds { "holds" } else { "violated" };
        assert_eq!(property["verdict"], verdict, "{formula}: {property}");
    }
}

#[test]
fn sal_decides_them() {
    assert_verdicts(Tool::Sal, "sal");
}

#[test]
fn nusmv_decides_them() {
    assert_verdicts(Tool::NuSmv, "nusmv");
}

#[test]
fn a_negated_ctl_until_is_refused_for_sal_alone() {
    let status = |target, formula| {
        run(z2sal()
            .args(["--target", target, "--property", &format!("p: {formula}")])
            .arg(in_repository("z-samples/dead_end.tex")))
        .status
    };
    for (formula, is_negated) in [
        ("not E[e(Spin) U e(Fall)]", true),
        ("AG (A[e(Spin) U e(Fall)] => e(Slip))", true),
        ("E[true U not A[e(Spin) U e(Fall)]]", true),
        ("not E[e(Spin) U e(Fall)] => e(Slip)", false),
        ("not (e(Spin) U e(Fall))", false),
    ] {
        let expected = if is_negated { 2 } else { 0 };
        assert_eq!(status("sal", formula), Some(expected), "{formula}");
        assert_eq!(status("smv", formula), Some(0), "{formula}");
    }
}
