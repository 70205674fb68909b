//! One code block of TS 38.212: sections 5.3.1 (polar coding) and 5.4.1 (rate matching).

use super::{NrLink, most_reliable, tables};
use crate::code::{Crc, CrcBits};
use crate::error::{Result, refuse};
use crate::gf2::{self, Bits};

pub struct Block {
    /// `N`.
    pub length: usize,
    pub mode: &'static str,
    /// The mother position of each transmitted bit.
    pub sent: Vec<usize>,
    pub shortened: Vec<usize>,
    /// The position in `u` of each payload bit, then of each CRC bit.
    places: Vec<usize>,
    parity_checks: Vec<usize>,
    crc: Crc,
}

impl Block {
    pub fn new(
        link: NrLink,
        payload: usize,
        crc: Crc,
        parity_check_bits: usize,
        e: usize,
    ) -> Result<Self> {
        let k = payload + crc.degree();
        let n = mother_length(link, k, e);
        let interleaved: Vec<usize> = (0..n)
            .map(|index| {
                usize::from(tables::SUBBLOCK_INTERLEAVER[32 * index / n]) * n / 32
                    + index % (n / 32)
            })
            .collect();
        let (mode, sent, unsent, also_frozen) = if e >= n {
            let mode = if e == n { "none" } else { "repetition" };
            (mode, interleaved.iter().copied().cycle().take(e).collect(), &[][..], 0)
        } else if 16 * k <= 7 * e {
            let first = match 4 * e >= 3 * n {
                true => (3 * n - 2 * e).div_ceil(4),
                false => (9 * n - 4 * e).div_ceil(16),
            };
            ("puncturing", interleaved[n - e..].to_vec(), &interleaved[..n - e], first)
        } else {
            ("shortening", interleaved[..e].to_vec(), &interleaved[e..], 0)
        };
        let usable = Bits::from_ones(n, unsent.iter().copied().chain(0..also_frozen)).complement();
        let mut chosen: Vec<usize> = most_reliable(&usable).take(k + parity_check_bits).collect();
        if chosen.len() < k + parity_check_bits {
            refuse!(
                "e",
                "E = {e} leaves {} usable positions for {} bits",
                chosen.len(),
                k + parity_check_bits
            );
        }

        let takes_light_row = parity_check_bits > 0 && e + 3 > k + 192;
        let mut parity_checks = chosen.split_off(k + usize::from(takes_light_row));
        if takes_light_row {
            let lightest =
                (0..k).min_by_key(|&rank| chosen[rank].count_ones()).expect("K is positive");
            parity_checks.push(chosen.remove(lightest));
        }
        chosen.sort_unstable();
        let mut places = chosen.clone();
        if link != NrLink::Uplink {
            let skipped = tables::INPUT_INTERLEAVER.len() - k;
            let order = tables::INPUT_INTERLEAVER
                .iter()
                .filter_map(|&bit| usize::from(bit).checked_sub(skipped));
            order.zip(chosen).for_each(|(bit, position)| places[bit] = position);
        }
        let sent = if link == NrLink::Uplink { triangular_interleave(&sent) } else { sent };
        let shortened = if mode == "shortening" { unsent.to_vec() } else { Vec::new() };
        Ok(Self { length: n, mode, sent, shortened, places, parity_checks, crc })
    }

    /// The `u` for one bit of the payload, or of the CRC if its bits are free.
    pub fn input(&self, bit: usize, crc_bits: CrcBits) -> Bits {
        let last = self.places.len() - 1;
        let mut u = Bits::from_ones(self.length, [self.places[bit]]);
        if crc_bits == CrcBits::Checked {
            let remainder =
                self.crc.powers_of_x().nth(last - bit).expect("the powers of x never end");
            gf2::ones_of(remainder).for_each(|power| u.set(self.places[last - power]));
        }
        let parity =
            |&check: &usize| u.ones().filter(|&p| p < check && p % 5 == check % 5).count() % 2 == 1;
        u.union(&Bits::from_ones(self.length, self.parity_checks.iter().copied().filter(parity)))
    }
}

fn mother_length(link: NrLink, k: usize, e: usize) -> usize {
    let above = e.next_power_of_two();
    let fitted = if 16 * e <= 9 * above && 16 * k < 9 * e { above / 2 } else { above };
    let greatest = if link == NrLink::Uplink { 1024 } else { 512 };
    fitted.min((8 * k).next_power_of_two()).clamp(32, greatest)
}

/// Writes a triangle row by row, and reads it column by column.
fn triangular_interleave(bits: &[usize]) -> Vec<usize> {
    let side = (0..=bits.len()).find(|side| side * (side + 1) / 2 >= bits.len()).unwrap_or(0);
    let row_start = |row: usize| row * (2 * side + 1 - row) / 2;
    let column =
        |column: usize| (0..side - column).filter_map(move |row| bits.get(row_start(row) + column));
    (0..side).flat_map(column).copied().collect()
}
