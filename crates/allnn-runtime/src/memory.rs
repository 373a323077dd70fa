//! Large buffers: one that cannot fit becomes an error, and one that can gets huge pages.
//!
//! A failed allocation aborts a Rust program, and Linux may grant more than it has and kill the
//! process later. So large allocations are first compared with what the system says is left.

use crate::Halt;

/// Smaller requests are not worth a question to the system.
const SMALL: u128 = 64 << 20;

/// Fails with [`Halt::TooLarge`], which shows `advice`, unless `bytes` more can be had.
pub fn check(bytes: u128, advice: &'static str) -> Result<(), Halt> {
    let granted = |bytes: usize| {
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes).is_ok();
        std::hint::black_box(&mut trial); // An unused allocation may be optimised away.
        granted
    };
    let fits = || {
        available().is_none_or(|left| bytes <= u128::from(left))
            && usize::try_from(bytes).is_ok_and(granted)
    };
    if bytes <= SMALL || fits() { Ok(()) } else { Err(Halt::TooLarge { bytes, advice }) }
}

/// [`Vec::reserve`] that fails with [`Halt::TooLarge`] where that would abort.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize, advice: &'static str) -> Result<(), Halt> {
    if vector.capacity() - vector.len() >= more {
        return Ok(());
    }
    let bytes = more.max(vector.capacity()) as u128 * size_of::<T>() as u128;
    check(bytes, advice)?;
    vector.try_reserve(more).map_err(|_| Halt::TooLarge { bytes, advice })
}

/// Zeros, on huge pages where the system grants them. Rows land at random places in an output,
/// and with small pages the faults and address translations would cost as much as the search.
pub fn zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    let mut zeros = vec![T::default(); len];
    prefer_huge_pages(&mut zeros);
    zeros
}

/// An empty vector with room for `len` values, on huge pages like [`zeroed`].
pub fn with_room<T>(len: usize) -> Vec<T> {
    let mut empty = Vec::with_capacity(len);
    prefer_huge_pages(&mut empty);
    empty
}

/// Asks the system to back the capacity of a large vector with huge pages, where it has them.
/// Filling fresh memory then takes a fraction of the page faults.
#[allow(unsafe_code, unused_variables, clippy::ptr_arg, reason = "one system call, on Linux only")]
pub fn prefer_huge_pages<T>(vector: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    if let bytes @ 0x20_0000.. = vector.capacity() * size_of::<T>() {
        // Advising every page that it touches keeps its mapping in one piece, which can still grow in place.
        let first = vector.as_mut_ptr().map_addr(|address| address & !0xfff);
        let len = vector.as_ptr().addr() - first.addr() + bytes;
        // SAFETY: these pages are mapped, and this advice does not change their content.
        unsafe { libc::madvise(first.cast(), len, libc::MADV_HUGEPAGE) };
    }
}

/// Starts to load the cache line at `address`, which need not be valid.
#[inline(always)]
#[allow(unsafe_code, unused_variables, reason = "one instruction, on x86-64 only")]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and x86-64 always has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}

/// macOS grants any request and swaps until the disk is full, so nothing may be larger than the whole memory.
#[cfg(target_os = "macos")]
#[allow(unsafe_code, reason = "two system calls")]
fn available() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointer, and only reads.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

/// The bytes that this process can still fill, where the system tells: on Linux, the lesser of
/// what the machine and the process's container have left. Windows grants only what it can back,
/// so there the trial allocation is enough.
#[cfg(not(target_os = "macos"))]
fn available() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let field = |text: &str, name: &str| -> Option<u64> {
        text.lines()
            .find_map(|line| line.strip_prefix(name))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let machine = read("/proc/meminfo")?;
    let machine =
        1024 * (field(&machine, "MemAvailable:")? + field(&machine, "SwapFree:").unwrap_or(0));
    let container = || {
        let limit = field(&read("/sys/fs/cgroup/memory.max")?, "")?;
        Some(limit.saturating_sub(field(&read("/sys/fs/cgroup/memory.stat")?, "anon ")?))
    };
    Some(container().map_or(machine, |left| left.min(machine)))
}
