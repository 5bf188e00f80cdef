//! What the constants mean: each is defined, loose, or of no concern to the machine.
//!
//! The definitions and the remaining axioms together have the same solutions as the axioms that
//! were written, except that a claim about infinitely many arguments is tested within bounds.

mod clauses;
mod collections;
mod definitions;
mod functions;
mod obligations;
mod patterns;
mod windows;

use std::sync::Arc;

use indexmap::IndexSet;

use super::{
    Globals, Meaning, Origin,
    bounds::{
        Bounds, Confiner, DEFAULT_BOUND, Owner, Subject, check_elements, given_bounds, given_sizes,
    },
    facts::{Extent, World},
    plan::is_finite,
    terms::{leaves, variable_like},
};
use crate::{
    source::{Diagnostic, Result, Span},
    zcore::{
        Child, ConstantId, Expr, ExprKind, FreeTypeId, GivenId, Pred, PredKind, Quantifier,
        Relation, Rewriter, Spec, Type,
    },
};
use definitions::{Definitions, declaration, reach};

/// An axiom about fixed constants is true or false whatever the machine does, so it is not worth
/// more cases than this.
const MOST_CASES_TESTED: f64 = 4096.0;

/// The constants that matter to some predicates, part of the way to being [`Globals`].
pub struct Constants {
    pub world: World,
    needed: IndexSet<ConstantId>,
    axioms: Vec<Pred>,
    misfits: Vec<(ConstantId, Span)>,
}

/// What some predicates depend on, directly or not.
#[derive(Default)]
struct Needs {
    constants: IndexSet<ConstantId>,
    givens: IndexSet<GivenId>,
    free_types: IndexSet<FreeTypeId>,
    types: rustc_hash::FxHashSet<Type>,
}

impl Needs {
    fn add(&mut self, world: &World, tree: Child) {
        for part in tree.descendants() {
            match part {
                Child::Expr(expr) => {
                    self.add_type(world, expr.ty());
                    if let ExprKind::Constant(id) = expr.kind()
                        && self.constants.insert(*id)
                        && let Some(value) = world.definition(*id)
                    {
                        self.add(world, Child::Expr(value));
                    }
                }
                Child::Pred(pred) => {
                    if let PredKind::Quantify(_, binder, _) = pred.kind() {
                        binder
                            .variables
                            .iter()
                            .for_each(|bound| self.add_type(world, &bound.ty));
                    }
                }
            }
        }
    }

    fn add_type(&mut self, world: &World, ty: &Type) {
        if self.types.contains(ty) {
            return;
        }
        self.types.insert(ty.clone());
        for leaf in leaves(ty) {
            match leaf {
                Type::Given(id) => drop(self.givens.insert(*id)),
                Type::Free(id) if self.free_types.insert(*id) => {
                    let domains = world.spec().free_types[id.0]
                        .branches
                        .iter()
                        .flat_map(|branch| &branch.payload);
                    domains.for_each(|domain| self.add(world, Child::Expr(domain)));
                }
                _ => {}
            }
        }
    }
}

