//! The binary formats.

pub mod mat;
pub mod mat_4;
pub mod mat_7_3;
pub mod npy;
pub mod npz;
pub mod spreadsheet;
pub mod unzip;
