//! Finding light words. Every method is a [`Tree`] that a [`Walker`] can start and stop anywhere;
//! [`Methods`] picks one for a weight limit, and a [`Hunt`] raises the limit until it has the answer.

mod bitwise;
mod blocks;
mod bound;
mod generic;
mod hunt;
mod list_decoder;
mod methods;
mod plan;
mod scl;
mod shard;
mod tally;
mod tree;
mod tuned;
mod walker;

pub use bound::Bound;
pub use hunt::{Findings, Goal, Hunt, Running};
pub use list_decoder::ListDecoder;
pub use methods::{Engine, Method, Methods, Pass};
pub use plan::{Plan, Subtask};
pub use scl::ListScope;
pub use shard::Shard;
pub use tally::Tally;
pub use tree::{Tree, next_row, space_size};
pub use walker::{Counter, Path, Range, Sink, Walker};

#[cfg(test)]
mod tests;
