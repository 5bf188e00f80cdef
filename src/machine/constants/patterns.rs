//! Turning a clause's patterns into tests on a function's parameters.

use super::clauses::{Body, Clause};
use crate::{
    machine::{
        facts::{Extent, World},
        plan::is_finite,
        terms::{equal, has_branch, member, relate, size, unfold, variable_like},
    },
    zcore::{
        Binder, Expr, ExprKind, Name, Op, Pred, PredKind, Relation, Rewriter, Substitution, Type,
    },
};

/// A clause in terms of the parameters alone: where `tests` hold, the constant gives `body`.
pub struct Case {
    pub tests: Vec<Pred>,
    pub body: Body,
    /// Whether the clause says more than this case, which took one of many ways to match.
    pub is_instance: bool,
}

/// A value to be matched, with a set that it is known to be in.
#[derive(Clone)]
pub struct Subject {
    pub value: Expr,
    pub set: Option<Expr>,
}

struct Matcher<'a> {
    world: &'a World,
    clause: &'a Clause,
    bound: Vec<(Name, Subject)>,
    /// About the parameters. Those that follow from the clause's conditions are added last.
    tests: Vec<Pred>,
    /// Parts of patterns that must equal a value, once their variables are bound.
    equations: Vec<(Expr, Expr)>,
    /// For `\{x\} \cup s`: the member taken out, and the set that it came from.
    witness: Option<(Expr, Expr)>,
    is_instance: bool,
}

/// `None` if the patterns do not determine the clause's variables.
pub fn case(
    world: &World,
    clause: &Clause,
    patterns: &[Expr],
    subjects: &[Subject],
    body: &Body,
) -> Option<Case> {
    let mut matcher = Matcher {
        world,
        clause,
        bound: Vec::new(),
        tests: Vec::new(),
        equations: Vec::new(),
        witness: None,
        is_instance: false,
    };
    for (pattern, subject) in patterns.iter().zip(subjects) {
        matcher.bind(pattern, subject.clone());
    }
    matcher.finish(body)
}

