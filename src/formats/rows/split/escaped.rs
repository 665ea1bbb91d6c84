//! Delimited rows that do not follow RFC 4180: those with backslash escapes, and those with no quoting at all.

use super::cells::{OPEN_QUOTE, RowCells, misquoted, next_line_of_row};
use crate::Result;
use crate::formats::{Lines, Quoting};

/// How far the current cell has been read.
#[derive(Clone, Copy, PartialEq)]
enum CellState {
    Start,
    Bare,
    Quoted,
    Closed,
}

/// What `character` stands for after a backslash. With `None` the two stand for themselves, as in `\N` or `C:\data`.
pub fn unescaped(character: char, separator: char, quoting: Quoting) -> Option<char> {
    match (quoting, character) {
        (Quoting::Double | Quoting::None, _) => None,
        _ if character == separator => Some(separator),
        (_, '\\') | (Quoting::Backslash, '"') => Some(character),
        (Quoting::Escapes, 't') => Some('\t'),
        (Quoting::Escapes, 'n') => Some('\n'),
        (Quoting::Escapes, 'r') => Some('\r'),
        (Quoting::Escapes, 'b') => Some('\x08'),
        (Quoting::Escapes, 'f') => Some('\x0c'),
        (Quoting::Escapes, 'v') => Some('\x0b'),
        _ => None,
    }
}

/// Reads the row that starts on the current line, and says how many of its cells were in quotes. A backslash at the end
/// of a line escapes the line break.
pub fn split_escaped(lines: &mut Lines, separator: char, quoting: Quoting, cells: &mut RowCells) -> Result<usize> {
    // PostgreSQL ends its rows with this line.
    if quoting == Quoting::Escapes && lines.line() == "\\." {
        return Ok(0);
    }
    // The first `kept` bytes of the cell end in an escape or a quote, so no space among them is padding.
    let (mut cell, mut kept, mut state, mut quoted) = (String::new(), 0, CellState::Start, 0);
    let trimmed = |cell: &str, kept: usize| cell.trim_end().len().max(kept);
    loop {
        let (mut characters, mut is_break_escaped) = (lines.line().chars().peekable(), false);
        while let Some(character) = characters.next() {
            state = match (character, state) {
                ('"', CellState::Start) if quoting == Quoting::Backslash => CellState::Quoted,
                ('"', CellState::Quoted) if characters.next_if_eq(&'"').is_none() => {
                    (kept, quoted) = (cell.len(), quoted + 1);
                    CellState::Closed
                }
                _ if character == separator && state != CellState::Quoted => {
                    cells.push(&cell[..trimmed(&cell, kept)]);
                    cell.clear();
                    kept = 0;
                    CellState::Start
                }
                (_, CellState::Start | CellState::Closed) if character.is_whitespace() => state,
                (_, CellState::Closed) => return Err(misquoted()),
                _ => {
                    if character != '\\' || quoting == Quoting::None {
                        cell.push(character);
                    } else if let Some(&next) = characters.peek() {
                        let escaped = unescaped(next, separator, quoting);
                        characters.next_if(|_| escaped.is_some());
                        cell.push(escaped.unwrap_or('\\'));
                        kept = cell.len();
                    } else {
                        is_break_escaped = true;
                    }
                    if state == CellState::Quoted { state } else { CellState::Bare }
                }
            };
        }
        if !is_break_escaped && state != CellState::Quoted {
            cells.push(&cell[..trimmed(&cell, kept)]);
            return Ok(quoted);
        }
        cell.push('\n');
        kept = cell.len();
        let unfinished = if state == CellState::Quoted { OPEN_QUOTE } else { "the file ends after a backslash" };
        next_line_of_row(lines, cells.bytes() + cell.len(), unfinished)?;
    }
}
