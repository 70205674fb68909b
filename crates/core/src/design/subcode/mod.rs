//! The parts of the search for a polar subcode: its information set and its dynamic frozen bits.

mod candidate;
mod light_words;
mod model;
mod noise;
mod polish;
mod rivals;
mod round;
mod sample;
mod shape;
mod trial;
mod weighting;

pub use candidate::{Candidate, Subcode};
pub use round::{Aim, Round, Screening};
pub use shape::Shape;

#[cfg(test)]
mod tests;
