//! What a search for a code starts from: a size, a size with its rate matching, or a whole code.

use super::CodeSearch;
use crate::budget::Reservation;
use crate::channel::NormalApproximation;
use crate::code::{Code, CodeSpec, CodeSummary, CrcBits, Transmission};
use crate::design::subcode::{Aim, Candidate, Round, Screening, Shape, Subcode};
use crate::error::{Result, refuse, too_large};
use crate::gf2::{Cpu, Matrix};
use crate::pool::Places;
use std::sync::Arc;

/// The model rates every position against every other, which beyond this takes minutes.
const MAX_LENGTH: usize = 1 << 12;
/// The error rate that a code is designed for by default.
pub const USUAL_RATE: f64 = 1e-4;
/// In dB: about how far a good short code is from the normal approximation, and where to start
/// for a code that is too small to have one.
const USUAL_GAP: f64 = 0.4;
const SMALL_CODE_EBN0: f64 = 6.0;
/// A chosen Eb/N0 is a multiple of its inverse.
const STEPS_PER_DB: f64 = 20.0;

pub struct Start {
    pub aim: Aim,
    /// A first code for each shape that there is to choose from.
    pub candidates: Vec<Candidate>,
    pub summary: CodeSummary,
    /// It covers the rounds, and `job_bytes` are needed for each job.
    pub memory: Reservation,
    pub job_bytes: u64,
}

pub fn rounded(ebn0: f64) -> f64 {
    (ebn0 * STEPS_PER_DB).round() / STEPS_PER_DB + 0.0
}

pub fn start(spec: &CodeSpec, asked: CodeSearch, memory: &Reservation) -> Result<Start> {
    if spec.length_bound() > MAX_LENGTH {
        too_large!(spec.size_field(), "a design takes a length up to {MAX_LENGTH}");
    }
    let is_given = spec.profile.is_some()
        || spec.constraints.is_some()
        || spec.matrix_field().is_some()
        || spec.nr.is_some();
    let aim = |length, dimension| {
        let usual = NormalApproximation { length, dimension }.required_ebn0(USUAL_RATE);
        let usual = usual.map_or(SMALL_CODE_EBN0, |ebn0| rounded(ebn0 + USUAL_GAP));
        let CodeSearch { list_size, min_distance, seed, .. } = asked;
        Aim {
            dimension,
            list_size,
            ebn0: asked.ebn0.unwrap_or(usual),
            min_distance,
            is_given,
            seed,
            cpu: Cpu::detect(),
        }
    };
    let mut warnings = Vec::new();
    let (aim, candidates, memory) = if is_given {
        let (code, memory) = Code::within(memory, spec, CrcBits::Checked)?;
        let shape = shape_of(spec, &code.transmission, code.mother_length())?;
        let memory = memory.extend(spec.size_field(), Screening::bytes(&shape))?;
        let aim = aim(shape.length(), code.dimension());
        warnings.clone_from(&code.report.warnings);
        (aim, vec![aim.untried(Subcode::from_precoder(Arc::new(shape), &code.precoder))], memory)
    } else {
        let (shapes, dimension) = shapes(spec)?;
        let length = shapes[0].mother_length();
        let codes = 2 * shapes.len() as u64 * Matrix::bytes(length, length);
        let memory = memory.extend("n", Screening::bytes(&shapes[0]) + codes)?;
        let aim = aim(shapes[0].length(), dimension);
        (aim, shapes.into_iter().map(|shape| aim.first_guess(Arc::new(shape))).collect(), memory)
    };
    let first = &candidates[0].code;
    let redundancy = (first.shape.length() - aim.dimension) as u32;
    if asked.min_distance > redundancy + 1 {
        refuse!(
            "min_distance",
            "is {}, and no code of this size has more than {}",
            asked.min_distance,
            redundancy + 1
        );
    }
    let mut summary = first.code(&[]).summary();
    summary.report.name.clone_from(&spec.name);
    summary.report.warnings = warnings;
    let job_bytes = Round::job_bytes(aim, first, Places::RESULTS_EACH);
    memory.check("list_size", job_bytes)?;
    Ok(Start { aim, candidates, summary, memory, job_bytes })
}

/// The shapes that have room for the dimension, and that.
fn shapes(spec: &CodeSpec) -> Result<(Vec<Shape>, usize)> {
    for (field, is_set) in [
        ("crc", spec.crc.is_some()),
        ("conv", spec.conv.is_some()),
        ("systematic", spec.systematic),
        ("e", spec.e.is_some()),
        (spec.design.map_or("", |design| design.field()), spec.design.is_some()),
    ] {
        if is_set {
            refuse!(
                field,
                "describes a code to start from, and that needs a construction or a set too"
            );
        }
    }
    let Some(length) = spec.n.filter(|&length| length >= 2) else {
        refuse!("n", "the length is needed, and must be at least 2");
    };
    let Some(dimension) = spec.k.filter(|dimension| (1..=length).contains(dimension)) else {
        refuse!("k", "the dimension is needed, and must be from 1 to {length}");
    };
    let mut shapes = match spec.rate_matching_field() {
        None => Shape::all(length)?,
        Some(field) if !length.is_power_of_two() => {
            refuse!(field, "needs n to be the mother length, a power of two, and it is {length}")
        }
        Some(_) => vec![shape_of(spec, &Transmission::from_spec(spec, length)?, length)?],
    };
    shapes.retain(|shape| shape.usable.count() >= dimension);
    if shapes.is_empty() {
        refuse!("k", "is {dimension}, more than the rows that this rate matching leaves usable");
    }
    Ok((shapes, dimension))
}

/// The order of the transmitted bits changes no error rate, and is not kept.
fn shape_of(spec: &CodeSpec, transmission: &Transmission, mother_length: usize) -> Result<Shape> {
    let positions = |times: Option<u32>| {
        let positions = transmission.positions(|found| found == times);
        positions.ones().map(|position| position as u32).collect()
    };
    let shape = Shape::new(mother_length, positions(Some(0)), positions(None))?;
    if shape.length() != transmission.length() {
        let field = if spec.nr.is_some() { "nr" } else { "repeat" };
        refuse!(field, "this code repeats or pads bits, and a design only shortens or punctures");
    }
    Ok(shape)
}
