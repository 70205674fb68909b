//! Commands that are stopped, and servers that go away: no work is lost, and none is counted twice.

use crate::support::*;
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

/// A count that never finishes.
const HARD: &str = "-n 256 -k 163 --construction rm --conv 1011011 --max-weight 80";

#[test]
fn sigterm_gives_a_partial_count() {
    let server = Server::start("--threads 1");
    let mut count = command(&format!("count {HARD} --one-based --json --server {}", server.url));
    let mut child = count.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The warning about the idle flag comes once the code is built.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(&child, "TERM");
    let output = child.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["partial"]), (Some(1), &Value::Bool(true)));
}

#[test]
fn sigterm_ends_a_listing_that_nobody_reads() {
    let mut list = command("list -n 512 -k 256 --construction rm");
    let mut child = list.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(&child, "TERM");
    wait_until("it ends", || child.try_wait().unwrap().is_some());
    assert!(!child.wait().unwrap().success());
}

/// It takes about a second, which is several of the timeouts below.
const LONG: &str = "-n 128 -k 64 --construction rm --conv 1011011 --max-weight 24";

#[test]
fn a_count_in_many_short_runs_is_the_whole_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    for request in [LONG.to_owned(), format!("{LONG} --shard 1/2")] {
        let mut runs = 0;
        let output = loop {
            runs += 1;
            assert!(runs < 1000, "the runs get no further");
            // The first run is too short for any machine.
            let timeout = if runs == 1 { 0.02 } else { 0.4 };
            let flags = format!("--timeout {timeout} --threads {}", 1 + runs % 3);
            let output =
                run(&format!("count {request} {flags} --json --checkpoint {}", path.display()));
            if output.status.success() {
                break output;
            }
            assert_eq!(output.status.code(), Some(1), "{output:?}");
        };
        assert!(runs > 1 && !path.exists());
        assert_eq!(output.stdout, stdout(&format!("count {request} --json")));
    }
}

#[test]
fn a_checkpoint_of_anything_else_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let count =
        |more: &str| format!("count {HARD} {more} --timeout 0.5 --checkpoint {}", path.display());
    wait_until("there is a checkpoint", || !run(&count("")).status.success() && path.exists());
    let saved = std::fs::read_to_string(&path).unwrap();
    for (stored, flags, cause) in [
        (saved.as_str(), "--shard 0/2", "another request"),
        (&saved.replacen("7b22", "7b23", 1), "", "damaged"),
        (&saved.replace("\"version\":1", "\"version\":2"), "", "version 2"),
        ("my notes", "", "not the checkpoint of a count"),
    ] {
        std::fs::write(&path, stored).unwrap();
        let error = failure(&count(flags), 2);
        assert!(error.contains("--checkpoint") && error.contains(cause), "{error}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), stored);
    }
}

fn replaced(server: Server) -> Server {
    let address = server.url.trim_start_matches("http://").to_owned();
    drop(server);
    Server::start(&format!("--listen {address} --threads 1"))
}

#[test]
fn a_batch_goes_on_after_its_last_answer() {
    let line = |index: u32| {
        let taps = format!("{:b}", 65 + 2 * index);
        serde_json::json!({"n": 64, "k": 22, "construction": "rm", "conv": taps}).to_string() + "\n"
    };
    let groups =
        [0..10, 10..20, 20..30].map(|indices| indices.map(line).collect::<String>() + "bad\n");
    let mut server = Server::start("");
    let mut batch = command(&format!("batch --server {}", server.url));
    let mut child = batch.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut answers = String::new();

    input.write_all(groups[0].as_bytes()).unwrap();
    output.read_line(&mut answers).unwrap();
    // These lines go to a server that never answers them.
    signal(&server.child, "STOP");
    input.write_all(groups[1].as_bytes()).unwrap();
    server = replaced(server);
    while answers.lines().count() < 22 {
        assert!(output.read_line(&mut answers).unwrap() > 0);
    }
    // This time the break comes while no line is open.
    let _successor = replaced(server);
    input.write_all(groups[2].as_bytes()).unwrap();
    drop(input);
    output.read_to_string(&mut answers).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(answers, text(&feed(command("batch"), groups.concat().as_bytes()).stdout));
}

#[test]
fn a_partial_distribution_has_the_distance_and_its_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    // Even the choice of a method for all their weights takes far longer than the timeout.
    for code in ["-k 4096", "-k 4040 --shorten 4088-4095", "-k 4060 --puncture 0-2"] {
        let count = format!("count -n 4096 {code} --construction pw");
        let plain = json(&count);
        let all = format!("{count} --max-weight all --timeout 0.5 --json");
        let all = format!("{all} --checkpoint {}", path.display());
        wait_until("the distance is shown and saved", || {
            let output = run(&all);
            let result: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
            let is_promised = text(&output.stderr).contains("goes on");
            assert!(path.exists() || !is_promised, "{output:?}");
            result["partial"] == true && result["count"] == plain["count"] && is_promised
        });
        wait_until("it says that it gets no further", || {
            failure(&all, 1).contains("the checkpoint is as it was")
        });
        std::fs::remove_file(&path).unwrap();
    }
}

#[test]
fn a_line_of_a_batch_keeps_its_timeout_while_its_method_is_chosen() {
    let line = br#"{"n": 2048, "k": 2048, "construction": "pw", "max_weight": "all"}"#;
    let output = feed(command("batch --timeout 0.1"), line);
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&result["partial"], &result["count"]), (&true.into(), &"2048".into()));
}
