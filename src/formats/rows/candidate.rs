//! The signs that tell a header from a row of data, found by comparing a row with those below it.

use super::sample::SampleRow;
use crate::formats::spelling::{is_date, is_float, is_number};

/// What people write for a number that they do not have. Such a cell says nothing about its row.
const NULL_MARKERS: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "?"];

/// Other words that stand in for a value more often than they name a column.
const STAND_INS: [&str; 10] = ["-", "--", "–", "—", ".", "n.a.", "nil", "unknown", "missing", "tbd"];

/// The most characters in a unit. `kWh/year` is a long one.
const UNIT_CHARS: usize = 12;

/// Is this a number, an amount of money or a date, however it is spelled?
pub fn is_quantity(cell: &str) -> bool {
    let bare = cell.trim_matches(['$', '€', '£', '¥', '%', ' ']);
    is_float(bare) || is_number(bare) || is_date(cell)
}

fn is_null_marker(cell: &str) -> bool {
    NULL_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}

/// A row that may be a header, and the rows below it.
#[derive(Clone, Copy)]
pub struct HeaderCandidate<'a> {
    pub row: &'a SampleRow,
    below: &'a [SampleRow],
}

impl<'a> HeaderCandidate<'a> {
    /// The first of `rows` as a candidate.
    pub fn of(rows: &'a [SampleRow]) -> Option<Self> {
        rows.split_first().map(|(row, below)| HeaderCandidate { row, below })
    }

    pub fn columns(self) -> std::ops::Range<usize> {
        0..self.row.cells.extent()
    }

    fn cell(self, column: usize) -> &'a str {
        self.row.cells.get(column)
    }

    /// The cells below the row in this column, without the null markers.
    fn cells_below(self, column: usize) -> impl Iterator<Item = &'a str> {
        self.below.iter().map(move |row| row.cells.get(column)).filter(|cell| !is_null_marker(cell))
    }

    /// Are there cells below in this column, and do they all pass `test`?
    pub fn all_below(self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.cells_below(column).next().is_some() && self.cells_below(column).all(test)
    }

    /// Are most cells below quantities? A unit, a total or a repeated header may be among them.
    fn has_quantities(self, column: usize) -> bool {
        let others = || self.cells_below(column).filter(|cell| *cell != self.cell(column));
        2 * others().filter(|cell| is_quantity(cell)).count() > others().count()
    }

    /// Is there a word above quantities in this column?
    pub fn names_quantities(self, column: usize) -> bool {
        let cell = self.cell(column);
        !is_null_marker(cell) && !is_quantity(cell) && self.has_quantities(column)
    }

    pub fn names_any_quantities(self) -> bool {
        self.columns().any(|column| self.names_quantities(column))
    }

    /// Has some column a digit in every cell below, or a capital, and none here?
    pub fn stands_out(self) -> bool {
        let lacks = |column: usize, class: fn(char) -> bool| {
            !self.cell(column).contains(class) && self.all_below(column, |cell| cell.contains(class))
        };
        self.columns().any(|column| lacks(column, char::is_numeric) || lacks(column, char::is_uppercase))
    }

    /// Could a word that stands out be a value all the same? It is if it stands in for one, if it comes again in its
    /// column, or if it alone is in lower case, as in `Al,absent` above `Bo,5`.
    pub fn may_be_fact(self) -> bool {
        let is_value = |column: usize| {
            let is_repeat = |row: &SampleRow| row.text.eq_ignore_ascii_case(&self.row.text);
            is_null_marker(self.cell(column))
                || STAND_INS.iter().any(|word| word.eq_ignore_ascii_case(self.cell(column)))
                || self.below.iter().any(|row| row.cells.get(column) == self.cell(column) && !is_repeat(row))
        };
        let is_capitalised = |cell: &str| cell.starts_with(char::is_uppercase) && cell.contains(char::is_lowercase);
        let blends_in = |column| is_capitalised(self.cell(column)) && self.cells_below(column).all(is_capitalised);
        let is_aside = |column| self.cell(column).starts_with(char::is_lowercase) && self.names_quantities(column);
        self.columns().any(|column| !self.cell(column).is_empty() && is_value(column))
            || self.columns().any(is_aside) && self.columns().any(blends_in)
    }

    /// Is there a blank line above the row, and none below it?
    pub fn stands_apart(self) -> bool {
        self.row.follows_gap && self.below.first().is_none_or(|next| !next.follows_gap)
    }

    /// How many of three signs of a header a row of words shows: a gap above it, quantities below, and a usual name.
    pub fn header_signs(self) -> usize {
        let signs = [self.stands_apart(), self.names_any_quantities(), self.row.usual_names() > 0];
        signs.into_iter().filter(|&sign| sign && self.is_all_words()).count()
    }

    /// Is every cell up to the last a word?
    pub fn is_all_words(self) -> bool {
        self.columns().map(|column| self.cell(column)).all(|cell| !cell.is_empty() && !is_quantity(cell))
    }

    /// Is some cell a quantity, or an id like those below it? Years can head the columns after a named one.
    pub fn has_value(self) -> bool {
        let is_named = !is_quantity(self.cell(0));
        self.columns().any(|column| {
            let cell = self.cell(column);
            let is_year = is_named && cell.parse().is_ok_and(|year: u32| (1800..2200).contains(&year));
            if is_year {
                self.cells_below(column).all(|other| other.len() == 4)
            } else {
                is_quantity(cell) || self.all_below(column, |other| are_alike(cell, other))
            }
        })
    }

    /// Does one of the first two cells come again in those columns, as the end of an edge would?
    pub fn recurs(self) -> bool {
        let ends = |row: &'a SampleRow| [0, 1].map(|column| row.cells.get(column));
        let own = ends(self.row);
        let others = self.below.iter().map(ends).filter(|other| *other != own);
        others.flatten().any(|cell| !cell.is_empty() && own.contains(&cell))
    }

    /// Does the row, which is below a header, give the units of quantities and nothing else?
    pub fn is_units(self) -> bool {
        let is_unit = |column| self.cell(column).chars().count() <= UNIT_CHARS && self.names_quantities(column);
        let is_filler = |column: usize| {
            let cell = self.cell(column);
            matches!(cell, "" | "-") || cell.starts_with(['(', '[']) && cell.ends_with([')', ']']) && !is_quantity(cell)
        };
        let fits = |column| is_filler(column) || is_unit(column) && self.cells_below(column).all(is_quantity);
        self.row.cells.width() > 1 && self.below.len() > 1 && self.columns().any(is_unit) && self.columns().all(fits)
    }
}

/// `v7` and `v12` are alike, and so are two codes of one length.
fn are_alike(left: &str, right: &str) -> bool {
    let letters = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
    let (left_letters, right_letters) = (letters(left), letters(right));
    let have_digits = left_letters.len() < left.len() && right_letters.len() < right.len();
    have_digits && (left_letters == right_letters || left.len() == right.len())
}
