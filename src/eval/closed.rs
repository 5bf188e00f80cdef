//! Closed phrases and conjectures: decided exactly where that can be done, else within the bounds.

use std::time::Instant;

use itertools::Itertools;

use super::{
    Evaluator, Flow, Value,
    code::{axioms, negation},
    stop::{Attempt, Cause, Remark, Stop},
};
use crate::{
    machine::{Globals, Machine, Meaning},
    source::Span,
    zcore::{
        Binder, Child, Expr, ExprKind, Name, Pred, PredKind, Quantifier, Relation, Rewriter,
        Variable,
    },
};

/// The effort spent on an exact answer when there are bounds to fall back on.
pub(super) const EXACT_EFFORT: u64 = 2_000_000;

/// The effort spent on an axiom that mentions no loose constant.
const AXIOM_EFFORT: u64 = 1_000_000;

/// The globals without the axioms that mention no loose constant and are not false. They choose
/// nothing, so one that cannot be decided is remarked on and does not hold up all else.
pub(super) fn confirm_axioms(globals: &Globals, deadline: Option<Instant>) -> (Globals, Vec<Span>) {
    let (mut evaluator, mut undecided) = (Evaluator::new(globals, deadline), Vec::new());
    evaluator.limit_effort(AXIOM_EFFORT);
    let axioms = globals.axioms.iter().filter_map(|axiom| {
        if !evaluator.formula(axiom).needs.is_empty() {
            return Some(axiom.clone());
        }
        let holds = evaluator.truth(axiom);
        undecided.extend(holds.is_err().then(|| axiom.span()));
        (holds == Ok(false)).then(|| Pred::truth(false, axiom.span()))
    });
    let axioms = axioms.collect();
    (
        Globals {
            axioms,
            ..globals.clone()
        },
        undecided,
    )
}

/// Lifts every assumed bound, and remembers whether there was one.
#[derive(Default)]
struct Unbound {
    has_lifted: bool,
}

impl Rewriter for Unbound {
    fn expr(&mut self, expr: &Expr) -> Expr {
        match (expr.kind(), expr.ty().element()) {
            (ExprKind::Within(_), Some(element)) => {
                self.has_lifted = true;
                Expr::carrier(element, expr.span())
            }
            _ => expr.map_children(self),
        }
    }
}

impl Unbound {
    fn globals(&mut self, globals: &Globals) -> Globals {
        let mut globals = globals.clone();
        for meaning in &mut globals.meanings {
            if let Meaning::Defined { value, .. } = meaning {
                *value = self.expr(value);
            }
        }
        globals
    }

    /// An outermost `\exists` keeps its bounds, which can only make the guard fail.
    fn guard(&mut self, guard: &Pred) -> Pred {
        let kind = match guard.kind() {
            _ if is_bound(guard) => return guard.clone(),
            PredKind::And(parts) => {
                PredKind::And(parts.iter().map(|part| self.guard(part)).collect())
            }
            PredKind::Quantify(Quantifier::Exists, binder, body) => {
                let (variables, constraint) =
                    (binder.variables.clone(), self.guard(&binder.constraint));
                PredKind::Quantify(
                    Quantifier::Exists,
                    Binder {
                        variables,
                        constraint,
                    },
                    self.guard(body),
                )
            }
            _ => return self.pred(guard),
        };
        Pred::new(kind, guard.span())
    }

    /// An evaluator for what has been rewritten, which gives up early if there is a bound to use.
    fn evaluator(&mut self, globals: &Globals, deadline: Option<Instant>) -> Evaluator {
        let mut evaluator = Evaluator::new(&self.globals(globals), deadline);
        if self.has_lifted {
            evaluator.limit_effort(EXACT_EFFORT);
        }
        evaluator
    }
}

/// The machine without the assumed bounds on quantifiers that can make a guard hold wrongly, if
/// it has any.
pub fn with_exact_quantifiers(machine: &Machine) -> Option<Machine> {
    let (mut unbound, mut exact) = (Unbound::default(), machine.clone());
    exact.globals = unbound.globals(&machine.globals);
    let operations = exact.operations.iter_mut().chain([&mut exact.init]);
    for branch in operations.flat_map(|operation| &mut operation.branches) {
        for guard in branch.entry.iter_mut().chain(&mut branch.exit) {
            *guard = unbound.guard(guard);
        }
        for assignment in &mut branch.assignments {
            assignment.value = unbound.expr(&assignment.value);
        }
    }
    unbound.has_lifted.then_some(exact)
}

