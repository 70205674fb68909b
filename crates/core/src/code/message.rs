//! From a codeword back to the bits that the user's encoder was fed.

use super::Taps;
use crate::gf2::{self, Matrix};

#[derive(Clone, Debug)]
pub enum MessageMap {
    /// The message sits on these positions of `u`, once the convolution is undone.
    Input { positions: Vec<usize>, conv: Option<Taps> },
    /// The message sits on these positions of the mother codeword.
    Codeword { positions: Vec<usize> },
    /// The message is the sum of the `rows` picked by `u` at these positions.
    Linear { positions: Vec<usize>, rows: Matrix },
}

impl MessageMap {
    pub fn length(&self) -> usize {
        match self {
            Self::Input { positions, .. } | Self::Codeword { positions } => positions.len(),
            Self::Linear { rows, .. } => rows.columns(),
        }
    }

    /// Adds the message of a mother codeword to `message`.
    pub fn recover(&self, codeword: &[u64], message: &mut [u64]) {
        let mut source = codeword.to_vec();
        if !matches!(self, Self::Codeword { .. }) {
            gf2::polar_transform(&mut source);
        }
        if let Self::Input { conv: Some(taps), .. } = self {
            taps.deconvolve(&mut source);
        }
        let (Self::Input { positions, .. }
        | Self::Codeword { positions }
        | Self::Linear { positions, .. }) = self;
        for (index, _) in positions.iter().enumerate().filter(|&(_, &p)| gf2::get(&source, p)) {
            match self {
                Self::Linear { rows, .. } => gf2::xor(message, rows.row(index)),
                _ => gf2::flip(message, index),
            }
        }
    }

    pub(super) fn identify(&self, absorb: &mut impl FnMut(&[u64])) {
        let widen = |values: &[usize]| values.iter().map(|&value| value as u64).collect::<Vec<_>>();
        let (kind, positions, more) = match self {
            Self::Input { positions, conv } => {
                (0, positions, conv.as_ref().map_or(vec![], |taps| widen(taps.delays())))
            }
            Self::Codeword { positions } => (1, positions, vec![]),
            Self::Linear { positions, rows } => (2, positions, rows.words().to_vec()),
        };
        absorb(&[kind, self.length() as u64]);
        absorb(&widen(positions));
        absorb(&more);
    }
}
