//! Work on the shared rayon pool. A pool thread never waits for a client: a job's output is bounded,
//! and it is started only once there is room for that. A long job takes turns with the others.

mod brief;
mod listing;
mod ordered;
mod panics;
mod queue;
mod slice_size;
mod sweep;
mod threads;

pub use brief::briefly;
pub use listing::Listing;
pub use ordered::Places;
pub use panics::{contain, panicked};
pub use sweep::{Output, Sweep};
pub use threads::{JOB_WORK, Pool};

#[cfg(test)]
mod tests;
