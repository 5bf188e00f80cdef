//! The conditions of a downward simulation, as a machine that looks for a way to break one.
//!
//! Its state is both states and a variable that says which condition is broken. It starts in every
//! pair of states that the retrieve relation links, reachable or not. For each condition one
//! operation is enabled exactly where that fails, so a counterexample is a trace of one step, with
//! the inputs, the outputs and the concrete state after.

mod pairing;

use itertools::Itertools;

use super::{
    Claim, Demands, Options, Property, Roles,
    roles::{self, Part, Reasons, Schemas, declares_all, listing},
    terms::{any, equal, exists, not, prime_all, primed, relate},
};
use crate::{
    source::{Diagnostic, Result},
    zcore::{
        Expr, ExprKind, FreeBranch, FreeType, FreeTypeId, Name, Pred, Relation, Spec, Type,
        Variable,
    },
};
use pairing::Pair;

/// What to check, with schemas named as in flags.
pub struct Refinement {
    pub abstract_: String,
    pub concrete: String,
    pub retrieve: String,
    pub abstract_init: Option<String>,
    pub concrete_init: Option<String>,
    pub pairs: Vec<(String, String)>,
    /// Whether an operation is impossible outside its precondition, rather than arbitrary.
    pub blocking: bool,
}

pub struct Simulation {
    pub roles: Roles,
    /// One property for each condition, in order.
    pub demands: Demands,
    pub conditions: Vec<Condition>,
    /// As `Add by Add1`.
    pub pairs: Vec<String>,
    /// The abstract machine and the concrete one.
    pub sides: [Roles; 2],
}

pub struct Condition {
    pub name: String,
    /// What is wrong where it fails.
    pub failure: String,
    /// The schema that allows the last step of a counterexample.
    pub step: Name,
}

