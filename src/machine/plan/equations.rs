//! Solving an equation by inverting the operators around its unknowns.

use crate::zcore::{Expr, ExprKind, Name, Op, Type, Variable};

/// What `pattern = value` implies about the variables that `is_unknown`: each pair is a variable
/// and an expression, free of unknowns, that it must equal. The converse need not hold, so the
/// equation must still be tested. `value` has no unknowns.
pub fn isolate(
    pattern: &Expr,
    value: &Expr,
    is_unknown: &dyn Fn(&Name) -> bool,
) -> Vec<(Variable, Expr)> {
    isolate_by(None, pattern, value, is_unknown)
}

/// As [`isolate`], and with the `division` that suits the document's numbers it undoes products too.
pub(super) fn isolate_by(
    division: Option<Op>,
    pattern: &Expr,
    value: &Expr,
    is_unknown: &dyn Fn(&Name) -> bool,
) -> Vec<(Variable, Expr)> {
    let mut solver = Isolation {
        division,
        is_unknown,
        solved: Vec::new(),
    };
    solver.equate(pattern, value.clone());
    solver.solved
}

struct Isolation<'a> {
    division: Option<Op>,
    is_unknown: &'a dyn Fn(&Name) -> bool,
    solved: Vec<(Variable, Expr)>,
}

impl Isolation<'_> {
    fn is_known(&self, expr: &Expr) -> bool {
        !expr.free().iter().any(self.is_unknown)
    }

    fn equate(&mut self, pattern: &Expr, value: Expr) {
        if self.is_known(pattern) {
            return;
        }
        let span = value.span();
        let number =
            |op, a: &Expr, b: &Expr| Expr::op(op, [a.clone(), b.clone()], Type::Number, span);
        match pattern.kind() {
            ExprKind::Var(name)
                if self
                    .solved
                    .iter()
                    .all(|(variable, _)| variable.name != *name) =>
            {
                let variable = Variable {
                    name: name.clone(),
                    ty: pattern.ty().clone(),
                    span: pattern.span(),
                };
                self.solved.push((variable, value));
            }
            ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.equate(part, value.field(index));
                }
            }
            ExprKind::Construct(id, branch, Some(payload)) => {
                self.equate(
                    payload,
                    Expr::new(
                        ExprKind::Payload(*id, *branch, value),
                        payload.ty().clone(),
                        span,
                    ),
                );
            }
            ExprKind::Sequence(items) => {
                for (position, item) in (1..).zip(items) {
                    let at = ExprKind::Apply(value.clone(), Expr::integer(position, span));
                    self.equate(item, Expr::new(at, item.ty().clone(), span));
                }
            }
            ExprKind::Op(op, operands) => match (op, operands.as_slice()) {
                (Op::Add, [a, b]) if self.is_known(b) => {
                    self.equate(a, number(Op::Subtract, &value, b))
                }
                (Op::Add, [a, b]) if self.is_known(a) => {
                    self.equate(b, number(Op::Subtract, &value, a))
                }
                (Op::Subtract, [a, b]) if self.is_known(b) => {
                    self.equate(a, number(Op::Add, &value, b))
                }
                (Op::Subtract, [a, b]) if self.is_known(a) => {
                    self.equate(b, number(Op::Subtract, a, &value))
                }
                (Op::Multiply, [a, factor] | [factor, a])
                    if factor.as_integer().is_some_and(|factor| factor != 0) =>
                {
                    if let Some(division) = self.division {
                        self.equate(a, number(division, &value, factor));
                    }
                }
                (Op::Succ, [a]) => {
                    self.equate(a, number(Op::Subtract, &value, &Expr::integer(1, span)))
                }
                // These undo themselves.
                (Op::Negate | Op::Reverse | Op::Inverse, [a]) => {
                    self.equate(a, Expr::op(*op, [value], a.ty().clone(), span))
                }
                (Op::Concat, [front, back]) => self.concatenation(front, back, value),
                _ => {}
            },
            _ => {}
        }
    }

    /// `front \cat back = whole`, where one side is a display and so has a known length.
    fn concatenation(&mut self, front: &Expr, back: &Expr, whole: Expr) {
        let span = whole.span();
        let shorten = |op, sequence: Expr| Expr::op(op, [sequence], front.ty().clone(), span);
        let mut rest = whole;
        if let ExprKind::Sequence(items) = front.kind() {
            for item in items {
                self.equate(
                    item,
                    Expr::op(Op::Head, [rest.clone()], item.ty().clone(), span),
                );
                rest = shorten(Op::Tail, rest);
            }
            self.equate(back, rest);
        } else if let ExprKind::Sequence(items) = back.kind() {
            for item in items.iter().rev() {
                self.equate(
                    item,
                    Expr::op(Op::Last, [rest.clone()], item.ty().clone(), span),
                );
                rest = shorten(Op::Front, rest);
            }
            self.equate(front, rest);
        }
    }
}
