//! The tree that every engine presents, the one walker over it, and its split into shards.

mod shard;
mod tree;
mod walker;

pub use shard::{Shard, Stripes};
pub use tree::{Node, Search, Share, Tree, next_row, space_size};
pub use walker::{Counter, Path, Range, Sink, Walker};
