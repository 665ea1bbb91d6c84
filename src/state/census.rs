//! The types that occur, with their members.

use std::cmp::Reverse;
use std::fmt;

use super::reader::Reader;
use crate::catalog::Relation;
use crate::neighbourhood::{BallPattern, TypeId, TypeOptions, Types};
use crate::store::Element;
use crate::{ToValue, Value};

/// The neighbourhood types of one commit.
///
/// The *ball* of an element holds the elements within the radius of it, where one step leads to any other element of a
/// fact, and all the facts among those. Two elements have the same type just when their balls are isomorphic, centre to
/// centre. Relation names, columns and nulls count, and values do not. An element whose ball is past the
/// [limits](crate::limits::BALL_ELEMENTS) has a type of its own.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// use nearfar::{Database, Options, TypeOptions};
///
/// let mut db = Database::with_options(Options::new().types(TypeOptions::new(1).describing(["edge"])));
/// for leaf in ["a", "b", "c"] {
///     db.add_edge("hub", leaf)?;
/// }
/// let census = db.census().unwrap();
/// let look_alikes: Vec<_> = census.type_of("b").unwrap().members().collect();
/// assert_eq!(look_alikes, ["a", "b", "c"]);
///
/// let anomaly = census.rarest()[0];
/// assert_eq!((anomaly.size(), anomaly.example()), (1, "hub".into()));
/// assert_eq!(anomaly.to_string(), "edge: x-a x-b x-c");
/// # Ok(()) }
/// ```
#[derive(Clone, Copy)]
pub struct Census<'a> {
    reader: &'a Reader,
    types: &'a Types,
}

impl Reader {
    /// `None` unless types are kept, by [`Options::types`](crate::Options::types) or
    /// [`set_types`](crate::Database::set_types).
    pub fn census(&self) -> Option<Census<'_>> {
        self.types.as_deref().map(|types| Census { reader: self, types })
    }
}

impl<'a> Census<'a> {
    /// What the types describe.
    pub fn options(&self) -> &'a TypeOptions {
        &self.types.options
    }

    /// The number of types.
    pub fn len(&self) -> usize {
        self.types.index.types()
    }

    /// Is the domain empty?
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// `None` for a value that is in no fact. It takes constant time.
    pub fn type_of(&self, value: impl ToValue) -> Option<Type<'a>> {
        let id = self.types.index.type_of(self.reader.store.elements.find(value.to_value())?)?;
        Some(Type { census: *self, id })
    }

    /// All types, the largest first. Those of one size come in the order of their first members.
    pub fn commonest(&self) -> Vec<Type<'a>> {
        self.sorted_by(Reverse)
    }

    /// All types, the smallest first. Those of one size come in the order of their first members.
    pub fn rarest(&self) -> Vec<Type<'a>> {
        self.sorted_by(|size| size)
    }

    fn sorted_by<K: Ord>(&self, key: impl Fn(usize) -> K) -> Vec<Type<'a>> {
        let mut types = Vec::from_iter(self.types.index.ids().map(|id| Type { census: *self, id }));
        types.sort_by_cached_key(|it| (key(it.size()), it.first()));
        types
    }
}

impl fmt::Debug for Census<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Census").field("options", self.options()).field("types", &self.len()).finish_non_exhaustive()
    }
}

/// One type of a [`Census`], and equal only to itself in that census.
///
/// It is displayed as its facts, by relation. The centre is `x`, and the others are `a`, `b` and so on, the nearest
/// first: `edge: x-a x-b; road: a>b; trip: (x,b,_); blue: a; vertex: all`. The wording may change.
#[derive(Clone, Copy)]
pub struct Type<'a> {
    census: Census<'a>,
    id: TypeId,
}

impl<'a> Type<'a> {
    /// The number of members, which is never zero.
    pub fn size(&self) -> usize {
        self.census.types.index.head(self.id).size as usize
    }

