//! Where the pages of a table are found.

use triomphe::Arc;

/// Places in a part.
const PART: usize = 128;

type Part<T> = [Option<T>; PART];

/// A sparse array of handles, in two levels that are copied on write.
///
/// A clone shares everything. The next write copies one part and the list of parts, which has an entry for every 128
/// pages. A writer with no clone alive copies nothing.
#[derive(Clone)]
pub struct Directory<T> {
    parts: Arc<[Option<Arc<Part<T>>>]>,
    /// The parts that are there.
    filled: usize,
}

impl<T> Default for Directory<T> {
    fn default() -> Self {
        Directory { parts: std::iter::empty().collect(), filled: 0 }
    }
}

impl<T: Clone> Directory<T> {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&T> {
        self.parts.get(number / PART)?.as_ref()?[number % PART].as_ref()
    }

    /// A handle that is there, unless a clone shares its place.
    #[inline(always)]
    pub fn own(&mut self, number: usize) -> Option<&mut T> {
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

    /// Without what the handles point to.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.parts) + self.filled * size_of::<Part<T>>()
    }
}
