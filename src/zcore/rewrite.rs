//! Walking and rebuilding core Z, and substitution without capture.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, ConstantId, Expr, ExprKind, Name, Pred, PredKind, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Child<'a> {
    Expr(&'a Expr),
    Pred(&'a Pred),
}

/// Children, each with the names that its parent binds in it.
type Scoped<'a> = Vec<(Child<'a>, Vec<&'a Name>)>;

fn unscoped<'a>(children: impl IntoIterator<Item = Child<'a>>) -> Scoped<'a> {
    children
        .into_iter()
        .map(|child| (child, Vec::new()))
        .collect()
}

fn under_binder<'a>(binder: &'a Binder, bodies: &[Child<'a>]) -> Scoped<'a> {
    let names: Vec<&Name> = binder
        .variables
        .iter()
        .map(|variable| &variable.name)
        .collect();
    let children = std::iter::once(Child::Pred(&binder.constraint)).chain(bodies.iter().copied());
    children.map(|child| (child, names.clone())).collect()
}

fn under_let<'a>(definitions: &'a [(Name, Expr)], body: Child<'a>) -> Scoped<'a> {
    let mut children = unscoped(definitions.iter().map(|(_, value)| Child::Expr(value)));
    children.push((body, definitions.iter().map(|(name, _)| name).collect()));
    children
}

impl ExprKind {
    pub(super) fn scoped_children(&self) -> Scoped<'_> {
        use ExprKind::*;
        match self {
            Number(_)
            | Var(_)
            | Constant(_)
            | Element(..)
            | Carrier(_)
            | Within(_)
            | Construct(_, _, None) => Vec::new(),
            Construct(_, _, Some(e)) | Payload(_, _, e) | Field(e, _) => unscoped([Child::Expr(e)]),
            Tuple(parts)
            | Binding(parts)
            | Set(parts)
            | Sequence(parts)
            | Bag(parts)
            | Op(_, parts) => unscoped(parts.iter().map(Child::Expr)),
            Comprehension(binder, e) | Mu(binder, e) => under_binder(binder, &[Child::Expr(e)]),
            Lambda {
                binder,
                argument,
                result,
            } => under_binder(binder, &[Child::Expr(argument), Child::Expr(result)]),
            Let(definitions, body) => under_let(definitions, Child::Expr(body)),
            If(p, a, b) => unscoped([Child::Pred(p), Child::Expr(a), Child::Expr(b)]),
            Apply(f, x) => unscoped([Child::Expr(f), Child::Expr(x)]),
        }
    }
}

impl PredKind {
    pub(super) fn scoped_children(&self) -> Scoped<'_> {
        use PredKind::*;
        match self {
            Truth(_) => Vec::new(),
            Relate(_, a, b) => unscoped([Child::Expr(a), Child::Expr(b)]),
            Disjoint(e) => unscoped([Child::Expr(e)]),
            Not(p) => unscoped([Child::Pred(p)]),
            And(parts) | Or(parts) => unscoped(parts.iter().map(Child::Pred)),
            Implies(p, q) | Iff(p, q) => unscoped([Child::Pred(p), Child::Pred(q)]),
            Quantify(_, binder, body) => under_binder(binder, &[Child::Pred(body)]),
            Let(definitions, body) => under_let(definitions, Child::Pred(body)),
        }
    }
}

impl<'a> Child<'a> {
    pub fn free(self) -> &'a [Name] {
        match self {
            Child::Expr(expr) => expr.free(),
            Child::Pred(pred) => pred.free(),
        }
    }

    pub fn children(self) -> Vec<Child<'a>> {
        let scoped = match self {
            Child::Expr(expr) => expr.kind().scoped_children(),
            Child::Pred(pred) => pred.kind().scoped_children(),
        };
        scoped.into_iter().map(|(child, _)| child).collect()
    }

    /// This tree and every distinct tree inside it, outermost first.
    pub fn descendants(self) -> Vec<Child<'a>> {
        let (mut seen, mut found, mut pending) = (FxHashSet::default(), Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                found.push(next);
                pending.extend(next.children().into_iter().rev());
            }
        }
        found
    }

    /// The constants mentioned, in order of appearance.
    pub fn constants(self) -> Vec<ConstantId> {
        let constant = |child| match child {
            Child::Expr(expr) => match Expr::kind(expr) {
                ExprKind::Constant(id) => Some(*id),
                _ => None,
            },
            Child::Pred(_) => None,
        };
        self.descendants()
            .into_iter()
            .filter_map(constant)
            .collect()
    }
}

