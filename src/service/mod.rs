//! The gRPC service: handlers that validate and then delegate, and the server around them.

mod accepting;
mod access;
mod batch;
mod call;
mod describe;
mod design;
mod ensemble;
mod error_rate;
mod here;
mod methods;
mod metrics;
mod parts;
mod replies;
mod routing;
mod search;
mod server;
mod state;
pub mod status;

pub use access::{read_secret, read_tokens};
pub use batch::READ_AHEAD_BYTES;
pub use call::Replies;
pub use error_rate::{simulation, stop};
pub use here::{Attempt, Line, batch_here, count_here};
pub use replies::shard_checksum;
pub use search::ALL_WEIGHTS;
pub use server::{ServerConfig, serve};
pub use state::{Limits, Service};
