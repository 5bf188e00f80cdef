//! The meaning of compiled terms and formulas whose variables are all known.

use std::rc::Rc;

use super::{
    code::{Code, Formula, Logic, Term},
    evaluator::Evaluator,
    sets::{Direction, Form, symbolic},
    solve::{Flow, Problem, Reach},
    stop::{Attempt, Cause, all, any},
    toolkit::bag_of,
    value::Value,
};
use crate::{
    machine::Meaning,
    zcore::{Expr, FreeTypeId, Op, Relation, Type},
};

impl Evaluator {
    #[inline]
    pub(super) fn evaluate(&mut self, term: &Term) -> Attempt<Value> {
        match &term.code {
            Code::Literal(value) => Ok(value.clone()),
            Code::Slot(slot) => self.read(*slot),
            _ => self.recall(term),
        }
        .map_err(|stop| stop.or_at(term.expr.span()))
    }

    fn recall(&mut self, term: &Term) -> Attempt<Value> {
        let Some(memo) = &term.memo else {
            return self.compute(term);
        };
        if let Some((constants, result)) = &*memo.borrow()
            && (term.needs.iter().zip(constants))
                .all(|(&slot, old)| self.read(slot).as_ref() == Ok(old))
        {
            return result.clone();
        }
        let result = self.compute(term);
        if result.as_ref().err().is_none_or(|stop| stop.is_undefined()) {
            let constants: Attempt<_> = term.needs.iter().map(|&slot| self.read(slot)).collect();
            *memo.borrow_mut() = Some((constants?, result.clone()));
        }
        result
    }

    fn each_of(&mut self, parts: &[Rc<Term>]) -> Attempt<Vec<Value>> {
        parts.iter().map(|part| self.evaluate(part)).collect()
    }

    fn compute(&mut self, term: &Term) -> Attempt<Value> {
        let (parts, origin) = (&term.parts[..], &term.expr);
        match &term.code {
            Code::Literal(_) | Code::Slot(_) => self.evaluate(term),
            Code::Constant(id) => {
                let definition = match &self.globals.meanings[id.0] {
                    Meaning::Defined { value, .. } => Some(value.clone()),
                    _ => self.globals.spec.constants[id.0].abbreviates.clone(),
                };
                let definition = self.term(&definition.ok_or(Cause::Unconfined)?);
                self.deeper(|evaluator| evaluator.evaluate(&definition))
            }
            Code::Carrier(ty) => Ok(self.carrier(ty, origin)),
            Code::Within(shape) => Ok(self.within(shape, origin)),
            Code::Construct(id, branch) => {
                let payload = self.evaluate(&parts[0])?;
                let domain = self.domain(*id, *branch)?;
                match self.contains(&domain, &payload)? {
                    true => Ok(Value::branch(*branch, Some(payload))),
                    false => Err(Cause::Undefined.into()),
                }
            }
            Code::Payload(branch) => match self.evaluate(&parts[0])? {
                Value::Branch(index, Some(payload)) if index as usize == *branch => {
                    Ok(Value::clone(&payload))
                }
                _ => Err(Cause::Undefined.into()),
            },
            Code::Tuple => match parts {
                [a, b] => Ok(Value::pair(self.evaluate(a)?, self.evaluate(b)?)),
                _ => Ok(Value::tuple(self.each_of(parts)?)),
            },
            Code::Field(index) => Ok(self.evaluate(&parts[0])?.parts()[*index].clone()),
            Code::Set => {
                let members = self.each_of(parts)?;
                self.display(members, origin)
            }
            Code::Sequence => {
                let indexed = (1..).map(Value::integer).zip(self.each_of(parts)?);
                self.display(
                    indexed.map(|(i, item)| Value::pair(i, item)).collect(),
                    origin,
                )
            }
            Code::Bag => {
                let items = self.each_of(parts)?;
                Ok(bag_of(self.all_concrete(items)?))
            }
            Code::Rule(rule) => Ok(symbolic(Form::Rule(rule.close(self)?), origin)),
            Code::Mu(problem) => {
                let solution = self.only_solution(problem)?.ok_or(Cause::Undefined)?;
                self.scoped(|evaluator| {
                    for (slot, value) in problem.slots().zip(solution) {
                        evaluator.assign(slot, Some(value));
                    }
                    evaluator.evaluate(&parts[0])
                })
            }
            Code::Let(slots) => {
                let values = self.each_of(&parts[..slots.len()])?;
                self.scoped(|evaluator| {
                    for (&slot, value) in slots.iter().zip(values) {
                        evaluator.assign(slot, Some(value));
                    }
                    evaluator.evaluate(&parts[slots.len()])
                })
            }
            Code::If(condition) => {
                let branch = usize::from(!self.test(condition)?);
                self.evaluate(&parts[branch])
            }
            Code::Apply => {
                let (function, argument) = (self.evaluate(&parts[0])?, self.evaluate(&parts[1])?);
                self.apply(&function, &argument)
            }
            Code::Op(op) => self.operation(*op, parts, origin),
        }
    }

