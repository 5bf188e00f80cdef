//! The mathematical toolkit: each name with its declaration and what it becomes in core Z.

use std::sync::LazyLock;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::ty::{Ty, TyKind, Types};
use crate::{
    syntax::Word,
    zcore::{Arrow, Op, Relation},
};

#[derive(Debug)]
pub struct Tool {
    pub formals: usize,
    pub kind: ToolKind,
}

#[derive(Debug)]
pub enum ToolKind {
    /// The name of a set, such as `ℕ`, or of a generic one, such as `seq X`.
    Set(Form),
    EmptySet,
    Function(Function),
    Relation(Vec<Form>, Test),
}

#[derive(Debug)]
pub struct Function {
    pub operands: Vec<Form>,
    /// The two operands come one after the other, not as a pair.
    pub curried: bool,
    pub result: Form,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Op(Op),
    Swapped(Op),
    Maplet,
    Field(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Relate(Relation),
    Swapped(Relation),
    Disjoint,
}

/// A set in a tool's declaration.
#[derive(Clone, Debug)]
pub enum Form {
    Formal(usize),
    /// The integers, or the reals in a document that uses them.
    Numbers,
    Op(Op, Vec<Form>),
}

impl Form {
    /// The type of the set's members.
    fn element(&self, actuals: &[Ty], types: &mut Types) -> Ty {
        let (op, parts) = match self {
            Form::Formal(index) => return actuals[*index],
            Form::Numbers => return Ty::NUMBER,
            Form::Op(op, parts) => (op, parts),
        };
        let mut part = |index: usize| {
            parts
                .get(index)
                .map_or(Ty::NUMBER, |form| form.element(actuals, types))
        };
        let (x, y) = (part(0), part(1));
        match op {
            Op::Power | Op::NonEmptyPower | Op::Finite | Op::NonEmptyFinite => types.set(x),
            Op::Product => types.tuple(&[x, y]),
            Op::Identity => types.tuple(&[x, x]),
            Op::Arrow(_) | Op::Bags => types.relation(x, y),
            Op::Sequences | Op::NonEmptySequences | Op::InjectiveSequences => {
                types.relation(Ty::NUMBER, x)
            }
            _ => Ty::NUMBER,
        }
    }
}

/// The actuals of a tool, as far as they are known. None has more than three.
type Actuals = [Option<Ty>; 3];

impl Form {
    /// Whether the set's members plainly have this type, which then gives the actuals in it.
    fn fits(&self, ty: Ty, actuals: &mut Actuals, types: &Types) -> bool {
        let (op, parts) = match self {
            Form::Formal(index) => return *actuals[*index].get_or_insert(ty) == ty,
            Form::Numbers => return ty == Ty::NUMBER,
            Form::Op(op, parts) => (op, parts),
        };
        let (pair, ty) = match (op, types.kind(ty)) {
            (Op::Naturals | Op::Integers, kind) => return *kind == TyKind::Number,
            (Op::Power | Op::Finite, TyKind::Set(element)) => {
                return parts[0].fits(*element, actuals, types);
            }
            (Op::Product, _) => ([&parts[0], &parts[1]], ty),
            (Op::Arrow(_), TyKind::Set(pair)) => ([&parts[0], &parts[1]], *pair),
            (Op::Sequences | Op::NonEmptySequences, TyKind::Set(pair)) => {
                ([&Form::Numbers, &parts[0]], *pair)
            }
            _ => return false,
        };
        matches!(types.kind(ty), TyKind::Tuple(components)
            if components.len() == 2 && pair.iter().zip(components).all(|(form, ty)| form.fits(*ty, actuals, types)))
    }
}

impl Meaning {
    /// Whether the core operator takes the generic actual as a last operand.
    pub fn takes_actual(self) -> bool {
        let (Meaning::Op(op) | Meaning::Swapped(op)) = self else {
            return false;
        };
        matches!(op, Op::BigIntersection | Op::ReflexiveClosure | Op::Iterate)
    }
}

impl Tool {
    pub fn named(word: Word) -> Option<&'static Tool> {
        TOOLKIT.get(&word)
    }

    pub fn names() -> impl Iterator<Item = Word> {
        TOOLKIT.keys().copied()
    }

