//! Comprehensions and lambdas. Each question about one is a problem for the solver.

use std::{cell::RefCell, rc::Rc};

use rustc_hash::FxHashMap;

use super::Direction;
use crate::{
    eval::{
        code::{Formula, Term},
        evaluator::{Evaluator, Slot},
        solve::{Flow, Problem, Reach, component},
        stop::{Attempt, any},
        value::Value,
    },
    zcore::{Binder, Expr, ExprKind, Name, Pred, Relation, Type},
};

/// The most results that one function remembers.
const MEMORY: usize = 1 << 16;

pub(in crate::eval) struct Rule {
    problem: Problem,
    captures: Box<[Slot]>,
    /// The free variables, with their places among the captures.
    names: Vec<(Name, usize)>,
    is_function: bool,
    /// Holds the value that a question is about.
    subject: Slot,
    /// The result, and the equation of the subject with it.
    whole: Side,
    /// The same for each component, if the result is a pair.
    halves: Option<[Side; 2]>,
}

struct Side {
    term: Rc<Term>,
    is_subject: Rc<Formula>,
}

/// A rule with the values of its free variables.
pub(in crate::eval) struct Closure {
    rule: Rc<Rule>,
    captured: Vec<Value>,
    /// Without this, a recursion that branches would take exponential time.
    results: RefCell<FxHashMap<Value, Vec<Value>>>,
}

impl Rule {
    pub fn new(
        evaluator: &mut Evaluator,
        binder: &Binder,
        result: &Expr,
        origin: &Expr,
        captures: &[Slot],
    ) -> Rc<Rule> {
        let names = origin.free().iter().filter_map(|name| {
            let slot = evaluator.slot(name);
            Some((
                name.clone(),
                captures.iter().position(|&captured| captured == slot)?,
            ))
        });
        let names = names.collect();
        let mut subject = evaluator.helper(result.ty(), result.span());
        let mut side = |expr: Expr| {
            subject.ty = expr.ty().clone();
            let equation = Pred::relate(Relation::Equal, expr.clone(), subject.expr(), expr.span());
            Side {
                term: evaluator.term(&expr),
                is_subject: evaluator.formula(&equation),
            }
        };
        let is_pair = matches!(result.ty(), Type::Tuple(parts) if parts.len() == 2);
        let halves = is_pair.then(|| [0, 1].map(|index| side(component(result, index))));
        Rc::new(Rule {
            whole: side(result.clone()),
            halves,
            problem: evaluator.binder(binder, None),
            captures: captures.into(),
            subject: evaluator.slot(&subject.name),
            names,
            is_function: matches!(origin.kind(), ExprKind::Lambda { .. }),
        })
    }

    pub fn close(self: &Rc<Self>, evaluator: &Evaluator) -> Attempt<Closure> {
        let captured: Attempt<_> = self
            .captures
            .iter()
            .map(|&slot| evaluator.read(slot))
            .collect();
        Ok(Closure {
            rule: self.clone(),
            captured: captured?,
            results: RefCell::default(),
        })
    }
}

impl Closure {
    pub(super) fn is_function(&self) -> bool {
        self.rule.is_function
    }

    /// Each free variable of its expression, with its value.
    pub fn captured(&self) -> impl Iterator<Item = (&Name, &Value)> {
        self.rule
            .names
            .iter()
            .map(|(name, index)| (name, &self.captured[*index]))
    }

    /// Calls `found` with the value of `wanted` at each solution where `asked` equals the subject.
    fn ask(
        &self,
        evaluator: &mut Evaluator,
        asked: Option<(&Side, &Value)>,
        wanted: &Term,
        reach: Reach,
        found: &mut dyn FnMut(&mut Evaluator, Value) -> Attempt<Flow>,
    ) -> Attempt<Flow> {
        let is_application = asked.is_some_and(|(side, _)| !std::ptr::eq(&*side.term, wanted));
        let outer = std::mem::replace(&mut evaluator.is_checking_argument, is_application);
        let flow = evaluator.deeper(|evaluator| {
            for (&slot, value) in self.rule.captures.iter().zip(&self.captured) {
                evaluator.assign(slot, Some(value.clone()));
            }
            evaluator.assign(self.rule.subject, asked.map(|(_, subject)| subject.clone()));
            let equation = asked.map(|(side, _)| &*side.is_subject);
            evaluator.solve_with(&self.rule.problem, &[], equation, reach, &mut |evaluator| {
                evaluator.is_checking_argument = false;
                let result = evaluator.evaluate(wanted);
                evaluator.is_checking_argument = is_application;
                match evaluator.defined(result)? {
                    Some(result) => found(evaluator, result),
                    None => Ok(Flow::More),
                }
            })
        });
        evaluator.is_checking_argument = outer;
        flow
    }

    /// The members, perhaps with repeats.
    pub(super) fn members(&self, evaluator: &mut Evaluator) -> Attempt<Vec<Value>> {
        let mut members = Vec::new();
        self.ask(
            evaluator,
            None,
            &self.rule.whole.term,
            Reach::All,
            &mut |evaluator, member| {
                members.push(member);
                evaluator.has_room_for(members.len()).map(|()| Flow::More)
            },
        )?;
        Ok(members)
    }

    pub(super) fn is_empty(&self, evaluator: &mut Evaluator) -> Attempt<bool> {
        let flow = self.ask(
            evaluator,
            None,
            &self.rule.whole.term,
            Reach::Sample,
            &mut |_, _| Ok(Flow::Enough),
        );
        Ok(flow? == Flow::More)
    }

    pub(super) fn contains(&self, evaluator: &mut Evaluator, member: &Value) -> Attempt<bool> {
        let whole = &self.rule.whole;
        let flow = self.ask(
            evaluator,
            Some((whole, member)),
            &whole.term,
            Reach::Sample,
            &mut |_, _| Ok(Flow::Enough),
        );
        Ok(flow? == Flow::Enough)
    }

    /// As [`Evaluator::related`].
    pub(super) fn related(
        &self,
        evaluator: &mut Evaluator,
        subject: &Value,
        direction: Direction,
        enough: usize,
    ) -> Attempt<Vec<Value>> {
        let forward = direction == Direction::Forward;
        let remembers = forward && enough == 2 && subject.is_concrete();
        if remembers && let Some(results) = self.results.borrow().get(subject) {
            return Ok(results.clone());
        }
        let halves = self
            .rule
            .halves
            .as_ref()
            .expect("only a relation is asked what it relates");
        let (asked, wanted) = (&halves[direction.near()], &halves[direction.far()].term);
        let enough = if forward && self.rule.is_function {
            1
        } else {
            enough
        };
        let reach = if enough == usize::MAX {
            Reach::All
        } else {
            Reach::Sample
        };
        let mut results: Vec<Value> = Vec::new();
        self.ask(
            evaluator,
            Some((asked, subject)),
            wanted,
            reach,
            &mut |evaluator, result| {
                if reach == Reach::All || !any(&results, |old| evaluator.equal(old, &result))? {
                    results.push(result);
                }
                evaluator.has_room_for(results.len())?;
                Ok(if results.len() < enough {
                    Flow::More
                } else {
                    Flow::Enough
                })
            },
        )?;
        if remembers {
            let mut memory = self.results.borrow_mut();
            if memory.len() >= MEMORY {
                memory.clear();
            }
            memory.insert(subject.clone(), results.clone());
        }
        Ok(results)
    }
}
