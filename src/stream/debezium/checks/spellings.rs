//! Values whose spelling defeats the queries or the window that read them.
//!
//! Only the columns that are read are looked at, so a stream is not troubled for a date that nobody compares.

use std::sync::{Arc, Weak};

use base64::prelude::{BASE64_STANDARD, Engine};
use hashbrown::{HashMap, HashSet};

use super::uses::{ColumnUse, ColumnUses, is_number, starts_with_date};
use crate::catalog::Catalog;
use crate::formats::malformed;
use crate::notices::Column;
use crate::stream::debezium::event::{RowImage, same_name};
use crate::stream::debezium::routing::is_captured;
use crate::stream::debezium::values::{ColumnType, ImageReader, Spelling};
use crate::stream::window::Rule;
use crate::stream::{Datum, Window};
use crate::value::typed::{INFINITY, NEGATIVE_INFINITY, TimeUnit};
use crate::{Reader, Relation, Result};

const TYPED: &str = "`--typed` writes numbers, dates and times in one way";

#[derive(Clone, Debug, Default)]
pub struct SpellingChecks {
    /// The catalog that `uses` was made from. A database replaces its catalog when that changes.
    catalog: Weak<Catalog>,
    uses: ColumnUses,
    /// The first notation that was met in each group of columns, and the name of the column that had it.
    notations: HashMap<(bool, usize), (Notation, String)>,
    /// The columns that have had their notice.
    reported: HashSet<Column>,
    pub windows: Vec<Window>,
}

/// How a column writes its values. Two columns of one kind that differ in this do not compare as they should.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Iso,
    /// A count of days, or of that unit.
    Count(Option<TimeUnit>),
    /// A number with so many digits after its point.
    Places(usize),
}

/// One value of a column that is read.
struct SentValue<'a> {
    /// Such as `orders.placed`.
    name: &'a dyn Fn() -> String,
    json: &'a str,
    kind: &'a ColumnType,
    spelled: Datum,
    typed: Datum,
}

impl SpellingChecks {
    /// Refuses a row that queries are sure to misread, and adds a notice for one that `--typed` would mend.
    pub fn check(
        &mut self,
        db: &Reader,
        relation: Relation,
        row: &RowImage<'_>,
        reader: ImageReader<'_>,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        if !std::ptr::eq(self.catalog.as_ptr(), Arc::as_ptr(&db.catalog)) {
            self.survey(db);
        }
        let (table, columns) = (db.name(relation).unwrap_or_default(), db.columns(relation));
        for (index, sent) in row.pick(columns).enumerate() {
            let Some((column, json)) = sent.filter(|(_, json)| *json != "null") else { continue };
            let (kind, name) = (reader.column_type(column), || format!("{table}.{}", columns[index]));
            let id = Column { relation, index };
            let used = self.uses.columns.get(&id);
            if let (ColumnType::Unknown, Some(used)) = (kind, used) {
                check_without_schema(&name, json, used, notices)?;
            }
            let is_read = used.is_some() || self.window_on(table, column).is_some();
            let may_differ = !matches!(kind, ColumnType::Text | ColumnType::Unknown) || json.ends_with("Z\"");
            if !is_read || !may_differ || reader.spelling == Spelling::Typed || self.reported.contains(&id) {
                continue;
            }
            let [Some(spelled), Some(typed)] = [reader, ImageReader { spelling: Spelling::Typed, ..reader }]
                .map(|reader| reader.value(column, json).ok().and_then(|value| value.known().cloned()))
            else {
                continue;
            };
            let value = SentValue { name: &name, json, kind, spelled, typed };
            let problem = used.and_then(|used| value.against_constants(used));
            let problem = problem.or_else(|| value.in_window(self.window_on(table, column)?));
            if let Some(problem) = problem.or_else(|| self.against_columns(id, &value)) {
                notices.push(format!("{problem}; {TYPED}"));
                self.reported.insert(id);
            }
        }
        Ok(())
    }

    /// Finds what the queries read, and the notations of the columns that no event fills.
    fn survey(&mut self, db: &Reader) {
        (self.catalog, self.uses, self.notations) = (Arc::downgrade(&db.catalog), ColumnUses::of(db), HashMap::new());
        for column in Vec::from_iter(self.uses.columns.keys().copied()) {
            let name = db.name(column.relation).unwrap_or_default();
            let rows = db.answers(column.relation).take(if is_captured(db, name) { 0 } else { 16 });
            let first = rows.filter_map(|row| row.get(column.index)).find(|value| !value.is_null());
            if let Some(notation) = first.and_then(|value| Notation::of_text(&value.text())) {
                self.meet(column, notation, || name.to_owned());
            }
        }
    }

    /// Records a column's notation, and gives the name of a column in its group that has another.
    fn meet(&mut self, column: Column, notation: Notation, name: impl Fn() -> String) -> Option<&str> {
        let [joined, compared] = self.uses.groups(column)?;
        // Numbers are ordered by their size however they are written, but they join as text.
        let group = if let Notation::Places(_) = notation { (false, joined) } else { (true, compared) };
        let (first, name) = self.notations.entry(group).or_insert_with(|| (notation, name()));
        (*first != notation).then_some(name)
    }

    fn against_columns(&mut self, column: Column, value: &SentValue<'_>) -> Option<String> {
        let notation = match *value.kind {
            ColumnType::Date => Notation::Count(None),
            ColumnType::Timestamp(unit) => Notation::Count(Some(unit)),
            ColumnType::Float32 | ColumnType::Float64 if value.spelled == value.typed => return None,
            _ => Notation::of_text(&value.spelled.value().text())?,
        };
        let other = self.meet(column, notation, value.name)?;
        let name = (value.name)();
        (other != name).then(|| {
            format!("{:.60} in `{name}` is compared with `{other}`, which is written otherwise", value.spelled)
        })
    }

    fn window_on(&self, table: &str, name: &str) -> Option<&Rule> {
        let is_on = |rule: &&Rule| matches!(rule, Rule::Time { relation, column, .. } if same_name(relation, table) && same_name(column, name));
        self.windows.iter().map(|window| &window.0).find(is_on)
    }
}

