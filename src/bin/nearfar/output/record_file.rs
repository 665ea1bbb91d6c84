//! An ordinary file that a failed write leaves with whole records only.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// Where the records of the output end.
#[derive(Clone, Copy, PartialEq)]
pub enum Records {
    Lines,
    /// As in CSV, a line break between double quotes ends nothing.
    QuotedLines,
    /// No part of the output is of use without the rest.
    #[cfg(feature = "parquet")]
    Single,
}

pub struct RecordFile {
    file: File,
    pub records: Records,
    is_in_quotes: bool,
    /// The bytes of an unfinished record that are in the file, and the offset at which they end.
    unfinished: u64,
    end: Option<u64>,
    /// Every later write fails in the same way, since it would go on in the middle of a record.
    failure: Option<(io::ErrorKind, String)>,
}

impl RecordFile {
    pub fn new(file: File) -> Self {
        RecordFile { file, records: Records::Lines, is_in_quotes: false, unfinished: 0, end: None, failure: None }
    }

    /// Standard output, if that is an ordinary file.
    pub fn of_stdout() -> Option<Self> {
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
        let file = File::from(handle.ok()?);
        file.metadata().ok()?.is_file().then(|| RecordFile::new(file))
    }

    /// The place in `written` of the last byte that ends a record.
    fn last_end(&mut self, written: &[u8]) -> Option<usize> {
        match self.records {
            Records::Lines => memchr::memrchr(b'\n', written),
            Records::QuotedLines => memchr::memchr2_iter(b'\n', b'"', written).fold(None, |last, at| {
                self.is_in_quotes ^= written[at] == b'"';
                if written[at] == b'\n' && !self.is_in_quotes { Some(at) } else { last }
            }),
            #[cfg(feature = "parquet")]
            Records::Single => None,
        }
    }

    /// Takes the unfinished record back, unless something that another wrote follows it.
    fn take_back(&mut self) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        if let Some(start) = length.checked_sub(self.unfinished).filter(|_| self.end == Some(length)) {
            self.file.set_len(start)?;
            self.file.seek(SeekFrom::Start(start))?;
        }
        Ok(())
    }
}

impl Write for RecordFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        let length = self.file.write(bytes).inspect_err(|cause| {
            if cause.kind() != io::ErrorKind::Interrupted {
                self.failure = Some((cause.kind(), cause.to_string()));
                // The failure to write is the one to report.
                _ = self.take_back();
            }
        })?;
        self.unfinished = match self.last_end(&bytes[..length]) {
            Some(end) => (length - end - 1) as u64,
            None => self.unfinished + length as u64,
        };
        self.end = if self.unfinished > 0 { self.file.stream_position().ok() } else { None };
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.failure.clone().map_or(Ok(()), |(kind, message)| Err(io::Error::new(kind, message)))
    }
}

/// Makes a write beyond the limit on the size of files fail with an error. By default it ends the process.
pub fn survive_size_limit() {
    #[cfg(unix)]
    // If this fails, the default stays.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}