    pub(super) fn ty(&self, actuals: &[Ty], types: &mut Types) -> Ty {
        let argument = |forms: &[Form], types: &mut Types| match forms {
            [only] => only.element(actuals, types),
            _ => {
                let parts: Vec<Ty> = forms
                    .iter()
                    .map(|form| form.element(actuals, types))
                    .collect();
                types.tuple(&parts)
            }
        };
        let element = match &self.kind {
            ToolKind::Set(form) => form.element(actuals, types),
            ToolKind::EmptySet => actuals[0],
            ToolKind::Relation(operands, _) => argument(operands, types),
            ToolKind::Function(function) => {
                let mut result = function.result.element(actuals, types);
                let mut operands = &function.operands[..];
                if function.curried {
                    let second = argument(&operands[1..], types);
                    (operands, result) = (&operands[..1], types.relation(second, result));
                }
                let argument = argument(operands, types);
                types.tuple(&[argument, result])
            }
        };
        types.set(element)
    }

    /// The type of the result, which a relation lacks, if the operands fit with no inference.
    pub(super) fn call(&self, operands: &[Ty], types: &mut Types) -> Option<Option<Ty>> {
        let (forms, result) = match &self.kind {
            ToolKind::Function(function) if !function.curried => {
                (&function.operands, Some(&function.result))
            }
            ToolKind::Relation(operands, _) => (operands, None),
            _ => return None,
        };
        let mut actuals = Actuals::default();
        let fits = |(form, ty): (&Form, &Ty)| form.fits(*ty, &mut actuals, types);
        if forms.len() != operands.len() || !forms.iter().zip(operands).all(fits) {
            return None;
        }
        let actuals = actuals.map(|actual| actual.unwrap_or(Ty::FAULTY));
        Some(result.map(|form| form.element(&actuals, types)))
    }

    /// Whether a use means the same at every type, so that its actuals may stay undetermined.
    pub(super) fn is_indifferent(&self, applied: bool) -> bool {
        match &self.kind {
            ToolKind::Set(_) => false,
            ToolKind::EmptySet => true,
            ToolKind::Function(function) => applied && !function.meaning.takes_actual(),
            ToolKind::Relation(..) => applied,
        }
    }

    /// Whether the Z Reference Manual has this name.
    pub fn is_spiveys(&self) -> bool {
        !self.needs_reals()
            && match &self.kind {
                ToolKind::Set(form) => !matches!(form, Form::Numbers),
                ToolKind::EmptySet => true,
                ToolKind::Function(function) => {
                    !matches!(function.meaning, Meaning::Op(Op::SymmetricDifference))
                }
                ToolKind::Relation(_, test) => !matches!(test, Test::Swapped(_)),
            }
    }

    pub fn needs_reals(&self) -> bool {
        match &self.kind {
            ToolKind::Set(form) => matches!(form, Form::Op(Op::Reals, _)),
            ToolKind::Function(function) => matches!(
                function.meaning,
                Meaning::Op(Op::Divide | Op::Sin | Op::Cos | Op::Sqrt)
            ),
            ToolKind::EmptySet | ToolKind::Relation(..) => false,
        }
    }
}

static TOOLKIT: LazyLock<IndexMap<Word, Tool, FxBuildHasher>> = LazyLock::new(|| {
    let mut table = Table::default();
    table.sets();
    table.relations();
    table.numbers();
    table.sequences();
    table.bags();
    table.0
});

const X: Form = Form::Formal(0);
const Y: Form = Form::Formal(1);
const Z: Form = Form::Formal(2);
const NUMBERS: Form = Form::Numbers;
const INT: Form = Form::Op(Op::Integers, Vec::new());
const NAT: Form = Form::Op(Op::Naturals, Vec::new());

fn power(element: Form) -> Form {
    Form::Op(Op::Power, vec![element])
}

fn rel(from: Form, to: Form) -> Form {
    Form::Op(Op::Arrow(Arrow::default()), vec![from, to])
}

fn partial(from: Form, to: Form, finite: bool) -> Form {
    let arrow = Arrow {
        functional: true,
        finite,
        ..Arrow::default()
    };
    Form::Op(Op::Arrow(arrow), vec![from, to])
}

