//! Constants that the axioms fix. They are folded, and also declared under their own names where
//! they have a first-order form, so that users' theorems can mention them.

use super::{
    context::Lowering,
    family::Members,
    hull, layout,
    sets::{Questions, Recursion, Sequence, Set, Side},
    value::{Partial, Value},
};
use crate::{
    machine::Meaning,
    model::{Bound, Definition, DefinitionId, Sort, Term, TermKind},
    source::{Diagnostic, Result},
    zcore::{BranchShape, Constant, ConstantId, Expr, ExprKind, PredKind, Relation, Shape, Type},
};

/// The most nodes in the declaration of a constant. A larger one is only folded into its uses.
const LARGEST_DECLARATION: usize = 600;

impl Lowering<'_> {
    pub fn constant(&self, id: ConstantId) -> Result<Partial> {
        if let Some(known) = self.constants.borrow().get(&id) {
            return Ok(known.clone());
        }
        let constant = &self.globals.spec.constants[id.0];
        let Meaning::Defined { value, recursive } = &self.globals.meanings[id.0] else {
            let message = format!("`{}` has no value here", constant.name);
            return Err(Diagnostic::error("internal", constant.span, message)
                .hint("this is a fault in z2sal; please report it"));
        };
        let remember = |mut result: Partial| {
            if let Value::Set(set) = &mut result.value {
                set.declared = self.declared_set(id);
            }
            self.constants.borrow_mut().insert(id, result.clone());
            result
        };
        if *recursive {
            // The definition mentions the constant, so the constant must exist first.
            let (set, recursion) = Recursion::of(constant.name.clone(), constant.span);
            let result = remember(set.into());
            recursion.define(
                self.closed(value)
                    .inspect_err(|_| drop(self.constants.borrow_mut().remove(&id)))?
                    .value
                    .set(),
            );
            return Ok(result);
        }
        let mut result = self.closed(value)?;
        if result.defined.is_true()
            && let Some(named) = self
                .optionally(|| self.declare(constant, value, &result.value))
                .flatten()
        {
            result.value = named;
        }
        Ok(remember(result))
    }

    /// The set in the constant's declaration.
    fn declared_set(&self, id: ConstantId) -> Option<Expr> {
        self.globals
            .spec
            .axioms
            .iter()
            .find_map(|axiom| match axiom.kind() {
                PredKind::Relate(Relation::Member, constant, set)
                    if *constant.kind() == ExprKind::Constant(id) =>
                {
                    Some(set.clone())
                }
                _ => None,
            })
    }

    pub fn define(&self, definition: Definition) -> DefinitionId {
        let mut definitions = self.definitions.borrow_mut();
        definitions.push(definition);
        DefinitionId(definitions.len() - 1)
    }

    fn declaration(
        &self,
        constant: &Constant,
        parameters: Vec<Bound>,
        body: Term,
        sort: Sort,
    ) -> Option<DefinitionId> {
        let (name, span) = (constant.name.to_string(), constant.span);
        (body.subterms().len() <= LARGEST_DECLARATION).then(|| {
            self.define(Definition {
                name,
                from_specification: true,
                parameters,
                body,
                sort,
                span,
            })
        })
    }

    /// Declares the constant. Gives a value that uses the declaration, if that reads better.
    fn declare(
        &self,
        constant: &Constant,
        definition: &Expr,
        value: &Value,
    ) -> Result<Option<Value>> {
        if let (Value::Set(set), Some(Type::Tuple(sides))) = (value, constant.ty.element())
            && set.is_function()
        {
            return self.declare_function(constant, definition, set, &sides[0]);
        }
        if value.set().is_vast() {
            return Ok(None);
        }
        let shape = self.hull(value)?;
        let (term, sort) = (self.pack(value, &shape)?.term, self.sort(&shape));
        let id = self.declaration(constant, Vec::new(), term, sort);
        Ok(id
            .filter(|_| term.as_int().is_some())
            .map(|id| Value::Number(Term::new(TermKind::Call(id, Vec::new()), sort))))
    }

    fn declare_function(
        &self,
        constant: &Constant,
        definition: &Expr,
        function: &Set,
        from: &Type,
    ) -> Result<Option<Value>> {
        let listed = self
            .element_hull(function)
            .map(|pairs| hull::side(&pairs, Side::Left));
        let Some(domain) = listed
            .ok()
            .or_else(|| self.scalar_shape(from))
            .filter(|domain| !layout::is_void(domain))
        else {
            return Ok(None);
        };
        let is_spread = matches!(domain, Shape::Tuple(_)) && matches!(from, Type::Tuple(_));
        let shapes: Vec<Shape> = if is_spread {
            layout::fields(&domain).into_iter().cloned().collect()
        } else {
            vec![domain.clone()]
        };
        let name = |index: usize| parameter_name(definition, is_spread.then_some(index));
        let parameters: Vec<Bound> = shapes
            .iter()
            .enumerate()
            .map(|(index, shape)| Bound::fresh(name(index), self.sort(shape)))
            .collect();
        let values = parameters
            .iter()
            .zip(&shapes)
            .map(|(parameter, shape)| Value::load(parameter.term(), shape));
        let argument = if is_spread {
            Value::Fields(values.collect())
        } else {
            Value::load(parameters[0].term(), &domain)
        };
        let result = function.apply(self, &argument)?;
        let range = self.hull(&result.value)?;
        let body = self.pack(&result.value, &range)?.term;
        let id = self.declaration(constant, parameters.clone(), body, self.sort(&range));
        // A call would make the caller build whole sets, where unfolding asks only what it needs.
        let Some(id) = id.filter(|_| is_plain(&domain) && is_plain(&range)) else {
            return Ok(None);
        };
        if body
            .subterms()
            .iter()
            .any(|term| matches!(term.kind(), TermKind::Variable(_)))
        {
            // A call would hide a loose constant from a quantifier over the constants.
            return Ok(None);
        }
        let is_total = Term::for_all(&parameters, result.defined).is_true();
        Ok(Some(
            Set::new(Declared {
                id,
                function: function.clone(),
                domain,
                is_spread,
                range,
                is_total,
            })
            .into(),
        ))
    }

    /// A shape for any value of the type, if it is made of numbers and symbols.
    fn scalar_shape(&self, ty: &Type) -> Option<Shape> {
        match ty {
            Type::Number if self.globals.spec.uses_reals => Some(Shape::Reals),
            Type::Number => Some(Shape::Integers),
            Type::Given(id) => Some(Shape::Given(*id)),
            Type::Free(id) => self.enumeration(*id),
            Type::Tuple(parts) => parts
                .iter()
                .map(|part| self.scalar_shape(part))
                .collect::<Option<_>>()
                .map(Shape::Tuple),
            Type::Set(_) | Type::Binding(_) => None,
        }
    }
}

