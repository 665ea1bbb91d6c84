//! Whether a row is of a kind with those below it.

use super::sample::Row;
use crate::formats::spelling;

/// What people write for a number that they do not have. Such a cell says nothing about its row.
const GAPS: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "?"];

/// Other words that stand in for a value more often than they name a column.
const STAND_INS: [&str; 10] = ["-", "--", "–", "—", ".", "n.a.", "nil", "unknown", "missing", "tbd"];

/// `kWh/year` is a long unit.
const UNIT_CHARS: usize = 12;

pub fn is_number(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}

/// A number, an amount of money or a date, however it is spelled.
fn is_quantity(cell: &str) -> bool {
    let bare = cell.trim_matches(['$', '€', '£', '¥', '%', ' ']);
    is_number(bare) || spelling::is_number(bare) || spelling::is_date(cell)
}

fn is_gap(cell: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// A row that may be a header, and the rows below it.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub row: &'a Row,
    below: &'a [Row],
}

impl<'a> Evidence<'a> {
    /// For the first of `rows`.
    pub fn of(rows: &'a [Row]) -> Option<Self> {
        rows.split_first().map(|(row, below)| Evidence { row, below })
    }

    pub fn columns(self) -> std::ops::Range<usize> {
        0..self.row.cells.extent()
    }

    fn cells_below(self, column: usize) -> impl Iterator<Item = &'a str> {
        self.below.iter().map(move |row| row.cells.get(column)).filter(|cell| !is_gap(cell))
    }

    /// Are most cells below quantities? A unit, a total or a repeated header may be among them.
    fn has_quantities(self, column: usize) -> bool {
        let others = || self.cells_below(column).filter(|cell| *cell != self.row.cells.get(column));
        2 * others().filter(|cell| is_quantity(cell)).count() > others().count()
    }

    /// Is there a word above quantities in this column?
    pub fn names_quantities(self, column: usize) -> bool {
        let cell = self.row.cells.get(column);
        !is_gap(cell) && !is_quantity(cell) && self.has_quantities(column)
    }

    pub fn names_any_quantities(self) -> bool {
        self.columns().any(|column| self.names_quantities(column))
    }

    /// Has some column a digit in every cell below, or a capital, and none here?
    pub fn stands_out(self) -> bool {
        let lacks = |column: usize, class: fn(char) -> bool| {
            let mut below = self.cells_below(column).peekable();
            !self.row.cells.get(column).contains(class)
                && below.peek().is_some()
                && below.all(|cell| cell.contains(class))
        };
        self.columns().any(|column| lacks(column, char::is_numeric) || lacks(column, char::is_uppercase))
    }

    /// Could a word that stands out be a value all the same? It is if it stands in for one, if it comes again in its
    /// column, or if it alone is in lower case, as in `Al,absent` above `Bo,5`.
    pub fn may_be_fact(self) -> bool {
        let cell = |column: usize| self.row.cells.get(column);
        let is_value = |column: usize| {
            let is_repeat = |row: &Row| row.text.eq_ignore_ascii_case(&self.row.text);
            is_gap(cell(column))
                || STAND_INS.iter().any(|word| word.eq_ignore_ascii_case(cell(column)))
                || self.below.iter().any(|row| row.cells.get(column) == cell(column) && !is_repeat(row))
        };
        let is_capitalised = |cell: &str| cell.starts_with(char::is_uppercase) && cell.contains(char::is_lowercase);
        let blends_in = |column: usize| is_capitalised(cell(column)) && self.cells_below(column).all(is_capitalised);
        let is_aside = |column: usize| cell(column).starts_with(char::is_lowercase) && self.names_quantities(column);
        self.columns().any(|column| !cell(column).is_empty() && is_value(column))
            || self.columns().any(is_aside) && self.columns().any(blends_in)
    }

    /// How many of three signs of a header a row of words shows: a gap above it, quantities below, and a usual name.
    pub fn header_signs(self) -> usize {
        let stands_apart = self.row.follows_gap && self.below.first().is_none_or(|next| !next.follows_gap);
        let signs = [stands_apart, self.names_any_quantities(), self.row.usual_names() > 0];
        signs.into_iter().filter(|&sign| sign && self.is_all_words()).count()
    }

    /// Is every cell up to the last a word?
    pub fn is_all_words(self) -> bool {
        self.columns().map(|column| self.row.cells.get(column)).all(|cell| !cell.is_empty() && !is_quantity(cell))
    }

    /// Is some cell a quantity, or an id like those below it? Years can head the columns after a named one.
    pub fn has_value(self) -> bool {
        let is_named = !is_quantity(self.row.cells.get(0));
        self.columns().any(|column| {
            let cell = self.row.cells.get(column);
            let is_year = is_named && cell.parse().is_ok_and(|year: u32| (1800..2200).contains(&year));
            let is_alike = || {
                self.cells_below(column).next().is_some()
                    && self.cells_below(column).all(|other| are_alike(cell, other))
            };
            if is_year {
                self.cells_below(column).all(|other| other.len() == 4)
            } else {
                is_quantity(cell) || is_alike()
            }
        })
    }

    /// Does one of the first two cells come again in those columns, as the end of an edge would?
    pub fn recurs(self) -> bool {
        let ends = |row: &'a Row| [0, 1].map(|column| row.cells.get(column));
        let own = ends(self.row);
        let others = self.below.iter().map(ends).filter(|other| *other != own);
        others.flatten().any(|cell| !cell.is_empty() && own.contains(&cell))
    }

    /// Does the row, which is below a header, give the units of quantities and nothing else?
    pub fn is_units(self) -> bool {
        let is_unit = |column: usize| {
            let cell = self.row.cells.get(column);
            cell.chars().count() <= UNIT_CHARS && self.names_quantities(column)
        };
        let is_filler = |column: usize| {
            let cell = self.row.cells.get(column);
            matches!(cell, "" | "-") || cell.starts_with(['(', '[']) && cell.ends_with([')', ']']) && !is_quantity(cell)
        };
        self.row.cells.width() > 1
            && self.below.len() > 1
            && self.columns().any(is_unit)
            && self
                .columns()
                .all(|column| is_filler(column) || is_unit(column) && self.cells_below(column).all(is_quantity))
    }
}

/// `v7` and `v12` are alike, and so are two codes of one length.
fn are_alike(left: &str, right: &str) -> bool {
    let letters = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
    let (left_letters, right_letters) = (letters(left), letters(right));
    let have_digits = left_letters.len() < left.len() && right_letters.len() < right.len();
    have_digits && (left_letters == right_letters || left.len() == right.len())
}
