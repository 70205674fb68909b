//! A round of the search: fresh noise, and the candidates that compete on it.
//!
//! Each has twice the frames of the one before, up to a limit. So the first codes come at once,
//! and the later ones are told apart closely. All that is random follows from the seed.

use super::candidate::{Candidate, Score, Shortfall, Subcode};
use super::light_words::{LightWords, Lister};
use super::model::{Model, unreliabilities};
use super::noise::{LANES, TiltedNoise};
use super::polish::polish;
use super::rivals::{FrameGroup, Role, roles};
use super::sample::{Entry, HardFrame, Shortlist};
use super::shape::Shape;
use super::trial::Trial;
use super::weighting::Weighting;
use crate::budget::Reservation;
use crate::channel::log_q;
use crate::code::noise_variance;
use crate::error::Result;
use crate::gf2::{Bits, Cpu, Matrix};
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// The frames of the first round. None has more frames, or more positions in all, than the others say.
const FIRST_FRAMES: u64 = 1 << 14;
const MOST_POSITIONS: u64 = 1 << 30;
const MOST_FRAMES: u64 = 1 << 22;
/// One frame in so many is decoded, which keeps most of the precision of decoding all.
const FRAMES_PER_SAMPLE: u64 = 64;
const MOST_MODEL_FRAMES: usize = 4096;
/// The positions that one job screens.
const JOB_POSITIONS: u64 = 1 << 22;
/// The noise is tilted by this part of the standard score of the error rate. More leaves the errors
/// of single light words to a few frames of great weight.
const TILT: f64 = 0.7;
/// The rates that the tilt is made for.
const RATES: Range<f64> = 1e-12..0.3;
/// A word is light if it alone makes this part of the errors.
const LIGHT_SHARE: f64 = 1.0 / 20_000.0;
/// A word below the distance that was asked for costs so many times more.
const FORBIDDEN: f64 = 1e6;
/// The listing that a candidate may do, in rough nanoseconds for each position that is screened.
const LISTING_WORK_PER_POSITION: u64 = 1;
const LEAST_LISTING_WORK: u64 = 20_000_000;

/// What the code is for.
#[derive(Clone, Copy)]
pub struct Aim {
    pub dimension: usize,
    pub list_size: usize,
    pub ebn0: f64,
    pub min_distance: u32,
    /// The search starts from the user's code.
    pub is_given: bool,
    pub seed: u64,
    pub cpu: Cpu,
}

impl Aim {
    fn sigma2(self, shape: &Shape) -> f64 {
        noise_variance(self.ebn0, self.dimension as f64 / shape.length() as f64)
    }

    fn random(self, round: u32, stream: u32) -> Xoshiro256PlusPlus {
        let seed = Xoshiro256PlusPlus::seed_from_u64(self.seed).next_u64();
        Xoshiro256PlusPlus::seed_from_u64(seed ^ u64::from(round) << 32 ^ u64::from(stream))
    }

    /// The most reliable rows, with random sums. The shape must have enough usable rows.
    pub fn first_guess(self, shape: Arc<Shape>) -> Candidate {
        let info = self.most_reliable(&shape, &shape.usable);
        self.untried(Subcode::random(shape, info, &mut self.random(0, u32::MAX)))
    }

    pub fn untried(self, code: Subcode) -> Candidate {
        Candidate { weighting: self.usual_weighting(&code.shape), code, score: None }
    }

    fn usual_weighting(self, shape: &Shape) -> Weighting {
        Weighting::usual(shape.length(), self.list_size)
    }

    fn most_reliable(self, shape: &Shape, allowed: &Bits) -> Bits {
        let bounds = unreliabilities(shape, self.sigma2(shape));
        let mut rows = allowed.to_vec();
        rows.sort_by(|&a, &b| bounds[a].total_cmp(&bounds[b]).then(b.cmp(&a)));
        Bits::from_ones(allowed.size(), rows[..self.dimension].iter().copied())
    }
}

/// A round whose hard frames are still to be found.
pub struct Screening {
    aim: Aim,
    number: u32,
    leader: Candidate,
    roles: Vec<Role>,
    noise: TiltedNoise,
    frames: u64,
}