fn seq(item: Form) -> Form {
    Form::Op(Op::Sequences, vec![item])
}

fn bag(item: Form) -> Form {
    Form::Op(Op::Bags, vec![item])
}

fn formals_in<'a>(forms: impl IntoIterator<Item = &'a Form>) -> usize {
    let count = |form: &Form| match form {
        Form::Formal(index) => index + 1,
        Form::Numbers => 0,
        Form::Op(_, parts) => formals_in(parts.as_slice()),
    };
    forms.into_iter().map(count).max().unwrap_or(0)
}

/// Declarations by core operator, whose names are in [`crate::zcore`].
#[derive(Default)]
struct Table(IndexMap<Word, Tool, FxBuildHasher>);

impl Table {
    fn add(&mut self, name: &str, kind: ToolKind) {
        let formals = match &kind {
            ToolKind::Set(form) => formals_in([form]),
            ToolKind::EmptySet => 1,
            ToolKind::Function(function) => formals_in(&function.operands),
            ToolKind::Relation(operands, _) => formals_in(operands),
        };
        self.0.insert(Word::new(name), Tool { formals, kind });
    }

    fn set(&mut self, op: Op, formals: &[Form]) {
        self.add(op.name(), ToolKind::Set(Form::Op(op, formals.to_vec())));
    }

    fn function(&mut self, name: &str, meaning: Meaning, operands: &[Form], result: Form) {
        let curried = operands.len() == 2 && !name.contains(' ');
        let operands = operands.to_vec();
        self.add(
            name,
            ToolKind::Function(Function {
                operands,
                curried,
                result,
                meaning,
            }),
        );
    }

    fn op(&mut self, op: Op, operands: &[Form], result: Form) {
        self.function(op.name(), Meaning::Op(op), operands, result);
    }

    /// Operators whose two operands and result all lie in `set`.
    fn closed(&mut self, ops: &[Op], set: Form) {
        for op in ops {
            self.op(*op, &[set.clone(), set.clone()], set.clone());
        }
    }

    fn relate(&mut self, relations: &[Relation], operands: [Form; 2]) {
        for relation in relations {
            let kind = ToolKind::Relation(operands.to_vec(), Test::Relate(*relation));
            self.add(relation.name(), kind);
        }
    }

    fn sets(&mut self) {
        use {Op::*, Relation::*};
        self.add("∅", ToolKind::EmptySet);
        for op in [Power, NonEmptyPower, Finite, NonEmptyFinite] {
            self.set(op, &[X]);
        }
        self.relate(&[Equal, NotEqual], [X, X]);
        self.relate(&[Member, NotMember], [X, power(X)]);
        self.relate(&[Subset, ProperSubset], [power(X), power(X)]);
        for (name, relation) in [("_ ⊇ _", Subset), ("_ ⊃ _", ProperSubset)] {
            self.add(
                name,
                ToolKind::Relation(vec![power(X), power(X)], Test::Swapped(relation)),
            );
        }
        self.closed(
            &[Union, Intersection, Difference, SymmetricDifference],
            power(X),
        );
        self.op(BigUnion, &[power(power(X))], power(X));
        self.op(BigIntersection, &[power(power(X))], power(X));
        self.op(Size, &[Form::Op(Finite, vec![X])], NAT);
        let pair = || Form::Op(Product, vec![X, Y]);
        self.function("_ ↦ _", Meaning::Maplet, &[X, Y], pair());
        self.function("first", Meaning::Field(0), &[pair()], X);
        self.function("second", Meaning::Field(1), &[pair()], Y);
    }

