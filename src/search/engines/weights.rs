//! Weights as LLRs, for the engines that search the code tree.

use crate::code::Code;

/// The information positions whose coset may hold a word of weight at most `limit`.
pub fn coset_leaders(code: &Code, limit: u32) -> Vec<usize> {
    let floors = code.transmission.coset_floors();
    code.precoder.info().ones().filter(|&i| floors[i] <= limit).collect()
}

/// The multiplicities. A shortened position gets an LLR that no path can afford to go against.
pub fn channel_llrs(code: &Code, limit: u32) -> impl Iterator<Item = u32> {
    let llr =
        move |x| code.transmission.multiplicity(x).map_or(limit + 1, |times| times.min(limit + 1));
    (0..code.mother_length()).map(llr)
}
