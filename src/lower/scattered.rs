//! A few numbers far apart are stored as the symbols of an enumeration, in order.

use super::pack::Packed;
use crate::model::{Sort, SortKind, Term, TermKind};

pub fn sort_kind(numbers: &[i64]) -> SortKind {
    let symbol = |number: &i64| match number {
        ..0 => format!("minus{}", number.unsigned_abs()),
        _ => format!("n{number}"),
    };
    SortKind::Enum {
        name: "Numbers".into(),
        symbols: numbers.iter().map(symbol).collect(),
    }
}

/// The number that a symbol stands for.
pub fn number(symbol: Term, numbers: &[i64]) -> Term {
    let cases = numbers.iter().enumerate().map(|(index, number)| {
        let is_it = symbol.equals(Term::symbol(index, symbol.sort()));
        (is_it, Term::int(*number))
    });
    first_of(cases.collect())
}

/// The symbol for a number.
pub fn pack(value: Term, numbers: &[i64], sort: Sort) -> Packed {
    // A symbol that was only just read as a number is given back as it was.
    if let TermKind::If(first, ..) = value.kind()
        && let TermKind::Equal(term, _) = *first.kind()
        && term.sort() == sort
        && number(term, numbers) == value
    {
        let fits = Term::bool(true);
        return Packed { fits, term };
    }
    let case = |(index, number): (usize, &i64)| {
        (value.equals(Term::int(*number)), Term::symbol(index, sort))
    };
    let cases: Vec<(Term, Term)> = numbers.iter().enumerate().map(case).collect();
    Packed {
        fits: Term::any(cases.iter().map(|(is_it, _)| *is_it)),
        term: first_of(cases),
    }
}

/// The value of the first case that applies, or else of the last.
fn first_of(mut cases: Vec<(Term, Term)>) -> Term {
    let (_, last) = cases.pop().expect("a shape has a value");
    (cases.into_iter()).rfold(last, |later, (applies, value)| applies.select(value, later))
}
