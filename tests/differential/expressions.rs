//! Expressions, many to a model.
//!
//! The model's variables range over their whole declarations, so nothing can be folded. Its states
//! are a few random points, and each expression's invariant gives its value at every one of them.

use std::rc::Rc;

use fastrand::Rng;
use itertools::Itertools;

use crate::{
    common::{
        answers::{Answers, Verdict},
        paragraph,
    },
    domain::{Domain, FLAGS},
    generate::{Generator, pick},
    prelude::{mentions, with_definitions},
    term::{Environment, Name, Term},
    trial::{Case, Question},
    types::Type,
    value::{Outcome, Value, if_defined, set},
};

pub const PER_MODEL: usize = 20;
const POINTS: usize = 10;

#[derive(Clone)]
pub struct Expressions {
    variables: Rc<[(Name, Domain)]>,
    points: Vec<Environment>,
    terms: Vec<Term>,
}

impl Case for Expressions {
    fn generate(rng: &mut Rng, number: usize) -> Expressions {
        let mut variables = vec![("m", Domain::range(-2, 3)), ("n", Domain::range(0, 3))];
        for names in [&["a", "b"][..], &["c", "d"], &["f"], &["g"], &["h"]] {
            let domain = Domain::random(rng, 100, true);
            variables.extend(names.iter().map(|name| (*name, domain.clone())));
        }
        let mut point = || {
            let choose = |(name, domain): &(Name, Domain)| (*name, pick(rng, &domain.values));
            variables.iter().map(choose).collect()
        };
        let mut case = Expressions {
            points: (0..POINTS).map(|_| point()).collect(),
            variables: variables.into(),
            terms: Vec::new(),
        };
        let scope = case.variables.iter().map(|(name, d)| (*name, d.ty.clone()));
        let scope = scope.collect();
        let mut generator = Generator { rng, scope };
        for root in number * PER_MODEL..(number + 1) * PER_MODEL {
            // A term with the same value everywhere says little, so it is the last resort.
            let term = (0..).find_map(|attempt| {
                let depth = generator.rng.usize(1..=3);
                let term = generator.rooted(root, depth);
                let values = case.values(&term).ok()?;
                (attempt > 20 || !values.iter().all_equal()).then_some(term)
            });
            case.terms.extend(term);
        }
        case
    }

    fn count(&self) -> usize {
        self.terms.len()
    }

    fn split(&self, pieces: usize) -> Vec<Expressions> {
        let chunks = self.terms.chunks(self.count().div_ceil(pieces));
        let shorter = chunks.filter(|terms| terms.len() < self.count());
        shorter.map(|terms| self.with(terms.to_vec())).collect()
    }

    fn smaller(&self) -> Vec<Expressions> {
        let [term] = &self.terms[..] else {
            return self.split(2);
        };
        let fewer_points = self.points.chunks(self.points.len().div_ceil(2));
        let fewer_points = fewer_points.filter(|points| points.len() < self.points.len());
        let mut smaller = Vec::from_iter(fewer_points.map(|points| Expressions {
            points: points.to_vec(),
            ..self.clone()
        }));
        let terms = term.movable_parts().into_iter().chain(term.smaller());
        smaller.extend(terms.map(|term| self.with(vec![term])));
        smaller
    }

    fn question(&self) -> Option<Question> {
        let used = |name: Name| self.terms.iter().any(|term| term.mentions(name));
        let variables = self.variables.iter().filter(|(name, _)| used(name));
        let count = self.points.len();
        let mut state = variables.map(|(name, domain)| format!("; {name}: {}", domain.text));
        let state = format!(r"State \defs [point: 0 \upto {count}{}]", state.join(""));
        let mut starts = (1..).zip(&self.points).map(|(number, point)| {
            let values = point
                .iter()
                .zip(&*self.variables)
                .filter(|(v, _)| used(v.0));
            let equation = |((name, value), (_, domain)): (&(Name, Value), &(Name, Domain))| {
                format!(r" \land {name}' = {}", value.text(&domain.ty))
            };
            format!("point' = {number}{}", values.map(equation).join(""))
        });
        let mut text = paragraph("zed", &state)
            + &paragraph(
                "zed",
                &format!(r"Init \defs [State' | {}]", starts.join(" \\lor\n    ")),
            )
            + &paragraph("zed", r"Stay \defs [\Xi State]");
        let mut answers = Answers::default();
        let mut claims = Vec::new();
        for (number, term) in (1..).zip(&self.terms) {
            claims.push((format!("Term{number}"), self.claim(term).ok()?, true));
        }
        // A false claim shows that the true ones are not vacuous. Naming an element in it keeps
        // the two ways of naming the elements in the count of states.
        let elements = mentions(&text, "e1 e2") || claims.iter().any(|c| mentions(&c.1, "e1 e2"));
        let same = if elements { r" \lor e1 = e2" } else { "" };
        claims.push((
            "Absent".to_owned(),
            format!(r"point \neq {count}{same}"),
            false,
        ));
        answers.states = Some(count as u64 * if elements { 2 } else { 1 });
        for (name, claim, holds) in claims {
            text += &format!("% z2sal: --invariant {name}\n");
            text += &paragraph("zed", &format!(r"{name} \defs [State | {claim}]"));
            answers.verdicts.insert(name, Verdict::of(holds));
        }
        let flags = format!("% z2sal: --state State --init Init --op Stay --size 2 {FLAGS}\n");
        Some(Question {
            text: flags + &with_definitions(text),
            answers,
            ..Question::default()
        })
    }
}

impl Expressions {
    fn with(&self, terms: Vec<Term>) -> Expressions {
        Expressions {
            terms,
            ..self.clone()
        }
    }

    fn values(&self, term: &Term) -> Outcome<Vec<Option<Value>>> {
        let at = |point: &Environment| if_defined(term.value(&mut point.clone()));
        self.points.iter().map(at).collect()
    }

    /// A predicate that holds at every point only if the term has the right value at each.
    fn claim(&self, term: &Term) -> Outcome<String> {
        let values = self.values(term)?;
        let defined = (1..)
            .zip(&values)
            .flat_map(|(at, value)| Some((at, value.as_ref()?)));
        let defined = defined.collect_vec();
        let among = |keep: fn(&Value) -> bool| {
            let points = defined.iter().filter(|(_, value)| keep(value));
            let points = set(points.map(|(at, _)| Value::Int(*at)));
            format!(r"point \in {}", points.text(&Type::Int.set()))
        };
        if term.ty == Type::Truth {
            return Ok(format!(r"{term} \iff {}", among(Value::is_true)));
        }
        let Some(((_, last), others)) = defined.split_last() else {
            return Ok(format!(r"\lnot {term} = {term}"));
        };
        let table = others
            .iter()
            .rfold(last.text(&term.ty), |rest, (at, value)| {
                format!(
                    r"\IF point = {at} \THEN {} \ELSE {rest}",
                    value.text(&term.ty)
                )
            });
        Ok(if defined.len() == values.len() {
            format!("{term} = ({table})")
        } else {
            let among = among(|_| true);
            format!(
                r"({term} = {term} \implies {among}) \land ({among} \implies {term} = ({table}))"
            )
        })
    }
}
