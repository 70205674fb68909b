//! The fast search for all words up to a weight. It is the bit-by-bit search, except that it solves
//! the largest node that it can by linear algebra, and splits a node only when the weight left to
//! spend there allows too many patterns.

mod cursor;
mod decoder;
mod llr;
mod magnitudes;
mod node;
mod ordered;
mod problem;
mod syndrome;

pub use cursor::BlockSearch;
pub use node::NodeCodes;
