//! The messages, the client and the server trait of the `dmin.v1` package.
#![allow(clippy::large_enum_variant)]

include!("generated/dmin.v1.rs");

/// The package as a `FileDescriptorSet`.
#[doc(hidden)]
pub const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.bin");
