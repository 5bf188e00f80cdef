//! Every operator that the generator uses: its text, its signature and its meaning.
//!
//! The meanings are written from the definitions in the Z Reference Manual and share nothing with
//! z2sal, so they also judge the stages that its evaluator and its translator have in common.

use itertools::Itertools;

use crate::{
    types::Type,
    value::{
        NoValue::Undefined,
        Outcome,
        Value::{self, Int, Name, Truth},
        affordable, bag, carrier, constructed, names, only, pair, product, range, require,
        sequence, set, tuple,
    },
};

/// The operands' values, and the type that `X` stands for.
type Meaning = fn(&[Value], &Type) -> Outcome;

#[derive(Debug)]
pub struct Operator {
    /// `$0`, `$1` and `$2` are the operands.
    pub text: &'static str,
    /// The operands' types, then the result's, as [`Type::read`] takes them.
    signature: &'static str,
    pub meaning: Meaning,
}

impl Operator {
    /// The operands' types, and the result's.
    pub fn signature(&self) -> (Vec<Type>, Type) {
        let words = self.signature.split(' ');
        let mut types = words.flat_map(|w| Type::read(&mut w.chars())).collect_vec();
        let result = types.pop().expect("a signature has a result");
        (types, result)
    }

    /// Whether its result is a space, as `\power` and the arrows give: exponentially large.
    pub fn makes_a_space(&self) -> bool {
        let words = self.signature.split(' ').collect_vec();
        matches!(
            words[..],
            ["{X}", "{{X}}" | "{<X>}"] | ["{X}", "{Y}", "{/XY}" | "{{(XY)}}"]
        )
    }
}

/// In a meaning, `a`, `b` and `c` name the operands, and `x` the type of `X`.
macro_rules! operators {
    ($a:ident $b:ident $c:ident $x:ident; $($text:literal, $signature:literal => $meaning:expr;)*) => {
        &[$(Operator {
            text: $text,
            signature: $signature,
            #[allow(unused_variables)]
            meaning: |operands, $x| {
                let [$a, $b, $c] = [0, 1, 2].map(|i| operands.get(i).unwrap_or(&Truth(false)));
                Ok($meaning)
            },
        }),*]
    };
}

