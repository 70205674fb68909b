//! Describing a code.

use super::error::{Error, public};
use crate::budget::{Memory, Reservation, Wait};
use crate::code::{
    self, CodeSpec, Constraint, Crc, Design, NrLink, Profile, Taps, check_matrix_size,
};
use crate::error::{Result, refuse};
use crate::gf2::{self, Matrix};
use std::fmt;
use std::sync::Arc;

/// What a count, a listing or a simulation may take, unless it is told otherwise.
pub(super) const DEFAULT_MEMORY_LIMIT: u64 = 4 << 30;

/// A ranking of the positions, of which a code takes the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Construction {
    /// Polarization weight, with β = 2^(1/4).
    Pw,
    /// The 5G sequence alone.
    Nr,
    /// The heaviest rows. Ties go by `Pw`, or by `Ga` given a design point.
    Rm,
    /// Gaussian approximation with Chung's two-segment φ.
    Ga,
    /// Gaussian approximation with φ integrated.
    GaExact,
    /// Gaussian approximation with Trifonov's piecewise polynomial.
    GaPoly,
    /// Bhattacharyya parameters of an erasure channel.
    Bec,
}

/// A chain of TS 38.212.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// Uplink control information.
    Uplink,
    /// Downlink control information.
    Downlink,
    /// The broadcast channel.
    Pbch,
}

/// A binary linear code. Its constructors give a [`Description`], which builds it. Clones are cheap.
#[derive(Clone)]
pub struct Code {
    pub(super) spec: Arc<CodeSpec>,
    pub(super) built: Arc<code::Code>,
}

/// A code before it is built. Positions count from 0, with no bit reversal. [`Self::build`] reports
/// whatever is wrong with it.
#[derive(Clone, Debug)]
#[must_use = "it does nothing until it is built"]
pub struct Description {
    spec: Result<CodeSpec>,
}

impl Code {
    /// The polar code of length `n`, a power of two, with `k` message bits. CRC bits come on top.
    pub fn polar(n: usize, k: usize, construction: Construction) -> Description {
        let profile = Some(Profile::Construction(match construction {
            Construction::Pw => code::Construction::Pw,
            Construction::Nr => code::Construction::Nr,
            Construction::Rm => code::Construction::Rm,
            Construction::Ga => code::Construction::Ga,
            Construction::GaExact => code::Construction::GaExact,
            Construction::GaPoly => code::Construction::GaPoly,
            Construction::Bec => code::Construction::Bec,
        }));
        Description {
            spec: Ok(CodeSpec { n: Some(n), k: Some(k), profile, ..CodeSpec::default() }),
        }
    }

    /// The polar code of length `n` that has its message and its CRC at the positions `info`.
    pub fn from_info(n: usize, info: impl IntoIterator<Item = u32>) -> Description {
        let profile = Some(Profile::Info(info.into_iter().collect()));
        Description { spec: Ok(CodeSpec { n: Some(n), profile, ..CodeSpec::default() }) }
    }

    /// The whole 5G NR chain for a payload of `k` bits, sent as `e` bits.
    pub fn nr(link: Link, k: usize, e: usize) -> Description {
        let nr = Some(match link {
            Link::Uplink => NrLink::Uplink,
            Link::Downlink => NrLink::Downlink,
            Link::Pbch => NrLink::Pbch,
        });
        Description { spec: Ok(CodeSpec { nr, k: Some(k), e: Some(e), ..CodeSpec::default() }) }
    }

    /// The code that these rows of 0 and 1 span. They may be redundant.
    pub fn from_generator(rows: &[impl AsRef<[u8]>]) -> Description {
        let spec = |generator| CodeSpec { generator: Some(generator), ..CodeSpec::default() };
        Description { spec: matrix("generator", rows).map(spec) }
    }

    /// The code that these rows of 0 and 1 check. They may be redundant.
    pub fn from_parity_check(rows: &[impl AsRef<[u8]>]) -> Description {
        let spec = |checks| CodeSpec { parity_check: Some(checks), ..CodeSpec::default() };
        Description { spec: matrix("parity_check", rows).map(spec) }
    }

    /// The number of bits that are sent.
    pub fn length(&self) -> usize {
        self.built.length()
    }

    /// The number of independent message bits.
    pub fn dimension(&self) -> usize {
        self.built.dimension()
    }

    /// Where the description was taken as written, but may mean another code. Show them to whoever
    /// wrote it: a wrong convention gives a believable wrong number.
    pub fn warnings(&self) -> Vec<String> {
        self.built.report.warnings.iter().map(ToString::to_string).collect()
    }

