//! A tree of claims, and how it is shown.

use std::fmt::{self, Write};

/// Whether a claim holds, and why. See [`Database::why`](crate::Database::why).
///
/// It is displayed as a tree, one claim a line, with control characters spelled out. The wording may change.
#[derive(Clone, Debug)]
pub struct Reason {
    pub(super) claim: String,
    pub(super) holds: bool,
    pub(super) remark: Option<String>,
    pub(super) witnesses: Vec<String>,
    pub(super) path: Vec<String>,
    pub(super) parts: Vec<Reason>,
}

impl Reason {
    pub(super) fn new(claim: String, holds: bool) -> Self {
        Reason { claim, holds, remark: None, witnesses: Vec::new(), path: Vec::new(), parts: Vec::new() }
    }

    pub(super) fn with_remark(self, remark: impl Into<String>) -> Self {
        Reason { remark: Some(remark.into()), ..self }
    }

    /// A part of a definition, in the query language, with values in place of its free variables.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    /// Is the claim true?
    pub fn holds(&self) -> bool {
        self.holds
    }

    /// The values that settle the claim: those of the variables of a true `exists` or a false `forall`, the first few
    /// that a `count` counts, or those that fill the wildcards of an atom.
    pub fn witnesses(&self) -> &[String] {
        &self.witnesses
    }

    /// For a claim about a distance, the elements of a shortest path from end to end. It is empty if there is none, and
    /// may be if that is longer than the bound.
    pub fn path(&self) -> &[String] {
        &self.path
    }

    /// The smaller claims that this one rests on.
    pub fn parts(&self) -> &[Reason] {
        &self.parts
    }

    /// `indent` starts every line but the first.
    fn write(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        write!(f, "{}: ", self.holds)?;
        write_visibly(f, &self.claim)?;
        if let Some(remark) = &self.remark {
            write!(f, "\n{indent}{}  ", if self.parts.is_empty() { ' ' } else { '│' })?;
            write_visibly(f, remark)?;
        }
        self.parts.iter().enumerate().try_for_each(|(place, part)| {
            let (branch, below) = if place + 1 < self.parts.len() { ("├─ ", "│  ") } else { ("└─ ", "   ") };
            write!(f, "\n{indent}{branch}")?;
            part.write(f, &format!("{indent}{below}"))
        })
    }
}

fn write_visibly(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    // The ranges are Unicode's bidirectional controls, which would reorder the text on a terminal.
    let is_control = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().try_for_each(|c| if is_control(c) { write!(f, "{}", c.escape_debug()) } else { f.write_char(c) })
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, "")
    }
}
