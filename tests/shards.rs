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
    for (limit, fits) in [("7000K", false), ("40M", true)] {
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

#[test]
fn merge_says_how_to_finish_a_set_that_another_route_began() {
    let request = "count -n 128 -k 64 --construction rm --conv 1011011 --max-weight 20";
    let whole = json(request);
    for earlier in ["--order 1", "--order 2", "--route arcs/3", "--route blocks"] {
        let begun = json(&format!("{request} --shard 0/2 {earlier}"));
        let other = json(&format!("{request} --shard 1/2"));
        let advice = format!("--route {}", begun["shard"]["route"].as_str().unwrap());
        assert!(refusal(&[begun.clone(), other]).contains(&advice), "{earlier}");
        assert!(refusal(std::slice::from_ref(&begun)).contains(&advice), "{earlier}");
        let finished = merge(&[begun, json(&format!("{request} --shard 1/2 {advice}"))]);
        assert_eq!(serde_json::from_slice::<Value>(&finished.stdout).unwrap(), whole);
    }
}

#[test]
fn the_parts_of_a_pinned_listing_are_those_that_its_shards_count() {
    let request = "-n 64 -k 36 --bch";
    let lines = |arguments: String| -> Vec<String> {
        text(&stdout(&arguments)).lines().map(String::from).collect()
    };
    let mut words = Vec::new();
    for index in 0..3 {
        let part = format!("{request} --shard {index}/3 --route arcs/4");
        let own = lines(format!("list {part}"));
        assert_eq!(json(&format!("count {part}"))["count"], own.len().to_string());
        let array = stdout(&format!("list {part} --format npy"));
        assert!(String::from_utf8_lossy(&array).contains(&format!("({}, 64)", own.len())));
        words.extend(own);
    }
    let mut whole = lines(format!("list {request}"));
    words.sort();
    whole.sort();
    assert!(words == whole && whole.len() == 30240);
}

#[test]
fn a_route_that_cannot_be_taken_is_refused() {
    for (arguments, expected) in [
        ("count --route arcs", "needs --shard"),
        ("count --shard 0/2 --route arcs --order 2", "cannot be combined"),
        ("count --shard 0/2 --route magic/4", "none of this release's engines"),
        ("count --shard 0/2 --route arcs/0", "from 1 to 65536"),
        ("count --shard 0/2 --route dual/4", "dual/undivided"),
        ("count --shard 0/2 --route sparse/4", "cannot search this code"),
        ("count --shard 0/2 --route erasure/4 --max-weight 12", "cannot search this code"),
        ("count --shard 0/2 --route arcs/4 --engine scl", "--engine takes"),
        ("list --shard 0/2 --route orbits/4", "only counts"),
    ] {
        let message = failure(&format!("{arguments} {CODE}"), 2);
        assert!(message.contains("--route: ") && message.contains(expected), "{message}");
    }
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
