//! A machine's reachable states and steps, and the verdicts that follow from them.

use crate::{common::answers::Verdict, value::Value};

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub value: Value,
    pub depth: usize,
    /// Whether each of the two predicates `p` and `q` holds here.
    pub observed: [bool; 2],
    /// An operation, and the node that it leads to.
    pub steps: Vec<(usize, usize)>,
}

impl Graph {
    /// How many steps lead to another state.
    pub fn steps(&self) -> usize {
        let leaving = |(at, node): (usize, &Node)| node.steps.iter().filter(|s| s.1 != at).count();
        self.nodes.iter().enumerate().map(leaving).sum()
    }

    pub fn always(&self, holds: impl Fn(&Node) -> bool) -> Verdict {
        let failing = self.nodes.iter().filter(|node| !holds(node));
        let nearest = failing.map(|node| node.depth).min();
        nearest.map_or(Verdict::Holds, |depth| Verdict::Violated(Some(depth)))
    }
}