impl Refinement {
    /// Adds the type of the conditions to `spec`.
    pub fn simulation(
        &self,
        spec: &mut Spec,
        options: &Options,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Simulation> {
        let schemas = &spec.schemas;
        let (_, abstract_state) = roles::schema(schemas, "--abstract", &self.abstract_)?;
        let (_, concrete_state) = roles::schema(schemas, "--concrete", &self.concrete)?;
        let retrieve = roles::schema(schemas, "--retrieve", &self.retrieve)
            .map(|(name, schema)| Part::new(name, schema))?;
        let both: Vec<Variable> = abstract_state
            .signature
            .iter()
            .chain(&concrete_state.signature)
            .unique()
            .cloned()
            .collect();
        check_states(&both, &retrieve)?;
        let only = |own: &[Variable], other: &[Variable]| {
            own.iter()
                .filter(|variable| !other.contains(variable))
                .cloned()
                .collect::<Vec<_>>()
        };
        let abstract_only = only(&abstract_state.signature, &concrete_state.signature);
        let concrete_only = only(&concrete_state.signature, &abstract_state.signature);

        let side =
            |state: &str, init: &Option<String>, operations: &[String], foreign: &[Variable]| {
                // A schema over both states states a proof obligation, and is neither machine's.
                let is_own = |schema| {
                    foreign.is_empty()
                        || !(declares_all(schema, foreign, "")
                            || declares_all(schema, foreign, "'"))
                };
                let own: Schemas = schemas
                    .iter()
                    .filter(|(_, schema)| is_own(schema))
                    .map(|(name, schema)| (name.clone(), schema.clone()))
                    .collect();
                let options = Options {
                    state: Some(state.into()),
                    init: init.clone(),
                    operations: operations.to_vec(),
                    frame: options.frame,
                    ..Options::default()
                };
                let mut slips = Vec::new();
                Roles::find(&own, &options, &mut slips).map(|roles| (roles, slips))
            };
        let (abstract_, _) = side(&self.abstract_, &self.abstract_init, &[], &concrete_only)?;
        let (concrete, slips) = side(
            &self.concrete,
            &self.concrete_init,
            &options.operations,
            &abstract_only,
        )?;
        warnings.extend(
            slips
                .into_iter()
                .filter(|slip| slip.code != "unused-invariant"),
        );
        let pairs = pairing::pairs(
            &abstract_,
            &concrete,
            &self.pairs,
            !options.operations.is_empty(),
        )?;
        pairs
            .iter()
            .try_for_each(|pair| check_interface(pair, &both))?;

        let span = retrieve.span;
        let is_taken = |name: &Name| {
            schemas
                .values()
                .flat_map(|schema| &schema.signature)
                .any(|variable| variable.name.word() == &**name)
        };
        let name = Some(Name::new("broken"))
            .filter(|name| !is_taken(name))
            .unwrap_or_else(|| Name::new("broken").fresh(is_taken));
        let id = FreeTypeId(spec.free_types.len());
        let mut builder = Builder {
            abstract_: &abstract_,
            concrete: &concrete,
            link: Pred::all(
                [abstract_.state.property.clone(), retrieve.property.clone()],
                span,
            ),
            broken: Variable {
                name,
                ty: Type::Free(id),
                span,
            },
            id,
            both,
            abstract_only,
            conditions: Vec::new(),
            demands: Demands::default(),
        };
        let init = builder.initialisation();
        let mut operations: Vec<Part> = pairs
            .iter()
            .flat_map(|pair| builder.operations(pair, self.blocking))
            .collect();
        operations.push(builder.rest());
        let pairs = pairs
            .iter()
            .map(|pair| {
                format!(
                    "{} by {}",
                    pair.abstract_.map_or(pairing::SKIP, |part| &part.name),
                    pair.concrete.name
                )
            })
            .collect();
        let state = builder.state(&retrieve);
        let Builder {
            conditions,
            demands,
            ..
        } = builder;
        let names = ["nothing"]
            .into_iter()
            .chain(conditions.iter().map(|condition| &*condition.name));
        let branches = names
            .map(|name| FreeBranch {
                name: Name::new(name),
                payload: None,
            })
            .collect();
        spec.free_types.push(FreeType {
            name: Name::new("CONDITION"),
            span,
            branches,
        });
        let roles = Roles {
            state,
            init,
            operations,
            left_out: Vec::new(),
            reasons: Reasons::default(),
        };
        Ok(Simulation {
            roles,
            demands,
            conditions,
            pairs,
            sides: [abstract_, concrete],
        })
    }
}

fn check_states(both: &[Variable], retrieve: &Part) -> Result<()> {
    if let Some(clash) = both.iter().duplicates_by(|variable| &variable.name).next() {
        let message = format!(
            "the two states declare `{}` with different types",
            clash.name
        );
        return Err(
            Diagnostic::error("state-clash", clash.span, message).hint("rename it in one of them")
        );
    }
    let strangers: Vec<Name> = retrieve
        .signature
        .iter()
        .filter(|variable| !both.contains(variable))
        .map(|variable| variable.name.clone())
        .collect();
    if !strangers.is_empty() {
        let message = format!(
            "`{}` is not a relation between the two states: it also declares {}",
            retrieve.name,
            listing(strangers)
        );
        return Err(Diagnostic::error(
            "not-a-retrieve-relation",
            retrieve.span,
            message,
        ));
    }
    Ok(())
}

fn parameters<'p>(operation: &'p Part, both: &'p [Variable]) -> impl Iterator<Item = &'p Variable> {
    let is_state = |variable: &Variable| {
        both.iter()
            .any(|state| *state.name == *variable.name.trim_end_matches('\''))
    };
    operation
        .signature
        .iter()
        .filter(move |variable| !is_state(variable))
}

/// The concrete operation must give each abstract output, and both must agree on types.
fn check_interface(
    Pair {
        abstract_,
        concrete,
    }: &Pair,
    both: &[Variable],
) -> Result<()> {
    let Some(abstract_) = abstract_ else {
        return Ok(());
    };
    let is_mismatched = |variable: &&Variable| match concrete
        .signature
        .iter()
        .find(|own| own.name == variable.name)
    {
        Some(own) => {
            own.ty != variable.ty && (variable.name.is_input() || variable.name.is_output())
        }
        None => variable.name.is_output(),
    };
    let Some(variable) = parameters(abstract_, both).find(is_mismatched) else {
        return Ok(());
    };
    let message = format!(
        "`{}` does not have `{}` as `{}` has it",
        concrete.name, variable.name, abstract_.name
    );
    Err(Diagnostic::error("interface-mismatch", concrete.span, message)
        .note(variable.span, "declared here")
        .hint("inputs and outputs are compared by name; rename them, or conjoin a schema that converts them"))
}

struct Builder<'a> {
    abstract_: &'a Roles,
    concrete: &'a Roles,
    /// The retrieve relation, with the abstract state's own predicate.
    link: Pred,
    broken: Variable,
    id: FreeTypeId,
    both: Vec<Variable>,
    abstract_only: Vec<Variable>,
    conditions: Vec<Condition>,
    demands: Demands,
}

