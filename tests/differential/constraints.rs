//! Random constraints, as a state schema's predicate or as axioms.
//!
//! z2sal reads bounds out of the first and definitions out of the second, before any engine runs.
//! If it reads too much, all its engines lose the same solutions, and only a count made elsewhere
//! shows that.

use fastrand::Rng;
use itertools::Itertools;

use crate::{
    common::{answers::Verdict, paragraph},
    domain::Domain,
    generate::{Generator, pick},
    prelude::{mentions, with_definitions},
    schemas::{shorter, with_one_smaller},
    term::{Bound, Environment, Form, Head, Name, Source, Term},
    trial::{Case, Question},
    types::{Flavour, Type},
    value::{Outcome, Value, set, tuple},
};

/// Whatever bound z2sal assumes under these flags, it takes in every value that [`is_small`].
const FLAGS: &str = "--size 2 --int -4..4 --seq 4 --bag 4 --depth 3";
const POINTS: usize = 40;

#[derive(Clone)]
pub struct Constraints {
    place: Place,
    variables: Vec<Declaration>,
    /// The values to try.
    points: Vec<Environment>,
    conjuncts: Vec<Term>,
}

#[derive(Clone)]
enum Place {
    /// The variables may range over infinite sets, and the initialisation lists the points.
    State,
    /// The points are all that the declarations allow. The set is the abbreviation `From`.
    Axioms(Domain),
}

#[derive(Clone)]
struct Declaration {
    name: Name,
    text: String,
    ty: Type,
}

impl Declaration {
    fn new(name: Name, domain: &Domain) -> Declaration {
        let (text, ty) = (domain.text.clone(), domain.ty.clone());
        Declaration { name, text, ty }
    }

    /// Over the whole type.
    fn wide(name: Name, ty: &Type) -> Declaration {
        let (text, ty) = (ty.to_string(), ty.clone());
        Declaration { name, text, ty }
    }

    fn term(&self) -> Term {
        Term::leaf(Head::Variable(self.name), &self.ty)
    }
}

impl Case for Constraints {
    fn generate(rng: &mut Rng, number: usize) -> Constraints {
        // Contradictions are easy to come by, so only some cases may be one.
        let fewest = usize::from(number % 10 != 1);
        loop {
            let case = match number % 2 {
                0 => Constraints::on_a_state(rng),
                _ => Constraints::on_constants(rng),
            };
            let solutions = case.solutions();
            if solutions.is_ok_and(|found| (fewest..case.points.len()).contains(&found.len())) {
                return case;
            }
        }
    }

    fn smaller(&self) -> Vec<Constraints> {
        let conjuncts = &self.conjuncts;
        let simpler = shorter(conjuncts).chain(with_one_smaller(conjuncts, Term::smaller));
        let mut smaller = Vec::new();
        if matches!(self.place, Place::State) && self.points.len() > 1 {
            let halves = self.points.chunks(self.points.len().div_ceil(2));
            smaller.extend(halves.map(|points| Constraints {
                points: points.to_vec(),
                ..self.clone()
            }));
        }
        smaller.extend(simpler.map(|conjuncts| Constraints {
            conjuncts,
            ..self.clone()
        }));
        smaller
    }

