use super::light_words::Lister;
use super::noise::{Draw, TiltedNoise};
use super::polish::polish;
use super::rivals::{FrameGroup, roles};
use super::trial::Trial;
use super::*;
use crate::budget::{Memory, Wait};
use crate::channel::{Decoder, Simulator, wilson_interval};
use crate::code::{Code, noise_variance};
use crate::gf2::{self, Bits, Cpu};
use crate::testing::allocations::measure;
use crate::testing::*;
use rand::seq::IndexedRandom;
use std::sync::Arc;

fn aim(dimension: usize) -> Aim {
    Aim {
        dimension,
        list_size: 4,
        ebn0: 3.0,
        min_distance: 1,
        is_given: false,
        seed: 0,
        cpu: Cpu::detect(),
    }
}

fn shapes(length: usize) -> impl Iterator<Item = Arc<Shape>> {
    Shape::all(length).unwrap().into_iter().map(Arc::new)
}

#[test]
fn polishing_keeps_the_list_of_light_words_true_and_shortens_it() {
    let memory = Memory::new(1 << 30).open(Wait::Never);
    let mut random = seeded(1);
    let mut before = 0;
    let mut after = 0;
    for shape in [23, 32, 50].into_iter().flat_map(shapes) {
        let limit = shape.length() as u32 / 3;
        let info = Bits::from_ones(
            shape.mother_length(),
            shape.usable.to_vec().choose_multiple(&mut random, 11).copied(),
        );
        let mut code = Subcode::random(shape, info, &mut random);
        let mut lister = Lister { memory: &memory, work_left: 10_000_000, cpu: Cpu::detect() };
        let mut light = lister.as_far_as_possible(code.code(&[]), limit).unwrap();
        before += light.words.len();
        polish(&mut code, &mut light, &|_| 1.0, &mut lister, &mut random).unwrap();
        after += light.words.len();

        // The description, as a user's request would build it.
        let described = Code::new(&code.spec()).unwrap();
        assert_eq!(described.dimension(), 11);
        let sent = |word: &light_words::Word| {
            let mut mother = word.input.clone();
            gf2::polar_transform(&mut mother);
            let mut sent = vec![0];
            described.transmission.send(&mother, &mut sent);
            sent
        };
        let mut listed: Vec<Vec<u64>> = light.words.iter().map(sent).collect();
        listed.sort();
        assert_eq!(listed, light_words(&described, light.limit), "{:?}", code.spec());
    }
    assert!(after < before * 9 / 10, "{after} of {before}");
}

/// With no frozen bit, the rivalry is the sum over all other words.
#[test]
fn the_rivalry_of_all_words_is_their_sum() {
    let shape = shapes(8).next().unwrap();
    let noise = TiltedNoise::new(shape, 1.0, 1.0, 5);
    let mut draw = Draw::new(8);
    let mut group = FrameGroup::new(8);
    group.fill(&noise, 0..4, &mut draw, Cpu::detect());
    let rivalry =
        group.rivalry(&roles(&Bits::zeros(8).complement(), &Bits::zeros(8)), Cpu::detect());
    for number in 0..4 {
        noise.draw(number as u64, &mut draw);
        let ratio = |word: u64| gf2::ones_of(word).map(|x| (-draw.llrs[x]).exp()).product::<f32>();
        let sum: f32 = (1..256).map(ratio).sum();
        assert!((rivalry.last[number] / sum - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_sample_of_tilted_frames_gives_the_simulated_error_rate() {
    for shape in shapes(48).take(2) {
        let aim = aim(24);
        let candidate = aim.first_guess(shape.clone());
        let noise = TiltedNoise::new(shape.clone(), noise_variance(aim.ebn0, 0.5), 1.5, 7);
        let roles = roles(&candidate.code.info, &shape.forced);
        let mut shortlist = sample::Shortlist::new(3000);
        for first in (0..32_000).step_by(3200) {
            shortlist.add(sample::Shortlist::screen(
                &noise,
                &roles,
                candidate.weighting,
                first..first + 3200,
                aim.cpu,
            ));
        }
        let trial =
            Trial { noise: &noise, frames: &shortlist.sample(3000), list_size: 4, cpu: aim.cpu };
        let (rate, variance) = trial.error_rate(&candidate.code.precoder(&[]), 0);

        let code = build(&candidate.code.spec());
        let decoder = Decoder::list(4);
        let errors = Simulator::new(code.clone(), code, decoder, 0, aim.cpu).errors(
            aim.ebn0,
            0..40_000,
            u64::MAX,
        );
        let (low, high) = wilson_interval(errors.len() as u64, 40_000);
        let slack = 2.0 * variance.sqrt();
        assert!(
            slack < rate / 4.0 && (low - slack..high + slack).contains(&rate),
            "{rate}, not {low} to {high}"
        );
    }
}

#[test]
fn a_round_stays_within_its_memory() {
    let aim = Aim { list_size: 64, ..aim(100) };
    let shape = shapes(200).next().unwrap();
    let memory = Memory::new(1 << 30).open(Wait::Never);
    let leader = aim.first_guess(shape.clone());
    let job_bytes = Round::job_bytes(aim, &leader.code, 1);
    let (round, allocated) = measure(|| {
        let screening = Screening::new(aim, 0, leader, 1e-3);
        let mut shortlist = screening.shortlist();
        screening.jobs().for_each(|frames| shortlist.add(screening.screen(frames)));
        screening.finish(shortlist)
    });
    assert!(allocated.peak <= Screening::bytes(&shape) + job_bytes);
    let (candidate, allocated) = measure(|| round.candidate(2, &memory).unwrap());
    assert!(candidate.score.is_some() && allocated.peak <= job_bytes, "{}", allocated.peak);
}