impl Notation {
    fn of_text(text: &str) -> Option<Self> {
        if is_number(text) {
            return Some(Notation::Places(text.split_once('.').map_or(0, |(_, fraction)| fraction.len())));
        }
        starts_with_date(text).then_some(Notation::Iso)
    }
}

impl SentValue<'_> {
    fn is_count(&self) -> bool {
        !self.json.starts_with('"')
            && matches!(self.kind, ColumnType::Date | ColumnType::Time(_) | ColumnType::Timestamp(_))
    }

    fn is_infinite_count(&self) -> bool {
        self.is_count() && (self.typed == INFINITY || self.typed == NEGATIVE_INFINITY)
    }

    fn stands_for(&self) -> String {
        format!("{:.60} in `{}` stands for {:.60}", self.spelled, (self.name)(), self.typed)
    }

    fn against_constants(&self, used: &ColumnUse) -> Option<String> {
        if self.spelled == self.typed {
            return None;
        }
        let is_missed = |constant: &&String| self.typed == &constant[..];
        let constant = used.time.as_ref().filter(|_| self.is_count() || self.json.starts_with('{'));
        let constant = constant.or_else(|| used.constants.iter().find(is_missed));
        let constant = constant.or_else(|| used.number.as_ref().filter(|_| self.is_infinite_count()))?;
        Some(format!("{}, but is compared as it is with {constant:.60}", self.stands_for()))
    }

    fn in_window(&self, rule: &Rule) -> Option<String> {
        let Rule::Time { span, .. } = rule else { return None };
        // A length that comes to less than a minute was most likely meant in seconds.
        let is_short = matches!(self.kind, ColumnType::Timestamp(unit) if span.is_below(60 * 10u64.pow(unit.places())));
        (is_short || self.is_infinite_count())
            .then(|| format!("{}, but the window counts it as it is", self.stands_for()))
    }
}

/// With no schema, a date is a bare number and a decimal is Base64 with no scale. Neither can be read.
fn check_without_schema(
    name: &dyn Fn() -> String,
    json: &str,
    used: &ColumnUse,
    notices: &mut Vec<String>,
) -> Result<()> {
    const DECIMALS: &str =
        "set `decimal.handling.mode=string` in the connector, or `schemas.enable=true` in its converter";
    if let Some(time) = used.time.as_ref().filter(|_| json.parse::<i64>().is_ok() && used.number.is_none()) {
        let error = malformed(format!(
            "`{}` is compared with {time:.60}, but holds the number {json}, and only a schema tells what that counts",
            name()
        ));
        return Err(error.with_hint(
            "set `time.precision.mode=isostring` in the connector, or `schemas.enable=true` in its converter, and give \
             `--typed`",
        ));
    }
    let text = json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or_default();
    let is_compared = used.number.is_some() || used.has_variable_bound;
    if !is_compared || !(4..=44).contains(&text.len()) || BASE64_STANDARD.decode(text).is_err() {
        return Ok(());
    }
    // A word or a code of four letters is Base64 too, but seldom has padding, or capitals after its small letters.
    let has_mixed_case = text.contains(char::is_lowercase) && text[1..].contains(char::is_uppercase);
    let is_marked = text.ends_with('=') || used.has_numeric_bound && (has_mixed_case || text.contains(['+', '/']));
    match &used.number {
        _ if is_number(text) => {}
        Some(number) if is_marked => {
            let problem = format!("`{}` is compared with {number:.60}, but holds {json}", name());
            return Err(
                malformed(problem + ", a decimal in Base64 whose scale only a schema tells").with_hint(DECIMALS)
            );
        }
        _ if is_marked || used.has_numeric_bound => {
            notices.push(format!(
                "`{}` is compared by order, and holds text that may be decimals in Base64; if so, {DECIMALS}",
                name()
            ));
        }
        _ => {}
    }
    Ok(())
}
