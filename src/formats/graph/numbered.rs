//! What the formats that number their vertices from 1 have in common.

use super::sink::GraphSink;
use crate::error::{Result, counted};
use crate::formats::{Lines, malformed, over_limit};
use crate::limits::DECLARED_VERTICES;
use crate::store::Element;

/// The words of a line, which are mostly numbers.
#[derive(Clone)]
pub struct LineScanner<'a>(&'a str);

impl<'a> LineScanner<'a> {
    #[inline]
    pub fn new(line: &'a str) -> Self {
        LineScanner(line.trim_ascii_start())
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes the next word if it is all digits.
    #[inline]
    pub fn number(&mut self) -> Option<u64> {
        let (mut number, mut length) = (0u64, 0);
        for byte in self.0.bytes().take_while(|byte| !byte.is_ascii_whitespace()) {
            let digit = byte.is_ascii_digit().then(|| byte - b'0')?;
            (number, length) = (number.checked_mul(10)?.checked_add(digit.into())?, length + 1);
        }
        self.0 = self.0[length..].trim_ascii_start();
        (length > 0).then_some(number)
    }

    /// The rest of the line, if it is all numbers.
    pub fn numbers(mut self) -> Option<Vec<u64>> {
        let numbers = std::iter::from_fn(|| self.number()).collect();
        self.is_done().then_some(numbers)
    }
}

impl<'a> Iterator for LineScanner<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let length = self.0.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(self.0.len());
        let (word, rest) = self.0.split_at(length);
        self.0 = rest.trim_ascii_start();
        (length > 0).then_some(word)
    }
}

/// The vertices that a header declares, as the rows (side 0) and columns (side 1) of an adjacency matrix.
#[derive(Clone, Copy)]
pub struct NumberedVertices {
    /// The highest number on each side, or `u64::MAX` if the file does not say.
    counts: [u64; 2],
    /// The sides are different vertices, called `r1`, `r2`, … and `c1`, `c2`, ….
    is_bipartite: bool,
}

impl NumberedVertices {
    /// Adds the vertices from 1 to `count`, which the current line declares.
    pub fn declare(sink: &mut GraphSink<'_>, lines: &Lines, count: u64) -> Result<Self> {
        NumberedVertices { counts: [count; 2], is_bipartite: false }.add_all(sink, lines)
    }

    /// Numbers the two sides of a bipartite graph, and adds their vertices if their sizes are known.
    pub fn bipartite(sink: &mut GraphSink<'_>, lines: &mut Lines, counts: Option<[u64; 2]>) -> Result<Self> {
        lines.notice(lines.number(), "the graph is bipartite, so its two sides are called r1, r2, … and c1, c2, …");
        let numbering = NumberedVertices { counts: counts.unwrap_or([u64::MAX; 2]), is_bipartite: true };
        if counts.is_some() { numbering.add_all(sink, lines) } else { Ok(numbering) }
    }

    /// Refuses a number of vertices that the current line declares, if it is beyond the limit.
    pub fn check_count(lines: &Lines, total: u64) -> Result<()> {
        if total > DECLARED_VERTICES {
            let message = format!("a file can declare {DECLARED_VERTICES} vertices at most, and this declares {total}");
            return Err(lines.blame(over_limit(message)));
        }
        Ok(())
    }

    fn add_all(self, sink: &mut GraphSink<'_>, lines: &Lines) -> Result<Self> {
        let counts = [self.counts[0], if self.is_bipartite { self.counts[1] } else { 0 }];
        NumberedVertices::check_count(lines, counts[0].saturating_add(counts[1]))?;
        let add = |side: usize| (1..=counts[side]).try_for_each(|number| self.vertex(sink, side, number).map(drop));
        (0..2).try_for_each(add).map(|()| self).map_err(|error| lines.blame(error))
    }

    #[inline]
    pub fn vertex(self, sink: &mut GraphSink<'_>, side: usize, number: u64) -> Result<Element> {
        match self.is_bipartite {
            false => sink.vertex(number.into()),
            true => sink.vertex(format!("{}{number}", ['r', 'c'][side])[..].into()),
        }
    }

    /// Takes the next two words, which must be a vertex of each side.
    #[inline]
    pub fn read_ends(
        self,
        sink: &mut GraphSink<'_>,
        lines: &Lines,
        words: &mut LineScanner<'_>,
    ) -> Result<[Element; 2]> {
        Ok([self.read_end(sink, lines, words, 0)?, self.read_end(sink, lines, words, 1)?])
    }

    #[inline]
    fn read_end(
        self,
        sink: &mut GraphSink<'_>,
        lines: &Lines,
        words: &mut LineScanner<'_>,
        side: usize,
    ) -> Result<Element> {
        match (words.number(), self.counts[side]) {
            (Some(number), count) if (1..=count).contains(&number) => self.vertex(sink, side, number),
            (_, u64::MAX) => Err(lines.expected("vertices from 1")),
            (_, count) => Err(lines.expected(&format!("vertices from 1 to {count}"))),
        }
    }
}

/// How many edges or values a header declares, to be set against those that the file has.
pub struct DeclaredCount {
    pub count: u64,
    pub line: u64,
    noun: &'static str,
}

impl DeclaredCount {
    /// The count on the current line.
    pub fn new(lines: &Lines, count: u64, noun: &'static str) -> Self {
        DeclaredCount { count, line: lines.number(), noun }
    }

    pub fn difference(&self, found: u64) -> String {
        format!("the file has {}, but this line declares {}", counted(found as usize, self.noun), self.count)
    }

    pub fn check(&self, lines: &Lines, found: u64) -> Result<()> {
        if found == self.count {
            Ok(())
        } else {
            Err(malformed(self.difference(found)).in_place(lines.place(self.line)))
        }
    }
}
