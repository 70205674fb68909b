//! Finding light words. Every method is a [`Tree`] that a [`Walker`] can start and stop anywhere;
//! [`Methods`] picks one for a weight limit, and a [`Hunt`] raises the limit until it has the answer.

mod bound;
mod cost;
mod count;
mod engines;
mod plan;
mod route;
mod tally;
mod walk;

pub use bound::Bound;
pub use count::{Findings, Goal, Hunt, Running};
pub use engines::list_decoding::ListScope;
pub use plan::Plan;
pub use route::{Engine, Method, Methods, Pass};
pub use tally::Tally;
pub use walk::{
    Counter, Found, Path, Range, Shard, Sink, Subtask, Tree, Walker, next_row, space_size,
};

#[cfg(test)]
mod order_1_tests;
#[cfg(test)]
mod tests;
