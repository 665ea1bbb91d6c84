//! The prefetch instruction, which is the only `unsafe` code of the crate.

/// Starts to load the cache line at an address, without waiting for it.
///
/// An update on large data is mostly cache misses, and this lets them overlap. Safe Rust has only loads, which stall.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code))]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address neither faults nor reads nor writes
    // anything that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
