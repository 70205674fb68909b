//! Finding light words. Every engine is a [`Tree`] that a [`Walker`] can start and stop anywhere. A
//! [`Router`] picks one for a weight limit, and a [`Count`] raises the limit until it has the answer.

mod bound;
mod choice;
mod engine;
pub mod engines;
mod ensemble;
mod findings;
mod frozen;
mod gaps;
mod merit;
mod pass;
mod plan;
mod probe;
mod route;
mod tables;
mod tally;
mod walk;

pub use bound::Bound;
pub use choice::{Count, Goal, Router, Saved, check_max_weight};
pub use engine::{Engine, Finds};
pub use engines::ListScope;
pub use ensemble::Ensemble;
pub use findings::{Findings, Stage};
pub use frozen::{Order, StoredRoute};
pub use merit::Merit;
pub use pass::Pass;
pub use plan::Plan;
pub use route::{EngineChoice, Route, RouteName, Routing};
pub use tally::Tally;
pub use walk::{
    Counter, Found, Path, Range, SLICE, Shard, Sink, Subtask, Visit, Walker, WordTree, space_size,
    spaces,
};
#[cfg(test)]
pub use {engine::Cost, walk::Stripes};

#[cfg(test)]
mod cliff_tests;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
