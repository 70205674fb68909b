//! Seeded random codes, and the slow and obvious way to their words.

pub mod allocations;
pub mod structured;

use crate::code::{Code, CodeSpec, Constraint, Construction, Crc, Cyclic, NrLink, Profile, Taps};
use crate::gf2::{self, Matrix};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::Arc;

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn constructed(n: usize, k: usize, construction: Construction) -> CodeSpec {
    CodeSpec {
        n: Some(n),
        k: Some(k),
        profile: Some(Profile::Construction(construction)),
        ..CodeSpec::default()
    }
}

pub fn explicit(n: usize, info: &[u32]) -> CodeSpec {
    CodeSpec { n: Some(n), profile: Some(Profile::Info(info.to_vec())), ..CodeSpec::default() }
}

pub fn nr(link: NrLink, k: usize, e: usize) -> CodeSpec {
    CodeSpec { nr: Some(link), k: Some(k), e: Some(e), ..CodeSpec::default() }
}

pub fn bch(n: usize, k: usize) -> CodeSpec {
    CodeSpec { n: Some(n), k: Some(k), cyclic: Some(Cyclic::Bch), ..CodeSpec::default() }
}

pub fn crc(text: &str) -> Option<Crc> {
    Some(Crc::parse(text).expect("the CRC is valid"))
}

pub fn taps(text: &str) -> Option<Taps> {
    Some(Taps::parse(text).expect("the taps are valid"))
}

pub fn build(spec: &CodeSpec) -> Arc<Code> {
    Arc::new(Code::new(spec).expect("the description is valid"))
}

/// Up to `most` positions. Most sets favour heavy rows, so that cosets have many words.
pub fn random_plain(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let n = 1_usize << levels;
    let noise = *[0.3, 1.5, 3.0, 30.0].choose(random).unwrap();
    let mut ranked: Vec<(f64, u32)> = (0..n as u32)
        .map(|p| (f64::from(p.count_ones()) + noise * random.random::<f64>(), p))
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let k = random.random_range(1..=most.min(n)).max(random.random_range(1..=most.min(n)));
    explicit(n, &ranked[..k].iter().map(|entry| entry.1).collect::<Vec<_>>())
}

pub fn random_precoded(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let mut spec = random_plain(random, levels, most);
    let Some(Profile::Info(info)) = spec.profile.clone() else { unreachable!() };
    let n = 1_usize << levels;
    match random.random_range(0..8) {
        0 => {
            let columns = random.random_range(n / 2 + 1..=n);
            let fill = |_, row: &mut [u64]| {
                (0..columns).filter(|_| random.random()).for_each(|x| gf2::flip(row, x))
            };
            spec = CodeSpec {
                generator: Some(Matrix::from_fn(info.len(), columns, fill)),
                ..CodeSpec::default()
            };
        }
        1 | 2 => {
            let mut constraints = Vec::new();
            for position in (0..n as u32).filter(|position| !info.contains(position)) {
                if random.random_bool(0.3) {
                    let sources = (0..position).filter(|_| random.random_bool(0.3)).collect();
                    constraints.push(Constraint { position, sources });
                }
            }
            spec.constraints = Some(constraints);
        }
        kind => {
            if kind >= 5 {
                spec.conv = taps(&format!("1{:b}", random.random_range(0..128)));
            }
            if kind <= 5 {
                let degree = random.random_range(1..=4);
                let bits: i32 = random.random_range(1 << degree..2 << degree) | 1;
                spec.crc = Some(Crc(bits as u128));
                spec.systematic = random.random_bool(0.3);
            }
        }
    }
    spec
}

pub fn random_rate_matched(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let spec = random_precoded(random, levels, most);
    rate_matched(random, spec)
}

/// With some of its positions punctured, shortened and repeated.
pub fn rate_matched(random: &mut Random, mut spec: CodeSpec) -> CodeSpec {
    let n = spec.length_bound();
    let mut positions: Vec<u32> = (0..n as u32).collect();
    positions.shuffle(random);
    let mut some =
        |most: usize| random.random_range(0..=most) * usize::from(random.random_bool(0.6));
    spec.puncture = positions.split_off(n - some(n / 4));
    spec.shorten = positions.split_off(positions.len() - some(2.min(n / 4)));
    spec.repeat = positions.iter().cycle().take(some(2 * n)).copied().collect();
    spec
}

/// The valid codes among `count` that `describe` draws, with each length from 2 to `2^levels`.
pub fn random_codes(
    count: u64,
    levels: u32,
    most: usize,
    describe: fn(&mut Random, u32, usize) -> CodeSpec,
) -> Vec<(CodeSpec, Arc<Code>)> {
    let draw = |seed| {
        let mut random = seeded(seed);
        let levels = random.random_range(1..=levels).max(random.random_range(1..=levels));
        let spec = describe(&mut random, levels, most);
        Code::new(&spec).ok().map(|code| (spec, Arc::new(code)))
    };
    let codes: Vec<_> = (0..count).filter_map(draw).collect();
    assert!(codes.len() as u64 > count / 3, "too few of the random descriptions are valid");
    codes
}

/// Every nonzero sum of the rows.
pub fn span(rows: &Matrix) -> Vec<Vec<u64>> {
    let mut words = vec![vec![0; rows.stride()]];
    for row in rows.iter() {
        for index in 0..words.len() {
            words.push(words[index].iter().zip(row).map(|(a, b)| a ^ b).collect());
        }
    }
    words.split_off(1)
}

/// The transmitted words up to a weight, sorted, from all messages.
pub fn light_words(code: &Code, limit: u32) -> Vec<Vec<u64>> {
    let mut words = span(&code.generator());
    words.retain(|word| gf2::weight(word) <= limit);
    words.sort();
    words
}
