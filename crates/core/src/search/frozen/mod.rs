//! What orders 1 and 2 have frozen. Stored tokens, shards and part files rest on all of it, so
//! **nothing here may change**.
//!
//! `orders` and `cheapest` are the rules that pick a route. `order_1` and `order_2` import nothing,
//! and hold every number that a released route rests on. Those are of two kinds:
//!
//! - Prices and thresholds that compare engines. The rules pass them to an engine, and a whole count
//!   has its own in [`choice`](super::choice) and in that engine's `cost`. Retune those freely.
//! - Numbers that shape a released tree, or that it reports as its work. The engine reads them from
//!   here. With other ones it is a new engine, which needs a new name.

mod cheapest;
pub mod order_1;
pub mod order_2;
mod orders;

pub use orders::{Order, Orders, StoredRoute};

#[cfg(test)]
mod named_tests;
#[cfg(test)]
mod order_1_tests;
#[cfg(test)]
mod order_2_tests;
#[cfg(test)]
pub(super) mod transcript;
