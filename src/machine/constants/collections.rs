//! Patterns over sets, functions and bags, such as `\{x\} \cup s` and `a \uplus b`.
//!
//! They can match in many ways. One is taken: some member is set apart from the rest. If the result
//! depends on which, the axioms are contradictory, and the clause is kept as an axiom to show that.

use super::{functions::members_of, patterns::Subject};
use crate::{
    machine::{
        facts::World,
        terms::{equal, member, not, relate, size, unfold},
    },
    zcore::{ConstantId, Expr, ExprKind, Name, Op, Pred, PredKind, Relation, Type},
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Set,
    Function,
    Bag,
}

/// A collection that is not empty, taken apart.
pub struct Cut {
    kind: Kind,
    whole: Subject,
    /// The variable that stands for the member. For a bag that is an item with its count.
    pub witness: Name,
    /// The member, or the item.
    pub taken: Subject,
    /// The collection of that alone, and what is left.
    pub single: Subject,
    pub rest: Subject,
}

impl Cut {
    /// `None` unless each part of the subject is in the subject's set too.
    pub fn of(world: &World, whole: &Subject) -> Option<Cut> {
        let (value, family) = (&whole.value, whole.set.as_ref()?);
        let (ty, span) = (value.ty(), value.span());
        let (kind, members) = match unfold(&world.globals, family).kind() {
            ExprKind::Op(Op::Finite, of) => (Kind::Set, of[0].clone()),
            ExprKind::Op(Op::Bags, of) => (Kind::Bag, of[0].clone()),
            ExprKind::Op(Op::Arrow(arrow), ends)
                if arrow.functional && !arrow.total && !arrow.surjective =>
            {
                let pairs = Expr::op(Op::Product, ends.clone(), ty.clone(), span);
                (Kind::Function, pairs)
            }
            _ => (Kind::Set, members_of(world, family)?),
        };
        let witness = Name::new("member#");
        let variable = Expr::new(ExprKind::Var(witness.clone()), ty.element()?.clone(), span);
        let (taken, single, without) = match kind {
            Kind::Bag => {
                let item = variable.field(0);
                (item.clone(), ExprKind::Bag(vec![item]), Op::BagDifference)
            }
            _ => (
                variable.clone(),
                ExprKind::Set(vec![variable]),
                Op::Difference,
            ),
        };
        let single = Expr::new(single, ty.clone(), span);
        let rest = Expr::op(without, [value.clone(), single.clone()], ty.clone(), span);
        let within = |value, set: &Expr| Subject {
            value,
            set: Some(set.clone()),
        };
        Some(Cut {
            kind,
            whole: whole.clone(),
            witness,
            taken: within(taken, &members),
            single: within(single, family),
            rest: within(rest, family),
        })
    }

    /// Whether the operator puts `single` and `rest` together again.
    pub fn is_undone_by(&self, op: Op) -> bool {
        matches!(
            (self.kind, op),
            (Kind::Set | Kind::Function, Op::Union)
                | (Kind::Function, Op::Override)
                | (Kind::Bag, Op::BagUnion)
        )
    }

