//! Linear algebra over GF(2). Position `x` of a vector is bit `x % 64` of word `x / 64`.

mod bits;
mod cpu;
mod matrix;
mod transform;

pub use bits::{
    Bits, RankedBits, flip, get, low_mask, ones, ones_of, pack, pack_into, read, repeat, unpack,
    weight, xor,
};
#[cfg(target_arch = "x86_64")]
pub use cpu::{Avx2, Avx512};
pub use cpu::{Cpu, InstructionSet, Portable};
pub use matrix::Matrix;
pub use transform::{
    LACKS, across_words, bit_reverse, disorder, disorder_among, is_decreasing, polar_transform,
    polar_transform_word, subsets, sum_over_subsets, transposed_transform, upward_closure,
};
