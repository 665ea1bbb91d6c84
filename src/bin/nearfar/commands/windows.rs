//! The option `--window`, which `watch` and `run` share.

use std::time::Duration;

use clap::Args;
use nearfar::stream::Window;

#[derive(Args)]
pub struct WindowOptions {
    /// Let facts expire: N or NAME=N commits after they were last inserted, or by the time in a column, as in
    /// call.at=3600 or call.at=1h; repeatable
    #[arg(long, value_name = "[NAME[.COLUMN]=]LENGTH", value_parser = window)]
    pub window: Vec<Window>,
}

fn window(text: &str) -> Result<Window, &'static str> {
    const MILLISECONDS: [(&str, u64); 5] = [("ms", 1), ("s", 1000), ("m", 60_000), ("h", 3_600_000), ("d", 86_400_000)];
    let (subject, length) = text.rsplit_once('=').map_or((None, text), |(subject, length)| (Some(subject), length));
    let (number, unit) = length.split_at(length.find(|c: char| !c.is_ascii_digit()).unwrap_or(length.len()));
    let number = number.parse().ok().filter(|&number| number > 0).ok_or("the length is a whole number, 1 or more")?;
    match (subject, subject.and_then(|subject| subject.split_once('.')), unit) {
        (None, _, "") => Ok(Window::all_commits(number)),
        (Some(relation), None, "") => Ok(Window::commits(relation, number)),
        (_, None, _) => Err("a number of commits has no unit; a window of time names its column, as in call.at=1h"),
        (_, Some((relation, column)), "") => Ok(Window::time(relation, column, number)),
        (_, Some((relation, column)), unit) => {
            let (_, factor) = (MILLISECONDS.iter().find(|(name, _)| *name == unit))
                .ok_or("the length is a whole number, alone or before ms, s, m, h or d")?;
            Ok(Window::duration(relation, column, Duration::from_millis(number.saturating_mul(*factor))))
        }
    }
}
