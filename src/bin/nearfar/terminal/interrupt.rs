//! Ctrl-C. It ends the program as usual, until the shell catches it.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static PRESSED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C only asks long work to stop.
pub fn catch() -> io::Result<()> {
    signal_hook::flag::register(signal_hook::consts::SIGINT, PRESSED.clone()).map(drop)
}

/// The same for Ctrl-C and for a request to terminate, while there is something to clear away first.
pub fn catch_termination() -> io::Result<()> {
    signal_hook::flag::register(signal_hook::consts::SIGTERM, PRESSED.clone()).and_then(|_| catch())
}

#[inline]
pub fn is_pressed() -> bool {
    PRESSED.load(Ordering::Relaxed)
}

/// Says whether Ctrl-C was pressed, and forgets that it was.
pub fn take() -> bool {
    PRESSED.swap(false, Ordering::Relaxed)
}
