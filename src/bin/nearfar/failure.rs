//! What goes wrong, how it is shown, and the exit code that it gives.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use nearfar::{Error, ErrorKind};

use crate::terminal::{ACCENT, progress, visible};

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// An error in data, in a statement or in storage.
    Refused(Error),
    Usage(String),
    /// Standard output cannot be written.
    Output(io::Error),
    /// Ctrl-C in the shell.
    Interrupted,
}

impl Failure {
    pub fn report(self) -> ExitCode {
        let (error, code) = match self {
            Failure::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
            Failure::Output(cause) => (refusal(format!("cannot write the output: {cause}")), 1),
            Failure::Refused(error) => (error, 1),
            Failure::Interrupted => (refusal("stopped"), 1),
            Failure::Usage(message) => (refusal(message), 2),
        };
        report(&error);
        ExitCode::from(code)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if error.kind() == ErrorKind::Interrupted { Failure::Interrupted } else { Failure::Refused(error) }
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        // The output fails in this way when it cannot sync the database.
        cause.downcast::<Error>().map_or_else(Failure::Output, Failure::from)
    }
}

/// An error that the command finds by itself.
pub fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}

pub fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write {}: {cause}", path.display()))
}

/// Shows an error with its excerpt and its hint.
pub fn report(error: &Error) {
    progress::clear();
    let title = error.place().map_or(error.message().to_owned(), |place| format!("{place}: {}", error.message()));
    let mut group = Group::with_title(Level::ERROR.primary_title(visible(&title).into_owned()));
    if let Some(excerpt) = error.excerpt() {
        // The renderer spells out the other control characters. The stand-in has as many bytes, so the span holds.
        let text = excerpt.text.replace(|c: char| c.is_control() && !c.is_ascii(), "¿");
        let snippet = Snippet::source(text).line_start(excerpt.line as usize);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(excerpt.span.clone())));
    }
    if let Some(hint) = error.hint() {
        group = group.element(Level::HELP.message(visible(hint)));
    }
    // There is nowhere to report that standard error is closed.
    _ = writeln!(anstream::stderr(), "{}", Renderer::styled().render(&[group]));
}

/// Passes on what the database has to tell.
#[inline]
pub fn notices(db: &mut nearfar::Database) {
    db.take_notices().iter().for_each(|message| notice(message));
}

/// Tells the user something that is neither a result nor an error.
pub fn notice(message: &str) {
    progress::clear();
    _ = writeln!(anstream::stderr(), "{ACCENT}note{ACCENT:#}: {}", visible(message));
}

/// Prints help, or a mistake in the arguments. That quotes them, so it is unstyled if any has a control character.
pub fn exit_with(error: &clap::Error) -> ! {
    if error.use_stderr() && std::env::args_os().any(|it| it.to_string_lossy().contains(char::is_control)) {
        error.to_string().lines().for_each(|line| _ = writeln!(io::stderr(), "{}", visible(line)));
        std::process::exit(error.exit_code());
    }
    error.exit()
}
