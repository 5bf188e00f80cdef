//! Small random machines, with their answers from a search that tries every step.

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use crate::{
    common::{answers::Verdict, paragraph},
    domain::{Domain, FLAGS},
    generate::{Generator, pick},
    graph::Graph,
    operators::{mentions, with_definitions},
    schemas::{BEFORE, Schema, Step, Universe, any, shorter, with_one_smaller},
    term::{Head, Term},
    trial::{Case, Question},
    types::Type,
    value::{Outcome, Value, set, tuple},
};

const MOST_STATES: usize = 60;

#[derive(Clone)]
pub struct Machine {
    /// Where the loose constant `k` ranges.
    constant: Option<Domain>,
    state: Vec<Domain>,
    message: Domain,
    /// The state schema's predicate.
    constraint: Vec<Term>,
    init: Vec<Term>,
    operations: Vec<Schema>,
    /// Two predicates, from which the properties are made.
    observations: Vec<Term>,
}

impl Case for Machine {
    fn generate(rng: &mut Rng, _: usize) -> Machine {
        loop {
            let machine = Machine::random(rng);
            if let Ok(graph) = machine.graph()
                && graph.nodes.len() >= 4
                && graph.nodes.iter().any(|node| node.depth >= 2)
            {
                return machine;
            }
        }
    }

    fn smaller(&self) -> Vec<Machine> {
        let lists = |terms| shorter(terms).chain(with_one_smaller(terms, Term::smaller));
        let fewer = shorter(&self.operations).filter(|operations| !operations.is_empty());
        let simpler = with_one_smaller(&self.operations, Schema::smaller);
        let observations = with_one_smaller(&self.observations, Term::smaller);
        let same = || self.clone();
        let mut smaller = fewer
            .map(|operations| Machine {
                operations,
                ..same()
            })
            .collect_vec();
        smaller.extend(lists(&self.constraint).map(|constraint| Machine {
            constraint,
            ..same()
        }));
        smaller.extend(observations.map(|observations| Machine {
            observations,
            ..same()
        }));
        smaller.extend(simpler.map(|operations| Machine {
            operations,
            ..same()
        }));
        smaller.extend(lists(&self.init).map(|init| Machine { init, ..same() }));
        smaller
    }

    fn question(&self) -> Option<Question> {
        let graph = self.graph().ok().filter(|graph| !graph.nodes.is_empty())?;
        let mut question = Question {
            open: self.state.iter().any(|domain| domain.open),
            ..Question::default()
        };
        let mut text = self.text();
        let mut expect =
            |name: &str, verdict| question.answers.verdicts.insert(name.to_owned(), verdict);

        // The number of states and `Reached` fix the set of states; `Farthest` checks a distance.
        let constant = self.constant.iter().map(|domain| ("k", domain));
        let variables = constant.chain(BEFORE.into_iter().zip(&self.state));
        let (names, types): (Vec<_>, Vec<_>) = variables.map(|(n, d)| (n, d.ty.clone())).unzip();
        let (current, ty) = (format!("({})", names.join(", ")), Type::tuple(types));
        let last = graph.nodes.last()?;
        let reached = set(graph.nodes.iter().map(|node| node.value.clone()));
        let [p, q] = [0, 1].map(|index| &self.observations[index]);
        let mut claims = vec![
            (
                "Reached",
                format!(r"{current} \in {}", reached.text(&ty.clone().set())),
                Verdict::Holds,
            ),
            (
                "Farthest",
                format!(r"{current} \neq {}", last.value.text(&ty)),
                Verdict::Violated(Some(last.depth)),
            ),
            (
                "Invariant",
                p.to_string(),
                graph.always(|node| node.observed[0]),
            ),
        ];
        // Naming an element keeps both ways of naming the elements in the count of states.
        let elements = mentions(&format!("{text} {claims:?} {q}"), "e1 e2");
        if elements {
            claims[0].1 += r" \lor e1 = e2";
        }
        for (name, claim, verdict) in claims {
            text += &paragraph("zed", &format!(r"{name} \defs [State | {claim}]"));
            expect(name, verdict);
        }
        // Whether a state with no step is a dead end depends on what lies beyond the bounds.
        if !question.open {
            expect("deadlock_free", graph.always(|node| !node.steps.is_empty()));
            expect("within_bounds", Verdict::Holds);
            text += &paragraph("zed", &format!(r"Second \defs [State | {q}]"));
            question.temporal = graph.temporal_properties(["{Invariant}", "{Second}"]);
        }
        question.answers.states = Some(graph.nodes.len() as u64 * if elements { 2 } else { 1 });
        let mut operations = (1..=self.operations.len()).map(|number| format!(" --op Op{number}"));
        question.text = format!(
            "% z2sal: --state State --init Init{} --invariant Reached --invariant Farthest\n\
             % z2sal: --size 2 {FLAGS}\n{}",
            operations.join(""),
            with_definitions(text)
        );
        Some(question)
    }
}

