//! The failures of the `parquet` crate as errors of ours. Some of its decoders panic on a damaged page.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::errors::ParquetError;

use crate::formats::{malformed, unreadable};
use crate::{Error, Result};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a call into the crate. Whatever it worked on must be dropped if it fails.
///
/// The first call wraps the process's panic hook, so that a panic that becomes an error is not printed as well. Every
/// other panic goes to the hook as before.
pub fn guarded<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    static WRAP_HOOK: Once = Once::new();
    if !std::thread::panicking() {
        WRAP_HOOK.call_once(|| {
            let hook = panic::take_hook();
            panic::set_hook(Box::new(move |about| {
                if IS_GUARDED.get() {
                } else {
                    hook(about)
                }
            }));
        });
    }
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_GUARDED.set(false);
    outcome.map_err(|_| damaged("its data cannot be decoded"))?.map_err(converted)
}

pub fn damaged(cause: impl Display) -> Error {
    malformed(format!("the Parquet file is damaged: {cause}"))
}

/// Sends an error of ours through the crate.
pub fn wrapped(error: Error) -> ParquetError {
    ParquetError::External(Box::new(error))
}

fn converted(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => {
            match (cause.downcast_ref::<Error>(), cause.downcast_ref::<std::io::Error>()) {
                (Some(own), _) => own.clone(),
                (_, Some(cause)) if cause.raw_os_error().is_some() => unreadable("the file", cause),
                _ => damaged(cause),
            }
        }
        ParquetError::NYI(what) => malformed(format!("this Parquet file cannot be read: {what}")),
        ParquetError::General(cause) | ParquetError::EOF(cause) => damaged(cause),
        _ => damaged(error),
    }
}
