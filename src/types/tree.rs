//! The typed tree. Names are resolved, generic actuals are present at every use, and expressions,
//! predicates and schemas are apart. A type in it may need [resolving](super::Types::resolve).

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Meaning, Test, Tool, Ty};
use crate::{
    source::Span,
    syntax::{Word, ast::Name},
    zcore::{Frame, FreeTypeId, GivenId, Quantifier, UseRole},
};

/// The position of a paragraph in the document.
pub type ParagraphId = usize;

pub enum Paragraph {
    /// One with nothing to expand: given sets, a section header, a template.
    Inert,
    Constants {
        formals: Vec<Name>,
        text: Text,
    },
    Abbreviation {
        name: Name,
        formals: Vec<Name>,
        value: Expr,
    },
    Schema {
        name: Name,
        formals: Vec<Name>,
        body: Schema,
    },
    FreeTypes(Vec<(FreeTypeId, Vec<Branch>)>),
    Constraint(Pred),
    Conjecture {
        name: Option<Name>,
        formals: Vec<Name>,
        claim: Pred,
    },
}

pub struct Branch {
    pub name: Name,
    pub domain: Option<Expr>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub span: Span,
}

pub enum ExprKind {
    /// Stands where a fault has been reported.
    Faulty,
    Number(Word),
    Local(Word),
    /// A name from a [`Paragraph::Constants`] or [`Paragraph::Abbreviation`], with its actuals.
    Constant(ParagraphId, Word, Vec<Expr>),
    Tool(&'static Tool, Vec<Expr>),
    /// A constant or constructor of a free type.
    Branch(FreeTypeId, usize),
    Element(GivenId, u32),
    /// All values of the type: a given set, a free type, a generic parameter, an inferred actual.
    Carrier(Ty),
    Tuple(Vec<Expr>),
    Product(Vec<Expr>),
    Set(Vec<Expr>),
    Sequence(Vec<Expr>),
    Bag(Vec<Expr>),
    /// Components in the order of the type's.
    Binding(Vec<Expr>),
    /// The binding of a schema's components to the variables in scope, in the order of the type's.
    /// There is no schema where a characteristic tuple has it from a declaration.
    Theta(Option<Box<Schema>>, Vec<Expr>),
    /// A component of a tuple or a binding, counted from 0.
    Field(Box<Expr>, usize),
    /// The set of a schema's bindings.
    Schema(Box<Schema>),
    Comprehension(Box<Text>, Box<Expr>),
    /// The characteristic tuple, then the result.
    Lambda(Box<Text>, Box<[Expr; 2]>),
    Mu(Box<Text>, Box<Expr>),
    Let(Vec<(Name, Expr)>, Box<Expr>),
    If(Box<Pred>, Box<[Expr; 2]>),
    Apply(Box<[Expr; 2]>),
    /// A toolkit function of Spivey's whose actuals do not matter, with all its operands.
    Call(Meaning, Vec<Expr>),
}

pub struct Pred {
    pub kind: PredKind,
    pub span: Span,
}

pub enum PredKind {
    Truth(bool),
    /// Each link relates the operand before it to its own.
    Chain(Box<Expr>, Vec<(Link, Expr)>),
    /// A relation that is not infix, with its operand or the tuple of them.
    Holds(Link, Box<Expr>),
    /// A schema, with what each of its components names here.
    Schema(Box<Schema>, Vec<Expr>),
    Not(Box<Pred>),
    And(Vec<Pred>),
    Or(Vec<Pred>),
    Implies(Box<[Pred; 2]>),
    Iff(Box<[Pred; 2]>),
    If(Box<[Pred; 3]>),
    Quantify(Quantifier, Box<Text>, Box<Pred>),
    Let(Vec<(Name, Expr)>, Box<Pred>),
}

pub enum Link {
    Tool(Test),
    /// Membership of this set.
    Set(Box<Expr>),
}

/// Declarations and a predicate.
pub struct Text {
    pub signature: Rc<Signature>,
    pub declarations: Vec<Declaration>,
    pub predicate: Option<Pred>,
    pub span: Span,
}

pub enum Declaration {
    Variables(Vec<Name>, Expr),
    Equal(Name, Expr),
    Include(Schema),
}

#[derive(Clone, Default)]
pub struct Signature {
    /// In order of declaration.
    pub components: IndexMap<Word, Component, FxBuildHasher>,
    /// A fault has hidden some components, so any name may be one of them.
    pub(super) incomplete: bool,
}

#[derive(Clone, Copy)]
pub struct Component {
    pub ty: Ty,
    pub span: Span,
}

pub struct Schema {
    pub kind: SchemaKind,
    pub signature: Rc<Signature>,
    pub span: Span,
}

pub enum SchemaKind {
    /// A reference to a [`Paragraph::Schema`], with its actuals.
    Named(ParagraphId, Vec<Expr>, Mention),
    /// Any other set of bindings.
    Set(Box<Expr>),
    Text(Box<Text>),
    /// The signatures correspond by position.
    Decorate(Box<Schema>),
    /// With the new name of each of the operand's components.
    Rename(Box<Schema>, Vec<Word>),
    /// `\Delta` or `\Xi`, with the primed name of each of the operand's components.
    Frame(Frame, Box<Schema>, Rc<[Word]>),
    Substitute(Box<Schema>, Vec<(Name, Expr)>),
    /// Whatever the operand has beyond this signature is existentially quantified.
    Hide(Box<Schema>),
    Not(Box<Schema>),
    And(Vec<Schema>),
    Or(Vec<Schema>),
    Implies(Box<[Schema; 2]>),
    Iff(Box<[Schema; 2]>),
    Quantify(Quantifier, Box<Text>, Box<Schema>),
    /// Composition or piping: each pair of a left and a right component is identified and hidden.
    Join(Box<[Schema; 2]>, Vec<(Word, Word)>),
}

/// How a schema's name is used, which tells operations from their building blocks.
#[derive(Clone)]
pub struct Mention {
    pub frame: Option<Frame>,
    pub decoration: String,
    pub role: UseRole,
}

impl Signature {
    pub fn names(&self) -> impl Iterator<Item = Word> {
        self.components.keys().copied()
    }

    pub fn has(&self, name: Word) -> bool {
        self.components.contains_key(&name)
    }
}
