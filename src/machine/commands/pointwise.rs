//! Functions that an operation gives point by point, as in `\forall a: ACC @ bal'~a = 0`, or in
//! `bal'~a? = n? \land \{a?\} \ndres bal' = \{a?\} \ndres bal`.
//!
//! If such conjuncts cover the function's domain, they imply an equation for the whole of it.

use crate::{
    machine::{
        facts::Facts,
        plan::{helper, premises},
        terms::{any, equal, member, not, unfold},
    },
    zcore::{
        Binder, Expr, ExprKind, Op, Pred, PredKind, Quantifier, Relation, Rewriter, Substitution,
        Variable,
    },
};

/// The part of a function at the arguments that meet a condition.
struct Piece {
    pairs: Expr,
    covers: Pred,
}

struct Reader<'a> {
    function: &'a Variable,
    /// Stands for any argument.
    key: Expr,
    facts: &'a Facts<'a>,
}

/// An equation for the function that follows from the conjuncts.
pub fn whole_equation(function: &Variable, conjuncts: &[Pred], facts: &Facts) -> Option<Pred> {
    let ty = function.ty.element()?.field(0)?.clone();
    let key = helper(&Variable {
        ty,
        ..function.clone()
    });
    let reader = Reader {
        function,
        key: key.expr(),
        facts,
    };
    let about = || conjuncts.iter().filter(|it| it.mentions(&function.name));
    let pieces: Vec<Piece> = about().flat_map(|it| reader.pieces(it)).collect();
    let span = pieces.first()?.pairs.span();
    let in_domain = about().filter_map(|conjunct| reader.domain(conjunct));
    let missed = pieces.iter().map(|piece| not(&piece.covers));
    if !facts.refutes(&Pred::all(in_domain.chain(missed), span)) {
        return None;
    }
    // Pieces agree where they overlap. Those of one point go last, where they read as changes.
    let (points, wide): (Vec<Expr>, Vec<Expr>) = (pieces.into_iter().map(|piece| piece.pairs))
        .partition(|pairs| matches!(pairs.kind(), ExprKind::Set(_)));
    let whole = (wide.into_iter().chain(points))
        .reduce(|a, b| Expr::op(Op::Override, [a, b], function.ty.clone(), span))?;
    Some(equal(&function.expr(), &whole))
}

impl Reader<'_> {
    fn is_function(&self, expr: &Expr) -> bool {
        expr.as_var() == Some(&self.function.name)
    }

    fn pieces(&self, conjunct: &Pred) -> Vec<Piece> {
        match conjunct.kind() {
            PredKind::Relate(Relation::Equal, a, b) => {
                Vec::from_iter(self.piece(a, b).or_else(|| self.piece(b, a)))
            }
            PredKind::Quantify(Quantifier::ForAll, binder, body) => {
                let (conditions, conclusion) = premises(Quantifier::ForAll, binder, body);
                self.each(&binder.variables, &conditions, &conclusion)
            }
            _ => Vec::new(),
        }
    }

    fn piece(&self, part: &Expr, value: &Expr) -> Option<Piece> {
        let (covers, pairs) = match part.kind() {
            ExprKind::Apply(function, argument) if self.is_function(function) => {
                let pair = Expr::tuple(vec![argument.clone(), value.clone()], part.span());
                let pairs = Expr::new(
                    ExprKind::Set(vec![pair]),
                    function.ty().clone(),
                    part.span(),
                );
                (equal(&self.key, argument), pairs)
            }
            ExprKind::Op(op, operands) if operands.len() == 2 && self.is_function(&operands[1]) => {
                let is_inside = || self.is_in(&self.key, &operands[0]);
                match op {
                    Op::DomRestrict => (is_inside(), value.clone()),
                    Op::DomSubtract => (not(&is_inside()), value.clone()),
                    _ => return None,
                }
            }
            _ => return None,
        };
        self.if_explicit(Piece { pairs, covers })
    }

    /// The pieces of `\forall variables | conditions @ conclusion`.
    fn each(&self, variables: &[Variable], conditions: &[Pred], conclusion: &Pred) -> Vec<Piece> {
        let piece = |call: &Expr, result: &Expr| {
            let ([variable], ExprKind::Apply(function, argument)) = (variables, call.kind()) else {
                return None;
            };
            let is_outer = self.is_function(function) && variable.name != self.function.name;
            if !is_outer || *argument != variable.expr() {
                return None;
            }
            let constraint = Pred::all(conditions.iter().cloned(), call.span());
            let of_key =
                Substitution::new([(variable.name.clone(), self.key.clone())]).pred(&constraint);
            let lambda = ExprKind::Lambda {
                binder: Binder {
                    variables: variables.to_vec(),
                    constraint,
                },
                argument: argument.clone(),
                result: result.clone(),
            };
            self.if_explicit(Piece {
                pairs: Expr::new(lambda, function.ty().clone(), call.span()),
                covers: self.spelt_out(&of_key),
            })
        };
        match conclusion.kind() {
            PredKind::And(parts) => (parts.iter())
                .flat_map(|part| self.each(variables, conditions, part))
                .collect(),
            PredKind::Implies(condition, then) => self.each(
                variables,
                &[conditions, &condition.conjuncts()].concat(),
                then,
            ),
            PredKind::Relate(Relation::Equal, a, b) => {
                Vec::from_iter(piece(a, b).or_else(|| piece(b, a)))
            }
            _ => Vec::new(),
        }
    }

    fn if_explicit(&self, piece: Piece) -> Option<Piece> {
        let name = &self.function.name;
        (!piece.pairs.mentions(name) && !piece.covers.mentions(name)).then_some(piece)
    }

    /// What the conjunct says of the key, if the key is in the function's domain.
    fn domain(&self, conjunct: &Pred) -> Option<Pred> {
        let PredKind::Relate(relation, left, right) = conjunct.kind() else {
            return None;
        };
        let is_domain = |side: &Expr| matches!(side.kind(), ExprKind::Op(Op::Dom, of) if self.is_function(&of[0]));
        let keys = match (relation, unfold(&self.facts.world.globals, right).kind()) {
            (Relation::Member, ExprKind::Op(Op::Arrow(_), ends)) if self.is_function(left) => {
                &ends[0]
            }
            (Relation::Equal | Relation::Subset, _) if is_domain(left) => right,
            (Relation::Equal, _) if is_domain(right) => left,
            _ => return None,
        };
        Some(self.is_in(&self.key, keys))
    }

    fn spelt_out(&self, condition: &Pred) -> Pred {
        let each = condition
            .conjuncts()
            .into_iter()
            .map(|part| match part.kind() {
                PredKind::Relate(Relation::Member, element, set) => self.is_in(element, set),
                _ => part.clone(),
            });
        Pred::all(each, condition.span())
    }

    /// Membership, in terms of equations where the set is plainly made of displays.
    fn is_in(&self, element: &Expr, set: &Expr) -> Pred {
        let span = set.span();
        match set.kind() {
            _ if !self.facts.is_defined(set) || !self.facts.is_defined(element) => {
                member(element, set)
            }
            ExprKind::Carrier(_) => Pred::truth(true, span),
            ExprKind::Set(items) => any(
                items.iter().map(|item| equal(element, item)).collect(),
                span,
            ),
            ExprKind::Op(Op::Union, parts) => any(
                parts.iter().map(|part| self.is_in(element, part)).collect(),
                span,
            ),
            ExprKind::Op(Op::Difference, parts) => {
                let [kept, dropped] = [0, 1].map(|index| self.is_in(element, &parts[index]));
                Pred::all([kept, not(&dropped)], span)
            }
            _ => member(element, set),
        }
    }
}
