//! Bringing the equations of a predicate to the top: lifting quantifiers, and taking cases.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    machine::{
        plan::{Split, isolate},
        terms::{Junction, any, equal, junction, member, renaming, size, variable_like},
    },
    zcore::{Expr, ExprKind, Name, Pred, PredKind, Quantifier, Relation, Rewriter, Variable},
};

/// Composing a schema with itself doubles its hidden variables each time.
const MOST_HIDDEN: usize = 4000;

/// `\exists hidden @` the conjunction.
#[derive(Clone, Default)]
pub struct Case {
    /// What is to be found: the primed variables and outputs, then the hidden variables.
    pub unknowns: IndexMap<Name, Variable>,
    pub hidden: Vec<Variable>,
    /// The hidden variables that say where a sequence is cut.
    pub cuts: Vec<Name>,
    pub conjuncts: Vec<Pred>,
    /// Every name in scope.
    pub names: FxHashSet<Name>,
    /// The last number given to a hidden variable with each stem.
    pub numbers: FxHashMap<String, u32>,
}

/// Whether the predicate has an equation, in some case, that gives one of the variables.
pub fn offers(pred: &Pred, is_wanted: &dyn Fn(&Name) -> bool) -> bool {
    // Breadth first, since in a long composition the equation is near the top.
    let mut parts = IndexSet::from([pred]);
    let mut next = 0;
    while let Some(&part) = parts.get_index(next) {
        next += 1;
        match part.kind() {
            _ if !part.free().iter().any(is_wanted) => {}
            PredKind::Relate(Relation::Equal, a, b)
                if [(a, b), (b, a)].iter().any(|(pattern, value)| {
                    !isolate(pattern, value, is_wanted).is_empty()
                        || Split::of(pattern, value, is_wanted).is_some()
                }) =>
            {
                return true;
            }
            PredKind::And(inner) | PredKind::Or(inner) => parts.extend(inner),
            PredKind::Implies(_, body) | PredKind::Let(_, body) => drop(parts.insert(body)),
            PredKind::Quantify(Quantifier::Exists | Quantifier::ExistsOne, binder, body) => {
                parts.extend([&binder.constraint, body])
            }
            _ => {}
        }
    }
    false
}

impl Case {
    /// Conjoins the predicate, in pieces.
    pub fn add(&mut self, pred: &Pred) {
        let is_unknown = |name: &Name| self.unknowns.contains_key(name);
        let is_worth_lifting = || self.hidden.len() < MOST_HIDDEN && offers(pred, &is_unknown);
        match pred.kind() {
            PredKind::Truth(true) => {}
            PredKind::And(parts) => parts.iter().for_each(|part| self.add(part)),
            PredKind::Quantify(
                quantifier @ (Quantifier::Exists | Quantifier::ExistsOne),
                binder,
                body,
            ) if is_worth_lifting() => {
                let mut renaming = renaming(&binder.variables, &self.hide(&binder.variables));
                self.add(&renaming.pred(&binder.constraint));
                self.add(&renaming.pred(body));
                if *quantifier == Quantifier::ExistsOne {
                    self.conjuncts.push(pred.clone());
                }
            }
            PredKind::Let(definitions, body) if is_worth_lifting() => {
                let bound: Vec<Variable> = definitions
                    .iter()
                    .map(|(name, value)| variable_like(name.clone(), value))
                    .collect();
                let hidden = self.hide(&bound);
                for (variable, (_, value)) in hidden.iter().zip(definitions) {
                    self.conjuncts.push(equal(&variable.expr(), value));
                }
                self.add(&renaming(&bound, &hidden).pred(body));
            }
            PredKind::Relate(Relation::Equal, left, right) => match (left.kind(), right.kind()) {
                (ExprKind::Tuple(a), ExprKind::Tuple(b))
                | (ExprKind::Binding(a), ExprKind::Binding(b)) => {
                    for (a, b) in a.iter().zip(b) {
                        self.add(&Pred::relate(
                            Relation::Equal,
                            a.clone(),
                            b.clone(),
                            pred.span(),
                        ));
                    }
                }
                _ => {
                    self.cut(left, right);
                    self.cut(right, left);
                    self.conjuncts.push(pred.clone());
                }
            },
            PredKind::Relate(Relation::Member, element, set) => match set.kind() {
                ExprKind::Carrier(_) if element.as_var().is_some() => {}
                // As equations, the results can be seen to leave their bounds.
                ExprKind::Set(results)
                    if element.as_var().is_some_and(is_unknown) && !set.free().is_empty() =>
                {
                    let cases = results.iter().map(|result| equal(element, result));
                    let is_defined = member(set, &Expr::carrier(set.ty(), set.span()));
                    self.conjuncts
                        .extend([is_defined, any(cases.collect(), pred.span())]);
                }
                _ => self.conjuncts.push(pred.clone()),
            },
            _ => self.conjuncts.push(pred.clone()),
        }
    }

    /// Lets a position be chosen for `u \cat v = whole`, so that the parts have equations.
    fn cut(&mut self, pattern: &Expr, whole: &Expr) {
        let is_unknown = |name: &Name| self.unknowns.contains_key(name);
        let Some(split) = Split::of(pattern, whole, &is_unknown) else {
            return;
        };
        let solved = isolate(pattern, whole, &is_unknown);
        if solved
            .iter()
            .any(|(variable, _)| variable.expr() == split.part)
        {
            return;
        }
        let length = self.hide(&[variable_like(Name::new("cut"), &size(whole))])[0].expr();
        self.cuts.extend(length.as_var().cloned());
        self.conjuncts.push(member(&length, &split.lengths()));
        self.conjuncts
            .push(equal(&split.part, &split.value(length)));
    }

    /// Whether the predicate can be tested before anything has been found.
    pub fn is_entry(&self, pred: &Pred) -> bool {
        !pred
            .free()
            .iter()
            .any(|name| self.unknowns.contains_key(name))
    }

    /// Makes hidden variables like these, with names of their own.
    pub fn hide(&mut self, variables: &[Variable]) -> Vec<Variable> {
        let hide = |variable: &Variable| {
            let mut name = Name::new(variable.name.word());
            let stem = name
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .to_string();
            while self.names.contains(&name) {
                let last = self.numbers.entry(stem.clone()).or_default();
                *last += 1;
                name = Name::new(format!("{stem}{last}"));
            }
            self.names.insert(name.clone());
            let hidden = variable.renamed(name);
            self.unknowns.insert(hidden.name.clone(), hidden.clone());
            self.hidden.push(hidden.clone());
            hidden
        };
        variables.iter().map(hide).collect()
    }

    /// The cases of the conjunct at `index`, each in its place.
    pub fn split(&self, index: usize) -> Vec<Case> {
        let case = |alternative: Pred| {
            let mut case = self.clone();
            let after = case.conjuncts.split_off(index);
            case.add(&alternative);
            case.conjuncts.extend_from_slice(&after[1..]);
            case
        };
        alternatives(&self.conjuncts[index])
            .into_iter()
            .map(case)
            .collect()
    }
}

/// The disjuncts of a disjunction or an implication; for anything else, itself.
pub fn alternatives(pred: &Pred) -> Vec<Pred> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![pred.clone()]);
    while let Some(next) = pending.pop() {
        match (next.kind(), junction(&next)) {
            _ if !seen.insert(next.clone()) => {}
            (PredKind::Or(_) | PredKind::Implies(..), Junction::Any(cases)) => {
                pending.extend(cases.into_iter().rev())
            }
            _ => found.push(next.clone()),
        }
    }
    found
}
