//! Constants, and the instances of generic ones.

use itertools::Itertools;

use super::{
    expander::{Arguments, Expander},
    expr::tuple,
    sets::{element, set_op},
};
use crate::{
    source::Span,
    syntax::{Word, ast},
    types::tree::{self, Component, Paragraph, ParagraphId, Text},
    zcore::{
        Arrow, Binder, Constant, ConstantId, Expr, ExprKind, Name, Op, Pred, Quantifier, Relation,
        Spec, Type, Variable,
    },
};

/// What tells the instances of one generic definition apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Actuals {
    /// Sets that mention no variable.
    Fixed(Vec<Expr>),
    /// Any subsets of these types. Each constant is then a function of its actuals.
    Varying(Vec<Type>),
}

#[derive(Clone)]
pub(super) struct Instance {
    /// The constants that stand for the generic definition's, in its order.
    pub constants: Vec<ConstantId>,
    pub axioms: Vec<Pred>,
}

/// An instance costs every later stage far more than its terms do here.
const INSTANCE_WORK: usize = 5_000;

/// The longest description of actuals that goes into an instance's name.
const MAX_LABEL: usize = 40;

fn stem(name: &str) -> String {
    Name::new(name).stem()
}

/// A name for the instance of `generic` at these sets: `join_NAME`, `Stack_nat`.
pub(super) fn instance_name(spec: &Spec, generic: Word, actuals: &[Expr]) -> String {
    let mut words = Vec::new();
    for actual in actuals {
        match actual.kind() {
            ExprKind::Constant(id) => words.push(stem(&spec.constants[id.0].name)),
            ExprKind::Op(Op::Naturals, _) => words.push("nat".into()),
            _ => describe(spec, element(actual), &mut words),
        }
    }
    let label = words.join("_");
    let stem = stem(&generic);
    format!(
        "{stem}_{}",
        if label.len() > MAX_LABEL {
            "instance"
        } else {
            &label
        }
    )
}

fn describe(spec: &Spec, ty: &Type, words: &mut Vec<String>) {
    match ty {
        _ if words.len() > MAX_LABEL => {}
        Type::Number => words.push("num".into()),
        Type::Given(id) => words.push(stem(&spec.givens[id.0].name)),
        Type::Free(id) => words.push(stem(&spec.free_types[id.0].name)),
        Type::Set(element) => {
            words.push("set".into());
            describe(spec, element, words);
        }
        Type::Tuple(parts) => parts.iter().for_each(|part| describe(spec, part, words)),
        Type::Binding(_) => words.push("binding".into()),
    }
}

/// The number of parts of the type written out, or something over `limit`.
fn size(ty: &Type, limit: usize) -> usize {
    let mut total = 1;
    for part in ty
        .element()
        .into_iter()
        .chain((0..).map_while(|index| ty.field(index)))
    {
        if total <= limit {
            total += size(part, limit - total);
        }
    }
    total
}

