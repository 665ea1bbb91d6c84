//! The lines of a Pajek file: those that start a section, and the words of the others.

use std::borrow::Cow;

use crate::formats::spelling::is_float;
use crate::formats::xml::with_entities_resolved;

const SHAPES: &str = "ellipse box diamond triangle cross empty house man woman";

/// The keys that only say how a vertex or an edge is drawn.
const DRAWING_KEYS: &str =
    "s_size x_fact y_fact phi r q ic bc bw lc la lr lphi fos font w c p s a ap lp h1 h2 a1 a2 k1 k2";

#[derive(Clone, Copy, PartialEq)]
pub enum SectionKind {
    Network,
    Vertices,
    Pairs {
        is_undirected: bool,
    },
    Lists {
        is_undirected: bool,
    },
    Matrix,
    /// A partition, a vector or the like, in a project file.
    Other,
}

pub struct PajekSection<'a> {
    pub kind: SectionKind,
    rest: &'a str,
}

impl<'a> PajekSection<'a> {
    pub fn is_start(line: &str) -> bool {
        line.trim_start().starts_with('*')
    }

    pub fn parse(line: &'a str) -> Option<Self> {
        let line = line.trim_start().strip_prefix('*')?.trim_start();
        let (word, rest) = line.split_at(line.find(|c: char| !c.is_alphabetic()).unwrap_or(line.len()));
        let kind = match &*word.to_lowercase() {
            "network" => SectionKind::Network,
            "vertices" => SectionKind::Vertices,
            "arcs" => SectionKind::Pairs { is_undirected: false },
            "edges" => SectionKind::Pairs { is_undirected: true },
            "arcslist" => SectionKind::Lists { is_undirected: false },
            "edgeslist" => SectionKind::Lists { is_undirected: true },
            "matrix" => SectionKind::Matrix,
            "partition" | "vector" | "permutation" | "cluster" | "hierarchy" | "description" => SectionKind::Other,
            _ => return None,
        };
        Some(PajekSection { kind, rest })
    }

    /// The number of vertices, and in a two-mode network that of the first mode.
    pub fn sizes(&self) -> Option<(u64, Option<u64>)> {
        let mut numbers = self.rest.split_whitespace().map_while(|word| word.parse::<u64>().ok());
        let count = numbers.next()?;
        Some((count, numbers.next().filter(|first| (1..count).contains(first))))
    }

    /// The name in `*Arcs :2 "likes"`, or else the number.
    pub fn relation(&self) -> Option<Cow<'a, str>> {
        PajekWords::new(self.rest.trim_start().strip_prefix(':')?).take(2).last()
    }
}

/// The words of a line. One in quotes may hold spaces.
#[derive(Clone)]
pub struct PajekWords<'a>(&'a str);

impl<'a> PajekWords<'a> {
    pub fn new(line: &'a str) -> Self {
        PajekWords(line.trim())
    }

    pub fn rest(&self) -> &'a str {
        self.0
    }

    pub fn next_if(&mut self, test: impl Fn(&str) -> bool) -> Option<Cow<'a, str>> {
        let mut ahead = self.clone();
        ahead.next().filter(|word| test(word)).inspect(|_| *self = ahead)
    }

    /// Does the line end in periods, such as `[1-5,9]`?
    pub fn has_times(&self) -> bool {
        self.0.ends_with(']') && self.0.contains('[')
    }

    /// The keys and values that follow any coordinates and shape, without those of the drawing.
    pub fn properties(mut self) -> impl Iterator<Item = (Cow<'a, str>, Cow<'a, str>)> {
        let is_in = |list: &str, word: &str| list.split(' ').any(|listed| listed.eq_ignore_ascii_case(word));
        while self.next_if(is_float).is_some() {}
        self.next_if(|word| is_in(SHAPES, word));
        let pairs = std::iter::from_fn(move || self.next().zip(self.next()));
        pairs
            .take_while(|(key, _)| key.starts_with(char::is_alphabetic))
            .filter(move |(key, _)| !is_in(DRAWING_KEYS, key))
    }
}

impl<'a> Iterator for PajekWords<'a> {
    type Item = Cow<'a, str>;

    fn next(&mut self) -> Option<Cow<'a, str>> {
        let (word, rest) = match self.0.strip_prefix('"') {
            _ if self.0.is_empty() => return None,
            Some(inside) => {
                // Writers do not escape a quote in a label, so one ends it only before white space.
                let is_end = |&at: &usize| inside[at + 1..].chars().next().is_none_or(char::is_whitespace);
                let end = inside.match_indices('"').map(|(at, _)| at).find(is_end);
                end.map_or((inside, ""), |end| (&inside[..end], &inside[end + 1..]))
            }
            None => self.0.split_once(char::is_whitespace).unwrap_or((self.0, "")),
        };
        self.0 = rest.trim_start();
        Some(with_entities_resolved(word))
    }
}