impl Matcher<'_> {
    fn is_open(&self, name: &Name) -> bool {
        self.bound.iter().all(|(bound, _)| bound != name)
    }

    fn substitution(&self) -> Substitution {
        Substitution::new(
            self.bound
                .iter()
                .map(|(name, subject)| (name.clone(), subject.value.clone())),
        )
    }

    fn bind(&mut self, pattern: &Expr, Subject { value, set }: Subject) {
        let world = self.world;
        let (span, form) = (
            pattern.span(),
            set.as_ref().map(|set| unfold(&world.globals, set).kind()),
        );
        let items = match form {
            Some(ExprKind::Op(
                Op::Sequences | Op::NonEmptySequences | Op::InjectiveSequences,
                of,
            )) => Some(of[0].clone()),
            _ => None,
        };
        match pattern.kind() {
            _ if pattern.free().is_empty() => self.tests.push(equal(&value, pattern)),
            ExprKind::Var(name) if self.is_open(name) => {
                self.bound.push((name.clone(), Subject { value, set }))
            }
            ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let set = match form {
                        Some(ExprKind::Op(Op::Product, factors)) => Some(factors[index].clone()),
                        _ => None,
                    };
                    let value = match value.kind() {
                        ExprKind::Tuple(values) => values[index].clone(),
                        _ => value.field(index),
                    };
                    self.bind(part, Subject { value, set });
                }
            }
            ExprKind::Construct(id, branch, Some(payload)) => {
                self.tests
                    .push(has_branch(&value, *id, *branch, payload.ty()));
                let set = world.spec().free_types[id.0].branches[*branch]
                    .payload
                    .clone();
                let value = Expr::new(
                    ExprKind::Payload(*id, *branch, value),
                    payload.ty().clone(),
                    span,
                );
                self.bind(payload, Subject { value, set });
            }
            ExprKind::Op(op @ (Op::Add | Op::Succ), terms)
                if *op == Op::Succ || terms.iter().any(|term| term.free().is_empty()) =>
            {
                let (open, step) = match &terms[..] {
                    [step, open] | [open, step] if step.free().is_empty() => (open, step.clone()),
                    _ => (&terms[0], Expr::integer(1, span)),
                };
                let value = Expr::op(Op::Subtract, [value, step], Type::Number, span);
                self.bind(open, Subject { value, set: None });
            }
            ExprKind::Sequence(parts) if items.is_some() => {
                self.tests.push(equal(
                    &size(&value),
                    &Expr::integer(parts.len() as i64, span),
                ));
                self.peel(parts.iter(), value, [Op::Head, Op::Tail], items);
            }
            ExprKind::Op(Op::Concat, halves) if items.is_some() => {
                self.concatenation(halves, value, items)
            }
            ExprKind::Op(Op::Union, halves)
                if self.witness.is_none() && self.insertion(halves, &value, &set) => {}
            _ => self.equations.push((pattern.clone(), value)),
        }
    }

    /// Binds `parts` to items from one end of the sequence, and gives what is left of it.
    fn peel<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e Expr>,
        mut rest: Expr,
        [take, leave]: [Op; 2],
        items: Option<Expr>,
    ) -> Subject {
        for part in parts {
            let value = Expr::op(take, [rest.clone()], part.ty().clone(), part.span());
            self.bind(
                part,
                Subject {
                    value,
                    set: items.clone(),
                },
            );
            rest = Expr::op(leave, [rest.clone()], rest.ty().clone(), part.span());
        }
        let set = items.map(|items| {
            Expr::op(
                Op::Sequences,
                [items],
                Type::set_of(rest.ty().clone()),
                rest.span(),
            )
        });
        Subject { value: rest, set }
    }

    fn concatenation(&mut self, halves: &[Expr], value: Expr, items: Option<Expr>) {
        let (front, back, span) = (&halves[0], &halves[1], value.span());
        let at_least = |length: usize| {
            relate(
                Relation::GreaterEqual,
                &size(&value),
                &Expr::integer(length as i64, span),
            )
        };
        if let ExprKind::Sequence(parts) = front.kind() {
            self.tests.push(at_least(parts.len()));
            let rest = self.peel(parts.iter(), value, [Op::Head, Op::Tail], items);
            self.bind(back, rest);
        } else if let ExprKind::Sequence(parts) = back.kind() {
            self.tests.push(at_least(parts.len()));
            let rest = self.peel(parts.iter().rev(), value, [Op::Last, Op::Front], items);
            self.bind(front, rest);
        } else if let Some(item) = value.ty().element().and_then(|pair| pair.field(1)) {
            // Of all the ways to cut a sequence in two, the cut after its head will do.
            self.is_instance = true;
            self.tests.push(at_least(2));
            let head = Expr::op(Op::Head, [value.clone()], item.clone(), span);
            let Subject { set, .. } =
                self.peel([].iter(), value.clone(), [Op::Head, Op::Tail], items);
            let ty = value.ty().clone();
            self.bind(
                front,
                Subject {
                    value: Expr::new(ExprKind::Sequence(vec![head]), ty.clone(), span),
                    set: set.clone(),
                },
            );
            self.bind(
                back,
                Subject {
                    value: Expr::op(Op::Tail, [value], ty, span),
                    set,
                },
            );
        }
    }

    /// Matches `\{x\} \cup s`, taking `x` to be outside `s`.
    fn insertion(&mut self, halves: &[Expr], value: &Expr, set: &Option<Expr>) -> bool {
        let is_single = |half: &Expr| matches!(half.kind(), ExprKind::Set(one) if one.len() == 1 && one[0].as_var().is_some());
        let Some(index) = halves.iter().position(is_single) else {
            return false;
        };
        let (ExprKind::Set(one), span) = (halves[index].kind(), value.span()) else {
            return false;
        };
        let members = match set
            .as_ref()
            .map(|set| unfold(&self.world.globals, set).kind())
        {
            Some(ExprKind::Op(Op::Power | Op::Finite, of)) => Some(of[0].clone()),
            _ => None,
        };
        let taken = match one[0].ty() {
            Type::Number => Expr::op(Op::Min, [value.clone()], Type::Number, span),
            _ => variable_like(
                Name::new("member").fresh(|name| value.mentions(name)),
                &one[0],
            )
            .expr(),
        };
        self.is_instance = true;
        self.tests.push(relate(
            Relation::NotEqual,
            value,
            &Expr::new(ExprKind::Set(Vec::new()), value.ty().clone(), span),
        ));
        let single = Expr::new(ExprKind::Set(vec![taken.clone()]), value.ty().clone(), span);
        let rest = Expr::op(
            Op::Difference,
            [value.clone(), single],
            value.ty().clone(),
            span,
        );
        self.bind(
            &one[0],
            Subject {
                value: taken.clone(),
                set: members.clone(),
            },
        );
        self.bind(
            &halves[1 - index],
            Subject {
                value: rest,
                set: members.and(set.clone()),
            },
        );
        self.witness = Some((taken, value.clone()));
        true
    }

    /// Whether the condition holds of whatever its variable was bound to.
    fn is_implied(&self, condition: &Pred) -> bool {
        let PredKind::Relate(relation, element, set) = condition.kind() else {
            return false;
        };
        let subject = |expr: &Expr| {
            self.bound
                .iter()
                .find(|(name, _)| Some(name) == expr.as_var())
                .map(|(_, subject)| subject)
        };
        let globals = &self.world.globals;
        match (
            relation,
            subject(element),
            subject(set).map(|rest| rest.value.kind()),
        ) {
            (
                Relation::Member,
                Some(Subject {
                    set: Some(known), ..
                }),
                _,
            ) => unfold(globals, known) == unfold(globals, set),
            (Relation::NotMember, Some(taken), Some(ExprKind::Op(Op::Difference, sets))) => {
                *sets[1].kind() == ExprKind::Set(vec![taken.value.clone()])
            }
            _ => false,
        }
    }

    /// Whether the condition only declares a variable that this clause has no use for, in a set
    /// that is not empty.
    fn is_idle(&self, condition: &Pred, body: &[Name]) -> bool {
        let PredKind::Relate(Relation::Member, element, set) = condition.kind() else {
            return false;
        };
        let Some(name) = element
            .as_var()
            .filter(|name| self.is_open(name) && !body.contains(name))
        else {
            return false;
        };
        let is_inhabited = matches!(
            unfold(&self.world.globals, set).kind(),
            ExprKind::Op(
                Op::Sequences | Op::InjectiveSequences | Op::Bags | Op::Power | Op::Finite,
                _
            )
        ) || (self
            .world
            .exactly(set)
            .is_some_and(|members| members != Extent::Never)
            && (set.ty().element() == Some(&Type::Number)
                || !is_finite(&self.world.globals, set)
                || matches!(set.kind(), ExprKind::Carrier(_))));
        is_inhabited
            && self
                .clause
                .conditions
                .iter()
                .filter(|other| other.mentions(name))
                .count()
                == 1
    }

    fn finish(mut self, body: &Body) -> Option<Case> {
        let free = match body {
            Body::Value(value) => value.free(),
            Body::Truth(truth) => truth.free(),
        };
        let mut conditions = Vec::new();
        for condition in &self.clause.conditions {
            match condition.kind() {
                _ if self.is_implied(condition) || self.is_idle(condition, free) => {}
                // A local definition, like `y = x + 1`. It stays as a test that it is defined.
                PredKind::Relate(Relation::Equal, left, right)
                    if left.as_var().is_some_and(|name| self.is_open(name))
                        && !right.free().iter().any(|name| self.is_open(name)) =>
                {
                    let value = self.substitution().expr(right);
                    self.bind(left, Subject { value, set: None });
                    conditions.push(condition);
                }
                _ => conditions.push(condition),
            }
        }
        let patterns = self
            .equations
            .iter()
            .flat_map(|(pattern, _)| pattern.free());
        if conditions
            .iter()
            .flat_map(|condition| condition.free())
            .chain(free)
            .chain(patterns)
            .any(|name| self.is_open(name))
        {
            return None;
        }
        let mut substitution = self.substitution();
        let mut tests = self.tests;
        tests.extend(
            self.equations
                .iter()
                .map(|(pattern, value)| equal(value, &substitution.expr(pattern))),
        );
        tests.extend(
            conditions
                .into_iter()
                .map(|condition| substitution.pred(condition)),
        );
        let mut body = match body {
            Body::Value(value) => Body::Value(substitution.expr(value)),
            Body::Truth(truth) => Body::Truth(substitution.pred(truth)),
        };
        if let Some((taken, set)) = &self.witness
            && let Some(name) = taken.as_var()
        {
            let (Body::Value(value), false) = (&body, tests.iter().any(|test| test.mentions(name)))
            else {
                return None;
            };
            body = Body::Value(for_each_member(taken, set, value));
        }
        Some(Case {
            tests,
            body,
            is_instance: self.is_instance,
        })
    }
}

/// The one result that `value` has, whichever member of `set` is `taken`.
fn for_each_member(taken: &Expr, set: &Expr, value: &Expr) -> Expr {
    let span = value.span();
    let over = |element: &Expr, set: &Expr| Binder {
        variables: element
            .as_var()
            .map(|name| variable_like(name.clone(), element))
            .into_iter()
            .collect(),
        constraint: member(element, set),
    };
    let results = Expr::new(
        ExprKind::Comprehension(over(taken, set), value.clone()),
        Type::set_of(value.ty().clone()),
        span,
    );
    let result = variable_like(
        Name::new("result").fresh(|name| results.mentions(name)),
        value,
    )
    .expr();
    Expr::new(
        ExprKind::Mu(over(&result, &results), result),
        value.ty().clone(),
        span,
    )
}