/// A pass that rebuilds a tree. The defaults copy it, and know nothing of scope.
pub trait Rewriter: Sized {
    fn expr(&mut self, expr: &Expr) -> Expr {
        expr.map_children(self)
    }

    fn pred(&mut self, pred: &Pred) -> Pred {
        pred.map_children(self)
    }
}

fn map_binder(binder: &Binder, pass: &mut impl Rewriter) -> Binder {
    Binder {
        variables: binder.variables.clone(),
        constraint: pass.pred(&binder.constraint),
    }
}

fn map_definitions(definitions: &[(Name, Expr)], pass: &mut impl Rewriter) -> Vec<(Name, Expr)> {
    definitions
        .iter()
        .map(|(name, value)| (name.clone(), pass.expr(value)))
        .collect()
}

impl Expr {
    pub fn map_children(&self, pass: &mut impl Rewriter) -> Expr {
        use ExprKind::*;
        let mut each = |parts: &[Expr]| parts.iter().map(|part| pass.expr(part)).collect();
        let kind = match self.kind() {
            Number(_)
            | Var(_)
            | Constant(_)
            | Element(..)
            | Carrier(_)
            | Within(_)
            | Construct(_, _, None) => {
                return self.clone();
            }
            Tuple(parts) => Tuple(each(parts)),
            Binding(parts) => Binding(each(parts)),
            Set(parts) => Set(each(parts)),
            Sequence(parts) => Sequence(each(parts)),
            Bag(parts) => Bag(each(parts)),
            Op(op, parts) => Op(*op, each(parts)),
            Construct(id, branch, Some(e)) => Construct(*id, *branch, Some(pass.expr(e))),
            Payload(id, branch, e) => Payload(*id, *branch, pass.expr(e)),
            Field(e, index) => Field(pass.expr(e), *index),
            Comprehension(binder, e) => Comprehension(map_binder(binder, pass), pass.expr(e)),
            Mu(binder, e) => Mu(map_binder(binder, pass), pass.expr(e)),
            Lambda {
                binder,
                argument,
                result,
            } => Lambda {
                binder: map_binder(binder, pass),
                argument: pass.expr(argument),
                result: pass.expr(result),
            },
            Let(definitions, body) => Let(map_definitions(definitions, pass), pass.expr(body)),
            If(p, a, b) => If(pass.pred(p), pass.expr(a), pass.expr(b)),
            Apply(f, x) => Apply(pass.expr(f), pass.expr(x)),
        };
        Expr::new(kind, self.ty().clone(), self.span())
    }
}

impl Pred {
    pub fn map_children(&self, pass: &mut impl Rewriter) -> Pred {
        use PredKind::*;
        let kind = match self.kind() {
            Truth(_) => return self.clone(),
            Relate(relation, a, b) => Relate(*relation, pass.expr(a), pass.expr(b)),
            Disjoint(e) => Disjoint(pass.expr(e)),
            Not(p) => Not(pass.pred(p)),
            And(parts) => And(parts.iter().map(|part| pass.pred(part)).collect()),
            Or(parts) => Or(parts.iter().map(|part| pass.pred(part)).collect()),
            Implies(p, q) => Implies(pass.pred(p), pass.pred(q)),
            Iff(p, q) => Iff(pass.pred(p), pass.pred(q)),
            Quantify(quantifier, binder, body) => {
                Quantify(*quantifier, map_binder(binder, pass), pass.pred(body))
            }
            Let(definitions, body) => Let(map_definitions(definitions, pass), pass.pred(body)),
        };
        Pred::new(kind, self.span())
    }
}

/// Simultaneous replacement of free variables, which renames bound ones that would capture.
/// Apply it with [`Rewriter::expr`] or [`Rewriter::pred`].
#[derive(Default)]
pub struct Substitution {
    values: FxHashMap<Name, Expr>,
    /// Results by address, so that shared trees stay shared. The source is kept to pin its address.
    done: FxHashMap<*const PredKind, (Pred, Pred)>,
}

