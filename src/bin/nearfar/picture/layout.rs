//! Where the nodes of a graph go.
//!
//! Distances in the plane are brought close to those in the graph by stochastic gradient descent on their stress, after
//! Zheng, Pawar and Goodman. The seed is fixed and the arithmetic exactly rounded, so a graph always looks the same.

use fastrand::Rng;

use super::geometry::{Point, Rectangle, in_rows, point};

/// Lengths here are in ordinary links. No two nodes should be closer than this.
const NODE_CLEARANCE: f64 = 0.62;

/// A node closer than this to a link would seem to be on it.
const LINK_CLEARANCE: f64 = 0.22;

/// A node with more links than this gets longer ones, to make room for its neighbours.
const UNCROWDED_DEGREE: f64 = 6.0;

/// The rate of descent falls by this factor in each pass, down to the last rate.
const COOLING: f64 = 0.85;
const LAST_RATE: f64 = 0.01;

/// A small graph is laid out several times, as far as this many pairs of nodes allow, and the best is kept.
const PAIRS_TRIED: usize = 20_000;
const MOST_TRIES: usize = 12;

/// The passes that push nodes away from each other and from links.
const SEPARATIONS: usize = 30;

/// Two nodes, and the distance between them in the graph.
#[derive(Clone, Copy)]
struct Spring {
    ends: [usize; 2],
    length: f64,
}

/// A point for each node. Parts that no link joins lie side by side.
pub fn arrange(nodes: usize, links: &[[usize; 2]]) -> Vec<Point> {
    let distances = distances(nodes, links);
    let reached = |from: usize| Vec::from_iter((0..nodes).filter(|&to| distances[from][to].is_finite()));
    let parts = Vec::from_iter((0..nodes).map(reached).enumerate().filter(|(from, part)| part[0] == *from));
    let shapes = Vec::from_iter(parts.iter().map(|(_, part)| {
        let pairs = (0..part.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
        let springs = pairs.map(|ends| Spring { ends, length: distances[part[ends[0]]][part[ends[1]]] });
        let place = |node: usize| part.binary_search(&node).ok();
        let inside = links.iter().filter_map(|&[one, other]| Some([place(one)?, place(other)?]));
        align(descend(part.len(), springs.collect(), &Vec::from_iter(inside)))
    }));

    let bounds = |shape: &Vec<Point>| Rectangle::around(shape.iter().map(|&at| Rectangle::square(at, 1.5)));
    let area: f64 = shapes.iter().map(bounds).map(|it| it.size.x * it.size.y).sum();
    let frames = in_rows(shapes.iter().map(|shape| bounds(shape).size), 2.2 * area.sqrt(), Point::default());
    let mut points = vec![Point::default(); nodes];
    for (((_, part), shape), frame) in parts.iter().zip(&shapes).zip(frames) {
        let shift = frame.centre - bounds(shape).centre;
        part.iter().zip(shape).for_each(|(&node, &at)| points[node] = at + shift);
    }
    points
}

/// The distances between all pairs of nodes, by the algorithm of Floyd and Warshall.
fn distances(nodes: usize, links: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut degrees = vec![0.0_f64; nodes];
    links.as_flattened().iter().for_each(|&end| degrees[end] += 1.0);
    let mut table = vec![vec![f64::INFINITY; nodes]; nodes];
    for &[one, other] in links {
        let length = (degrees[one].max(degrees[other]) / UNCROWDED_DEGREE).sqrt().max(1.0);
        (table[one][other], table[other][one]) = (length, length);
    }
    for middle in 0..nodes {
        table[middle][middle] = 0.0;
        let onward = table[middle].clone();
        for row in table.iter_mut().filter(|row| row[middle].is_finite()) {
            let first = row[middle];
            row.iter_mut().zip(&onward).for_each(|(known, second)| *known = known.min(first + second));
        }
    }
    table
}

/// Lays out one connected part from several random starts, and keeps the layout with the least stress.
fn descend(nodes: usize, mut springs: Vec<Spring>, links: &[[usize; 2]]) -> Vec<Point> {
    let (mut rng, mut best) = (Rng::with_seed(1), (f64::INFINITY, Vec::new()));
    let longest = springs.iter().map(|spring| spring.length).fold(0.0, f64::max);
    for _ in 0..(PAIRS_TRIED / springs.len().max(1)).clamp(1, MOST_TRIES) {
        let mut points = Vec::from_iter((0..nodes).map(|_| point(rng.f64(), rng.f64())));
        let mut rate = longest * longest;
        while rate > LAST_RATE {
            rng.shuffle(&mut springs);
            springs.iter().for_each(|it| it.pull(&mut points, (rate / (it.length * it.length)).min(1.0)));
            rate *= COOLING;
        }
        for _ in 0..SEPARATIONS {
            for strut in springs.iter().map(|spring| Spring { length: NODE_CLEARANCE, ..*spring }) {
                if strut.span(&points).length() < NODE_CLEARANCE {
                    strut.pull(&mut points, 0.5);
                }
            }
            links.iter().for_each(|&link| clear_link(&mut points, link));
        }
        let strains = springs.iter().map(|spring| spring.span(&points).length() / spring.length - 1.0);
        let stress = strains.map(|strain| strain * strain).sum();
        if stress < best.0 {
            best = (stress, points);
        }
    }
    best.1
}

/// Moves the nodes that lie on a link, between its ends, toward its sides.
fn clear_link(points: &mut [Point], ends: [usize; 2]) {
    let [from, to] = ends.map(|end| points[end]);
    let (length, along) = ((to - from).length(), (to - from).direction());
    for at in points {
        let aside = along.normal().dot(*at - from);
        if aside.abs() < LINK_CLEARANCE && (LINK_CLEARANCE..length - LINK_CLEARANCE).contains(&along.dot(*at - from)) {
            *at = *at + along.normal() * ((LINK_CLEARANCE.copysign(aside) - aside) / 2.0);
        }
    }
}

impl Spring {
    fn span(&self, points: &[Point]) -> Point {
        points[self.ends[1]] - points[self.ends[0]]
    }

    /// Moves both ends, by this share of the way to the spring's length.
    fn pull(&self, points: &mut [Point], share: f64) {
        let (span, [one, other]) = (self.span(points), self.ends);
        let step = span.direction() * ((span.length() - self.length) * share / 2.0);
        (points[one], points[other]) = (points[one] + step, points[other] - step);
    }
}

/// Turns a shape so that its long axis lies flat, with its first node to the left.
fn align(points: Vec<Point>) -> Vec<Point> {
    let mean = points.iter().fold(Point::default(), |sum, &at| sum + at) * (points.len() as f64).recip();
    let moment = |of: fn(Point) -> f64| points.iter().map(|&at| of(at - mean)).sum::<f64>();
    // The direction of the moments has twice the angle of the axis, so the axis halves it.
    let doubled = point(moment(|at| at.x * at.x - at.y * at.y), moment(|at| 2.0 * at.x * at.y)).direction();
    let axis = (doubled + point(1.0, 0.0)).direction();
    let axis = if axis.dot(points[0] - mean) > 0.0 { axis * -1.0 } else { axis };
    points.iter().map(|&at| point(axis.dot(at - mean), axis.normal().dot(at - mean))).collect()
}
