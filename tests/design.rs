//! Design searches.

use crate::support::*;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

/// The ranking that `count` on every candidate gives.
fn ranking(code: &Value, flag: &str, degree: u32) -> Vec<Value> {
    let written =
        |value: u32| if flag == "crc" { format!("{value:#X}") } else { format!("{value:b}") };
    let line = |value| {
        let mut line = code.clone();
        line[flag] = json!(written(value));
        format!("{line}\n")
    };
    let lines: String = ((1 << degree) + 1..2 << degree).step_by(2).map(line).collect();
    let answers = feed(command("batch"), lines.as_bytes()).stdout;
    let answers = text(&answers)
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .filter(|answer| answer["error"].is_null());
    let mut results: Vec<Value> = answers.map(|answer| json!({flag: answer[flag], "d_min": answer["d_min"], "count": answer["count"]})).collect();
    results.sort_by_key(|result| {
        (
            -result["d_min"].as_i64().unwrap(),
            result["count"].as_str().unwrap().parse::<u64>().unwrap(),
        )
    });
    results
}

fn flags(code: &Value) -> String {
    let flag = |(name, value): (&String, &Value)| {
        let value = if *value == true {
            String::new()
        } else {
            value.as_str().map_or(value.to_string(), String::from)
        };
        format!(" {}{name} {value}", if name.len() == 1 { "-" } else { "--" })
    };
    code.as_object().unwrap().iter().map(flag).collect()
}

#[test]
fn a_polynomial_search_ranks_as_counting_every_candidate_does() {
    let mut cases = vec![
        (json!({"n": 64, "k": 26, "construction": "nr", "conv": "1011011"}), "crc", 7),
        (json!({"n": 64, "k": 30, "construction": "pw", "systematic": true}), "crc", 8),
        (
            json!({"n": 64, "k": 20, "construction": "pw", "puncture": "0-5", "shorten": "60-63"}),
            "crc",
            6,
        ),
        (json!({"n": 32, "info": "3,7,11,13-15,19,21-23,26-31", "puncture": "0-3"}), "crc", 5),
        (json!({"n": 32, "k": 4, "construction": "rm"}), "crc", 2),
        (json!({"n": 128, "k": 64, "construction": "rm"}), "conv", 6),
        (json!({"n": 64, "k": 26, "construction": "nr", "crc": "crc6"}), "conv", 5),
    ];
    // Decreasing base codes, where many CRCs leave no lightest word and sums of two decide.
    for (n, k) in [
        (32, 8),
        (32, 14),
        (64, 12),
        (64, 25),
        (64, 43),
        (128, 22),
        (128, 58),
        (128, 96),
        (256, 40),
    ] {
        cases.extend(
            ["pw", "rm"].map(|construction| {
                (json!({"n": n, "k": k, "construction": construction}), "crc", 8)
            }),
        );
    }
    for (code, flag, degree) in cases {
        assert_eq!(
            json(&format!("design {flag} {} --degree {degree}", flags(&code)))["results"],
            json!(ranking(&code, flag, degree)),
            "{code}"
        );
    }
}

#[test]
fn a_budget_draws_the_same_sample_for_a_seed() {
    let sample = |seed| {
        json(&format!(
            "design conv -n 64 -k 22 --construction rm --degree 30 --budget 20 --seed {seed}"
        ))
    };
    assert_eq!((&sample(1)["evaluated"], &sample(1)["sampled"]), (&json!(20), &json!(true)));
    assert_eq!(sample(1), sample(1));
    assert_ne!(sample(1), sample(2));
}

#[test]
fn each_step_of_a_profile_search_can_be_pasted_into_count() {
    let rest = "-n 128 --conv 1011011 --one-based --puncture 1";
    let found = json(&format!("design profile {rest} -k 64 --construction nr --swaps 2"));
    let results = found["results"].as_array().unwrap();
    assert_eq!((results.len(), &results[2]["swap"]), (3, &Value::Null));
    for result in results {
        let counted = json(&format!("count {rest} --info {}", result["info"].as_str().unwrap()));
        assert_eq!(
            [&counted["k"], &counted["d_min"], &counted["count"]],
            [&json!(64), &result["d_min"], &result["count"]]
        );
    }
    let rate = |index: usize| results[index]["sc_error_rate"].as_f64().unwrap();
    assert!((rate(0) - rate(1) - results[0]["swap"]["sc_cost"].as_f64().unwrap()).abs() < 1e-12);
}

#[test]
fn a_ranking_is_kept_when_its_server_is_lost() {
    let server = Server::start("--threads 1");
    let search = "design conv -n 128 -k 64 --construction rm --degree 20 --top 100 --json";
    let mut search = command(&format!("{search} --server {}", server.url));
    let mut child = search.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let third = notes.nth(2).unwrap();
    drop(server);
    assert!(notes.last().unwrap().contains("broke"), "after {third}");
    let found: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    // It has every candidate that it says it counted, and not only the improvements.
    let evaluated = found["evaluated"].as_u64().unwrap() as usize;
    assert_eq!(found["results"].as_array().unwrap().len(), evaluated.min(100));
    assert!(evaluated > 3 && found["partial"] == true, "{found}");
}

#[test]
fn a_short_ranking_is_the_head_of_the_whole_one() {
    for search in
        ["conv --construction rm --degree 11", "crc --construction nr --puncture 0-3 --degree 7"]
    {
        let ranking = |top| json(&format!("design {search} -n 64 -k 22 --top {top}"));
        let whole = ranking(2000);
        for top in [1, 3] {
            let short = ranking(top);
            assert_eq!(
                short["results"].as_array().unwrap()[..],
                whole["results"].as_array().unwrap()[..top]
            );
            assert_eq!(short["evaluated"], whole["evaluated"]);
        }
    }
}
