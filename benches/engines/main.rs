//! The engines alone, on one thread. Name sections to run only those: `race`, `deep`, `uplink`,
//! `choice`, `bound`, `shards`, `evenness`, `decoder`.
//! Each row states its expected answer, and the run fails on any other.

mod cliffs;
#[path = "../counting.rs"]
mod counting;
mod evenness;
mod simulation;

use counting::{build, count, router};
use dmin::internals::*;
use std::hint::black_box;
use std::time::Instant;

const TAPS: &str = "1011011";
const CRC: &str = "0xE21";

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, section) in [
        ("race", race as fn()),
        ("deep", deep),
        ("uplink", cliffs::uplink),
        ("choice", cliffs::choice),
        ("bound", bound),
        ("shards", shards),
        ("evenness", evenness::run),
        ("decoder", simulation::decoder),
    ] {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            section();
        }
    }
}

/// The median seconds of as many runs as fit in 0.4 s, and the last result.
fn median<T>(mut run: impl FnMut() -> T) -> (f64, T) {
    let start = Instant::now();
    let mut times = Vec::new();
    loop {
        let begun = Instant::now();
        let result = black_box(run());
        times.push(begun.elapsed().as_secs_f64());
        if start.elapsed().as_secs_f64() > 0.4 {
            times.sort_by(f64::total_cmp);
            return (times[times.len() / 2], result);
        }
    }
}

fn polar(n: usize, k: usize, construction: Construction, precoding: &str) -> (String, CodeSpec) {
    let spec = CodeSpec {
        n: Some(n),
        k: Some(k),
        profile: Some(Profile::Construction(construction)),
        conv: (precoding == "PAC").then(|| Taps::parse(TAPS).unwrap()),
        crc: (precoding == "CRC").then(|| Crc::parse(CRC).unwrap()),
        ..CodeSpec::default()
    };
    (format!("({n},{k}) {construction:?} {precoding}"), spec)
}

/// From the description to the counts, with nothing kept between runs.
fn count_up_to(spec: &CodeSpec, max_weight: u32) -> Findings {
    count(build(spec), Goal::Counts(max_weight)).findings
}

fn race() {
    use Construction::{Nr, Rm};
    for (n, k, construction, precoding, expected) in [
        (64, 22, Rm, "PAC", 500_u32),
        (128, 64, Rm, "PAC", 3120),
        (256, 93, Rm, "PAC", 5092),
        (256, 163, Rm, "PAC", 18896),
        (512, 256, Rm, "PAC", 35900),
        (512, 382, Rm, "PAC", 128_704),
        (1024, 386, Rm, "PAC", 243_068),
        (1024, 638, Rm, "PAC", 296_916),
        (2048, 1024, Rm, "PAC", 3_948_964),
        (256, 128, Nr, "PAC", 96),
        (1024, 512, Nr, "PAC", 31424),
        (1024, 800, Nr, "PAC", 51904),
        (1024, 512, Nr, "CRC", 57),
        (512, 389, Nr, "CRC", 113),
        (128, 53, Rm, "CRC", 37),
        (256, 152, Rm, "CRC", 1602),
        (512, 245, Rm, "CRC", 25669),
    ] {
        let (name, spec) = polar(n, k, construction, precoding);
        let (seconds, findings) = median(|| {
            // Reading the polynomials is part of the description.
            let conv = spec.conv.as_ref().map(|_| Taps::parse(black_box(TAPS)).unwrap());
            let crc = spec.crc.map(|_| Crc::parse(black_box(CRC)).unwrap());
            let described = CodeSpec {
                n: spec.n,
                k: spec.k,
                profile: spec.profile.clone(),
                conv,
                crc,
                ..CodeSpec::default()
            };
            count_up_to(&described, 0)
        });
        assert_eq!(findings.counts.count(findings.no_word_below()), expected.into(), "{name}");
        println!("{name:22} {expected:8} words {:12.1} µs", 1e6 * seconds);
    }
}

