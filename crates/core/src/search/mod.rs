//! Finding light words. Every engine is a [`Tree`] that a [`Walker`] can start and stop anywhere. A
//! [`Router`] picks one for a weight limit, and a [`Count`] raises the limit until it has the answer.

mod auction;
mod bound;
mod cost;
mod count;
mod engine;
pub mod engines;
mod ensemble;
mod findings;
mod gaps;
mod pass;
mod plan;
mod probe;
mod route;
mod schedule;
mod scout;
mod tables;
mod tally;
mod walk;

pub use bound::Bound;
pub use count::{Count, Goal, Saved};
pub use engine::Finds;
pub use engines::ListScope;
pub use ensemble::Ensemble;
pub use findings::{Findings, Stage};
pub use pass::Pass;
pub use plan::Plan;
pub use route::{EngineChoice, Order, Route, Router, StoredRoute};
pub use tally::Tally;
pub use walk::{
    Counter, Found, Path, Range, SLICE, Shard, Sink, Subtask, Visit, Walker, WordTree, next_row,
    space_size,
};
#[cfg(any(test, feature = "testing"))]
pub use {engine::Cost, engine::Engine, walk::Stripes};

#[cfg(test)]
mod cliff_tests;
#[cfg(test)]
mod order_1_tests;
#[cfg(test)]
mod order_2_tests;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod transcript;