pub static OPERATORS: &[Operator] = operators! { a b c x;
    r"\lnot $0", "p p" => Truth(!a.is_true());
    r"$0 \land $1", "p p p" => Truth(a.is_true() && b.is_true());
    r"$0 \lor $1", "p p p" => Truth(a.is_true() || b.is_true());
    r"$0 \implies $1", "p p p" => Truth(!a.is_true() || b.is_true());
    r"$0 \iff $1", "p p p" => Truth(a == b);

    r"$0 = $1", "X X p" => Truth(a == b);
    r"$0 \neq $1", "X X p" => Truth(a != b);
    r"$0 \in $1", "X {X} p" => Truth(b.has(a));
    r"$0 \notin $1", "X {X} p" => Truth(!b.has(a));
    r"$0 \subseteq $1", "{X} {X} p" => Truth(a.within(b));
    r"$0 \subset $1", "{X} {X} p" => Truth(a.within(b) && a != b);
    r"$0 \supseteq $1", "{X} {X} p" => Truth(b.within(a));
    r"$0 \supset $1", "{X} {X} p" => Truth(b.within(a) && a != b);
    r"$0 = \emptyset", "{X} p" => Truth(a.size() == 0);
    r"$0 \in \power $1", "{X} {X} p" => Truth(a.within(b));
    r"$0 \in \power_1 $1", "{X} {X} p" => Truth(a.within(b) && a.size() > 0);
    r"$0 \notin \finset $1", "{X} {X} p" => Truth(!a.within(b));
    r"\disjoint $0", "/Y{X} p" => Truth(disjoint(a));
    r"\disjoint \langle $0, $1 \rangle", "{X} {X} p" => Truth(disjoint(&sequence([a, b])));
    r"$0 \partition $1", "/Y{X} {X} p" => Truth(disjoint(a) && big_union(&a.ran()) == *b);
    r"\langle $0, $1 \rangle \partition $2", "{X} {X} {X} p" =>
        Truth(disjoint(&sequence([a, b])) && a.union(b) == *c);

    r"\{$0\}", "X {X}" => set([a.clone()]);
    r"\{$0, $1\}", "X X {X}" => set([a.clone(), b.clone()]);
    r"\{$0, $1, $2\}", "X X X {X}" => set([a.clone(), b.clone(), c.clone()]);
    r"$0 \cup $1", "{X} {X} {X}" => a.union(b);
    r"$0 \cap $1", "{X} {X} {X}" => a.such_that(|e| b.has(e));
    r"$0 \setminus $1", "{X} {X} {X}" => a.such_that(|e| !b.has(e));
    r"$0 \symdiff $1", "{X} {X} {X}" => a.union(b).such_that(|e| a.has(e) != b.has(e));
    r"\bigcup $0", "{{X}} {X}" => big_union(a);
    r"\bigcap $0", "{{X}} {X}" => {
        let candidates = if a.size() == 0 { carrier(x)? } else { big_union(a) };
        candidates.such_that(|e| a.elements().all(|s| s.has(e)))
    };
    r"$0 \cap \bigcap $1", "{X} {{X}} {X}" => a.such_that(|e| b.elements().all(|s| s.has(e)));
    r"\power $0", "{X} {{X}}" => a.subsets()?;
    r"\finset $0", "{X} {{X}}" => a.subsets()?;
    r"\power_1 $0", "{X} {{X}}" => a.subsets()?.such_that(|s| s.size() > 0);
    r"\finset_1 $0", "{X} {{X}}" => a.subsets()?.such_that(|s| s.size() > 0);
    r"$0 \cross $1", "{X} {Y} {(XY)}" => product(&[a.clone(), b.clone()]);
    r"$0 \cross $1 \cross $2", "{X} {Y} {Z} {(XYZ)}" => product(&[a.clone(), b.clone(), c.clone()]);
    r"\# $0", "{X} i" => Int(a.size() as i64);
    r"$0, $1", "X Y (XY)" => pair(a, b);
    r"$0 \mapsto $1", "X Y (XY)" => pair(a, b);
    r"$0, $1, $2", "X Y Z (XYZ)" => tuple(vec![a.clone(), b.clone(), c.clone()]);
    r"first~$0", "(XY) X" => a.part(0).clone();
    r"second~$0", "(YX) X" => a.part(1).clone();
    r"$0.2", "(YX) X" => a.part(1).clone();
    r"$0.3", "(YZX) X" => a.part(2).clone();

    r"\{$0 \mapsto $1\}", "X Y /XY" => set([pair(a, b)]);
    r"\dom $0", "{(XY)} {X}" => a.dom();
    r"\ran $0", "{(YX)} {X}" => a.ran();
    r"\id $0", "{X} /XX" => a.identity();
    r"$0 \inv", "{(XY)} {(YX)}" => a.inverse();
    r"$0 \comp $1", "{(XY)} {(YZ)} {(XZ)}" => a.then(b);
    r"$0 \circ $1", "/YZ /XY /XZ" => b.then(a);
    r"$0 \comp $1", "<X> /XY <Y>" => a.then(b);
    r"$0 \dres $1", "{X} /XY /XY" => b.such_that(|p| a.has(p.part(0)));
    r"$0 \ndres $1", "{X} /XY /XY" => b.such_that(|p| !a.has(p.part(0)));
    r"$0 \rres $1", "/XY {Y} /XY" => a.such_that(|p| b.has(p.part(1)));
    r"$0 \nrres $1", "{(XY)} {Y} {(XY)}" => a.such_that(|p| !b.has(p.part(1)));
    r"$0 \limg $1 \rimg", "{(YX)} {Y} {X}" => a.image(b);
    r"$0 \oplus $1", "/XY /XY /XY" => overridden(a, b);
    r"$0 \oplus $1", "{(XY)} {(XY)} {(XY)}" => overridden(a, b);
    r"$0 \oplus \{$1 \mapsto $2\}", "/XY X Y /XY" => overridden(a, &set([pair(b, c)]));
    r"$0 \oplus \{$1 \mapsto $2\}", "<X> i X <X>" => overridden(a, &set([pair(b, c)]));
    r"$0 \cup \{$1 \mapsto $2\}", "/XY X Y /XY" => a.union(&set([pair(b, c)]));
    r"$0 \plus", "{(XX)} {(XX)}" => a.transitive_closure();
    r"$0 \star", "{(XX)} {(XX)}" => a.transitive_closure().union(&carrier(x)?.identity());
    r"$0 \star \limg $1 \rimg", "{(XX)} {X} {X}" => a.transitive_closure().image(b).union(b);
    r"iter~$1~$0", "{(XX)} i {(XX)}" => iterate(a, b.int(), x)?;
    r"$0 \bsup 2 \esup", "{(XX)} {(XX)}" => a.then(a);
    r"$0 \bsup -1 \esup", "{(XX)} {(XX)}" => a.inverse();
    r"\LET r == $2 @ $0 \inrel{r} $1", "X Y {(XY)} p" => Truth(c.has(&pair(a, b)));
    r"$0~$1", "/YX Y X" => a.apply(b)?;
    r"$0~$1", "{(YX)} Y X" => a.apply(b)?;
    r"$0~$1", "<X> i X" => a.apply(b)?;

    r"$0 \in $1 \rel $2", "{(XY)} {X} {Y} p" => Truth(in_arrow(a, b, c, ""));
    r"$0 \in $1 \pfun $2", "{(XY)} {X} {Y} p" => Truth(in_arrow(a, b, c, "f"));
    r"$0 \notin $1 \ffun $2", "/XY {X} {Y} p" => Truth(!in_arrow(a, b, c, "f"));
    r"$0 \in $1 \fun $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "ft"));
    r"$0 \in $1 \pinj $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "fi"));
    r"$0 \in $1 \finj $2", "{(XY)} {X} {Y} p" => Truth(in_arrow(a, b, c, "fi"));
    r"$0 \in $1 \inj $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "fit"));
    r"$0 \in $1 \psurj $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "fs"));
    r"$0 \in $1 \surj $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "fst"));
    r"$0 \in $1 \bij $2", "/XY {X} {Y} p" => Truth(in_arrow(a, b, c, "fist"));
    r"$0 \in \nat \pfun $1", "{(iY)} {Y} p" => Truth(in_arrow(a, &naturals(&a.dom()), b, "f"));
    r"$0 \in $1 \fun \nat", "/Xi {X} p" => Truth(in_arrow(a, b, &naturals(&a.ran()), "ft"));
    r"$0 \notin \nat \fun $1", "/iY {Y} p" => Truth(true);
    r"$0 \notin $1 \psurj \num", "/Xi {X} p" => Truth(true);
    r"$0 \fun $1", "{X} {Y} {/XY}" => arrow(a, b, "ft")?;
    r"$0 \pinj $1", "{X} {Y} {/XY}" => arrow(a, b, "fi")?;
    r"$0 \rel $1", "{X} {Y} {{(XY)}}" => arrow(a, b, "")?;
    r"$0 \pfun $1", "{X} {Y} {/XY}" => arrow(a, b, "f")?;
    r"$0 \inj $1", "{X} {Y} {/XY}" => arrow(a, b, "fit")?;
    r"$0 \surj $1", "{X} {Y} {/XY}" => arrow(a, b, "fst")?;

    r"$0 < $1", "i i p" => Truth(a < b);
    r"$0 \leq $1", "i i p" => Truth(a <= b);
    r"$0 > $1", "i i p" => Truth(a > b);
    r"$0 \geq $1", "i i p" => Truth(a >= b);
    r"$0 \leq $1 < $2", "i i i p" => Truth(a <= b && b < c);
    r"$0 \in \nat", "i p" => Truth(a.int() >= 0);
    r"$0 \notin \nat_1", "i p" => Truth(a.int() < 1);
    r"$0 \in \num \setminus $1", "i {i} p" => Truth(!b.has(a));
    r"$0 \cap \nat", "{i} {i}" => naturals(a);
    r"-$0", "i i" => Int(-a.int());
    r"$0 + $1", "i i i" => Int(a.int() + b.int());
    r"$0 - $1", "i i i" => Int(a.int() - b.int());
    r"$0 * $1", "i i i" => Int(a.int() * b.int());
    r"$0 \div $1", "i i i" => Int(floor_division(a.int(), b.int())?);
    r"$0 \mod $1", "i i i" => Int(a.int() - b.int() * floor_division(a.int(), b.int())?);
    r"succ~$0", "i i" => require(a.int() >= 0).map(|()| Int(a.int() + 1))?;
    r"$0 \comp succ", "/Xi /Xi" =>
        set(a.pairs().filter(|p| p.1.int() >= 0).map(|(k, n)| pair(k, &Int(n.int() + 1))));
    r"$0 \upto $1", "i i {i}" => range(a.int(), b.int());
    r"min~$0", "{i} i" => a.elements().min().ok_or(Undefined)?.clone();
    r"max~$0", "{i} i" => a.elements().max().ok_or(Undefined)?.clone();

    r"\langle $0 \rangle", "X <X>" => sequence([a]);
    r"\langle $0, $1 \rangle", "X X <X>" => sequence([a, b]);
    r"$0 \neq \langle \rangle", "<X> p" => Truth(a.size() > 0);
    r"$0 \cat $1", "<X> <X> <X>" => sequence([a.items()?, b.items()?].concat());
    r"$0 \cat \langle $1 \rangle", "<X> X <X>" => sequence([a.items()?, vec![b]].concat());
    r"rev~$0", "<X> <X>" => sequence(a.items()?.into_iter().rev());
    r"head~$0", "<X> X" => (*a.items()?.first().ok_or(Undefined)?).clone();
    r"last~$0", "<X> X" => a.items()?.pop().ok_or(Undefined)?.clone();
    r"tail~$0", "<X> <X>" => sequence(a.items()?.split_first().ok_or(Undefined)?.1.to_vec());
    r"front~$0", "<X> <X>" => sequence(a.items()?.split_last().ok_or(Undefined)?.1.to_vec());
    r"squash~$0", "/iX <X>" => squash(a)?;
    r"$0 \extract $1", "{i} <X> <X>" => {
        require(b.items().is_ok() && a.elements().all(|i| i.int() > 0))?;
        squash(&b.such_that(|p| a.has(p.part(0))))?
    };
    r"$0 \filter $1", "<X> {X} <X>" => sequence(a.items()?.into_iter().filter(|e| b.has(e)));
    r"\dcat $0", "<<X>> <X>" => {
        let parts: Outcome<Vec<_>> = a.items()?.into_iter().map(Value::items).collect();
        sequence(parts?.concat())
    };
    r"\# $0", "<X> i" => Int(a.size() as i64);
    r"$0 \prefix $1", "<X> <X> p" => Truth(b.items()?.starts_with(&a.items()?));
    r"$0 \suffix $1", "<X> <X> p" => Truth(b.items()?.ends_with(&a.items()?));
    r"$0 \inseq $1", "<X> <X> p" => {
        let (part, whole) = (a.items()?, b.items()?);
        Truth((0..=whole.len()).any(|start| whole[start..].starts_with(&part)))
    };
    r"$0 \in \seq $1", "{(iX)} {X} p" => Truth(a.items().is_ok() && a.ran().within(b));
    r"$0 \in \seq_1 $1", "<X> {X} p" => Truth(!a.items()?.is_empty() && a.ran().within(b));
    r"$0 \in \iseq $1", "<X> {X} p" => Truth(a.items()?.len() == a.ran().size() && a.ran().within(b));
    r"\iseq $0", "{X} {<X>}" => {
        affordable(a.size(), 3)?;
        set((0..=a.size()).flat_map(|length| a.elements().permutations(length)).map(sequence))
    };

    r"\lbag $0 \rbag", "X [X]" => bag([(a, 1)]);
    r"\lbag $0, $1, $2 \rbag", "X X X [X]" => bag([(a, 1), (b, 1), (c, 1)]);
    r"items~$0", "<X> [X]" => bag(a.items()?.into_iter().map(|item| (item, 1)));
    r"$0 \uplus $1", "[X] [X] [X]" => bag([a.counts()?, b.counts()?].concat());
    r"$0 \uminus $1", "[X] [X] [X]" => bag([a.counts()?, scaled(-1, b)?].concat());
    r"$0 \otimes $1", "i [X] [X]" => require(a.int() >= 0).and(scaled(a.int(), b)).map(bag)?;
    r"$0 \bcount $1", "[X] X i" => Int(a.count(b)?);
    r"count~$0~$1", "[X] X i" => Int(a.count(b)?);
    r"$0 \inbag $1", "X [X] p" => Truth(b.count(a)? > 0);
    r"$0 \subbageq $1", "[X] [X] p" => Truth(bag([a.counts()?, scaled(-1, b)?].concat()).size() == 0);
    r"$0 \in \bag $1", "{(Xi)} {X} p" => Truth(a.counts().is_ok() && a.dom().within(b));

    // Operators as values, most of them infinite.
    r"(\_ \cup \_) ($0, $1)", "{X} {X} {X}" => a.union(b);
    r"(\_ + \_) \limg $0 \rimg", "{(ii)} {i}" => set(a.pairs().map(|(m, n)| Int(m.int() + n.int())));
    r"$0 \cap (\_ \leq \_)", "{(ii)} {(ii)}" => a.such_that(|p| p.part(0) <= p.part(1));
    r"$0 \comp first", "{(Z(XY))} {(ZX)}" => set(a.pairs().map(|(z, p)| pair(z, p.part(0))));
    r"head \limg $0 \rimg", "{<X>} {X}" =>
        set(a.elements().flat_map(|s| s.items().ok()?.first().copied()).cloned());
    r"$0 \in \dom tail", "<X> p" => Truth(!a.items()?.is_empty());
    r"$0 \dres succ", "{i} /ii" => set(naturals(a).elements().map(|n| pair(n, &Int(n.int() + 1))));
    r"(succ \inv)~$0", "i i" => require(a.int() > 0).map(|()| Int(a.int() - 1))?;
    r"((\id \nat) \oplus $0)~$1", "/ii i i" =>
        overridden(&naturals(&set([b.clone()])).identity(), a).apply(b)?;
    r"$0 \subseteq \nat_1 \cross $1", "{(iX)} {X} p" =>
        Truth(a.pairs().all(|(n, item)| n.int() > 0 && b.has(item)));

    r"COLOUR \setminus $0", "{c} {c}" => carrier(&Type::Colour)?.such_that(|e| !a.has(e));
    r"ELEM \setminus $0", "{e} {e}" => carrier(&Type::Elem)?.such_that(|e| !a.has(e));
    r"SLOT \setminus $0", "{s} {s}" => carrier(&Type::Slot)?.such_that(|e| !a.has(e));
    r"holding~$0", "i s" => require(range(1, 2).has(a)).map(|()| constructed("holding", a))?;
    r"painted~$0", "{c} s" => require(a.within(&names(&["red"]))).map(|()| constructed("painted", a))?;
    r"holding \limg $0 \rimg", "{i} {s}" =>
        set(range(1, 2).elements().filter(|n| a.has(n)).map(|n| constructed("holding", n)));
    r"(holding \inv)~$0", "s i" => a.payload("holding")?.clone();
    r"(painted \inv)~$0", "s {c}" => a.payload("painted")?.clone();
    r"$0 \in \ran holding", "s p" => Truth(a.payload("holding").is_ok());
    r"cons ($0, $1)", "e l l" => constructed("cons", &pair(a, b));
    r"(cons \inv)~$0", "l (el)" => a.payload("cons")?.clone();
    r"$0 \notin \ran cons", "l p" => Truth(*a == Name("nil"));

    r"$0.level", "r i" => a.part(0).clone();
    r"$0.tint", "r c" => a.part(1).clone();
    r"\LET level == $0; tint == $1 @ \theta AnyCell", "i c r" => pair(a, b);
    r"\mu Cell | level = $0 \land tint = $1", "i c r" => only(cells().elements().filter(|e| **e == pair(a, b)))?.clone();
    r"$0 \in Cell", "r p" => Truth(cells().has(a));
    r"\LET level == $0; tint == $1 @ Cell", "i c p" => Truth(cells().has(&pair(a, b)));
    r"Cell \setminus $0", "{r} {r}" => cells().such_that(|e| !a.has(e));
    r"\lblot tint == $1, level == $0 \rblot", "i c r" => pair(a, b);
    r"\exists Cell @ \theta Cell \in $0", "{r} p" => Truth(cells().elements().any(|e| a.has(e)));
    r"\LET most == $0 @ \{ Cell | level \leq most \}", "i {r}" => cells().such_that(|e| e.part(0) <= a);
    r"(\lambda Cell @ tint)~$0", "r c" => require(cells().has(a)).map(|()| a.part(1).clone())?;

    r"half~$0", "i i" => require(a.int() >= 0 && a.int() % 2 == 0).map(|()| Int(a.int() / 2))?;
    r"distance ($0, $1)", "i i i" => Int((a.int() - b.int()).abs());
    r"total~$0", "<i> i" => Int(a.items()?.into_iter().map(Value::int).sum());
    r"length~$0", "l i" => {
        let rests = std::iter::successors(Some(a), |l| l.payload("cons").ok().map(|p| p.part(1)));
        Int(rests.count() as i64 - 1)
    };
    r"swap~$0", "(XY) (YX)" => pair(a.part(1), a.part(0));
    r"unite ($0, $1)", "{X} {X} {X}" => a.union(b);
    r"twice~$0~$1", "/XX X X" => require(a.is_function()).and(a.apply(&a.apply(b)?))?;
    r"$0 \in AtMostOne[$1]", "{X} {X} p" => Truth(a.within(b) && a.size() <= 1);
};

