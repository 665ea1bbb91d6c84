//! Prints the replies to statements, and the events of a watch.

use std::io::{self, Write};

use nearfar::session::{Reply, Sink, Summary};
use nearfar::stream::{Event, EventSink};
use nearfar::{Count, Reason};

use super::cells::Cells;
use super::format::{Format, integer, json_row};
use super::stdout::Output;
use crate::failure::{self, Failure, Outcome};
use crate::terminal::{BAD, FAINT, GOOD, grouped, interrupt, progress};

/// A query may have 10¹⁴ answers, so a terminal gets this many unless it asks for a number.
const TERMINAL_ROWS: usize = 20;

/// How to print rows.
#[derive(Default)]
pub struct Page {
    pub limit: Option<usize>,
    pub format: Option<Format>,
    /// How many there are, if that is known.
    pub total: Option<Count>,
}

impl Sink for Output {
    type Error = Failure;

    #[inline]
    fn reply(&mut self, reply: Reply<'_>) -> Outcome {
        match reply {
            Reply::Done => Ok(()),
            Reply::Count(count) => Ok(self.count(&count).and_then(|()| self.write_all(b"\n"))?),
            other => self.rare_reply(other),
        }
    }

    fn notice(&mut self, message: &str) {
        failure::notice(message);
    }

    fn flush(&mut self) -> Outcome {
        self.flush_all()
    }
}

impl EventSink for Output {
    fn event(&mut self, event: Event<'_>) -> Outcome {
        let (Event::Count { commit, query, .. } | Event::Change { commit, query, .. }) = event else { return Ok(()) };
        self.write_all(br#"{"commit":"#)?;
        integer(self, commit)?;
        self.write_all(br#","query":"#)?;
        serde_json::to_writer(&mut *self, query).map_err(io::Error::from)?;
        match event {
            Event::Count { count, .. } => self.write_all(br#","count":"#).and_then(|()| self.count(count))?,
            Event::Change { diff, columns, row, .. } => {
                self.write_all(if diff > 0 { br#","diff":1,"row":"# } else { br#","diff":-1,"row":"# })?;
                json_row(self, columns, row.iter().copied())?;
            }
            _ => {}
        }
        Ok(self.write_all(b"}\n")?)
    }
}

impl Output {
    #[inline]
    fn count(&mut self, count: &Count) -> io::Result<()> {
        match count.to_u64() {
            Some(number) => integer(self, number),
            None => write!(self, "{count}"),
        }
    }

    #[inline(never)]
    fn rare_reply(&mut self, reply: Reply<'_>) -> Outcome {
        match reply {
            Reply::Holds(holds) => self.line(holds),
            Reply::Plan(plan) => self.line(plan),
            Reply::Stats(stats) => self.json(&stats),
            Reply::Reason(reason) => self.reason(&reason).and_then(|()| self.end_reply()),
            Reply::Rows(mut rows) => {
                let format = (!self.terminal).then_some(Format::Listing);
                let (header, page) =
                    (rows.columns().to_vec(), Page { limit: rows.limit(), format, total: rows.total() });
                self.page(&header, rows.iter(), page, |rest| rest.has_more()).and_then(|()| self.end_reply())
            }
            Reply::Sources(sources) => {
                let row = |Summary { signature, kind, count, .. }| [signature, kind.into(), count.to_string()];
                let page = Page { limit: Some(usize::MAX), ..Page::default() };
                self.answers(&["name", "kind", "count"].map(String::from), sources.into_iter().map(row), page)?;
                self.end_reply()
            }
            // A build has ended.
            _ => {
                progress::clear();
                Ok(())
            }
        }
    }

    /// Prints a tree of reasons, with its verdicts in colour.
    pub fn reason(&mut self, reason: &Reason) -> Outcome {
        for line in reason.to_string().lines() {
            let (branches, rest) = line.split_at(line.find(|c| !" │├└─".contains(c)).unwrap_or(0));
            let verdict = [("true:", GOOD), ("false:", BAD)].into_iter().find(|(word, _)| rest.starts_with(word));
            let (word, style) = verdict.unwrap_or_default();
            self.styled(FAINT, branches)?;
            self.styled(style, word)?;
            self.line(&rest[word.len()..])?;
        }
        Ok(())
    }

    /// The empty line that tells a program that it has all of a reply of many lines.
    fn end_reply(&mut self) -> Outcome {
        if self.terminal { Ok(()) } else { self.line("") }
    }

    pub fn answers(&mut self, header: &[String], answers: impl Iterator<Item: Cells>, page: Page) -> Outcome {
        self.page(header, answers, page, |rest| rest.next().is_some())
    }

    fn page<I: Iterator<Item: Cells>>(
        &mut self,
        header: &[String],
        mut answers: I,
        Page { limit, format, total }: Page,
        has_more: impl FnOnce(&mut I) -> bool,
    ) -> Outcome {
        let (is_for_person, mut is_empty) = (self.terminal && format.is_none(), true);
        let shown = limit.unwrap_or(if is_for_person { TERMINAL_ROWS } else { usize::MAX });
        let rows = std::iter::from_fn(|| if interrupt::is_pressed() { None } else { answers.next() });
        let format = format.unwrap_or(if self.terminal { Format::Table } else { Format::Tsv });
        format.write(self, header, rows.take(shown).inspect(|_| is_empty = false))?;
        if interrupt::is_pressed() {
            return self.end_reply().and(Err(Failure::Interrupted));
        }
        let footer = if is_for_person && has_more(&mut answers) {
            let extent = match total {
                Some(total) => format!("{} of {}", grouped(shown), grouped(total)),
                None => format!("the first {}", grouped(shown)),
            };
            format!("showing {extent}{}", if limit.is_none() { "; give a limit to see more" } else { "" })
        } else if is_for_person && is_empty && !header.is_empty() {
            "(no answers)".into()
        } else {
            return Ok(());
        };
        self.styled(FAINT, &footer)?;
        self.line("")
    }
}
