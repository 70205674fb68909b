//! Which engine searches, and up to which weight. This decides only how long a count takes, and what
//! is known if it is cut short, so any release may change it. Shards and listings name their routes
//! (`parts.rs`), and the orders that earlier releases gave them are in [`frozen`](super::frozen).
//!
//! ```text
//! count:                                                                   count/
//!     while some weight that the question is about is not yet searched:
//!         limit = the next weight limit                                    limits.rs
//!             first the least row weight; then so that a pass costs about six times the last,
//!             without the weights that cannot occur, and never above a word that is known;
//!             on the way to a far weight, the cheap passes for the distance come before any other
//!         route = cheapest(limit)                                          router.rs
//!         if the pass looks long: search for a light word first            light_words.rs
//!         walk the pass, and give it up if it has
//!             passed the route's work limit:   note the overrun, and choose again;
//!                                              the same choice goes on from where it was
//!             cost far more than the last one: go only half of the way
//!             met a lighter word early on:     lower the limit
//!         if the code is to beat a merit: stop at the first words that rule that out
//!         whenever the pass has grown much longer: search for a light word beside it
//!
//! cheapest(limit):                                                         cheapest.rs
//!     tree = the first search of the code tree that serves the limit
//!     if it is the engine for w_min: take it
//!     among the engines that serve the limit and fit the memory, get the costs in this order,
//!     each step only as far as it could beat the best so far:
//!         1. formulas
//!         2. random paths, through the tree last                           probing.rs
//!         3. estimates that need an engine's tables
//!         4. estimates that take long themselves
//!     raise each guess to twice what an overrun of that engine has spent
//!     take the least; unless it is from a formula, its work limit is the runner-up's cost,
//!     and at least twice its own
//! ```
//!
//! Work is counted in rough nanoseconds that the engines report, and never read from a clock.

mod cheapest;
mod count;
mod light_words;
mod limits;
mod parts;
mod probing;
mod router;

pub use count::{Count, Goal, Saved, check_max_weight};
pub use router::Router;
