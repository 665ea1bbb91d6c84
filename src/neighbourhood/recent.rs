//! The types of small balls that were met lately, by the order in which their elements were found.
//!
//! Where types are few, so are those orders, and most balls need no search for their canonical form.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::ball::Ball;
use super::colouring::Refiner;
use super::form::{Form, encode};
use super::index::{TypeId, TypeIndex};
use crate::read::Steps;

/// The longest form that is kept, and how many are.
const BYTES: usize = 61;
const SLOTS: usize = 1 << 12;

/// So many balls are typed before it is worth making room for them.
const WARM_UP: usize = 64;

#[derive(Clone, Copy)]
struct Slot {
    /// The type that the form had then.
    id: TypeId,
    length: u8,
    found: [u8; BYTES],
    canonical: [u8; BYTES],
}

#[derive(Default)]
pub struct Recent {
    slots: Vec<Slot>,
    typed: usize,
    refiner: Refiner,
}

impl Recent {
    /// The type of a ball, which is added to the index if it is new. `None` if it is past the limit on steps.
    pub fn type_of(&mut self, ball: &Ball, index: &mut TypeIndex, steps: &mut Steps) -> Option<TypeId> {
        if self.slots.is_empty() {
            self.typed += 1;
            let empty = Slot { id: TypeId(0), length: 0, found: [0; _], canonical: [0; _] };
            self.slots.resize(if self.typed > WARM_UP { SLOTS } else { 0 }, empty);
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
