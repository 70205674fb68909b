//! Whole requests, on the types of the model. Nothing here knows of protobuf.

pub mod batch;
mod context;
mod cosets;
pub mod count;
mod deadline;
pub mod design;
pub mod ensemble;
pub mod error_rate;
pub mod list;
mod progress;
mod simulate;
pub mod token;

pub use context::Job;
pub use deadline::Timeout;
pub use progress::{Activity, Outbox, Progress};