impl Machine {
    fn random(rng: &mut Rng) -> Machine {
        let open = rng.usize(..3) == 0;
        let mut state = vec![Domain::random(rng, MOST_STATES / 2, open)];
        let mut room = MOST_STATES / state[0].values.len();
        while room >= 2 && state.len() < BEFORE.len() && rng.usize(..5) > 0 {
            state.push(Domain::random(rng, room, open));
            room /= state[state.len() - 1].values.len();
        }
        // An input is of most use when it has the type of some part of the state.
        let parts = state
            .iter()
            .flat_map(|domain| domain.ty.closure())
            .collect_vec();
        let messages = (0..8).map(|_| Domain::random(rng, 3, false));
        let message = messages.find_or_first(|message| parts.iter().any(|ty| ty.is(&message.ty)));
        let message = message.expect("there are eight");
        let constant = (rng.usize(..5) == 0).then(|| Domain::random(rng, 3, false));

        let variables = constant
            .iter()
            .map(|d| ("k", d))
            .chain(BEFORE.into_iter().zip(&state));
        let scope = variables
            .map(|(name, domain)| (name, domain.ty.clone()))
            .collect();
        let mut generator = Generator { rng, scope };
        let mut init = Vec::new();
        for (name, Domain { ty, values, .. }) in BEFORE.into_iter().zip(&state) {
            let value = Head::Literal(pick(generator.rng, values));
            let sides = [Head::Variable(name), value].map(|head| Term::leaf(head, ty));
            init.push(match generator.rng.usize(..8) {
                0 => generator.term(&Type::Truth, 1),
                _ => Generator::build("$0 = $1", sides.into()),
            });
        }
        // A constraint may bound an open variable, and then its bound would win over the flags.
        let constrained = !open && generator.rng.usize(..3) == 0;
        let constraint = Vec::from_iter(constrained.then(|| generator.term(&Type::Truth, 1)));
        let observations = (0..2).map(|_| generator.term(&Type::Truth, 1)).collect();
        let operations = (0..generator.rng.usize(1..=3)).map(|_| {
            let depth = pick(generator.rng, &[0, 0, 0, 1, 1, 2]);
            Schema::random(&mut generator, &state, &message, depth)
        });
        let operations = operations.collect();
        Machine {
            constant,
            state,
            message,
            constraint,
            init,
            operations,
            observations,
        }
    }

    fn text(&self) -> String {
        let all = |terms: &[Term]| match terms {
            [] => "true".to_owned(),
            _ => terms.iter().join(r" \land "),
        };
        let state = BEFORE.into_iter().zip(&self.state);
        let state = state
            .map(|(name, d)| format!("{name}: {}", d.text))
            .join("; ");
        let constant = self.constant.iter();
        let mut text = constant
            .map(|d| paragraph("axdef", &format!("k: {}", d.text)))
            .join("");
        text += &paragraph(
            "zed",
            &format!(r"State \defs [{state} | {}]", all(&self.constraint)),
        );
        text += &paragraph("zed", &format!(r"Init \defs [State | {}]", all(&self.init)));
        let operations = (1..).zip(&self.operations);
        let operations = operations
            .map(|(n, schema)| schema.text(&format!("Op{n}"), false, &self.state, &self.message))
            .join("");
        if mentions(&operations, "Frame") {
            let frame = format!(r"Frame \defs [\Delta State; v?, v!: {}]", self.message.text);
            text += &paragraph("zed", &frame);
        }
        text + &operations
    }

    fn graph(&self) -> Outcome<Graph> {
        let worlds = match &self.constant {
            Some(domain) => domain
                .values
                .iter()
                .map(|k| vec![("k", k.clone())])
                .collect(),
            None => vec![Vec::new()],
        };
        let mut universes = Vec::new();
        let mut graph = Graph::default();
        let mut places = BTreeMap::new();
        for (world, constants) in worlds.into_iter().enumerate() {
            let universe = self.universe(constants)?;
            for state in 0..universe.states.len() {
                if satisfies(&self.init, &universe, state)? {
                    places.insert((world, state), self.visit(&mut graph, &universe, state, 0)?);
                }
            }
            universes.push(universe);
        }
        let mut next = 0;
        while let Some((&(world, before), _)) = places.iter().find(|(_, node)| **node == next) {
            let (universe, depth) = (&universes[world], graph.nodes[next].depth + 1);
            for ((number, operation), after) in
                iproduct!(self.operations.iter().enumerate(), 0..universe.states.len())
            {
                let choices = |name| {
                    0..if operation.mentions(name) {
                        universe.messages.len()
                    } else {
                        1
                    }
                };
                if any(
                    iproduct!(choices("v?"), choices("v!")),
                    |(input, output)| {
                        operation.allows(
                            Step {
                                before,
                                after,
                                input,
                                output,
                            },
                            universe,
                        )
                    },
                )? {
                    let target = match places.get(&(world, after)) {
                        Some(known) => *known,
                        None => self.visit(&mut graph, universe, after, depth)?,
                    };
                    places.insert((world, after), target);
                    graph.nodes[next].steps.push((number, target));
                }
            }
            next += 1;
        }
        Ok(graph)
    }

    fn universe(&self, constants: crate::term::Environment) -> Outcome<Universe<'_>> {
        let choices = self.state.iter().map(|domain| domain.values.clone());
        let mut universe = Universe {
            constants,
            states: choices.multi_cartesian_product().collect(),
            messages: &self.message.values,
        };
        for state in (0..universe.states.len()).rev() {
            if !satisfies(&self.constraint, &universe, state)? {
                universe.states.remove(state);
            }
        }
        Ok(universe)
    }

    fn visit(
        &self,
        graph: &mut Graph,
        universe: &Universe,
        state: usize,
        depth: usize,
    ) -> Outcome<usize> {
        let mut environment = universe.environment(state);
        let [p, q] = [0, 1].map(|index| self.observations[index].holds(&mut environment));
        let values: Vec<Value> = environment.into_iter().map(|(_, value)| value).collect();
        Ok(graph.add(tuple(values), depth, [p?, q?]))
    }
}

fn satisfies(conjuncts: &[Term], universe: &Universe, state: usize) -> Outcome<bool> {
    let mut environment = universe.environment(state);
    Ok(!any(conjuncts, |term| Ok(!term.holds(&mut environment)?))?)
}