    fn operation(&mut self, op: Op, parts: &[Rc<Term>], origin: &Expr) -> Attempt<Value> {
        match parts {
            [a] => {
                let operands = [self.evaluate(a)?];
                match self.operate(op, &operands, origin) {
                    Err(stop)
                        if matches!(op, Op::Min | Op::Max)
                            && *origin.ty() == Type::Number
                            && !stop.is_undefined()
                            && !stop.is_fatal() =>
                    {
                        self.extreme_by_search(op, &a.expr)
                    }
                    result => result,
                }
            }
            [a, b] => {
                let operands = [self.evaluate(a)?, self.evaluate(b)?];
                self.operate(op, &operands, origin)
            }
            _ => {
                let operands = self.each_of(parts)?;
                self.operate(op, &operands, origin)
            }
        }
    }

    /// The domain of a constructor.
    pub(super) fn domain(&mut self, id: FreeTypeId, branch: usize) -> Attempt<Value> {
        let domain = self.globals.spec.free_types[id.0].branches[branch]
            .payload
            .clone();
        let domain = self.term(&domain.expect("only a constructor has a payload"));
        self.evaluate(&domain)
    }

    fn apply(&mut self, function: &Value, argument: &Value) -> Attempt<Value> {
        let mut results = self.related(function, argument, Direction::Forward, 2)?;
        let only = results.pop().filter(|_| results.is_empty());
        only.ok_or(Cause::Undefined.into())
    }

    /// The solution, if there is exactly one.
    fn only_solution(&mut self, problem: &Problem) -> Attempt<Option<Vec<Value>>> {
        let mut first: Option<Vec<Value>> = None;
        let flow = self.solve(problem, Reach::Sample, &mut |evaluator| {
            let values: Attempt<Vec<_>> =
                problem.slots().map(|slot| evaluator.read(slot)).collect();
            let values = values?;
            let same = match &first {
                Some(first) => all(first.iter().zip(&values), |(a, b)| evaluator.equal(a, b))?,
                None => true,
            };
            first = Some(values);
            Ok(if same { Flow::More } else { Flow::Enough })
        })?;
        Ok(first.filter(|_| flow == Flow::More))
    }

    pub(super) fn is_solvable(&mut self, problem: &Problem) -> Attempt<bool> {
        Ok(self.solve(problem, Reach::Sample, &mut |_| Ok(Flow::Enough))? == Flow::Enough)
    }

    pub(super) fn test(&mut self, formula: &Formula) -> Attempt<bool> {
        let holds = match &formula.logic {
            Logic::Relate(relation, a, b) => {
                let holds = self.relate_terms(formula, *relation, a, b);
                self.defined(holds).map(|holds| holds == Some(true))
            }
            Logic::Disjoint(family) => {
                let holds = self
                    .evaluate(family)
                    .and_then(|family| self.is_disjoint(&family));
                self.defined(holds).map(|holds| holds == Some(true))
            }
            Logic::Not(p) => self.test(p).map(|holds| !holds),
            Logic::And(parts) => all(parts, |part| self.test(part)),
            Logic::Or(parts) => any(parts, |part| self.test(part)),
            Logic::Implies(p, q) => any([(p, false), (q, true)], |(part, wanted)| {
                Ok(self.test(part)? == wanted)
            }),
            Logic::Iff(p, q) => Ok(self.test(p)? == self.test(q)?),
            Logic::Exists(problem) => self.is_solvable(problem),
            Logic::ExistsOne(problem) => self.only_solution(problem).map(|only| only.is_some()),
            Logic::ForAll {
                counterexamples, ..
            } => self.is_solvable(counterexamples).map(|found| !found),
            Logic::Let(definitions, body) => {
                let values: Attempt<Vec<_>> = definitions
                    .iter()
                    .map(|(_, term)| self.evaluate(term))
                    .collect();
                let Some(values) = self.defined(values)? else {
                    return Ok(false);
                };
                self.scoped(|evaluator| {
                    for ((slot, _), value) in definitions.iter().zip(values) {
                        evaluator.assign(*slot, Some(value));
                    }
                    evaluator.test(body)
                })
            }
        };
        holds.map_err(|stop| stop.or_at(formula.pred.span()))
    }

    fn relate_terms(
        &mut self,
        formula: &Formula,
        relation: Relation,
        a: &Term,
        b: &Term,
    ) -> Attempt<bool> {
        let (left, right) = (self.evaluate(a)?, self.evaluate(b)?);
        match self.relate(relation, &left, &right) {
            // Sets that cannot be listed may still be compared by their definitions.
            Err(stop) if !stop.is_fatal() => match self.by_extension(formula) {
                Some(extension) => self.test(extension),
                None => Err(stop),
            },
            holds => holds,
        }
    }
}
