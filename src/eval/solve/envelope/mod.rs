//! What the constraints say about an unknown set, relation, function or sequence, gathered so that
//! only plausible values are built. Every solution is a candidate; not every candidate is a solution.

mod layouts;

use std::{collections::BTreeSet, rc::Rc};

use itertools::Itertools;

use super::{Flow, Reach, candidates::Candidates};
use crate::{
    eval::{
        code::{Code, Formula, Logic, Term},
        evaluator::{Evaluator, Slot},
        number::Number,
        sets::{Form, integers, symbolic},
        stop::{Attempt, optional},
        value::Value,
    },
    zcore::{Op, Relation},
};

/// The most members, keys or results that candidates are built from.
const WIDEST: f64 = 1e5;

#[derive(Default)]
pub(in crate::eval) struct Envelope {
    /// Sets that include it, its domain, and its range.
    supersets: Vec<Value>,
    domains: Vec<Value>,
    ranges: Vec<Value>,
    members: BTreeSet<Value>,
    keys: BTreeSet<Value>,
    /// Keys, each with a set that holds its only result.
    results: Vec<(Value, Value)>,
    /// The last item, if it is a sequence.
    last: Option<Value>,
    is_function: bool,
    is_sequence: bool,
    largest: Option<usize>,
}

impl Envelope {
    /// Whether the operator gives a set of sets that [`Self::absorb`] understands.
    pub fn describes(op: Op) -> bool {
        use Op::*;
        matches!(
            op,
            Power
                | NonEmptyPower
                | Finite
                | NonEmptyFinite
                | Arrow(_)
                | Sequences
                | NonEmptySequences
                | InjectiveSequences
                | Bags
        )
    }

    /// The candidates for the unknown in `slot`, if they are finitely many.
    pub(super) fn of(
        evaluator: &mut Evaluator,
        slot: Slot,
        carrier: &Value,
        constraints: &[&Formula],
    ) -> Attempt<Option<Candidates>> {
        let mut envelope = Envelope::default();
        envelope.absorb(evaluator, carrier)?;
        let met = evaluator.undefined.len();
        for formula in constraints {
            optional(envelope.read(evaluator, slot, formula))?;
        }
        evaluator.undefined.truncate(met);
        envelope.candidates(evaluator)
    }

    fn limit(&mut self, size: usize) {
        self.largest = Some(self.largest.map_or(size, |old| old.min(size)));
    }

    fn include_in(&mut self, superset: &Value) {
        if let Some(Form::Op(Op::Product, sets)) = superset.form()
            && let [domain, range] = &sets[..]
        {
            self.domains.push(domain.clone());
            self.ranges.push(range.clone());
        }
        self.supersets.push(superset.clone());
    }

    fn sequence_over(&mut self, items: &Value) {
        (self.is_function, self.is_sequence) = (true, true);
        self.ranges.push(items.clone());
    }

