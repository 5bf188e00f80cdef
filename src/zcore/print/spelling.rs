//! The toolkit's name for each core operator, as the syntax tree spells it.

use crate::zcore::{Arrow, Op, Relation};

const fn function(total: bool, injective: bool, surjective: bool, finite: bool) -> Arrow {
    Arrow {
        functional: true,
        total,
        injective,
        surjective,
        finite,
    }
}

impl Arrow {
    /// Every arrow that Z has a symbol for.
    pub const NAMED: [(&'static str, Arrow); 10] = [
        (
            "_ ↔ _",
            Arrow {
                functional: false,
                ..function(false, false, false, false)
            },
        ),
        ("_ ⇸ _", function(false, false, false, false)),
        ("_ → _", function(true, false, false, false)),
        ("_ ⤔ _", function(false, true, false, false)),
        ("_ ↣ _", function(true, true, false, false)),
        ("_ ⤀ _", function(false, false, true, false)),
        ("_ ↠ _", function(true, false, true, false)),
        ("_ ⤖ _", function(true, true, true, false)),
        ("_ ⇻ _", function(false, false, false, true)),
        ("_ ⤕ _", function(false, true, false, true)),
    ];
}

impl Op {
    pub fn name(self) -> &'static str {
        use Op::*;
        match self {
            Naturals => "ℕ",
            PositiveNaturals => "ℕ₁",
            Integers => "ℤ",
            Reals => "ℝ",
            Range => "_ .. _",
            Power => "ℙ _",
            NonEmptyPower => "ℙ₁ _",
            Finite => "𝔽 _",
            NonEmptyFinite => "𝔽₁ _",
            Product => "_ × _",
            Arrow(arrow) => {
                let named = super::super::Arrow::NAMED
                    .iter()
                    .find(|(_, named)| *named == arrow);
                named.map_or("_ ⇸ _", |(name, _)| name)
            }
            Sequences => "seq _",
            NonEmptySequences => "seq₁ _",
            InjectiveSequences => "iseq _",
            Bags => "bag _",
            Union => "_ ∪ _",
            Intersection => "_ ∩ _",
            Difference => "_ ∖ _",
            SymmetricDifference => "_ ⊖ _",
            BigUnion => "⋃",
            BigIntersection => "⋂",
            Size => "#",
            Min => "min",
            Max => "max",
            Dom => "dom",
            Ran => "ran",
            Identity => "id _",
            Compose => "_ ⨾ _",
            DomRestrict => "_ ◁ _",
            DomSubtract => "_ ⩤ _",
            RanRestrict => "_ ▷ _",
            RanSubtract => "_ ⩥ _",
            Inverse => "_ ∼",
            Image => "_ ⦇ _ ⦈",
            Override => "_ ⊕ _",
            TransitiveClosure => "_ ⁺",
            ReflexiveClosure => "_ ⋆",
            Iterate => "_ ↗ _ ↙",
            Negate => "- _",
            Add => "_ + _",
            Subtract => "_ - _",
            Multiply => "_ * _",
            Div => "_ div _",
            Mod => "_ mod _",
            Divide => "_ / _",
            Succ => "succ",
            Sin => "sin",
            Cos => "cos",
            Sqrt => "sqrt",
            Concat => "_ ⁀ _",
            Reverse => "rev",
            Head => "head",
            Last => "last",
            Tail => "tail",
            Front => "front",
            Squash => "squash",
            Extract => "_ ↿ _",
            Filter => "_ ↾ _",
            Flatten => "⁀/",
            BagCount => "_ ♯ _",
            BagScale => "_ ⊗ _",
            BagUnion => "_ ⊎ _",
            BagDifference => "_ ⩁ _",
            Items => "items",
        }
    }
}

impl Relation {
    pub fn name(self) -> &'static str {
        use Relation::*;
        match self {
            Equal => "_ = _",
            NotEqual => "_ ≠ _",
            Member => "_ ∈ _",
            NotMember => "_ ∉ _",
            Subset => "_ ⊆ _",
            ProperSubset => "_ ⊂ _",
            Less => "_ < _",
            LessEqual => "_ ≤ _",
            Greater => "_ > _",
            GreaterEqual => "_ ≥ _",
            Prefix => "_ prefix _",
            Suffix => "_ suffix _",
            Infix => "_ infix _",
            InBag => "_ ⋿ _",
            SubBag => "_ ⊑ _",
            Partition => "_ partition _",
        }
    }
}
