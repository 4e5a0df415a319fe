//! Aligned storage, and cheap ways to reach rows, also beyond the caches.

/// About the bytes that a core's own caches hold. Prefetching pays for data that outgrow them.
pub(crate) const CORE_CACHE: usize = 1 << 20;

/// Asks for the cache line of an item ahead of its use.
#[inline(always)]
pub(crate) fn prefetch<T>(item: &T) {
    prefetch_address(std::ptr::from_ref(item).cast());
}

/// The same by an index, which need not lie within the list.
#[inline(always)]
pub(crate) fn prefetch_item<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index).cast());
}

/// Asks for the cache lines of `length` items from `start`, which need not lie within the list. One line's worth
/// takes no loop, whose end would be mispredicted.
#[inline(always)]
pub(crate) fn prefetch_span<T>(items: &[T], start: usize, length: usize) {
    let (first, bytes) = (items.as_ptr().wrapping_add(start).cast::<u8>(), length * size_of::<T>());
    let mut offset = 0;
    loop {
        prefetch_address(first.wrapping_add(offset));
        offset += 64;
        if offset >= bytes {
            return prefetch_address(first.wrapping_add(bytes.saturating_sub(1)));
        }
    }
}

#[inline(always)]
fn prefetch_address(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// An empty vector whose memory Linux is asked to back with huge pages. Random reads of large rows
/// otherwise spend much of their time in page-table walks.
pub(crate) fn with_huge_pages<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = vector.as_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let length = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside the vector's allocation, and this advice changes no
            // contents. If it is refused, the pages are ordinary ones.
            unsafe { libc::madvise(start.wrapping_add(skipped).cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    vector
}

/// Zeroed memory in whole cache lines, seen as a slice of any plain type that divides a line.
#[derive(Default)]
pub(crate) struct CacheLines(Vec<wide::u32x16>);

impl Clone for CacheLines {
    fn clone(&self) -> Self {
        let mut lines = with_huge_pages(self.0.len());
        lines.extend_from_slice(&self.0);
        Self(lines)
    }
}

impl CacheLines {
    pub(crate) fn zeroed(bytes: usize) -> Self {
        let mut lines = with_huge_pages(bytes.div_ceil(64));
        lines.resize(bytes.div_ceil(64), wide::u32x16::splat(0));
        Self(lines)
    }

    /// Adds zeros up to so many lines.
    #[inline]
    pub(crate) fn grow(&mut self, lines: usize) {
        if self.0.is_empty() {
            *self = Self::zeroed(64 * lines);
        } else if self.0.len() < lines {
            self.0.resize(lines, wide::u32x16::splat(0));
        }
    }

    #[inline(always)]
    pub(crate) fn view<T: bytemuck::Pod>(&self) -> &[T] {
        bytemuck::must_cast_slice(&self.0)
    }

    #[inline(always)]
    pub(crate) fn view_mut<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        bytemuck::must_cast_slice_mut(&mut self.0)
    }

    #[inline(always)]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.0.copy_from_slice(&source.0);
    }
}

/// `count` little-endian words that start `stride` bytes apart. Their bounds are checked once, here.
#[inline(always)]
pub(crate) fn strided_words(bytes: &[u8], stride: usize, count: usize) -> impl Iterator<Item = u64> {
    assert!(count.checked_mul(stride).is_some_and(|end| end < bytes.len().saturating_sub(7)));
    (0..count).map(
        #[inline(always)]
        move |index| {
            // SAFETY: by the assertion, eight bytes from any offset up to `count * stride` lie in the slice.
            u64::from_le(unsafe { bytes.as_ptr().add(index * stride).cast::<u64>().read_unaligned() })
        },
    )
}
