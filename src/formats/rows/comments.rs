//! Telling comments from rows whose first name starts with `#` or `%`.

use crate::formats::spelling::is_float;
use crate::formats::{Lines, excerpt};

/// The lines in which names that start with a mark are looked for.
const SAMPLE_LINES: usize = 1000;

const MARKS: [char; 2] = ['#', '%'];

/// Which lines are comments.
#[derive(Clone, Copy, PartialEq)]
pub enum Comments {
    None,
    /// Those like `# text`. `#1` and `#tag` are values.
    Table,
    /// Those that start with `#` or `%`, unless that starts the first of several names.
    BesideNames,
    /// All that start with `#` or `%`.
    Marked,
}

impl Comments {
    /// The rule that `--comments` asks for.
    pub fn given(has_comments: bool) -> Self {
        if has_comments { Comments::Marked } else { Comments::None }
    }

    /// The rule for a graph file, as its first lines suggest. It leaves `lines` where they are.
    pub fn of_graph(lines: &mut Lines) -> Self {
        let Some((line, text)) = lines.peek(first_marked_row) else { return Comments::Marked };
        let message = "as a row, not as a comment, and likewise any other such line (`--comments` settles it)";
        lines.notice(line, &format!("took {text} {message}"));
        Comments::BesideNames
    }

    /// Is this trimmed line a comment?
    #[inline]
    pub fn claims(self, line: &str) -> bool {
        is_comment(line)
            && match self {
                Comments::None => false,
                Comments::Table => matches!(line.as_bytes(), [b'#'] | [b'#', b' ' | b'#', ..]),
                Comments::BesideNames => !may_be_row(line),
                Comments::Marked => true,
            }
    }
}

/// Is this trimmed line a comment, in a file whose names never start with `#` or `%`?
#[inline]
pub fn is_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#' | b'%', ..])
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t', ',', ';', '|']).map(|word| word.trim_matches('"')).filter(|word| !word.is_empty())
}

fn is_marked_name(word: &str) -> bool {
    word.strip_prefix(MARKS).is_some_and(|rest| rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

/// Is this line like `#tag other`, and not like `#Author: me`?
fn may_be_row(line: &str) -> bool {
    let mut words = words(line);
    words.next().is_some_and(|first| is_marked_name(first) && !first.ends_with(':')) && words.next().is_some()
}

/// Has this comment the shape of the row `model`? `#1 2` among numbers is an edge that was commented out.
pub fn resembles_row(comment: &str, model: &str) -> bool {
    let numbers = |line| words(line).map(|word| is_float(word.trim_start_matches(MARKS))).collect::<Vec<_>>();
    may_be_row(comment) && {
        let (own, other) = (numbers(comment), numbers(model));
        own.len() == other.len() && own[1..] == other[1..] && !(own[0] && other[0])
    }
}

/// The first line that starts with a mark and may be a row, if there is a sign that names start so: one that does is
/// the second of its row, or all lines are such rows.
fn first_marked_row(lines: &mut Lines) -> Option<(u64, String)> {
    let (mut first, mut widths) = (None, Vec::new());
    let (mut marked_end_widths, mut plain_widths, mut has_words) = (Vec::new(), Vec::new(), false);
    for _ in 0..SAMPLE_LINES {
        if !lines.advance_past(|_| false).unwrap_or(false) {
            break;
        }
        let line = lines.line().trim();
        if !is_comment(line) {
            plain_widths.push(words(line).count());
            has_words |= !words(line).take(2).all(is_float);
        } else if may_be_row(line) {
            // Below the first row of a delimited file, such a line is a row by any rule.
            if first.is_none() && (plain_widths.is_empty() || !line.contains([',', ';', '|'])) {
                first = Some((lines.number(), excerpt(line)));
            }
            widths.push(words(line).count());
        } else {
            continue;
        }
        if words(line).nth(1).is_some_and(is_marked_name) {
            marked_end_widths.push(words(line).count());
        }
    }
    let has_marked_end = marked_end_widths.iter().any(|width| plain_widths.is_empty() || plain_widths.contains(width));
    let are_all = plain_widths.is_empty() && widths.len() > 1 && widths.iter().all(|&width| width == widths[0]);
    first.filter(|_| (has_marked_end || are_all) && (has_words || plain_widths.is_empty()))
}
