//! Whatever is printed reads back as the same tree, in either dialect and either markup.

use proptest::{collection::vec, option, prelude::*, sample::select, test_runner::RngSeed};

use super::{ISO, read, read_term};
use crate::{
    source::Span,
    syntax::{
        Word,
        ast::{TermKind::*, *},
        print::{self, Markup},
    },
};

const TEMPLATES: &str = r"
%%inop \foo 2
%%inrel likes
%%postop \dual
%%pregen \opt
\begin{zed}
  \function 70 \rightassoc (\_ ** \_) \\ \function (\lfloor \listarg \rfloor) \\
  \relation (\_ between \_ and \_) \\ \relation (\_ holds) \\ \function (from \_ to \_) \\ [n\_1]
\end{zed}
";

const WORDS: &[&str] = &[
    "x", "y'", "in?", "out!", "a_b", "n_1", "x₁", "x₁₂'", "S", "ΔS", "ΞS'", "ΦOp", "α", r"\own",
    "été",
];
const VALUES: &[&str] = &[
    "ℕ",
    "ℕ₁",
    "∅",
    "#",
    "dom",
    "ran",
    "max",
    "⁀/",
    "_ + _",
    "- _",
    "seq _",
    "_ ⦇ _ ⦈",
    "_ ≤ _",
];
const LINKS: &[&str] = &["_ = _", "_ ∈ _", "_ < _", "_ prefix _", "_ likes _", "R"];
const OPERATORS: &[(Role, &[&str])] = &[
    (
        Role::Function,
        &[
            "_ + _", "_ - _", "_ * _", "_ mod _", "_ ↦ _", "_ .. _", "_ ∪ _", "_ ⊕ _", "_ ◁ _",
            "_ ▷ _",
        ],
    ),
    (
        Role::Function,
        &[
            "- _",
            "_ ∼",
            "_ ⁺",
            "_ ⦇ _ ⦈",
            "_ ↗ _ ↙",
            r"_ \foo _",
            r"_ \dual",
            "_ ** _",
        ],
    ),
    (Role::Function, &[r"\lfloor ,, \rfloor", "from _ to _"]),
    (
        Role::Generic,
        &["ℙ _", "𝔽₁ _", "seq₁ _", "id _", "_ ↔ _", "_ ⇸ _", r"\opt _"],
    ),
    (
        Role::Relation,
        &["disjoint _", "_ between _ and _", "_ holds"],
    ),
];

fn named(word: &str) -> Name {
    Name {
        word: Word::new(word),
        span: Span::NONE,
    }
}

fn made(kind: TermKind) -> Term {
    Term {
        kind,
        span: Span::NONE,
    }
}

fn name() -> impl Strategy<Value = Name> + Clone {
    select(WORDS).prop_map(named)
}

fn schema_text(term: BoxedStrategy<Term>) -> BoxedStrategy<SchemaText> {
    // `\Delta S, x: T` is read as an inclusion and a declaration.
    let variable = name().prop_filter("a schema's name", |name| !name.word.is_framed());
    let declaration = prop_oneof![
        (vec(variable, 1..3), term.clone())
            .prop_map(|(names, set)| Declaration::Variables(names, set)),
        (name(), term.clone()).prop_map(|(name, value)| Declaration::Equal(name, value)),
        term.clone().prop_map(Declaration::Include),
    ];
    let text = |(declarations, predicate): (_, Option<Term>)| SchemaText {
        declarations,
        predicate: predicate.map(Box::new),
    };
    (vec(declaration, 1..3), option::of(term))
        .prop_map(text)
        .boxed()
}

fn operation(term: BoxedStrategy<Term>) -> impl Strategy<Value = TermKind> {
    let operators: Vec<_> = OPERATORS
        .iter()
        .flat_map(|&(role, names)| names.iter().map(move |&name| (role, name)))
        .collect();
    (select(operators), vec(term, 3)).prop_map(|((role, name), mut operands)| {
        if name.contains(",,") {
            operands = vec![made(Sequence(operands))];
        }
        operands.truncate(
            name.split(' ')
                .filter(|part| matches!(*part, "_" | ",,"))
                .count(),
        );
        Operation(role, named(name), operands)
    })
}

