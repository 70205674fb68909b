//! The public API: synchronous, on the calling thread. Everything in it is a promise to users.
#![warn(missing_docs)]

mod count;
mod description;
mod error;
mod results;
mod simulate;
mod time_limit;
mod words;

pub use count::Search;
pub use description::{Code, Construction, Description, Link};
pub use error::Error;
pub use results::{Counts, ErrorRate, PartialCount};
pub use simulate::Simulation;
pub use words::{Word, Words};

#[cfg(test)]
mod tests;
