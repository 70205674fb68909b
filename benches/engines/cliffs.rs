//! The slowest of many codes, and what choosing an engine costs.

use crate::counting::{build, count, router};
use dmin::internals::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::Arc;
use std::time::Instant;

const UPLINK_CODES: usize = 2000;
const SLOWEST_SHOWN: usize = 5;
const HIGH_RATE: f64 = 0.75;
const LOWEST_RATE: f64 = 0.02;
const CODES_OF_EACH_KIND: usize = 20;
/// The time of a quicker engine is mostly that of setting up.
const LEAST_SECONDS: f64 = 0.02;
const SLICE: u64 = 1 << 20;

/// Every fourth has a high rate. Of the others, the payload or its logarithm is uniform in turn.
fn uplink_code(random: &mut Xoshiro256PlusPlus, index: usize) -> CodeSpec {
    loop {
        let payload = match index % 2 {
            0 => random.random_range(12.0..1707.0),
            _ => random.random_range(12_f64.ln()..1707_f64.ln()).exp(),
        } as usize;
        let length = match index % 4 {
            0 => random.random_range(payload..(payload as f64 / HIGH_RATE) as usize),
            _ => {
                let rate = random.random_range(LOWEST_RATE.ln()..HIGH_RATE.ln()).exp();
                (payload as f64 / rate).ceil() as usize
            }
        };
        let nr = Some(NrLink::Uplink);
        let spec = CodeSpec { nr, k: Some(payload), e: Some(length), ..CodeSpec::default() };
        if Code::new(&spec).is_ok() {
            return spec;
        }
    }
}

/// From the description to the distance and its count.
pub fn uplink() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(12);
    let mut runs = Vec::new();
    for index in 0..UPLINK_CODES {
        let spec = uplink_code(&mut random, index);
        let start = Instant::now();
        let findings = count(build(&spec), Goal::Counts(0)).findings;
        runs.push((start.elapsed().as_secs_f64(), spec));
        assert!(findings.has_distance() && findings.counts.lightest().is_some());
    }
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let percentiles = [("median", UPLINK_CODES / 2), ("99th percentile", UPLINK_CODES * 99 / 100)];
    let slowest = (UPLINK_CODES - SLOWEST_SHOWN + 1..=UPLINK_CODES).map(|rank| ("slowest", rank));
    for (name, rank) in percentiles.into_iter().chain(slowest) {
        let (seconds, spec) = &runs[rank - 1];
        println!("{name:16} {seconds:7.4} s  ({},{})", spec.k.unwrap(), spec.e.unwrap());
    }
    println!("all {UPLINK_CODES}: {:.1} s", runs.iter().map(|run| run.0).sum::<f64>());
}

fn random_matrix(random: &mut Xoshiro256PlusPlus, _: usize) -> CodeSpec {
    let length: usize = random.random_range(90..=128);
    let rows = random.random_range(length / 4..length * 3 / 4);
    let fill = |_, row: &mut [u64]| {
        (0..length).for_each(|x| row[x / 64] |= u64::from(random.random::<bool>()) << (x % 64))
    };
    CodeSpec { generator: Some(Matrix::from_fn(rows, length, fill)), ..CodeSpec::default() }
}

fn downlink_code(random: &mut Xoshiro256PlusPlus, _: usize) -> CodeSpec {
    let length = 108 << random.random_range(0..5);
    let payload = random.random_range(12..=140.min(length - 24));
    CodeSpec { nr: Some(NrLink::Downlink), k: Some(payload), e: Some(length), ..Default::default() }
}

/// The seconds of one pass of an engine, unless they are more than `most`.
fn forced(code: &Arc<Code>, route: Route, most: f64) -> Option<(f64, Tally)> {
    let start = Instant::now();
    let mut router = router(code.clone());
    if !route.engine.serves(&router.tables, route.limit) {
        return None;
    }
    // Tables are filled on demand, so their first node can outlast any limit on work.
    let has_tables = route.engine.properties().name.ends_with("coset-tables");
    if has_tables && route.engine.closer_work(&mut router.tables, route.limit) > 1e10 * most {
        return None;
    }
    let pass = router.open(&route).ok()?;
    let mut walker = pass.walker();
    let mut counter = Counter::default();
    let mut range = Range::from_start(Vec::new());
    while start.elapsed().as_secs_f64() < most {
        match walker.walk(&range, &mut counter, SLICE).rest {
            Some(rest) => range.start = rest,
            None => return Some((start.elapsed().as_secs_f64(), pass.counts(counter.tally).ok()?)),
        }
    }
    None
}

/// A whole count, against one pass of its best engine that is told the distance.
pub fn choice() {
    let high_rate_uplink = |random: &mut _, _| uplink_code(random, 0);
    for (name, draw) in [
        ("matrices", random_matrix as fn(&mut _, _) -> _),
        ("downlink", downlink_code),
        ("high-rate uplink", high_rate_uplink),
    ] {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut ratios = Vec::new();
        for index in 0..CODES_OF_EACH_KIND {
            let code = build(&draw(&mut random, index));
            let start = Instant::now();
            let findings = count(code.clone(), Goal::Counts(0)).findings;
            let seconds = start.elapsed().as_secs_f64();
            let distance = findings.no_word_below();
            let mut best = seconds;
            for &engine in engines::ALL {
                if let Some((own, counts)) = forced(&code, Route::by(engine, distance), best) {
                    assert_eq!(counts.count(distance), findings.counts.count(distance));
                    best = own.min(best);
                }
            }
            ratios.push((
                seconds / best.max(LEAST_SECONDS),
                code.length(),
                code.dimension(),
                seconds,
            ));
        }
        ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (worst, length, dimension, seconds) = ratios[CODES_OF_EACH_KIND - 1];
        let median = ratios[CODES_OF_EACH_KIND / 2].0.max(1.0);
        println!(
            "{name:17} median {median:.2}, worst {worst:.2}: ({length},{dimension}) in {seconds:.3} s"
        );
    }
}
