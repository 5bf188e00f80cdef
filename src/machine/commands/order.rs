//! Ordering a conjunction's equations as assignments (the EX algorithm of ZANS, extended).

use rustc_hash::FxHashSet;

use super::cases::Case;
use crate::{
    machine::{
        Assignment,
        plan::{isolate, least_length},
        terms::{has_branch, relate, size},
    },
    zcore::{Expr, ExprKind, Name, Op, Pred, PredKind, Relation, Variable},
};

pub struct Order<'c> {
    case: &'c Case,
    /// The conjuncts of the primed state schema.
    invariant: &'c FxHashSet<Pred>,
    pub open: FxHashSet<Name>,
    pub assignments: Vec<Assignment>,
    /// Unknowns that no equation gives, and that have been left to range over their shapes.
    pub chosen: Vec<Variable>,
    /// For each conjunct, the guards that take its place once an assignment has been made of it.
    pub guards: Vec<Option<Vec<Pred>>>,
}

/// The equations that a conjunct implies: itself, or for a partition, each set in terms of the rest.
pub fn equations(conjunct: &Pred) -> Vec<(Expr, Expr)> {
    match conjunct.kind() {
        PredKind::Relate(Relation::Equal, a, b) => {
            vec![(a.clone(), b.clone()), (b.clone(), a.clone())]
        }
        PredKind::Relate(Relation::Partition, family, whole) => {
            let ExprKind::Sequence(parts) = family.kind() else {
                return Vec::new();
            };
            let apply = |op| {
                move |a: Expr, b: &Expr| {
                    Expr::op(op, [a, b.clone()], whole.ty().clone(), conjunct.span())
                }
            };
            let rest = |index: usize| {
                parts
                    .iter()
                    .enumerate()
                    .filter(move |(other, _)| *other != index)
                    .map(|(_, part)| part)
            };
            let each = parts.iter().enumerate().map(|(index, part)| {
                (
                    part.clone(),
                    rest(index).fold(whole.clone(), apply(Op::Difference)),
                )
            });
            let union = parts
                .first()
                .map(|first| (whole.clone(), rest(0).fold(first.clone(), apply(Op::Union))));
            each.chain(union).collect()
        }
        _ => Vec::new(),
    }
}

impl<'c> Order<'c> {
    /// Makes every assignment that needs no choice.
    pub fn new(case: &'c Case, invariant: &'c FxHashSet<Pred>) -> Self {
        let mut order = Order {
            case,
            invariant,
            open: case.unknowns.keys().cloned().collect(),
            assignments: Vec::new(),
            chosen: Vec::new(),
            guards: vec![None; case.conjuncts.len()],
        };
        order.assign();
        order
    }

    /// Chooses variables, one at a time, until the equations give the rest.
    pub fn complete(&mut self) {
        let equations: Vec<(Expr, Expr)> = self.case.conjuncts.iter().flat_map(equations).collect();
        let defined: FxHashSet<&Name> = equations
            .iter()
            .filter_map(|(side, _)| side.as_var())
            .collect();
        // A result that an equation gives can be seen to leave its bounds, so results go last.
        let mut candidates: Vec<(usize, &Variable)> =
            self.case.unknowns.values().enumerate().collect();
        let results = candidates.len() - self.case.hidden.len();
        candidates.sort_by_key(|(index, Variable { name, .. })| {
            let is_cut = self.case.cuts.contains(name);
            (!is_cut, defined.contains(name), *index < results)
        });
        for (_, variable) in candidates {
            if self.open.remove(&variable.name) {
                self.chosen.push(variable.clone());
                self.assign();
            }
        }
    }

    /// The operation's own equations come before the state's, and plain ones before those that
    /// must be solved.
    fn assign(&mut self) {
        let kinds = [(false, false), (true, false), (false, true), (true, true)];
        while !self.open.is_empty()
            && kinds
                .into_iter()
                .any(|(from_invariant, solving)| self.pass(from_invariant, solving))
        {}
    }

    fn pass(&mut self, from_invariant: bool, solving: bool) -> bool {
        let before = self.assignments.len();
        for (index, conjunct) in self.case.conjuncts.iter().enumerate() {
            let is_open = |name: &Name| self.open.contains(name);
            if self.guards[index].is_some()
                || !matches!(
                    conjunct.kind(),
                    PredKind::Relate(Relation::Equal | Relation::Partition, ..)
                )
                || !conjunct.free().iter().any(is_open)
                || self.invariant.contains(conjunct) != from_invariant
            {
                continue;
            }
            let is_equation = matches!(conjunct.kind(), PredKind::Relate(Relation::Equal, ..));
            let solve = |(pattern, value): (Expr, Expr)| {
                let is_plain = is_equation && names_only(&pattern, &is_open, &mut Vec::new());
                let may_solve = (is_plain || solving) && !value.free().iter().any(is_open);
                let solved = if may_solve {
                    isolate(&pattern, &value, &is_open)
                } else {
                    Vec::new()
                };
                let guards = if is_plain {
                    Vec::new()
                } else {
                    fits(&pattern, &value)
                        .into_iter()
                        .chain([conjunct.clone()])
                        .collect()
                };
                (!solved.is_empty()).then_some((solved, guards))
            };
            let Some((solved, guards)) = equations(conjunct).into_iter().find_map(solve) else {
                continue;
            };
            self.guards[index] = Some(guards);
            for (variable, value) in solved {
                self.open.remove(&variable.name);
                let target = self.case.unknowns[&variable.name].clone();
                self.assignments.push(Assignment { target, value });
            }
            if from_invariant || solving {
                break;
            }
        }
        self.assignments.len() > before
    }
}

/// Whether the pattern is made of different open variables, so that assignments say all of it.
fn names_only<'e>(
    pattern: &'e Expr,
    is_open: &dyn Fn(&Name) -> bool,
    seen: &mut Vec<&'e Name>,
) -> bool {
    match pattern.kind() {
        ExprKind::Var(name) if is_open(name) && !seen.contains(&name) => {
            seen.push(name);
            true
        }
        ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
            !parts.is_empty() && parts.iter().all(|part| names_only(part, is_open, seen))
        }
        _ => false,
    }
}

/// A guard that keeps the pattern from being taken apart where that is undefined.
fn fits(pattern: &Expr, value: &Expr) -> Option<Pred> {
    if let ExprKind::Construct(id, branch, Some(payload)) = pattern.kind() {
        return Some(has_branch(value, *id, *branch, payload.ty()));
    }
    let least = least_length(pattern);
    (least > 0).then(|| {
        relate(
            Relation::GreaterEqual,
            &size(value),
            &Expr::integer(least, value.span()),
        )
    })
}