    fn question(&self) -> Option<Question> {
        let solutions = self.solutions().ok()?;
        let current = format!("({})", self.variables.iter().map(|v| v.name).join(", "));
        let ty = Type::tuple(self.variables.iter().map(|v| v.ty.clone()).collect());
        let among = |values| format!(r"{current} \in {}", set(values).text(&ty.clone().set()));
        let mut declarations = self
            .variables
            .iter()
            .map(|v| format!("{}: {}", v.name, v.text));
        let declarations = declarations.join("; ");
        let conjuncts = self.conjuncts.iter().map(Term::to_string);
        let predicate = conjuncts
            .pad_using(1, |_| "true".to_owned())
            .join(" \\land\n    ");
        let zed = |body: &str| paragraph("zed", body);
        let mut text = match &self.place {
            Place::State => {
                let listed = among(self.points.iter().map(values_at).collect_vec());
                zed(&format!(r"State \defs [{declarations} | {predicate}]"))
                    + &zed(&format!(r"Init \defs [State | {listed}]"))
            }
            Place::Axioms(from) => {
                zed(&format!("From == {}", from.text))
                    + &paragraph("axdef", &format!(r"{declarations} \where {predicate}"))
                    + &zed(r"State \defs [size: \{\# From\}] \also Init \defs [State']")
            }
        };
        text += &zed(r"Stay \defs [\Xi State]");

        let mut question = Question::default();
        let mut claims = vec![("Reached", among(solutions.clone()), true)];
        let last = solutions.last().map(|last| last.text(&ty));
        claims.extend(last.map(|last| ("Absent", format!(r"{current} \neq {last}"), false)));
        // Naming an element keeps both ways of naming the elements in the count of states.
        let elements = mentions(&format!("{text} {}", claims[0].1), "e1 e2");
        if elements {
            claims[0].1 += r" \lor e1 = e2";
        }
        for (name, claim, holds) in claims {
            text += &format!("% z2sal: --invariant {name}\n");
            text += &zed(&format!(r"{name} \defs [State | {claim}]"));
            // With no initial state, the engines need only agree on the count.
            if !solutions.is_empty() {
                let verdicts = &mut question.answers.verdicts;
                verdicts.insert(name.to_owned(), Verdict::of(holds));
            }
        }
        question.answers.states = Some(solutions.len() as u64 * if elements { 2 } else { 1 });
        question.text = format!(
            "% z2sal: --state State --init Init --op Stay {FLAGS}\n{}",
            with_definitions(text)
        );
        Some(question)
    }
}

impl Constraints {
    fn on_a_state(rng: &mut Rng) -> Constraints {
        let domains = [(); 2].map(|()| Domain::random(rng, 30, true));
        let declare = |(name, domain): (Name, &Domain)| match rng.usize(..3) {
            0 if domain.ty.closure().len() <= 4 => Declaration::wide(name, &domain.ty),
            _ => Declaration::new(name, domain),
        };
        let mut variables = ["a", "b"]
            .into_iter()
            .zip(&domains)
            .map(declare)
            .collect_vec();
        variables.push(Declaration::wide("m", &Type::Int));
        let mut point = || {
            let [a, b] = domains.each_ref().map(|domain| pick(rng, &domain.values));
            vec![("a", a), ("b", b), ("m", Value::Int(rng.i64(-4..=4)))]
        };
        let mut points = (0..POINTS).map(|_| point()).collect_vec();
        let generator = &mut generator(rng, &variables);
        let mut conjuncts = Vec::new();
        for _ in 0..generator.rng.usize(1..=3) {
            let depth = generator.rng.usize(1..=2);
            conjuncts.push(generator.condition(depth));
        }
        // A variable that only an equation bounds.
        let ty = generator.familiar_type();
        if generator.rng.bool() && ty.closure().len() <= 4 {
            let (derived, definition) = (Declaration::wide("w", &ty), generator.term(&ty, 2));
            points.retain_mut(|point| {
                let value = definition.value(point).ok().filter(is_small);
                value.map(|value| point.push(("w", value))).is_some()
            });
            conjuncts.push(Generator::build(
                "$0 = $1",
                vec![derived.term(), definition],
            ));
            variables.push(derived);
        }
        Constraints {
            place: Place::State,
            variables,
            points,
            conjuncts,
        }
    }

    /// A function `f`, a set `g` of its arguments, and a constant `k`.
    fn on_constants(rng: &mut Rng) -> Constraints {
        let (from, function) = loop {
            let [from, to] = [4, 3].map(|limit| Domain::random(rng, limit, false));
            let function = from.paired_with(&to, rng);
            if let Some(function) = function.filter(|d| d.ty.flavour() == Flavour::Function) {
                break (from, function);
            }
        };
        let mut domains = vec![("f", function)];
        match rng.usize(..3) {
            0 => domains.push(("k", Domain::random(rng, 3, false))),
            1 => domains.push(("g", from.subsets())),
            _ => {}
        }
        let variables = domains.iter().map(|(name, d)| Declaration::new(name, d));
        let variables = variables.collect_vec();
        let choices = domains.iter().map(|(name, domain)| {
            let values = domain.values.iter();
            values.map(move |value| (*name, value.clone()))
        });
        let mut conjuncts = Vec::new();
        for _ in 0..rng.usize(1..=3) {
            let subject = pick(rng, &variables);
            conjuncts.push(axiom(rng, &subject, &variables, &from.ty));
        }
        Constraints {
            points: choices.multi_cartesian_product().collect(),
            place: Place::Axioms(from),
            variables,
            conjuncts,
        }
    }

