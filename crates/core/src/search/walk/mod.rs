//! The tree that every engine presents, the one walker over it, and its split into shards.

mod deal;
mod ranges;
mod shard;
mod sink;
mod tree;
mod walker;

pub use deal::DEAL_BYTES;
pub use ranges::Ranges;
pub use shard::{Shard, Stripes};
pub use sink::{Counter, Example, Found, Sink};
pub use tree::{Cursor, Node, Run, Search, Share, Subtask, Tree, WordTree, next_row, space_size};
pub use walker::{Path, Range, SLICE, Visit, Walker};