/// The bindings of the schema `Cell`.
pub fn cells() -> Value {
    let all = product(&[range(0, 1), names(&["red", "green"])]);
    all.such_that(|cell| *cell != pair(&Int(1), &Name("red")))
}

/// The demands are letters: **f**unctional, **i**njective, **s**urjective, **t**otal.
fn in_arrow(relation: &Value, from: &Value, to: &Value, demands: &str) -> bool {
    let meets = |demand| match demand {
        'f' => relation.is_function(),
        'i' => relation.inverse().is_function(),
        's' => relation.ran() == *to,
        _ => relation.dom() == *from,
    };
    relation.dom().within(from) && relation.ran().within(to) && demands.chars().all(meets)
}

pub fn arrow(from: &Value, to: &Value, demands: &str) -> Outcome {
    let relations = product(&[from.clone(), to.clone()]).subsets()?;
    Ok(relations.such_that(|relation| in_arrow(relation, from, to, demands)))
}

fn naturals(numbers: &Value) -> Value {
    numbers.such_that(|number| number.int() >= 0)
}

fn big_union(sets: &Value) -> Value {
    set(sets.elements().flat_map(Value::elements).cloned())
}

fn disjoint(family: &Value) -> bool {
    let sizes: usize = family.pairs().map(|(_, member)| member.size()).sum();
    family.is_function() && sizes == big_union(&family.ran()).size()
}

fn overridden(old: &Value, new: &Value) -> Value {
    let replaced = new.dom();
    old.such_that(|p| !replaced.has(p.part(0))).union(new)
}

fn iterate(relation: &Value, count: i64, of: &Type) -> Outcome {
    affordable(count.unsigned_abs() as usize, 8)?;
    match count {
        ..0 => iterate(&relation.inverse(), -count, of),
        0 => Ok(carrier(of)?.identity()),
        _ => Ok((1..count).fold(relation.clone(), |power, _| power.then(relation))),
    }
}

fn floor_division(dividend: i64, divisor: i64) -> Outcome<i64> {
    require(divisor != 0)?;
    Ok((dividend as f64 / divisor as f64).floor() as i64)
}

fn squash(function: &Value) -> Outcome {
    require(function.is_function() && function.pairs().all(|(index, _)| index.int() > 0))?;
    Ok(sequence(function.pairs().map(|(_, item)| item)))
}

fn scaled(factor: i64, bag: &Value) -> Outcome<Vec<(&Value, i64)>> {
    let counts = bag.counts()?.into_iter();
    Ok(counts.map(|(item, count)| (item, factor * count)).collect())
}