fn compound(term: BoxedStrategy<Term>) -> impl Strategy<Value = TermKind> {
    use Connective::*;
    let (text, boxed) = (schema_text(term.clone()), term.clone().prop_map(Box::new));
    let equations = vec((name(), term.clone()), 1..3);
    let lists: [fn(Vec<Term>) -> TermKind; 5] = [Tuple, Product, And, Or, Lines];
    let displays: [fn(Vec<Term>) -> TermKind; 3] = [Set, Sequence, Bag];
    let prefixes: [fn(Box<Term>) -> TermKind; 3] = [Not, Pre, Theta];
    let quantifiers = select(vec![
        Quantifier::ForAll,
        Quantifier::Exists,
        Quantifier::ExistsOne,
    ]);
    let connectives = select(vec![Implies, Iff, Compose, Pipe, Project]);
    prop_oneof![
        8 => operation(term.clone()),
        3 => (boxed.clone(), boxed.clone()).prop_map(|(function, argument)| Apply(function, argument)),
        3 => (select(lists.to_vec()), vec(term.clone(), 2..4)).prop_map(|(make, parts)| make(parts)),
        2 => (select(prefixes.to_vec()), boxed.clone()).prop_map(|(make, body)| make(body)),
        2 => (connectives, boxed.clone(), boxed.clone()).prop_map(|(connective, left, right)| Binary(connective, left, right)),
        2 => (boxed.clone(), vec((select(LINKS).prop_map(named), term.clone()), 1..3)).prop_map(|(first, links)| Chain(first, links)),
        1 => (select(displays.to_vec()), vec(term.clone(), 0..3)).prop_map(|(make, items)| make(items)),
        1 => (name(), vec(term.clone(), 1..3)).prop_map(|(name, actuals)| Reference(name, actuals)),
        1 => equations.clone().prop_map(Binding),
        1 => text.clone().prop_map(Schema),
        1 => (text.clone(), boxed.clone()).prop_map(|(text, result)| Comprehension(text, Some(result))),
        1 => (text.clone(), boxed.clone()).prop_map(|(text, body)| Lambda(text, body)),
        1 => (text.clone(), option::of(boxed.clone())).prop_map(|(text, result)| Mu(text, result)),
        1 => (quantifiers, text, boxed.clone()).prop_map(|(quantifier, text, body)| Quantified(quantifier, text, body)),
        1 => (equations.clone(), boxed.clone()).prop_map(|(definitions, body)| Let(definitions, body)),
        1 => [term.clone(), term.clone(), term].prop_map(|parts| If(Box::new(parts))),
        1 => (boxed.clone(), name()).prop_map(|(binding, name)| Select(binding, name)),
        1 => (boxed.clone(), 1..4u32).prop_map(|(tuple, index)| Component(tuple, index)),
        1 => (boxed.clone(), select(vec!["'", "?!", "₁"])).prop_map(|(schema, strokes)| Decorate(schema, Word::new(strokes))),
        1 => (boxed.clone(), vec((name(), name()), 1..3)).prop_map(|(schema, pairs)| Rename(schema, pairs)),
        1 => (boxed.clone(), equations).prop_map(|(schema, pairs)| Substitute(schema, pairs)),
        1 => (boxed.clone(), vec(name(), 1..3)).prop_map(|(schema, names)| Hide(schema, names)),
        1 => boxed.prop_map(|body| Labelled(Word::new("a_label"), body)),
    ]
}

fn term() -> BoxedStrategy<Term> {
    let leaf = prop_oneof![
        4 => name().prop_map(|name| Reference(name, Vec::new())),
        2 => select(VALUES).prop_map(|word| Reference(named(word), Vec::new())),
        1 => select(vec!["0", "42", "2.50"]).prop_map(|digits| Number(Word::new(digits))),
        1 => any::<bool>().prop_map(Truth),
    ];
    leaf.prop_map(made)
        .prop_recursive(4, 24, 2, |inner| compound(inner).prop_map(made))
        .boxed()
}

fn paragraph() -> impl Strategy<Value = ParagraphKind> {
    let (term, formals) = (term(), vec(name(), 0..3));
    let branch =
        (name(), option::of(term.clone())).prop_map(|(name, domain)| Branch { name, domain });
    let free_type =
        (name(), vec(branch, 1..4)).prop_map(|(name, branches)| FreeType { name, branches });
    let sign = select(vec![DefinitionSign::Abbreviation, DefinitionSign::Schema]);
    prop_oneof![
        vec(name(), 1..3).prop_map(ParagraphKind::Given),
        (formals.clone(), schema_text(term.clone()))
            .prop_map(|(formals, text)| ParagraphKind::Axiomatic { formals, text }),
        (name(), formals.clone(), schema_text(term.clone())).prop_map(|(name, formals, text)| {
            ParagraphKind::Schema {
                name,
                formals,
                text,
            }
        }),
        (name(), formals.clone(), term.clone(), sign).prop_map(|(name, formals, body, sign)| {
            ParagraphKind::Definition {
                name,
                formals,
                body,
                sign,
            }
        }),
        vec(free_type, 1..3).prop_map(ParagraphKind::FreeTypes),
        term.clone().prop_map(ParagraphKind::Constraint),
        (
            option::of(Just(named("a_claim"))),
            formals,
            term,
            any::<bool>()
        )
            .prop_map(|(name, formals, predicate, open)| {
                ParagraphKind::Conjecture(Conjecture {
                    name,
                    formals,
                    predicate,
                    open: open && name.is_some(),
                })
            }),
    ]
}

fn preamble(iso: bool) -> String {
    format!("{}{TEMPLATES}", if iso { ISO } else { "" })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn terms_read_back(term in term(), iso: bool) {
        let (document, _) = read(&preamble(iso));
        for markup in [Markup::Latex, Markup::Unicode] {
            let text = print::term(&term, markup);
            let again = read_term(&document, &text);
            prop_assert!(again == term, "{text}\nreads as\n{}", print::term(&again, markup));
        }
    }

    #[test]
    fn paragraphs_read_back(paragraph in paragraph(), iso: bool) {
        let text = print::paragraph(&paragraph);
        let (document, diagnostics) = read(&(preamble(iso) + &text));
        prop_assert!(diagnostics.is_empty(), "{text}\n{diagnostics:?}");
        let again = &document.paragraphs.last().unwrap().kind;
        prop_assert!(*again == paragraph, "{text}\nreads as\n{}", print::paragraph(again));
    }
}

#[test]
fn templates_and_sections_read_back() {
    let kinds = |text: &str| {
        read(text)
            .0
            .paragraphs
            .into_iter()
            .map(|paragraph| paragraph.kind)
            .collect::<Vec<_>>()
    };
    let original = kinds(&preamble(true));
    let printed: Vec<String> = original.iter().map(print::paragraph).collect();
    assert_eq!(original.len(), 11);
    assert_eq!(kinds(&printed.join("\n")), original);
}
