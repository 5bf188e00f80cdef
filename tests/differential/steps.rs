//! What a schema means: which steps it allows, found by trying every value of what it hides.

use std::cell::Cell;

use itertools::{Itertools, iproduct};

use crate::{
    domain::Domain,
    schemas::{AFTER, BEFORE, Combinator, Schema},
    term::{Environment, Term},
    value::{Outcome, Value},
};

/// The values that the parts of a step range over, for one value of the constants.
pub struct Universe<'a> {
    constants: Environment,
    domains: &'a [Domain],
    /// Those that satisfy the state schema, as an index into each domain.
    states: Vec<Vec<usize>>,
    messages: &'a [Value],
}

/// Indices into the universe: of the state before, the state after, the input and the output.
type Step = [usize; 4];

pub type Steps<'a> = Box<dyn Fn(Step) -> Outcome<bool> + 'a>;

impl<'a> Universe<'a> {
    pub fn new(
        constants: Environment,
        domains: &'a [Domain],
        constraint: &[Term],
        message: &'a Domain,
    ) -> Outcome<Universe<'a>> {
        let choices = domains.iter().map(|domain| 0..domain.values.len());
        let mut universe = Universe {
            constants,
            domains,
            states: choices.multi_cartesian_product().collect(),
            messages: &message.values,
        };
        let kept = universe.satisfying(constraint)?.into_iter();
        universe.states = kept.map(|state| universe.states[state].clone()).collect();
        Ok(universe)
    }

    pub fn satisfying(&self, conjuncts: &[Term]) -> Outcome<Vec<usize>> {
        let mut states = Vec::new();
        for state in 0..self.states.len() {
            let mut environment = self.environment(state);
            if !any(conjuncts, |term| Ok(!term.holds(&mut environment)?))? {
                states.push(state);
            }
        }
        Ok(states)
    }

    pub fn environment(&self, state: usize) -> Environment {
        let variables = BEFORE.into_iter().zip(self.values(state));
        self.constants.iter().cloned().chain(variables).collect()
    }

    fn values(&self, state: usize) -> impl Iterator<Item = Value> {
        let choices = self.domains.iter().zip(&self.states[state]);
        choices.map(|(domain, &index)| domain.values[index].clone())
    }

    pub fn successors(&self, steps: &Steps, before: usize) -> Outcome<Vec<usize>> {
        let (mut found, messages) = (Vec::new(), 0..self.messages.len());
        for after in 0..self.states.len() {
            let choices = iproduct!(messages.clone(), messages.clone());
            if any(choices, |(input, output)| {
                steps([before, after, input, output])
            })? {
                found.push(after);
            }
        }
        Ok(found)
    }

    pub fn steps(&'a self, schema: &'a Schema) -> Steps<'a> {
        match schema {
            Schema::Conjuncts(terms) => {
                let conjuncts = terms.iter().map(|term| self.conjunct(term)).collect_vec();
                Box::new(move |step| Ok(!any(&conjuncts, |holds| Ok(!holds(step)?))?))
            }
            Schema::Combined(combinator, operands) => {
                let operands = operands
                    .iter()
                    .map(|schema| self.steps(schema))
                    .collect_vec();
                let (states, messages) = (self.states.len(), self.messages.len());
                let key = move |[before, after, input, output]: Step| match combinator {
                    Combinator::Precondition => before * messages + input,
                    _ => ((before * states + after) * messages + input) * messages + output,
                };
                let combined = move |step| self.combine(*combinator, &operands, step);
                remembered((states * messages).pow(2), key, combined)
            }
        }
    }

    fn conjunct(&'a self, term: &'a Term) -> Steps<'a> {
        // For each state, a number that depends only on the variables that the term mentions.
        let views = [BEFORE, AFTER].map(|names| {
            let seen = |state: &Vec<usize>| {
                let mentioned = state
                    .iter()
                    .zip(names)
                    .filter(|(_, name)| term.mentions(name));
                mentioned.map(|(index, _)| *index).collect_vec()
            };
            let views = self.states.iter().map(seen).collect_vec();
            let first = |view| views.iter().take_while(|other| *other != view).count();
            views.iter().map(first).collect_vec()
        });
        let [reads, writes] = ["v?", "v!"].map(|name| usize::from(term.mentions(name)));
        let (states, messages) = (self.states.len(), self.messages.len());
        let key = move |[before, after, input, output]: Step| {
            let both = views[0][before] * states + views[1][after];
            (both * messages + input * reads) * messages + output * writes
        };
        remembered(
            (states * messages).pow(2),
            key,
            move |[before, after, input, output]| {
                let mut environment = self.environment(before);
                environment.extend(AFTER.into_iter().zip(self.values(after)));
                environment.push(("v?", self.messages[input].clone()));
                environment.push(("v!", self.messages[output].clone()));
                term.holds(&mut environment)
            },
        )
    }

    fn combine(&self, combinator: Combinator, operands: &[Steps], step: Step) -> Outcome<bool> {
        let (left, right) = (&operands[0], &operands[operands.len() - 1]);
        let (states, messages) = (0..self.states.len(), 0..self.messages.len());
        let [s, t, i, o] = step;
        Ok(match combinator {
            Combinator::And => left(step)? && right(step)?,
            Combinator::Or => left(step)? || right(step)?,
            Combinator::Implies => !left(step)? || right(step)?,
            Combinator::Iff => left(step)? == right(step)?,
            Combinator::Not => !left(step)?,
            Combinator::Compose => {
                any(states, |m| Ok(left([s, m, i, o])? && right([m, t, i, o])?))?
            }
            Combinator::Pipe => any(
                messages,
                |v| Ok(left([s, t, i, v])? && right([s, t, v, o])?),
            )?,
            Combinator::Precondition => {
                any(iproduct!(states, messages), |(t, o)| left([s, t, i, o]))?
            }
            Combinator::HideInput => any(messages, |i| left([s, t, i, o]))?,
            Combinator::SomeOutput => any(messages, |o| left([s, t, i, o]))?,
            Combinator::EveryInput => !any(messages, |i| Ok(!left([s, t, i, o])?))?,
            Combinator::Project => any(iproduct!(messages.clone(), messages), |(i, o)| {
                left([s, t, i, o])
            })?,
            Combinator::Reverse => left([t, s, o, i])?,
        })
    }
}

/// The same test, made once for each key.
fn remembered<'a>(
    keys: usize,
    key: impl Fn(Step) -> usize + 'a,
    test: impl Fn(Step) -> Outcome<bool> + 'a,
) -> Steps<'a> {
    let known = vec![Cell::new(None); keys];
    Box::new(move |step| {
        let entry = &known[key(step)];
        let outcome = entry.get().unwrap_or_else(|| test(step));
        entry.set(Some(outcome));
        outcome
    })
}

fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Outcome<bool>,
) -> Outcome<bool> {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
