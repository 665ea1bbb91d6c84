//! Detecting and decoding the encodings that agree with ASCII.

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::formats::malformed;

/// The bytes that Windows-1252 leaves undefined.
const UNDEFINED: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];

/// This many bytes above ASCII in a row rule out Windows-1252. Western words seldom have so many accents together, and
/// words of other scripts seldom have fewer such bytes.
const FOREIGN_RUN: usize = 4;

/// The encoding of a file. The first line that is not ASCII settles it, and every later line must agree.
#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    /// There has only been ASCII. The encoding is the fallback for a text that turns out not to be UTF-8.
    Undecided(Option<&'static Encoding>),
    Utf8,
    /// Windows-1252, for want of anything better.
    Assumed,
    Known(&'static Encoding),
}

impl Charset {
    /// Adds some of the lines in `bytes` to `text`, and returns their length. An error is about the first of them.
    pub fn decode(&mut self, bytes: &[u8], ends: [u8; 2], text: &mut String) -> Result<usize> {
        let valid = match *self {
            Charset::Undecided(_) | Charset::Utf8 => str::from_utf8(bytes).map_err(|error| error.valid_up_to()),
            Charset::Assumed if bytes.is_ascii() => str::from_utf8(bytes).or(Err(0)),
            Charset::Assumed | Charset::Known(_) => Err(Encoding::ascii_valid_up_to(bytes)),
        };
        match valid {
            Ok(lines) => {
                if matches!(self, Charset::Undecided(_)) && !lines.is_ascii() {
                    *self = Charset::Utf8;
                }
                text.push_str(lines);
                Ok(lines.len())
            }
            Err(valid) => match memchr::memrchr2(ends[0], ends[1], &bytes[..valid]) {
                Some(last) if !matches!(self, Charset::Known(_)) => self.decode(&bytes[..=last], ends, text),
                Some(last) => self.decode_line(&bytes[..=last], text),
                None => {
                    let length = memchr::memchr2(ends[0], ends[1], bytes).map_or(bytes.len(), |end| end + 1);
                    self.decode_line(&bytes[..length], text)
                }
            },
        }
    }

    fn decode_line(&mut self, line: &[u8], text: &mut String) -> Result<usize> {
        let encoding = match *self {
            Charset::Known(encoding) | Charset::Undecided(Some(encoding)) => {
                *self = Charset::Known(encoding);
                encoding
            }
            Charset::Assumed if str::from_utf8(line).is_ok() => {
                return Err(refusal("this line is UTF-8, but an earlier one is not".into()));
            }
            Charset::Assumed if !is_western(line) => return Err(not_in("Windows-1252 or UTF-8", line)),
            Charset::Assumed => WINDOWS_1252,
            Charset::Undecided(_) if is_western(line) && line.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                *self = Charset::Assumed;
                WINDOWS_1252
            }
            Charset::Undecided(_) | Charset::Utf8 => return Err(not_in("UTF-8", line)),
        };
        let decoded = encoding.decode_without_bom_handling_and_without_replacement(line);
        text.push_str(&decoded.ok_or_else(|| refusal(format!("this line is not {}", encoding.name())))?);
        Ok(line.len())
    }
}

fn is_western(line: &[u8]) -> bool {
    line.split(u8::is_ascii).all(|run| run.len() < FOREIGN_RUN && !run.iter().any(|byte| UNDEFINED.contains(byte)))
}

fn not_in(encodings: &str, line: &[u8]) -> Error {
    let byte = line.utf8_chunks().find_map(|chunk| chunk.invalid().first().copied()).unwrap_or_default();
    refusal(format!("the text at the byte 0x{byte:02X} is not {encodings}"))
}

fn refusal(message: String) -> Error {
    malformed(message).with_hint("save the file as UTF-8, or name its encoding, as in `--encoding windows-1251`")
}
