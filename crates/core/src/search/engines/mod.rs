//! The engines, each named for how it works.

mod affine;
mod arcs;
mod basis;
mod bit_by_bit;
mod blocks;
mod brouwer_zimmermann;
mod collisions;
mod columns;
mod coset_tables;
mod dual;
mod erasure;
mod exhaustive;
mod images;
mod light_sums;
mod list_decoding;
mod macwilliams;
mod mixed;
mod orbits;
mod sampling;
mod shift;
mod sparse;
mod supports;
mod weights;
mod windows;

pub use arcs::Arcs;
pub use bit_by_bit::BitByBit;
pub use blocks::Blocks;
pub use brouwer_zimmermann::BrouwerZimmermann;
pub use collisions::Collisions;
pub use coset_tables::CosetTables;
pub use dual::Dual;
pub use erasure::{Checks, Erasure};
pub use exhaustive::Exhaustive;
pub use images::Images;
pub use list_decoding::{ListScope, list_decoding};
pub use mixed::Mixed;
pub use orbits::Orbits;
pub use sampling::Sampling;
pub use sparse::Sparse;
pub use supports::Supports;
pub use weights::coset_leaders;
pub use windows::Windows;

use super::engine::Engine;

/// The engines that `--engine auto` chooses among. Of equal costs the first wins.
pub const ALL: &[&dyn Engine] = &[
    &Erasure,
    &Mixed,
    &Supports,
    &Blocks,
    &BitByBit,
    &Exhaustive,
    &Dual,
    &Images,
    &Sparse,
    &Arcs,
    &Windows,
    &BrouwerZimmermann,
    &Orbits,
    &CosetTables::OfCode,
    &CosetTables::OfDual,
];

#[cfg(test)]
mod crc_tests;
#[cfg(test)]
mod spectrum_tests;
#[cfg(test)]
mod structure_tests;
