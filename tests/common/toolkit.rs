//! The names that the law tables and the generator of expressions must cover.

/// The toolkit of the Z Reference Manual in its order, then ISO Z's additions.
const NAMES: &str = r"
    \in \neq \notin \emptyset \subseteq \subset \power \power_1 \cross \cup \cap \setminus
    \bigcup \bigcap first second
    \rel \mapsto \dom \ran \id \comp \circ \dres \rres \ndres \nrres \inv \limg \oplus \plus \star
    \pfun \fun \pinj \inj \psurj \surj \bij
    \nat \num + - * \div \mod < \leq \geq > \nat_1 succ \upto iter \bsup \finset \finset_1 \#
    \ffun \finj min max
    \seq \seq_1 \iseq \langle \cat rev head last tail front \extract \filter squash \prefix \suffix
    \inseq \dcat \disjoint \partition
    \bag \lbag count \bcount \otimes \inbag \subbageq \uplus \uminus items
    \symdiff \supseteq \supset";

/// The names that none of these phrases uses.
pub fn absent_from<'a>(phrases: impl Iterator<Item = &'a str>) -> Vec<&'static str> {
    let is_gap = |c: char| c.is_whitespace() || "~(),".contains(c);
    let words: Vec<&str> = phrases.flat_map(|phrase| phrase.split(is_gap)).collect();
    let names = NAMES.split_whitespace();
    names.filter(|name| !words.contains(name)).collect()
}
