//! Putting a machine together: constants, then the state's shapes, then each operation's.

use super::{
    Assignment, Atom, Bound, Branch, Claim, Globals, Machine, Operation, Options, Property, Slot,
    bounds::{Bounds, Confiner, Subject, narrow_domains},
    commands::{Analysis, Command, Commands, offers},
    constants::Constants,
    facts::{Extent, Facts, Range, World},
    roles::{Part, Roles},
    terms::primed,
};
use crate::{
    source::{Diagnostic, Result},
    temporal::{Formula, OperationIndex, Strength},
    zcore::{Child, ConstantId, Expr, Name, Pred, Rewriter, Shape, Spec, Type, Variable},
};

/// What is asked of a machine, read from schemas and flags.
#[derive(Default)]
pub struct Demands {
    pub constants: Vec<(ConstantId, Expr)>,
    pub scope: Option<Pred>,
    pub properties: Vec<Property>,
    pub fairness: Vec<(OperationIndex, Strength)>,
}

impl Demands {
    fn preds(&self) -> Vec<&Pred> {
        let mut preds: Vec<&Pred> = self.scope.iter().collect();
        for property in &self.properties {
            match &property.claim {
                Claim::Invariant(p) => preds.push(p),
                Claim::Unless(p, q) => preds.extend([p, q]),
                Claim::Temporal(formula) => {
                    preds.extend(formula.parts().into_iter().filter_map(|part| match part {
                        Formula::Holds(Atom::State(p)) => Some(p),
                        _ => None,
                    }))
                }
            }
        }
        preds
    }
}

