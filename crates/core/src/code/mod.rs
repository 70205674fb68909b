//! The code model. Every kind of code resolves to a [`Precoder`], which says which input vectors
//! `u` are allowed, and a [`Transmission`], which says which bits of `u·G` are sent.

mod construction;
mod conventions;
mod cyclic;
mod dual;
mod gaussian;
mod matrices;
mod memory;
mod message;
mod notation;
mod nr;
mod polar;
mod polynomial;
mod precoder;
mod precoding;
mod readings;
mod scores;
mod sizes;
mod spec;
mod transmission;

pub use construction::{Construction, Design, MAX_EBN0, check_ebn0, llr_means, noise_variance};
pub use cyclic::Cyclic;
pub use notation::NUMBER_PREFIX;
pub use nr::{NrLink, NrReport};
pub use polynomial::{Crc, CrcBits, Taps};
pub use precoder::Precoder;
pub use spec::{CodeSpec, Constraint, Profile, ReliabilityOrder};
pub use transmission::Transmission;

use crate::budget::{Reservation, turn};
use crate::error::{Result, no_code, too_large};
use crate::gf2::{self, Bits, Matrix};
use crate::warning::Warning;
use message::MessageMap;
use sha2::{Digest, Sha256};
use std::sync::Arc;
use transmission::MAX_TRANSMITTED;

/// The longest mother code.
pub const MAX_LENGTH: usize = 1 << 20;
/// The longest mother code with PAC taps, whose checks take `K·(N−K)` bits.
pub const MAX_CONV_LENGTH: usize = 1 << 15;
/// The longest code that needs a dense elimination: matrices, constraints and rate matching.
pub const MAX_DENSE_LENGTH: usize = 1 << 14;

/// The rough nanoseconds of hashing a word.
const HASH_WORK: u64 = 10;

pub fn check_matrix_size(field: &'static str, rows: usize, columns: usize) -> Result<()> {
    if rows.max(columns) > MAX_DENSE_LENGTH {
        too_large!(
            field,
            "is {rows} by {columns}, and may have {MAX_DENSE_LENGTH} rows and columns"
        );
    }
    Ok(())
}

/// A resolved code.
#[derive(Clone, Debug)]
pub struct Code {
    pub precoder: Precoder,
    pub transmission: Transmission,
    message: MessageMap,
    /// The different rows of the parity-check matrix that it was given by, in a fixed order.
    pub checks: Option<Matrix>,
    pub report: Report,
}

/// How a description was understood.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The positions of the message and the CRC, if the description chose any.
    pub chosen: Option<Bits>,
    pub crc: Option<Crc>,
    pub conv: Option<Taps>,
    pub nr: Option<NrReport>,
    /// This is the dual of the code that was described.
    pub is_dual: bool,
    pub name: String,
    pub warnings: Vec<Warning>,
}

/// What a result says of its code. Unlike the code, it is small enough to need no reservation.
#[derive(Clone, Debug)]
pub struct CodeSummary {
    pub length: usize,
    pub dimension: usize,
    pub message_length: usize,
    /// The free positions of `u`.
    pub info: Bits,
    pub report: Report,
}

/// Which vector stands for a word. The numbers go into fingerprints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The transmitted bits.
    Codeword = 0,
    /// `u`, of the mother length.
    Input = 1,
    /// What the user feeds the encoder.
    Message = 2,
}

impl Code {
    pub fn new(spec: &CodeSpec) -> Result<Self> {
        Self::with_crc_bits(spec, CrcBits::Checked)
    }