/// The default engine's whole count, against one bit-by-bit pass that is told the final limit.
fn deep() {
    let nr = |link, k, e| {
        (
            format!("{link:?} ({k},{e})"),
            CodeSpec { nr: Some(link), k: Some(k), e: Some(e), ..CodeSpec::default() },
        )
    };
    let cases = [
        (polar(128, 64, Construction::Rm, "PAC"), 22, (22, 390_848_u32)),
        (polar(128, 64, Construction::Nr, ""), 16, (16, 161_528)),
        (polar(128, 64, Construction::Nr, "CRC"), 16, (16, 1618)),
        (polar(256, 128, Construction::Nr, "CRC"), 0, (16, 191)),
        (polar(1024, 512, Construction::Nr, ""), 24, (24, 6_593_536)),
        (nr(NrLink::Downlink, 140, 216), 0, (12, 4)),
        (nr(NrLink::Downlink, 64, 108), 0, (10, 5)),
        (nr(NrLink::Downlink, 140, 1728), 0, (156, 1)),
        (nr(NrLink::Uplink, 400, 1023), 0, (31, 140)),
    ];
    let mut log_ratios = Vec::new();
    for ((name, spec), max_weight, (weight, expected)) in cases {
        let (fast, findings) = median(|| count_up_to(&spec, max_weight));
        assert_eq!(findings.counts.count(weight), expected.into(), "{name}");
        let (slow, counter) = median(|| {
            let pass = router(build(&spec)).open(&Route::by(&engines::BitByBit, weight)).unwrap();
            let mut counter = Counter::default();
            pass.walker().walk(&Range::from_start(Vec::new()), &mut counter, u64::MAX);
            counter
        });
        assert_eq!(counter.tally.count(weight), expected.into(), "{name}");
        println!(
            "{name:22} to weight {weight:3}: default {fast:9.4} s, bit by bit {slow:8.3} s, ratio {:7.1}",
            slow / fast
        );
        log_ratios.push((slow / fast).ln());
    }
    println!(
        "geometric mean {:.1}",
        (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp()
    );
}

fn bound() {
    for (n, k) in [(1 << 7, 64), (1 << 10, 386), (1 << 15, 16384), (1 << 20, 616_666)] {
        for construction in [Construction::Rm, Construction::Pw] {
            let (name, spec) = polar(n, k, construction, "");
            let (build, code) = median(|| build(&spec));
            let (bound, words) =
                median(|| Bound::new(&code.precoder, &Plan::new(&code.precoder)).words);
            let (count, findings) = median(|| count(code.clone(), Goal::Counts(0)).findings);
            assert_eq!(findings.counts.count(findings.no_word_below()), words, "{name}");
            println!(
                "{name:22} build {:9.2} µs, bound {:8.2} µs, count {:8.2} µs",
                1e6 * build,
                1e6 * bound,
                1e6 * count
            );
        }
    }
}

/// Each shard builds the code, proves the distance and does its own part, as a real one does.
fn shards() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let pool = Pool::new(1, 1 << 30).unwrap();
    for (precoding, expected) in [("", 52_955_952_u64), ("CRC", 25669)] {
        let (name, spec) =
            polar(512, if precoding.is_empty() { 256 } else { 245 }, Construction::Rm, precoding);
        let own_pass = |shard| {
            let Count { mut router, findings, .. } = count(build(&spec), Goal::Distance);
            let route = router.orders().for_listing(findings.no_word_below(), shard).unwrap();
            (router.open(&route).unwrap(), router.code().clone())
        };
        let list = |shard| {
            let (pass, code) = own_pass(shard);
            let layout = Layout { view: View::Codeword, encoding: Encoding::Packed };
            runtime.block_on(async {
                let mut listing = Listing::start(&pool, &code, pass, layout, Vec::new());
                let mut words = 0;
                while let Some(slice) = listing.next().await.unwrap() {
                    words += slice.batches.iter().map(|batch| batch.words).sum::<u64>();
                }
                words
            })
        };
        let count = |shard| {
            let (pass, _) = own_pass(shard);
            let mut counter = Counter::default();
            pass.walker().walk(&Range::from_start(Vec::new()), &mut counter, u64::MAX);
            u64::try_from(counter.tally.count(pass.limit)).unwrap()
        };
        // The plain code's whole count is a formula, which leaves nothing to share out.
        let jobs: [(&str, &dyn Fn(Shard) -> u64); 2] = [("list", &list), ("count", &count)];
        for (job, run) in &jobs[..if precoding.is_empty() { 1 } else { 2 }] {
            for count in [7, 64] {
                let parts: Vec<Shard> =
                    (0..count).map(|index| Shard { index, count }).chain([Shard::WHOLE]).collect();
                let mut best = vec![f64::INFINITY; parts.len()];
                for _ in 0..15 {
                    let mut words = 0;
                    for (best, &shard) in best.iter_mut().zip(&parts) {
                        let start = Instant::now();
                        words += run(shard);
                        *best = best.min(start.elapsed().as_secs_f64());
                    }
                    assert_eq!(words, 2 * expected);
                }
                let whole = best.pop().unwrap();
                let total = best.iter().sum::<f64>();
                let largest = best.iter().copied().fold(0.0, f64::max);
                println!(
                    "{name:18} {job:5} {count:2} shards: whole {:6.1} ms, largest/mean {:.2}, all/whole {:.2}",
                    1e3 * whole,
                    largest * count as f64 / total,
                    total / whole
                );
            }
        }
    }
}
