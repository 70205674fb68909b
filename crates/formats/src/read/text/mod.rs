//! The text formats. Those without a signature share one grammar, which `statements` starts.

pub mod aff3ct;
pub mod alist;
mod columns;
mod expression;
pub mod json;
mod labels;
pub mod matrix_market;
pub mod mpec;
pub mod octave;
mod plain;
pub mod qc;
mod remarks;
mod statements;
mod tokens;

pub use remarks::fit;
pub use statements::variables;
pub use tokens::{whole, without_comments};
