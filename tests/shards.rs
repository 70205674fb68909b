//! Shards add up to the whole, or are refused.

use crate::support::*;
use dmin::proto;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const CODE: &str = "-n 128 -k 64 --construction nr";

fn shards(request: &str) -> [Value; 2] {
    [0, 1].map(|index| json(&format!("count {request} --shard {index}/2")))
}

fn merge(shards: &[Value]) -> std::process::Output {
    let lines: String = shards.iter().map(|shard| format!("{shard}\n")).collect();
    feed(command("merge --json"), lines.as_bytes())
}

fn refusal(shards: &[Value]) -> String {
    let output = merge(shards);
    assert_eq!(output.status.code(), Some(2), "{shards:?}");
    text(&output.stderr).to_owned()
}

#[test]
fn a_shard_takes_the_same_route_under_any_memory_limit_or_is_refused() {
    let request = "-n 65536 -k 22 --construction pw --max-weight 16384";
    let usual = shards(request);
    let merged: Value = serde_json::from_slice(&merge(&usual).stdout).unwrap();
    assert_eq!(merged["spectrum"], json!({"8192": "8", "16384": "1340"}));
    for (limit, fits) in [("7000K", false), ("30M", true)] {
        let command = format!("count {request} --shard 0/2 --memory-limit {limit}");
        match fits {
            true => assert_eq!(json(&command), usual[0]),
            false => assert!(failure(&command, 2).contains("memory limit")),
        }
    }
    // A whole count has no route to keep to, and takes an engine that fits.
    assert_eq!(
        json(&format!("count {request} --memory-limit 7000K"))["spectrum"],
        merged["spectrum"]
    );
}

#[test]
fn any_edit_of_a_shard_is_refused() {
    for request in [CODE.to_owned(), format!("{CODE} --max-weight 12")] {
        for (pointer, value) in [
            ("/spectrum/8", json!("153")),
            ("/spectrum", json!({})),
            ("/count", json!("153")),
            ("/d_min", json!(4)),
            ("/k", json!(63)),
            ("/shard/index", json!(1)),
            ("/shard/route", json!("dual")),
            ("/shard/checksum", json!("")),
            ("/shard/version", json!(1)),
        ] {
            let mut parts = shards(&request);
            *parts[0].pointer_mut(pointer).unwrap() = value;
            assert!(refusal(&parts).contains("damaged"), "{pointer}");
        }
    }
}

#[test]
fn shards_of_different_routes_are_refused() {
    let mut parts = shards(CODE);
    // What a server that chose other stripes would send, by the proto's rule for the checksum.
    let words: u32 = parts[1]["count"].as_str().unwrap().parse().unwrap();
    let shard = &mut parts[1]["shard"];
    let fingerprint = shard["fingerprint"].as_str().unwrap();
    let fields = format!("{fingerprint} erasure/17 80 40 1 2 8 {words:x} 8 {words:x}");
    shard["route"] = json!("erasure/17");
    shard["checksum"] = json!(hex::encode(&Sha256::digest(fields)[..8]));
    assert!(refusal(&parts).contains("took the route erasure/17"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_listing_and_a_count_name_the_same_route_for_the_same_words() {
    let server = Server::start("");
    for order in [proto::Order::Order1, proto::Order::Order2] {
        let mut search = reed_muller(512, 256, Some("1011011"));
        search.set_order(order);
        search.shard.insert(Default::default()).count = 2;
        let mut stub = server.stub().await;
        let reply = stub.count(count_request(search.clone())).await.unwrap().into_inner();
        let Some(proto::count_response::Result::Counts(counts)) = reply.result else { panic!() };
        let mut stream = stub.enumerate(list_request(search)).await.unwrap().into_inner();
        let summary = loop {
            let event = stream.message().await.unwrap().unwrap().event;
            if let Some(proto::enumerate_response::Event::Summary(summary)) = event {
                break summary;
            }
        };
        assert_eq!(
            (summary.route.as_str(), summary.words.as_str()),
            ("erasure/26", counts.count())
        );
        assert_eq!(counts.route, summary.route);
    }
}
