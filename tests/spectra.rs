//! Whole distributions and ensemble means, through the binary.

use crate::support::*;
use num_bigint::BigUint;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const CODE: &str = "-n 128 -k 64 --construction nr";

fn merged(shards: &[Value]) -> std::process::Output {
    let lines: String = shards.iter().map(|shard| format!("{shard}\n")).collect();
    feed(command("merge --json"), lines.as_bytes())
}

#[test]
fn all_weights_are_those_up_to_the_length() {
    let all = json(&format!("count {CODE} --max-weight all"));
    assert_eq!(all, json(&format!("count {CODE} --max-weight 128 --threads 3")));
    let counts = all["spectrum"].as_object().unwrap().values();
    let words: BigUint =
        counts.map(|count| count.as_str().unwrap().parse::<BigUint>().unwrap()).sum();
    assert_eq!(words, u64::MAX.into());

    let line = br#"{"n": 128, "k": 64, "construction": "nr", "max_weight": "all"}"#;
    assert_eq!(serde_json::from_slice::<Value>(&feed(command("batch"), line).stdout).unwrap(), all);
    let fer = |weight| json(&format!("fer {CODE} --ebn0 3 --max-weight {weight}"));
    assert_eq!(fer("all"), fer("128"));
    let list = |weight| stdout(&format!("list -n 8 --info 6,7 --json --max-weight {weight}"));
    assert_eq!(list("all"), list("8"));
    assert!(failure(&format!("count {CODE} --max-weight most"), 2).contains("or `all`"));
}

/// Stored shards rest on these routes and parts.
#[test]
fn shards_of_order_2_take_the_new_engines_and_add_up() {
    let mut pinned = Vec::new();
    for request in ["--max-weight 16", "--max-weight all"] {
        let shard = |index| json(&format!("count {CODE} {request} --shard {index}/3 --order 2"));
        let shards = [0, 1, 2].map(shard);
        let sum: Value = serde_json::from_slice(&merged(&shards).stdout).unwrap();
        assert_eq!(sum, json(&format!("count {CODE} {request}")));
        pinned.push(
            [&shards[1]["shard"]["route"], &shards[1]["shard"]["checksum"]].map(Value::clone),
        );
    }
    assert_eq!(
        json!(pinned),
        json!([["orbits/16", "ed0512a23b0645ba"], ["coset-tables/16", "5ccc2a77aeeab693"]])
    );
}

#[test]
fn a_shard_of_release_1_does_not_merge_with_one_of_a_new_engine() {
    let shard = |flags| json(&format!("count {CODE} --max-weight 16 {flags}"));
    let mut old = shard("--shard 0/2 --order 1");
    let fingerprint = old["shard"]["fingerprint"].clone();
    old["shard"] = json!({"version": 1, "index": 0, "count": 2, "fingerprint": fingerprint});
    let refused = merged(&[old.clone(), shard("--shard 1/2")]);
    assert!(refused.status.code() == Some(2) && text(&refused.stderr).contains("--order"));
    assert!(text(&merged(&[old, shard("--shard 1/2 --order 1")]).stdout).contains("161528"));
}

#[test]
fn an_array_has_the_rows_of_its_shard_in_either_order() {
    let list = format!("list {CODE} --max-weight 12 --shard 1/3 --order 2");
    let words = stdout(&format!("{list} --format packed")).len() / 16;
    let array = stdout(&format!("{list} --format npy"));
    assert!(String::from_utf8_lossy(&array).contains(&format!("({words}, 128)")));
}

/// Between them, these take the roots of a tree and the differences of subcodes.
#[test]
fn each_coset_has_the_listed_words_whose_u_starts_there() {
    for request in [
        "-n 64 -k 22 --construction rm --conv 1011011",
        "-n 64 -k 32 --construction nr --max-weight 14",
        "-n 32 -k 10 --construction pw --crc crc6 --puncture 0-4 --max-weight all",
        "-n 64 -k 22 --construction rm --engine scl",
        "-n 64 -k 30 --bch",
        "-n 32 -k 21 --bch --dual --max-weight 16",
        "--nr uplink -k 20 -e 60",
    ] {
        let listed = |view| stdout(&format!("list {request} --format bits --of {view}"));
        let mut expected = BTreeMap::<usize, BTreeMap<String, u64>>::new();
        for (word, u) in text(&listed("codeword")).lines().zip(text(&listed("input")).lines()) {
            let spectrum = expected.entry(u.find('1').unwrap()).or_default();
            *spectrum.entry(word.matches('1').count().to_string()).or_default() += 1;
        }
        let counts = json(&format!("count {request} --by-coset"));
        let mut found = BTreeMap::new();
        for coset in counts["cosets"].as_array().unwrap() {
            let spectrum = coset["spectrum"].as_object().unwrap();
            let lightest = spectrum.get(&counts["d_min"].to_string());
            assert_eq!(&coset["count"], lightest.unwrap_or(&json!("0")), "{request}");
            let entry = |(weight, words): (&String, &Value)| {
                (weight.clone(), words.as_str().unwrap().parse::<u64>().unwrap())
            };
            let leader = coset["i"].as_u64().unwrap() as usize;
            found.insert(leader, spectrum.iter().map(entry).collect::<BTreeMap<_, _>>());
        }
        assert_eq!(found, expected, "{request}");
    }
}

