//! The latency of a small request beside two large ones, alone and among 200 mixed clients.

use crate::support::{Server, Stub, count, count_request, list_request, next_batch, reed_muller};
use std::time::{Duration, Instant};
use tokio::task::JoinSet;
use tokio::time::sleep;

const PHASE: Duration = Duration::from_secs(10);
const TAPS: Option<&str> = Some("1011011");

/// Runs until `end`, and returns how many answers it checked.
async fn client(mut stub: Stub, number: u64, end: Instant) -> u64 {
    let mut checked = 0;
    sleep(Duration::from_millis(number * 5)).await;
    while Instant::now() < end {
        match number % 10 {
            // Stalls with the stream open.
            0 => {
                let _stream =
                    stub.enumerate(list_request(reed_muller(1024, 386, None))).await.unwrap();
                sleep(end.saturating_duration_since(Instant::now())).await;
            }
            // Drops the stream after one batch.
            1 => {
                let mut stream = stub
                    .enumerate(list_request(reed_muller(512, 256, None)))
                    .await
                    .unwrap()
                    .into_inner();
                assert!(next_batch(&mut stream).await.is_some());
            }
            2 | 3 => {
                let mut stream = stub
                    .enumerate(list_request(reed_muller(128, 64, TAPS)))
                    .await
                    .unwrap()
                    .into_inner();
                let mut words = std::collections::HashSet::new();
                while let Some(batch) = next_batch(&mut stream).await {
                    words.extend(
                        batch.packed.as_chunks().0.iter().map(|&word| u128::from_le_bytes(word)),
                    );
                }
                assert!(words.len() == 3120 && words.iter().all(|word| word.count_ones() == 16));
                checked += 1;
            }
            _ => {
                let (n, k, expected) = [(128, 64, "3120"), (256, 93, "5092"), (512, 256, "35900")]
                    [(number + checked) as usize % 3];
                assert_eq!(count(&mut stub, reed_muller(n, k, TAPS)).await.unwrap(), expected);
                checked += 1;
            }
        }
        sleep(Duration::from_secs(1)).await;
    }
    checked
}

/// Sends a small count every 5 ms for one phase, and describes the latencies.
async fn probe(stub: &mut Stub) -> String {
    let start = Instant::now();
    let mut latencies = Vec::new();
    while start.elapsed() < PHASE {
        let sent = Instant::now();
        assert_eq!(count(stub, reed_muller(128, 64, TAPS)).await.unwrap(), "3120");
        latencies.push(1e3 * sent.elapsed().as_secs_f64());
        sleep(Duration::from_millis(5)).await;
    }
    latencies.sort_by(f64::total_cmp);
    format!(
        "median {:.1} ms, p99 {:.1} ms",
        latencies[latencies.len() / 2],
        latencies[latencies.len() * 99 / 100]
    )
}

#[tokio::main]
pub async fn run() {
    let server = Server::start("");
    let mut prober = server.stub().await;
    let mut large = JoinSet::new();
    for mut search in [reed_muller(8192, 4096, TAPS), reed_muller(256, 163, TAPS)] {
        let mut stub = server.stub().await;
        search.max_weight = Some(64);
        large.spawn(async move { stub.count(count_request(search)).await });
    }
    println!("beside two large counts: {}", probe(&mut prober).await);
    let end = Instant::now() + 4 * PHASE;
    let mut clients = JoinSet::new();
    for number in 0..200 {
        clients.spawn(client(server.stub().await, number, end));
    }
    for phase in 1..=4 {
        println!(
            "and 200 clients, to {phase}0 s: {}, server {:.0} MiB",
            probe(&mut prober).await,
            server.memory("VmRSS")
        );
    }
    println!("{} answers checked, all right", clients.join_all().await.iter().sum::<u64>());
    assert!(large.try_join_next().is_none(), "the large counts must last the whole run");
    large.shutdown().await;
    tokio::task::block_in_place(|| server.wait_until_idle());
}
