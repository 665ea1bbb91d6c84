//! Sparse arrays of pages that are copied on write.

use triomphe::Arc;

/// Pages in a directory.
const DIRECTORY: usize = 128;

type Directory<P> = [Option<Arc<P>>; DIRECTORY];

/// Pages by number, each created when it is first written.
///
/// A persistent vector holds the directories, so a clone shares everything, and the next write to a page copies that
/// page, its directory and a path of the vector. A writer with no clone alive copies nothing.
#[derive(Clone)]
pub struct Pages<P> {
    directories: im::Vector<Option<Arc<Directory<P>>>>,
    /// What the directories and pages take, without anything that the pages point to.
    bytes: usize,
}

impl<P> Default for Pages<P> {
    fn default() -> Self {
        Pages { directories: im::Vector::new(), bytes: 0 }
    }
}

impl<P: Clone + Default> Pages<P> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&P> {
        self.directories.get(number / DIRECTORY)?.as_ref()?[number % DIRECTORY].as_deref()
    }

    #[inline(always)]
    pub fn get_mut(&mut self, number: usize) -> &mut P {
        while self.directories.len() <= number / DIRECTORY {
            self.directories.push_back(None);
        }
        let directory = &mut self.directories[number / DIRECTORY];
        let directory = directory.get_or_insert_with(|| allocate(&mut self.bytes, || [const { None }; DIRECTORY]));
        let page = &mut Arc::make_mut(directory)[number % DIRECTORY];
        Arc::make_mut(page.get_or_insert_with(|| allocate(&mut self.bytes, P::default)))
    }

    /// Frees a page, which then reads as unwritten.
    fn remove(&mut self, number: usize) {
        let directory = self.directories.get_mut(number / DIRECTORY).and_then(Option::as_mut);
        if directory.and_then(|directory| Arc::make_mut(directory)[number % DIRECTORY].take()).is_some() {
            self.bytes -= size_of::<P>();
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

#[cold]
#[inline(never)]
fn allocate<T>(bytes: &mut usize, make: impl FnOnce() -> T) -> Arc<T> {
    *bytes += size_of::<T>();
    Arc::new(make())
}

/// Items in a page of an [`Array`].
const ITEMS: usize = 256;

#[derive(Clone)]
struct Items<T>([T; ITEMS]);

impl<T: Default> Default for Items<T> {
    fn default() -> Self {
        Items(std::array::from_fn(|_| T::default()))
    }
}

/// An endless array in which unwritten stretches take no room.
#[derive(Clone, Default)]
pub struct Array<T>(Pages<Items<T>>);

impl<T: Clone + Default> Array<T> {
    #[inline(always)]
    pub fn get(&self, at: u32) -> Option<&T> {
        self.0.get(at as usize / ITEMS).map(|page| &page.0[at as usize % ITEMS])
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

    /// The page that holds an item, with the place of its first.
    pub fn page(&self, at: u32) -> Option<(u32, &[T])> {
        self.0.get(at as usize / ITEMS).map(|page| (at - at % ITEMS as u32, &page.0[..]))
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