    /// The points that satisfy every conjunct, each once.
    fn solutions(&self) -> Outcome<Vec<Value>> {
        let mut solutions = Vec::new();
        for point in &self.points {
            let mut environment = point.clone();
            if let Place::Axioms(from) = &self.place {
                environment.push(("From", from.set()));
            }
            let truths = self.conjuncts.iter().map(|c| c.holds(&mut environment));
            if truths.process_results(|mut truths| truths.all(|holds| holds))? {
                solutions.push(values_at(point));
            }
        }
        Ok(solutions.into_iter().sorted().dedup().collect())
    }
}

fn generator<'a>(rng: &'a mut Rng, variables: &[Declaration]) -> Generator<'a> {
    let scope = variables.iter().map(|v| (v.name, v.ty.clone())).collect();
    Generator { rng, scope }
}

/// Something that looks like a definition of the subject, or a part of one.
fn axiom(rng: &mut Rng, subject: &Declaration, all: &[Declaration], from: &Type) -> Term {
    let generator = &mut generator(rng, all);
    if generator.rng.usize(..8) == 0 {
        return generator.condition(1);
    }
    if generator.rng.usize(..4) > 0 {
        generator.scope.retain(|(name, _)| *name != subject.name);
    }
    let equation = |left, right| Generator::build("$0 = $1", vec![left, right]);
    let depth = generator.rng.usize(..=2);
    let form = generator.rng.usize(..8);
    if subject.name == "k" || form == 0 {
        return equation(subject.term(), generator.term(&subject.ty, depth));
    }
    if subject.name == "f" && form == 1 {
        let mut domain = Generator::build(r"\dom $0", vec![subject.term()]);
        domain.ty = from.clone().set();
        return equation(domain, generator.term(&from.clone().set(), depth));
    }
    let quantified = form > 2;
    if quantified {
        generator.scope.extend(vec![("x", from.clone()); 3]);
    }
    let argument = match generator.rng.usize(..4) {
        1.. if quantified => Term::leaf(Head::Variable("x"), from),
        _ => generator.term(from, usize::from(quantified)),
    };
    let clause = if subject.name == "g" {
        let member = Generator::build(r"$0 \in $1", vec![argument, subject.term()]);
        Generator::build(
            r"$0 \iff $1",
            vec![member, generator.term(&Type::Truth, depth)],
        )
    } else {
        let mut call = Generator::build("$0~$1", vec![subject.term(), argument]);
        call.ty = subject.ty.parts()[0].parts()[1].clone();
        let result = generator.term(&call.ty, depth);
        equation(call, result)
    };
    if !quantified {
        return clause;
    }
    let guard = match generator.rng.bool() {
        true => generator.condition(0),
        false => Term::truth(true),
    };
    let bound = Bound {
        name: "x",
        ty: from.clone(),
        source: Source::Declared,
    };
    let source = Term::leaf(Head::Variable("From"), &from.clone().set());
    Term {
        ty: Type::Truth,
        head: Head::Binder(Form::ForAll, vec![bound]),
        parts: vec![source, guard, clause],
    }
}

fn values_at(point: &Environment) -> Value {
    tuple(point.iter().map(|(_, value)| value.clone()).collect())
}

fn is_small(value: &Value) -> bool {
    match value {
        Value::Truth(_) | Value::Name(_) => true,
        Value::Int(number) => number.abs() <= 4,
        Value::Constructed(..) => {
            let tail = |list: &Value| Some(list.payload("cons").ok()?.part(1).clone());
            std::iter::successors(Some(value.clone()), tail).count() <= 4
        }
        Value::Tuple(parts) => parts.iter().all(is_small),
        Value::Set(elements) => elements.iter().all(is_small),
    }
}
