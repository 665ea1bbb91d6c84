//! The page table: finds a page by its number.

use triomphe::Arc;

/// Pages in a part of the directory.
const PART: usize = 128;

type DirectoryPart<T> = [Option<T>; PART];

/// A sparse array of handles, in two levels that are copied on write.
///
/// A clone shares everything. The next write copies one part and the list of parts, which has an entry for every 128
/// pages. A writer with no clone alive copies nothing.
#[derive(Clone)]
pub struct PageDirectory<T> {
    parts: Arc<[Option<Arc<DirectoryPart<T>>>]>,
    /// The number of parts that are allocated.
    filled: usize,
}

impl<T> Default for PageDirectory<T> {
    fn default() -> Self {
        PageDirectory { parts: std::iter::empty().collect(), filled: 0 }
    }
}

impl<T: Clone> PageDirectory<T> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&T> {
        self.parts.get(number / PART)?.as_ref()?[number % PART].as_ref()
    }

    /// A handle for writing, unless it is absent or a clone shares its part.
    #[inline(always)]
    pub fn get_unshared(&mut self, number: usize) -> Option<&mut T> {
        let part = Arc::get_mut(&mut self.parts)?.get_mut(number / PART)?.as_mut()?;
        Arc::get_mut(part)?[number % PART].as_mut()
    }

    /// The place of a handle, which is made or copied if need be.
    pub fn place(&mut self, number: usize) -> &mut Option<T> {
        if number / PART >= self.parts.len() || !self.parts.is_unique() {
            let len = self.parts.len().max((number / PART + 1).next_power_of_two());
            self.parts = (0..len).map(|at| self.parts.get(at).cloned().flatten()).collect();
        }
        let parts = Arc::get_mut(&mut self.parts).expect("the list has just been made unique");
        let part = parts[number / PART].get_or_insert_with(|| {
            self.filled += 1;
            Arc::new([const { None }; PART])
        });
        &mut Arc::make_mut(part)[number % PART]
    }

    /// The bytes held, without what the handles point to.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.parts) + self.filled * size_of::<DirectoryPart<T>>()
    }
}
