//! Weak reachability, and the neighbourhood cover that it gives.
//!
//! An element weakly reaches another within r if that other is the earliest on some path of at most r links between them.
//! The elements that reach one within 2r are its bag, and each r-ball lies in the bag of its earliest element (Grohe,
//! Kreutzer and Siebertz, "Deciding First-Order Properties of Nowhere Dense Graphs").

use rayon::prelude::*;

use super::graph::{GaifmanGraph, Vertex};

/// What the elements weakly reach within one radius.
#[derive(Debug, PartialEq)]
pub struct Reach {
    /// The most elements that one reaches, itself included.
    pub most: usize,
    /// The most hubs that one element reaches.
    pub most_hubs: usize,
    /// The most of the given centres that one element reaches.
    pub most_centres: usize,
    /// Which vertices are the earliest in some ball of this radius.
    pub centres: Vec<bool>,
}

#[derive(Clone, Copy)]
struct ReachCounts {
    all: u32,
    hubs: u32,
    centres: u32,
    earliest: Vertex,
}

/// The first `hubs` vertices are hubs. Gives up after about `budget` steps.
pub fn weak_reach(graph: &GaifmanGraph, radius: u32, hubs: usize, centres: &[bool], budget: u64) -> Option<Reach> {
    let (threads, nothing) =
        (rayon::current_num_threads().min(8), ReachCounts { all: 0, hubs: 0, centres: 0, earliest: Vertex::MAX });
    let share = |thread: usize| {
        let (mut reached, mut seen_from) = (vec![nothing; graph.vertices()], vec![Vertex::MAX; graph.vertices()]);
        let (mut queue, mut steps) = (Vec::new(), 0);
        for root in (thread as Vertex..graph.vertices() as Vertex).step_by(threads) {
            queue.clear();
            queue.push((root, 0));
            for next in 0.. {
                let Some(&(vertex, distance)) = queue.get(next) else { break };
                let counts = &mut reached[vertex as usize];
                counts.all += 1;
                counts.hubs += u32::from((root as usize) < hubs);
                counts.centres += u32::from(centres.get(root as usize) == Some(&true));
                counts.earliest = counts.earliest.min(root);
                let neighbours = if distance < radius { graph.neighbours(vertex) } else { &[] };
                for &later in neighbours.iter().rev().take_while(|&&neighbour| neighbour > root) {
                    queue.extend(
                        (std::mem::replace(&mut seen_from[later as usize], root) != root)
                            .then_some((later, distance + 1)),
                    );
                    steps += threads as u64;
                }
            }
            if steps > budget {
                return None;
            }
        }
        Some(reached)
    };
    let shares: Vec<Vec<ReachCounts>> = (0..threads).into_par_iter().map(share).collect::<Option<_>>()?;
    let most = |count: fn(&ReachCounts) -> u32| {
        (0..graph.vertices())
            .map(|vertex| shares.iter().map(|share| count(&share[vertex]) as usize).sum())
            .max()
            .unwrap_or(0)
    };
    let mut centres = vec![false; graph.vertices()];
    for earliest in (0..graph.vertices()).filter_map(|vertex| shares.iter().map(|share| share[vertex].earliest).min()) {
        centres[earliest as usize] = true;
    }
    Some(Reach { most: most(|it| it.all), most_hubs: most(|it| it.hubs), most_centres: most(|it| it.centres), centres })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    const VERTICES: Vertex = 9;

    /// The earliest vertices of all paths that go on from `path` and end in their earliest, or with `any`, anywhere.
    fn ends(graph: &GaifmanGraph, path: &[Vertex], links: u32, any: bool) -> BTreeSet<Vertex> {
        let last = path[path.len() - 1];
        let longer = graph.neighbours(last).iter().filter(|next| links > 0 && !path.contains(next));
        let further = longer.flat_map(|&next| ends(graph, &[path, &[next]].concat(), links - 1, any));
        further.chain((any || path.iter().all(|&vertex| vertex >= last)).then_some(last)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_definitions(edges in prop::collection::vec([0..VERTICES, 0..VERTICES], 0..20), radius in 1..3u32) {
            let arcs = edges.iter().filter(|[from, to]| from != to).flat_map(|&[from, to]| [[from, to], [to, from]]);
            let graph = GaifmanGraph::of_arcs(VERTICES as usize, arcs.collect());
            let reached = |vertex, links| ends(&graph, &[vertex], links, false);
            let most = |links, counts: &dyn Fn(&Vertex) -> bool| {
                (0..VERTICES).map(|vertex| reached(vertex, links).into_iter().filter(counts).count()).max().unwrap()
            };
            let near = weak_reach(&graph, radius, 3, &[], u64::MAX).unwrap();
            prop_assert_eq!([near.most, near.most_hubs], [most(radius, &|_| true), most(radius, &|&it| it < 3)]);

            let cover = weak_reach(&graph, 2 * radius, 0, &near.centres, u64::MAX).unwrap();
            prop_assert_eq!(cover.most_centres, most(2 * radius, &|&it| near.centres[it as usize]));
            for ball in (0..VERTICES).map(|vertex| ends(&graph, &[vertex], radius, true)) {
                let centre = *ball.first().unwrap();
                prop_assert!(near.centres[centre as usize] && ball.iter().all(|&it| reached(it, 2 * radius).contains(&centre)));
            }

            let least_degree = |set: u32| {
                let has = |vertex: &Vertex| set >> vertex & 1 == 1;
                (0..VERTICES).filter(has).map(|vertex| graph.neighbours(vertex).iter().copied().filter(has).count()).min()
            };
            prop_assert_eq!(Some(graph.degeneracy()), (1..1 << VERTICES).filter_map(least_degree).max());
        }
    }
}
