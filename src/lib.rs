pub mod code;
pub mod error;
pub mod gf2;
pub mod search;
#[cfg(test)]
mod testing;
pub mod internals { pub use crate::{code, gf2, search}; }
