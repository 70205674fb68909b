//! Which engine searches, and up to which weight.

mod cheapest;
mod count;
mod light_words;
mod limits;
mod router;

pub use count::{Count, Goal, Saved};
pub use router::{EngineChoice, Order, Route, Router, StoredRoute};
