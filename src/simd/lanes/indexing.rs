//! Reads whose bounds are checked beforehand, because a check at each would cost as much as the read.

use std::marker::PhantomData;

use super::LaneKernel;

/// An index into an array of `N` items, kept as an offset in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Index<T, const N: usize>(u32, PhantomData<T>);

impl<T, const N: usize> Index<T, N> {
    pub(crate) fn new(index: usize) -> Self {
        assert!(index < N);
        Self(u32::try_from(index * size_of::<T>()).expect("the array is short"), PhantomData)
    }

    pub(crate) fn get(self) -> usize {
        self.0 as usize / size_of::<T>()
    }

    #[inline(always)]
    pub(crate) fn of(self, items: &[T; N]) -> &T {
        // SAFETY: by `new`, this is the offset of one of the `N` items.
        unsafe { &*items.as_ptr().byte_add(self.0 as usize) }
    }
}

/// Sixteen-bit items, of which each half of a vector can read one.
pub(crate) struct Gathered<K: LaneKernel> {
    items: Vec<u16>,
    /// In each half, an index that is in bounds.
    last: K::Vector,
}

impl<K: LaneKernel> Gathered<K> {
    pub(crate) fn new(kernel: K, mut items: Vec<u16>) -> Self {
        items.resize(items.len().max(1), 0);
        Self { last: kernel.halves(u16::try_from(items.len() - 1).unwrap_or(u16::MAX)), items }
    }

    /// An index past the end gives the last item. Scalar loads do this sooner than a vector gather.
    #[inline(always)]
    pub(crate) fn at(&self, kernel: K, indices: [K::Vector; 2]) -> [K::Vector; 2] {
        let indices = [kernel.min_halves(indices[0], self.last), kernel.min_halves(indices[1], self.last)];
        let (start, items) = (indices.as_ptr().cast::<u16>(), self.items.as_ptr());
        // A load from memory is cheaper than taking an index out of its register.
        let (start, mut found) = (std::hint::black_box(start), [[0; 8]; 8]);
        // As a loop, this would go through memory, and the vector loads would wait for the narrow stores.
        macro_rules! unrolled {
            ($($group:literal)*) => {$(
                if 16 * $group < size_of_val(&indices) {
                    for (place, found) in found[$group].iter_mut().enumerate() {
                        // SAFETY: the first read lies within `indices`, and gives at most `last`.
                        *found = unsafe { *items.add(start.add(8 * $group + place).read_unaligned().into()) };
                    }
                }
            )*};
        }
        unrolled!(0 1 2 3 4 5 6 7);
        bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&found)[..size_of_val(&indices)])
    }
}
