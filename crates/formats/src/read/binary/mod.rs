//! The binary formats.

pub mod mat;
pub mod npy;
pub mod npz;
mod numbers;
pub mod spreadsheet;
pub mod unzip;