impl Constants {
    /// Finds the definitions, and what `trees` and variables of `types` depend on.
    pub fn find(
        spec: Spec,
        fixed: &[(ConstantId, Expr)],
        trees: &[Child],
        types: &[&Type],
        bounds: &mut Bounds,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Constants> {
        let blank = Globals {
            given_sizes: vec![bounds.options.size.unwrap_or(DEFAULT_BOUND); spec.givens.len()],
            meanings: vec![Meaning::Unused; spec.constants.len()],
            axioms: Vec::new(),
            spec: Arc::new(spec),
        };
        // The sizes may depend on fixed constants, and all else on the sizes.
        let mut sketch = World::new(blank.clone());
        Definitions::by_equations(&mut sketch, fixed)?;
        let (sizes, origins): (Vec<u32>, Vec<_>) =
            given_sizes(&sketch, &bounds.options)?.into_iter().unzip();
        let mut world = World::new(Globals {
            given_sizes: sizes,
            ..blank
        });
        let values = fixed.iter().map(|(_, value)| Child::Expr(value));
        trees
            .iter()
            .copied()
            .chain(values)
            .try_for_each(|tree| check_elements(&world.globals, tree))?;
        let mut definitions = Definitions::by_equations(&mut world, fixed)?;
        definitions.state_declarations();
        definitions.by_clauses();
        definitions.by_windows();
        definitions.state_declarations();
        let Definitions {
            axioms, misfits, ..
        } = definitions;

        let mut needs = Needs::default();
        trees.iter().for_each(|tree| needs.add(&world, *tree));
        types.iter().for_each(|ty| needs.add_type(&world, ty));
        let axioms = relevant(&world, &axioms, &mut needs, warnings);
        let givens: Vec<GivenId> = needs.givens.into_iter().collect();
        bounds
            .listed
            .splice(0..0, given_bounds(&world.globals, &origins, &givens));
        needs.constants.sort();
        bounds.literals.read(&world, &[], &axioms);
        Ok(Constants {
            world,
            needed: needs.constants,
            axioms,
            misfits,
        })
    }

    /// Gives the loose constants their shapes. The literals must have been read.
    pub fn settle(&mut self, bounds: &mut Bounds, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let loose: Vec<ConstantId> = self
            .needed
            .iter()
            .copied()
            .filter(|id| self.world.definition(*id).is_none())
            .collect();
        let subjects: Vec<Subject> = loose.iter().map(|id| self.subject(*id)).collect();
        // A set that mentions a loose constant is read again once that has been narrowed.
        for _ in 0..2 {
            let facts = self.world.start().afresh(&self.axioms);
            let extents: Vec<Extent> = subjects
                .iter()
                .map(|subject| facts.extent(&subject.term))
                .collect();
            let stated = loose
                .iter()
                .zip(&extents)
                .filter(|(_, extent)| **extent != Extent::Never);
            stated.for_each(|(id, extent)| self.world.state(*id, extent));
        }
        let mut order: Vec<usize> = (0..loose.len()).collect();
        order.sort_by_key(|&index| !self.bounds_others(loose[index], &loose));
        for index in order {
            let (id, subject) = (loose[index], &subjects[index]);
            let mut facts = self.world.start().afresh(&self.axioms);
            if facts.value(&subject.term) == Extent::Never {
                // The axioms have no solution, which the engines report.
                facts = self.world.start();
            }
            self.refuse_misfit(id, &facts.value(&subject.term), subject)?;
            let slot = bounds.settle(&self.world, subject, std::slice::from_mut(&mut facts))?;
            self.world.state(id, &Extent::of(&slot.shape));
            self.world.mean(id, Meaning::Loose(slot.shape));
        }
        self.confine(bounds, warnings)
    }

    fn subject(&self, id: ConstantId) -> Subject {
        let term = self.world.constant(id);
        let variable = variable_like(self.world.spec().constants[id.0].name.clone(), &term);
        Subject {
            term,
            owner: Owner::Constant(id),
            ..Subject::new(None, &variable)
        }
    }

    /// Whether the constant is in the declared set of another.
    fn bounds_others(&self, id: ConstantId, loose: &[ConstantId]) -> bool {
        let mut declarations = self.axioms.iter().filter_map(declaration);
        declarations.any(|(other, set)| {
            loose.contains(&other) && reach(&self.world, Child::Expr(set).constants()).contains(&id)
        })
    }

    /// Refuses a constant that looks defined and is not, if it has too many arguments to be loose.
    fn refuse_misfit(&self, id: ConstantId, extent: &Extent, subject: &Subject) -> Result<()> {
        let Some((_, span)) = self.misfits.iter().find(|(misfit, _)| *misfit == id) else {
            return Ok(());
        };
        let (sets, element) = (extent.sets(), subject.variable.ty.element());
        let is_gap = subject.title.ends_with("_elsewhere");
        let places = match element
            .and_then(|pair| pair.field(0))
            .filter(|_| sets.functional)
        {
            Some(key) => self.world.count(&sets.keys(), key),
            None => element.map_or(0.0, |element| self.world.count(&sets.element, element)),
        };
        if places.is_finite() || (is_gap && !sets.infinite) {
            return Ok(());
        }
        let name = subject.title.trim_end_matches("_elsewhere");
        let message = format!(
            "these axioms are not seen to define `{name}` on the whole of its infinite domain"
        );
        Err(Diagnostic::error("incomplete-definition", *span, message)
            .note(subject.variable.span, "declared here")
            .hint("give a case for every argument (`\\IF` makes that plain), write it as a lambda, or give it a finite domain"))
    }

    fn confine(&mut self, bounds: &mut Bounds, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        for &id in &self.needed {
            let Meaning::Defined { value, recursive } = self.world.globals.meanings[id.0].clone()
            else {
                continue;
            };
            let (facts, name) = (
                self.world.start(),
                self.world.spec().constants[id.0].name.clone(),
            );
            let mut confiner = Confiner::new(bounds, &facts, &name);
            let value = confiner.expr(&value);
            confiner.finish()?;
            self.world.mean(id, Meaning::Defined { value, recursive });
        }
        let (world, mut axioms) = (&self.world, Vec::new());
        let (facts, looseness) = (world.start(), looseness(world));
        for axiom in &self.axioms {
            // An axiom about fixed constants changes no state, so its bounds are not the machine's.
            let is_fixed = loose_in(&looseness, axiom).is_empty();
            let mut own = bounds.for_trials();
            let mut confiner =
                Confiner::new(if is_fixed { &mut own } else { bounds }, &facts, "axioms");
            let confined = confiner.pred(axiom);
            let outcome = confiner.finish();
            // Fewer cases of a `\forall` make a weaker claim; a bound anywhere else could make it false.
            let (universal, cases) = universal_cases(world, &confined);
            let is_testable = cases <= MOST_CASES_TESTED
                && own.listed.iter().all(|bound| {
                    bound.origin == Origin::Specification || universal.contains(&bound.span)
                });
            match outcome {
                Ok(()) if !is_fixed || is_testable => axioms.push(confined),
                Err(error) if !is_fixed => return Err(error),
                _ => warnings.push(unchecked(axiom, "it has too many cases")),
            }
        }
        self.axioms = axioms;
        Ok(())
    }

    pub fn globals(&self) -> Globals {
        let mut globals = Globals {
            axioms: self.axioms.clone(),
            ..self.world.globals.clone()
        };
        for (id, meaning) in globals.meanings.iter_mut().enumerate() {
            if !self.needed.contains(&ConstantId(id)) {
                *meaning = Meaning::Unused;
            }
        }
        globals
    }
}

/// For each constant, the loose ones that it depends on, or itself if it is loose.
fn looseness(world: &World) -> Vec<Vec<ConstantId>> {
    let ids = || (0..world.spec().constants.len()).map(ConstantId);
    let mut users = vec![Vec::new(); ids().len()];
    for id in ids() {
        let used = world
            .definition(id)
            .map(|value| Child::Expr(value).constants());
        used.into_iter()
            .flatten()
            .for_each(|used| users[used.0].push(id));
    }
    let mut depends = vec![Vec::new(); users.len()];
    for loose in ids().filter(|id| world.definition(*id).is_none()) {
        let mut pending = vec![loose];
        while let Some(id) = pending.pop() {
            if depends[id.0].last() != Some(&loose) {
                depends[id.0].push(loose);
                pending.extend(&users[id.0]);
            }
        }
    }
    depends
}

fn loose_in(looseness: &[Vec<ConstantId>], pred: &Pred) -> Vec<ConstantId> {
    Child::Pred(pred)
        .constants()
        .into_iter()
        .flat_map(|id| looseness[id.0].clone())
        .collect()
}

/// Where the leading universal quantifiers declare their variables, and how many cases they have.
fn universal_cases(world: &World, mut axiom: &Pred) -> (Vec<Span>, f64) {
    let (mut facts, mut spans, mut count) = (world.start(), Vec::new(), 1.0);
    while let PredKind::Quantify(Quantifier::ForAll, binder, body) = axiom.kind() {
        facts = facts.solutions(binder);
        let each = binder
            .variables
            .iter()
            .map(|bound| world.count(&facts.value(&bound.expr()), &bound.ty));
        count *= each.filter(|count| count.is_finite()).product::<f64>();
        spans.extend(binder.variables.iter().map(|bound| bound.span));
        axiom = body;
    }
    (spans, count)
}

/// The axioms that bear on what is needed, restated so that no definition has to be listed.
fn relevant(
    world: &World,
    axioms: &[Pred],
    needs: &mut Needs,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Pred> {
    let looseness = looseness(world);
    let mut waiting: Vec<(usize, &Pred, Vec<ConstantId>)> = axioms
        .iter()
        .enumerate()
        .map(|(index, axiom)| (index, axiom, loose_in(&looseness, axiom)))
        .collect();
    let mut kept: Vec<(usize, Pred)> = Vec::new();
    loop {
        let bears = |(_, axiom, loose): &mut (usize, &Pred, Vec<ConstantId>)| {
            let is_needed = |id: &ConstantId| needs.constants.contains(id);
            let is_simple = |id: &ConstantId| {
                world.spec().constants[id.0].ty.element().is_none()
                    || world.spec().constants[id.0].abbreviates.is_some()
            };
            let mentioned = Child::Pred(axiom).constants();
            match declaration(axiom) {
                Some((id, _)) if is_needed(&id) => true,
                _ if !loose.is_empty() => loose.iter().any(is_needed),
                _ => {
                    mentioned.is_empty()
                        || world.start().refutes(axiom)
                        || (mentioned.iter().any(is_needed)
                            && mentioned.iter().all(|id| is_needed(id) || is_simple(id)))
                }
            }
        };
        let found: Vec<_> = waiting.extract_if(.., bears).collect();
        if found.is_empty() {
            kept.sort_by_key(|(index, _)| *index);
            return Pred::all(kept.into_iter().map(|(_, axiom)| axiom), Span::NONE).conjuncts();
        }
        for (index, axiom, _) in found {
            for claim in restated(world, axiom) {
                if lists_infinite_definition(world, &claim) {
                    warnings.push(unchecked(axiom, "that would list an infinite set"));
                } else {
                    needs.add(world, Child::Pred(&claim));
                    kept.push((index, claim));
                }
            }
        }
    }
}

/// What of the axiom is not evident.
fn restated(world: &World, axiom: &Pred) -> Vec<Pred> {
    let claims = match declaration(axiom).map(|(id, set)| (world.definition(id), set)) {
        Some((None, _)) => return vec![axiom.clone()],
        Some((Some(value), set)) => obligations::membership(world, value, set),
        None => vec![axiom.clone()],
    };
    claims
        .into_iter()
        .filter(|claim| !world.start().proves(claim))
        .collect()
}

/// Whether an infinite function or set is used other than to apply it or to ask about a member.
fn lists_infinite_definition(world: &World, claim: &Pred) -> bool {
    let is_infinite = |expr: &Expr| {
        expr.free().is_empty() && expr.ty().element().is_some() && !is_finite(&world.globals, expr)
    };
    Child::Pred(claim).descendants().into_iter().any(|part| {
        let Child::Pred(pred) = part else {
            return false;
        };
        match pred.kind() {
            PredKind::Relate(Relation::Member, _, set)
                if matches!(set.kind(), ExprKind::Carrier(_)) =>
            {
                false
            }
            PredKind::Relate(
                Relation::Member | Relation::NotMember | Relation::Subset,
                left,
                _,
            ) => is_infinite(left),
            PredKind::Relate(_, left, right) => is_infinite(left) && is_infinite(right),
            _ => false,
        }
    })
}

fn unchecked(axiom: &Pred, why: &str) -> Diagnostic {
    Diagnostic::warning(
        "unchecked-axiom",
        axiom.span(),
        format!("this axiom is taken on trust: {why}"),
    )
    .hint("the definitions are used as they are; if they break it, the specification has no model")
}
