//! What `help` says.

use crate::failure::refusal;

pub const STATEMENTS: &str = "\
Statements:
  relation r(a, b)            declare a relation; a first + does so too
  relation r(a, b) key(a)     the same, where + replaces the row with that key
  symmetric r                 declare one that holds in both directions
  + r(a, \"b c\")   - r(a, 7)   insert or delete a fact; _ is null
  + r(b: 7)   - r(a: x)       by name: the rest is null, or matches anything
  drop a                      delete every fact that mentions a
  begin   commit   rollback   make several updates one commit
  q(x) := r(x, _) and ...     register a query, maintained from now on
  forget q                    unregister it
  count q   test q(a)         the number of answers; whether this is one
  list q [where x = a] [after (a)] [limit N]
  why q(a)                    the witness, the counterexample or the path
  ask count q(x) := ...       answer once; also ask list, ask explain
  show                        the relations and queries, with their sizes
  explain q   stats           the plan and its costs; memory and work counters
  save PATH   checkpoint      write a snapshot file; compact the log of --db";

const QUERIES: &str = "\
Queries, such as  lonely(x) := vertex(x) and not exists y: edge(x, y)
  r(x, \"Paris\", 7, _)         a relation or an earlier query; text is quoted
  r(id: x, city: c)           the same by column name
  x = y   x != \"a\"   x < 7    comparisons
  dist(x, y) <= 3             hops over edge; dist[road, rail](x, y) over others
  not  and  or  ->  <->       from tightest to loosest
  exists y: f   forall y: f   the body runs as far right as it can
  count(y: f) >= 3            also count(y: f) % 2 = 0";

const KEYS: &str = "\
Keys:
  Tab                         complete a statement, a name or a column
  Up   Down   Ctrl-R          recall and search earlier statements
  Enter                       run it, or go on while a bracket is open
  Ctrl-C                      clear the line, or stop a listing or a build
  Ctrl-D   quit               leave";

pub const TOPICS: [&str; 3] = ["statements", "queries", "keys"];

/// A topic, or the lines about one word.
pub fn about(topic: &str) -> nearfar::Result<String> {
    let mentions = |line: &&str| {
        let form = line.get(..30).filter(|form| form.ends_with("  ")).unwrap_or(line);
        line.starts_with(' ') && form.split([' ', '(', '[']).any(|word| word == topic)
    };
    let text = match topic {
        "" | "statements" => {
            format!("{STATEMENTS}\n`help queries` shows the query language, and `help keys` the keys.")
        }
        "queries" | "query" => QUERIES.into(),
        "keys" => KEYS.into(),
        _ => Vec::from_iter([STATEMENTS, QUERIES, KEYS].into_iter().flat_map(str::lines).filter(mentions)).join("\n"),
    };
    if text.is_empty() {
        let hint = format!("the topics are {}, and each statement", TOPICS.join(", "));
        return Err(refusal(format!("there is no help on `{topic}`")).with_hint(hint));
    }
    Ok(text)
}
