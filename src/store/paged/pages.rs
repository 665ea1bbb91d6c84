//! Sparse arrays of pages that are copied on write.

use triomphe::Arc;

use super::directory::PageDirectory;

/// Pages by number, each created when it is first written, and copied when it is written while a clone shares it.
#[derive(Clone, Default)]
pub struct Pages<P> {
    directory: PageDirectory<Arc<P>>,
    len: usize,
}

impl<P: Clone + Default> Pages<P> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&P> {
        self.directory.get(number).map(|page| &**page)
    }

    /// The fast path of [`get_mut`](Self::get_mut): a page that exists, and that no clone shares.
    #[inline(always)]
    pub fn get_unshared(&mut self, number: usize) -> Option<&mut P> {
        Arc::get_mut(self.directory.get_unshared(number)?)
    }

    pub fn get_mut(&mut self, number: usize) -> &mut P {
        Arc::make_mut(self.directory.place(number).get_or_insert_with(|| {
            self.len += 1;
            Arc::default()
        }))
    }

    /// Frees a page, which then reads as unwritten.
    fn remove(&mut self, number: usize) {
        self.len -= usize::from(self.directory.place(number).take().is_some());
    }

    /// The bytes held, without anything that the pages point to.
    pub fn bytes(&self) -> usize {
        self.directory.bytes() + self.len * size_of::<P>()
    }
}

#[derive(Clone)]
struct Items<T, const ITEMS: usize>([T; ITEMS]);

impl<T: Default, const ITEMS: usize> Default for Items<T, ITEMS> {
    fn default() -> Self {
        Items(std::array::from_fn(|_| T::default()))
    }
}

/// An endless array in which unwritten pages take no room.
#[derive(Clone, Default)]
pub struct Array<T, const ITEMS: usize = 256>(Pages<Items<T, ITEMS>>);

impl<T: Clone + Default, const ITEMS: usize> Array<T, ITEMS> {
    #[inline(always)]
    pub fn get(&self, at: u32) -> Option<&T> {
        self.0.get(at as usize / ITEMS).map(|page| &page.0[at as usize % ITEMS])
    }

    /// An item that can be written without making or copying a page.
    #[inline(always)]
    pub fn get_unshared(&mut self, at: u32) -> Option<&mut T> {
        self.0.get_unshared(at as usize / ITEMS).map(|page| &mut page.0[at as usize % ITEMS])
    }

    #[inline(always)]
    pub fn get_mut(&mut self, at: u32) -> &mut T {
        &mut self.0.get_mut(at as usize / ITEMS).0[at as usize % ITEMS]
    }

    /// Resets an item, and frees its page if that was the last one in use.
    pub fn clear(&mut self, at: u32)
    where
        T: PartialEq,
    {
        let page = &mut self.0.get_mut(at as usize / ITEMS).0;
        page[at as usize % ITEMS] = T::default();
        // Keys mostly go in order, so a later item is the likeliest to be in use.
        if page.iter().rev().all(|item| *item == T::default()) {
            self.0.remove(at as usize / ITEMS);
        }
    }

    /// The page that holds an item, with the index of its first item.
    pub fn page(&self, at: u32) -> Option<(u32, &[T])> {
        self.0.get(at as usize / ITEMS).map(|page| (at - at % ITEMS as u32, &page.0[..]))
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
