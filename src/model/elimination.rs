//! Removing `exists` over a wide or unbounded number, which a checker would have to unroll.
//!
//! Where the body only compares the variable with other terms, a value exists exactly if each lower
//! limit is below each upper one (Fourier and Motzkin). With coefficients of 1 and -1 that is exact
//! for integers too.

use itertools::Itertools;

use super::{Arithmetic, Bound, SortKind, Term, TermKind, exposure::by_cases};

/// A variable with no more values than this is cheap to unroll, and reads better left alone.
pub(super) const WIDEST_KEPT: f64 = 32.0;
/// With more values than this, it is worth writing out the other variables instead.
const WIDEST_UNROLLED: f64 = 256.0;
/// The most cases that the body's disjunctions are split into.
const MOST_CASES: usize = 32;

/// `low < high`, or `low <= high`.
#[derive(Clone, Copy)]
struct Comparison {
    low: Term,
    high: Term,
    strict: bool,
}

/// `exists variable: body` without the quantifier, if that is worthwhile and possible.
pub(super) fn eliminate(variable: Bound, body: Term) -> Option<Term> {
    let count = variable.sort.count();
    if count <= WIDEST_KEPT || !variable.sort.is_number() {
        return None;
    }
    by_limits(variable, body)
        .or_else(|| (count > WIDEST_UNROLLED).then(|| by_cases(variable, body))?)
}

/// `exists variable: body` without the quantifier, if the variable is a number and only compared.
pub(super) fn by_limits(variable: Bound, body: Term) -> Option<Term> {
    if !variable.sort.is_number() {
        return None;
    }
    let each = cases(variable, body, true)?.into_iter().map(|case| {
        let (about, others): (Vec<Term>, Vec<Term>) = case
            .into_iter()
            .partition(|literal| literal.free().contains(&variable));
        Some(Term::all(others).and(solvable(variable, &about)?))
    });
    each.collect::<Option<Vec<_>>>().map(Term::any)
}

/// The term, or its negation, as a disjunction of conjunctions in which the variable occurs only
/// in `<` and `<=`.
fn cases(variable: Bound, term: Term, positive: bool) -> Option<Vec<Vec<Term>>> {
    let signed = |parts: &[Term]| parts.iter().map(|part| (*part, positive)).collect();
    let (is_conjunction, parts): (bool, Vec<(Term, bool)>) = match term.kind() {
        kind if !term.free().contains(&variable)
            || matches!(kind, TermKind::Less(..) | TermKind::LessEqual(..)) =>
        {
            return Some(vec![vec![if positive { term } else { term.negated() }]]);
        }
        TermKind::Not(inner) => return cases(variable, *inner, !positive),
        TermKind::And(parts) => (positive, signed(parts)),
        TermKind::Or(parts) => (!positive, signed(parts)),
        TermKind::Implies(p, q) => (!positive, vec![(*p, !positive), (*q, positive)]),
        TermKind::Equal(a, b) if a.sort().is_number() => {
            (positive, signed(&[a.at_most(*b), b.at_most(*a)]))
        }
        _ => return None,
    };
    let parts: Vec<_> = parts
        .into_iter()
        .map(|(part, sign)| cases(variable, part, sign))
        .collect::<Option<_>>()?;
    let all: Vec<Vec<Term>> = if is_conjunction {
        parts
            .into_iter()
            .multi_cartesian_product()
            .take(MOST_CASES + 1)
            .map(|choice| choice.concat())
            .collect()
    } else {
        parts.concat()
    };
    (all.len() <= MOST_CASES).then_some(all)
}

fn solvable(variable: Bound, comparisons: &[Term]) -> Option<Term> {
    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    if let SortKind::Range(low, high) = variable.sort.kind() {
        lows.push((Term::int(*low), false));
        highs.push((Term::int(*high), false));
    }
    for comparison in comparisons {
        let (TermKind::Less(low, high) | TermKind::LessEqual(low, high)) = *comparison.kind()
        else {
            return None;
        };
        let Comparison { low, high, strict } = isolated(
            variable,
            Comparison {
                low,
                high,
                strict: matches!(comparison.kind(), TermKind::Less(..)),
            },
        )?;
        let (limits, limit, inwards) = if high == variable.term() {
            (&mut lows, low, 1)
        } else {
            (&mut highs, high, -1)
        };
        limits.push(match (variable.term().is_real(), limit.is_real()) {
            (true, _) => (limit, strict),
            (false, false) => (
                if strict {
                    limit.shifted(inwards)
                } else {
                    limit
                },
                false,
            ),
            (false, true) => return None,
        });
    }
    let pairs = lows.iter().cartesian_product(&highs);
    Some(Term::all(pairs.map(|((low, a), (high, b))| {
        if *a || *b {
            low.less(*high)
        } else {
            low.at_most(*high)
        }
    })))
}

/// The comparison with the variable alone on one side and absent from the other.
fn isolated(variable: Bound, comparison: Comparison) -> Option<Comparison> {
    let has = |term: Term| term.free().contains(&variable);
    let Comparison { low, high, .. } = comparison;
    let (own, other) = match (has(low), has(high)) {
        (true, false) => (low, high),
        (false, true) => (high, low),
        _ => return None,
    };
    // The two sides, with `own` first.
    let sides = match *own.kind() {
        TermKind::Bound(_) => return Some(comparison),
        TermKind::Arithmetic(Arithmetic::Add, a, b) if has(a) => (a, other.minus(b)),
        TermKind::Arithmetic(Arithmetic::Add, a, b) => (b, other.minus(a)),
        TermKind::Arithmetic(Arithmetic::Subtract, a, b) if has(a) => (a, other.plus(b)),
        TermKind::Arithmetic(Arithmetic::Subtract, a, b) => (a.minus(other), b),
        _ => return None,
    };
    let (low, high) = if own == low {
        sides
    } else {
        (sides.1, sides.0)
    };
    isolated(
        variable,
        Comparison {
            low,
            high,
            ..comparison
        },
    )
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{Binding, Sort, Value};

    proptest! {
        #[test]
        fn elimination_agrees_with_trying_every_value(forms in prop::collection::vec((0..4usize, 0..4usize, -50i64..50, -50i64..50), 1..4), either: bool) {
            let variable = Bound::fresh("x", Sort::range(-5, 40));
            let x = variable.term();
            let literals = forms.iter().map(|&(side, relation, a, b)| {
                let (a, b) = (Term::int(a), Term::int(b));
                let side = [x, x.plus(a), a.minus(x), a.minus(x.minus(b))][side];
                [side.less(b), b.at_most(side), side.equals(b), side.equals(b).negated()][relation]
            });
            let body = if either { Term::any(literals).negated() } else { Term::all(literals) };
            let tried = Term::new(TermKind::Bind(Binding::Exists, variable, body), Sort::bool()).value();
            prop_assert_eq!(eliminate(variable, body).and_then(Term::as_bool).map(Value::Bool), tried);
        }
    }
}
