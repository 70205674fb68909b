//! The engines alone, on one thread. Name sections to run only those: `race`, `deep`, `bound`.
//! Each row states its expected answer, and the run fails on any other.

use dmin::internals::code::{Code, CodeSpec, Construction, NrLink, Profile};
use dmin::internals::gf2::Cpu;
use dmin::internals::search::{Bound, Counter, Engine, Findings, Goal, Hunt, ListScope, Methods, Plan};
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, section) in [("race", race as fn()), ("deep", deep), ("bound", bound)] {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            section();
        }
    }
}

/// The median seconds of as many runs as fit in 0.4 s, and the last result.
fn median<T>(mut run: impl FnMut() -> T) -> (f64, T) {
    let (start, mut times) = (Instant::now(), Vec::new());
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
        conv: (precoding == "PAC").then(|| "1011011".into()),
        crc: (precoding == "CRC").then(|| "0xE21".into()),
        ..CodeSpec::default()
    };
    (format!("({n},{k}) {construction:?} {precoding}"), spec)
}

/// From the description to the counts, with nothing kept between runs.
fn count(spec: &CodeSpec, engine: Engine, max_weight: u32) -> Findings {
    let code = Arc::new(Code::new(spec).unwrap());
    let mut hunt = Hunt::new(Arc::new(Methods::new(code, engine, 1 << 32, Cpu::detect())), Goal::Counts(max_weight));
    hunt.run(u64::MAX).unwrap();
    hunt.findings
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
        let (seconds, findings) = median(|| count(&spec, Engine::Auto, 0));
        assert_eq!(findings.counts.count(findings.no_word_below()), expected.into(), "{name}");
        println!("{name:22} {expected:8} words {:12.1} µs", 1e6 * seconds);
    }
}

/// The default engine's whole hunt, against one bit-by-bit pass that is told the final limit.
fn deep() {
    use dmin::internals::search::{Method, Range, Shard};
    let nr = |link, k, e| {
        (format!("{link:?} ({k},{e})"), CodeSpec { nr: Some(link), k: Some(k), e: Some(e), ..CodeSpec::default() })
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
        let (fast, findings) = median(|| count(&spec, Engine::Auto, max_weight));
        assert_eq!(findings.counts.count(weight), expected.into(), "{name}");
        if std::env::var_os("FAST").is_some() { println!("{name:22} {fast:10.4}"); continue; }
        let (slow, counter) = median(|| {
            let methods = Methods::new(Arc::new(Code::new(&spec).unwrap()), Engine::Scl(ListScope::Subtask), 1 << 32, Cpu::detect());
            let (mut walker, mut counter) = (methods.force(Method::Bitwise, weight).unwrap().walker(Shard::WHOLE), Counter::default());
            walker.walk(&Range::from_start(Vec::new()), &mut counter, u64::MAX);
            counter
        });
        assert_eq!(counter.tally.count(weight), expected.into(), "{name}");
        println!("{name:22} to weight {weight:3}: default {fast:9.4} s, bit by bit {slow:8.3} s, ratio {:7.1}", slow / fast);
        log_ratios.push((slow / fast).ln());
    }
    println!("geometric mean {:.1}", (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp());
}

fn bound() {
    for (n, k) in [(1 << 7, 64), (1 << 10, 386), (1 << 15, 16384), (1 << 20, 616_666)] {
        for construction in [Construction::Rm, Construction::Pw] {
            let (name, spec) = polar(n, k, construction, "");
            let (build, code) = median(|| Arc::new(Code::new(&spec).unwrap()));
            let (bound, words) = median(|| Bound::new(&code.precoder, &Plan::new(&code.precoder)).words);
            let (count, findings) = median(|| {
                let mut hunt = Hunt::new(Arc::new(Methods::new(code.clone(), Engine::Auto, 1 << 32, Cpu::detect())), Goal::Counts(0));
                hunt.run(u64::MAX).unwrap();
                hunt.findings
            });
            assert_eq!(findings.counts.count(findings.no_word_below()), words, "{name}");
            println!("{name:22} build {:9.2} µs, bound {:8.2} µs, count {:8.2} µs", 1e6 * build, 1e6 * bound, 1e6 * count);
        }
    }
}
