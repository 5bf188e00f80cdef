//! Constructors for tuples, variants, maps and sets.

use itertools::Itertools;

use super::{Bound, SetOp, Sort, SortKind, Term, TermKind};

impl Sort {
    /// The sort's first value, which fills unused slots.
    pub fn filler(self) -> Term {
        match self.kind() {
            SortKind::Bool => Term::bool(false),
            SortKind::Range(low, _) => Term::int(*low),
            SortKind::Integer | SortKind::Real => Term::int(0),
            SortKind::Enum { .. } => Term::symbol(0, self),
            SortKind::Tuple(_) | SortKind::Record(_) => {
                Term::tuple(self.fields().into_iter().map(Sort::filler).collect(), self)
            }
            SortKind::Data { .. } | SortKind::Optional(_) => {
                Term::construct(0, self.payloads()[0].map(Sort::filler), self)
            }
            SortKind::Set(_) => Term::set(Vec::new(), self),
            SortKind::Map(key, value) => Term::map(Bound::fresh("k", *key), value.filler(), self),
        }
    }
}

impl Term {
    pub fn symbol(index: usize, sort: Sort) -> Term {
        Term::new(TermKind::Symbol(index), sort)
    }

    pub fn tuple(fields: Vec<Term>, sort: Sort) -> Term {
        if let Some(TermKind::Field(whole, 0)) = fields.first().map(|first| first.kind())
            && whole.sort() == sort
            && fields
                .iter()
                .enumerate()
                .all(|(index, field)| *field == whole.field(index))
        {
            return *whole;
        }
        Term::new(TermKind::Tuple(fields), sort)
    }

    pub fn field(self, index: usize) -> Term {
        match self.kind() {
            TermKind::Tuple(fields) => fields[index],
            _ => Term::folded(TermKind::Field(self, index), self.sort().fields()[index]),
        }
    }

    pub fn construct(variant: usize, payload: Option<Term>, sort: Sort) -> Term {
        Term::new(TermKind::Construct(variant, payload), sort)
    }

    pub fn is(self, variant: usize) -> Term {
        match self.kind() {
            TermKind::Construct(actual, _) => Term::bool(*actual == variant),
            _ if self.sort().payloads().len() == 1 => Term::bool(true),
            _ => Term::folded(TermKind::Is(self, variant), Sort::bool()),
        }
    }

    pub fn payload(self, variant: usize) -> Term {
        let sort = self.sort().payloads()[variant].expect("the variant has a payload");
        match self.kind() {
            TermKind::Construct(actual, Some(payload)) if *actual == variant => *payload,
            TermKind::Construct(..) => sort.filler(),
            _ => Term::folded(TermKind::Payload(self, variant), sort),
        }
    }

    pub fn index(self, key: Term) -> Term {
        let (_, value) = self.sort().entry().expect("only maps and sets have keys");
        match self.kind() {
            TermKind::Set(elements) => {
                Term::any(elements.iter().map(|element| key.equals(*element)))
            }
            TermKind::Bind(_, variable, body) if !body.free().contains(variable) => *body,
            TermKind::Update(_, at, new) if *at == key => *new,
            _ => Term::folded(TermKind::Index(self, key), value),
        }
    }

    pub fn update(self, key: Term, value: Term) -> Term {
        Term::new(TermKind::Update(self, key, value), self.sort())
    }

    pub fn set(elements: Vec<Term>, sort: Sort) -> Term {
        Term::new(TermKind::Set(elements.into_iter().unique().collect()), sort)
    }

    fn elements(self) -> Option<&'static [Term]> {
        match self.kind() {
            TermKind::Set(elements) => Some(elements),
            _ => None,
        }
    }

    pub fn set_op(self, op: SetOp, other: Term) -> Term {
        match (op, self.elements(), other.elements()) {
            (SetOp::Union, Some([]), _) | (SetOp::Intersection, _, Some([])) => other,
            (_, Some([]), _) | (_, _, Some([])) => self,
            (SetOp::Union, Some(a), Some(b)) => Term::set([a, b].concat(), self.sort()),
            (SetOp::Union, _, Some([added])) => self.update(*added, Term::bool(true)),
            (SetOp::Difference, _, Some([removed])) => self.update(*removed, Term::bool(false)),
            _ => Term::new(TermKind::SetOp(op, self, other), self.sort()),
        }
    }

    pub fn subset(self, other: Term) -> Term {
        match (self.elements(), other.kind()) {
            _ if self == other => Term::bool(true),
            (_, TermKind::Bind(_, _, body)) if body.is_true() => *body,
            (Some(elements), _) => Term::all(elements.iter().map(|element| other.index(*element))),
            _ => Term::folded(TermKind::Subset(self, other), Sort::bool()),
        }
    }

    pub fn size(self) -> Term {
        let (element, _) = self.sort().entry().expect("only sets have sizes");
        match self.elements() {
            Some(few @ ([] | [_])) => Term::int(few.len() as i64),
            _ => Term::folded(
                TermKind::Size(self),
                Sort::spanning(0, element.count() as i128),
            ),
        }
    }
}
