//! Whether a temporal formula holds of a graph: CTL by fixed points, and LTL by a tableau.

use itertools::{Itertools, iproduct};

use crate::{
    formulas::{Atom, Binary, Fairness, Formula, Runs, Unary},
    graph::Graph,
};

/// A set of nodes, or of the tableau's points.
type Region = Vec<bool>;

impl Graph {
    pub fn satisfies(&self, formula: &Formula, fairness: Fairness) -> bool {
        let formula = formula.basic();
        let mut promises = Vec::new();
        linear_parts(&formula, &mut promises);
        Tableau::new(self, promises).satisfies(&formula, fairness)
    }

    /// Where a step by the first operation, or by anything else, leads. A dead end repeats forever.
    fn successors(&self, node: usize, by_first: bool) -> Vec<usize> {
        let steps = &self.nodes[node].steps;
        if steps.is_empty() && !by_first {
            return vec![node];
        }
        let chosen = steps.iter().filter(|step| (step.0 == 0) == by_first);
        chosen.map(|step| step.1).unique().collect()
    }
}

/// Collects what a run can promise of its next position: the operand of each `X`, and each `U`.
fn linear_parts<'a>(formula: &'a Formula, promises: &mut Vec<&'a Formula>) {
    let promise = match formula {
        Formula::Atom(_) => None,
        Formula::Unary(operator, operand) => {
            linear_parts(operand, promises);
            (*operator == Unary::Next(Runs::This)).then_some(&**operand)
        }
        Formula::Binary(operator, left, right) => {
            linear_parts(left, promises);
            linear_parts(right, promises);
            (*operator == Binary::Until(Runs::This)).then_some(formula)
        }
    };
    if let Some(promise) = promise.filter(|promise| !promises.contains(promise)) {
        promises.push(promise);
    }
}

/// A position in a run.
struct Point {
    node: usize,
    takes_first: bool,
    successors: Vec<usize>,
    /// A bit for each promise, set if it holds at the next position.
    promised: usize,
}

struct Tableau<'a> {
    graph: &'a Graph,
    promises: Vec<&'a Formula>,
    points: Vec<Point>,
}

