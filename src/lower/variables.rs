//! The model's variables: one for each state variable and loose constant, and parameters that the
//! operations share.

use indexmap::IndexMap;

use super::{
    context::{Lowering, Scope, at},
    hull, layout,
    value::Value,
};
use crate::{
    machine::{Machine, Meaning, Slot},
    model::{Role, Term, TermKind, Variable, VariableId},
    source::{Result, Span},
    zcore::{BranchShape, ConstantId, Name, Shape},
};

pub struct Variables {
    pub all: Vec<Variable>,
    pub constants: Vec<(VariableId, Shape)>,
    /// In the order of the machine's state.
    pub state: Vec<VariableId>,
    parameters: IndexMap<ParameterKey, VariableId>,
}

/// Parameters are one variable if they have one name and one shape, or are both integers.
type ParameterKey = (Name, Option<Shape>);

fn key(slot: &Slot) -> ParameterKey {
    (
        slot.variable.name.clone(),
        Some(slot.shape.clone()).filter(|shape| !matches!(shape, Shape::Range(..))),
    )
}

impl Variables {
    /// Declares them all, and gives the loose constants their values in `cx`.
    pub fn declare(cx: &Lowering, machine: &Machine) -> Result<Variables> {
        let mut variables = Variables {
            all: Vec::new(),
            constants: Vec::new(),
            state: Vec::new(),
            parameters: IndexMap::new(),
        };
        for (index, (meaning, constant)) in machine
            .globals
            .meanings
            .iter()
            .zip(&machine.globals.spec.constants)
            .enumerate()
        {
            if let Meaning::Loose(shape) = meaning {
                let id = variables.add(cx, &constant.name, shape, Role::Constant, constant.span)?;
                cx.constants.borrow_mut().insert(
                    ConstantId(index),
                    Value::load(variables.now(id), shape).into(),
                );
                variables.constants.push((id, shape.clone()));
            }
        }
        for slot in &machine.state {
            let id = variables.add(
                cx,
                &slot.variable.name,
                &slot.shape,
                Role::State,
                slot.variable.span,
            )?;
            variables.state.push(id);
        }
        let mut parameters: IndexMap<ParameterKey, (Shape, Role, Span)> = IndexMap::new();
        for operation in &machine.operations {
            let hidden = operation
                .branches
                .iter()
                .flat_map(|branch| &branch.hidden)
                .map(|slot| (slot, Role::Choice));
            let inputs = operation.inputs.iter().map(|slot| (slot, Role::Input));
            for (slot, role) in inputs
                .chain(operation.outputs.iter().map(|slot| (slot, Role::Output)))
                .chain(hidden)
            {
                let entry = parameters.entry(Self::key_in(slot, role)).or_insert((
                    slot.shape.clone(),
                    role,
                    slot.variable.span,
                ));
                entry.0 = hull::join(&entry.0, &slot.shape);
            }
        }
        for (key, (shape, role, span)) in parameters {
            let id = variables.add(cx, &key.0, &shape, role, span)?;
            variables.parameters.insert(key, id);
        }
        Ok(variables)
    }

    /// A hidden variable is never an input or output of the same name.
    fn key_in(slot: &Slot, role: Role) -> ParameterKey {
        let (name, shape) = key(slot);
        (
            if role == Role::Choice {
                Name::new(format!("{name}#"))
            } else {
                name
            },
            shape,
        )
    }

    fn add(
        &mut self,
        cx: &Lowering,
        name: &str,
        shape: &Shape,
        role: Role,
        span: Span,
    ) -> Result<VariableId> {
        let name = name.split('#').next().unwrap_or_default();
        at(span, check_keys(cx, shape))?;
        let sort = cx.sort(shape);
        self.all.push(Variable {
            name: name.to_owned(),
            sort,
            role,
            span,
        });
        Ok(VariableId(self.all.len() - 1))
    }

    pub fn parameter(&self, slot: &Slot, role: Role) -> VariableId {
        self.parameters[&Self::key_in(slot, role)]
    }

    pub fn now(&self, id: VariableId) -> Term {
        Term::new(TermKind::Variable(id), self.all[id.0].sort)
    }

    pub fn next(&self, id: VariableId) -> Term {
        Term::new(TermKind::Next(id), self.all[id.0].sort)
    }

    /// The state before a step.
    pub fn scope(&self, machine: &Machine) -> Scope {
        let state = machine.state.iter().zip(&self.state);
        state.fold(Scope::default(), |scope, (slot, id)| {
            scope.with(&slot.variable.name, Value::load(self.now(*id), &slot.shape))
        })
    }
}

/// Refuses a shape in which an unbounded number would index a map.
fn check_keys(cx: &Lowering, shape: &Shape) -> Result<()> {
    match shape {
        Shape::Set(key) | Shape::Bag { item: key, .. } => cx.bound("k", key).map(drop),
        Shape::Function { from, to, .. } => cx.bound("k", from).and_then(|_| check_keys(cx, to)),
        Shape::Sequence { item, .. } => check_keys(cx, item),
        Shape::Free(_, branches) => branches.iter().try_for_each(|branch| match branch {
            BranchShape::Payload(payload) => check_keys(cx, payload),
            _ => Ok(()),
        }),
        _ => layout::fields(shape)
            .into_iter()
            .try_for_each(|part| check_keys(cx, part)),
    }
}
