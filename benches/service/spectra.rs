//! Deep spectra and whole distributions, as commands.

use super::support::json;
use super::{best_of, scaling};
use num_bigint::BigUint;

fn count(code: &str, max_weight: &str, threads: usize) -> serde_json::Value {
    json(&format!("count {code} --max-weight {max_weight} --threads {threads}"))
}

/// Checks that the distribution has all the words.
fn count_all(length: usize, dimension: usize, threads: usize) {
    let counts = count(&format!("-n {length} -k {dimension} --construction nr"), "all", threads);
    let counts = counts["spectrum"].as_object().unwrap().values();
    let words: BigUint =
        counts.map(|count| count.as_str().unwrap().parse::<BigUint>().unwrap()).sum();
    assert_eq!(words + 1_u32, BigUint::from(1_u32) << dimension);
}

pub fn run() {
    for (weight, words, rounds) in [("32", "2054111712", 10), ("48", "211979346011200", 2)] {
        scaling(&format!("(1024,512) nr to weight {weight}"), rounds, |threads| {
            let counts = count("-n 1024 -k 512 --construction nr", weight, threads);
            assert_eq!(counts["spectrum"][weight], words);
        });
    }
    for (length, dimension, rounds) in [(256, 128, 10), (512, 128, 2)] {
        let name = format!("({length},{dimension}) nr, all weights");
        scaling(&name, rounds, |threads| count_all(length, dimension, threads));
    }
    let time = |dimension| best_of(1, [&|| count_all(256, dimension, 1)])[0];
    let times: Vec<f64> = (1..=256).map(time).collect();
    let (slowest, seconds) = (1..).zip(&times).max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
    println!(
        "every nr code of length 256, all weights: {:.1} s, and the slowest, k = {slowest}, {seconds:.2} s",
        times.iter().sum::<f64>()
    );
}
