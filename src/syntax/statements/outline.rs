//! Where a statement ends.

use crate::syntax::lexer::quoted_length;

/// What some text has outside its quotes and comments, as far as that decides where a statement ends.
#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// It has `:=`.
    pub defines: bool,
    opened: usize,
    closed: usize,
    first: Option<u8>,
    last: Option<u8>,
    /// A quote is open at the end of a line. That is an error, so the statement goes no further.
    pub broken: bool,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        text.lines().map(Outline::of_line).fold(Outline::default(), Outline::then)
    }

    pub fn of_line(line: &str) -> Self {
        let (mut outline, mut rest) = (Outline::default(), line.trim_start().as_bytes());
        outline.first = rest.first().copied().filter(|&byte| byte != b'#');
        while let [byte, after @ ..] = rest {
            match byte {
                b'#' => break,
                b'(' | b'[' => outline.opened += 1,
                b')' | b']' => outline.closed += 1,
                b':' => outline.defines |= after.starts_with(b"="),
                _ => {}
            }
            if !byte.is_ascii_whitespace() {
                outline.last = Some(*byte);
            }
            let Some(length) = (if *byte == b'"' { quoted_length(rest) } else { Some(1) }) else {
                return Outline { broken: true, ..outline };
            };
            rest = &rest[length..];
        }
        outline
    }

    pub fn then(self, next: Outline) -> Outline {
        Outline {
            defines: self.defines || next.defines,
            opened: self.opened + next.opened,
            closed: self.closed + next.closed,
            first: self.first.or(next.first),
            last: next.last.or(self.last),
            broken: self.broken || next.broken,
        }
    }

    pub fn is_blank(self) -> bool {
        self.first.is_none()
    }

    pub fn has_open_bracket(self) -> bool {
        self.opened > self.closed && !self.broken
    }

    /// Can `next` be more of this statement? If not, a bracket left open is blamed on its own line.
    #[cfg(feature = "formats")]
    pub fn admits(self, next: Outline, indented: bool) -> bool {
        if next.is_blank() {
            true
        } else if self.defines {
            !next.defines && (indented || self.has_open_bracket())
        } else {
            let joined = matches!(self.last, Some(b'(' | b',')) || matches!(next.first, Some(b')' | b','));
            joined && (next.opened == 0 || next.defines)
        }
    }
}
