//! An ordered map between strings of bytes, which packs them into pages and knows its size.

use triomphe::Arc;

use super::entries::ShortBytes;
use super::page::EntryPage;

/// A page that is longer than this is split, unless it is one entry. An update reads and writes one page.
const PAGE_BYTES: usize = if cfg!(test) { 64 } else { 448 };

/// A node with more pages than this is split. The first update of a node that a clone shares copies it.
const NODE_PAGES: usize = if cfg!(test) { 4 } else { 64 };

/// A map that takes a few bytes for each key beside its value and what sets it apart from the key before it.
///
/// A clone takes constant time, and shares the nodes that neither changes.
#[derive(Clone, Default)]
pub struct ByteMap {
    /// The pages in order, under the inner nodes of a tree of two levels. No page and no node is empty.
    nodes: Arc<Vec<Arc<Vec<EntryPage>>>>,
    bytes: usize,
}

impl ByteMap {
    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The most by which setting this key and value can make a map grow, unless the keys beside it are far longer.
    pub fn most_growth(key: &[u8], value: &[u8]) -> usize {
        2 * key.len() + value.len() + 256
    }

    /// The node and the page where a key belongs: the last that do not start above it, or else the first.
    fn locate(&self, key: &[u8]) -> Option<(usize, usize)> {
        let node = self.nodes.get(1..)?.partition_point(|node| node[0].first_key() <= key);
        Some((node, self.nodes[node][1..].partition_point(|page| page.first_key() <= key)))
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.locate(key).and_then(|(node, page)| self.nodes[node][page].get(key))
    }

    /// All entries, in order.
    pub fn iter(&self) -> impl Iterator<Item = (ShortBytes, &[u8])> {
        self.nodes.iter().flat_map(|node| node.iter()).flat_map(EntryPage::entries)
    }

    /// The entries whose keys start with `prefix`, in order.
    pub fn starting_with<'a>(&'a self, prefix: &[u8]) -> impl Iterator<Item = (ShortBytes, &'a [u8])> + use<'a> {
        let (node, page) = self.locate(prefix).unwrap_or_default();
        let entries = self.nodes[node..].iter().flat_map(|node| node.iter()).skip(page).flat_map(EntryPage::entries);
        let (first, prefix) = (ShortBytes::from(prefix), ShortBytes::from(prefix));
        entries.skip_while(move |(key, _)| *key < first).take_while(move |(key, _)| key.starts_with(&prefix))
    }

    /// Gives a key a value, or removes it. It says whether the key was there.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> bool {
        let place = self.locate(key);
        let nodes = Arc::make_mut(&mut self.nodes);
        let (node, page) = place.unwrap_or_else(|| {
            nodes.push(Arc::new(vec![EntryPage::default()]));
            self.bytes += EntryPage::default().bytes();
            (0, 0)
        });
        let pages = Arc::make_mut(&mut nodes[node]);
        self.bytes -= pages[page].bytes();
        let was_there = pages[page].set(key, value);
        // A short page takes in the next one, if both fit with room to spare.
        let (length, next) = (pages[page].len(), pages.get(page + 1).map(EntryPage::len));
        if (1..PAGE_BYTES / 4).contains(&length) && next.is_some_and(|next| length + next <= PAGE_BYTES * 3 / 4) {
            let next = pages.remove(page + 1);
            self.bytes -= next.bytes();
            pages[page] = EntryPage::of(pages[page].entries().chain(next.entries()));
        }
        self.bytes += balance(pages, page);
        if pages.len() > NODE_PAGES {
            let second = pages.split_off(pages.len() / 2);
            pages.shrink_to(NODE_PAGES);
            nodes.insert(node + 1, Arc::new(second));
        } else if pages.is_empty() {
            nodes.remove(node);
        } else if pages.len() * 4 < pages.capacity() {
            pages.shrink_to(pages.len() * 2);
        }
        was_there
    }
}

/// Removes a page that is empty, or splits one that is too long. It gives the bytes of the pages that stand in its place.
fn balance(pages: &mut Vec<EntryPage>, place: usize) -> usize {
    let page = &pages[place];
    match if page.len() > PAGE_BYTES { page.entries().count() / 2 } else { 0 } {
        0 if page.len() > 0 => page.bytes(),
        0 => {
            pages.remove(place);
            0
        }
        half => {
            let halves = [EntryPage::of(page.entries().take(half)), EntryPage::of(page.entries().skip(half))];
            pages.splice(place..=place, halves);
            balance(pages, place + 1) + balance(pages, place)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_is_an_ordered_map_whose_clones_stay_and_whose_bytes_come_back() {
        for seed in 0..20 {
            let (mut rng, mut map, mut model) = (fastrand::Rng::with_seed(seed), ByteMap::default(), BTreeMap::new());
            let mut frozen = (map.clone(), model.clone());
            for step in 0..1500 {
                let key = Vec::from_iter((0..rng.usize(..6)).map(|_| rng.u8(..3)));
                let length = if rng.u8(..30) == 0 { 200 } else { rng.usize(..3) };
                let value = (rng.u8(..5) < [4, 1][step / 300 % 2]).then(|| vec![rng.u8(..); length]);
                assert_eq!(map.get(&key), model.get(&key).map(Vec::as_slice));
                assert_eq!(map.set(&key, value.as_deref()), model.remove(&key).is_some());
                model.extend(value.map(|value| (key.clone(), value)));
                if step % 50 == 0 {
                    let (old, old_model) = std::mem::replace(&mut frozen, (map.clone(), model.clone()));
                    let prefix = &key[..key.len() / 2];
                    let entries = old.starting_with(prefix).map(|(key, value)| (key.to_vec(), value.to_vec()));
                    assert!(
                        entries.eq(old_model.into_iter().filter(|(other, _)| other.starts_with(prefix))),
                        "seed {seed}"
                    );
                }
            }
            model.keys().for_each(|key| assert!(map.set(key, None)));
            assert_eq!(map.bytes(), 0);
        }
    }
}
