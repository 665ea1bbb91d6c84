//! Text to formulas and `statements`, with the place of each part.

mod ast;
mod canonical;
mod habits;
mod lexer;
mod parser;
pub mod statements;
#[cfg(test)]
mod tests;
mod tokens;

pub use ast::*;
pub use canonical::same_definition;
pub use habits::NULL_HINT;
pub use lexer::literal;
pub use parser::parse;

/// Is this a word that cannot name a relation or a query? Variables and columns may have any name.
pub fn is_reserved(name: &str) -> bool {
    const RESERVED: [&str; 9] = ["not", "and", "or", "exists", "forall", "true", "false", "count", "dist"];
    RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

/// Is this one word, which a query could use as a name?
pub fn is_name(text: &str) -> bool {
    lexer::tokens(text).is_ok_and(|tokens| tokens[0].kind == lexer::Kind::Word && tokens[0].text == text)
}
