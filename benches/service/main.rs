//! The real binary, as a command and as a server on loopback. Name sections to run only those:
//! `listing`, `stream`, `memory`, `batch`, `design`, `load`. Each checks its answers.

mod load;
mod stream;
#[path = "../../tests/support/mod.rs"]
mod support;

use dmin::internals::*;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Instant;
use support::{command, json, stdout, text};

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if wanted == ["ready-made"] {
        return stream::serve_ready_made();
    }
    let sections = [
        ("listing", listing as fn()),
        ("stream", stream::rate),
        ("memory", stream::memory),
        ("batch", batch),
        ("design", design),
        ("load", load::run),
    ];
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            section();
        }
    }
}

/// The best seconds of each job, over rounds that take the jobs in turn.
fn best_of<const N: usize>(rounds: usize, jobs: [&dyn Fn(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (best, job) in best.iter_mut().zip(jobs) {
            let start = Instant::now();
            job();
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

fn quietly(arguments: &str) {
    assert!(
        command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success()
    );
}

/// The speed-up from a second thread, beside what two separate processes get out of the machine.
fn scaling(name: &str, rounds: usize, run: impl Fn(usize) + Sync) {
    let pair = || std::thread::scope(|scope| drop([(); 2].map(|()| scope.spawn(|| run(1)))));
    let [one, two, pair] = best_of(rounds, [&|| run(1), &|| run(2), &pair]);
    println!(
        "{name}: one thread {:.1} ms, two {:.1} ms, ratio {:.2}; two processes {:.2}",
        1e3 * one,
        1e3 * two,
        one / two,
        2.0 * one / pair
    );
}

fn listing() {
    let list = |flags: &str, words: u64| {
        assert_eq!(
            json(&format!("list {flags} --format packed -o /dev/null"))["words"],
            words.to_string()
        )
    };
    for (code, words) in [
        ("-n 256 -k 163 --construction rm", 3_212_592),
        ("-n 1024 -k 512 --construction nr", 36032),
    ] {
        // The start of the process is timed apart and taken off, as it outlasts the smaller listing.
        let [tuned, start] = best_of(
            30,
            [&|| list(&format!("{code} --threads 1"), words), &|| {
                list("-n 2 --info 1 --threads 1", 1)
            }],
        );
        let [scl] = best_of(1, [&|| list(&format!("{code} --threads 1 --engine scl"), words)]);
        let each = |seconds: f64| 1e9 * (seconds - start) / words as f64;
        println!(
            "{code}: {:.1} ns a word, scl {:.0} ns, ratio {:.0}",
            each(tuned),
            each(scl),
            each(scl) / each(tuned)
        );
    }
    scaling("RM(4,9)", 10, |threads| {
        list(&format!("-n 512 -k 256 --construction rm --threads {threads}"), 52_955_952)
    });
}

fn lines_file(lines: impl Iterator<Item = serde_json::Value>) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&path, lines.map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    path
}

fn batch() {
    let taps: Vec<String> = (0..1000).map(|index| format!("{:b}", 2049 + 2 * index)).collect();
    let line = |taps| serde_json::json!({"n": 128, "k": 64, "construction": "rm", "conv": taps});
    let file = lines_file(taps.iter().map(line));
    let engine = || -> Vec<String> {
        let count = |taps: &String| {
            let spec = CodeSpec {
                n: Some(128),
                k: Some(64),
                profile: Some(Profile::Construction(Construction::Rm)),
                conv: Some(taps.clone()),
                ..CodeSpec::default()
            };
            let methods = Methods::new(
                Arc::new(Code::new(&spec).unwrap()),
                Engine::Auto,
                1 << 30,
                Cpu::detect(),
            );
            let mut hunt = Hunt::new(Arc::new(methods), Goal::Counts(0));
            hunt.run(u64::MAX).unwrap();
            hunt.findings.counts.count(16).to_string()
        };
        taps.iter().map(count).collect()
    };
    let answers = stdout(&format!("batch {}", file.display()));
    assert!(
        text(&answers)
            .lines()
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["count"].clone())
            .eq(engine())
    );
    let run = |threads| quietly(&format!("batch --threads {threads} {}", file.display()));
    let [own, whole] = best_of(30, [&|| drop(engine()), &|| run(1)]);
    println!(
        "1,000 tap sets: engine {:.1} ms, dmin batch {:.1} ms, ratio {:.2}",
        1e3 * own,
        1e3 * whole,
        whole / own
    );
    scaling("1,000 tap sets", 30, run);
    scaling("RM(5,11) PAC", 30, |threads| {
        assert_eq!(
            json(&format!(
                "count -n 2048 -k 1024 --construction rm --conv 1011011 --threads {threads}"
            ))["count"],
            "3948964"
        );
    });

    let (server, many) =
        (support::Server::start(""), lines_file(taps.iter().cycle().take(10_000).map(line)));
    for round in 1..=10 {
        quietly(&format!("batch --server {} {}", server.url, many.display()));
        if round % 9 == 1 {
            println!(
                "server's peak after {round}0,000 requests: {:.1} MiB",
                server.memory("VmHWM")
            );
        }
    }
}

fn design() {
    let line = |index: u32| serde_json::json!({"n": 512, "k": 389, "construction": "nr", "crc": format!("{:#X}", 2049 + 2 * index)});
    let file = lines_file((0..1024).map(line));
    let (each, together) = (
        format!("batch --threads 1 {}", file.display()),
        "design crc -n 512 -k 389 --construction nr --degree 11 --threads 1 --json",
    );
    let figures =
        |result: &serde_json::Value| ["crc", "d_min", "count"].map(|key| result[key].to_string());
    let mut counted: Vec<_> = text(&stdout(&each))
        .lines()
        .map(|line| figures(&serde_json::from_str(line).unwrap()))
        .collect();
    let mut ranked: Vec<_> = serde_json::from_slice::<serde_json::Value>(&stdout(together))
        .unwrap()["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(figures)
        .collect();
    counted.sort();
    ranked.sort();
    assert_eq!(counted, ranked);
    let [each, together] = best_of(7, [&|| quietly(&each), &|| quietly(together)]);
    println!(
        "1,024 CRCs: dmin batch {:.0} ms, dmin design crc {:.0} ms, ratio {:.1}",
        1e3 * each,
        1e3 * together,
        each / together
    );
}
