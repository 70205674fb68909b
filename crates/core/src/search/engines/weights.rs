//! Weights as LLRs, for the engines that search the code tree.

use crate::code::Code;
use crate::search::tables::Tables;

/// The least weight in each coset. The code's own reservation covers it.
struct CosetFloors(Vec<u32>);

/// The information positions whose coset may hold a word of weight at most `limit`.
pub fn coset_leaders(tables: &mut Tables, limit: u32) -> Vec<usize> {
    let floors = tables.shared(|tables| CosetFloors(tables.code.transmission.coset_floors()));
    tables.code.precoder.info().ones().filter(|&i| floors.0[i] <= limit).collect()
}

/// The memory of [`coset_leaders`], whose vector grows by doubling.
pub fn leader_bytes(code: &Code) -> u64 {
    (2 * size_of::<usize>() * code.dimension()) as u64
}

/// The multiplicities. A shortened position gets an LLR that no path can afford to go against.
pub fn channel_llrs(code: &Code, limit: u32) -> impl Iterator<Item = u32> {
    let llr =
        move |x| code.transmission.multiplicity(x).map_or(limit + 1, |times| times.min(limit + 1));
    (0..code.mother_length()).map(llr)
}
