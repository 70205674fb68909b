//! The Brouwer-Zimmermann search: a light word is light on one of several disjoint information
//! sets, so it is a sum of few rows of one of their generators.

mod cursor;
mod sets;

pub use cursor::RowSums;
pub use sets::InformationSets;