impl Expander<'_> {
    pub(super) fn actuals(&mut self, actuals: &[tree::Expr]) -> Vec<Expr> {
        actuals.iter().map(|actual| self.actual(actual)).collect()
    }

    pub(super) fn actual(&mut self, actual: &tree::Expr) -> Expr {
        // Generics that use generics can double a type at each step.
        const LARGEST: usize = 100_000;
        let set = self.expr(actual);
        let size = size(set.ty(), LARGEST);
        self.spend(if size > LARGEST { usize::MAX } else { size });
        self.canonical(set)
    }

    /// A use of the constant `name`, which `paragraph` defines.
    pub(super) fn constant(
        &mut self,
        paragraph: ParagraphId,
        name: Word,
        actuals: &[tree::Expr],
        used: &tree::Expr,
    ) -> Expr {
        let span = used.span;
        if actuals.is_empty() {
            return self.constant_expr(self.memory.constants[&(paragraph, name)], span);
        }
        let actuals = self.actuals(actuals);
        let fixed = actuals.iter().all(|actual| actual.free().is_empty());
        let value = match &self.paragraphs[paragraph] {
            Paragraph::Abbreviation { value, .. } if !fixed => {
                let key = (paragraph, actuals, Vec::new());
                self.shared(
                    |memory| &mut memory.abbreviations,
                    key,
                    span,
                    |this, _| this.expr(value),
                )
            }
            Paragraph::Constants { text, .. } if !fixed => {
                let types = actuals
                    .iter()
                    .map(|actual| element(actual).clone())
                    .collect();
                let family = self.instance(paragraph, Actuals::Varying(types), span);
                let index = text.signature.components.get_index_of(&name);
                family
                    .zip(index)
                    .map(|(family, index)| self.member_of_family(family[index], actuals, span))
            }
            definition => {
                let index = match definition {
                    Paragraph::Constants { text, .. } => {
                        text.signature.components.get_index_of(&name)
                    }
                    _ => Some(0),
                };
                let instance = self.instance(paragraph, Actuals::Fixed(actuals), span);
                instance
                    .zip(index)
                    .map(|(instance, index)| self.constant_expr(instance[index], span))
            }
        };
        value.unwrap_or_else(|| self.placeholder(used))
    }

    pub(super) fn constant_expr(&self, id: ConstantId, span: Span) -> Expr {
        Expr::new(
            ExprKind::Constant(id),
            self.spec.constants[id.0].ty.clone(),
            span,
        )
    }

    fn member_of_family(&self, family: ConstantId, actuals: Vec<Expr>, span: Span) -> Expr {
        let family = self.constant_expr(family, span);
        let ty = element(&family)
            .field(1)
            .expect("a family is a function")
            .clone();
        Expr::new(ExprKind::Apply(family, tuple(actuals, span)), ty, span)
    }

    pub(super) fn add_constant(&mut self, name: &str, ty: Type, span: Span) -> ConstantId {
        let name = self.claim(name);
        self.spec.constants.push(Constant {
            name,
            ty,
            span,
            abbreviates: None,
        });
        ConstantId(self.spec.constants.len() - 1)
    }

    /// `None` if a limit has been hit.
    fn instance(
        &mut self,
        paragraph: ParagraphId,
        actuals: Actuals,
        span: Span,
    ) -> Option<Vec<ConstantId>> {
        let key = (paragraph, actuals);
        if !self.within_limits(span) {
            return None;
        }
        if let Some(known) = self.memory.instances.get(&key) {
            return Some(known.constants.clone());
        }
        self.spend(INSTANCE_WORK);
        let instance = match (&self.paragraphs[paragraph], &key.1) {
            (Paragraph::Abbreviation { name, value, .. }, Actuals::Fixed(sets)) => {
                let value = self.apart(sets.clone(), [], |this| this.expr(value));
                let id = self.add_constant(
                    &instance_name(self.spec, name.word, sets),
                    value.ty().clone(),
                    name.span,
                );
                self.spec.constants[id.0].abbreviates = Some(value);
                Instance {
                    constants: vec![id],
                    axioms: Vec::new(),
                }
            }
            (Paragraph::Constants { text, .. }, Actuals::Fixed(sets)) => {
                self.apart(sets.clone(), [], |this| {
                    let constants = this.instance_constants(text, sets, |ty| ty);
                    let values = constants.iter().map(|id| this.constant_expr(*id, span));
                    let arguments = text.signature.names().zip(values).collect();
                    let axioms = this.text(text, &arguments).conjuncts();
                    Instance { constants, axioms }
                })
            }
            (Paragraph::Constants { text, formals }, Actuals::Varying(types)) => {
                self.family(text, formals, types)
            }
            _ => unreachable!("only constants and abbreviations have instances"),
        };
        self.spec.axioms.extend_from_slice(&instance.axioms);
        self.memory.instances.insert(key, instance.clone());
        Some(instance.constants)
    }

    fn instance_constants(
        &mut self,
        text: &Text,
        actuals: &[Expr],
        wrap: impl Fn(Type) -> Type,
    ) -> Vec<ConstantId> {
        let constant = |(name, Component { ty, span }): (&Word, &Component)| {
            let ty = wrap(self.ty(*ty));
            self.add_constant(&instance_name(self.spec, *name, actuals), ty, *span)
        };
        text.signature.components.iter().map(constant).collect()
    }

    /// Makes each constant a function of the actuals, with the axioms holding for all of them.
    fn family(&mut self, text: &Text, formals: &[ast::Name], types: &[Type]) -> Instance {
        let span = text.span;
        let variables: Vec<_> = (formals.iter().zip(types))
            .map(|(formal, ty)| Variable {
                name: Name::new(formal.word.as_str()),
                ty: Type::set_of(ty.clone()),
                span: formal.span,
            })
            .collect();
        self.apart(Vec::new(), [], |this| {
            this.with_variables(variables, |this, variables| {
                let sets: Vec<Expr> = variables.iter().map(Variable::expr).collect();
                let index = tuple(sets.clone(), span).ty().clone();
                this.scope.formals = sets.clone();
                let family = this.instance_constants(text, &sets, |ty| {
                    Type::set_of(Type::pair(index.clone(), ty))
                });
                let (mut arguments, mut axioms) = (Arguments::default(), Vec::new());
                for (name, id) in text.signature.names().zip(&family) {
                    let member = this.member_of_family(*id, sets.clone(), span);
                    let total = Op::Arrow(Arrow {
                        functional: true,
                        total: true,
                        ..Arrow::default()
                    });
                    let carriers = [&index, member.ty()].map(|ty| Expr::carrier(ty, span));
                    let (function, functions) = (
                        this.constant_expr(*id, span),
                        set_op(total, carriers.into(), span),
                    );
                    axioms.push(Pred::relate(Relation::Member, function, functions, span));
                    arguments.insert(name, member);
                }
                for axiom in this.text(text, &arguments).conjuncts() {
                    let binder = Binder {
                        variables: variables.clone(),
                        constraint: Pred::truth(true, span),
                    };
                    axioms.push(super::pred::quantify(
                        Quantifier::ForAll,
                        binder,
                        axiom,
                        span,
                    ));
                }
                Instance {
                    constants: family,
                    axioms,
                }
            })
        })
    }

    /// Gives each generic constant that has one instance its own name back.
    pub(super) fn name_only_instances(&mut self) {
        let counts = self
            .memory
            .instances
            .keys()
            .map(|(paragraph, _)| *paragraph)
            .counts();
        for ((paragraph, actuals), instance) in &self.memory.instances {
            let names: Vec<Word> = match &self.paragraphs[*paragraph] {
                _ if counts[paragraph] > 1 || matches!(actuals, Actuals::Varying(_)) => continue,
                Paragraph::Constants { text, .. } => text.signature.names().collect(),
                Paragraph::Abbreviation { name, .. } => vec![name.word],
                _ => continue,
            };
            for (word, id) in names.into_iter().zip(&instance.constants) {
                let name = Name::new(if word.is_operator() {
                    stem(&word)
                } else {
                    word.to_string()
                });
                if self.memory.taken.insert(name.clone()) {
                    self.spec.constants[id.0].name = name;
                }
            }
        }
    }
}
