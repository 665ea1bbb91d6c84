//! How the entries of a list lie in an array of words, and the search among them.

/// An entry has `width` words: the `key` columns by which entries are sorted, then perhaps a weight.
#[derive(Clone, Copy, Default)]
pub struct EntryLayout {
    pub key: usize,
    pub width: usize,
}

impl EntryLayout {
    /// The offset of the first entry that is not below `key`, which may be only the start of a key.
    #[inline(always)]
    pub fn position(self, words: &[u32], key: &[u32]) -> usize {
        match *key {
            [] => 0,
            [only] if words.len() <= 32 => {
                let mut at = 0;
                while at < words.len() && words[at] < only {
                    at += self.width;
                }
                at
            }
            [only] if self.width == 1 => words.partition_point(|&word| word < only),
            [only] if self.width == 2 => 2 * words.as_chunks().0.partition_point(|&[word, _]| word < only),
            _ => self.search(words, key),
        }
    }

    fn search(self, words: &[u32], key: &[u32]) -> usize {
        let (mut low, mut high) = (0, words.len() / self.width);
        while low < high {
            let middle = (low + high) / 2;
            if words[middle * self.width..][..key.len()] < *key { low = middle + 1 } else { high = middle }
        }
        low * self.width
    }
}

/// Does the first entry of `words` start with `key`? For keys this short, a loop is cheaper than a call to `memcmp`.
#[inline(always)]
pub fn starts_with(words: &[u32], key: &[u32]) -> bool {
    !words.is_empty() && words.iter().zip(key).all(|(word, wanted)| word == wanted)
}