    /// The start of one call's memory, which covers the code.
    pub(super) fn reserve(&self, memory_limit: u64) -> Result<Reservation> {
        Memory::new(memory_limit).open(Wait::Never).extend("memory_limit", self.built.kept_bytes())
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "({}, {}) code", self.length(), self.dimension())
    }
}

impl Description {
    /// The Eb/N0 in dB that the construction is made for, at the rate `k / n`.
    pub fn design_ebn0(self, ebn0: f64) -> Self {
        self.with(|spec| spec.design = Some(Design::EbN0(ebn0)))
    }

    /// The erasure probability that [`Construction::Bec`] is made for.
    pub fn design_erasure(self, probability: f64) -> Self {
        self.with(|spec| spec.design = Some(Design::Erasure(probability)))
    }

    /// A CRC, with its leading term: `0xE21`, `x^11+x^10+x^9+x^5+1` or `crc11`.
    pub fn crc(self, polynomial: &str) -> Self {
        self.try_with(|spec| {
            let crc = spec.crc.insert(Crc::parse(polynomial)?);
            spec.warnings.extend(crc.warning(polynomial));
            Ok(())
        })
    }

    /// PAC taps, delay 0 first: `1011011`, `octal-msb:133` or `octal-lsb:155`.
    pub fn conv(self, taps: &str) -> Self {
        self.try_with(|spec| {
            let conv = spec.conv.insert(Taps::parse(taps)?);
            spec.warnings.extend(conv.warning(taps));
            Ok(())
        })
    }

    /// Puts the message and the CRC on the chosen positions of the codeword.
    pub fn systematic(self) -> Self {
        self.with(|spec| spec.systematic = true)
    }

    /// Dynamic frozen bits: each is a position of `u`, and the earlier positions that it is the sum of.
    pub fn constraints(self, bits: impl IntoIterator<Item = (u32, Vec<u32>)>) -> Self {
        let constraint = |(position, sources)| Constraint { position, sources };
        self.with(|spec| spec.constraints = Some(bits.into_iter().map(constraint).collect()))
    }

    /// Mother positions that are not sent.
    pub fn puncture(self, positions: impl IntoIterator<Item = u32>) -> Self {
        self.with(|spec| spec.puncture = positions.into_iter().collect())
    }

    /// Mother positions that are always zero, and not sent.
    pub fn shorten(self, positions: impl IntoIterator<Item = u32>) -> Self {
        self.with(|spec| spec.shorten = positions.into_iter().collect())
    }

    /// Mother positions that are sent again at the end.
    pub fn repeat(self, positions: impl IntoIterator<Item = u32>) -> Self {
        self.with(|spec| spec.repeat = positions.into_iter().collect())
    }

    /// The code, or the first fault in its description.
    pub fn build(self) -> Result<Code, Error> {
        let spec = self.spec.map_err(public)?;
        let built = check_sizes(&spec).and_then(|()| code::Code::new(&spec)).map_err(public)?;
        Ok(Code { spec: Arc::new(spec), built: Arc::new(built) })
    }

    fn with(mut self, change: impl FnOnce(&mut CodeSpec)) -> Self {
        if let Ok(spec) = &mut self.spec {
            change(spec);
        }
        self
    }

    fn try_with(self, change: impl FnOnce(&mut CodeSpec) -> Result<()>) -> Self {
        Self { spec: self.spec.and_then(|mut spec| change(&mut spec).map(|()| spec)) }
    }
}

/// The model takes its sizes to fit 32 bits, as those of the proto do.
fn check_sizes(spec: &CodeSpec) -> Result<()> {
    for (field, size) in [("n", spec.n), ("k", spec.k), ("e", spec.e)] {
        if let Some(size) = size.filter(|&size| u32::try_from(size).is_err()) {
            refuse!(field, "is {size}, which no code has");
        }
    }
    Ok(())
}

fn matrix(field: &'static str, rows: &[impl AsRef<[u8]>]) -> Result<Matrix> {
    let columns = rows.first().map_or(0, |row| row.as_ref().len());
    if columns == 0 {
        refuse!(field, "needs a row with at least one entry");
    }
    check_matrix_size(field, rows.len(), columns)?;
    for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != columns {
            refuse!(field, "row {index} has {} entries, and row 0 has {columns}", row.len());
        }
        if let Some(column) = row.iter().position(|&entry| entry > 1) {
            refuse!(
                field,
                "row {index} has {} in column {column}, and may have 0 or 1",
                row[column]
            );
        }
    }
    Ok(Matrix::from_fn(rows.len(), columns, |index, words| {
        let ones = rows[index].as_ref().iter().enumerate().filter(|&(_, &entry)| entry == 1);
        ones.for_each(|(column, _)| gf2::flip(words, column));
    }))
}