#[test]
fn the_dual_of_a_hamming_code_is_a_simplex_code() {
    let dual = json("count -n 31 -k 26 --bch --dual --max-weight all");
    assert_eq!(
        [&dual["k"], &dual["dual"], &dual["spectrum"]],
        [&json!(5), &json!(true), &json!({"16": "31"})]
    );
    let line = br#"{"n": 31, "cyclic": "0x25", "dual": true, "max_weight": "all"}"#;
    assert_eq!(
        serde_json::from_slice::<Value>(&feed(command("batch"), line).stdout).unwrap(),
        dual
    );
}

#[test]
fn a_distribution_that_time_cuts_short_says_so() {
    let output =
        run("count -n 1024 -k 512 --construction nr --max-weight all --timeout 0.5 --json");
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["partial"]), (Some(1), &json!(true)));
    let counted = result["counted_up_to"].as_u64().unwrap();
    let weights = result["spectrum"].as_object().unwrap().keys();
    assert!(weights.map(|weight| weight.parse::<u64>().unwrap()).all(|weight| weight <= counted));
}

#[test]
fn an_estimate_cannot_pass_for_a_count() {
    let over_precoders = json("estimate -n 128 -k 64 --construction rm --over precoders");
    assert_eq!(format!("{:.1}", over_precoders["mean_spectrum"]["16"].as_f64().unwrap()), "2766.9");
    let request = format!("estimate {CODE} --over interleavers --max-weight 12");
    let estimate = json(&request);
    assert_eq!(estimate["mean_spectrum"]["8"].as_f64().unwrap().round(), 275.0);
    assert!(["d_min", "count", "spectrum"].iter().all(|key| estimate.get(key).is_none()));
    assert!(text(&stdout(&request)).contains("ESTIMATE"));
    assert_eq!(merged(&[estimate]).status.code(), Some(2));
}

#[test]
fn a_mean_beyond_a_double_has_its_logarithm() {
    let estimate =
        json("estimate -n 2048 -k 2047 --construction pw --over precoders --max-weight all");
    assert!(estimate["mean_spectrum"]["1024"].is_null());
    // Every precoder gives the words of even weight, so the mean is C(2048, 1024).
    let log10 = estimate["log10_mean_spectrum"]["1024"].as_f64().unwrap();
    assert!((log10 - 614.7557).abs() < 1e-3, "{log10}");
}

#[test]
fn an_ensemble_that_the_code_does_not_have_is_refused() {
    for (flags, cause) in
        [("interleavers --crc crc6", "no CRC"), ("precoders --puncture 0", "no rate matching")]
    {
        let message = failure(&format!("estimate {CODE} --over {flags}"), 2);
        assert!(message.contains("--over") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_better_code_gets_its_counts_and_any_other_only_the_verdict() {
    let pac = "count -n 128 -k 64 --construction rm --conv 1011011";
    for (merit, is_better) in
        [("16,3121", true), ("15,0", true), ("16,3120", false), ("17,1e9", false)]
    {
        let answer = json(&format!("{pac} --better-than {merit} --max-weight 18 --by-coset"));
        assert_eq!(answer["better"], is_better, "{merit}");
        let spectrum = if is_better { json!({"16": "3120", "18": "2696"}) } else { json!({}) };
        assert_eq!((&answer["spectrum"], answer["d_min"].is_null()), (&spectrum, !is_better));
    }
    // No machine counts this one.
    let hard = "count -n 1024 -k 512 --construction nr --crc 0x142F0E1EBA9EA3693";
    assert!(
        text(&stdout(&format!("{hard} --better-than 200,1"))).ends_with("better            no\n")
    );
    let line = br#"{"n": 8, "info": [3, 5, 6, 7], "better_than": [4, "15"]}"#;
    let answer: Value = serde_json::from_slice(&feed(command("batch"), line).stdout).unwrap();
    assert_eq!((&answer["better"], &answer["count"]), (&json!(true), &json!("14")));
    for flags in ["16", "0,5", "16,-1", "16,1 --distance-only", "16,1 --shard 0/2"] {
        assert!(failure(&format!("{pac} --better-than {flags}"), 2).contains("--better-than"));
    }
}
