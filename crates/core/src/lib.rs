//! Exact minimum distances, counts and light words of polar, CRC-aided, PAC and 5G NR codes.

// Much of the crate serves only the `dmin` program.
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports))]

mod budget;
mod channel;
mod code;
mod decode;
mod design;
mod error;
mod gf2;
#[cfg(test)]
mod memory_tests;
mod search;
#[cfg(any(test, feature = "testing"))]
mod testing;
mod warning;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(not(feature = "internals"))]
mod internals;
