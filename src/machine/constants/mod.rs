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
mod relevance;
mod windows;

use std::sync::Arc;

use indexmap::IndexSet;

use super::{
    Globals, Meaning, Origin,
    bounds::{
        Bounds, Confiner, DEFAULT_BOUND, Owner, Subject, check_elements, given_bounds, given_sizes,
    },
    facts::{Extent, World},
    terms::variable_like,
};
use crate::{
    source::{Diagnostic, Result, Span},
    zcore::{Child, ConstantId, Expr, GivenId, Pred, PredKind, Quantifier, Rewriter, Spec, Type},
};
use definitions::{Definitions, declaration, reach};
use relevance::{Needs, loose_in, looseness, needed_axioms, unchecked};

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
        let axioms = needed_axioms(&world, axioms, &mut needs, bounds, warnings);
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
        let subjects: Vec<Subject> = loose.iter().map(|id| subject(&self.world, *id)).collect();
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
                _ => {
                    // The claims that one clause gives rise to share its position.
                    let warning = unchecked(axiom, "it has too many cases");
                    warnings.extend((!warnings.contains(&warning)).then_some(warning));
                }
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

fn subject(world: &World, id: ConstantId) -> Subject {
    let term = world.constant(id);
    let variable = variable_like(world.spec().constants[id.0].name.clone(), &term);
    Subject {
        term,
        owner: Owner::Constant(id),
        ..Subject::new(None, &variable)
    }
}
