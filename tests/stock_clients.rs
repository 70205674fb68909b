//! What a client with gRPC's default settings, and no knowledge of the command line, gets to see.

use crate::support::*;
use dmin::proto::{self, code::Profile};
use prost::Message;
use tonic::{Code, Request, Status};

#[tokio::test(flavor = "multi_thread")]
async fn messages_name_fields_and_the_command_line_names_flags() {
    let server = Server::start("");
    let mut stub = server.stub().await;
    let mut undesigned = reed_muller(16, 8, None);
    undesigned.code.as_mut().unwrap().profile =
        Some(Profile::Construction(proto::Construction::Ga.into()));
    let mut undescribed = reed_muller(16, 8, None);
    undescribed.code.as_mut().unwrap().profile = None;
    for (search, field, arguments, flag) in [
        (undesigned, "`design_sigma2` S", "-n 16 -k 8 --construction ga", "--design-sigma2 S"),
        (undescribed, "`info_mask`, ", "-n 16 -k 8", "--info-mask, "),
        (
            reed_muller(12, 4, None),
            "`n` 16 with `shorten`",
            "-n 12 --info 3",
            "-n 16 with --shorten",
        ),
    ] {
        let status = count(&mut stub, search).await.unwrap_err();
        assert!(status.message().contains(field) && !status.message().contains("--"), "{status}");
        assert!(failure(&format!("count {arguments} --server {}", server.url), 2).contains(flag));
    }
    let warnings = json("count -n 8 --frozen 1,2,3,5")["warnings"].to_string();
    assert!(warnings.contains("add --one-based"), "{warnings}");
}

#[tokio::test(flavor = "multi_thread")]
async fn every_failure_has_a_request_id_that_is_in_the_log() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "secret").unwrap();
    let guarded = Server::start(&format!("--token-file {}", tokens.path().display()));
    let server = Server::start("--max-message 1K --max-requests 1");
    let check = |server: &Server, status: Status, code: Code| {
        assert_eq!(status.code(), code);
        let id = status.metadata().get("dmin-request-id").unwrap().to_str().unwrap();
        assert!(server.log().contains(&format!("\"request_id\":{id},")), "{status}");
    };
    let small = reed_muller(16, 5, None);
    let bad = reed_muller(12, 4, None);
    let mut oversized = small.clone();
    oversized.code.as_mut().unwrap().repeat = vec![1; 2000];

    let refused = count(&mut guarded.stub().await, small.clone()).await.unwrap_err();
    check(&guarded, refused, Code::Unauthenticated);
    let mut stub = server.stub().await;
    check(&server, count(&mut stub, bad.clone()).await.unwrap_err(), Code::InvalidArgument);
    check(&server, count(&mut stub, oversized).await.unwrap_err(), Code::OutOfRange);
    let mut stream = stub.enumerate(list_request(bad)).await.unwrap().into_inner();
    check(&server, stream.message().await.unwrap_err(), Code::InvalidArgument);
    let endless = list_request(reed_muller(4096, 1586, None));
    let _seat = server.stub().await.enumerate(endless).await.unwrap();
    check(&server, count(&mut stub, small).await.unwrap_err(), Code::ResourceExhausted);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_trace_is_cut_in_the_log() {
    let server = Server::start("");
    let mut request = Request::new(count_request(reed_muller(16, 5, None)));
    request.metadata_mut().insert("x-request-id", "x".repeat(4000).parse().unwrap());
    server.stub().await.count(request).await.unwrap();
    assert!(server.log().contains(&format!("\"trace\":\"{}\"", "x".repeat(128))));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_parts_of_a_description_beyond_the_usual_limit_make_up_the_whole() {
    let server = Server::start("");
    let mut stock = server.stub().await;
    let mut roomy = server.stub().await.max_decoding_message_size(1 << 30);
    for (n, k, is_too_large) in [(8192, 4096, true), (8, 8, false)] {
        let mut describe = proto::DescribeRequest::default();
        describe.code = reed_muller(n, k, None).code;
        describe.constraints = true;
        describe.generator = true;
        describe.parity_check = true;
        assert_eq!(stock.describe(describe.clone()).await.is_err(), is_too_large);
        let whole = roomy.describe(describe.clone()).await.unwrap().into_inner();

        let mut request = proto::StreamDescribeRequest::default();
        request.describe = Some(describe);
        let mut stream = stock.stream_describe(request).await.unwrap().into_inner();
        let mut joined = proto::DescribeResponse::default();
        let mut generator = Vec::new();
        let mut checks = Vec::new();
        let mut has_ended = false;
        while let Some(reply) = stream.message().await.unwrap() {
            assert!(!std::mem::replace(&mut has_ended, reply.last));
            let part = reply.part.unwrap();
            joined.merge(&part.encode_to_vec()[..]).unwrap();
            generator.extend(part.generator.unwrap_or_default().rows);
            checks.extend(part.parity_check.unwrap_or_default().rows);
        }
        joined.generator.as_mut().unwrap().rows = generator;
        joined.parity_check.as_mut().unwrap().rows = checks;
        assert!(has_ended && joined == whole, "({n},{k})");
    }
}
