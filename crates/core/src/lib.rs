#![doc = include_str!("../README.md")]
// Much of the crate serves only the `dmin` program.
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports))]

mod api;
mod budget;
mod channel;
mod code;
mod decode;
mod design;
mod error;
mod gf2;
mod listing;
#[cfg(test)]
mod memory_tests;
mod search;
#[cfg(any(test, feature = "testing"))]
mod testing;
mod warning;

pub use api::*;
pub use num_bigint::BigUint;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(not(feature = "internals"))]
mod internals;
