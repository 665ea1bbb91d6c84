//! Hints for those who write SQL, Datalog or a programming language out of habit.

use crate::error::{Error, ErrorKind};

pub const NULL_HINT: &str =
    "null binds no variable, so ask that there is no value, as in `not exists m: staff(id: x, manager: m)`";

const DEFINITION: &str = "a query is a definition, such as `q(x, y) := exists z: edge(x, z) and edge(z, y)`";
const NEGATION: &str = "negation is written `not`";
const EXISTS: &str = "write `exists y: edge(x, y)` or `not exists y: edge(x, y)`";
const COMMENT: &str = "a comment starts with `#`";
const UNEQUAL: &str = "write `!=` for `is not equal to`";

/// Signs of other languages. The one that covers the place of an error is meant, and the first if there are several.
const SIGNS: &[(&str, &str)] = &[
    (":-", "write `:=` between the head and the body, `and` between atoms, and `exists` before the other variables"),
    ("<-", "write `:=` between the head and the body"),
    ("?-", "ask with `list q`, `count q` or `test q(a)`"),
    ("<>", UNEQUAL),
    ("!==", UNEQUAL),
    ("\\=", UNEQUAL),
    ("/=", UNEQUAL),
    ("==", "write a single `=` for `is equal to`"),
    ("<=>", "write `<->` for `if and only if`"),
    ("=<", "write `<=` for `at most`"),
    ("=>", "write `->` for `implies`, or `>=` for `at least`"),
    ("&&", "write `and`, or a single `&`"),
    ("||", "write `or`, or a single `|`"),
    ("\\+", NEGATION),
    ("~", NEGATION),
    ("--", COMMENT),
    ("//", COMMENT),
    ("/*", COMMENT),
    ("?", "a variable is a bare word, with no `?`"),
    (
        "*",
        "name the columns that you need, as in `r(id: x)`; a count names its variable, as in `count(y: edge(x, y)) >= 3`",
    ),
];

/// Words of other languages, at the place of an error or just before it.
const WORDS: &[(&[&str], &str)] = &[
    (&["select", "match", "with"], DEFINITION),
    (&["from", "where", "join", "on"], "join atoms and conditions with `and`, and give equal columns one variable"),
    (&["is", "null"], NULL_HINT),
    (&["in"], "write `x = 1 or x = 2`, or an atom such as `blue(x)`; a variable ranges over all values"),
    (&["between"], "write `1 <= x and x <= 9`"),
    (&["like"], "there are no patterns, but `\"ab\" <= x and x < \"ac\"` finds the texts that start with ab"),
    (&["distinct"], "answers are always distinct"),
    (&["union"], "write `or`"),
    (&["except", "minus"], "write `and not`"),
    (&["intersect"], "write `and`"),
    (&["group", "having"], "write a condition on a count, as in `busy(x) := count(y: edge(x, y)) >= 3`"),
    (&["limit", "order"], "a definition has all its answers; `list q limit 10` or `--limit 10` prints some"),
    (&["implies"], "write `->`"),
    (&["iff"], "write `<->`"),
];

/// Statements of other languages, by their first word.
const STATEMENTS: &[(&[&str], &str)] = &[
    (&["insert", "assert"], "insert a fact with `+ r(a, 7)`, or by column name with `+ r(id: a, size: 7)`"),
    (&["delete", "retract"], "delete a fact with `- r(a, 7)`, or all that match with `- r(id: a)`"),
    (
        &["update", "upsert"],
        "declare a key, as in `relation r(id, size) key(id)`, and then `+ r(a, 8)` replaces the row",
    ),
    (&["create", ".decl"], "declare a table with `relation r(id, size) key(id)`, and a view with `q(x) := r(x, _)`"),
    (&["select", "match", "with"], DEFINITION),
    (&["describe", "tables"], "`show` lists the relations and the queries"),
];

/// Gives an error of syntax the right form as its hint, if the text round its place is a habit from another language.
#[cold]
pub fn with_habit_hint(error: Error, text: &str) -> Error {
    let place = error.span().filter(|span| error.kind() == ErrorKind::Syntax && text.is_char_boundary(span.start));
    match place.and_then(|span| hint(text, span.start)) {
        Some(hint) => error.with_hint(hint),
        None => error,
    }
}

fn hint(text: &str, at: usize) -> Option<&'static str> {
    let (before, rest) = text.split_at(at);
    let is_word_part = |c: char| c.is_alphanumeric() || c == '_';
    let word = rest.split(|c| !is_word_part(c)).next()?;
    let last_word = before.trim_end().rsplit(|c| !is_word_part(c)).next()?;
    let find = |list: &[(&[&str], &'static str)], word: &str| {
        list.iter().find(|(words, _)| words.iter().any(|it| it.eq_ignore_ascii_case(word))).map(|it| it.1)
    };
    let covers = |sign: &str| {
        (0..sign.len())
            .any(|back| at.checked_sub(back).and_then(|at| text.get(at..)).is_some_and(|it| it.starts_with(sign)))
    };
    let (is_definition, first_word) =
        (text.contains(":="), text.split(|c: char| c.is_whitespace() || c == '(').next()?);
    if !is_definition && !text.starts_with(['+', '-']) && at == 0 {
        let rule = SIGNS[..3].iter().find(|(sign, _)| text.contains(sign)).map(|it| it.1);
        if let Some(hint) = find(STATEMENTS, first_word).or(rule) {
            return Some(hint);
        }
    }
    if matches!(rest.trim_end(), "." | ";") {
        return Some("a statement ends with its line, and needs no `.` or `;`");
    }
    if let Some((_, hint)) = SIGNS.iter().find(|(sign, _)| covers(sign)).filter(|_| is_definition || at == 0) {
        return Some(hint);
    }
    if !is_definition {
        return None;
    }
    let depth = before.matches('(').count().saturating_sub(before.matches(')').count());
    match rest.bytes().next() {
        Some(b'"' | b'0'..=b'9' | b'_') if !before.contains(":=") && depth > 0 => {
            Some("the head lists variables only; give one a value in the body, as in `q(x, y) := edge(x, y) and y = 7`")
        }
        Some(b',') if depth == 0 || before.trim_end().ends_with(')') => Some("write `and` between atoms"),
        Some(b';') => Some("write `or` between alternatives"),
        Some(b'%') => Some(COMMENT),
        Some(b'.') if before.ends_with(is_word_part) => {
            Some("name a column inside its atom, as in `orders(id: o, state: s)`")
        }
        Some(b'(') if last_word.eq_ignore_ascii_case("exists") => Some(EXISTS),
        _ if word.eq_ignore_ascii_case("not") => find(WORDS, rest[word.len()..].split_whitespace().next()?),
        _ => find(WORDS, word).or_else(|| find(&WORDS[..1], last_word)),
    }
}
