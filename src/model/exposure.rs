//! Bringing a wide number out from inside maps and conditionals, so that it can be eliminated.
//!
//! `exists amount` in a guard about `balance WITH (account) := amount` is only a comparison once the
//! account is known, and the quantifiers over accounts are unrolled.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Binding, Bound, Term, TermKind, elimination::by_limits, substitution::refolded};

/// The most values of a variable that is taken case by case, and the most cases in all.
const FEW: usize = 8;
const MOST_CASES: usize = 64;
/// The most terms rewritten before the attempt is given up.
const EFFORT: usize = 20_000;

/// `exists variable: body` without the quantifier.
pub(super) fn by_cases(variable: Bound, body: Term) -> Option<Term> {
    let mut exposure = Exposure {
        variable,
        done: FxHashMap::default(),
    };
    let few = body.free().iter().filter(|other| **other != variable);
    let few: Vec<Vec<(Term, Term)>> = few
        .filter_map(|other| Some(values(*other)?.map(|value| (other.term(), value)).collect()))
        .collect();
    let choices = few.into_iter().multi_cartesian_product();
    let choices: Vec<_> = choices.take(MOST_CASES + 1).collect();
    if choices.len() > MOST_CASES {
        return None;
    }
    let each = choices.into_iter().map(|choice| {
        let case =
            (choice.iter()).fold(body, |body, (other, value)| body.rewritten(*other, *value));
        let applies = Term::all(choice.iter().map(|(other, value)| other.equals(*value)));
        Some(applies.and(by_limits(variable, exposure.of(case)?)?))
    });
    each.collect::<Option<Vec<_>>>().map(Term::any)
}

fn values(variable: Bound) -> Option<impl Iterator<Item = Term>> {
    let values = variable.sort.values(FEW)?.into_iter();
    Some(values.map(move |value| value.term(variable.sort)))
}

struct Exposure {
    variable: Bound,
    done: FxHashMap<Term, Term>,
}

impl Exposure {
    /// An equal term. Its numbers may be wider than their places allow, so it is only fit for
    /// taking the variable out of.
    fn of(&mut self, term: Term) -> Option<Term> {
        if !term.free().contains(&self.variable) {
            return Some(term);
        }
        if let Some(known) = self.done.get(&term) {
            return Some(*known);
        }
        if self.done.len() > EFFORT {
            return None;
        }
        let result = match self.opened(term) {
            Some(opened) => self.of(opened)?,
            None if term.kind().binds().is_some() => term,
            None => {
                let children = term.kind().children().into_iter();
                let mut children = (children.map(|child| self.of(child)))
                    .collect::<Option<Vec<_>>>()?
                    .into_iter();
                let same = rebuilt(term, |child| children.next().unwrap_or(child));
                match self.lifted(same) {
                    None if same == term => same,
                    lifted => self.of(lifted.unwrap_or(same))?,
                }
            }
        };
        self.done.insert(term, result);
        Some(result)
    }

    /// The term with its outermost quantifier, lookup or clamp written out.
    fn opened(&self, term: Term) -> Option<Term> {
        match *term.kind() {
            TermKind::Bind(binding @ (Binding::ForAll | Binding::Exists), inner, body) => {
                let each = values(inner)?.map(|value| body.rewritten(inner.term(), value));
                Some(match binding {
                    Binding::ForAll => Term::all(each),
                    _ => Term::any(each),
                })
            }
            TermKind::Equal(a, b) => key_by_key(a, b, Term::equals),
            TermKind::Subset(a, b) => key_by_key(a, b, Term::implies),
            TermKind::Index(map, key) => Some(map.entry_at(key)).filter(|entry| *entry != term),
            TermKind::Clamp(number) => {
                let (low, high) = term.range()?;
                let (low, high) = (Term::int(low), Term::int(high));
                Some(number.between(low, high).select(number, low))
            }
            TermKind::If(condition, then, otherwise) if then.sort() == condition.sort() => {
                Some(condition.and(then).or(condition.negated().and(otherwise)))
            }
            _ => None,
        }
    }

    /// The term as a conditional, if an operand is one that hides the variable.
    fn lifted(&self, term: Term) -> Option<Term> {
        if matches!(term.kind(), TermKind::If(..)) {
            return None;
        }
        let mut children = term.kind().children().into_iter();
        children.find_map(|child| match *child.kind() {
            TermKind::If(condition, then, otherwise) if child.free().contains(&self.variable) => {
                let with = |branch| rebuilt(term, |it| if it == child { branch } else { it });
                Some(condition.select(with(then), with(otherwise)))
            }
            _ => None,
        })
    }
}

/// That two maps or sets are related so at each key.
fn key_by_key(a: Term, b: Term, relation: fn(Term, Term) -> Term) -> Option<Term> {
    let keys = values(Bound::fresh("k", a.sort().entry()?.0))?;
    Some(Term::all(
        keys.map(|key| relation(a.entry_at(key), b.entry_at(key))),
    ))
}

fn rebuilt(term: Term, new: impl FnMut(Term) -> Term) -> Term {
    match term.kind().map_children(new) {
        TermKind::Arithmetic(op, a, b) => a.arithmetic(op, b),
        kind => refolded(kind, term.sort()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{Sort, SortKind};

    proptest! {
        #[test]
        fn exposing_agrees_with_trying_every_value(forms in prop::collection::vec((0..4usize, -5i64..25, 0i64..3), 1..3), old in 0i64..20) {
            let (keys, amounts) = (Sort::range(0, 2), Sort::range(0, 20));
            let [account, key] = [(); 2].map(|()| Bound::fresh("k", keys));
            let amount = Bound::fresh("m", Sort::range(-3, 25));
            let slots = Sort::new(SortKind::Optional(amounts));
            let some = |number: Term| Term::construct(1, Some(number.clamp(0, 20)), slots);
            let before = Term::map(key, some(key.term().plus(Term::int(old))), Sort::new(SortKind::Map(keys, slots)));
            let after = before.update(account.term(), some(Term::int(old).minus(amount.term())));
            let at = |key| after.index(key).payload(1);
            let body = Term::all(forms.iter().map(|&(form, limit, fixed)| match (form, Term::int(limit)) {
                (0, limit) => Term::for_all(&[key], at(key.term()).at_most(limit)),
                (1, limit) => at(Term::int(fixed)).equals(limit),
                (2, _) => after.equals(before),
                (_, limit) => limit.less(amount.term()),
            }));
            let tried = Term::new(TermKind::Bind(Binding::Exists, amount, body), Sort::bool());
            let eliminated = by_cases(amount, body);
            prop_assert!(eliminated.is_some() || forms.len() > 1);
            for value in (0..3).map(Term::int).filter(|_| eliminated.is_some()) {
                let at_account = |term: Term| term.with(account, value).value();
                prop_assert!(at_account(tried).is_some());
                prop_assert_eq!(eliminated.and_then(at_account), at_account(tried));
            }
        }
    }
}
