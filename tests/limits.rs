//! Memory, seats and time: nothing runs over, and nobody waits for ever.

use crate::support::*;
use dmin::proto;
use serde_json::{Value, json};
use std::process::Stdio;
use tonic::Code;
use tonic_types::StatusExt;

const SMALL: &str = "count -n 16 --info 3,5,10";

/// More words than any test reads.
fn endless() -> proto::EnumerateRequest {
    list_request(reed_muller(4096, 1586, None))
}

#[test]
fn no_result_depends_on_the_threads_that_the_memory_allows() {
    for (command, limit) in [
        ("design conv -n 4096 -k 2048 --construction pw --degree 5", "8M"),
        ("design crc -n 128 -k 58 --construction pw --degree 8", "20M"),
        ("list -n 128 -k 64 --construction rm --format packed", "12M"),
        ("count -n 128 -k 64 --construction rm --conv 1011011 --max-weight 20", "10M"),
        (
            "fer -n 256 -k 99 --construction pw --ebn0 0,1 --simulate --list-size 512 --max-frames 40",
            "3M",
        ),
    ] {
        let tight = stdout(&format!("{command} --threads 8 --memory-limit {limit}"));
        assert!(tight == stdout(&format!("{command} --threads 1")), "{command}");
    }
}

#[test]
fn each_line_of_a_batch_waits_for_the_memory_that_the_others_hold() {
    let slow =
        json!({"n": 128, "k": 64, "construction": "rm", "conv": "1011011", "max_weight": 18});
    let long = json!({"n": 4096, "k": 2048, "construction": "pw", "conv": "1011011"});
    let never = json!({"n": 32768, "k": 16384, "construction": "pw", "conv": "1011011"});
    let lines = format!("{slow}\n{long}\n{slow}\n").repeat(8) + &format!("{never}\n");
    let answers = |flags: &str| -> Vec<Value> {
        let output = feed(command(&format!("batch {flags}")), lines.as_bytes()).stdout;
        text(&output).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let tight = answers("--threads 8 --memory-limit 10M");
    assert_eq!(tight[..24], answers("--threads 1")[..24]);
    assert!(tight[24]["error"].as_str().unwrap().contains("memory limit is 10 MiB"));
}

#[tokio::test(flavor = "multi_thread")]
async fn what_can_never_fit_has_no_retry_hint_and_what_others_hold_has() {
    let server = Server::start("--memory-limit 12M --threads 1");
    let mut stub = server.stub().await;
    // The buffers would fit, and so would the list, but not both.
    let mut decoded = reed_muller(128, 29, None);
    decoded.set_engine(proto::Engine::SclWhole);
    assert_eq!(count(&mut stub, decoded.clone()).await.unwrap(), "10668");
    let mut stream = stub.enumerate(list_request(decoded)).await.unwrap().into_inner();
    stream.message().await.unwrap();
    let status = stream.message().await.unwrap_err();
    assert!(status.code() == Code::ResourceExhausted && status.get_details_retry_info().is_none());

    let mut holder = server.stub().await.enumerate(endless()).await.unwrap().into_inner();
    next_batch(&mut holder).await.unwrap();
    let mut second = stub.enumerate(endless()).await.unwrap().into_inner();
    assert!(second.message().await.unwrap_err().get_details_retry_info().is_some());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_that_is_under_way_waits_for_memory_and_says_so() {
    let server = Server::start("--memory-limit 12M --threads 1");
    let mut holder = server.stub().await.enumerate(endless()).await.unwrap().into_inner();
    next_batch(&mut holder).await.unwrap();
    let deep = "count -n 128 -k 64 --construction rm --conv 1011011 --max-weight 18";
    let mut child = command(&format!("{deep} --server {}", server.url))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(first_line(child.stderr.take().unwrap()).contains("waiting its turn"));
    // It holds no thread while it waits.
    assert_eq!(json(&format!("{SMALL} --server {}", server.url))["count"], "5");
    drop(holder);
    assert!(text(&child.wait_with_output().unwrap().stdout).contains("2696"));
}

fn first_line(output: impl std::io::Read) -> String {
    std::io::BufRead::lines(std::io::BufReader::new(output)).next().unwrap().unwrap()
}

/// Each of these would run for minutes in one piece. The count would not get its turn, and the
/// server would not fall idle, unless they gave way and could be cancelled.
#[test]
fn long_jobs_give_way_and_end_with_their_request() {
    let server = Server::start("--threads 1");
    for long in [
        "fer -n 16384 -k 8192 --construction pw --ebn0 1 --simulate --list-size 16384 --no-estimate",
        "count -n 32768 -k 16384 --construction pw --crc 0x142F0E1EBA9EA3693 --conv @TAPS",
    ] {
        let long = long.replace("@TAPS", &"1".repeat(1000));
        let mut child = command(&format!("{long} --server {}", server.url))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        wait_until("it holds its memory", || server.metric("dmin_reserved_bytes") > 3e7);
        assert_eq!(json(&format!("{SMALL} --server {}", server.url))["count"], "5");
        assert!(child.try_wait().unwrap().is_none(), "{long}");
        child.kill().unwrap();
        child.wait().unwrap();
        server.wait_until_idle();
        assert!(
            failure(&format!("{long} --timeout 0.1 --server {}", server.url), 1)
                .contains("time ran out")
        );
        server.wait_until_idle();
    }
}

/// Every command that takes a timeout, with the input that it needs.
fn timed_commands(url: &str) -> impl Iterator<Item = std::process::Child> {
    let code = "-n 16 --info 3,5,10";
    ["count", "list", "batch", "fer --ebn0 1", "design conv --degree 2"].into_iter().map(
        move |name| {
            let mut command =
                command(&format!("{name} {code} --timeout 0.5 --retry-for 9999 --server {url}"));
            command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
        },
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn a_timeout_ends_a_call_to_a_full_server() {
    let server = Server::start("--max-requests 1");
    let _holder = server.stub().await.enumerate(endless()).await.unwrap();
    for child in timed_commands(&server.url).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        let message = text(&output.stderr);
        assert!(
            message.contains("waiting its turn") && message.contains("time ran out"),
            "{message}"
        );
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn a_timeout_ends_a_call_to_a_stopped_server() {
    let server = Server::start("");
    signal(&server.child, "STOP");
    for child in timed_commands(&server.url).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        assert!(text(&output.stderr).contains("does not answer"), "{output:?}");
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn a_tls_handshake_with_a_silent_server_ends() {
    let folder = tempfile::tempdir().unwrap();
    let authority = folder.path().join("ca");
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    std::fs::write(&authority, certified.cert.pem()).unwrap();
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", silent.local_addr().unwrap());
    let message = failure(&format!("{SMALL} --server {url} --tls-ca {}", authority.display()), 1);
    assert!(message.contains("handshake"), "{message}");
}

#[tokio::test(flavor = "multi_thread")]
async fn idle_batch_streams_keep_nobody_out() {
    let server = Server::start("--max-requests 1");
    let mut streams = Vec::new();
    for _ in 0..3 {
        let (sender, requests) = tokio::sync::mpsc::channel(1);
        let requests = tokio_stream::wrappers::ReceiverStream::new(requests);
        streams.push((sender, server.stub().await.batch(requests).await.unwrap().into_inner()));
    }
    for (sender, answers) in &mut streams {
        let mut request = proto::BatchRequest::default();
        request.search = Some(reed_muller(8, 4, None));
        sender.send(request).await.unwrap();
        let outcome = answers.message().await.unwrap().unwrap().outcome;
        assert!(matches!(outcome, Some(proto::batch_response::Outcome::Result(_))));
        assert_eq!(count(&mut server.stub().await, reed_muller(8, 4, None)).await.unwrap(), "14");
    }
}

#[test]
fn the_length_limit_goes_by_a_5g_codes_mother_length() {
    let server = Server::start("--max-length 512");
    let describe = |code: &str| format!("describe --nr {code} --server {}", server.url);
    assert_eq!(json(&describe("downlink -k 12 -e 1728"))["mother_length"], 512);
    assert_eq!(json(&describe("uplink -k 12 -e 4000"))["mother_length"], 256);
    assert!(failure(&describe("uplink -k 400 -e 600"), 2).contains("N is 1024"));
}

#[test]
fn the_timeout_covers_the_reading_of_a_code() {
    for request in ["count", "list", "fer --ebn0 1", "design conv --degree 2"] {
        let mut command = command(&format!("{request} -n 8 --info @- --timeout 0.1"));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let _never_closed = child.stdin.take();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(text(&output.stderr).contains("before the code's files were read"), "{request}");
    }
}
