//! Asking for memory before it is needed.

/// How far to follow the way to a row. The second part of the way is known only once the first has arrived, so a caller
/// with several rows asks for the first part of all, and then for the second.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Page,
    Entries,
}

/// Starts to load the cache line of `item`, without waiting for it.
///
/// An update on large data is mostly cache misses, and this lets them overlap. Safe Rust has only loads, which stall.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code))]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes anything that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
