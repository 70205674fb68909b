//! Commands that are stopped, and servers that go away: no work is lost, and none is counted twice.

mod support;

use serde_json::Value;
use std::io::Read;
use std::process::Stdio;
use support::*;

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
