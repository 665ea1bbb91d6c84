//! Reads the change feed of the static engine, by its [probes](super::static_planner).

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::smallvec;

use super::static_planner::{Members, Probe, Stage, Values};
use super::versioned::Past;
use crate::plan::{FactoredPair, Lookup, Var};
use crate::read::{Steps, Tables, first_key, has_row, holds, keys_of};
use crate::store::{Element, NULL, Tuple, ViewId};

/// What is remembered of clusters is dropped when it has this many words.
const REMEMBERED: usize = 1 << 22;

/// A place in the tuples of some probes.
pub struct ProbeWalk<'a> {
    probes: &'a [Probe],
    /// For each stage of the first of them that has begun, where it goes on.
    places: Vec<Element>,
    is_begun: bool,
    row: Tuple,
    differences: Differences,
}

impl<'a> ProbeWalk<'a> {
    pub fn new(probes: &'a [Probe], arity: usize) -> Self {
        ProbeWalk {
            probes,
            places: Vec::new(),
            is_begun: false,
            row: smallvec![NULL; arity + 1],
            differences: Differences::default(),
        }
    }

    /// The next changed answer, and whether it was gained.
    pub fn next(&mut self, past: &Past<'_>, steps: &mut Steps) -> Option<(&[Element], bool)> {
        let gained = loop {
            let (probe, later) = self.probes.split_first()?;
            let is_found = match self.places.len() {
                0 if self.is_begun => {
                    (self.probes, self.is_begun, self.differences) = (later, false, Differences::default());
                    continue;
                }
                0 => {
                    self.is_begun = true;
                    let is_written = |views: &Vec<ViewId>| views.iter().any(|&view| !past.writes_to(view).is_empty());
                    probe.needs.iter().all(is_written) && holds(&probe.sentence, past, &[], steps)
                }
                depth => {
                    let is_found = probe.stages[depth - 1].advance(
                        past,
                        &mut self.places[depth - 1],
                        &mut self.row,
                        &mut self.differences,
                        steps,
                    );
                    self.places.truncate(depth - usize::from(!is_found));
                    is_found
                }
            };
            if is_found && self.places.len() == probe.stages.len() {
                break probe.gained;
            }
            self.places.extend(is_found.then_some(NULL));
        };
        Some((&self.row[..self.row.len() - 1], gained))
    }
}

impl Stage {
    /// Puts the next values that pass the checks into `row`.
    fn advance(
        &self,
        past: &Past<'_>,
        place: &mut Element,
        row: &mut [Element],
        differences: &mut Differences,
        steps: &mut Steps,
    ) -> bool {
        loop {
            steps.tick();
            let found = match &self.values {
                Values::Written(Lookup { view, args, having, .. }) => {
                    let Some(write) = past.writes_to(*view).get(*place as usize) else { return false };
                    *place += 1;
                    args.iter().zip(write.row).for_each(|(var, &value)| row[var.0] = value);
                    let flipped =
                        having.accepts(&write.old) != having.accepts(&past.store().tables[*view].weight(write.row));
                    if !flipped || args.iter().zip(write.row).any(|(var, &value)| row[var.0] != value) {
                        continue;
                    }
                    None
                }
                Values::Same(var, other) => Some((var, Some(row[other.0]).filter(|same| *same >= *place))),
                Values::List(var, order, from) => {
                    Some((var, past.next(*order, from.map(|from| row[from.0]).as_slice(), *place)))
                }
                Values::Members(members) => {
                    if *place == NULL {
                        differences.select(members, past, row, steps);
                    }
                    Some((&members.var, differences.current.next().map(|at| differences.members[at])))
                }
                Values::Joined { var, from, flat, clusters } => {
                    let keys = clusters
                        .iter()
                        .flat_map(|&(keys, members)| keys_of(past, keys, row[from.0]).map(move |key| (members, key)));
                    let lists = keys.chain([(*flat, row[from.0])]).inspect(|_| steps.tick());
                    Some((var, lists.filter_map(|(order, anchor)| past.next(order, &[anchor], *place)).min()))
                }
            };
            if let Some((var, value)) = found {
                let Some(value) = value else { return false };
                (row[var.0], *place) = (value, value + 1);
            }
            let is_first = |(pair, key): &(FactoredPair, Var), steps: &mut Steps| {
                let first = |before| first_key(&FactoredPair { before, ..pair.clone() }, past, row, steps);
                [false, true].into_iter().find_map(first) == Some(row[key.0])
            };
            if self.checks.iter().all(|check| holds(check, past, row, steps))
                && self.first_key.iter().all(|it| is_first(it, steps))
            {
                return true;
            }
        }
    }
}

/// The members of a cluster that an element gained or lost through its keys. Elements with the same keys, before and
/// after, have the same ones, so a hub that goes and leaves its pairs to another costs one pass over its cluster.
#[derive(Default)]
struct Differences {
    by_keys: HashMap<Vec<Element>, Range<usize>>,
    members: Vec<Element>,
    words: usize,
    current: Range<usize>,
}

impl Differences {
    fn select(
        &mut self,
        Members { pair, var, key, order }: &Members,
        past: &Past<'_>,
        row: &mut [Element],
        steps: &mut Steps,
    ) {
        let (element, mut keys) = (pair.other_end(*var), vec![row[key.0]]);
        for (clusters, before) in pair.clusters_from(element).flat_map(|clusters| [(clusters, false), (clusters, true)])
        {
            let side = clusters.sides[0];
            keys.extend(
                keys_of(past, side, row[element.0]).filter(|&key| has_row(past, side, before, &[row[element.0], key])),
            );
            keys.push(NULL);
        }
        steps.0 += keys.len() as u64;
        if self.words + self.members.len() > REMEMBERED {
            *self = Differences::default();
        }
        let found = self.by_keys.entry(keys).or_insert_with_key(|keys| {
            let (start, states) =
                (self.members.len(), [false, true].map(|before| FactoredPair { before, ..pair.clone() }));
            let next = |from| past.next(*order, &keys[..1], from);
            for member in std::iter::successors(next(NULL), |member| next(member + 1)) {
                row[var.0] = member;
                let [now, before] = states.each_ref().map(|pair| first_key(pair, past, row, steps).is_some());
                self.members.extend((now != before).then_some(member));
            }
            self.words += keys.len();
            start..self.members.len()
        });
        self.current = found.clone();
    }
}
