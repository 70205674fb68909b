//! A listing over gRPC: its rate beside that of ready-made bytes, and the server's memory.

use crate::support::{Server, Stub, command, connect, list_request, next_batch, reed_muller};
use crate::{best_of, quietly};
use dmin::proto::{self, enumerate_response::Event};
use std::convert::Infallible;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use tonic::codegen::{BoxFuture, Service, http};
use tonic::transport::server::TcpIncoming;

const RM_4_9_BYTES: u64 = 52_955_952 * 64;
const MESSAGE_BYTES: u64 = 1 << 20;
/// What `cat` reads at a time.
const READ_BYTES: usize = 1 << 17;

/// Answers every call with RM(4,9)'s number of bytes, from one buffer.
#[derive(Clone)]
struct ReadyMade;

impl Service<http::Request<tonic::body::Body>> for ReadyMade {
    type Response = http::Response<tonic::body::Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<tonic::body::Body>) -> Self::Future {
        let mut grpc = tonic::server::Grpc::new(tonic_prost::ProstCodec::default());
        Box::pin(async move { Ok(grpc.server_streaming(Self, request).await) })
    }
}

impl tonic::server::ServerStreamingService<proto::EnumerateRequest> for ReadyMade {
    type Response = proto::EnumerateResponse;
    type ResponseStream = tonic::codegen::BoxStream<Self::Response>;
    type Future = std::future::Ready<Result<tonic::Response<Self::ResponseStream>, tonic::Status>>;

    fn call(&mut self, _: tonic::Request<proto::EnumerateRequest>) -> Self::Future {
        let bytes = bytes::Bytes::from(vec![7; MESSAGE_BYTES as usize]);
        let batches = (0..RM_4_9_BYTES).step_by(MESSAGE_BYTES as usize).map(move |sent| {
            let mut batch = proto::WordBatch::default();
            batch.packed = bytes.slice(..MESSAGE_BYTES.min(RM_4_9_BYTES - sent) as usize);
            batch.words = batch.packed.len() as u64 / 64;
            Event::Batch(batch)
        });
        let messages = batches.chain([Event::Summary(Default::default())]).map(|event| {
            let mut message = proto::EnumerateResponse::default();
            message.event = Some(event);
            Ok(message)
        });
        std::future::ready(Ok(tonic::Response::new(Box::pin(tokio_stream::iter(messages)))))
    }
}

/// Prints its address, and serves until standard input closes.
#[tokio::main]
pub async fn serve_ready_made() {
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
    println!("http://{}", incoming.local_addr().unwrap());
    std::thread::spawn(|| std::process::exit(std::io::stdin().lines().count() as i32));
    tonic::transport::Server::builder().serve_with_incoming(ReadyMade, incoming).await.unwrap();
}

/// Reads a listing, with a pause after each batch, for at most `time`. Returns its bytes.
#[tokio::main(flavor = "current_thread")]
async fn read(url: &str, n: u32, k: u32, pause: Duration, time: Duration) -> u64 {
    let mut stream = Stub::new(connect(url).await)
        .enumerate(list_request(reed_muller(n, k, None)))
        .await
        .unwrap()
        .into_inner();
    let start = Instant::now();
    let mut bytes = 0;
    while start.elapsed() < time
        && let Some(batch) = next_batch(&mut stream).await
    {
        bytes += batch.packed.len() as u64;
        if !pause.is_zero() {
            tokio::time::sleep(pause).await;
        }
    }
    bytes
}

pub fn rate() {
    let mut child = Command::new(std::env::current_exe().unwrap())
        .arg("ready-made")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let server = Server::start("");
    let mut url = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut url).unwrap();
    let all = |url: &str| {
        assert_eq!(read(url.trim(), 512, 256, Duration::ZERO, Duration::MAX), RM_4_9_BYTES)
    };
    let [ready, words] = best_of(5, [&|| all(&url), &|| all(&server.url)])
        .map(|seconds| RM_4_9_BYTES as f64 / seconds / 1e9);
    println!(
        "RM(4,9): {words:.2} GB/s, ready-made bytes {ready:.2} GB/s, ratio {:.2}",
        words / ready
    );
    child.wait().unwrap();
}

/// Reads to the end, and returns the number of bytes.
fn drain(mut source: impl Read) -> u64 {
    let mut buffer = vec![0; READ_BYTES];
    let mut bytes = 0;
    while let count @ 1.. = source.read(&mut buffer).unwrap() {
        bytes += count as u64;
    }
    bytes
}

/// As many bytes as RM(4,9) has, from one thread to another over loopback.
fn bare_socket() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut sender = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    std::thread::spawn(move || {
        let message = vec![7; MESSAGE_BYTES as usize];
        for sent in (0..RM_4_9_BYTES).step_by(message.len()) {
            sender.write_all(&message[..MESSAGE_BYTES.min(RM_4_9_BYTES - sent) as usize]).unwrap();
        }
    });
    assert_eq!(drain(listener.accept().unwrap().0), RM_4_9_BYTES);
}

/// `dmin list --server`, beside a bare socket.
pub fn remote() {
    let server = Server::start("");
    let list =
        format!("list -n 512 -k 256 --construction rm --format packed --server {}", server.url);
    let into_pipe = || {
        let mut child =
            command(&list).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        assert_eq!(drain(child.stdout.take().unwrap()), RM_4_9_BYTES);
        assert!(child.wait().unwrap().success());
    };
    let [socket, pipe, null] = best_of(7, [&bare_socket, &into_pipe, &|| quietly(&list)])
        .map(|seconds| RM_4_9_BYTES as f64 / seconds / 1e9);
    println!("a bare socket: {socket:.2} GB/s");
    println!("into a pipe: {pipe:.2} GB/s, ratio {:.2}", pipe / socket);
    println!("into /dev/null: {null:.2} GB/s, ratio {:.2}", null / socket);
}

pub fn memory() {
    for (name, n, k, expected) in
        [("RM(4,9)", 512, 256, RM_4_9_BYTES), ("RM(4,10)", 1024, 386, 859_903_792 * 128)]
    {
        let fast = Server::start("");
        let slow = Server::start("");
        assert_eq!(read(&fast.url, n, k, Duration::ZERO, Duration::MAX), expected);
        read(&slow.url, n, k, Duration::from_millis(20), Duration::from_secs(8));
        println!(
            "{name}: the server's peak is {:.0} MiB with a fast reader, {:.0} MiB with a slow one",
            fast.memory("VmHWM"),
            slow.memory("VmHWM")
        );
    }
}