/// The result of a phrase, under one solution of the axioms.
pub struct Answer<T> {
    /// `None` for an undefined expression.
    pub result: Option<T>,
    /// The loose constants that had no value yet.
    pub constants: Vec<(Variable, Value)>,
    pub within_bounds: bool,
    pub remarks: Vec<Remark>,
}

/// Asks a question of the evaluator, with the `known` variables and loose constants set. There is
/// no answer if the axioms have no solution, and there are two if their solutions disagree.
pub fn answer<T: PartialEq>(
    globals: &Globals,
    known: &[(Name, Value)],
    keep_to_bounds: bool,
    deadline: Option<Instant>,
    phrase: Child,
    ask: &dyn Fn(&mut Evaluator, Child) -> Attempt<T>,
) -> Attempt<Vec<Answer<T>>> {
    let globals = &confirm_axioms(globals, deadline).0;
    let (mut variables, mut axioms) = axioms(globals);
    let is_known = |name: &Name| known.iter().any(|(known, _)| known == name);
    variables.retain(|variable| !is_known(&variable.name));
    axioms.retain(|axiom| !is_bound(axiom) || !axiom.free().iter().all(is_known));
    let run = |mut evaluator: Evaluator, axioms: &[Pred], phrase: Child, within_bounds: bool| {
        known
            .iter()
            .for_each(|(name, value)| evaluator.bind(name, value.clone()));
        let mut answers: Vec<Answer<T>> = Vec::new();
        evaluator.solutions(&variables, axioms, &mut |evaluator, values| {
            let result = ask(evaluator, phrase);
            let result = evaluator.defined(result)?;
            if answers.first().is_none_or(|first| first.result != result) {
                let constants = variables.iter().cloned().zip(values).collect();
                answers.push(Answer {
                    result,
                    constants,
                    within_bounds,
                    remarks: evaluator.remarks().collect(),
                });
            }
            Ok(if answers.len() < 2 {
                Flow::More
            } else {
                Flow::Enough
            })
        })?;
        Ok(answers)
    };
    let mut unbound = Unbound::default();
    let lifted = axioms.iter().map(|axiom| unbound.pred(axiom)).collect_vec();
    let (expr, pred);
    let exact = match phrase {
        Child::Expr(own) => Child::Expr({
            expr = unbound.expr(own);
            &expr
        }),
        Child::Pred(own) => Child::Pred({
            pred = unbound.pred(own);
            &pred
        }),
    };
    let evaluator = unbound.evaluator(globals, deadline);
    if !(keep_to_bounds && unbound.has_lifted) {
        let answers = run(evaluator, &lifted, exact, false);
        if answers.is_ok() || !unbound.has_lifted {
            return answers;
        }
    }
    run(Evaluator::new(globals, deadline), &axioms, phrase, true)
}

pub enum Judgement {
    Holds {
        within_bounds: bool,
    },
    /// With values for the loose constants and the outermost universal variables.
    Violated(Vec<(Variable, Value)>),
    Unknown(String),
}

/// A conjecture as a search for a counterexample.
struct Denial<'g> {
    globals: &'g Globals,
    deadline: Option<Instant>,
    variables: Vec<Variable>,
    axioms: Vec<Pred>,
    premises: Vec<Pred>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Exact,
    /// Only the variables of the counterexample are bounded, so one that is found is genuine.
    OutermostBounded,
    Bounded,
}

fn is_bound(conjunct: &Pred) -> bool {
    matches!(conjunct.kind(), PredKind::Relate(Relation::Member, _, set) if matches!(set.kind(), ExprKind::Within(_)))
}

