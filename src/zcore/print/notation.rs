//! Names: what each variable is called, which schemas can be named, and what has been mentioned.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::text::Inclusion;
use crate::{
    source::Span,
    syntax::{
        Word,
        ast::{self, Role, Term, TermKind},
    },
    zcore::{ConstantId, FreeTypeId, GivenId, Name, Pred, Spec, Type, Variable},
};

/// How many terms a message may have. Shared trees can be far larger written out.
const MESSAGE_TERMS: usize = 20_000;

/// Turns core Z into syntax.
pub struct Notation<'a> {
    pub(super) spec: &'a Spec,
    /// Only what the Z Reference Manual has may be written.
    pub(super) spivey: bool,
    /// The schemas that may be named, by type and then by property.
    schemas: FxHashMap<Type, IndexMap<Pred, Word>>,
    /// The ways to include a schema that declarations are folded into, by their first variable.
    pub(super) inclusions: FxHashMap<Name, Vec<Inclusion>>,
    /// Each bound variable and what it is called, innermost last.
    scope: Vec<(Name, Word)>,
    /// The components of the schema being written, which cannot be renamed.
    pub(super) components: FxHashSet<Word>,
    /// Words that would hide something if a bound variable had them.
    avoided: FxHashSet<Word>,
    /// How many more terms may be written. The rest become `…`.
    pub budget: usize,
    /// What must be defined before the text.
    pub mentioned: IndexSet<Global>,
    pub helpers: IndexMap<Helper, Word>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Global {
    Given(GivenId),
    Free(FreeTypeId),
    Constant(ConstantId),
    /// By position in [`Notation::helpers`].
    Helper(usize),
}

/// A definition that the text needs and the document lacks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// Another name for a global that a schema's component hides.
    Alias(Word, Global),
    /// The same for a toolkit function, at this type.
    Tool(Word, Type),
    /// A schema of this type, as Spivey's Z has no other way to write a binding.
    Signature(Type),
}

pub(super) fn term(kind: TermKind) -> Term {
    Term {
        kind,
        span: Span::NONE,
    }
}

pub(super) fn name(word: &str) -> ast::Name {
    ast::Name {
        word: Word::new(word),
        span: Span::NONE,
    }
}

pub(super) fn reference(word: &str) -> Term {
    term(TermKind::Reference(name(word), Vec::new()))
}

pub(super) fn operation(role: Role, word: &str, operands: impl Into<Vec<Term>>) -> Term {
    term(TermKind::Operation(role, name(word), operands.into()))
}

pub(super) fn apply(function: Term, argument: Term) -> Term {
    term(TermKind::Apply(Box::new(function), Box::new(argument)))
}

fn binding_type(signature: &[Variable]) -> Type {
    let mut components: Vec<_> = signature
        .iter()
        .map(|v| (v.name.clone(), v.ty.clone()))
        .collect();
    components.sort_by(|a, b| a.0.cmp(&b.0));
    Type::Binding(components.into())
}

impl<'a> Notation<'a> {
    /// ISO Z, in which every schema can be named.
    pub(super) fn iso(spec: &'a Spec) -> Self {
        Notation {
            spivey: false,
            ..Self::spivey(spec, MESSAGE_TERMS)
        }
    }

    /// Spivey's Z, in which no schema can be named until it is [offered](Self::offer).
    pub fn spivey(spec: &'a Spec, budget: usize) -> Self {
        Notation {
            spec,
            spivey: true,
            schemas: FxHashMap::default(),
            inclusions: FxHashMap::default(),
            scope: Vec::new(),
            components: FxHashSet::default(),
            avoided: FxHashSet::default(),
            budget,
            mentioned: IndexSet::new(),
            helpers: IndexMap::new(),
        }
    }

    /// Lets the schema be named as a set and under `θ`.
    pub fn offer(&mut self, name: &Name, signature: &[Variable], property: &Pred) {
        let by_property = self.schemas.entry(binding_type(signature)).or_default();
        by_property
            .entry(property.clone())
            .or_insert(Word::new(name));
    }

    /// A schema of this type: the one with `property`, or else any.
    pub(super) fn schema_name(&mut self, ty: &Type, property: Option<&Pred>) -> Option<Word> {
        if !self.spivey && self.schemas.is_empty() {
            self.spec
                .schemas
                .iter()
                .for_each(|(name, schema)| self.offer(name, &schema.signature, &schema.property));
        }
        let by_property = self.schemas.get(ty)?;
        let word = property.map_or(by_property.values().next(), |property| {
            by_property.get(property)
        });
        word.copied().filter(|word| !self.is_hidden(*word))
    }

