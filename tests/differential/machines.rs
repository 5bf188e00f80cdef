//! Small random machines, with their answers from a search that tries every step.

use fastrand::Rng;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::{
    common::{answers::Verdict, paragraph},
    domain::{Domain, FLAGS},
    formulas::{Fairness, Formula},
    generate::{Generator, pick},
    graph::{Graph, Node},
    prelude::{mentions, with_definitions},
    schemas::{BEFORE, Schema, shorter, with_one_smaller},
    steps::Universe,
    term::{Head, Name, Term},
    trial::{Case, Question},
    types::Type,
    value::{Outcome, set, tuple},
};

const MOST_STATES: usize = 54;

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
    formulas: Vec<Formula>,
    fairness: Fairness,
}

impl Case for Machine {
    fn generate(rng: &mut Rng, _: usize) -> Machine {
        loop {
            let mut machine = Machine::declare(rng);
            // Most random operations lead nowhere, so those that add no step are replaced.
            let (wanted, mut steps) = (rng.usize(2..=4), 0);
            for _ in 0..12 {
                let depth = pick(rng, &[0, 0, 0, 1, 1, 2]);
                let generator = &mut machine.generator(rng);
                let operation = Schema::random(generator, &machine.state, &machine.message, depth);
                machine.operations.push(operation);
                match machine.graph() {
                    Ok(graph) if graph.steps() > steps => {
                        if graph.nodes.iter().any(|node| node.depth >= 2)
                            && machine.operations.len() >= wanted - 1
                        {
                            return machine.with_formulas(rng);
                        }
                        steps = graph.steps();
                    }
                    _ => drop(machine.operations.pop()),
                }
                if machine.operations.len() == wanted {
                    break;
                }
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
        let formulas =
            shorter(&self.formulas).chain(with_one_smaller(&self.formulas, Formula::smaller));
        smaller.extend(formulas.map(|formulas| Machine { formulas, ..same() }));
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
        let (names, types): (Vec<_>, Vec<_>) = self.variables().into_iter().unzip();
        let (current, ty) = (format!("({})", names.join(", ")), Type::tuple(types));
        let last = graph.nodes.iter().max_by_key(|node| node.depth)?;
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
            let judged = |it: &Formula| (it.clone(), graph.satisfies(it, self.fairness));
            question.temporal = self.formulas.iter().map(judged).collect();
            text += match self.fairness {
                Fairness::None => "",
                Fairness::Weak => "% z2sal: --weak-fair Op1\n",
                Fairness::Strong => "% z2sal: --strong-fair Op1\n",
            };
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
    /// A machine with no operation yet.
    fn declare(rng: &mut Rng) -> Machine {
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

        let mut machine = Machine {
            constant,
            state,
            message,
            constraint: Vec::new(),
            init: Vec::new(),
            operations: Vec::new(),
            observations: Vec::new(),
            formulas: Vec::new(),
            fairness: Fairness::None,
        };
        let mut generator = machine.generator(rng);
        for (name, Domain { ty, values, .. }) in BEFORE.into_iter().zip(&machine.state) {
            let value = Head::Literal(pick(generator.rng, values));
            let sides = [Head::Variable(name), value].map(|head| Term::leaf(head, ty));
            machine.init.push(match generator.rng.usize(..10) {
                0 => generator.condition(1),
                _ => Generator::build("$0 = $1", sides.into()),
            });
        }
        // A constraint may bound an open variable, and then its bound would win over the flags.
        if !open && generator.rng.usize(..3) == 0 {
            machine.constraint.push(generator.condition(1));
        }
        machine.observations = vec![generator.condition(1), generator.condition(1)];
        machine
    }

    fn with_formulas(mut self, rng: &mut Rng) -> Machine {
        let unfair = Fairness::None;
        self.fairness = pick(rng, &[unfair, unfair, Fairness::Weak, Fairness::Strong]);
        self.formulas = (0..6).map(|_| Formula::linear(rng)).collect();
        self.formulas.push(Formula::unity(rng));
        if self.fairness == unfair {
            self.formulas
                .extend((0..3).map(|_| Formula::branching(rng)));
        }
        self
    }

    /// The constant, then the state variables.
    fn variables(&self) -> Vec<(Name, Type)> {
        let constant = self.constant.iter().map(|domain| ("k", domain));
        let variables = constant.chain(BEFORE.into_iter().zip(&self.state));
        variables.map(|(name, d)| (name, d.ty.clone())).collect()
    }

    fn generator<'a>(&self, rng: &'a mut Rng) -> Generator<'a> {
        let scope = self.variables();
        Generator { rng, scope }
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
        let mut graph = Graph::default();
        for constants in worlds {
            let universe = Universe::new(constants, &self.state, &self.constraint, &self.message)?;
            self.explore(&universe, &mut graph)?;
        }
        Ok(graph)
    }

    /// Adds what is reachable in this universe, breadth first.
    fn explore(&self, universe: &Universe, graph: &mut Graph) -> Outcome<()> {
        let operations = self.operations.iter().map(|schema| universe.steps(schema));
        let operations = operations.collect_vec();
        let initial = universe.satisfying(&self.init)?.into_iter();
        let mut depths: IndexMap<usize, usize> = initial.map(|state| (state, 0)).collect();
        let offset = graph.nodes.len();
        while let Some((&state, &depth)) = depths.get_index(graph.nodes.len() - offset) {
            let mut steps = Vec::new();
            for (number, operation) in operations.iter().enumerate() {
                for after in universe.successors(operation, state)? {
                    let entry = depths.entry(after);
                    steps.push((number, offset + entry.index()));
                    entry.or_insert(depth + 1);
                }
            }
            let mut environment = universe.environment(state);
            let [p, q] = [0, 1].map(|index| self.observations[index].holds(&mut environment));
            graph.nodes.push(Node {
                value: tuple(environment.into_iter().map(|(_, value)| value).collect()),
                depth,
                observed: [p?, q?],
                steps,
            });
        }
        Ok(())
    }
}