impl Denial<'_> {
    fn judge(&self, reading: Reading) -> (Attempt<Judgement>, Vec<Remark>) {
        let mut unbound = Unbound::default();
        let conjuncts = self
            .axioms
            .iter()
            .chain(&self.premises)
            .map(|conjunct| match reading {
                Reading::Bounded => conjunct.clone(),
                Reading::OutermostBounded if is_bound(conjunct) => conjunct.clone(),
                _ => unbound.pred(conjunct),
            });
        let conjuncts = conjuncts.collect_vec();
        let mut evaluator = match reading {
            Reading::Bounded => Evaluator::new(self.globals, self.deadline),
            _ => unbound.evaluator(self.globals, self.deadline),
        };
        let judgement = evaluator
            .witness(&self.variables, &conjuncts)
            .and_then(|witness| {
                let unknown = |reason: &str| Ok(Judgement::Unknown(reason.into()));
                let constants = &self.variables[..super::loose_constants(self.globals).count()];
                match witness {
                    Some(_) if evaluator.approximate => {
                        unknown("it appears false, but `sin`, `cos` or `sqrt` was approximated")
                    }
                    None if evaluator.approximate => {
                        unknown("it appears true, but `sin`, `cos` or `sqrt` was approximated")
                    }
                    Some(_) if reading == Reading::Bounded && self.has_inner_bounds() => {
                        unknown("it fails within the bounds, but may hold beyond them")
                    }
                    Some(_) if !evaluator.assumed.is_empty() => {
                        unknown("it appears false, but a function's argument could not be checked")
                    }
                    Some(values) => Ok(Judgement::Violated(
                        self.variables.iter().cloned().zip(values).collect(),
                    )),
                    None if evaluator
                        .witness(constants, &conjuncts[..self.axioms.len()])?
                        .is_none() =>
                    {
                        unknown("the axioms have no solution within the bounds")
                    }
                    None => Ok(Judgement::Holds {
                        within_bounds: reading != Reading::Exact
                            || evaluator.met_given_set
                            || !evaluator.assumed.is_empty(),
                    }),
                }
            });
        (judgement, evaluator.remarks().collect())
    }

    fn has_inner_bounds(&self) -> bool {
        let mut unbound = Unbound::default();
        unbound.globals(self.globals);
        self.axioms
            .iter()
            .chain(&self.premises)
            .filter(|conjunct| !is_bound(conjunct))
            .for_each(|conjunct| drop(unbound.pred(conjunct)));
        unbound.has_lifted
    }
}

/// Decides a closed predicate for every solution of the axioms.
/// With `keep_to_bounds`, a counterexample must lie within the bounds.
pub fn judge(
    globals: &Globals,
    claim: &Pred,
    keep_to_bounds: bool,
    deadline: Option<Instant>,
) -> (Judgement, Vec<Remark>) {
    let (globals, undecided) = &confirm_axioms(globals, deadline);
    let mut remarks = undecided.iter().copied().map(Remark::Assumed).collect_vec();
    let (mut variables, axioms) = axioms(globals);
    let (mut claim, mut premises) = (claim, Vec::new());
    while let PredKind::Quantify(Quantifier::ForAll, binder, body) = claim.kind()
        && binder
            .variables
            .iter()
            .all(|new| variables.iter().all(|old| old.name != new.name))
    {
        variables.extend(binder.variables.iter().cloned());
        premises.extend(binder.constraint.conjuncts());
        claim = body;
    }
    premises.push(negation(claim));
    let denial = Denial {
        globals,
        deadline,
        variables,
        axioms,
        premises,
    };
    let (has_outer, has_inner) = (
        denial.axioms.iter().chain(&denial.premises).any(is_bound),
        denial.has_inner_bounds(),
    );
    let readings = [
        (Reading::Exact, true),
        (Reading::OutermostBounded, has_outer && has_inner),
        (Reading::Bounded, has_outer || has_inner),
    ];
    let mut last: Stop = Cause::Unconfined.into();
    for (reading, _) in readings.into_iter().filter(|(_, applies)| *applies) {
        match denial.judge(reading) {
            (Ok(Judgement::Violated(_)), _)
                if reading == Reading::Exact && keep_to_bounds && has_outer => {}
            (Ok(judgement), more) => {
                remarks.extend(more);
                return (judgement, remarks);
            }
            (Err(stop), _) => last = stop,
        }
    }
    (Judgement::Unknown(last.to_string()), remarks)
}
