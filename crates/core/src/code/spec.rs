//! A code as the user describes it, and which parts of a description go together.

use super::nr::NrLayout;
use super::{Construction, Crc, Cyclic, Design, NrLink, Taps};
use crate::error::{Result, refuse};
use crate::gf2::Matrix;
use crate::warning::Warning;

/// Mirrors `Code` in the proto, which documents the fields. Only the polynomials are validated yet.
#[derive(Clone, Debug, Default)]
pub struct CodeSpec {
    pub n: Option<usize>,
    pub k: Option<usize>,
    pub profile: Option<Profile>,
    pub design: Option<Design>,
    pub reliability_order: Option<ReliabilityOrder>,
    pub one_based: bool,
    pub bit_reversed: bool,
    pub crc: Option<Crc>,
    pub conv: Option<Taps>,
    pub systematic: bool,
    pub constraints: Option<Vec<Constraint>>,
    pub generator: Option<Matrix>,
    pub parity_check: Option<Matrix>,
    pub cyclic: Option<Cyclic>,
    pub extend: bool,
    pub puncture: Vec<u32>,
    pub shorten: Vec<u32>,
    pub repeat: Vec<u32>,
    pub nr: Option<NrLink>,
    pub e: Option<usize>,
    /// What is meant is the dual of the code that the rest describes.
    pub dual: bool,
    pub name: String,
    /// About how the polynomials were written.
    pub warnings: Vec<Warning>,
}

/// How the positions of the message and the CRC are chosen.
#[derive(Clone, Debug)]
pub enum Profile {
    Construction(Construction),
    Info(Vec<u32>),
    Frozen(Vec<u32>),
    InfoMask(Vec<u8>),
    FrozenMask(Vec<u8>),
    Reliability(Vec<u32>),
    Scores(Vec<f64>),
}

/// Which end of a reliability list comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReliabilityOrder {
    LeastFirst,
    MostFirst,
}

/// `u[position]` is the XOR of `u` at the `sources`.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub position: u32,
    pub sources: Vec<u32>,
}

impl Profile {
    pub fn field(&self) -> &'static str {
        match self {
            Self::Construction(_) => "construction",
            Self::Info(_) => "info",
            Self::Frozen(_) => "frozen",
            Self::InfoMask(_) => "info_mask",
            Self::FrozenMask(_) => "frozen_mask",
            Self::Reliability(_) => "reliability",
            Self::Scores(_) => "scores",
        }
    }
}

impl CodeSpec {
    /// The first rate-matching field that is set.
    pub fn rate_matching_field(&self) -> Option<&'static str> {
        [("puncture", &self.puncture), ("shorten", &self.shorten), ("repeat", &self.repeat)]
            .into_iter()
            .find_map(|(field, positions)| (!positions.is_empty()).then_some(field))
    }

    /// The field that gives the code as a matrix, or as the shifts of a polynomial.
    pub fn matrix_field(&self) -> Option<&'static str> {
        let generator = self.generator.as_ref().map(|_| "generator");
        let parity_check = self.parity_check.as_ref().map(|_| "parity_check");
        generator.or(parity_check).or(self.cyclic.as_ref().map(Cyclic::field))
    }

    /// The length of the mother code, or of a matrix, before anything is built. It is 0 where the
    /// description gives none, which building then refuses.
    pub fn length_bound(&self) -> usize {
        if let Some(link) = self.nr {
            return NrLayout::new(link, self.k, self.e).map_or(0, |layout| layout.mother_length());
        }
        let matrix = self.generator.as_ref().or(self.parity_check.as_ref());
        match (matrix, self.n, &self.profile) {
            (Some(matrix), ..) => matrix.columns(),
            (_, Some(n), _) => n + usize::from(self.extend),
            (.., Some(Profile::InfoMask(mask) | Profile::FrozenMask(mask))) => mask.len(),
            (.., Some(Profile::Reliability(list))) => list.len(),
            (.., Some(Profile::Scores(scores))) => scores.len(),
            _ => 0,
        }
    }

    /// The field to blame for the code's size.
    pub fn size_field(&self) -> &'static str {
        if self.nr.is_some() { "e" } else { "n" }
    }

    /// A warning for each index convention that is stated and that nothing is written in.
    pub(super) fn idle_conventions(&self) -> impl Iterator<Item = Warning> {
        let has_list = matches!(
            self.profile,
            Some(Profile::Info(_) | Profile::Frozen(_) | Profile::Reliability(_))
        );
        let has_positions =
            has_list || self.constraints.is_some() || self.rate_matching_field().is_some();
        // Masks and matrices have an order too, though no indices.
        let has_order = has_positions || !matches!(self.profile, Some(Profile::Construction(_)));
        let one_based = (self.one_based && !has_positions).then_some("one_based");
        let bit_reversed = (self.bit_reversed && !has_order).then_some("bit_reversed");
        one_based.into_iter().chain(bit_reversed).map(|field| Warning::NoEffect { field })
    }

    /// Refuses a field that another one would make meaningless, so that none is ever ignored.
    pub(super) fn check_conflicts(&self) -> Result<()> {
        let given = |field, is_set: bool| is_set.then_some(field);
        let precoding = given("crc", self.crc.is_some())
            .or(given("conv", self.conv.is_some()))
            .or(given("systematic", self.systematic));
        let constraints = given("constraints", self.constraints.is_some());
        let polar = self.profile.as_ref().map(Profile::field).or(precoding).or(constraints);
        let generator = given("generator", self.generator.is_some());
        let parity_check = given("parity_check", self.parity_check.is_some());
        let cyclic = self.cyclic.as_ref().map(Cyclic::field);
        let not_nr = (polar.or(self.matrix_field()).or(self.rate_matching_field()))
            .or(given("n", self.n.is_some()))
            .or(given("one_based", self.one_based))
            .or(given("bit_reversed", self.bit_reversed));
        for pair in [
            (given("nr", self.nr.is_some()), not_nr),
            (generator, polar.or(parity_check)),
            (parity_check, polar),
            (
                cyclic,
                polar.or(generator).or(parity_check).or(given("bit_reversed", self.bit_reversed)),
            ),
            (constraints, precoding),
        ] {
            if let (Some(whole), Some(field)) = pair {
                refuse!(
                    field,
                    "cannot be combined with {whole}, which settles that part of the code"
                );
            }
        }
        if self.extend && cyclic.is_none() {
            refuse!("extend", "goes with `cyclic` or `bch` only");
        }
        if self.e.is_some() && self.nr.is_none() {
            refuse!("e", "goes with nr only; other codes take puncture, shorten and repeat");
        }
        if let Some(design) = self.design
            && !matches!(self.profile, Some(Profile::Construction(_)))
        {
            refuse!(design.field(), "a design point needs a construction that uses one");
        }
        if self.reliability_order.is_some()
            && !matches!(self.profile, Some(Profile::Reliability(_)))
        {
            refuse!("reliability_order", "goes with reliability only");
        }
        Ok(())
    }
}
