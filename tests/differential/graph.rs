//! A machine's reachable states and steps, and the verdicts that follow from them.

use crate::{common::answers::Verdict, value::Value};

/// The nodes are in breadth-first order.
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

/// A set of nodes.
type Region = Vec<bool>;

impl Graph {
    pub fn add(&mut self, value: Value, depth: usize, observed: [bool; 2]) -> usize {
        let steps = Vec::new();
        self.nodes.push(Node {
            value,
            depth,
            observed,
            steps,
        });
        self.nodes.len() - 1
    }

    pub fn always(&self, holds: impl Fn(&Node) -> bool) -> Verdict {
        match self.nodes.iter().find(|node| !holds(node)) {
            Some(node) => Verdict::Violated(Some(node.depth)),
            None => Verdict::Holds,
        }
    }

    /// Formulas over the two predicates, as written here, with their verdicts.
    pub fn temporal_properties(&self, [p_text, q_text]: [&str; 2]) -> Vec<(String, bool)> {
        let [p, q] = [0, 1].map(|index| move |node: usize| self.nodes[node].observed[index]);
        let everywhere = |holds: &dyn Fn(usize) -> bool| (0..self.nodes.len()).all(holds);
        let initially = |region: &Region| everywhere(&|n| self.nodes[n].depth > 0 || region[n]);
        let first = |n: usize| self.nodes[n].steps.iter().filter(|step| step.0 == 0);
        let may_reach_q = self.least(|n, known| q(n) || self.next(n).iter().any(|&m| known[m]));
        let must = |way: &dyn Fn(usize) -> bool| {
            self.least(|n, known| q(n) || way(n) && self.next(n).iter().all(|&m| known[m]))
        };
        let (must_reach_q, p_until_q) = (must(&|_| true), must(&p));
        let keeps_p = |n: usize| self.next(n).into_iter().all(|m| p(m) || q(m));
        [
            (
                "G (e(Op1) => $p)",
                everywhere(&|n| p(n) || first(n).count() == 0),
            ),
            (
                "G ($q => e(Op1))",
                everywhere(&|n| !q(n) || first(n).count() > 0),
            ),
            (
                "G ([Op1] => X $q)",
                everywhere(&|n| first(n).all(|step| q(step.1))),
            ),
            ("$p unless $q", everywhere(&|n| !p(n) || q(n) || keeps_p(n))),
            ("$p leads_to $q", everywhere(&|n| !p(n) || must_reach_q[n])),
            ("$p U $q", initially(&p_until_q)),
            ("AG EF $q", everywhere(&|n| may_reach_q[n])),
            ("AF $q", initially(&must_reach_q)),
        ]
        .map(|(text, holds)| (text.replace("$p", p_text).replace("$q", q_text), holds))
        .into()
    }

    /// A dead end repeats forever.
    fn next(&self, node: usize) -> Vec<usize> {
        match &self.nodes[node].steps[..] {
            [] => vec![node],
            steps => steps.iter().map(|step| step.1).collect(),
        }
    }

    /// The least region that has every node that the rule admits.
    fn least(&self, rule: impl Fn(usize, &Region) -> bool) -> Region {
        let mut region = vec![false; self.nodes.len()];
        while let Some(node) = (0..region.len()).find(|&n| !region[n] && rule(n, &region)) {
            region[node] = true;
        }
        region
    }
}
