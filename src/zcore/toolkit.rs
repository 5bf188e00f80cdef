//! The operators of the mathematical toolkit.
//!
//! In core Z they always have all their operands; one used as a value has become a lambda or a
//! comprehension. An operator is undefined, and a relation false, outside its declared domain:
//! `s \cat t` needs two sequences, `\# S` a finite set, `\div` two integers.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // Sets of numbers. All but `Range` have no operand.
    Naturals,
    PositiveNaturals,
    Integers,
    Reals,
    Range,
    // Sets of sets.
    Power,
    NonEmptyPower,
    Finite,
    NonEmptyFinite,
    /// Two or more operands.
    Product,
    Arrow(Arrow),
    Sequences,
    NonEmptySequences,
    InjectiveSequences,
    Bags,
    // Sets.
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
    BigUnion,
    /// Operands: the sets, then the generic actual, which is the result for no sets.
    BigIntersection,
    Size,
    /// Of a set of anything but numbers, some member. Only a `Let` in a definition asks for that.
    Min,
    Max,
    // Relations. Operands are in the order written.
    Dom,
    Ran,
    Identity,
    /// Forward composition; `\circ` has its operands swapped.
    Compose,
    DomRestrict,
    DomSubtract,
    RanRestrict,
    RanSubtract,
    Inverse,
    Image,
    Override,
    TransitiveClosure,
    /// Operands: the relation, then the generic actual.
    ReflexiveClosure,
    /// Operands: the relation, the count (negative to iterate the inverse), the generic actual.
    Iterate,
    // Numbers.
    Negate,
    Add,
    Subtract,
    Multiply,
    /// Rounds towards minus infinity.
    Div,
    /// Takes the divisor's sign.
    Mod,
    /// Exact division of reals.
    Divide,
    Succ,
    Sin,
    Cos,
    Sqrt,
    // Sequences.
    Concat,
    Reverse,
    Head,
    Last,
    Tail,
    Front,
    Squash,
    /// Operands: the indices, then the sequence.
    Extract,
    /// Operands: the sequence, then the items to keep.
    Filter,
    Flatten,
    // Bags.
    /// Operands: the bag, then the item.
    BagCount,
    /// Operands: the factor, then the bag.
    BagScale,
    BagUnion,
    BagDifference,
    Items,
}

/// `\rel` and the function arrows, by what each demands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Arrow {
    pub functional: bool,
    pub total: bool,
    pub injective: bool,
    pub surjective: bool,
    pub finite: bool,
}

/// The binary atomic predicates. Each is false if either side is undefined, so `NotEqual` is not
/// the negation of `Equal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Member,
    NotMember,
    Subset,
    ProperSubset,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Prefix,
    Suffix,
    /// The left sequence is a contiguous part of the right.
    Infix,
    InBag,
    SubBag,
    Partition,
}
