//! The tree that every engine presents, the one walker over it, and its split into shards.

mod deal;
mod ranges;
mod shard;
mod sink;
pub mod spaces;
mod tree;
mod walker;

pub use deal::DEAL_BYTES;
#[cfg(test)]
pub use deal::Dealt;
pub use ranges::Ranges;
pub use shard::{Shard, Stripes};
pub use sink::{Counter, Example, Found, Sink};
pub use tree::{Cursor, Node, Run, Search, Share, Subtask, Tree, WordTree, space_size};
pub use walker::{Path, Range, SLICE, Visit, Walker};