    /// The elements of this type, in the element order.
    pub fn members(&self) -> impl Iterator<Item = Value<'a>> + use<'a> {
        let Census { reader, types } = self.census;
        types.index.members(self.id).map(|member| reader.store.elements.value(member))
    }

    /// The first member.
    pub fn example(&self) -> Value<'a> {
        self.census.reader.store.elements.value(self.first())
    }

    /// The ball that every member has, or `None` for the type of one element whose ball is past the limits.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// db.insert("owns", ["ada", "car"])?;
    /// db.set_types(Some(nearfar::TypeOptions::new(1)))?;
    ///
    /// let ball = db.census().unwrap().type_of("car").unwrap().ball().unwrap();
    /// assert_eq!((ball.elements, ball.facts.len()), (2, 1));
    /// assert_eq!(ball.facts[0].cells, [Some(1), Some(0)]);
    /// # Ok(()) }
    /// ```
    pub fn ball(&self) -> Option<Ball> {
        let Census { reader, types } = self.census;
        let (pattern, mut facts) = (BallPattern(types.index.form(self.id)?), Vec::new());
        pattern.facts(|place, cells| {
            let entry = &reader.catalog.relations[place];
            let is_listed_twice =
                entry.facts.symmetric && !reader.store.tables[entry.facts.whole.view].shape().symmetric;
            if !is_listed_twice || cells[0] <= cells[1] {
                facts.push(BallFact { relation: entry.handle, cells });
            }
        });
        facts.sort_by_key(|fact| (fact.cells.len() == 1, fact.relation.0.place));
        Some(Ball { elements: pattern.elements(), facts })
    }

    fn first(&self) -> Element {
        self.census.types.index.head(self.id).first
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.census.types, other.census.types)
    }
}

impl Eq for Type<'_> {}

impl fmt::Debug for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Type").field("size", &self.size()).field("ball", &self.to_string()).finish_non_exhaustive()
    }
}

impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Ball { elements, facts }) = self.ball() else { return f.write_str("a ball too large to compare") };
        let reader = self.census.reader;
        let spelled = |BallFact { relation, cells }: &BallFact| {
            let names = Vec::from_iter(cells.iter().map(|cell| cell.map_or("_".into(), name)));
            match names.len() {
                ..=2 => names.join(if reader.is_symmetric(*relation) { "-" } else { ">" }),
                _ => format!("({})", names.join(",")),
            }
        };
        let of_relation = |facts: &[BallFact]| {
            let is_all = facts[0].cells.len() == 1 && facts.len() == elements && elements > 1;
            let listed = if is_all { "all".into() } else { Vec::from_iter(facts.iter().map(spelled)).join(" ") };
            format!("{}: {listed}", reader.name(facts[0].relation).unwrap_or_default())
        };
        let parts = Vec::from_iter(facts.chunk_by(|left, right| left.relation == right.relation).map(of_relation));
        if parts.is_empty() { f.write_str("no facts") } else { f.write_str(&parts.join("; ")) }
    }
}

/// `x`, then `a` to `w`, then `a2` and so on.
fn name(number: usize) -> String {
    const LETTERS: usize = 23;
    let Some(other) = number.checked_sub(1) else { return "x".into() };
    let letter = char::from(b'a' + (other % LETTERS) as u8);
    if other < LETTERS { letter.into() } else { format!("{letter}{}", other / LETTERS + 1) }
}

/// The ball of a [`Type`]. Its elements are numbered from zero, which is the centre, and the nearest come first.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ball {
    /// The number of elements.
    pub elements: usize,
    /// By relation, the unary ones last. Of a symmetric fact and its reverse, only one is here.
    pub facts: Vec<BallFact>,
}

/// A fact of a [`Ball`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BallFact {
    /// The relation that it is a fact of.
    pub relation: Relation,
    /// The number of the element in each column, or `None` for null.
    pub cells: Vec<Option<usize>>,
}
