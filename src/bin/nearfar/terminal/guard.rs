//! Keeps control characters in data from driving a terminal.

use std::borrow::Cow;
use std::io::{self, Write};

/// The first byte in UTF-8 of the control characters from U+0080 to U+009F.
const HIGH_CONTROL: u8 = 0xc2;

/// Spells out every control character but the line feed and the tab, as JSON would, whatever format is being printed.
#[derive(Default)]
pub struct Guard {
    /// The last byte was [`HIGH_CONTROL`], and is held back until the next shows what it starts.
    is_holding: bool,
}

impl Guard {
    pub fn write_all(&mut self, out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
        let mut safe = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match (std::mem::replace(&mut self.is_holding, byte == HIGH_CONTROL), byte) {
                (_, HIGH_CONTROL) => {}
                (true, 0xa0..) => safe.extend([HIGH_CONTROL, byte]),
                (_, b'\n' | b'\t') => safe.push(byte),
                (true, _) | (_, ..b' ' | 0x7f) => write!(safe, "\\u{byte:04x}")?,
                _ => safe.push(byte),
            }
        }
        out.write_all(&safe)
    }
}

/// `text` with its control characters spelled out, so that data cannot drive a terminal.
pub fn visible(text: &str) -> Cow<'_, str> {
    // The others turn the direction of the text round, and with it the columns that follow.
    let is_control = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_control) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if is_control(c) { c.escape_debug().to_string() } else { c.to_string() }).collect()
}

#[test]
fn control_characters_are_spelled_out_wherever_a_write_ends() {
    let text = "a\u{1b}[2J\u{9b}£\u{7f}\r\t‛\n".as_bytes();
    for size in 1..=text.len() {
        let (mut guard, mut shown) = (Guard::default(), Vec::new());
        text.chunks(size).for_each(|chunk| guard.write_all(&mut shown, chunk).unwrap());
        assert_eq!(String::from_utf8(shown).unwrap(), "a\\u001b[2J\\u009b£\\u007f\\u000d\t‛\n");
    }
}
