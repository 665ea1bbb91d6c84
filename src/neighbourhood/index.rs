//! The type of each element, and the ordered list of each type.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use triomphe::Arc;

use crate::store::{Array, Element, IndexId, List, NULL, Shape, Table, Weight};

/// Names a type while it has members. Afterwards the number goes to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub u32);

/// The number of anchors over which the hashes of forms are spread.
const BUCKETS: u64 = 1 << 12;

/// What a form takes beyond its bytes: its reference count, and the allocator's header and rounding.
const FORM_BYTES: usize = 24;

/// The first member and the size of a type, which are quicker to read here than in its list.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Head {
    pub first: Element,
    pub size: u32,
}

/// All of it is paged, so a clone is a frozen copy. Between commits, just the elements of the domain have a type, and
/// every type has a member.
#[derive(Clone)]
pub struct TypeIndex {
    pub radius: u32,
    /// How often an element has been typed, in the build and since.
    pub typings: u64,
    /// The elements with more links than a ball can have elements.
    pub(super) hubs: Table,
    /// The type of each element, or zero for none.
    types: Array<u32>,
    /// A row is a type and a member.
    members: Table,
    heads: Array<Head>,
    /// `None` for the type of one element whose ball is past the limits.
    forms: Array<Option<Arc<[u8]>>>,
    /// A hash table of the forms: a row is a bucket, a hash and a type.
    hashes: Table,
    /// The numbers up to `highest` that are not in use.
    vacant: Table,
    highest: u32,
    form_bytes: usize,
}

impl TypeIndex {
    pub fn new(radius: u32) -> Self {
        let [hubs, members, hashes, vacant] = [1, 2, 3, 1].map(|arity| Table::new(Shape { arity, ..Shape::default() }));
        let (types, heads, forms) = Default::default();
        TypeIndex { radius, typings: 0, hubs, types, members, heads, forms, hashes, vacant, highest: 0, form_bytes: 0 }
    }

    pub fn types(&self) -> usize {
        self.highest as usize - self.vacant.rows()
    }

    /// The number of types whose one member has a ball past the limits.
    pub fn oversized(&self) -> usize {
        self.types() - self.hashes.rows()
    }

    pub fn elements(&self) -> usize {
        self.members.rows()
    }

    pub fn ids(&self) -> impl Iterator<Item = TypeId> {
        self.members.anchors(IndexId::PRIMARY).map(TypeId)
    }

    #[inline]
    pub fn type_of(&self, element: Element) -> Option<TypeId> {
        self.types.get(element).copied().filter(|&id| id != 0).map(TypeId)
    }

    #[inline]
    pub fn list(&self, id: TypeId) -> List<'_> {
        self.members.lists(IndexId::PRIMARY).list(id.0)
    }

    #[inline]
    pub fn head(&self, id: TypeId) -> Head {
        self.heads.get(id.0).copied().unwrap_or_default()
    }

    /// The members of a type, in order.
    pub fn members(&self, id: TypeId) -> impl Iterator<Item = Element> {
        self.list(id).entries(&[]).map(|entry| entry[0])
    }

    #[inline]
    pub fn form(&self, id: TypeId) -> Option<&[u8]> {
        self.forms.get(id.0)?.as_deref()
    }

    /// The type of a form, which is added if it is new.
    pub(super) fn intern(&mut self, form: &[u8]) -> TypeId {
        let [bucket, hash] = hashed(form);
        let list = self.hashes.lists(IndexId::PRIMARY).list(bucket);
        if let Some(id) = list.entries(&[hash]).map(|entry| TypeId(entry[1])).find(|&id| self.form(id) == Some(form)) {
            return id;
        }
        let id = self.allocate();
        *self.forms.get_mut(id.0) = Some(Arc::from(form));
        self.form_bytes += FORM_BYTES + form.len();
        flip(&mut self.hashes, &[bucket, hash, id.0], true);
        id
    }

    /// A new type with no form.
    pub(super) fn allocate(&mut self) -> TypeId {
        let vacant = self.vacant.next(IndexId::PRIMARY, &[], NULL).inspect(|&id| flip(&mut self.vacant, &[id], false));
        self.highest += u32::from(vacant.is_none());
        TypeId(vacant.unwrap_or(self.highest))
    }

    /// Moves an element to another type, or to none.
    pub(super) fn assign(&mut self, element: Element, id: Option<TypeId>) {
        let new = id.map_or(0, |id| id.0);
        let old = std::mem::replace(self.types.get_mut(element), new);
        for (id, present) in [(old, false), (new, true)].into_iter().filter(|&(id, _)| id != 0) {
            flip(&mut self.members, &[id, element], present);
            let Head { first, size } = self.heads.get_mut(id);
            *size = if present { *size + 1 } else { *size - 1 };
            if *first == NULL || element <= *first {
                *first = self.members.next(IndexId::PRIMARY, &[id], NULL).unwrap_or(NULL);
            }
        }
    }

    /// Frees a type, unless it has a member or is free already.
    pub(super) fn release(&mut self, id: TypeId) {
        if self.head(id).size > 0 || self.vacant.holds(&[id.0]) {
            return;
        }
        if let Some(form) = self.forms.get_mut(id.0).take() {
            let [bucket, hash] = hashed(&form);
            flip(&mut self.hashes, &[bucket, hash, id.0], false);
            self.form_bytes -= FORM_BYTES + form.len();
        }
        flip(&mut self.vacant, &[id.0], true);
    }

    pub(super) fn toggle_hub(&mut self, element: Element) {
        let is_hub = self.hubs.holds(&[element]);
        flip(&mut self.hubs, &[element], !is_hub);
    }

    /// Do both have the same types with the same members, whatever their numbers?
    pub fn agrees_with(&self, other: &TypeIndex) -> bool {
        let has_twin = |id| {
            self.members(id).next().and_then(|first| other.type_of(first)).is_some_and(|twin| {
                self.form(id) == other.form(twin)
                    && self.head(id) == other.head(twin)
                    && self.members(id).eq(other.members(twin))
                    && self.members(id).all(|member| self.type_of(member) == Some(id))
            })
        };
        let sizes = |index: &TypeIndex| [index.types(), index.oversized(), index.elements(), index.form_bytes];
        sizes(self) == sizes(other) && self.hubs.same_rows(&other.hubs) && self.ids().all(has_twin)
    }

    pub fn bytes(&self) -> usize {
        let tables = [&self.hubs, &self.members, &self.hashes, &self.vacant].map(Table::bytes);
        tables.iter().sum::<usize>() + self.types.bytes() + self.heads.bytes() + self.forms.bytes() + self.form_bytes
    }
}

/// The bucket of a form, and its hash there. Neither is `u32::MAX`, which no row may hold.
fn hashed(form: &[u8]) -> [u32; 2] {
    let hash = FixedState::default().hash_one(form);
    [(hash % BUCKETS) as u32, (hash >> 33) as u32]
}

/// Adds a row that is absent from a set, or removes one that is there.
pub(super) fn flip(table: &mut Table, row: &[u32], present: bool) {
    table.set(row, &Weight::from(!present), &Weight::from(present));
}