fn unchanged(variables: &[Variable]) -> impl Iterator<Item = Pred> {
    variables
        .iter()
        .map(|variable| equal(&primed(variable).expr(), &variable.expr()))
}

impl Builder<'_> {
    /// Condition 0 is none.
    fn code(&self, condition: usize) -> Expr {
        Expr::new(
            ExprKind::Construct(self.id, condition, None),
            Type::Free(self.id),
            self.broken.span,
        )
    }

    /// Adds a condition, and gives the predicate that records its failure.
    fn condition(&mut self, step: &Part, name: String, failure: String) -> Pred {
        let span = step.span;
        let code = self.code(self.conditions.len() + 1);
        let claim = Claim::Invariant(relate(Relation::NotEqual, &self.broken.expr(), &code));
        self.demands.properties.push(Property {
            name: name.clone(),
            span,
            claim,
        });
        self.conditions.push(Condition {
            name,
            failure,
            step: step.name.clone(),
        });
        equal(&primed(&self.broken).expr(), &code)
    }

    /// A failure leaves the abstract state behind, so only what is said of it alone still holds.
    fn state(&self, retrieve: &Part) -> Part {
        let is_abstract = |conjunct: &Pred| {
            conjunct.free().iter().all(|name| {
                self.abstract_only
                    .iter()
                    .any(|variable| variable.name == *name)
            })
        };
        let own = self
            .abstract_
            .state
            .property
            .conjuncts()
            .into_iter()
            .filter(is_abstract);
        let signature = self.both.iter().chain([&self.broken]).cloned().collect();
        Part {
            signature,
            property: Pred::all(
                own.chain([self.concrete.state.property.clone()]),
                retrieve.span,
            ),
            ..retrieve.clone()
        }
    }

    /// That an abstract step, or start, ends in a state linked to the concrete one.
    fn is_matched(&self, step: Pred, internal: impl Iterator<Item = Variable>) -> Pred {
        let after = self
            .abstract_only
            .iter()
            .map(primed)
            .chain(internal)
            .collect();
        exists(
            after,
            Pred::all(
                [step.clone(), prime_all(&self.both, &self.link)],
                step.span(),
            ),
        )
    }

    /// The initialisation with everything hidden but the state that it gives.
    fn start(roles: &Roles) -> Pred {
        let after: Vec<Variable> = roles.state.signature.iter().map(primed).collect();
        let others = roles
            .init
            .signature
            .iter()
            .filter(|variable| !after.contains(variable));
        exists(others.cloned().collect(), roles.init.property.clone())
    }

    fn initialisation(&mut self) -> Part {
        let (abstract_, concrete) = (&self.abstract_.init, &self.concrete.init);
        let failure = format!(
            "{} allows this state, which is linked to no state that {} allows",
            concrete.name, abstract_.name
        );
        let recorded = self.condition(concrete, "initialisation".into(), failure);
        let unmatched = not(&self.is_matched(Self::start(self.abstract_), [].into_iter()));
        let linked = [
            equal(&primed(&self.broken).expr(), &self.code(0)),
            prime_all(&self.both, &self.link),
        ];
        let span = concrete.span;
        let cases = vec![
            Pred::all(linked, span),
            Pred::all([recorded, Self::start(self.concrete), unmatched], span),
        ];
        let signature = self.both.iter().chain([&self.broken]).map(primed).collect();
        Part {
            name: Name::new("Start"),
            span,
            signature,
            property: any(cases, span),
        }
    }

    /// A step that changes nothing, so that no state is a dead end.
    fn rest(&self) -> Part {
        let (state, span) = (
            [&self.both[..], std::slice::from_ref(&self.broken)].concat(),
            self.broken.span,
        );
        let signature = state
            .iter()
            .cloned()
            .chain(state.iter().map(primed))
            .collect();
        Part {
            name: Name::new("Rest"),
            span,
            signature,
            property: Pred::all(unchanged(&state), span),
        }
    }

    fn precondition(&self, operation: &Part, state: &Part) -> Pred {
        let after = state.signature.iter().map(primed);
        let hidden = parameters(operation, &self.both)
            .filter(|variable| !variable.name.is_input())
            .cloned();
        let step = [
            operation.property.clone(),
            prime_all(&state.signature, &state.property),
        ];
        exists(
            after.chain(hidden).collect(),
            Pred::all(step, operation.span),
        )
    }

    fn operations(&mut self, pair: &Pair, blocking: bool) -> Vec<Part> {
        let (concrete, span, state) = (pair.concrete, pair.concrete.span, &self.abstract_.state);
        let skip = Part {
            name: Name::new("skip"),
            span,
            signature: Vec::new(),
            property: Pred::all(unchanged(&state.signature), span),
        };
        let abstract_ = pair.abstract_.unwrap_or(&skip);
        let is_taken = |name: &str| {
            self.conditions
                .iter()
                .any(|condition| condition.name == format!("correctness_{name}"))
        };
        let title = if is_taken(&concrete.name) {
            format!("{}_{}", abstract_.name, concrete.name)
        } else {
            concrete.name.to_string()
        };
        let both = self.both.clone();
        let inputs: Vec<Variable> = [abstract_, concrete]
            .into_iter()
            .flat_map(|part| parameters(part, &both))
            .filter(|variable| variable.name.is_input())
            .unique()
            .cloned()
            .collect();
        let states: Vec<Variable> = both
            .iter()
            .chain([&self.broken])
            .flat_map(|variable| [variable.clone(), primed(variable)])
            .collect();
        let intact = equal(&self.broken.expr(), &self.code(0));
        let applies = self.precondition(abstract_, state);
        let mut operations = Vec::new();

        // A step that the abstract machine does not see need never be possible.
        if pair.abstract_.is_some() {
            let failure = format!(
                "{} applies here, and {} does not",
                abstract_.name, concrete.name
            );
            let recorded = self.condition(abstract_, format!("applicability_{title}"), failure);
            let refused = not(&self.precondition(concrete, &self.concrete.state));
            let property = Pred::all(
                [intact.clone(), applies.clone(), refused, recorded]
                    .into_iter()
                    .chain(unchanged(&both)),
                span,
            );
            operations.push(Part {
                name: Name::new(format!("pre_{title}")),
                span,
                signature: [&states[..], &inputs].concat(),
                property,
            });
        }

        let failure = format!(
            "{} can take this step, and no step of {} matches it",
            concrete.name, abstract_.name
        );
        let recorded = self.condition(concrete, format!("correctness_{title}"), failure);
        let internal = parameters(abstract_, &both)
            .filter(|variable| !variable.name.is_input() && !variable.name.is_output());
        let unmatched = not(&self.is_matched(abstract_.property.clone(), internal.cloned()));
        let guards = [intact]
            .into_iter()
            .chain((!blocking && pair.abstract_.is_some()).then_some(applies));
        let step = [concrete.property.clone(), unmatched, recorded]
            .into_iter()
            .chain(unchanged(&self.abstract_only));
        let signature = states
            .iter()
            .chain(&inputs)
            .chain(parameters(concrete, &both))
            .unique()
            .cloned()
            .collect();
        operations.push(Part {
            name: Name::new(title),
            span,
            signature,
            property: Pred::all(guards.chain(step), span),
        });
        operations
    }
}