    /// The one item of a display of this kind of collection.
    pub fn only_item<'e>(&self, display: &'e Expr) -> Option<&'e Expr> {
        match (display.kind(), self.kind == Kind::Bag) {
            (ExprKind::Set(items), false) | (ExprKind::Bag(items), true) if items.len() == 1 => {
                items.first()
            }
            _ => None,
        }
    }

    /// An argument of the function or an item of the bag.
    pub fn key(&self) -> Option<Expr> {
        match self.kind {
            Kind::Set => None,
            Kind::Function => Some(self.taken.value.field(0)),
            Kind::Bag => Some(self.taken.value.clone()),
        }
    }

    pub fn is_bag(&self) -> bool {
        self.kind == Kind::Bag
    }

    pub fn has_members(&self) -> Pred {
        is_occupied(&self.whole.value)
    }

    /// That nothing is left once one member is taken.
    pub fn is_single(&self) -> Pred {
        let whole = &self.whole.value;
        let (span, numbers) = (whole.span(), Type::set_of(Type::Number));
        let one = Expr::integer(1, span);
        let is_once = self.is_bag().then(|| {
            let counts = Expr::op(Op::Ran, [whole.clone()], numbers.clone(), span);
            let ones = Expr::new(ExprKind::Set(vec![one.clone()]), numbers, span);
            equal(&counts, &ones)
        });
        Pred::all([equal(&size(whole), &one)].into_iter().chain(is_once), span)
    }

    /// What is true of the parts, in the ways that a clause's conditions might ask for it.
    pub fn facts(&self) -> Vec<Pred> {
        let [whole, taken, single, rest] =
            [&self.whole, &self.taken, &self.single, &self.rest].map(|part| &part.value);
        let declared = [&self.whole, &self.taken, &self.single, &self.rest]
            .into_iter()
            .filter_map(|part| Some(member(&part.value, part.set.as_ref()?)));
        let mut facts: Vec<Pred> = declared.collect();
        if !self.is_bag() {
            facts.push(member(taken, whole));
            facts.extend(apart(taken, single, rest));
        }
        if let Some(key) = self.key() {
            let keys = Type::set_of(key.ty().clone());
            let domain = |of: &Expr| Expr::op(Op::Dom, [of.clone()], keys.clone(), of.span());
            facts.push(member(&key, &domain(whole)));
            match self.kind {
                Kind::Bag => facts.push(relate(Relation::InBag, &key, whole)),
                _ => facts.extend(apart(&key, &domain(single), &domain(rest))),
            }
        }
        facts
    }

    /// For a sum over a bag, `f(\lbag x \rbag \uplus b) = e + f~b`: the same, by induction, with
    /// every copy of the item taken in one step. The recursion is then as deep as there are items.
    pub fn all_copies_at_once(&self, function: ConstantId, value: &Expr) -> Option<Expr> {
        let (whole, span) = (&self.whole.value, value.span());
        let (ExprKind::Op(Op::Add, terms), true) = (value.kind(), self.is_bag()) else {
            return None;
        };
        let on_the_rest = |term: &Expr| match term.kind() {
            ExprKind::Apply(called, rest)
                if *called.kind() == ExprKind::Constant(function) && *rest == self.rest.value =>
            {
                Some(called.clone())
            }
            _ => None,
        };
        let (index, called) =
            (0..2).find_map(|index| Some((index, on_the_rest(&terms[index])?)))?;
        let each = &terms[1 - index];
        if each.free().iter().any(|name| *name != self.witness) {
            return None;
        }
        let member = Expr::new(
            ExprKind::Var(self.witness.clone()),
            whole.ty().element()?.clone(),
            span,
        );
        let item = &self.taken.value;
        let items = Expr::new(
            ExprKind::Set(vec![item.clone()]),
            Type::set_of(item.ty().clone()),
            span,
        );
        let others = Expr::op(
            Op::DomSubtract,
            [items, whole.clone()],
            whole.ty().clone(),
            span,
        );
        let call = Expr::new(ExprKind::Apply(called, others), Type::Number, span);
        let copies = Expr::op(
            Op::Multiply,
            [member.field(1), each.clone()],
            Type::Number,
            span,
        );
        Some(Expr::op(Op::Add, [copies, call], Type::Number, span))
    }

    /// The value, with the witness standing for some member.
    pub fn binding(&self, value: &Expr) -> Expr {
        let whole = &self.whole.value;
        let ty = whole.ty().element().expect("a collection is a set");
        let some = Expr::op(Op::Min, [whole.clone()], ty.clone(), whole.span());
        let definition = (self.witness.clone(), some);
        Expr::new(
            ExprKind::Let(vec![definition], value.clone()),
            value.ty().clone(),
            value.span(),
        )
    }
}

pub fn is_occupied(set: &Expr) -> Pred {
    relate(Relation::NotEqual, set, &empty_like(set))
}

fn empty_like(set: &Expr) -> Expr {
    Expr::new(ExprKind::Set(Vec::new()), set.ty().clone(), set.span())
}

/// That `single`, which holds only `element`, has nothing in common with `rest`.
fn apart(element: &Expr, single: &Expr, rest: &Expr) -> Vec<Pred> {
    let (ty, span) = (rest.ty(), rest.span());
    let mut facts = vec![
        relate(Relation::NotMember, element, rest),
        not(&member(element, rest)),
    ];
    for pair in [[single, rest], [rest, single]] {
        let pair = pair.map(Expr::clone);
        let common = Expr::op(Op::Intersection, pair.clone(), ty.clone(), span);
        let indexed = Type::set_of(Type::Tuple([Type::Number, ty.clone()].into()));
        let both = Expr::new(ExprKind::Sequence(pair.into()), indexed, span);
        facts.push(equal(&common, &empty_like(rest)));
        facts.push(Pred::new(PredKind::Disjoint(both), span));
    }
    facts
}
