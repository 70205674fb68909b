//! What a run tries its frames on.

use super::Random;
use super::noise::Noise;
use crate::channel::frames::mix;
use crate::channel::judge::Judge;
use crate::channel::simulator::Simulator;
use crate::code::Code;
use crate::decode::Verdict;
use rand::SeedableRng;

/// The frames that are decoded together.
pub const GROUP: usize = Simulator::GROUP as usize;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fate {
    Right,
    Light,
    Other,
}

pub struct Trial<'a> {
    code: &'a Code,
    judge: Judge<'a>,
    light_weight: u32,
    group: Vec<f32>,
    pub noise: Noise,
    pub random: Random,
    /// Decoded so far.
    pub frames: u64,
}

impl<'a> Trial<'a> {
    /// Each `stream` has random numbers of its own.
    pub fn new(simulator: &'a Simulator, light_weight: u32, stream: u64) -> Self {
        let code = &*simulator.code;
        Self {
            code,
            judge: simulator.judge(),
            light_weight,
            group: vec![0.0; GROUP * code.mother_length()],
            noise: Noise::new(code, simulator.cpu),
            random: Random::seed_from_u64(mix(mix(!simulator.seed) ^ stream)),
            frames: 0,
        }
    }

    pub fn bytes(simulator: &Simulator) -> u64 {
        simulator.bytes() + Noise::bytes(&simulator.code)
    }

    pub fn sigma(&self, ebn0: f64) -> f64 {
        self.code.noise_deviation(ebn0)
    }

    /// Decodes a group of frames. `fill` writes the LLRs of each lane.
    pub fn decode(
        &mut self,
        fill: impl FnMut(usize, &mut Noise, &mut Random, &mut [f32]),
    ) -> [Fate; GROUP] {
        let transmission = &self.code.transmission;
        let light_weight = self.light_weight;
        let fate = |_, verdict: Verdict| match verdict {
            Verdict::Right => Fate::Right,
            Verdict::Beaten(word) if transmission.weight(word) <= light_weight => Fate::Light,
            Verdict::Beaten(_) | Verdict::Wrong => Fate::Other,
        };
        self.decode_with(fill, fate)
    }

    /// Decodes a group of plain frames.
    pub fn decode_plain(&mut self, ebn0: f64) -> [Fate; GROUP] {
        let sigma = self.sigma(ebn0);
        self.decode(|_, noise, random, llrs| noise.draw(sigma, random, llrs))
    }

    /// Whether the decoder returns each of some words, in a frame in which that beats the zero word.
    pub fn returns(&mut self, ebn0: f64, words: [&[u64]; GROUP]) -> [bool; GROUP] {
        let sigma = self.sigma(ebn0);
        self.decode_with(
            |lane, noise, random, llrs| noise.draw_beaten(words[lane], sigma, random, llrs),
            |lane, verdict| matches!(verdict, Verdict::Beaten(word) if word == words[lane]),
        )
    }

    fn decode_with<T>(
        &mut self,
        mut fill: impl FnMut(usize, &mut Noise, &mut Random, &mut [f32]),
        read: impl Fn(usize, Verdict) -> T,
    ) -> [T; GROUP] {
        let length = self.code.mother_length();
        for (lane, llrs) in self.group.chunks_exact_mut(length).enumerate() {
            fill(lane, &mut self.noise, &mut self.random, llrs);
        }
        self.judge.take_group(&self.group);
        self.frames += GROUP as u64;
        std::array::from_fn(|lane| {
            let llrs = &self.group[lane * length..][..length];
            read(lane, self.judge.verdict(lane, llrs, &mut self.random))
        })
    }

    /// The LLRs of a frame of the last group.
    pub fn llrs(&self, lane: usize) -> &[f32] {
        let length = self.code.mother_length();
        &self.group[lane * length..][..length]
    }

    /// Decodes plain frames until so many have failed, or else `most_frames` of them.
    pub fn plain(&mut self, ebn0: f64, most_errors: u64, most_frames: u64) -> Plain {
        let mut found = Plain::default();
        loop {
            for fate in self.decode_plain(ebn0) {
                found.frames += 1;
                found.errors += u64::from(fate != Fate::Right);
                found.light_errors += u64::from(fate == Fate::Light);
                if found.errors == most_errors || found.frames == most_frames {
                    return found;
                }
            }
        }
    }
}

#[derive(Default)]
pub struct Plain {
    pub frames: u64,
    pub errors: u64,
    pub light_errors: u64,
}
