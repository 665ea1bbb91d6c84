//! The bar that a long load or build shows on standard error, if that is a terminal.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use nearfar::formats::Progress;

use super::{interrupt, visible};

/// Work that is over sooner than this shows no bar.
const DELAY: Duration = Duration::from_millis(300);

/// How often the spinner turns, so that it also does while the work has nothing to report.
const TICK: Duration = Duration::from_millis(100);

/// The length of the bar of a build.
const SHARES: u64 = 1000;

/// The work that reported last. The observers of a database outlive any one statement, so they cannot borrow it.
static TASK: Mutex<Option<Task>> = Mutex::new(None);

struct Task {
    subject: Option<String>,
    started: Instant,
    bar: Option<ProgressBar>,
}

/// For [`nearfar::Options::on_build`].
pub fn building(share: f64) -> ControlFlow<()> {
    report(None, (share * SHARES as f64) as u64, Some(SHARES))
}

/// For [`nearfar::formats::ReadOptions::progress`].
pub fn loading(progress: Progress<'_>) -> ControlFlow<()> {
    report(Some(progress.file), progress.read, progress.total)
}

/// Takes the bar away. It comes before anything else is printed, and after each piece of work.
pub fn clear() {
    task().take();
}

fn task() -> MutexGuard<'static, Option<Task>> {
    TASK.lock().unwrap_or_else(PoisonError::into_inner)
}

fn report(file: Option<&str>, done: u64, total: Option<u64>) -> ControlFlow<()> {
    static IS_SEEN: LazyLock<bool> = LazyLock::new(|| io::stderr().is_terminal());
    if *IS_SEEN {
        let mut task = task();
        task.take_if(|task| task.subject.as_deref() != file);
        let task =
            task.get_or_insert_with(|| Task { subject: file.map(Into::into), started: Instant::now(), bar: None });
        match &task.bar {
            Some(bar) => bar.set_position(done),
            None if task.started.elapsed() > DELAY => task.bar = Some(bar(file, done, total)),
            None => {}
        }
    }
    if interrupt::is_pressed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn bar(file: Option<&str>, done: u64, total: Option<u64>) -> ProgressBar {
    let template = match (file, total) {
        (None, _) => "{spinner:.cyan} building [{bar:30.cyan}] {percent}%",
        (_, Some(_)) => "{spinner:.cyan} loading [{bar:30.cyan}] {percent}% {wide_msg}",
        (_, None) => "{spinner:.cyan} loading {bytes} {wide_msg}",
    };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(total.unwrap_or(u64::MAX))
        .with_style(style.progress_chars("=> "))
        .with_message(visible(file.unwrap_or_default()).into_owned())
        .with_position(done);
    bar.tick();
    bar.enable_steady_tick(TICK);
    bar
}

impl Drop for Task {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.disable_steady_tick();
            bar.finish_and_clear();
        }
    }
}
