//! Searches for better codes: which candidates to try, and the work that they can share.

mod pairs;
mod polynomials;
mod profile;
mod ranking;
mod sieve;
pub mod subcode;

pub use pairs::Pairs;
pub use polynomials::Polynomials;
pub use profile::{Swap, Swaps};
pub use ranking::{Candidate, Choice, Ranking, Step};
pub use sieve::{Sieve, SieveTable};
