//! Weak reachability, and the neighbourhood cover that it gives.
//!
//! An element weakly reaches another within r if that other is the earliest on some path of at most r links between them.
//! The elements that reach one within 2r are its bag, and each r-ball lies in the bag of its earliest element (Grohe,
//! Kreutzer and Siebertz, "Deciding First-Order Properties of Nowhere Dense Graphs").

use rayon::prelude::*;

use super::graph::{Graph, Place};

/// What the elements weakly reach within one radius.
#[derive(Debug, PartialEq)]
pub struct Reach {
    /// The most elements that one reaches, itself included.
    pub most: usize,
    /// The most hubs.
    pub most_hubs: usize,
    /// The most of the given centres.
    pub most_centres: usize,
    /// Which places are the earliest in some ball of this radius.
    pub centres: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Reached {
    all: u32,
    hubs: u32,
    centres: u32,
    earliest: Place,
}

/// The first `hubs` places are hubs. Gives up after about `budget` steps.
pub fn weak_reach(graph: &Graph, radius: u32, hubs: usize, centres: &[bool], budget: u64) -> Option<Reach> {
    let (threads, nothing) =
        (rayon::current_num_threads().min(8), Reached { all: 0, hubs: 0, centres: 0, earliest: Place::MAX });
    let share = |thread: usize| {
        let (mut reached, mut seen_from) = (vec![nothing; graph.places()], vec![Place::MAX; graph.places()]);
        let (mut queue, mut steps) = (Vec::new(), 0);
        for root in (thread as Place..graph.places() as Place).step_by(threads) {
            queue.clear();
            queue.push((root, 0));
            for next in 0.. {
                let Some(&(place, distance)) = queue.get(next) else { break };
                let counts = &mut reached[place as usize];
                counts.all += 1;
                counts.hubs += u32::from((root as usize) < hubs);
                counts.centres += u32::from(centres.get(root as usize) == Some(&true));
                counts.earliest = counts.earliest.min(root);
                let neighbours = if distance < radius { graph.neighbours(place) } else { &[] };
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
    let shares: Vec<Vec<Reached>> = (0..threads).into_par_iter().map(share).collect::<Option<_>>()?;
    let most = |count: fn(&Reached) -> u32| {
        (0..graph.places())
            .map(|place| shares.iter().map(|share| count(&share[place]) as usize).sum())
            .max()
            .unwrap_or(0)
    };
    let mut centres = vec![false; graph.places()];
    for earliest in (0..graph.places()).filter_map(|place| shares.iter().map(|share| share[place].earliest).min()) {
        centres[earliest as usize] = true;
    }
    Some(Reach { most: most(|it| it.all), most_hubs: most(|it| it.hubs), most_centres: most(|it| it.centres), centres })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    const PLACES: Place = 9;

    /// The earliest places of all paths that go on from `path` and end in their earliest, or with `any`, anywhere.
    fn ends(graph: &Graph, path: &[Place], links: u32, any: bool) -> BTreeSet<Place> {
        let last = path[path.len() - 1];
        let longer = graph.neighbours(last).iter().filter(|next| links > 0 && !path.contains(next));
        let further = longer.flat_map(|&next| ends(graph, &[path, &[next]].concat(), links - 1, any));
        further.chain((any || path.iter().all(|&place| place >= last)).then_some(last)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_definitions(edges in prop::collection::vec([0..PLACES, 0..PLACES], 0..20), radius in 1..3u32) {
            let arcs = edges.iter().filter(|[from, to]| from != to).flat_map(|&[from, to]| [[from, to], [to, from]]);
            let graph = Graph::of_arcs(PLACES as usize, arcs.collect());
            let reached = |place, links| ends(&graph, &[place], links, false);
            let most = |links, counts: &dyn Fn(&Place) -> bool| {
                (0..PLACES).map(|place| reached(place, links).into_iter().filter(counts).count()).max().unwrap()
            };
            let near = weak_reach(&graph, radius, 3, &[], u64::MAX).unwrap();
            prop_assert_eq!([near.most, near.most_hubs], [most(radius, &|_| true), most(radius, &|&it| it < 3)]);

            let cover = weak_reach(&graph, 2 * radius, 0, &near.centres, u64::MAX).unwrap();
            prop_assert_eq!(cover.most_centres, most(2 * radius, &|&it| near.centres[it as usize]));
            for ball in (0..PLACES).map(|place| ends(&graph, &[place], radius, true)) {
                let centre = *ball.first().unwrap();
                prop_assert!(near.centres[centre as usize] && ball.iter().all(|&it| reached(it, 2 * radius).contains(&centre)));
            }

            let least_degree = |set: u32| {
                let has = |place: &Place| set >> place & 1 == 1;
                (0..PLACES).filter(has).map(|place| graph.neighbours(place).iter().copied().filter(has).count()).min()
            };
            prop_assert_eq!(Some(graph.degeneracy()), (1..1 << PLACES).filter_map(least_degree).max());
        }
    }
}
