//! What Tab offers.

use nearfar::session::KEYWORDS;
use nearfar::{Reader, Source};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::help::TOPICS;

const FORMULA_WORDS: [&str; 9] = ["and ", "or ", "not ", "exists ", "forall ", "count(", "dist(", "true", "false"];

/// The names of a database, as they were before the statement being typed.
#[derive(Default)]
pub struct Names {
    sources: Vec<Named>,
    /// The lines of the statement before the one being typed.
    pub earlier: String,
}

struct Named {
    name: String,
    is_query: bool,
    arity: usize,
    columns: Vec<String>,
}

impl Names {
    pub fn of(db: &Reader) -> Self {
        let sources = db.sources().into_iter().map(|source| Named {
            name: db.name(source).unwrap_or_default().to_owned(),
            is_query: matches!(source, Source::Query(_)),
            arity: db.arity(source),
            columns: db
                .columns(source)
                .iter()
                .filter(|it| !it.contains(char::is_control))
                .map(|it| spelled(it))
                .collect(),
        });
        Names { sources: sources.collect(), earlier: String::new() }
    }

    /// What can follow `before`, each with the punctuation that must come after it.
    fn choices(&self, before: &str) -> Vec<String> {
        let lower = before.trim_start().to_lowercase();
        let words = Vec::from_iter(lower.split_whitespace());
        let fixed = |words: &[&str], end: &str| Vec::from_iter(words.iter().map(|word| format!("{word}{end}")));
        let names = |wanted: fn(&Named) -> bool, end: &str| {
            let name = |it: &Named| it.name.clone() + if it.arity == 0 { "" } else { end };
            Vec::from_iter(self.sources.iter().filter(|it| wanted(it)).map(name))
        };
        let columns = |name: &str, end: &str| {
            let source = self.sources.iter().find(|it| it.name.to_lowercase() == name);
            Vec::from_iter(source.into_iter().flat_map(|it| &it.columns).map(|column| format!("{column}{end}")))
        };
        if let Some((_, body)) = lower.split_once(":=") {
            let open = |bracket: [char; 2]| body.rsplit_once(bracket[0]).filter(|(_, it)| !it.contains(bracket[1]));
            let atom = open(['(', ')']).and_then(|(head, _)| head.rsplit(|c| !is_word_part(c)).next());
            return match atom.filter(|name| !["", "count", "not", "and", "or"].contains(name)) {
                _ if open(['[', ']']).is_some() => names(|it| it.arity == 2, ""),
                Some(name) => columns(name, ": "),
                None => [names(|_| true, "("), fixed(&FORMULA_WORDS, "")].concat(),
            };
        }
        match words[..] {
            [] => [fixed(KEYWORDS, " "), fixed(&["help ", "quit"], "")].concat(),
            ["+" | "-"] => names(|it| !it.is_query, "("),
            ["symmetric"] => names(|it| !it.is_query && it.arity == 2, ""),
            ["forget" | "explain"] => names(|it| it.is_query, ""),
            ["count" | "list"] => names(|_| true, ""),
            ["test" | "why"] => names(|_| true, "("),
            ["ask"] => fixed(&["count", "list", "explain"], " "),
            ["help"] => [fixed(&TOPICS, ""), fixed(KEYWORDS, "")].concat(),
            ["list", name, .., last] if last == "where" || last == "and" || last.ends_with(',') => columns(name, " = "),
            ["list", _, ..] => fixed(&["where", "after", "limit"], " "),
            _ => Vec::new(),
        }
    }

    /// Where the word before the end of `line` starts, and what it may become.
    fn complete_word(&self, line: &str) -> (usize, Vec<String>) {
        let start = line.trim_end_matches(is_word_part).len();
        let (word, mut choices) =
            (line[start..].to_lowercase(), self.choices(&(self.earlier.clone() + &line[..start])));
        choices.retain(|choice| choice.trim_start_matches('"').to_lowercase().starts_with(&word));
        choices.sort();
        (start, choices)
    }
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn spelled(column: &str) -> String {
    match column.chars().all(is_word_part) {
        true => column.to_owned(),
        false => format!("\"{}\"", column.replace('\\', "\\\\").replace('"', "\\\"")),
    }
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.trim_start().starts_with("save ") {
            let (start, mut paths) = FilenameCompleter::new().complete_path(line, position)?;
            paths.retain(|path| !path.replacement.contains(char::is_control));
            return Ok((start, paths));
        }
        let (start, choices) = self.complete_word(&line[..position]);
        let pair = |choice: String| Pair {
            display: choice.trim_end_matches([' ', '(', ':', '=']).to_owned(),
            replacement: choice,
        };
        Ok((start, choices.into_iter().map(pair).collect()))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}

#[test]
fn the_choices_suit_the_place() {
    let mut db = nearfar::Database::new();
    db.declare("Trip", ["id", "first stop"]).unwrap();
    db.register("taken(x) := trip(x, _)").unwrap();
    let cases: [(&str, &[&str]); 10] = [
        ("co", &["commit ", "count "]),
        ("count t", &["Trip", "taken"]),
        ("+t", &["Trip("]),
        ("forget ", &["taken"]),
        ("why TA", &["taken("]),
        ("list taken where ", &["x = "]),
        ("list taken l", &["limit "]),
        ("q(x) := not (t", &["Trip(", "taken(", "true"]),
        ("q(x) := taken(x) and trip(id: x, f", &["\"first stop\": "]),
        ("q(x) := dist[t", &["Trip"]),
    ];
    for (line, choices) in cases {
        assert_eq!(Names::of(&db).complete_word(line).1, choices, "{line}");
    }
}
