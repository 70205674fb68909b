//! The real binary, as a command and as a server on loopback.
#![allow(dead_code, reason = "each test and benchmark uses its own part")]

use dmin::proto::{
    self, code::Profile, dmin_service_client::DminServiceClient, enumerate_response::Event,
};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use tonic::transport::{Channel, Endpoint};

pub type Stub = DminServiceClient<Channel>;

/// Only a hang waits this long. No test asserts a speed.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The command for arguments that hold no spaces.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dmin"));
    command.args(arguments.split_whitespace());
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("DMIN_")) {
        command.env_remove(name);
    }
    command
}

pub fn feed(mut command: Command, input: &[u8]) -> Output {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let input = input.to_vec();
    std::thread::spawn(move || stdin.write_all(&input));
    child.wait_with_output().unwrap()
}

pub fn run(arguments: &str) -> Output {
    command(arguments).output().unwrap()
}

pub fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

/// The standard output of a command that must succeed.
pub fn stdout(arguments: &str) -> Vec<u8> {
    let output = run(arguments);
    assert!(output.status.success(), "dmin {arguments}: {}", text(&output.stderr));
    output.stdout
}

pub fn json(arguments: &str) -> Value {
    serde_json::from_slice(&stdout(&format!("{arguments} --json"))).unwrap()
}

/// The standard error of a command that must fail with `status`.
pub fn failure(arguments: &str, status: i32) -> String {
    let output = run(arguments);
    assert_eq!(output.status.code(), Some(status), "dmin {arguments}: {}", text(&output.stderr));
    text(&output.stderr).to_owned()
}

pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

/// A search on a Reed-Muller rate profile, with PAC taps if any are given.
pub fn reed_muller(n: u32, k: u32, conv: Option<&str>) -> proto::Search {
    let mut search = proto::Search::default();
    let code = search.code.insert(Default::default());
    (code.n, code.k, code.conv) = (Some(n), Some(k), conv.map(Into::into));
    code.profile = Some(Profile::Construction(proto::Construction::Rm.into()));
    search
}

pub fn count_request(search: proto::Search) -> proto::CountRequest {
    let mut request = proto::CountRequest::default();
    request.search = Some(search);
    request
}

pub fn list_request(search: proto::Search) -> proto::EnumerateRequest {
    let mut request = proto::EnumerateRequest::default();
    request.search = Some(search);
    request
}

/// The number of words at the minimum distance.
pub async fn count(stub: &mut Stub, search: proto::Search) -> Result<String, tonic::Status> {
    match stub.count(count_request(search)).await?.into_inner().result {
        Some(proto::count_response::Result::Counts(counts)) => Ok(counts.count().to_owned()),
        other => panic!("not a whole count: {other:?}"),
    }
}

/// The next batch, or none at the summary.
pub async fn next_batch(
    stream: &mut tonic::Streaming<proto::EnumerateResponse>,
) -> Option<proto::WordBatch> {
    loop {
        match stream.message().await.unwrap().expect("a summary comes last").event {
            Some(Event::Batch(batch)) => return Some(batch),
            Some(Event::Summary(_)) => return None,
            _ => {}
        }
    }
}

pub async fn connect(url: &str) -> Channel {
    let endpoint = Endpoint::from_shared(url.to_owned()).unwrap().max_frame_size(1 << 20);
    endpoint
        .initial_stream_window_size(4 << 20)
        .initial_connection_window_size(8 << 20)
        .connect()
        .await
        .unwrap()
}

/// Killed when dropped.
pub struct Server {
    pub child: Child,
    pub url: String,
    metrics: String,
    log: tempfile::NamedTempFile,
}

impl Server {
    pub fn start(flags: &str) -> Self {
        let listen = if flags.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        Self::of(command(&format!("serve --json --metrics-listen 127.0.0.1:0 {listen} {flags}")))
    }

    /// `command` must serve with `--json` and `--metrics-listen`.
    pub fn of(mut command: Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut child =
            command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let ready: Value = serde_json::from_str(&line)
            .unwrap_or_else(|_| panic!("{}", std::fs::read_to_string(&log).unwrap()));
        let metrics = ready["metrics"].as_str().unwrap().split('/').nth(2).unwrap().to_owned();
        Self { child, url: ready["url"].as_str().unwrap().to_owned(), metrics, log }
    }

    pub async fn stub(&self) -> Stub {
        DminServiceClient::new(connect(&self.url).await)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    /// The value of a metric, given with its labels.
    pub fn metric(&self, name: &str) -> f64 {
        let mut stream = TcpStream::connect(&self.metrics).unwrap();
        let mut page = String::new();
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut page).unwrap();
        page.lines().find_map(|line| line.strip_prefix(name)?.trim().parse().ok()).unwrap_or(0.0)
    }

    /// Waits until no request, job or reservation is left.
    pub fn wait_until_idle(&self) {
        let gauges = ["dmin_live_requests", "dmin_queued_jobs", "dmin_reserved_bytes"];
        wait_until("the server is idle", || gauges.iter().all(|gauge| self.metric(gauge) == 0.0));
    }

    /// `VmRSS` or `VmHWM` in MiB, on Linux.
    pub fn memory(&self, key: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        status
            .lines()
            .find(|line| line.starts_with(key))
            .unwrap()
            .split_whitespace()
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            / 1024.0
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
