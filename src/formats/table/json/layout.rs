//! Whether a file is JSON, and where in it the rows are.

use std::io::Cursor;

use super::scanner::JsonScanner;
use crate::Result;
use crate::formats::progress::Meter;
use crate::formats::rows::RowCells;
use crate::formats::{ReadOptions, excerpt, malformed, over_limit};
use crate::limits::ROW_CELLS;

pub enum JsonLayout {
    /// Each value of the file is a row, as in JSON Lines.
    Lines,
    /// The file is an array of rows, or several such arrays.
    Array,
    /// The file is one object, and that is the only row.
    Single,
    /// The file is one object, whose member `key` is an array of rows. Another member may name their columns.
    Member { key: String, columns: Option<RowCells> },
}

/// Is this the start of a JSON file? One that `is_named` as such need only have a line that opens a bracket.
pub fn is_start(head: &[u8], is_named: bool, options: &ReadOptions) -> bool {
    let look = || -> Result<bool> {
        let open = || JsonScanner::new("", Box::new(Cursor::new(head.to_vec())), &Meter::default(), options);
        let (mut start, mut whole) = (open()?, open()?);
        if is_named {
            let opens = |line: &[u8]| matches!(line.trim_ascii_start(), [b'[' | b'{', ..]);
            return Ok(
                matches!(start.peek()?, None | Some(b'[' | b'{')) || head.split(|&byte| byte == b'\n').any(opens)
            );
        } else if options.separator.is_some() {
            return Ok(false);
        }
        let is_array = start.eat(b'[')?;
        let has_key = start.eat(b'{')? && start.key(&mut String::new()).is_ok();
        let has_rows = has_key || is_array && start.eat(b'[')? && start.skip().is_ok();
        // A delimited file may have JSON in its first cell, and then a separator follows.
        Ok(has_rows && (whole.skip().is_err() || matches!(whole.peek(), Ok(None | Some(b'[' | b'{')) | Err(_))))
    };
    look().unwrap_or(is_named)
}

impl JsonLayout {
    /// Reads as little of the file as will tell. `is_lines` says that it is named as JSON Lines.
    pub fn of(scanner: &mut JsonScanner, is_lines: bool) -> Result<Self> {
        if scanner.peek()? == Some(b'{') {
            return if is_lines { Ok(JsonLayout::Lines) } else { of_object(scanner) };
        } else if !scanner.eat(b'[')? {
            return Ok(JsonLayout::Lines);
        } else if matches!(scanner.peek()?, Some(b'{' | b'[' | b']')) {
            return Ok(JsonLayout::Array);
        }
        scanner.skip()?;
        while scanner.eat(b',')? && scanner.peek()? != Some(b']') {
            scanner.skip()?;
        }
        Ok(if is_lines || scanner.eat(b']')? && scanner.peek()?.is_some() {
            JsonLayout::Lines
        } else {
            JsonLayout::Array
        })
    }
}

/// What a member of the outermost object holds.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Scalar,
    Object,
    EmptyArray,
    /// An array, by its first item.
    Scalars,
    Rows,
}

fn of_object(scanner: &mut JsonScanner) -> Result<JsonLayout> {
    let (mut keys, mut contents, mut columns) = (RowCells::default(), Vec::new(), RowCells::default());
    let mut size = 0;
    scanner.each(b"{}", |scanner| {
        let mut key = String::new();
        scanner.key(&mut key)?;
        let content = content(scanner, (key == "columns").then_some(&mut columns))?;
        size += 1;
        if is_small(&keys) {
            keys.push(&key);
            contents.push(content);
        }
        Ok(())
    })?;
    if scanner.peek()?.is_some() {
        return Ok(JsonLayout::Lines);
    }
    let holding = |wanted| Vec::from_iter(keys.iter().zip(&contents).filter(|(_, it)| **it == wanted).map(|it| it.0));
    let (rows, empty) = (holding(Content::Rows), holding(Content::EmptyArray));
    let is_all = |wanted| size > 0 && contents.iter().all(|&content| content == wanted);
    let member = |key: &str| JsonLayout::Member { key: key.into(), columns: (columns.width() > 0).then_some(columns) };
    match rows[..] {
        [only] => Ok(member(only)),
        [first, second, ..] => {
            let message = format!("both {} and {} hold rows, and a file is one table", excerpt(first), excerpt(second));
            Err(malformed(message).with_hint("take one out, as in `jq .KEY FILE | nearfar run --table NAME=- SCRIPT`"))
        }
        [] if empty.contains(&"data") => Ok(member("data")),
        [] if is_all(Content::EmptyArray) => Ok(member(empty[0])),
        [] if is_all(Content::Object) || is_all(Content::Scalars) => {
            Err(malformed("this JSON has a member for each column or each row, and not an array of rows")
                .with_hint("pandas writes one with `to_json(orient=\"records\")`"))
        }
        [] if size > contents.len() => Err(over_limit(format!("a row can have {ROW_CELLS} cells at most"))),
        [] => Ok(JsonLayout::Single),
    }
}

/// Goes past a value. If it is an array of scalars, they are added to `names`.
fn content(scanner: &mut JsonScanner, mut names: Option<&mut RowCells>) -> Result<Content> {
    match scanner.peek()? {
        Some(b'[') => {}
        first => return scanner.skip().map(|()| if first == Some(b'{') { Content::Object } else { Content::Scalar }),
    }
    let mut content = Content::EmptyArray;
    scanner.each(b"[]", |scanner| {
        if content == Content::EmptyArray {
            content = if matches!(scanner.peek()?, Some(b'[' | b'{')) { Content::Rows } else { Content::Scalars };
        }
        let Some(names) = names.as_mut().filter(|names| content == Content::Scalars && is_small(names)) else {
            return scanner.skip();
        };
        let mut name = String::new();
        scanner.value(&mut name).map(|_| names.push(&name))
    })?;
    Ok(content)
}

/// Is there room for another name?
pub fn is_small(names: &RowCells) -> bool {
    names.width() < ROW_CELLS && names.bytes() < crate::limits::LINE_BYTES
}