/// What the definition calls its argument, or one part of it.
fn parameter_name(definition: &Expr, part: Option<usize>) -> &str {
    let ExprKind::Lambda { argument, .. } = definition.kind() else {
        return "x";
    };
    let named = match (argument.kind(), part) {
        (ExprKind::Tuple(parts), Some(index)) => &parts[index],
        _ => argument,
    };
    named
        .as_var()
        .and_then(|name| name.split('#').next())
        .unwrap_or("x")
}

/// Whether the shape is finite and has no sets or constructors in it.
fn is_plain(shape: &Shape) -> bool {
    match shape {
        Shape::Range(..) | Shape::Given(_) => true,
        Shape::Free(_, branches) => !branches
            .iter()
            .any(|branch| matches!(branch, BranchShape::Payload(_))),
        Shape::Tuple(_) | Shape::Binding(_) => {
            !layout::is_void(shape) && layout::fields(shape).into_iter().all(is_plain)
        }
        _ => false,
    }
}

/// A function whose applications are calls of its declaration.
struct Declared {
    id: DefinitionId,
    function: Set,
    domain: Shape,
    /// Whether each part of a tuple is a parameter of its own.
    is_spread: bool,
    range: Shape,
    /// Whether it is defined on all of `domain`.
    is_total: bool,
}

impl Questions for Declared {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        self.related(cx, Side::Left, &pair.field(0))?
            .any(|result| cx.equal(result, &pair.field(1)))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        self.function.members(cx)
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        self.function.generic_members(cx)
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        let argument = if side == Side::Left {
            cx.pack(key, &self.domain).ok()
        } else {
            None
        };
        let Some(argument) = argument.filter(|argument| !argument.term.is_closed()) else {
            return self.function.related(cx, side, key);
        };
        let defined = if self.is_total {
            argument.fits
        } else {
            self.function.related(cx, side, key)?.exist()
        };
        let parts = (0..layout::fields(&self.domain).len()).map(|index| argument.term.field(index));
        let call = TermKind::Call(
            self.id,
            if self.is_spread {
                parts.collect()
            } else {
                vec![argument.term]
            },
        );
        Ok(Members::one(
            defined,
            Value::load(Term::new(call, cx.sort(&self.range)), &self.range),
        ))
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.function.is_keyed_by(side)
    }

    fn known_sequence(&self) -> Option<Sequence> {
        self.function.known_sequence()
    }
}