    /// With [`CrcBits::Free`] this is the code that a CRC-aided decoder searches, and that all CRCs
    /// of one degree share. Its message has the CRC bits at the end.
    pub fn with_crc_bits(spec: &CodeSpec, crc_bits: CrcBits) -> Result<Self> {
        spec.check_conflicts()?;
        let mut code = match (spec.nr, &spec.generator, &spec.parity_check, &spec.cyclic) {
            (Some(link), ..) => nr::build(&nr::NrLayout::new(link, spec.k, spec.e)?, crc_bits)?,
            (_, Some(generator), ..) => matrices::from_generator(spec, generator)?,
            (.., Some(checks), _) => matrices::from_parity_check(spec, checks)?,
            (.., Some(cyclic)) => cyclic::build(spec, cyclic)?,
            _ => polar::build(spec, crc_bits)?,
        };
        if code.dimension() == 0 {
            no_code!("shorten", "no nonzero word is zero at all the shortened positions");
        }
        if crc_bits == CrcBits::Checked {
            code.transmission.check_punctured(&code.precoder)?;
        }
        code.report.name.clone_from(&spec.name);
        code.report.warnings.extend(spec.warnings.iter().cloned().chain(spec.idle_conventions()));
        if spec.dual { dual::build(code) } else { Ok(code) }
    }

    /// Builds a code within the memory limit. The reservation covers it for as long as it is kept.
    pub fn within(
        memory: &Reservation,
        spec: &CodeSpec,
        crc_bits: CrcBits,
    ) -> Result<(Arc<Self>, Reservation)> {
        let mut memory = memory.extend(spec.size_field(), memory::to_build(spec))?;
        let code = Self::with_crc_bits(spec, crc_bits)?;
        memory.shrink_to(code.kept_bytes());
        Ok((Arc::new(code), memory))
    }

    /// A warning if a successive decoder would do far better with the columns in the other bit order.
    /// Only a matrix can hide that, and it changes no count.
    pub fn warn_of_decoding_order(&self, spec: &CodeSpec) -> Option<Warning> {
        matrices::warn_of_order(spec, self)
    }

    /// The memory that it keeps.
    pub fn kept_bytes(&self) -> u64 {
        memory::to_keep(self)
    }

    /// A code without a description. Its message is the information bits.
    pub fn from_parts(precoder: Precoder, transmission: Transmission) -> Self {
        let message = MessageMap::Input { positions: precoder.info().to_vec(), conv: None };
        Self { precoder, transmission, message, checks: None, report: Report::default() }
    }

    /// The subcode whose `u` is zero up to and at `position`, unless that has only the zero word.
    pub fn after(&self, position: usize) -> Option<Self> {
        let precoder = self.precoder.after(position)?;
        Some(Self::from_parts(precoder, self.transmission.clone()))
    }

    /// The larger code in which the dynamic frozen bits are free. It has no message.
    pub fn without_dynamic_checks(&self) -> Self {
        Self {
            precoder: Precoder::plain(self.precoder.carrier()),
            transmission: self.transmission.clone(),
            message: MessageMap::Input { positions: Vec::new(), conv: None },
            checks: None,
            report: Report::default(),
        }
    }

    /// False for a code that is known to be polar. It follows from the fingerprint.
    pub fn may_be_matrix(&self) -> bool {
        !matches!(self.message, MessageMap::Input { .. })
            && self.mother_length() <= MAX_DENSE_LENGTH
    }

