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
    ("(*", "a count names its variable, as in `count(y: edge(x, y)) >= 3`"),
];

/// Words of other languages, at the place of an error or just before it.
const WORDS: &[(&[&str], &str)] = &[
    (&["select", "match", "with"], DEFINITION),
    (&["from", "where", "join", "on"], "join atoms and conditions with `and`, and give equal columns one variable"),
    (&["is", "null"], NULL_HINT),
    (&["sum", "avg", "min", "max"], "only counts can be compared, as in `count(y: edge(x, y)) >= 3`"),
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
        return statement_hint(text, rest);
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let depth = before.matches('(').count().saturating_sub(before.matches(')').count());
    match rest.bytes().next() {
        Some(b'"' | b'0'..=b'9' | b'_') if !before.contains(":=") && depth > 0 => {
            Some("the head lists variables only; give one a value in the body, as in `q(x, y) := edge(x, y) and y = 7`")
        }
        Some(b',' | b'-' | b':' | b'/') if before.ends_with(is_digit) && rest[1..].starts_with(is_digit) => {
            Some("a number has a decimal point, and a date or a time goes in double quotes")
        }
        Some(b',') if depth == 0 || before.trim_end().ends_with(')') => Some("write `and` between atoms"),
        Some(b';') => Some("write `or` between alternatives"),
        Some(b'%') if rest[1..].trim_start().starts_with(char::is_alphabetic) => Some(COMMENT),
        Some(b'%' | b'*' | b'+' | b'/') => Some("there is no arithmetic, except the remainder of a count"),
        Some(b'<' | b'>') => Some("compare two at a time, as in `1 < x and x < 5`"),
        Some(b'(' | b':') if let Some(hint) = find(&WORDS[3..4], last_word) => Some(hint),
        Some(b'.') if before.ends_with(is_word_part) => {
            Some("name a column inside its atom, as in `orders(id: o, state: s)`")
        }
        Some(b'(') if last_word.eq_ignore_ascii_case("exists") => Some(EXISTS),
        _ if starts_with_words(rest, &["is", "not"]) => {
            Some("a variable is never null, so `staff(id: x, manager: m)` says that there is an `m`")
        }
        _ if starts_with_words(rest, &["not", "in"]) => {
            Some("write `x != 1 and x != 2`, or a negated atom such as `not blue(x)`")
        }
        _ if word.eq_ignore_ascii_case("not") => find(WORDS, rest[word.len()..].split_whitespace().next()?),
        _ => find(WORDS, word).or_else(|| find(&WORDS[..1], last_word)),
    }
}

/// For a statement of ours that goes on as another language's would, from the error's place on in `rest`.
fn statement_hint(text: &str, rest: &str) -> Option<&'static str> {
    Some(match &*text.split([' ', '(']).next()?.to_ascii_lowercase() {
        "relation" if !rest.starts_with('"') => {
            "columns have names and no types, and a key follows them: `relation r(id, size) key(id)`"
        }
        "drop" if starts_with_words(text, &["drop", "table"]) || starts_with_words(text, &["drop", "view"]) => {
            "`forget q` removes a query, and `drop a` the facts that mention a value"
        }
        "begin" | "commit" | "rollback" => "the word stands alone on its line",
        "count" if text.contains('*') => "write `count r`",
        "%" => COMMENT,
        _ if text.starts_with(['+', '-']) && rest.starts_with('=') => "name a column with `:`, as in `+ r(id: 7)`",
        _ => return None,
    })
}

fn starts_with_words(text: &str, words: &[&str]) -> bool {
    let mut found = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.iter().all(|word| found.next().is_some_and(|it| it.eq_ignore_ascii_case(word)))
}
