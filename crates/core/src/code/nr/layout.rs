//! What TS 38.212 chooses for a payload and a length, before any position is picked.

use crate::code::polynomial::Crc;
use crate::error::{Result, refuse};
use std::ops::RangeInclusive;

/// 6.3.1.2: a shorter payload takes a block code. 5.2.1 sets the upper end.
const UPLINK_PAYLOADS: RangeInclusive<usize> = 12..=1706;
/// 5.3.1.1: the input interleaver takes 164 bits, and 24 of them are the CRC.
const DOWNLINK_PAYLOADS: RangeInclusive<usize> = 1..=140;
/// 7.3.1: zeros pad a shorter downlink payload to this.
const LEAST_PAYLOAD: usize = 12;
/// 7.1.1 and 7.1.5.
const PBCH_PAYLOAD: usize = 32;
const PBCH_BITS: usize = 864;
/// 5.4.1.3: the most bits that one code block may be rate-matched to.
const MAX_BLOCK_BITS: usize = 8192;
/// 6.3.1.2.1: an uplink payload is split in two from this size on.
const ALWAYS_SEGMENTED_PAYLOAD: usize = 1013;
/// 6.3.1.2.1: and from this size on, if at least this many bits are sent.
const SEGMENTED_PAYLOAD: usize = 360;
const SEGMENTED_BITS: usize = 1088;
/// 6.3.1.2.1 and 6.3.1.3.1: an uplink payload below this has CRC6 and three parity-check bits.
const LEAST_CRC11_PAYLOAD: usize = 20;
const PARITY_CHECK_BITS: usize = 3;
/// 5.3.1: `2^n_min`. `2^n_max` is from 6.3.1.3.1 for the uplink, and else from 7.1.4 and 7.3.3.
const MIN_BLOCK_LENGTH: usize = 32;
const MAX_UPLINK_BLOCK_LENGTH: usize = 1024;
const MAX_DOWNLINK_BLOCK_LENGTH: usize = 512;
/// 5.3.1: `1 / R_min`.
const MAX_BITS_PER_INPUT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NrLink {
    Uplink,
    Downlink,
    Pbch,
}

pub struct NrLayout {
    pub link: NrLink,
    /// `A`.
    pub payload: usize,
    /// `E`, of all blocks together.
    pub sent: usize,
    /// `C`.
    pub blocks: usize,
    /// The bits of a block before its CRC, with any padding.
    pub block_payload: usize,
    pub crc: Crc,
    /// `n_PC`.
    pub parity_check_bits: usize,
}

impl NrLayout {
    pub fn new(link: NrLink, k: Option<usize>, e: Option<usize>) -> Result<Self> {
        let is_pbch = link == NrLink::Pbch;
        let Some(payload) = k.or(is_pbch.then_some(PBCH_PAYLOAD)) else {
            refuse!("k", "the payload size A is missing")
        };
        let Some(sent) = e.or(is_pbch.then_some(PBCH_BITS)) else {
            refuse!("e", "the number of transmitted bits E is missing")
        };
        check_sizes(link, payload, sent)?;

        let can_segment = link == NrLink::Uplink && payload >= SEGMENTED_PAYLOAD;
        let is_segmented =
            can_segment && (payload >= ALWAYS_SEGMENTED_PAYLOAD || sent >= SEGMENTED_BITS);
        let blocks = if is_segmented { 2 } else { 1 };
        let block_payload = payload.div_ceil(blocks).max(LEAST_PAYLOAD);
        // 7.1.3 and 7.3.2 give both downlink channels CRC24C.
        let (crc, parity_check_bits) = match link {
            NrLink::Uplink if payload < LEAST_CRC11_PAYLOAD => (Crc::NR_6, PARITY_CHECK_BITS),
            NrLink::Uplink => (Crc::NR_11, 0),
            NrLink::Downlink | NrLink::Pbch => (Crc::NR_24C, 0),
        };

        let least = blocks * (block_payload + crc.degree() + parity_check_bits);
        // 6.3.1.5: an odd bit that is left over from two blocks is sent as a zero.
        let most = if can_segment { 2 * MAX_BLOCK_BITS + 1 } else { MAX_BLOCK_BITS };
        if !(least..=most).contains(&sent) {
            refuse!("e", "for A = {payload} it must be from {least} to {most}, and is {sent}");
        }
        Ok(Self { link, payload, sent, blocks, block_payload, crc, parity_check_bits })
    }

    /// `K`: a block's payload and its CRC.
    pub fn block_inputs(&self) -> usize {
        self.block_payload + self.crc.degree()
    }

    /// `E_r` of 6.3.1.4.1.
    pub fn block_bits(&self) -> usize {
        self.sent / self.blocks
    }

    /// `N` of 5.3.1.
    pub fn block_length(&self) -> usize {
        let k = self.block_inputs();
        let e = self.block_bits();
        let above = e.next_power_of_two();
        // E ≤ 9/8 of the power of two below it, and K/E < 9/16.
        let repeats_little = 16 * e <= 9 * above && 16 * k < 9 * e;
        let by_length = if repeats_little { above / 2 } else { above };
        let by_rate = (MAX_BITS_PER_INPUT * k).next_power_of_two();
        let greatest = match self.link {
            NrLink::Uplink => MAX_UPLINK_BLOCK_LENGTH,
            NrLink::Downlink | NrLink::Pbch => MAX_DOWNLINK_BLOCK_LENGTH,
        };
        by_length.min(by_rate).clamp(MIN_BLOCK_LENGTH, greatest)
    }

    /// The length of all blocks, side by side.
    pub fn mother_length(&self) -> usize {
        self.blocks * self.block_length()
    }
}

fn check_sizes(link: NrLink, payload: usize, sent: usize) -> Result<()> {
    let check_payload = |name: &str, allowed: RangeInclusive<usize>| {
        if !allowed.contains(&payload) {
            let (least, most) = allowed.into_inner();
            refuse!("k", "the {name} takes A from {least} to {most}, and A is {payload}");
        }
        Ok(())
    };
    match link {
        NrLink::Uplink => check_payload("uplink polar code", UPLINK_PAYLOADS),
        NrLink::Downlink => check_payload("downlink", DOWNLINK_PAYLOADS),
        NrLink::Pbch if payload != PBCH_PAYLOAD => {
            refuse!("k", "the PBCH has A = {PBCH_PAYLOAD}, and A is {payload}")
        }
        NrLink::Pbch if sent != PBCH_BITS => {
            refuse!("e", "the PBCH has E = {PBCH_BITS}, and E is {sent}")
        }
        NrLink::Pbch => Ok(()),
    }
}
