//! The precoders of CRCs and convolutions, without a dense elimination.

use super::{Crc, Precoder, Taps};
use crate::budget::turn;
use crate::error::{Result, no_code};
use crate::gf2::{self, Bits, Matrix};

/// The code whose inputs at `free` are convolved, once the CRC has filled the last `positions`.
pub fn precode(free: Bits, positions: &[usize], crc: Option<Crc>, conv: Option<&Taps>) -> Precoder {
    if crc.is_none() && conv.is_none() {
        return Precoder::plain(free);
    }
    let (message, parity) = positions.split_at(positions.len() - crc.map_or(0, Crc::degree));
    let parity_set = Bits::from_ones(free.size(), parity.iter().copied());
    let info = free.without(&parity_set);
    // For each message bit, the CRC bits that it flips, with the first in the lowest bit.
    let mut flips = Vec::new();
    if let Some(crc) = crc {
        let remainders = crc.powers_of_x().skip(crc.degree()).take(message.len());
        flips.extend(remainders.map(|remainder| remainder.reverse_bits() >> (64 - crc.degree())));
        flips.reverse();
    }
    let Some(taps) = conv else {
        let feeds =
            Matrix::from_fn(message.len(), parity.len(), |row, feeds| feeds[0] = flips[row]);
        return Precoder::new(info, parity_set, feeds);
    };

    let delays = &taps.delays()[1..];
    let reached = delays.iter().fold(parity_set, |set, &delay| set.union(&free.shifted(delay)));
    let dynamic = reached.without(&info);
    let sources = info.to_vec();
    let targets = dynamic.to_vec();
    let mut feeds = Matrix::zeros(sources.len(), targets.len());
    // Back-substitution, for 64 dynamic positions at a time. An input spreads to later positions,
    // and where it meets an information position it takes on the feeds of that one.
    let mut columns = vec![0_u64; free.size() + 1 + delays.last().unwrap_or(&0)];
    for (word, targets) in targets.chunks(64).enumerate() {
        let last = targets[targets.len() - 1];
        turn::spend((last * (1 + delays.len())) as u64);
        columns[..last].fill(0);
        targets.iter().enumerate().for_each(|(bit, &target)| columns[target] = 1 << bit);
        let spread = |columns: &[u64], from: usize| {
            delays.iter().fold(0, |sum, delay| sum ^ columns[from + delay])
        };
        let mut unseen = message.len();
        for (row, &source) in
            sources[..sources.partition_point(|&source| source < last)].iter().enumerate().rev()
        {
            let mut column = spread(&columns, source);
            if crc.is_some() {
                unseen = message[..unseen].partition_point(|&position| position <= source);
                if unseen > 0 && message[unseen - 1] == source {
                    let convolved =
                        |bit: usize| columns[parity[bit]] ^ spread(&columns, parity[bit]);
                    turn::spend((parity.len() * delays.len()) as u64);
                    column = gf2::ones_of(flips[unseen - 1])
                        .fold(column, |sum, bit| sum ^ convolved(bit));
                }
            }
            columns[source] = column;
            feeds.row_mut(row)[word] = column;
        }
    }
    Precoder::new(info, dynamic, feeds)
}

/// The subcode whose codeword bits at `positions` pass the CRC.
pub fn make_systematic(
    precoder: Precoder,
    positions: &[usize],
    crc: Option<Crc>,
) -> Result<Precoder> {
    // Without a convolution the generator is triangular on these positions.
    if precoder.dynamic().count() > 0
        && precoder.mother_generator().reduce(positions.iter().copied()).len() < positions.len()
    {
        no_code!(
            "systematic",
            "with these taps the chosen codeword positions do not determine the word"
        );
    }
    let Some(crc) = crc else { return Ok(precoder) };
    let mut checks = Matrix::zeros(crc.degree(), precoder.length());
    for (&position, remainder) in positions.iter().rev().zip(crc.powers_of_x()) {
        gf2::ones_of(remainder).for_each(|power| gf2::flip(checks.row_mut(power), position));
    }
    (0..checks.rows())
        .for_each(|row| gf2::transposed_transform(checks.row_mut(row), precoder.length()));
    Ok(precoder.constrained(&checks))
}
