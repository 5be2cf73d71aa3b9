//! The allocator.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Gives the memory that is free back to the system. The allocator does so only in passing, and so never while a
/// command waits.
#[allow(unsafe_code, reason = "the system's boundary")]
pub(super) fn release() {
    // SAFETY: any thread may call this at any time, and it frees nothing that is in use.
    unsafe { libmimalloc_sys::mi_collect(true) }
}
