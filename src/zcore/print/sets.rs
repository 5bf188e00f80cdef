//! Types and shapes, as the sets of their values.

use num_rational::BigRational;

use super::{
    expr::number,
    notation::{Global, Helper, Notation, apply, name, operation, reference, term},
};
use crate::{
    source::Span,
    syntax::ast::{Declaration, Role, SchemaText, Term, TermKind},
    zcore::{Arrow, BranchShape, Name, Op, Pred, Shape, Type},
};

pub(super) fn generic(op: Op, actuals: impl Into<Vec<Term>>) -> Term {
    operation(Role::Generic, op.name(), actuals)
}

impl Notation<'_> {
    pub(super) fn carrier(&mut self, ty: &Type) -> Term {
        if !self.has_room() {
            return reference("…");
        }
        let spec = self.spec;
        match ty {
            Type::Number => self.tool(
                if spec.uses_reals {
                    Op::Reals
                } else {
                    Op::Integers
                }
                .name(),
                Vec::new(),
            ),
            Type::Given(id) => reference(&self.global(&spec.givens[id.0].name, Global::Given(*id))),
            Type::Free(id) => {
                reference(&self.global(&spec.free_types[id.0].name, Global::Free(*id)))
            }
            Type::Set(element) => match &**element {
                Type::Tuple(pair) if pair.len() == 2 => generic(
                    Op::Arrow(Arrow::default()),
                    [self.carrier(&pair[0]), self.carrier(&pair[1])],
                ),
                _ => generic(Op::Power, [self.carrier(element)]),
            },
            Type::Tuple(parts) => term(TermKind::Product(
                parts.iter().map(|part| self.carrier(part)).collect(),
            )),
            Type::Binding(components) => {
                match self.schema_name(ty, Some(&Pred::truth(true, Span::NONE))) {
                    Some(word) => reference(&word),
                    None if self.spivey => reference(&self.helper(Helper::Signature(ty.clone()))),
                    None => self.signature(components, Self::carrier),
                }
            }
        }
    }

    /// The schema that declares each component in the set that `set` writes for it.
    pub(super) fn signature<T>(
        &mut self,
        components: &[(Name, T)],
        set: fn(&mut Self, &T) -> Term,
    ) -> Term {
        let declare = |(component, of): &(Name, T)| {
            Declaration::Variables(vec![name(component)], set(self, of))
        };
        let text = SchemaText {
            declarations: components.iter().map(declare).collect(),
            predicate: None,
        };
        self.horizontal(text)
    }

    pub(super) fn shape(&mut self, shape: &Shape) -> Term {
        let integer = |value: i64| number(&BigRational::from_integer(value.into()), 0);
        let range = |low, high| {
            operation(
                Role::Function,
                Op::Range.name(),
                [integer(low), integer(high)],
            )
        };
        let function = |total| {
            Op::Arrow(Arrow {
                functional: true,
                total,
                ..Arrow::default()
            })
        };
        match shape {
            Shape::Range(low, high) => range(*low, *high),
            Shape::Among(numbers) => term(TermKind::Set(
                numbers.iter().copied().map(integer).collect(),
            )),
            Shape::Integers => reference(Op::Integers.name()),
            Shape::Reals => reference(Op::Reals.name()),
            Shape::Given(id) => self.carrier(&Type::Given(*id)),
            Shape::Free(id, branches)
                if branches
                    .iter()
                    .all(|branch| *branch == BranchShape::Constant) =>
            {
                self.carrier(&Type::Free(*id))
            }
            // Z has no short way to say how deep a free type's values go.
            Shape::Free(id, _) => apply(reference("bounded"), self.carrier(&Type::Free(*id))),
            Shape::Tuple(parts) => term(TermKind::Product(
                parts.iter().map(|part| self.shape(part)).collect(),
            )),
            Shape::Binding(components) => self.signature(components, Self::shape),
            Shape::Set(element) => generic(Op::Power, [self.shape(element)]),
            Shape::Function { from, to, total } => {
                generic(function(*total), [self.shape(from), self.shape(to)])
            }
            Shape::Sequence { item, max_length } => {
                let short = generic(
                    function(false),
                    [range(1, (*max_length).into()), self.shape(item)],
                );
                operation(
                    Role::Function,
                    Op::Intersection.name(),
                    [generic(Op::Sequences, [self.shape(item)]), short],
                )
            }
            Shape::Bag { item, max_count } => generic(
                function(false),
                [self.shape(item), range(1, (*max_count).into())],
            ),
        }
    }
}
