//! Large tables that rays read at random.

use bytemuck::Pod;
use memmap2::MmapMut;
use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A slice in memory pages of its own. So no record straddles two cache lines, and pages that are
/// never written take no memory.
pub struct Paged<T> {
    pages: MmapMut,
    /// The bytes of `pages` that hold the slice.
    bytes: Range<usize>,
    element: PhantomData<T>,
}

impl<T: Pod> Paged<T> {
    pub fn zeroed(count: usize) -> Paged<T> {
        let layout = Layout::array::<T>(count).expect("a scene's limits keep tables small enough");
        let map = |size| MmapMut::map_anon(size).unwrap_or_else(|_| handle_alloc_error(layout));
        let size = layout.size();
        if size < HUGE_PAGE_BYTES {
            return Paged { pages: map(size), bytes: 0..size, element: PhantomData };
        }
        // Only whole, aligned huge pages are granted, and the end of a table may be its busiest part.
        let pages = map(size.next_multiple_of(HUGE_PAGE_BYTES) + HUGE_PAGE_BYTES);
        ask_for_huge_pages(&pages);
        let start = pages.as_ptr().addr().wrapping_neg() % HUGE_PAGE_BYTES;
        Paged { pages, bytes: start..start + size, element: PhantomData }
    }

    pub fn filled(value: T, count: usize) -> Paged<T> {
        let mut table = Paged::zeroed(count);
        table.fill(value);
        table
    }
}

/// They fill with fewer faults, and scattered reads miss the TLB less. A refusal costs only speed.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(pages: &MmapMut) {
    let _ = pages.advise(memmap2::Advice::HugePage);
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: &MmapMut) {}

impl<T: Pod> Deref for Paged<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.pages[self.bytes.clone()])
    }
}

impl<T: Pod> DerefMut for Paged<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.pages[self.bytes.clone()])
    }
}
