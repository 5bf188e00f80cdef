//! Limits on an unknown integer, read from comparisons.

use super::finite::Finiteness;
use crate::zcore::{Expr, ExprKind, Name, Op, Pred, PredKind, Relation, Type};

/// How many comparisons are chained, as in `0 \leq i < j \leq n`.
const LONGEST_CHAIN: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Low,
    High,
}

/// `low + gap \leq high`.
struct Comparison {
    low: Expr,
    gap: i64,
    high: Expr,
}

pub(super) struct Limits<'a> {
    comparisons: Vec<Comparison>,
    /// What is said to be an integer.
    integers: Vec<Expr>,
    reals: bool,
    is_unknown: &'a dyn Fn(&Name) -> bool,
}

impl<'a> Limits<'a> {
    pub fn new(
        sets: Finiteness,
        conjuncts: &[Pred],
        is_unknown: &'a dyn Fn(&Name) -> bool,
    ) -> Self {
        let reals = sets.globals.spec.uses_reals;
        let mut limits = Limits {
            comparisons: Vec::new(),
            integers: Vec::new(),
            reals,
            is_unknown,
        };
        for conjunct in conjuncts {
            let PredKind::Relate(relation, a, b) = conjunct.kind() else {
                continue;
            };
            // Between reals, `<` leaves no gap.
            let gap = i64::from(!reals);
            match relation {
                Relation::Member => limits.member(sets, a, b),
                _ if *a.ty() != Type::Number => {}
                Relation::Less => limits.compare(a, gap, b),
                Relation::LessEqual => limits.compare(a, 0, b),
                Relation::Greater => limits.compare(b, gap, a),
                Relation::GreaterEqual => limits.compare(b, 0, a),
                Relation::Equal => {
                    limits.compare(a, 0, b);
                    limits.compare(b, 0, a);
                }
                _ => {}
            }
        }
        limits
    }

    fn compare(&mut self, low: &Expr, gap: i64, high: &Expr) {
        self.comparisons.push(Comparison {
            low: low.clone(),
            gap,
            high: high.clone(),
        });
    }

    fn member(&mut self, sets: Finiteness, element: &Expr, set: &Expr) {
        match set.kind() {
            ExprKind::Op(Op::Integers, _) => {}
            ExprKind::Op(Op::Naturals, _) => {
                self.compare(&Expr::integer(0, set.span()), 0, element)
            }
            ExprKind::Op(Op::PositiveNaturals, _) => {
                self.compare(&Expr::integer(1, set.span()), 0, element)
            }
            ExprKind::Op(Op::Range, ends) => {
                self.compare(&ends[0], 0, element);
                self.compare(element, 0, &ends[1]);
            }
            ExprKind::Constant(id) => {
                return sets
                    .definition(*id)
                    .map_or((), |value| self.member(sets, element, value));
            }
            _ => return,
        }
        self.integers.push(element.clone());
    }

    /// A range that holds every value of `number` that satisfies the conjuncts.
    pub fn range(&self, number: &Expr) -> Option<Expr> {
        if self.reals && !self.integers.contains(number) {
            return None;
        }
        let ends = [
            self.limit(number, End::Low, LONGEST_CHAIN)?,
            self.highest(number)?,
        ];
        Some(Expr::op(
            Op::Range,
            ends,
            Type::set_of(Type::Number),
            number.span(),
        ))
    }

    pub fn highest(&self, number: &Expr) -> Option<Expr> {
        self.limit(number, End::High, LONGEST_CHAIN)
    }

    fn limit(&self, number: &Expr, end: End, chain: u32) -> Option<Expr> {
        if !number.free().iter().any(self.is_unknown) {
            let is_integer = !self.reals
                || number.as_integer().is_some()
                || matches!(number.kind(), ExprKind::Op(Op::Size, _));
            return is_integer.then(|| number.clone());
        }
        let chain = chain.checked_sub(1)?;
        let opposite = if end == End::Low { End::High } else { End::Low };
        let through = |comparison: &Comparison| {
            let (near, far, gap) = match end {
                End::Low => (&comparison.high, &comparison.low, comparison.gap),
                End::High => (&comparison.low, &comparison.high, -comparison.gap),
            };
            let beside = match near.kind() {
                _ if near == number => None,
                ExprKind::Op(Op::Add, terms) if terms[0] == *number => Some(&terms[1]),
                ExprKind::Op(Op::Add, terms) if terms[1] == *number => Some(&terms[0]),
                _ => return None,
            };
            let limit = shift(self.limit(far, end, chain)?, gap);
            match beside {
                None => Some(limit),
                Some(term) => Some(Expr::op(
                    Op::Subtract,
                    [limit, self.limit(term, opposite, chain)?],
                    Type::Number,
                    far.span(),
                )),
            }
        };
        // Declarations come first, and what is said after them is usually tighter.
        self.comparisons.iter().rev().find_map(through)
    }
}

fn shift(number: Expr, by: i64) -> Expr {
    let span = number.span();
    match number.as_integer().and_then(|value| value.checked_add(by)) {
        _ if by == 0 => number,
        Some(value) => Expr::integer(value, span),
        None => Expr::op(
            Op::Add,
            [number, Expr::integer(by, span)],
            Type::Number,
            span,
        ),
    }
}
