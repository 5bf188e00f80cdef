//! Binary decision diagrams, built only to see how large a checker's would be. Each step is counted,
//! so an attempt ends at the same point on every machine.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node(u32);

impl Node {
    pub const FALSE: Node = Node(0);
    pub const TRUE: Node = Node(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    /// The variable's place in the order.
    level: u32,
    low: Node,
    high: Node,
}

/// Its operations give `None` once the steps allowed are spent.
pub struct Diagrams {
    nodes: IndexSet<Decision, FxBuildHasher>,
    known: FxHashMap<[Node; 3], Node>,
    most_steps: usize,
}

impl Diagrams {
    pub fn new(most_steps: usize) -> Self {
        let leaves = [Node::FALSE, Node::TRUE].map(|leaf| Decision {
            level: u32::MAX,
            low: leaf,
            high: leaf,
        });
        Self {
            nodes: leaves.into_iter().collect(),
            known: FxHashMap::default(),
            most_steps,
        }
    }

    pub fn steps(&self) -> usize {
        self.known.len()
    }

    pub fn variable(&mut self, level: u32) -> Node {
        self.node(level, Node::FALSE, Node::TRUE)
    }

    fn node(&mut self, level: u32, low: Node, high: Node) -> Node {
        if low == high {
            return low;
        }
        Node(self.nodes.insert_full(Decision { level, low, high }).0 as u32)
    }

    pub fn choose(&mut self, condition: Node, then: Node, otherwise: Node) -> Option<Node> {
        match (condition, then, otherwise) {
            (Node::TRUE, ..) => return Some(then),
            (Node::FALSE, ..) => return Some(otherwise),
            (_, Node::TRUE, Node::FALSE) => return Some(condition),
            _ if then == otherwise => return Some(then),
            _ => {}
        }
        let operands = [condition, then, otherwise];
        if let Some(known) = self.known.get(&operands) {
            return Some(*known);
        }
        if self.steps() >= self.most_steps {
            return None;
        }
        let tops = operands.map(|node| self.nodes[node.0 as usize]);
        let level = tops[0].level.min(tops[1].level).min(tops[2].level);
        let mut side = |pick: fn(&Decision) -> Node| {
            let [a, b, c] = [0, 1, 2].map(|index| match &tops[index] {
                top if top.level == level => pick(top),
                _ => operands[index],
            });
            self.choose(a, b, c)
        };
        let (low, high) = (side(|it| it.low)?, side(|it| it.high)?);
        let result = self.node(level, low, high);
        self.known.insert(operands, result);
        Some(result)
    }

    pub fn not(&mut self, a: Node) -> Option<Node> {
        self.choose(a, Node::FALSE, Node::TRUE)
    }

    pub fn and(&mut self, a: Node, b: Node) -> Option<Node> {
        self.choose(a, b, Node::FALSE)
    }

    pub fn or(&mut self, a: Node, b: Node) -> Option<Node> {
        self.choose(a, Node::TRUE, b)
    }

    pub fn same(&mut self, a: Node, b: Node) -> Option<Node> {
        let opposite = self.not(b)?;
        self.choose(a, b, opposite)
    }

    /// How many decisions the diagram has.
    pub fn size(&self, root: Node) -> usize {
        let mut seen = FxHashSet::from_iter([Node::FALSE, Node::TRUE]);
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                let Decision { low, high, .. } = self.nodes[node.0 as usize];
                pending.extend([low, high]);
            }
        }
        seen.len() - 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size of "these pairs of variables are equal".
    fn equalities(pairs: impl Iterator<Item = (u32, u32)>, most_steps: usize) -> Option<usize> {
        let mut diagrams = Diagrams::new(most_steps);
        let mut all = Node::TRUE;
        for (a, b) in pairs {
            let (a, b) = (diagrams.variable(a), diagrams.variable(b));
            let equal = diagrams.same(a, b)?;
            all = diagrams.and(all, equal)?;
        }
        Some(diagrams.size(all))
    }

    #[test]
    fn the_order_decides_the_size() {
        let (near, far) = (|n: u32| (2 * n, 2 * n + 1), |n: u32| (n, n + 8));
        assert_eq!(equalities((0..8).map(near), 500), Some(3 * 8));
        assert_eq!(equalities((0..8).map(far), 5000), Some(3 * 256 - 3));
        assert_eq!(equalities((0..8).map(far), 500), None);
    }
}
