//! Min-sum list decoders: a plain one, a fast one that keeps the same paths, and two shortcuts for
//! a simulator, which knows the sent word. Ordered statistics serve any other code.

mod fast;
mod genie;
mod min_sum;
mod nodes;
mod osd;
mod paths;
mod plain;
mod pruned;
pub mod vector;

pub use fast::FastDecoder;
pub use genie::{Genie, align};
pub use min_sum::GROUP;
pub use osd::{OsdDecoder, Verdict};
pub use paths::Lost;
pub use plain::ListDecoder;
pub use pruned::PrunedDecoder;