impl Screening {
    /// `rate` is about the leader's error rate.
    pub fn new(aim: Aim, number: u32, leader: Candidate, rate: f64) -> Self {
        let shape = leader.code.shape.clone();
        let frames = FIRST_FRAMES.saturating_mul(1 << number.min(32)).min(most_frames(&shape));
        let sigma2 = aim.sigma2(&shape);
        // This is within 0.15 of the standard score, from 0.1 down to 1e-12.
        let score = (-2.0 * rate.clamp(RATES.start, RATES.end).ln()).sqrt() - 0.6;
        let roles = roles(&leader.code.info, &shape.forced);
        let noise = TiltedNoise::new(shape, sigma2, TILT * score, aim.random(number, 0).next_u64());
        Self { aim, number, leader, roles, noise, frames }
    }

    /// The memory of any round, beside that of its jobs.
    pub fn bytes(shape: &Shape) -> u64 {
        let sample = (most_frames(shape) / FRAMES_PER_SAMPLE) as usize;
        let length = shape.mother_length();
        // The shortlist has up to twice the sample and a job's entries, in a vector that doubles.
        let entries = 2 * (2 * sample + frames_per_job(length) as usize) * size_of::<Entry>();
        let model = (MOST_MODEL_FRAMES / LANES) as u64 * FrameGroup::bytes(length);
        (entries + 2 * sample * size_of::<HardFrame>()) as u64
            + model
            + 4 * Matrix::bytes(length, length)
    }

    pub fn shortlist(&self) -> Shortlist {
        Shortlist::new(self.sample_size())
    }

    fn sample_size(&self) -> usize {
        (self.frames / FRAMES_PER_SAMPLE) as usize
    }

    /// The frames of each job.
    pub fn jobs(&self) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        let size = frames_per_job(self.roles.len());
        let frames = self.frames;
        (0..frames).step_by(size as usize).map(move |first| first..frames.min(first + size))
    }

    pub fn screen(&self, frames: Range<u64>) -> Vec<Entry> {
        Shortlist::screen(&self.noise, &self.roles, self.leader.weighting, frames, self.aim.cpu)
    }

    pub fn finish(&self, mut shortlist: Shortlist) -> Round {
        let sample = shortlist.sample(self.sample_size());
        let for_model = shortlist.sample(self.sample_size().min(MOST_MODEL_FRAMES));
        let model = Model::new(&self.noise, &for_model, self.aim.cpu);
        let usual = self.aim.usual_weighting(&self.noise.shape);
        Round {
            aim: self.aim,
            number: self.number,
            rough_rate: model.error_rate(&self.leader.code.info, usual),
            leader: self.leader.clone(),
            noise: self.noise.clone(),
            sample,
            model,
            listing_work: LEAST_LISTING_WORK
                .max(LISTING_WORK_PER_POSITION * self.frames * self.roles.len() as u64),
        }
    }
}

fn most_frames(shape: &Shape) -> u64 {
    MOST_FRAMES.min(MOST_POSITIONS / shape.mother_length() as u64)
}

fn frames_per_job(mother_length: usize) -> u64 {
    (JOB_POSITIONS / mother_length as u64).clamp(LANES as u64, FIRST_FRAMES / 2)
}

pub struct Round {
    aim: Aim,
    number: u32,
    leader: Candidate,
    /// The leader's error rate by the model.
    pub rough_rate: f64,
    noise: TiltedNoise,
    sample: Vec<HardFrame>,
    model: Model,
    listing_work: u64,
}

impl Round {
    /// The leader, and then its challengers.
    pub const CANDIDATES: u32 = 8;

    /// The memory of one job and of so many `results`, beside what the engines reserve for themselves.
    pub fn job_bytes(aim: Aim, code: &Subcode, results: usize) -> u64 {
        let length = code.info.size();
        let result =
            frames_per_job(length) * size_of::<Entry>() as u64 + Matrix::bytes(length, length);
        let screening = FrameGroup::bytes(length) + results as u64 * result;
        // The sums, a supercode's, and the changes that elimination keeps.
        let codes = 4 * Matrix::bytes(length, length) + 256 * length as u64;
        screening
            + codes
            + Lister::bytes(length)
            + Trial::bytes(&code.code(&[]).precoder, aim.list_size)
            + Matrix::bytes(4 * aim.list_size, length)
    }

    /// The best set by the model alone, with its error rate by the model.
    pub fn rate_by_model(&self) -> (Candidate, f64) {
        let Candidate { code, weighting, .. } = &self.leader;
        let info = self.model.improve(&code.info, &code.shape.usable, *weighting);
        let rate = self.model.error_rate(&info, *weighting);
        (self.aim.untried(code.with_set(info, &mut self.aim.random(self.number, 1))), rate)
    }

