//! The polar coding chain of 5G NR, 3GPP TS 38.212. The all-ones CRC start, the RNTI and the
//! scrambling only shift the code, so this is its linear part.

mod block;
mod layout;
mod tables;

pub use block::RateMatching;
pub use layout::{NrLayout, NrLink};
pub use tables::most_reliable;

use super::{Code, CrcBits, Report, Transmission, matrices};
use crate::error::Result;
use crate::gf2::{self, Bits, Matrix};
use block::CodeBlock;

/// The choices that the standard makes for a payload and a length.
#[derive(Clone, Debug)]
pub struct NrReport {
    /// The mother length of one code block.
    pub block_length: usize,
    pub blocks: usize,
    pub mode: RateMatching,
    pub parity_check_bits: usize,
}

pub fn build(layout: &NrLayout, crc_bits: CrcBits) -> Result<Code> {
    let block = CodeBlock::new(layout)?;
    let (precoder, message) = matrices::span(&inputs(layout, &block, crc_bits));
    let nr = NrReport {
        block_length: block.length,
        blocks: layout.blocks,
        mode: block.mode,
        parity_check_bits: layout.parity_check_bits,
    };
    let chosen =
        Some(Bits::from_ones(layout.mother_length(), in_all_blocks(layout, &block.places)));
    let report = Report { chosen, crc: Some(layout.crc), nr: Some(nr), ..Report::default() };
    Ok(Code { precoder, transmission: transmission(layout, &block), message, checks: None, report })
}

/// The `u` of each payload bit, and then of each CRC bit that is free.
fn inputs(layout: &NrLayout, block: &CodeBlock, crc_bits: CrcBits) -> Matrix {
    let NrLayout { payload, blocks, block_payload, .. } = *layout;
    let mut inputs = Matrix::zeros(0, layout.mother_length());
    let mut add_row = |index: usize, bit: usize| {
        let u = inputs.push_row();
        // The word (c0, c1) has the input (u0 + u1, u1).
        for position in block.input(bit, crc_bits).ones() {
            (0..=index).for_each(|half| gf2::flip(u, half * block.length + position));
        }
    };
    // 5.2.1: a zero pads an odd segmented payload at its start. 7.3.1 pads a short one at its end.
    let filler = if blocks > 1 { payload % 2 } else { 0 };
    for bit in filler..filler + payload {
        add_row(bit / block_payload, bit % block_payload);
    }
    if crc_bits == CrcBits::Free {
        for index in 0..blocks {
            (block_payload..layout.block_inputs()).for_each(|bit| add_row(index, bit));
        }
    }
    inputs
}

/// The positions of a block, in each block in turn.
fn in_all_blocks(layout: &NrLayout, positions: &[usize]) -> Vec<usize> {
    let length = layout.block_length();
    let shifted = |index| positions.iter().map(move |position| index * length + position);
    (0..layout.blocks).flat_map(shifted).collect()
}

/// The rate matching alone, which needs no elimination.
pub fn transmission_of(layout: &NrLayout) -> Result<Transmission> {
    Ok(transmission(layout, &CodeBlock::new(layout)?))
}

/// 5.5 and 6.3.1.5: the blocks are sent one after the other, and zeros fill what is left.
fn transmission(layout: &NrLayout, block: &CodeBlock) -> Transmission {
    let mut sources: Vec<_> = in_all_blocks(layout, &block.sent).into_iter().map(Some).collect();
    sources.resize(layout.sent, None);
    let shortened = in_all_blocks(layout, &block.shortened);
    Transmission::new(sources, Bits::from_ones(layout.mother_length(), shortened))
}
