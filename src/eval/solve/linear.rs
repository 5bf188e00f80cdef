//! Linear arithmetic over the unknown numbers.
//!
//! As in CLP(R), a constraint waits until enough is known to make it linear. Gaussian elimination
//! then deals with the equations and Fourier-Motzkin elimination with the inequalities. The system
//! is only ever implied by the constraints, which are still tested.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::interval::Interval;
use crate::{
    eval::{
        code::{Code, Formula, Logic, Term},
        evaluator::{Evaluator, Slot},
        number::Number,
        sets::Form,
        stop::{Attempt, optional},
        value::Value,
    },
    zcore::{Op, Relation, Type},
};

/// Elimination can square the number of rows. Those past this many are dropped.
const MOST_ROWS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quantity {
    Plain(Slot),
    /// Treated as a variable of its own, which is no less than the integer that it squares.
    Square(Slot),
}

/// A sum of multiples of quantities, none of them zero, and a constant.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Sum {
    terms: BTreeMap<Quantity, Number>,
    constant: Number,
}

/// How a sum compares with zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Zero,
    NonNegative,
    Positive,
}

type Row = (Sum, Sign);

impl Sum {
    fn constant(constant: Number) -> Sum {
        Sum {
            terms: BTreeMap::new(),
            constant,
        }
    }

    fn of(quantity: Quantity) -> Sum {
        Sum {
            terms: [(quantity, Number::ONE)].into(),
            constant: Number::ZERO,
        }
    }

    /// This sum with a multiple of another added.
    fn plus(mut self, factor: &Number, other: &Sum) -> Sum {
        for (quantity, coefficient) in &other.terms {
            let old = self.terms.remove(quantity).unwrap_or(Number::ZERO);
            let new = &old + &(factor * coefficient);
            self.terms
                .extend(new.sign().is_ne().then_some((*quantity, new)));
        }
        self.constant = &self.constant + &(factor * &other.constant);
        self
    }

    fn minus(self, other: &Sum) -> Sum {
        self.plus(&Number::Small(-1), other)
    }

    fn times(&self, factor: &Number) -> Sum {
        Sum::constant(Number::ZERO).plus(factor, self)
    }

    /// This sum with the multiple of `pivot` added that takes `quantity` out of it.
    fn without(&self, quantity: Quantity, pivot: &Sum) -> Sum {
        let factor = self
            .terms
            .get(&quantity)
            .and_then(|mine| (-mine).divide(&pivot.terms[&quantity]));
        let mut sum = self.clone().plus(&factor.unwrap_or(Number::ZERO), pivot);
        sum.terms.remove(&quantity);
        sum
    }
}

#[derive(Default)]
pub(super) struct System {
    rows: Vec<Row>,
    /// The unknowns that are integers, where the carrier is the reals.
    integral: Vec<Slot>,
    has_reals: bool,
}

