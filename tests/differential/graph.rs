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

/// A set of nodes.
type Region = Vec<bool>;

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
