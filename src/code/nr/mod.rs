//! The polar coding chain of 5G NR, 3GPP TS 38.212. The all-ones CRC start, the RNTI and the
//! scrambling only shift the code, so this is its linear part.

mod block;
mod tables;

use super::{Code, Crc, CrcBits, Report, Transmission, matrices};
use crate::error::{Result, refuse};
use crate::gf2::{self, Bits, Matrix};
use block::Block;

/// The most bits that one code block may be rate-matched to.
const MAX_BLOCK_BITS: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NrLink {
    Uplink,
    Downlink,
    Pbch,
}

/// The choices that the standard makes for a payload and a length.
#[derive(Clone, Debug)]
pub struct NrReport {
    /// The mother length of one code block.
    pub block_length: usize,
    pub blocks: usize,
    pub mode: &'static str,
    pub parity_check_bits: usize,
}

/// The `usable` positions in the order of the polar sequence, most reliable first.
pub fn most_reliable(usable: &Bits) -> impl Iterator<Item = usize> {
    let sequence = tables::RELIABILITY.iter().rev().map(|&position| usize::from(position));
    sequence.filter(|&position| position < usable.size() && usable.get(position))
}

pub fn build(link: NrLink, k: Option<usize>, e: Option<usize>, crc_bits: CrcBits) -> Result<Code> {
    let (payload, sent) = match (link, k, e) {
        (NrLink::Pbch, k, e) => (k.unwrap_or(32), e.unwrap_or(864)),
        (_, Some(k), Some(e)) => (k, e),
        (_, None, _) => refuse!("k", "the payload size A is missing"),
        (_, _, None) => refuse!("e", "the number of transmitted bits E is missing"),
    };
    match link {
        NrLink::Uplink if !(12..=1706).contains(&payload) => {
            refuse!("k", "the uplink polar code takes A from 12 to 1706, and A is {payload}")
        }
        NrLink::Downlink if !(1..=140).contains(&payload) => {
            refuse!("k", "the downlink takes A from 1 to 140, and A is {payload}")
        }
        NrLink::Pbch if payload != 32 => refuse!("k", "the PBCH has A = 32, and A is {payload}"),
        NrLink::Pbch if sent != 864 => refuse!("e", "the PBCH has E = 864, and E is {sent}"),
        _ => {}
    }
    let is_segmented =
        link == NrLink::Uplink && (payload >= 1013 || payload >= 360 && sent >= 1088);
    let blocks = 1 + usize::from(is_segmented);
    let block_payload = payload.div_ceil(blocks).max(12);
    let (crc, parity_check_bits) = match link {
        NrLink::Uplink if payload < 20 => (Crc(0x61), 3),
        NrLink::Uplink => (Crc(0xE21), 0),
        _ => (Crc(0x1B2_B117), 0),
    };
    let least = blocks * (block_payload + crc.degree() + parity_check_bits);
    let most = if link == NrLink::Uplink && payload >= 360 {
        2 * MAX_BLOCK_BITS + 1
    } else {
        MAX_BLOCK_BITS
    };
    if !(least..=most).contains(&sent) {
        refuse!("e", "for A = {payload} it must be from {least} to {most}, and is {sent}");
    }
    let block = Block::new(link, block_payload, crc, parity_check_bits, sent / blocks)?;

    // Zeros pad a short downlink payload at its end, and an odd segmented one at its start.
    let filler = if is_segmented { payload % 2 } else { 0 };
    let bits = (filler..filler + payload).map(|bit| (bit / block_payload, bit % block_payload));
    let crc_positions = block_payload..block_payload + crc.degree();
    let free = (0..blocks).flat_map(|index| crc_positions.clone().map(move |bit| (index, bit)));
    let mut inputs = Matrix::zeros(0, blocks * block.length);
    for (index, bit) in bits.chain(free.filter(|_| crc_bits == CrcBits::Free)) {
        let u = inputs.push_row();
        // The word (c0, c1) has the input (u0 + u1, u1).
        for position in block.input(bit, crc_bits).ones() {
            (0..=index).for_each(|half| gf2::flip(u, half * block.length + position));
        }
    }
    let (precoder, message) = matrices::span(&inputs);

    let in_all_blocks = |positions: &[usize]| -> Vec<usize> {
        let shifted = |index| positions.iter().map(move |position| index * block.length + position);
        (0..blocks).flat_map(shifted).collect()
    };
    let mut sources: Vec<_> = in_all_blocks(&block.sent).into_iter().map(Some).collect();
    sources.resize(sent, None);
    let shortened = Bits::from_ones(inputs.columns(), in_all_blocks(&block.shortened));
    let nr = NrReport { block_length: block.length, blocks, mode: block.mode, parity_check_bits };
    let report = Report { crc: Some(crc), nr: Some(nr), ..Report::default() };
    Ok(Code { precoder, transmission: Transmission::new(sources, shortened), message, report })
}
