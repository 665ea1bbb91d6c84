//! The errors for a line that is no change event.

use crate::Error;
use crate::formats::malformed;

pub const HINT: &str = r#"an event is one line, such as {"op":"c","source":{"table":"t"},"after":{"id":1}}"#;

/// Leaves out serde's line and column, since they count within a part of the line.
pub fn unreadable(cause: serde_json::Error) -> Error {
    let text = cause.to_string();
    let message = text.rsplit_once(" at line ").map_or(&*text, |(message, _)| message);
    malformed(format!("cannot read the event: {}", &message[..message.floor_char_boundary(200)])).with_hint(HINT)
}
