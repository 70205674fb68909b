//! The server as a real process, over real sockets on loopback.

use crate::support::*;
use dmin::proto::{self, count_response, enumerate_response::Event};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use tonic::{Code, Request};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_types::StatusExt;

fn small() -> proto::Search {
    reed_muller(128, 64, Some("1011011"))
}

/// More words than any test reads.
fn endless() -> proto::EnumerateRequest {
    list_request(reed_muller(4096, 1586, None))
}

/// A count that never finishes.
fn hard() -> proto::Search {
    let mut search = reed_muller(256, 163, Some("1011011"));
    search.max_weight = Some(80);
    search
}

fn field(status: &tonic::Status) -> String {
    status.get_details_bad_request().unwrap().field_violations[0].field.clone()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_opens_with_the_code_labels_its_batches_and_closes_with_a_summary() {
    let server = Server::start("");
    let mut stream = server
        .stub()
        .await
        .enumerate(list_request(reed_muller(256, 93, None)))
        .await
        .unwrap()
        .into_inner();
    let mut events = Vec::new();
    while let Some(message) = stream.message().await.unwrap() {
        events.extend(message.event);
    }
    let [Event::Header(header), middle @ .., Event::Summary(summary)] = &events[..] else {
        panic!("{:?}", events.first())
    };
    assert_eq!(
        (header.code.as_ref().unwrap().k, summary.words.as_str(), summary.complete),
        (93, "777240", true)
    );
    let mut subtasks = std::collections::BTreeMap::new();
    for event in middle {
        if let Event::Batch(proto::WordBatch { subtask: Some(subtask), words, .. }) = event {
            subtasks
                .entry((subtask.i, subtask.j))
                .or_insert((subtask.list_size.parse::<u64>().unwrap(), 0))
                .1 += words;
        }
    }
    // In a decreasing code every list is full.
    assert!(subtasks.len() > 56 && subtasks.values().all(|(size, words)| size == words));
    assert_eq!(server.metric("dmin_words_total"), 777_240.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn paused_readers_hold_up_nobody_and_dropping_them_frees_the_pool() {
    let server = Server::start("--threads 1");
    let mut paused = Vec::new();
    for _ in 0..4 {
        let mut stream = server.stub().await.enumerate(endless()).await.unwrap().into_inner();
        next_batch(&mut stream).await.unwrap();
        paused.push(stream);
    }
    wait_until("the streams are full", || {
        let before = server.metric("dmin_words_total");
        std::thread::sleep(Duration::from_millis(200));
        server.metric("dmin_words_total") == before && server.metric("dmin_queued_jobs") == 0.0
    });
    // A pool thread that waited for a reader would never get to this.
    let answer = tokio::time::timeout(PATIENCE, count(&mut server.stub().await, small())).await;
    assert_eq!(answer.unwrap().unwrap(), "3120");
    assert_eq!(server.metric("dmin_live_requests"), 4.0);
    drop(paused);
    server.wait_until_idle();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_small_request_gets_its_turn_beside_endless_ones() {
    let server = Server::start("--threads 1");
    let mut large = tokio::task::JoinSet::new();
    for _ in 0..2 {
        let mut stub = server.stub().await;
        large.spawn(async move { stub.count(count_request(hard())).await });
    }
    wait_until("both run", || server.metric("dmin_live_requests") == 2.0);
    let answer = tokio::time::timeout(PATIENCE, count(&mut server.stub().await, small())).await;
    assert_eq!(answer.unwrap().unwrap(), "3120");
    large.shutdown().await;
    server.wait_until_idle();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_passed_deadline_frees_the_pool() {
    let server = Server::start("");
    let mut stub = server.stub().await;
    let mut counting = Request::new(count_request(hard()));
    let mut listing = Request::new(endless());
    counting.set_timeout(Duration::from_secs(2));
    let result = stub.count(counting).await.unwrap().into_inner().result;
    assert!(
        matches!(result, Some(count_response::Result::Partial(partial)) if partial.no_word_below == 16)
    );
    // Nobody reads this one, so the server has to notice by itself.
    listing.set_timeout(Duration::from_secs(1));
    let mut stream = stub.enumerate(listing).await.unwrap().into_inner();
    server.wait_until_idle();
    let status = loop {
        match stream.message().await {
            Ok(message) => assert!(!matches!(message.unwrap().event, Some(Event::Summary(_)))),
            Err(status) => break status,
        }
    };
    assert_eq!(status.code(), Code::DeadlineExceeded);
}

#[tokio::test(flavor = "multi_thread")]
async fn limits_and_bad_input_are_refused_and_the_server_goes_on() {
    let server = Server::start(
        "--max-length 8192 --memory-limit 30M --max-message 1K --max-requests 1 --max-seconds 3 --threads 1",
    );
    let mut stub = server.stub().await;
    let mut decoded = reed_muller(256, 163, None);
    let mut oversized = small();
    decoded.set_engine(proto::Engine::Scl);
    oversized.code.as_mut().unwrap().repeat = vec![100; 2000];
    let mut eliminated = reed_muller(8192, 4096, Some("11"));
    eliminated.code.as_mut().unwrap().systematic = true;
    for (search, code, at_fault) in [
        (reed_muller(12, 4, None), Code::InvalidArgument, "n"),
        (proto::Search::default(), Code::InvalidArgument, "code"),
        (reed_muller(16384, 4, None), Code::ResourceExhausted, "n"),
        (eliminated, Code::ResourceExhausted, "n"),
        (decoded, Code::ResourceExhausted, "engine"),
    ] {
        let status = count(&mut stub, search).await.unwrap_err();
        assert_eq!((status.code(), field(&status).as_str()), (code, at_fault), "{status}");
    }
    assert_eq!(count(&mut stub, oversized).await.unwrap_err().code(), Code::OutOfRange);
    let _stream = server.stub().await.enumerate(endless()).await.unwrap();
    let busy = count(&mut stub, small()).await.unwrap_err();
    assert!(busy.code() == Code::ResourceExhausted && busy.get_details_retry_info().is_some());
    // The run-time limit ends the stream, and the command line waits its turn.
    assert_eq!(json(&format!("count -n 16 --info 3,5,10 --server {}", server.url))["count"], "5");
}

#[tokio::test(flavor = "multi_thread")]
async fn another_replica_goes_on_from_a_token_of_the_same_request_only() {
    let first = Server::start("--threads 1");
    let second = Server::start("--threads 3");
    let read = async |server: &Server, request| {
        let mut stream = server.stub().await.enumerate(request).await.unwrap().into_inner();
        let mut batches = Vec::new();
        while let Some(batch) = next_batch(&mut stream).await {
            batches.push(batch);
        }
        batches
    };
    let bytes = |batches: &[proto::WordBatch]| {
        batches.iter().flat_map(|batch| batch.packed.to_vec()).collect::<Vec<u8>>()
    };
    let mut request = list_request(reed_muller(256, 93, None));
    let all = read(&first, request.clone()).await;
    for cut in [0, 1, 2, all.len() / 2, all.len() - 1] {
        request.resume_token.clone_from(&all[cut].resume_token);
        assert!(
            bytes(&read(&second, request.clone()).await) == bytes(&all[cut + 1..]),
            "after batch {cut}"
        );
    }
    let mut foreign = request.clone();
    let mut later = request;
    foreign.search = Some(small());
    later.resume_token[0] += 1;
    for (request, cause) in [(foreign, "another request"), (later, "version")] {
        let status = second
            .stub()
            .await
            .enumerate(request)
            .await
            .unwrap()
            .into_inner()
            .message()
            .await
            .unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains(cause),
            "{status}"
        );
    }
}

#[test]
fn the_command_line_reconnects_to_a_restarted_server() {
    use std::io::Read;
    let server = Server::start("");
    let list = "list -n 256 -k 163 --construction rm --format packed";
    let mut child = command(&format!("{list} --server {}", server.url))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut output = child.stdout.take().unwrap();
    let mut words = vec![0; 1 << 20];
    output.read_exact(&mut words).unwrap();
    let address = server.url.trim_start_matches("http://").to_owned();
    drop(server);
    let successor = Server::start(&format!("--listen {address}"));
    output.read_to_end(&mut words).unwrap();
    assert!(child.wait().unwrap().success() && words == stdout(list));
    assert!((1.0..3_212_592.0).contains(&successor.metric("dmin_words_total")));
}

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_turns_health_to_not_serving_and_drains() {
    let mut server = Server::start("--drain-delay 0.5 --drain 100");
    let mut health = HealthClient::new(connect(&server.url).await)
        .watch(HealthCheckRequest::default())
        .await
        .unwrap()
        .into_inner();
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    let mut stream = server
        .stub()
        .await
        .enumerate(list_request(reed_muller(256, 163, None)))
        .await
        .unwrap()
        .into_inner();
    signal(&server.child, "TERM");
    assert_eq!(health.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    drop(health);
    tokio::time::sleep(Duration::from_secs(1)).await;
    let mut words = 0;
    while let Some(batch) = next_batch(&mut stream).await {
        words += batch.words;
    }
    drop(stream);
    assert_eq!(words, 3_212_592);
    wait_until("the server exits", || server.child.try_wait().unwrap().is_some());
    assert!(server.child.wait().unwrap().success());
    let ended = server
        .log()
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap())
        .find(|line| line["message"] == "request ended");
    assert_eq!(
        ended.map(|line| (line["request_id"].clone(), line["status"].clone())),
        Some((1.into(), "Ok".into()))
    );
}

/// Writes `NAME.pem` and `NAME.key`: a certificate for loopback, and `NAME.ca` for its authority.
fn issue(folder: &Path, name: &str) {
    let mut authority = rcgen::CertificateParams::default();
    authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    let authority =
        rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap())
            .unwrap();
    let key = rcgen::KeyPair::generate().unwrap();
    let certificate = rcgen::CertificateParams::new(["127.0.0.1".to_owned()])
        .unwrap()
        .signed_by(&key, &authority)
        .unwrap();
    for (extension, pem) in
        [("ca", authority.pem()), ("pem", certificate.pem()), ("key", key.serialize_pem())]
    {
        std::fs::write(folder.join(name).with_extension(extension), pem).unwrap();
    }
}

#[test]
fn a_wrong_token_or_certificate_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    ["server", "client", "stranger"].iter().for_each(|name| issue(folder.path(), name));
    for (name, tokens) in [
        ("tokens", "old-secret\nnew-secret\n"),
        ("right", "new-secret\n"),
        ("wrong", "guessed-secret\n"),
    ] {
        std::fs::write(folder.path().join(name), tokens).unwrap();
    }
    let located = |flags: &str| flags.replace('~', folder.path().to_str().unwrap());
    let server = Server::start(&located(
        "--tls-cert ~/server.pem --tls-key ~/server.key --tls-client-ca ~/client.ca --token-file ~/tokens",
    ));
    let count = |flags: &str| {
        format!(
            "count -n 16 --info 3,5,10 --retry-for 0 --server {} {}",
            server.url,
            located(flags)
        )
    };
    let identity = "--tls-cert ~/client.pem --tls-key ~/client.key";
    assert_eq!(
        json(&count(&format!("--tls-ca ~/server.ca {identity} --token-file ~/right")))["count"],
        "5"
    );
    for token in ["--token-file ~/wrong", ""] {
        assert!(
            failure(&count(&format!("--tls-ca ~/server.ca {identity} {token}")), 1)
                .contains("bearer token")
        );
    }
    assert!(
        failure(&count(&format!("--tls-ca ~/stranger.ca {identity} --token-file ~/right")), 1)
            .contains("certificate")
    );
    for identity in ["--tls-cert ~/stranger.pem --tls-key ~/stranger.key", ""] {
        failure(&count(&format!("--tls-ca ~/server.ca {identity} --token-file ~/right")), 1);
    }
    assert_eq!(server.log().matches("request started").count(), 1);
    assert!(!server.log().contains("secret"));
}

#[test]
fn a_server_without_file_descriptors_says_so_and_recovers() {
    let mut limited = std::process::Command::new("sh");
    let serve = "serve --json --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0";
    limited.args([
        "-c",
        &format!("ulimit -n 32 && exec \"$0\" {serve}"),
        env!("CARGO_BIN_EXE_dmin"),
    ]);
    let server = Server::of(limited);
    let address = server.url.trim_start_matches("http://");
    let idle: Vec<_> = (0..40).map(|_| std::net::TcpStream::connect(address).unwrap()).collect();
    wait_until("it warns", || server.log().contains("Too many open files"));
    drop(idle);
    assert_eq!(json(&format!("count -n 16 --info 3,5,10 --server {}", server.url))["count"], "5");
}
