//! The real binary, as a command and as a server on loopback. Name sections to run only those:
//! `listing`, `stream`, `remote`, `memory`, `batch`, `design`, `spectra`, `load`. Each checks its answers.

#[path = "../counting.rs"]
mod counting;
mod load;
mod spectra;
mod stream;
#[path = "../../tests/support/mod.rs"]
mod support;

use dmin::internals::*;
use dmin::proto::{self, code, dmin_service_server::DminService};
use dmin::{Limits, Service};
use futures_util::StreamExt;
use std::process::Stdio;
use std::time::Instant;
use support::{command, json, list_request, reed_muller, stdout, text};

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if wanted == ["ready-made"] {
        return stream::serve_ready_made();
    }
    let sections = [
        ("listing", listing as fn()),
        ("stream", stream::rate),
        ("remote", stream::remote),
        ("memory", stream::memory),
        ("batch", batch),
        ("design", design),
        ("spectra", spectra::run),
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

/// The speed-up from a second thread, beside what two separate runs get out of the machine.
fn scaling(name: &str, rounds: usize, run: impl Fn(usize) + Sync) {
    let pair = || std::thread::scope(|scope| drop([(); 2].map(|()| scope.spawn(|| run(1)))));
    let [one, two, pair] = best_of(rounds, [&|| run(1), &|| run(2), &pair]);
    println!(
        "{name}: one thread {:.1} ms, two {:.1} ms, ratio {:.2}; two runs at once {:.2}",
        1e3 * one,
        1e3 * two,
        one / two,
        2.0 * one / pair
    );
}

/// Lists through the service in this process, since starting one outlasts a small listing.
#[tokio::main(flavor = "current_thread")]
async fn words_of(service: &Service, request: &proto::EnumerateRequest) -> u64 {
    let stream =
        service.enumerate(tonic::Request::new(request.clone())).await.unwrap().into_inner();
    let words = |reply: Result<proto::EnumerateResponse, _>| match reply.unwrap().event {
        Some(proto::enumerate_response::Event::Batch(batch)) => batch.words,
        _ => 0,
    };
    stream.map(words).fold(0, async |sum, words| sum + words).await
}

fn listing() {
    let mut limits = Limits::default();
    limits.threads = 1;
    for (n, k, construction, words) in [
        (256, 163, proto::Construction::Rm, 3_212_592),
        (1024, 512, proto::Construction::Nr, 36032),
    ] {
        let service = Service::new(limits.clone()).unwrap();
        let mut request = list_request(reed_muller(n, k, None));
        request.search.as_mut().unwrap().code.as_mut().unwrap().profile =
            Some(code::Profile::Construction(construction.into()));
        let mut decoded = request.clone();
        decoded.search.as_mut().unwrap().set_engine(proto::Engine::Scl);
        let rounds = if words < 100_000 { 30 } else { 1 };
        let [tuned, scl] = best_of(
            rounds,
            [&|| assert_eq!(words_of(&service, &request), words), &|| {
                assert_eq!(words_of(&service, &decoded), words)
            }],
        );
        let each = |seconds: f64| 1e9 * seconds / words as f64;
        println!(
            "({n},{k}) {construction:?}: {:.1} ns a word, scl {:.0} ns, ratio {:.0}",
            each(tuned),
            each(scl),
            scl / tuned
        );
    }
    let request = list_request(reed_muller(512, 256, None));
    let mut two = limits.clone();
    two.threads = 2;
    scaling("RM(4,9)", 25, |threads| {
        let service =
            Service::new(if threads == 1 { limits.clone() } else { two.clone() }).unwrap();
        assert_eq!(words_of(&service, &request), 52_955_952);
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
                conv: Some(Taps::parse(taps).unwrap()),
                ..CodeSpec::default()
            };
            let findings = counting::count(counting::build(&spec), Goal::Counts(0)).findings;
            findings.counts.count(16).to_string()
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

    let server = support::Server::start("");
    let many = lines_file(taps.iter().cycle().take(10_000).map(line));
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
    let each = format!("batch --threads 1 {}", file.display());
    let together = "design crc -n 512 -k 389 --construction nr --degree 11 --threads 1 --json";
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