impl System {
    pub fn gather(evaluator: &mut Evaluator, constraints: &[&Formula]) -> Attempt<System> {
        let mut system = System {
            has_reals: evaluator.globals.spec.uses_reals,
            ..System::default()
        };
        let mut products = Vec::new();
        for formula in constraints {
            let (atom, holds) = match &formula.logic {
                Logic::Not(atom) => (&**atom, false),
                _ => (*formula, true),
            };
            match atom.relation() {
                Some((Relation::Member, a, set)) if holds && *a.expr.ty() == Type::Number => {
                    system.membership(evaluator, a, set)?
                }
                Some((relation, a, b))
                    if *a.expr.ty() == Type::Number && *b.expr.ty() == Type::Number =>
                {
                    match (sum(evaluator, a)?, sum(evaluator, b)?) {
                        (Some(a), Some(b)) => system.comparison(relation, holds, a, b),
                        (None, Some(value)) if holds && relation == Relation::Equal => {
                            products.push((a, value))
                        }
                        (Some(value), None) if holds && relation == Relation::Equal => {
                            products.push((b, value))
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        for (product, value) in products {
            system.factors(product, &value);
        }
        system.tighten();
        Ok(system)
    }

    fn is_integral(&self, quantity: Quantity) -> bool {
        let (Quantity::Plain(slot) | Quantity::Square(slot)) = quantity;
        !self.has_reals || self.integral.contains(&slot)
    }

    fn comparison(&mut self, relation: Relation, holds: bool, a: Sum, b: Sum) {
        use Relation::*;
        self.rows.push(match (relation, holds) {
            (Equal, true) | (NotEqual, false) => (a.minus(&b), Sign::Zero),
            (Greater, true) | (LessEqual, false) => (a.minus(&b), Sign::Positive),
            (GreaterEqual, true) | (Less, false) => (a.minus(&b), Sign::NonNegative),
            (Less, true) | (GreaterEqual, false) => (b.minus(&a), Sign::Positive),
            (LessEqual, true) | (Greater, false) => (b.minus(&a), Sign::NonNegative),
            _ => return,
        });
    }

    fn membership(&mut self, evaluator: &mut Evaluator, element: &Term, set: &Term) -> Attempt<()> {
        let Some(value) = sum(evaluator, element)? else {
            return Ok(());
        };
        let (low, high) = if let Code::Op(Op::Range) = set.code {
            (
                sum(evaluator, &set.parts[0])?,
                sum(evaluator, &set.parts[1])?,
            )
        } else {
            let set = if evaluator.knows(&set.needs) {
                optional(evaluator.evaluate(set))?
            } else {
                None
            };
            let end = |member: Option<&Value>| {
                member.map(|member| Sum::constant(member.number().clone()))
            };
            match set.as_ref().map(|set| (set, set.form())) {
                Some((_, Some(Form::Integers(low, high)))) => (
                    low.clone().map(Sum::constant),
                    high.clone().map(Sum::constant),
                ),
                Some((Value::Set(members), _))
                    if members
                        .iter()
                        .all(|member| member.number().integer().is_some()) =>
                {
                    (end(members.first()), end(members.last()))
                }
                _ => return Ok(()),
            }
        };
        if let Code::Slot(slot) = element.code {
            self.integral.push(slot);
        }
        self.rows
            .extend(low.map(|low| (value.clone().minus(&low), Sign::NonNegative)));
        self.rows
            .extend(high.map(|high| (high.minus(&value), Sign::NonNegative)));
        Ok(())
    }

    /// An integer factor of a constant other than zero is no larger than it.
    fn factors(&mut self, product: &Term, value: &Sum) {
        let factor = |part: &Term| match part.code {
            Code::Slot(slot) => {
                Some(Quantity::Plain(slot)).filter(|&factor| self.is_integral(factor))
            }
            _ => None,
        };
        let factors: Option<Vec<_>> = product.parts.iter().map(|part| factor(part)).collect();
        if let (Code::Op(Op::Multiply), Some(factors)) = (&product.code, factors)
            && value.terms.is_empty()
            && value.constant.sign().is_ne()
        {
            let size = Sum::constant(value.constant.clone().max(-&value.constant));
            factors
                .into_iter()
                .for_each(|factor| self.dominates(&size, factor));
        }
    }

    /// `size` is at least the magnitude of `quantity`.
    fn dominates(&mut self, size: &Sum, quantity: Quantity) {
        let row = |sign| {
            (
                size.clone().plus(&Number::Small(sign), &Sum::of(quantity)),
                Sign::NonNegative,
            )
        };
        self.rows.extend([row(1), row(-1)]);
    }

    /// Adds what is true of squares, and of integers.
    fn tighten(&mut self) {
        let quantities = self
            .rows
            .iter()
            .flat_map(|(sum, _)| sum.terms.keys().copied());
        for quantity in quantities.sorted().dedup().collect_vec() {
            match quantity {
                Quantity::Square(slot) if self.is_integral(quantity) => {
                    self.dominates(&Sum::of(quantity), Quantity::Plain(slot))
                }
                Quantity::Square(_) => self.rows.push((Sum::of(quantity), Sign::NonNegative)),
                Quantity::Plain(_) => {}
            }
        }
        for index in 0..self.rows.len() {
            let (sum, sign) = &self.rows[index];
            let is_integral = |(quantity, coefficient): (&Quantity, &Number)| {
                self.is_integral(*quantity) && coefficient.integer().is_some()
            };
            if *sign == Sign::Positive && sum.terms.iter().all(is_integral) {
                let (sum, sign) = &mut self.rows[index];
                (sum.constant, *sign) = (&sum.constant.ceiling() - &Number::ONE, Sign::NonNegative);
            }
        }
    }

    /// What the system leaves for one unknown; `None` if it has no solution.
    pub fn interval(&self, evaluator: &mut Evaluator, slot: Slot) -> Attempt<Option<Interval>> {
        let subject = Quantity::Plain(slot);
        let mut rows = self.rows.clone();
        loop {
            evaluator.spend(rows.len())?;
            let other = |(sum, _): &Row| {
                sum.terms
                    .keys()
                    .copied()
                    .find(|&quantity| quantity != subject)
            };
            let equation = rows
                .iter()
                .find_position(|row| row.1 == Sign::Zero && other(row).is_some());
            if let Some((index, quantity)) =
                equation.and_then(|(index, row)| Some((index, other(row)?)))
            {
                let (pivot, _) = rows.swap_remove(index);
                rows = rows
                    .iter()
                    .map(|(sum, sign)| (sum.without(quantity, &pivot), *sign))
                    .collect();
            } else if let Some(quantity) = rows.iter().find_map(other) {
                rows = eliminate(rows, quantity);
            } else {
                return Ok(bounds(&rows, subject, self.is_integral(subject)));
            }
        }
    }
}

/// What the rows imply without `quantity`, which no equation mentions.
fn eliminate(rows: Vec<Row>, quantity: Quantity) -> Vec<Row> {
    let (with, mut others): (Vec<_>, Vec<_>) = rows
        .into_iter()
        .partition(|(sum, _)| sum.terms.contains_key(&quantity));
    let (floors, ceilings): (Vec<_>, Vec<_>) = with
        .iter()
        .partition(|(sum, _)| sum.terms[&quantity].sign().is_gt());
    let combined = floors.iter().cartesian_product(&ceilings);
    let combined =
        combined.map(|((floor, a), (ceiling, b))| (floor.without(quantity, ceiling), *a.max(b)));
    others.extend(combined.take(MOST_ROWS));
    others.sort_by(|a, b| (a.0.terms.len(), a).cmp(&(b.0.terms.len(), b)));
    others.dedup();
    others.truncate(MOST_ROWS);
    others
}

/// Reads off rows that mention nothing but the subject.
fn bounds(rows: &[Row], subject: Quantity, is_integral: bool) -> Option<Interval> {
    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    for (sum, sign) in rows {
        let Some(coefficient) = sum.terms.get(&subject) else {
            let order = sum.constant.sign();
            let holds = match sign {
                Sign::Zero => order.is_eq(),
                Sign::NonNegative => order.is_ge(),
                Sign::Positive => order.is_gt(),
            };
            holds.then_some(())?;
            continue;
        };
        let (end, excluded) = (
            (-&sum.constant).divide(coefficient)?,
            *sign == Sign::Positive,
        );
        if *sign == Sign::Zero || coefficient.sign().is_gt() {
            lows.push(match (is_integral, excluded) {
                (true, true) => (&end.floor() + &Number::ONE, false),
                (true, false) => (end.ceiling(), false),
                (false, _) => (end.clone(), excluded),
            });
        }
        if *sign == Sign::Zero || coefficient.sign().is_lt() {
            highs.push(match (is_integral, excluded) {
                (true, true) => (&end.ceiling() - &Number::ONE, false),
                (true, false) => (end.floor(), false),
                (false, _) => (end, excluded),
            });
        }
    }
    let high = highs
        .into_iter()
        .min_by_key(|(end, excluded)| (end.clone(), !excluded));
    let interval = Interval {
        low: lows.into_iter().max(),
        high,
        is_integral,
    };
    match (&interval.low, &interval.high) {
        (Some((low, _)), Some((high, _))) if low.compare(high).is_ge() && !interval.admits(low) => {
            None
        }
        _ => Some(interval),
    }
}

/// The term as a sum, if it is linear now and defined for all values of its unknowns.
fn sum(evaluator: &mut Evaluator, term: &Term) -> Attempt<Option<Sum>> {
    if evaluator.knows(&term.needs) {
        return Ok(
            optional(evaluator.evaluate(term))?.map(|value| Sum::constant(value.number().clone()))
        );
    }
    let op = match term.code {
        Code::Slot(slot) => return Ok(Some(Sum::of(Quantity::Plain(slot)))),
        Code::Op(op @ (Op::Negate | Op::Add | Op::Subtract | Op::Multiply | Op::Divide)) => op,
        _ => return Ok(None),
    };
    let mut operands = Vec::new();
    for part in &term.parts {
        let Some(operand) = sum(evaluator, part)? else {
            return Ok(None);
        };
        operands.push(operand);
    }
    Ok(match (op, &operands[..]) {
        (Op::Negate, [a]) => Some(a.times(&Number::Small(-1))),
        (Op::Add, [a, b]) => Some(a.clone().plus(&Number::ONE, b)),
        (Op::Subtract, [a, b]) => Some(a.clone().minus(b)),
        (Op::Multiply, [a, b] | [b, a]) if b.terms.is_empty() => Some(a.times(&b.constant)),
        (Op::Multiply, _) => match (&term.parts[0].code, &term.parts[1].code) {
            (Code::Slot(a), Code::Slot(b)) if a == b => Some(Sum::of(Quantity::Square(*a))),
            _ => None,
        },
        (Op::Divide, [a, b]) if b.terms.is_empty() => Number::ONE
            .divide(&b.constant)
            .map(|factor| a.times(&factor)),
        _ => None,
    })
}
