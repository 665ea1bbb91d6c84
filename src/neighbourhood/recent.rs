//! A cache from small balls, numbered in the order in which their elements were found, to their types.
//!
//! Where types are few, so are those orders, and most balls need no search for their canonical form.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::ball::BallBuffer;
use super::colouring::Refiner;
use super::form::{Form, encode};
use super::index::{TypeId, TypeIndex};
use crate::read::Steps;

/// The longest form that is cached, and the number of entries.
const BYTES: usize = 61;
const SLOTS: usize = 1 << 12;

/// The cache is allocated only once this many balls have been typed.
const ALLOCATE_AFTER: usize = 64;

#[derive(Clone, Copy)]
struct CachedType {
    /// The type of the form when it was cached. The number may have been reused since.
    id: TypeId,
    length: u8,
    found: [u8; BYTES],
    canonical: [u8; BYTES],
}

#[derive(Default)]
pub struct TypeCache {
    slots: Vec<CachedType>,
    typed: usize,
    refiner: Refiner,
}

impl TypeCache {
    /// The type of a ball, which is added to the index if it is new. `None` if its search passes the limit on steps.
    pub fn type_of(&mut self, ball: &BallBuffer, index: &mut TypeIndex, steps: &mut Steps) -> Option<TypeId> {
        if self.slots.is_empty() {
            self.typed += 1;
            let empty = CachedType { id: TypeId(0), length: 0, found: [0; _], canonical: [0; _] };
            self.slots.resize(if self.typed > ALLOCATE_AFTER { SLOTS } else { 0 }, empty);
        }
        let mut canonical = || -> Option<Form> {
            let form = self.refiner.canonical(ball);
            steps.0 += self.refiner.spent as u64;
            form
        };
        let found = encode(&ball.facts, ball.depths().len(), None);
        let (length, place) = (found.len(), FixedState::default().hash_one(&found[..]) as usize % SLOTS);
        let Some(slot) = self.slots.get_mut(place).filter(|_| length <= BYTES) else {
            return Some(index.intern(&canonical()?));
        };
        if slot.found[..slot.length.into()] != found[..] {
            slot.canonical[..length].copy_from_slice(&canonical()?);
            slot.found[..length].copy_from_slice(&found);
            (slot.length, slot.id) = (length as u8, index.intern(&slot.canonical[..length]));
        } else if index.form(slot.id) != Some(&slot.canonical[..length]) {
            slot.id = index.intern(&slot.canonical[..length]);
        }
        Some(slot.id)
    }
}