    fn relations(&mut self) {
        for (_, arrow) in Arrow::NAMED {
            self.set(Op::Arrow(arrow), &[X, Y]);
        }
        self.set(Op::Identity, &[X]);
        self.op(Op::Dom, &[rel(X, Y)], power(X));
        self.op(Op::Ran, &[rel(X, Y)], power(Y));
        // The commands keep their backslash in a document that has a variable `dom` or `ran`.
        self.function("\\dom", Meaning::Op(Op::Dom), &[rel(X, Y)], power(X));
        self.function("\\ran", Meaning::Op(Op::Ran), &[rel(X, Y)], power(Y));
        self.op(Op::Compose, &[rel(X, Y), rel(Y, Z)], rel(X, Z));
        self.function(
            "_ ∘ _",
            Meaning::Swapped(Op::Compose),
            &[rel(Y, Z), rel(X, Y)],
            rel(X, Z),
        );
        for op in [Op::DomRestrict, Op::DomSubtract] {
            self.op(op, &[power(X), rel(X, Y)], rel(X, Y));
        }
        for op in [Op::RanRestrict, Op::RanSubtract] {
            self.op(op, &[rel(X, Y), power(Y)], rel(X, Y));
        }
        self.op(Op::Inverse, &[rel(X, Y)], rel(Y, X));
        self.op(Op::Image, &[rel(X, Y), power(X)], power(Y));
        self.closed(&[Op::Override], rel(X, Y));
        self.op(Op::TransitiveClosure, &[rel(X, X)], rel(X, X));
        self.op(Op::ReflexiveClosure, &[rel(X, X)], rel(X, X));
        self.op(Op::Iterate, &[rel(X, X), INT], rel(X, X));
        self.function(
            "iter",
            Meaning::Swapped(Op::Iterate),
            &[INT, rel(X, X)],
            rel(X, X),
        );
    }

    fn numbers(&mut self) {
        use {Op::*, Relation::*};
        for op in [Naturals, PositiveNaturals, Integers, Reals] {
            self.set(op, &[]);
        }
        self.add("𝔸", ToolKind::Set(NUMBERS));
        self.relate(
            &[Less, LessEqual, Greater, GreaterEqual],
            [NUMBERS, NUMBERS],
        );
        self.closed(&[Add, Subtract, Multiply, Divide], NUMBERS);
        self.closed(&[Div, Mod], INT);
        for op in [Negate, Sin, Cos, Sqrt] {
            self.op(op, &[NUMBERS], NUMBERS);
        }
        self.op(Succ, &[NAT], NAT);
        // ISO's toolkit makes these two prefix operators.
        self.function("succ _", Meaning::Op(Succ), &[NAT], NAT);
        self.function("# _", Meaning::Op(Size), &[Form::Op(Finite, vec![X])], NAT);
        self.op(Range, &[INT, INT], power(INT));
        self.op(Min, &[power(NUMBERS)], NUMBERS);
        self.op(Max, &[power(NUMBERS)], NUMBERS);
    }

    fn sequences(&mut self) {
        use {Op::*, Relation::*};
        for op in [Sequences, NonEmptySequences, InjectiveSequences] {
            self.set(op, &[X]);
        }
        let non_empty = || Form::Op(NonEmptySequences, vec![X]);
        self.closed(&[Concat], seq(X));
        self.op(Reverse, &[seq(X)], seq(X));
        self.op(Head, &[non_empty()], X);
        self.op(Last, &[non_empty()], X);
        self.op(Tail, &[non_empty()], seq(X));
        self.op(Front, &[non_empty()], seq(X));
        self.op(Squash, &[partial(INT, X, true)], seq(X));
        self.op(Extract, &[power(INT), seq(X)], seq(X));
        self.op(Filter, &[seq(X), power(X)], seq(X));
        self.op(Flatten, &[seq(seq(X))], seq(X));
        self.relate(&[Prefix, Suffix, Infix], [seq(X), seq(X)]);
        let family = || partial(X, power(Y), false);
        self.add(
            "disjoint _",
            ToolKind::Relation(vec![family()], Test::Disjoint),
        );
        self.relate(&[Partition], [family(), power(Y)]);
    }

    fn bags(&mut self) {
        self.set(Op::Bags, &[X]);
        self.op(Op::BagCount, &[bag(X), X], NAT);
        self.function("count", Meaning::Op(Op::BagCount), &[bag(X), X], NAT);
        self.op(Op::BagScale, &[NAT, bag(X)], bag(X));
        self.closed(&[Op::BagUnion, Op::BagDifference], bag(X));
        self.op(Op::Items, &[seq(X)], bag(X));
        self.relate(&[Relation::InBag], [X, bag(X)]);
        self.relate(&[Relation::SubBag], [bag(X), bag(X)]);
    }
}