    /// Runs `write` until none of its bound variables hides anything.
    pub fn write<T>(&mut self, write: impl Fn(&mut Self) -> T) -> T {
        let budget = self.budget;
        self.avoided.clear();
        loop {
            let avoided = self.avoided.len();
            self.budget = budget;
            let written = write(self);
            if self.avoided.len() == avoided {
                return written;
            }
        }
    }

    /// Counts one term, and says whether there is room for it.
    pub(super) fn has_room(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    pub(super) fn is_hidden(&self, word: Word) -> bool {
        self.components.contains(&word) || self.scope.iter().any(|(_, called)| *called == word)
    }

    /// What each of these variables would be called if they were bound here.
    pub(super) fn choose<'n>(
        &self,
        names: impl Iterator<Item = &'n Name> + Clone,
    ) -> Vec<(Name, Word)> {
        let mut chosen: Vec<(Name, Word)> = Vec::new();
        for name in names.clone() {
            let mut word = Word::new(name);
            if self.avoided.contains(&word) || self.spivey && word.is_operator() {
                let taken = |candidate: &Name| {
                    let word = Word::new(candidate);
                    self.avoided.contains(&word)
                        || self.is_hidden(word)
                        || names.clone().any(|sibling| sibling == candidate)
                        || chosen.iter().any(|(_, called)| *called == word)
                };
                word = Word::new(&Name::new(name.stem()).fresh(taken));
            }
            chosen.push((name.clone(), word));
        }
        chosen
    }

    pub(super) fn within<T>(
        &mut self,
        bound: &[(Name, Word)],
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scope.len();
        self.scope.extend_from_slice(bound);
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    pub(super) fn variable(&mut self, name: &Name) -> Word {
        let position = self.scope.iter().rposition(|(bound, _)| bound == name);
        let word = position.map_or_else(|| Word::new(name), |position| self.scope[position].1);
        self.keep_visible(word, position.map_or(0, |position| position + 1));
        word
    }

    /// Has the next attempt rename any variable from `depth` inwards that is called `word`.
    fn keep_visible(&mut self, word: Word, depth: usize) {
        if self.scope[depth..]
            .iter()
            .any(|(_, called)| *called == word)
        {
            self.avoided.insert(word);
        }
    }

    pub(super) fn global(&mut self, word: &str, global: Global) -> Word {
        let word = Word::new(word);
        self.mentioned.insert(global);
        if self.components.contains(&word) {
            return self.helper(Helper::Alias(word, global));
        }
        self.keep_visible(word, 0);
        word
    }

    pub(super) fn tool(&mut self, word: &str, actuals: Vec<Term>) -> Term {
        self.keep_visible(Word::new(word), 0);
        term(TermKind::Reference(name(word), actuals))
    }

    /// The toolkit function that takes the one type to the other.
    pub(super) fn function(&mut self, word: &str, from: &Type, to: &Type) -> Term {
        if self.components.contains(&Word::new(word)) {
            let ty = Type::set_of(Type::pair(from.clone(), to.clone()));
            return reference(&self.helper(Helper::Tool(Word::new(word), ty)));
        }
        self.tool(word, Vec::new())
    }

    pub(super) fn helper(&mut self, helper: Helper) -> Word {
        if !self.helpers.contains_key(&helper) {
            let stem = match &helper {
                Helper::Alias(word, _) | Helper::Tool(word, _) => {
                    format!("{}_global", Name::new(word.as_str()).stem())
                }
                Helper::Signature(_) => "Binding".into(),
            };
            let taken = |name: &Name| {
                self.spec.has_name(name) || self.helpers.values().any(|word| **word == **name)
            };
            let stem = Name::new(stem);
            let word = Word::new(&if taken(&stem) {
                stem.fresh(taken)
            } else {
                stem
            });
            self.helpers.insert(helper.clone(), word);
        }
        let (index, _, &word) = self
            .helpers
            .get_full(&helper)
            .expect("it has just been added");
        self.mentioned.insert(Global::Helper(index));
        self.keep_visible(word, 0);
        word
    }
}

impl Name {
    /// The letters and digits of the name, from which others can be made: `foo` for `_ \foo _`.
    pub fn stem(&self) -> String {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || ('Α'..='ω').contains(&c);
        let words = self
            .split(|c| !is_plain(c))
            .filter(|word| word.starts_with(char::is_alphabetic));
        let stem = words.collect::<Vec<_>>().join("_");
        if stem.is_empty() { "op".into() } else { stem }
    }
}