impl Substitution {
    pub fn new(values: impl IntoIterator<Item = (Name, Expr)>) -> Self {
        Self {
            values: values.into_iter().collect(),
            done: FxHashMap::default(),
        }
    }

    fn touches(&self, free: &[Name]) -> bool {
        free.iter().any(|name| self.values.contains_key(name))
    }

    /// The substitution for the scope of `variables`, and what they are called there.
    /// `free` is what is free in the whole construct.
    fn enter(&self, variables: &[Variable], free: &[Name]) -> (Substitution, Vec<Variable>) {
        let binds = |name: &Name| variables.iter().any(|variable| variable.name == *name);
        let outer = free.iter().filter(|name| !binds(name));
        let mut inner = Substitution::new(
            outer.filter_map(|name| Some((name.clone(), self.values.get(name)?.clone()))),
        );
        let mut renamed = variables.to_vec();
        for variable in &mut renamed {
            let incoming = |name: &Name| inner.values.values().any(|value| value.mentions(name));
            if incoming(&variable.name) {
                let old = variable.name.clone();
                variable.name =
                    old.fresh(|name| incoming(name) || binds(name) || free.contains(name));
                inner.values.insert(old, variable.expr());
            }
        }
        (inner, renamed)
    }

    fn binder(&self, binder: &Binder, free: &[Name]) -> (Substitution, Binder) {
        let (mut inner, variables) = self.enter(&binder.variables, free);
        let constraint = inner.pred(&binder.constraint);
        (
            inner,
            Binder {
                variables,
                constraint,
            },
        )
    }

    fn definitions(
        &mut self,
        definitions: &[(Name, Expr)],
        free: &[Name],
    ) -> (Substitution, Vec<(Name, Expr)>) {
        let variable = |(name, value): &(Name, Expr)| Variable {
            name: name.clone(),
            ty: value.ty().clone(),
            span: value.span(),
        };
        let (inner, variables) =
            self.enter(&definitions.iter().map(variable).collect::<Vec<_>>(), free);
        let values = definitions.iter().map(|(_, value)| self.expr(value));
        (
            inner,
            variables
                .into_iter()
                .map(|variable| variable.name)
                .zip(values)
                .collect(),
        )
    }
}

impl Rewriter for Substitution {
    fn expr(&mut self, expr: &Expr) -> Expr {
        use ExprKind::*;
        if !self.touches(expr.free()) {
            return expr.clone();
        }
        let kind = match expr.kind() {
            Var(name) => match self.values[name].kind() {
                // A renamed variable keeps pointing at its use.
                renamed @ Var(_) => renamed.clone(),
                _ => return self.values[name].clone(),
            },
            Comprehension(binder, result) => {
                let (mut inner, binder) = self.binder(binder, expr.free());
                Comprehension(binder, inner.expr(result))
            }
            Mu(binder, result) => {
                let (mut inner, binder) = self.binder(binder, expr.free());
                Mu(binder, inner.expr(result))
            }
            Lambda {
                binder,
                argument,
                result,
            } => {
                let (mut inner, binder) = self.binder(binder, expr.free());
                Lambda {
                    binder,
                    argument: inner.expr(argument),
                    result: inner.expr(result),
                }
            }
            Let(definitions, body) => {
                let (mut inner, definitions) = self.definitions(definitions, expr.free());
                Let(definitions, inner.expr(body))
            }
            _ => return expr.map_children(self),
        };
        Expr::new(kind, expr.ty().clone(), expr.span())
    }

    fn pred(&mut self, pred: &Pred) -> Pred {
        if !self.touches(pred.free()) {
            return pred.clone();
        }
        let address = std::ptr::from_ref(pred.kind());
        if let Some((_, result)) = self.done.get(&address) {
            return result.clone();
        }
        let result = match pred.kind() {
            PredKind::Quantify(quantifier, binder, body) => {
                let (mut inner, binder) = self.binder(binder, pred.free());
                Pred::new(
                    PredKind::Quantify(*quantifier, binder, inner.pred(body)),
                    pred.span(),
                )
            }
            PredKind::Let(definitions, body) => {
                let (mut inner, definitions) = self.definitions(definitions, pred.free());
                Pred::new(PredKind::Let(definitions, inner.pred(body)), pred.span())
            }
            _ => pred.map_children(self),
        };
        self.done.insert(address, (pred.clone(), result.clone()));
        result
    }
}
