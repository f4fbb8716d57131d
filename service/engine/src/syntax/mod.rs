//! The program as the user wrote it: its statements, types, scopes and macros.
//!
//! clang parses each unit inside the sandbox. `dump` reads its tree, `lower` turns that into nodes that point at
//! the user's own text, and `scope`, `role` and `effects` answer questions about them.

mod clang;
mod dump;
mod effects;
mod file;
mod lexer;
mod literal;
mod locate;
mod lower;
mod macros;
mod node;
pub mod outline;
mod parse;
mod program;
pub mod rewrite;
mod role;
mod scope;
#[cfg(test)]
mod testing;
mod trusted;
mod types;

pub use file::{File, Span};
pub use lexer::{Token, TokenKind, one_line, tokenize};
pub use literal::{Number, escape, unescape};
pub use macros::Define;
pub use node::{Kind, Node};
pub use parse::{FEW_UNITS, Parsed, Parser};
use program::Unit;
pub use program::{Constant, Function, Program, Variable};
pub use role::COMPARISONS;
pub use scope::Scope;
pub use types::Type;