impl<'a> Tableau<'a> {
    fn new(graph: &'a Graph, promises: Vec<&'a Formula>) -> Tableau<'a> {
        let choices = iproduct!(0..graph.nodes.len(), [false, true], 0..1 << promises.len());
        let points = choices.map(|(node, takes_first, promised)| Point {
            node,
            takes_first,
            successors: graph.successors(node, takes_first),
            promised,
        });
        let points = points.filter(|point| !point.successors.is_empty());
        Tableau {
            graph,
            promises,
            points: points.collect(),
        }
    }

    /// No fair run from an initial state keeps its promises and starts with the formula false.
    fn satisfies(&self, formula: &Formula, fairness: Fairness) -> bool {
        let truths = self.promises.iter().map(|it| self.truth(it)).collect_vec();
        let bits = |at: usize| {
            (0..truths.len())
                .map(|i| usize::from(truths[i][at]) << i)
                .sum()
        };
        let kept: Vec<usize> = (0..self.points.len()).map(bits).collect();

        // An `U` may not be put off forever.
        let mut recurring = Vec::from_iter(self.promises.iter().filter_map(|it| match it {
            Formula::Binary(Binary::Until(_), _, goal) => {
                Some(either(&not(&self.truth(it)), &self.truth(goal)))
            }
            _ => None,
        }));
        let [anywhere, taken, enabled] =
            [Atom::True, Atom::Taken, Atom::Enabled].map(|atom| self.truth(&Formula::Atom(atom)));
        let mut cycles = not(&anywhere);
        recurring.push(match fairness {
            Fairness::None => anywhere.clone(),
            Fairness::Weak => either(&taken, &not(&enabled)),
            Fairness::Strong => {
                let all = [&recurring[..], std::slice::from_ref(&anywhere)].concat();
                cycles = self.forever(&kept, &not(&enabled), &all);
                taken
            }
        });
        let cycles = either(&cycles, &self.forever(&kept, &anywhere, &recurring));
        let runs = self.until(&anywhere, &cycles, |region| self.before(&kept, region));
        let refutations = both(&runs, &not(&self.truth(formula)));
        let is_initial = |point: &Point| self.graph.nodes[point.node].depth == 0;
        !(self.points.iter().zip(refutations)).any(|(point, refutes)| refutes && is_initial(point))
    }

    /// Where a formula in basic form is true, if the promises are.
    fn truth(&self, formula: &Formula) -> Region {
        let promised = |promise: &Formula| {
            let bit = self.promises.iter().position(|it| *it == promise);
            let bit = bit.expect("every promise was collected");
            self.such_that(|point| point.promised >> bit & 1 == 1)
        };
        match formula {
            Formula::Atom(atom) => self.such_that(|point| {
                let node = &self.graph.nodes[point.node];
                match atom {
                    Atom::True => true,
                    Atom::False => false,
                    Atom::Observed(index) => node.observed[*index],
                    Atom::Enabled => node.steps.iter().any(|step| step.0 == 0),
                    Atom::Taken => point.takes_first,
                }
            }),
            Formula::Unary(Unary::Not, operand) => not(&self.truth(operand)),
            Formula::Unary(Unary::Next(Runs::This), operand) => promised(operand),
            Formula::Unary(Unary::Next(Runs::Some), operand) => self.may(&self.truth(operand)),
            Formula::Binary(operator, left, right) => {
                let (left, right) = (self.truth(left), self.truth(right));
                match operator {
                    Binary::And => both(&left, &right),
                    Binary::Until(Runs::This) => either(&right, &both(&left, &promised(formula))),
                    Binary::Until(Runs::Some) => self.until(&left, &right, |it| self.may(it)),
                    Binary::Until(Runs::All) => {
                        self.until(&left, &right, |it| not(&self.may(&not(it))))
                    }
                    _ => unreachable!("{formula} is not basic"),
                }
            }
            Formula::Unary(..) => unreachable!("{formula} is not basic"),
        }
    }

    fn such_that(&self, holds: impl Fn(&Point) -> bool) -> Region {
        self.points.iter().map(holds).collect()
    }

    fn members<'b>(&'b self, region: &'b Region) -> impl Iterator<Item = (usize, &'b Point)> {
        self.points.iter().enumerate().filter(|(at, _)| region[*at])
    }

    /// `EX`: the points of those nodes that have some step into the region.
    fn may(&self, region: &Region) -> Region {
        let steps = self.before(&vec![0; region.len()], region);
        let mut nodes = vec![false; self.graph.nodes.len()];
        for (_, point) in self.members(&steps) {
            nodes[point.node] = true;
        }
        self.such_that(|point| nodes[point.node])
    }

    /// The points with a step into the region that makes good exactly what they promise. `kept`
    /// has the promises that hold at each point.
    fn before(&self, kept: &[usize], region: &Region) -> Region {
        let mut targets = vec![vec![false; self.graph.nodes.len()]; 1 << self.promises.len()];
        for (at, point) in self.members(region) {
            targets[kept[at]][point.node] = true;
        }
        self.such_that(|point| {
            point
                .successors
                .iter()
                .any(|&to| targets[point.promised][to])
        })
    }

    fn until(&self, way: &Region, goal: &Region, step: impl Fn(&Region) -> Region) -> Region {
        settle(goal.clone(), |known| {
            either(known, &both(way, &step(known)))
        })
    }

    /// Where a run can stay within a region, and visit each of the others again and again.
    fn forever(&self, kept: &[usize], within: &Region, recurring: &[Region]) -> Region {
        let step = |region: &Region| self.before(kept, region);
        settle(within.clone(), |known| {
            let returns = |goal| step(&self.until(known, &both(known, goal), step));
            let returns = recurring.iter().map(returns);
            returns.fold(known.clone(), |all, one| both(&all, &one))
        })
    }
}

fn settle(mut region: Region, improve: impl Fn(&Region) -> Region) -> Region {
    loop {
        let next = improve(&region);
        if next == region {
            return region;
        }
        region = next;
    }
}

fn not(region: &Region) -> Region {
    region.iter().map(|inside| !inside).collect()
}

fn both(a: &Region, b: &Region) -> Region {
    a.iter().zip(b).map(|(a, b)| *a && *b).collect()
}

fn either(a: &Region, b: &Region) -> Region {
    a.iter().zip(b).map(|(a, b)| *a || *b).collect()
}