    /// Makes and tries the candidate with this index. The first is the leader as it is, and the
    /// second the leader with other sums.
    pub fn candidate(&self, index: u32, memory: &Reservation) -> Result<Candidate> {
        let mut random = self.aim.random(self.number, 1 + index);
        let mut candidate = match index {
            0 | 1 => self.leader.clone(),
            _ => self.challenger(index, &mut random),
        };
        let cost = |weight: u32| {
            self.word_error_rate(weight).max(f64::MIN_POSITIVE)
                * if weight < self.aim.min_distance { FORBIDDEN } else { 1.0 }
        };
        let costs: Vec<f64> = (0..=self.noise.shape.length() as u32).map(cost).collect();
        let mut lister = Lister { memory, work_left: self.listing_work / 2, cpu: self.aim.cpu };
        let mut light = lister.as_far_as_possible(candidate.code.code(&[]), self.light_limit())?;
        if index > 0 {
            lister.work_left = self.listing_work;
            let cost = |weight: u32| costs[weight as usize];
            polish(&mut candidate.code, &mut light, &cost, &mut lister, &mut random)?;
        }
        candidate.score = Some(self.score(&candidate.code, &light));
        Ok(candidate)
    }

    /// The model's best set under another weighting.
    fn challenger(&self, index: u32, random: &mut impl Rng) -> Candidate {
        let code = &self.leader.code;
        let shape = &code.shape;
        let is_short = self.leader.score.is_none_or(|score| score.shortfall.is_some());
        let mut weighting = self.leader.weighting.varied(self.aim.usual_weighting(shape), random);
        if is_short && self.aim.min_distance > 1 {
            weighting = weighting.stricter(self.aim.min_distance, random);
        }
        let floors = shape.transmission.coset_floors();
        let heavy = Bits::from_fn(floors.len(), |row| {
            shape.usable.get(row) && floors[row] >= weighting.least_row_weight
        });
        let allowed = if heavy.count() >= self.aim.dimension { &heavy } else { &shape.usable };
        // Only a code that was given to start from can have a shape with too few rows.
        if allowed.count() < self.aim.dimension {
            return self.leader.clone();
        }
        // A given set may fail on every frame, and then no swap shows a gain.
        let is_fresh = self.aim.is_given && index == Self::CANDIDATES - 1;
        let start = match !is_fresh && code.info.without(allowed).is_zero() {
            true => code.info.clone(),
            false => self.aim.most_reliable(shape, allowed),
        };
        let info = self.model.improve(&start, allowed, weighting);
        // The leader's own set is tried with its sums already, and a given code may have few.
        let code = match info == code.info || self.leader.score.is_none() {
            true => Subcode::random(shape.clone(), info, random),
            false => code.with_set(info, random),
        };
        Candidate { code, weighting, score: None }
    }

    /// How often one word of this weight beats the sent one.
    fn word_error_rate(&self, weight: u32) -> f64 {
        log_q((f64::from(weight) / self.noise.sigma2).sqrt()).exp()
    }

    fn light_limit(&self) -> u32 {
        let is_light = |&weight: &u32| {
            weight < self.aim.min_distance
                || self.word_error_rate(weight) > LIGHT_SHARE * self.rough_rate
        };
        (1..=self.noise.shape.length() as u32).take_while(is_light).last().unwrap_or(0)
    }

    fn score(&self, code: &Subcode, light: &LightWords) -> Score {
        let trial = Trial {
            noise: &self.noise,
            frames: &self.sample,
            list_size: self.aim.list_size,
            cpu: self.aim.cpu,
        };
        let (sampled, variance) = trial.error_rate(&code.precoder(&[]), light.limit);
        let union: f64 = light.words.iter().map(|word| self.word_error_rate(word.weight)).sum();
        let distance = light.words.first().map_or(light.limit + 1, |word| word.weight);
        let words = light.words.iter().take_while(|word| word.weight == distance).count() as u64;
        let shortfall = (distance < self.aim.min_distance).then(|| Shortfall {
            weight: self.aim.min_distance - distance,
            words: if words == 0 { u64::MAX } else { words },
        });
        Score { error_rate: sampled + union, deviation: variance.sqrt(), shortfall }
    }
}
