//! Constructors for boolean terms and conditionals. Like all the constructors they fold what is
//! constant, which is what lets a recursion stop unfolding.

use indexmap::IndexSet;

use super::{Sort, SortKind, Term, TermKind};

impl Term {
    pub fn bool(value: bool) -> Term {
        Term::new(TermKind::Bool(value), Sort::bool())
    }

    pub fn as_bool(self) -> Option<bool> {
        match self.kind() {
            TermKind::Bool(value) => Some(*value),
            _ => None,
        }
    }

    pub fn is_true(self) -> bool {
        self.as_bool() == Some(true)
    }

    pub fn is_false(self) -> bool {
        self.as_bool() == Some(false)
    }

    pub fn negated(self) -> Term {
        match self.kind() {
            TermKind::Bool(value) => Term::bool(!value),
            TermKind::Not(inner) => *inner,
            TermKind::Less(a, b) => b.at_most(*a),
            TermKind::LessEqual(a, b) => b.less(*a),
            _ => Term::new(TermKind::Not(self), Sort::bool()),
        }
    }

    /// Whether `has` holds of this condition, however it is spelt.
    pub(super) fn is_among(self, has: impl Fn(&Term) -> bool) -> bool {
        let is_least = |number: Term, of: Term| {
            number
                .as_int()
                .is_some_and(|least| of.range().is_some_and(|(low, _)| low == least))
        };
        let respelt = |condition: Term| {
            let kind = match *condition.kind() {
                TermKind::Equal(a, b) if is_least(b, a) => TermKind::LessEqual(a, b),
                TermKind::LessEqual(a, b) if is_least(b, a) => TermKind::Equal(a, b),
                TermKind::Equal(a, b) => TermKind::Equal(b, a),
                _ => return None,
            };
            Some(Term::new(kind, Sort::bool()))
        };
        let other = || match self.kind() {
            TermKind::Not(_) | TermKind::Less(..) => respelt(self.negated()).map(Term::negated),
            _ => respelt(self),
        };
        has(&self) || other().is_some_and(|other| has(&other))
    }

    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(false, parts)
    }

    pub fn and(self, other: Term) -> Term {
        Term::all([self, other])
    }

    pub fn or(self, other: Term) -> Term {
        Term::any([self, other])
    }

    pub fn conjuncts(self) -> Vec<Term> {
        match self.kind() {
            TermKind::Bool(true) => Vec::new(),
            TermKind::And(parts) => parts.clone(),
            _ => vec![self],
        }
    }

    pub fn implies(self, consequent: Term) -> Term {
        let given = self.conjuncts();
        let rest = Term::all(
            consequent
                .conjuncts()
                .into_iter()
                .filter(|part| !part.is_among(|it| given.contains(it))),
        );
        match (self.as_bool(), rest.as_bool()) {
            (None, None) => Term::new(TermKind::Implies(self, rest), Sort::bool()),
            _ => self.negated().or(rest),
        }
    }

    pub fn equals(self, other: Term) -> Term {
        match (self.kind(), other.kind()) {
            _ if self == other => Term::bool(true),
            (TermKind::Bool(value), _) => other.select(Term::bool(*value), Term::bool(!value)),
            (_, TermKind::Bool(_)) => other.equals(self),
            (TermKind::Tuple(a), TermKind::Tuple(b)) => {
                Term::all(a.iter().zip(b).map(|(a, b)| a.equals(*b)))
            }
            (TermKind::Construct(a, _), TermKind::Construct(b, _)) if a != b => Term::bool(false),
            (TermKind::Construct(_, Some(a)), TermKind::Construct(_, Some(b))) => a.equals(*b),
            _ if self
                .range()
                .zip(other.range())
                .is_some_and(|(a, b)| a.1 < b.0 || b.1 < a.0) =>
            {
                Term::bool(false)
            }
            _ if self.sort() == other.sort() && self.sort().count() == 1.0 => Term::bool(true),
            _ => Term::folded(TermKind::Equal(self, other), Sort::bool()),
        }
    }

    /// `then` if this holds, else `otherwise`.
    pub fn select(self, then: Term, otherwise: Term) -> Term {
        match (self.kind(), then.as_bool(), otherwise.as_bool()) {
            (TermKind::Bool(true), ..) => then,
            (TermKind::Bool(false), ..) => otherwise,
            _ if then == otherwise => then,
            (_, Some(true), _) => self.or(otherwise),
            (_, Some(false), _) => self.negated().and(otherwise),
            (_, _, Some(true)) => self.implies(then),
            (_, _, Some(false)) => self.and(then),
            (TermKind::Not(condition), ..) => condition.select(otherwise, then),
            _ => Term::new(
                TermKind::If(self, then, otherwise),
                hull(then.sort(), otherwise.sort()),
            ),
        }
    }
}

fn hull(a: Sort, b: Sort) -> Sort {
    match (a.kind(), b.kind()) {
        (SortKind::Range(a, b), SortKind::Range(c, d)) => Sort::range(*a.min(c), *b.max(d)),
        (SortKind::Real, _) | (SortKind::Integer, SortKind::Range(..)) => a,
        _ => b,
    }
}

/// The conjunction if `unit` is true, else the disjunction.
fn connect(unit: bool, parts: impl IntoIterator<Item = Term>) -> Term {
    let mut flat = IndexSet::new();
    for part in parts {
        match part.kind() {
            TermKind::Bool(value) if *value == unit => {}
            TermKind::Bool(_) => return part,
            TermKind::And(inner) if unit => flat.extend(inner.iter().copied()),
            TermKind::Or(inner) if !unit => flat.extend(inner.iter().copied()),
            _ => flat.extend([part]),
        }
    }
    // A part that the others contradict, or between them make true.
    let is_there = |part: &Term| part.is_among(|it| flat.contains(it));
    let is_opposed = |part: &Term| is_there(&part.negated());
    let decides = |part: &Term| match part.kind() {
        TermKind::And(inner) | TermKind::Or(inner) => inner.iter().all(is_opposed),
        TermKind::Not(opposite) => match (opposite.kind(), unit) {
            (TermKind::And(inner), true) | (TermKind::Or(inner), false) => {
                inner.iter().all(is_there)
            }
            _ => is_there(opposite),
        },
        TermKind::Less(..) => is_opposed(part),
        _ => false,
    };
    if flat.len() > 1 && flat.iter().any(decides) {
        return Term::bool(!unit);
    }
    let parts: Vec<Term> = flat.into_iter().collect();
    match parts[..] {
        [] => Term::bool(unit),
        [only] => only,
        _ => Term::new(
            if unit {
                TermKind::And(parts)
            } else {
                TermKind::Or(parts)
            },
            Sort::bool(),
        ),
    }
}
