//! The text formats. Those without a signature share one grammar, which `statements` starts.

pub mod aff3ct;
pub mod alist;
mod calls;
mod columns;
mod comments;
mod expression;
pub mod json;
mod labels;
pub mod macros;
pub mod matrix_market;
mod mention;
pub mod mpec;
pub mod octave;
mod plain;
mod program;
pub mod qc;
mod remarks;
mod statements;
mod syntax;
mod tokens;

pub use comments::{starts_with_comment, without_comments};
pub use statements::variables;
pub use tokens::{is_among, whole};
