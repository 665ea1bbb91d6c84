//! The text of one statement to what it asks for. A definition stays text, to be parsed when it is registered.

use std::borrow::Cow;

use super::outline::Outline;
use super::scanner::{Cell, Cells, Scanner, Spanned, Word};
use crate::error::{Error, Result};
use crate::syntax::habits::with_habit_hint;

pub enum Statement<'a> {
    Update(UpdateStatement<'a>),
    Relation { name: Word<'a>, columns: Vec<Cow<'a, str>>, key: Option<Spanned<Vec<Cow<'a, str>>>> },
    Define(DefinitionText<'a>),
    Forget(Word<'a>),
    Begin,
    Commit,
    Rollback,
    Count(Word<'a>),
    Test(AtomText<'a>),
    Why(AtomText<'a>),
    List(Box<ListStatement<'a>>),
    AskCount(DefinitionText<'a>),
    AskList(DefinitionText<'a>),
    AskExplain(DefinitionText<'a>),
    Explain(Word<'a>),
    Show,
    Stats,
    Save(Cow<'a, str>),
    Checkpoint,
}

/// A statement that can change facts.
pub enum UpdateStatement<'a> {
    Insert(AtomText<'a>),
    Delete(AtomText<'a>),
    Drop(Cow<'a, str>),
    Symmetric(Word<'a>),
}

pub struct AtomText<'a> {
    pub name: Word<'a>,
    pub values: Spanned<Cells<'a>>,
    /// In an update, the names of the columns that some values are given for, each after its value's position.
    pub labels: Vec<(usize, Spanned<Cow<'a, str>>)>,
}

/// The end of a statement, from the name of the query on.
pub struct DefinitionText<'a> {
    pub text: &'a str,
    pub start: usize,
}

pub struct ListStatement<'a> {
    pub name: Word<'a>,
    pub fixed: Vec<Fixed<'a>>,
    pub after: Option<Spanned<Cells<'a>>>,
    pub limit: Option<usize>,
}

/// `x = a` after `where`.
pub struct Fixed<'a> {
    pub column: Spanned<Cow<'a, str>>,
    pub value: Cell<'a>,
}

/// The words that a statement can start with.
pub const KEYWORDS: &[&str] = &[
    "relation",
    "symmetric",
    "drop",
    "forget",
    "begin",
    "commit",
    "rollback",
    "count",
    "test",
    "list",
    "why",
    "ask",
    "explain",
    "show",
    "stats",
    "save",
    "checkpoint",
];

const SOURCE: &str = "the name of a query or a relation";

impl<'a> Statement<'a> {
    /// `text` holds something besides white space and comments.
    pub fn parse(text: &'a str) -> Result<Self> {
        Statement::read(text).map_err(|error| with_habit_hint(error, text))
    }

    fn read(text: &'a str) -> Result<Self> {
        let mut scanner = Scanner::new(text);
        let statement = if scanner.accept('+') {
            Statement::Update(UpdateStatement::Insert(fact(&mut scanner)?))
        } else if scanner.accept('-') {
            Statement::Update(UpdateStatement::Delete(fact(&mut scanner)?))
        } else if is_ask(text) {
            return ask(scanner);
        } else if Outline::of(text).defines {
            return Ok(Statement::Define(DefinitionText { text, start: 0 }));
        } else {
            by_keyword(&mut scanner)?
        };
        scanner.finish().map(|()| statement)
    }
}

/// A query may be called `ask` too, and then no word follows.
pub fn is_ask(text: &str) -> bool {
    let mut scanner = Scanner::new(text);
    scanner.accept_keyword("ask") && !scanner.rest().starts_with(['(', ':'])
}

fn ask(mut scanner: Scanner<'_>) -> Result<Statement<'_>> {
    scanner.accept_keyword("ask");
    let statement = if scanner.accept_keyword("count") {
        Statement::AskCount
    } else if scanner.accept_keyword("list") {
        Statement::AskList
    } else if scanner.accept_keyword("explain") {
        Statement::AskExplain
    } else {
        return Err(scanner.expected("`count`, `list` or `explain`").with_hint("as in `ask count q(x) := edge(x, x)`"));
    };
    Ok(statement(DefinitionText { text: scanner.rest(), start: scanner.position() }))
}

fn by_keyword<'a>(scanner: &mut Scanner<'a>) -> Result<Statement<'a>> {
    let keyword = scanner.name("a statement")?;
    Ok(match &*keyword.item.to_ascii_lowercase() {
        "relation" => {
            let name = scanner.name("the name of a relation")?;
            let columns = |scanner: &mut Scanner<'a>| Ok(scanner.bracketed(Scanner::column)?.into_vec());
            let all = columns(scanner)?;
            let key = scanner.accept_keyword("key").then(|| scanner.spanned(columns)).transpose()?;
            Statement::Relation { name, columns: all, key }
        }
        "symmetric" => Statement::Update(UpdateStatement::Symmetric(scanner.name("the name of a relation")?)),
        "drop" => {
            let value = scanner.spanned(Scanner::value)?;
            let null = || Error::syntax("`_` is null, which is no element").at(value.span);
            Statement::Update(UpdateStatement::Drop(value.item.ok_or_else(null)?))
        }
        "forget" => Statement::Forget(scanner.name("the name of a query")?),
        "begin" => Statement::Begin,
        "commit" => Statement::Commit,
        "rollback" => Statement::Rollback,
        "count" => Statement::Count(scanner.name(SOURCE)?),
        "test" => Statement::Test(atom(scanner, SOURCE)?),
        "why" => Statement::Why(atom(scanner, SOURCE)?),
        "show" => Statement::Show,
        "list" => Statement::List(Box::new(list(scanner)?)),
        "explain" => Statement::Explain(scanner.name("the name of a query")?),
        "stats" => Statement::Stats,
        "save" => Statement::Save(scanner.path()?),
        "checkpoint" => Statement::Checkpoint,
        word => return Err(keyword.blame(unknown_statement(word, scanner.rest()))),
    })
}

fn unknown_statement(word: &str, rest: &str) -> Error {
    let word: String = word.chars().take(40).collect();
    let nearest = KEYWORDS.iter().find(|keyword| strsim::osa_distance(&word, keyword) <= keyword.len() / 3);
    Error::syntax(format!("unknown statement `{word}`")).with_hint(match nearest {
        _ if matches!(&*word, "and" | "or") => {
            "a definition goes on while a bracket is open, or in a script over lines that start with white space".into()
        }
        _ if rest.starts_with('(') => {
            "an update starts with `+` or `-`, a question with `test` or `why`, and a definition has `:=`".into()
        }
        _ if matches!(&*word, "draw" | "load" | "import") => {
            "files are loaded and pictures drawn outside the shell; see `nearfar --help`".into()
        }
        Some(keyword) => format!("did you mean `{keyword}`?"),
        None => "`help` in the shell and `nearfar run --help` list the statements".into(),
    })
}

fn atom<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<AtomText<'a>> {
    Ok(AtomText { name: scanner.name(what)?, values: scanner.values()?, labels: Vec::new() })
}

fn fact<'a>(scanner: &mut Scanner<'a>) -> Result<AtomText<'a>> {
    let (name, mut labels, mut positions) = (scanner.name("the name of a relation")?, Vec::new(), 0..);
    let may_have_labels = scanner.rest().contains(':');
    let cell = |scanner: &mut Scanner<'a>| {
        if may_have_labels {
            labels.extend(positions.next().zip(scanner.label()));
        }
        scanner.value()
    };
    Ok(AtomText { name, values: scanner.spanned(|scanner| scanner.bracketed(cell))?, labels })
}

fn list<'a>(scanner: &mut Scanner<'a>) -> Result<ListStatement<'a>> {
    let mut list = ListStatement { name: scanner.name(SOURCE)?, fixed: Vec::new(), after: None, limit: None };
    let mut more = scanner.accept_keyword("where");
    while more {
        let column = scanner.spanned(Scanner::column)?;
        if !scanner.accept('=') {
            return Err(scanner.expected("`=`"));
        }
        list.fixed.push(Fixed { column, value: scanner.value()? });
        more = scanner.accept(',') || scanner.accept_keyword("and");
    }
    if scanner.accept_keyword("after") {
        if !scanner.rest().starts_with('(') {
            return Err(scanner.expected("a row in brackets"));
        }
        list.after = Some(scanner.values()?);
    }
    if scanner.accept_keyword("limit") {
        list.limit = Some(scanner.number()?);
    }
    scanner.finish().map_err(|error| error.with_hint("the form is `list q where x = a after (a, b) limit 10`"))?;
    Ok(list)
}
