//! One code block of TS 38.212: clauses 5.3.1 (polar coding) and 5.4.1 (rate matching).

use super::layout::{NrLayout, NrLink};
use super::tables::{self, most_reliable};
use crate::code::polynomial::{Crc, CrcBits};
use crate::error::{Result, refuse};
use crate::gf2::{self, Bits};

/// 5.4.1.1.
const SUB_BLOCKS: usize = 32;
/// 5.3.1.2: the length of the shift register that makes the parity-check bits.
const REGISTER_LENGTH: usize = 5;
/// 6.3.1.3.1: one parity-check bit goes to a light row if `E − K + 3` is above this.
const LIGHT_ROW_REDUNDANCY: usize = 192;

/// How 5.4.1.2 selects the bits to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateMatching {
    None,
    Repetition,
    Puncturing,
    Shortening,
}

impl RateMatching {
    fn new(n: usize, k: usize, e: usize) -> Self {
        if e == n {
            Self::None
        } else if e > n {
            Self::Repetition
        } else if 16 * k <= 7 * e {
            // K/E ≤ 7/16.
            Self::Puncturing
        } else {
            Self::Shortening
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Repetition => "repetition",
            Self::Puncturing => "puncturing",
            Self::Shortening => "shortening",
        }
    }
}

pub struct CodeBlock {
    /// `N`.
    pub length: usize,
    pub mode: RateMatching,
    /// The mother position of each transmitted bit.
    pub sent: Vec<usize>,
    pub shortened: Vec<usize>,
    /// The position in `u` of each payload bit, then of each CRC bit.
    pub places: Vec<usize>,
    parity_checks: Vec<usize>,
    crc: Crc,
}

impl CodeBlock {
    pub fn new(layout: &NrLayout) -> Result<Self> {
        let n = layout.block_length();
        let e = layout.block_bits();
        let mode = RateMatching::new(n, layout.block_inputs(), e);

        // 5.4.1.2: the bits are read from a circular buffer.
        let buffer = sub_block_interleave(n);
        let skipped = if mode == RateMatching::Puncturing { n - e } else { 0 };
        let sent: Vec<usize> = buffer.iter().copied().cycle().skip(skipped).take(e).collect();

        // 5.4.1.1: what is not sent is frozen, and under puncturing the first positions are too.
        let shortened = if mode == RateMatching::Shortening { &buffer[e..] } else { &[] };
        let mut frozen = [&buffer[..skipped], shortened].concat();
        if mode == RateMatching::Puncturing {
            frozen.extend(0..first_frozen_under_puncturing(n, e));
        }
        let usable = Bits::from_ones(n, frozen).complement();
        let (chosen, parity_checks) = choose_positions(layout, &usable)?;

        // The uplink interleaves the coded bits (6.3.1.4.1), and the others the inputs (7.1.4, 7.3.3).
        let is_uplink = layout.link == NrLink::Uplink;
        Ok(Self {
            length: n,
            mode,
            sent: if is_uplink { triangular_interleave(&sent) } else { sent },
            shortened: shortened.to_vec(),
            places: if is_uplink { chosen } else { input_interleave(&chosen) },
            parity_checks,
            crc: layout.crc,
        })
    }

    /// The `u` for one bit of the payload, or of the CRC if its bits are free.
    pub fn input(&self, bit: usize, crc_bits: CrcBits) -> Bits {
        let last = self.places.len() - 1;
        let mut u = Bits::from_ones(self.length, [self.places[bit]]);
        if crc_bits == CrcBits::Checked {
            // 5.1: the remainder follows the payload, highest power first.
            let remainder =
                self.crc.powers_of_x().nth(last - bit).expect("the powers of x never end");
            gf2::ones_of(remainder).for_each(|power| u.set(self.places[last - power]));
        }
        // 5.3.1.2: a parity-check bit sums the earlier bits that met the same cell of the register.
        let is_set = |&check: &usize| {
            let shares_cell = |p: usize| p % REGISTER_LENGTH == check % REGISTER_LENGTH;
            u.ones().filter(|&p| p < check && shares_cell(p)).count() % 2 == 1
        };
        u.union(&Bits::from_ones(self.length, self.parity_checks.iter().copied().filter(is_set)))
    }
}

/// `J(n)` of 5.4.1.1.
fn sub_block_interleave(n: usize) -> Vec<usize> {
    let size = n / SUB_BLOCKS;
    let start = |sub_block: usize| usize::from(tables::SUBBLOCK_INTERLEAVER[sub_block]) * size;
    (0..n).map(|index| start(index / size) + index % size).collect()
}

/// 5.4.1.1: `⌈3N/4 − E/2⌉` if `E ≥ 3N/4`, and otherwise `⌈9N/16 − E/4⌉`.
fn first_frozen_under_puncturing(n: usize, e: usize) -> usize {
    if 4 * e >= 3 * n { (3 * n - 2 * e).div_ceil(4) } else { (9 * n - 4 * e).div_ceil(16) }
}

/// 5.3.1.2: the positions of the payload and the CRC, ascending, and those of the parity checks.
fn choose_positions(layout: &NrLayout, usable: &Bits) -> Result<(Vec<usize>, Vec<usize>)> {
    let k = layout.block_inputs();
    let e = layout.block_bits();
    let wanted = k + layout.parity_check_bits;
    let mut chosen: Vec<usize> = most_reliable(usable).take(wanted).collect();
    if chosen.len() < wanted {
        refuse!("e", "E = {e} leaves {} usable positions for {wanted} bits", chosen.len());
    }
    // The parity checks take the least reliable positions, but for `n_PC^wm` of them, which take
    // the most reliable of the lightest rows among the best K.
    let takes_light_row = layout.parity_check_bits > 0 && e - k + 3 > LIGHT_ROW_REDUNDANCY;
    let mut parity_checks = chosen.split_off(k + usize::from(takes_light_row));
    if takes_light_row {
        let lightest = (0..k).min_by_key(|&rank| chosen[rank].count_ones()).expect("K is positive");
        parity_checks.push(chosen.remove(lightest));
    }
    chosen.sort_unstable();
    Ok((chosen, parity_checks))
}

/// 5.3.1.1: the position that each input bit gets, of the ascending `chosen`.
fn input_interleave(chosen: &[usize]) -> Vec<usize> {
    let skipped = tables::INPUT_INTERLEAVER.len() - chosen.len();
    let pattern = tables::INPUT_INTERLEAVER.iter();
    let order = pattern.filter_map(|&bit| usize::from(bit).checked_sub(skipped));
    let mut places = vec![0; chosen.len()];
    order.zip(chosen).for_each(|(bit, &position)| places[bit] = position);
    places
}

/// 5.4.1.3: writes a triangle row by row, and reads it column by column.
fn triangular_interleave(bits: &[usize]) -> Vec<usize> {
    let side = (0..=bits.len()).find(|side| side * (side + 1) / 2 >= bits.len()).unwrap_or(0);
    let row_start = |row: usize| row * (2 * side + 1 - row) / 2;
    let column =
        |column: usize| (0..side - column).filter_map(move |row| bits.get(row_start(row) + column));
    (0..side).flat_map(column).copied().collect()
}
