//! How large a model is once its quantifiers are unrolled, as both checkers unroll them.

use crate::{
    model::{Sort, SortKind, Term},
    source::{Diagnostic, Result, Span},
};

/// Nodes in one guard or property. No checker gets through more.
const LARGEST_TERM: f64 = 2e7;
/// Nodes in a condition that the model can do without.
const LARGEST_EXTRA: f64 = 1e6;
/// Numbers, symbols and booleans in one variable.
const LARGEST_VARIABLE: f64 = 20_000.0;

/// Each subterm is worked out once for each choice of its free variables.
fn copies(term: Term) -> f64 {
    term.free()
        .iter()
        .map(|variable| variable.sort.count())
        .product()
}

fn unrolled_size(term: Term) -> f64 {
    term.subterms().into_iter().map(copies).sum()
}

pub fn is_affordable(extra: Term) -> bool {
    unrolled_size(extra) <= LARGEST_EXTRA
}

pub fn check_term(term: Term, span: Span) -> Result<()> {
    if unrolled_size(term) <= LARGEST_TERM {
        return Ok(());
    }
    let worst = term
        .subterms()
        .into_iter()
        .max_by(|a, b| copies(*a).total_cmp(&copies(*b)))
        .unwrap_or(term);
    let Some(widest) = worst
        .free()
        .iter()
        .max_by(|a, b| a.sort.count().total_cmp(&b.sort.count()))
    else {
        return Ok(());
    };
    let message = format!(
        "this is too large to check: the quantified variable `{}` has {} values, and with those around it there are {} cases",
        widest.name,
        amount(widest.sort.count()),
        amount(copies(worst))
    );
    Err(Diagnostic::error("too-large", span, message)
        .hint(format!("shrink it with {}", flags(widest.sort))))
}

pub fn check_variable(name: &str, sort: Sort, span: Span) -> Result<()> {
    if cells(sort) <= LARGEST_VARIABLE {
        return Ok(());
    }
    let message = format!(
        "`{name}` is too large to check: it needs {} separate values",
        amount(cells(sort))
    );
    Err(Diagnostic::error("too-large", span, message)
        .hint(format!("shrink it with {}", flags(sort))))
}

fn cells(sort: Sort) -> f64 {
    match sort.entry() {
        Some((key, value)) => key.count() * cells(value),
        None => sort.parts().into_iter().map(cells).sum::<f64>().max(1.0),
    }
}

fn amount(count: f64) -> String {
    match count {
        ..1e15 => format!("{count:.0}"),
        _ if count.is_finite() => format!("about 2^{:.0}", count.log2()),
        _ => "over 2^1023".into(),
    }
}

/// The flags that make the sort smaller.
fn flags(sort: Sort) -> String {
    let (mut flags, mut seen, mut pending) = (indexmap::IndexSet::new(), Vec::new(), vec![sort]);
    while let Some(sort) = pending.pop() {
        if seen.contains(&sort) {
            continue;
        }
        seen.push(sort);
        pending.extend(sort.parts());
        flags.extend(match sort.kind() {
            SortKind::Enum { name, symbols } if symbols[0] == format!("{name}__1") => {
                Some(format!("`--size {name}=N`"))
            }
            SortKind::Record(fields)
                if fields.iter().map(|(name, _)| name).eq(["length", "items"]) =>
            {
                Some("`--seq N`".into())
            }
            SortKind::Data { .. } => Some("`--depth N`".into()),
            SortKind::Range(..) => Some("`--int LO..HI`".into()),
            _ => None,
        });
    }
    flags.insert("`--bound VAR=LO..HI`".to_owned());
    format!("{}, or declare a smaller set", itertools::join(flags, ", "))
}
