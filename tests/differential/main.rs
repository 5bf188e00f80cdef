//! Differential testing: random expressions and machines, whose answers a brute-force reference
//! works out, are put to the built-in engine, to NuSMV and to SAL. `docs/testing.md` has the method.
//!
//! `Z2SAL_SEED`, `Z2SAL_EXPRESSIONS`, `Z2SAL_MACHINES` and `Z2SAL_CONSTRAINTS` make a different or
//! a longer run, and `Z2SAL_SECONDS` limits each run of a program.

#[path = "../common/mod.rs"]
mod common;
mod constraints;
mod domain;
mod expressions;
mod generate;
mod graph;
mod machines;
mod operators;
mod prelude;
mod schemas;
mod steps;
mod term;
mod trial;
mod types;
mod value;

use std::{env, io::Write, path::Path};

use common::{engines::Engine, tools::Tool};
use constraints::Constraints;
use expressions::{Expressions, PER_MODEL};
use fastrand::Rng;
use machines::Machine;
use trial::{Case, Route, Tally};

/// Each route, with the share of the cases that it takes.
macro_rules! routes {
    ($($name:ident: $route:expr, one in $share:literal;)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn expressions() {
                let models = setting("Z2SAL_EXPRESSIONS", 400).div_ceil(PER_MODEL * $share);
                run::<Expressions>(concat!(stringify!($name), "-expressions"), $route, models);
            }

            #[test]
            fn machines() {
                let machines = setting("Z2SAL_MACHINES", 30).div_ceil($share);
                run::<Machine>(concat!(stringify!($name), "-machines"), $route, machines);
            }

            #[test]
            fn constraints() {
                let systems = setting("Z2SAL_CONSTRAINTS", 40).div_ceil($share);
                run::<Constraints>(concat!(stringify!($name), "-constraints"), $route, systems);
            }
        }
    )*};
}

routes! {
    builtin: Route::Direct(Engine::Builtin), one in 1;
    nusmv: Route::Direct(Engine::NuSmv), one in 1;
    sal: Route::Direct(Engine::Sal), one in 10;
    expanded: Route::Expanded, one in 2;
    fuzz: Route::Fuzz, one in 2;
}

#[test]
fn the_generator_has_every_operator_of_the_toolkit() {
    let texts = operators::OPERATORS.iter().map(|operator| operator.text);
    assert_eq!(common::toolkit::absent_from(texts), [""; 0]);
}

fn setting(variable: &str, default: usize) -> usize {
    env::var(variable).map_or(default, |text| {
        let number = text.parse();
        number.unwrap_or_else(|_| panic!("{variable} is not a number"))
    })
}

fn run<C: Case>(name: &str, route: Route, cases: usize) {
    let tools = match route {
        Route::Direct(engine) => engine.tools(),
        Route::Expanded => &[],
        Route::Fuzz => &[Tool::Fuzz],
    };
    if tools.iter().any(|tool| tool.is_missing()) {
        return;
    }
    let seed = setting("Z2SAL_SEED", 1);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("differential");
    let mut tally = Tally::default();
    for number in 0..cases {
        // A case depends on nothing but the seed and its number, so every route sees the same.
        let mut rng = Rng::with_seed((seed as u64) << 32 | number as u64);
        let case = C::generate(&mut rng, number);
        tally.judge(&case, route, &folder, &format!("{name}-{seed}-{number}"));
    }
    // Refusals are shown even when the test passes, so this goes round the runner's capture.
    let report = format!("{name}, seed {seed}:\n{tally}");
    let _ = std::io::stderr().write_all(report.as_bytes());
    assert!(tally.passes(), "{name} failed; see the counts above");
}
