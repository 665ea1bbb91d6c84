//! Texts that other programs write for a missing value.

/// The longest code, such as that of a country or a stock.
const CODE_BYTES: usize = 5;

/// Where a text is a marker rather than a value.
#[derive(Clone, Copy)]
pub enum MarkerScope {
    Anywhere,
    /// `NA` is Namibia and North America.
    OutsideCodes,
    /// `None` may be a category.
    AmongQuantities,
}

#[inline]
pub fn marker_scope(cell: &str) -> Option<MarkerScope> {
    match cell {
        "\\N" | "NULL" | "null" | "(null)" | "<null>" | "[NULL]" | "<NA>" | "#N/A" | "NaN" | "NaT" => {
            Some(MarkerScope::Anywhere)
        }
        "NA" | "N/A" => Some(MarkerScope::OutsideCodes),
        "None" | "nan" | "n/a" | "na" | "Null" | "nil" | "?" => Some(MarkerScope::AmongQuantities),
        _ => None,
    }
}

/// Is this like the code of a country or a stock?
#[inline]
pub fn is_code(text: &str) -> bool {
    text.len() <= CODE_BYTES && text.bytes().all(|byte| byte.is_ascii_uppercase())
}
