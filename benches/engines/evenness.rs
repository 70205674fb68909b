//! What the shards of a count cost beside the whole, and how evenly they share it out.

use crate::counting::{build, count, router};
use crate::polar;
use dmin::internals::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::Arc;
use std::time::Instant;

const SHARDS: u64 = 16;
/// Each time is the best of so many.
const ROUNDS: usize = 3;

fn cases() -> Vec<(String, CodeSpec, u32)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let generator = Some(Matrix::from_fn(64, 128, |_, row| random.fill(row)));
    let plain = |n, k| polar(n, k, Construction::Nr, "").1;
    let with_crc = CodeSpec { crc: Crc::parse("crc24c").ok(), ..plain(1024, 512) };
    let sized = |n, k| CodeSpec { n, k: Some(k), ..CodeSpec::default() };
    let uplink = CodeSpec { nr: Some(NrLink::Uplink), e: Some(900), ..sized(None, 800) };
    let bch = CodeSpec { cyclic: Some(Cyclic::Bch), ..sized(Some(128), 64) };
    let cases = [
        ("(1024,512) nr crc24c", with_crc, 32),
        ("random [128,64]", CodeSpec { generator, ..CodeSpec::default() }, 15),
        ("uplink (800,900)", uplink, 8),
        ("(2048,1024) rm PAC", polar(2048, 1024, Construction::Rm, "PAC").1, 64),
        ("(128,64) rm PAC", polar(128, 64, Construction::Rm, "PAC").1, 24),
        ("extended BCH (128,64)", bch, 22),
        ("(1024,512) nr", plain(1024, 512), 40),
        ("(256,128) nr", plain(256, 128), 256),
    ];
    cases.map(|(name, spec, weight)| (name.to_owned(), spec, weight)).into()
}

struct Part {
    route: Route,
    /// The seconds of choosing the route, and of the search.
    start: f64,
    search: f64,
    tally: Tally,
}

fn part(code: &Arc<Code>, weight: u32, index: u64) -> Part {
    let clock = Instant::now();
    let mut router = router(code.clone());
    let route = router.for_shard(Routing::Best, weight, Shard { index, count: SHARDS }).unwrap();
    let start = clock.elapsed().as_secs_f64();
    let pass = router.open(&route).unwrap();
    let mut counter = Counter::default();
    pass.walker().walk(&Range::from_start(Vec::new()), &mut counter, u64::MAX);
    let tally = pass.counts(counter.tally).unwrap();
    Part { route, start, search: clock.elapsed().as_secs_f64() - start, tally }
}

pub fn run() {
    for (name, spec, weight) in cases() {
        let code = build(&spec);
        let mut whole = f64::INFINITY;
        let mut start = f64::INFINITY;
        let mut best = [f64::INFINITY; SHARDS as usize];
        let mut route = String::new();
        for _ in 0..ROUNDS {
            let clock = Instant::now();
            let expected = count(code.clone(), Goal::UpTo(weight)).findings.counts;
            whole = whole.min(clock.elapsed().as_secs_f64());
            let mut sum = Tally::default();
            for (index, best) in (0..).zip(&mut best) {
                let part = part(&code, weight, index);
                *best = best.min(part.search);
                start = start.min(part.start);
                route = part.route.to_string();
                sum.merge(&part.tally);
            }
            assert!(sum.up_to(weight).eq(expected.up_to(weight)), "{name}");
        }
        let total = best.iter().sum::<f64>();
        let largest = best.into_iter().fold(0.0, f64::max);
        println!(
            "{name:22} to {weight:3} by {route:20}: whole {whole:.3} s, start {start:.3} s, all/whole {:.2}, largest/mean {:.2}",
            total / whole,
            largest * SHARDS as f64 / total
        );
    }
}