pub fn build(
    mut spec: Spec,
    mut roles: Roles,
    demands: Demands,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Machine> {
    let mut bounds = Bounds::new(options);
    let mut axioms = std::mem::take(&mut spec.axioms);
    let parts = [&mut roles.state, &mut roles.init]
        .into_iter()
        .chain(&mut roles.operations);
    bounds.listed = narrow_domains(
        &spec,
        &mut bounds.options,
        parts.map(|part| &mut part.property).chain(&mut axioms),
    );
    spec.axioms = axioms;

    let Roles {
        state,
        init,
        operations,
        left_out,
        ..
    } = &roles;
    let parts = || [state, init].into_iter().chain(operations);
    let trees: Vec<Child> = parts()
        .map(|part| &part.property)
        .chain(demands.preds())
        .map(Child::Pred)
        .collect();
    let types: Vec<&Type> = parts()
        .flat_map(|part| &part.signature)
        .map(|variable| &variable.ty)
        .collect();
    let mut constants = Constants::find(
        spec,
        &demands.constants,
        &trees,
        &types,
        &mut bounds,
        warnings,
    )?;

    let analysis = Analysis::new(&constants.world, state);
    let mut analysed = vec![analysis.initialisation(init, warnings)];
    analysed.extend(
        operations
            .iter()
            .map(|operation| analysis.operation(operation, warnings)),
    );
    let both_states: Vec<Variable> = state
        .signature
        .iter()
        .flat_map(|variable| [variable.clone(), primed(variable)])
        .collect();
    bounds.literals.read(
        &constants.world,
        &both_states,
        demands.preds().into_iter().chain([&state.property]),
    );
    for Commands {
        inputs,
        outputs,
        commands,
    } in &analysed
    {
        for command in commands {
            let scope = [&both_states[..], inputs, outputs, &command.hidden].concat();
            bounds
                .literals
                .read(&constants.world, &scope, &command.conjuncts);
        }
    }
    constants.settle(&mut bounds, warnings)?;

    let world = &constants.world;
    let mut constraint = state.property.conjuncts();
    let mut facts = world.start().afresh(&constraint);
    if facts.is_absurd() {
        // There is no state, which the engines report; the variables still need shapes.
        facts = world.start();
    }
    let slots = bounds.settle_state(&state.signature, &constraint, &mut facts)?;
    let mut builder = Builder {
        world,
        analysis: Analysis::new(world, state),
        bounds,
        state: &slots,
    };
    builder.confine(&facts, &state.name, |confiner| {
        confiner.preds(&mut constraint)
    })?;
    let mut analysed = analysed.into_iter();
    let first = analysed
        .next()
        .expect("the initialisation was analysed first");
    let init = builder.operation(init, first, None)?;
    let operations = operations
        .iter()
        .zip(analysed)
        .map(|(part, commands)| builder.operation(part, commands, Some(&facts)));
    let operations = operations.collect::<Result<Vec<Operation>>>()?;

    let Demands {
        mut scope,
        mut properties,
        fairness,
        ..
    } = demands;
    builder.confine(&facts, "Scope", |confiner| {
        confiner.preds(scope.as_mut_slice())
    })?;
    for Property { name, claim, .. } in &mut properties {
        builder.confine(&facts, name, |confiner| confine_claim(claim, confiner))?;
    }
    builder.bounds.check_flags()?;
    warnings.append(&mut builder.bounds.warnings);
    Ok(Machine {
        globals: constants.globals(),
        state_name: state.name.clone(),
        bounds: builder.bounds.listed,
        state: slots.clone(),
        constraint,
        init,
        operations,
        building_blocks: left_out.iter().map(|(part, _)| part.name.clone()).collect(),
        scope,
        properties,
        fairness,
    })
}

fn confine_claim(claim: &mut Claim, confiner: &mut Confiner) {
    match claim {
        Claim::Invariant(p) => *p = confiner.pred(p),
        Claim::Unless(p, q) => (*p, *q) = (confiner.pred(p), confiner.pred(q)),
        Claim::Temporal(formula) => {
            let Ok(confined) =
                formula.try_map::<_, std::convert::Infallible>(&mut |atom| match atom {
                    Atom::State(p) => Ok(Atom::State(confiner.pred(p))),
                    Atom::Enabled(_) => Ok(atom.clone()),
                });
            *formula = confined;
        }
    }
}

/// The constants that a closed tree depends on, the tree with as many of its bound variables
/// confined as can be, and the bounds that this took.
pub fn close<Tree>(
    spec: Spec,
    fixed: &[(ConstantId, Expr)],
    tree: Child,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
    rewrite: impl FnOnce(&mut Confiner) -> Tree,
) -> Result<(Globals, Tree, Vec<Bound>)> {
    let mut bounds = Bounds::new(options);
    let mut constants = Constants::find(spec, fixed, &[tree], &[], &mut bounds, warnings)?;
    let pred = match tree {
        Child::Pred(pred) => pred.clone(),
        Child::Expr(expr) => super::terms::equal(expr, expr),
    };
    bounds.literals.read(&constants.world, &[], [&pred]);
    constants.settle(&mut bounds, warnings)?;
    let confined = rewrite(&mut Confiner::new(
        &mut bounds,
        &constants.world.start(),
        "bound",
    ));
    Ok((constants.globals(), confined, bounds.listed))
}

struct Builder<'a> {
    world: &'a World,
    analysis: Analysis<'a>,
    bounds: Bounds,
    state: &'a [Slot],
}

impl<'a> Builder<'a> {
    fn confine(
        &mut self,
        facts: &Facts,
        place: &str,
        rewrite: impl FnOnce(&mut Confiner),
    ) -> Result<()> {
        let mut confiner = Confiner::new(&mut self.bounds, facts, place);
        rewrite(&mut confiner);
        confiner.finish()
    }