    /// The field to blame for the code's size.
    pub fn size_field(&self) -> &'static str {
        if self.report.nr.is_some() { "e" } else { "n" }
    }

    pub fn summary(&self) -> CodeSummary {
        CodeSummary {
            length: self.length(),
            dimension: self.dimension(),
            message_length: self.view_length(View::Message),
            info: Bits::clone(self.precoder.info()),
            report: self.report.clone(),
        }
    }

    /// The transmitted length.
    pub fn length(&self) -> usize {
        self.transmission.length()
    }

    /// `N`, the length of the polar transform.
    pub fn mother_length(&self) -> usize {
        self.precoder.length()
    }

    pub fn dimension(&self) -> usize {
        self.precoder.info().count()
    }

    /// The `σ` of the AWGN channel at an Eb/N0 in dB.
    pub fn noise_deviation(&self, ebn0: f64) -> f64 {
        noise_variance(ebn0, self.dimension() as f64 / self.length() as f64).sqrt()
    }

    pub fn view_length(&self, view: View) -> usize {
        match view {
            View::Codeword => self.length(),
            View::Input => self.mother_length(),
            View::Message => self.message.length(),
        }
    }

    /// Each row of `mother`, a mother codeword, as `view`. The map is linear.
    pub fn view(&self, view: View, mother: &Matrix, target: &mut Matrix) {
        target.reset(mother.rows(), self.view_length(view));
        for (index, word) in mother.iter().enumerate() {
            turn::spend((target.columns() + mother.columns()) as u64);
            let target = target.row_mut(index);
            match view {
                View::Codeword => self.transmission.send(word, target),
                View::Input => {
                    target.copy_from_slice(word);
                    gf2::polar_transform(target);
                }
                View::Message => self.message.recover(word, target),
            }
        }
    }

    /// A basis of the transmitted code: row `r` is sent for row `r` of the mother generator.
    pub fn generator(&self) -> Matrix {
        let mut generator = Matrix::default();
        self.view(View::Codeword, &self.precoder.mother_generator(), &mut generator);
        generator
    }

    /// The generator whose row `r` is sent for message bit `r`, as far as the message bits are
    /// independent.
    pub fn encoder(&self) -> Matrix {
        let mother = self.precoder.mother_generator();
        let mut messages = Matrix::default();
        let mut sent = Matrix::default();
        self.view(View::Message, &mother, &mut messages);
        self.view(View::Codeword, &mother, &mut sent);
        let mut tracked = messages.with_identity();
        tracked.reduce(0..messages.columns());
        Matrix::from_fn(sent.rows(), sent.columns(), |row, words| {
            sent.add_combination(&tracked.row(row)[messages.stride()..], words);
        })
    }

    /// The number of [`Self::segments`]. All are rate-matched alike.
    pub fn segment_count(&self) -> usize {
        self.report.nr.as_ref().map_or(1, |nr| nr.blocks)
    }

    /// The parts of the mother codeword that are encoded, and so decoded, each by itself: the two
    /// halves of a segmented 5G code, or else the whole.
    pub fn segments(&self) -> Vec<Precoder> {
        let Some(nr) = self.report.nr.as_ref().filter(|nr| nr.blocks > 1) else {
            return vec![self.precoder.clone()];
        };
        let words = self.precoder.mother_generator();
        let segment = |index: usize| {
            let inputs = Matrix::from_fn(words.rows(), nr.block_length, |row, u| {
                gf2::xor(u, &words.row(row)[index * nr.block_length / 64..]);
                gf2::polar_transform(u);
            });
            matrices::span(&inputs).0
        };
        (0..nr.blocks).map(segment).collect()
    }

    /// Equal for descriptions that give the same words in the same order.
    pub fn fingerprint(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        let mut absorb = |words: &[u64]| absorb_words(&mut hash, words);
        self.precoder.identify(&mut absorb);
        self.transmission.identify(&mut absorb);
        self.message.identify(&mut absorb);
        hash.finalize().into()
    }

    /// Tells different [`Self::checks`] of one code apart.
    pub fn fingerprint_of_checks(&self) -> u64 {
        let mut hash = Sha256::new();
        absorb_words(&mut hash, self.checks.as_ref().map_or(&[], Matrix::words));
        u64::from_le_bytes(*hash.finalize().first_chunk().expect("a hash has 32 bytes"))
    }
}

fn absorb_words(hash: &mut Sha256, words: &[u64]) {
    hash.update((words.len() as u64).to_le_bytes());
    for word in words {
        turn::spend(HASH_WORK);
        hash.update(word.to_le_bytes());
    }
}

#[cfg(test)]
mod cyclic_tests;
#[cfg(test)]
mod readings_tests;
#[cfg(test)]
mod tests;
