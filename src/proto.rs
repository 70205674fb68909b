//! The messages, the client and the server trait of the `dmin.v1` package.
#![allow(clippy::large_enum_variant)]

tonic::include_proto!("dmin.v1");

/// The package as a `FileDescriptorSet`.
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