    /// `before` is what is known of the state before; the initialisation has none.
    fn operation(
        &mut self,
        part: &Part,
        analysed: Commands,
        before: Option<&Facts<'a>>,
    ) -> Result<Operation> {
        let Commands {
            inputs,
            outputs,
            mut commands,
        } = analysed;
        let (world, name) = (self.world, &*part.name);
        let subjects = |variables: &[Variable]| -> Vec<Subject> {
            variables
                .iter()
                .map(|variable| Subject::new(Some(name), variable))
                .collect()
        };
        let start = |command: &Command| {
            let nothing = world.start();
            before.unwrap_or(&nothing).afresh(&command.conjuncts)
        };
        let mut cases: Vec<Facts> = commands.iter().map(start).collect();
        let conjuncts: Vec<Pred> = commands
            .iter()
            .flat_map(|command| command.conjuncts.clone())
            .collect();
        let conjuncts: Vec<&Pred> = conjuncts.iter().collect();
        world.start();
        let inputs = self
            .bounds
            .settle_all(world, &subjects(&inputs), &conjuncts, &mut cases)?;

        let mut hidden = Vec::new();
        for (command, facts) in commands.iter_mut().zip(&mut cases) {
            world.start();
            let chosen: Vec<Variable> = command
                .chosen
                .iter()
                .filter(|chosen| command.hidden.contains(chosen))
                .cloned()
                .collect();
            let mut slots = self.bounds.settle_all(
                world,
                &subjects(&chosen),
                &conjuncts,
                std::slice::from_mut(facts),
            )?;
            for slot in self.state.iter().filter(|slot| slot.assumed) {
                let after = primed(&slot.variable);
                if command.chosen.contains(&after) {
                    let wider = before.and_then(|_| self.beyond_bounds(slot, command, facts));
                    facts.confine(
                        &after.expr(),
                        &Extent::of(wider.as_ref().unwrap_or(&slot.shape)),
                    );
                    slots.extend(
                        wider.map(|shape| choose_then_assign(command, &after, shape, part)),
                    );
                }
            }
            hidden.push(slots);
        }
        world.start();
        let outputs =
            self.bounds
                .settle_all(world, &subjects(&outputs), &conjuncts, &mut cases.clone())?;

        let mut branches = Vec::new();
        for ((command, facts), hidden) in commands.into_iter().zip(&cases).zip(hidden) {
            let Command {
                mut entry,
                mut assignments,
                mut exit,
                ..
            } = command;
            self.confine(facts, name, |confiner| {
                confiner.preds(&mut entry);
                assignments
                    .iter_mut()
                    .for_each(|assignment| assignment.value = confiner.expr(&assignment.value));
                confiner.preds(&mut exit);
            })?;
            branches.push(Branch {
                hidden,
                entry,
                assignments,
                exit,
            });
        }
        Ok(Operation {
            name: part.name.clone(),
            span: part.span,
            inputs,
            outputs,
            branches,
        })
    }

    /// For a result that has no assignment: a shape that reaches past the variable's own, if the
    /// operation may lead there. Without it `n' > n` at the bound would pass for a deadlock.
    fn beyond_bounds(&self, slot: &Slot, command: &Command, facts: &Facts) -> Option<Shape> {
        let after = primed(&slot.variable);
        let extent = facts.value(&after.expr());
        let mut own = self
            .analysis
            .own(command)
            .filter(|conjunct| conjunct.mentions(&after.name))
            .peekable();
        if Extent::of(&slot.shape).includes(&extent) || own.peek().is_none() {
            return None;
        }
        if let Shape::Range(low, high) = slot.shape {
            let range = extent.range();
            let (least, most) = (range.low().unwrap_or(low), range.high().unwrap_or(high));
            let reach = Range::new(
                low.min(most).saturating_sub(1),
                high.max(least).saturating_add(1),
            );
            return Some(Shape::Range(
                range.low().or(reach.low())?,
                range.high().or(reach.high())?,
            ));
        }
        let subject = Subject::new(None, &after);
        let has_equation = own.any(|conjunct| offers(conjunct, &|name| *name == after.name));
        let (shape, assumptions) = self.bounds.shape(self.world, &subject, &extent).ok()?;
        (has_equation && assumptions.is_empty() && shape != slot.shape).then_some(shape)
    }
}

/// Lets a hidden variable of the shape be chosen in place of `after`, which is then assigned.
fn choose_then_assign(
    command: &mut Command,
    after: &Variable,
    shape: Shape,
    operation: &Part,
) -> Slot {
    let is_taken = |name: &Name| {
        operation
            .signature
            .iter()
            .chain(&command.hidden)
            .any(|variable| variable.name == *name)
    };
    let variable = after.renamed(Name::new(format!("next_{}", after.name.word())));
    let variable = if is_taken(&variable.name) {
        variable.renamed(variable.name.fresh(is_taken))
    } else {
        variable
    };
    command.assignments.insert(
        0,
        Assignment {
            target: after.clone(),
            value: variable.expr(),
        },
    );
    command.hidden.push(variable.clone());
    Slot {
        variable,
        shape,
        assumed: false,
    }
}
