//! Where nothing is certain: picks the way forward with the fewest cases.

use std::rc::Rc;

use super::{
    Envelope, Flow, Problem, Search, Unknown, candidates::Candidates, linear::System, patterns,
};
use crate::{
    eval::{
        code::{Code, Formula, Logic, Term},
        evaluator::{Evaluator, Slot},
        sets::{Direction, Form},
        stop::{Attempt, Stop, optional},
        value::Value,
    },
    zcore::{Expr, Relation, Type},
};

/// With no more cases than this, looking for a better way costs more than it saves.
const FEW: f64 = 8.0;
/// What the ways whose cases cannot be counted are taken to cost.
const SPLIT: f64 = 256.0;
const DEFINITION: f64 = 4096.0;
/// Added for guessing a derived unknown: its sources must still be gone through for each guess.
const GUESS: f64 = 1e5;
const LAST_RESORT: f64 = 1e6;

pub(super) enum Choice<'p> {
    /// Matches a pattern with each member of a set, which comes from the constraint at this index.
    Draw {
        pattern: &'p Term,
        set: Value,
        index: usize,
        settles: bool,
    },
    Assign(Slot, Value),
    Construct(&'p Unknown, Candidates),
    /// Replaces the constraint at this index with each alternative.
    Unfold(usize, Vec<&'p Problem>),
    Split(&'p Unknown),
    Fail,
}

struct Best<'p> {
    cost: f64,
    choice: Option<Choice<'p>>,
    /// The derived unknowns that have no value yet.
    derived: Vec<Slot>,
}

impl<'p> Best<'p> {
    fn offer(&mut self, cost: f64, choice: Choice<'p>) {
        let is_guess = match &choice {
            Choice::Draw { pattern, .. } => {
                self.derived.iter().any(|it| pattern.needs.contains(it))
            }
            Choice::Assign(slot, _)
            | Choice::Construct(Unknown { slot, .. }, _)
            | Choice::Split(Unknown { slot, .. }) => self.derived.contains(slot),
            Choice::Unfold(..) | Choice::Fail => false,
        };
        let cost = if is_guess && cost > 1.0 {
            cost + GUESS
        } else {
            cost
        };
        if cost < self.cost {
            (self.cost, self.choice) = (cost, Some(choice));
        }
    }
}

/// Whether the formula, if true, is likely to leave few values for the slot.
fn confines(formula: &Formula, slot: Slot) -> bool {
    let in_some = |parts: &[Rc<Formula>]| parts.iter().any(|part| confines(part, slot));
    formula.needs.contains(&slot)
        && match &formula.logic {
            Logic::Relate(relation, ..) => {
                !matches!(relation, Relation::NotEqual | Relation::NotMember)
            }
            Logic::And(parts) => in_some(parts),
            Logic::Or(parts) => parts.iter().all(|part| confines(part, slot)),
            Logic::Implies(_, body) | Logic::Let(_, body) => confines(body, slot),
            Logic::Exists(problem) | Logic::ExistsOne(problem) => in_some(&problem.constraints),
            _ => false,
        }
}

impl<'p> Search<'p, '_> {
    pub(super) fn choose(
        &mut self,
        evaluator: &mut Evaluator,
        rest: &[&'p Formula],
    ) -> Attempt<Flow> {
        let derived = (self.wanted.iter().chain(self.hidden.iter().copied()))
            .filter(|unknown| unknown.is_derived && evaluator.get(unknown.slot).is_none());
        let mut best = Best {
            cost: f64::INFINITY,
            choice: None,
            derived: derived.map(|unknown| unknown.slot).collect(),
        };
        let sets = self.offer_draws(evaluator, rest, &mut best)?;
        if best.cost > FEW {
            let open = self.open(evaluator, rest);
            let system = System::gather(evaluator, rest)?;
            self.offer_for_unknowns(evaluator, rest, &open, &system, &mut best)?;
            for (index, set) in sets {
                // A set that has not been listed may be much larger than the part that matters.
                if best.cost > FEW && (best.cost >= DEFINITION || set.form().is_some()) {
                    offer_definition(evaluator, rest[index], index, &set, &mut best);
                }
            }
            self.offer_alternatives(evaluator, rest, &mut best)?;
            if best.choice.is_none() && !self.has_undefined_atom(evaluator, rest)? {
                return self.sample(evaluator, rest, &open, &system);
            }
        }
        match best.choice {
            Some(choice) => self.take(evaluator, rest, choice),
            None => Ok(Flow::More),
        }
    }

    /// Whether some constraint is false whatever its unknowns are, for an undefined term in it.
    fn has_undefined_atom(
        &mut self,
        evaluator: &mut Evaluator,
        rest: &[&'p Formula],
    ) -> Attempt<bool> {
        for (index, formula) in rest.iter().enumerate() {
            let mut terms = formula
                .relation()
                .map_or(Vec::new(), |(_, a, b)| vec![a, b]);
            while let Some(term) = terms.pop() {
                if evaluator.knows(&term.needs) {
                    match evaluator.evaluate(term) {
                        Err(stop) if stop.is_undefined() => {
                            return self.meet(evaluator, &rest[..index], stop).map(|()| true);
                        }
                        value => drop(optional(value)?),
                    }
                } else if !matches!(term.code, Code::If(_) | Code::Mu(_) | Code::Let(_)) {
                    terms.extend(term.parts.iter().map(Rc::as_ref));
                }
            }
        }
        Ok(false)
    }

    /// Records an undefined term in the constraint that follows the `earlier` ones.
    fn meet(
        &mut self,
        evaluator: &mut Evaluator,
        earlier: &[&'p Formula],
        stop: Stop,
    ) -> Attempt<()> {
        let mut test =
            |evaluator: &mut Evaluator| evaluator.defined(Err::<(), _>(stop)).map(|_| false);
        self.passes(evaluator, earlier, &mut test).map(drop)
    }

    /// The unknowns that still matter.
    fn open(&self, evaluator: &Evaluator, rest: &[&Formula]) -> Vec<&'p Unknown> {
        let is_needed = |unknown: &&Unknown| {
            rest.iter()
                .any(|formula| formula.needs.contains(&unknown.slot))
        };
        let unknowns = self
            .wanted
            .iter()
            .chain(self.hidden.iter().copied().filter(is_needed));
        unknowns
            .filter(|unknown| {
                evaluator.get(unknown.slot).is_none() && !self.split.contains(&unknown.slot)
            })
            .collect()
    }

    /// Returns the sets of the memberships that are ready and defined, by the constraint's index.
    fn offer_draws(
        &mut self,
        evaluator: &mut Evaluator,
        rest: &[&'p Formula],
        best: &mut Best<'p>,
    ) -> Attempt<Vec<(usize, Value)>> {
        let (mut sets, mut large) = (Vec::new(), Vec::new());
        for (index, formula) in rest.iter().enumerate() {
            let Some(((_, element, set), is_plain)) = formula
                .membership()
                .and_then(|(atom, plain)| Some((atom.relation()?, plain)))
            else {
                continue;
            };
            if !evaluator.knows(&set.needs) {
                continue;
            }
            let value = match evaluator.evaluate(set) {
                Err(stop) if stop.is_undefined() && is_plain => {
                    self.meet(evaluator, &rest[..index], stop)?;
                    best.offer(0.0, Choice::Fail);
                    break;
                }
                value => optional(value)?,
            };
            let Some(value) = value else { continue };
            if is_plain && patterns::is_pattern(evaluator, element) {
                let settles = patterns::is_variable(element);
                match &value {
                    Value::Set(members) => best.offer(
                        members.len() as f64,
                        Choice::Draw {
                            pattern: element,
                            set: value.clone(),
                            index,
                            settles,
                        },
                    ),
                    _ if self.unlistable.iter().any(|it| std::ptr::eq(*it, *formula)) => {}
                    _ => large.push((element, value.clone(), index, settles)),
                }
            }
            if best.cost > FEW {
                sets.push((index, value));
            }
        }
        for (element, set, index, settles) in large {
            if best.cost <= FEW {
                break;
            }
            if let Some((pattern, results)) = related_to_half(evaluator, element, &set)? {
                best.offer(
                    evaluator.estimate(&results)?,
                    Choice::Draw {
                        pattern,
                        set: results,
                        index,
                        settles: false,
                    },
                );
            } else if let Some(size) = optional(evaluator.estimate(&set))? {
                best.offer(
                    size,
                    Choice::Draw {
                        pattern: element,
                        set,
                        index,
                        settles,
                    },
                );
            }
        }
        Ok(sets)
    }

    fn offer_for_unknowns(
        &mut self,
        evaluator: &mut Evaluator,
        rest: &[&'p Formula],
        open: &[&'p Unknown],
        system: &System,
        best: &mut Best<'p>,
    ) -> Attempt<()> {
        for unknown in open {
            let (slot, variable) = (unknown.slot, &unknown.variable);
            if variable.ty == Type::Number {
                match system.interval(evaluator, slot)? {
                    None => best.offer(0.0, Choice::Fail),
                    Some(interval) => {
                        if let Some(set) = interval.as_set(&variable.expr()) {
                            best.offer(evaluator.estimate(&set)?, Choice::Assign(slot, set));
                        }
                    }
                }
            } else if best.cost > FEW {
                let carrier = unknown
                    .carrier
                    .get_or_init(|| evaluator.term(&Expr::carrier(&variable.ty, variable.span)));
                let carrier = &evaluator.evaluate(carrier)?;
                if variable.ty.element().is_some()
                    && let Some(candidates) =
                        optional(Envelope::of(evaluator, slot, carrier, rest))?.flatten()
                {
                    // Built one at a time, so better than a set of the same size that must be listed.
                    best.offer(
                        candidates.count() * 0.99,
                        Choice::Construct(unknown, candidates),
                    );
                } else if let Some(size) = optional(evaluator.estimate(carrier))? {
                    best.offer(size, Choice::Assign(slot, carrier.clone()));
                }
                if variable.ty.field(0).is_some() {
                    best.offer(SPLIT, Choice::Split(unknown));
                }
            }
        }
        Ok(())
    }

    fn offer_alternatives(
        &mut self,
        evaluator: &mut Evaluator,
        rest: &[&'p Formula],
        best: &mut Best<'p>,
    ) -> Attempt<()> {
        for (index, formula) in rest.iter().enumerate() {
            if best.cost <= FEW || formula.membership().is_some() {
                continue;
            }
            let alternatives = evaluator.alternatives(formula);
            if alternatives.is_empty() {
                continue;
            }
            let mut viable = Vec::new();
            for alternative in alternatives {
                if is_viable(evaluator, alternative)? {
                    viable.push(alternative);
                }
            }
            let is_confined = |&slot: &Slot| {
                evaluator.get(slot).is_none()
                    && viable
                        .iter()
                        .all(|problem| problem.constraints.iter().any(|part| confines(part, slot)))
            };
            let cost = match viable[..] {
                [] => 0.0,
                [only] if only.unknowns.is_empty() => 1.0,
                _ if formula.needs.iter().any(is_confined) => FEW * (1 + viable.len()) as f64,
                _ => LAST_RESORT,
            };
            best.offer(cost, Choice::Unfold(index, viable));
        }
        Ok(())
    }
}

fn offer_definition<'p>(
    evaluator: &mut Evaluator,
    formula: &'p Formula,
    index: usize,
    set: &Value,
    best: &mut Best<'p>,
) {
    let (Some((atom, is_plain)), [definition]) =
        (formula.membership(), evaluator.alternatives(formula))
    else {
        return;
    };
    let cost = match (set.form(), atom.relation()) {
        // The linear system has read these bounds already.
        (Some(Form::Integers(..)), _) if is_plain => return,
        (
            _,
            Some((
                _,
                Term {
                    code: Code::Tuple, ..
                },
                _,
            )),
        ) if is_plain => SPLIT / 2.0,
        _ if is_plain => DEFINITION,
        _ => LAST_RESORT,
    };
    best.offer(cost, Choice::Unfold(index, vec![definition]));
}

/// Whether no part of the alternative is already known to be false.
fn is_viable(evaluator: &mut Evaluator, alternative: &Problem) -> Attempt<bool> {
    let met = evaluator.undefined.len();
    let viable: Attempt<bool> = evaluator.scoped(|evaluator| {
        for unknown in &alternative.unknowns {
            evaluator.assign(unknown.slot, None);
        }
        for part in &alternative.constraints {
            if evaluator.knows(&part.needs) && optional(evaluator.test(part))? == Some(false) {
                return Ok(false);
            }
        }
        Ok(true)
    });
    // An alternative that met an undefined term is left to the search, which knows whether to say so.
    Ok(viable? | evaluator.undefined.drain(met..).next().is_some())
}

/// For a pair with one half known: the other half, and what the relation allows it to be.
fn related_to_half<'t>(
    evaluator: &mut Evaluator,
    pair: &'t Term,
    relation: &Value,
) -> Attempt<Option<(&'t Term, Value)>> {
    let (Code::Tuple, [first, second], Type::Tuple(_)) =
        (&pair.code, &pair.parts[..], pair.expr.ty())
    else {
        return Ok(None);
    };
    for (known, other, direction) in [
        (first, second, Direction::Forward),
        (second, first, Direction::Backward),
    ] {
        if evaluator.knows(&known.needs) {
            let results = evaluator.evaluate(known).and_then(|known| {
                let results = evaluator.related(relation, &known, direction, usize::MAX)?;
                evaluator.display(results, &other.expr)
            });
            return Ok(optional(results)?.map(|results| (&**other, results)));
        }
    }
    Ok(None)
}
