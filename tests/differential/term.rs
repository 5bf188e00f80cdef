//! Generated expressions and predicates: their text, their value, and the ways to shrink them.

use std::fmt;

use itertools::Itertools;

use crate::{
    operators::Operator,
    types::Type,
    value::{Outcome, Value, affordable, if_defined, only, pair, range, set, tuple},
};

pub type Name = &'static str;

/// Later entries hide earlier ones.
pub type Environment = Vec<(Name, Value)>;

#[derive(Clone, Debug)]
pub struct Term {
    pub ty: Type,
    pub head: Head,
    pub parts: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Head {
    Variable(Name),
    Literal(Value),
    /// With the type that `X` stands for.
    Operator(&'static Operator, Type),
    If,
    /// The parts are a source for each variable, the constraint and the body.
    Binder(Form, Vec<Bound>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    ForAll,
    Exists,
    ExistsOne,
    Comprehension,
    /// A comprehension without a body.
    Characteristic,
    Lambda,
    Mu,
    // These three take `Source::Value` and have no constraint. They all mean the same.
    Let,
    /// A lambda over the whole type, applied.
    Redex,
    /// Membership of a comprehension over the whole type.
    Membership,
}

impl Form {
    pub fn is_substitution(self) -> bool {
        matches!(self, Form::Let | Form::Redex | Form::Membership)
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub name: Name,
    pub ty: Type,
    pub source: Source,
}

/// How a term gives a bound variable its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// `x: $`. The others declare `x` over its whole type, and constrain it.
    Declared,
    Member,
    Value,
    Subset,
    /// The integers near it.
    Near,
    /// The natural numbers under it.
    Below,
}

impl Bound {
    fn values(&self, source: Value) -> Outcome {
        Ok(match self.source {
            Source::Declared | Source::Member => source,
            Source::Value => set([source]),
            Source::Subset => source.subsets()?,
            Source::Near => range(source.int() - 1, source.int() + 1),
            Source::Below => range(0, source.int() - 1),
        })
    }

    /// Its declaration, and its part of the constraint.
    fn text(&self, source: &Term) -> (String, Option<String>) {
        let Bound { name, ty, .. } = self;
        let guard = match self.source {
            Source::Declared => return (format!("{name}: {source}"), None),
            Source::Below => return (format!(r"{name}: \nat"), Some(format!("{name} < {source}"))),
            Source::Member => format!(r"{name} \in {source}"),
            Source::Value => format!("{name} = {source}"),
            Source::Subset => format!(r"{name} \subseteq {source}"),
            Source::Near => format!(r"{source} - 1 \leq {name} < {source} + 2"),
        };
        (format!("{name}: {ty}"), Some(guard))
    }
}

impl Term {
    pub fn leaf(head: Head, ty: &Type) -> Term {
        Term {
            ty: ty.clone(),
            head,
            parts: Vec::new(),
        }
    }

    pub fn truth(value: bool) -> Term {
        Term::leaf(Head::Literal(Value::Truth(value)), &Type::Truth)
    }

    pub fn holds(&self, environment: &mut Environment) -> Outcome<bool> {
        Ok(self.value(environment)?.is_true())
    }

    pub fn value(&self, environment: &mut Environment) -> Outcome {
        let value = self.strict_value(environment);
        if self.ty == Type::Truth {
            return Ok(if_defined(value)?.unwrap_or(Value::Truth(false)));
        }
        match &value {
            Ok(Value::Int(number)) => affordable(number.unsigned_abs() as usize, 100)?,
            Ok(Value::Set(elements)) => affordable(elements.len(), 32)?,
            _ => {}
        }
        value
    }

    fn strict_value(&self, environment: &mut Environment) -> Outcome {
        match &self.head {
            Head::Variable(name) => {
                let entry = environment.iter().rfind(|(known, _)| known == name);
                Ok(entry.expect("a variable in scope").1.clone())
            }
            Head::Literal(value) => Ok(value.clone()),
            Head::Operator(operator, actual) => {
                let operands = self.parts.iter().map(|part| part.value(environment));
                (operator.meaning)(&operands.collect::<Outcome<Vec<_>>>()?, actual)
            }
            Head::If => {
                let branch = if self.parts[0].holds(environment)? {
                    1
                } else {
                    2
                };
                self.parts[branch].value(environment)
            }
            Head::Binder(form, variables) => {
                let solutions = self.solutions(variables, environment)?;
                let bodies = solutions.iter().flat_map(|(_, body)| body.clone());
                let true_cases = bodies.clone().filter(Value::is_true).count();
                Ok(match form {
                    Form::ForAll => Value::Truth(true_cases == solutions.len()),
                    Form::Exists => Value::Truth(true_cases > 0),
                    Form::ExistsOne => Value::Truth(true_cases == 1),
                    Form::Comprehension => set(bodies),
                    Form::Characteristic => set(solutions.iter().map(|s| s.0.clone())),
                    Form::Lambda => {
                        set((solutions.iter()).flat_map(|(x, y)| y.as_ref().map(|y| pair(x, y))))
                    }
                    _ => only(only(solutions)?.1)?,
                })
            }
        }
    }

    /// The characteristic tuple of each solution, with the body's value if it has one there.
    fn solutions(
        &self,
        variables: &[Bound],
        environment: &mut Environment,
    ) -> Outcome<Vec<(Value, Option<Value>)>> {
        let (sources, constraint, body) = self.binder_parts();
        let mut ranges = Vec::new();
        for (variable, source) in variables.iter().zip(sources) {
            let Some(source) = if_defined(source.value(environment))? else {
                return Ok(Vec::new());
            };
            ranges.push(variable.values(source)?);
        }
        affordable(ranges.iter().map(Value::size).product(), 64)?;
        let choices = ranges.iter().map(|range| range.elements().cloned());
        let (outer, mut solutions) = (environment.len(), Vec::new());
        for values in choices.multi_cartesian_product() {
            environment.extend(variables.iter().map(|v| v.name).zip(values.clone()));
            if constraint.holds(environment)? {
                solutions.push((tuple(values), if_defined(body.value(environment))?));
            }
            environment.truncate(outer);
        }
        Ok(solutions)
    }

    fn binder_parts(&self) -> (&[Term], &Term, &Term) {
        let [sources @ .., constraint, body] = &self.parts[..] else {
            unreachable!("a binder has a constraint and a body")
        };
        (sources, constraint, body)
    }

    /// Whether the name occurs, free or bound.
    pub fn mentions(&self, name: Name) -> bool {
        matches!(self.head, Head::Variable(used) if used == name)
            || self.parts.iter().any(|part| part.mentions(name))
    }

    /// The terms inside this one that could stand where it does, as far as scope goes.
    pub fn movable_parts(&self) -> Vec<Term> {
        let inner = |part: &Term| [vec![part.clone()], part.movable_parts()].concat();
        let mut parts = self.parts.iter().flat_map(inner).collect_vec();
        if let Head::Binder(_, variables) = &self.head {
            parts.retain(|part| !variables.iter().any(|v| part.mentions(v.name)));
        }
        parts
    }

    /// Smaller terms of the same type, the boldest changes first.
    pub fn smaller(&self) -> Vec<Term> {
        let mut smaller = self.movable_parts();
        smaller.retain(|part| part.ty.is(&self.ty));
        if !self.parts.is_empty() {
            let plain = plain_values(&self.ty).into_iter();
            smaller.extend(plain.map(|value| Term::leaf(Head::Literal(value), &self.ty)));
        }
        for (index, part) in self.parts.iter().enumerate() {
            smaller.extend(part.smaller().into_iter().map(|replacement| {
                let mut term = self.clone();
                term.parts[index] = replacement;
                term
            }));
        }
        smaller
    }

    fn binder_text(&self, form: Form, variables: &[Bound]) -> String {
        let (sources, constraint, body) = self.binder_parts();
        let bound = variables.iter().zip(sources);
        let (declarations, guards): (Vec<_>, Vec<_>) =
            bound.clone().map(|(v, s)| v.text(s)).unzip();
        let (declarations, values) = (declarations.join("; "), sources.iter().join(", "));
        let mut guards = guards.into_iter().flatten().chain([constraint.to_string()]);
        let text = format!("{declarations} | {}", guards.join(r" \land "));
        match form {
            Form::ForAll => format!(r"\forall {text} @ {body}"),
            Form::Exists => format!(r"\exists {text} @ {body}"),
            Form::ExistsOne => format!(r"\exists_1 {text} @ {body}"),
            Form::Comprehension => format!(r"\{{ {text} @ {body} \}}"),
            Form::Characteristic => format!(r"\{{ {text} \}}"),
            Form::Lambda => format!(r"\lambda {text} @ {body}"),
            Form::Mu => format!(r"\mu {text} @ {body}"),
            Form::Redex => format!(r"(\lambda {declarations} @ {body}) ({values})"),
            Form::Membership => format!(r"({values}) \in \{{ {declarations} | {body} \}}"),
            Form::Let => {
                let mut definitions = bound.map(|(v, value)| format!("{} == {value}", v.name));
                format!(r"\LET {} @ {body}", definitions.join("; "))
            }
        }
    }
}

/// A few values of a type, the plainest first.
pub fn plain_values(ty: &Type) -> Vec<Value> {
    let first = |ty: &Type| plain_values(ty).remove(0);
    match ty {
        Type::Truth => vec![Value::Truth(true), Value::Truth(false)],
        Type::Int => vec![Value::Int(1), Value::Int(0)],
        Type::Elem => vec![Value::Name("e1")],
        Type::Colour => vec![Value::Name("green")],
        Type::Slot => vec![Value::Name("vacant")],
        Type::List => vec![Value::Name("nil")],
        Type::Cell => vec![pair(&first(&Type::Int), &first(&Type::Colour))],
        Type::Tuple(parts) => vec![tuple(parts.iter().map(first).collect())],
        Type::Set(element, _) => vec![set([]), set([first(element)])],
        Type::Parameter(_) => unreachable!("terms have actual types"),
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let template = match &self.head {
            Head::Variable(name) => return write!(f, "{name}"),
            Head::Literal(value) => return write!(f, "{}", value.text(&self.ty)),
            Head::Binder(form, bound) => return write!(f, "({})", self.binder_text(*form, bound)),
            Head::Operator(operator, _) => operator.text,
            Head::If => r"\IF $0 \THEN $1 \ELSE $2",
        };
        let fill = |text: String, (index, part): (usize, &Term)| {
            text.replace(&format!("${index}"), &part.to_string())
        };
        let parts = self.parts.iter().enumerate();
        write!(f, "({})", parts.fold(template.to_owned(), fill))
    }
}