    /// Takes in that the unknown is a member of `sets`.
    pub fn absorb(&mut self, evaluator: &mut Evaluator, sets: &Value) -> Attempt<()> {
        let (op, operands) = match sets.form() {
            Some(Form::Op(op, operands)) => (*op, &operands[..]),
            Some(Form::Short(items, longest)) => {
                self.sequence_over(items);
                self.limit(*longest as usize);
                return Ok(());
            }
            _ => return Ok(()),
        };
        match (op, operands) {
            (Op::Power | Op::NonEmptyPower | Op::Finite | Op::NonEmptyFinite, [set]) => {
                self.include_in(set)
            }
            (Op::Arrow(arrow), [from, to]) => {
                self.is_function |= arrow.functional;
                self.domains.push(from.clone());
                self.ranges.push(to.clone());
                if arrow.total && evaluator.estimate(from)? <= WIDEST {
                    self.keys.extend(evaluator.list(from)?.iter().cloned());
                }
            }
            (Op::Sequences | Op::NonEmptySequences | Op::InjectiveSequences, [items]) => {
                self.sequence_over(items);
                if evaluator.estimate(items)? <= WIDEST
                    && (op == Op::InjectiveSequences || evaluator.is_empty(items)?)
                {
                    self.limit(evaluator.list(items)?.len());
                }
            }
            (Op::Bags, [items]) => {
                self.is_function = true;
                self.domains.push(items.clone());
            }
            (Op::Intersection, all) => all
                .iter()
                .try_for_each(|sets| self.absorb(evaluator, sets))?,
            (Op::Difference, [sets, _]) => self.absorb(evaluator, sets)?,
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, evaluator: &mut Evaluator, slot: Slot, formula: &Formula) -> Attempt<()> {
        if !formula.needs.contains(&slot) {
            return Ok(());
        }
        match &formula.logic {
            Logic::Relate(relation, a, b) if evaluator.knows(&b.needs) => {
                let value = evaluator.evaluate(b)?;
                self.read_relation(evaluator, slot, a, *relation, &value)
            }
            Logic::Relate(relation, a, b) if evaluator.knows(&a.needs) => {
                let value = evaluator.evaluate(a)?;
                let members = match relation {
                    Relation::Equal => {
                        return self.read_relation(evaluator, slot, b, Relation::Equal, &value);
                    }
                    Relation::Greater | Relation::GreaterEqual => {
                        return self.read_relation(evaluator, slot, b, Relation::LessEqual, &value);
                    }
                    Relation::Member => Rc::from([evaluator.concrete(&value)?]),
                    Relation::Subset | Relation::ProperSubset => evaluator.list(&value)?,
                    _ => return Ok(()),
                };
                self.require(slot, b, &members);
                Ok(())
            }
            Logic::And(parts) => parts
                .iter()
                .try_for_each(|part| self.read(evaluator, slot, part)),
            Logic::Implies(p, q) if evaluator.knows(&p.needs) && evaluator.test(p)? => {
                self.read(evaluator, slot, q)
            }
            Logic::ForAll { range, body, .. } => {
                let is_known =
                    |&slot: &Slot| evaluator.get(slot).is_some() || range.slots().contains(&slot);
                if range
                    .constraints
                    .iter()
                    .all(|part| part.needs.iter().all(is_known))
                {
                    evaluator.solve(range, Reach::All, &mut |evaluator| {
                        self.read(evaluator, slot, body).map(|()| Flow::More)
                    })?;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Takes in that `term` has these members, among others.
    fn require(&mut self, slot: Slot, term: &Term, members: &[Value]) {
        match term.code {
            _ if is_slot(term, slot) => self.members.extend(members.iter().cloned()),
            Code::Op(Op::Dom) if is_slot(&term.parts[0], slot) => {
                self.keys.extend(members.iter().cloned())
            }
            _ => {}
        }
    }

    /// Takes in that `term` is a subset of `set`.
    fn bound(&mut self, slot: Slot, term: &Term, set: &Value) {
        match term.code {
            _ if is_slot(term, slot) => self.include_in(set),
            Code::Op(Op::Dom) if is_slot(&term.parts[0], slot) => self.domains.push(set.clone()),
            Code::Op(Op::Ran) if is_slot(&term.parts[0], slot) => self.ranges.push(set.clone()),
            Code::Op(Op::Union) => term
                .parts
                .iter()
                .for_each(|part| self.bound(slot, part, set)),
            Code::Op(Op::Override) => self.bound(slot, &term.parts[1], set),
            _ => {}
        }
    }

    fn read_relation(
        &mut self,
        evaluator: &mut Evaluator,
        slot: Slot,
        term: &Term,
        relation: Relation,
        value: &Value,
    ) -> Attempt<()> {
        use Relation::*;
        let operand_is_it = |index: usize| is_slot(&term.parts[index], slot);
        let is_ready = |index: usize| evaluator.knows(&term.parts[index].needs);
        match (&term.code, relation) {
            (Code::Slot(_), Member) if is_slot(term, slot) => self.absorb(evaluator, value)?,
            (Code::Op(Op::Size), Equal | Less | LessEqual) if operand_is_it(0) => {
                if let Number::Small(size) = value.number().floor() {
                    self.limit(size.max(0) as usize);
                }
            }
            (Code::Op(Op::Size), Member) if operand_is_it(0) => {
                let largest = evaluator.extreme(Op::Max, value)?;
                self.read_relation(evaluator, slot, term, LessEqual, &largest)?;
            }
            (Code::Apply | Code::Field(_), Equal | Member) => {
                let values = if relation == Member {
                    value.clone()
                } else {
                    Value::set([evaluator.concrete(value)?])
                };
                self.read_result(evaluator, slot, term, values)?;
            }
            (Code::Op(Op::DomSubtract), Equal) if operand_is_it(1) && is_ready(0) => {
                let (free, pairs) = (evaluator.evaluate(&term.parts[0])?, evaluator.list(value)?);
                self.members.extend(pairs.iter().cloned());
                let fixed = Value::set(pairs.iter().map(|pair| pair.first().clone()));
                self.domains
                    .push(evaluator.operate(Op::Union, &[free, fixed], &term.expr)?);
            }
            (Code::Op(Op::Head), Equal) if operand_is_it(0) => {
                self.fix(Value::integer(1), Value::set([evaluator.concrete(value)?]));
            }
            (Code::Op(op @ (Op::Front | Op::Tail)), Equal) if operand_is_it(0) => {
                let items = evaluator.items(value)?;
                (self.is_function, self.is_sequence) = (true, true);
                self.limit(items.len() + 1);
                for (index, item) in
                    (1 + i64::from(*op == Op::Tail)..).zip(evaluator.all_concrete(items)?)
                {
                    self.fix(Value::integer(index), Value::set([item]));
                }
            }
            (Code::Op(Op::Last), Equal) if operand_is_it(0) => {
                self.last = Some(evaluator.concrete(value)?)
            }
            (Code::Sequence, Partition) => term
                .parts
                .iter()
                .for_each(|part| self.bound(slot, part, value)),
            (Code::Slot(_), Prefix | Suffix | Infix) | (Code::Op(Op::Concat), Equal)
                if is_segment(term, slot) =>
            {
                let items = evaluator.items(value)?;
                self.limit(items.len());
                self.sequence_over(&Value::set(evaluator.all_concrete(items)?));
            }
            (Code::Slot(_), SubBag) | (Code::Op(Op::BagUnion), Equal)
                if is_slot(term, slot) || term.parts.iter().any(|part| is_slot(part, slot)) =>
            {
                let pairs = evaluator.list(value)?;
                let most = pairs
                    .iter()
                    .map(|pair| pair.second().number().floor())
                    .max();
                self.is_function = true;
                self.domains
                    .push(Value::set(pairs.iter().map(|pair| pair.first().clone())));
                self.ranges.push(integers(
                    Some(Number::ONE),
                    most.or(Some(Number::ZERO)),
                    &term.expr,
                ));
            }
            (Code::Op(Op::Items), Equal) if operand_is_it(0) => {
                let pairs = evaluator.list(value)?;
                self.limit(
                    pairs
                        .iter()
                        .map(|pair| pair.second().number().float())
                        .sum::<f64>() as usize,
                );
                self.sequence_over(&Value::set(pairs.iter().map(|pair| pair.first().clone())));
            }
            (_, Equal | Subset | ProperSubset) if term.expr.ty().element().is_some() => {
                self.bound(slot, term, value);
                if relation == Equal {
                    self.require(slot, term, &evaluator.list(value)?);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes in that `term`, if it is a result of the unknown or a component of one, is among `values`.
    fn read_result(
        &mut self,
        evaluator: &mut Evaluator,
        slot: Slot,
        term: &Term,
        values: Value,
    ) -> Attempt<()> {
        match (&term.code, &term.parts[..]) {
            (Code::Apply, [function, key])
                if is_slot(function, slot) && evaluator.knows(&key.needs) =>
            {
                let key = evaluator.evaluate(key)?;
                self.fix(evaluator.concrete(&key)?, values);
            }
            (Code::Field(index), [whole]) => {
                let types = (0..).map_while(|index| whole.expr.ty().field(index));
                let mut sets = types
                    .map(|ty| evaluator.carrier(ty, &term.expr))
                    .collect_vec();
                sets[*index] = values;
                self.read_result(
                    evaluator,
                    slot,
                    whole,
                    symbolic(Form::Op(Op::Product, sets), &term.expr),
                )?;
            }
            _ => {}
        }
        Ok(())
    }

    fn fix(&mut self, key: Value, results: Value) {
        self.keys.insert(key.clone());
        self.results.push((key, results));
    }
}

fn is_slot(term: &Term, slot: Slot) -> bool {
    matches!(term.code, Code::Slot(own) if own == slot)
}

fn is_segment(term: &Term, slot: Slot) -> bool {
    is_slot(term, slot)
        || (matches!(term.code, Code::Op(Op::Concat))
            && term.parts.iter().any(|part| is_segment(part, slot)))
}
